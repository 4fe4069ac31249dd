"""Units that a table states in a column of their own, and those that it leaves unsaid."""

import re
from dataclasses import replace

from pilenet.studies.soil.fields import GEOMETRY, MEASURES, UNITS
from pilenet.studies.soil.headers.choices import unit_option
from pilenet.studies.soil.headers.headings import interpret
from pilenet.studies.soil.messages import FileMessages, column_option, listing
from pilenet.studies.soil.table import Choices, FoundTable, HeadedColumn, Heading, NamedTable
from pilenet.studies.tables.cells import fold, quoted
from pilenet.studies.tables.sheet import Row
from pilenet.studies.tables.units import is_unit, is_us_unit, unit_factor

_UNIT_WORD = re.compile(
    r"(?<![a-z])(units?(?![ _]?(weight|wt))|uom)(?![a-z])|(?<=[a-z])(?-i:Units?)$|单位(?!重)", re.IGNORECASE
)
_UNIT_OF_LENGTH = re.compile(r"(depth|length|thickness|level|elevation)s?(units?|uom)|(深度|长度|厚度|层厚)单位", re.I)
_METRIC = re.compile("metric|si|公制", re.IGNORECASE)
_SYSTEM = re.compile(r"imperial|english|us|u\.s\.|us customary|英制", re.IGNORECASE)


def with_unit_columns(table: FoundTable, rows: list[Row], choices: Choices, messages: FileMessages) -> FoundTable:
    """The table with each column of units, such as "Depth unit" over "ft", put into the headings that it applies to."""
    columns = list(table.columns)
    for stating in table.columns:
        units = _units_in(stating, rows)
        if not units and _UNIT_OF_LENGTH.fullmatch(stating.symbol):
            cells = set(stating.filled_cells(rows))
            if unknown := sorted(cell for cell in cells if not is_unit(cell) and not _METRIC.fullmatch(cell)):
                messages.faults.append(f"{stating}: {quoted(unknown[0])} is not a unit that is known. Write m or ft.")
        targets = [each for each in _columns_in_unit(stating, units[0], columns) if each != stating] if units else []
        if not targets:
            continue
        if len({unit_factor(unit, units[0]) for unit in units}) > 1:
            raise messages.refusal(
                f"{stating} gives several units: {listing(map(quoted, units))}. Convert the rows to one."
            )
        columns[stating.index] = replace(stating, heading=Heading(UNITS))
        for target in targets:
            fields = {"unit": units[0], "stating": stating.letter, **target.fields}
            if not target.heading.units:
                columns[target.index] = replace(target, heading=replace(target.heading, units=(units[0],)))
                messages.note("Column {letter} {header} is in {unit}, as column {stating} says.", **fields)
            elif unit_factor(target.heading.units[0], units[0]) != 1 and target.heading.field not in choices:
                confirm = column_option(target.heading.field or "", target.header)
                messages.faults.append(
                    f"{stating} says {units[0]}, but {target} does not. "
                    f"Correct one, or confirm the header with {confirm}."
                )
    return replace(table, columns=columns) if any(each.heading.field == UNITS for each in columns) else table


def check_unitless(named: NamedTable) -> None:
    """Beside US units, a column that names no unit is not taken to be metric."""
    measured = {name: column for name, column in named.used.items() if name in MEASURES}
    customary = [(column, unit) for column in measured.values() for unit in column.heading.units if is_us_unit(unit)]
    for name, column in measured.items():
        usual = MEASURES[name].unit
        # Depths in feet are often logged beside metric test results.
        evidence = [pair for pair in customary if usual == "m" or unit_factor(pair[1], "m") is None]
        has_unit = column.heading.units or usual in ("", "-", "°") or column.index in named.messages.units_in_cells
        if evidence and not has_unit:
            named.messages.faults.append(
                f"{column} names no unit, but {evidence[0][0]} is in {evidence[0][1]}. "
                f"Add the unit to the header, or give it with {unit_option(name, column, 'UNIT', named.table.columns)}."
            )


def unknown_unit(name: str, column: HeadedColumn, unit: str) -> str:
    usual = MEASURES[name].unit
    others = [
        each for each in ("kPa", "MPa", "cm", "kg/m³", "m²/kN", "cm²/s") if unit_factor(each, usual) not in (None, 1)
    ]
    advice = (
        "Leave the unit out"
        if usual == "-"
        else f"Give it in {' or '.join([usual, *others])}, and say so in the header"
    )
    return f"{column}: {quoted(unit)} is not a unit that {name} can be read in. {advice}."


def _units_in(column: HeadedColumn, rows: list[Row]) -> list[str]:
    cells = list(dict.fromkeys(fold(cell).strip("()[].") for cell in column.filled_cells(rows)))
    if _UNIT_WORD.search(fold(column.header)):
        cells = ["ft" if _SYSTEM.fullmatch(cell) else "inch" if cell == "in" else cell for cell in cells]
        cells = ["m" if _METRIC.fullmatch(cell) else cell for cell in cells]
    # "M" may be a stratum's code.
    return cells if all(map(is_unit, cells)) and cells != ["M"] else []


def _columns_in_unit(stating: HeadedColumn, unit: str, columns: list[HeadedColumn]) -> list[HeadedColumn]:
    """A column of units applies to the columns that its header names, else to that on its left, else to all it fits."""
    subject = (_UNIT_WORD.sub("", fold(stating.header), count=1) if stating.parts else "",)
    named = {interpret(subject).field} - {None, *GEOMETRY}
    measures = [each for each in columns if each.heading.field in MEASURES and each != stating]
    if own := [each for each in measures if each.heading.field in named]:
        return own
    fitting = [each for each in measures if unit_factor(unit, MEASURES[each.heading.field or ""].unit) is not None]
    beside = [each for each in fitting if each.index == stating.index - 1 and each.heading.field not in GEOMETRY]
    return beside or fitting
