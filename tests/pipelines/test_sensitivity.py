import numpy as np
import pytest
from study_files import cli, load, write_study

import pilenet
from pilenet.pipelines.uncertainty import sobol
from pilenet.pipelines.uncertainty.sensitivity import base_design, sensitivity, tornado

# Ishigami's function with a = 7 and b = 0.1: the variances of its three terms are known in closed form.
V1, V2, V13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
ISHIGAMI = np.array([[V1, V2, 0], [V1 + V13, V2, V13]]) / (V1 + V2 + V13)


def ishigami(shares):
    x = (2 * shares - 1) * np.pi
    return {"y": np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])}


def estimates(function, inputs, size, seed):
    return np.array([sobol.one_repeat(function, inputs, size, [seed, repeat])["y"].indices for repeat in range(8)])


def test_ishigamis_known_indices():
    assert estimates(ishigami, 3, 2**13, 0).mean(axis=0) == pytest.approx(ISHIGAMI, abs=0.002)


def test_intervals_cover_the_known_indices_about_as_often_as_they_claim():
    covered = []
    for seed in range(25):
        for repeats, known in zip(estimates(ishigami, 3, 256, seed).reshape(8, 6).T, ISHIGAMI.flat, strict=True):
            interval = sobol.combine(repeats)
            covered.append(interval.low <= known <= interval.high)
    assert 0.88 <= np.mean(covered) < 1


def test_missing_values_do_not_zero_the_indices():
    def with_a_gap(shares):
        return {"y": np.where(shares[3] < 0.2, np.nan, ishigami(shares[:3])["y"])}

    assert estimates(with_a_gap, 4, 2**13, 0).mean(axis=0)[:, :3] == pytest.approx(ISHIGAMI, abs=0.01)


def test_indices_of_cost_match_its_linear_form_and_soil_ranges_count(tmp_path):
    sweep = {"pile_length": [10, 20], "geogrid_stiffness": [1000, 50_000], "layer3_modulus": [1, 4], "spacing": [2.0]}
    study = load(tmp_path, {"inputs.geogrid_wrapped": False}, sweep=sweep)
    outputs = sensitivity(study, samples=8192).to_dict()["outputs"]
    shares = np.array([120 * 10 / (2 * np.sqrt(3)), 0.006 * 49_000, 0]) ** 2
    totals = {row["input"]: row["total"]["value"] for row in outputs["cost"]["indices"]}
    assert list(totals.values()) == pytest.approx(shares / shares.sum(), abs=0.005)
    assert outputs["settlement"]["indices"][-1]["input"] == "geogrid_stiffness"


def test_the_command_says_what_was_unbuildable_and_gives_the_tornado(tmp_path):
    path = write_study(tmp_path, sweep={"pile_length": [20, 36], "pattern": ["square", "triangular"]})
    ran = cli("sensitivity", path, "--json", "--samples", 1024, "--outputs", "settlement,least_spacing_utilisation")
    settlement, spacing = ran.json["outputs"].values()
    # The tip zone passes the profile beyond 32.85 m, and a group holds two lengths.
    assert settlement["share_dropped"] == pytest.approx(1 - (12.85 / 16) ** 2, abs=0.03)
    assert ran.json["status"]["below_profile"] and "dropped" in ran.err
    assert spacing["indices"] is None and "barely varies" in ran.err
    length = next(bar for bar in settlement["tornado"] if bar["input"] == "pile_length")
    assert length["at_low"] == pilenet.solve(pilenet.load_study(path), pile_length=20)["settlement"].item()
    assert (length["at_high"], length["status_high"]) == (None, "below_profile")
    assert "below_profile" in cli("sensitivity", path, "--samples", 512).out


def test_the_only_swept_input_explains_everything(tmp_path):
    study = load(tmp_path, sweep={"pile_length": [10, 20]})
    (row,) = sensitivity(study, ["settlement"], samples=8192).to_dict()["outputs"]["settlement"]["indices"]
    assert [row["first_order"]["value"], row["total"]["value"]] == pytest.approx([1, 1], abs=0.01)


def test_the_tornado_starts_from_a_layers_own_value_and_shows_the_extremes_of_a_choice(tmp_path):
    study = load(tmp_path, sweep={"layer3_modulus": [1, 9], "pattern": ["square", "triangular"]})
    answer = sensitivity(study, ["settlement"], samples=512).to_dict()
    settlement = answer["outputs"]["settlement"]
    assert settlement["base"] == pilenet.solve(study)["settlement"].item() and not answer["warnings"]
    # At one spacing, a triangular grid has more piles.
    (pattern,) = (bar for bar in settlement["tornado"] if bar["input"] == "pattern")
    assert (pattern["low"], pattern["high"]) == ("triangular", "square") and pattern["at_low"] < pattern["at_high"]


def test_the_tornado_of_a_choice_can_show_the_worst_over_an_envelope(tmp_path):
    sweep, targets = {"pattern": ["square", "triangular"]}, {"settlement": {"max": 500}}
    study = load(tmp_path, sweep=sweep, targets=targets, envelope={"fill_height": [6]})
    ((bar,),) = tornado(base_design(study)[0], study.sweep, ["highest_settlement"]).values()
    assert bar["at_high"] == pytest.approx(pilenet.solve(study, pattern="square").highest_settlement.item())
