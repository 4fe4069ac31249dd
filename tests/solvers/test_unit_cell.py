"""The unit cell's numbers: reference values, the published example, an independent solution, and its statuses."""

import numpy as np
import pytest
import unit_cell_oracle as oracle
from unit_cell_cases import (
    MODEL_NAMES,
    PUBLISHED_LAYERS,
    make_batch,
    ordinary_batch,
    published,
    reference_cases,
    take,
    wild_batch,
    worst_error,
)

from pilenet.solvers.models import MODELS
from pilenet.solvers.status import Status, is_solved

both_models = pytest.mark.parametrize("model", MODEL_NAMES)


def error_against_oracle(model, batch):
    return worst_error(MODELS[model].solve(batch), oracle.solve(batch, model == "jiang2019"))


@both_models
def test_every_reference_case_is_within_tolerance(model):
    # The reference was solved on 1,500 elements and confirmed by solve_bvp.
    cases = 0
    for batch, expected in reference_cases():
        assert worst_error(MODELS[model].solve(batch), expected[model]) <= 1
        cases += batch.size
    assert cases == 240


@both_models
@pytest.mark.slow
def test_the_independent_solution_meets_the_reference_twenty_times_over(model):
    for batch, expected in reference_cases():
        first_two = {name: values[:2] for name, values in expected[model].items()}
        assert worst_error(oracle.solve(take(batch, slice(2)), model == "jiang2019"), first_two) < 0.05


@pytest.mark.parametrize(
    ("model", "geogrid", "settlement", "stress_ratio", "tip_stress_ratio"),
    [
        ("jiang2019", 0, 316.0, 10.94, 2.37),
        ("jiang2019", 1500, 314.0, 14.42, 2.37),
        ("unit_cell", 1500, 446.8, 16.68, 7.76),
    ],
)
def test_the_published_example_gives_its_table(model, geogrid, settlement, stress_ratio, tip_stress_ratio):
    # The table of docs/methods/unit-cell.md, which comes from the same fine solution as the reference cases.
    found = MODELS[model].solve(published(geogrid_stiffness=geogrid))
    assert found["settlement"][0] == pytest.approx(settlement, rel=0.005)
    assert found["stress_ratio"][0] == pytest.approx(stress_ratio, rel=0.01)
    assert found["tip_stress_ratio"][0] == pytest.approx(tip_stress_ratio, rel=0.01)


@both_models
@pytest.mark.parametrize("make", [ordinary_batch, wild_batch])
@pytest.mark.slow
def test_random_sites_match_the_independent_solution(model, make):
    for seed in range(25):
        assert error_against_oracle(model, make(np.random.default_rng(seed), 6)) <= 1, seed


@both_models
def test_five_hundred_layers_match_the_independent_solution(model):
    assert error_against_oracle(model, wild_batch(np.random.default_rng(0), 3, layer_count=500)) <= 1


HARD_CASES = {
    "no friction at all": published({"friction_angle": [0, 0, 0, 0]}),
    "cohesion alone at the tip": published({"friction_angle": [24, 20, 0, 0], "cohesion": [0, 0, 30, 0]}),
    "pile softer than the soil": published(pile_modulus=[0.01, 0.5, 2.0]),
    "a needle in a wide cell": published(pile_diameter=0.02, spacing=20.0, cap_ratio=1.0),
    "long piles that nearly touch": published(
        {"thickness": [3, 3, 150, 60]}, pile_length=190.0, spacing=0.41, cap_ratio=1
    ),
    "square caps that nearly meet": published(pattern="square", cap_ratio=None, cap_width=[1.99, 1.9999]),
    "a stub of a pile": published(pile_length=[0.01, 0.3]),
    "vertical sides": published(side_slope=0.0, crest_width=[0.5, 26.0]),
    "no crest": published(crest_width=np.inf),
    "a crest of no width": published(crest_width=1e-6),
    "water anywhere": published(water_depth=[0, 2.75, 2.7500001, 14, 20, 1e300]),
    "a tip exactly on rock": published({"modulus": [5.3, 1.47, 0.05, 500]}, pile_length=21.45, pile_diameter=0.1),
    "a film of mud": published({"thickness": [2.75, 1e-6, 15.75, 12.6], "modulus": [5.3, 0.05, 2.07, 6.91]}),
    "ground as heavy as water": published({"unit_weight": [9.81] * 4}, water_depth=0.0),
    "nearly incompressible ground": published({"poisson": [0.499999] * 4}),
    "the stiffest geogrid": published(geogrid_stiffness=100_000.0, fill_modulus=1.0),
}


@both_models
@pytest.mark.parametrize("case", HARD_CASES)
@pytest.mark.slow
def test_hard_cases_match_the_independent_solution(model, case):
    assert error_against_oracle(model, HARD_CASES[case]) <= 1


@both_models
@pytest.mark.parametrize(("make", "size"), [(ordinary_batch, 2000), (wild_batch, 200)])
def test_every_buildable_design_is_solved_with_finite_outputs(model, make, size):
    for seed in range(100, 130):
        found = MODELS[model].solve(make(np.random.default_rng(seed), size))
        assert is_solved(found["status"]).all(), seed
        assert all(np.isfinite(values).all() for values in found.values()), seed


def test_without_friction_the_soil_is_squeezed_evenly():
    # With φ = c = 0 neither shaft nor tip holds the pile, so σs = σp = p0 = 100 kPa, and S = p0·10 m/2 MPa.
    layers = {"thickness": [10], "unit_weight": [18], "modulus": [2], "friction_angle": [0]}
    inputs = {"pile_length": 6, "pile_diameter": 0.5, "spacing": 2, "cap_ratio": 1, "fill_height": 5}
    batch = make_batch(layers, inputs | {"fill_unit_weight": 20, "fill_modulus": 20, "fill_friction_angle": 30})
    found = MODELS["unit_cell"].solve(batch)
    assert found["settlement"][0] == pytest.approx(500, rel=1e-5)
    assert found["substratum_settlement"][0] == pytest.approx(200, rel=1e-5)
    assert found["max_axial_force"][0] == pytest.approx(100 * np.pi * 0.25**2, rel=1e-4)


@both_models
def test_outputs_are_those_declared(model):
    found = MODELS[model].solve(published(spacing=[1.8, 2.0, 2.2]))
    assert list(found) == [quantity.name for quantity in MODELS[model].outputs] + ["status"]
    assert found.pop("status").dtype == np.uint8
    assert {(values.dtype, values.shape) for values in found.values()} == {(np.dtype(np.float32), (3,))}


def test_no_designs_give_no_rows():
    assert {len(values) for values in MODELS["unit_cell"].solve(published(spacing=np.empty(0))).values()} == {0}


def test_a_pile_softer_than_the_soil_leaves_its_cap_resting():
    batch = published(pile_modulus=0.5)
    found = MODELS["unit_cell"].solve(batch)
    assert found["status"][0] == Status.NO_ARCHING
    assert found["differential_settlement"][0] == 0
    assert found["stress_ratio"][0] == found["stress_ratio_above"][0] == 1
    assert found["efficacy"][0] == pytest.approx(np.pi / 4 / batch["cell_area"][0], rel=1e-6)  # A cap 1 m across.


BASE = sum(PUBLISHED_LAYERS["thickness"])
# In each, the first design is just buildable and the second is not.
LIMITS = [
    ("unit_cell", published(spacing=[1.0001, 1.0]), Status.CAPS_OVERLAP),
    ("unit_cell", published(pattern="square", cap_ratio=None, cap_width=[1.999, 2.0]), Status.CAPS_OVERLAP),
    # On a triangular grid a square cap fills the cell at a width of 0.9306 spacings.
    ("jiang2019", published(cap_ratio=None, cap_width=[1.86, 1.862]), Status.CAPS_OVERLAP),
    (
        "unit_cell",
        published(pattern="square", cap_ratio=None, cap_width=1.9, pile_diameter=[1.9, 2.0]),
        Status.CAPS_OVERLAP,
    ),
    ("unit_cell", published(pile_length=[32.85, 32.850001]), Status.BELOW_PROFILE),
    ("jiang2019", published(pile_length=[31.05, 31.050001]), Status.BELOW_PROFILE),
    ("unit_cell", published(pile_length=[14, 2 * BASE]), Status.BELOW_PROFILE),
    ("unit_cell", published(cap_ratio=None, cap_diameter=[0.4, 0.399]), Status.OUT_OF_RANGE),
    ("unit_cell", published({"unit_weight": [9, 17, 17, 19]}, water_depth=[0.5, 0]), Status.OUT_OF_RANGE),
]


@pytest.mark.parametrize(("model", "batch", "status"), LIMITS)
def test_a_design_past_a_limit_has_its_status_and_no_numbers(model, batch, status):
    found = MODELS[model].solve(batch)
    assert is_solved(found["status"])[0]
    assert found.pop("status")[1] == status
    assert all(np.isfinite(values[0]) and np.isnan(values[1]) for values in found.values())


@pytest.mark.slow
def test_a_design_beyond_float32_is_not_converged_rather_than_wrong():
    found = MODELS["unit_cell"].solve(published(pile_diameter=[1e-30, 0.4]))
    assert list(found["status"]) == [Status.NOT_CONVERGED, Status.OK]
    assert np.isnan(found["settlement"][0])
