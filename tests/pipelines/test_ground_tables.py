"""Rows that come from the tables of shared grounds are accurate, repeatable, and judged as `solve` judges."""

import dataclasses
import pickle

import numpy as np
import piled_cases
import pyarrow.parquet as pq
import pytest
import table_cases
import tomli_w
from soft_studies import soft_study
from study_files import load, run_sweep

import pilenet
from pilenet.pipelines.evaluation import grounds
from pilenet.pipelines.evaluation.evaluator import Evaluator, take
from pilenet.pipelines.search import stored
from pilenet.pipelines.sweeps.reprice import repriced_rows
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.results.store.queries import fetch
from pilenet.results.store.reader import Store
from pilenet.solvers.embankment.piled import solver, table
from pilenet.solvers.model import Batch
from pilenet.solvers.status import Status, is_solved

pytestmark = pytest.mark.slow

AXES = {
    "cap_width": np.linspace(0.5, 1.9, 15).round(2).tolist(),
    "geogrid_stiffness": [0, *range(500, 7500, 500)],
    "spacing": [1.8, 2.0, 2.2, 2.4, 2.6, 2.8],
    "pile_length": [4, 8, 12, 16, 20, 22, 26, 50],
}
IN_TIME = {"waiting_time": 1, "design_life": 15}


def grid_study(axes=AXES, **changes):
    layers = {number: {"cv": cv, "secondary_strain": 0.004} for number, cv in enumerate([5, 1, 2, 10], 1)}
    return soft_study(layers, **{"inputs": IN_TIME, "sweep": axes, "checks": {"basis": "none"}} | changes)


def every_row(study):
    plan = plan_sweep(study)
    columns = plan.source.columns(range(plan.source.size))
    assert plan.evaluator.tables
    return plan.evaluator, columns, plan.evaluator(columns)


@pytest.mark.parametrize("law", piled_cases.LAWS)
def test_rows_of_random_grids_match_the_independent_solution(law):
    rng, served = np.random.default_rng(piled_cases.LAWS.index(law)), []
    for _ in range(3):
        designs, found, direct = table_cases.random_grid(rng, law, 4, 40)
        from_table = found["status"] != Status.NOT_CONVERGED
        served.append(from_table.mean())
        assert (found["status"] == direct["status"])[from_table].all()
        for row in rng.choice(np.flatnonzero(is_solved(found["status"])), 2):
            assert max(table_cases.errors_against_oracles(designs, found, direct, row)) <= 1
    assert np.mean(served) > 0.9


def test_every_output_of_every_row_is_near_that_of_a_direct_solve():
    evaluator, columns, found = every_row(grid_study())
    direct, batch = evaluator.in_full()(columns), evaluator.study.batch(columns)
    assert (found["status"] == direct["status"]).all()
    assert {Status.OK, Status.CAPS_OVERLAP, Status.BELOW_PROFILE} <= set(found["status"])
    solved = is_solved(direct["status"])
    assert (found["settlement"] != direct["settlement"])[solved].mean() > 0.8
    for name in evaluator.of_solving - {"neutral_depth"}:
        assert (np.isnan(found[name]) == ~solved).all(), name
        assert (np.abs(found[name] - direct[name]) <= table.doubt(name, found) / 2)[solved].all(), name
    # The neutral depth may leap, so it is judged by the force there.
    for row in np.argsort(-np.nan_to_num(np.abs(found["neutral_depth"] - direct["neutral_depth"])))[:10]:
        profile = solver.profile(batch.take([row]))
        force = np.interp(found["neutral_depth"][row], profile["depth"], profile["axial_force"])
        assert force > 0.99 * profile["axial_force"].max()


def test_a_row_drains_as_a_direct_solve_does_where_the_two_cases_nearly_tie():
    layers = {number: {"cv": 3.1 * cv, "secondary_strain": 0.004} for number, cv in enumerate([5, 1, 2, 10], 1)}
    axes = {"cap_width": np.linspace(0.5, 1.7, 13).round(2).tolist(), "geogrid_stiffness": [*range(0, 7500, 1000)]}
    axes |= {"spacing": [1.8, 2.2, 2.6], "pile_length": np.arange(30, 40, 0.25).tolist()}
    study = soft_study(layers, inputs={"waiting_time": 0.5, "design_life": 50}, sweep=axes, checks={"basis": "none"})
    evaluator, columns, found = every_row(study)
    direct = evaluator.in_full()(columns)
    assert {0, 1} <= set(direct["sideways_drainage_used"])
    np.testing.assert_array_equal(found["sideways_drainage_used"], direct["sideways_drainage_used"])
    np.testing.assert_allclose(found["opening_settlement"], direct["opening_settlement"], rtol=0.02)


def test_caps_that_rest_on_the_soil_come_from_the_tables_too():
    axes = AXES | {"pile_length": np.linspace(1, 1.7, 8).tolist()}
    evaluator, columns, found = every_row(grid_study(axes))
    direct = evaluator.in_full()(columns)
    resting = direct["status"] == Status.NO_ARCHING
    assert resting.mean() > 0.2
    assert (found["status"] == direct["status"]).all()
    for name in ("differential_settlement", "stress_ratio", "geogrid_tension", "efficacy"):
        assert found[name][resting] == pytest.approx(direct[name][resting], rel=1e-6)
    assert found["settlement"][resting] == pytest.approx(direct["settlement"][resting], rel=1e-3)


def test_a_row_is_the_same_in_any_order_of_the_axes_any_parts_and_any_worker(tmp_path, monkeypatch):
    def swept(study, name, **options):
        run_sweep(pickle.loads(pickle.dumps(plan_sweep(study))), tmp_path / name, **options)
        rows = pq.read_table(tmp_path / name / "data").drop_columns("design")
        return rows.select(sorted(rows.column_names)).sort_by([(axis, "ascending") for axis in AXES])

    targets = {"settlement": {"max": 400}, "residual_settlement": {"max": 200}}
    whole = swept(grid_study(targets=targets), "whole", workers=1)
    # Tables are now made a few at a time, and soon forgotten.
    monkeypatch.setattr(grounds, "_PAGE", 20)
    monkeypatch.setattr(grounds, "_MOST_ROWS", 0)
    monkeypatch.setattr(grounds, "_BLOCKS_KEPT", 0)
    reverse = {name: values[::-1] for name, values in reversed(AXES.items())}
    assert swept(grid_study(reverse, targets=targets), "reverse", workers=3, part_rows=1500).equals(whole)


def test_parts_that_share_their_grounds_are_swept_together():
    plan = plan_sweep(grid_study())
    ordered = plan.in_order(list(plan.manifest(24).layout.parts()))
    spacings = [plan.source.columns(designs)["spacing"][0] for designs in ordered]
    assert spacings == [1.8] * 225 + [2.4] * 225


@pytest.mark.parametrize(
    ("name", "bound"),
    [
        ("settlement", "max"),
        ("residual_settlement", "max"),
        ("stress_ratio", "min"),
        ("geogrid_tension", "max"),
        ("pile_settlement", "max"),
        ("neutral_depth", "max"),
    ],
)
@pytest.mark.parametrize("envelope", [{}, {"modulus_factor": [0.8]}])
def test_feasible_is_that_of_a_direct_solve_with_a_limit_on_a_rows_own_value(name, bound, envelope):
    evaluator, columns, found = every_row(
        grid_study(targets={name: {bound: 1e9 * (bound == "max")}}, envelope=envelope)
    )
    (column,), direct = (each.column for each in evaluator.requirements), evaluator.in_full()(columns)
    # Where the table is furthest out, a limit between the two values would show it.
    row = np.nanargmax(np.abs(found[column] - direct[column]) / (direct[column] + 1))
    limit = (float(found[column][row]) + float(direct[column][row])) / 2
    study = grid_study(targets={name: {bound: limit}}, envelope=envelope)
    expected = direct[column].astype(float) <= limit if bound == "max" else direct[column].astype(float) >= limit
    feasible = every_row(study)[2]["feasible"]
    assert (feasible == expected).all()
    alone = pilenet.solve(study, **{axis: values[row] for axis, values in columns.items()})
    assert alone["feasible"].item() == feasible[row]


def test_a_check_that_reads_a_solved_value_is_judged_as_by_a_direct_solve():
    def rows(strength):
        checks = {"basis": "shared", "pile_capacity": False, "weak_layer": False, "anchorage": False}
        return every_row(grid_study(checks=checks, inputs=IN_TIME | {"geogrid_strength": strength}))

    name = "geogrid_rupture_utilisation"
    evaluator, columns, found = rows(1000)
    assert name in evaluator.of_solving
    assert "least_spacing_utilisation" not in evaluator.of_solving
    direct = evaluator.in_full()(columns)
    gap = np.where(
        direct["feasible"] & (direct[name] > 0.05), np.abs(found[name] / np.maximum(direct[name], 1e-9) - 1), 0
    )
    row = np.nanargmax(gap)
    assert gap[row] > 0
    evaluator, _, found = rows(500 * float(found[name][row] + direct[name][row]))
    assert (found["feasible"] == evaluator.in_full()(columns)["feasible"]).all()
    assert found[name][row] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("basis", ["piles_carry_all", "shared"])
def test_every_result_that_moves_with_the_solution_is_known_to(basis):
    inputs = IN_TIME | {
        "geogrid_strength": 600,
        "pile_strength": 30,
        "cap_tensile_strength": 1.4,
        "cap_steel_area": 900,
    }
    evaluator, columns, _ = every_row(grid_study(checks={"basis": basis}, inputs=inputs))
    solved = evaluator.solve(evaluator.study.batch(take(columns, slice(0, None, 50))))
    raised = {each.name: 3 * solved[each.name] for each in evaluator.study.model.outputs}
    before, after = evaluator.assess(solved), evaluator.assess(Batch({**solved.values, **raised}, solved.ground))
    moved = {name for name in evaluator.outputs if not np.array_equal(before[name], after[name], equal_nan=True)}
    assert "pile_stress_utilisation" in evaluator.of_solving
    assert moved <= evaluator.of_solving


def test_a_design_whose_arch_may_just_break_is_solved_directly():
    axes = AXES | {"geogrid_stiffness": list(range(0, 750, 50))}
    evaluator, columns, found = every_row(grid_study(axes, checks={"basis": "shared"}, inputs={"fill_height": 7}))
    direct, span = evaluator.in_full()(columns), 1000 * (columns["spacing"] - columns["cap_width"])
    near = np.abs(direct["differential_settlement"] - span / 10) < 0.01 * span / 10
    assert near.any()
    assert (found["differential_settlement"] == direct["differential_settlement"])[near].all()
    np.testing.assert_array_equal(found["full_arching_utilisation"], direct["full_arching_utilisation"])


def test_stored_rows_under_a_new_limit_are_judged_as_by_a_direct_solve(tmp_path):
    evaluator, columns, found = every_row(study := grid_study())
    direct = evaluator.in_full()(columns)["stress_ratio"].astype(float)
    row = np.nanargmax(np.abs(found["stress_ratio"] / direct - 1))
    limit = float(found["stress_ratio"][row] + direct[row]) / 2
    pilenet.sweep(study, tmp_path / "out", progress=False)
    (tmp_path / "terms.toml").write_text(tomli_w.dumps({"targets": {"stress_ratio": {"max": limit}}}))
    repriced = repriced_rows([("out", Store(tmp_path / "out"))], tmp_path / "terms.toml")
    rows = fetch(repriced, "SELECT feasible, stress_ratio FROM results ORDER BY design")
    assert (rows["feasible"].to_numpy() == (direct <= limit)).all()
    assert rows["stress_ratio"][row].as_py() == direct[row]


@pytest.mark.parametrize("minimize", ["cost", "settlement", "residual_settlement"])
def test_the_answer_from_a_store_is_that_of_direct_solves(minimize, tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "_FIRST_READ", 50)
    targets = {"stress_ratio": {"max": 12}, "settlement": {"max": 200}}
    study = grid_study(targets=targets, minimize=minimize)
    pilenet.sweep(study, tmp_path, progress=False)
    evaluator, columns, _ = every_row(study)
    direct, found = evaluator.in_full()(columns), stored.StoredCandidates(study, Store(tmp_path)).search()
    ranked = np.sort(direct[minimize][direct["feasible"]])
    assert found.design.values[minimize] == ranked[0]
    walked = pilenet.optimize(study).to_dict()
    for key in ("alternatives", "target_prices"):
        assert walked[key] or minimize != "cost"
        assert found.to_dict()[key] == walked[key]


def test_tables_are_made_only_where_many_designs_share_a_ground():
    study, many = grid_study(), np.linspace(0.6, 1.4, 200)
    lengths = np.linspace(10, 25, 60)

    def shape(**arrays):
        found = grounds.grounds_of_arrays(study, arrays)
        return found and found.shape

    assert shape(cap_width=many[:, None], pile_length=lengths) == (60,)
    assert shape(cap_width=many[:, None], pile_length=lengths, spacing=lengths / 10 + 1) == (60, 60)
    assert shape(cap_width=np.linspace(0.6, 1.4, 20_000)) == ()
    assert shape(cap_width=many[:10, None], pile_length=lengths) is None
    assert shape(fill_height=many[:, None] + 3, pile_length=lengths) is None
    assert shape(cap_width=many.repeat(100), pile_length=np.linspace(10, 25, 20_000)) is None


@pytest.mark.parametrize("others", [{}, {"pile_length": np.linspace(10, 25, 6), "spacing": np.linspace(2, 3, 6)}])
def test_arrays_that_broadcast_are_solved_from_tables(others):
    study, widths = grid_study(), np.linspace(0.6, 1.4, 12_000).reshape(-1, 6 if others else 1)[:, :1]
    found = pilenet.solve(study, cap_width=widths, **others)["residual_settlement"].values[::100, -1]
    direct = pilenet.solve(study, cap_width=widths[::100], **others)["residual_settlement"].values[:, -1]
    assert found == pytest.approx(direct, rel=0.005)
    assert (found != direct).any()


def test_a_design_off_the_axes_is_solved_directly():
    evaluator, columns, _ = every_row(grid_study())
    off = take(columns, slice(0, None, 500)) | {"spacing": np.array([2.1])}
    np.testing.assert_array_equal(evaluator(off)["settlement"], evaluator.in_full()(off)["settlement"])


def test_settlement_in_time_takes_no_second_solve(monkeypatch):
    study, solves, run = grid_study(), [], solver._run
    monkeypatch.setattr(solver, "_run", lambda *arguments: solves.append(1) or run(*arguments))
    columns = {"spacing": np.array([2.0, 2.2])}
    results = Evaluator(study, columns)(columns)
    assert len(solves) == 1
    apart = dataclasses.replace(study.model, tabulation=None).solve(study.batch(columns))
    assert (results["settlement"] == apart["settlement"]).all()


def test_the_papers_method_solves_a_large_grid_by_its_own_equations(tmp_path):
    study = load(tmp_path, {"inputs.cap_ratio": None, "inputs.cap_width": 1.0}, model="jiang2019", sweep=AXES)
    rows = pilenet.sweep(study, tmp_path / "out").to_pandas()
    assert len(rows) > 10_000
    some = rows.iloc[::97]
    np.testing.assert_array_equal(some["settlement"], pilenet.solve(study, **some[list(AXES)])["settlement"])
    assert pilenet.optimize(study).best["cost"] == pytest.approx(rows[rows["feasible"]]["cost"].min())
