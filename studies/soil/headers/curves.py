"""An e–p curve written across the columns: a void ratio under each pressure."""

import re
from itertools import pairwise

from pilenet.studies.soil.table import HeadedColumn
from pilenet.studies.tables.cells import fold, parse_number
from pilenet.studies.tables.sheet import Row
from pilenet.studies.tables.units import unit_factor

_VOID_RATIO = re.compile(
    r"孔隙比|压缩曲线|(?i:voids? ratio|compression curve|\be ?[-~] ?(lg|log)? ?p)|(?<![A-Za-z])ei?(?![A-Za-z])"
)
_UNIT = re.compile(r"(?<![a-z])(kpa|mpa|kn/m\^?2|psf|ksf|tsf|kgf?/cm\^?2)", re.IGNORECASE)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
# All that may stand with a pressure in its own row of the header.
_WORDS = re.compile(
    r"孔隙比|天然|初始|压力|荷载|[时下的]|"
    r"voids? ratios?|initial|pressure|stress|under|at|ei?|p|σ'?v?'?|[\s()\[\]=@,_/-]",
    re.I,
)
# A smaller whole number without a unit counts something: e1, e2.
_LEAST_LAST_PRESSURE = 20


def curve_pressures(columns: list[HeadedColumn]) -> dict[int, float]:
    """The pressure [kPa] of each column that is a point of a curve, by the column's index."""
    points: dict[int, float] = {}
    group, capitals, counted = "", False, True
    for column in columns:
        text = fold(" ".join(column.parts))
        number = _pressure(column.parts)
        # In a CSV file, the words above a run of pressures stand over its first column only.
        follows = column.index - 1 in points and not _UNIT.sub("", _NUMBER.sub("", text)).strip("p=() ")
        capital = re.fullmatch(r"E_? ?[\d.]+", text) is not None
        if number is None or not (follows or capital or _VOID_RATIO.search(text)):
            continue
        group = group if follows else text
        unit = _UNIT.search(text) or _UNIT.search(group)
        points[column.index] = number * ((unit_factor(unit[0], "kPa") or 1.0) if unit else 1.0)
        capitals |= capital
        counted &= not unit and number.is_integer() and number < _LEAST_LAST_PRESSURE
    # E0 and E50 are moduli, unless more such columns follow.
    if counted or sum(pressure > 0 for pressure in points.values()) < (3 if capitals else 2):
        return {}
    return points


def pressure_run(row: Row) -> list[int]:
    """The columns of a row's numbers, if three or more stand side by side and rise, as a curve's pressures do."""
    numbers = [(index, number) for index, cell in enumerate(row.cells) if (number := parse_number(cell)) is not None]
    rising = all(left + 1 == right and low < high for (left, low), (right, high) in pairwise(numbers))
    return [index for index, _ in numbers] if rising and len(numbers) >= 3 else []


def _pressure(parts: tuple[str, ...]) -> float | None:
    for part in reversed(parts):
        text = _UNIT.sub("", fold(part))
        if _NUMBER.search(text):
            return parse_number(_WORDS.sub("", re.sub(r"(?<=\d),(?=\d{1,2}\b|(?<=\b0,))", ".", text)))
    return None
