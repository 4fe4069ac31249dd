"""Sheets from a workbook: xlsx with its formats and hidden rows, and the values alone of xls, xlsb and ods."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message
from pilenet.studies.tables.cells import StoredDate, StoredNumber, UnsavedFormula
from pilenet.studies.tables.sheet import MAX_COLUMNS, Merge, Row, Sheet, column_letter
from pilenet.studies.tables.text import MEGABYTE, OLD_OFFICE_SIGNATURE, ZIP_SIGNATURE
from pilenet.studies.tables.units import is_unit

_PICTURES = re.compile(r"xl/media/[^/]+\.(png|jpe?g|gif|bmp|tiff?|emf|wmf)", re.IGNORECASE)
# Text in a number format: in quotation marks, or after a backslash. _ and * only pad.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].')
_MAX_SHEET_ROWS = 1_048_576  # Excel's own limit
_ODS_PART = "content.xml"
_OTHER_WORKBOOKS = {_ODS_PART, "xl/workbook.bin"}
# What openpyxl cannot read, and its equal that it can: the names of Strict Open XML, and a fill with nothing in it.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_EMPTY_FILL = re.compile(rb"<(\w+:)?fill\s*(?:/>|>\s*</(?:\w+:)?fill>)")


@dataclass
class _Markup:
    """What openpyxl's streaming reader leaves out of a sheet."""

    merged_ranges: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    # For each formula's cell, whether its result is text. An empty text is a saved result; an empty number is not.
    formulas: dict[str, bool] = field(default_factory=dict)


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_SIGNATURE, OLD_OFFICE_SIGNATURE))


def read_workbook(
    data: bytes, path: Path, expanded_limit: int, most_rows: int = _MAX_SHEET_ROWS, *, any_kind: bool = False
) -> list[Sheet]:
    """Every worksheet, with saved values in place of formulas. Each is read no further than `most_rows` filled rows.

    With `any_kind`, a workbook whose number formats cannot be seen is read too, so that 5% arrives as 0.05.
    """
    import openpyxl

    if any_kind and data.startswith(OLD_OFFICE_SIGNATURE):
        return _values_only(data, path, most_rows)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About features that would be lost on saving, and nothing is saved.
            _check_archive(archive, path, expanded_limit)
            if "xl/workbook.xml" not in archive.namelist():
                if not any_kind:
                    raise InputError(f"{path} is an ods or xlsb workbook. Save it as .xlsx or CSV.")
                is_ods = _ODS_PART in archive.namelist()
                return _values_only(data, path, most_rows, archive.read(_ODS_PART) if is_ods else None)
            # Programs that cannot calculate save 0 for each formula, and ask Excel to calculate on opening.
            uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")) is not None
            book = openpyxl.load_workbook(
                _usual_form(archive) or io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets = []
            for worksheet in book.worksheets:
                with archive.open(worksheet._worksheet_path) as source:
                    markup = _scan(source)
                sheets.append(_sheet(worksheet, markup, uncalculated, most_rows))
            return sheets
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises almost anything from inside zipfile and openpyxl.
        raise InputError(f"{path} is a damaged workbook ({error}). Save it again as .xlsx or CSV.") from None


def _check_archive(archive: zipfile.ZipFile, path: Path, limit: int) -> None:
    if not {"xl/workbook.xml", *_OTHER_WORKBOOKS} & set(archive.namelist()):
        raise InputError(f"{path} is not a workbook (perhaps docx or zip). Save the table as .xlsx or CSV.")
    # zipfile never reads past a member's declared size, so the declared sizes can be trusted.
    size = sum(member.file_size for member in archive.infolist() if not _PICTURES.fullmatch(member.filename))
    if size > limit:
        raise InputError(
            f"{path} expands to {size / MEGABYTE:.0f} MB, past the limit of {limit / MEGABYTE:g} MB. "
            "Save the one sheet that is needed as CSV."
        )


def _usual_form(archive: zipfile.ZipFile) -> io.BytesIO | None:
    """A copy of a workbook that Excel opens and openpyxl does not, rewritten so that it does."""
    parts = [name for name in archive.namelist() if not _PICTURES.fullmatch(name)]
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in parts else b""
    if not (_STRICT.search(archive.read("xl/workbook.xml")) or _EMPTY_FILL.search(styles)):
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name in parts:
            part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            part = _EMPTY_FILL.sub(rb"<\1fill><\1patternFill/></\1fill>", part)
            rewritten.writestr(name, part.replace(b' conformance="strict"', b""))
    return copy


def _values_only(data: bytes, path: Path, most_rows: int, ods_content: bytes | None = None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

    def text(value: object) -> str:
        return value.value if isinstance(value, CellError) else _text(value, "")

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        ods_merges = None if ods_content is None else _ods_merges(ods_content)
        sheets = []
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(about.name, load_merged_cells=ods_merges is None)
            grid: Sequence[Sequence[object]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            rows = (Row(number, list(map(text, values[:MAX_COLUMNS]))) for number, values in enumerate(grid, 1))
            filled = list(islice((row for row in rows if any(row.cells)), most_rows))
            if ods_merges is None:
                ranges = sheet.merged_cell_ranges
                merges = [Merge(top + 1, bottom + 1, left, right) for (top, left), (bottom, right) in ranges]
            else:
                merges = ods_merges[about.name]
            hidden = about.visible != SheetVisibleEnum.Visible
            sheets.append(Sheet(filled, about.name, hidden, tuple(merges), values_only=True))
        return sheets
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the library's Rust is no Exception.
        raise InputError(
            f"{path} is damaged, has a password, or is no .xls, .xlsb or .ods workbook ({error}). "
            "Save the table as .xlsx or CSV."
        ) from None


def _ods_merges(content: bytes) -> dict[str, list[Merge]]:
    """Each sheet's merged ranges, which calamine does not give for this format."""
    merges: dict[str, list[Merge]] = {}
    name, row, next_row, column = "", 0, 1, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal name, row, next_row, column

        def count(what: str) -> int:
            return int(attributes.get(f"table:number-{what}", 1))

        if tag == "table:table":
            name, next_row = attributes.get("table:name", ""), 1
            merges.setdefault(name, [])
        elif tag == "table:table-row":
            row, next_row, column = next_row, next_row + count("rows-repeated"), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            rows, columns = count("rows-spanned"), count("columns-spanned")
            if rows * columns > 1:
                merges[name].append(Merge(row, row + rows - 1, column, column + columns - 1))
            column += count("columns-repeated")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)
    return merges


def _scan(source: IO[bytes]) -> _Markup:
    markup = _Markup()
    cell: dict[str, str] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal cell
        tag = tag.rpartition(":")[2]
        if tag == "c":
            cell = attributes
        elif tag == "f" and "r" in cell:
            markup.formulas.setdefault(cell["r"], cell.get("t") == "str")
        elif tag == "row" and attributes.get("hidden") in ("1", "true") and "r" in attributes:
            markup.hidden_rows.add(int(attributes["r"]))
        elif tag == "col" and attributes.get("hidden") in ("1", "true"):
            markup.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "mergeCell":
            markup.merged_ranges.append(attributes["ref"])
        elif tag == "extLst":
            cell = {}  # Formulas from here on belong to validation rules, not to cells.

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(source)
    return markup


def _sheet(worksheet: Any, markup: _Markup, uncalculated: bool, most_rows: int) -> Sheet:
    from openpyxl.utils import range_boundaries

    worksheet.reset_dimensions()  # Some programs save a wrong extent, which would cut the table short.
    rows = []
    set_aside = dict.fromkeys(markup.hidden_rows, Message("hidden"))
    for number, stored in enumerate(worksheet.iter_rows(), 1):
        if number > _MAX_SHEET_ROWS:
            raise ValueError("it has more rows than a sheet can")
        cells: list[str] = []
        for index, cell in enumerate(stored[:MAX_COLUMNS]):
            value = cell.value
            gives_text = markup.formulas.get(f"{column_letter(index)}{number}") if markup.formulas else None
            if gives_text is False and (value is None or (uncalculated and value == 0)):
                cells.append(UnsavedFormula("=…"))
            elif value is None:
                cells.append("")
            else:
                cells.append(_text(value, cell.number_format))
                if cell.has_style and cell.font.strike:
                    set_aside[number] = Message("struck through")
        if any(cells):
            rows.append(Row(number, cells))
            if len(rows) == most_rows:
                break
    bounds = map(range_boundaries, markup.merged_ranges)
    merges = tuple(Merge(top, bottom, left - 1, right - 1) for left, top, right, bottom in bounds)
    hidden = worksheet.sheet_state != "visible"
    return Sheet(rows, worksheet.title, hidden, merges, set_aside, tuple(markup.hidden_columns))


@lru_cache(maxsize=256)
def _format_parts(number_format: str) -> tuple[str, str]:
    """The codes of a number format, and the unit that it prints after a number, if any."""
    first = number_format.partition(";")[0]
    printed = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(first)).strip()
    return _LITERAL.sub("", first), printed if is_unit(printed) else ""


def _text(value: object, number_format: str) -> str:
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
