import math

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from single_models import advice, profile, solve, solve_one

from pilenet.solvers.single_pile.effective_length import EFFECTIVE_LENGTH as MODEL

EXAMPLE = {"pile_diameter": 0.5, "pile_modulus": 78.1, "soil_modulus": 2.5}


# The first value is printed by Wang et al.; the other two are the formula, evaluated apart with each coefficient.
@pytest.mark.parametrize(
    ("modulus", "output", "printed", "published", "derived"),
    [
        (78.1, "effective_length", 7.92, 7.923, 4.660),
        (25, "length_ratio", 8.96, 8.965, 5.273),
        (125, "length_ratio", 20.04, 20.046, 11.792),
        (250, "length_ratio", 28.35, 28.350, 16.676),
        (500, "length_ratio", 40.09, 40.093, 23.583),
    ],
)
def test_the_papers_lengths_are_met(modulus, output, printed, published, derived):
    found = solve(MODEL, **EXAMPLE | {"pile_modulus": modulus}, coefficient=["published", "derived"])[output]
    assert found == pytest.approx([published, derived], abs=0.001)
    assert found[0] == pytest.approx(printed, abs=0.01)


def test_poisson_and_head_load_match_the_formulas():
    assert solve_one(MODEL, **EXAMPLE, poisson=0.3)["effective_length"] == pytest.approx(8.080, abs=0.001)
    solved = solve_one(MODEL, **EXAMPLE, head_load=100)
    assert (solved["head_settlement"], solved["peak_friction"]) == pytest.approx((22.962, 16.071), abs=0.001)


@pytest.mark.parametrize("seed", range(10))
def test_the_derived_length_balances_the_pile_and_settles_it_with_the_soil(seed):
    diameter, pile, soil, poisson, load = np.random.default_rng(seed).uniform(
        (0.3, 50, 1, 0, 10), (1, 400, 8, 0.5, 500)
    )
    inputs = {"pile_diameter": diameter, "pile_modulus": pile, "soil_modulus": soil, "poisson": poisson}
    inputs |= {"head_load": load, "coefficient": "derived"}
    solved, curves = solve_one(MODEL, **inputs), profile(MODEL, **inputs)
    depth, support = curves["depth"], -curves["friction"] * math.pi * diameter

    assert curves["axial_force"] == pytest.approx(load - cumulative_trapezoid(support, depth, initial=0), abs=1e-9)
    assert curves["axial_force"][-1] == 0
    assert depth[support.argmax()] == pytest.approx(solved["effective_length"] / 3)
    shortening = np.trapezoid(curves["axial_force"], depth) / (pile * math.pi / 4 * diameter**2)
    assert shortening == pytest.approx(solved["head_settlement"], rel=1e-4)
    # Mindlin: a force F at depth z moves the surface above it by F(3 − 2ν)/(4πGz). Near the head, F/z is constant.
    per_depth = np.append(support[1] / depth[1], support[1:] / depth[1:])
    surface = np.trapezoid(per_depth, depth) * (3 - 2 * poisson) / (4 * math.pi * soil / (2 + 2 * poisson))
    assert surface == pytest.approx(solved["head_settlement"], rel=1e-4)


@pytest.mark.parametrize(("modulus", "warned"), [(24, True), (25, False), (500, False), (30_000, True)])
def test_a_modulus_ratio_outside_the_papers_is_warned_of(modulus, warned):
    assert ("outside the 10 to 200" in advice(MODEL, **EXAMPLE | {"pile_modulus": modulus})) == warned
