"""Tables that could mean two things. Each is refused, and the options that it offers are pasted as a user would."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from openpyxl.styles import Font
from soil_files import INPUTS, column, refusal, write, write_workbook

import pilenet
from pilenet.cli import main
from pilenet.studies.soil import read_layers

FOLDER = Path(__file__).parents[2] / "data" / "misread"
TWO = "Soil,h,γ,Eoed,φ\nCrust,6,19,50,24\nClay,9,17,20,20\n"
ROWS = [["Soil", "h", "γ", "Eoed", "φ"], ["Crust", 2, 19, 5, 24], ["Clay", 3, 17, 2, 20], ["Sand", 9, 20, 30, 33]]
FOOT = 0.3048


def offers(path, **options):
    """Each option of a refusal, as arguments of the command and as keys of [site]."""
    found = re.findall(r"(--column .*?) \(in a study: (.*?) under \[site\]\)", refusal(path, **options))
    return [(shlex.split(flags), tomllib.loads(keys.replace('" and ', '"\n'))) for flags, keys in found]


def pasted(path, name, **options):
    """A field's values with each of the options that are offered."""
    return [column(read_layers(path, **keys, **options), name) for _, keys in offers(path, **options)]


def approx(*readings):
    return [[each and pytest.approx(each, rel=1e-5) for each in reading] for reading in readings]


@pytest.mark.parametrize(
    ("name", "modulus_factor"),
    [
        ("unit-in-title.study.csv", 1),
        ("unit-in-title.note.csv", 100 / 98.0665),  # It says bar, and the right table has kg/cm².
        ("feet-in-title.study.csv", 1),
        ("struck-row.hidden.xlsx", 1),
        ("struck-row.strike.xlsx", 1),
        ("ocr-and-pop.study.csv", 1),
        ("stacked.study.csv", 1),
    ],
)
def test_the_first_option_offered_gives_the_right_table_in_the_command_and_in_a_study(name, modulus_factor, capsys):
    path, right = FOLDER / name, FOLDER / f"{name.split('.')[0]}.right.csv"
    flags, keys = offers(path)[0]

    def printed(*arguments):
        assert main(["layers", "--json", *map(str, arguments)]) == 0
        return json.loads(capsys.readouterr().out)

    def studied(file, **site):
        study = pilenet.load_study(
            {"site": {"layers": str(file), **site}, "inputs": INPUTS, "checks": {"basis": "none"}}
        )
        return study.to_dict()["site"]["layers"]

    for got, expected in ((printed(path, *flags), printed(right)), (studied(path, **keys), studied(right))):
        moduli = [each.pop("modulus", 0) * modulus_factor for each in expected]
        assert ([each.pop("modulus", 0) for each in got], got) == (pytest.approx(moduli), expected)


def test_an_angle_holds_only_between_its_depths(tmp_path):
    path, parameters = FOLDER / "ags-horn.site.ags", FOLDER / "ags-horn.design.csv"
    # 5 m of the sand is vertical, and 10 m at sin 60° = 0.86603.
    assert column(read_layers(path, parameters=parameters), "thickness") == [15, 13.6603]
    upper = write(tmp_path, path.read_text().replace('"20.00","30.00","210"', '"0.00","10.00","210"'))
    assert column(read_layers(upper, parameters=parameters), "thickness") == [13.6603, 15]
    for wrong, words in (('"25.00","20.00","210"', "run upwards"), ('"deep","30.00","210"', "not a depth")):
        text = path.read_text().replace('"20.00","30.00","210"', wrong)
        assert words in refusal(write(tmp_path, text), parameters=parameters)


def test_unknown_headers_are_listed_with_the_names_that_are_needed_and_no_guess():
    message = refusal(FOLDER / "header-guess.couches.csv")
    assert 'D "Angle de frottement"' in message and "thickness, unit_weight, modulus, friction_angle" in message
    assert re.findall(r"--column (\w+)", message) == ["NAME"]


@pytest.mark.parametrize(
    "text",
    [
        (FOLDER / "sounding.cpt.csv").read_text(),
        "孔号,深度(m),锥尖阻力qc(MPa),侧壁摩阻力fs(kPa)\nJ1,0.1,0.6,20\nJ1,0.2,0.5,18\n",
        "Depth,Cone resistance,Sleeve friction,Friction ratio\nm,MPa,kPa,%\n0.1,0.6,20,3\n0.2,0.5,18,3\n",
    ],
)
def test_a_sounding_is_named(tmp_path, text):
    assert "is a CPT sounding" in refusal(write(tmp_path, text))


def test_a_cone_resistance_is_no_modulus_but_may_stand_beside_one(tmp_path):
    assert "it is a cone resistance" in refusal(FOLDER / "sounding.cpt.csv", columns={"modulus": "qc"})
    assert len(read_layers(write(tmp_path, "h,γ,Eoed,φ,qc (MPa)\n2,19,5,24,1.2\n")).layers) == 1


def test_an_option_gives_the_unit_that_a_header_lacks():
    # E(1 − ν)/((1 + ν)(1 − 2ν)), with E = 6, 1.8 and 42 MPa.
    assert pasted(FOLDER / "unit-needs-edit.soils.xlsx", "modulus") == approx([8.07692, 2.66696, 53.6932])


def test_columns_headed_by_holes_are_asked_what_they_hold(tmp_path):
    path = FOLDER / "holes-in-columns.strata.csv"
    assert 'B "ZK1" names a borehole, but not what its numbers are' in refusal(path)
    parameters = write(tmp_path, "地层名称,γ,Es,φ\n杂填土,18,4,15\n淤泥,16,2,8\n中砂,19,20,32\n")
    table = read_layers(path, parameters=parameters, columns={"base_depth": "ZK2"})
    assert column(table, "thickness") == [0.8, 8.2, 9.5]


@pytest.mark.parametrize(
    ("choice", "name", "expected"),
    [
        ({"modulus": "Eoed (kPa)"}, "modulus", 0.3),
        ({"modulus": "C [100 kPa]"}, "modulus", 30),
        ({"modulus": "column C (kN/m²)"}, "modulus", 0.3),
        ({"modulus": "Eoed (MPa)", "cv": "cv (10-3 cm2/s)"}, "cv", 6.31152),
    ],
)
def test_a_unit_may_follow_a_header_or_a_letter(tmp_path, choice, name, expected):
    path = write(tmp_path, "h,γ,Eoed,φ,cv\n2,19,300,24,2\n")
    assert column(read_layers(path, columns=choice), name) == [pytest.approx(expected)]


def test_no_unit_is_offered_where_the_table_does_not_show_it(tmp_path):
    path = write(tmp_path, "h,γ,Eoed,φ\n2,19,250,24\n3,17,400,20\n")
    assert '"Eoed (UNIT)"' in refusal(path)
    assert "does not end in a unit" in refusal(path, columns={"modulus": "Eoed (UNIT)"})
    for note in ("Moduli in Mp/m2", "Eoed is to be multiplied by 100"):
        assert '"Eoed (UNIT)"' in refusal(write(tmp_path, f"{note}\n{TWO}"))
    message = refusal(write(tmp_path, f"Imperial units\n{TWO}"))
    assert all(f'"{header}" names no unit' in message for header in ("h", "Eoed"))


def test_an_option_cannot_overrule_a_header_s_unit(tmp_path):
    path = write(tmp_path, TWO.replace("Eoed", "Eoed (MPa)"))
    assert "is in MPa, not kPa" in refusal(path, columns={"modulus": "Eoed (kPa)"})
    assert "not a unit that thickness" in refusal(path, columns={"thickness": "h (kPa)"})


@pytest.mark.parametrize("place", ["{note}\n{table}", "{table}\nNote: {note}\n", "{table}注：\n1、{note}\n"])
@pytest.mark.parametrize(
    ("note", "name", "factor"),
    [
        ("Moduli in kg/cm²", "modulus", 0.0980665),
        ("Strengths in kPa; moduli in bar", "modulus", 0.1),
        ("Table 3 (bar for moduli)", "modulus", 0.1),
        ("压缩模量单位为100kPa", "modulus", 0.1),
        ("表中模量以kgf/cm2计", "modulus", 0.0980665),
        ("Es的单位是0.1MPa", "modulus", 0.1),
        ("Stiffness x 100 kPa", "modulus", 0.1),
        ("Thickness (in)", "thickness", FOOT / 12),
        ("All dimensions in feet", "thickness", FOOT),
        ("Depths in ft and moduli in MPa", "thickness", FOOT),
        ("Water struck at 6 ft", "thickness", FOOT),
        ("厚度单位：英尺", "thickness", FOOT),
    ],
)
def test_a_unit_in_a_title_or_a_footnote_must_be_settled(tmp_path, place, note, name, factor):
    typed = column(read_layers(write(tmp_path, TWO)), name)
    path = write(tmp_path, place.format(note=note, table=TWO))
    assert pasted(path, name) == approx([each * factor for each in typed], typed)


@pytest.mark.parametrize(
    "note",
    [
        "Depths in m and moduli in MPa",
        "Surcharge 20 kPa; settlement limit 100 mm",
        "Settlements in mm",
        "Surcharge in kPa",
        "Strengths in kPa",
        "Units: m; kN/m3; kPa; MPa",
        "Potters Bar foot bridge",
        "压缩模量取100~200kPa压力段",
        "Es at 100 kPa",
        "6 inch casing",
    ],
)
def test_a_unit_of_something_else_changes_nothing(tmp_path, note):
    table = read_layers(write(tmp_path, f"{note}\n{TWO}"))
    assert (column(table, "thickness"), column(table, "modulus"), table.warnings) == ([6, 9], [50, 20], ())


@pytest.mark.parametrize(
    "sheets",
    [
        {"BH1 (ft)": ROWS},
        {"Notes": [["Thicknesses are in feet"]], "Soil": ROWS},
        {"Soil": [ROWS[0], [*ROWS[1], None, "All depths in ft"], *ROWS[2:]]},
        {"Soil": [[*ROWS[0], None, "Units: ft"], *ROWS[1:]]},
    ],
)
def test_a_unit_may_stand_elsewhere_in_a_workbook(tmp_path, sheets):
    assert pasted(write_workbook(tmp_path, sheets), "thickness") == approx([2 * FOOT, 3 * FOOT, 9 * FOOT], [2, 3, 9])


def test_a_unit_is_settled_for_one_of_several_holes_and_for_a_table_of_parameters(tmp_path):
    path = write(tmp_path, "单位：cm\n土名,ZK1层厚,ZK2层厚\n黏土,80,90\n砂,60,\n")
    parameters = write(tmp_path, "土名,γ,Es,φ\n黏土,18,40,15\n砂,19,90,32\n", "p.csv")
    assert pasted(path, "thickness", borehole="ZK2", parameters=parameters) == [[0.9], [90]]
    assert "not that of borehole" in refusal(path, borehole="ZK2", parameters=parameters, columns={"thickness": "B"})
    parameters = write(tmp_path, parameters.read_text() + "Note: Es in bar\n", "p.csv")
    assert pasted(write(tmp_path, "土名,h\n砂,3\n"), "modulus", parameters=parameters) == [[9], [90]]


@pytest.mark.parametrize(
    ("text", "name", "readings"),
    [
        ("Moduli in kPa\n" + TWO.replace("Eoed", "Eoed (MPa)"), "modulus", [[50, 20]]),
        ("h (m),Depth unit,γ,Eoed,φ\n10,ft,18,3,25\n", "thickness", [[10]]),
        ("h,γ,Eoed,φ\n2,19,5,0.5\n", "friction_angle", [[28.6479]]),
        ("h,γ,Eoed,φ\n2,2,5,24\n", "unit_weight", [[19.62]]),
        ("h,γ,Eoed,φ\n2,9.5,5,24\n", "unit_weight", [[9.5]]),
        ("h,γ,Eoed,mv,φ\n2,19,5,0.25,24\n3,17,12,0.8,20\n", "modulus", [[5, 12], [4, 1.25]]),
        ("h,γ,e0,Coefficient of compressibility (m2/MN),φ\n2,19,1,0.5,24\n", "modulus", [[2], [4]]),
        ("h,γ,Eoed,φ,OCR assumed\n2,19,5,24,1.5\n", "ocr", [[1.5], [None]]),
        ("h,γ,Eoed,φ,OCR,POP\n2,19,5,24,1.5,20\n", "pop", [[None], [20], [20]]),
        ("h,γ,Eoed,φ,OCR,POP\n2,19,5,24,1.5,20\n3,17,2,20,,10\n", "ocr", [[None, None], [1.5, None]]),
        (f"{TWO}Eoed in bar\n", "modulus", [[5, 2], [50, 20]]),
        (",,Moduli in t/m2,,\nh,γ,Eoed,φ,c\n2,19,500,24,8\n", "cohesion", [[8], [None]]),
        (f"{TWO}Sand,4,20,90,33\nTopsoil,1,18,30,25\n", "thickness", [[6, 9, 4], [6, 9, 4, 1]]),
        (f"{TWO}Sand,4,20,90,33\n\nClay,1,18,30,25\n", "thickness", [[6, 9, 4], [6, 9, 4, 1]]),
        (f"{TWO}Total,16,,,\n", "thickness", [[6, 9]]),
        (f"{TWO}All soft soil,15,18,35,22\n", "thickness", [[6, 9], [6, 9, 15]]),
        (TWO.replace("Crust", "Embankment fill"), "thickness", [[9], [6, 9]]),
        ("层号,h,γ,Eoed,φ\n①,2,19,5,24\n①,2,17,2,20\n", "thickness", [[2, 2]]),
        ("层号,h,γ,Eoed,φ\n②,2,19,5,24\n①,3,17,2,20\n", "thickness", [[3, 2], [2, 3]]),
        ("h,γ,Eoed,φ\n2,19,5,24\n3,17,2,20\n1,19,5,24\n7,17,2,20\n", "thickness", [[2, 3], [2, 3, 1, 7]]),
        (
            "序号,土名,h,γ,Es,φ\n1,素填土,2,19,5,24\n2,淤泥,3,17,2,20\n3,素填土,1,18,4,22\n4,粉砂,7,19,9,30\n",
            "thickness",
            [[2, 3], [2, 3, 1, 7]],
        ),
    ],
)
def test_each_option_offered_gives_its_reading(tmp_path, text, name, readings):
    assert pasted(write(tmp_path, text), name) == approx(*readings)


def test_depths_that_start_again_begin_another_log(tmp_path):
    path = write(tmp_path, "From,To,γ,Eoed,φ\n0,2,18,4,25\n2,5,16,2,20\n0,1,18,3,25\n1,7,16,9,30\n")
    assert column(read_layers(path, **offers(path)[0][1]), "thickness") == [2, 3]


def struck(*cells):
    return lambda sheet: [setattr(sheet[cell], "font", Font(strike=True)) for cell in cells]


@pytest.mark.parametrize(
    "edit",
    [
        lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True),
        lambda sheet: setattr(sheet.row_dimensions[3], "height", 0.1),
        struck("A3"),
        struck("B3", "C3", "D3", "E3"),
    ],
)
def test_a_layer_that_is_set_aside_is_skipped_or_read_as_the_user_says(tmp_path, edit):
    assert pasted(write_workbook(tmp_path, {"S": ROWS}, edit=edit), "thickness") == [[2, 9], [2, 3, 9]]


def test_one_struck_value_does_not_take_its_layer_with_it(tmp_path):
    path = write_workbook(tmp_path, {"S": ROWS}, edit=struck("D3"))
    assert '"2" is struck through' in refusal(path)
    assert "the value is missing" in refusal(path, columns={"struck": "skip"})


def test_what_is_set_aside_but_not_read_does_not_matter(tmp_path):
    def edit(sheet):
        sheet.row_dimensions[4].hidden = True
        struck("G2")(sheet)

    rows = [[hole, *row, note] for hole, row, note in zip(["BH", "A", "A", "B"], ROWS, ["N", 4, 5, 6], strict=True)]
    assert column(read_layers(write_workbook(tmp_path, {"S": rows}, edit=edit), borehole="A"), "thickness") == [2, 3]


def test_a_hidden_column_must_be_named(tmp_path):
    path = write_workbook(tmp_path, {"S": ROWS}, edit=lambda sheet: sheet.column_dimensions.group("D", hidden=True))
    assert pasted(path, "modulus") == [[5, 2, 30]]


def test_an_xls_workbook_shows_what_is_hidden_or_struck_out():
    path, skip = FOLDER / "set-aside.xls", {"hidden": "skip", "struck": "skip"}
    assert "row 4 is hidden" in refusal(path) and "row 5 is struck through" in refusal(path)
    assert 'column G "OCR" is hidden' in refusal(path, columns=skip)
    table = read_layers(path, columns=skip | {"ocr": ""})
    assert (column(table, "thickness"), column(table, "cohesion")) == ([1.8, 7.2, 20], [5, None, 8])


@pytest.mark.parametrize(
    "water",
    [
        [["Borehole", "Ground level (m)", "Water depth (m)"], ["BH1", 3.2, 1.1]],
        [["Borehole", "Date", "Depth (m)", "Water level (mOD)"], ["BH1", "2024-03-01", 1.1, 2.1]],
        [["序号", "孔号", "孔口标高", "孔深", "稳定水位埋深"], [1, "ZK1", 3.2, 30, 1.1]],
        [["Standpipes"], ["Borehole", "Top (m)", "Base (m)", "Reading (m)"], ["BH1", 3, 6, 1.1]],
    ],
)
def test_a_sheet_of_water_levels_is_no_table_of_layers(tmp_path, water):
    strata, parameters = [row[:2] for row in ROWS], [[row[0], *row[2:]] for row in ROWS]
    for sheets in ({"Soil": ROWS}, {"Log": strata, "Design": parameters}):
        assert column(read_layers(write_workbook(tmp_path, {"Sheet1": water} | sheets)), "modulus") == [5, 2, 30]
