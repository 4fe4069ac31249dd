import math
from importlib.resources import as_file, files

import numpy as np
import pytest
from scipy.special import ndtri
from uncertain_cases import scatter, study_of

import pilenet
from pilenet.pipelines.calibration.fit import Predictor
from pilenet.pipelines.calibration.posterior import sample_posterior
from pilenet.studies.measurements import read_measurements

PLAIN = study_of("")
HEIGHTS = np.array([2.5, 4.0])


@pytest.fixture
def table(tmp_path):
    def write(**columns):
        rows = zip(*np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True)
        path = tmp_path / "measured.csv"
        path.write_text("\n".join(",".join(map(str, row)) for row in (columns, *rows)))
        return path

    return write


def settlement(**inputs):
    return pilenet.solve(PLAIN, **inputs).settlement.values


def test_the_sampler_matches_the_linear_normal_posterior():
    slopes, measured = np.array([[20.0, 20, 0], [0, 3, 0]]), np.array([[70.0], [4.0]])
    found = sample_posterior(lambda scores: ((slopes @ scores - measured) ** 2).sum(axis=0), 3, 4096, seed=0)
    covariance = np.linalg.inv(np.eye(3) + slopes.T @ slopes)
    assert found.scores.mean(axis=1) == pytest.approx((covariance @ slopes.T @ measured).ravel(), abs=0.05)
    assert np.cov(found.scores) == pytest.approx(covariance, rel=0.08, abs=0.015)
    least = measured.T @ np.linalg.inv(np.eye(2) + slopes @ slopes.T) @ measured
    assert found.chi_squared == pytest.approx(least.item(), abs=0.2)


def test_a_planted_modulus_is_recovered_as_quadrature_finds_it(table):
    measured = settlement(modulus_factor=1.6, fill_height=HEIGHTS)
    answer = pilenet.calibrate(PLAIN, table(fill_height=HEIGHTS, settlement=measured, settlement_error=10))
    factors = np.linspace(1.2, 2.0, 2001)
    misfits = (((settlement(modulus_factor=factors[:, None], fill_height=HEIGHTS) - measured) / 10) ** 2).sum(axis=1)
    variance = math.log(1 + 0.5**2)
    density = np.exp(-misfits / 2 - (np.log(factors) + variance / 2) ** 2 / (2 * variance)) / factors
    low, high = np.interp([0.05, 0.95], density.cumsum() / density.sum(), factors)
    update = answer.updates["modulus_factor"]
    assert update.is_default_prior and answer.fits
    (warning,) = answer.warnings
    assert warning.startswith("the model is taken as exact")
    assert update.after.value == pytest.approx(1.6, rel=0.01)
    assert (update.after.low, update.after.high) == pytest.approx((low, high), abs=0.03 * (high - low))


@pytest.mark.slow
def test_90_per_cent_intervals_cover_a_planted_modulus_about_that_often(table):
    # The model's error is planted too: intervals that left it out would cover about four times in ten.
    study = study_of(scatter(cov=0.3) + scatter("settlement", 0.15))
    random, trials, covered = np.random.default_rng(0), 200, 0
    planted, model_error = (
        np.exp(np.sqrt(np.log(1 + cov**2)) * random.normal(size=trials)) / np.hypot(1, cov) for cov in (0.3, 0.15)
    )
    measured = settlement(modulus_factor=planted) * model_error + 20 * random.normal(size=trials)
    for trial in range(trials):
        measurements = read_measurements(table(settlement=measured[trial], settlement_error=20), study)
        scores = Predictor(study, measurements).posterior(512, trial).scores
        low, high = np.quantile(study.uncertainty.factors(scores)["modulus_factor"], [0.05, 0.95])
        covered += low <= planted[trial] <= high
    # 99 % of a binomial count of 200 at 0.9 lies within 11 of 180.
    assert abs(covered - 180) <= 11


def test_other_uncertain_inputs_widen_the_interval_as_the_closed_form_says(table):
    # Below the tips, settlement is the model's error over the modulus: one precise value fixes only their ratio.
    study = study_of(scatter(cov=0.3) + scatter("substratum_settlement", 0.2))
    measured = pilenet.solve(PLAIN).substratum_settlement.item()
    answer = pilenet.calibrate(study, table(substratum_settlement=measured, substratum_settlement_error="0.2%"))
    variance = 1 / (1 / math.log(1.09) + 1 / math.log(1.04))
    after = answer.updates["modulus_factor"].after
    assert math.log(after.high / after.low) == pytest.approx(2 * ndtri(0.95) * math.sqrt(variance), rel=0.05)
    assert answer.allowed_for == ["substratum_settlement"]
    assert not any("taken as exact" in warning for warning in answer.warnings)
    assert answer.study.uncertainty.lines["substratum_settlement"] == {"distribution": "lognormal", "cov": 0.2}


def test_inputs_that_cannot_be_told_apart_are_named_and_stay_tied_in_the_written_study(table, tmp_path):
    measured = table(settlement=300, settlement_error=6)
    answer = pilenet.calibrate(PLAIN, measured, ["modulus_factor", "settlement"], out=tmp_path / "new.toml")
    assert answer.confounded == [("modulus_factor", "settlement")]
    assert any("cannot tell modulus_factor from the model's error" in warning for warning in answer.warnings)
    spread = pilenet.reliability(pilenet.load_study(answer.file), samples=4096).percentiles["settlement"]
    assert (spread["p5"], spread["p95"]) == pytest.approx((300 - 1.645 * 6, 300 + 1.645 * 6), abs=3)


@pytest.mark.slow
def test_a_second_kind_of_measurement_tells_two_layers_apart(table):
    truth = pilenet.solve(PLAIN, layer3_modulus=3.0, layer4_modulus=5.0)
    total = {"settlement": truth.settlement.item(), "settlement_error": 2}
    deep = {"substratum_settlement": truth.substratum_settlement.item(), "substratum_settlement_error": 2}
    study, inputs = study_of(scatter("modulus", 0.4, more="correlation = 0.3")), ["layer3_modulus", "layer4_modulus"]
    assert pilenet.calibrate(PLAIN, table(**total), inputs).confounded == [tuple(inputs)]
    answer = pilenet.calibrate(PLAIN, table(**total, **deep), inputs)
    assert not answer.confounded
    for name, planted in zip(inputs, (3.0, 5.0), strict=True):
        assert answer.updates[name].after.low < planted < answer.updates[name].after.high
    kept = pilenet.calibrate(study, table(**total), inputs).study.uncertainty.variables
    assert {each.name for each in kept if each.cov == 0.4} == {"layer1_modulus", "layer2_modulus"}


def test_a_correlation_that_the_written_study_drops_is_named_with_the_inputs_that_keep_it(table):
    study, measured = study_of(scatter("modulus", more="correlation = 0.8")), table(settlement=440, settlement_error=99)
    (warning,) = (own for own in pilenet.calibrate(study, measured, "layer3_modulus").warnings if "drops" in own)
    assert warning.endswith("use --inputs modulus.")
    whole = pilenet.calibrate(study, measured, "modulus")
    assert not any("drops" in own for own in whole.warnings)
    assert whole.study.uncertainty.correlation.min() > 0.3


@pytest.mark.slow
def test_a_miss_that_is_put_down_to_other_lines_is_said_to_be_and_naming_them_mends_it(table):
    study = study_of(scatter("modulus", more="correlation = 0.5") + scatter("settlement", 0.15))
    # 1.8 times the 541 mm that the model gives.
    measured = table(settlement=970, settlement_error=20)
    answer = pilenet.calibrate(study, measured)
    assert answer.fits and answer.predictions[0].after.high > 1200 > 850 > answer.predictions[0].after.value
    assert "against 970 mm measured. The fit puts the difference down to" in answer.warnings[0]
    inputs = answer.warnings[-1].removesuffix(".").partition("use --inputs ")[2].split(",")
    after = pilenet.calibrate(study, measured, inputs).predictions[0].after
    assert (after.low, after.high) == pytest.approx((970 - 1.645 * 20, 970 + 1.645 * 20), abs=20)


def test_an_envelope_that_would_replace_the_calibrated_value_is_refused(table):
    study = study_of("", "[envelope]\nmodulus_factor = [0.8]")
    with pytest.raises(pilenet.InputError, match="modulus_factor cannot be updated"):
        pilenet.calibrate(study, table(settlement=300, settlement_error=10))


def test_settlement_counted_as_negative_is_refused_but_noise_about_zero_is_not(table):
    with pytest.raises(pilenet.InputError, match="row 2: settlement is -265 mm; give downward movement as a positive"):
        pilenet.calibrate(PLAIN, table(settlement=-265, settlement_error=10))
    assert pilenet.calibrate(PLAIN, table(differential_settlement=-1, differential_settlement_error=30)).fits


@pytest.mark.slow
def test_measurements_that_no_value_fits_are_said_to_and_give_no_false_precision(table):
    answer = pilenet.calibrate(PLAIN, table(settlement=[250, 350], settlement_error=2))
    assert not answer.fits
    assert "no value of modulus_factor fits" in answer.warnings[0]
    predicted = answer.predictions[0].after
    assert predicted.low < 260 and predicted.high > 340


@pytest.mark.slow
def test_a_value_that_fits_outside_the_prior_is_not_called_a_misfit(table):
    answer = pilenet.calibrate(study_of(scatter(cov=0.1)), table(settlement=150, settlement_error=5))
    assert answer.fits
    assert "the prior all but rules out" in answer.warnings[0]


def test_an_input_that_the_measurements_do_not_depend_on_is_said_to_be_unchanged(table):
    answer = pilenet.calibrate(PLAIN, table(settlement=440, settlement_error=20), "pile_modulus")
    assert any("say little about pile_modulus" in warning for warning in answer.warnings)


def test_another_model_is_calibrated_by_naming_the_input(table):
    with as_file(files("pilenet.studies.examples")) as folder:
        study = pilenet.load_study(folder / "effective_length.toml")
    planted = pilenet.solve(study, soil_modulus=4.0).head_settlement.item()
    measured = table(head_settlement=planted, head_settlement_error="1%")
    assert pilenet.calibrate(study, measured, ["soil_modulus"]).study.inputs["soil_modulus"] == pytest.approx(
        4, rel=0.02
    )
    with pytest.raises(pilenet.InputError, match="name what to update"):
        pilenet.calibrate(study, measured)


@pytest.mark.parametrize(
    ("columns", "inputs", "message"),
    [
        ({"fill_height": 3}, ["fill_height"], "sets fill_height"),
        ({"pile_length": 40}, [], "row 2: the measured design has no settlement.*below_profile"),
        ({"residual_settlement": 50, "residual_settlement_error": 5}, [], "needs cv"),
        ({}, ["surcharge"], "give it a first guess"),
        ({}, ["modulos"], 'Did you mean "modulus"'),
    ],
)
def test_what_cannot_be_calibrated_is_refused(table, columns, inputs, message):
    with pytest.raises(pilenet.InputError, match=message):
        pilenet.calibrate(PLAIN, table(settlement=300, settlement_error=10, **columns), inputs)
