"""How the ground compresses. Outside the compiled solvers, only this module reads a layer's stiffness."""

from dataclasses import dataclass

import numpy as np

from pilenet.solvers.model import Batch
from pilenet.solvers.piles import KPA_PER_MPA
from pilenet.solvers.quantities import Array, Quantity

MODULUS_FACTOR = Quantity("modulus_factor", "-", "multiplies every layer's modulus", default=1.0, above=0, at_most=100)
SOIL_LAW = Quantity(
    "soil_law",
    "",
    "auto takes a layer's curve, else its compression_ratio, else its modulus",
    default="auto",
    choices=("auto", "modulus"),
    table="site",
)

# "A layer's modulus" is its secant modulus over this added stress [kPa], at its middle.
REFERENCE_STRESS = 50.0


@dataclass(frozen=True)
class Stiffness:
    """The stiffness of some designs' ground, in one-dimensional compression.

    A value by layer has shape (layers, designs), with one column where the designs share it. `depth` [m] is where in
    each layer the answer holds: by default, its middle.
    """

    batch: Batch

    def relative_modulus(self, added_stress: Array | float = REFERENCE_STRESS, depth: Array | None = None) -> Array:
        """Each layer's secant modulus [MPa] before `modulus_factor`, for uses in which that factor cancels.

        This is the soil's law, from which all else here follows. A constant modulus depends on neither argument.
        """
        return self.batch.layers["modulus"]

    def secant_modulus(self, added_stress: Array | float = REFERENCE_STRESS, depth: Array | None = None) -> Array:
        """Each layer's added stress over the strain that it causes [MPa]. `added_stress` is in kPa."""
        return np.asarray(self.batch[MODULUS_FACTOR.name] * self.relative_modulus(added_stress, depth))

    def strain(self, added_stress: Array | float, depth: Array | None = None) -> Array:
        """Each layer's vertical strain [-] under an added stress [kPa]."""
        return np.asarray(added_stress / (KPA_PER_MPA * self.secant_modulus(added_stress, depth)))

    def compliance(self, thickness: Array) -> Array:
        """Σ h/Es, the settlement per added stress [mm/kPa] of a thickness h [m] of each layer."""
        return np.asarray(sum(thickness / self.relative_modulus()) / self.batch[MODULUS_FACTOR.name])

    def subgrade_modulus(self, depth: Array) -> Array:
        """1/Σ(h/Es), the added stress per settlement [kN/m³] of the ground from the surface to `depth`."""
        compliance = sum(self.batch.layers.thickness_between(0.0, depth) / self.relative_modulus())
        return np.asarray(KPA_PER_MPA * self.batch[MODULUS_FACTOR.name] / compliance)
