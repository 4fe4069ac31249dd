"""The forecast from a settlement plate."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from plate_cases import record, site, trial, write

import pilenet
from pilenet.cli import main
from pilenet.pipelines.calibration.extrapolation import asaoka, extrapolate, hyperbolic

SAMPLES = Path(__file__).parents[1] / "data" / "plates"
# Fast ground, so that the record bends: a straighter one fixes only a combination of the two factors.
FAST = {"layer2_cv": 30, "layer3_cv": 60, "layer4_cv": 300, "sideways_drainage": True}
STUDY = site(0, **FAST).updated(targets={"residual_settlement": {"max": 10}})
TRUTH = STUDY.updated(inputs={"modulus_factor": 0.7, "cv_factor": 2})


def run(sample, folder, capsys, *options):
    shutil.copytree(SAMPLES / sample, folder, dirs_exist_ok=True)
    status = main(["calibrate", *map(str, (next(folder.glob("*.toml")), folder / "plate.csv", *options))])
    return status, *capsys.readouterr()


@pytest.mark.slow
@pytest.mark.parametrize(("sample", "truth"), [("dates", 385), ("fill-height", 24), ("first-reading", 24)])
def test_a_sample_gives_the_settlement_that_it_was_made_with(tmp_path, capsys, sample, truth):
    status, out, _ = run(sample, tmp_path, capsys, "--json")
    answer = json.loads(out)
    forecast, written = answer["forecast"], pilenet.load_study(answer["file"])
    assert status == 0 and forecast["residual_settlement"]["low"] < truth < forecast["residual_settlement"]["high"]
    assert written.to_dict()["inputs"]["sideways_drainage"] is forecast["sideways_drainage"]
    assert truth / 2 < pilenet.solve(written).residual_settlement.item() < 2 * truth


@pytest.mark.slow
def test_days_from_the_wrong_origin_fit_nothing_and_write_no_study(tmp_path, capsys):
    status, _, err = run("time-origin", tmp_path, capsys)
    assert status == 3 and "the origin of time" in err and len(list(tmp_path.glob("*.toml"))) == 1
    study, table = pilenet.load_study(tmp_path / "trial.toml"), tmp_path / "plate.csv"
    answer = pilenet.calibrate(study, table, out=tmp_path / "new.toml")
    assert not answer.fits and answer.to_dict()["forecast"] is None and not (tmp_path / "new.toml").exists()
    table.write_text(table.read_text().replace("time (days)", "days"))
    residual = pilenet.calibrate(study, table).forecast.residual_settlement
    assert residual.low < 24 < residual.high


@pytest.mark.slow
def test_the_command_prints_and_draws_the_forecast(tmp_path, capsys):
    _, out, _ = run("dates", tmp_path, capsys, "--figure", tmp_path / "forecast.svg")
    assert "ends on 2026-10-06" in out and "Asaoka: none, as the fill is not finished" in out
    assert "Earliest opening" in out and "Earliest opening" in (tmp_path / "forecast.svg").read_text("utf-8")


@pytest.mark.slow
def test_intervals_hold_a_planted_stiffness_and_cv_and_what_follows_from_them(tmp_path):
    trials = [trial(seed, tmp_path) for seed in range(10)]
    for name in trials[0]:
        # A binomial count of 10 at 0.9 is under 7 once in 80 times.
        assert sum(low <= truth <= high for truth, low, high in (each[name] for each in trials)) >= 7, name


@pytest.mark.slow
def test_a_long_record_recovers_the_ground_the_rate_and_the_opening(tmp_path):
    rows = record(TRUTH, np.arange(0, 540, 10))
    answer = pilenet.calibrate(STUDY, write(tmp_path / "plate.csv", rows))
    forecast, fitted = answer.forecast, answer.study.inputs
    assert (fitted["modulus_factor"], fitted["cv_factor"]) == pytest.approx((0.7, 2), rel=0.15)
    assert forecast.rate.low < rows[-1][2] - rows[-4][2] < forecast.rate.high
    assert np.interp(forecast.now, forecast.times, forecast.curve.mean) == pytest.approx(rows[-1][2], rel=0.02)
    waits = [forecast.earliest_opening_at_mean, forecast.earliest_opening]
    later = [pilenet.calibrate(STUDY.updated(inputs={"waiting_time": wait}), tmp_path / "plate.csv") for wait in waits]
    assert later[0].forecast.residual_settlement.mean == pytest.approx(10, rel=0.03)
    assert later[1].forecast.residual_settlement.high == pytest.approx(10, rel=0.03)
    # The tail of consolidation is exponential, as Asaoka takes it. A hyperbola levels off later, and so overshoots.
    final = pilenet.solve(TRUTH).settlement.item()
    assert forecast.extrapolations["asaoka"].settlement == pytest.approx(final, rel=0.15)
    assert forecast.extrapolations["hyperbolic"].settlement > final


@pytest.mark.slow
def test_a_plate_that_was_set_late_gives_the_same_ground(tmp_path):
    rows = record(TRUTH, np.arange(40, 540, 10))
    late = [(day, level, round(value - rows[0][2], 1)) for day, level, value in rows]
    fitted = pilenet.calibrate(STUDY, write(tmp_path / "plate.csv", late)).study.inputs
    assert (fitted["modulus_factor"], fitted["cv_factor"]) == pytest.approx((0.7, 2), rel=0.15)


@pytest.mark.slow
def test_daily_readings_are_little_surer_than_monthly_ones(tmp_path):
    widths = []
    for step in (30, 1):
        rows = record(TRUTH, np.arange(0, 541, step))
        residual = pilenet.calibrate(STUDY, write(tmp_path / "plate.csv", rows)).forecast.residual_settlement
        widths.append(residual.high - residual.low)
    # Were they independent, the interval would be a fifth as wide.
    assert widths[1] > 0.7 * widths[0]


@pytest.mark.slow
def test_centimetres_under_a_bare_header_are_refused_until_a_unit_is_stated(tmp_path):
    rows = [(day, level, value / 10) for day, level, value in record(TRUTH, np.arange(0, 300, 30))]
    path, bare = tmp_path / "plate.csv", "date,fill_level,settlement"
    with pytest.raises(pilenet.InputError, match=r"have no unit.*settlement \(cm\)"):
        pilenet.calibrate(STUDY, write(path, rows, bare))
    assert "Check the unit, and" in " ".join(pilenet.calibrate(STUDY, write(path, rows, f"单位：mm\n{bare}")).warnings)
    fitted = pilenet.calibrate(STUDY, write(path, rows, f"{bare} (cm)")).study.inputs
    assert fitted["modulus_factor"] == pytest.approx(0.7, rel=0.25)


def test_each_extrapolation_is_exact_for_its_own_curve_and_refuses_a_straight_one():
    times = np.linspace(0, 1, 9)
    assert extrapolate(hyperbolic, times, 50 + times / (0.004 + times / 200), 3).settlement == pytest.approx(250)
    found = extrapolate(asaoka, times, 250 - 200 * np.exp(-2 * times), 3)
    assert (found.settlement, found.remaining) == pytest.approx((250, 200 * np.exp(-2)))
    for method in (hyperbolic, asaoka):
        assert "do not yet slow down" in extrapolate(method, times, 50 + 100 * times, 3).reason
        assert "too near its error" in extrapolate(method, times, 50 + 4 * np.sqrt(times), 3).reason
        assert "there are 3 over" in extrapolate(method, times[:3], 100 * np.sqrt(times[:3]), 3).reason
