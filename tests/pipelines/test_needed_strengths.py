"""Where a strength is not given, the answer states the least one that passes."""

import re

import pytest
from report_cases import main_example
from route_cases import alone, route_study
from study_files import cli

import pilenet
from pilenet.pipelines.answers.needed import needed_strengths
from pilenet.pipelines.evaluation.design import Design
from pilenet.studies.writer import study_text

CHECKS = {
    "pile_strength": "pile_stress",
    "cap_tensile_strength": "cap_punching",
    "cap_steel_area": "cap_bending",
    "geogrid_strength": "geogrid_rupture",
    "transverse_geogrid_strength": "geogrid_rupture",
}
PASSING = {"pile_length": 33, "replacement_ratio": 0.024}


def bare(**changes):
    study = main_example().updated(inputs=dict.fromkeys(CHECKS) | PASSING, sweep=None, checks={"pile_bending": False})
    return study.updated(sweep={"pile_length": [33, 34]}).updated(**changes)


@pytest.mark.parametrize(
    "changes",
    [{}, {"envelope": {"fill_height": [4, 4.7]}}, {"inputs": {"geogrid_layers": 2, "geogrid_biaxial": False}}],
)
def test_each_strength_needed_just_passes_its_check(changes):
    study = bare(**changes)
    needs = needed_strengths(Design(study, {}))
    assert needs.keys() == CHECKS.keys()
    for name, check in CHECKS.items():
        enough, less = pilenet.solve(study, **{**needs, name: [needs[name], 0.985 * needs[name]]})[
            f"{check}_utilisation"
        ]
        assert enough <= 1 < less, name


def test_only_what_is_neither_given_nor_waived_is_needed():
    study = bare(inputs={"geogrid_strength": 400, "cap_ratio": 1}, checks={"pile_stress": False})
    assert list(needed_strengths(Design(study, {}))) == ["transverse_geogrid_strength"]
    assert not needed_strengths(Design(bare(checks={"basis": "none"}), {}))
    assert list(needed_strengths(Design(main_example(), {}))) == ["pile_moment_capacity"]


def test_a_cap_with_no_thickness_is_given_one():
    study = bare(costs=None, carbon=None)
    needs = needed_strengths(Design(study, {}))
    assert needs["cap_tensile_strength"] <= 1.43 and 0.2 <= needs["cap_thickness"] <= 0.4
    assert pilenet.solve(study, **needs).feasible


def test_a_sheet_is_strong_enough_for_the_pull_that_the_slope_counts_on():
    study = bare(checks={"basis": "none", "slope": True})
    study = study.updated(checks={"slope_factor": 0.99 * pilenet.solve(study).slope_safety_factor.item()})
    needs = needed_strengths(Design(study, {}))
    assert needs["geogrid_strength"] > 100 and pilenet.solve(study, **needs).feasible


@pytest.mark.slow
def test_the_terminal_json_and_report_state_them(tmp_path):
    (path := tmp_path / "study.toml").write_text(study_text(bare()), encoding="utf-8")
    needs = cli("solve", path, "--json").json["needed_strengths"]
    assert (answer := cli("optimize", path, "--json").json)["needed_strengths"] == needs
    printed = [cli("solve", path).out, cli("run", path, "--out", tmp_path / "out").out]
    printed.append(re.sub("<[^>]*>", "", (tmp_path / "out" / "report.html").read_text("utf-8")))
    for text, stated in zip(printed, [needs, *[answer["buildable_needed_strengths"]] * 2], strict=True):
        assert all(f"at least {need:g} " in " ".join(text.split()) for need in stated.values())


@pytest.mark.slow
def test_a_zone_needs_the_strength_of_its_worst_section(tmp_path):
    study = route_study(tmp_path, route={"change_cost": 1e9})
    answer = pilenet.route(study, tmp_path / "out").to_dict()
    (zone,) = answer["zones"]
    each = [needed_strengths(Design.of(alone(study, section), zone["design"])) for section in answer["sections"]]
    assert zone["needed_strengths"]["pile_strength"] == max(needs["pile_strength"] for needs in each)
    assert each[0]["pile_strength"] < each[2]["pile_strength"]
    assert "Strengths needed" in (tmp_path / "out" / "report.html").read_text("utf-8")
