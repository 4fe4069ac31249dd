"""The four models beside the unit cell, used through their examples as a new user would."""

import numpy as np
import pytest
from study_files import cli

import pilenet

MODELS = ("cushioned_raft", "effective_length", "tip_resistance", "negative_friction")
UNIFORM_GROUND = """
model = "negative_friction"
[inputs]
pile_length = 25
pile_diameter = 0.5
pile_modulus = 30000
unit_weight = 17
beta = 0.25
surface_slip = 12
tip_slip = 5
water_depth = 0.5
[sweep]
unit_weight = [8, 17]
"""


def example(folder, model):
    assert cli("init", folder, "--example", model).status == 0
    return folder / f"{model}.toml"


@pytest.mark.parametrize("model", MODELS)
def test_sweep_search_and_solve_agree_on_an_optimum_inside_the_ranges(model, tmp_path):
    path = example(tmp_path, model)
    study = pilenet.load_study(path)
    assert cli("solve", path, "--json").json["status"] == "ok"

    assert cli("sweep", path, "--out", tmp_path / "store").status == 0
    query = ("--where", "feasible", "--sort", study.minimize, "--limit", 1, "--format", "json")
    (least,) = cli("query", tmp_path / "store", *query).json
    best = cli("optimize", path, "--json").json["best"]
    assert best[study.minimize] == pytest.approx(least[study.minimize], rel=1e-6)
    assert all(axis.low < best[axis.name] < axis.high for axis in study.sweep)

    again = cli("solve", path, "--json", *(f"--set={axis.name}={least[axis.name]}" for axis in study.sweep)).json
    assert again["feasible"]
    for output in study.model.outputs:
        assert again[output.name] == pytest.approx(least[output.name], rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_run_does_the_whole_job(model, tmp_path):
    ran = cli("run", example(tmp_path, model), "--out", tmp_path / "run")
    assert ran.status == 0 and "Best design" in ran.out
    assert (pilenet.open_results(tmp_path / "run").to_pandas()["status"] == "ok").all()


@pytest.mark.parametrize(
    ("model", "output", "strongest"),
    [
        ("cushioned_raft", "soil_head_stress", "pile_diameter"),
        ("effective_length", "modulus_ratio", "pile_modulus"),
        ("tip_resistance", "tip_resistance", "pile_length"),
        ("negative_friction", "head_settlement", "tip_slip"),
    ],
)
def test_sensitivity_finds_the_input_that_matters(model, output, strongest, tmp_path):
    indices = cli("sensitivity", example(tmp_path, model), "--json").json["outputs"][output]["indices"]
    assert max(indices, key=lambda index: index["total"]["value"])["input"] == strongest


@pytest.mark.parametrize("model", ["cushioned_raft", "effective_length", "negative_friction"])
def test_a_profile_has_every_declared_curve(model, tmp_path):
    study = pilenet.load_study(example(tmp_path, model))
    curves = pilenet.profile(study)
    assert all(np.isfinite(curves[quantity.name]).all() for quantity in study.model.profiles)
    assert curves["depth"][0] == 0 and (np.diff(curves["depth"]) > 0).all()


def test_what_does_not_suit_a_model_says_so(tmp_path):
    path = example(tmp_path, "tip_resistance")
    with pytest.raises(pilenet.InputError, match="no profiles"):
        pilenet.profile(pilenet.load_study(path))
    ran = cli("compare", path)
    assert ran.status == 2 and "not tip_resistance" in ran.err


def test_a_rafts_cost_matches_hand_calculation(tmp_path):
    # A pile 12 m long and 0.5 m across on each 1.8 m square, under 0.2 m of cushion.
    cost = (200 + 25 * 12 + 520 * 12 * np.pi / 16) / 1.8**2 + 160 * 0.2
    assert cli("solve", example(tmp_path, "cushioned_raft"), "--json").json["cost"] == pytest.approx(cost)


def test_a_layers_beta_can_be_varied(tmp_path):
    solved = pilenet.solve(pilenet.load_study(example(tmp_path, "negative_friction")), layer1_beta=[0.38, 0.1])
    # The top 6 m are fully mobilised, with the water 4 m down: the stress there integrates to 16.5·18 − 9.81·2.
    assert -np.diff(solved["drag_load"]) == pytest.approx(np.pi * 0.28 * (16.5 * 18 - 9.81 * 2))


def test_uniform_ground_needs_no_site_and_a_design_out_of_range_is_a_row(tmp_path):
    path = tmp_path / "pile.toml"
    path.write_text(UNIFORM_GROUND)
    assert cli("sweep", path, "--out", tmp_path / "store").status == 0
    light, usual = cli("query", tmp_path / "store", "--sort", "unit_weight", "--format", "json").json
    assert (light["status"], light["drag_load"], light["feasible"]) == ("out_of_range", None, False)
    assert usual["drag_load"] == pytest.approx(308.33, abs=0.01)
    assert "no heavier than water" in cli("solve", path, "--set", "unit_weight=8").err


@pytest.fixture
def column(tmp_path):
    """The example of effective_length, whose soil has a modulus of 2.5 MPa."""
    cli("init", tmp_path, "--example", "effective_length")
    return tmp_path / "effective_length.toml"


def test_designs_outside_a_methods_range_are_counted_in_a_warning(column, tmp_path, caplog):
    study = pilenet.load_study(column)
    pilenet.solve(study, pile_modulus=[0.7, 14], soil_modulus=0.07)
    assert not caplog.text
    pilenet.solve(study, pile_modulus=[20, 100, 30_000])
    assert "in 2 of 3 designs, modulus_ratio is outside" in caplog.text
    # 13 diameters, and moduli of 505 to 600 MPa.
    column.write_text(column.read_text("utf-8").replace("to = 500", "to = 600"), "utf-8")
    assert "in 260 of 1,508 designs, modulus_ratio is outside" in cli("sweep", column, "--out", tmp_path / "out").err


def test_inputs_that_overflow_together_are_not_solved(column):
    result = pilenet.solve(pilenet.load_study(column), pile_diameter=[1e-200, 0.5])
    assert result["status"].values.tolist() == ["out_of_range", "ok"]
    assert np.isnan(result["effective_length"]).values.tolist() == [True, False]


def test_a_front_asks_for_an_output_that_the_model_has(column):
    ran = cli("optimize", column, "--pareto")
    assert ran.status == 2 and "name another output for --pareto" in ran.err
