import io
import shutil

import dask.array
import numpy as np
import pandas as pd
import pytest
from study_files import HIGHWAY_DESIGNS, cli, load, run_sweep

import pilenet
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    # Parts of 6, 6 and 4 spacings, so that the last of each three is ragged.
    run_sweep(plan_sweep(load(folder)), folder / "out", part_rows=21 * 7, progress=False)
    return folder / "out"


@pytest.fixture
def store(original, tmp_path):
    """A moved copy, under a name that is also a glob pattern, a partition and a broken SQL string."""
    return shutil.copytree(original, tmp_path / "spacing=9" / "桩's run[1]")


def parts_of(store):
    return sorted((store / "data").iterdir())


@pytest.mark.slow
def test_xarray_is_lazy_labelled_and_holds_every_row_in_its_place(store):
    results = pilenet.open_results(store)
    dataset, rows = results.to_xarray(), results.to_pandas()
    assert dict(dataset.sizes) == {"cap_ratio": 3, "geogrid_stiffness": 4, "spacing": 16, "pile_length": 21}
    assert isinstance(dataset["settlement"].data, dask.array.Array) and dataset["spacing"].attrs["units"] == "m"
    flat = dataset.to_dataframe().reset_index()
    for name in flat:
        pd.testing.assert_series_equal(flat[name], rows[name], check_dtype=False, check_exact=True)


def test_a_slice_reads_only_its_own_part(store):
    dataset = pilenet.open_results(store).to_xarray()
    for part in parts_of(store)[1:]:
        part.unlink()
    assert dataset["settlement"].sel(cap_ratio=0.2, geogrid_stiffness=0, spacing=1.9).values.shape == (21,)
    with pytest.raises(pilenet.InputError, match="replaced or damaged"):
        dataset["settlement"].load()


@pytest.mark.slow
def test_a_typed_decimal_finds_its_rows(store):
    results = pilenet.open_results(store)
    for tenths in range(15, 31):
        assert len(results.query(f"spacing = {tenths / 10}")) == HIGHWAY_DESIGNS / 16
    assert results.to_xarray().sel(spacing=slice(2.1, 2.3)).sizes["spacing"] == 3
    assert len(results.query("cap_diameter = 0.8")) == HIGHWAY_DESIGNS / 3


def test_an_input_that_was_not_swept_can_be_named_in_a_query(store):
    results = pilenet.open_results(store)
    rows = results.query("pile_diameter = 0.4 AND pattern = 'triangular'", columns=["layer2_modulus"])
    assert rows["layer2_modulus"].tolist() == [1.47] * HIGHWAY_DESIGNS
    assert "pile_diameter" not in results.query("pile_diameter = 0.4")
    assert "pile_bending" in results.to_xarray().attrs["not_checked"]


@pytest.mark.slow
def test_query_filters_sorts_and_limits_in_every_format(store):
    rows = pd.concat(map(pd.read_parquet, parts_of(store)))
    expected = rows[(rows["settlement"] < 200) & (rows["cap_ratio"] == 0.3)].nlargest(4, "cost")["cost"].tolist()
    flags = [
        "--where",
        "settlement < 200 and cap_ratio = 0.3 -- why not",
        "--sort",
        "cost",
        "--descending",
        "--limit",
        4,
    ]
    flags += ["--columns", "cost,status"]
    assert cli("query", store, *flags, "--format", "json").json == [{"cost": cost, "status": "ok"} for cost in expected]
    from_csv = pd.read_csv(io.StringIO(cli("query", store, *flags, "--format", "csv").out))
    assert from_csv["cost"].tolist() == pytest.approx(expected, rel=1e-15)
    assert len(cli("query", store, *flags).out.splitlines()) == 5


@pytest.mark.slow
def test_unsolved_designs_are_null_match_no_comparison_and_sort_last(store):
    assert cli("query", store, "--where", "settlement > 0 and status != 'ok'", "--format", "json").json == []
    rows = cli("query", store, "--sort", "settlement", "--descending", "--format", "json").json
    assert len(rows) == HIGHWAY_DESIGNS and rows[0]["settlement"] > 0 and rows[-1]["settlement"] is None


def test_a_long_table_is_cut_and_says_so(store):
    ran = cli("query", store)
    assert len(ran.out.splitlines()) == 51 and "first 50 rows" in ran.err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--where", "setlement < 3"], "settlement"),
        (["--where", "settlement <"], "query failed"),
        (["--where", "status::INT > 0"], "query failed"),
        (["--sort", "cots"], '"cost"'),
        (["--columns", "cost,x"], '"x"'),
        (["--descending"], "--sort"),
        (["--sql", "SELECT 1", "--where", "feasible"], "whole query"),
        (["--sql", "SELECT 1; SELECT 2"], "one SELECT"),
        (["--sql", "COPY (SELECT 1) TO '{part}'"], "one SELECT"),
        (["--sql", "SELECT * FROM read_text('{outside}')"], "query failed"),
    ],
)
def test_a_bad_query_is_refused_and_changes_nothing(store, tmp_path, flags, expected):
    part, outside = parts_of(store)[0], tmp_path / "outside.txt"
    outside.write_text("not a result")
    before = part.read_bytes()
    ran = cli("query", store, *(flag.format(part=str(part).replace("'", "''"), outside=outside) for flag in flags))
    assert (ran.status, ran.out) == (2, "") and expected in ran.err
    assert part.read_bytes() == before


def test_several_stores_have_a_study_column_and_may_differ_in_columns(store, original, tmp_path):
    pilenet.sweep(load(tmp_path, sweep={"fill_height": [3, 6]}, name="O'Neill; --"), tmp_path / "other")
    sql = "SELECT study, count(*) AS n, avg(fill_height) AS height FROM results GROUP BY 1 ORDER BY n"
    assert cli("query", store, tmp_path / "other", "--sql", sql, "--format", "json").json == [
        {"study": "O'Neill; --", "n": 2, "height": 4.5},
        {"study": "highway", "n": HIGHWAY_DESIGNS, "height": 4},
    ]
    twins = cli("query", store, original, "--where", "design = 0", "--format", "json").json
    assert [row["study"] for row in twins] == [str(store), str(original)]
    assert cli("query", store, store).status == 2


@pytest.mark.slow
def test_an_unfinished_store_opens_and_says_how_complete_it_is(store):
    first, second, *_ = parts_of(store)
    first.unlink()
    second.write_bytes(b"PAR1")
    left = HIGHWAY_DESIGNS - 2 * 126
    ran = cli("query", store, "--sql", "SELECT count(*) AS n FROM results", "--format", "json")
    assert ran.json == [{"n": left}] and "3,780 of 4,032 designs (93.7 %)" in ran.err
    info = cli("info", store, "--json").json
    assert (info["complete"], info["parts"]["damaged"], sum(info["status"].values())) == (False, 1, left)
    assert "incomplete" in cli("info", store).out
    dataset = pilenet.open_results(store).to_xarray()
    pending = (dataset["status"] == "pending").values
    assert pending.sum() == 252 and np.isnan(dataset["cost"].values[pending]).all()


def test_a_store_with_no_part_yet_has_its_columns_and_no_rows(store):
    shutil.rmtree(store / "data")
    assert pilenet.open_results(store).query("feasible", columns=["cost"]).shape == (0, 1)
    assert cli("info", store, "--json").json["designs_stored"] == 0


@pytest.mark.parametrize("manifest", ["", "[]", '{"format": "pilenet-store", "format_version": 1}'])
def test_a_broken_manifest_is_bad_input(store, manifest):
    (store / "manifest.json").write_text(manifest)
    ran = cli("info", store)
    assert ran.status == 2 and "manifest.json" in ran.err
