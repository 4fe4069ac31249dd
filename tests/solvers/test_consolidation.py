import math

import numpy as np
import pytest
from check_cases import NAN, designs, one_of, solved
from scipy.linalg import eigh_tridiagonal

from pilenet.solvers.consolidation.timing import (
    RESIDUAL_SETTLEMENT,
    residual_settlement,
    settlement_against_time,
    share_left,
)
from pilenet.solvers.embankment.models import UNIT_CELL

CV = {"cv": [3.0, 3.0, 3.0]}
# Pile P leaves 10 m of ground below its tip.
SETTLED = {"settlement": 150.0, "substratum_settlement": 108.0}


def test_the_degree_of_consolidation_has_its_textbook_values():
    assert 1 - share_left(np.array([0, 0.197, 0.848, math.inf])) == pytest.approx([0, 0.5003, 0.9000, 1], abs=5e-5)


def test_the_degree_of_consolidation_is_the_whole_series():
    factors = np.concatenate([np.logspace(-4, 1, 200), [0.05 - 1e-12, 0.05]])
    m = math.pi * (np.arange(2000)[:, None] + 0.5)
    assert share_left(factors) == pytest.approx((2 / m**2 * np.exp(-(m**2) * factors)).sum(axis=0), abs=1e-9)


def test_pile_p_settles_60_mm_in_15_years_after_a_years_wait():
    # 108.0·(0.7520 − 0.1954).
    assert residual_settlement(designs(CV, SETTLED, waiting_time=1, design_life=15)) == pytest.approx(60.1, abs=0.05)


def test_with_no_design_life_all_that_is_left_counts():
    left = residual_settlement(designs(CV, SETTLED, waiting_time=[0, 1]))
    assert left == pytest.approx([108, 108 * (1 - 0.1954)], abs=0.01)


def test_draining_both_ways_is_four_times_as_fast():
    top, both = residual_settlement(designs(CV, SETTLED, waiting_time=[8, 2], drainage=["top", "both"]))
    assert top == pytest.approx(both)


def test_layers_act_as_one_of_their_equivalent_cv():
    # Below 14 m: (2 + 10)²/(2/√4 + 10/√1)².
    layered = designs({"cv": [99.0, 4.0, 1.0]}, SETTLED, pile_length=14, waiting_time=20)
    uniform = designs({"cv": [(12 / 11) ** 2] * 3}, SETTLED, pile_length=14, waiting_time=20)
    assert residual_settlement(layered) == pytest.approx(residual_settlement(uniform))


def test_a_consolidating_piled_zone_adds_what_is_left_of_it():
    # It drains over 8 m, so Tv = 0.197, where half is left, at 0.197·64/3 years.
    zones = ["settled", "consolidating"]
    without, with_zone = residual_settlement(designs(CV, SETTLED, waiting_time=0.197 * 64 / 3, piled_zone=zones))
    assert with_zone - without == pytest.approx(42 * (1 - 0.5003), abs=0.005)


def test_taking_a_slow_piled_zone_as_settled_draws_advice():
    def advice(**settings):
        return " ".join(UNIT_CELL.advise(designs(CV, SETTLED, waiting_time=0, rigid_base="true", **settings)))

    assert "(108 mm)" in advice() and "150 mm" in advice()
    assert "piled_zone" not in advice(piled_zone="consolidating")


def test_the_output_names_what_it_lacks():
    assert RESIDUAL_SETTLEMENT.lacks(designs()) == ("cv", "waiting_time")
    assert RESIDUAL_SETTLEMENT.lacks(designs({"cv": [3, NAN, 3]}, waiting_time=1)) == ("layer2_cv",)
    assert RESIDUAL_SETTLEMENT.lacks(designs(CV, waiting_time=1)) == ()


def test_a_result_does_not_depend_on_its_batch():
    layers = {"cv": np.random.default_rng(0).uniform(0.5, 9, (3, 4))}
    varied = {"design_life": [15, math.inf] * 2, "piled_zone": ["settled", "settled", "consolidating", "consolidating"]}
    varied |= {"consolidation_method": ["equivalent", "layered", "layered", "equivalent"]}
    batch = solved(designs(layers, pile_length=[8, 12, 15, 20], waiting_time=1, **varied))
    assert residual_settlement(batch).tolist() == [residual_settlement(one_of(batch, row)).item() for row in range(4)]


@pytest.mark.parametrize(("zone", "start"), [("settled", 42), ("consolidating", 0)])
def test_the_curve_rises_by_the_residual_settlement_after_opening(zone, start):
    design = designs(CV, SETTLED, waiting_time=1, design_life=15, piled_zone=zone)
    curve = settlement_against_time(design)
    time, settlement = curve["time"], curve["settlement"]
    assert (time[0], time[-1], settlement[0]) == (0, 16, start)
    assert (np.diff(settlement) > 0).all()
    assert settlement[-1] - settlement[time == 1] == pytest.approx(residual_settlement(design))


def test_the_curve_needs_no_waiting_time_and_ends_near_the_total():
    assert 149 < settlement_against_time(designs(CV, SETTLED))["settlement"][-1] < 150


# Below 12 m: soft ground on a thick, stiff and slow layer; and a stiff crust that seals soft ground.
MUD_ON_STIFF_CLAY = {"thickness": [12, 4, 20], "modulus": [2, 2, 40], "cv": [200, 2, 1]}
SEALED_MUD = {"thickness": [12, 2, 8], "modulus": [2, 40, 2], "cv": [200, 3, 3]}


def share_left_by_finite_volumes(layers, top, base, base_drains, times):
    """Under an infinitely wide fill, in cells of 2 cm, exactly in time."""
    size = 0.02
    layer = np.searchsorted(np.cumsum(layers["thickness"]), np.arange(top + size / 2, base, size))
    storage = size / np.array(layers["modulus"])[layer]
    half = size**2 / 2 / (storage * np.array(layers["cv"])[layer])  # resistance of half a cell
    faces = np.concatenate([[1 / half[0]], 1 / (half[:-1] + half[1:]), [base_drains / half[-1]]])
    rates, modes = eigh_tridiagonal(
        (faces[:-1] + faces[1:]) / storage, -faces[1:-1] / np.sqrt(storage[:-1] * storage[1:])
    )
    return np.exp(-np.outer(times, rates)) @ (np.sqrt(storage) @ modes) ** 2 / storage.sum()


@pytest.mark.parametrize("drainage", ["top", "both"])
@pytest.mark.parametrize("layers", [MUD_ON_STIFF_CLAY, SEALED_MUD])
@pytest.mark.slow
def test_layered_consolidation_agrees_with_finite_volumes(layers, drainage):
    times = [0.5, 2, 10, 50, 200]
    settings = {"consolidation_method": "layered", "piled_zone": "consolidating", "crest_width": math.inf}
    batch = designs(layers, SETTLED, pile_length=13, waiting_time=times, drainage=drainage, **settings)
    below = share_left_by_finite_volumes(layers, 13, sum(layers["thickness"]), drainage == "both", times)
    beside = share_left_by_finite_volumes(layers, 0, 13, True, times)
    assert residual_settlement(batch) == pytest.approx(108 * below + 42 * beside, abs=0.01)


@pytest.mark.parametrize("drainage", ["top", "both"])
def test_one_layer_consolidates_alike_by_both_methods(drainage):
    times = np.append(0, np.geomspace(1e-6, 200, 40))
    as_one, by_layer = (
        residual_settlement(designs(CV, SETTLED, waiting_time=times, drainage=drainage, consolidation_method=method))
        for method in ("equivalent", "layered")
    )
    assert by_layer == pytest.approx(as_one, abs=108e-7)


def test_a_deep_layer_starts_with_the_stress_that_reaches_it():
    # The upper layer is done at once and the lower never starts, so the lower one's settlement is left.
    layers = {"cv": [1, 1e6, 1e-9]}
    batch = solved(designs(layers, pile_length=[12, 16], waiting_time=1, consolidation_method="layered"))
    assert residual_settlement(batch)[0] == pytest.approx(batch["substratum_settlement"][1], rel=1e-3)


def test_an_equivalent_layer_that_flatters_the_design_draws_advice():
    def advice(**settings):
        design = designs(MUD_ON_STIFF_CLAY, SETTLED, pile_length=12, waiting_time=0.5, design_life=15, **settings)
        return " ".join(UNIT_CELL.advise(design))

    assert 'consolidation_method = "layered"' in advice()
    assert "consolidation_method" not in advice(consolidation_method="layered")


def test_the_residual_settlement_is_said_to_be_mostly_too_low():
    assert "mostly too low" in " ".join(UNIT_CELL.advise(designs(CV, SETTLED, waiting_time=1)))
    assert "mostly too low" not in " ".join(UNIT_CELL.advise(designs(CV, SETTLED)))


def test_a_cv_in_the_wrong_unit_draws_advice():
    # 0.001 cm²/s is 3.2 m²/year. Taken as m²/year, U is 2·√(0.001·16/100π) = 1.4 % when the design life ends.
    design = designs({"cv": [0.001] * 3}, SETTLED, waiting_time=1, design_life=15)
    assert "leaves out 106 mm" in " ".join(UNIT_CELL.advise(design))


def test_the_curve_of_sealed_ground_runs_until_it_has_settled():
    design = designs(SEALED_MUD, SETTLED, pile_length=12, consolidation_method="layered")
    assert 148.5 <= settlement_against_time(design)["settlement"][-1] < 150
