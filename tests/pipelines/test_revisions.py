"""The rows of two revisions of a model, or of two studies, never mix in a store."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from study_files import cli, load, write_study

import pilenet
from pilenet.pipelines.sweeps.stored_study import fingerprint
from pilenet.results.store.manifest import read_manifest
from pilenet.solvers.models import MODELS

DATA = Path(__file__).parents[1] / "data"
PINNED = json.loads((DATA / "revisions.json").read_text("utf-8"))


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


@pytest.mark.parametrize(("step", "remedy"), [(1, "--overwrite"), (-1, "Upgrade pilenet")])
def test_rows_of_two_revisions_never_mix(tmp_path, monkeypatch, step, remedy):
    sweep = ("sweep", write_study(tmp_path, sweep={"spacing": [2.0, 2.5]}), "--out", store := tmp_path / "store")
    cli(*sweep)
    (part,) = (store / "data").iterdir()
    old_rows, model = part.read_bytes(), MODELS["piled_embankment"]
    monkeypatch.setitem(MODELS, model.name, replace(model, revision=model.revision + step))
    ran = cli(*sweep)
    assert ran.status == 2 and "solved by revision" in ran.err and remedy in ran.err and part.read_bytes() == old_rows

    assert cli(*sweep, "--overwrite").status == 0 and not cli("info", store).err
    part.write_bytes(old_rows)
    assert not pilenet.open_results(store).complete


def test_a_store_of_chosen_columns_is_not_taken_for_a_whole_one(tmp_path):
    sweep = ("sweep", write_study(tmp_path, sweep={"spacing": [2.0, 2.5]}), "--out", tmp_path / "few")
    assert cli(*sweep, "--columns", "settlement").status == 0 and "the columns kept" in cli(*sweep).err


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
    manifest = read_manifest(DATA / "store-format-1" / "store")
    sites = [{"name": "BH2", **manifest.study["site"]}]
    study = manifest.study | {"model": "tip_resistance", "envelope": {"sites": sites}}
    assert not replace(manifest, study=study).outdated
    study["inputs"] = study["inputs"] | {"layer2_modulus": 9.0}
    assert "layer2_modulus in its first borehole" in replace(manifest, study=study).outdated
