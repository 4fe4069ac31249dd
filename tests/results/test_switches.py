"""A switch is a boolean wherever it comes back, and may still be typed as text."""

import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from study_files import cli, write_study

import pilenet

OLD = Path(__file__).parents[1] / "data" / "store-format-1-0.2.0" / "switch"
SWEEP = {"geogrid_wrapped": ["false", "true"], "spacing": [1.8, 2.2], "pile_length": [24, 28, 36]}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("switch")
    study = write_study(folder, sweep=SWEEP, checks={"basis": "none"})
    assert cli("run", study, "--out", folder / "store").status == 0
    return study, folder / "store"


@pytest.mark.slow
@pytest.mark.parametrize("is_old", [False, True])
def test_a_stored_switch_is_a_boolean_however_it_is_read(ran, is_old, tmp_path):
    store, expected = OLD if is_old else ran[1], [False] * 6 + [True] * 6
    results = pilenet.open_results(store)
    assert results.to_pandas().geogrid_wrapped.tolist() == expected
    assert results.to_xarray().geogrid_wrapped.dtype == bool
    assert results.to_xarray().sel(geogrid_wrapped=True).settlement.size == 6
    assert not results.to_xarray().attrs["rigid_base"]
    for where in ("geogrid_wrapped", "geogrid_wrapped = 'true'", "geogrid_wrapped and not rigid_base"):
        assert results.query(where).design.tolist() == list(range(6, 12))
    row = cli("query", store, "--format", "json", "--columns", "geogrid_wrapped,rigid_base").json[0]
    assert row["geogrid_wrapped"] is False and row["rigid_base"] is False
    assert cli("info", store, "--json").json["axes"]["geogrid_wrapped"] == [False, True]
    readers = {"xlsx": pd.read_excel, "csv": pd.read_csv, "parquet": pd.read_parquet, "nc": xr.load_dataset}
    for kind, read in readers.items():
        assert cli("query", store, "--export", tmp_path / f"a.{kind}").status == 0
        assert read(tmp_path / f"a.{kind}")["geogrid_wrapped"].dtype == bool


@pytest.mark.slow
def test_answers_and_new_parquet_have_booleans(ran):
    file, store = ran
    study = pilenet.load_study(file)
    assert pd.read_parquet(store / "data").geogrid_wrapped.dtype == bool
    assert isinstance(json.loads((store / "best.json").read_bytes())["best"]["geogrid_wrapped"], bool)
    assert isinstance(pilenet.optimize(study).best["geogrid_wrapped"], bool)
    for typed in (["false", "true"], [False, True], pd.Series([False, True], dtype=object)):
        assert pilenet.solve(study, geogrid_wrapped=typed).geogrid_wrapped.values.tolist() == [False, True]
    assert '"geogrid_wrapped": false' in cli("solve", file, "--set", "geogrid_wrapped=false", "--json").out


@pytest.mark.slow
@pytest.mark.parametrize(("swept", "read"), [([False, True], [False, True]), ([True, "worse"], ["true", "worse"])])
def test_a_switch_with_a_third_choice_is_text_only_where_that_is_swept(tmp_path, swept, read):
    study = pilenet.load_study(write_study(tmp_path, sweep={"sideways_drainage": swept}, checks={"basis": "none"}))
    results = pilenet.sweep(study, tmp_path / "store")
    assert (
        results.to_pandas().sideways_drainage.tolist() == results.to_xarray().sideways_drainage.values.tolist() == read
    )
