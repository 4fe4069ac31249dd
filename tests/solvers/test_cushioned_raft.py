import math

import numpy as np
import pytest
from raft_reference import DEPTHS, USUAL, WILD, errors_against_fine_mesh, random_rafts
from scipy.integrate import cumulative_trapezoid
from single_models import advice, batch_of, has_no_outputs, profile, row_of, solve, solve_one

from pilenet.solvers.raft.cushioned_raft import CUSHIONED_RAFT as MODEL
from pilenet.solvers.status import Status

# The loading test of Qi et al. (2009).
EXAMPLE = {
    "pressure": 351,
    "pile_length": 2.5,
    "pile_diameter": 0.15,
    "replacement_ratio": 0.0176 / 0.2756,
    "pile_modulus": 20_000,
    "soil_modulus": 15,
    "cushion_modulus": 16.1,
    "cushion_thickness": 0.15,
    "friction_angle": 17.4,
    "cohesion": 30,
    "unit_weight": 20,
    "earth_pressure_coefficient": 0.6,
    "pile_tip_stiffness": 93_764,
    "soil_tip_stiffness": 26_790,
    "limit_slip": 2,
}


def assert_near_fine_mesh(raft, ours):
    errors = errors_against_fine_mesh(raft, ours)
    assert all(error < 0.005 for error in errors.values()), (raft, errors)


# The measured stress is the paper's. The rest are the equations, solved apart by finite differences.
@pytest.mark.parametrize(
    ("pressure", "measured", "pile", "soil", "tip_ratio", "depths", "force", "settlement"),
    [
        (146, 552, 677.19, 109.76, 7.42, (0.594, 1.334, 2.067), 31.64, 14.68),
        (281, 1463, 1432.52, 202.45, 8.17, (0.975, 1.333, 1.690), 56.80, 30.46),
        (351, 2062, 1832.93, 249.91, 8.40, (1.058, 1.331, 1.603), 69.00, 38.82),
        (487, 3448, 2613.61, 341.93, 8.68, (1.145, 1.327, 1.510), 92.13, 55.12),
        (554, 4154, 2998.59, 387.24, 8.78, (1.170, 1.326, 1.483), 103.38, 63.17),
        (612, 4782, 3331.91, 426.46, 8.84, (1.186, 1.325, 1.464), 113.08, 70.14),
    ],
)
def test_the_loading_test_is_met(pressure, measured, pile, soil, tip_ratio, depths, force, settlement):
    solved = solve_one(MODEL, **EXAMPLE | {"pressure": pressure})
    names = ("pile_head_stress", "soil_head_stress", "tip_stress_ratio", "max_axial_force", "settlement")
    assert [solved[name] for name in names] == pytest.approx([pile, soil, tip_ratio, force, settlement], rel=0.001)
    assert [solved[name] for name in DEPTHS] == pytest.approx(depths, abs=0.005)
    assert solved["pile_head_stress"] == pytest.approx(measured, rel=0.35)


@pytest.mark.parametrize("ranges", [USUAL, WILD], ids=["usual", "wild"])
@pytest.mark.slow
def test_random_rafts_are_within_half_a_per_cent_of_a_fine_mesh(ranges):
    rafts = random_rafts(ranges, 150, seed=5)
    solved = solve(MODEL, **rafts)
    for index in range(150):
        assert_near_fine_mesh(row_of(rafts, index), row_of(solved, index))


@pytest.mark.parametrize(
    "changes",
    [
        {"pile_modulus": 15},
        {"pile_modulus": 5},
        {"pile_modulus": 150, "pile_tip_stiffness": 267_900},
        {"pile_modulus": 150, "pile_tip_stiffness": 267_900, "pile_length": 60},
        {"pile_modulus": 150, "pile_tip_stiffness": 1e7},
        {"pile_tip_stiffness": 1e30},
        {"pile_tip_stiffness": 10},
        {"pressure": 1},
        {"pressure": 0.001, "cohesion": 0},
        {"limit_slip": 0.001},
        {"friction_angle": 80},
        {"pile_length": 200, "limit_slip": 0.5},
    ],
    ids=str,
)
def test_each_shape_of_the_slip_matches_a_fine_mesh(changes):
    assert_near_fine_mesh(EXAMPLE | changes, solve_one(MODEL, **EXAMPLE | changes))


@pytest.mark.parametrize("ranges", [USUAL, WILD], ids=["usual", "wild"])
def test_every_random_raft_is_solved_and_carries_its_load(ranges):
    rafts = random_rafts(ranges, 100_000, seed=6)
    solved, share = solve(MODEL, **rafts), rafts["replacement_ratio"]
    assert (solved["status"] == Status.OK).all()
    carried = share * solved["pile_head_stress"] + (1 - share) * solved["soil_head_stress"]
    np.testing.assert_allclose(carried, rafts["pressure"], rtol=1e-6)
    assert all((solved[output.name] > 0).all() for output in MODEL.outputs if output.name not in DEPTHS)
    depths = [np.zeros(100_000), *(solved[name] for name in DEPTHS), rafts["pile_length"]]
    assert (np.diff(depths, axis=0) >= 0).all()


@pytest.mark.slow
def test_the_hardest_of_many_wild_rafts_match_a_fine_mesh():
    # In the first six the friction feeds strongly on the soil's stress. The last barely yields, under a flat slip.
    rafts = random_rafts(WILD, 500_000, seed=11)
    for index in (79_083, 125_228, 249_401, 264_223, 375_504, 470_587, 113_898):
        assert_near_fine_mesh(row_of(rafts, index), solve_one(MODEL, **row_of(rafts, index)))


def test_a_result_does_not_depend_on_its_batch():
    rafts = random_rafts(WILD, 300, seed=7)
    together = solve(MODEL, **rafts)
    for index in range(300):
        assert solve_one(MODEL, **row_of(rafts, index)) == row_of(together, index)


def test_without_friction_pile_and_soil_are_springs_side_by_side():
    frictionless = {"cohesion": 0, "friction_angle": 0}
    assert solve_one(MODEL, **EXAMPLE | frictionless)["stress_ratio"] == pytest.approx(10.6089, abs=1e-4)
    rafts = random_rafts(WILD, 2000, seed=8) | frictionless
    solved = solve(MODEL, **rafts)
    pile, soil = (
        (rafts["cushion_thickness"] / rafts["cushion_modulus"] + rafts["pile_length"] / rafts[f"{part}_modulus"])
        + 1000 / rafts[f"{part}_tip_stiffness"]
        for part in ("pile", "soil")
    )
    np.testing.assert_allclose(solved["stress_ratio"], soil / pile, rtol=1e-4)
    np.testing.assert_allclose(solved["tip_stress_ratio"], soil / pile, rtol=1e-4)
    np.testing.assert_allclose(solved["settlement"], soil * solved["soil_head_stress"], rtol=1e-4)


def test_a_pile_that_is_like_the_soil_does_nothing():
    solved = solve_one(MODEL, **EXAMPLE | {"pile_modulus": 15, "pile_tip_stiffness": 26_790})
    assert (solved["stress_ratio"], solved["tip_stress_ratio"]) == pytest.approx((1, 1))
    assert solved["settlement"] == pytest.approx(351 * (0.15 / 16.1 + 2.5 / 15 + 1000 / 26_790))


def test_the_upper_plastic_zone_follows_its_closed_form():
    solved, curves = solve_one(MODEL, **EXAMPLE), profile(MODEL, **EXAMPLE)
    share, k = EXAMPLE["replacement_ratio"], 0.6 * math.tan(math.radians(17.4))
    g = 4 * share / (0.15 * (1 - share))
    offset = (g * 30 - 20) / (g * k)
    depth = curves["depth"][curves["depth"] <= solved["upper_plastic_depth"]]
    expected = (solved["soil_head_stress"] + offset) * np.exp(-g * k * depth) - 20 * depth - offset
    assert depth.size > 50
    assert curves["soil_stress"][: depth.size] == pytest.approx(expected, rel=0.001)


def test_profiles_are_in_equilibrium_and_agree_with_the_outputs():
    rafts = random_rafts(USUAL | {"pile_length": (2, 12), "limit_slip": (2, 10)}, 40, seed=9)
    for index in range(40):
        raft = row_of(rafts, index)
        solved, curves, share = solve_one(MODEL, **raft), profile(MODEL, **raft), raft["replacement_ratio"]
        force = curves["axial_force"]
        carried = share * curves["pile_stress"] + (1 - share) * curves["soil_stress"]
        assert carried == pytest.approx(raft["pressure"], rel=0.001)
        drag = math.pi * raft["pile_diameter"] * cumulative_trapezoid(curves["friction"], curves["depth"], initial=0)
        assert force == pytest.approx(force[0] + drag, abs=0.005 * force.max())
        assert curves["pile_stress"][0] == pytest.approx(solved["pile_head_stress"], rel=0.001)
        assert force.max() == pytest.approx(solved["max_axial_force"], rel=0.005)


def test_a_profile_ends_at_the_outputs_whatever_the_shape_of_the_slip():
    rafts = random_rafts(WILD, 300, seed=10)
    for index in range(300):
        solved, curves = solve_one(MODEL, **row_of(rafts, index)), profile(MODEL, **row_of(rafts, index))
        ratios = (curves["pile_stress"] / curves["soil_stress"])[[0, -1]]
        assert ratios == pytest.approx([solved["stress_ratio"], solved["tip_stress_ratio"]], rel=0.005), index


def test_a_very_long_pile_has_its_neutral_plane_between_two_decaying_slips():
    # With uniform, elastic friction the slip decays from both ends at one rate, here by e^-1500, and the two cancel.
    raft = EXAMPLE | {"pile_length": 200, "friction_angle": 0, "cohesion": 1000, "pressure": 5, "limit_slip": 0.5}
    share, slip = raft["replacement_ratio"], profile(MODEL, **raft)["slip"]
    rate = math.sqrt(4 * share / (0.15 * (1 - share)) * ((1 - share) / (share * 2e7) + 1 / 15e3) * 1000 / 0.0005)
    assert rate * 100 > 1500 and abs(slip).max() < 0.5
    expected = 100 + math.log(-slip[0] / slip[-1]) / (2 * rate)
    assert solve_one(MODEL, **raft)["neutral_depth"] == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("changes", [{"pile_modulus": 1e-300}, {"replacement_ratio": 1e-15}], ids=str)
def test_inputs_at_the_ends_of_floating_point_get_a_status_and_no_numbers(changes):
    solved = solve_one(MODEL, **EXAMPLE | changes)
    assert solved["status"] == Status.NOT_CONVERGED
    assert has_no_outputs(MODEL, solved)


def test_spacing_and_replacement_ratio_say_the_same():
    by_spacing = {name: value for name, value in EXAMPLE.items() if name != "replacement_ratio"}
    spacing = 0.15 * math.sqrt(math.pi / 4 / EXAMPLE["replacement_ratio"])
    solved = solve_one(MODEL, **by_spacing, spacing=spacing, pattern="square")
    assert solved == pytest.approx(solve_one(MODEL, **EXAMPLE))


def test_piles_that_overlap_get_a_status_and_spare_their_neighbours():
    solved = solve(MODEL, **EXAMPLE | {"replacement_ratio": [0.78, 0.79], "pattern": "square"})
    assert solved["status"].tolist() == [Status.OK, Status.CAPS_OVERLAP]
    assert has_no_outputs(MODEL, row_of(solved, 1))
    assert "do not fit" in advice(MODEL, **EXAMPLE | {"replacement_ratio": 0.95})


def test_advice_names_the_models_bias_and_a_pile_softer_than_its_soil():
    assert "underestimated at high pressure" in advice(MODEL, **EXAMPLE)
    assert "underestimated" not in advice(MODEL, **EXAMPLE | {"pressure": 146})
    assert "do not stiffen" in advice(MODEL, **EXAMPLE | {"pile_modulus": 10})
    assert "do not stiffen" not in advice(MODEL, **EXAMPLE)


def test_the_cushion_is_priced_by_its_volume():
    batch = batch_of(MODEL, **EXAMPLE)
    amounts = {item.rate: item.amount(batch).item() for item in MODEL.priced}
    assert amounts["cushion_per_m3"] == 0.15
    assert amounts["pile_per_m3"] == pytest.approx(2.5 * EXAMPLE["replacement_ratio"])
