"""The geogrid and the embankment's edge, on invented sites where a design that would fail was once recommended."""

import math

import numpy as np
import pytest
from route_cases import route_study
from slope_cases import Oracle
from study_files import cli

import pilenet
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.specification import specification
from pilenet.solvers.stability import face
from pilenet.solvers.stability.anchorage import ANCHORAGE
from pilenet.solvers.stability.slope import SLOPE, Slip
from pilenet.studies.writer import study_text

COLUMNS = ("thickness", "unit_weight", "modulus", "friction_angle", "undrained_strength", "qsik", "qpk")
PEAT_ON_SAND = [(8, 12, 0.5, 17, 12, 0, 0), (25, 20, 50, 33, None, 120, 8400)]
FILL = {"fill_height": 3, "fill_unit_weight": 19, "fill_modulus": 40, "fill_friction_angle": 35, "traffic": 20}
PILES = {"pattern": "square", "pile_diameter": 0.36, "pile_length": 12, "spacing": 2.2, "cap_width": 0.8}
ALONG = {"geogrid_stiffness": 4200, "geogrid_strength": 600}
ACROSS = {"transverse_geogrid_stiffness": 1400, "transverse_geogrid_strength": 200}
COSTS = {"pile_each": 60, "pile_per_m": 48, "cap_per_m3": 0}
RANGES = {"spacing": [1.4, 1.8, 2.2], "pile_length": [11, 13]}
REDUCTION = 1.6 * 1.1 * 1.3
GRIP = 0.8 * math.tan(math.radians(35)) * 19  # for each m² of fill on one face


def study(layers=PEAT_ON_SAND, water_depth=0.4, **changes):
    site = [{key: value for key, value in zip(COLUMNS, row, strict=False) if value is not None} for row in layers]
    inputs = FILL | PILES | ALONG | {"crest_width": 14, "side_slope": 2}
    tables = {"site": {"water_depth": water_depth, "layers": site}, "inputs": inputs}
    return pilenet.load_study(tables | {"costs": COSTS | {"geogrid_per_m2": 6}}).updated(**changes)


def design(checks=None, **inputs):
    return Design(study(inputs=inputs, checks=checks or {}), {})


def built(design):
    return dict(specification(design, ()))


def test_a_face_without_cohesion_has_the_factor_of_a_plane_slip():
    steep = design(side_slope=None, fill_friction_angle=30)
    assert steep.values["face_utilisation"] == pytest.approx(1.3 / 0.866, rel=1e-3) and not steep.feasible
    assert any("side_slope to 2.26" in warning for warning in steep.warnings)
    assert design(side_slope=2.26, fill_friction_angle=30).values["face_utilisation"] <= 1


@pytest.mark.parametrize(
    ("height", "slope", "cohesion", "angle", "expected"),
    # By differential evolution over circles through the face, on 200 plain slices.
    [(4.1, 1.23, 0.06, 24.24, 0.590), (2.95, 1.89, 1.36, 27.58, 1.406), (2.36, 1.19, 0.17, 23.63, 0.626)],
)
def test_a_little_cohesion_adds_only_a_little_to_the_face(height, slope, cohesion, angle, expected):
    fill = {"fill_height": height, "side_slope": slope, "fill_cohesion": cohesion, "fill_friction_angle": angle}
    assert face.safety_factor(design(**fill, traffic=0).batch) == pytest.approx(expected, rel=0.006)


@pytest.mark.parametrize(
    ("inputs", "check", "cure"),
    [
        ({"side_slope": 1.5}, "face", "side_slope to 1.86"),
        ({"geogrid_wrapped": False, "edge_distance": 3}, "anchorage", "geogrid_wrapped = true"),
        ({"geogrid_wrapped": False, "traffic": 60}, "sliding", "geogrid_wrapped = true"),
        ({"edge_distance": 5}, "pile_extent", "edge_distance to 4.43 m"),
    ],
)
@pytest.mark.parametrize("command", ["optimize", "run"])
def test_a_section_that_fails_whatever_the_piles_is_told_so_at_once(tmp_path, command, inputs, check, cure):
    (path := tmp_path / "study.toml").write_text(study_text(study(inputs=inputs, sweep=RANGES)), "utf-8")
    ran = cli(command, path, "--out", tmp_path / "out")
    text = " ".join(ran.out.split())
    assert ran.status == 3 and cure in text and f"{check} = false under [checks]" in text
    assert not list(tmp_path.rglob("*.parquet"))


def test_a_check_that_a_searched_input_changes_is_searched_and_any_case_of_an_envelope_counts():
    best = pilenet.optimize(study(search=RANGES | {"side_slope": [1.5, 2]})).best
    assert best["side_slope"] == 2
    search = pilenet.optimize(study(sweep=RANGES, envelope={"fill_friction_angle": [30, 35]}))
    assert search.best is None and "With fill_friction_angle = 30.0: The face check" in search.to_dict()["warnings"][0]
    assert pilenet.optimize(study(sweep=RANGES, inputs={"side_slope": 1.5}, checks={"face": False})).best


@pytest.mark.slow
def test_a_route_says_where_its_face_fails_and_gives_each_zones_return(tmp_path):
    answer = pilenet.route(route_study(tmp_path, inputs={"side_slope": 1.5}), tmp_path / "out", lang="zh")
    assert not answer.feasible and answer.schedule.designs_solved == 0
    assert "face = false" in answer.to_dict()["warnings"][0]
    rows = [(0, 50, 3, 2), (50, 100, 3.2, 2), (100, 150, 3, 1.5)]
    sections = [dict(zip(("from", "to", "fill_height", "side_slope"), row, strict=True)) for row in rows]
    found = pilenet.route(route_study(tmp_path, sections)).to_dict()
    assert [section["feasible"] for section in found["sections"]] == [True, True, False]
    assert any("100" in text and "face = false" in text for text in found["warnings"])
    for zone in found["zones"]:
        lengths = [each["results"]["wrap_return_length"] for each in found["sections"] if each["zone"] == zone["zone"]]
        assert zone["wrap_return_length"] == pytest.approx(max(lengths))


def test_the_fill_beyond_the_piles_cannot_anchor_an_ordinary_geogrid():
    values = design(geogrid_wrapped=False, edge_distance=3).values
    assert values["anchorage_utilisation"] == pytest.approx(1.3 * values["design_tension_across"] / (GRIP * 9 / 4))
    assert values["anchorage_utilisation"] > 1 and values["wrap_return_length"] == 0


@pytest.mark.parametrize("height", [2, 3, 8])
def test_the_bond_on_the_return_just_holds_the_tension(height):
    wrapped = design(fill_height=height)
    length, pull = wrapped.values["wrap_return_length"], 1.3 * wrapped.values["design_tension_across"]

    def bond(length):
        return 2 * GRIP * length * np.minimum(np.linspace(0, length, 9999) / 2, height - 0.5).mean()

    assert bond(length - 0.1) < pull <= bond(length)
    assert f"with a return of {length:.1f} m" in built(wrapped)["Geogrid"]


def test_the_return_holds_the_pull_that_the_slope_check_counts_on():
    strong = design(geogrid_stiffness=12000, geogrid_strength=1500, spacing=1.4)
    pull, length = Slip.of(strong.batch, to_root=False).tension, strong.values["wrap_return_length"]
    assert pull > 2 * 1.3 * strong.values["design_tension_across"]
    # Under 2.5 m of fill, whose slope is 5 m wide.
    assert 2 * GRIP * 2.5 * (length - 0.1 - 2.5) < pull <= 2 * GRIP * 2.5 * (length - 2.5)
    assert length - 0.1 < next(step.value for step in strong.steps(ANCHORAGE)[1] if step.symbol == "Lr") <= length


def test_a_slip_gets_no_more_pull_than_a_narrow_fill_can_anchor():
    narrow = design(geogrid_stiffness=12000, geogrid_strength=1500, fill_height=1.5, crest_width=4, spacing=1.4)
    # The return lies under 1 m of fill, from the face to the crest's far edge; the base has at most half the section.
    of_return, of_base = 2 * GRIP * (1 + 4), GRIP * 1.5 * (4 + 3) / 2
    pull = Slip.of(narrow.batch, to_root=False).tension
    assert of_return <= pull <= of_return + of_base * 1.0001
    assert next(step.value for step in narrow.steps(SLOPE)[1] if step.symbol == "Tg") == pytest.approx(pull)


def test_a_low_narrow_fill_has_no_room_for_the_return():
    assert design(fill_height=1.2, crest_width=4).values["anchorage_utilisation"] > 1


@pytest.mark.parametrize("basis", ["shared", "soil_cement"])
def test_a_geogrid_that_the_model_counts_on_is_checked_on_every_basis(basis):
    values = design({"basis": basis}, geogrid_strength=40, pile_modulus=2000).values
    assert values["geogrid_utilisation"] == pytest.approx(values["geogrid_strain"] / 0.06)
    assert values["geogrid_rupture_utilisation"] == pytest.approx(values["geogrid_tension"] * REDUCTION / 40)
    assert values["geogrid_rupture_utilisation"] > 1
    assert design({"basis": basis}, geogrid_stiffness=0).values["geogrid_rupture_utilisation"] == 0
    assert {"geogrid", "geogrid_rupture"} <= design({"basis": basis, "geogrid": False}).not_checked.keys()


def test_a_sheet_is_not_as_strong_across_its_roll_as_along_it():
    crossed, biaxial = design(**ACROSS), design(**ACROSS, geogrid_biaxial=True)
    assert biaxial.values["geogrid_rupture_utilisation"] == pytest.approx(0.70, abs=0.005)
    expected = design(geogrid_stiffness=1400, geogrid_strength=200).values
    assert crossed.values["geogrid_rupture_utilisation"] > 2.2
    for name in ("geogrid_rupture_utilisation", "settlement", "geogrid_strain", "slope_safety_factor"):
        assert crossed.values[name] == pytest.approx(expected[name])
    assert biaxial.values["settlement"] == design().values["settlement"] < crossed.values["settlement"]
    assert "biaxial" in built(design())["Geogrid"] and "biaxial" not in built(crossed)["Geogrid"]


@pytest.mark.slow
def test_the_brief_answer_says_that_a_lone_sheet_is_biaxial(tmp_path):
    (path := tmp_path / "lone.toml").write_text(study_text(study(sweep=RANGES)), "utf-8")
    assert "a biaxial geogrid" in " ".join(cli("optimize", path).out.split())


@pytest.mark.parametrize("basis", ["piles_carry_all", "shared"])
def test_only_a_product_that_is_marked_biaxial_may_lie_alone(basis):
    product = {"stiffness": 6300, "strength": 900}
    products = [product | {"name": "plain", "price": 5}, product | {"name": "marked", "price": 9, "biaxial": True}]
    listed = study(
        geogrids=products,
        inputs=dict.fromkeys(ALONG) | {"geogrid": "plain"},
        costs={"geogrid_per_m2": None},
        checks={"basis": basis},
        sweep=RANGES | {"geogrid": ["plain", "marked"]},
    )
    assert pilenet.optimize(listed).best["geogrid"] == "marked"
    assert any("a lone sheet must be biaxial" in warning for warning in Design(listed, {}).warnings)
    assert pilenet.solve(listed, transverse_geogrid="plain").geogrid_utilisation < 1


@pytest.mark.parametrize("checks", [{}, {"basis": "shared"}, {"code": "cur226"}])
@pytest.mark.parametrize(
    "inputs",
    [
        {"crest_width": None},
        {"geogrid_biaxial": False},
        {"geogrid_wrapped": False, "edge_distance": 7, "fill_cohesion": 5},
        ACROSS | {"geogrid_layers": 2, "fill_height": 9},
        ACROSS | {"geogrid_strength": None, "geogrid_wrapped": False, "edge_distance": 2},
        ACROSS | {"geogrid_strength": None, "geogrid_biaxial": True},
        ACROSS | {"transverse_geogrid_strength": None},
    ],
)
def test_the_steps_end_at_the_utilisation(checks, inputs):
    one = design(checks | {"slope": False}, geogrid_creep_ratio=1.3, **inputs)
    for check in one.evaluator.checks:
        assert one.steps(check)[1][-1].value == pytest.approx(one.values[check.output.name], rel=1e-5), check.name


def test_the_layout_that_is_checked_is_the_one_that_is_priced():
    unstated, to_the_toe, short = (
        design(**inputs).values for inputs in ({}, {"edge_distance": 0}, {"edge_distance": 4})
    )
    assert unstated == to_the_toe
    assert short["slope_safety_factor"] < unstated["slope_safety_factor"] and short["cost"] < unstated["cost"]


def test_cohesive_fill_has_a_tension_crack(tmp_path):
    fill = {"fill_height": 4.5, "side_slope": 1.5, "crest_width": 26, "fill_friction_angle": 25, "fill_cohesion": 25}
    piles = {"pile_length": 9, "edge_distance": 20, "traffic": 0, "geogrid_stiffness": 0}
    clay = study([(6, 16, 2, 22, 19), (10, 20, 40, 34, 200)], 0, inputs=fill | piles)
    found = pilenet.solve(clay, tension_crack=[True, False]).slope_safety_factor.values
    assert found == pytest.approx([1.277, 1.314], abs=0.001)
    slip = Slip.of(batch := Design(clay, {}).batch, to_root=True)
    assert Oracle(batch, 20_000).ratio(*(each.item() for each in slip.circle), 1.277) == pytest.approx(1.277, rel=0.002)
    slices = slip.slices(200)
    assert slices.resisting(1.277).sum() / slices.driving().sum() == pytest.approx(1.277, rel=0.002)
    assert -slices.shallowest.min() == pytest.approx(4.5 - 2 * 25 / 19)


def test_edges_that_leave_no_room_for_piles_are_not_feasible_whatever_is_waived():
    # The base is 14 + 2 × 2 × 3 = 26 m wide.
    unchecked = study(checks={"basis": "none"})
    assert pilenet.solve(unchecked, edge_distance=[3, 13, 20])["feasible"].values.tolist() == [True, False, False]
    with pytest.raises(pilenet.InputError, match="no room for piles"):
        pilenet.optimize(unchecked.updated(sweep={"edge_distance": [3, 13]}))
