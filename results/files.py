"""Writing a file whole or not at all, and keeping two jobs out of one folder."""

import os
import platform
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pilenet.solvers.errors import InputError

# Hidden and not ending in .parquet, so that neither pyarrow nor DuckDB picks up a half-written file.
UNFINISHED_PATTERN = ".pilenet-*.tmp"
_MACHINE = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
# Whether a job on another machine still runs cannot be asked.
_ABANDONED_SECONDS = 7 * 24 * 3600


def unfinished_name() -> str:
    """A new name that tells which process it belongs to."""
    return UNFINISHED_PATTERN.replace("*", f"{_MACHINE}-{os.getpid()}-{uuid.uuid4().hex[:12]}")


def remove_abandoned(folder: Path) -> None:
    """Remove the temporary files and folders that killed jobs left."""
    for path in folder.glob(UNFINISHED_PATTERN):
        import psutil

        with suppress(OSError):
            if owner := re.search(rf"-{_MACHINE}-(\d{{1,9}})-", path.name):
                is_abandoned = not psutil.pid_exists(int(owner[1]))
            else:
                is_abandoned = time.time() - path.lstat().st_mtime > _ABANDONED_SECONDS
            if is_abandoned:
                (shutil.rmtree if path.is_dir() else os.unlink)(path)


@contextmanager
def private_folder(parent: Path) -> Iterator[Path]:
    """A temporary folder that only this user can enter."""
    remove_abandoned(parent)
    folder = parent.absolute() / unfinished_name()
    folder.mkdir(0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def write_atomically(path: Path, *, tidy: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on disk. `tidy` lists the whole folder."""
    if tidy:
        remove_abandoned(path.parent)
    unfinished = path.with_name(unfinished_name())
    try:
        with open(unfinished, "w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _replace(unfinished, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        unfinished.unlink(missing_ok=True)


def _replace(unfinished: Path, path: Path) -> None:
    try:
        os.replace(unfinished, path)
    except PermissionError as error:
        # Windows says only "Access is denied".
        advice = "If it is open in Excel or another program, close it and try again, or use another name"
        raise PermissionError(error.errno, f"it cannot be replaced ({error.strerror}). {advice}") from error


@contextmanager
def exclusive(lock_file: Path, job: str) -> Iterator[None]:
    """Keep other jobs out of the folder of `lock_file`."""
    from filelock import FileLock, Timeout

    try:
        lock = FileLock(lock_file).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another {job} is running in {lock_file.parent}; wait for it to end, or use another folder. "
            f"If you are sure that none is, delete {lock_file}"
        ) from None
    with lock:
        yield
