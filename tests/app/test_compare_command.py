import json

import pytest

from pilenet.cli import main

# Case K and pile P of tests/check_cases.py.
STUDY = """
name = "k"
[site]
layers = [
    { thickness = 12, unit_weight = 16.81, modulus = 2.5, friction_angle = 22, qsik = 20 },
    { thickness = 4, unit_weight = 19.81, modulus = 8, friction_angle = 32, qsik = 60, qpk = 2500 },
    { thickness = 10, unit_weight = 19.81, modulus = 6, friction_angle = 32, qsik = 60, qpk = 2500 },
]
[inputs]
pattern = "square"
spacing = 2.5
cap_width = 1.0
fill_height = 4.0
fill_unit_weight = 20.0
fill_modulus = 20.0
fill_friction_angle = 35.0
surcharge = 10.0
geogrid_stiffness = 3000
pile_diameter = 0.4
pile_length = 16.0
crest_width = 26.0
"""


@pytest.fixture
def run(tmp_path, capsys):
    def command(*settings, name="compare", as_json=True, study=STUDY, status=0):
        path = tmp_path / "k.toml"
        path.write_text(study, encoding="utf-8")
        flags = [flag for setting in settings for flag in ("--set", setting)] + ["--json"] * as_json
        assert main([name, str(path), *flags]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if as_json else out

    return command


def by_method(result):
    return {row["method"]: row for row in result["methods"]}


def test_each_code_gives_its_values_for_case_k(run):
    rows = by_method(run())
    expected = {
        "bs8006": (0.7018, 131.33),
        "bs8006_marston_end_bearing": (0.5806, 97.38),
        "ebgeo": (0.7194, 111.3),
        "terzaghi_whole_fill": (0.6088, 123.58),
    }
    for name, values in expected.items():
        assert (rows[name]["efficacy"], rows[name]["geogrid_tension"]) == pytest.approx(values, rel=5e-4)
    assert rows["cur226"]["efficacy"] == pytest.approx(0.7339, abs=5e-5)
    assert rows["ebgeo"]["soil_stress"] == pytest.approx(30.06, abs=0.005)
    assert rows["ebgeo_supported"]["geogrid_tension"] < rows["ebgeo"]["geogrid_tension"]
    assert all(row["in_range"] for row in rows.values())


def test_the_model_is_compared_above_the_geogrid_as_the_codes_are(run):
    result, design = run(), run(name="solve")
    ours, ratio = result["methods"][0], design["stress_ratio_above"]
    assert ours["efficacy"] == pytest.approx(0.16 * ratio / (0.84 + 0.16 * ratio))
    assert ours["efficacy"] < result["efficacy_below_geogrid"] == design["efficacy"]
    assert result["soil_stress_below_geogrid"] == pytest.approx((1 - design["efficacy"]) * 90 / 0.84, rel=1e-5)


def test_a_method_outside_its_range_is_marked(run):
    rows = by_method(run("spacing=2.6"))
    assert [name for name, row in rows.items() if not row["in_range"]] == ["cur226"]
    marked = [line for line in run("spacing=2.6", as_json=False).splitlines() if "outside its range" in line]
    assert len(marked) == 1 and "CUR 226" in marked[0] and "s ≤ 2.5 m" in marked[0]


def test_a_formula_with_no_meaning_gives_no_number(run):
    # The default model does not solve so loose a fill.
    rows = by_method(run("fill_friction_angle=11", study=f"model = 'jiang2019'{STUDY}"))
    assert rows["bs8006"]["efficacy"] is rows["cur226"]["geogrid_tension"] is None
    assert rows["fhwa"]["efficacy"] > 0.16


def test_no_geogrid_has_no_tension(run):
    assert {row["geogrid_tension"] for row in run("geogrid_stiffness=0")["methods"]} == {None}


@pytest.mark.slow
def test_the_composite_settlement_needs_fak(run):
    assert run()["composite_settlement"] is None
    assert "needs fak" in run(as_json=False)
    result = run("layer1_fak=60")
    assert (result["composite_settlement"], result["composite_layer_sum"]) == pytest.approx((273.5, 338.2), abs=0.05)


def test_the_text_says_what_is_unconfirmed_and_claims_no_compliance(run):
    text = run(as_json=False)
    assert "after BS 8006" in text and "complies" not in text
    unconfirmed = text.partition("Unconfirmed")[2]
    assert all(code in unconfirmed for code in ("Marston", "EBGEO", "CUR 226", "JGJ 79"))
    assert "FHWA" not in unconfirmed and "15 %" not in unconfirmed


def test_a_design_that_cannot_be_built_is_refused(run):
    assert "caps_overlap" in run("spacing=0.9", status=2)


def test_a_model_that_is_no_embankment_is_refused(run):
    inputs = "pile_diameter = 0.5\npile_modulus = 80\nsoil_modulus = 2.5"
    assert "piled embankments" in run(study=f'name = "e"\nmodel = "effective_length"\n[inputs]\n{inputs}', status=2)
