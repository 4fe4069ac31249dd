"""A table of measurements: a column per measured output with one for its error, and any inputs that differ by row."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pilenet.solvers.consolidation.timing import TIME
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.piles import SETTLEMENT
from pilenet.solvers.points import Points
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.cases import input_choices, input_headers, read_input_column
from pilenet.studies.faults import Faults
from pilenet.studies.soil.headers.headings import statistic_of
from pilenet.studies.study import Study
from pilenet.studies.tables import Records, read_records, unit_factor
from pilenet.studies.tables.cells import fold, parse_number, quoted
from pilenet.studies.tables.records import Value

_LABELS = ("name", "id")
_REMARKS = ("note", "notes", "remarks", "date")
_ERROR_SUFFIX = "_error"
# No instrument on an embankment is this good, so such an error is more likely a share typed as a number.
_SUSPICIOUS_ERROR = 1e-3
_UNITS_A_YEAR = {
    **dict.fromkeys(("year", "years", "yr", "y", "a", "年"), 1.0),
    **dict.fromkeys(("month", "months", "月"), 12.0),
    **dict.fromkeys(("week", "weeks", "周"), 365.25 / 7),
    **dict.fromkeys(("day", "days", "d", "天"), 365.25),
}
# Few embankments are read for longer than the first of these [year], and none for the second.
_SUSPICIOUS_TIME, _LATEST_TIME = 10.0, 200.0


@dataclass(frozen=True)
class Measurement:
    """One measured value. `error` is one standard deviation; `case` indexes its row in the table's inputs.

    A settlement that is not the long-term one has a `time` [year], from the middle of filling.
    """

    label: str
    case: int
    quantity: Quantity
    value: float
    error: float
    time: float | None = None


@dataclass(frozen=True)
class Measurements:
    file: str
    inputs: dict[str, Array]  # encoded, with a value per row
    items: tuple[Measurement, ...]
    warnings: tuple[str, ...] = ()


def read_measurements(path: Path, study: Study) -> Measurements:
    """An unknown column is refused, since a misspelt input that was ignored would spoil the fit unseen."""
    model = study.model
    derived = (output.quantity for output in model.derived_outputs if not output.quantity.choices)
    outputs = {each.name: each for each in (*model.outputs, *derived)}
    inputs = input_headers(study.names)
    errors = [name + _ERROR_SUFFIX for name in outputs]
    known = [*outputs, *errors, *inputs]
    known += [TIME.name] if model.history else []
    records = read_records(path, known, (*_LABELS, *_REMARKS), input_choices(study.names), percentages=errors)
    faults = Faults(str(path))
    columns: dict[str, Array] = {}
    items: list[Measurement] = []
    times: dict[int, float] = {}
    for name in records.cells:
        with faults.at(f"column {quoted(name)}"):
            if name in outputs:
                items += _read_output(outputs[name], records, faults)
            elif name == TIME.name and model.history:
                times = _read_times(records, faults)
            elif name in inputs and isinstance(points := study.names[name], Points):
                raise InputError(points.why_not_varied)
            elif name in inputs:
                columns[name] = read_input_column(study.names[name], records, faults)
            elif name in known and name.removesuffix(_ERROR_SUFFIX) not in records.cells:
                raise InputError(f"there is no column {name.removesuffix(_ERROR_SUFFIX)} for it to be the error of.")
            elif name not in (*known, *_LABELS, *_REMARKS):
                remedy = suggest(name, known, f"Remove it, or head it one of: {', '.join(_REMARKS)}.")
                raise InputError(f"it is no output, error or input of {model.name}. {remedy}")
    with faults.at(""):
        study.names.replaced_by(columns)
    if not items and not faults.lines:
        first = model.outputs[0].name
        faults.add("", f"nothing is measured; give values under headers such as {first} and {first}{_ERROR_SUFFIX}.")
    labels = dict.fromkeys(item.label for item in items)
    for label in filter(statistic_of, labels if len(labels) > 1 else ()):
        faults.add(f"row {quoted(label)}", "a statistic of other rows would count them twice; remove it, or them.")
    faults.raise_any()

    warnings = [f"{path}: {note}" for note in records.notes]
    if fine := [item for item in items if item.error < _SUSPICIOUS_ERROR * abs(item.value)]:
        warnings.append(
            f"{path}, {fine[0].label}: an error of {fine[0].quantity.with_unit(f'{fine[0].error:g}')} is under "
            f"{100 * _SUSPICIOUS_ERROR:g} % of the {fine[0].quantity.name}. If it is a share, write it as in 5%."
        )
    items = [
        replace(item, time=times.get(item.case)) if item.quantity.name == SETTLEMENT.name else item for item in items
    ]
    warnings += [f"{path}: {remark}" for remark in _on_times(records, times, items, bool(model.history))]
    return Measurements(str(path), columns, tuple(sorted(items, key=lambda item: item.case)), tuple(warnings))


def _read_times(records: Records, faults: Faults) -> dict[int, float]:
    """The time [year] of each row that has one."""
    unit = records.units.get(TIME.name, TIME.unit)
    if fold(unit).lower() not in _UNITS_A_YEAR:
        raise InputError(f"{unit} is no unit of time; give it in years, months, weeks or days.")
    times = {}
    for case, (row, cell) in enumerate(zip(records.rows, records.cells[TIME.name], strict=True)):
        if isinstance(cell, float) and abs(years := cell / _UNITS_A_YEAR[fold(unit).lower()]) <= _LATEST_TIME:
            times[case] = years
        elif cell is not None:
            faults.add(
                f"row {row}",
                f"time is {quoted(cell if isinstance(cell, str) else f'{cell:g}')}; give the years since the middle of "
                f'filling, at most {_LATEST_TIME:g}. For days, head the column "time (days)".',
            )
    return times


def _on_times(records: Records, times: dict[int, float], items: list[Measurement], has_history: bool) -> Iterator[str]:
    if not times and len({records.cells["date"][item.case] for item in items if "date" in records.cells} - {None}) > 1:
        yield "the dates play no part, and every value is taken as long-term. For readings over time, " + (
            "add a column time, in years from the middle of filling."
            if has_history
            else "give only the final value that they tend to."
        )
    if TIME.name not in records.units and (last := max(times.values(), default=0.0)) > _SUSPICIOUS_TIME:
        yield f'time is read as years, up to {last:g}. If it is not, head the column as in "time (days)".'
    if untimed := dict.fromkeys(item.quantity.name for item in items if item.case in times and item.time is None):
        yield f"time applies only to settlement, and plays no part for {', '.join(untimed)}."


def _read_output(quantity: Quantity, records: Records, faults: Faults) -> list[Measurement]:
    name, error_name = quantity.name, quantity.name + _ERROR_SUFFIX
    if error_name not in records.cells:
        raise InputError(f"add a column {error_name}: one standard deviation of each value, or a share such as 5%.")
    unit = records.units.get(name, quantity.unit)
    error_unit = records.units.get(error_name, unit)
    if fold(error_unit) == fold(unit) == "%" and error_name in records.units:
        raise InputError(f"with both in %, {error_name} may be points or a share of the value; give {name} as a ratio.")
    scale = _scale(unit, quantity)
    error_scale = None if fold(error_unit) == "%" != fold(unit) else _scale(error_unit, quantity)

    items = []
    for case, (row, value, error) in enumerate(
        zip(records.rows, records.cells[name], records.cells[error_name], strict=True)
    ):
        with faults.at(f"row {row}"):
            if isinstance(value, str) or value in (math.inf, -math.inf):
                raise InputError(
                    f"{name} is {quoted(str(value))}; give a number, or leave it empty if it was not measured."
                )
            if value is not None:
                label = next(
                    (str(text) for key in _LABELS if key in records.cells and (text := records.cells[key][case])), ""
                )
                size = _error(error_name, error, value * scale, error_scale)
                items.append(Measurement(label or f"row {row}", case, quantity, value * scale, size))
    return items


def _scale(unit: str, quantity: Quantity) -> float:
    scale = unit_factor(unit, quantity.unit)
    if scale is None:
        raise InputError(f"{unit} is no unit of {quantity.name}; give it and its error in {quantity.unit}.")
    return scale


def _error(name: str, cell: Value, value: float, scale: float | None) -> float:
    """A cell as a standard deviation. With no `scale`, its number is a percentage of the value."""
    number = cell
    if isinstance(cell, str):
        text = fold(cell).removeprefix("±").strip()
        number, scale = parse_number(text.removesuffix("%").strip()), None if text.endswith("%") else scale
    size = number * (abs(value) / 100 if scale is None else scale) if isinstance(number, float) else math.nan
    if not 0 < size < math.inf:
        found = "empty" if cell is None else quoted(cell if isinstance(cell, str) else f"{cell:g}")
        raise InputError(f"{name} is {found}; give one standard deviation above 0, or a share of the value such as 5%.")
    return size
