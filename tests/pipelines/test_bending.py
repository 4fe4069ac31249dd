"""The piles' bending: the moments that an answer states, and the check that every job obeys."""

import logging
import re
from functools import cache

import numpy as np
import pytest
from route_cases import SECTIONS, alone, route_study
from study_files import cli

import pilenet
from pilenet.pipelines.answers.needed import needed_moments, needed_strengths, sections_of
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.route import bending as route_bending
from pilenet.pipelines.search import analyses
from pilenet.solvers.cross_section import remembered
from pilenet.solvers.cross_section.moment_screen import ANALYSED
from pilenet.solvers.cross_section.remembered import MADE
from pilenet.studies.writer import study_text

pytestmark = pytest.mark.slow

COLUMN = "pile_bending_utilisation"
GRID = {"spacing": [1.6, 2.0, 2.4, 2.8], "cap_width": [0.8, 1.1], "pile_length": [11, 13, 15]}


def study(capacity=None, **changes):
    """A narrow section on a short log, which is quick to analyse. Every test shares its analyses."""
    layers = [
        {"thickness": 9, "unit_weight": 17, "modulus": 2.5, "friction_angle": 22, "undrained_strength": 22},
        {"thickness": 14, "unit_weight": 19, "modulus": 20, "friction_angle": 32, "undrained_strength": 120},
    ]
    inputs = {"fill_height": 3.5, "fill_unit_weight": 20, "fill_modulus": 25, "fill_friction_angle": 35}
    inputs |= {"crest_width": 8, "side_slope": 2, "pile_diameter": 0.4, "pile_length": 13, "spacing": 2.0}
    inputs |= {"cap_width": 1.1, "geogrid_stiffness": 2000} | ({"pile_moment_capacity": capacity} if capacity else {})
    tables = {
        "site": {"layers": layers},
        "inputs": inputs,
        "sweep": GRID,
        "targets": {"settlement": {"max": 200}},
        "checks": {"basis": "none", "pile_bending": True},
        "costs": {"pile_per_m": 100, "cap_per_m3": 1000, "cap_thickness": 0.3, "geogrid_per_m2": 10},
    }
    return pilenet.load_study(tables).updated(**changes)


@cache
def every_design():
    """Each of the grid, solved in full with a capacity of 1, so that its utilisation is its factored moment."""
    columns = dict(zip(GRID, (each.ravel() for each in np.meshgrid(*GRID.values())), strict=True))
    table = pilenet.solve(study(1), **columns).to_dataframe().sort_values("cost")
    return table[table.settlement <= 200]


def cheapest_within(capacity):
    return every_design()[every_design()[COLUMN] <= capacity].iloc[0]


def governing_capacity():
    return float(every_design()[COLUMN].quantile(0.3))


def text_of(page):
    return " ".join(re.sub("</?span[^>]*>", "", page.read_text("utf-8")).split())


def test_the_moments_stated_are_the_factored_ones_and_just_pass():
    design, rows = Design(study(), {}), 1.35 * pilenet.cross_section(study()).row_moments.values
    assert design.not_checked["pile_bending"] == "needs pile_moment_capacity"
    expected = [*rows[:3], rows[3:].max()]
    assert list(needed_moments(design).values()) == pytest.approx(expected, rel=0.01)
    need = needed_strengths(design)["pile_moment_capacity"]
    assert pilenet.solve(study(), pile_moment_capacity=[need, 0.985 * need]).feasible.values.tolist() == [True, False]


def test_a_design_that_passes_is_warned_of_where_twice_the_moment_at_a_head_would_not():
    at_cap = 2 * 1.35 * float(abs(pilenet.cross_section(study()).moments.isel(depth=0)).max())
    designs = [Design(study(share * at_cap), {}) for share in (0.3, 0.99, 1.01)]
    assert [design.feasible for design in designs] == [False, True, True]
    warned = [any(f"resist {at_cap:.0f} kN·m" in each for each in design.warnings) for design in designs]
    assert warned == [False, True, False]


def test_an_envelope_needs_the_moments_of_its_worst_case():
    softer = needed_moments(Design(study(inputs={"modulus_factor": 0.6}), {}))
    assert softer["row_1_moment"] > needed_moments(Design(study(), {}))["row_1_moment"]
    assert (
        needed_moments(Design(study(envelope={"modulus_factor": [0.6]}), {}))["row_1_moment"] == softer["row_1_moment"]
    )


def test_a_section_is_analysed_once_even_among_more_than_are_remembered(monkeypatch):
    monkeypatch.setattr(remembered, "_REMEMBERED", {})
    monkeypatch.setattr(remembered, "_MOST_REMEMBERED", 1)
    (close,), (wide,) = (sections_of(Design(study(), {"spacing": spacing})) for spacing in (1.6, 2.8))
    before = MADE.count
    first, second, again = remembered.analysed_all([close, wide, close])
    assert first is again and first.pile_moment < second.pile_moment and remembered.analysed(wide) is second
    assert MADE.count == before + 2 and len(remembered._REMEMBERED) == 1


def test_without_a_crest_there_is_no_section_and_nothing_is_analysed():
    before, design = MADE.count, Design(study(1, inputs={"crest_width": None}), {})
    assert design.not_checked["pile_bending"] == "needs crest_width" and design.feasible
    assert not needed_moments(design) and design.warnings and MADE.count == before


def test_a_capacity_by_diameter_is_linear_between_its_pairs():
    paired = study([[0.3, 40], [0.5, 160]])
    assert pilenet.solve(paired)[COLUMN] == pytest.approx(pilenet.solve(study(100))[COLUMN].item())
    assert pilenet.solve(pilenet.load_study(paired.resolved()))[COLUMN] == pilenet.solve(paired)[COLUMN]
    assert pilenet.solve(paired, pile_moment_capacity=50)[COLUMN] == pilenet.solve(study(50))[COLUMN]
    with pytest.raises(pilenet.InputError, match=r"listed for pile_diameter 0.3 to 0.5, but a design has 0.6"):
        pilenet.solve(paired, pile_diameter=0.6)
    for wrong in ([[0.5, 160], [0.3, 40]], [[0.4, -1]], [40, 60]):
        with pytest.raises(pilenet.InputError, match="by rising diameter"):
            study(wrong)


def test_a_lower_capacity_gives_another_design_and_it_is_the_cheapest_that_passes(tmp_path):
    ample, low = pilenet.optimize(study(1000)), pilenet.optimize(study(capacity := governing_capacity()))
    assert ample.best["cost"] == pytest.approx(every_design().cost.iloc[0]) and ample.proven
    assert ample.best["cost"] < low.best["cost"] == pytest.approx(cheapest_within(capacity).cost)
    assert low.proven and COLUMN in low.to_dict()["binding"]
    (path := tmp_path / "study.toml").write_text(study_text(study(capacity)), encoding="utf-8")
    ran = cli("run", path, "--out", tmp_path / "out")
    assert "proven cheapest" in ran.out and f"{low.best['cost']:.2f}" in ran.out
    page = text_of(tmp_path / "out" / "report.html")
    moment = low.to_dict()["needed_moments"]["row_1_moment"]
    assert f"moments of {moment:g}," in " ".join(ran.out.split()) and f"outer row at least {moment:g} kN·m" in page
    assert "Finite elements" in page and "Unit cell" in page and "Settlement of the ground" in page


def test_the_proof_is_lost_where_only_the_screen_rules_out_a_cheaper_design(monkeypatch):
    monkeypatch.setattr(analyses, "FAILURES_FOR_A_PROOF", 1)
    found = pilenet.optimize(study(governing_capacity()))
    assert found.best[COLUMN] <= 1 and not found.proven and analyses.NOT_PROVEN in found.warnings


def test_where_no_design_passes_the_nearest_has_the_least_moment():
    found = pilenet.optimize(study(1)).to_dict()
    assert found["best"] is None and found["proven"]
    assert found["nearest_miss"][COLUMN] == pytest.approx(every_design()[COLUMN].min())


def test_a_sweep_stores_a_bound_from_a_few_analyses(tmp_path):
    capacity, before = float(every_design()[COLUMN].max()), MADE.count
    results = pilenet.sweep(study(capacity), tmp_path / "store", progress=False, workers=1).to_xarray()
    assert MADE.count - before <= ANALYSED and "Screened" in str(results[COLUMN].attrs)
    rows = results.to_dataframe().reset_index().merge(every_design(), on=list(GRID), suffixes=("", "_full"))
    assert (rows[COLUMN] * capacity > rows[f"{COLUMN}_full"]).all()
    assert (rows.feasible == (rows[COLUMN] <= 1)).all() and 0 < rows.feasible.sum() < len(rows)


def test_too_many_sections_are_refused_with_the_line_that_waives_the_check(tmp_path):
    before, heights = MADE.count, {"fill_height": {"from": 2, "to": 5, "step": 0.01}}
    with pytest.raises(pilenet.InputError, match=r"too many cross-sections \(301.*pile_bending = false"):
        pilenet.sweep(study(100, sweep=heights), tmp_path / "store", progress=False)
    with pytest.raises(pilenet.InputError, match="pile_bending = false"):
        pilenet.solve(study(100), fill_height=np.linspace(2, 5, 5000))
    with pytest.raises(pilenet.InputError, match="can only be checked"):
        pilenet.solve(study(100, targets={COLUMN: {"max": 0.8}}))
    assert MADE.count == before


def test_solve_screens_many_designs_and_says_so(caplog):
    with caplog.at_level(logging.WARNING, "pilenet"):
        results = pilenet.solve(study(1), pile_length=np.resize(GRID["pile_length"], 300))
    assert "pile_bending check is screened" in caplog.text and "Screened" in str(results[COLUMN].attrs)
    assert (results[COLUMN][:3] > pilenet.solve(study(1), pile_length=GRID["pile_length"])[COLUMN].values).all()


def test_a_front_a_reliable_design_and_each_optimum_obey_it():
    bound = study(
        capacity := governing_capacity(), uncertainty={"modulus_factor": {"distribution": "lognormal", "cov": 0.05}}
    )
    front = pilenet.optimize(bound, pareto="settlement", trials=2).front
    assert front and pilenet.solve(bound, **{name: [row[name] for row in front] for name in GRID}).feasible.all()
    assert pilenet.optimize(bound, reliability=0.6).best["cost"] == pytest.approx(cheapest_within(capacity).cost)
    passing = every_design()[every_design()[COLUMN] <= capacity].groupby("pile_length").cost.min()
    optima = pilenet.optimize(bound, by=["pile_length"]).optima.query("feasible")
    assert optima.cost.tolist() == pytest.approx(passing.tolist()) and (optima.row_1_moment <= 1.01 * capacity).all()


def test_the_first_screen_says_where_the_section_settles_far_more(tmp_path):
    unpiled = study(inputs={"edge_distance": 6.5})
    assert "off the centre line" in text_of(pilenet.report(unpiled, tmp_path)).split("Targets and checks")[0]
    assert not any("finite elements" in warning for warning in Design(study(), {}).warnings)


@pytest.mark.parametrize("patience", [40, 1])
def test_a_route_obeys_it(tmp_path, monkeypatch, patience):
    monkeypatch.setattr(route_bending, "FAILURES_FOR_A_PROOF", patience)
    free = pilenet.route(route := route_study(tmp_path, SECTIONS[:1]), tmp_path / "free").to_dict()
    capacity = 0.97 * free["zones"][0]["needed_strengths"]["pile_moment_capacity"]
    route = route.updated(inputs={"pile_moment_capacity": capacity})
    bound = pilenet.route(route, tmp_path / "bound").to_dict()
    assert bound["total_cost"] > free["total_cost"] and bound["proven"] == (patience > 1)
    for design in (bound["zones"][0]["design"], bound["one_design"]["design"]):
        assert pilenet.solve(alone(route, bound["sections"][0]), **design).feasible


def test_a_store_with_an_envelope_and_a_design_for_all_conditions_agree(tmp_path):
    few = {"cap_width": [1.1], "pile_length": [11], "spacing": [1.6, 2.0, 2.4]}
    worst = pilenet.solve(study(1), modulus_factor=0.8, **few)[COLUMN].values
    bound = study(1.02 * float(worst[1]), sweep=few, targets=None)
    assert worst[2] > 1.02 * worst[1]
    enveloped = bound.updated(envelope={"modulus_factor": [0.8]})
    pilenet.sweep(enveloped, tmp_path / "store", progress=False, workers=1)
    stored = pilenet.optimize(enveloped, out=tmp_path / "store")
    assert stored.best["spacing"] == 2.0 and stored.proven
    assert pilenet.optimize(bound.updated(sweep={"modulus_factor": [0.8, 1]})).best["spacing"] == 2.0


def test_the_design_to_set_out_obeys_it():
    sizes = {"cap_width": [1.1], "pile_length": [11], "spacing": [2.02, 2.42]}
    capacity = 1.001 * pilenet.solve(study(1), cap_width=1.1, pile_length=11, spacing=2.02)[COLUMN].item()
    found = pilenet.optimize(study(capacity, sweep=sizes))
    assert found.best["spacing"] == 2.02 and not found.buildable  # Every step within the range is wider.
    assert pilenet.optimize(study(1000, sweep=sizes)).buildable["spacing"] == 2.4


def test_a_store_can_be_judged_under_another_capacity(tmp_path):
    pilenet.sweep(study(1), tmp_path / "store", progress=False, workers=1)
    (terms := tmp_path / "terms.toml").write_text(study_text(study(1000)), encoding="utf-8")
    count = ("query", tmp_path / "store", "--sql", "SELECT count(*) FROM results WHERE feasible")
    assert cli(*count).out.split()[-1] == "0"
    assert cli(*count, "--study", terms).out.split()[-1] == str(len(every_design()))
