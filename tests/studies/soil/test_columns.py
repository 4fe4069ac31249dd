"""Headers of several rows. Expected values are those typed."""

import pytest
from soil_files import column, refusal, said, write, write_workbook

from pilenet.studies.soil import read_layers


def test_a_group_saved_as_csv_gives_its_unit_to_every_column(tmp_path):
    table = read_layers(write(tmp_path, "h,γ,φ,Moduli (kPa),\n,,,E',Eoed\n2,11,28,90,120\n"))
    assert column(table, "modulus") == [0.12]


def test_an_unmerged_header_under_a_merged_title_is_read_as_in_csv(tmp_path):
    rows = [["Table 3"], ["h", "γ", "φ", "Moduli (kPa)"], [None, None, None, "E'", "Eoed"], [2, 11, 28, 90, 120]]
    assert column(read_layers(write_workbook(tmp_path, {"S": rows}, ["A1:E1"])), "modulus") == [0.12]


@pytest.mark.parametrize(
    ("text", "field", "choice", "expected"),
    [
        ("h,γ,Es,内摩擦角(°),\n,,,快剪,固快\n2,18,5,15,20\n", "friction_angle", "固快", 20),
        ("h,γ,Eoed (MPa),,,φ\n,,LB,BE,UB,\n2,18,4,5,6,28\n", "modulus", "BE", 5),
        (",,,Residual,,\nh,γ,Es,Test,c,phi\n2,18,5,RS,0,12\n", "friction_angle", "phi", 12),
        ("Layer,Thickness,Unit weight,Secant,phi\n,m,kN/m3,Es,°\n1,2,18,5,25\n", "modulus", "Es", 5),
    ],
)
def test_a_column_that_its_upper_header_puts_in_doubt_needs_a_choice(tmp_path, text, field, choice, expected):
    path = write(tmp_path, text)
    assert f"--column {field}=" in refusal(path)
    assert column(read_layers(path, columns={field: choice}), field) == [expected]


@pytest.mark.parametrize(
    ("text", "field"),
    [
        (",,,,Undrained,\nh,γ,Es,φ,Eu (MPa),c (kPa)\n2,18,5,28,10,40\n", "cohesion"),
        ("h,γ,Es,φ,桩基参数特征值,\n,,,,桩型,qs(kPa)\n2,18,5,28,PHC,10\n", "qsik"),
        ("h,γ,Es,φ,Residual,\n,,,,St,c (kPa)\n2,18,5,28,3,30\n", "cohesion"),
        ("h,γ,Es,φ,锚杆\n,,,,qsk(kPa)\n2,18,5,28,30\n", "qsik"),
        ("h,γ,Es,φ,Slope angle\n,,,,β\n2,18,5,28,0.7\n", "beta"),
    ],
)
def test_an_optional_column_under_another_meaning_is_left_out_with_a_warning(tmp_path, text, field):
    table = read_layers(write(tmp_path, text))
    assert (column(table, field), column(table, "modulus")) == ([None], [5])
    assert f"was not read as {field}" in "".join(table.warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("h,γ,φ,Young's modulus,\n,,,Eu (MPa),Es (MPa)\n2,18,28,9,5\n", "Es is needed"),
        ("h,γ,φ,复合土层,\n,,,fak,压缩模量(MPa)\n2,18,28,150,40\n", '"复合" marks a special value'),
        ("h,γ,Es,Short term,\n,,,c,phi\n2,18,5,30,0\n", "undrained"),
        ("层厚,重度,压缩模量,天然休止角\nh,γ,Es,φ\n2,18,5,35\n", "not the friction angle"),
    ],
)
def test_a_needed_column_under_another_meaning_is_refused(tmp_path, text, words):
    assert words in refusal(write(tmp_path, text))


@pytest.mark.parametrize(
    ("upper", "lower", "field"),
    [
        ("Pile design", "qsik", "qsik"),
        ("钻孔灌注桩", "qsk", "qsik"),
        ("桩侧极限摩阻力标准值fs", "kPa", "qsik"),
        ("桩端极限端阻力标准值fp", "kPa", "qpk"),
        ("地基承载力fak", "kPa", "fak"),
    ],
)
def test_usual_headers_of_resistances_are_read(tmp_path, upper, lower, field):
    table = read_layers(write(tmp_path, f"h,γ,Es,φ,{upper}\nm,kN/m3,MPa,°,{lower}\n2,18,5,28,90\n"))
    assert column(table, field) == [90]


@pytest.mark.parametrize("numbers", ["1,2,3,4,5", "（1）,（2）,（3）,（4）,（5）"])
def test_a_row_that_numbers_the_columns_is_no_layer(tmp_path, numbers):
    table = read_layers(write(tmp_path, f"层号,h,γ,Es,φ\n{numbers}\n①,2.5,18,5,15\n"))
    assert column(table, "thickness") == [2.5]
    assert "Row 2 numbers the columns" in said(table)
