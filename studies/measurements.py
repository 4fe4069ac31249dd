"""A table of measurements: a column per measured output with one for its error, and any inputs that differ by row."""

import math
import re
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from pilenet.solvers.consolidation.timing import FILLING_TIME
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.piles import SETTLEMENT
from pilenet.solvers.points import Shared
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies import plates
from pilenet.studies.cases import input_choices, input_headers, read_input_column
from pilenet.studies.faults import Faults, blaming
from pilenet.studies.soil.headers.headings import statistic_of
from pilenet.studies.study import Study
from pilenet.studies.tables import Records, read_records, unit_factor
from pilenet.studies.tables.cells import fold, parse_number, quoted
from pilenet.studies.tables.records import Value

_LABELS = ("name", "id")
_REMARKS = ("note", "notes", "remarks")
_ERROR_SUFFIX = "_error"
# No instrument on an embankment is this good, so such an error is more likely a share typed as a number.
_SUSPICIOUS_ERROR = 1e-3
# A plate's reading with no error of its own has the greater of these: mm, and a share of it.
_PLATE_ERROR, _PLATE_SHARE = 3.0, 0.02
_FINEST_READING = 0.5  # mm: plates are read to the millimetre, so no share makes an error less
_MILLIMETRES = re.compile(r"(?:单位|units?|\bin\b|\()\W{0,3}(?:mm|毫米)(?![a-z/])", re.IGNORECASE)
_FEW = 3  # readings, so that one slip shows no trend
_PLAIN_CONFLICT = 6  # errors


@dataclass(frozen=True)
class Measurement:
    """One measured value. `error` is one standard deviation; `case` indexes its row in the table's inputs.

    A settlement that is not the long-term one has a `time` [year], from the middle of filling. It counts
    from the start of filling, or else `since` the time when a late plate read 0.
    """

    label: str
    case: int
    quantity: Quantity
    value: float
    error: float
    time: float | None = None
    since: float | None = None


@dataclass(frozen=True)
class Measurements:
    file: str
    inputs: dict[str, Array]  # encoded, with a value per row
    items: tuple[Measurement, ...]
    warnings: tuple[str, ...] = ()
    timeline: plates.Timeline = field(default_factory=plates.Timeline)
    is_unit_assumed: bool = False  # nothing in the file says that its settlements are in mm

    @property
    def readings(self) -> list[Measurement]:
        """The settlements that have a time."""
        return [item for item in self.items if item.time is not None]


def read_measurements(path: Path, study: Study) -> Measurements:
    """An unknown column is refused, since a misspelt input that was ignored would spoil the fit unseen."""
    model = study.model
    derived = (output.quantity for output in model.derived_outputs if not output.quantity.choices)
    outputs = {each.name: each for each in (*model.outputs, *derived)}
    inputs = input_headers(study.names)
    errors = [name + _ERROR_SUFFIX for name in outputs]
    known = [*outputs, *errors, *inputs]
    records = read_records(
        path,
        [*known, *plates.COLUMNS],
        (*_LABELS, *_REMARKS, plates.DATE),
        input_choices(study.names),
        other_names=plates.OTHER_NAMES,
        percentages=errors,
    )
    named = [records.cells[key] for key in _LABELS if key in records.cells]
    labels = [next((str(column[case]) for column in named if column[case]), "") for case in range(len(records.rows))]
    with blaming(str(path)):
        records = plates.with_plain_columns(records)
        timeline, levels = plates.read_timeline(records, study, labels) if model.history else (plates.Timeline(), None)
    notes = [*records.notes, *timeline.warnings]
    warnings = []
    faults = Faults(str(path))
    columns: dict[str, Array] = {}
    items: list[Measurement] = []
    passed_over = (*_LABELS, *_REMARKS, levels, *(plates.COLUMNS if model.history else [plates.DATE]))
    for name in (name for name in records.cells if name not in passed_over):
        with faults.at(f"column {quoted(name)}"):
            if name in outputs:
                times = timeline.times if name == SETTLEMENT.name else {}
                items += _read_output(outputs[name], records, labels, times, faults)
            elif name in inputs and isinstance(shared := study.names[name], Shared):
                raise InputError(shared.why_not_varied)
            elif name in timeline.as_built:
                raise InputError("the record sets it; remove the column.")
            elif name in inputs:
                columns[name] = read_input_column(study.names[name], records, faults)
            elif name in known and name.removesuffix(_ERROR_SUFFIX) not in records.cells:
                raise InputError(f"there is no column {name.removesuffix(_ERROR_SUFFIX)} for it to be the error of.")
            elif timeline.times and name not in known and plates.BOOKKEEPING.search(fold(name).replace("_", " ")):
                notes.append(f"the column {quoted(name)} plays no part.")
            elif name not in known:
                remedy = f"Remove it, or head it one of: {', '.join(_REMARKS)}."
                if model.history:
                    remedy += " A plate record has date or days, fill_level and settlement."
                remedy = suggest(name, [*known, *plates.COLUMNS * bool(model.history)], remedy)
                raise InputError(f"it is no output, error or input of {model.name}. {remedy}")
    with faults.at(""):
        study.names.replaced_by(columns)
    if not items and not faults.lines:
        first = model.outputs[0].name
        faults.add("", f"nothing is measured; give values under headers such as {first} and {first}{_ERROR_SUFFIX}.")
    distinct = dict.fromkeys(item.label for item in items)
    for label in filter(statistic_of, distinct if len(distinct) > 1 else ()):
        faults.add(f"row {quoted(label)}", "a statistic of other rows would count them twice; remove it, or them.")
    faults.raise_any()

    if fine := [item for item in items if item.error < _SUSPICIOUS_ERROR * abs(item.value)]:
        warnings.append(
            f"{path}, {fine[0].label}: an error of {fine[0].quantity.with_unit(f'{fine[0].error:g}')} is under "
            f"{100 * _SUSPICIOUS_ERROR:g} % of the {fine[0].quantity.name}. If it is a share, write it as in 5%."
        )
    if not model.history and len(set(records.cells.get(plates.DATE, ())) - {None}) > 1:
        notes.append(f"{model.name} takes every value as long-term; give only the one that the readings tend to.")
    untimed = [item for item in items if item.time is None]
    if names := dict.fromkeys(item.quantity.name for item in untimed if item.case in timeline.times):
        notes.append(f"time applies only to settlement, and plays no part for {', '.join(names)}.")
    if readings := [item for item in items if item.time is not None]:
        # A column that only repeats the study's own value makes no other design.
        columns = {name: column for name, column in columns.items() if (column != study.inputs.get(name)).any()}
        is_one_design = all(column.min() == column.max() for column in columns.values())
        is_one_plate = is_one_design and len(plates.plates_named(labels)) < 2
        filling = float(timeline.as_built.get(FILLING_TIME.name, study.inputs[FILLING_TIME.name]))
        with blaming(str(path)):
            readings = _as_kept(readings, records, -filling / 2 if is_one_plate else None, notes)
    items = sorted(untimed, key=lambda item: item.case) + readings
    warnings = [*(f"{path}: {note}" for note in notes), *warnings]
    is_stated = SETTLEMENT.name in records.units or any(_MILLIMETRES.search(fold(note)) for note in records.notes)
    return Measurements(str(path), columns, tuple(items), tuple(warnings), timeline, not is_stated)


def _as_kept(readings: list[Measurement], records: Records, start: float | None, notes: list[str]) -> list[Measurement]:
    """Readings in order of time and positive downward. Given the `start` of filling, they are those of one plate."""
    readings = sorted(readings, key=lambda item: (item.time, abs(item.value)))
    if SETTLEMENT.name not in records.units and max(abs(item.value) for item in readings) < 2:
        raise InputError('no reading reaches 2 mm. If they are in metres, head them "settlement (m)"; else "(mm)".')
    if sum(item.value for item in readings) < 0:
        readings = [replace(item, value=0.0 - item.value) for item in readings]
        notes.append("the readings are negative, and are taken as downward.")
    if SETTLEMENT.name + _ERROR_SUFFIX not in records.cells:
        notes.append(
            f"with no settlement_error, each reading's is taken as {_PLATE_ERROR:g} mm or {100 * _PLATE_SHARE:g} % "
            "of it, whichever is more."
        )
    if start is None:
        return readings
    for one, other in pairwise(readings):
        if one.time == other.time and abs(other.value - one.value) > _PLAIN_CONFLICT * max(one.error, other.error):
            raise InputError(
                f"rows {records.rows[one.case]} and {records.rows[other.case]} give {one.value:g} and "
                f"{other.value:g} mm at one time. Correct one, or give one plate's rows."
            )
    values = [item.value for item in readings]
    peak, last = min(sorted(values)[-_FEW:]), median(values[-_FEW:])
    if len(values) > 2 * _FEW and peak > 1.5 * last + readings[-1].error:
        raise InputError(
            f"the readings fall back from {peak:g} to {last:g} mm. Give running totals, not the steps between readings "
            "or the plate's level. If the plate was set again, add what it had settled by then."
        )
    first, *_ = readings = list({(item.time, item.value): item for item in readings}.values())
    if first.value == 0 and (first.time or 0.0) > start and len(readings) > 1:
        readings = [replace(item, since=first.time) for item in readings]
    return readings


def _read_output(
    quantity: Quantity, records: Records, labels: list[str], times: dict[int, float], faults: Faults
) -> list[Measurement]:
    name, error_name = quantity.name, quantity.name + _ERROR_SUFFIX
    if error_name not in records.cells and not times:
        raise InputError(f"add a column {error_name}: one standard deviation of each value, or a share such as 5%.")
    unit = records.units.get(name, quantity.unit)
    error_unit = records.units.get(error_name, unit)
    if fold(error_unit) == fold(unit) == "%" and error_name in records.units:
        raise InputError(f"with both in %, {error_name} may be points or a share of the value; give {name} as a ratio.")
    scale = _scale(unit, quantity)
    error_scale = None if fold(error_unit) == "%" != fold(unit) else _scale(error_unit, quantity)

    items = []
    errors = records.cells.get(error_name, [None] * len(records.rows))
    for case, (row, value, error) in enumerate(zip(records.rows, records.cells[name], errors, strict=True)):
        with faults.at(f"row {row}"):
            if isinstance(value, str) or value in (math.inf, -math.inf):
                raise InputError(
                    f"{name} is {quoted(str(value))}; give a number, or leave it empty if it was not measured."
                )
            if value is None:
                continue
            value *= scale
            if case in times and (error is None or error == value == 0):
                size = max(_PLATE_ERROR, _PLATE_SHARE * abs(value))
            else:
                size = _error(error_name, error, value, error_scale, _FINEST_READING if case in times else 0.0)
            items.append(Measurement(labels[case] or f"row {row}", case, quantity, value, size, times.get(case)))
    return items


def _scale(unit: str, quantity: Quantity) -> float:
    scale = unit_factor(unit, quantity.unit)
    if scale is None:
        raise InputError(f"{unit} is no unit of {quantity.name}; give it and its error in {quantity.unit}.")
    return scale


def _error(name: str, cell: Value, value: float, scale: float | None, least: float) -> float:
    """A cell as a standard deviation. With no `scale`, its number is a percentage of the value, down to `least`."""
    number = cell
    if isinstance(cell, str):
        text = fold(cell).removeprefix("±").strip()
        number, scale = parse_number(text.removesuffix("%").strip()), None if text.endswith("%") else scale
    size = number * (abs(value) / 100 if scale is None else scale) if isinstance(number, float) else math.nan
    if scale is None and isinstance(number, float) and number > 0:
        size = max(size, least)
    if not 0 < size < math.inf:
        found = "empty" if cell is None else quoted(cell if isinstance(cell, str) else f"{cell:g}")
        raise InputError(f"{name} is {found}; give one standard deviation above 0, or a share of the value such as 5%.")
    return size
