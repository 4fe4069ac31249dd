"""Several stores as one, and the files that go to a colleague."""

import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
from study_files import cli, load, run_sweep

import pilenet
from pilenet.pipelines.sweeps import sweep_plan

pytestmark = pytest.mark.slow

WHOLE = {"fill_height": [3.0, 4.0, 5.0], "pattern": ["square", "triangular"], "pile_length": [20, 24, 28, 36]}


@pytest.fixture
def swept(tmp_path):
    def sweep(name, axes, changes=None, **tables):
        study = load(tmp_path, changes, sweep=axes, checks={"basis": "none"}, **tables)
        return run_sweep(sweep_plan.plan_sweep(study), tmp_path / name, part_rows=3, progress=False).folder

    return sweep


@pytest.mark.parametrize(
    "pieces",
    [
        [WHOLE | {"fill_height": [4.0]}, WHOLE | {"fill_height": [5.0, 3.0]}],
        [WHOLE | {"pile_length": [20, 24, 28]}, dict(reversed((WHOLE | {"pile_length": [36, 28]}).items()))],
        [WHOLE | {"fill_height": [3.0, 5.0]}, {name: WHOLE[name] for name in ("pattern", "pile_length")}],
        [WHOLE | {"pattern": ["square"]}, WHOLE | {"fill_height": [3.0]}, WHOLE | {"fill_height": [4.0, 5.0]}],
    ],
    ids=["interleaved", "overlapping, in another order", "fixed in one", "three"],
)
def test_stores_that_join_are_the_store_of_all_their_values(swept, tmp_path, pieces):
    whole = pilenet.open_results(swept("whole", WHOLE))
    folders = [swept(f"piece{number}", axes) for number, axes in enumerate(pieces)]
    joined, rows = pilenet.open_results(folders), whole.to_pandas()
    assert joined.complete
    pd.testing.assert_frame_equal(joined.to_pandas()[rows.columns], rows, check_exact=True)
    assert joined.query("fill_height = 4 and feasible", sort="cost").design.tolist() == (
        whole.query("fill_height = 4 and feasible", sort="cost").design.tolist()
    )
    xr.testing.assert_equal(joined.to_xarray(), whole.to_xarray())
    assert "fill_height" not in joined.to_xarray().attrs
    assert cli("query", *folders, "--export", tmp_path / "a.nc").status == 0
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc"), whole.to_xarray())


def test_combinations_that_no_store_has_are_blank_and_counted(swept, caplog):
    joined = pilenet.open_results([swept("a", WHOLE), swept("b", WHOLE | {"fill_height": [6], "pile_length": [30]})])
    assert not joined.complete and len(joined.to_pandas()) == 26 and "26 of the 40 combinations" in caplog.text
    assert (joined.to_xarray().status == "pending").sum() == 14


@pytest.mark.parametrize(
    ("changes", "tables", "cause"),
    [
        ({"inputs.crest_width": 30}, {}, "crest_width is 26 in one and 30 in the other"),
        ({"costs.pile_each": 1}, {}, "pile_each is 150 in one and 1 in the other"),
        (None, {"targets": {"settlement": {"max": 90}}}, "targets.settlement.max is 200 in one and 90"),
        ({"inputs.layer2_modulus": 3}, {}, "layer2_modulus is 1.47 in one and 3"),
        (None, {"sample": {"method": "sobol", "count": 8}}, "no axes to join"),
    ],
)
def test_stores_that_differ_in_anything_else_are_refused_by_the_cause(swept, changes, tables, cause):
    with pytest.raises(pilenet.InputError, match=cause):
        pilenet.open_results([swept("a", WHOLE), swept("b", WHOLE | {"fill_height": [6]}, changes, **tables)])


def test_a_study_is_extended_to_another_borehole_but_not_to_another_log_of_one(swept, tmp_path):
    header = "borehole,thickness (m),unit_weight (kN/m3),modulus (MPa),friction_angle"
    logs = f"{header}\nA,40,18,4,22\nB,40,18,6,22\nC,45,18,8,22\n"
    (tmp_path / "logs.csv").write_text(logs)
    site, lengths = {"layers": "logs.csv", "borehole": "B", "water_depth": 1}, {"pile_length": [20, 24]}
    whole, fixed = swept("whole", lengths | {"borehole": ["B", "A", "C"]}, site=site), swept("b", lengths, site=site)
    joined = pilenet.open_results(
        [fixed, swept("ac", lengths | {"borehole": ["A", "C"]}, site=site | {"borehole": "A"})]
    )
    xr.testing.assert_equal(dataset := joined.to_xarray(), pilenet.open_results(whole).to_xarray())
    assert dataset.attrs["boreholes.C.1.modulus"] == 8 and "layer1_modulus" not in dataset.attrs
    assert "base design: borehole B" in joined.plot("settlement", x="pile_length").get_suptitle()
    (tmp_path / "logs.csv").write_text(logs.replace("B,40,18,6", "B,40,18,7"))
    with pytest.raises(pilenet.InputError, match="other layers for borehole B"):
        pilenet.open_results([whole, swept("longer", {"pile_length": [28]}, site=site)])


def test_an_input_swept_in_one_store_and_its_alternative_in_another_do_not_join(swept):
    with pytest.raises(pilenet.InputError, match="neither sweeps nor sets"):
        pilenet.open_results([swept("a", {"spacing": [2, 3]}), swept("b", {"replacement_ratio": [0.02, 0.03]})])


def test_stores_that_overlap_with_other_values_are_refused(swept, monkeypatch):
    first, to_arrow = swept("a", WHOLE), sweep_plan.parts.to_arrow
    monkeypatch.setattr(
        sweep_plan.parts, "to_arrow", lambda kept, rows: to_arrow(kept, rows | {"settlement": rows["settlement"] * 2})
    )
    with pytest.raises(pilenet.InputError, match="overlap with other values: settlement is .* at fill_height = 5"):
        pilenet.open_results([first, swept("b", WHOLE | {"fill_height": [5, 6]})])


def test_parquet_has_the_rows_of_the_query_with_units_and_the_study(swept, tmp_path):
    store, file = swept("a", WHOLE), tmp_path / "rows.parquet"
    assert cli("query", store, "--where", "pile_length < 30", "--sort", "cost", "--export", file).status == 0
    rows = pd.read_parquet(file)
    pd.testing.assert_frame_equal(rows, pilenet.open_results(store).query("pile_length < 30", sort="cost"))
    assert pq.read_schema(file).field("settlement").metadata[b"units"] == b"mm" and rows.attrs["crest_width"] == 26
    assert cli("query", store, "--export", store / "data" / "rows.parquet").status == 2


def test_netcdf_is_compressed_and_labelled_by_short_names(swept, tmp_path):
    store = swept("a", WHOLE)
    cli("query", store, "--export", tmp_path / "a.nc")
    written = xr.load_dataset(tmp_path / "a.nc")
    assert all(variable.encoding["zlib"] for variable in written.values())
    assert (written.settlement.long_name, written.settlement.units) == ("Settlement", "mm")
    assert pilenet.open_results(store).to_xarray(lang="zh").pile_length.long_name == "桩长"
