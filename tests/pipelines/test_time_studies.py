"""Settlement after opening as users meet it: in studies, stores, searches, reports and calibrations."""

import re

import numpy as np
import pandas as pd
import pytest
from time_cases import CREEP, STAGES, study

import pilenet
from pilenet import InputError
from pilenet.cli import main
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.sweeps.stored_study import fingerprint
from pilenet.studies.writer import study_text

STAGED = {"filling_time": 1.5, "filling_stages": STAGES}
SWEPT = {
    "sweep": {"pile_length": [27, 29, 31], "spacing": [2.4, 2.9, 3.4]},
    "targets": {"residual_settlement": {"max": 75}},
    "checks": {"slope": False, "face": False},
    "costs": {"pile_per_m": 60, "cap_per_m3": 0, "geogrid_per_m2": 0},
}


def warnings(*arguments, **inputs):
    return " ".join(Design(study(*arguments, **inputs), {}).warnings)


@pytest.mark.parametrize(
    ("layers", "inputs", "message"),
    [
        ({}, {"filling_stages": [[0, 0], [0.6, 0.5], [0.4, 0.7], [1, 1]]}, r"goes back in time, from \[0.6, 0.5\]"),
        ({}, {"filling_stages": [[0, 0], [0.4, 0.7], [0.6, 0.5], [1, 1]]}, "takes fill away"),
        ({}, {"filling_stages": [[0, 0], [0.5, 2.0], [1.5, 4.0]]}, "not years and metres"),
        ({}, {"filling_stages": [0, 0.5, 1]}, "must be a list of points"),
        ({}, {"filling_stages": [[0, 0], [0.5, float("nan")], [1, 1]]}, "must be a list of points"),
        ({}, {"filling_stages": "steady"}, "must be a list of points"),
        ({}, {"filling_time": 3}, r"opening comes before the fill ends.*filling_time \(3 year\)"),
        (CREEP, {"design_life": None}, "needs a design_life"),
        ({"cv": [4, 3.2e-4, 1.5, 6]}, {}, "If that is in cm²/s, write 1.0098"),
        ({"secondary_strain": [0, 0.2, 0, 0]}, {}, r"divide it by 1 \+ e0"),
    ],
)
def test_impossible_data_is_refused_with_its_cause(layers, inputs, message):
    with pytest.raises(InputError, match=message):
        study(layers, **inputs)


@pytest.mark.parametrize(
    "tables",
    [
        {"sweep": {"filling_stages": [STAGES]}},
        {"envelope": {"filling_stages": [STAGES]}},
        {"uncertainty": {"filling_stages": {"distribution": "normal", "cov": 0.1}}},
    ],
)
def test_the_stages_cannot_be_varied(tables):
    with pytest.raises(InputError, match="every design shares"):
        study(tables=tables, **STAGED)


@pytest.mark.parametrize(
    ("layers", "inputs", "message"),
    [
        ({"cv": [4, 0.02, 1.5, 6]}, {}, r"layer2_cv \(0.02 m²/year\) is slower than nearly any soil"),
        ({"cv": [4, 10_000, 1.5, 6]}, {}, "layer2_cv .* far too fast"),
        ({"secondary_strain": [0, 0.03, 0, 0]}, {}, "layer2_secondary_strain .* If it is Cα"),
        ({"secondary_strain": [0, 0.022, 0, 0], "compression_ratio": [None, 0.22, None, None]}, {}, "is 0.1 times"),
        ({"free_draining": [None, True, None, None]}, {}, "Layer 2 is free_draining"),
        ({"cv": [4, 1, None, 6]}, {}, "no residual_settlement: it needs layer3_cv"),
        ({}, {"filling_stages": STAGES}, "no effect while filling_time is 0"),
        ({}, {"pile_length": 14, "design_life": 5}, r"leaves out \d+ mm"),
    ],
)
def test_doubtful_data_and_kind_assumptions_are_warned_of(layers, inputs, message):
    assert re.search(message, warnings(layers, **inputs))
    assert not re.search(message, warnings(CREEP))


def test_a_design_that_opens_before_its_fill_ends_is_out_of_range():
    swept = study(tables={"sweep": {"waiting_time": [0.2, 0.5, 1]}}, filling_time=1)
    found = pilenet.solve(swept, waiting_time=[0.2, 0.5, 1])
    assert found.status.values.tolist() == ["out_of_range", "ok", "ok"]
    assert np.isnan(found.settlement[0]) and np.isfinite(found.residual_settlement[1:]).all()
    assert "opening comes before the fill ends" in " ".join(Design(swept, {"waiting_time": 0.2}).warnings)
    creeping = pilenet.solve(study(design_life=None), layer2_secondary_strain=[0, 0.01])
    assert creeping.status.values.tolist() == ["ok", "out_of_range"]


@pytest.mark.parametrize("length", [40, [40, 41], [40, 30]])
def test_designs_that_cannot_be_built_have_no_settlement_after_opening(length):
    found = pilenet.solve(study(CREEP), pile_length=length)
    assert (
        np.isnan(found.residual_settlement) == (found.status != "ok")
    ).all() and found.residual_settlement.isnull().any()


def test_a_history_needs_the_opening_only_for_creep_or_a_surcharge():
    curve = pilenet.settlement_history(study(waiting_time=None, filling_time=1))
    assert not curve.opened.any() and (curve.time[0], curve.time[-1]) == (-0.5, 15.5)
    with pytest.raises(InputError, match="needs waiting_time"):
        pilenet.settlement_history(study(waiting_time=None, surcharge=10))


@pytest.mark.slow
def test_history_is_printed_and_drawn(tmp_path, capsys):
    (tmp_path / "s.toml").write_text(study_text(study(waiting_time=0)), encoding="utf-8")
    assert main(["solve", str(tmp_path / "s.toml"), "--history", "--figure", str(tmp_path / "time.svg")]) == 0
    drawn = (tmp_path / "time.svg").read_text("utf-8")
    assert "Opening" in drawn and "Fill level" in drawn
    assert "layer4_consolidation" in capsys.readouterr().out


def test_piles_that_reach_sand_leave_a_residual_that_grows_with_their_spacing():
    on_sand = study({"modulus": [5.3, 1.47, 2.07, 40], "cv": [4, 1, 1.5, None], "free_draining": [None] * 3 + [True]})
    residual = pilenet.solve(on_sand, pile_length=23, spacing=[2, 3, 4]).residual_settlement.values
    assert residual[0] > 0 and (residual[1:] > 2 * residual[:-1]).all()


def test_the_stages_survive_a_study_being_written_and_count_in_its_fingerprint(tmp_path):
    staged = study(**STAGED)
    (tmp_path / "again.toml").write_text(study_text(staged), encoding="utf-8")
    as_arrays = staged.updated(inputs={"filling_stages": np.array(STAGES, float)})
    again = [pilenet.load_study(source) for source in (tmp_path / "again.toml", staged.to_dict(), staged.resolved())]
    assert staged.to_dict()["inputs"]["filling_stages"] == STAGES
    assert {fingerprint(each) for each in (*again, as_arrays)} == {fingerprint(staged)}
    assert fingerprint(staged.updated(inputs={"filling_stages": None})) != fingerprint(staged)


@pytest.mark.slow
def test_a_store_keeps_the_outputs_and_its_search_and_report_obey_them(tmp_path):
    staged = study(CREEP, SWEPT, **STAGED)
    pilenet.sweep(staged, tmp_path / "store")
    rows = pilenet.open_results(tmp_path / "store").to_pandas()
    solved = pilenet.solve(staged, pile_length=rows.pile_length.values, spacing=rows.spacing.values)
    for name in ("opening_settlement", "residual_settlement"):
        assert rows[name].tolist() == solved[name].values.tolist()
    assert (rows.residual_settlement > 75).any() and (rows[rows.feasible].residual_settlement <= 75).all()
    search = pilenet.optimize(staged)
    assert search.best["cost"] == pytest.approx(rows[rows.feasible].cost.min())
    page = pilenet.report(tmp_path / "store").read_text("utf-8")
    table = page[page.index("Consolidation and creep by layer") :].partition("</table>")[0]
    assert "[[0, 0], [0.1, 0.6], [0.9, 0.6], [1, 1]]" in page
    assert f">{search.buildable['residual_settlement']:.1f}<" in table


def test_reliability_samples_the_rate_of_consolidation():
    # Slower ground leaves more for a long life, so half the samples miss a limit set at the median's residual.
    base = study(design_life=None)
    limit = pilenet.solve(base, cv_factor=1 / np.hypot(1, 0.5)).residual_settlement.item()
    line = {"cv_factor": {"distribution": "lognormal", "cov": 0.5}}
    found = pilenet.reliability(
        base.updated(uncertainty=line, targets={"residual_settlement": {"max": limit}}), samples=4000
    )
    assert found.probability == pytest.approx(0.5, abs=0.03)


def readings(path, planted, times, header="time", per_year=1.0):
    curve = pilenet.settlement_history(planted)
    rows = [f"{time * per_year},{np.interp(time, curve.time, curve.settlement)},2%" for time in times]
    path.write_text("\n".join([f"{header},settlement,settlement_error", *rows]))
    return path


TIMES = (-0.5, 0, 0.75, 1.5, 3, 6, 12)


@pytest.mark.slow
def test_planted_factors_on_cv_and_modulus_are_recovered_from_readings(tmp_path):
    planted = study(CREEP, cv_factor=3, modulus_factor=1.4, **STAGED)
    answer = pilenet.calibrate(
        study(CREEP, **STAGED), readings(tmp_path / "a.csv", planted, TIMES, "time (days)", 365.25)
    )
    fitted = answer.study.to_dict()["inputs"]
    assert answer.fits and fitted["filling_stages"] == STAGES
    assert (fitted["cv_factor"], fitted["modulus_factor"]) == pytest.approx((3, 1.4), rel=0.02)
    assert [each["time"] for each in answer.to_dict()["measurements"]] == pytest.approx(TIMES)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "value"), [("layer2_compression_ratio", 0.3), ("layer2_ocr", 1.7), ("layer3_cv", 3)])
def test_a_planted_layer_property_is_recovered_from_readings(tmp_path, name, value):
    base = study(
        {"compression_ratio": [None, 0.22, 0.16, None], "ocr": [None, 1.4, 1.2, None]}, pile_length=5, **STAGED
    )
    table = readings(tmp_path / "a.csv", base.updated(inputs={name: value}), TIMES[3:])
    update = pilenet.calibrate(base, table, [name]).updates[name]
    assert update.after.low < value < update.after.high
    assert update.after.high - update.after.low < (update.before.high - update.before.low) / 2


@pytest.mark.parametrize(
    ("layers", "text", "message"),
    [
        ({}, "time,settlement,settlement_error\n-1,5,1", "before filling starts"),
        ({}, "time,settlement,settlement_error\n365,5,1", r"row 2: time is .365.*time \(days\)"),
        ({}, "time,settlement,settlement_error\n2024-05-01,5,1", "filling_start"),
        ({}, "time (mm),settlement,settlement_error\n1,5,1", "no unit of time"),
        ({"cv": [4, None, 1.5, 6]}, "time,settlement,settlement_error\n1,5,1", "need layer2_cv"),
    ],
)
def test_readings_that_cannot_be_used_are_refused(tmp_path, layers, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        pilenet.calibrate(study(layers, **STAGED), tmp_path / "a.csv")


@pytest.mark.slow
@pytest.mark.parametrize(("before", "after"), [(1, 0.5), (0.5, 1)])
def test_rows_under_a_new_opening_leave_or_enter_the_range_as_in_a_new_sweep(tmp_path, before, after):
    tables = {"sweep": {"filling_time": [0.5, 1.5]}, "checks": {"slope": False}}
    old, new = (study(waiting_time=wait).updated(**tables) for wait in (before, after))
    pilenet.sweep(old, tmp_path / "old", workers=1)
    (tmp_path / "new.toml").write_text(study_text(new))
    command = ["query", tmp_path / "old", "--study", tmp_path / "new.toml", "--export", tmp_path / "rows.csv"]
    assert main(list(map(str, command))) == 0
    found, expected = pd.read_csv(tmp_path / "rows.csv"), pilenet.solve(new, filling_time=[0.5, 1.5])
    assert list(found["status"]) == list(expected["status"].values) == ["ok", "ok" if after == 1 else "out_of_range"]
    for name in ("settlement", "residual_settlement", "pile_capacity_utilisation"):
        assert found[name].to_numpy() == pytest.approx(expected[name].values, rel=1e-6, nan_ok=True)


def test_the_stages_can_be_given_as_a_keyword():
    steady, staged = study(filling_time=1.5), study(**STAGED)
    for job in (pilenet.solve, pilenet.settlement_history):
        assert job(steady, filling_stages=np.array(STAGES)).equals(job(staged))
        assert not job(steady).equals(job(staged))


def test_a_borehole_without_the_data_for_a_target_is_named_even_with_a_table_of_cases(tmp_path):
    (tmp_path / "cases.csv").write_text("pile_length\n20\n")
    layers = [layer | {"cv": None} for layer in study().to_dict()["site"]["layers"]]
    tables = {"targets": SWEPT["targets"], "envelope": {"sites": [{"name": "BH2", "layers": pd.DataFrame(layers)}]}}
    with pytest.raises(InputError, match="case BH2, residual_settlement needs cv"):
        pilenet.solve(study().updated(**tables, sample={"method": "table", "file": tmp_path / "cases.csv"}))


# A short life rewards slow ground, so there the sideways case leaves more. A long one is the other way round.
LIVES = {"true": {"design_life": 2, "waiting_time": 0.5}, "false": {"design_life": 100, "waiting_time": 5}}


@pytest.mark.parametrize("worse", LIVES)
def test_every_result_in_time_comes_from_the_drainage_that_leaves_more(worse):
    narrow = study(CREEP, crest_width=4, **LIVES[worse])
    both = pilenet.solve(narrow, sideways_drainage=["false", "true"])
    assert both.sideways_drainage_used.values.tolist() == [False, True]
    assert int(both.residual_settlement.values.argmax()) == (worse == "true")
    found, typed = Design(narrow, {}), Design.of(narrow, {"sideways_drainage": worse})
    for name in ("opening_settlement", "residual_settlement", "sideways_drainage_used"):
        assert found.values[name] == typed.values[name]
    assert pilenet.settlement_history(narrow).equals(pilenet.settlement_history(narrow, sideways_drainage=worse))
    history, times = narrow.model.history, np.array([[0.3], [1.0]])
    assert (history.at(found.batch, times) == history.at(typed.batch, times)).all()
    assert (history.by_layer(found.batch)["residual"] == history.by_layer(typed.batch)["residual"]).all()


def test_each_stored_row_names_its_drainage(tmp_path):
    sweep = {"design_life": [2, 100], "pile_length": [27, 80]}
    narrow = study(CREEP, tables={"sweep": sweep}, crest_width=4, waiting_time=0.5).updated(checks={"slope": False})
    pilenet.sweep(narrow, tmp_path / "store", progress=False)
    rows = pilenet.open_results(tmp_path / "store").to_pandas()
    assert rows.sideways_drainage_used.fillna("unsolved").tolist() == [True, "unsolved", False, "unsolved"]
    arrays = pilenet.open_results(tmp_path / "store").to_xarray()
    assert arrays.sideways_drainage_used.values.tolist() == [[True, None], [False, None]]
    assert pilenet.solve(narrow, pile_length=80).sideways_drainage_used.item() is None
