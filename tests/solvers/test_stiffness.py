"""The ground's stiffness, on pile P's layers: 12, 4 and 10 m thick, with moduli of 2.5, 8 and 6 MPa."""

import numpy as np
import pytest
from check_cases import designs

from pilenet.solvers.stiffness import Stiffness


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
