import datetime
import zipfile

import pytest
from soil_files import column, refusal, said, write_workbook

from pilenet.studies.soil import read_layers

HEAD = ["Layer", "h (m)", "γ (kN/m3)", "Eoed (MPa)", "φ"]
ROWS = [HEAD, [1, 2, 19, 5, 24], [2, 3, 17, 2, 20]]


def rewrite(path, old, new, member="xl/worksheets/sheet1.xml"):
    """Change a workbook's XML, to save it as other programs do."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    members[member] = members[member].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def test_a_cover_sheet_is_skipped(tmp_path):
    table = read_layers(write_workbook(tmp_path, {"Cover": [["A12 widening"], ["Thickness", "Modulus"]], "Soil": ROWS}))
    assert column(table, "thickness") == [2, 3]
    assert '"Cover"' in said(table)


def test_a_sheet_of_test_results_is_not_a_second_layer_table(tmp_path):
    sheets = {"SPT": [["Borehole", "Top (m)", "N"], ["BH1", 1.5, 4]], "Soil": ROWS}
    assert column(read_layers(write_workbook(tmp_path, sheets)), "thickness") == [2, 3]


def test_two_tables_need_a_choice_of_sheet(tmp_path):
    path = write_workbook(tmp_path, {"BH1": ROWS, "BH2": ROWS[:2]})
    for words in ('"BH1", "BH2"', "--sheet", "sheet = "):
        assert words in refusal(path)
    assert len(read_layers(path, sheet="bh2").layers) == 1
    assert 'no sheet "East"' in refusal(path, sheet="East")


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    path = write_workbook(tmp_path, {"New": ROWS, "Old": ROWS[:2]}, edit=lambda s: setattr(s, "sheet_state", "hidden"))
    assert (len(read_layers(path).layers), len(read_layers(path, sheet="Old").layers)) == (2, 1)


def test_a_merged_header_reaches_no_further_than_its_range(tmp_path):
    rows = [
        ["h", "γ", "Undrained", None, None, None, "Eoed"],
        [None, None, "c", "φ", "c", "φ"],
        [2, 19, 40, 0, 5, 24, 3],
    ]
    layer = read_layers(write_workbook(tmp_path, {"S": rows}, ["C1:D1", "A1:A2", "B1:B2", "G1:G2"])).layers[0]
    assert (layer["cohesion"], layer["friction_angle"]) == (5, 24)


def test_numbers_in_a_merged_header_are_not_a_layer(tmp_path):
    rows = [[*HEAD, "各级压力下的孔隙比"], [None] * 5 + [50, 100, 200], [1, 2, 19, 5, 24, 0.9, 0.8, 0.7]]
    path = write_workbook(tmp_path, {"S": rows}, ["F1:H1", *(f"{letter}1:{letter}2" for letter in "ABCDE")])
    assert column(read_layers(path), "modulus") == [5]


def test_a_title_merged_over_some_columns_is_no_part_of_their_header(tmp_path):
    rows = [["Table 3: undrained and drained parameters"], *ROWS]
    assert column(read_layers(write_workbook(tmp_path, {"S": rows}, ["A1:E1"])), "friction_angle") == [24, 20]


def test_a_borehole_and_a_property_may_be_merged_down(tmp_path):
    rows = [["BH", *HEAD], ["A", *ROWS[1]], [None, 2, 3, 17, 2], ["B", *ROWS[2]]]
    table = read_layers(write_workbook(tmp_path, {"S": rows}, ["A2:A3", "F2:F3"]), borehole="A")
    assert column(table, "friction_angle") == [24, 24]
    assert "one merged cell serves rows 2 to 3" in said(table)


def test_a_thickness_merged_down_is_not_counted_twice(tmp_path):
    assert "row 3" in refusal(write_workbook(tmp_path, {"S": ROWS}, ["B2:B3"]))


def test_ids_are_read_as_shown_and_values_as_stored(tmp_path):
    def edit(sheet):
        sheet["A2"].number_format, sheet["A3"].number_format, sheet["D2"].number_format = "0.00", "00", "0.0"

    rows = [HEAD, [2.1, 2, 19, 5.125, 24], [3, 3, 17, 2, 20], [datetime.datetime(2024, 3, 1), 3, 17, 2, 20]]
    table = read_layers(write_workbook(tmp_path, {"S": rows}, edit=edit))
    assert column(table, "id") == ["2.10", "03", "2024-03-01"]
    assert table.layers[0]["modulus"] == 5.125


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ('0" kPa"', '"5 kPa" is not in the column\'s unit'),
        (r"0\ \k\P\a", '"5 kPa" is not in the column\'s unit'),
        ("0.0,", "shown in thousands"),
    ],
)
def test_a_unit_or_a_scale_in_a_number_format_is_seen(tmp_path, code, words):
    path = write_workbook(tmp_path, {"S": ROWS}, edit=lambda sheet: setattr(sheet["D2"], "number_format", code))
    assert words in refusal(path)


@pytest.mark.parametrize("code", ["#,##0.00", "0.00_ ", r"#,##0.0_);[Red]\(#,##0.0\)", '_ * #,##0_ ;_ * "-"_ ;_ @_ '])
def test_usual_number_formats_change_nothing(tmp_path, code):
    path = write_workbook(tmp_path, {"S": ROWS}, edit=lambda sheet: setattr(sheet["D2"], "number_format", code))
    assert column(read_layers(path), "modulus") == [5, 2]


@pytest.mark.parametrize(("cell", "words"), [(datetime.datetime(2024, 1, 2), "is a date"), (True, "not a number")])
def test_a_date_or_a_truth_value_is_not_a_number(tmp_path, cell, words):
    assert words in refusal(write_workbook(tmp_path, {"S": [HEAD, [1, 2, 19, cell, 24]]}))


def test_a_formula_needs_a_saved_value_even_in_an_optional_column(tmp_path):
    def saved(value):
        return rewrite(write_workbook(tmp_path, {"S": [[*HEAD, "c"], [*ROWS[1], "=3*5"]]}), b"<v />", value)

    assert 'row 2, column F "c": a formula with no saved value' in refusal(saved(b"<v />"))
    assert "no saved value" in refusal(saved(b"<v>0</v>"))
    assert column(read_layers(saved(b"<v>15</v>")), "cohesion") == [15]


def test_a_wrong_extent_or_a_huge_merge_does_no_harm(tmp_path):
    path = rewrite(write_workbook(tmp_path, {"S": ROWS}, ["A9:B9"]), b'ref="A9:B9"', b'ref="A9:XFD1048576"')
    assert len(read_layers(rewrite(path, b'ref="A1:E9"', b'ref="A1:E2"')).layers) == 2


def test_the_contents_decide_the_format_not_the_suffix(tmp_path):
    assert len(read_layers(write_workbook(tmp_path, {"S": ROWS}).rename(tmp_path / "a.csv")).layers) == 2


def test_a_workbook_that_expands_hugely_is_refused_unopened(tmp_path):
    path = rewrite(write_workbook(tmp_path, {"S": ROWS}), b"<sheetData>", b"<sheetData>" + b" " * 21_000_000)
    assert path.stat().st_size < 200_000
    assert "expands to 21 MB, past the limit of 20 MB" in refusal(path)


def test_damaged_and_old_workbooks_are_named(tmp_path):
    path = write_workbook(tmp_path, {"S": ROWS})
    path.write_bytes(path.read_bytes()[:2000])
    assert "damaged workbook" in refusal(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    assert ".xls" in refusal(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", "")
    assert "ods" in refusal(path)
