"""The branch and bound of a stepped grid, against solving every design directly."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from slope_cases import edge_study
from slope_cases import random_study as random_section
from study_files import HIGHWAY, load, random_layers

import pilenet
from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.grounds import grounds_of_axes
from pilenet.pipelines.evaluation.own_axes import OwnAxes
from pilenet.pipelines.search import bounds, boxes, grid_tree, optimize
from pilenet.pipelines.search.bounds import formulas_of
from pilenet.pipelines.search.continuous import TriedDesigns
from pilenet.pipelines.search.outcome import conclude
from pilenet.pipelines.search.stages import Stages
from pilenet.pipelines.search.table_bounds import TableBounds

AXES = {
    "cap_ratio": {"from": 0.2, "to": 0.6, "count": 5},
    "geogrid_stiffness": {"from": 0, "to": 9000, "count": 19},
    "spacing": {"from": 1.5, "to": 3.0, "count": 7},
    "pile_length": {"from": 12, "to": 36, "count": 17},
}
CONCRETE = {"pile_strength": 14.3, "cap_tensile_strength": 1.43, "cap_steel_area": 1340, "geogrid_strength": 600}
PRODUCTS = [
    {"name": f"g{n}", "stiffness": 500 + n * 2300 % 9000, "strength": 900, "price": 9 + n * 5 % 13, "biaxial": True}
    for n in range(19)
]


def random_study(folder, seed, basis, order=(0, 1, 2, 3), axes=AXES, **tables):
    """Odd seeds have ratios of compression. The limit on settlement is one that a fifth of the designs meet."""
    layers = [layer | {"cv": 2.0} for layer in random_layers(seed)]
    for layer in layers[1:-1] * (seed % 2):
        layer["compression_ratio"] = round(0.35 / layer.pop("modulus") ** 0.5, 3)
    timing = {"waiting_time": 1.0, "design_life": 15, "pile_modulus": 200 if basis == "soil_cement" else 30000}
    tables = {
        "site": {"water_depth": 1.0, "layers": layers},
        "inputs": HIGHWAY["inputs"] | CONCRETE | timing,
        "checks": HIGHWAY["checks"] | {"basis": basis},
        "sweep": {name: axes[name] for name in [*(list(axes)[number] for number in order), *list(axes)[4:]]},
    } | tables
    study = load(folder, **tables | {"targets": None})
    found = pilenet.solve(study, pile_length=np.linspace(12, 36, 5)[:, None], spacing=[1.6, 2.0, 2.4])
    limits = {name: {"max": round(float(found[name].quantile(0.3)))} for name in ("settlement", "residual_settlement")}
    return study if tables.get("targets", 0) is None else study.updated(targets=tables.get("targets", limits))


@pytest.fixture
def every_bound(monkeypatch):
    """Treat these small grids as a large one is treated, with every table and in many steps."""
    at_once = dict.fromkeys(["_FEWEST_FOR_TABLES", "_ENOUGH_FOR_TABLES", "_ENOUGH_FOR_SCREENS"], 0)
    for name, value in (at_once | {"_CUT": 64, "_LINES": 1024}).items():
        monkeypatch.setattr(grid_tree, name, value)
    monkeypatch.setattr(boxes, "_FIRST_BATCH", 32)
    monkeypatch.setattr(bounds, "_VALUES_AT_ONCE", 500)


def require_the_answer_of_every_design(study):
    stages, grid = Stages.of_search(study), Grid.in_order(study.search)
    every = TriedDesigns(stages, grid)
    every.solve(grid.rows(range(grid.size)))
    search, expected = pilenet.optimize(study), conclude(every).to_dict()
    keys = ("best", "nearest_miss", "binding", "target_prices", "alternatives")
    assert search.proven and search.designs_solved < grid.size / 2
    assert json.dumps([search.to_dict()[key] for key in keys]) == json.dumps([expected[key] for key in keys])
    return search


@pytest.mark.parametrize(
    ("seed", "basis", "order"),
    [
        (1, "piles_carry_all", (0, 1, 2, 3)),
        (2, "piles_carry_all", (3, 1, 2, 0)),
        (3, "shared", (3, 2, 1, 0)),
        (4, "shared", (1, 3, 0, 2)),
        (5, "soil_cement", (2, 0, 3, 1)),
        (6, "none", (0, 2, 1, 3)),
        (316, "soil_cement", (0, 1, 2, 3)),  # Every cheaper design fails two targets or more.
    ],
)
@pytest.mark.slow
def test_the_proven_winner_is_the_cheapest_row_of_a_sweep(tmp_path, every_bound, seed, basis, order):
    study = random_study(tmp_path, seed, basis, order)
    feasible = pilenet.sweep(study, tmp_path / "out", progress=False).query("feasible", sort="cost")
    assert require_the_answer_of_every_design(study).best["cost"] == feasible["cost"][0]


@pytest.mark.parametrize(
    "tables",
    [
        {"targets": {"settlement": {"max": 5}, "stress_ratio": {"min": 8}}},
        {"targets": {"efficacy": {"min": 0.8}, "spacing": {"min": 1.7}, "cost": {"max": 900}}},
        {"envelope": {"modulus_factor": [0.8], "fill_height": [3.5]}},
        {"minimize": "settlement"},
        {"minimize": "residual_settlement"},
        {"minimize": "pile_length"},
        {
            "axes": AXES
            | {"pile_length": [16, 22, 28, 34], "pile_diameter": [0.4, 0.5], "pattern": ["square", "triangular"]}
        },
    ],
    ids=lambda tables: str(tables)[:40],
)
@pytest.mark.slow
def test_other_questions_get_the_answer_of_every_design(tmp_path, every_bound, tables):
    require_the_answer_of_every_design(random_study(tmp_path, 8, "shared", **tables))


@pytest.mark.slow
def test_a_catalogue_in_no_order_gets_the_answer_of_every_design(tmp_path, every_bound):
    tables = random_study(tmp_path, 7, "shared").to_dict() | {"geogrids": PRODUCTS}
    for table in ("inputs", "sweep", "costs"):
        tables[table] = {name: value for name, value in tables[table].items() if "geogrid" not in name}
    tables["inputs"]["geogrid"], tables["sweep"]["geogrid"] = "g0", [product["name"] for product in PRODUCTS]
    assert require_the_answer_of_every_design(pilenet.load_study(tables)).best


@pytest.mark.parametrize(("seed", "basis"), [(11, "shared"), (12, "shared"), (13, "soil_cement"), (21, "shared")])
@pytest.mark.slow
def test_no_design_lies_outside_the_bounds_of_its_ground_or_its_line(tmp_path, seed, basis):
    """This holds the model to what it declares of the tautening input. The tables are made for narrower heads."""
    study = random_study(tmp_path, seed, basis)
    stages, grid, tabulation = Stages.of_search(study), Grid.in_order(study.search), study.model.tabulation
    numbers = {name for name, quantity in stages.whole.outputs.items() if not quantity.choices}
    names = [*(numbers & set(tabulation.curve_outputs)), *tabulation.one_way]
    names += ["pile_capacity_utilisation", "pile_stress_utilisation"]
    on_axes = OwnAxes(study, {axis.name: axis.values for axis in grid.axes}, None, formulas_of(stages, names))
    grounds = grounds_of_axes(study, grid.axes)
    narrow = {"cap_ratio": np.array([0.3]), "geogrid_stiffness": np.array([3000.0])}
    grounds = replace(grounds, all_come=False, whole=True, sample=grounds.sample | narrow)
    leaping = [("full_arching_utilisation", -1), ("geogrid_utilisation", -1)]
    wanted = [each for each in product(names, (1, -1)) if each not in leaping]
    table, direct = TableBounds(on_axes, grounds, wanted, True), stages.whole(grid.columns(range(grid.size)))
    places = dict(zip(stages.names, np.indices(grid.shape).reshape(4, -1), strict=True))
    for caps, stiffnesses in ((5, 19), (1, 19), (1, 4), (1, 1)):
        widths = dict.fromkeys(places, 1) | {"cap_ratio": caps, "geogrid_stiffness": stiffnesses}
        found = table(widths, {name: places[name] // widths[name] * widths[name] for name in places}, with_doubt=True)
        assert np.isfinite(found["settlement", 1]).mean() > 0.7
        for (name, sign), bound in found.items():
            assert not (sign * direct[name] < bound).any(), (name, sign, widths)
            assert np.isnan(direct[name][np.isnan(bound)]).all()


SLOPE_AXES = AXES | {"spacing": [1.8, 2.6, 3.4], "pile_length": {"from": 4, "to": 28, "count": 37}}


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"targets": {"settlement": {"max": 700}}, "envelope": {"traffic": [25]}},
        {"checks": {"slope_factor": 5}},
    ],
    ids=["alone", "in an envelope", "beyond reach"],
)
@pytest.mark.slow
def test_where_the_slope_governs_its_screen_drops_boxes_and_changes_no_answer(every_bound, monkeypatch, tables):
    study = edge_study("low", sweep=SLOPE_AXES, **tables)
    search = require_the_answer_of_every_design(study)
    assert "slope_utilisation" in search.to_dict()["binding"] or not search.best
    monkeypatch.setattr(grid_tree, "_ENOUGH_FOR_SCREENS", np.inf)
    assert search.designs_solved < pilenet.optimize(study).designs_solved


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_no_design_of_a_line_is_safer_against_a_slip_than_its_bound(seed):
    study = random_section(seed).updated(sweep={name: AXES[name] for name in ("cap_ratio", "geogrid_stiffness")})
    stages, grid = Stages.of_search(study), Grid.in_order(study.search)
    on_axes = OwnAxes(study, {axis.name: axis.values for axis in grid.axes}, None, {})
    table = TableBounds(on_axes, replace(grounds_of_axes(study, grid.axes), all_come=False, whole=True), [], False)
    (screen,), columns = stages.screens, grid.columns(range(grid.size))
    estimate, rows = screen(columns)["slope_utilisation"], np.random.default_rng(seed).choice(grid.size, 300)
    in_full = stages.full[0](grid.columns(rows))["slope_utilisation"]
    places = dict(zip(stages.names, np.indices(grid.shape).reshape(-1, grid.size), strict=True))
    for stiffnesses in (19, 4, 1):
        widths = dict.fromkeys(places, 1) | {"geogrid_stiffness": stiffnesses}
        corners = {name: places[name] // widths[name] * widths[name] for name in places}
        bound = table(widths, corners, True, screen.screens.values())["slope_utilisation", 1]
        assert not (estimate - 0.02 < bound - 1e-6).any() and not (in_full < bound[rows]).any()
    assert np.isfinite(bound).any()


def test_a_proof_that_would_take_too_long_is_not_claimed(tmp_path, monkeypatch):
    monkeypatch.setattr(optimize, "MOST_WALKED", 100)
    search = pilenet.optimize(load(tmp_path), trials=2)
    assert search.best and not search.proven and "not proven" in search.standing


@pytest.mark.parametrize(("basis", "order"), [("piles_carry_all", (1, 3, 0, 2)), ("shared", (3, 2, 1, 0))])
@pytest.mark.slow
def test_checks_and_prices_on_their_own_axes_are_those_of_each_design(tmp_path, basis, order):
    study = random_study(tmp_path, 2, basis, order, envelope={"fill_height": [2.0]})
    grid = Grid(study.sweep)
    on_axes = Evaluator(study, grid.example, grounds=grounds_of_axes(study, study.sweep))
    columns = grid.columns(np.random.default_rng(0).permutation(grid.size))
    found, expected = on_axes(columns), on_axes.in_full()(columns)
    names = on_axes.outputs.keys() - on_axes.of_solving - {"anchorage_utilisation", "wrap_return_length"}
    assert {"cost", "cap_cover_utilisation"} <= names
    for name in (*names, "feasible"):
        np.testing.assert_array_equal(found[name], expected[name], name)


def test_a_formula_that_reads_more_than_the_sample_showed_is_not_kept(tmp_path):
    def sometimes(batch):
        return batch["pile_length"] * (batch["spacing"] if len(batch["pile_length"]) < 3 else 1)

    axes = {"pile_length": np.array([10.0, 20.0]), "spacing": np.array([2.0, 3.0, 4.0])}
    on_axes = OwnAxes(
        load(tmp_path), axes, None, {"sometimes": sometimes, "always": lambda batch: batch["pile_length"]}
    )
    assert on_axes.groups == {("pile_length",): ["sometimes", "always"]}
    assert on_axes.at(("pile_length",), {"pile_length": np.array([1])}) == {"always": [20.0]}
