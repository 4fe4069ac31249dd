"""The ground's stiffness, on pile P's layers: 12, 4 and 10 m thick, with moduli of 2.5, 8 and 6 MPa."""

import numpy as np
import pytest
from check_cases import designs

from pilenet.solvers.ground import Ground
from pilenet.solvers.model import Batch
from pilenet.solvers.stiffness import Stiffness, void_ratio


def test_strain_is_the_added_stress_over_the_factored_modulus():
    stiffness = Stiffness(designs(modulus_factor=[1.0, 2.0]))
    assert stiffness.secant_modulus().tolist() == [[2.5, 5.0], [8.0, 16.0], [6.0, 12.0]]
    # 60 kPa over 2500, 8000 and 6000 kPa, and over twice those.
    assert stiffness.strain(60.0) == pytest.approx(np.array([[0.024, 0.012], [0.0075, 0.00375], [0.01, 0.005]]))


def test_relative_moduli_are_shared_by_designs_that_differ_only_in_the_factor():
    assert Stiffness(designs(modulus_factor=[1.0, 2.0])).relative_modulus().tolist() == [[2.5], [8.0], [6.0]]


def test_layers_compress_in_series():
    # To 14 m, Σ h/Es is 12/2.5 + 2/8 = 5.05 mm/kPa, which the factor halves.
    batch = designs(modulus_factor=2.0)
    assert Stiffness(batch).compliance(batch.layers.thickness_between(0.0, 14.0)) == pytest.approx([2.525])
    assert Stiffness(batch).subgrade_modulus(np.array([14.0])) == pytest.approx([1000 / 2.525])


def soft_ground(**columns):
    """Three layers of 4 m, each 10 kN/m³ under water: σ0 is 20, 60 and 100 kPa at their middles."""
    given = {"thickness": [4, 4, 4], "unit_weight": [19.81] * 3, "modulus": [5, np.nan, 3]} | columns
    curves = np.full((3, 3, 2), np.nan)
    curves[2] = [[50, 1.2], [100, 1.1], [200, 1.0]]
    ground = Ground({name: np.array(column, float).reshape(3, -1) for name, column in given.items()}, curves)
    return Stiffness(Batch({"water_depth": np.zeros(1), "modulus_factor": np.ones(1)}, ground))


def test_each_layer_follows_the_first_law_that_it_has():
    stiffness = soft_ground(compression_ratio=[np.nan, 0.2, 0.3], ocr=[np.nan, 1.5, np.nan])
    # Reloading from 60 to 90 kPa at CR/10, then loading to 110; and on the curve, e falls from 1.1 to 1.05.
    expected = [50 / 5000, 0.02 * np.log10(1.5) + 0.2 * np.log10(110 / 90), 0.05 / 2.1]
    assert stiffness.strain(50.0).ravel() == pytest.approx(expected)
    assert stiffness.secant_modulus().ravel() == pytest.approx(0.05 / np.array(expected))


def test_a_curve_goes_on_in_log_pressure_past_its_end_and_straight_before_its_start():
    curve = np.array([[50, 1.2], [100, 1.1], [200, 1.0]])
    assert void_ratio(curve, np.array([0.0, 75, 400, 800])) == pytest.approx([1.3, 1.15, 0.9, 0.8])


def test_unloading_follows_the_slope_at_no_load():
    stiffness = soft_ground(compression_ratio=[np.nan, 0.2, np.nan])
    assert stiffness.strain(-6.0)[1] == pytest.approx(-6 * 0.2 / (60 * np.log(10)), rel=1e-5)


def test_the_saturated_weight_holds_below_the_water_table():
    ground = soft_ground(saturated_unit_weight=[21.81, np.nan, 20.81]).batch.layers
    water, depths = np.array([1.0]), np.array([0.5, 6.0, 11.0])
    expected = [0.5 * 19.81, 19.81 + 3 * 12 + 2 * 10, 19.81 + 3 * 12 + 4 * 10 + 3 * 11]
    assert ground.effective_stress(depths, water) == pytest.approx(expected)
    assert ground.effective_stress_by_layer(depths[:, None], water).ravel() == pytest.approx(expected)
