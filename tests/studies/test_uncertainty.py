import pickle

import numpy as np
import pytest
from uncertain_cases import SITE, scatter, study_of

from pilenet import InputError
from pilenet.pipelines.sweeps.stored_study import fingerprint
from pilenet.pipelines.uncertainty.reliability import SampleSet

SIZE = 2**14


def factors_of(study):
    return SampleSet(SIZE, (0,)).factors(study, np.arange(SIZE))


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "uniform"])
def test_factors_have_a_mean_of_one_and_the_given_cov(distribution):
    factors = factors_of(study_of(scatter(cov=0.25, distribution=distribution)))["modulus_factor"]
    assert factors.mean() == pytest.approx(1, abs=1e-3)
    assert factors.std() == pytest.approx(0.25, rel=5e-3)


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_a_line_for_all_layers_correlates_them(correlation):
    factors = factors_of(study_of(scatter("modulus", more=f"correlation = {correlation}")))
    assert list(factors) == [f"layer{number}_modulus" for number in (1, 2, 3, 4)]
    expected = np.where(np.eye(4), 1, correlation)
    assert np.corrcoef(np.log(list(factors.values()))) == pytest.approx(expected, abs=0.01)


def test_a_layers_own_line_takes_it_out_of_the_line_for_all():
    factors = factors_of(study_of(scatter("layer2_modulus", 0.1) + scatter("modulus", more="correlation = 0.9")))
    assert factors["layer2_modulus"].std() == pytest.approx(0.1, rel=0.01)
    assert np.corrcoef(factors["layer1_modulus"], factors["layer2_modulus"])[0, 1] == pytest.approx(0, abs=0.01)


def test_two_lines_can_be_correlated_and_a_study_keeps_that_on_its_way_to_a_worker():
    tied = scatter("fill_height", 0.1, "normal", "correlated_with = { fill_modulus = -0.7 }")
    study = pickle.loads(pickle.dumps(study_of(tied + scatter("fill_modulus", 0.1, "normal"))))
    assert np.corrcoef(list(factors_of(study).values()))[0, 1] == pytest.approx(-0.7, abs=0.01)


def test_uncertainty_is_no_part_of_a_stores_fingerprint():
    assert fingerprint(study_of(scatter())) == fingerprint(study_of(""))


BOREHOLE = """
[[envelope.sites]]
layers = [{ thickness = 30, unit_weight = 18, modulus = 3, friction_angle = 22 }]
"""
TRIANGLE = "".join(
    scatter(name, more=f"correlated_with = {{ {other} = -0.9 }}")
    for name, other in (("spacing", "surcharge"), ("surcharge", "fill_height"), ("fill_height", "spacing"))
)


@pytest.mark.parametrize(
    ("lines", "tables", "message"),
    [
        ("modulus_factor = 0.3", "", r"modulus_factor: give a distribution and its cov"),
        (scatter("modulus_facter"), "", 'Did you mean "modulus_factor"'),
        (scatter("cost"), "", '"cost" is no input, layer property or output'),
        (scatter(cov=30), "", "If that is in per cent, write 0.3"),
        (scatter(cov=-0.1), "", "cov is -0.1"),
        (scatter(distribution="beta"), "", "'normal', 'lognormal' or 'uniform'"),
        (scatter(more="mean = 2"), "", 'unknown key "mean"'),
        (scatter(more="bias = 2"), "", "bias is for the model's error"),
        (scatter(more="correlation = 0.5"), "", "correlation is between layers"),
        (scatter("modulus", more="correlation = -0.5"), "", "at least 0 and at most 1"),
        (scatter(more="correlated_with = { spacing = 0.5 }"), "", "no other line"),
        (scatter(more="correlated_with = { modulus = 0.5 }") + scatter("modulus"), "", "lines of their own"),
        (TRIANGLE, "", "cannot all hold at once"),
        (scatter("pattern"), "", "a choice, not a number"),
        (scatter("layer9_modulus"), "", "layers 1 to 4"),
        (scatter("cv"), "", "no layer has a cv"),
        (scatter("layer1_cv"), "", "no value in the design"),
        (scatter("cap_width"), "", "no value in the design"),
        (scatter("residual_settlement"), "", "needs cv"),
        (scatter("spacing") + scatter("replacement_ratio"), "", "say the same thing"),
        (scatter("modulus"), BOREHOLE, "use modulus_factor"),
    ],
)
def test_a_bad_line_is_refused_with_its_place_and_mend(lines, tables, message):
    with pytest.raises(InputError, match=rf"site\.toml, \[uncertainty\].*{message}"):
        study_of(lines, tables, SITE)
