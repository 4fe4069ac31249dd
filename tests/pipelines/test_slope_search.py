"""Sweeps and searches with the slope check: screened in bulk, and every winner searched in full."""

import dataclasses
import pickle

import numpy as np
import pytest
import tomli_w
from slope_cases import RANGES, edge_study, random_study, site_layers

import pilenet
from pilenet.cli import main
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.evaluation.screens import InDoubt
from pilenet.pipelines.search.optimize import recommend
from pilenet.pipelines.search.stored import StoredCandidates
from pilenet.pipelines.sweeps.reprice import repriced_rows
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.results.store.queries import fetch
from pilenet.results.store.reader import Store
from pilenet.solvers.stability import kept_circles

SMALL = {"geogrid_stiffness": [0, 1500], "spacing": [1.6, 2, 2.4, 2.8, 3.2], "pile_length": RANGES["pile_length"]}


def every_design(study):
    plan = plan_sweep(study)
    return plan, plan.source.columns(range(int(np.prod(plan.source.shape))))


def cheapest_in_full(study):
    plan, columns = every_design(study)
    full = plan.evaluator.in_full()(columns)
    return full["cost"][full["feasible"]].min()


def swept(study, folder):
    pilenet.sweep(study, folder, workers=1)
    return Store(folder)


def scale_screen(monkeypatch, factor):
    screen = kept_circles._screen

    def scaled(kept, batch):
        estimate, at_most = screen(kept, batch)
        return factor * estimate, at_most

    monkeypatch.setattr(kept_circles, "_screen", scaled)


def estimated(plan, columns):
    return plan.evaluator.in_bulk(plan.evaluator.ranges, InDoubt.ESTIMATE)(columns)


@pytest.fixture
def lenient_screen(monkeypatch):
    """A screen that misses far more than the real one, so that its first choices fail in full."""
    scale_screen(monkeypatch, 0.85)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))])
def test_the_screens_estimate_is_just_under_the_full_search(seed):
    plan, columns = every_design(random_study(seed))
    rows = np.random.default_rng(seed).choice(len(columns["pile_length"]), 150)
    columns = {name: column[rows] for name, column in columns.items()}
    share = estimated(plan, columns)["slope_utilisation"] / plan.evaluator.in_full()(columns)["slope_utilisation"]
    assert plan.evaluator.screens
    assert 0.97 <= np.nanmin(share) <= np.nanmax(share) <= 1


def test_a_row_is_the_same_in_any_chunk_and_on_any_worker_with_several_sections_and_an_envelope():
    sweep = SMALL | {"layer2_undrained_strength": [8, 14], "fill_height": [3, 5]}
    plan, columns = every_design(edge_study(sweep=sweep, envelope={"surcharge": [20]}))
    whole = plan.evaluator(columns)["slope_utilisation"]
    kept_circles._keep.cache_clear()
    elsewhere = pickle.loads(pickle.dumps(plan))
    for designs in (range(701, 702), range(333, 350)):
        found = elsewhere.evaluator(plan.source.columns(designs))["slope_utilisation"]
        assert np.array_equal(found, whole[designs], equal_nan=True)
    full = plan.evaluator.in_full()(plan.source.columns(range(333, 350)))["slope_utilisation"]
    assert found == pytest.approx(full, rel=0.03)


def test_a_search_takes_an_unstable_design_with_the_check_off_and_not_otherwise():
    study = edge_study(sweep=RANGES)
    unchecked, checked = pilenet.optimize(study.updated(checks={"slope": False})), pilenet.optimize(study)
    assert pilenet.solve(study, **{name: unchecked.best[name] for name in RANGES})["slope_safety_factor"] < 1
    assert checked.proven
    assert checked.best["slope_safety_factor"] >= 1.3
    assert "slope_utilisation" in checked.to_dict()["binding"]


@pytest.mark.slow
def test_a_winner_that_fails_in_full_is_replaced_by_the_true_cheapest(lenient_screen, tmp_path, monkeypatch):
    monkeypatch.setattr("pilenet.pipelines.search.stored._FIRST_READ", 2)
    study = edge_study(sweep=SMALL)
    plan, columns = every_design(study)
    bulk, expected = estimated(plan, columns), cheapest_in_full(study)
    assert bulk["cost"][bulk["feasible"]].min() < expected
    found = recommend(swept(study, tmp_path)), pilenet.optimize(study), pilenet.optimize(study, out=tmp_path)
    for search in found:
        assert search.proven
        assert search.best["cost"] == expected
        assert all(other.feasible for other in search.alternatives)


@pytest.mark.slow
def test_a_design_that_just_fails_a_high_screen_and_passes_in_full_still_wins(tmp_path, monkeypatch):
    scatter = {"modulus_factor": {"distribution": "lognormal", "cov": 0.1}}
    study = edge_study(sweep=SMALL, targets={"settlement": {"max": 5000}}, uncertainty=scatter)
    study = study.updated(checks={"slope_factor": round(pilenet.optimize(study).best["slope_safety_factor"] - 2e-3, 4)})
    scale_screen(monkeypatch, 1.015)
    plan, columns = every_design(study)
    bulk, expected = estimated(plan, columns), cheapest_in_full(study)
    assert bulk["cost"][bulk["feasible"]].min() > expected
    stored = plan.evaluator(columns)
    assert stored["cost"][stored["feasible"]].min() == expected
    found = recommend(swept(study, tmp_path)), pilenet.optimize(study), pilenet.optimize(study, out=tmp_path)
    for search in (*found, pilenet.optimize(study, reliability=0.9, workers=1)):
        assert search.proven
        assert search.best["cost"] == expected


@pytest.mark.slow
def test_the_saving_from_an_eased_target_is_that_of_a_design_that_passes_in_full(lenient_screen, tmp_path):
    study = edge_study(sweep=RANGES, targets={"settlement": {"max": 420}})
    eased = recommend(swept(study, tmp_path)).target_prices[-1]
    assert eased.design.values["cost"] == cheapest_in_full(study.updated(targets={"settlement": {"max": 462}}))


def test_designs_that_a_circle_cannot_tell_apart_share_a_search_and_keep_their_results(monkeypatch):
    from pilenet.solvers.stability import circles

    study, lengths, searched, search = edge_study(), [14, 6, 14, 10, 6], [], circles.local_worst
    alone = [pilenet.solve(study, pile_length=length)["slope_safety_factor"].item() for length in lengths]
    monkeypatch.setattr(
        circles, "local_worst", lambda *given, **root: searched.append(len(given[2].length)) or search(*given, **root)
    )
    assert pilenet.solve(study, pile_length=lengths)["slope_safety_factor"].values.tolist() == alone
    assert searched == [3, 3]


def test_solve_warns_of_a_long_wait_for_the_slope_check_and_names_the_remedy(caplog):
    study, lengths = edge_study(), np.full(20_000, 14.0)
    pilenet.solve(study, pile_length=lengths[:100])
    pilenet.solve(study.updated(checks={"slope": False}), pile_length=lengths)
    assert not caplog.text
    pilenet.solve(study, pile_length=lengths)
    assert 'may take 20 s. To leave it out, solve study.updated(checks={"slope": False})' in caplog.text


def test_the_slope_is_checked_where_only_another_borehole_of_the_envelope_has_undrained_strengths():
    drained = [{name: value for name, value in layer.items() if "strength" not in name} for layer in site_layers()]
    short = {"pile_length": 6}
    study = edge_study(layers=drained, inputs=short, envelope={"sites": [{"name": "BH2", "layers": site_layers()}]})
    found = pilenet.solve(study)
    assert found["slope_utilisation"] == pilenet.solve(edge_study(inputs=short))["slope_utilisation"] > 1
    assert (found["governing_case"], found["feasible"]) == ("BH2", False)


@pytest.mark.slow
def test_a_front_and_a_reliable_optimum_pass_in_full(lenient_screen):
    study = edge_study(
        sweep=SMALL,
        targets={"settlement": {"max": 5000}},
        uncertainty={"modulus_factor": {"distribution": "lognormal", "cov": 0.1}},
    )
    front, expected = pilenet.optimize(study, pareto="settlement").front, cheapest_in_full(study)
    assert front[0]["cost"] == expected
    assert all(row["slope_safety_factor"] >= 1.3 for row in front)
    assert pilenet.optimize(study, reliability=0.9, workers=1).best["cost"] == expected


@pytest.mark.slow
def test_sampled_ground_is_checked_in_its_store(tmp_path):
    sweep = SMALL | {"layer2_undrained_strength": {"from": 6, "to": 12}}
    study = edge_study(sweep=sweep, sample={"method": "sobol", "count": 512})
    store = swept(study, tmp_path)
    assert "slope" not in store.manifest.not_checked
    assert "slope_utilisation" in store.rows.schema.names
    search = StoredCandidates(study, store).search()
    assert search.best["cost"] == cheapest_in_full(study)
    assert "slope" not in search.design.not_checked


def test_a_few_designs_are_searched_in_full():
    plan, columns = every_design(edge_study(sweep={"pile_length": [6, 10, 14]}))
    assert not plan.evaluator.deferred
    assert (
        plan.evaluator(columns)["slope_utilisation"] == Evaluator(plan.study, columns)(columns)["slope_utilisation"]
    ).all()


@pytest.mark.slow
def test_a_target_on_the_factor_of_safety_is_stored_and_obeyed(tmp_path):
    study = edge_study(sweep=SMALL, targets={"slope_safety_factor": {"min": 1.6}})
    store = swept(study, tmp_path)
    assert "slope_safety_factor" in store.rows.schema.names
    assert recommend(store).best["cost"] == pilenet.optimize(study).best["cost"] == cheapest_in_full(study)


def test_where_no_design_is_stable_few_are_searched_in_full(monkeypatch):
    from pilenet.solvers.stability import slope

    searched, worst = [], slope.worst
    monkeypatch.setattr(
        slope, "worst", lambda *given, **options: searched.append(len(given[2].length)) or worst(*given, **options)
    )
    search = pilenet.optimize(edge_study(sweep=RANGES, checks={"slope_factor": 4}))
    assert search.best is None
    assert search.proven
    assert sum(searched) < 200


def test_a_search_warns_where_it_drops_the_geogrid_only_to_escape_sliding():
    def warned(**inputs):
        search = pilenet.optimize(edge_study(sweep=SMALL, inputs={"fill_friction_angle": 27} | inputs))
        return search.best["geogrid_stiffness"], any("only because the fill" in text for text in search.warnings)

    assert warned(geogrid_wrapped=False) == (0, True)
    assert warned(geogrid_wrapped=True) == (1500, False)


def test_every_input_that_shapes_the_section_makes_another():
    from pilenet.solvers.stability import section

    study = edge_study(layers=[layer | {"qsik": 20} for layer in site_layers()[:1]] + site_layers()[1:])
    batch = study.batch({})

    def drawn(batch):
        return section.outline(batch).tobytes() + section.bands(batch).tobytes()

    for name in batch.values.keys() - set(section.SECTION_INPUTS):
        assert drawn(dataclasses.replace(batch, values={**batch.values, name: batch[name] + 1})) == drawn(batch), name
    for name in batch.layers.columns.keys() - set(section.SECTION_LAYER_COLUMNS):
        ground = dataclasses.replace(batch.layers, columns={**batch.layers.columns, name: batch.layers[name] + 1})
        assert drawn(dataclasses.replace(batch, ground=ground)) == drawn(batch), name


@pytest.mark.slow
def test_repricing_with_other_settings_gives_the_rows_of_a_new_sweep(tmp_path, capsys):
    study, terms = edge_study(sweep=SMALL), {"slope_factor": 1.5, "least_slip_depth": 2}
    swept(study, tmp_path / "old")
    changed = study.updated(checks=terms)
    (tmp_path / "terms.toml").write_text(tomli_w.dumps({"checks": changed.to_dict()["checks"]}))
    (rows,) = repriced_rows([("old", Store(tmp_path / "old"))], tmp_path / "terms.toml")
    statement = "SELECT slope_utilisation, feasible FROM results ORDER BY design"
    assert fetch([rows], statement).equals(fetch([swept(changed, tmp_path / "new").rows], statement))
    assert main(["query", str(tmp_path / "old"), "--limit", "1"]) == 0
    assert "may just fail" not in capsys.readouterr().err


@pytest.mark.slow
def test_on_continuous_ranges_the_winner_sits_on_the_full_checks_limit():
    study = edge_study(sweep={"spacing": {"from": 1.6, "to": 3.4}, "pile_length": {"from": 4, "to": 21}})
    best = pilenet.optimize(study).best
    assert 0.999 < best["slope_utilisation"] <= 1
    steps = {"spacing": RANGES["spacing"], "pile_length": {"from": 4, "to": 21, "step": 1}}
    assert best["cost"] < pilenet.optimize(study.updated(sweep=steps)).best["cost"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"undrained_strength": 313}, "strength of 313 kPa, which is very high for a modulus of 1.5 MPa"),  # psf
        ({"unit_weight": 7.5}, "layer 2 weighs 7.5 kN/m³"),
        ({"saturated_unit_weight": 12}, "layer 2 weighs 12 kN/m³"),
    ],
)
def test_a_strength_or_weight_that_cannot_be_the_layers_is_warned_of(change, words):
    usual, changed = site_layers(), site_layers()
    changed[1] |= change
    before, after = (Design(edge_study(layers=layers), {}).warnings for layers in (usual, changed))
    assert any(words in warning for warning in after)
    assert not any("weighs" in warning or "very high" in warning for warning in before)


def test_a_vertical_side_is_not_told_to_bring_its_piles_nearer():
    found = Design(edge_study(inputs={"side_slope": 0, "edge_distance": 0}), {}).warnings
    assert any("vertical side has no slope; set pile_extent = false" in warning for warning in found)
