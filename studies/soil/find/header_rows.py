"""Finds the tables on a file's sheets, by the rows that are their headers."""

import json
import re
from collections.abc import Collection
from pathlib import Path

from pilenet.solvers.errors import InputError, suggest
from pilenet.studies.soil.fields import GEOMETRY, LABELS, MEASURES, SOFT_GROUND_FIELDS, USUALLY_REQUIRED
from pilenet.studies.soil.headers.columns import head_columns
from pilenet.studies.soil.headers.curves import pressure_run
from pilenet.studies.soil.headers.headings import interpret, is_header_text, is_label
from pilenet.studies.soil.messages import listing
from pilenet.studies.soil.table import FoundTable, HeadedColumn
from pilenet.studies.tables.cells import fold, is_missing, parse_number, quoted
from pilenet.studies.tables.sheet import MAX_COLUMNS, MAX_TITLE_ROWS, Row, Sheet
from pilenet.studies.tables.text import encoding_notes
from pilenet.studies.tables.units import is_unit, unit_factor

_MAX_HEADER_ROWS = 5
# Enough to know a header by, and few enough to give up quickly on a wide sheet of something else.
_CELLS_SEARCHED = 60
_CODE = re.compile("(code|代[号码]|class|group)$", re.IGNORECASE)


def find_tables(path: Path, sheets: list[Sheet], wanted: str | None, named: Collection[str]) -> list[FoundTable]:
    """The tables that may be meant: one or more. `named` holds the headers that the user has chosen."""
    if wanted is not None:
        sheets = [_named_sheet(path, sheets, wanted)]
    visible = [sheet for sheet in sheets if wanted is not None or not sheet.hidden]
    tables = [_table_at(path, sheet, at) for sheet in visible if (at := _known_header(sheet, named)) is not None]
    if not tables:
        unknown = [_table_at(path, sheet, at) for sheet in visible if (at := _unknown_header(sheet)) is not None]
        tables = [
            each for each in unknown if named or sum(column.heading.field in GEOMETRY for column in each.columns) > 1
        ]
        if not tables:
            reasons = [_why_no_table(visible, unknown), *encoding_notes(sheets[0].encoding if sheets else "")]
            raise InputError(f"{path}: " + "\n".join(reasons))
    # A sheet of notes may happen to have two of our words in a row, but not with numbers under them.
    return [table for table in tables if _has_numbers(table)] or tables[:1]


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
        return _offer_columns(unknown[0])
    if all(len(row.cells) == 1 for row in rows):
        problem = "it has one column only; separate the cells with commas, semicolons or tabs"
    else:
        problem = "no header was found"
    return (
        f"{problem}. Row {rows[0].number} is {quoted(rows[0].text)}. A header names columns such as "
        "thickness, unit_weight, modulus and friction_angle, or 层厚, 重度, 压缩模量 and 内摩擦角."
    )


def _offer_columns(table: FoundTable) -> str:
    """A line to paste, for a header in another language. Units suggest the columns, and else their order does."""
    numeric = [
        each for each in table.columns if any(parse_number(row.at(each.index)) is not None for row in table.body[:20])
    ]
    guesses: dict[str, HeadedColumn] = {}
    for name in USUALLY_REQUIRED:
        usual = MEASURES[name].unit
        fitting = [each for each in numeric if any(unit_factor(unit, usual) for unit in each.heading.units)]
        if fitting:
            guesses[name] = max(fitting, key=lambda each: unit_factor(each.heading.units[0], usual) == 1)
    spare = [each for each in numeric if not each.heading.units and not is_label(each.heading)]
    open_names = [name for name in USUALLY_REQUIRED if name not in guesses]
    if len(spare) == len(open_names):
        guesses |= zip(open_names, spare, strict=True)
    headers = {
        name: json.dumps(guesses[name].header if name in guesses else "HEADER", ensure_ascii=False)
        for name in USUALLY_REQUIRED
    }
    listed = listing(f"{each.letter} {quoted(each.header)}" for each in table.columns if each.parts)
    return (
        f"the headers in row {table.header[0].number} are not known, as only English and Chinese ones are: {listed}. "
        "Say which column is which, by header or by letter. Check this guess, and add it to the command:\n  "
        + " ".join(f"--column {name}={header}" for name, header in headers.items())
        + "\nor to a study, under [site]:\n  columns = { "
        + ", ".join(f"{name} = {header}" for name, header in headers.items())
        + " }"
    )
