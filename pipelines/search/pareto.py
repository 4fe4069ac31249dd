"""Fronts of points that are better the less they are in both x and y."""

import numpy as np

from pilenet.solvers.quantities import Array


def front_indices(x: Array, y: Array) -> Array:
    """Of the points that no other beats, by rising x. Of equal points, the first is taken."""
    order = np.lexsort((y, x))
    return np.asarray(order[y[order] < np.minimum.accumulate(np.concatenate([[np.inf], y[order]]))[:-1]])


def would_join(front_x: Array, front_y: Array, x: Array, y: Array) -> Array:
    """Where no point of a front, given by rising x, matches or beats these."""
    return np.asarray(y < np.concatenate([[np.inf], front_y])[np.searchsorted(front_x, x, side="right")])
