"""From a path to bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path

from pilenet.solvers.errors import InputError

MEGABYTE = 1_000_000
MAX_TEXT_BYTES = 20 * MEGABYTE
ZIP_SIGNATURE = b"PK\x03\x04"
OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF8, "UTF-8"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_SIGNATURES = {
    ZIP_SIGNATURE: "a workbook or a zip archive",
    OLD_OFFICE_SIGNATURE: "an old Office file (.xls, .et, .doc) or one with a password",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
}
_SAMPLE = 65_536
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_BIG5_WORDS = re.compile("[土地分]層|層[厚號次底頂]|[深厚]度|單位重|摩擦角|名稱")
_NON_ASCII_RUN = re.compile(r"[^\x00-\x7f]+")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file of at most `limit` bytes, with no byte-order mark and with Unix line ends."""
    return decode(read_bytes(path, limit), path)[0]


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
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {kind}, not text. Save a table as .xlsx or CSV, and anything else as text.")
    text, encoding = _decode_marked(data, path) or _decode_unmarked(data)
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > len(sample) / 20:
        raise InputError(f"{path} is a binary file, not text. Save a table as .xlsx or CSV, and anything else as text.")
    # NUL is the padding of fixed-width exports, and Ctrl-Z the end mark of old Windows programs.
    text = text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def _decode_marked(data: bytes, path: Path) -> tuple[str, str] | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            try:
                return data.decode(encoding), encoding
            except UnicodeDecodeError as error:
                raise InputError(
                    f"{path} begins as {encoding} but is damaged at byte {error.start}. Save it again as UTF-8."
                ) from None
    return None


def _decode_unmarked(data: bytes) -> tuple[str, str]:
    for encoding in (*_unmarked_utf16(data[:_SAMPLE]), "UTF-8", "Big5", "GB18030", "Windows-1252"):
        try:
            text = data.decode("cp950" if encoding == "Big5" else encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "Big5" and not _BIG5_WORDS.search(text):
            continue  # Most GB18030 text decodes as Big5 too, into nonsense.
        if encoding != "GB18030" or _looks_chinese(text):
            return text, encoding
    return data.decode("Latin-1"), "Latin-1"


def _unmarked_utf16(sample: bytes) -> tuple[str, ...]:
    """Digits and separators leave every second byte zero in UTF-16."""
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) < len(sample) / 8 or min(even, odd) * 4 >= max(even, odd):
        return ()
    return ("UTF-16-LE",) if odd > even else ("UTF-16-BE",)


def _looks_chinese(text: str) -> bool:
    """Whether text that decodes as GB18030 was written in it.

    Windows-1252 often decodes too, but "³]" or "ée" then gives a lone rare character, and "öß" one inside a word.
    """
    balance = 0
    for count, run in enumerate(_NON_ASCII_RUN.finditer(text)):
        if count == 2000:
            break
        common = sum(map(_is_common_in_gb18030, run[0]))
        neighbours = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        in_latin_word = len(run[0]) == 1 and run[0] >= "\u4e00" and len(neighbours) == 2 and neighbours.isalpha()
        balance += len(run[0]) if common and not in_latin_word else -1
    return balance > 0


def _is_common_in_gb18030(character: str) -> bool:
    code = character.encode("GB18030")
    return len(code) == 4 or min(code) >= 0xA1  # Four-byte signs such as ³, or the GB 2312 core.
