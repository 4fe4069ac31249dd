"""Guards for the arguments of public functions."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from pilenet.solvers.errors import InputError


def wrong_argument(name: str, value: object, expected: str) -> InputError:
    """The error for an argument of the wrong kind.

    >>> print(wrong_argument("out", 3, "a folder's path"))
    out is 3; it must be a folder's path.
    """
    if isinstance(value, os.PathLike):
        given = f'the path "{os.fspath(value)}"'
    else:
        given = repr(value) if isinstance(value, str | int | float | None) else f"a {type(value).__name__}"
    return InputError(f"{name} is {given}; it must be {expected}.")


def require_path(name: str, value: object, expected: str = "a path") -> Path:
    if not isinstance(value, str | os.PathLike):
        raise wrong_argument(name, value, expected)
    if "\0" in (text := os.fspath(value)):
        raise InputError(f"{name} is {text!r}; a path cannot hold a NUL character.")
    # No shell expands the ~ of --out=~/x. A folder that really is named so keeps its meaning.
    return Path(text if os.path.lexists(text) else os.path.expanduser(text))


def printable(text: str) -> str:
    r"""Text that any file can hold: without NUL, and without the stray bytes of a file name that is not UTF-8.

    >>> ascii(printable("caf\udce9\0"))
    "'caf\\ufffd\\ufffd'"
    """
    return re.sub("[\0\ud800-\udfff]", "\ufffd", text)


def require_names(name: str, value: object) -> list[str]:
    """One name or several, as a list."""
    names = [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    if not all(isinstance(item, str) for item in names):
        raise wrong_argument(name, value, "a name, or a list of names")
    return [str(item) for item in names]


def require_kind(name: str, value: object, kind: type, expected: str, *, optional: bool = False) -> None:
    if not isinstance(value, kind) and not (optional and value is None):
        raise wrong_argument(name, value, expected)
