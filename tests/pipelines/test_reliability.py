import math
import tomllib
from dataclasses import replace
from importlib.resources import as_file, files

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from uncertain_cases import PRICES, SITE, scatter, study_of

import pilenet
from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.uncertainty.reliability import Probability
from pilenet.solvers.model import Check
from pilenet.solvers.models import MODELS

FEW = 2**12
# What settles below the tips is exactly proportional to the load and to 1 / modulus, so its logarithm is normal.
BELOW_TIPS = pilenet.solve(study_of("")).substratum_settlement.item()


def below_tips_at_most(share):
    return f"[targets]\nsubstratum_settlement = {{ max = {share * BELOW_TIPS} }}\n"


def log_variance(cov):
    return math.log(1 + cov**2)


def test_probability_and_percentiles_match_a_product_of_lognormals():
    lines = (
        scatter(cov=0.3) + scatter("fill_unit_weight", 0.04) + scatter("substratum_settlement", 0.15, more="bias = 0.9")
    )
    answer = pilenet.reliability(study_of(lines, below_tips_at_most(1.4)))
    spread = math.sqrt(log_variance(0.3) + log_variance(0.04) + log_variance(0.15))
    centre = math.log(0.9) + (log_variance(0.3) - log_variance(0.04) - log_variance(0.15)) / 2
    assert abs(answer.probability - ndtr((math.log(1.4) - centre) / spread)) < answer.sampling_error < 0.001
    for name, level in answer.percentiles["substratum_settlement"].items():
        assert level == pytest.approx(BELOW_TIPS * math.exp(centre + spread * ndtri(int(name[1:]) / 100)), rel=0.005)


@pytest.mark.parametrize(
    ("lines", "exact"),
    [
        (scatter(cov=0.2, distribution="normal"), ndtr(0.2 / 0.2)),
        (scatter(cov=0.2, distribution="uniform"), 0.5 + 0.2 / (2 * math.sqrt(3) * 0.2)),
        (
            scatter("modulus", 0.2, more="correlation = 1"),
            ndtr(-(math.log(0.8) + log_variance(0.2) / 2) / math.sqrt(log_variance(0.2))),
        ),
    ],
)
def test_each_distribution_matches_its_closed_form(lines, exact):
    # The target holds wherever the moduli are at least 0.8 of their means.
    answer = pilenet.reliability(study_of(lines, below_tips_at_most(1.25)), samples=FEW)
    assert abs(answer.probability - exact) < answer.sampling_error < 0.003


@pytest.mark.parametrize("exact", [0.5, 0.99, 0.9995])
def test_the_interval_covers_the_truth_at_least_as_often_as_it_says(exact):
    counts = np.random.default_rng(0).binomial(256, exact, (500, 16))
    intervals = [Probability.of(own, 256) for own in counts]
    assert np.mean([each.low <= exact <= each.high for each in intervals]) >= 0.94


@pytest.mark.parametrize(("share", "expected"), [(100, 1), (0.01, 0)])
def test_the_sampling_error_is_not_zero_when_all_samples_agree(share, expected):
    answer = pilenet.reliability(study_of(scatter(), below_tips_at_most(share)), samples=FEW)
    assert answer.probability == expected
    # Clopper and Pearson's bound for no event in n trials.
    assert answer.sampling_error == pytest.approx(1 - 0.025 ** (1 / FEW), rel=1e-3)


def test_samples_outside_a_valid_range_are_counted_and_miss():
    answer = pilenet.reliability(
        study_of(scatter(cov=0.5, distribution="normal"), below_tips_at_most(1e9)), samples=FEW
    )
    lost = answer.outside["modulus_factor"]
    assert lost == pytest.approx(FEW * ndtr(-2), abs=8)
    assert answer.probability <= 1 - lost / FEW
    assert len(answer.draws["settlement"]) == FEW - sum(answer.unsolved.values())
    assert any(f"in {lost} samples, which count as misses" in warning for warning in answer.warnings)


def test_unsolved_samples_are_counted_and_miss():
    # The layers end at 34.05 m and the tip zone is 1.2 m, so half of these piles are too long.
    study = study_of(scatter("pile_length", 0.01, "normal"), below_tips_at_most(100))
    answer = pilenet.reliability(study, pile_length=32.85, samples=FEW)
    assert answer.unsolved == {"below_profile": FEW // 2}
    assert answer.probability == 0.5


def test_a_failed_check_is_reported_but_is_no_part_of_the_probability():
    answer = pilenet.reliability(study_of(scatter(), below_tips_at_most(100)), fill_height=0.5, samples=FEW).to_dict()
    assert answer["probability"] == 1
    assert not answer["checks_pass_at_means"]
    assert {check["name"]: check["probability"] for check in answer["checks"]}["fill_height"] == 0
    assert any("fails the check on fill_height" in warning for warning in answer["warnings"])


def test_scatter_follows_each_design_and_case_but_leaves_its_cost():
    tables = PRICES + "[targets]\nsettlement = { max = 500 }\n[envelope]\nfill_height = [5.0]"
    study = study_of(scatter("spacing") + scatter("fill_height") + scatter("layer3_modulus"), tables)
    ratios = np.array([0.03, 0.04])
    factors = {"spacing": np.array([1.1, 0.9]), "fill_height": np.full(2, 1.2), "layer3_modulus": np.full(2, 0.5)}
    columns = {"replacement_ratio": ratios}
    found = Evaluator(study, columns)(columns, factors=factors)
    plain = study_of("", PRICES)
    means = pilenet.solve(plain, replacement_ratio=ratios)
    for column, height in (("settlement", 4.8), ("highest_settlement", 6.0)):
        spacings = means.spacing.values * factors["spacing"]
        expected = pilenet.solve(plain, spacing=spacings, fill_height=height, layer3_modulus=1.035)
        assert found[column] == pytest.approx(expected.settlement.values, rel=1e-5)
    assert found["cost"] == pytest.approx(means.cost.values)


@pytest.mark.parametrize("model", [name for name in MODELS if name != "jiang2019"])
@pytest.mark.slow
def test_every_model_scatters_as_its_own_solutions_do(model):
    with as_file(files("pilenet.studies.examples")) as folder:
        study = pilenet.load_study(folder / f"{'paper_site' if model == 'piled_embankment' else model}.toml")
    study = study.updated(uncertainty=None).updated(
        uncertainty=tomllib.loads(scatter("pile_diameter", 0.05, "uniform"))
    )
    answer = pilenet.reliability(study, samples=FEW)
    diameters = study.inputs["pile_diameter"] * (1 + 0.05 * math.sqrt(3) * np.linspace(-1, 1, 2001))
    solved = pilenet.solve(study, pile_diameter=diameters)
    assert answer.probability == pytest.approx(solved.feasible.mean().item(), abs=0.002)
    for output in study.model.outputs:
        assert answer.percentiles[output.name]["p90"] == pytest.approx(np.percentile(solved[output.name], 90), rel=2e-3)


def test_a_layer_that_leaves_a_correlated_line_is_pointed_out():
    def warnings(correlation):
        lines = scatter("modulus", more=f"correlation = {correlation}") + scatter("layer3_modulus")
        return " ".join(pilenet.reliability(study_of(lines), samples=1024).warnings)

    assert "layer3_modulus has a line of its own" in warnings(0.5)
    assert "a line of its own" not in warnings(0)


def test_without_targets_there_are_percentiles_and_no_probability():
    answer = pilenet.reliability(study_of(scatter() + scatter("surcharge"), base=SITE), samples=FEW)
    assert answer.probability is None
    assert answer.percentiles["settlement"]["p5"] < answer.percentiles["settlement"]["p95"]
    assert "surcharge is 0 in this design, so a cov gives it no scatter." in answer.warnings


def test_the_answer_shows_its_probability_targets_and_percentiles_in_a_notebook():
    study = study_of("").updated(
        targets={"settlement": {"max": 200}}, uncertainty=tomllib.loads(scatter("modulus_factor", 0.2, "lognormal"))
    )
    answer = pilenet.reliability(study, samples=FEW)
    shown = answer._repr_html_()
    assert f"all targets: {answer.overall}" in shown and "200 mm" in shown and "99 %" in shown


def test_an_expensive_check_is_sampled_only_where_a_target_names_it(monkeypatch):
    sizes = []

    def utilisation(batch):
        sizes.append(len(batch["substratum_settlement"]))
        return batch["substratum_settlement"] / (1.4 * BELOW_TIPS)

    model = MODELS["piled_embankment"]
    check = Check("deep", "Deep", utilisation, lambda batch: [], expensive=True)
    monkeypatch.setitem(MODELS, model.name, replace(model, checks=(*model.checks, check)))
    answer = pilenet.reliability(study_of(scatter(), below_tips_at_most(1.4)), samples=FEW)
    *cheap, expensive = answer.to_dict()["checks"]
    assert max(sizes) == 1 and (expensive["verdict_at_means"], expensive["probability"]) == ("passed", None)
    assert all(row["probability"] is not None for row in cheap) and "Deep" in answer._repr_html_().title()
    named = pilenet.reliability(study_of(scatter(), "[targets]\ndeep_utilisation = { max = 1 }"), samples=FEW)
    assert named.probability == answer.probability
