"""Thicknesses: as given, or from depths or levels, each checked against the others."""

from dataclasses import dataclass
from itertools import pairwise

from pilenet.solvers.ground import THICKNESS
from pilenet.studies.soil.fields import BOUNDARY_TOLERANCE, POSITIONS, THICKNESS_TOLERANCE, tidy
from pilenet.studies.soil.messages import FileMessages, column_option, column_options, listing, rows_option
from pilenet.studies.soil.table import NamedTable
from pilenet.studies.soil.values.cells import column_factor, read_numbers
from pilenet.studies.tables.cells import is_missing, parse_number, parse_range, quoted
from pilenet.studies.tables.sheet import Row

Numbers = list[float | None]


@dataclass(frozen=True)
class _Scale:
    """Boundaries as depths or as levels. `sign` makes them increase downwards."""

    word: str
    sign: int
    surface: float | None
    tops: Numbers
    bases: Numbers


def thicknesses(named: NamedTable, totals: list[Row]) -> Numbers:
    """Each layer's thickness [m]. None only where a fault has been listed, or no column gives any."""
    rows = named.rows
    stated = "thickness" in named.used
    result = _column(named, "thickness", True) if stated else None
    source = str(named.used["thickness"]) if stated else ""
    if stated:
        _drop_unreadable_positions(named)
    for scale in _scales(named, not stated):
        if scale.sign > 0 and (fault := _levels_as_depths(scale, named)):
            raise named.messages.refusal(fault)
        spans = _spans(scale, rows, named.messages)
        if result is None:
            result, source = spans, f"the {scale.word}s"
            named.messages.note(
                "thickness: the differences between depths."
                if scale.sign > 0
                else "thickness: the differences between levels."
            )
            continue
        for row, used, span in zip(rows, result, spans, strict=True):
            if used is not None and span is not None and tidy(abs(used - span)) > THICKNESS_TOLERANCE:
                named.messages.faults.append(
                    f"row {row.number}: the thickness is {used:g} m by {source} but {span:g} m by the {scale.word}s. "
                    f"Correct one, or leave the other out, as with {column_option(_any_field(named, scale), '')}."
                )
    if result is None:
        return [None] * len(rows)
    if None in result and not named.messages.faults:
        named.messages.faults.append(_open_end(rows, result))
    if stated:
        _check_total(named, result, totals)
    return result


def depth_limits(named: NamedTable, *, needed: bool) -> tuple[Numbers, Numbers]:
    """The depths of tops and bases, as far as the table gives them."""
    if "depth_range" not in named.used:
        return _column(named, "top_depth", needed), _column(named, "base_depth", needed)
    column = named.used["depth_range"]
    factor = column_factor(named, "depth_range", column)
    tops: Numbers = []
    bases: Numbers = []
    for row in named.rows:
        cell = row.at(column.index)
        # In millimetres, the comma of 0-2,750 is no decimal mark.
        ends = None if "," in cell and factor != 1 else parse_range(cell)
        if ends is None and (needed or not is_missing(cell)):
            named.messages.faults.append(
                f"row {row.number}, {column}: {quoted(cell)} is not two depths, such as 2.5-4.0."
            )
        tops.append(tidy(ends[0] * factor) if ends and factor else None)
        bases.append(tidy(ends[1] * factor) if ends and factor else None)
    return tops, bases


def _column(named: NamedTable, name: str, needed: bool) -> Numbers:
    return (
        read_numbers(named, name, named.used[name], needed=needed) if name in named.used else [None] * len(named.rows)
    )


def _any_field(named: NamedTable, scale: _Scale) -> str:
    return next(name for name in reversed(POSITIONS[:-1]) if name in named.used and scale.word in name)


def _drop_unreadable_positions(named: NamedTable) -> None:
    """A site summary gives a mean thickness beside ranges of depth, which are not needed."""
    for name in [name for name in POSITIONS if name in named.used and name != "depth_range"]:
        cells = [row.at(named.used[name].index) for row in named.rows]
        if any(parse_range(cell) and parse_number(cell) is None for cell in cells):
            named.messages.note(
                "Thickness was not checked against column {letter} {header}, which has ranges.",
                **named.used.pop(name).fields,
            )


def _scales(named: NamedTable, needed: bool) -> list[_Scale]:
    used = named.used
    scales = []
    if used.keys() & {"top_depth", "base_depth", "depth_range"}:
        scales.append(_Scale("depth", 1, 0.0, *depth_limits(named, needed=needed)))
        needed = needed and not used.keys() & {"base_depth", "depth_range"}
    if used.keys() & {"top_level", "base_level"}:
        tops, bases = _column(named, "top_level", needed), _column(named, "base_level", needed)
        surface = _ground_level(named)
        if needed and scales and surface is not None:
            # Tops as depths and bases as levels make one scale.
            depths: Numbers = [None if base is None else tidy(surface - base) for base in bases]
            scales[0] = _Scale("depth", 1, 0.0, scales[0].tops, depths)
        scales.append(_Scale("level", -1, surface, tops, bases))
    return scales


def _ground_level(named: NamedTable) -> float | None:
    levels = list(dict.fromkeys(level for level in _column(named, "ground_level", False) if level is not None))
    if len(levels) > 1:
        named.messages.faults.append(
            f"{named.used['ground_level']} has both {levels[0]:g} and {levels[1]:g} m, but a borehole has one ground "
            "level. Correct it, or add a borehole column."
        )
    return levels[0] if levels else None


def _levels_as_depths(scale: _Scale, named: NamedTable) -> str:
    """A fault if the depths fall down the table in every row, as levels do; otherwise an empty text."""
    pairs = list(zip(scale.tops, scale.bases, strict=True))
    if any(None in pair for pair in pairs):
        edges = scale.tops if scale.bases[0] is None else scale.bases
        pairs = list(pairwise(edges)) if len(edges) > 2 else []
    if not pairs or not all(upper is not None and lower is not None and upper > lower for upper, lower in pairs):
        return ""
    columns = {
        name.replace("depth", "level"): named.used[name] for name in ("top_depth", "base_depth") if name in named.used
    }
    if not columns:
        return ""
    return (
        f"the numbers fall downwards in {listing(map(str, columns.values()), ' and ')}, as levels do and depths do "
        "not. "
        f"If they are levels, say so with {column_options({name: each.header for name, each in columns.items()})}."
    )


def _spans(scale: _Scale, rows: list[Row], messages: FileMessages) -> Numbers:
    spans: Numbers = []
    for index, row in enumerate(rows):
        above = scale.bases[index - 1] if index else scale.surface
        top, base = scale.tops[index], scale.bases[index]
        if top is not None and above is not None and tidy(abs(top - above)) > BOUNDARY_TOLERANCE:
            kind = "a gap" if scale.sign * (top - above) > 0 else "an overlap"
            upper = f"row {rows[index - 1].number} ends" if index else "the ground surface is"
            messages.faults.append(
                f"row {row.number}: {kind}: the layer starts at {scale.word} {top:g} m but {upper} at {above:g} m. "
                "List the layers from the surface down, each starting where the last ends."
            )
        if top is None:
            top = above
        if base is None and index + 1 < len(rows):
            base = scale.tops[index + 1]
        span = None if top is None or base is None else tidy(round(scale.sign * (base - top), 9))
        if span is not None and not THICKNESS.admits(span):
            upper = f" (row {rows[index - 1].number})" if index and scale.tops[index] is None else ""
            messages.faults.append(
                f"row {row.number}: the {scale.word} goes from {top:g} m{upper} to {base:g} m, but must "
                f"{'increase' if scale.sign > 0 else 'fall'} down the table, by a thickness {THICKNESS.valid_range}. "
                "Check the values, the order of the rows, and whether the header should say depth or level."
            )
            span = None
        spans.append(span)
    return spans


def _open_end(rows: list[Row], spans: Numbers) -> str:
    if spans[-1] is None and (len(rows) > 1 and spans[0] is not None):
        return f"row {rows[-1].number}: the last layer has no base. Add a column of base depths or of thicknesses."
    if spans[-1] is None and len(rows) == 1:
        return f"row {rows[0].number}: the layer needs both a top and a base, or a ground level, or a thickness."
    return (
        f"row {rows[0].number}: the ground level is needed for the first layer's thickness. "
        'Give it in a column headed "Ground level" or "孔口标高", or give top levels.'
    )


def _check_total(named: NamedTable, spans: Numbers, totals: list[Row]) -> None:
    """A total that disagrees shows that a row was lost or mistyped."""
    column = named.used["thickness"]
    typed = [parse_number(row.at(column.index)) for row in named.rows]
    if None in spans or None in typed or len(totals) != 1:
        return
    total, summed = parse_number(totals[0].at(column.index)), sum(number or 0 for number in typed)
    if total is not None and total > max(number or 0 for number in typed) and abs(total - summed) > 0.05:
        named.messages.faults.append(
            f"row {totals[0].number} gives a total of {total:g}, but the layers sum to {summed:g}. Correct it, or if "
            f"no layer is lost or mistyped use {rows_option(named.rows[0], named.rows[-1])}."
        )
