"""The table of sections, from a file or from [[route.sections]], read and checked row by row."""

import re
from collections.abc import Mapping
from contextlib import suppress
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
from pilenet.studies.route.chainage import Alignment
from pilenet.studies.route.extents import alignments_of, read_extent
from pilenet.studies.route.headers import BOREHOLE, FROM, GROUND_LEVEL, LABELS, LENGTH, PILE_TYPE, SPAN, TO
from pilenet.studies.tables import Records, read_records, unit_factor
from pilenet.studies.tables.cells import doubtful_mark, doubtful_mark_advice, fold, is_missing, parse_number, quoted

MAX_SECTIONS = 20_000
_NAMES = (BOREHOLE, PILE_TYPE)
_OF_THE_ROW = {
    LENGTH: Quantity(LENGTH, "m", "along the route", above=0),
    GROUND_LEVEL: Quantity(GROUND_LEVEL, "m", "of the pile heads", at_least=-1000, at_most=9000),
}
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d) ?(\D.*)")

Bound = tuple[str, str]  # an output's name, and "min" or "max"


@dataclass(frozen=True)
class SectionRow:
    """One row of the table of sections, in users' units."""

    number: int
    alignment: Alignment
    start: float
    end: float
    borehole: str | None
    inputs: Mapping[str, float | str]
    limits: Mapping[Bound, float]
    pile_type: str | None
    ground_level: float | None

    @property
    def place(self) -> str:
        return f"row {self.number}"


@dataclass(frozen=True)
class SectionTable:
    """The checked table. Its `rows` are in order of alignment and chainage. `source` names it in messages."""

    source: str
    rows: list[SectionRow]
    notes: tuple[str, ...]


def read_columns(sections: object, names: InputNames, translations: Mapping[str, str]) -> Records:
    """The columns by their keys. `sections` is a path, or tables."""
    if not isinstance(sections, str):
        return _from_tables(sections)
    known = headers.meanings(input_headers(names), names.model.results, translations)
    # As choices, the cells of a workbook keep their exact values.
    as_typed = dict.fromkeys((FROM, TO, SPAN, BOREHOLE, PILE_TYPE), ()) | input_choices(names)
    keys = set(known.values())
    return read_records(Path(sections), keys, LABELS, as_typed, other_names=known, fills_merged=True, keeps_words=True)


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
        if key not in (FROM, TO, SPAN, *_NAMES, *LABELS):
            with faults.at(f'column "{key}"'):
                quantity, bound = _quantity_of(key, names)
                values = _filled_values(quantity, records, faults)
                if bound:
                    limits[bound] = values
                else:
                    inputs[key] = values
    lengths, levels = inputs.pop(LENGTH, {}), inputs.pop(GROUND_LEVEL, {})
    extents, named = {}, {}
    for index, number in enumerate(records.rows):
        cells = {key: column[index] for key, column in records.cells.items()}
        with faults.at(f"row {number}"):
            for key in _NAMES:
                _require_known(key, cells.get(key))
            named[number] = [borehole_in(cells.get(key)) for key in _NAMES]
            extents[number] = read_extent(cells | {LENGTH: lengths.get(number)}, records.units)
    rows = []
    for number, alignment in alignments_of(extents, faults).items():
        given = {key: values[number] for key, values in inputs.items() if number in values}
        bounds = {key: values[number] for key, values in limits.items() if number in values}
        (borehole, pile_type), ends = named[number], (extents[number].start, extents[number].end)
        rows.append(SectionRow(number, alignment, *ends, borehole, given, bounds, pile_type, levels.get(number)))
    faults.raise_any()
    return SectionTable(faults.file, rows, records.notes)


def borehole_in(cell: object) -> str | None:
    if isinstance(cell, float) and cell.is_integer():  # a DataFrame's column of numbers with a blank
        cell = int(cell)
    return None if cell is None or is_missing(str(cell)) else str(cell)


def first_value(quantity: Quantity, records: Records) -> Any:
    """A column's first sound value or, if it has none, its first cell."""
    with suppress(InputError, StopIteration):
        return next(iter(_filled_values(quantity, records, Faults("")).values()))
    return records.cells[quantity.name][0]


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
    if key in _OF_THE_ROW:
        return _OF_THE_ROW[key], None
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
        GROUND_LEVEL,
        *names.declared,
        *(f"{name}_{bound}" for name in outputs for bound in headers.BOUNDS),
    ]
    otherwise = 'A column is borehole, an input, a limit such as settlement_max, or "notes".'
    raise InputError(f"it is not known. {suggest(key, keys, otherwise)}")


def _filled_values(quantity: Quantity, records: Records, faults: Faults) -> dict[int, Any]:
    """A column's checked values, by row number. A blank has none."""
    unit, filled = records.units.get(quantity.name), {}
    factor = unit_factor(unit, quantity.unit) if unit else 1.0
    for number, cell in zip(records.rows, records.cells[quantity.name], strict=True):
        if cell is not None:
            with faults.at(f"row {number}"):
                filled[number] = _in_own_unit(cell, quantity, factor or 1.0)
    if not filled:
        return {}
    column = Records({quantity.name: list(filled.values())}, list(filled), {} if factor else records.units)
    return dict(zip(filled, quantity.decode(read_input_column(quantity, column, faults)).tolist(), strict=False))


def _in_own_unit(cell: object, quantity: Quantity, factor: float) -> Any:
    """A cell in the quantity's unit. A unit in the cell comes before the header's `factor`."""
    if not isinstance(cell, str | int | float):
        raise InputError(f"{quantity.name} is {cell!r}; a section takes one value.")
    if quantity.choices:
        return cell
    _require_known(quantity.name, cell)
    if not isinstance(cell, str):
        return cell if factor == 1 else float(f"{cell * factor:.12g}")
    found = _WITH_UNIT.fullmatch(fold(cell))
    if not (found and (own := unit_factor(found[2].replace("^", ""), quantity.unit))):
        return cell
    if doubtful_mark(found[1]) == ",":
        raise InputError(f"{quantity.name} is {quoted(cell)}: {doubtful_mark_advice(found[1])}.")
    return cell if (value := parse_number(found[1])) is None else float(f"{value * own:.12g}")


def _require_known(key: str, cell: object) -> None:
    """A blank or a dash takes the study's value on purpose. NaN or n/a is a value that was lost."""
    if isinstance(cell, str) and is_missing(cell) and any(map(str.isalpha, cell)):
        raise InputError(f"{key} is {quoted(cell)}; give its value, or leave the cell empty to take the study's.")
