"""Tension in a strip of geogrid that sags between two caps, and from the fill's outward thrust. Forces are in kN/m."""

import numpy as np

from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.quantities import Array

# A shallow cable that strains by ε has an end slope of √(k·ε). This is k, for a load that is
UNIFORM = 6.0
TRIANGULAR = 3.75  # greatest at mid-span.

_NEWTON_STEPS = 4


def tension_at_strain(edge_load: Array, strain: Array | float, shape: Array | float = UNIFORM) -> Array:
    return np.asarray(edge_load * np.sqrt(1 + 1 / (shape * strain)))


def tension(edge_load: Array, stiffness: Array, shape: Array | float = UNIFORM) -> Array:
    """The tension at which the strain is tension over stiffness: the root above V of k·T³ − k·T·V² − J·V² = 0."""
    constant = stiffness / (shape * edge_load)
    # T/V starts within 8 % of the root, so a fixed number of steps reaches full precision.
    ratio = np.sqrt(1 + np.cbrt(constant) ** 2)
    for _ in range(_NEWTON_STEPS):
        square = ratio * ratio
        ratio = (2 * square * ratio + constant) / (3 * square - 1)
    return np.asarray(edge_load * ratio)


def spreading_tension(cell: PileCell) -> Array:
    """The active thrust of the fill and surcharge, which the geogrid carries across the embankment."""
    thrust = (cell.unit_weight * cell.height / 2 + cell.surcharge) * cell.height
    return np.asarray(thrust / cell.passive_coefficient)
