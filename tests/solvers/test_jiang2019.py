"""The numbers of jiang2019: reference values, the published example, an independent solution, and its statuses."""

from dataclasses import replace

import numpy as np
import pytest
import unit_cell_oracle as oracle
from unit_cell_cases import (
    PUBLISHED_LAYERS,
    ordinary_batch,
    published,
    reference_cases,
    take,
    wild_batch,
    worst_error,
)

from pilenet.solvers.embankment.jiang2019.model import JIANG_2019
from pilenet.solvers.ground import Ground
from pilenet.solvers.status import Status, is_solved


def error_against_oracle(batch):
    return worst_error(JIANG_2019.solve(batch), oracle.solve(batch))


def test_every_reference_case_is_within_tolerance():
    # The reference was solved on 1,500 elements and confirmed by solve_bvp.
    cases = 0
    for batch, expected in reference_cases():
        assert worst_error(JIANG_2019.solve(batch), expected) <= 1
        cases += batch.size
    assert cases == 240


@pytest.mark.slow
def test_the_independent_solution_meets_the_reference_twenty_times_over():
    for batch, expected in reference_cases():
        first_two = {name: values[:2] for name, values in expected.items()}
        assert worst_error(oracle.solve(take(batch, slice(2))), first_two) < 0.05


@pytest.mark.parametrize(
    ("geogrid", "settlement", "stress_ratio", "tip_stress_ratio"),
    [
        (0, 316.0, 10.94, 2.37),
        (1500, 314.0, 14.42, 2.37),
    ],
)
def test_the_published_example_gives_its_table(geogrid, settlement, stress_ratio, tip_stress_ratio):
    # The table of docs/validation.md, which comes from the same fine solution as the reference cases.
    found = JIANG_2019.solve(published(geogrid_stiffness=geogrid))
    assert found["settlement"][0] == pytest.approx(settlement, rel=0.005)
    assert found["stress_ratio"][0] == pytest.approx(stress_ratio, rel=0.01)
    assert found["tip_stress_ratio"][0] == pytest.approx(tip_stress_ratio, rel=0.01)


@pytest.mark.parametrize("make", [ordinary_batch, wild_batch])
@pytest.mark.slow
def test_random_sites_match_the_independent_solution(make):
    for seed in range(25):
        assert error_against_oracle(make(np.random.default_rng(seed), 6)) <= 1, seed


def test_five_hundred_layers_match_the_independent_solution():
    assert error_against_oracle(wild_batch(np.random.default_rng(0), 3, layer_count=500)) <= 1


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


@pytest.mark.parametrize("case", HARD_CASES)
@pytest.mark.slow
def test_hard_cases_match_the_independent_solution(case):
    assert error_against_oracle(HARD_CASES[case]) <= 1


@pytest.mark.parametrize(("make", "size"), [(ordinary_batch, 2000), (wild_batch, 200)])
def test_every_buildable_design_is_solved_with_finite_outputs(make, size):
    for seed in range(100, 130):
        found = JIANG_2019.solve(make(np.random.default_rng(seed), size))
        assert is_solved(found["status"]).all(), seed
        assert all(np.isfinite(values).all() for values in found.values()), seed


def test_outputs_are_those_declared():
    found = JIANG_2019.solve(published(spacing=[1.8, 2.0, 2.2]))
    assert list(found) == [quantity.name for quantity in JIANG_2019.outputs] + ["status"]
    assert found.pop("status").dtype == np.uint8
    assert {(values.dtype, values.shape) for values in found.values()} == {(np.dtype(np.float32), (3,))}


def test_no_designs_give_no_rows():
    assert {len(values) for values in JIANG_2019.solve(published(spacing=np.empty(0))).values()} == {0}


def test_a_pile_softer_than_the_soil_leaves_its_cap_resting():
    batch = published(pile_modulus=0.5)
    found = JIANG_2019.solve(batch)
    assert found["status"][0] == Status.NO_ARCHING
    assert found["differential_settlement"][0] == 0
    assert found["stress_ratio"][0] == found["stress_ratio_above"][0] == 1
    assert found["efficacy"][0] == pytest.approx(np.pi / 4 / batch["cell_area"][0], rel=1e-6)  # A cap 1 m across.


BASE = sum(PUBLISHED_LAYERS["thickness"])
# In each, the first design is just buildable and the second is not.
LIMITS = [
    (published(spacing=[1.0001, 1.0]), Status.CAPS_OVERLAP),
    (published(pattern="square", cap_ratio=None, cap_width=[1.999, 2.0]), Status.CAPS_OVERLAP),
    # On a triangular grid a square cap fills the cell at a width of 0.9306 spacings.
    (published(cap_ratio=None, cap_width=[1.86, 1.862]), Status.CAPS_OVERLAP),
    (
        published(pattern="square", cap_ratio=None, cap_width=1.9, pile_diameter=[1.9, 2.0]),
        Status.CAPS_OVERLAP,
    ),
    (published(pile_length=[31.05, 31.050001]), Status.BELOW_PROFILE),
    (published(pile_length=[14, 2 * BASE]), Status.BELOW_PROFILE),
    (published(cap_ratio=None, cap_diameter=[0.4, 0.399]), Status.OUT_OF_RANGE),
    (published({"unit_weight": [9, 17, 17, 19]}, water_depth=[0.5, 0]), Status.OUT_OF_RANGE),
]


@pytest.mark.parametrize(("batch", "status"), LIMITS)
def test_a_design_past_a_limit_has_its_status_and_no_numbers(batch, status):
    found = JIANG_2019.solve(batch)
    assert is_solved(found["status"])[0]
    assert found.pop("status")[1] == status
    assert all(np.isfinite(values[0]) and np.isnan(values[1]) for values in found.values())


@pytest.mark.slow
def test_a_design_beyond_float32_is_not_converged_rather_than_wrong():
    found = JIANG_2019.solve(published(pile_diameter=[1e-30, 0.4]))
    assert list(found["status"]) == [Status.NOT_CONVERGED, Status.OK]
    assert np.isnan(found["settlement"][0])


def test_two_sheets_and_a_hollow_pile_act_as_their_equivalents():
    # A wall of a quarter of the diameter leaves 3/4 of the section.
    found = JIANG_2019.solve(published(geogrid_layers=2, pile_wall=0.1))
    assert worst_error(found, JIANG_2019.solve(published(geogrid_stiffness=3000, pile_modulus=22_500))) < 0.01


def test_the_saturated_unit_weight_counts_below_the_water_table():
    light, heavy = published(water_depth=0), published({"unit_weight": [21] * 4}, water_depth=0)
    wet = replace(light, ground=Ground({**light.layers.columns, "saturated_unit_weight": heavy.layers["unit_weight"]}))
    assert worst_error(JIANG_2019.solve(wet), JIANG_2019.solve(heavy)) == 0
    assert worst_error(JIANG_2019.solve(wet), JIANG_2019.solve(light)) > 1
