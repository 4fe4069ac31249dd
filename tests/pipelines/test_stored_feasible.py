"""A stored row is feasible if and only if `solve` passes it, however the sweep spared itself the slope's search."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
from slope_cases import edge_study, harsh_study, random_study

import pilenet
from pilenet.pipelines.evaluation.evaluator import Evaluator, take
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.input_ranges import ranges_of_table
from pilenet.pipelines.report import chart
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.search.optimize import recommend
from pilenet.pipelines.sweeps.reprice import repriced_rows
from pilenet.pipelines.sweeps.sweep import swept
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.results.figures.chart import MEETS_THE_REST
from pilenet.results.store.format1 import screening_notes
from pilenet.results.store.queries import fetch
from pilenet.results.store.reader import Store
from pilenet.solvers.checks.basis import BASIS
from pilenet.solvers.quantities import Quantity

pytestmark = pytest.mark.slow
SAMPLES = Path(__file__).parents[1] / "data" / "slope-stores"
SLOPE = "slope_utilisation"
GRID = {"geogrid_stiffness": [0, 1500], "spacing": [1.6, 2, 2.4, 2.8, 3.2], "pile_length": list(range(4, 25))}
SAMPLE = {"sweep": GRID | {"fill_height": {"from": 3, "to": 5}}, "sample": {"method": "sobol", "count": 512}}


def stored(study, folder, part_rows=None):
    with swept(plan_sweep(study), folder, workers=2, progress=False, part_rows=part_rows):
        return table_of(Store(folder).rows)


def table_of(rows):
    return fetch([rows], "SELECT * FROM results ORDER BY design").to_pandas()


def assert_as_solve(study, rows):
    names = [axis.name for axis in study.sweep] or ["pile_length", "spacing"]
    columns = {name: rows[name].to_numpy(float) for name in names}
    full = Evaluator(study, columns)(columns, float_type=np.float64)
    assert (rows["feasible"] == full["feasible"]).all()
    is_known = rows[SLOPE].notna().to_numpy()
    assert is_known[rows["feasible"]].all()
    assert ((rows[SLOPE] <= 1) == (full[SLOPE] <= 1))[is_known].all()


@pytest.mark.parametrize("name", ["sample", "sample-shared", "grid"])
def test_no_row_is_stored_as_feasible_that_fails_the_slope(name, tmp_path):
    study = pilenet.load_study(SAMPLES / f"{name}.toml")
    rows = stored(study, tmp_path)
    passing = rows[rows["feasible"]]
    assert len(passing) and (passing[SLOPE] <= 1).all()
    assert (rows[SLOPE] > 1).any() or name == "sample"  # whose slope stands, now that its piles reach the toe
    assert pilenet.solve(study, **{axis.name: passing[axis.name].to_numpy() for axis in study.sweep})["feasible"].all()


@pytest.mark.parametrize("kind", ["grid", "sample", "envelope"])
@pytest.mark.parametrize("basis", BASIS.choices)
def test_random_studies_store_the_verdicts_of_solve(basis, kind, tmp_path):
    seed = 3 * BASIS.choices.index(basis) + len(kind) % 3
    study = (harsh_study if seed % 2 else random_study)(seed).to_dict()
    height = study["inputs"]["fill_height"] = min(study["inputs"]["fill_height"], 3.5)
    longest = min(study["sweep"]["pile_length"]["to"], 30)
    study["sweep"] = GRID | {"pile_length": {"from": 3, "to": longest, "count": 26 if kind == "envelope" else 52}}
    study["checks"] = {"basis": basis, "slope": True, "shaft_method": "effective_stress"}
    study["inputs"]["pile_modulus"] = 200 if basis == "soil_cement" else 30_000
    if kind == "sample":
        study |= SAMPLE | {"sweep": study["sweep"] | {"fill_height": {"from": 0.8 * height, "to": height}}}
    if kind == "envelope":
        study["envelope"] = {"fill_height": [0.9 * height]}
    study = pilenet.load_study(study)
    # The limits are put among the designs, and checks that many fail are waived, so that each divides them.
    trial = plan_sweep(study)
    few = trial.evaluator.in_full()(take(trial.source.columns(range(250)), slice(0, None, 3)))
    failed = [each.name for each in trial.evaluator.checks if np.mean(few[each.output.name] <= 1) < 0.8]
    factor = float(np.clip(1.3 / np.nanmedian(few[SLOPE]), 1, 5))
    study = study.updated(
        checks=dict.fromkeys(failed, False) | {"slope": True, "slope_factor": factor, "face": False},
        targets={"settlement": {"max": float(np.nanquantile(few["settlement"], 0.8))}},
    )
    assert SLOPE in plan_sweep(study).evaluator.deferred
    rows = stored(study, tmp_path)
    assert rows["feasible"].any() and not rows["feasible"].all()
    assert_as_solve(study, rows)


def test_a_table_of_cases_is_screened_on_its_rare_rows_too(tmp_path):
    random = np.random.default_rng(0)
    table = {"pile_length": random.uniform(20, 24, 5000), "spacing": random.uniform(1.6, 2.2, 5000)}
    table["pile_length"][[1234, 4321]] = 5, 11
    study = edge_study()
    assert {5, 11} <= {*ranges_of_table(study, table).designs["pile_length"]}
    pd.DataFrame(table).to_csv(tmp_path / "cases.csv", index=False)
    study = edge_study(sample={"method": "table", "file": str(tmp_path / "cases.csv")})
    assert_as_solve(study, stored(study, tmp_path / "store").iloc[[1234, 4321, *range(100)]])


@pytest.mark.parametrize("tables", [{"sweep": GRID, "envelope": {"surcharge": [10]}}, SAMPLE], ids=["grid", "sample"])
def test_rows_are_the_same_in_any_parts_and_an_eased_target_gets_the_checks_that_were_put_off(tables, tmp_path):
    study = edge_study(targets={"settlement": {"max": 400}}, **tables)
    rows = stored(study, tmp_path / "whole")
    assert rows.equals(stored(study, tmp_path / "cut", part_rows=37))
    (tmp_path / "terms.toml").write_text(tomli_w.dumps({"targets": {"settlement": {"max": 5000}}}))
    (repriced,) = repriced_rows([("", Store(tmp_path / "whole"))], tmp_path / "terms.toml")
    eased = table_of(repriced)
    assert (eased["feasible"] & rows[SLOPE].isna()).any()
    assert_as_solve(study.updated(targets={"settlement": {"max": 5000}}), eased)


def test_a_store_answers_as_a_search_does_though_some_rows_lack_the_slope(tmp_path):
    for limit in (400, 20):
        study = edge_study(sweep=GRID, targets={"settlement": {"max": limit}})
        stored(study, tmp_path / str(limit))
        found, expected = recommend(Store(tmp_path / str(limit))), pilenet.optimize(study)
        assert found.design.inputs == expected.design.inputs
        assert found.binding == expected.binding
        assert [each.design and each.design.inputs for each in found.target_prices] == [
            each.design and each.design.inputs for each in expected.target_prices
        ]


@pytest.mark.parametrize("most", [6000, 1])
def test_the_chart_shows_no_design_as_feasible_at_any_limit_unless_it_passes(most, tmp_path, monkeypatch):
    monkeypatch.setattr(chart, "_MOST_CHECKED_IN_FULL", most)
    study = edge_study(sweep=GRID, targets={"settlement": {"max": 400}})
    stored(study, tmp_path)
    charted = chart.chart_of(Subject.of(Store(tmp_path)))
    axes = {axis.name: axis for axis in study.sweep}
    grid = Grid([axes[series.quantity.name] for series in charted.chart.inputs])
    columns = grid.columns(range(grid.size))
    passes = Evaluator(study.updated(targets=None), columns)(columns)["feasible"]
    is_unchecked = charted.chart.states == 1 + charted.reasons.index(chart.UNCHECKED)
    assert is_unchecked.any() == (most == 1)
    assert ((charted.chart.states == MEETS_THE_REST) == passes)[~is_unchecked].all()


def test_a_sweep_that_searches_in_full_has_small_parts_and_says_how_many_searches():
    tables = SAMPLE | {"sample": {"method": "sobol", "count": 2**17}}
    slow, quick = plan_sweep(edge_study(**tables)), plan_sweep(edge_study(checks={"slope": False}, **tables))
    assert slow.full_checks > 2**16 and not quick.full_checks
    assert (slow.manifest().layout.count >= 16, quick.manifest().layout.count) == (True, 1)


def test_the_store_of_an_earlier_release_keeps_its_caveats():
    column = Quantity(SLOPE, "-", "The factor: 1 or less passes; screened, so it may be up to 3 % low")
    low, unchecked = screening_notes({SLOPE: column}, {"slope": "too many sections for a sweep; its winner is checked"})
    assert "may be up to 3 % low" in low and "no slope check" in unchecked


def test_a_thread_waits_for_the_screen_that_another_is_preparing(monkeypatch):
    evaluator = plan_sweep(edge_study(sweep=GRID)).evaluator
    screens, prepared = evaluator.screens[SLOPE], []
    monkeypatch.setattr(screens, "_prepare", lambda *_: prepared.append(time.sleep(0.1)) or "screen")
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(screens._screen, [[], []], [None, None])) == ["screen", "screen"]
    assert len(prepared) == 1
