"""Between a design's index in a grid and its place along each axis. NumPy's own functions stop at 64 axes."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pilenet.solvers.quantities import Array, Values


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


def as_mesh(columns: Values) -> tuple[dict[str, Array], tuple[int, ...]]:
    """Some designs as arrays that broadcast, and their shape. In a box of a grid, each input takes one dimension.

    >>> mesh, shape = as_mesh({"a": np.array([1, 1, 1, 2, 2, 2]), "b": np.array([4, 5, 6, 4, 5, 6])})
    >>> mesh["a"].tolist(), mesh["b"].tolist(), shape
    ([[1], [2]], [[4, 5, 6]], (2, 3))
    """
    mesh, size = dict(columns), max(map(len, columns.values()), default=1)
    runs = {name: run for name, column in columns.items() if (run := int((column != column[0]).argmax()))}
    strides = sorted({size, *runs.values(), 1}, reverse=True)
    if len(strides) < 3 or any(outer % inner for outer, inner in pairwise(strides)):
        return mesh, (size,)
    shape = tuple(outer // inner for outer, inner in pairwise(strides))
    for name, column in columns.items():
        box = column.reshape(shape) if name in runs else column[:1]
        line = box[tuple(slice(None if inner == runs.get(name) else 1) for inner in strides[1 : box.ndim + 1])]
        mesh[name] = line if (box == line).all() else box
    return mesh, shape


def flattened(values: Array, shape: tuple[int, ...]) -> Array:
    """A column from an array that broadcasts to a mesh's shape. One value for all stays as it is."""
    if values.size > 1 and values.shape != shape:
        values = np.broadcast_to(values, shape)
    return values.ravel()


def index_of(places: Sequence[int], shape: Sequence[int]) -> int:
    index = 0
    for place, size in zip(places, shape, strict=True):
        index = index * size + place
    return index
