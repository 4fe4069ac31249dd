"""A plain table whose header uses pilenet's own names: cases, or measurements."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from pilenet.solvers.errors import InputError, suggest
from pilenet.studies.tables import cells as cell_text
from pilenet.studies.tables.cells import fold, is_missing, parse_number, quoted
from pilenet.studies.tables.delimited import split_text
from pilenet.studies.tables.sheet import MAX_TITLE_ROWS, Row, Sheet, column_letter, is_note_label, is_total_label
from pilenet.studies.tables.text import MEGABYTE, decode, encoding_notes, read_bytes
from pilenet.studies.tables.units import is_unit
from pilenet.studies.tables.workbook import is_workbook, read_workbook

MAX_RECORDS_BYTES = 250 * MEGABYTE
MAX_EXPANDED_BYTES = 60 * MEGABYTE

Value = float | str | None

_BRACKETED_UNIT = re.compile(r"(.+?) ?/? ?[(\[](.*)[)\]]")
_NUMERALS = re.compile(r"[-+0-9.,eE\n]*")
_THREE_DECIMALS = r"^[+-]?[1-9]\d{{0,2}}{mark}\d{{3}}$"
_SURE_DECIMAL_COMMA = re.compile(r"^[+-]?((0|\d{4,}),\d+|\d+,(\d{1,2}|\d{4,}))$", re.MULTILINE)


@dataclass(frozen=True)
class Records:
    """A table by column.

    A header is the known name that it matches, or else as typed. An empty cell is None. `rows` holds each record's
    line or row number. `units` holds the units that headers state, as typed, and % where every cell has it: nothing is
    converted. `notes` says what was skipped, and which hidden rows were read.
    """

    cells: dict[str, list[Value]]
    rows: list[int]
    units: dict[str, str]
    notes: tuple[str, ...] = ()


def read_records(
    path: Path,
    known: Collection[str],
    text: Collection[str] = ("name", "id"),
    choices: Mapping[str, Collection[str]] | None = None,
    *,
    other_names: Mapping[str, str] | None = None,
    fills_merged: bool = False,
    keeps_words: bool = False,
    percentages: Collection[str] = (),
) -> Records:
    """Read a table, from text or a workbook, whose header has some of the `known` names.

    Columns in `text` stay as typed. So do those in `choices`, and a row that names a choice is a record, even if the
    name is "Total" or "m". `other_names` has further headers, each with the known name that it stands for. With
    `fills_merged`, cells that a workbook merges down a column all have the value that is shown. `percentages` are the
    columns in which 5% does not mean 0.05. With `keeps_words`, NaN and n/a stay as typed, and are not empty.
    """
    choices = choices or {}
    text = [*text, *choices]
    names = {_key(other): name for other, name in (other_names or {}).items()}
    names |= {_key(name): name for name in chain(text, known)}
    sheet, rows = _table_sheet(path, names)
    delimited = bool(sheet.separator)
    head = list(islice(rows, MAX_TITLE_ROWS + 2))
    position = _header_position(head, names)
    if position is None:
        hint = (
            f"{quoted(head[0].cells[0])} is not known. {suggest(head[0].cells[0], known)}" if head else "It is empty."
        )
        raise InputError(" ".join([f"{path}: no header was found. {hint}", *encoding_notes(sheet.encoding)]))
    notes = [f"Row {row.number} is above the header and was skipped: {quoted(row.text)}." for row in head[:position]]
    header, *below = head[position:]
    columns, units = _columns(header, names, path)

    def is_record(row: Row) -> bool:
        return any(row.at(index) in choices.get(name, ()) for name, index in columns.items())

    if below and _is_units_row(below[0], columns) and not is_record(below[0]):
        _add_units(below.pop(0), columns, units, path)

    width = max(columns.values()) + 1
    rows = chain(below, rows)
    if sheet.merges and fills_merged:
        rows = (_with_merged(sheet, row, width) for row in rows)
    flat, numbers = _flatten(rows, width, delimited, path, notes, is_record)
    if not numbers:
        raise InputError(f"{path}: there are no rows under the header in row {header.number}.")
    unheaded = {index for index in set(range(width)) - set(columns.values()) if any(flat[index::width])}
    if not delimited:
        body = [row for row in sheet.rows if numbers[0] <= row.number <= numbers[-1]]
        unheaded |= {index for row in body for index, cell in enumerate(row.cells[width:], width) if cell}
        notes += _workbook_notes(sheet, numbers)
    notes += encoding_notes(sheet.encoding)
    notes += [f"Column {column_letter(index)} has no header and was skipped." for index in sorted(unheaded)]
    typed = {name: flat[index::width] for name, index in columns.items()}
    for name, column in typed.items():
        if name not in text and units.get(name, "%") == "%" and _is_in_per_cent(column):
            units[name], typed[name] = "%", [cell.rstrip("%％ ") for cell in column]
    numeric = {name: "\n".join(column) for name, column in typed.items() if name not in text}
    commas = any("," in joined and _SURE_DECIMAL_COMMA.search(joined) for joined in numeric.values())
    values: dict[str, list[Value]] = {}
    for name, column in typed.items():
        if name in text:
            values[name] = [(cell if name in choices else str(cell)) or None for cell in column]
            continue
        fault = _first_fault(column, numeric[name], commas, delimited) if name in known else None
        if sheet.values_only and (name in percentages or units.get(name) == "%"):
            fault = fault or _possible_percentage(column)
        if fault:
            cell, advice = fault
            raise InputError(f"{path}, row {numbers[column.index(cell)]}, {name}: {quoted(cell)}: {advice}.")
        values[name] = _values(column, numeric[name], delimited)
        if keeps_words:
            pairs = zip(column, values[name], strict=True)
            values[name] = [cell if value is None and any(map(str.isalpha, cell)) else value for cell, value in pairs]
    return Records(values, numbers, units, tuple(notes))


def _with_merged(sheet: Sheet, row: Row, width: int) -> Row:
    def shown(column: int) -> str:
        merge = sheet.merge_at(row.number, column)
        return sheet.shown_at(row, column) if merge and merge.first_column == column else row.at(column)

    return Row(row.number, [shown(column) for column in range(width)])


def _workbook_notes(sheet: Sheet, numbers: list[int]) -> list[str]:
    if sheet.values_only:
        return ["Hidden rows, and units in a cell's format, are not seen. Save it as .xlsx if it has any."]
    notes = []
    for reason in sorted(set(sheet.set_aside.values())):
        if rows := [number for number in numbers if sheet.set_aside.get(number) == reason]:
            more = f", as are {len(rows) - 1} more" if len(rows) > 1 else ""
            notes.append(f"Row {rows[0]} is {reason}{more}, but was read. Delete what is not wanted.")
    return notes


def _is_in_per_cent(column: list[str]) -> bool:
    return any(column) and all(cell.endswith(("%", "％")) for cell in column if cell)


def _key(header: str) -> str:
    return re.sub(r"[\s_-]", "", fold(header).lower())


def _name_and_unit(header: str, names: Mapping[str, str]) -> tuple[str | None, str]:
    if name := names.get(_key(header)):
        return name, ""
    folded = fold(header[:200])
    if match := _BRACKETED_UNIT.fullmatch(folded):
        return names.get(_key(match[1])), match[2].strip().replace("^", "")
    for gap in re.finditer(r"[ _/,]+", folded):
        if (name := names.get(_key(folded[: gap.start()]))) and is_unit(folded[gap.end() :]):
            return name, folded[gap.end() :].replace("^", "")
    return None, ""


def _header_position(head: list[Row], names: Mapping[str, str]) -> int | None:
    """The row with the most known names and no number, so that a title such as "name, Highway" is skipped."""
    counts = [
        0
        if any(parse_number(cell) is not None for cell in row.cells)
        else sum(_name_and_unit(cell, names)[0] is not None for cell in row.cells if cell)
        for row in head
    ]
    return counts.index(max(counts)) if any(counts) else None


def _table_sheet(path: Path, names: Mapping[str, str]) -> tuple[Sheet, Iterator[Row]]:
    """The one visible sheet that has a header, and its filled rows."""
    data = read_bytes(path, MAX_RECORDS_BYTES)
    if not is_workbook(data):
        text, encoding = decode(data, path)
        separator, rows = split_text(text, path)
        # Text may have millions of rows, so they are split as they are asked for and the sheet holds none.
        return Sheet([], separator=separator, encoding=encoding), rows
    visible = [
        sheet for sheet in read_workbook(data, path, MAX_EXPANDED_BYTES, None) if sheet.rows and not sheet.hidden
    ]
    tables = [sheet for sheet in visible if _header_position(sheet.rows[:MAX_TITLE_ROWS], names) is not None]
    if len(tables) > 1:
        listed = ", ".join(quoted(sheet.name) for sheet in tables)
        raise InputError(f"{path} has a table on each of the sheets {listed}. Keep one, or hide the others.")
    sheet = (tables or visible or [Sheet([])])[0]
    return sheet, iter(sheet.rows)


def _columns(header: Row, names: Mapping[str, str], path: Path) -> tuple[dict[str, int], dict[str, str]]:
    columns: dict[str, int] = {}
    units = {}
    for index, cell in enumerate(header.cells):
        if not cell:
            continue
        known, unit = _name_and_unit(cell, names)
        name = known or str(cell)
        if name in columns:
            letters = f"{column_letter(columns[name])} and {column_letter(index)}"
            raise InputError(f"{path}, row {header.number}: columns {letters} are both {quoted(name)}. Keep one.")
        columns[name] = index
        if known and unit:
            units[name] = unit
    return columns, units


def _bare_unit(cell: str) -> str:
    return fold(cell).strip("()[] ").replace("^", "")


def _is_units_row(row: Row, columns: Mapping[str, int]) -> bool:
    filled = [row.at(index) for index in columns.values() if not is_missing(row.at(index))]
    if not filled:
        return all(cell in ("", "-") for cell in row.cells)  # Every column is without a unit.
    return all(parse_number(cell) is None for cell in filled) and any(is_unit(_bare_unit(cell)) for cell in filled)


def _add_units(row: Row, columns: Mapping[str, int], units: dict[str, str], path: Path) -> None:
    for name, index in columns.items():
        unit = _bare_unit(row.at(index))
        if not is_missing(unit) and units.setdefault(name, unit) != unit:
            raise InputError(f"{path}, row {row.number}, {name}: {unit} is not the header's {units[name]}. Keep one.")


def _flatten(
    rows: Iterator[Row], width: int, delimited: bool, path: Path, notes: list[str], is_record: Callable[[Row], bool]
) -> tuple[list[str], list[int]]:
    """All cells in one list, row after row: a million small lists would keep the garbage collector busy."""
    flat: list[str] = []
    numbers = []
    short = []
    for number, cells in rows:
        if len(cells) != width:
            if delimited and any(cells[width:]):
                raise InputError(
                    f"{path}, row {number}: {len(cells)} cells under a header of {width}. "
                    "Put quotation marks round a cell that holds the separator, or give the extra column a header."
                )
            if delimited and len(cells) < width:
                short.append((number, len(cells)))
            cells = (cells + [""] * width)[:width]
        flat += cells
        numbers.append(number)
    while numbers and _is_footer(last := Row(numbers[-1], flat[-width:])) and not is_record(last):
        notes.append(f"Row {last.number} is a total or a note and was skipped: {quoted(last.text)}.")
        del flat[-width:], numbers[-1]
    if short and numbers and short[0][0] <= numbers[-1]:
        raise InputError(
            f"{path}, row {short[0][0]}: {short[0][1]} cells under a header of {width}, so a value may be in the "
            "wrong column. Keep the separator of each empty cell."
        )
    return flat, numbers


def _is_footer(row: Row) -> bool:
    first, *rest = [cell for cell in row.cells if cell] or [""]
    return is_total_label(first) or (is_note_label(first) and all(parse_number(cell) is None for cell in rest))


def _first_fault(column: list[str], joined: str, commas: bool, delimited: bool) -> tuple[str, str] | None:
    """The first cell that could be misread, with advice. 1,500 is a decimal only if the table has decimal `commas`."""
    if not delimited:
        for cell in column:
            if isinstance(cell, cell_text.UnsavedFormula):
                return cell, cell_text.UNSAVED_FORMULA
    marks = r"\." if commas else ""
    if "," in joined and ("." in joined or not commas):
        marks += ","
    if marks and re.search(_THREE_DECIMALS.format(mark=f"[{marks}]"), joined, re.MULTILINE):
        for cell in column:
            if (mark := cell_text.doubtful_mark(cell)) and mark in marks:
                return cell, cell_text.doubtful_mark_advice(cell)
    return None


def _possible_percentage(column: list[str]) -> tuple[str, str] | None:
    for cell in column:
        if isinstance(cell, cell_text.StoredNumber) and 0 < abs(cell.value) <= 1:
            return cell, f"this kind of workbook does not show whether it is {100 * cell.value:g}%; save it as .xlsx"
    return None


def _values(column: list[str], joined: str, delimited: bool) -> list[Value]:
    if not delimited:
        return list(map(_value, column))
    if _NUMERALS.fullmatch(joined) and joined.count("\n") == len(column) - 1:
        try:
            plain = joined.replace(",", ".").split("\n") if "," in joined else column
            numbers: list[Value] = [float(cell) if cell else None for cell in plain]
            if math.inf not in numbers and -math.inf not in numbers:  # 1e999
                return numbers
        except ValueError:
            pass  # A dash, a range or thousands marks: cell by cell, then.
    distinct = {cell: _value(cell) for cell in set(column)}
    return [distinct[cell] for cell in column]


def _value(cell: str) -> Value:
    if (number := parse_number(cell)) is not None:
        return number
    return None if is_missing(cell) else str(cell)
