"""Standard output and error that ignore a closed pipe, so that the job still writes its files and exit status."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO


class _Stream:
    """Drops what is written once the reader, such as `head`, has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.is_unread = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            if not self.is_unread:
                action()
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if not (isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)):
                raise
            self.is_unread = True
            # Python would complain again when it flushes at exit.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def standard_streams() -> Iterator[None]:
    before = sys.stdout, sys.stderr
    for stream in before:
        if isinstance(stream, io.TextIOWrapper):
            # Units and layer names are not ASCII, whatever the locale of a batch job.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # A stream that was closed from the start is None.
    sys.stdout, sys.stderr = (_Stream(io.StringIO() if stream is None else stream) for stream in before)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before


def output_is_unread() -> bool:
    """Whether the reader has closed the pipe, so that a long listing can stop."""
    return isinstance(sys.stdout, _Stream) and sys.stdout.is_unread
