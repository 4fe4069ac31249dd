"""Writing a file whole or not at all, and keeping two jobs out of one folder."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pilenet.solvers.errors import InputError

# Hidden and not ending in .parquet, so that neither pyarrow nor DuckDB picks up a half-written file.
UNFINISHED_PATTERN = ".pilenet-*.tmp"


def unfinished_name() -> str:
    return UNFINISHED_PATTERN.replace("*", uuid.uuid4().hex)


@contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on disk."""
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
