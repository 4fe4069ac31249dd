import itertools

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtri
from uncertain_cases import PRICES, SITE, scatter, study_of

import pilenet
from pilenet.pipelines.search.cheapest_first import cheapest_first
from pilenet.pipelines.search.common_samples import CommonSamples
from pilenet.pipelines.search.stages import Stages

TARGETS = "[targets]\nsettlement = { max = 150 }\nstress_ratio = { min = 11 }\n"
GRID = {"spacing": [1.6, 1.9, 2.0, 2.05, 2.1, 2.2], "pile_length": list(range(20, 32))}
TABLES = PRICES + TARGETS + "[search]\n" + "".join(f"{name} = {values}\n" for name, values in GRID.items())
LINES = scatter("modulus", more="correlation = 0.5") + scatter("settlement", 0.15)
DESIGNS = np.array(list(itertools.product(*GRID.values())), dtype=float)


@pytest.fixture(scope="module")
def study():
    return study_of(LINES, TABLES)


@pytest.fixture(scope="module")
def search(study):
    return pilenet.optimize(study, reliability=0.9)


def plain_monte_carlo(study, inputs, size):
    return meets_targets(study, inputs, size).mean()


def meets_targets(study, inputs, size):
    """LINES sampled without pilenet's own scatter."""
    random = np.random.default_rng(1)

    def lognormal(cov, scores):
        return np.exp(np.sqrt(np.log(1 + cov**2)) * scores) / np.sqrt(1 + cov**2)

    scores = np.sqrt(0.5) * (random.normal(size=size) + random.normal(size=(4, size)))
    moduli = np.array([[5.30], [1.47], [2.07], [6.91]]) * lognormal(0.3, scores)
    solved = pilenet.solve(study, **inputs, **{f"layer{number}_modulus": own for number, own in enumerate(moduli, 1)})
    settlement = solved.settlement * lognormal(0.15, random.normal(size=size))
    return ((settlement <= 150) & (solved.stress_ratio >= 11)).values


@pytest.mark.slow
def test_the_optimum_reaches_its_probability_on_independent_samples(study, search):
    found = plain_monte_carlo(study, search.design.inputs, 100_000)
    assert found >= 0.9
    assert found == pytest.approx(search.best["probability"], abs=0.004)


def test_brute_force_finds_nothing_cheaper_and_the_same_deterministic_optimum(study, search):
    means = pilenet.solve(study, spacing=DESIGNS[:, 0], pile_length=DESIGNS[:, 1])
    feasible, costs = means.feasible.values, means.cost.values
    cheaper = DESIGNS[feasible & (costs < search.best["cost"])]
    assert len(cheaper) > 0
    assert max(plain_monte_carlo(study, dict(zip(GRID, row, strict=True)), 20_000) for row in cheaper) < 0.9
    assert search.proven
    assert search.to_dict()["over_deterministic"] == pytest.approx(search.best["cost"] - costs[feasible].min())


@pytest.mark.slow
def test_screening_passes_exactly_the_designs_that_all_the_samples_would(study):
    stages = Stages.of_search(study)
    designs = stages.rows(dict(zip(GRID, DESIGNS.T, strict=True)))
    whole, staged = CommonSamples(stages, 0.9, seed=0), CommonSamples(stages, 0.9, seed=0)
    misses = (whole.margins(designs, np.arange(whole.samples.size)) < 0).sum(axis=1)
    walk = cheapest_first([designs], [*staged.sifting(), staged.whole_set()])
    passed = [(*design, staged.last_misses) for (design,) in walk]
    assert passed == [(*row, count) for row, count in zip(designs, misses, strict=True) if count <= whole.allowed]
    assert 0 < len(passed) < len(DESIGNS) / 2


@pytest.mark.slow
def test_a_design_that_fails_on_fresh_samples_gives_way_to_the_next(study, search):
    # The common samples let the first winner through, but its own interval cannot lie above its estimate.
    stricter = pilenet.optimize(study, reliability=search.best["probability"])
    assert stricter.failed_confirmation >= 1
    assert stricter.best["cost"] > search.best["cost"]
    assert stricter.probability.low >= search.best["probability"]
    (remark,) = (warning for warning in stricter.warnings if "too close to call" in warning)
    assert f"at {search.probability}: spacing = {search.best['spacing']:g}" in remark


@pytest.mark.slow
def test_with_an_envelope_every_case_must_hold_in_the_same_sample():
    tables = TABLES + "[envelope]\nfill_height = [3.9, 4.1]\n"
    search = pilenet.optimize(study_of(LINES, tables), reliability=0.8)
    cases = [meets_targets(study_of(LINES), search.design.inputs | {"fill_height": h}, 30_000) for h in (3.9, 4, 4.1)]
    assert np.all(cases, axis=0).mean() == pytest.approx(search.best["probability"], abs=0.007)
    assert search.best["probability"] >= 0.8


@pytest.mark.slow
def test_a_continuous_optimum_is_where_the_closed_form_puts_it():
    # With one variable, 90 % is reached where the design just meets its target at that variable's 10th percentile.
    tables = "[targets]\nsettlement = { max = 150 }\n[search]\npile_length = { from = 20, to = 31 }"
    study = study_of(scatter(), tables, f'minimize = "pile_length"\n{SITE}'.replace("spacing = 2.0", "spacing = 1.6"))
    soft = np.exp(np.sqrt(np.log(1.09)) * ndtri(0.1)) / np.sqrt(1.09)

    def excess(length):
        return pilenet.solve(study, pile_length=length, modulus_factor=soft).settlement.item() - 150

    search = pilenet.optimize(study, reliability=0.9)
    assert 0 <= search.best["pile_length"] - brentq(excess, 20, 31, xtol=1e-4) < 0.02
    assert not search.proven


@pytest.mark.slow
def test_an_objective_that_needs_solving_is_minimised_too():
    study = study_of(LINES, TABLES, f'minimize = "max_axial_force"\n{SITE}')
    best = pilenet.optimize(study, reliability=0.9).best
    means = pilenet.solve(study, spacing=DESIGNS[:, 0], pile_length=DESIGNS[:, 1])
    lighter = DESIGNS[means.feasible.values & (means.max_axial_force.values < best["max_axial_force"])]
    assert best["probability"] >= 0.9
    assert max(plain_monte_carlo(study, dict(zip(GRID, row, strict=True)), 20_000) for row in lighter) < 0.9


def test_out_of_reach_gives_no_best_and_the_most_reliable_design():
    study = study_of(scatter("settlement", 1.2), TABLES.replace("min = 11", "min = 1"))
    search = pilenet.optimize(study, reliability=0.99)
    assert search.best is None
    assert search.design.inputs == {"spacing": 1.6, "pile_length": 31}
    assert search.to_dict()["nearest_miss"]["probability"] < 0.99


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_answer(study, search):
    from distributed import Client, LocalCluster

    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", **addresses) as cluster,
        Client(cluster) as client,
    ):
        assert pilenet.optimize(study, reliability=0.9, client=client).best == search.best


@pytest.mark.parametrize(
    ("lines", "tables", "options", "message"),
    [
        (LINES, TABLES, {"reliability": 95}, "write 0.95"),
        (LINES, TABLES, {"reliability": 1.0}, "0.5 to 0.9999"),
        (LINES, TABLES, {"reliability": float("nan")}, "0.5 to 0.9999"),
        (LINES, TABLES, {"reliability": 0.9, "pareto": "settlement"}, "not both"),
        ("", TABLES, {"reliability": 0.9}, r"add an \[uncertainty\] table"),
        (LINES, TABLES.replace(TARGETS, ""), {"reliability": 0.9}, r"add \[targets\]"),
    ],
)
def test_a_request_that_has_no_answer_is_refused(lines, tables, options, message):
    with pytest.raises(pilenet.InputError, match=message):
        pilenet.optimize(study_of(lines, tables), **options)
