"""Writing a file whole or not at all, and keeping two jobs out of one folder."""

import errno
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pilenet.solvers.errors import InputError

# Hidden and not ending in .parquet, so that neither pyarrow nor DuckDB picks up a half-written file.
UNFINISHED_PATTERN = ".pilenet-*.tmp"


def format_bytes(size: float) -> str:
    """
    >>> format_bytes(35.2e9)
    '35.2 GB'
    """
    power = sum(size >= 999.5 * 1000**step for step in range(5))
    return f"{size / 1000**power:.3g} {('bytes', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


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
    """Hold the operating system's lock, which ends with the process. On a disk that has none, the file is the lock."""
    from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

    lock: BaseFileLock = FileLock(lock_file)
    try:
        try:
            lock.acquire(blocking=False)
        except NotImplementedError:
            # Later releases of filelock do this themselves, but an earlier one has by now made the file.
            lock = SoftFileLock(lock_file.with_name(f"{lock_file.name}-held"))
            lock.acquire(blocking=False)
    except Timeout:
        message = f"another {job} is running in {lock_file.parent}; wait for it to end, or use another folder."
        if _lacks_flock(lock_file):
            message += f" If none is, a killed job left its lock behind: delete {lock.lock_file}"
        raise InputError(message) from None
    try:
        yield
    finally:
        lock.release()


def _lacks_flock(path: Path) -> bool:
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with open(path, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_UN)  # this handle holds none, so it only asks
    except OSError as error:
        return error.errno == errno.ENOSYS
    return False
