"""The record of a settlement plate: when each row was read, and how the fill rose meanwhile."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import accumulate
from typing import Any

import numpy as np

from pilenet.solvers.consolidation import timing
from pilenet.solvers.consolidation.timing import FILLING_STAGES, FILLING_START, FILLING_TIME, WAITING_TIME
from pilenet.solvers.errors import InputError
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import DAYS_A_YEAR, Array
from pilenet.studies.filling import filling_points, start_from_levels
from pilenet.studies.study import Study
from pilenet.studies.tables import Records, unit_factor
from pilenet.studies.tables.cells import doubtful_mark, doubtful_mark_advice, fold, is_missing, parse_number, quoted
from pilenet.studies.tables.dates import is_date, read_dates
from pilenet.studies.tables.units import UNIT_PATTERN

DATE, TIME, DAYS, LEVEL, HEIGHT, TOTAL = "date", "time", "days", "fill_level", "fill_height", "cumulative_settlement"
COLUMNS = (DATE, TIME, DAYS, LEVEL, TOTAL)
_SPELLINGS = {
    DATE: "reading date,date of reading,survey date,observation date,date read,date time,日期,观测日期,监测日期,"
    "测量日期,观测时间,监测时间,觀測日期,觀測時間",
    DAYS: "day,elapsed days,days elapsed,elapsed time,天数,天数/d,累计天数,累计天数/d,观测天数,累计观测天数,"
    "时间,时间/d,時間,累计时间,累计时间/d,历时,历时/d",
    LEVEL: "fill,level of fill,height of fill,fill thickness,embankment height,填土高度,填筑高度,填土厚度,填高,填土高,"
    "累计填土高度,累计填筑高度,累计填高,路堤高度,填築高度",
    TOTAL: "total settlement,accumulated settlement,累计沉降,累计沉降量,累计沉降值,累积沉降,累积沉降量,总沉降,总沉降量",
    "settlement": "沉降,沉降量,沉降值",
    "settlement_error": "error,误差,观测误差,沉降误差",
    "name": "plate,plate id,plate no,point,测点,测点编号,测点号,点号,沉降板,沉降板编号",
    "remarks": "remark,comment,comments,备注",
}
OTHER_NAMES = {other: name for name, others in _SPELLINGS.items() for other in others.split(",")}
# What a record keeps beside its readings.
BOOKKEEPING = re.compile(
    r"\b(no|rate|increment(al)?|change|interval|since (last|previous)|this|elevation|rl|reduced level|chainage|weather"
    r"|surveyor|observer|by)\b|^#$|序号|期[数次]|次数|本[次期]|上[次期]|速率|间隔|高程|标高|桩号|里程|断面|天气|[人者员]$",
    re.IGNORECASE,
)
_UNITS_A_YEAR = {
    **dict.fromkeys(("year", "years", "yr", "y", "a", "年"), 1.0),
    **dict.fromkeys(("month", "months", "月", "个月"), 12.0),
    **dict.fromkeys(("week", "weeks", "周"), DAYS_A_YEAR / 7),
    **dict.fromkeys(("day", "days", "d", "天", "日"), DAYS_A_YEAR),
}
_WITH_UNIT = re.compile(rf"([-+]?[\d.,]+) ?({UNIT_PATTERN}|{'|'.join(_UNITS_A_YEAR)})", re.IGNORECASE)
_STATED_UNIT = re.compile(
    # Any mention of centimetres counts, since such readings can pass for millimetres.
    r"(?:(?:单位|units?|\bin\b|\()\W{0,3}|(?<![a-z])(?=c|厘))"
    r"(cm|centimet(?:re|er)s|m|ft|feet|inches|metres|meters|厘米|米)(?![a-z/])",
    re.I,
)
# Few embankments are read for longer than the first of these [year], and none for the second.
_SUSPICIOUS_TIME, _LATEST_TIME = 10.0, 200.0
_LEVEL_TOLERANCE = 0.1  # m: the top of a fill is not known more closely


@dataclass(frozen=True)
class Timeline:
    """The time [year] from the middle of filling of each row that has one, by its place in the table.

    `as_built` has the study's inputs that the record replaces. `middle` is the date at time 0.
    """

    times: dict[int, float] = field(default_factory=dict)
    as_built: dict[str, Any] = field(default_factory=dict)
    middle: datetime | None = None
    warnings: tuple[str, ...] = ()

    def date_at(self, time: float | None) -> str | None:
        if self.middle is None or time is None:
            return None
        return (self.middle + timedelta(time * DAYS_A_YEAR, minutes=1)).date().isoformat()


def with_plain_columns(records: Records) -> Records:
    """The table with its running total as `settlement`, dates as `date`, and no unit left in a cell of a record."""
    cells, units = dict(records.cells), dict(records.units)
    if TOTAL in cells:
        cells["settlement"] = cells.pop(TOTAL)
        units.pop("settlement", None)
        units |= {"settlement": units.pop(TOTAL)} if TOTAL in units else {}
    for name in cells.keys() & {TIME, DAYS}:
        if DATE not in cells and isinstance(first := cells[name][0], str) and is_date(first):
            cells[DATE], units[DATE] = cells.pop(name), units.pop(name, name)
    for name in cells.keys() & {"settlement", "settlement_error", LEVEL, HEIGHT, TIME, DAYS}:
        matches = [isinstance(cell, str) and _WITH_UNIT.fullmatch(fold(cell)) for cell in cells[name]]
        cells[name] = list(cells[name])
        for place, match in enumerate(matches):
            if match and match[2] != "%" and (number := parse_number(match[1])) is not None:
                where, unit = f"row {records.rows[place]}: {name} is {quoted(match[0])}", match[2]
                if "," in match[1] and doubtful_mark(match[1]):
                    raise InputError(f"{where}: {doubtful_mark_advice(match[1])}.")
                usual = units.setdefault(name, unit)
                if unit_factor(unit, usual) != 1 and _UNITS_A_YEAR.get(unit, 0) != _UNITS_A_YEAR.get(usual):
                    raise InputError(f"{where}, but the column is in {usual}. Give it all in one unit.")
                cells[name][place] = number
    stated = [match[1] for note in records.notes if "skipped" in note for match in _STATED_UNIT.finditer(fold(note))]
    if stated and "settlement" in cells.keys() - units.keys():
        raise InputError(
            f"a title or note gives the unit {stated[0]}, and the settlement's header gives none. "
            f'Head it "settlement ({stated[0]})" or "settlement (mm)", whichever is right.'
        )
    return replace(records, cells=cells, units=units)


def read_timeline(records: Records, study: Study, labels: list[str]) -> tuple[Timeline, str | None]:
    """The rows' times, and the column that holds levels of fill, if one does."""
    start_date = datetime.fromisoformat(str(day)) if (day := study.inputs.get(FILLING_START.name)) else None
    written = {
        place: str(cell) for place, cell in enumerate(records.cells.get(DATE, ())) if not is_missing(str(cell or ""))
    }
    filled = {name for name in (TIME, DAYS) if any(cell is not None for cell in records.cells.get(name, ()))}
    counted = min(filled, default=None)
    # One date beside long-term values is only a remark.
    is_series = len(set(written.values())) > 1 or DATE in records.units
    is_record = LEVEL in records.cells or start_date or (is_series and not counted)
    origin = None  # the date at which `times` is 0
    if written and is_record:
        dates = read_dates({records.rows[place]: cell for place, cell in written.items()}, records.units.get(DATE, ""))
        origin = min(dates.values())
        times = {place: _years(dates[records.rows[place]] - origin) for place in written}
    elif counted:
        times = _read_times(records, counted)
    elif LEVEL in records.cells:
        raise InputError(f"{LEVEL} needs a column of dates or days. For a finished embankment, head it {HEIGHT}.")
    else:
        return Timeline(), None

    plates = plates_named(labels)
    column = LEVEL if LEVEL in records.cells else HEIGHT if _is_level(records, times, labels, plates) else None
    if len(plates) > 1 and (column or origin):
        raise InputError(f"it holds several plates ({', '.join(map(quoted, plates[:5]))}). Give one plate's rows.")
    if column or origin or counted == DAYS:
        for place, cell in enumerate(records.cells.get("settlement", ())):
            if cell is not None and place not in times:
                raise InputError(f"row {records.rows[place]}: the reading has no {DATE if origin else counted}.")
    warnings = []
    if not origin and TIME in records.cells.keys() - records.units.keys():
        if (last := max(times.values(), default=0.0)) > _SUSPICIOUS_TIME:
            warnings.append(f'time is read as years, up to {last:g}. If it is not, head the column "time (days)".')

    filling = float(study.inputs[FILLING_TIME.name])
    typed = _years(start_date - origin) if start_date and origin else None
    start = typed if origin else -filling / 2 if counted == TIME else 0.0
    as_built: dict[str, Any] = {}
    if column:
        at, levels, rows = _read_levels(records, column, times, study)
        is_known = typed is not None or (not origin and counted == DAYS and at[0] > 0 < levels[0])
        if not is_known and (found := start_from_levels(at, levels)) is not None:
            # To the day, as the study that is written keeps it.
            start = float(np.floor(found * DAYS_A_YEAR + 0.5)) / DAYS_A_YEAR if origin else found
            if levels[0]:
                warnings.append(
                    f"the record begins with fill in place, so filling is taken to have begun "
                    f"{(at[0] - start) * DAYS_A_YEAR:.0f} days earlier, at the rate that followed. If it did not, "
                    + ("give filling_start." if origin else "add a row with a level of 0.")
                )
        elif not (origin or is_known) and start is not None and at[0] <= start:
            raise InputError("the levels do not show when filling began. Add a row with a level of 0, on that day.")
        if start is not None:
            if (early := (at < start - 1 / DAYS_A_YEAR) & (levels > 0)).any():
                cure = "Correct filling_start." if origin else "Add a row with a level of 0, when it started."
                raise InputError(f"row {rows[early.argmax()]}: there is fill before filling starts. {cure}")
            plan = timing.stages(study.batch({})) * [filling, 1]
            points = filling_points(np.maximum(at - start, 0), levels, max(times.values()) - start, plan)
            as_built, filling = _as_built(points, study, warnings), round(float(points[-1, 0]), 6)
    if start is None:
        lack = "The levels do not show when filling began" if column else "The dates come with no levels of fill"
        raise InputError(
            f"{lack}. Give the first day of filling under [inputs], as in filling_start = 2024-03-05"
            + ("." if column else f', or add a column {LEVEL}. If the values are long-term, head the dates "note".')
        )
    if origin:
        start_date = origin + timedelta(start * DAYS_A_YEAR)
        as_built[FILLING_START.name] = (start_date + timedelta(minutes=1)).date().isoformat()
    middle = start_date and start_date + timedelta(filling / 2 * DAYS_A_YEAR)
    shift = start + filling / 2
    return Timeline({place: time - shift for place, time in times.items()}, as_built, middle, tuple(warnings)), column


def plates_named(labels: list[str]) -> list[str]:
    """The names that stand over more than one row. One that is typed once holds for the rows below it."""
    named = list(accumulate(labels, lambda above, label: label or above, initial=""))
    return [label for label, count in Counter(named).items() if label and count > 1]


def _years(span: timedelta) -> float:
    return span / timedelta(DAYS_A_YEAR)


def _read_times(records: Records, name: str) -> dict[int, float]:
    unit = records.units.get(name, "year" if name == TIME else "day")
    if not (per_year := _UNITS_A_YEAR.get(fold(unit).lower())):
        raise InputError(f"{unit} is no unit of time; give {name} in years, months, weeks or days.")
    times = {}
    for place, (row, cell) in enumerate(zip(records.rows, records.cells[name], strict=True)):
        if isinstance(cell, float) and abs(cell / per_year) <= _LATEST_TIME:
            times[place] = cell / per_year
        elif cell is not None:
            raise InputError(
                f"row {row}: {name} is {quoted(cell if isinstance(cell, str) else f'{cell:g}')}; give a number, of at "
                f'most {_LATEST_TIME:g} years. For days, head the column "time (days)".'
            )
    return times


def _is_level(records: Records, times: dict[int, float], labels: list[str], plates: list[str]) -> bool:
    """Whether `fill_height` follows one embankment as it rises, and is not the height of several finished ones."""
    cells = records.cells.get(HEIGHT, [])
    pairs = sorted((times[place], cell) for place, cell in enumerate(cells) if place in times and type(cell) is float)
    heights = [height for _, height in pairs]
    if len(set(heights)) < 2 or len(plates) > 1 or len({time for time, _ in pairs}) < 2:
        return False
    # Sections are named, or are read on the same days. Otherwise a fall is fill that was taken off.
    are_sections = len(set(labels)) > 1 or len({time for time, _ in pairs}) <= len(set(pairs)) * 3 / 4
    return not are_sections or heights == sorted(heights)


def _read_levels(records: Records, name: str, times: dict[int, float], study: Study) -> tuple[Array, Array, Array]:
    """Times in order, the shares of the study's height that were then in place, and the rows that say so."""
    unit, height = records.units.get(name, "m"), float(study.batch({})[HEIGHT].item())
    if (scale := unit_factor(unit, "m")) is None:
        raise InputError(f"{unit} is no unit of {name}; give it in m.")
    to_metres = (unit_factor(records.units.get("settlement", "mm"), "mm") or 1.0) / MM_PER_M
    found = []
    for place, (row, cell) in enumerate(zip(records.rows, records.cells[name], strict=True)):
        if isinstance(cell, str) or (cell or 0) < 0:
            raise InputError(f"row {row}: {name} is {quoted(str(cell))}; give the height of the fill in place, in m.")
        if cell is not None and place in times:
            settled = records.cells["settlement"][place] if "settlement" in records.cells else None
            found.append((times[place], cell * scale, abs(settled) * to_metres if type(settled) is float else 0, row))
    if not any(level for _, level, _, _ in found):
        raise InputError(f"{name} shows no fill. Give the height in place at each reading, or remove the column.")
    at, levels, settled_by, rows = np.array(sorted(found)).T
    rows, highest = rows.astype(int), np.maximum.accumulate(levels)
    # A surveyed top sinks with the ground, though no fill has gone.
    placed = levels + np.maximum.accumulate(settled_by)
    if (fallen := np.maximum.accumulate(placed) - placed > 2 * _LEVEL_TOLERANCE).any():
        first = fallen.argmax()
        raise InputError(
            f"row {rows[first]}: the fill falls from {highest[first]:g} to {levels[first]:g} m. Ground that swells "
            "when a surcharge is taken off is not modelled: give the rows before that, with the surcharge in the "
            f"study's {HEIGHT}. If none was taken off, check the row's date, and that each level is the whole height."
        )
    if highest[-1] > height + 2 * _LEVEL_TOLERANCE:
        raise InputError(
            f"row {rows[levels.argmax()]}: the fill is {highest[-1]:g} m high, above the study's {HEIGHT} of "
            f"{height:g} m. Raise {HEIGHT} to include any surcharge of fill. Give heights above the ground, not "
            f'elevations, and any other unit in the header, as in "{name} (cm)".'
        )
    # Within the tolerance the fill is finished, unless it is still rising.
    is_finished = highest[-1] > height - _LEVEL_TOLERANCE and np.count_nonzero(highest == highest[-1]) > 1
    if is_finished:
        top = np.median(levels[highest > highest[-1] - _LEVEL_TOLERANCE])
        highest = np.where(highest >= min(top, height) - _LEVEL_TOLERANCE / 2, height, highest)
    return at, np.minimum(highest / height, 1), rows


def _as_built(points: Array, study: Study, warnings: list[str]) -> dict[str, Any]:
    filling = round(float(points[-1, 0]), 6)
    FILLING_TIME.encode(filling)
    stages = (points / [points[-1, 0], 1]).round(5).tolist() if filling else None
    inputs: dict[str, Any] = {FILLING_TIME.name: filling, FILLING_STAGES.name: stages}
    waiting = float(study.inputs.get(WAITING_TIME.name, np.inf))
    if waiting < filling / 2:
        rest = waiting - float(study.inputs[FILLING_TIME.name]) / 2
        inputs[WAITING_TIME.name] = round(filling / 2 + rest + 1e-4, 4)
        warnings.append(
            f"filling takes {filling:.3g} year, so it would end after the opening. waiting_time is raised from "
            f"{waiting:g} to {inputs[WAITING_TIME.name]:g} year, which keeps the study's rest after filling."
        )
    return inputs
