"""Units that a table states in a column of their own, and those that it leaves unsaid."""

import re
from collections.abc import Iterable
from dataclasses import replace

from pilenet.solvers.messages import Message
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import GEOMETRY, MEASURES, UNITS
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.headings import Heading, interpret
from pilenet.studies.soil.soft_headings import interpret_for_soft_ground
from pilenet.studies.soil.table import Findings, listing
from pilenet.studies.tables.cells import fold, is_missing, quoted
from pilenet.studies.tables.sheet import Row
from pilenet.studies.tables.units import is_unit, is_us_unit, unit_factor

_UNIT_WORD = re.compile(
    r"(?<![a-z])(units?(?![ _]?(weight|wt))|uom)(?![a-z])|(?<=[a-z])(?-i:Units?)$|单位(?!重)", re.IGNORECASE
)
_UNIT_OF_LENGTH = re.compile(r"(depth|length|thickness|level|elevation)s?(units?|uom)|(深度|长度|厚度|层厚)单位", re.I)
_METRIC = re.compile("metric|si|公制", re.IGNORECASE)
_SYSTEM = re.compile(r"imperial|english|us|u\.s\.|us customary|英制", re.IGNORECASE)


def with_unit_columns(table: FoundTable, rows: list[Row], findings: Findings) -> FoundTable:
    """The table with each column of units, such as "Depth unit" over "ft", put into the headings that it speaks for."""
    columns = list(table.columns)
    for stating in table.columns:
        units = _units_in(stating, rows)
        if not units and _UNIT_OF_LENGTH.fullmatch(stating.symbol):
            cells = {cell for row in rows if not is_missing(cell := row.at(stating.index))}
            if unknown := sorted(cell for cell in cells if not is_unit(cell) and not _METRIC.fullmatch(cell)):
                findings.faults.append(f"{stating}: {quoted(unknown[0])} is not a unit that is known. Write m or ft.")
        targets = [each for each in _spoken_for(stating, units[0], columns) if each != stating] if units else []
        if not targets:
            continue
        if len({unit_factor(unit, units[0]) for unit in units}) > 1:
            raise findings.refusal(
                f"{stating} gives several units: {listing(map(quoted, units))}. Convert the rows to one."
            )
        columns[stating.index] = replace(stating, heading=Heading(UNITS))
        for target in targets:
            fields = {"unit": units[0], "stating": stating.letter, **target.fields}
            if not _heading(target).units:
                heading, soft = (replace(each, units=(units[0],)) for each in (target.heading, target.soft))
                columns[target.index] = replace(target, heading=heading, soft=soft)
                findings.notes.append(
                    Message("Column {letter} {header} is in {unit}, as column {stating} says.", **fields)
                )
            elif unit_factor(_heading(target).units[0], units[0]) != 1:
                findings.warnings.append(
                    Message(
                        "Column {stating} says {unit}, but column {letter} {header} was read in its header's unit.",
                        **fields,
                    )
                )
    return replace(table, columns=columns)


def check_unitless(columns: Iterable[HeadedColumn], findings: Findings) -> None:
    """Beside US units, a column that names no unit is not taken to be metric."""
    headings = {column: _heading(column) for column in columns if _heading(column).field in MEASURES}
    customary = [(column, unit) for column, heading in headings.items() for unit in heading.units if is_us_unit(unit)]
    # Depths in feet are often logged beside metric test results.
    beyond_lengths = [pair for pair in customary if unit_factor(pair[1], "m") is None]
    for column, heading in headings.items():
        usual = MEASURES[heading.field or ""].unit
        evidence = customary if usual == "m" else beyond_lengths
        if (
            evidence
            and not heading.units
            and usual not in ("", "-", "°")
            and column.index not in findings.units_in_cells
        ):
            findings.faults.append(
                f"{column} names no unit, but {evidence[0][0]} is in {evidence[0][1]}. Add the unit to the header."
            )


def _heading(column: HeadedColumn) -> Heading:
    return column.soft if column.soft.certain else column.heading


def _units_in(column: HeadedColumn, rows: list[Row]) -> list[str]:
    cells = list(
        dict.fromkeys(fold(cell).strip("()[].") for row in rows if not is_missing(cell := row.at(column.index)))
    )
    if _UNIT_WORD.search(fold(column.header)):
        cells = ["ft" if _SYSTEM.fullmatch(cell) else "inch" if cell == "in" else cell for cell in cells]
        cells = ["m" if _METRIC.fullmatch(cell) else cell for cell in cells]
    # "M" may be a stratum's code.
    return cells if all(map(is_unit, cells)) and cells != ["M"] else []


def _spoken_for(stating: HeadedColumn, unit: str, columns: list[HeadedColumn]) -> list[HeadedColumn]:
    """The columns that the header names; or all lengths; or the column to the left; or all that the unit fits."""
    subject = (_UNIT_WORD.sub("", fold(stating.header), count=1) if stating.parts else "",)
    named = {interpret(subject).field, interpret_for_soft_ground(subject).field} - {None, *GEOMETRY}
    measures = [each for each in columns if _heading(each).field in MEASURES and each != stating]
    if own := [each for each in measures if _heading(each).field in named]:
        return own
    fitting = [each for each in measures if unit_factor(unit, MEASURES[_heading(each).field or ""].unit) is not None]
    beside = [each for each in fitting if each.index == stating.index - 1 and _heading(each).field not in GEOMETRY]
    return beside or fitting
