"""`query --export`, `optimize --export` and `query --format csv`, read back by other programs."""

import csv
import errno
import io
import json
import os
import sys
import zipfile
from importlib.util import find_spec
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
import report_cases
import study_files
import xarray as xr
from platforms import posix_only
from report_cases import BASE, GRID, shared_store, swept, write_study
from study_files import run_sweep

import pilenet
from pilenet.cli import main
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.results.exports import export
from pilenet.results.exports.description import Description, description_sheets

FORMULA = "=1+1 <b>$格栅$</b>"

needs_h5py = pytest.mark.skipif(not find_spec("h5py"), reason="h5py has no wheel for this Python")


@pytest.fixture
def store(tmp_path_factory):
    return lambda name: shared_store(tmp_path_factory.getbasetemp(), name)


def query(*arguments):
    return main(["query", *map(str, arguments)])


@pytest.mark.slow
def test_workbook_has_the_stored_rows_and_their_units(store, tmp_path):
    assert query(store("grid"), "--export", tmp_path / "all.xlsx") == 0
    sheets = pd.read_excel(tmp_path / "all.xlsx", sheet_name=None)
    stored = pilenet.open_results(store("grid")).to_pandas()
    assert stored["settlement"].isna().any()
    pd.testing.assert_frame_equal(sheets["results"].astype(stored.dtypes), stored, check_exact=True)
    assert sheets["columns"].set_index("column")["unit"][["settlement", "cost"]].tolist() == ["mm", "CNY/m²"]


def test_typed_names_are_text_cells_in_a_workbook(store, tmp_path):
    query(
        store("catalogue"),
        "--sql",
        'SELECT DISTINCT geogrid AS "=A1" FROM results ORDER BY 1',
        "--export",
        tmp_path / "a.xlsx",
    )
    workbook = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [(cell.value, cell.data_type) for (cell,) in workbook["results"]] == [
        ("=A1", "s"),
        ("03", "s"),
        (FORMULA, "s"),
    ]
    # The SQL might have renamed or rescaled anything.
    assert workbook.sheetnames == ["results", "not checked", "about", "inputs", "layers", "terms"]


def test_workbook_is_well_formed_whatever_the_values(store, tmp_path):
    odd = "SELECT 'a' || chr(1) || '&' AS a, 'inf'::FLOAT AS b, 'nan'::DOUBLE AS c, NULL AS d, [1, 2] AS e, 1.50 AS f"
    query(store("grid"), "--sql", odd, "--export", tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as workbook:
        assert all(ElementTree.fromstring(workbook.read(name)) is not None for name in workbook.namelist())
    row = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["results"].values)[1]
    assert row == ("a_x0001_&", "inf", None, None, "[1, 2]", 1.5)


def test_csv_for_excel_is_marked_as_utf8_and_keeps_names_as_text(store, tmp_path):
    query(store("catalogue"), "--columns", "geogrid,spacing,status", "--export", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbfgeogrid,")
    table = pd.read_csv(tmp_path / "a.csv", dtype={"geogrid": str})
    assert set(table["geogrid"]) == {"\t03", "'" + FORMULA}
    assert table["spacing"].min() == 1.2 and "ok" in set(table["status"])


@pytest.mark.parametrize("text", ["=A1", "+1", "-x", "@SUM(A1)", " =A1", "\t=A1", "＝1"])
def test_what_excel_would_run_gets_an_apostrophe(text):
    assert export.keep_as_text(text) == "'" + text


@pytest.mark.parametrize("text", ["03", "3-1", "3.10", "1e5", "Mar-1", "3月1日", "TRUE", "(5)", "#N/A"])
def test_what_excel_would_convert_gets_a_tab(text):
    assert export.keep_as_text(text) == "\t" + text


def test_csv_on_standard_output_is_exact_for_any_name_and_type(store, capsys):
    columns = """min(geogrid) AS "a,""b", max(geogrid) AS "c d", list(DISTINCT geogrid ORDER BY geogrid) AS e,
        {'x': 1} AS f, NULL AS g, DATE '2020-01-02' AS h, sum(1) AS i"""
    assert query(store("catalogue"), "--sql", f"SELECT {columns} FROM results", "--format", "csv") == 0
    header, row = csv.reader(io.StringIO(capsys.readouterr().out))
    assert header == ['a,"b', "c d", *"efghi"]
    assert row[:2] == json.loads(row[2]) == ["03", FORMULA]
    assert row[3:] == ['{"x": 1}', "", "2020-01-02", "360"]


def test_csv_of_one_column_loses_no_unsolved_row(store, capsys):
    query(store("grid"), "--columns", "settlement", "--format", "csv")
    settlement = pd.read_csv(io.StringIO(capsys.readouterr().out))["settlement"]
    assert len(settlement) == 540 and settlement.isna().any()


@pytest.mark.parametrize("name", ["kept.xlsx", "kept.csv"])
def test_more_rows_than_excel_holds_are_refused_and_the_old_file_is_kept(store, tmp_path, capsys, name):
    (tmp_path / name).write_text("old")
    assert query(store("grid"), "--sql", "FROM range(1048576)", "--export", tmp_path / name) == 2
    assert "1,048,575 rows" in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_a_failure_while_writing_leaves_no_file(store, tmp_path, capsys):
    assert query(store("grid"), "--sql", "SELECT repeat('x', 40000) AS a", "--export", tmp_path / "a.xlsx") == 2
    assert "32,767" in capsys.readouterr().err and not list(tmp_path.iterdir())


@needs_h5py
@posix_only
def test_places_and_kinds_that_cannot_be_exported_to(store, tmp_path, capsys):
    (tmp_path / "link").symlink_to(store("grid") / "data")
    for path, reason in (
        (store("grid") / "data" / "a.csv", "a store's data"),
        (tmp_path / "link" / "a.nc", "a store's data"),
        (tmp_path / "a.xls", "must end in"),
        (tmp_path / "none" / "a.csv", "no folder"),
    ):
        assert query(store("grid"), "--export", path) == 2
        assert reason in capsys.readouterr().err and not path.exists()


@pytest.mark.parametrize("name", ["grid", "catalogue", "sample", "envelope"])
@pytest.mark.slow
@needs_h5py
def test_netcdf_of_a_store_equals_its_dataset(store, tmp_path, name):
    assert query(store(name), "--export", tmp_path / "a.nc") == 0
    written = xr.load_dataset(tmp_path / "a.nc", engine="h5netcdf")
    xr.testing.assert_identical(written, pilenet.open_results(store(name)).to_xarray().compute())
    assert written["settlement"].attrs["units"] == "mm"


@needs_h5py
def test_netcdf_of_a_slice_keeps_only_its_values(store, tmp_path):
    query(
        store("grid"),
        "--where",
        "cap_ratio = 0.3 and pile_length > 30",
        "--columns",
        "cost",
        "--export",
        tmp_path / "a.nc",
    )
    whole = pilenet.open_results(store("grid")).to_xarray()
    expected = whole[["cost"]].sel(cap_ratio=[0.3], pile_length=[31, 32, 33, 34]).compute()
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc", engine="h5netcdf"), expected)


@pytest.mark.slow
@needs_h5py
def test_netcdf_of_a_ragged_selection_marks_its_gaps(store, tmp_path):
    query(store("grid"), "--where", "feasible", "--export", tmp_path / "a.nc")
    written = xr.load_dataset(tmp_path / "a.nc", engine="h5netcdf")
    whole = pilenet.open_results(store("grid")).to_xarray().compute()
    assert written["selected"].sum() == whole["feasible"].sum() < written["selected"].size
    xr.testing.assert_equal(written["cost"], whole["cost"].where(whole["feasible"]).sel(written.coords))
    assert set(np.unique(written["status"])) == {"", "ok"}


@pytest.mark.parametrize("where", ["true", "spacing + pile_length / 10 <> 5 and pile_length > 20", "spacing <> 2.5"])
@needs_h5py
def test_netcdf_of_many_parts_with_one_missing_has_the_rows_of_the_query(tmp_path, where):
    study = study_files.load(tmp_path, sweep={"spacing": [2.0, 2.5, 3.0], "pile_length": [20, 22, 25, 28, 30]})
    out = run_sweep(plan_sweep(study), tmp_path / "out", part_rows=2, progress=False).folder
    sorted((out / "data").iterdir())[1].unlink()
    assert query(out, "--where", where, "--export", tmp_path / "a.nc") == 0
    written = xr.load_dataset(tmp_path / "a.nc", engine="h5netcdf").to_dataframe().reset_index()
    expected = pilenet.open_results(out).query(where).drop(columns="design")
    assert written["cost"][~written["selected"]].isna().all()
    written = written[written["selected"]].reset_index()[expected.columns]
    pd.testing.assert_frame_equal(written.astype(expected.dtypes), expected, check_exact=True)


@needs_h5py
def test_netcdf_under_new_prices_has_the_new_currency(store, tmp_path):
    (tmp_path / "prices.toml").write_text('[costs]\ncurrency = "GBP"\npile_each = 10\ncap_per_m3 = 0\n')
    query(store("grid"), "--study", tmp_path / "prices.toml", "--export", tmp_path / "a.nc")
    cost = xr.load_dataset(tmp_path / "a.nc", engine="h5netcdf")["cost"]
    assert cost.attrs["units"] == "GBP/m²"
    # One pile to a triangular cell of 2 m.
    assert cost.sel(spacing=2, pile_length=25, cap_ratio=0.4) == pytest.approx(10 / (2 * 3**0.5))


@pytest.mark.parametrize(
    "options", [("--sort", "cost"), ("--limit", "3"), ("--where", "false"), ("--columns", "costs")]
)
@needs_h5py
def test_netcdf_refuses_what_has_no_grid(store, tmp_path, options):
    assert query(store("grid"), *options, "--export", tmp_path / "a.nc") == 2
    assert not list(tmp_path.iterdir())


def test_two_currencies_give_cost_no_unit(store, tmp_path):
    other = swept(tmp_path, "pounds", BASE.replace("CNY", "GBP") + GRID)
    query(store("grid"), other, "--columns", "study,spacing,cost", "--export", tmp_path / "a.xlsx")
    assert pd.read_excel(tmp_path / "a.xlsx", sheet_name="columns")["column"].tolist() == ["spacing"]


def test_optimize_exports_its_winner_alternatives_and_front(tmp_path, capsys):
    command = ["optimize", str(write_study(tmp_path, "catalogue")), "--pareto", "--trials", "5", "--json", "--export"]
    assert main([*command, str(tmp_path / "a.xlsx")]) == 0
    answer = json.loads(capsys.readouterr().out)
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, dtype={"geogrid": str})
    for role, designs in (
        ("best", [answer["best"]]),
        ("alternative", answer["alternatives"]),
        ("front", answer["front"]),
    ):
        rows = sheets["designs"][sheets["designs"]["role"] == role]
        assert designs and rows["geogrid"].tolist() == [design["geogrid"] for design in designs]
        assert rows["cost"].tolist() == pytest.approx([design["cost"] for design in designs], rel=1e-14)
    assert set(sheets["designs"]["fill_height"]) == {4}
    assert list(sheets["designs"]).index("settlement") < list(sheets["designs"]).index("fill_height")
    assert sheets["margins"]["margin_percent"][0] == pytest.approx(100 - answer["best"]["settlement"])  # of 100 mm
    assert sheets["margins"]["governs"].tolist() == [margin["binds"] for margin in answer["margins"]]
    assert set(sheets["margins"]["verdict"]) == {"passed"} and "not checked" in set(sheets["notes"]["kind"])


def test_an_exported_nearest_miss_is_not_called_best(tmp_path):
    study = write_study(tmp_path, "nothing_feasible")
    assert main(["optimize", str(study), "--trials", "5", "--export", str(tmp_path / "a.csv")]) == 3
    assert pd.read_csv(tmp_path / "a.csv")[["role", "feasible"]].values.tolist() == [
        ["nearest miss, not feasible", False]
    ]


def test_optimize_does_not_export_over_an_input(tmp_path, capsys):
    assert main(["optimize", str(write_study(tmp_path, "table")), "--export", str(tmp_path / "cases.csv")]) == 2
    assert "may be an input" in capsys.readouterr().err
    assert (tmp_path / "cases.csv").read_text() == report_cases.CASES


@pytest.mark.slow
@needs_h5py
def test_exports_say_what_was_not_checked_under_the_terms_applied(store, tmp_path):
    (terms := tmp_path / "terms.toml").write_text("[checks]\nweak_layer = false\nslope = false\n")
    for suffix in ("xlsx", "nc"):
        assert query(store("grid"), "--study", terms, "--export", tmp_path / f"a.{suffix}") == 0
    reasons = pd.read_excel(tmp_path / "a.xlsx", sheet_name="not checked").set_index("not checked")["why"]
    assert reasons[["weak_layer", "transitions to structures"]].tolist() == ["turned off", "outside the model"]
    with xr.open_dataset(tmp_path / "a.nc") as dataset:
        assert "weak_layer (turned off)" in dataset.attrs["not_checked"]


def small_store(folder, changes=None, **tables):
    tables = {"sweep": {"spacing": [2.0, 2.5], "layer3_modulus": [2, 3]}} | tables
    pilenet.sweep(study_files.load(folder, changes, **tables), folder / "out")
    return folder / "out"


def test_a_workbook_has_the_layers_inputs_and_terms_as_numbers(tmp_path):
    assert query(small_store(tmp_path, {"inputs.layer2_modulus": 1.8}), "--export", tmp_path / "a.xlsx") == 0
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None, dtype=object)
    inputs, terms = (sheets[title].set_index("name") for title in ("inputs", "terms"))
    assert inputs.loc["fill_height", ["value", "unit"]].tolist() == [4, "m"] and "spacing" not in inputs.index
    assert inputs.loc["pattern", "value"] == "triangular"
    assert sheets["layers"]["modulus (MPa)"].tolist() == [5.3, 1.8, "varies", 6.91]
    assert terms.loc["targets.settlement.max", ["value", "unit"]].tolist() == [200, "mm"]
    assert terms.loc["costs.pile_per_m", ["value", "unit"]].tolist() == [120, "CNY per m"]


@needs_h5py
def test_netcdf_has_the_layers_inputs_and_new_terms_as_numbers(tmp_path):
    (tmp_path / "new.toml").write_text("[targets]\nsettlement = { max = 150 }\n")
    options = ("--columns", "fill_height,pattern", "--study", tmp_path / "new.toml", "--export", tmp_path / "a.nc")
    assert query(small_store(tmp_path, name="a\0b"), *options) == 0
    dataset = xr.load_dataset(tmp_path / "a.nc", engine="h5netcdf")
    assert (dataset["fill_height"] == 4).all() and dataset["fill_height"].attrs["units"] == "m"
    assert (dataset["pattern"] == "triangular").all()
    expected = {"fill_height": 4, "layer2_modulus": 1.47, "layer2_modulus_units": "MPa", "targets.settlement.max": 150}
    assert {name: dataset.attrs[name] for name in expected} == expected


def test_layers_with_curves_booleans_and_gaps_are_described(tmp_path):
    layers = [{"modulus": 5.0, "free_draining": True}, {"compression_curve": [[50, 1.2], [100, 1.1]]}]
    study = {"name": "s", "model": "m", "site": {"layers": layers}, "inputs": {"filling_stages": [[0, 2], [30, 4]]}}
    description = Description(study, {})
    export.write_for_excel(tmp_path / "a.xlsx", description_sheets([description]), {})
    sheet = pd.read_excel(tmp_path / "a.xlsx", sheet_name="layers", dtype=object).fillna("")
    assert sheet.iloc[:, 2:].to_numpy().tolist() == [[5, True, ""], ["", "", "[[50, 1.2], [100, 1.1]]"]]
    attributes = description.attributes()
    assert (attributes["layer1_free_draining"], attributes["filling_stages"]) == (1, "[[0, 2], [30, 4]]")


@pytest.mark.parametrize("name", ["cases.csv", "soil.csv", "link.csv"])
@pytest.mark.parametrize("from_python", [False, True])
def test_no_export_replaces_a_table_that_the_store_was_made_from(tmp_path, capsys, name, from_python):
    project = tmp_path / "project"
    project.mkdir()
    (project / "cases.csv").write_text("spacing\n2\n2.5\n")
    (project / "soil.csv").write_text("thickness (m),unit weight (kN/m3),modulus (MPa),friction angle\n40,18,3,22\n")
    os.link(project / "cases.csv", project / "link.csv")
    small_store(project, {"site.layers": "soil.csv"}, sweep=None, sample={"method": "table", "file": "cases.csv"})
    if from_python:
        (project / "study.toml").unlink()
    if name != "link.csv":
        project = project.rename(tmp_path / "moved")
    before = (project / name).read_bytes()
    assert query(project / "out", "--export", project / name) == 2
    assert "may be an input" in capsys.readouterr().err and (project / name).read_bytes() == before
    assert [query(project / "out", "--export", project / "rows.csv") for _ in range(2)] == [0, 0]


def test_a_workbook_that_excel_has_open_is_named_as_such(tmp_path, monkeypatch, capsys):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    out = small_store(tmp_path)
    monkeypatch.setattr(os, "replace", denied)
    assert query(out, "--export", tmp_path / "a.xlsx") == 2
    assert "open in Excel" in capsys.readouterr().err and not list(tmp_path.glob(".pilenet-*"))


def test_netcdf_without_h5py_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert query(small_store(tmp_path), "--export", tmp_path / "a.nc") == 1
    assert "pip install h5py" in capsys.readouterr().err
