"""Tension in a strip of geogrid that sags between two caps, and from the fill's outward thrust. Forces are in kN/m."""

import numpy as np

from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.quantities import Array

# A shallow cable that strains by ε has an end slope of √(k·ε). This is k, for a load that is
UNIFORM = 6.0
TRIANGULAR = 3.75  # greatest at mid-span.

_NEWTON_STEPS = 4


def tension_at_strain(edge_load: Array, strain: Array | float, shape: Array | float = UNIFORM) -> Array:
    """T = V·√(1 + 1/(k·ε)) [kN/m], for an edge load V [kN/m], a strain ε [-] and a load's shape k.

    For a uniform load it is the parabolic tension of BS 8006-1 and of FHWA GEC-13, eq. 6-16.
    """
    return np.asarray(edge_load * np.sqrt(1 + 1 / (shape * strain)))


def tension(edge_load: Array, stiffness: Array, shape: Array | float = UNIFORM) -> Array:
    """The tension T [kN/m] at which the strain is T over the stiffness J [kN/m].

    It is the root above V of k·T³ − k·T·V² − J·V² = 0, which is `tension_at_strain` with ε = T/J.
    """
    constant = stiffness / (shape * edge_load)
    # T/V starts within 8 % of the root, so a fixed number of steps reaches full precision.
    # In float32, exp and log are vectorised on every processor, which cbrt is not.
    with np.errstate(divide="ignore"):
        ratio = np.sqrt(1 + np.exp(np.log(constant, dtype=np.float32) * np.float32(2 / 3))).astype(np.float64)
    for _ in range(_NEWTON_STEPS):
        square = ratio * ratio
        ratio = (2 * square * ratio + constant) / (3 * square - 1)
    return np.asarray(edge_load * ratio)


def spreading_tension(cell: PileCell) -> Array:
    """Tds = (γH/2 + q)·H/Kp [kN/m], the active thrust that the geogrid carries across the embankment.

    After BS 8006-1; it agrees with a digest of FHWA GEC-13, eq. 6-3.
    """
    thrust = (cell.unit_weight * cell.height / 2 + cell.surcharge) * cell.height
    return np.asarray(thrust / cell.passive_coefficient)
