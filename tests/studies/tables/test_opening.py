"""Cases, measurements and routes open the same kinds of file as soil tables."""

import struct
import zipfile

import pytest
from soil_files import write, write_ods_rows

from pilenet.solvers.errors import InputError
from pilenet.studies.tables import read_records


def write_ods(folder, header, values, repeats=1):
    names = "".join(
        f'<table:table-cell office:value-type="string"><text:p>{name}</text:p></table:table-cell>' for name in header
    )
    numbers = "".join(f'<table:table-cell office:value-type="float" office:value="{value}"/>' for value in values)
    rows = f"<table:table-row>{names}</table:table-row>"
    rows += f'<table:table-row table:number-rows-repeated="{repeats}">{numbers}</table:table-row>'
    return write_ods_rows(folder / "table.ods", rows)


def test_records_are_read_from_a_workbook_whose_formats_are_not_seen(tmp_path):
    records = read_records(write_ods(tmp_path, ["spacing", "cap_ratio"], [2, 0.25]), ["spacing", "cap_ratio"])
    assert records.cells == {"spacing": [2], "cap_ratio": [0.25]} and "Hidden rows" in records.notes[0]


@pytest.mark.parametrize(("header", "percentages"), [("error", ["error"]), ("error (%)", [])])
def test_a_number_that_may_be_formatted_as_a_percentage_is_refused_there(tmp_path, header, percentages):
    with pytest.raises(InputError, match="row 2, error.*whether it is 5%"):
        read_records(write_ods(tmp_path, [header], [0.05]), ["error"], percentages=percentages)
    assert read_records(write_ods(tmp_path, [header], [5]), ["error"], percentages=percentages).cells == {"error": [5]}


def test_repeated_cells_are_counted_before_they_are_expanded(tmp_path):
    with pytest.raises(InputError, match="over 5,000,000 cells"):
        read_records(write_ods(tmp_path, "abcdef", range(6), repeats=1_000_000), ["a"])


def test_an_encoding_that_cannot_be_proved_is_named(tmp_path):
    path = write(tmp_path, "name,spacing\n软土,2\n", encoding="gb18030")
    assert "read as GB18030" in read_records(path, ["spacing"]).notes[0]
    with pytest.raises(InputError, match="no header.*read as Windows-1252"):
        read_records(write(tmp_path, "entraxe,épaisseur\n2,3\n", encoding="cp1252"), ["spacing"])


def ods_row(cell, rows, columns):
    repeated = cell.replace("-cell ", f'-cell table:number-columns-repeated="{columns}" ', 1)
    return f'<table:table-row table:number-rows-repeated="{rows}">{repeated}</table:table-row>'


TEXT_CELL = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'


@pytest.mark.parametrize(
    ("rows", "sheets", "place"),
    [
        (ods_row("<table:table-cell />", 1_048_575, 1024) + ods_row(TEXT_CELL.format("x"), 1, 9), 1, "row 1,048,576"),
        (ods_row(TEXT_CELL.format("x" * 500), 1000, 500), 1, "row 1,000, column 500"),
        (ods_row(TEXT_CELL.format('<text:s text:c="500"/>'), 1000, 500), 1, "row 1,000, column 500"),
        (ods_row(TEXT_CELL.format("x"), 1000, 1000), 6, "sheet 5"),
        (ods_row('<table:table-cell office:value="1"/>', 6000, 1000), 1, "row 6,000"),
        (ods_row('<table:table-cell table:formula="of:=1"/>', 6000, 1000), 1, "row 6,000"),
    ],
    ids=["stray cell", "long text", "spaces", "many sheets", "no type", "formula"],
)
def test_no_small_ods_file_swells_in_memory(tmp_path, rows, sheets, place):
    tables = "".join(f'<table:table table:name="S{number}">{rows}</table:table>' for number in range(sheets))
    with zipfile.ZipFile(path := tmp_path / "table.ods", "w") as archive:
        archive.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
    with pytest.raises(InputError, match=f"over 5,000,000 cells, at .*{place}"):
        read_records(path, ["a"])


def write_xlsb(folder, cells):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), value in cells.items():
        sheet += record(0, struct.pack("<I13x", row)) + record(6, struct.pack("<I4x", column) + text(value))
    book = record(156, bytes(8) + text("r") + text("S")) + record(144) + record(132)
    with zipfile.ZipFile(path := folder / "table.xlsb", "w") as archive:
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/_rels/workbook.bin.rels", '<Relationship Id="r" Target="worksheets/sheet1.bin"/>')
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return path


def test_a_stray_cell_in_an_xlsb_file_is_named_before_the_sheet_is_expanded(tmp_path):
    cells = {(0, 0): "spacing", (1, 0): "2"}
    assert read_records(write_xlsb(tmp_path, cells), ["spacing"]).cells == {"spacing": [2]}
    with pytest.raises(InputError, match="at row 1,048,576, column 6"):
        read_records(write_xlsb(tmp_path, cells | {(1_048_575, 5): "x"}), ["spacing"])
