"""Places along a route, as people write them: 12180, K12+180, ZK12+180 or 12.18 km."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array
from pilenet.studies.tables.cells import StoredNumber, doubtful_mark, doubtful_mark_advice, fold, parse_number, quoted
from pilenet.studies.tables.units import FOOT

_DECIMALS = 3  # chainages are kept to the millimetre, so that ends which should meet do
_FARTHEST = 1e8
_MAIN_LINE = "K"
_KILOMETRES = re.compile(
    r"(-?)(?:((?:[^\W\d_]\w{0,2}?)?K)M?|CH|STA)?\.? ?(\d{1,5}) ?\+ ?(\d+)(?:[.,](\d+))? ?m?", re.IGNORECASE
)
_NUMBER = re.compile(r"(?:CH\.? ?|(km)\.? ?)?(.*?) ?(k?m|ft|feet|')?", re.IGNORECASE)
_SPAN = re.compile(r"(.*?\d(?: ?k?m)?) ?(?:~|--?|to|至|→) ?(.+)", re.IGNORECASE)


def rounded(metres: float) -> float:
    return round(metres, _DECIMALS) + 0.0


def read_chainage(written: object, *, in_km: bool = False) -> float:
    """The metres. `in_km` is for a number that has no unit of its own.

    >>> [read_chainage(text) for text in ("K12+180", "12+180.5", "DK0+50", "Km7+000", "Ch 1200", "km 7,12", 35)]
    [12180.0, 12180.5, 50.0, 7000.0, 1200.0, 7120.0, 35.0]
    """
    metres = None
    if isinstance(written, StoredNumber):
        metres = written.value * (1000 if in_km else 1)
    elif isinstance(written, str):
        metres = _from_text(fold(written), in_km)
    elif isinstance(written, int | float) and not isinstance(written, bool):
        metres = written * (1000 if in_km else 1)
    if metres is None or not abs(metres) < _FARTHEST:
        raise InputError(f"{quoted(str(written))} is not a chainage; write metres, or K12+180.")
    return rounded(metres)


def prefix_of(written: object) -> str | None:
    """The letters before the kilometres, which name an alignment. It is None for a plain number.

    >>> [prefix_of(text) for text in ("zk7+000", "Km 7+000", "7+000", "7000")]
    ['ZK', 'K', '', None]
    """
    found = _KILOMETRES.fullmatch(fold(written)) if isinstance(written, str) else None
    return (found[2] or "").upper() if found else None


def is_bare_number(written: object) -> bool:
    return not (isinstance(written, str) and re.search(r"\+|m", fold(written), re.IGNORECASE))


def split_span(written: str) -> tuple[str, str]:
    """
    >>> split_span("K12+000～K12+180")
    ('K12+000', 'K12+180')
    """
    if not (span := _SPAN.fullmatch(fold(written))):
        raise InputError(f"{quoted(written)} is not a range of chainages; write K12+000~K12+180.")
    unit = " km" * ("km" in fold(written).lower() and "+" not in written)  # 7.0-7.2 km has it once for both
    return span[1] + unit * is_bare_number(span[1]), span[2] + unit * is_bare_number(span[2])


def completed(end: object, start: object) -> object:
    """An end that is written short, with the kilometres of its start.

    >>> completed("+180", "K7+000")
    'K7+180'
    """
    is_short = isinstance(end, str) and fold(end).startswith("+") and prefix_of(start) is not None
    return fold(str(start)).partition("+")[0] + fold(str(end)) if is_short else end


def _from_text(text: str, in_km: bool) -> float | None:
    if found := _KILOMETRES.fullmatch(text):
        sign, prefix, kilometres, metres, decimals = found.groups()
        if len(metres) == 2 and not prefix:
            feet = float(f"{kilometres}{metres}.{decimals or 0}")
            raise InputError(
                f"{quoted(text)} looks like a station in feet: {feet:,g} ft, which is {feet * FOOT:,g} m. "
                "Give every chainage in metres."
            )
        if len(metres) > 3 or (len(metres) < 3 and not prefix):
            raise InputError(f"{quoted(text)} must have kilometres, then three digits of metres, as in 12+080.")
        return (-1 if sign else 1) * (1000 * int(kilometres) + float(f"{metres}.{decimals or 0}"))
    if not (found := _NUMBER.fullmatch(text)) or (number := parse_number(found[2])) is None:
        return None
    unit = (found[1] or found[3] or ("km" if in_km else "m")).lower()
    if unit not in ("m", "km"):
        raise InputError(f"{quoted(text)} is in feet; give every chainage in metres.")
    if unit == "m" and doubtful_mark(found[2]) == ",":
        raise InputError(f"{quoted(text)}: {doubtful_mark_advice(found[2])}.")
    return number * (1000 if unit == "km" else 1)


@dataclass(frozen=True)
class Alignment:
    """A line with chainages of its own, which it writes as the table did. With no `prefix` they are plain metres.

    `chains` has the start, the end and the extra length [m] of each row with a long or short chain, in order.

    >>> Alignment("K").span(12000, 12080.5), Alignment(None)(12080.0)
    ('K12+000–K12+080.5', '12080')
    """

    prefix: str | None
    chains: tuple[tuple[float, float, float], ...] = ()

    @property
    def name(self) -> str:
        return self.prefix or ""

    def __call__(self, metres: float) -> str:
        whole, decimals = f"{abs(metres):.{_DECIMALS}f}".split(".")
        if self.prefix is not None:
            whole = f"{self.prefix}{int(whole) // 1000}+{int(whole) % 1000:03d}"
        return ("-" if metres < 0 else "") + f"{whole}.{decimals}".rstrip("0").rstrip(".")

    def span(self, start: float, end: float) -> str:
        return f"{self(start)}–{self(end)}"

    def distance(self, chainage: float) -> float:
        """The place as a tape would measure it [m]. A long or short chain is spread evenly over its row."""
        return rounded(chainage + float(np.interp(chainage, *self._extra()))) if self.chains else chainage

    def chainage(self, distances: Array | float) -> Array:
        """The inverse of `distance`."""
        chainages, extra = self._extra()
        return np.asarray(np.round(distances - np.interp(distances, chainages + extra, extra), _DECIMALS))

    def _extra(self) -> tuple[Array, Array]:
        """Some chainages, and the extra length up to each."""
        chains = np.array(self.chains or [(0.0, 1.0, 0.0)])
        totals = np.cumsum(chains[:, 2])
        return chains[:, :2].ravel(), np.column_stack([totals - chains[:, 2], totals]).ravel()


def alignments_meant(prefix: str | None, alignments: Collection[Alignment]) -> list[Alignment]:
    """The alignments that a chainage with this prefix lies on. With none, or a K that no row has, it is on all."""
    named = [each for each in alignments if each.name == prefix]
    if prefix and not named and prefix != _MAIN_LINE and any(each.name for each in alignments):
        names = ", ".join(each.name for each in alignments)
        raise InputError(f"no section is on the alignment {prefix}; the sections have {names}.")
    return named or list(alignments)
