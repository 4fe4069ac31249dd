"""The soft-ground columns. Expected values are those typed, or worked beside them."""

import json

import pytest
from soil_files import INPUTS, column, refusal, said, write, write_workbook

import pilenet
from pilenet.cli import main
from pilenet.results.language.language import Language
from pilenet.studies.soil import read_layers

CURVE = ((0, 1), (50, 0.9), (100, 0.85), (200, 0.8))


def one_layer(folder, headers, cells):
    return write(folder, f"h (m),γ (kN/m3),φ,{headers}\n4,16,20,{cells}\n")


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        (
            "e0,Cc,Cr,Cα",
            "1.5,0.5,0.05,0.02",
            {"compression_ratio": 0.2, "recompression_ratio": 0.02, "secondary_strain": 0.008},
        ),
        ("孔隙比,压缩指数,次固结系数(×10⁻³)", "1,0.4,8", {"compression_ratio": 0.2, "secondary_strain": 0.004}),
        ("CR,RR,Cα [-],POP", "0.2,0.03,0.01,7", {"recompression_ratio": 0.03, "secondary_strain": 0.01, "pop": 7}),
        ("CR,Pc (kPa)", "0.2,50", {"preconsolidation_stress": 50, "pop": None}),
        ("CR,σ'p (kPa),σ'v0 (kPa)", "0.2,50,20", {"pop": 30}),
        ("CR,Pc (kPa),OCR", "0.2,50,1.5", {"ocr": 1.5, "pop": None}),
        ("Eoed,cu (kPa),cu gradient (kPa/m)", "3,12,1.5", {"undrained_strength": 12, "strength_gradient": 1.5}),
        ("Eoed,Su (psf)", '3 MPa,"1,000"', {"undrained_strength": 47.88026}),
        ("Eoed,cv", "30,free draining", {"cv": None, "free_draining": True}),
        ("Eoed,是否透水层", "3,否", {"free_draining": False}),
        ("Eoed,Drainage", "3,Undrained (A)", {"free_draining": None}),
        ("Eoed,ρsat (g/cm3)", "3,2", {"saturated_unit_weight": 19.62}),
        # Es = 2 × 0.75/(1.25 × 0.5).
        ("Eref (kPa),ν,cref (kPa)", "2000,0.25,5", {"modulus": 2.4, "cohesion": 5}),
        ("E (MPa),ν,mv", "2,0.25,0.5", {"modulus": 2}),
        (
            "Eoed,e,Cc (kPa),曲率系数Cc,不均匀系数Cu",
            "3,1,12,1.1,5",
            {"compression_ratio": None, "undrained_strength": None},
        ),
        ("Eoed,e,D10,Cc,Cu", "3,1,0.1,1.1,5", {"compression_ratio": None, "undrained_strength": None}),
        ("Eoed,e,Cc,CR", "3,1,0.4,0.04", {"compression_ratio": 0.2, "recompression_ratio": None}),
        ("Eoed,C,Cp,Cs", "3,10,30,320", {"cohesion": None, "recompression_ratio": None}),
        ("Eoed,C (-),c' (kPa)", "3,14,2", {"cohesion": 2}),
        ("Eoed,qu (kPa),CU c (kPa),CR (%)", "3,40,12,50", {"undrained_strength": None, "compression_ratio": None}),
        ("Eoed,Ch,cv", "3,1200,2", {"ch": None}),
        ("Eoed,cv,ch", "3,2,4", {"ch": 4}),
        ("Eoed,cv,ch/cv", "3,2,2", {"ch": None}),
        ("Eoed,e,Cc (%),Compression constant C", "3,1,12,14", {"compression_ratio": None, "cohesion": None}),
        # (20 − 10)/4 m.
        ("Eoed,su top (kPa),su base (kPa)", "3,10,20", {"undrained_strength": 10, "strength_gradient": 2.5}),
        ("Eoed,su top (kPa),su base (kPa)", "3,40,20", {"undrained_strength": 20, "strength_gradient": None}),
        ("Cce,Cre,Cae", "0.2,0.02,0.01", {"compression_ratio": 0.2, "secondary_strain": 0.01}),
        ("Cc,einit,σ'vm (kPa)", "0.5,1.5,50", {"compression_ratio": 0.2, "preconsolidation_stress": 50}),
        ('Eoed,"γsat,k",Peak vane (kPa)', "3,17,12", {"saturated_unit_weight": 17, "undrained_strength": 12}),
        ("Eoed,cr (m2/yr),Permeable", "3,4,no", {"ch": 4, "recompression_ratio": None, "free_draining": False}),
        ("CC,E0", "0.5,1.5", {"compression_ratio": 0.2}),
        ("Eoed,γs", "3,17", {"saturated_unit_weight": None}),
        ("Eoed,E0,E50", "3,20,8", {"compression_curve": None}),
    ],
)
def test_columns_are_converted_and_look_alikes_left(tmp_path, headers, cells, expected):
    table = read_layers(one_layer(tmp_path, headers, cells))
    assert {name: table.layers[0].get(name) for name in expected} == pytest.approx(expected)
    chinese = Language("zh")
    for text in (*table.notes, *table.warnings):
        chinese.render(text)
    assert chinese.untranslated == set()


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("Cc", "0.4", "needs the void ratio e0"),
        ("CR", "1.4", "divide it by 1 + e0"),
        ("Eoed,Cc,e0", ",,1", "no column gives modulus"),
        ("E (MPa),ν", "5,0.495", "undrained modulus"),
        ("E (MPa)", "5", "Poisson's ratio"),
        ("e0,e50,e100", "1,0.9,0.95", "it must fall"),
        ("e0,e0.05,e0.1", "1,0.9,0.85", "not MPa"),
        ("CR,e0,Cα", "0.2,1,0.01", "or a strain"),
        ("CR,su (kPa),Vane strength (kPa)", "0.2,12,15", "undrained_strength could be"),
        ("Cce,e0,Cae", "0.2,1,0.01", "or a strain"),
        ("CR,su base (kPa)", "0.2,20", "top is missing"),
        ("CR,Depth unit", "0.2,yards", "not a unit that is known"),
        ("CR,free_draining", "0.2,perhaps", "neither yes nor no"),
        ("M (ksf),su", "70,400", 'column E "su" names no unit'),
    ],
)
def test_a_doubtful_column_is_refused(tmp_path, headers, cells, words):
    assert words in refusal(one_layer(tmp_path, headers, cells))


@pytest.mark.parametrize(
    "header",
    [
        "h,γ,φ,各级压力下的孔隙比,,,\n,,,0,50,100,200",
        "h,γ,φ,孔隙比,孔隙比ei,,\n,,,e0,p=50kPa,p=100kPa,p=200kPa",
        "h,γ,φ,不同压力(MPa)下孔隙比,,,\nm,kN/m3,°,0,0.05,0.1,0.2",
        ",,,e-p curve (kPa),,,\nh,γ,φ,0,50,100,200",
        "h,γ,φ,Void ratio,e at 50 kPa,e (100 kPa),e_200",
    ],
)
def test_a_curve_is_read_under_any_header(tmp_path, header):
    assert column(read_layers(write(tmp_path, f"{header}\n4,16,20,1,0.9,0.85,0.8\n")), "compression_curve") == [CURVE]


def test_a_curve_under_a_merged_header_may_be_missing_for_sand(tmp_path):
    rows = [["h", "γ", "φ", "Eoed", "Void ratio at pressure (kPa)"], [None] * 4 + [0, 50, 100, 200]]
    rows += [[4, 16, 20, None, 1, 0.9, 0.85, 0.8], [5, 19, 33, 30, 0.6]]
    table = read_layers(write_workbook(tmp_path, {"S": rows}, ["A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:H1"]))
    assert (column(table, "compression_curve"), column(table, "modulus")) == ([CURVE, None], [None, 30])


def test_a_column_can_be_pointed_out_as_a_soft_ground_one(tmp_path):
    path = one_layer(tmp_path, "Es (kPa),ν,c (kPa)", "2000,0.25,15")
    assert "may be Young's modulus" in said(read_layers(path))
    (layer,) = read_layers(path, columns={"youngs_modulus": "Es", "undrained_strength": "c"}).layers
    assert (layer["modulus"], layer["undrained_strength"], "cohesion" in layer) == (2.4, 15, False)


def test_a_saturated_weight_alone_serves_throughout_and_a_doubtful_one_is_named(tmp_path):
    table = read_layers(write(tmp_path, "h,γsat,Eoed,φ\n4,17,2,20\n"))
    assert (column(table, "unit_weight"), column(table, "saturated_unit_weight")) == ([17], [17])
    assert "serve above the water table too" in "".join(table.warnings)
    path = one_layer(tmp_path, "Eoed,γs", "3,17")
    assert "not read as saturated_unit_weight" in "".join(read_layers(path).warnings)
    assert column(read_layers(path, columns={"saturated_unit_weight": "γs"}), "saturated_unit_weight") == [17]


def test_youngs_modulus_serves_the_layers_that_have_no_other(tmp_path):
    path = write(tmp_path, "h,γ,φ,Eoed,E (MPa),ν\n4,16,20,2,9,0.25\n5,19,33,,20,0.25\n")
    # Es = 20 × 0.75/(1.25 × 0.5).
    assert column(read_layers(path), "modulus") == [2, 24]


def test_youngs_modulus_serves_where_a_has_no_void_ratio(tmp_path):
    path = write(tmp_path, "h,γ,φ,a1-2,e0,E (MPa),ν\n4,16,20,0.5,1,9,0.25\n5,19,33,0.5,,20,0.25\n")
    # Es = (1 + 1)/0.5, and 20 × 0.75/(1.25 × 0.5).
    assert column(read_layers(path), "modulus") == [4, 24]


def test_a_row_of_soft_ground_groups_is_not_taken_for_the_header(tmp_path):
    path = write(tmp_path, ",,,Preconsolidation,Vane,\nh,γ,φ,OCR,su (kPa),CR\n4,16,20,1.5,12,0.2\n")
    assert 'compression_ratio: column F "CR"' in said(read_layers(path))


def study(model, layers, **site):
    return pilenet.load_study({"model": model, "site": {"layers": layers, **site}, "inputs": INPUTS})


def test_a_model_without_compression_laws_says_why_cc_will_not_do(tmp_path):
    with pytest.raises(pilenet.InputError, match='row 2: jiang2019 needs a modulus; only model = "piled_embankment"'):
        study("jiang2019", str(one_layer(tmp_path, "CR", "0.2")))


def test_a_model_with_one_unit_weight_refuses_a_dry_one(tmp_path):
    path = write(tmp_path, "h,γd,γsat,β\n20,11,17,0.25\n")
    with pytest.raises(pilenet.InputError, match="a dry weight will not do"):
        pilenet.load_study({"model": "negative_friction", "site": {"layers": str(path)}})


@pytest.mark.parametrize("model", ["jiang2019", "piled_embankment"])
def test_a_fault_in_any_column_is_refused_until_the_column_is_left_out(tmp_path, model):
    path = str(write(tmp_path, "h,γ,φ,Eoed,OCR\n20,16,20,3,tbc\n"))
    with pytest.raises(pilenet.InputError, match='"tbc" is not a number'):
        study(model, path)
    assert study(model, path, columns={"ocr": ""}).site.layers[0]["modulus"] == 3


def test_each_model_takes_its_own_columns_of_one_reading(tmp_path):
    path = str(write(tmp_path, "h,γ,φ,Eoed,CR,壓密係數(m2/yr)\n20,16,20,3,0.2,4\n"))
    piled, paper = (study(model, path).site.layers[0] for model in ("piled_embankment", "jiang2019"))
    assert (piled["cv"], piled["compression_ratio"]) == (4, 0.2)
    assert (paper["cv"], paper["modulus"], "compression_ratio" in paper) == (4, 3, False)


@pytest.mark.parametrize(("name", "header"), [("modulus", "E"), ("cohesion", "cu"), ("unit_weight", "γd")])
def test_a_different_quantity_cannot_be_chosen_for_a_field(tmp_path, name, header):
    assert f"cannot be {name}" in refusal(one_layer(tmp_path, f"Eoed,{header}", "3,12"), columns={name: header})


def test_pop_follows_the_water_table_of_the_study(tmp_path):
    path = write(tmp_path, "h,γ,φ,CR,pc (kPa)\n20,16,20,0.2,200\n")
    wet = study("piled_embankment", str(path))
    # At 10 m, σ′v0 is 160 kPa less 9.81 for each metre under water.
    assert wet.batch({}).layers["pop"].item() == pytest.approx(200 - 160 + 98.1)
    assert wet.updated(site={"water_depth": 4}).batch({}).layers["pop"].item() == pytest.approx(200 - 160 + 58.86)
    assert pilenet.read_layers(path, water_depth=4)["pop"].item() == pytest.approx(200 - 160 + 58.86)


def test_the_columns_come_back_unchanged_from_json_a_frame_and_its_csv(tmp_path, capsys):
    text = "h,γ,φ,Eoed,e0,e50,e100,e200,Cc,su,Free draining\n4,16,20,,1,0.9,0.85,0.8,,12,no\n5,15,22,,1,,,,0.4,15,\n"
    path = write(tmp_path, text + "9,19,33,30,,,,,,,yes\n")
    layers = study("piled_embankment", str(path)).site.layers
    assert [layer.get("free_draining") for layer in layers] == [False, None, True]
    assert main(["layers", str(path), "--json"]) == 0
    frame = pilenet.read_layers(path)
    frame.to_csv(tmp_path / "saved.csv", index=False)
    for again in (json.loads(capsys.readouterr().out), frame, str(tmp_path / "saved.csv")):
        assert study("piled_embankment", again).site.layers == layers
    assert main(["layers", str(path)]) == 0
    assert "0:1 50:0.9" in capsys.readouterr().out
