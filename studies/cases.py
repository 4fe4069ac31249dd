"""A table of cases: one design a row, one input a column."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pilenet.solvers.errors import InputError
from pilenet.solvers.ground import LAYER_COLUMNS, layer_input_name
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.axes import encode_one
from pilenet.studies.faults import Faults
from pilenet.studies.inputs import InputNames
from pilenet.studies.tables import Records, read_records, unit_factor
from pilenet.studies.tables.cells import StoredNumber, fold, parse_number
from pilenet.studies.tables.records import Value

# Columns for people to read.
_LABELS = ("name", "id", "case", "note", "notes", "remarks")


def read_cases(path: Path, names: InputNames) -> dict[str, Array]:
    """The encoded columns. Every column but a label must be an input, or it would pass for solved."""
    records = read_records(path, input_headers(names), _LABELS, input_choices(names))
    labels = [f'Column "{name}" is no input and was skipped.' for name in records.cells if name in _LABELS]
    for note in (*records.notes, *labels):
        logging.getLogger("pilenet").warning("%s: %s", path, note)
    faults = Faults(str(path))
    columns = {}
    for name in (name for name in records.cells if name not in _LABELS):
        with faults.at(f'column "{name}"'):
            columns[name] = read_input_column(names.settable(name), records, faults)
    with faults.at(""):
        names.replaced_by(columns)
    if len(labels) == len(records.cells):
        faults.add("", "no column is an input. Head each with an input's name.")
    faults.raise_any()
    return columns


def input_headers(names: InputNames) -> list[str]:
    numbers = range(1, names.layer_count + 1)
    return [*names.declared, *(layer_input_name(number, column) for number in numbers for column in LAYER_COLUMNS)]


def input_choices(names: InputNames) -> dict[str, tuple[str, ...]]:
    return {name: quantity.choices for name, quantity in names.declared.items() if quantity.choices}


def read_input_column(quantity: Quantity, records: Records, faults: Faults) -> Array:
    unit, cells, rows = records.units.get(quantity.name), records.cells[quantity.name], records.rows
    if unit == "%" and quantity.unit == "-":
        cells = [cell / 100 if isinstance(cell, float) else cell for cell in cells]
    elif unit is not None and unit_factor(unit, quantity.unit) != 1:
        raise InputError(f"its unit is {unit}; give it in {quantity.unit or 'no unit'}.")
    if quantity.choices:
        cells = _as_choices(cells, quantity)
    try:
        return quantity.encode(np.array(cells, dtype=object))
    except InputError:
        pass
    # Only now go cell by cell, to name the rows.
    known = len(faults.lines)
    for row, cell in zip(rows, cells, strict=True):
        with faults.at(f"row {row}"):
            if cell is None:
                raise InputError(f"{quantity.name} is empty; give every case a value.")
            encode_one(quantity, cell)
        if len(faults.lines) - known >= 10:
            break
    return np.empty(0)


def _as_choices(cells: Sequence[Value], quantity: Quantity) -> list[Value]:
    """The cells, spelt as the choices are: spreadsheets capitalise, as in Square and TRUE."""
    by_spelling: dict[str, list[str]] = {}
    for choice in quantity.choices:
        by_spelling.setdefault(fold(choice).casefold(), []).append(choice)
    spelt: dict[Value, Value] = {}
    for cell in filter(None, set(cells)):
        matches = by_spelling.get(fold(str(cell)).casefold(), [])
        spelt[cell] = matches[0] if len(matches) == 1 else str(cell)
    # Excel stores a typed 3.10 as the number 3.1, and only a number format keeps the zero.
    unformatted = {cell.value for cell in cells if isinstance(cell, StoredNumber) and cell == f"{cell.value:.15g}"}
    named: dict[float | None, str] = {}
    for choice in quantity.choices:
        if (number := parse_number(choice)) in unformatted and named.setdefault(number, choice) != choice:
            raise InputError(
                f'the number {number:g} could be "{named[number]}" or "{choice}"; format the column as text.'
            )
    return [spelt.get(cell) for cell in cells]
