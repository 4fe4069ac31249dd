"""What calamine does not give of an ods workbook: merged ranges, hidden rows and columns, and struck-out cells."""

import re
import zipfile
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from xml.parsers import expat

from pilenet.solvers.errors import InputError
from pilenet.studies.tables.sheet import MAX_COLUMNS, Merge, Sheet
from pilenet.studies.tables.units import is_unit

MAX_CELLS = 5_000_000
_CHARACTERS_PER_CELL = 32  # take as much memory as a cell does
_FORMAT_TEXT = re.compile(rb"<number:text>([^<%-]{1,20})<")


@dataclass
class _Layout:
    """One sheet, as far as it has been read."""

    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    struck_cells: set[tuple[int, int]] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    column_styles: list[str] = field(default_factory=list)
    rows: range = range(1, 1)
    row_is_hidden: bool = False
    row_style: str = ""
    columns: range = range(0)
    width: int = 0
    area: int = 0  # from the first cell to the last filled row and column


def ods_layouts(archive: zipfile.ZipFile, path: Path) -> dict[str, Sheet]:
    """Each sheet by its name, without its rows."""
    layouts: dict[str, _Layout] = {}
    struck_styles: set[str] = set()
    style, sheet, size, is_filled = "", _Layout(), 0.0, False

    def grow(cells: float) -> None:
        """calamine expands every sheet in memory, with its repeats and gaps, so a tiny file could take gigabytes."""
        nonlocal size
        if (size := size + max(cells, 0)) > MAX_CELLS:
            raise InputError(
                f"{path} expands to over {MAX_CELLS:,} cells, at row {sheet.rows.stop - 1:,}, column "
                f"{sheet.columns.stop:,} of sheet {len(layouts)}. Delete any stray or repeated cells there, or save "
                "the table as CSV."
            )

    def add_text(length: int) -> None:
        grow(len(sheet.rows) * len(sheet.columns) * length / _CHARACTERS_PER_CELL)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal style, sheet, is_filled

        def count(what: str) -> int:
            return int(attributes.get(f"table:number-{what}", 1))

        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        default_style = attributes.get("table:default-cell-style-name", "")
        if tag == "style:style":
            style = attributes.get("style:name", "")
            if attributes.get("style:parent-style-name") in struck_styles:
                struck_styles.add(style)
        elif style and (line := attributes.get("style:text-line-through-style")):
            (struck_styles.discard if line == "none" else struck_styles.add)(style)
        elif tag == "text:s":
            add_text(int(attributes.get("text:c", 1)))
        elif tag == "table:table":
            sheet = layouts[attributes.get("table:name", "")] = _Layout()
        elif tag == "table:table-column":
            first = len(sheet.column_styles)
            sheet.column_styles += [default_style] * min(count("columns-repeated"), MAX_COLUMNS - first)
            sheet.hidden_columns += [range(first, len(sheet.column_styles))] if is_hidden else []
        elif tag == "table:table-row":
            sheet.rows, sheet.columns = range(sheet.rows.stop, sheet.rows.stop + count("rows-repeated")), range(0)
            sheet.row_is_hidden, sheet.row_style = is_hidden, default_style
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            row, column = sheet.rows.start, sheet.columns.stop
            sheet.columns = range(column, column + count("columns-repeated"))
            rows, columns = count("rows-spanned"), count("columns-spanned")
            if rows * columns > 1:
                sheet.merges.append(Merge(row, row + rows - 1, column, column + columns - 1))
            contents = [text for key, text in attributes.items() if key.startswith(("office:", "table:formula"))]
            if not (is_filled := bool(contents)):
                return
            sheet.width = max(sheet.width, sheet.columns.stop)
            before, sheet.area = sheet.area, (sheet.rows.stop - 1) * sheet.width
            grow(sheet.area - before)
            add_text(sum(map(len, contents)))
            sheet.hidden_rows.update(sheet.rows if sheet.row_is_hidden else ())
            own = attributes.get("table:style-name") or sheet.row_style
            for index in sheet.columns if struck_styles else ():
                if (own or "".join(sheet.column_styles[index : index + 1])) in struck_styles:
                    sheet.struck_cells.update(product(sheet.rows, [index]))

    has_units = False
    for part in sorted({"styles.xml", "content.xml"} & {*archive.namelist()}, reverse=True):
        content = archive.read(part)
        has_units |= any(is_unit(text.decode(errors="replace")) for text in _FORMAT_TEXT.findall(content))
        parser = expat.ParserCreate()
        parser.StartElementHandler = start
        parser.CharacterDataHandler = lambda text: add_text(len(text) * is_filled)
        try:
            parser.Parse(content, True)
        except expat.ExpatError as error:
            raise ValueError(f"its ods content is unreadable: {error}") from None
    return {
        name: Sheet(
            [],
            merges=tuple(each.merges),
            hidden_rows=frozenset(each.hidden_rows),
            struck_cells=frozenset(each.struck_cells),
            hidden_columns=tuple(each.hidden_columns),
            has_unseen_marks=has_units,
        )
        for name, each in layouts.items()
    }
