"""Indices from a store, against a direct analysis of variance."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from study_files import cli, load, run_sweep

import pilenet
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep

pytestmark = pytest.mark.slow

SWEEP = {
    "fill_height": [3.0, 4.0, 6.0],
    "pattern": ["square", "triangular"],
    "spacing": [1.8, 2.0, 2.6, 3.0, 3.2],
    "pile_length": [14, 20, 24, 28],
}


def sweep(folder, part_rows=None, **tables):
    study = load(folder, **{"sweep": SWEEP, "checks": {"basis": "none"}} | tables)
    return run_sweep(plan_sweep(study), folder / "store", part_rows=part_rows, progress=False).folder


@pytest.mark.parametrize(("part_rows", "longest"), [(None, 28), (8, 28), (8, 36)])
def test_the_indices_are_those_of_a_direct_analysis_of_variance(tmp_path, part_rows, longest):
    store = sweep(tmp_path, part_rows, sweep=SWEEP | {"pile_length": [14, 20, 24, longest]})
    answer, rows = cli("sensitivity", store, "--json").json, pd.read_parquet(store / "data")
    rows = rows.dropna(subset="settlement").astype({"settlement": float})
    output, variance = answer["outputs"]["settlement"], rows.settlement.var(ddof=0)

    def explained(*names):
        return rows.groupby(list(names)).settlement.transform("mean").var(ddof=0) / variance

    assert {row["input"] for row in output["indices"]} == set(SWEEP)
    for row in output["indices"]:
        assert row["first_order"]["value"] == pytest.approx(explained(row["input"]), abs=1e-10)
        assert row["total"]["value"] == pytest.approx(1 - explained(*SWEEP.keys() - {row["input"]}), abs=1e-10)
    pairs = {pair: explained(*pair) - explained(pair[0]) - explained(pair[1]) for pair in combinations(SWEEP, 2)}
    found = {tuple(row["inputs"]): row["value"] for row in output["interactions"]}
    assert list(found) == sorted(pairs, key=pairs.get, reverse=True)[:5]
    assert found == pytest.approx({pair: pairs[pair] for pair in found}, abs=1e-10)
    assert output["share_dropped"] == (0.25 if longest == 36 else 0)
    assert any("25% of the rows" in warning for warning in answer["warnings"]) == (longest == 36)


def test_a_store_answers_with_the_keys_of_a_study_and_the_same_tornado(tmp_path):
    store = sweep(tmp_path)
    stored = pilenet.sensitivity(pilenet.open_results(store)).to_dict()
    sampled = pilenet.sensitivity(pilenet.load_study(tmp_path / "study.toml"), samples=512).to_dict()
    assert stored == pilenet.sensitivity(store).to_dict() and stored["ranges"] == sampled["ranges"]
    assert stored.keys() == sampled.keys() and stored["outputs"].keys() == sampled["outputs"].keys()
    one, other = (each["outputs"]["settlement"] for each in (stored, sampled))
    assert one.keys() == other.keys() and one["indices"][0]["total"].keys() == other["indices"][0]["total"].keys()
    pd.testing.assert_frame_equal(pd.DataFrame(one["tornado"]), pd.DataFrame(other["tornado"]), rtol=1e-4)
    assert "strongest interactions" in (text := cli("sensitivity", store).out) and "No row was unsolved" in text


def test_a_sample_gives_first_order_indices_near_those_of_its_study(tmp_path):
    ranges = {"spacing": {"from": 1.8, "to": 3}, "pile_length": {"from": 14, "to": 28}, "pattern": SWEEP["pattern"]}
    store = sweep(tmp_path, sweep=ranges, sample={"method": "sobol", "count": 4096})
    answers = [
        pilenet.sensitivity(source, "settlement", 4096)
        for source in (store, pilenet.load_study(tmp_path / "study.toml"))
    ]
    found, expected = (
        {row["input"]: row["first_order"]["value"] for row in each.to_dict()["outputs"]["settlement"]["indices"]}
        for each in answers
    )
    assert found == pytest.approx(expected, abs=0.01) and np.ptp(list(found.values())) > 0.5
    assert "first-order" in repr(answers[0]) and cli("sensitivity", store).status == 0


def test_an_unfinished_store_is_refused(tmp_path):
    store = sweep(tmp_path, 40)
    next((store / "data").iterdir()).unlink()
    ran = cli("sensitivity", store)
    assert ran.status == 2 and "only 80 of 120 designs" in ran.err
