import itertools

import numpy as np
import pytest
from scipy.stats import qmc
from study_files import cli, load, write_study

import pilenet
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.sweeps.sampling import latin_hypercube, sobol_points
from pilenet.results.store.layout import PartLayout
from pilenet.solvers.quantities import Quantity
from pilenet.studies.axes import Axis


@pytest.mark.parametrize("seed", range(20))
def test_any_range_of_a_grid_is_that_slice_of_its_product(seed):
    random = np.random.default_rng(seed)
    axes = [Axis(Quantity(f"x{n}", "", ""), random.random(random.integers(1, 7))) for n in range(random.integers(1, 5))]
    rows = np.array(list(itertools.product(*(axis.values for axis in axes))))
    start, stop = np.sort(random.choice(len(rows) + 1, 2, replace=False))
    columns = Grid(axes).columns(range(start, stop))
    np.testing.assert_array_equal(np.column_stack(np.broadcast_arrays(*columns.values())), rows[start:stop])


@pytest.mark.parametrize("seed", range(20))
def test_parts_cover_a_grid_once_in_order(seed):
    random = np.random.default_rng(seed)
    shape, most = tuple(random.integers(1, 9, random.integers(1, 5)).tolist()), int(random.integers(1, 60))
    parts = list(PartLayout.of(shape, most).parts())
    assert [design for part in parts for design in part] == list(range(np.prod(shape)))
    assert max(map(len, parts)) <= most


@pytest.mark.parametrize("count", [1, 2, 1000, 4096])
def test_sobol_points_by_index_are_scipys(count):
    expected = qmc.Sobol(5, bits=30, rng=7).random(4096)[:count]
    np.testing.assert_array_equal(sobol_points(np.arange(count, dtype=np.uint64), 5, count, 7).T, expected)


@pytest.mark.parametrize("count", [1, 3, 5000])
def test_a_latin_hypercube_has_one_point_in_each_stratum(count):
    shares = latin_hypercube(np.arange(count, dtype=np.uint64), 4, count, 0)
    np.testing.assert_array_equal(np.sort((shares * count).astype(int)), np.tile(np.arange(count), (4, 1)))
    tail = latin_hypercube(np.arange(count // 2, count, dtype=np.uint64), 4, count, 0)
    np.testing.assert_array_equal(tail, shares[:, count // 2 :])


def test_a_latin_hypercubes_inputs_are_uncorrelated():
    shares = latin_hypercube(np.arange(10_000, dtype=np.uint64), 6, 10_000, 1)
    # Four standard errors of a correlation between independent columns.
    assert np.abs(np.corrcoef(shares) - np.eye(6)).max() < 0.04


@pytest.mark.parametrize("method", ["sobol", "latin_hypercube"])
def test_a_sample_keeps_steps_and_fills_continuous_ranges(tmp_path, method):
    sweep = {"spacing": [2.0, 2.5], "pattern": ["square", "triangular"], "layer3_modulus": {"from": 1, "to": 4}}
    study = load(tmp_path, sweep=sweep, sample={"method": method, "count": 300})
    results = pilenet.sweep(study, tmp_path / "out")
    rows = results.to_pandas()
    assert (set(rows["spacing"]), rows["layer3_modulus"].nunique()) == ({2.0, 2.5}, 300)
    assert rows["layer3_modulus"].between(1, 4).all()
    np.testing.assert_array_equal(rows["settlement"], pilenet.solve(study, **rows[list(sweep)])["settlement"])
    assert dict(results.to_xarray().sizes) == {"design": 300}


@pytest.mark.slow
def test_a_table_of_cases_is_solved_row_by_row_and_a_changed_one_is_refused(tmp_path):
    (tmp_path / "cases.csv").write_text("Pile_Length (m);spacing;pattern\n20;2,5;square\n31,5;2;triangular\n")
    path = write_study(
        tmp_path, {"inputs.pile_length": None}, sweep=None, sample={"method": "table", "file": "cases.csv"}
    )
    study = pilenet.load_study(path)
    rows = pilenet.sweep(study, tmp_path / "out").to_pandas()
    expected = pilenet.solve(study, pile_length=[20, 31.5], spacing=[2.5, 2], pattern=["square", "triangular"])
    np.testing.assert_array_equal(rows["settlement"], expected["settlement"])
    assert "pile_length" in cli("run", path, "--out", tmp_path / "out").out
    (tmp_path / "cases.csv").write_text("pile_length,spacing,pattern\n21,2.5,square\n31.5,2,triangular\n")
    with pytest.raises(pilenet.InputError, match="table of cases"):
        pilenet.sweep(study, tmp_path / "out")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("pile_length,spacing\n20,2\n-3,2\n", "row 3: pile_length is -3"),
        ("pile_length,spacing\n20,\n21,2\n", "row 2: spacing is empty"),
        ("pile_length,spaceing\n20,2\n", 'Did you mean "spacing"'),
        ("pile_length (ft),spacing\n60,2\n", "give it in m"),
    ],
)
def test_a_bad_table_of_cases_is_refused_by_row(tmp_path, table, expected):
    (tmp_path / "cases.csv").write_text(table)
    study = load(tmp_path, sweep=None, sample={"method": "table", "file": "cases.csv"})
    with pytest.raises(pilenet.InputError, match=expected):
        pilenet.sweep(study, tmp_path / "out")
