"""Forms of table, each read exactly or refused. Expected values are those typed, or worked by hand beside them."""

import pytest
from soil_files import column, refusal, said, write

from pilenet.studies.soil import read_layers

HEAD = "Name,Thickness (m),Unit weight (kN/m3),Es (MPa),phi (deg)"
TWO = f"{HEAD}\nCrust,2,19,5,24\nClay,3,17,2,20\n"
OTHERS = {"thickness": ("h", "2", "3"), "unit_weight": ("γ", "19", "17"), "modulus": ("Es", "5", "2")}
OTHERS["friction_angle"] = ("φ", "24", "20")


def table_with(field, header, first, second, separator=","):
    """Two layers, with some columns in place of the usual one for a field."""
    usual = [cells for name, cells in OTHERS.items() if name != field]
    return "".join(separator.join(row) + "\n" for row in zip(*usual, (header, first, second), strict=True))


@pytest.mark.parametrize(
    ("field", "header", "first", "second", "expected", "words"),
    [
        ("thickness", "Thickness (cm)", "275", "300", [2.75, 3], "from cm to m"),
        ("thickness", "Base", "2.75", "5.70", [2.75, 2.95], "between depths"),
        ("thickness", "From,To", "GL,2.75", "2.75,5.7", [2.75, 2.95], "between depths"),
        ("thickness", "Depth (m)", "0.0-2.75", "2.75 to 5.7", [2.75, 2.95], "between depths"),
        ("thickness", "Depth (m)", "GL - 2.75", "2.75 – 5.7", [2.75, 2.95], "between depths"),
        ("thickness", "深度范围(m)", "0～2.75", "2.75～5.7", [2.75, 2.95], "between depths"),
        ("thickness", "Top level,Base level", "1.5,-1", "−1,−4.5", [2.5, 3.5], "between levels"),
        ("thickness", "GL,Base (mOD)", "0,-1", ",-4.5", [1, 3.5], "between levels"),
        ("thickness", "层底深度,层底标高", "2,1", "5,-2", [2, 3], "between depths"),
        ("thickness", "GL,Top depth,Base level", "3,0,1", "3,2,-2", [2, 3], "thickness: the differences"),
        ("thickness", "层厚,层底深度", "2,2.02", "3,5", [2, 3], 'thickness: column D "层厚"'),
        ("thickness", "层厚,层底标高", "2,1", "3,-2", [2, 3], "base_level"),
        ("thickness", "平均厚度,层顶埋深", "2,0", "3,1.5~2.6", [2, 3], "not checked"),
        ("thickness", "厚度范围值,厚度平均值", "1~3,2", "2~4,3", [2, 3], "was preferred"),
        ("thickness", "Thickness", "2.5 m", "3m", [2.5, 3], "thickness"),
        ("thickness", "Thickness,Thickness source", "2,log", "3,log", [2, 3], "Thickness source"),
        ("unit_weight", "ρ (g/cm3)", "2", "1.5", [19.62, 14.715], "density × 9.81"),
        ("unit_weight", "Density (kg/m³)", "2000", "1500", [19.62, 14.715], "× 0.001"),
        ("unit_weight", "密度,重度", "2,20", "1.5,15", [20, 15], 'not used: D "密度"'),
        ("unit_weight", "干重度,饱和重度,天然重度", "15,21,20", "11,16,15", [20, 15], "干重度"),
        ("unit_weight", "Density,Bulk density", "loose,2", "dense,1.5", [19.62, 14.715], "density"),
        ("modulus", "modulus", "0.3", "120", [0.3, 120], "names no unit"),
        ("modulus", "Es (kN/m²)", "5300", '"1,470.0"', [5.3, 1.47], "× 0.001"),
        ("modulus", "Es (MN/m2)", "５．３", "1.47e0", [5.3, 1.47], "MN/m2"),
        ("modulus", "Es", "5300 kPa", "1.47 MPa", [5.3, 1.47], "cells in kPa"),
        ("modulus", "mv (m2/MN)", "0.5", "0.25", [2, 4], "Es = 1/mv"),
        ("modulus", "mv (m2/kN)", "0.0005", "2.5E-4", [2, 4], "× 1000"),
        ("modulus", "mv (10⁻⁴ m²/kN)", "5", "2.5", [2, 4], "× 0.1"),
        ("modulus", "mv,Es", "0.5,3", "0.25,5", [3, 5], 'not used: D "mv"'),
        ("modulus", "mv,Es", "0.5,", "0.25,/", [2, 4], "Es = 1/mv"),
        ("modulus", "a1-2,e", "0.5,1", "0.25,0.5", [4, 6], "(1 + e0)/a"),
        ("modulus", "a1-2,e,Es", "0.5,1,3", "0.25,0.5,5", [3, 5], "not used"),
        ("modulus", "E' (MPa),Eoed (MPa)", "2,3", "4,5", [3, 5], "not used"),
        ("modulus", "Es平均值,Es标准值,Es建议值", "4,3.5,3", "6,5.5,5", [3, 5], "was preferred"),
        ("modulus", "Mean Es,Design Es", "4,3", "6,5", [3, 5], "was preferred"),
        ("friction_angle", "φ'", "24°", "0", [24, 0], "friction_angle"),
        ("cohesion", "C K Pa", "15", "8", [15, 8], "cohesion"),
        ("cohesion", "c (MPa)", "0.015", "—", [15, None], "× 1000"),
        ("cohesion", "cu (kPa)", "45", "12", [None, None], "undrained_strength: column E"),
        ("poisson", "ν", "-", "0.35", [None, 0.35], "poisson"),
        ("qsik", "qsia (kPa)", "20", "8", [None, None], "about half"),
        # 10⁻³ cm²/s is 10⁻⁷ m²/s, and a year is 31 557 600 s.
        ("cv", "固结系数Cv(10-3cm2/s)", "1", "2", [3.15576, 6.31152], "converted"),
    ],
)
def test_column_is_read(tmp_path, field, header, first, second, expected, words):
    table = read_layers(write(tmp_path, table_with(field, header, first, second)))
    assert column(table, field) == expected
    assert words in said(table)


@pytest.mark.parametrize(
    ("field", "header", "first", "second", "words"),
    [
        ("thickness", "From,To", "0,2", "2.5,5", "row 3: a gap: the layer starts at depth 2.5 m but row 2 ends at 2 m"),
        ("thickness", "From,To", "0,2", "1.5,5", "row 3: an overlap"),
        ("thickness", "From,To", "0.5,2", "2,5", "the ground surface is at 0 m"),
        ("thickness", "From,To", "0,2", ",5", "missing"),
        ("thickness", "Base", "5", "2", "row 3: the depth goes from 5 m (row 2) to 2 m"),
        ("thickness", "Base", "-2", "-5", "--column base_level="),
        ("thickness", "Top", "0", "2", "row 3: the last layer has no base"),
        ("thickness", "Depth", "2", "5", '--column base_depth="Depth"'),
        ("thickness", "Base level", "1", "-2", "ground level is needed"),
        ("thickness", "GL,Base level", "3,1", "4,-2", "one ground level"),
        ("thickness", "GL,Top level,Base level", "3,2.5,1", ",1,-2", "a gap"),
        ("thickness", "h,Base", "2,2", "3,5.03", "row 3: the thickness is 3 m"),
        ("thickness", "h,Top", "2,0", "3,2.5", "row 2: the thickness is 2 m"),
        ("thickness", "h,Base level", "2,1", "3,-3", "row 3: the thickness is 3 m"),
        ("thickness", "h", "2", ">12", '">12" is a range'),
        ("thickness", "h", "2", "未揭穿", '"未揭穿" is not a number'),
        ("thickness", "h", "2", "-1", "must be above 0"),
        ("thickness", "h", "2", "", "an empty cell"),
        ("thickness", "h", "2", "3¹", "not a number"),
        ("thickness", "h", "2", "3①", "not a number"),
        ("thickness", "h", "2", "1_0", "not a number"),
        ("thickness", "h", "2", "inf", "not a number"),
        ("thickness", "h", "2", "1e999", "not a number"),
        ("thickness", "h", "2", "NaN", "missing"),
        ("thickness", "Thickness", "80", "450", "look like centimetres"),
        ("thickness", "Thickness (km)", "6", "9", '"km" is not a unit'),
        ("thickness", "Thickness", "2", "300 cm", "not in the column's unit"),
        ("thickness", "最小厚度,最大厚度,平均厚度", "1,3,2", "2,4,3", "could be"),
        ("thickness", "Depth (mm)", "0-900", '"900-2,750"', "not two depths"),
        ("thickness", "最大厚度", "2", "3", "extreme value"),
        ("unit_weight", "Dry density", "1.5", "1.2", "not the bulk"),
        ("unit_weight", "γ′", "9", "7", "not the bulk"),
        ("unit_weight", "Density", "19", "17", "look like a unit weight"),
        ("unit_weight", "Density", "1900", "1700", "kg/m³"),
        ("unit_weight", "γ (kN/m3)", "19", "1.7", "row 3"),
        ("modulus", "Es", "5", "1.2-1.8", "a range; give one design value"),
        ("modulus", "Es", "5", "1.2~1.8", "a range; give one design value"),
        ("modulus", "Es", "5", "1470", "If that is in kPa, write 1.47"),
        ("modulus", "Es (kPa)", '"5,300"', "1470", 'in "5,300" the mark may set off thousands'),
        ("modulus", "Es (kPa)", "5.3", "1.47", "at least 0.05"),
        ("modulus", "Es (torr)", "53", "14", '"torr" is not a unit'),
        ("modulus", "Es (furlongs)", "5", "2", '"furlongs" is not a unit'),
        ("modulus", "Es (100kPa)", "53", "14", '"100kPa" is not a unit'),
        ("modulus", "Es (kPa) [MPa]", "5", "2", "two units"),
        ("modulus", "Es ×10³ (kPa)", "5", "2", "is not a unit"),
        ("modulus", "E", "5", "2", "Es = E(1−ν)/((1+ν)(1−2ν))"),
        ("modulus", "Young's modulus Es (MPa)", "5", "2", "Es is needed"),
        ("modulus", "Es1-2,Es2-4", "5,7", "2,3", 'column D "Es1-2" or column E "Es2-4"'),
        ("modulus", "Es,Es", "5,7", "2,3", "could be"),
        ("modulus", "Es (MPa),Es revised (MPa)", "5,7", "2,3", "could be"),
        ("modulus", "Es revised (MPa),mv", "5,0.5", "2,0.5", '"revised" is not understood'),
        ("modulus", "Es平均值,Es标准值", "5,4", "2,1", "could be"),
        ("modulus", "压缩系数", "0.35", "1.6", "needs the void ratio"),
        ("modulus", "mv,a1-2,e", "0.5,1,1", "0.5,1,1", "follows from two columns"),
        ("modulus", "mv", "0.0005", "0.0002", "look like m²/kN"),
        ("modulus", "mv", "0.5", "0", "row 3"),
        ("modulus", "mv,Es", "0.5,3", "0.25,/", "missing"),
        ("modulus", "Es", "5", "#DIV/0!", "formula"),
        ("friction_angle", "φ", "0.42", "0.35", "radians"),
        ("friction_angle", "φ", "24", "20°30'", "not a number"),
        ("friction_angle", "φ", "24", "(20)", "not a number"),
        ("friction_angle", "Characteristic φ',Design φ'", "24,20", "20,16", "could be"),
        ("cohesion", "c (torr)", "300", "150", "is not a unit"),
        ("cohesion", "c", "0.015", "0.008", "look like MPa"),
        ("qpk", "qb", "1.2", "4", "look like MPa"),
        ("poisson", "ν", "0.3", "0.5", "below 0.5"),
        ("cv", "固结系数", "1.2", "2.5", "Add the unit"),
        ("qsik", "预制桩qsik,灌注桩qsik", "40,35", "16,14", "--column qsik="),
    ],
)
def test_column_is_refused(tmp_path, field, header, first, second, words):
    message = refusal(write(tmp_path, table_with(field, header, first, second)))
    assert words in message
    assert "layers.csv" in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Project:,A12\nBorehole:,BH1,Ground level,3.2\n\n{TWO}", "Row 2 is above"),
        (f"Design soil profile, thickness and modulus\n{TWO}", "Row 1 is above"),
        (f"{TWO}Total,5,,,\n", "Row 4 is a total"),
        (f"{TWO}Average,2.5,18,3.5,22\nMax,3,19,5,24\n", "Row 5 is a total or a statistic"),
        (f"{TWO}注：\n1.地下水位1.0m\n2、表中为建议值\n", "Row 6 is a note"),
        (f"{TWO}Notes: water at 1 m\n", "Row 4 is a note"),
        (f"{TWO}制表：张三,,审核：李四,,\n", "Row 4 is a note"),
        (f"{TWO}Values are from the 2019 ground investigation.,,,,\n", "has no values"),
        (TWO.replace("20\n", "20,\n"), "Row 3 has 6 cells under a header of 5"),
        ("Name,h,γ,Es,φ\n,m,kN/m3,MPa,total stress\nCrust,2,19,5,24\nClay,3,17,2,20", "total-stress test"),
        (f"sep=,\n{TWO}", "commas"),
        (f"```csv\n{TWO}```\n", "commas"),
        (TWO.replace(",", "，"), "commas"),
        (TWO.replace(",", " , ").replace("Crust", '"Crust"'), "commas"),
        (TWO.replace("\n", "\r"), "commas"),
        ("|" + TWO.replace(",", "|").replace("\n", "|\n|").replace("|Crust", "|---|---|---|---|---|\n|Crust"), "bars"),
        (
            "Name,层厚,重度,压缩模量,内摩擦角\n,h,γ,Es,φ\n-,cm,kN/m³,kPa,°\nCrust,200,19,5000,24\nClay,300,17,2000,20",
            "kPa to",
        ),
        ("Name,h,γ,Es,φ\nUnits,[m],[kN/m3],[kPa],[°]\nCrust,2,19,5000,24\nClay,3,17,2000,20", "kPa to"),
        ("Name,Depth (m),,γ,Es,φ\n,From,To,,,\nCrust,0,2,19,5,24\nClay,2,5,17,2,20", "depths"),
        ("Name,h,γ,Es,,φ\n,,,平均值,建议值,\nCrust,2,19,6,5,24\nClay,3,17,3,2,20", "建议值"),
        (",,,Undrained,,Drained,,\nName,h,γ,c,φ,c,φ,Es\nCrust,2,19,40,0,5,24,5\nClay,3,17,15,0,0,20,2", "Drained φ"),
        ("Stratum,Description,h,γ,Es,φ\n1,Crust,2,19,5,24\n2,Clay,3,17,2,20", 'id: column A "Stratum"'),
        (f"BH,{HEAD}\nBH1,,,,,\n,Crust,2,19,5,24\nBH,{HEAD}\n,Clay,3,17,2,20\nNote: dry,,,,,", "the table has 1"),
    ],
)
def test_layout_gives_the_same_two_layers(tmp_path, text, words):
    table = read_layers(write(tmp_path, text))
    kept = [[layer[name] for name in ("name", *OTHERS)] for layer in table.layers]
    assert kept == [["Crust", 2, 19, 5, 24], ["Clay", 3, 17, 2, 20]]
    assert words in said(table)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "it is empty"),
        (HEAD, "no layers"),
        ("2,19,5,24\n3,17,2,20\n", "no header was found"),
        ("h γ Es φ\n2 19 5 24\n", "one column only"),
        ("Name,Crust,Clay\nThickness,2,3\nUnit weight,19,17\nEs,5,2\nphi,24,20\n", "Transpose"),
        (f"{TWO}Sand,,,,\n", "row 4"),
        (f"{TWO}Sand,/,/,/,/\n", "row 4"),
        (f"{TWO}Note: dry\nSand,4,,,\n", "row 5"),
        (f"{HEAD}\nFill,/,/,/,/\nClay,3,17,2,20\n", "row 2"),
        (f"{HEAD}\nFill,,,,\nClay,3,17,2,20\n", "row 2"),
        (f"{HEAD}\nTop soil,TBC,TBC,TBC,TBC\nClay,3,17,2,20\n", "row 2"),
        (f"{TWO},5,,,\n", "row 4"),
        (f"{TWO}\n{TWO}", "row 5 is a second header"),
        (f"{TWO}Total,5,,,\nSand,4,20,30,33\n", "layers follow it"),
        (f"{HEAD}\nCrust,2,75,19,5,24\n", "row 2: 6 cells under a header of 5"),
        (f"{HEAD},c\nCrust,2,19,5,24,10\nClay,3,17,20,8\n", "row 3: 5 cells under a header of 6"),
        (f"{HEAD},c,\nCrust,2,19,5,24,10,\nClay,3,17,2,5,20,8,\n", "row 3"),
        (f'{HEAD},Remarks\nCrust,2,19,5,24,"stiff\nClay,3,17,2,20,soft\n', "row 2: a cell is not closed"),
        (f'{HEAD},Remarks\nCrust,2,19,5,24,"\nClay,3,17,2,20,"\n', "row 2: a cell is not closed"),
        ("h,γ,Es,φ\nm,kN/m3,bananas,deg\n2,19,5,24\n", '"bananas" is not a unit'),
        ("h,γ,Es (MPa),φ\nm,kN/m3,kPa,deg\n2,19,500,24\n", "two units"),
        ("h,γ,Es,φ\n2,19,5,24\nm,kN/m3,kPa,deg\n", "row 3"),
        ("Where,h,γ,Es,φ\nZK1,2,19,5,24\nZK2,3,17,2,20\n", "seems to name several boreholes"),
        ("层号,h,γ,Es,φ\n①,2,19,5,24\n②,3,17,2,20\n①,2,19,5,24\n", "numbering starts again"),
        ("BH,h,γ,Es,φ\nBH1,2,19,5,24\nDesign,3,17,2,20\n", "2 boreholes"),
        ("BH,h,γ,Es,φ\n#1,,,,\n,2,19,5,24\n#2,,,,\n,3,17,2,20\n", "2 boreholes"),
        ("BH,h,γ,Es,φ\n,2,19,5,24\nBH1,3,17,2,20\n", "the first layer has no borehole"),
        ("h;γ;Es (kPa);φ\n2,75;19;5,300;24\n", '"5,300"'),
        ("h;γ;Es;φ;qpk (kPa)\n2,75;19;5;24;1.800\n", '"1.800"'),
        ("<html><table><tr><td>h</td></tr></table></html>", "web page"),
    ],
)
def test_layout_is_refused(tmp_path, text, words):
    assert words in refusal(write(tmp_path, text))


def test_three_decimals_are_read_where_thousands_are_impossible(tmp_path):
    table = read_layers(write(tmp_path, "h (m);γ;a1-2 (1/MPa);e;φ\n2,125;19,5;1,250;1,500;24\n"))
    assert (table.layers[0]["thickness"], table.layers[0]["modulus"]) == (2.125, 2)


def test_ids_stay_as_typed_and_in_file_order(tmp_path):
    ids = ["②1", "②₁", "3-1", "3.10", "03", "④a", "1e3", "3月1日"]
    table = read_layers(write(tmp_path, "层号,h,γ,Es,φ\n" + "".join(f"{each},2,19,5,24\n" for each in ids)))
    assert column(table, "id") == ids


@pytest.mark.parametrize(
    "name", ["注浆土", "Key bed", "#1 fill", "*Peat", "Sum Hill clay", "Noted clay", "Lower", "100%"]
)
def test_a_layer_is_not_skipped_for_its_name(tmp_path, name):
    assert column(read_layers(write(tmp_path, f"{TWO}{name},4,20,30,33\n")), "name") == ["Crust", "Clay", name]


HOLES = "孔号,孔口标高,层底标高,γ,Es,φ\nZK1,3,1,19,5,24\n,,-2,17,2,20\nZK2,4,3,19,5,24\n同上,,-4,17,2,20\n"


def test_a_borehole_is_chosen_never_stacked(tmp_path):
    path = write(tmp_path, HOLES)
    assert column(read_layers(path, borehole="ZK1"), "thickness") == [2, 3]
    assert column(read_layers(path, borehole="zk2"), "thickness") == [1, 7]
    for words in ('"ZK1": rows 2 to 3', '"ZK2": rows 4 to 5', "--borehole", "borehole = "):
        assert words in refusal(path)
    assert 'no borehole "ZK3"' in refusal(path, borehole="ZK3")


def test_a_fault_in_another_borehole_does_not_matter(tmp_path):
    assert len(read_layers(write(tmp_path, HOLES + "ZK3,4,?,19,1~2,24\n"), borehole="ZK1").layers) == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"borehole": "BH1"}, "no column names boreholes"),
        ({"sheet": "Soil"}, "not a workbook"),
        ({"columns": {"modulos": "Es"}}, 'Did you mean "modulus"?'),
        ({"columns": {"modulus": "Stiffness"}}, 'no column is headed "Stiffness"'),
        ({"columns": {"modulus": "phi (deg)"}}, "is friction_angle, not modulus"),
        ({"columns": {"modulus": ""}}, "no column gives modulus"),
        ({"columns": {"statistic": "mean"}}, "no rows are marked"),
        ({"required": ["thickness", "beta"]}, "no column gives beta"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(tmp_path, options, words):
    assert words in refusal(write(tmp_path, TWO), **options)


def test_only_required_columns_are_required(tmp_path):
    table = read_layers(write(tmp_path, "h,γ,β\n2,19,0.25\n"), required=["thickness", "unit_weight"])
    assert table.layers == ({"thickness": 2, "unit_weight": 19, "beta": 0.25},)


def test_headers_in_another_language_can_be_pointed_out(tmp_path):
    path = write(tmp_path, "Dicke;Wichte (kN/m³);Steifemodul (kPa);Reibung\n2,5;19;5000;24\n", encoding="cp1252")
    columns = {"thickness": "Dicke", "unit_weight": "Wichte", "modulus": "Steifemodul", "friction_angle": "Reibung"}
    assert read_layers(path, columns=columns).layers == (dict(zip(columns, [2.5, 19, 5, 24], strict=True)),)


def test_a_look_alike_cannot_be_pointed_out(tmp_path):
    path = write(tmp_path, table_with("modulus", "Young's modulus", "5", "2"))
    assert "cannot be modulus" in refusal(path, columns={"modulus": "Young's modulus"})


def test_a_choice_overrides_the_usual_source_or_leaves_a_column_out(tmp_path):
    path = write(tmp_path, table_with("modulus", "Es,mv,cv (bar)", "5,0.5,1", "2,0.25,1"))
    table = read_layers(path, columns={"mv": "mv", "cv": ""})
    assert (column(table, "modulus"), column(table, "cv")) == ([2, 4], [None, None])


STATISTICS = """层号,层厚,统计项目,γ,Es,φ
①,2,最大值,20,7,28
,,最小值,18,4,21
,,平均值,19,5,24
,,标准差σ,0.5,1,2
②,3,最大值,18,3,23
,,最小值,16,1,17
,,平均值,17,2,20
,,标准差σ,0.5,1,2
"""


def test_rows_of_statistics_need_a_choice(tmp_path):
    path = write(tmp_path, STATISTICS)
    assert '"最大值", "最小值", "平均值"' in refusal(path)
    assert '--column statistic="平均值"' in refusal(path)
    table = read_layers(path, columns={"statistic": "平均值"})
    assert [list(layer.values()) for layer in table.layers] == [["①", 2, 19, 5, 24], ["②", 3, 17, 2, 20]]
    assert table.origins == ("layers.csv, row 4", "layers.csv, row 8")


def test_a_design_row_wins_over_statistics(tmp_path):
    text = STATISTICS.replace("最小值", "建议值")
    assert column(read_layers(write(tmp_path, text)), "modulus") == [4, 1]
    assert 'no "建议值" row' in refusal(write(tmp_path, text.replace(",,建议值,16,1,17\n", "")))


def test_statistics_with_a_thickness_in_every_row_are_not_stacked(tmp_path):
    text = "层号,项目,h,γ,Es,φ\n①,max,3,20,7,28\n①,mean,2,19,5,24\n②,max,4,18,3,23\n②,mean,3,17,2,20\n"
    assert "--column statistic=" in refusal(write(tmp_path, text))


def test_limits(tmp_path):
    def layers(count):
        return write(tmp_path, "h,γ,Es,φ\n" + "0.1,19,5,24\n" * count)

    assert len(read_layers(layers(500)).layers) == 500
    assert "501 layers, past the limit of 500" in refusal(layers(501))
    assert "limit of 20000 rows" in refusal(layers(100_000))
    assert "limit of 5 MB" in refusal(layers(500_000))
