"""`pilenet cross-section` and `pilenet.cross_section`."""

import numpy as np
import pytest
from study_files import LAYERS, cli, write_study

import pilenet

TIMED = {
    "site.layers": [layer | {"cv": 2.0, "secondary_strain": 0.002} for layer in LAYERS],
    "inputs.waiting_time": 1.0,
    "inputs.design_life": 15,
    "inputs.crest_width": 10.0,
}
SCALARS = ("settlement", "greatest_settlement", "opening_settlement", "residual_settlement", "toe_movement")


@pytest.mark.slow
def test_the_json_and_the_dataset_agree_and_hold_the_unit_cell(tmp_path):
    path = write_study(tmp_path, TIMED)
    printed, study = cli("cross-section", path, "--set", "pile_length=18", "--json").json, pilenet.load_study(path)
    found, cell = pilenet.cross_section(study, pile_length=18), pilenet.solve(study, pile_length=18)
    assert [printed[name] for name in SCALARS] == [found[name].item() for name in SCALARS]
    assert printed["row_moments"] == found.row_moments.values.tolist() and found.row[0] == 1
    assert printed["pile_moment"] == max(printed["row_moments"]) and found.depth[-1] == 18
    assert found.moments.dims == ("row", "depth") and found.moments.units == "kN·m"
    assert found.surface.sel(offset=0) == found.settlement
    assert found.settlement_history.sel(time=1.0) == found.opening_settlement
    for name, value in printed["unit_cell"].items():
        assert value == found[f"unit_cell_{name}"] == pytest.approx(cell[name].item(), rel=1e-5)


def test_the_text_sets_both_methods_side_by_side_and_gives_the_limits(tmp_path):
    ran = cli("cross-section", write_study(tmp_path, TIMED))
    text = " ".join(ran.out.split())
    assert ran.status == 0 and "Finite elements Unit cell" in text and "Against time" in text
    assert "leave out creep" in text and "no field data" in text


def test_a_study_without_cv_gets_all_but_the_results_in_time(tmp_path):
    path = write_study(tmp_path)
    printed = cli("cross-section", path, "--json").json
    assert printed["opening_settlement"] is None and printed["pile_moment"] > 0 and "Without cv" in printed["notes"][0]
    found = pilenet.cross_section(pilenet.load_study(path))
    assert "time" not in found and np.isnan(found.residual_settlement)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes, language, words",
    [(TIMED, "en", "Movement of the toe"), ({}, "zh", "第 3 排"), ({"inputs.edge_distance": 30}, "en", "Long term")],
)
def test_the_figure_is_drawn(tmp_path, changes, language, words):
    ran = cli("cross-section", write_study(tmp_path, changes), "--figure", tmp_path / "a.svg", "--lang", language)
    assert ran.status == 0 and words in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "changes, cause",
    [({"inputs.crest_width": None}, "without a crest_width"), ({"inputs.spacing": 0.9}, "caps_overlap")],
)
def test_a_design_with_no_section_is_refused_with_the_cause(tmp_path, changes, cause):
    ran = cli("cross-section", write_study(tmp_path, changes))
    assert ran.status == 2 and cause in ran.err


def test_another_model_is_refused():
    inputs = {"pile_length": 6, "pile_diameter": 1, "friction_angle": 30, "cohesion": 30, "unit_weight": 18}
    study = pilenet.load_study({"model": "tip_resistance", "inputs": inputs})
    with pytest.raises(pilenet.InputError, match="tip_resistance has no cross-section"):
        pilenet.cross_section(study)
