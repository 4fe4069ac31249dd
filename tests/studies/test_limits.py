"""What a study may not ask for is refused when it is read, and the limits are those of docs/study-files.md."""

import pytest
from study_files import LAYERS, cli, load, write_study

import pilenet

SECOND_HOLE = {"sites": [{"name": "BH2", "layers": LAYERS}]}


def layer_inputs(count):
    values = {"modulus": 3, "cohesion": 1, "poisson": 0.3, "unit_weight": 17}
    return {f"layer{number}_{name}": [value] for number in range(1, count // 4 + 1) for name, value in values.items()}


def catalogue(count):
    return [{"name": f"G{number}", "stiffness": 1 + number, "strength": 200, "price": 9} for number in range(count)]


@pytest.mark.parametrize("table", ["inputs", "sweep", "search", "envelope"])
def test_one_layer_is_never_changed_in_only_one_of_several_boreholes(tmp_path, table):
    change = {f"{table}.layer2_modulus": 9 if table == "inputs" else [9]}
    with pytest.raises(pilenet.InputError, match="layer2_modulus names a layer of .site. alone"):
        load(tmp_path, change, envelope=SECOND_HOLE)


def test_an_envelope_of_inputs_keeps_a_layer_that_is_set(tmp_path):
    solved = pilenet.solve(load(tmp_path, {"inputs.layer2_modulus": 9}, envelope={"fill_height": [4.0]}))
    assert solved["highest_settlement"].item() == solved["settlement"].item()


@pytest.mark.parametrize(
    ("changes", "tables", "expected"),
    [
        ({}, {"geogrids": catalogue(10_001)}, "10,001 products are too many; the limit is 10,000"),
        ({"site.layers": LAYERS * 40}, {"sweep": layer_inputs(504)}, "504 inputs .* the limit is 500"),
        (
            {"site.layers": LAYERS * 100},
            {"uncertainty": dict.fromkeys(("modulus", "cohesion", "poisson"), {"distribution": "normal", "cov": 0.1})},
            "1,200 variables are too many; the limit is 1,000",
        ),
    ],
)
def test_a_study_past_a_limit_is_refused(tmp_path, changes, tables, expected):
    with pytest.raises(pilenet.InputError, match=expected):
        load(tmp_path, changes, **tables)


def test_a_sample_past_the_limit_is_refused_before_anything_is_written(tmp_path):
    ran = cli("run", write_study(tmp_path, sample={"method": "sobol", "count": 2**30 + 1}), "--out", tmp_path / "out")
    assert ran.status == 2 and "limit of 1,073,741,824" in ran.err and not (tmp_path / "out").exists()


def test_each_product_of_a_long_catalogue_is_stored_with_its_own_stiffness(tmp_path):
    sweep = {"geogrid": [f"G{number}" for number in range(300)]}
    study = load(tmp_path, {"inputs.geogrid_stiffness": None}, geogrids=catalogue(300), sweep=sweep, costs=None)
    rows = pilenet.sweep(study, tmp_path / "out").to_pandas()
    assert rows["geogrid"].tolist() == sweep["geogrid"] and rows["geogrid_stiffness"].tolist() == list(range(1, 301))


@pytest.mark.slow
def test_more_axes_than_an_array_can_have_are_swept_searched_and_reported(tmp_path):
    sweep, out = layer_inputs(68) | {"spacing": [2, 2.5], "pile_length": [20, 30]}, tmp_path / "out"
    path = write_study(tmp_path, {"site.layers": [LAYERS[2] | {"thickness": 2}] * 20}, sweep=sweep, targets=None)
    assert cli("run", path, "--out", out).status == 0 and (out / "report.html").exists()
    rows = pilenet.open_results(out).to_pandas()
    assert pilenet.optimize(pilenet.load_study(path)).best["cost"] == pytest.approx(rows[rows.feasible].cost.min())
    with pytest.raises(pilenet.InputError, match="70 .* 64"):
        pilenet.open_results(out).to_xarray()
    exported = cli("query", out, "--export", tmp_path / "rows.nc")
    assert exported.status == 2 and "31" in exported.err
