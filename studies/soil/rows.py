"""Which rows under the header are layers: not totals or notes, of one borehole, and of one statistic."""

import re
from functools import lru_cache

from pilenet.solvers.messages import Message, Name
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import CODES, GEOMETRY, MEASURES, STATISTIC
from pilenet.studies.soil.found_table import FoundTable, is_header_row
from pilenet.studies.soil.headings import is_label, statistic_of
from pilenet.studies.soil.table import Findings, choose_borehole, column_option, listing
from pilenet.studies.tables.cells import fold, is_missing, parse_number, quoted
from pilenet.studies.tables.sheet import Row, column_letter, is_note_label, is_total_label

_DITTO = ('"', "〃", "同上", "ditto", "''")
_SIGN_OFF = re.compile(
    r"\*|#(?!\d)|(制表|编制|审核|校核|复核|校对|日期)|(prepared|checked|approved|end of (bore)?hole)\b", re.I
)


@lru_cache(maxsize=4)  # A route reads every hole of one table in turn.
def rows_by_borehole(table: FoundTable, column: HeadedColumn, place: str) -> dict[str, list[Row]]:
    """Each hole's rows. An ID may stand on the hole's first row only."""
    findings = Findings(place)
    holes: dict[str, list[Row]] = {}
    current = None
    headers = [row.cells for row in table.header]
    for row in table.body:
        if row.cells in headers:
            continue  # The header, repeated for each hole or page.
        cell = row.at(column.index)
        alone = sum(map(bool, row.cells)) == 1
        prose = _is_remark(row, table) or (alone and not _is_short(cell))
        if not (is_missing(cell) or cell in _DITTO or prose or is_total_label(cell)):
            current = str(cell)
            if alone:
                continue
        if current is None:
            raise findings.refusal(f"row {row.number}, {column}: the first layer has no borehole. Fill it in.")
        holes.setdefault(current, []).append(row)
    if not holes:
        raise findings.refusal("there are no layers under the header.")
    return holes


def rows_of_borehole(
    table: FoundTable, column: HeadedColumn, wanted: str | None, findings: Findings
) -> tuple[str, list[Row]]:
    holes = rows_by_borehole(table, column, findings.place)
    hole = choose_borehole(
        wanted, holes, lambda each: f"rows {holes[each][0].number} to {holes[each][-1].number}", findings
    )
    findings.notes.append(
        Message(
            "Borehole {hole} (rows {first} to {last}) was read; the table has {count}.",
            hole=quoted(hole),
            first=holes[hole][0].number,
            last=holes[hole][-1].number,
            count=len(holes),
        )
    )
    return hole, holes[hole]


def layer_rows(table: FoundTable, rows: list[Row], findings: Findings) -> tuple[list[Row], list[Row]]:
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
            findings.notes.append(
                Message("Row {row} numbers the columns and was skipped: {text}.", row=row.number, text=text)
            )
        elif any(map(is_total_label, labels)) or summary:
            totals.append(row)
            findings.notes.append(
                Message("Row {row} is a total or a statistic and was skipped: {text}.", row=row.number, text=text)
            )
        elif _is_remark(row, table) or (remarks and row.number > last):
            remarks = True
            findings.notes.append(Message("Row {row} is a note and was skipped: {text}.", row=row.number, text=text))
        elif not _has_values(row, table) and is_header_row(row):
            raise findings.refusal(
                f"row {row.number} is a second header. Keep one table, or join them with a borehole column."
            )
        elif row.number > last and layers and _is_caption(row, table):
            findings.warnings.append(
                Message("Row {row} has no values and was skipped: {text}.", row=row.number, text=text)
            )
        else:
            if totals and statistics is None:
                findings.faults.append(
                    f"row {totals[-1].number} is a total or a statistic, but layers follow it. "
                    "Remove it, or tell the tables apart with a borehole column."
                )
            layers.append(row)
    if not layers:
        raise findings.refusal(f"there are no layers under the header in row {table.header[-1].number}.")
    return layers, totals


def check_rows(table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings) -> None:
    """Look for rows whose cells have slipped sideways, or that their author may think are gone."""
    sheet = table.sheet
    width = len(table.columns)
    numeric = max((column.index for name, column in used.items() if name in MEASURES), default=0)
    unheaded_column = len(rows) > 1 and all(row.at(width) for row in rows)
    shortest = min(len(row.cells) for row in rows)
    for name, column in used.items():
        if name in MEASURES and any(column.index in span for span in sheet.hidden_columns):
            findings.warnings.append(
                Message(
                    "{name} was read from column {letter} {header}, which is hidden. Delete it if it is out of date.",
                    name=Name(name),
                    **column.fields,
                )
            )
    for row in rows:
        if reason := sheet.set_aside.get(row.number):
            findings.warnings.append(
                Message(
                    "Row {row} is {reason}, but was read. Delete it if it is not a layer.",
                    row=row.number,
                    reason=reason,
                )
            )
        if not sheet.separator:
            continue
        count = f"{len(row.cells)} cells under a header of {width}"
        # A spreadsheet pads its header to the widest row, so a note beside the table is not taken for a slip.
        pushed_out = sheet.separator == "," and parse_number(row.at(width)) is not None and not unheaded_column
        if pushed_out or any(row.cells[max(len(header.cells) for header in table.header) :]):
            last = [cell for cell in row.cells if cell][-1]
            findings.faults.append(
                f"row {row.number}: {count}, ending {quoted(last)}. Put quotation marks round any cell that holds "
                "the separator, or add the missing header."
            )
        elif len(row.cells) <= numeric and sheet.separator != "\t":
            findings.faults.append(
                f"row {row.number}: {count}, so a value may be in the wrong column. "
                "Keep the separator of each empty cell."
            )
        elif len(row.cells) < width or (len(row.cells) > shortest and len(row.cells) > len(table.header[-1].cells)):
            findings.warnings.append(
                Message(
                    "Row {row} has {count} cells under a header of {width}. Check that each value is in its column.",
                    row=row.number,
                    count=len(row.cells),
                    width=width,
                )
            )
    spare = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell and index >= width})
    if spare:
        findings.notes.append(
            Message("Columns with no header, not used: {columns}.", columns=listing(map(column_letter, spare)))
        )


def one_row_per_layer(table: FoundTable, rows: list[Row], wanted: str | None, findings: Findings) -> list[Row]:
    """Where each layer has a row per statistic (最大值, 最小值, 平均值), keep the one that is asked for."""
    column = _statistics_column(table, rows)
    if column is None:
        if wanted:
            findings.faults.append(f"no rows are marked as statistics, so {STATISTIC} cannot be {quoted(wanted)}.")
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
        raise findings.refusal(
            f"{column} gives each layer the rows {listing(map(quoted, labels))}. Keep one row of design values "
            f"for each layer, or choose, as with {column_option(STATISTIC, example)}."
        )
    findings.notes.append(
        Message(
            "Of the rows {labels} in column {letter} {header}, {chosen} was read.",
            labels=listing(map(quoted, labels)),
            **column.fields,
            chosen=quoted(chosen[0]),
        )
    )
    kept = []
    for block in _blocks(table, rows, column):
        if picked := next((row for row in block if row.at(column.index) == chosen[0]), None):
            kept.append(_with_shared_cells(table, picked, block))
        else:
            findings.faults.append(f"rows {block[0].number} to {block[-1].number}: no {quoted(chosen[0])} row. Add it.")
    findings.refuse_if_faulty()
    return kept


def _statistics_column(table: FoundTable, rows: list[Row]) -> HeadedColumn | None:
    for column in table.columns if rows else ():
        cells = [row.at(column.index) for row in rows[:50]]
        if (
            column.heading.field not in (*MEASURES, "borehole")
            and sum(bool(statistic_of(cell)) for cell in cells) > len(cells) / 2
        ):
            return column
    return None


def _blocks(table: FoundTable, rows: list[Row], column: HeadedColumn) -> list[list[Row]]:
    """Each layer's rows. A layer begins where a statistic comes round again, or where its ID or name changes."""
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


def _is_remark(row: Row, table: FoundTable) -> bool:
    first = next(cell for cell in row.cells if cell)
    if not (is_note_label(first) or _SIGN_OFF.match(fold(first))):
        return False
    # "Key bed" and "*Peat" may head a layer, which has several numbers, or at least its thickness or depth.
    numeric = [index for index, cell in enumerate(row.cells) if parse_number(cell) is not None]
    placed = any(column.index in numeric for column in table.columns if column.heading.field in GEOMETRY)
    return len(numeric) < 2 and (":" in fold(first) or not placed)


def _numbers_the_columns(row: Row) -> bool:
    """Whether a row is the 1, 2, 3, … that Chinese tables print under their header."""
    cells = [fold(cell).strip("()") for cell in row.cells if cell]
    return len(cells) > 3 and cells == [str(number + 1) for number in range(len(cells))]


def _is_short(text: str) -> bool:
    """Whether text could be a name, not a sentence."""
    return len(text.split()) <= 4 and len(text.encode()) <= 36 and not re.search(r"[:;。]|\.$", fold(text))


def _is_caption(row: Row, table: FoundTable) -> bool:
    """Whether a row without numbers is free text. One with just an ID or a name is a layer that lacks its values."""
    filled = [(index, cell) for index, cell in enumerate(row.cells) if cell]
    if any(is_missing(cell) for _, cell in filled):
        return False
    if table.sheet.separator and len(row.cells) < len(table.columns) and not _is_short(row.text):
        return True
    if len(filled) > 1:
        return fold(filled[0][1]).endswith(":")
    return filled[0][0] not in _naming_columns(table) or not _is_short(filled[0][1])
