"""Tells the rows that are layers from totals, notes, and the rows of other statistics."""

import re

from pilenet.studies.soil.fields import CODES, GEOMETRY, MEASURES, STATISTIC
from pilenet.studies.soil.find.header_rows import is_header_row
from pilenet.studies.soil.headers.headings import is_label, statistic_of
from pilenet.studies.soil.messages import FileMessages, column_option, listing
from pilenet.studies.soil.table import FoundTable, HeadedColumn
from pilenet.studies.tables.cells import fold, is_missing, parse_number, quoted
from pilenet.studies.tables.sheet import Row, is_note_label, is_total_label
from pilenet.studies.tables.units import UNIT_PATTERN

_SIGN_OFF = re.compile(
    r"\*|#(?!\d)|(制表|编制|审核|校核|复核|校对|日期)|(prepared|checked|approved|end of (bore)?hole)\b", re.I
)
_STATES_UNIT = re.compile(rf"(\bin |单位[:为是]? ?)({UNIT_PATTERN})(?![a-z])", re.IGNORECASE)


def layer_rows(table: FoundTable, rows: list[Row], messages: FileMessages) -> tuple[list[Row], list[Row]]:
    """The rows that are layers, and the rows of totals."""
    statistics = _statistics_column(table, rows)
    layers: list[Row] = []
    totals: list[Row] = []
    last = max((row.number for row in rows if _has_values(row, table)), default=0)
    naming = _naming_columns(table)
    remarks = False
    for row in rows:
        labels = [next(cell for cell in row.cells if cell), *(row.at(index) for index in naming)]
        holes = [row.at(column.index) for column in table.columns if column.heading.field == "borehole"]
        summary = statistics is None and layers and any(statistic_of(cell) for cell in labels if cell not in holes)
        if all(map(is_missing, row.cells)):
            continue
        text = quoted(row.text)
        if not layers and _numbers_the_columns(row):
            messages.note("Row {row} numbers the columns and was skipped: {text}.", row=row.number, text=text)
        elif any(map(is_total_label, labels)) or summary:
            totals.append(row)
            messages.note("Row {row} is a total or a statistic and was skipped: {text}.", row=row.number, text=text)
        elif is_remark(row, table) or (remarks and row.number > last):
            remarks = True
            messages.note("Row {row} is a note and was skipped: {text}.", row=row.number, text=text)
        elif not _has_values(row, table) and is_header_row(row):
            raise messages.refusal(
                f"row {row.number} is a second header. Keep one table, or join them with a borehole column."
            )
        elif row.number > last and layers and _is_caption(row, table):
            messages.note("Row {row} has no values and was skipped: {text}.", row=row.number, text=text)
        else:
            if totals and statistics is None:
                messages.faults.append(
                    f"row {totals[-1].number} is a total or a statistic, but layers follow it. "
                    "Remove it, or tell the tables apart with a borehole column."
                )
            layers.append(row)
    if not layers:
        raise messages.refusal(f"there are no layers under the header in row {table.header[-1].number}.")
    return layers, totals


def one_row_per_layer(table: FoundTable, rows: list[Row], wanted: str | None, messages: FileMessages) -> list[Row]:
    """Where each layer has a row per statistic (最大值, 最小值, 平均值), keep the one that is asked for."""
    column = _statistics_column(table, rows)
    if column is None:
        if wanted:
            messages.faults.append(f"no rows are marked as statistics, so {STATISTIC} cannot be {quoted(wanted)}.")
        return rows
    labels = list(dict.fromkeys(row.at(column.index) for row in rows))
    if wanted:
        chosen = [label for label in labels if fold(label).casefold() == fold(wanted).casefold()]
    elif len(labels) == 1 and statistic_of(labels[0]) not in ("extreme", "scatter"):
        chosen = labels
    else:
        chosen = [label for label in labels if statistic_of(label) == "design"]
    if len(chosen) != 1:
        example = next((label for label in labels if statistic_of(label) == "mean"), labels[0])
        raise messages.refusal(
            f"{column} gives each layer the rows {listing(map(quoted, labels))}. Keep one row of design values "
            f"for each layer, or choose, as with {column_option(STATISTIC, example)}."
        )
    messages.note(
        "Of the rows {labels} in column {letter} {header}, {chosen} was read.",
        labels=listing(map(quoted, labels)),
        **column.fields,
        chosen=quoted(chosen[0]),
    )
    kept = []
    for block in _blocks(table, rows, column):
        if picked := next((row for row in block if row.at(column.index) == chosen[0]), None):
            kept.append(_with_shared_cells(table, picked, block))
        else:
            messages.faults.append(f"rows {block[0].number} to {block[-1].number}: no {quoted(chosen[0])} row. Add it.")
    messages.refuse_if_faulty()
    return kept


def _statistics_column(table: FoundTable, rows: list[Row]) -> HeadedColumn | None:
    for column in table.columns:
        cells = [row.at(column.index) for row in rows[:50]]
        if (
            column.heading.field not in (*MEASURES, "borehole")
            and sum(bool(statistic_of(cell)) for cell in cells) > len(cells) / 2
        ):
            return column
    return None


def _blocks(table: FoundTable, rows: list[Row], column: HeadedColumn) -> list[list[Row]]:
    """Each layer's rows. A layer begins where a statistic repeats, or where its ID or name changes."""
    naming = [each.index for each in table.columns if each.heading.field in ("id", "name") and each is not column]
    blocks: list[list[Row]] = []
    seen: set[str] = set()
    for row in rows:
        block = blocks[-1] if blocks else []
        renamed = any(row.at(index) not in ("", block[0].at(index)) for index in naming if block and block[0].at(index))
        if not block or row.at(column.index) in seen or renamed:
            blocks.append([])
            seen.clear()
        blocks[-1].append(row)
        seen.add(row.at(column.index))
    return blocks


def _with_shared_cells(table: FoundTable, picked: Row, block: list[Row]) -> Row:
    """A layer's ID, name and depths are often written once for all its rows."""
    cells = picked.cells + [""] * (len(table.columns) - len(picked.cells))
    for column in table.columns:
        given = [row.at(column.index) for row in block if row.at(column.index)]
        if not cells[column.index] and (
            (is_label(column.heading) and given)
            or (column.heading.field in GEOMETRY and given == [block[0].at(column.index)])
        ):
            cells[column.index] = given[0]
    return Row(picked.number, cells)


def _naming_columns(table: FoundTable) -> list[int]:
    return [column.index for column in table.columns if column.heading.field in ("id", "name", *CODES)]


def _has_values(row: Row, table: FoundTable) -> bool:
    return any(
        parse_number(row.at(column.index)) is not None for column in table.columns if not is_label(column.heading)
    )


def is_remark(row: Row, table: FoundTable) -> bool:
    filled = [cell for cell in row.cells if cell]
    first = fold(filled[0])
    is_marked = is_note_label(first) or _SIGN_OFF.match(first)
    if not (is_marked or (len(filled) < 3 and _STATES_UNIT.search(fold(row.text)))):
        return False
    # "Key bed" and "*Peat" may head a layer, which has several numbers, or at least its thickness or depth.
    numeric = [index for index, cell in enumerate(row.cells) if parse_number(cell) is not None]
    placed = any(column.index in numeric for column in table.columns if column.heading.field in GEOMETRY)
    return len(numeric) < 2 and (":" in first or not placed)


def _numbers_the_columns(row: Row) -> bool:
    """Whether a row is the 1, 2, 3, … that Chinese tables print under their header."""
    cells = [fold(cell).strip("()") for cell in row.cells if cell]
    return len(cells) > 3 and cells == [str(number + 1) for number in range(len(cells))]


def is_short(text: str) -> bool:
    """Whether text could be a name, not a sentence."""
    return len(text.split()) <= 4 and len(text.encode()) <= 36 and not re.search(r"[:;。]|\.$", fold(text))


def _is_caption(row: Row, table: FoundTable) -> bool:
    """Whether a row without numbers is free text. One with just an ID or a name is a layer that lacks its values."""
    filled = [(index, cell) for index, cell in enumerate(row.cells) if cell]
    if any(is_missing(cell) for _, cell in filled):
        return False
    if table.sheet.separator and len(row.cells) < len(table.columns) and not is_short(row.text):
        return True
    if len(filled) > 1:
        return fold(filled[0][1]).endswith(":")
    return filled[0][0] not in _naming_columns(table) or not is_short(filled[0][1])
