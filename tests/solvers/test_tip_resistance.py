import math

import numpy as np
import pytest
from single_models import advice, has_no_outputs, row_of, solve, solve_one

from pilenet.solvers.errors import InputError
from pilenet.solvers.single_pile.tip_resistance import TIP_RESISTANCE as MODEL
from pilenet.solvers.status import Status

EXAMPLE = {"pile_length": 5.7, "pile_diameter": 1, "friction_angle": 30, "cohesion": 30, "unit_weight": 18}


# θ and the printed resistance are Table 2 of Huang and Wang; Nq and the resistance are its equations, evaluated apart.
@pytest.mark.parametrize(
    ("angle", "printed_theta", "theta", "nq", "printed", "resistance"),
    [
        (30, -60.00, -60.00, 30.829, 4712.41, 4713.05),
        (25, -41.28, -41.35, 30.020, 4688.83, 4588.04),
        (20, -31.60, -31.58, 28.416, 4444.54, 4340.01),
        (15, -23.10, -23.09, 26.299, 4115.14, 4012.88),
        (10, -15.17, -15.16, 23.838, 3735.38, 3632.49),
        (5, -7.52, -7.52, 21.168, 3322.67, 3219.72),
        (0, 0.00, 0.00, 18.401, 2895.49, 2792.14),
    ],
)
def test_the_papers_table_is_met_once_its_sign_slip_is_removed(angle, printed_theta, theta, nq, printed, resistance):
    solved = solve_one(MODEL, **EXAMPLE, tip_friction_angle=angle)
    assert solved["theta"] == pytest.approx(theta, abs=0.01)
    assert solved["theta"] == pytest.approx(printed_theta, abs=0.1)
    assert solved["nq"] == pytest.approx(nq, abs=0.001)
    assert solved["tip_resistance"] == pytest.approx(resistance, abs=0.01)
    assert solved["tip_resistance"] == pytest.approx(printed - (0 if angle == 30 else 103.92), rel=0.001)
    assert solved["prandtl_resistance"] == pytest.approx(2794.50, rel=0.001)
    assert solved["tip_capacity"] == pytest.approx(resistance * math.pi / 4, abs=0.01)


@pytest.mark.parametrize(
    ("weight", "angle", "unified_angle", "cohesion", "resistance"),
    [(0.5, 0, 33.06, 33.82, 4007.84), (1, 0, 34.85, 36.18, 4999.33), (1, 15, 34.85, 36.18, 7573.58)],
)
def test_the_intermediate_stress_matches_the_equations(weight, angle, unified_angle, cohesion, resistance):
    solved = solve_one(MODEL, **EXAMPLE, tip_friction_angle=angle, intermediate_stress_weight=weight)
    found = solved["unified_friction_angle"], solved["unified_cohesion"], solved["tip_resistance"]
    assert found == pytest.approx((unified_angle, cohesion, resistance), abs=0.01)


def test_a_smooth_tip_gives_prandtls_factors():
    angle = np.random.default_rng(1).uniform(0.1, 50, 500)
    solved = solve(MODEL, **EXAMPLE | {"friction_angle": angle})
    tangent = np.tan(np.radians(angle))
    nq = np.exp(math.pi * tangent) * np.tan(np.radians(45 + angle / 2)) ** 2
    assert solved["nq"] == pytest.approx(nq, rel=1e-12)
    assert solved["nc"] == pytest.approx((nq - 1) / tangent, rel=1e-11)
    assert solved["tip_resistance"] == pytest.approx(solved["prandtl_resistance"], rel=1e-14)


@pytest.mark.parametrize("angle", [0, 1e-300, 1e-30, 1e-9])
@pytest.mark.parametrize(("weight", "gain"), [(0, 1), (1, 4 / 3)])
def test_without_friction_nc_is_two_plus_pi_times_the_gain(angle, weight, gain):
    solved = solve_one(MODEL, **EXAMPLE | {"friction_angle": angle}, intermediate_stress_weight=weight)
    assert (solved["nq"], solved["nc"]) == pytest.approx((1, gain * (2 + math.pi)))


def test_roughness_and_the_intermediate_stress_only_add_resistance():
    rng = np.random.default_rng(2)
    angle = rng.uniform(1, 50, 500)
    soil = EXAMPLE | {"friction_angle": angle}
    (smoother, rougher), (less, more) = np.sort(rng.random((2, 2, 500)), axis=1)

    def resistance(roughness, weight):
        solved = solve(MODEL, **soil, tip_friction_angle=roughness * angle, intermediate_stress_weight=weight)
        return solved["tip_resistance"]

    assert (resistance(smoother, less) < resistance(rougher, less)).all()
    assert (resistance(0, less) < resistance(0, more)).all()


def test_a_tip_rougher_than_its_soil_gets_a_status_and_spares_its_neighbours():
    solved = solve(MODEL, **EXAMPLE, tip_friction_angle=[30, 30.01])
    assert solved["status"].tolist() == [Status.OK, Status.OUT_OF_RANGE]
    assert solved["tip_resistance"][0] == pytest.approx(4713.05, abs=0.01)
    assert has_no_outputs(MODEL, row_of(solved, 1))
    assert "tip_friction_angle (35°) exceeds friction_angle (30°)" in advice(MODEL, **EXAMPLE, tip_friction_angle=35)
    assert not advice(MODEL, **EXAMPLE, tip_friction_angle=30)


@pytest.mark.parametrize(("name", "value"), [("friction_angle", 51), ("intermediate_stress_weight", 1.1)])
def test_a_value_outside_its_range_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        solve(MODEL, **EXAMPLE | {name: value})
