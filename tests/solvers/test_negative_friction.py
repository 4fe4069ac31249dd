import math

import numpy as np
import pytest
from single_models import advice, has_no_outputs, profile, row_of, solve, solve_one

from pilenet.solvers.errors import InputError
from pilenet.solvers.single_pile.negative_friction import NEGATIVE_FRICTION as MODEL
from pilenet.solvers.single_pile.negative_friction import beta_coefficient
from pilenet.solvers.status import Status

BANGKOK = {"pile_length": 25, "pile_diameter": 0.5, "pile_modulus": 30_000, "unit_weight": 17, "water_depth": 0.5}
UNCOATED = BANGKOK | {"beta": 0.25, "surface_slip": 12, "tip_slip": 5}
LAYERED = {"pile_length": 18, "pile_diameter": 1, "pile_modulus": 30_000, "surface_slip": 59, "tip_slip": 5}
LAYERS = {
    "thickness": [6, 4.9, 3, 9.5],
    "unit_weight": [16.5, 15.74, 19.1, 19.03],
    "beta": [0.38, 0.26, 0.345, 0.075],
}


# The piles of Ma et al., and one with a lower plastic zone. The values are the equations, evaluated apart.
@pytest.mark.parametrize(
    ("layers", "inputs", "expected", "shortening"),
    [
        (None, BANGKOK | {"beta": 0.1, "surface_slip": 8, "tip_slip": 4}, (6.25, 16.67, 0, 87.88, 1.66), 0.210),
        (None, UNCOATED, (10.29, 17.65, 0, 308.33, 67.18), 0.715),
        (LAYERS, LAYERED, (15.19, 16.59, 0, 1689.72, 1639.60), 0.599),
        (
            None,
            UNCOATED | {"surface_slip": 30, "tip_slip": 10, "head_load": 500},
            (15.625, 18.75, 3.125, 950.82, 643.08),
            3.047,
        ),
    ],
)
def test_the_worked_examples_are_met(layers, inputs, expected, shortening):
    solved = solve_one(MODEL, layers, **inputs)
    names = ("upper_plastic_depth", "neutral_depth", "lower_plastic_length", "max_axial_force", "tip_force")
    assert [solved[name] for name in names] == pytest.approx(expected, abs=0.01)
    assert solved["shortening"] == pytest.approx(shortening, abs=0.001)
    assert solved["head_settlement"] == pytest.approx(inputs["tip_slip"] + shortening, abs=0.001)
    assert solved["drag_load"] == pytest.approx(expected[3] - inputs.get("head_load", 0), abs=0.01)


def test_the_profile_has_the_kinks_and_ends_at_the_outputs():
    solved, curves = solve_one(MODEL, **UNCOATED), profile(MODEL, **UNCOATED)
    assert (np.diff(curves["depth"]) > 0).all()
    assert curves["depth"][[0, -1]].tolist() == [0, 25]
    assert (curves["friction"].max(), curves["friction"][-1]) == pytest.approx((19.73, -46.16), abs=0.01)
    assert curves["axial_force"].max() == pytest.approx(solved["max_axial_force"])
    assert curves["pile_settlement"][[0, -1]] == pytest.approx([solved["head_settlement"], 5])
    assert curves["slip"][[0, -1]] == pytest.approx([12, -5])


def random_piles(count, seed):
    rng = np.random.default_rng(seed)
    layers = {
        name: rng.uniform(*ends, (5, count))
        for name, ends in {"thickness": (0.2, 9), "unit_weight": (10, 22), "beta": (0, 0.6)}.items()
    }
    ranges = {"pile_diameter": (0.2, 2), "pile_modulus": (100, 40_000), "surface_slip": (0, 60), "tip_slip": (0, 20)}
    ranges |= {"limit_slip": (1, 10), "head_load": (0, 2000), "water_depth": (0, 25)}
    inputs = {name: rng.uniform(*ends, count) for name, ends in ranges.items()}
    return layers, inputs | {"pile_length": rng.uniform(0.05, 1, count) * layers["thickness"].sum(axis=0)}


def test_random_layered_piles_are_in_equilibrium_with_a_sum_over_thin_slices():
    layers, inputs = random_piles(60, seed=3)
    solved = solve(MODEL, layers, **inputs)
    for index in range(60):
        pile, ours = row_of(inputs, index), row_of(solved, index)
        length, bases = pile["pile_length"], layers["thickness"][:, index].cumsum()
        edges = np.unique(np.minimum(np.concatenate([np.linspace(0, length, 20_001), bases]), length))
        slices, middle = np.diff(edges), (edges[1:] + edges[:-1]) / 2
        layer = np.minimum(np.searchsorted(bases, middle), 4)
        weights = layers["unit_weight"][layer, index] * slices
        stress = weights.cumsum() - weights / 2 - 9.81 * np.maximum(middle - pile["water_depth"], 0)
        slip = pile["surface_slip"] - (pile["surface_slip"] + pile["tip_slip"]) * middle / length
        friction = layers["beta"][layer, index] * stress * np.clip(slip / pile["limit_slip"], -1, 1)
        drags = math.pi * pile["pile_diameter"] * friction * slices
        force = pile["head_load"] + drags.cumsum()
        shortening = ((force - drags / 2) * slices).sum() / (pile["pile_modulus"] * pile["pile_diameter"] ** 2 / 4)
        assert (ours["max_axial_force"], ours["tip_force"]) == pytest.approx((force.max(), force[-1]), abs=0.01)
        assert ours["shortening"] == pytest.approx(shortening / math.pi, rel=1e-5)
        alone = solve_one(MODEL, {name: rows[:, index] for name, rows in layers.items()}, **pile)
        assert alone == ours


def test_without_friction_the_pile_is_a_plain_column():
    layers, inputs = random_piles(200, seed=4)
    solved = solve(MODEL, layers | {"beta": np.zeros(5)}, **inputs)
    assert (solved["drag_load"] == 0).all()
    assert (solved["tip_force"] == inputs["head_load"]).all()
    stiffness = inputs["pile_modulus"] * math.pi / 4 * inputs["pile_diameter"] ** 2
    assert solved["shortening"] == pytest.approx(inputs["head_load"] * inputs["pile_length"] / stiffness)


def test_uniform_ground_equals_like_layers():
    inputs = {name: value for name, value in UNCOATED.items() if name not in ("unit_weight", "beta")}
    layers = {"thickness": [3, 7, 15], "unit_weight": [17] * 3, "beta": [0.25] * 3}
    assert solve_one(MODEL, layers, **inputs) == pytest.approx(solve_one(MODEL, **UNCOATED), rel=1e-12)


def test_one_slip_alone_puts_the_neutral_plane_at_an_end():
    solved = solve(MODEL, **UNCOATED | {"surface_slip": [12, 0], "tip_slip": [0, 5]})
    assert solved["neutral_depth"].tolist() == [25, 0]
    assert solved["drag_load"] == pytest.approx([solved["tip_force"][0], 0])


@pytest.mark.parametrize(
    ("layers", "inputs", "status", "reason"),
    [
        (None, UNCOATED | {"surface_slip": 0, "tip_slip": 0}, Status.OUT_OF_RANGE, "both 0"),
        (None, UNCOATED | {"unit_weight": 9.81}, Status.OUT_OF_RANGE, "unit_weight is 9.81 kN/m³, no heavier than"),
        (LAYERS | {"unit_weight": [17, 8, 19, 19]}, LAYERED | {"water_depth": 10}, Status.OUT_OF_RANGE, "layer 2 is 8"),
        (LAYERS, LAYERED | {"pile_length": 23.5}, Status.BELOW_PROFILE, "the layers end at 23.4 m"),
    ],
)
def test_a_combination_outside_the_range_gets_a_status_and_a_reason(layers, inputs, status, reason):
    solved = solve_one(MODEL, layers, **inputs)
    assert solved["status"] == status
    assert has_no_outputs(MODEL, solved)
    assert reason in advice(MODEL, layers, **inputs)


@pytest.mark.parametrize(
    ("thickness", "unit_weight", "water_depth"),
    [([0.1, 0.7], [17, 17], 0), ([0.1, 0.7, 5], [17, 17, 5], 0), ([0.1, 0.7], [5, 17], 0.1)],
    ids=["tip at the rounded base", "light ground below the tip", "light ground above the water"],
)
def test_a_pile_at_the_edge_of_the_range_is_solved(thickness, unit_weight, water_depth):
    layers = {"thickness": thickness, "unit_weight": unit_weight, "beta": [0.3] * len(thickness)}
    inputs = LAYERED | {"pile_length": 0.8, "water_depth": water_depth}
    assert solve_one(MODEL, layers, **inputs)["status"] == Status.OK
    assert not advice(MODEL, layers, **inputs)


def test_slips_that_pull_on_the_tip_are_warned_of():
    assert "tip_force is negative" in advice(MODEL, **UNCOATED | {"tip_slip": 20})
    assert not advice(MODEL, **UNCOATED)


def test_beta_coefficient_matches_hand_calculation():
    # (1 − sin 30°)·√4·tan 30° = tan 30°.
    assert beta_coefficient([30, 25], [30, 20], ocr=[4, 2]) == pytest.approx([3**-0.5, 0.2972], abs=5e-5)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((25, 26), "at most friction_angle"),
        ((90, 20), "friction_angle is 90"),
        ((25, -1), "interface_friction_angle"),
        ((25, 20, 0.9), "ocr"),
        ((math.nan, 20), "friction_angle is nan"),
        (([25, 30], [1, 2, 3]), "broadcast"),
    ],
)
def test_beta_coefficient_refuses_what_is_outside_its_range(arguments, named):
    with pytest.raises(InputError, match=named):
        beta_coefficient(*arguments)
