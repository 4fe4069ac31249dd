"""Where the table is: which sheet, and which rows are its header."""

from dataclasses import dataclass
from pathlib import Path

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.messages import Message
from pilenet.studies.soil.columns import HeadedColumn, head_columns
from pilenet.studies.soil.fields import CODES, GEOMETRY, MEASURES
from pilenet.studies.soil.headings import interpret, is_header_text, is_label
from pilenet.studies.soil.table import Findings, listing, option
from pilenet.studies.tables.cells import fold, is_missing, parse_number, quoted
from pilenet.studies.tables.sheet import MAX_COLUMNS, MAX_TITLE_ROWS, Row, Sheet

_MAX_HEADER_ROWS = 5
# Enough to know a header by, and few enough to give up quickly on a wide sheet of something else.
_CELLS_SEARCHED = 60
_PLACING = {*GEOMETRY, *CODES}
_PROPERTIES = MEASURES.keys() - _PLACING


@dataclass(frozen=True)
class FoundTable:
    """A sheet's rows, parted into those above the header, the header and the body."""

    sheet: Sheet
    above: list[Row]
    header: list[Row]
    body: list[Row]
    columns: list[HeadedColumn]

    @property
    def fields(self) -> set[str]:
        return {column.heading.field or "" for column in self.columns if column.heading.certain}


def choose_table(path: Path, sheets: list[Sheet], wanted: str | None, named: set[str]) -> tuple[FoundTable, Findings]:
    """The one table in a file. `named` holds the headers that the user has pointed out."""
    if wanted is not None:
        sheets = [_named_sheet(path, sheets, wanted)]
    visible = [sheet for sheet in sheets if wanted is not None or not sheet.hidden]
    tables = [table for sheet in visible if (table := _find_table(sheet, named))]
    if not tables:
        raise InputError(f"{path}: {_why_no_table(visible)}")
    # A sheet of notes may happen to have two of our words in a row, but not with numbers under them.
    tables = [table for table in tables if _has_numbers(table)] or tables[:1]
    # A sheet of test results or of water levels lacks either the layers' positions or their properties.
    tables = [each for each in tables if each.fields & _PLACING and each.fields & _PROPERTIES] or tables
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        raise InputError(
            f"{path} has a table on each of the sheets {listing(map(quoted, names))}. "
            f"Choose one, as with {option('sheet', names[0])}."
        )
    table = tables[0]
    findings = Findings(f"{path}, sheet {quoted(table.sheet.name)}" if table.sheet.name else str(path))
    if others := [quoted(sheet.name) for sheet in sheets if sheet is not table.sheet and sheet.rows]:
        findings.notes.append(
            Message("Sheets skipped, being hidden or without a layer table: {sheets}.", sheets=listing(others))
        )
    for row in table.above:
        findings.notes.append(
            Message("Row {row} is above the header and was skipped: {text}.", row=row.number, text=quoted(row.text))
        )
    return table, findings


def is_header_row(row: Row, named: set[str] | None = None) -> bool:
    """Whether a row names at least two fields, one of them a number that each layer has."""
    cells = [cell for cell in row.cells if cell][:_CELLS_SEARCHED]
    texts = [cell for cell in cells if parse_number(cell) is None]
    numbers = len(cells) - len(texts)
    if len(texts) < 2 or numbers >= len(texts):
        return False
    fields = {interpret((cell,)).field for cell in texts if interpret((cell,)).certain or is_header_text(cell)} - {None}
    pointed_out = {cell for cell in texts if fold(cell).casefold() in (named or ())}
    has_measure = bool(pointed_out or fields & MEASURES.keys() - {"ground_level"})
    return has_measure and len(fields) + len(pointed_out) >= max(2, numbers + 1)


def _named_sheet(path: Path, sheets: list[Sheet], wanted: str) -> Sheet:
    if not sheets[0].name:
        raise InputError(f"{path} is not a workbook, so it has no sheet {quoted(wanted)}. Leave the sheet out.")
    for sheet in sorted(sheets, key=lambda sheet: sheet.name != wanted):
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            return sheet
    raise InputError(f"{path} has no sheet {quoted(wanted)}. {suggest(wanted, [sheet.name for sheet in sheets])}")


def _find_table(sheet: Sheet, named: set[str]) -> FoundTable | None:
    rows = sheet.rows
    anchor = next((index for index, row in enumerate(rows[: MAX_TITLE_ROWS + 1]) if is_header_row(row, named)), None)
    if anchor is None:
        return None
    first, end = anchor, anchor + 1
    while end < min(len(rows), anchor + _MAX_HEADER_ROWS) and _continues_header(sheet, rows[anchor], rows[end]):
        end += 1
    while first > max(0, anchor - 2) and _heads_groups(sheet, rows[first - 1], rows[first], rows[anchor]):
        first -= 1
    header = rows[first:end]
    return FoundTable(sheet, rows[:first], header, rows[end:], head_columns(sheet, header, anchor - first))


def _continues_header(sheet: Sheet, anchor: Row, row: Row) -> bool:
    """Whether a row below the header is more of it: sub-headers, symbols or units."""
    cells = [
        cell
        for index, cell in enumerate(row.cells[:MAX_COLUMNS])
        if not is_missing(cell) and not is_label(interpret((anchor.at(index),)))
    ]
    numbers = sum(parse_number(cell) is not None for cell in cells)
    merged_down = any(merge.first_row <= anchor.number < row.number <= merge.last_row for merge in sheet.merges)
    words = sum(is_header_text(cell) for cell in cells if parse_number(cell) is None)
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
    measures = [column.index for column in table.columns if column.heading.field in MEASURES]
    return any(parse_number(row.at(index)) is not None for row in table.body for index in measures)


def _why_no_table(sheets: list[Sheet]) -> str:
    rows = [row for sheet in sheets for row in sheet.rows[:MAX_TITLE_ROWS]]
    if not rows:
        return "it is empty. It needs a header row and a row for each layer."
    for index in range(3):
        if len({heading.field for row in rows if (heading := interpret((row.at(index),))).certain}) >= 3:
            return "the layers seem to run across the columns. Transpose the table, so that each layer is a row."
    if all(len(row.cells) == 1 for row in rows):
        problem = "it has one column only; separate the cells with commas, semicolons or tabs"
    else:
        problem = "no header was found"
    encoding = f" (read as {sheets[0].encoding})" if sheets[0].encoding else ""
    return (
        f"{problem}. Row {rows[0].number} is {quoted(rows[0].text)}{encoding}. A header names columns such as "
        "thickness, unit_weight, modulus and friction_angle, or 层厚, 重度, 压缩模量 and 内摩擦角."
    )
