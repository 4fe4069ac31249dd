"""Finds the tables on a file's sheets, by the rows that are their headers."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pilenet.solvers.errors import InputError, suggest
from pilenet.studies.soil.fields import CODES, GEOMETRY, LABELS, MEASURES, SOFT_GROUND_FIELDS, SOURCES, USUALLY_REQUIRED
from pilenet.studies.soil.headers.columns import bare_holes, head_columns
from pilenet.studies.soil.headers.curves import pressure_run
from pilenet.studies.soil.headers.headings import interpret, is_header_text, is_label
from pilenet.studies.soil.headers.vocabulary import CONE
from pilenet.studies.soil.messages import column_option, listing
from pilenet.studies.soil.table import FoundTable
from pilenet.studies.tables.cells import fold, is_missing, parse_number, quoted
from pilenet.studies.tables.sheet import MAX_COLUMNS, MAX_TITLE_ROWS, Row, Sheet
from pilenet.studies.tables.text import encoding_notes
from pilenet.studies.tables.units import is_unit

_MAX_HEADER_ROWS = 5
# Enough to know a header by, and few enough to give up quickly on a wide sheet of something else.
_CELLS_SEARCHED = 60
_CODE = re.compile("(code|代[号码]|class|group)$", re.IGNORECASE)
_NOTES = re.compile("note|read ?me|unit|cover|legend|info|说明|注|单位|封面", re.IGNORECASE)
_WATER = re.compile(r"water|piezo|standpipe|\bg?w[lt]\b|水位|地下水", re.IGNORECASE)


def find_tables(path: Path, sheets: list[Sheet], wanted: str | None, named: Collection[str]) -> list[FoundTable]:
    """The tables that may be meant: one or more. `named` holds the headers that the user has chosen."""
    notes = [
        each for each in sheets if not each.hidden and _NOTES.search(each.name) and len(each.rows) <= MAX_TITLE_ROWS
    ]
    if wanted is not None:
        sheets = [_named_sheet(path, sheets, wanted)]
    visible = [sheet for sheet in sheets if wanted is not None or not sheet.hidden]
    tables = [_table_at(path, sheet, at) for sheet in visible if (at := _known_header(sheet, named)) is not None]
    tables = [each for each in tables if not (_is_sounding(each) or (len(visible) > 1 and _is_water_levels(each)))]
    if not tables:
        unknown = [_table_at(path, sheet, at) for sheet in visible if (at := _unknown_header(sheet)) is not None]
        unknown = [each for each in unknown if not (_is_sounding(each) or _is_water_levels(each))] or unknown
        tables = [
            each
            for each in unknown
            if named or bare_holes(each) or sum(column.heading.field in GEOMETRY for column in each.columns) > 1
        ]
        if not tables:
            reasons = [_why_no_table(visible, unknown), *encoding_notes(sheets[0].encoding if sheets else "")]
            raise InputError(f"{path}: " + "\n".join(reasons))
    # A sheet of notes may happen to have two of our words in a row, but not with numbers under them.
    tables = [table for table in tables if _has_numbers(table)] or tables[:1]
    return [replace(table, sheet_notes=notes) for table in tables]


def is_header_row(row: Row, named: Collection[str] = ()) -> bool:
    """Whether a row names at least two fields, one of them a number that each layer has."""
    cells = [cell for cell in row.cells if cell][:_CELLS_SEARCHED]
    texts = [cell for cell in cells if parse_number(cell) is None]
    numbers = 0 if len(texts) > 2 and pressure_run(row) else len(cells) - len(texts)
    if len(texts) < 2 or numbers >= len(texts):
        return False
    fields = {interpret((cell,)).field for cell in texts if interpret((cell,)).certain or is_header_text(cell)} - {None}
    if not fields & {*LABELS, *GEOMETRY}:
        fields -= SOFT_GROUND_FIELDS.keys()  # Words such as "Creep" also name groups, in a row above the header.
    chosen = {cell for cell in texts if fold(cell).casefold() in named}
    has_measure = bool(chosen or fields & MEASURES.keys() - {"ground_level"})
    # A table of strata may have only a thickness, and a code to look up its parameters by.
    has_code = len(cells) == 2 and bool(fields & {*GEOMETRY}) and any(map(_CODE.search, texts))
    return has_measure and len(fields) + len(chosen) + has_code >= max(2, numbers + 1)


def _named_sheet(path: Path, sheets: list[Sheet], wanted: str) -> Sheet:
    if not sheets[0].name:
        raise InputError(f"{path} is not a workbook, so it has no sheet {quoted(wanted)}. Leave the sheet out.")
    for sheet in sorted(sheets, key=lambda sheet: sheet.name != wanted):
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            return sheet
    raise InputError(f"{path} has no sheet {quoted(wanted)}. {suggest(wanted, [sheet.name for sheet in sheets])}")


def _known_header(sheet: Sheet, named: Collection[str]) -> int | None:
    return next(
        (index for index, row in enumerate(sheet.rows[: MAX_TITLE_ROWS + 1]) if is_header_row(row, named)), None
    )


def _unknown_header(sheet: Sheet) -> int | None:
    """The fullest row of words just above the first row of numbers, whatever its language."""
    rows = sheet.rows[: MAX_TITLE_ROWS + 1]
    counts = [sum(parse_number(cell) is not None for cell in row.cells[:_CELLS_SEARCHED]) for row in rows]
    first = next((index for index, count in enumerate(counts) if count >= 2), 0)
    words = {
        index: sum(bool(cell) and not is_unit(cell.strip("()[]")) for cell in rows[index].cells[:_CELLS_SEARCHED])
        for index in range(max(first - 3, 0), first)
        if not counts[index]
    }
    return max(words, key=words.__getitem__) if max(words.values(), default=0) >= 2 else None


def _table_at(path: Path, sheet: Sheet, anchor: int) -> FoundTable:
    rows = sheet.rows
    first, end = anchor, anchor + 1
    while end < min(len(rows), anchor + _MAX_HEADER_ROWS) and _continues_header(sheet, rows[anchor], rows[end]):
        end += 1
    while first > max(0, anchor - 2) and _heads_groups(sheet, rows[first - 1], rows[first], rows[anchor]):
        first -= 1
    header = rows[first:end]
    return FoundTable(path, sheet, rows[:first], header, rows[end:], head_columns(sheet, header, anchor - first))


def _continues_header(sheet: Sheet, anchor: Row, row: Row) -> bool:
    """Whether a row below the header is more of it: sub-headers, symbols or units."""
    cells = [
        cell
        for index, cell in enumerate(row.cells[:MAX_COLUMNS])
        if not is_missing(cell) and not is_label(interpret((anchor.at(index),)))
    ]
    numbers = sum(parse_number(cell) is not None for cell in cells)
    merged_down = any(merge.first_row <= anchor.number < row.number <= merge.last_row for merge in sheet.merges)
    texts = [cell for cell in cells if parse_number(cell) is None]
    words = sum(map(is_header_text, texts))
    words += sum(cell in ("[-]", "(-)") for cell in texts)
    if (pressures := pressure_run(row)) and not any(anchor.at(index) for index in pressures[1:]):
        return True
    return merged_down or words > 2 * numbers or (not numbers and _splits_a_column(anchor, row))


def _splits_a_column(anchor: Row, row: Row) -> bool:
    """Whether a row has text, such as ZK1 and ZK2, only under headers that span several columns."""
    filled = [index for index, cell in enumerate(row.cells) if cell]
    return len(filled) > 1 and not any(anchor.at(index) and anchor.at(index + 1) for index in filled)


def _heads_groups(sheet: Sheet, row: Row, below: Row, anchor: Row) -> bool:
    """Whether a row above the header names groups of its columns, and is not a title or the project's details."""
    filled = [index for index, cell in enumerate(row.cells) if cell]
    start = next(index for index, cell in enumerate(anchor.cells) if cell or sheet.shown_at(anchor, index))
    if row.number + 1 != below.number or filled[-1] <= start:
        return False
    if sheet.separator and all(row.cells) and len(row.cells) < len(anchor.cells):
        return False  # A title with a comma in it.
    return not any(":" in fold(cell) or parse_number(cell) is not None for cell in row.cells)


def _has_numbers(table: FoundTable) -> bool:
    measures = [column.index for column in table.columns if column.heading.field in MEASURES or column.pressure]
    return any(parse_number(row.at(index)) is not None for row in table.body for index in measures)


def _why_no_table(sheets: list[Sheet], unknown: list[FoundTable]) -> str:
    rows = [row for sheet in sheets for row in sheet.rows[:MAX_TITLE_ROWS]]
    if not rows:
        return "it is empty. It needs a header row and a row for each layer."
    for index in range(3):
        if len({heading.field for row in rows if (heading := interpret((row.at(index),))).certain}) >= 3:
            return "the layers seem to run across the columns. Transpose the table, so that each layer is a row."
    if unknown:
        return _ask_for_columns(unknown[0])
    if all(len(row.cells) == 1 for row in rows):
        problem = "it has one column only; separate the cells with commas, semicolons or tabs"
    else:
        problem = "no header was found"
    return (
        f"{problem}. Row {rows[0].number} is {quoted(rows[0].text)}. A header names columns such as "
        "thickness, unit_weight, modulus and friction_angle, or 层厚, 重度, 压缩模量 and 内摩擦角."
    )


def _ask_for_columns(table: FoundTable) -> str:
    listed = listing(f"{each.letter} {quoted(each.header)}" for each in table.columns if each.parts)
    if _is_sounding(table):
        return (
            f"it is a CPT sounding, with readings by depth and no layers: {listed}. pilenet derives no parameters "
            "from a cone. Divide it into layers, and give each a thickness, unit weight, modulus and friction angle."
        )
    return (
        f"too few of the headers in row {table.header[0].number} are known: {listed}. pilenet knows the usual English "
        f"and Chinese ones, and needs {listing(USUALLY_REQUIRED)}. Name each with {column_option('NAME', 'HEADER')}, "
        'giving its header or its letter, and then any unit that the header lacks, as in "HEADER (kPa)".'
    )


def _is_sounding(table: FoundTable) -> bool:
    has_cone = any(CONE.fullmatch(each.symbol) for each in table.columns)
    has_names = any(
        parse_number(cell) is None
        for each in table.columns
        if each.heading.field != "borehole"
        for cell in each.filled_cells(table.body[:1])
    )
    by_depth = any(each.heading.field == "base_depth" and each.heading.doubt for each in table.columns)
    return (
        has_cone
        and (by_depth or not has_names)
        and not table.fields & {"thickness", "top_depth", *SOURCES["unit_weight"]}
    )


def _is_water_levels(table: FoundTable) -> bool:
    fields = table.fields
    has_strata = fields & {*SOURCES["thickness"]} and fields & {"id", "name", "thickness", *CODES}
    texts = [table.sheet.name, *(row.text for row in (*table.above, *table.header))]
    return not (has_strata or fields & MEASURES.keys() - {*GEOMETRY}) and any(map(_WATER.search, texts))
