import json
from pathlib import Path

import pytest

from pilenet import load_study
from pilenet.cli import main
from pilenet.pipelines.report.chapters import uncertainty
from pilenet.pipelines.report.subject import Subject
from pilenet.results.language.language import Language
from pilenet.results.report.document import Document, Picture
from pilenet.results.report.page import render
from pilenet.results.store.reader import Store

CALIBRATE = "calibrate calibration.toml calibration-measurements.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        return err if status == 2 else json.loads(out) if "--json" in line else out

    command("init --example reliability")
    command("init --example calibration")
    return command


@pytest.mark.slow
def test_the_cheapest_design_at_the_means_misses_about_half_the_time(run):
    answer = run("reliability reliability.toml --json")
    assert 0.4 < answer["probability"] < 0.6
    assert answer["checks_pass_at_means"]
    assert answer["probability"] <= min(target["probability"] for target in answer["targets"])
    assert f"all targets: {100 * answer['probability']:.2f} ± " in run("reliability reliability.toml")


@pytest.mark.slow
def test_the_reliable_optimum_is_saved_and_reliability_agrees_with_it(run):
    text = run("optimize reliability.toml --reliability 0.95 --workers 1 --out answer")
    answer = json.loads(Path("answer/best.json").read_text("utf-8"))
    names = [axis.name for axis in load_study("reliability.toml").sweep]
    assert answer["buildable"]["probability"] >= 0.95 and "The design to set out meets all targets" in text
    settings = " ".join(f"--set {name}={answer['best'][name]}" for name in names)
    assert run(f"reliability reliability.toml {settings} --json")["probability"] == answer["probability"] >= 0.95
    # As the example says, its base design is the deterministic optimum; and both optima are inside its ranges.
    base = run("solve reliability.toml --json")
    for axis in load_study("reliability.toml").sweep:
        assert answer["deterministic"][axis.name] == base[axis.name]
        assert all(axis.low < design[axis.name] < axis.high for design in (base, answer["best"]))
    assert f"Over the deterministic optimum: {answer['over_deterministic']:.5g} CNY/m²" in text


@pytest.mark.parametrize("limit", [55, 5])
@pytest.mark.slow
def test_optimize_exits_3_where_no_design_is_reliable_or_even_feasible(run, limit):
    path = Path("reliability.toml")
    path.write_text(path.read_text("utf-8").replace("max = 100 }", f"max = {limit} }}"), "utf-8")
    answer = run("optimize reliability.toml --reliability 0.99 --trials 3 --json", status=3)
    assert answer["best"] is None
    assert answer["misses"][0].startswith("probability" if limit == 55 else "settlement")


@pytest.mark.slow
def test_the_published_site_is_fitted_and_the_written_study_solves_as_reported(run):
    answer = run(f"{CALIBRATE} --json")
    fitted = answer["measurements"][0]
    assert fitted["before"]["value"] == pytest.approx(541.3, rel=0.005)
    assert fitted["after"]["low"] < 265 < fitted["after"]["high"]
    assert "a fit, not a validation" in answer["caveat"]
    assert run(f"solve {answer['file']} --json")["settlement"] == pytest.approx(fitted["after"]["value"])
    spread = run(f"reliability {answer['file']} --json")["percentiles"]["settlement"]
    assert (spread["p5"], spread["p95"]) == pytest.approx((fitted["after"]["low"], fitted["after"]["high"]), rel=0.002)


@pytest.mark.slow
def test_calibrate_replaces_no_file_unasked(run):
    edited = Path("calibration-calibrated.toml")
    edited.write_text("# edited")
    assert "Wrote calibration-calibrated-2.toml" in run(CALIBRATE)
    assert "Wrote calibration-calibrated-2.toml" in run(CALIBRATE)
    assert "add --overwrite" in run(f"{CALIBRATE} --out {edited}", status=2)
    assert "holds the measurements" in run(f"{CALIBRATE} --out calibration-measurements.csv --overwrite", status=2)
    assert edited.read_text() == "# edited"
    run(f"{CALIBRATE} --out {edited} --overwrite")
    assert edited.read_bytes() == Path("calibration-calibrated-2.toml").read_bytes()


def test_bad_requests_exit_2_with_the_mend(run):
    run("init")
    assert "add an [uncertainty] table" in run("reliability embankment.toml", status=2)
    assert "1024 to" in run("reliability reliability.toml --samples 10", status=2)
    assert "only a search for a reliability" in run("optimize reliability.toml --workers 2", status=2)


@pytest.mark.slow
def test_the_report_shows_the_spread_and_the_optimum_at_each_reliability(run):
    best = run("optimize reliability.toml --reliability 0.9 --json")["best"]
    run("sweep reliability.toml --out store")
    chinese = Language("zh", "piled_embankment")
    subject = Subject.of(Store(Path("store")))
    section = uncertainty.chapter(subject)
    assert "不确定性分析" in render(Document("", "", chinese, [section])) and not chinese.untranslated
    pictures = [block for block in section.blocks if isinstance(block, Picture)]
    assert [picture.name for picture in pictures] == ["spread", "cost_of_reliability"]
    curve, star = pictures[1].draw(Language()).axes[0].lines
    assert tuple(curve.get_xydata()[1]) == (100 * best["probability"], best["cost"])
    assert star.get_ydata()[0] == subject.design.values["cost"] < best["cost"]
    (bars,) = pictures[0].draw(Language()).axes[0].patches
    assert bars.get_data().values.sum() == pytest.approx(99.8, abs=0.01)
