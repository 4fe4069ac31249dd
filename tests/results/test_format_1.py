"""Stores that pilenet 0.1.0 and 0.2.0 wrote. Every release must open them whole; they are never regenerated."""

import io
import json
import logging
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from study_files import cli

import pilenet
from pilenet.pipelines.sweeps import sweep_plan
from pilenet.solvers.models import MODELS

DATA = Path(__file__).parents[1] / "data"
STORES = {name: DATA / "store-format-1-0.2.0" / name for name in ("envelope", "catalogue", "switch", "unit_cell")}
STORES["0.1.0"] = DATA / "store-format-1" / "store"
RETIRED = ("unit_cell", "0.1.0")
WAIVER = "[checks]\nslope = false\nface = false\n"  # these studies give no undrained strengths, and no side slope
PRICES = f"[costs]\npile_each = 100\ncap_per_m3 = 0\n{WAIVER}"

every_store = pytest.mark.parametrize("store", STORES, indirect=True)


@pytest.fixture
def store(request, tmp_path):
    return Path(shutil.copytree(STORES[request.param], tmp_path / request.param))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def completed_study(folder):
    """The study of the store "switch", with what a sweep now asks for."""
    text = STORES["switch"].with_suffix(".toml").read_text("utf-8")
    (path := folder / "switch.toml").write_text(f"{text}geogrid_per_m2 = 0\ncap_per_m3 = 0\n{WAIVER}", "utf-8")
    return path


def parquet_of(store):
    """These releases stored a switch as text."""
    rows = pd.read_parquet(store / "data")
    return rows.assign(geogrid_wrapped=rows.geogrid_wrapped == "true") if "geogrid_wrapped" in rows else rows


def assert_is_the_parquet(rows, store):
    stored = parquet_of(store)
    pd.testing.assert_frame_equal(rows.astype(stored.dtypes), stored, check_exact=True)


def as_rows(dataset, store):
    axes = [axis["name"] for axis in json.loads((store / "manifest.json").read_bytes())["axes"]]
    rows = dataset.to_dataframe(axes).reset_index().reset_index(names="design")
    columns = parquet_of(store).columns
    assert set(rows) == set(columns)
    return rows[columns]


def install_revision(monkeypatch, revision):
    monkeypatch.setitem(MODELS, "piled_embankment", replace(MODELS["piled_embankment"], revision=revision))


@every_store
def test_python_reads_every_row_and_column(store):
    results = pilenet.open_results(store)
    pd.testing.assert_frame_equal(results.to_pandas(), parquet_of(store))
    assert_is_the_parquet(as_rows(results.to_xarray(), store), store)
    assert results.to_xarray()["settlement"].attrs["units"] == "mm"


@every_store
def test_info_counts_the_stored_rows(store):
    info, stored = cli("info", store, "--json").json, parquet_of(store)
    assert info["complete"] and info["format_version"] == 1 and list(info["columns"]) == list(stored)
    assert info["status"] == stored["status"].value_counts().to_dict() and len(info["status"]) > 1
    assert info["feasible"] == stored["feasible"].sum()


@every_store
def test_a_query_gives_the_stored_rows(store):
    text = cli("query", store, "--format", "csv").out
    dtypes = parquet_of(store).dtypes.to_dict()
    assert_is_the_parquet(pd.read_csv(io.StringIO(text), dtype=dtypes), store)


@every_store
def test_a_csv_file_has_the_stored_rows(store, tmp_path):
    assert cli("query", store, "--export", tmp_path / "a.csv").status == 0
    dtypes = parquet_of(store).dtypes.to_dict()
    rows = pd.read_csv(tmp_path / "a.csv", dtype=dtypes)
    # These marks keep text as text in Excel.
    assert_is_the_parquet(rows.replace("^['\t]", "", regex=True), store)


@every_store
def test_a_workbook_has_the_stored_rows_and_the_inputs_units(store, tmp_path):
    assert cli("query", store, "--export", tmp_path / "a.xlsx").status == 0
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, dtype=object)
    assert_is_the_parquet(sheets["results"], store)
    assert sheets["inputs"].set_index("name").loc["fill_height", ["value", "unit"]].tolist() == [4, "m"]
    about = sheets["about"].set_index("name")["value"]
    assert ("retired" in about.get("warning", "")) == (store.name in RETIRED)


@every_store
def test_netcdf_has_the_stored_rows(store, tmp_path):
    pytest.importorskip("h5py")
    assert cli("query", store, "--export", tmp_path / "a.nc").status == 0
    dataset = xr.load_dataset(tmp_path / "a.nc", engine="h5netcdf")
    assert_is_the_parquet(as_rows(dataset, store), store)
    assert ("retired" in dataset.attrs.get("warning", "")) == (store.name in RETIRED)


@pytest.mark.parametrize(
    ("store", "words"),
    [
        ("0.1.0", 'Write model = "piled_embankment" in the study, and sweep again'),
        ("unit_cell", 'Write model = "piled_embankment" in the study, and sweep again'),
        ("switch", "has since been corrected, so its results may be wrong. Sweep again with revision 2"),
    ],
    indirect=["store"],
)
def test_a_store_of_a_retired_or_corrected_model_says_so_however_it_is_read(store, words, tmp_path, monkeypatch):
    install_revision(monkeypatch, 2)
    before, study = contents(store), completed_study(tmp_path)
    (prices := tmp_path / "prices.toml").write_text(PRICES)
    for command in (("info",), ("query",), ("query", "--export", tmp_path / "a.csv")):
        ran = cli(*command, store)
        assert ran.status == 0 and ran.err.count(words) == 1
    for command in (
        ("report",),
        ("query", "--study", prices),
        *((job, study, "--out") for job in ("sweep", "run", "optimize")),
    ):
        ran = cli(*command, store)
        assert ran.status == 2 and ran.err.count(words) == 1
    assert words in cli("info", store, "--json").json["warning"] and contents(store) == before


@pytest.mark.parametrize("store", ["unit_cell"], indirect=True)
def test_python_shows_the_warning_where_logging_was_never_set_up(store, monkeypatch, capsys):
    monkeypatch.setattr(logging.getLogger("pilenet"), "propagate", False)  # hides pytest's own handlers
    results = pilenet.open_results(store)
    assert "retired model" in capsys.readouterr().err
    for text in (repr(results), results.to_pandas().attrs["warning"], results.to_xarray().attrs["warning"]):
        assert "retired model" in text


@pytest.mark.parametrize("store", ["catalogue"], indirect=True)
def test_a_store_of_the_installed_revision_is_repriced_without_a_warning(store, tmp_path, monkeypatch):
    install_revision(monkeypatch, 1)
    (prices := tmp_path / "prices.toml").write_text(PRICES)
    ran = cli("query", store, "--study", prices, "--where", "spacing = 1.8 and pile_length = 24", "--format", "json")
    # One pile to a triangular cell, and each product's own price.
    assert [row["cost"] for row in ran.json] == pytest.approx([100 / (1.8**2 * 3**0.5 / 2) + each for each in (12, 28)])
    assert "revision" not in ran.err


@pytest.mark.parametrize("store", ["switch"], indirect=True)
def test_a_sweep_does_not_add_to_the_store_of_another_release(store, tmp_path, monkeypatch):
    install_revision(monkeypatch, 1)
    monkeypatch.setattr(sweep_plan, "pilenet_version", lambda: "9.0")
    before = contents(store)
    ran = cli("sweep", completed_study(tmp_path), "--out", store)
    assert ran.status == 2 and "written by pilenet 0.2.0" in ran.err and "--overwrite" in ran.err
    assert contents(store) == before
