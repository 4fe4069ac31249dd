"""Tables as an xlsx workbook.

openpyxl writes the workbook and each header, and Arrow makes the rows' XML, since no library is both right and quick
enough. XlsxWriter takes 8 times as long, and rustpy-xlsxwriter 2 to 3 times. jetxl and xlsxturbo leave an infinite
utilisation blank, which Excel would count as a pass.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from typing import IO, BinaryIO
from xml.sax.saxutils import escape

import pyarrow as pa
import pyarrow.compute as pc
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from pilenet.results.exports.cells import NUMBER_FORMAT, map_text, scalar_column
from pilenet.solvers.errors import InputError

_BATCH_ROWS = 2**14
_LONGEST_TEXT = 32_767
_LARGEST_SHEET = 2 * 10**9  # bytes of XML; more needs a kind of zip file that Excel may refuse
_END_OF_ROWS = b"</sheetData>"
# What XML cannot hold, and text that would be taken for the escape of such a character.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(file: BinaryIO, sheets: Mapping[str, pa.Table]) -> None:
    """Text is stored as text, so nothing that a user typed becomes a formula, a number or a date."""
    tables = {f"xl/worksheets/sheet{number}.xml": table for number, table in enumerate(sheets.values(), 1)}
    headers, styles = _with_headers_only(sheets)
    with (
        zipfile.ZipFile(headers) as frame,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as workbook,
    ):
        for name in frame.namelist():
            before, end, after = frame.read(name).partition(_END_OF_ROWS)
            with workbook.open(name, "w") as member:
                member.write(before)
                if name in tables:
                    _write_rows(member, tables[name], styles)
                member.write(end + after)


def _with_headers_only(sheets: Mapping[str, pa.Table]) -> tuple[io.BytesIO, dict[bytes, int]]:
    """The workbook, and the style that it has for each of the columns' number formats."""
    workbook, content, styles = Workbook(write_only=True), io.BytesIO(), {}
    for title, table in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        header = []
        for number, (name, column) in enumerate(zip(table.schema.names, table.columns, strict=True), 1):
            texts = [text for text in column[:100].to_pylist() if isinstance(text, str)]
            longest = max(len(text) + sum(not each.isascii() for each in text) for text in (name, *texts))
            sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 3, 13), 100)
            header.append(WriteOnlyCell(sheet, _writable(name)))
            header[-1].data_type, header[-1].font = "s", Font(name="Calibri", size=11, bold=True)
        for code in filter(None, map(_number_format, table.schema)):
            sample = WriteOnlyCell(sheet)
            sample.number_format = code.decode()
            styles[code] = sample.style_id
        sheet.append(header)
    workbook.save(content)
    return content, styles


def _number_format(field: pa.Field) -> bytes:
    return bytes((field.metadata or {}).get(NUMBER_FORMAT, b""))


def _write_rows(member: IO[bytes], table: pa.Table, styles: Mapping[bytes, int]) -> None:
    size, codes = 0, map(_number_format, table.schema)
    tags = [f'<c s="{styles[code]}"><v>' if code else "<c><v>" for code in codes]
    for batch in table.to_batches(_BATCH_ROWS):
        rows = pc.binary_join_element_wise("<row>", *map(_cells, batch.columns, tags), "</row>", "")
        xml = "".join(rows.to_pylist()).encode()
        if (size := size + len(xml)) > _LARGEST_SHEET:
            raise InputError("this is too much for one sheet; name fewer --columns, or fewer rows.")
        member.write(xml)


def _cells(column: pa.Array, tag: str) -> pa.Array:
    """`tag` opens a number's cell."""
    if pa.types.is_union(column.type):
        return pa.concat_arrays(
            [_cells(pa.array([value]), tag) for value in column.to_pylist()] or [pa.array([], "string")]
        )
    column = scalar_column(column)
    if pa.types.is_string(column.type):
        cells = map_text(column, _text_cell)
    elif pa.types.is_boolean(column.type):
        cells = pc.if_else(column, '<c t="b"><v>1</v></c>', '<c t="b"><v>0</v></c>')
    else:
        cells = pc.binary_join_element_wise(tag, column.cast(pa.string()), "</v></c>", "")
        if pa.types.is_floating(column.type) and pc.all(pc.is_finite(column)).as_py() is False:
            # Excel has no infinity, and an empty cell would count as 0, which passes a check.
            infinite = pc.if_else(pc.greater(column, 0), _text_cell("inf"), _text_cell("-inf"))
            cells = pc.if_else(pc.is_finite(column), cells, pc.if_else(pc.is_nan(column), "<c/>", infinite))
    return cells.fill_null("<c/>")


def _text_cell(text: str) -> str:
    return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(_writable(text))}</t></is></c>'


def _writable(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"a text of {len(text):,} characters is past the {_LONGEST_TEXT:,} that an Excel cell holds.")
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
