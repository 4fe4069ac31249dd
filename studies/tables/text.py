"""From a path to bytes, and from bytes to text."""

import logging
from pathlib import Path

from pilenet.solvers.errors import InputError

MEGABYTE = 1_000_000
MAX_TEXT_BYTES = 20 * MEGABYTE

# The encodings that are read, each with the name that users and Python both know it by.
_ENCODINGS = {
    "utf_8": "UTF-8",
    "utf_8_sig": "UTF-8",
    "utf_16": "UTF-16",
    "utf_16_le": "UTF-16-LE",
    "utf_16_be": "UTF-16-BE",
    "utf_32": "UTF-32",
    "cp1252": "Windows-1252",
    "gb2312": "GB18030",
    "gb18030": "GB18030",
    "cp950": "CP950",
}


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file of at most `limit` bytes, with no byte-order mark and with Unix line ends."""
    text, encoding = decode(read_bytes(path, limit), path)
    for note in encoding_notes(encoding):
        logging.getLogger("pilenet").warning("%s: %s", path, note)
    return text


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it.")
        check_size(path, path.stat().st_size, limit)
        with path.open("rb") as file:
            data = file.read(limit + 1)  # A pipe has no size until it is read.
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close it if another program has it.") from None
    check_size(path, len(data), limit)
    return data


def check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{path} is larger than the limit of {limit / MEGABYTE:g} MB. Keep only what is needed in it.")


def decode(data: bytes, path: Path) -> tuple[str, str]:
    """The text, and the name of the encoding that it was in."""
    # Not charset-normalizer, which takes some UTF-8 tables for Windows-1252, nor chardet, whose licence is disputed.
    from bytesense import from_bytes

    # A table has too few words to tell its language by. Western text is seldom valid GB 2312, the core of GB18030.
    found = from_bytes(data, cp_isolation=list(_ENCODINGS), encoding_hint="gb2312", enable_fallback=False)
    if found.encoding is None:
        raise InputError(
            f"{path} is damaged, is in an unknown encoding, or is a binary file such as a PDF or a workbook. "
            "Save a table as .xlsx or CSV UTF-8, and anything else as UTF-8 text."
        )
    encoding = _ENCODINGS[found.encoding]
    # NUL is the padding of fixed-width exports, and Ctrl-Z the end mark of old Windows programs.
    text = data.decode(encoding).replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def encoding_notes(encoding: str) -> list[str]:
    """What to tell the user of an encoding that the bytes alone cannot prove."""
    if not encoding or encoding.startswith("UTF"):
        return []
    return [f"It was read as {encoding} text. If its words look wrong, save it as UTF-8."]
