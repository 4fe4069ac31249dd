"""Distances along a route [m], as people write them: 12180, K12+180 or 12+180."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pilenet.solvers.errors import InputError
from pilenet.studies.tables.cells import StoredNumber, doubtful_mark, doubtful_mark_advice, fold, parse_number, quoted

_DECIMALS = 3  # chainages are kept to the millimetre, so that ends which should meet do
_FARTHEST = 1e8
_KILOMETRES = re.compile(r"(-?)((?:[A-Z][A-Z0-9]{0,2}?)?K|CH\.?)? ?(\d{1,5}) ?\+ ?(\d+)(?:[.,](\d+))?", re.IGNORECASE)
_METRES = re.compile(r"(?:CH\.? ?)?(.*?) ?m?", re.IGNORECASE)
_SPAN = re.compile(r"(.*?\d) ?m? ?(?:~|--?|to|至) ?(.+)", re.IGNORECASE)


def rounded(metres: float) -> float:
    return round(metres, _DECIMALS) + 0.0


def read_chainage(written: object) -> float:
    """
    >>> [read_chainage(text) for text in ("K12+180", "12+180.5", "DK0+50", "Ch 1200", 35)]
    [12180.0, 12180.5, 50.0, 1200.0, 35.0]
    """
    metres = None
    if isinstance(written, StoredNumber):
        metres = written.value
    elif isinstance(written, str):
        metres = _from_text(fold(written))
    elif isinstance(written, int | float) and not isinstance(written, bool):
        metres = written
    if metres is None or not abs(metres) < _FARTHEST:
        raise InputError(f"{quoted(str(written))} is not a chainage; write metres, or K12+180.")
    return rounded(metres)


def split_span(written: str) -> tuple[str, str]:
    """
    >>> split_span("K12+000～K12+180")
    ('K12+000', 'K12+180')
    """
    if not (span := _SPAN.fullmatch(fold(written))):
        raise InputError(f"{quoted(written)} is not a range of chainages; write K12+000~K12+180.")
    return span[1], span[2]


def _from_text(text: str) -> float | None:
    if found := _KILOMETRES.fullmatch(text):
        sign, prefix, kilometres, metres, decimals = found.groups()
        # Without the K, 12+50 is more likely a station of 100 feet or metres.
        if len(metres) > 3 or (len(metres) < 3 and not (prefix or "").upper().endswith("K")):
            raise InputError(f"{quoted(text)} must have kilometres, then three digits of metres, as in 12+080.")
        return (-1 if sign else 1) * (1000 * int(kilometres) + float(f"{metres}.{decimals or 0}"))
    number = found[1] if (found := _METRES.fullmatch(text)) else text
    if doubtful_mark(number) == ",":
        raise InputError(f"{quoted(text)}: {doubtful_mark_advice(number)}.")
    return parse_number(number)


@dataclass(frozen=True)
class ChainageFormat:
    """Writes chainages as the table did. `prefix` stands before the kilometres; None means plain metres.

    >>> ChainageFormat("K").span(12000, 12080.5), ChainageFormat(None)(12080.0)
    ('K12+000–K12+080.5', '12080')
    """

    prefix: str | None

    @staticmethod
    def of(written: Iterable[object]) -> "ChainageFormat":
        matches = (_KILOMETRES.fullmatch(fold(cell)) for cell in written if isinstance(cell, str))
        return ChainageFormat(next(((match[2] or "").upper() for match in matches if match), None))

    def __call__(self, metres: float) -> str:
        whole, decimals = f"{abs(metres):.{_DECIMALS}f}".split(".")
        if self.prefix is not None:
            whole = f"{self.prefix}{int(whole) // 1000}+{int(whole) % 1000:03d}"
        return ("-" if metres < 0 else "") + f"{whole}.{decimals}".rstrip("0").rstrip(".")

    def span(self, start: float, end: float) -> str:
        return f"{self(start)}–{self(end)}"
