"""The table of sections, from a file or from [[route.sections]], read and checked row by row."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import MAX_LAYERS
from pilenet.solvers.quantities import Quantity
from pilenet.studies.cases import input_choices, input_headers, read_input_column
from pilenet.studies.faults import Faults
from pilenet.studies.inputs import InputNames, layer_input
from pilenet.studies.route import headers
from pilenet.studies.route.chainage import ChainageFormat, read_chainage, rounded, split_span
from pilenet.studies.route.headers import BOREHOLE, FROM, LABELS, LENGTH, PILE_TYPE, SPAN, TO
from pilenet.studies.tables import Records, read_records, unit_factor
from pilenet.studies.tables.cells import is_missing, quoted

MAX_SECTIONS = 20_000
_LENGTH_TOLERANCE = 0.51  # m, since a table may round its lengths

Bound = tuple[str, str]  # an output's name, and "min" or "max"


@dataclass(frozen=True)
class SectionRow:
    """One row of the table of sections, in users' units."""

    number: int
    start: float
    end: float
    borehole: str | None
    inputs: Mapping[str, float | str]
    limits: Mapping[Bound, float]
    pile_type: str | None

    @property
    def place(self) -> str:
        return f"row {self.number}"


@dataclass(frozen=True)
class SectionTable:
    """The checked table. Its `rows` are in order of chainage. `source` names the table in messages."""

    source: str
    rows: list[SectionRow]
    chainages: ChainageFormat
    notes: tuple[str, ...]


def read_columns(sections: object, names: InputNames, translations: Mapping[str, str]) -> Records:
    """The columns by their keys. `sections` is a path, or tables."""
    if not isinstance(sections, str):
        return _from_tables(sections)
    known = headers.meanings(input_headers(names), names.model.results, translations)
    # As choices, the cells of a workbook keep their exact values.
    as_typed = dict.fromkeys((FROM, TO, SPAN, BOREHOLE, PILE_TYPE), ()) | input_choices(names)
    return read_records(Path(sections), set(known.values()), LABELS, as_typed, other_names=known, fills_merged=True)


def read_table(sections: object, names: InputNames, study_file: str, translations: Mapping[str, str]) -> SectionTable:
    is_file = isinstance(sections, str)
    faults = Faults(str(sections) if is_file else f"{study_file}, [[route.sections]]")
    try:
        records = read_columns(sections, names, translations)
    except InputError as error:
        raise InputError(str(error) if is_file else f"{study_file}, [route]: {error}") from None
    if len(records.rows) > MAX_SECTIONS:
        faults.add("", f"{len(records.rows):,} sections are too many; the limit is {MAX_SECTIONS:,}. Split the route.")
    elif missing := [key for key in (FROM, TO) if key not in records.cells and SPAN not in records.cells]:
        faults.add("", f'there is no column "{missing[0]}"; each section needs its chainages, from and to.')
    faults.raise_any()

    inputs: dict[str, dict[int, Any]] = {}
    limits: dict[Bound, dict[int, Any]] = {}
    for key in records.cells:
        if key not in (FROM, TO, SPAN, BOREHOLE, PILE_TYPE, LENGTH, *LABELS):
            with faults.at(f'column "{key}"'):
                quantity, bound = _quantity_of(key, names)
                values = _filled_values(quantity, records, faults)
                if bound:
                    limits[bound] = values
                else:
                    inputs[key] = values
    rows = []
    for index, number in enumerate(records.rows):
        cells = {key: column[index] for key, column in records.cells.items()}
        with faults.at(f"row {number}"):
            start, end = _ends(cells, records.units)
            given = {key: values[number] for key, values in inputs.items() if number in values}
            bounds = {key: values[number] for key, values in limits.items() if number in values}
            borehole, pile_type = borehole_in(cells.get(BOREHOLE)), borehole_in(cells.get(PILE_TYPE))
            rows.append(SectionRow(number, start, end, borehole, given, bounds, pile_type))
    chainages = ChainageFormat.of(_written_ends(records))
    rows.sort(key=lambda row: row.start)
    _refuse_overlaps(rows, chainages, faults)
    faults.raise_any()
    return SectionTable(faults.file, rows, chainages, records.notes)


def borehole_in(cell: object) -> str | None:
    if isinstance(cell, float) and cell.is_integer():  # a DataFrame's column of numbers with a blank
        cell = int(cell)
    return None if cell is None or is_missing(str(cell)) else str(cell)


def _from_tables(tables: object) -> Records:
    if not isinstance(tables, list | tuple) or not tables or not all(isinstance(table, Mapping) for table in tables):
        raise InputError("sections must be the name of a file, or one or more [[route.sections]] tables.")
    keys = tuple(dict.fromkeys(key for table in tables for key in table))
    cells = {key: [table.get(key) for table in tables] for key in keys}
    return Records(cells, list(range(1, len(tables) + 1)), {})


def _quantity_of(key: str, names: InputNames) -> tuple[Quantity, Bound | None]:
    """What a column holds and, if it is a limit, what it bounds."""
    outputs = names.model.results
    output, _, bound = key.rpartition("_")
    if key in names.declared or layer_input(key):
        # Each row's own borehole says how many layers there are.
        return replace(names, layer_count=names.layer_count and MAX_LAYERS).settable(key), None
    if bound in headers.BOUNDS and output in (*outputs, *names.declared, "cost", "carbon"):
        known = outputs.get(output) or names.declared.get(output)
        return Quantity(key, known.unit if known else "", ""), (output, bound)
    if key in outputs:
        raise InputError(f"{key} is a result; head its limit {key}_max or {key}_min.")
    keys = [
        FROM,
        TO,
        BOREHOLE,
        PILE_TYPE,
        *names.declared,
        *(f"{name}_{bound}" for name in outputs for bound in headers.BOUNDS),
    ]
    otherwise = 'A column is borehole, an input, a limit such as settlement_max, or "notes".'
    raise InputError(f"it is not known. {suggest(key, keys, otherwise)}")


def _filled_values(quantity: Quantity, records: Records, faults: Faults) -> dict[int, Any]:
    """A column's checked values, by row number. A blank has none."""
    cells = zip(records.rows, records.cells[quantity.name], strict=True)
    filled = {number: cell for number, cell in cells if cell is not None}
    if not filled:
        return {}
    for number, cell in filled.items():
        if not isinstance(cell, str | int | float):
            raise InputError(f"row {number} has {cell!r}; a section takes one value.")
    column = replace(records, cells={quantity.name: list(filled.values())}, rows=list(filled))
    if quantity.unit == "mm" and (factor := unit_factor(records.units.get(quantity.name, "mm"), "mm")):
        # Road codes give allowed settlements in cm or m.
        in_mm: list[Any] = [cell if isinstance(cell, str) else rounded(cell * factor) for cell in filled.values()]
        column = replace(column, cells={quantity.name: in_mm}, units={}) if factor != 1 else column
    return dict(zip(filled, quantity.decode(read_input_column(quantity, column, faults)).tolist(), strict=False))


def _written_ends(records: Records) -> list[object]:
    if FROM in records.cells:
        return [*records.cells[FROM], *records.cells.get(TO, ())]
    try:
        return list(split_span(str(records.cells[SPAN][0])))
    except InputError:
        return []


def _ends(cells: Mapping[str, Any], units: Mapping[str, str]) -> tuple[float, float]:
    for key in (FROM, TO, SPAN, LENGTH):
        if key in units and unit_factor(units[key], "m") != 1:
            raise InputError(f"{key} is in {units[key]}; give it in m{'' if key == LENGTH else ', or as K12+180'}.")
    written = cells.get(FROM), cells.get(TO)
    if written == (None, None) and cells.get(SPAN) is not None:
        written = split_span(str(cells[SPAN]))
    if None in written:
        raise InputError(f"{FROM if written[0] is None else TO} is empty; give both chainages.")
    start, end = map(read_chainage, written)
    if not start < end:
        remedy = "swap them" if start > end else "the section has no length"
        raise InputError(f"from {quoted(str(written[0]))} is not before to {quoted(str(written[1]))}; {remedy}.")
    if isinstance(length := cells.get(LENGTH), int | float) and abs(length - (end - start)) > _LENGTH_TOLERANCE:
        raise InputError(f"length is {length:g} m, but the chainages are {end - start:g} m apart; correct one.")
    return start, end


def _refuse_overlaps(rows: list[SectionRow], chainages: ChainageFormat, faults: Faults) -> None:
    farthest = None
    for row in rows:
        if farthest and row.start < farthest.end:
            spans = chainages.span(row.start, row.end), chainages.span(farthest.start, farthest.end)
            faults.add(row.place, f"{spans[0]} overlaps {farthest.place}, {spans[1]}.")
        if not farthest or row.end > farthest.end:
            farthest = row
