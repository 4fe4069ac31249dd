"""What a search solves, reads and puts off, against the rows of a whole sweep."""

import json
from dataclasses import replace

import numpy as np
import pytest
from study_files import NO_CHECKS, load

import pilenet
from pilenet.pipelines.report.chart import chart_of
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.search import cheapest_first, stored
from pilenet.pipelines.search.optimize import recommend
from pilenet.results.store.reader import Store
from pilenet.solvers.model import Check, DerivedOutput
from pilenet.solvers.models import MODELS
from pilenet.solvers.quantities import Quantity

MODEL = MODELS["piled_embankment"]
INPUTS = ["cap_ratio", "geogrid_stiffness", "pile_length", "spacing"]
SHOWN = 25  # the most designs that an answer solves singly, to show them


def swept(study, folder, **options):
    pilenet.sweep(study, folder / "out", progress=False, **options)
    return Store(folder / "out")


def rows_of(store):
    return pilenet.open_results(store.folder).to_pandas()


def answer_of(search):
    return json.dumps(search.to_dict() | {"designs_solved": 0})


def inputs_of(values):
    return [values[name] for name in INPUTS]


@pytest.fixture
def solved(monkeypatch):
    """The size of each batch that the solver is given, in finding the optimum and not in rounding it."""
    sizes = []
    monkeypatch.setattr("pilenet.pipelines.search.optimize._add_buildable", lambda *_: None)

    def solve(batch):
        sizes.append(batch.size)
        return MODEL.solve(batch)

    monkeypatch.setitem(MODELS, MODEL.name, replace(MODEL, solve=solve))
    return sizes


def add_reach(monkeypatch, expensive, limit=12.0):
    """Give the model a check that piles are at least `limit` spacings long, and an output. Returns what they see."""
    seen = []

    def spacings(batch):
        seen.extend(map(tuple, np.column_stack(np.broadcast_arrays(*inputs_of(batch))).tolist()))
        return batch["pile_length"] / batch["spacing"]

    check = Check("reach", "Reach", lambda batch: limit / spacings(batch), lambda batch: [], expensive=expensive)
    output = DerivedOutput(
        Quantity("creep", "mm", "creep"), lambda b: b["settlement"] / spacings(b), expensive=expensive
    )
    model = replace(MODEL, checks=(*MODEL.checks, check), derived_outputs=(*MODEL.derived_outputs, output))
    monkeypatch.setitem(MODELS, MODEL.name, model)
    return seen


@pytest.mark.parametrize("minimize", ["cost", "pile_length", "settlement"])
@pytest.mark.parametrize("limit", [5, 170])
@pytest.mark.slow
def test_the_answer_is_the_same_in_any_batches_and_from_a_store(tmp_path, monkeypatch, minimize, limit):
    study = load(tmp_path, {"targets.settlement": {"max": limit}}, minimize=minimize)
    expected, store = pilenet.optimize(study), swept(study, tmp_path)
    monkeypatch.setattr(cheapest_first, "BLOCK_SIZE", 100)
    monkeypatch.setattr(stored, "_FIRST_READ", 3)
    least = rows_of(store).query("feasible")[minimize].min()
    assert expected.best[minimize] == pytest.approx(least) if expected.best else np.isnan(least)
    for search in (pilenet.optimize(study), recommend(store)):
        assert search.proven and answer_of(search) == answer_of(expected)


def test_prices_come_in_order_and_ties_go_by_index(monkeypatch):
    monkeypatch.setattr(cheapest_first, "BLOCK_SIZE", 16)
    prices = np.random.default_rng(0).integers(0, 20, 500).astype(float)
    prices[::7] = np.inf
    found = np.concatenate(list(cheapest_first.by_rising_price(prices)))
    assert found.tolist() == sorted(range(500), key=prices.__getitem__)


@pytest.mark.parametrize(
    ("changes", "tables"),
    [
        ({}, {"minimize": "pile_length"}),
        ({"costs.geogrid_per_stiffness": 0, "sweep.geogrid_stiffness": [6000, 5999, 5998]}, {}),
        ({}, {"minimize": "pile_length", "costs": None}),
    ],
)
@pytest.mark.slow
def test_ties_go_to_the_cheapest_and_then_to_the_least_inputs(tmp_path, changes, tables, monkeypatch):
    monkeypatch.setattr(stored, "_FIRST_READ", 1)
    study = load(tmp_path, changes, checks=NO_CHECKS, **tables)
    search, store = pilenet.optimize(study, trials=2), swept(study, tmp_path)
    rows = rows_of(store).query("feasible")
    order = [name for name in dict.fromkeys([study.minimize, "cost", *INPUTS]) if name in rows]
    assert (rows[study.minimize] == rows[study.minimize].min()).sum() > 1 and search.proven
    few = swept(study, tmp_path / "few", columns=[study.minimize])
    for values in (
        search.best,
        recommend(store).best,
        Subject.of(store).optimum.design.values,
        recommend(few).best,
    ):
        assert inputs_of(values) == inputs_of(rows.sort_values(order).iloc[0])


@pytest.mark.parametrize(
    ("limit", "tables", "pareto"),
    [
        (1, {}, None),
        (12, {}, None),
        (30, {}, None),
        (12, {"targets": {"settlement": {"max": 5}}}, None),
        (12, {"targets": {"creep": {"max": 12}, "settlement": {"max": 170}}}, None),
        (12, {"minimize": "creep"}, None),
        (12, {"envelope": {"modulus_factor": [0.9]}}, "settlement"),
        (12, {}, "creep"),
    ],
)
@pytest.mark.slow
def test_putting_off_expensive_work_changes_no_answer(tmp_path, monkeypatch, limit, tables, pareto):
    answers = []
    for expensive in (False, True):
        add_reach(monkeypatch, expensive, limit)
        search = pilenet.optimize(load(tmp_path, checks=NO_CHECKS, **tables), trials=1, pareto=pareto)
        answer = search.to_dict()
        answers.append(
            json.dumps({key: answer[key] for key in answer.keys() - {"designs_solved", "alternatives"}}, sort_keys=True)
        )
        assert search.proven and all(other.feasible for other in search.alternatives)
    assert answers[0] == answers[1]


@pytest.mark.parametrize("limit", [1, 12])
@pytest.mark.slow
def test_an_expensive_check_sees_few_designs_and_none_that_fails_two_other_requirements(tmp_path, monkeypatch, limit):
    add_reach(monkeypatch, False, limit)
    rows = rows_of(swept(load(tmp_path), tmp_path)).set_index(INPUTS)
    seen = add_reach(monkeypatch, True, limit)
    search = pilenet.optimize(load(tmp_path))
    rest = [each for each in search.design.evaluator.requirements if each.name != "reach"]
    failed = sum(~each.is_met({each.column: rows[each.column].to_numpy()}) for each in rest)
    rows = rows.assign(failed=failed)
    # A proof has to see the cheaper designs that pass all else.
    needed = rows.query(f"failed == 0 and cost < {search.best['cost']}")
    assert search.proven and search.best["cost"] == rows.query("feasible")["cost"].min()
    failed = rows.loc[seen, "failed"]
    assert (failed == 0).sum() <= 2 * len(needed) + 2 * SHOWN and len(seen) < search.designs_solved / 5
    # Whether another requirement governs depends on the designs that fail it alone.
    assert failed.max() == 1 and rows.loc[seen, "cost"][failed == 1].max() <= search.best["cost"]


@pytest.mark.slow
def test_a_search_for_a_reliability_obeys_an_expensive_check(tmp_path, monkeypatch):
    tables = {"checks": NO_CHECKS, "uncertainty": {"modulus_factor": {"distribution": "lognormal", "cov": 0.1}}}
    answers = []
    for expensive in (False, True):
        add_reach(monkeypatch, expensive)
        answer = pilenet.optimize(load(tmp_path, **tables), reliability=0.8).to_dict()
        answers.append([answer[key] for key in ("best", "deterministic", "proven")])
    assert answers[0] == answers[1] and answers[0][0]["reach_utilisation"] <= 1


@pytest.mark.parametrize(
    "tables", [{}, {"envelope": {"modulus_factor": [0.9]}}, {"targets": {"settlement": {"max": 5}}}]
)
@pytest.mark.slow
def test_choosing_and_charting_stored_rows_solves_none_of_them_again(tmp_path, solved, tables):
    store = swept(load(tmp_path, {"sweep.pattern": ["triangular", "square"]}, **tables), tmp_path)
    solved.clear()
    chart = chart_of(Subject.of(store).optimum).chart
    assert len(chart.states) == store.designs and chart.feasible.sum() == rows_of(store)["feasible"].sum()
    assert sum(solved) <= 2 * SHOWN


@pytest.mark.slow
def test_a_search_reads_a_sweep_of_its_own_study_and_revision_only(tmp_path, solved, monkeypatch):
    study = load(tmp_path)
    unaided = answer_of(pilenet.optimize(study))
    out = swept(study, tmp_path).folder

    def search(study):
        solved.clear()
        return answer_of(pilenet.optimize(study, out=out))

    assert search(study) == unaided and max(solved) == 1
    with pytest.raises(pilenet.InputError, match="different study"):
        search(study.updated(inputs={"fill_height": 3.5}))
    monkeypatch.setitem(MODELS, MODEL.name, replace(MODELS[MODEL.name], revision=MODEL.revision + 1))
    with pytest.raises(pilenet.InputError, match="revision"):
        search(load(tmp_path))
    with pytest.raises(pilenet.InputError, match="revision"):
        recommend(Store(out))
