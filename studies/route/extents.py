"""Where each row of the table of sections lies: its alignment, its ends and its true length."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from pilenet.solvers.errors import InputError
from pilenet.studies.faults import Faults
from pilenet.studies.route.chainage import (
    Alignment,
    completed,
    is_bare_number,
    prefix_of,
    read_chainage,
    rounded,
    split_span,
)
from pilenet.studies.route.headers import FROM, LABELS, LENGTH, SPAN, TO
from pilenet.studies.tables import unit_factor
from pilenet.studies.tables.cells import fold, quoted
from pilenet.studies.tables.units import is_us_unit

_LENGTH_TOLERANCE = 0.51  # m, since a table may round its lengths
# Plain numbers that give a shorter usual section, or a shorter route [m], are kilometres.
_SHORTEST_SECTION, _SHORTEST_ROUTE = 1.0, 10.0
_CHAIN = re.compile(
    r"(?:(长链|長鏈|long chain)|(短链|短鏈|short chain)|断链|(?:chain(?:age)?|station) equation)"
    r"(?:[ :=(]*(?:of )?(\d+(?:[.,]\d+)?)(?![\d.]*\+))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Extent:
    """`extra` is the length [m] that a long chain adds. `is_bare` if nothing says that its numbers are metres."""

    prefix: str | None
    start: float
    end: float
    extra: float
    is_bare: bool


def read_extent(cells: Mapping[str, Any], units: Mapping[str, str]) -> Extent:
    ends, span = (cells.get(FROM), cells.get(TO)), cells.get(SPAN)
    if ends == (None, None) and span is not None:
        extent = _between(*split_span(str(span)), units.get(SPAN))
    elif None in ends:
        raise InputError(f"{FROM if ends[0] is None else TO} is empty; give both chainages.")
    else:
        extent = _between(*ends, units.get(FROM) or units.get(TO), units.get(TO))
        if span is not None and not _agrees(span, units.get(SPAN), extent):
            raise InputError(
                f"{SPAN} is {quoted(str(span))}, but from and to are {ends[0]} and {ends[1]}; correct one."
            )
    return _with_chain(extent, cells)


def _between(first: object, last: object, unit: str | None, last_unit: str | None = None) -> Extent:
    # An equation, K7+223.5=K7+200, has the chainage back and then the chainage ahead.
    first = fold(first).split("=")[-1].strip() if isinstance(first, str) and "=" in fold(first) else first
    sides = (
        [side.strip() for side in fold(last).split("=", 1)] if isinstance(last, str) and "=" in fold(last) else [last]
    )
    sides = [completed(side, first) for side in sides]
    start = read_chainage(first, in_km=_is_in_km(unit))
    back, end = (read_chainage(side, in_km=_is_in_km(last_unit or unit)) for side in (sides[0], sides[-1]))
    prefixes = [prefix for prefix in map(prefix_of, (first, *sides)) if prefix is not None]
    if len(set(filter(None, prefixes))) > 1:
        raise InputError(
            f"from {quoted(str(first))} and to {quoted(str(last))} are on different alignments; "
            "give each alignment its own rows."
        )
    if not start < min(back, end):
        remedy = "swap them" if start > end else "the section has no length"
        raise InputError(f"from {quoted(str(first))} is not before to {quoted(str(last))}; {remedy}.")
    is_bare = not unit and is_bare_number(first) and is_bare_number(last)
    return Extent(max(prefixes, default=None), start, end, rounded(back - end), is_bare)


def _is_in_km(unit: str | None) -> bool:
    name = fold(unit or "m").lower()
    if name in ("km", "公里", "千米"):
        return True
    if unit_factor(name, "m") != 1:
        raise InputError(f"the chainages are in {'feet' if is_us_unit(name) else unit}; give them in m or km.")
    return False


def _agrees(span: object, unit: str | None, extent: Extent) -> bool:
    """Whether a `chainage` beside from and to is the same range, or one place within it."""
    try:
        written = split_span(str(span))
    except InputError:
        prefix, place = prefix_of(span), read_chainage(span, in_km=_is_in_km(unit))
        fits = extent.start <= place <= extent.end
    else:
        other = _between(*written, unit)
        prefix, fits = other.prefix, (other.start, other.end) == (extent.start, extent.end)
    return fits and (prefix == extent.prefix or not (prefix and extent.prefix))


def _with_chain(extent: Extent, cells: Mapping[str, Any]) -> Extent:
    """A length may differ from the chainages only where the row says that it has a long or short chain."""
    apart, length = extent.end - extent.start, cells.get(LENGTH)
    noted = _CHAIN.search(fold(" ; ".join(str(cells[key]) for key in LABELS if cells.get(key))))
    sign = 0 if not noted else 1 if noted[1] else -1 if noted[2] else 0
    extra = extent.extra
    if noted and not extra:
        if sign and noted[3]:
            extra = sign * read_chainage(noted[3])
        elif length is None:
            raise InputError(f"the row has a {quoted(noted[0])}; give its true length in a column named length.")
        elif sign * (length - apart) >= 0:
            extra = length - apart
    if length is not None and abs(length - apart - extra) > _LENGTH_TOLERANCE:
        chain = f", or {apart + extra:g} m with the chain" if extra else ""
        remedy = "" if extra or noted else ' If the row has a long or short chain, write "long chain" in its notes.'
        remedy = remedy.replace('"long', '"short') if length < apart else remedy
        raise InputError(
            f"length is {length:g} m, but the chainages are {apart:g} m apart{chain}; correct one.{remedy}"
        )
    if not apart / 1000 < apart + extra < 1e8:
        raise InputError(f"with its chain, the section is {apart + extra:g} m long; correct it.")
    return replace(extent, extra=rounded(extra))


def alignments_of(extents: Mapping[int, Extent], faults: Faults) -> dict[int, Alignment]:
    """Each row's alignment, by its number, in order of alignment and chainage. Rows that overlap are faults."""
    lengths = [each.end - each.start for each in extents.values() if each.is_bare]
    is_short = len(lengths) == len(extents) and sum(lengths) < _SHORTEST_ROUTE
    if lengths and (is_short or median(lengths) < _SHORTEST_SECTION):
        faults.add(
            "",
            f"the chainages look like kilometres, since as metres they make {sum(lengths):.4g} m of road. "
            'Write them as K7+120, or put their unit in the header, as in "from (km)" or "from (m)".',
        )
    prefixes = list(dict.fromkeys(each.prefix for each in extents.values() if each.prefix is not None))
    named: list[str | None] = [*filter(None, prefixes)] or [*prefixes[:1]] or [None]
    lines: dict[str | None, list[int]] = {prefix: [] for prefix in named}
    for number, extent in sorted(extents.items(), key=lambda pair: pair[1].start):
        if not extent.prefix and len(named) > 1:
            faults.add(
                f"row {number}", f"its chainages do not say which alignment it is on: {', '.join(map(str, named))}."
            )
        else:
            lines[extent.prefix or named[0]].append(number)
    alignments = {}
    for prefix, numbers in lines.items():
        chains = tuple((each.start, each.end, each.extra) for each in map(extents.__getitem__, numbers) if each.extra)
        alignment, farthest = Alignment(prefix, chains), None
        for number in numbers:
            extent, alignments[number] = extents[number], alignment
            if farthest is not None and extent.start < extents[farthest].end:
                spans = [alignment.span(each.start, each.end) for each in (extent, extents[farthest])]
                equation = f"{alignment(extents[farthest].end)}={alignment(extent.start)}"
                hint = f" If that is a long chain, end row {farthest} with {equation}."
                is_staggered = extents[farthest].start < extent.start and extents[farthest].end < extent.end
                faults.add(f"row {number}", f"{spans[0]} overlaps row {farthest}, {spans[1]}.{hint * is_staggered}")
            if farthest is None or extent.end > extents[farthest].end:
                farthest = number
    return alignments
