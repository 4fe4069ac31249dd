"""A pile as an elastic bar and beam, loaded at its levels."""

from typing import NamedTuple

import numpy as np

from pilenet.solvers.quantities import Array

# Of a unit length, on the deflection and slope of its top and then of its base.
_BEAM = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
_QUADRATIC_BAR = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / 3


class Beam(NamedTuple):
    """Matrices on the deflections at the levels, followed by the slope of the head."""

    stiffness: Array
    moments: Array  # at the levels


def beam(depths: Array, rigidity: float) -> Beam:
    """The bending of a pile of rigidity EI [kN·m²]."""
    count, lengths = len(depths), np.diff(depths)
    scale = np.stack([lengths**0, lengths] * 2, axis=1)
    elements = rigidity / lengths[:, None, None] ** 3 * _BEAM * scale[:, :, None] * scale[:, None, :]
    # The slopes come last, and all but the head's are eliminated: no moment is applied to them.
    kept = count + 1
    ends = np.add.outer(np.arange(count - 1), [0, count, 1, count + 1])
    whole = np.zeros((2 * count,) * 2)
    np.add.at(whole, (ends[:, :, None], ends[:, None, :]), elements)
    shape = np.vstack([np.eye(kept), -np.linalg.solve(whole[kept:, kept:], whole[kept:, :kept])])
    at_tops = np.einsum("ej,ejk->ek", elements[:, 1], shape[ends])
    return Beam(whole[:kept] @ shape, np.vstack([-at_tops, np.zeros(kept)]))


def bar(depths: Array, rigidity: float) -> Array:
    """The axial stiffness of a pile of rigidity EA [kN]. Every second depth is the middle of an element."""
    nodes = np.arange(0, len(depths) - 1, 2)[:, None] + np.arange(3)
    stiffness = np.zeros((len(depths),) * 2)
    elements = rigidity / np.diff(depths[::2])[:, None, None] * _QUADRATIC_BAR
    np.add.at(stiffness, (nodes[:, :, None], nodes[:, None, :]), elements)
    return stiffness
