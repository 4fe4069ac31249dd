"""`piled_embankment` as a user meets it: its prices, warnings, hand calculation, search and report."""

import math
import re

import numpy as np
import pytest
from soft_studies import CURVE, soft_study
from study_files import cli, write_study

import pilenet
from pilenet.pipelines.answers.by_layer import layer_parts
from pilenet.pipelines.evaluation.design import Design
from pilenet.results.language.language import Language
from pilenet.studies.writer import study_text

NO_LAW = dict.fromkeys(("modulus", "compression_ratio", "ocr", "compression_curve"))
LAWS = {
    "modulus": {"modulus": 2},
    "ratios": {"compression_ratio": 0.2, "ocr": 1.1},
    "curve": {"compression_curve": CURVE},
}
PEAT = {2: {"unit_weight": 11, "compression_ratio": 0.5, "ocr": 1}}


def design_of(layers=None, **inputs):
    return Design(soft_study(layers, inputs=inputs), {})


def saved(folder, study):
    (folder / "study.toml").write_text(study_text(study), "utf-8")
    return folder / "study.toml"


def test_a_hollow_is_not_paid_for_and_every_sheet_is():
    extra = design_of(pile_wall=0.1, geogrid_layers=3).values["cost"] - design_of().values["cost"]
    hollow = math.pi * 0.1**2 * 18 / 2.2**2
    assert extra == pytest.approx(2 * (1 + 2 * 6.5 / 38) * (6 + 0.006 * 4000) - 1100 * hollow, rel=1e-4)


def test_traffic_loads_the_checks_and_not_the_settlement():
    quiet, busy = design_of().values, design_of(traffic=20).values
    assert busy["settlement"] == quiet["settlement"]
    assert busy["pile_capacity_utilisation"] > quiet["pile_capacity_utilisation"]


def test_insisting_on_the_moduli_gives_the_answer_of_moduli_alone():
    both = soft_study({2: {"modulus": 2}, 3: {"modulus": 2}})
    alone = pilenet.solve(soft_study(dict.fromkeys((2, 3), NO_LAW | {"modulus": 2})))["settlement"]
    assert pilenet.solve(both, soil_law="modulus")["settlement"] == alone != pilenet.solve(both)["settlement"]


@pytest.mark.parametrize(
    ("name", "stiffer"),
    [("compression_ratio", [0.3, 0.2]), ("recompression_ratio", [0.05, 0.01]), ("ocr", [1, 2]), ("pop", [0, 30])],
)
def test_a_layers_ratios_can_be_swept(name, stiffer):
    swept = pilenet.solve(soft_study(), **{f"layer2_{name}": stiffer})["settlement"].values
    typed = [pilenet.solve(soft_study({2: {name: value}}))["settlement"].item() for value in stiffer]
    assert swept.tolist() == pytest.approx(typed, rel=1e-6) and swept[0] > swept[1]


def test_an_ocr_that_scatters_below_one_is_normally_consolidated():
    scatter = {"distribution": "lognormal", "cov": 0.3}
    study = soft_study(uncertainty={"ocr": scatter}, targets={"settlement": {"max": 5000}})
    found = pilenet.reliability(study, samples=1024).to_dict()
    assert not found["outside_valid_range"]
    worst = pilenet.solve(study, layer2_ocr=1)["settlement"]
    assert found["percentiles"]["settlement"]["p99"] == pytest.approx(float(worst), rel=1e-4)


def test_an_ordinary_design_has_no_warning():
    assert design_of(pile_length=24, side_slope=2, geogrid_wrapped="true").warnings == []


@pytest.mark.parametrize(
    ("layers", "inputs", "words"),
    [
        ({2: {"modulus": 2}}, {}, "In layer 2, settlement follows from compression_ratio, and not from modulus"),
        ({1: {"ocr": 2}, 4: {"ocr": 2}}, {}, "In layers 1, 4, settlement follows from modulus, and not from ocr"),
        ({2: {"compression_ratio": 0.6}}, {}, "If that is Cc"),
        ({}, {"layer2_recompression_ratio": 0.3}, "recompression_ratio is above compression_ratio"),
        ({3: {"compression_curve": CURVE[:4]}}, {}, "its compression_curve ends at 200 kPa"),
        ({3: {"compression_curve": [[0, 1.3], [20, 1.0], [25, 0.6]]}}, {}, "leaves no voids"),
        ({}, {"pile_wall": 0.3}, "taken as solid"),
        ({}, {"fill_friction_angle": 20}, "at least 22°"),
        ({}, {"fill_height": 1.5}, "only 1.25 times as high as the clear span"),
        (PEAT, {"spacing": 4, "fill_height": 6, "geogrid_stiffness": 0, "pile_length": 30}, "arch may break down"),
        (PEAT, {"pile_length": 3, "fill_height": 8}, "The soil's strain reaches"),
    ],
)
def test_a_design_that_strains_the_model_is_warned_of_in_both_languages(layers, inputs, words):
    (warning,) = [text for text in design_of(layers, **inputs).warnings if words in text]
    chinese = Language("zh", "piled_embankment")
    assert re.search("[一-鿿]", chinese.render(warning)) and not chinese.untranslated


def test_peat_may_have_a_high_compression_ratio():
    assert not [text for text in design_of(PEAT).warnings if "Cc" in text]


@pytest.mark.parametrize("inputs", [{}, {"pile_length": 9}, {"pile_length": 30, "modulus_factor": 0.7}])
def test_the_printed_numbers_give_the_layers_and_the_layers_give_the_settlement(inputs):
    design = design_of(**inputs)
    parts = layer_parts(design)
    assert sum(part.thickness for part in parts) == pytest.approx(51)
    assert sum(part.compression for part in parts) == pytest.approx(design.values["settlement"], rel=1e-6)
    below = sum(part.compression for part in parts if part.below_tips)
    assert below == pytest.approx(design.values["substratum_settlement"], rel=1e-6)
    for part in parts:
        typed = [step.numbers.replace("·", "*").replace("−", "-") for step in part.by_hand]
        by_hand = [eval(numbers, {"log10": math.log10}) for numbers in typed]
        assert by_hand == pytest.approx([step.value for step in part.by_hand], rel=1e-3, abs=0.02)
        assert sum(by_hand) == pytest.approx(part.compression, rel=0.021, abs=0.32)


def test_a_row_below_the_tips_is_the_textbook_sum():
    # Under a wide load of 80 kPa, the clay's last 0.5 m has σ0 = 18.5 + 8.69 + 7·6.19 + 11.75·7.69 = 160.88 kPa.
    # On its curve, e falls from 1.13 − 0.09·0.6088 = 1.07521 to 1.04 − 0.11·0.2044 = 1.01752.
    (part,) = [p for p in layer_parts(design_of(crest_width=None, pile_length=20.5)) if p.below_tips and p.index == 2]
    assert (part.stress_at_rest, part.added_stress) == pytest.approx((160.88, 80), rel=1e-4)
    assert part.compression == pytest.approx(500 * (1.07521 - 1.01752) / 2.07521, rel=1e-3)


@pytest.mark.parametrize(
    "inputs",
    [{}, {"geogrid_stiffness": 0}, {"geogrid_layers": 2, "pattern": "triangular", "surcharge": 15, "traffic": 10}],
)
def test_the_balance_by_hand_gives_the_solvers_results(inputs):
    design = design_of(**inputs)
    steps = {step.symbol: step.value for step in design.study.model.balance(design.batch)}
    outputs = {"n": "stress_ratio", "E": "efficacy", "Tm": "geogrid_tension", "S": "settlement"}
    assert [steps.get(symbol, 0) for symbol in outputs] == pytest.approx(
        [design.values[o] for o in outputs.values()], rel=2e-3
    )
    # The last step, from the movements.
    assert 1000 * steps["Δ1"] == pytest.approx(design.values["differential_settlement"], rel=5e-3)


def test_the_command_prints_the_layers_or_says_why_not(tmp_path):
    study = saved(tmp_path, soft_study())
    rows = cli("solve", study, "--by-layer", "--json").json
    assert [(row["layer"], row["zone"], row["law"]) for row in rows][1:4] == [
        (2, "above_tips", "compression_ratio"),
        (3, "above_tips", "compression_curve"),
        (3, "below_tips", "compression_curve"),
    ]
    settlement = cli("solve", study, "--json").json["settlement"]
    assert sum(row["compression"] for row in rows) == pytest.approx(settlement)
    assert re.search(f"Total +{settlement:.2f}", cli("solve", study, "--by-layer").out)
    assert "not solved" in cli("solve", study, "--by-layer", "--set", "pile_length=60").err
    assert (
        "jiang2019 has no settlement by layer"
        in cli("solve", write_study(tmp_path, model="jiang2019"), "--by-layer").err
    )


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
def test_the_search_comes_within_a_thousandth_of_the_full_sweep(law):
    ranges = {
        "pile_length": np.arange(14, 40, 0.5),
        "spacing": np.arange(16, 34) / 10,
        "cap_width": np.arange(6, 16) / 10,
        "geogrid_stiffness": np.arange(1000, 9000, 1000),
    }
    targets = {"settlement": {"max": 130}, "stress_ratio": {"min": 8, "max": 30}}
    study = soft_study(dict.fromkeys((2, 3), NO_LAW | LAWS[law]), sweep=ranges, targets=targets)
    every = pilenet.solve(study, **dict(zip(ranges, map(np.ravel, np.meshgrid(*ranges.values())), strict=True)))
    cheapest = every["cost"].values[every["feasible"].values].min()
    assert pilenet.optimize(study).best["cost"] == pytest.approx(cheapest, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("lang", "title"), [("en", "Settlement by layer"), ("zh", "分层沉降")])
def test_the_report_has_the_layers_the_curve_and_the_balance(tmp_path, lang, title):
    study = soft_study(sweep={"pile_length": [24, 28, 32]})
    pilenet.sweep(study, tmp_path / "store", progress=False)
    page = pilenet.report(tmp_path / "store", lang=lang).read_text("utf-8")
    shown = re.sub("<[^>]+>", "", page)
    assert all(text in shown for text in (title, "CR 0.24, RR 0.024, OCR 1.1", "0: 1.3; 50: 1.2", "qs·(1 − Δ0/w)"))
