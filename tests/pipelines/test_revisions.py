"""Stores outlive changes to a model: its rows never mix across revisions, and what it gains stops no store."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from study_files import cli, load, write_study

import pilenet
from pilenet.pipelines.sweeps.stored_study import fingerprint
from pilenet.pipelines.sweeps.sweep import run_sweep
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.results.store.manifest import read_manifest
from pilenet.solvers.model import Check
from pilenet.solvers.models import MODELS
from pilenet.solvers.quantities import Quantity

DATA = Path(__file__).parents[1] / "data"
PINNED = json.loads((DATA / "revisions.json").read_text("utf-8"))
STUDY = DATA / "store-format-1" / "study.toml"
NEVER_PASSES = Check("later", "a later check", lambda batch: np.array([2.0]), lambda batch: [])


@pytest.mark.parametrize("name", MODELS)
def test_a_model_gives_the_values_of_its_revision(name):
    """If this fails on purpose, raise Model.revision and pin the new values in data/revisions.json."""
    pinned = PINNED[name]
    assert MODELS[name].revision == pinned["revision"]
    results = pilenet.solve(pilenet.load_study(pinned["study"]), **pinned["designs"])
    for output, values in pinned["results"].items():
        expected = np.array([np.inf if value is None else value for value in values])
        found = np.atleast_1d(results[output].values)
        np.testing.assert_allclose(found, np.broadcast_to(expected, found.shape), rtol=2e-4, err_msg=output)


@pytest.fixture(params=["first release", "this release"])
def unfinished(request, tmp_path):
    store = tmp_path / "store"
    if request.param == "first release":
        shutil.copytree(STUDY.parent / "store", store)
    else:
        run_sweep(plan_sweep(pilenet.load_study(STUDY)), store, part_rows=24, progress=False)
    max((store / "data").iterdir()).unlink()
    return store


def change_model(monkeypatch, **changes):
    monkeypatch.setitem(MODELS, "unit_cell", replace(MODELS["unit_cell"], **changes))


def revise(monkeypatch, **only_with):
    model = MODELS["unit_cell"]
    scopes = {**model.revised_only_with, model.revision + 1: only_with}
    change_model(monkeypatch, revision=model.revision + 1, revised_only_with=scopes)


def test_rows_of_two_revisions_never_mix(unfinished, monkeypatch):
    revise(monkeypatch)
    before = sorted((unfinished / "data").iterdir())
    for command in (("sweep", STUDY, "--out"), ("run", STUDY, "--out"), ("report",)):
        ran = cli(*command, unfinished)
        assert ran.status == 2 and "solved by revision" in ran.err and "--overwrite" in ran.err
    assert sorted((unfinished / "data").iterdir()) == before
    ran = cli("query", unfinished, "--format", "json")
    assert ran.status == 0 and "solved by revision" in ran.err
    assert cli("sweep", STUDY, "--out", unfinished, "--overwrite").status == 0
    assert "solved by revision" not in cli("info", unfinished).err


@pytest.mark.parametrize(
    ("only_with", "resumes"),
    [({"code": "ebgeo"}, True), ({"pattern": "square"}, False), ({"pattern": "square", "code": "ebgeo"}, True)],
)
def test_a_revision_of_some_choices_stops_only_the_stores_that_have_them(unfinished, monkeypatch, only_with, resumes):
    revise(monkeypatch, **only_with)
    assert cli("sweep", STUDY, "--out", unfinished).status == (0 if resumes else 2)


def test_a_store_resumes_with_its_own_columns_and_checks(unfinished, monkeypatch):
    model = MODELS["unit_cell"]
    change_model(
        monkeypatch,
        checks=(NEVER_PASSES, *model.checks),
        outputs=(Quantity("later_output", "-", "new"), *model.outputs),
        solve=lambda batch: model.solve(batch) | {"later_output": np.ones(1)},
    )
    ran = cli("sweep", STUDY, "--out", unfinished)
    assert ran.status == 0 and "later, later_output" in ran.err
    expected = pd.read_parquet(STUDY.parent / "store" / "data")
    rows = pilenet.open_results(unfinished).to_pandas()
    assert list(rows) == list(expected) and rows["feasible"].equals(expected["feasible"]) and rows["feasible"].any()
    assert "after this store was begun" in cli("info", unfinished, "--json").json["not_checked"]["later"]

    rows = pilenet.sweep(pilenet.load_study(STUDY), unfinished, overwrite=True, progress=False).to_pandas()
    assert "later_output" in rows and not rows["feasible"].any()


def test_a_store_of_chosen_columns_keeps_its_checks_and_is_not_taken_for_a_whole_one(tmp_path, monkeypatch):
    few = ("sweep", write_study(tmp_path), "--out", tmp_path / "few", "--columns", "settlement")
    cli(*few)
    feasible = pilenet.open_results(tmp_path / "few").to_pandas()["feasible"]
    max((tmp_path / "few" / "data").iterdir()).unlink()
    change_model(monkeypatch, checks=(*MODELS["unit_cell"].checks, NEVER_PASSES))
    assert "the columns kept" in cli(*few[:4]).err
    assert cli(*few).status == 0
    assert feasible.any() and pilenet.open_results(tmp_path / "few").to_pandas()["feasible"].equals(feasible)
    assert cli(*few, "--overwrite").status == 0
    assert not pilenet.open_results(tmp_path / "few").to_pandas()["feasible"].any()


@pytest.mark.parametrize(
    "table",
    [
        {"envelope": {"surcharge": [10]}},
        {"carbon": {"pile_per_m": 50}},
        {"checks": {"weak_layer": False}},
        {"targets": None},
        {"model": "jiang2019"},
    ],
    ids=lambda table: next(iter(table)),
)
def test_every_table_that_can_change_a_row_changes_the_fingerprint(tmp_path, table):
    assert fingerprint(load(tmp_path, **table)) != fingerprint(load(tmp_path))


def test_a_store_is_not_resumed_with_other_envelope_values(tmp_path):
    pilenet.sweep(load(tmp_path, envelope={"surcharge": [10]}), tmp_path / "store", progress=False)
    ran = cli("sweep", write_study(tmp_path, envelope={"surcharge": [30]}), "--out", tmp_path / "store")
    assert ran.status == 2 and "envelope.surcharge" in ran.err


def test_a_store_whose_envelope_dropped_a_layers_input_is_known_to_be_wrong():
    manifest = read_manifest(STUDY.parent / "store")
    study = manifest.study | {"envelope": {"sites": [{"name": "BH2", **manifest.study["site"]}]}}
    assert not replace(manifest, study=study).outdated
    study["inputs"] = study["inputs"] | {"layer2_modulus": 9.0}
    assert "layer2_modulus in its first borehole" in replace(manifest, study=study).outdated
