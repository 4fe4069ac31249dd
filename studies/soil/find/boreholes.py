"""Finds one borehole in a table, where the holes stand one under another or side by side."""

import re
from dataclasses import replace
from functools import lru_cache

from pilenet.studies.soil.fields import GEOMETRY, ROWS
from pilenet.studies.soil.find.rows import is_remark, is_short, layer_rows
from pilenet.studies.soil.find.set_aside import chosen_rows, standing_rows
from pilenet.studies.soil.headers.choices import take_chosen, take_label
from pilenet.studies.soil.headers.columns import bare_holes
from pilenet.studies.soil.headers.headings import interpret, is_header_text
from pilenet.studies.soil.messages import FileMessages, choose_borehole, column_option, listing
from pilenet.studies.soil.table import Choices, FoundTable, HeadedColumn, Heading, LayerRows, NamedTable
from pilenet.studies.tables.cells import fold, is_missing, quoted
from pilenet.studies.tables.sheet import Row, is_total_label

_DITTO = ('"', "〃", "同上", "ditto", "''")
_NAME = re.compile(
    r"(?<![A-Za-z\d/^])(?:[A-Z]{0,2}K\d+\+\d+(?:\.\d+)?|(?i:borehole|boring|hole) [A-Z]{0,3}-?\d*[A-Z]?\b|"
    r"(?:[A-Z]{1,5}|(?i:bh|zk|cpt))[ _-]?\d+(?:[-/]\d+)?[A-Za-z]?(?![A-Za-z])|\d+[号#](?:钻?孔|墩)?|钻?孔\d+)孔?"
)


def find_borehole_rows(table: FoundTable, wanted: str | None, choices: Choices, messages: FileMessages) -> LayerRows:
    """The rows that are the layers of the `wanted` borehole, which may be None if the table has only one."""
    hole, rows, side_by_side = "", table.body, False
    if column := borehole_column(table, choices, messages):
        hole, rows = _rows_of_borehole(table, column, wanted, messages)
    elif (holes := _holes_across(table, choices if wanted is None else {})) and (len(holes) > 1 or wanted is not None):
        hole, table = _with_one_hole(table, holes, wanted, messages)
        _check_chosen_hole(table, hole, holes[hole], choices, messages)
        side_by_side = True
    elif wanted is not None and not bare_holes(table):
        messages.refuse_if_faulty()
        raise messages.refusal(
            f"no column names boreholes, so {quoted(wanted)} cannot be chosen. Leave the borehole out, "
            f"or choose the column with {column_option('borehole', 'HEADER')}."
        )
    elif wanted is not None:
        own = [
            each for each in table.columns if fold(each.header).casefold().partition(" ")[0] == fold(wanted).casefold()
        ]
        _check_chosen_hole(table, wanted, own, choices, messages)
    rows, totals = layer_rows(table, chosen_rows(rows, choices.get(ROWS), messages), messages)
    kept = standing_rows(table, rows, choices, messages)
    # A total may count the rows that were skipped.
    return LayerRows(table, kept, [] if {*choices.values()} & {"skip"} else totals, hole, side_by_side)


def list_boreholes(table: FoundTable, choices: Choices, messages: FileMessages) -> list[str]:
    if column := borehole_column(table, choices, messages):
        return list(_rows_by_borehole(table, column, messages.place))
    messages.refuse_if_faulty()
    return list(_holes_across(table, choices))


def borehole_column(table: FoundTable, choices: Choices, messages: FileMessages) -> HeadedColumn | None:
    named = NamedTable(table, table.body, choices, messages)
    take_chosen(named)
    return take_label(named, "borehole")


def _check_chosen_hole(
    table: FoundTable, wanted: str, own: list[HeadedColumn], choices: Choices, messages: FileMessages
) -> None:
    """Where holes stand side by side, the thickness or depth must be from the wanted hole's `own` columns."""
    named = NamedTable(table, table.body, choices, messages)
    take_chosen(named)
    placing = [named.used[name] for name in GEOMETRY if name in named.used]
    placing = placing or [each for each in table.columns if each.heading.certain and each.heading.field in GEOMETRY]
    if placing and not any(each in own for each in placing):
        raise messages.refusal(f"{placing[0]} is not that of borehole {quoted(wanted)}. Leave the borehole out.")


@lru_cache(maxsize=4)  # A route reads every hole of one table in turn.
def _rows_by_borehole(table: FoundTable, column: HeadedColumn, place: str) -> dict[str, list[Row]]:
    """Each hole's rows. An ID may stand on the hole's first row only."""
    messages = FileMessages(place)
    holes: dict[str, list[Row]] = {}
    current = None
    headers = [row.cells for row in table.header]
    for row in table.body:
        if row.cells in headers:
            continue  # The header, repeated for each hole or page.
        cell = row.at(column.index)
        alone = sum(map(bool, row.cells)) == 1
        prose = is_remark(row, table) or (alone and not is_short(cell))
        if not (is_missing(cell) or cell in _DITTO or prose or is_total_label(cell)):
            current = str(cell)
            if alone:
                continue
        if current is None:
            raise messages.refusal(f"row {row.number}, {column}: the first layer has no borehole. Fill it in.")
        holes.setdefault(current, []).append(row)
    if not holes:
        raise messages.refusal("there are no layers under the header.")
    return holes


def _rows_of_borehole(
    table: FoundTable, column: HeadedColumn, wanted: str | None, messages: FileMessages
) -> tuple[str, list[Row]]:
    holes = _rows_by_borehole(table, column, messages.place)
    hole = choose_borehole(
        wanted, holes, lambda each: f"rows {holes[each][0].number} to {holes[each][-1].number}", messages
    )
    messages.note(
        "Borehole {hole} (rows {first} to {last}) was read; the table has {count}.",
        hole=quoted(hole),
        first=holes[hole][0].number,
        last=holes[hole][-1].number,
        count=len(holes),
    )
    return hole, holes[hole]


def _holes_across(table: FoundTable, choices: Choices) -> dict[str, list[HeadedColumn]]:
    """Each borehole's columns, under the headings that they have without its name."""
    if any(choices.get(name) for name in GEOMETRY):
        return {}
    holes: dict[str, list[HeadedColumn]] = {}
    named: list[tuple[str, HeadedColumn]] = []
    for column in table.columns:
        name = _name_in(column)
        if name:
            parts = tuple(
                fold(part).replace(f"({name})", " ").replace(name, " ") for part in column.parts if fold(part) != name
            )
            named.append((name, replace(column, heading=interpret(parts))))
        elif named and named[-1][1].index == column.index - 1 and _repeats(column, table):
            # A CSV file has a merged name over the first of the hole's columns only.
            named.append((named[-1][0], column))
    for name, column in named:
        holes.setdefault(name, []).append(column)
    return {name: columns for name, columns in holes.items() if any(each.heading.field in GEOMETRY for each in columns)}


def _with_one_hole(
    table: FoundTable, holes: dict[str, list[HeadedColumn]], wanted: str | None, messages: FileMessages
) -> tuple[str, FoundTable]:
    """The hole, and the table as if it had only that hole's columns, and no thicknesses or depths for the site."""
    places = {name: listing(each.letter for each in columns) for name, columns in holes.items()}
    hole = choose_borehole(wanted, places, lambda name: f"column {places[name]}", messages)
    messages.note(
        "Borehole {hole} (column {letters}) was read; the table has {count}.",
        hole=quoted(hole),
        letters=places[hole],
        count=len(holes),
    )
    own = {column.index: column for column in holes[hole]}
    others = {column.index for columns in holes.values() for column in columns}
    fields = {column.heading.field for column in own.values()} - {None} | {*GEOMETRY}
    columns = [
        own.get(each.index)
        or (replace(each, heading=Heading()) if each.index in others or each.heading.field in fields else each)
        for each in table.columns
    ]
    return hole, replace(table, columns=columns)


def _name_in(column: HeadedColumn) -> str:
    for part in column.parts:
        for match in _NAME.finditer(fold(part)):
            # Not a symbol or a unit, such as E0, ES1-2 or M2.
            if not is_header_text(match[0]) and not (column.heading.certain and len(column.parts) == 1):
                return match[0].strip()
    return ""


def _repeats(column: HeadedColumn, table: FoundTable) -> bool:
    field = column.heading.field
    return field is not None and sum(each.heading.field == field for each in table.columns) > 1
