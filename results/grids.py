"""Between a design's index in a grid and its place along each axis. NumPy's own functions stop at 64 axes."""

from collections.abc import Sequence

import numpy as np

from pilenet.solvers.quantities import Array


def places_of(indices: Array, shape: Sequence[int]) -> list[Array]:
    """The last axis varies fastest.

    >>> [places.tolist() for places in places_of(np.array([0, 5]), (2, 1, 3))]
    [[0, 1], [0, 0], [0, 2]]
    """
    places = []
    for size in reversed(shape):
        rest = indices // size
        places.append(np.asarray(indices - rest * size))
        indices = rest
    return places[::-1]


def index_of(places: Sequence[int], shape: Sequence[int]) -> int:
    index = 0
    for place, size in zip(places, shape, strict=True):
        index = index * size + place
    return index
