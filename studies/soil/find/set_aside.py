"""Rows that the user leaves out, and rows, cells and columns that are hidden or struck through."""

import re

from pilenet.studies.soil.fields import HIDDEN, MEASURES, ROWS, STATISTIC, STRUCK
from pilenet.studies.soil.find.rows import one_row_per_layer
from pilenet.studies.soil.headers.choices import is_chosen, offer_to_leave_out
from pilenet.studies.soil.messages import FileMessages, column_option, listing
from pilenet.studies.soil.table import Choices, FoundTable, NamedTable
from pilenet.studies.tables.cells import parse_number, quoted
from pilenet.studies.tables.sheet import Row


def chosen_rows(rows: list[Row], choice: str | None, messages: FileMessages) -> list[Row]:
    """The rows in a range such as "2-5". "5-2" reads them from the bottom up."""
    if not choice:
        return rows
    ends = [int(end) for end in choice.split("-")] if re.fullmatch(r"\d{1,7} ?- ?\d{1,7}", choice) else [0]
    kept = [row for row in rows if min(ends) <= row.number <= max(ends)]
    if not kept:
        raise messages.refusal(
            f'{ROWS} must be the first and last rows of the layers, as in "2-5", not {quoted(choice)}.'
        )
    _note_skipped([row for row in rows if not min(ends) <= row.number <= max(ends)], messages)
    return kept if ends[0] <= ends[1] else kept[::-1]


def standing_rows(table: FoundTable, rows: list[Row], choices: Choices, messages: FileMessages) -> list[Row]:
    """One row for each layer. The user must say whether a hidden or struck-out row is a layer."""
    struck = table.sheet.struck_cells
    marked = {
        HIDDEN: table.sheet.hidden_rows,
        STRUCK: {row.number for row in rows if struck and _is_struck(table, row)},
    }
    skipped = {number for kind, numbers in marked.items() if choices.get(kind) == "skip" for number in numbers}
    _note_skipped([row for row in rows if row.number in skipped], messages)
    if not (rows := [row for row in rows if row.number not in skipped]):
        raise messages.refusal("every layer is hidden or struck through, and was skipped.")
    if choices.get(STRUCK) == "skip":
        rows = [
            Row(number, ["" if (number, index) in struck else cell for index, cell in enumerate(cells)])
            for number, cells in rows
        ]
    rows = one_row_per_layer(table, rows, choices.get(STATISTIC), messages)
    for kind, numbers in marked.items():
        if kind not in choices and (doubtful := [str(row.number) for row in rows if row.number in numbers]):
            subject = f"rows {listing(doubtful)} are" if doubtful[1:] else f"row {doubtful[0]} is"
            messages.faults.append(_ask(f"{subject} {'hidden' if kind == HIDDEN else 'struck through'}", kind))
    messages.refuse_if_faulty()
    return rows


def check_cells_stand(named: NamedTable) -> None:
    """List a fault for each value that was read from a struck-out cell, or from a hidden or struck-out column."""
    sheet, faults = named.table.sheet, named.messages.faults
    for name, column in (*named.used.items(), *(("compression_curve", each) for each in named.curve)):
        if name not in MEASURES:
            continue
        is_hidden = any(column.index in span for span in sheet.hidden_columns) and named.choices.get(HIDDEN) != "read"
        is_struck = any((row.number, column.index) in sheet.struck_cells for row in named.table.header)
        if (is_hidden or is_struck) and not (is_chosen(named, name) or column.pressure):
            faults.append(
                f"{column} is {'hidden' if is_hidden else 'struck through'}, and may be out of date. Read it with "
                f"{column_option(name, column.header)}{offer_to_leave_out(name)}."
            )
        for row in named.rows:
            if STRUCK not in named.choices and (row.number, column.index) in sheet.struck_cells:
                faults.append(
                    _ask(f"row {row.number}, {column}: {quoted(row.at(column.index))} is struck through", STRUCK)
                )


def _ask(problem: str, kind: str) -> str:
    return (
        f"{problem}. Leave out what is {kind} with {column_option(kind, 'skip')}, "
        f"or read it with {column_option(kind, 'read')}."
    )


def _is_struck(table: FoundTable, row: Row) -> bool:
    """Whether a row's name, or each of its numbers, is struck through."""
    names = [each.index for each in table.columns if each.heading.field == "name" and row.at(each.index)]
    ids = [each.index for each in table.columns if each.heading.field == "id" and row.at(each.index)]
    numbers = [index for index, cell in enumerate(row.cells) if index not in ids and parse_number(cell) is not None]
    return any(
        indices and all((row.number, index) in table.sheet.struck_cells for index in indices)
        for indices in (names or ids, numbers)
    )


def _note_skipped(rows: list[Row], messages: FileMessages) -> None:
    if rows:
        messages.note("Rows left out, as you chose: {rows}.", rows=listing(str(row.number) for row in rows))
