"""Checks whole rows before their cells are read: for cells out of place, and for layers that a borehole lacks."""

import re

from pilenet.studies.soil.fields import GEOMETRY, MEASURES
from pilenet.studies.soil.headers.columns import bare_holes
from pilenet.studies.soil.messages import listing
from pilenet.studies.soil.table import HeadedColumn, NamedTable
from pilenet.studies.tables.cells import fold, parse_number, parse_range, quoted
from pilenet.studies.tables.sheet import Row, column_letter

_ABSENT = re.compile(
    r"缺失?|无|未见|未揭[露示]|尖灭|absent|not (present|encountered|found)|n\.?/?[ep]\.?", re.IGNORECASE
)
_DASH = re.compile(r"[-/\\]+")


def check_rows(named: NamedTable) -> None:
    """Look for rows whose cells have slipped sideways."""
    table, rows, used, messages = named.table, named.rows, named.used, named.messages
    sheet = table.sheet
    width = len(table.columns)
    numeric = max((column.index for name, column in used.items() if name in MEASURES), default=0)
    unheaded_column = len(rows) > 1 and all(row.at(width) for row in rows)
    shortest = min(len(row.cells) for row in rows)
    for row in rows:
        if not sheet.separator:
            continue
        count = f"{len(row.cells)} cells under a header of {width}"
        # A spreadsheet pads its header to the widest row, so a note beside the table is not taken for a slip.
        pushed_out = sheet.separator == "," and parse_number(row.at(width)) is not None and not unheaded_column
        if pushed_out or any(row.cells[max(len(header.cells) for header in table.header) :]):
            last = [cell for cell in row.cells if cell][-1]
            messages.faults.append(
                f"row {row.number}: {count}, ending {quoted(last)}. Put quotation marks round any cell that holds "
                "the separator, or add the missing header."
            )
        elif len(row.cells) <= numeric and sheet.separator != "\t":
            messages.faults.append(
                f"row {row.number}: {count}, so a value may be in the wrong column. "
                "Keep the separator of each empty cell."
            )
        elif len(row.cells) < width or (len(row.cells) > shortest and len(row.cells) > len(table.header[-1].cells)):
            messages.warn(
                "Row {row} has {count} cells under a header of {width}. Check that each value is in its column.",
                row=row.number,
                count=len(row.cells),
                width=width,
            )
    spare = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell and index >= width})
    if spare:
        messages.note("Columns with no header, not used: {columns}.", columns=listing(map(column_letter, spare)))


def present_rows(named: NamedTable, side_by_side: bool) -> list[Row]:
    """The rows without those of no thickness. Where holes stand side by side, an empty cell means none too.

    A dash does so only among numbered layers, which are the site's and not this hole's.
    """
    table, rows, used, messages = named.table, named.rows, named.used, named.messages
    across = side_by_side or any(each in used.values() for each in bare_holes(table))
    columns = {name: used[name] for name in GEOMETRY if name in used and name != "ground_level"}
    numbered = used.keys() & {"id", "borehole"}
    present: list[Row] = []
    for row in rows:
        cells = [fold(table.sheet.shown_at(row, column.index)) for column in columns.values()]
        # In the last row, a dash may stand for a base that was not reached.
        dash_is_none = across or (numbered and row is not rows[-1])
        marked = all(
            _ABSENT.fullmatch(cell) or (dash_is_none and _DASH.fullmatch(cell)) or (across and not cell)
            for cell in cells
        )
        if cells and (marked or _has_no_thickness(row, present[-1] if present else None, columns)):
            messages.warn(
                "Row {row} has no thickness here, and was skipped as absent: {text}.",
                row=row.number,
                text=quoted(row.text, 40),
            )
        else:
            present.append(row)
    if not present:
        raise messages.refusal("no layer has a thickness. Fill them in, or choose another borehole.")
    return present


def _has_no_thickness(row: Row, above: Row | None, columns: dict[str, HeadedColumn]) -> bool:
    """Whether every way in which the row gives a thickness gives 0."""

    def number(name: str, of: Row | None = row) -> float | None:
        return parse_number(of.at(columns[name].index)) if of and name in columns else None

    spans = [number("thickness")]
    if "depth_range" in columns and (ends := parse_range(row.at(columns["depth_range"].index))):
        spans.append(ends[1] - ends[0])
    for datum in ("depth", "level"):
        top, base = number(f"top_{datum}"), number(f"base_{datum}")
        top = number(f"base_{datum}", above) if top is None else top
        spans.append(None if top is None or base is None else base - top)
    return set(spans) - {None} == {0}
