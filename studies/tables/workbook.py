"""Sheets from a workbook: xlsx and xls with their formats, ods with what is hidden or struck out, and xlsb's values."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from pilenet.solvers.errors import InputError
from pilenet.studies.tables.cells import StoredDate, StoredNumber, UnsavedFormula
from pilenet.studies.tables.ods import ods_layouts
from pilenet.studies.tables.sheet import MAX_COLUMNS, Merge, Row, Sheet
from pilenet.studies.tables.text import MEGABYTE
from pilenet.studies.tables.units import is_unit
from pilenet.studies.tables.xlsb import refuse_stray_cells

_ZIP_SIGNATURE = b"PK\x03\x04"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_PICTURES = re.compile(r"xl/media/[^/]+\.(png|jpe?g|gif|bmp|tiff?|emf|wmf)", re.IGNORECASE)
# Text in a number format: in quotation marks, or after a backslash. _ and * only pad.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].')
_MAX_SHEET_ROWS = 1_048_576  # Excel's own limit
_LEAST_SEEN = 0.5  # a row's height in points, or a column's width in characters
_LAST_DATE = 2_958_466  # the end of the year 9999, in Excel's days
_XLSX_PART = "xl/workbook.xml"
_ODS_PART = "content.xml"
_XLSB_PART = "xl/workbook.bin"
# Excel opens these and openpyxl does not: the namespaces of Strict Open XML, and an empty fill.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_EMPTY_FILL = re.compile(rb"<(\w+:)?fill\s*(?:/>|>\s*</(?:\w+:)?fill>)")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE))


def read_workbook(data: bytes, path: Path, expanded_limit: int, most_rows: int | None) -> list[Sheet]:
    """Every worksheet, with saved values in place of formulas. Each is read no further than `most_rows` filled rows."""
    is_xls = data.startswith(_XLS_SIGNATURE)
    sheets = _xls_sheets(data, path, most_rows) if is_xls else _zipped_sheets(data, path, expanded_limit, most_rows)
    if not sheets:
        raise InputError(f"{path} has no worksheet.")
    return sheets


def _zipped_sheets(data: bytes, path: Path, expanded_limit: int, most_rows: int | None) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About features that would be lost on saving, and nothing is saved.
            _check_archive(archive, path, expanded_limit)
            if _XLSX_PART not in archive.namelist():
                refuse_stray_cells(archive, path)
                layouts = ods_layouts(archive, path) if _ODS_PART in archive.namelist() else None
                return _values_only(data, path, most_rows, layouts)
            # Programs that cannot calculate save 0 for each formula, and ask Excel to calculate on opening.
            uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(_XLSX_PART)) is not None
            book = openpyxl.load_workbook(_repaired_copy(archive) or io.BytesIO(data), read_only=True, keep_links=False)
            return [_xlsx_sheet(worksheet, uncalculated, most_rows) for worksheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises almost anything from inside zipfile and openpyxl.
        raise InputError(f"{path} is a damaged workbook ({error}). Save it again as .xlsx or CSV.") from None


def _check_archive(archive: zipfile.ZipFile, path: Path, limit: int) -> None:
    if not {_XLSX_PART, _XLSB_PART, _ODS_PART} & set(archive.namelist()):
        raise InputError(f"{path} is not a workbook (perhaps docx or zip). Save the table as .xlsx or CSV.")
    # zipfile never reads past a member's declared size, so the declared sizes can be trusted.
    size = sum(member.file_size for member in archive.infolist() if not _PICTURES.fullmatch(member.filename))
    if size > limit:
        raise InputError(
            f"{path} expands to {size / MEGABYTE:.0f} MB, past the limit of {limit / MEGABYTE:g} MB. "
            "Save the one sheet that is needed as CSV."
        )


def _repaired_copy(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """A copy of the workbook that openpyxl can read, or None if it can read the original."""
    parts = [name for name in archive.namelist() if not _PICTURES.fullmatch(name)]
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in parts else b""
    if not (_STRICT.search(archive.read(_XLSX_PART)) or _EMPTY_FILL.search(styles)):
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name in parts:
            part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            part = _EMPTY_FILL.sub(rb"<\1fill><\1patternFill/></\1fill>", part)
            rewritten.writestr(name, part.replace(b' conformance="strict"', b""))
    return copy


def _xls_sheets(data: bytes, path: Path, most_rows: int | None) -> list[Sheet]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        code = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return _text(value, code.format_str or "" if code else "")

    def read(sheet: Any) -> Sheet:
        rows = (Row(index + 1, list(map(text, sheet.row(index)))) for index in range(sheet.nrows))
        filled = list(islice((row for row in rows if any(row.cells)), most_rows))
        cells = ((row.number, index) for row in filled for index, cell in enumerate(row.cells) if cell)
        return Sheet(
            filled,
            sheet.name,
            bool(sheet.visibility),
            tuple(Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells),
            frozenset(index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden),
            frozenset(cell for cell in cells if struck and sheet.cell_xf_index(cell[0] - 1, cell[1]) in struck),
            tuple(range(index, index + 1) for index, column in sheet.colinfo_map.items() if column.hidden),
        )

    try:
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
            logfile=io.StringIO(),
        )
        struck = {style.xf_index for style in book.xf_list if book.font_list[style.font_index].struck_out}
        return [read(sheet) for sheet in book.sheets()]
    except Exception as error:  # A damaged workbook raises almost anything.
        raise InputError(
            f"{path} is damaged, has a password, or is no .xls workbook ({error}). Save the table as .xlsx or CSV."
        ) from None


def _values_only(data: bytes, path: Path, most_rows: int | None, layouts: dict[str, Sheet] | None) -> list[Sheet]:
    """The sheets of an xlsb file, or of an ods file with these `layouts`. Without formats, 5% arrives as 0.05."""
    from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

    def text(value: object) -> str:
        return value.value if isinstance(value, CellError) else _text(value, "")

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = []
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name, load_merged_cells=layouts is None)
            grid: Sequence[Sequence[object]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            rows = (Row(number, list(map(text, values[:MAX_COLUMNS]))) for number, values in enumerate(grid, 1))
            filled = list(islice((row for row in rows if any(row.cells)), most_rows))
            if layouts is None:
                ranges = sheet.merged_cell_ranges
                merges = tuple(Merge(top + 1, bottom + 1, left, right) for (top, left), (bottom, right) in ranges)
                layout = Sheet([], merges=merges, has_unseen_marks=True)
            else:
                layout = layouts[about.name]
            hidden = about.visible != SheetVisibleEnum.Visible
            sheets.append(replace(layout, rows=filled, name=about.name, hidden=hidden, values_only=True))
        return sheets
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the library's Rust is no Exception.
        raise InputError(
            f"{path} is damaged, has a password, or is no .xlsb or .ods workbook ({error}). "
            "Save the table as .xlsx or CSV."
        ) from None


def _xlsx_sheet(worksheet: Any, uncalculated: bool, most_rows: int | None) -> Sheet:
    # openpyxl's streaming mode drops merged ranges and hidden rows. Its normal mode makes an object for every cell
    # of a merged range, which takes a second for ten merged rows. The parser under both has neither fault.
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> ReadOnlyCell:
            cell = super().parse_cell(element)
            # An empty text is a saved result; an empty number is not.
            if element.find(FORMULA_TAG) is not None and element.get("t") != "str":
                if cell["value"] is None or (uncalculated and cell["value"] == 0):
                    cell["value"] = UnsavedFormula("=…")
            return ReadOnlyCell(worksheet, **cell)

    book = worksheet.parent
    dates = book.epoch, book._date_formats, book._timedelta_formats
    parser = Parser(worksheet._get_source(), worksheet._shared_strings, True, *dates)
    rows = []
    struck: set[tuple[int, int]] = set()
    for number, stored in parser.parse():
        if number > _MAX_SHEET_ROWS:
            raise ValueError("it has more rows than a sheet can")
        filled = [cell for cell in stored if cell.value is not None and cell.column <= MAX_COLUMNS]
        texts = {cell.column: _text(cell.value, cell.number_format) for cell in filled}
        struck.update((number, cell.column - 1) for cell in filled if cell.has_style and cell.font.strike)
        if any(texts.values()):
            rows.append(Row(number, [texts.get(column, "") for column in range(1, max(texts) + 1)]))
            if len(rows) == most_rows:
                break
    ranges = parser.merged_cells.mergeCell if parser.merged_cells else ()
    merges = tuple(Merge(each.min_row, each.max_row, each.min_col - 1, each.max_col - 1) for each in ranges)
    hidden_rows = frozenset(int(number) for number, row in parser.row_dimensions.items() if _is_hidden(row))
    columns = filter(_is_hidden, parser.column_dimensions.values())
    hidden_columns = tuple(range(int(each["min"]) - 1, int(each["max"])) for each in columns)
    is_hidden = worksheet.sheet_state != "visible"
    return Sheet(rows, worksheet.title, is_hidden, merges, hidden_rows, frozenset(struck), hidden_columns)


def _is_hidden(attributes: dict[str, str]) -> bool:
    return (
        attributes.get("hidden") in ("1", "true")
        or float(attributes.get("ht") or attributes.get("width") or 1) < _LEAST_SEEN
    )


@lru_cache(maxsize=256)
def _format_parts(number_format: str) -> tuple[str, str]:
    """The codes of a number format, and the unit that it prints after a number, if any."""
    first = number_format.partition(";")[0]
    printed = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(first)).strip()
    return _LITERAL.sub("", first), printed if is_unit(printed) else ""


def _text(value: object, number_format: str) -> str:
    if isinstance(value, UnsavedFormula):
        return value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return StoredDate(str(value).removesuffix(" 00:00:00"))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).replace("_x000D_", "").strip()
    shown = f"{value:.15g}"
    code, unit = _format_parts(number_format)
    if "%" in code:
        return f"{100 * value:.13g}%"  # As typed. Stored as 0.05, an error of 5% would pass for one of 0.05 mm.
    if re.search(r"[0#?],+(?![0#?,])", code):
        return f"{shown} shown in thousands"  # The header's unit may be that of either number.
    if unit:
        return f"{shown} {unit}"
    # An ID such as 2.10 or 03 may be a number that only its format tells from 2.1 or 3.
    if digits := re.fullmatch(r"(0+)(\.0+)?(_.)? ?(;.*)?", number_format):
        decimals = digits[2] or ""
        padded = f"{value:0{len(digits[1]) + len(decimals)}.{max(len(decimals) - 1, 0)}f}"
        shown = padded if float(padded) == value else shown
    number = StoredNumber(shown)
    number.value = float(value)
    return number
