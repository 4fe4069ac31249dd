"""What a cell holds: a number however it is written, nothing, or something else."""

import math
import re
import unicodedata


class StoredNumber(str):
    """A workbook's numeric cell: the text that it shows, with the exact value behind it."""

    value: float


class StoredDate(str):
    """A workbook's date cell, which is often an ID such as 3-1 that Excel converted."""


class UnsavedFormula(str):
    """A workbook's formula whose result was never saved."""


UNSAVED_FORMULA = "a formula with no saved value; open the workbook in Excel, WPS or LibreOffice and save it"

_DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—―", "-") | {"〜": "~"} | dict.fromkeys("\u200b\u200e\u200f\u00ad"))
_STAND_INS = str.maketrans("º˚゜´⋅•", "°°°'··")
# The traditional characters of the words that headers and labels are known by.
_TRADITIONAL = (
    "層號編稱壓縮數係內單標頂鑽飽濕乾結側極樁載徵體積質彈變楊議設計範圍準統個樣試驗軸應總強"
    "殘餘複處後豎徑預過無許巖類斷點備註說釋線級終與負勻狀權當區間薦採異頻組錨桿沖製審鬆錄為況"
)
_SIMPLIFIED = str.maketrans(
    _TRADITIONAL,
    "层号编称压缩数系内单标顶钻饱湿干结侧极桩载征体积质弹变杨议设计范围准统个样试验轴应总强"
    "残余复处后竖径预过无许岩类断点备注说释线级终与负匀状权当区间荐采异频组锚杆冲制审松录为况",
)
_SUPERSCRIPTS = re.compile("[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_MISSING = re.compile(r"[-/\\]*|n/?a|n\.a\.?|nan|null|none|无", re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,'])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?", re.ASCII)
_NO_BREAK_GROUP = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_GROUND_LEVEL = re.compile(r"^G\.?L\.?", re.IGNORECASE)
_BOUND = r"([+-]?\d+(?:[.,]\d+)?)"
_RANGE = re.compile(rf"{_BOUND} ?m? ?(?:~|--?|to|至|\.\.\.?) ?{_BOUND} ?m?", re.IGNORECASE | re.ASCII)


def fold(text: str) -> str:
    """Text for matching, never for keeping: plain signs and dashes, simplified Chinese, and single spaces.

    >>> fold("重度\\n（kN／m³）")
    '重度 (kN/m^3)'
    """
    if not text.isascii():
        # The caret keeps 10³ from becoming 103, and 2.5¹ (a footnote) from becoming 2.51.
        text = _SUPERSCRIPTS.sub(r"^\g<0>", text.translate(_STAND_INS))
        text = unicodedata.normalize("NFKC", text).translate(_DASHES).translate(_SIMPLIFIED)
    return " ".join(text.split())


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(fold(cell)) is not None


def parse_number(cell: str) -> float | None:
    """The finite number in a cell, or None. A lone comma is a decimal mark: see `doubtful_mark`.

    >>> [parse_number(cell) for cell in ("2,75", "1,234.5", "－２．５", "1.2~1.8", "2.5①")]
    [2.75, 1234.5, -2.5, None, None]
    """
    if isinstance(cell, StoredNumber):
        return cell.value
    if not cell.isascii():
        if any(unicodedata.category(character) == "No" for character in cell):
            return None  # Folding would turn ① and ₁ into digits.
        cell = fold(_NO_BREAK_GROUP.sub("", cell))
    if _DECIMAL_COMMA.fullmatch(cell):
        cell = cell.replace(",", ".")
    elif not _PLAIN.fullmatch(cell):
        if not (grouped := _GROUPED.fullmatch(cell)):
            return None
        cell = cell.replace(grouped["mark"], "").replace(",", ".")
    number = float(cell)
    return number if math.isfinite(number) else None


def parse_range(cell: str) -> tuple[float, float] | None:
    match = None if isinstance(cell, StoredDate) else _RANGE.fullmatch(_GROUND_LEVEL.sub("0", fold(cell)))
    return (float(match[1].replace(",", ".")), float(match[2].replace(",", "."))) if match else None


def doubtful_mark(cell: str) -> str | None:
    """The comma of 5,300 or the point of 5.300: a mark that may set off either decimals or thousands."""
    match = None if isinstance(cell, StoredNumber) else _ONE_GROUP.fullmatch(fold(cell))
    return match[1] if match else None


def has_decimal_comma(cell: str) -> bool:
    """Whether a cell has a comma that can only be a decimal mark."""
    return _DECIMAL_COMMA.fullmatch(fold(cell)) is not None and doubtful_mark(cell) is None


def doubtful_mark_advice(cell: str) -> str:
    whole, rest = re.split("[.,]", fold(cell))
    decimal = f"{whole}.{rest}0".rstrip("0").rstrip(".") if rest.endswith("0") else f"{whole}.{rest}0"
    return f"the mark may set off thousands or decimals; write {whole}{rest} or {decimal}"


def quoted(text: str, width: int = 80) -> str:
    """A user's text on one line and in quotes, for a message."""
    line = printable(text)
    return f'"{line}"' if len(line) <= width else f'"{line[: width - 1]}…"'


def printable(text: str) -> str:
    """Text on one line, without the control characters that a terminal would obey."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
