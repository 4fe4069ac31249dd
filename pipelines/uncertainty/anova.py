"""Sobol indices by an analysis of variance, from results that come a block at a time."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pilenet.solvers.quantities import Array

MOST_CELLS = 2**20  # in the table of one pair of inputs
_FITTING_ROUNDS = 50


def between_groups(table: Array) -> float:
    """The sum of squares of the groups' means, from a table of their counts and their sums."""
    counts, sums = table
    return float((sums**2 / np.maximum(counts, 1)).sum())


class Variance:
    """Sums of one result, by each input and each pair of inputs. Values that are not finite are left out.

    `sizes` has the number of values, or of bins, of each input; `pair_sizes` has it for the tables of pairs.
    """

    def __init__(self, sizes: Sequence[int], pair_sizes: Sequence[int]) -> None:
        varied = [axis for axis, size in enumerate(sizes) if size > 1]
        shapes: dict[tuple[int, ...], list[int]] = {(axis,): [sizes[axis]] for axis in varied}
        pairs = {pair: [pair_sizes[axis] for axis in pair] for pair in combinations(varied, 2)}
        shapes |= {pair: shape for pair, shape in pairs.items() if math.prod(shape) <= MOST_CELLS}
        self.tables = {axes: np.zeros((2, *shape)) for axes, shape in shapes.items()}
        # For each input, the sum of squares that all the others explain together.
        self.without = np.zeros(len(sizes))
        self.count = self._sum = self._squares = 0.0
        self._origin: float | None = None

    def weighted(self, values: Array) -> Array:
        """Ones above the values, both 0 where there is none. They are taken from the first, to keep digits."""
        is_known = np.isfinite(values)
        if self._origin is None and is_known.any():
            self._origin = float(values.flat[is_known.argmax()])
        block = np.zeros((2, *values.shape))
        block[0] = is_known
        np.subtract(values, self._origin or 0.0, out=block[1], where=is_known, dtype=np.float64)
        return block

    def add_box(self, block: Array, places: Sequence[Array], whole: Sequence[int]) -> None:
        """A `weighted` box of a grid, at these places. It spans the axes `whole`."""
        self._add(block)
        summed = {axis: block.sum(axis + 1, keepdims=True) for axis in whole}
        for axis, table in summed.items():
            self.without[axis] += between_groups(table)
        for axes, table in self.tables.items():
            smallest = min((block, *(each for axis, each in summed.items() if axis not in axes)), key=np.size)
            others = tuple(axis + 1 for axis in range(len(places)) if axis not in axes)
            table[:, *(slice(places[axis][0], places[axis][-1] + 1) for axis in axes)] += smallest.sum(others)

    def add_points(self, block: Array, shares: Sequence[Array]) -> None:
        """`weighted` scattered values. `shares` has how far along its range each input is, from 0 to under 1."""
        self._add(block)
        for axes, table in self.tables.items():
            shape = table.shape[1:]
            cells = np.ravel_multi_index(
                [(shares[at] * size).astype(int) for at, size in zip(axes, shape, strict=True)], shape
            )
            table += [np.bincount(cells, weights, math.prod(shape)).reshape(shape) for weights in block]

    def _add(self, block: Array) -> None:
        self.count += block[0].sum()
        self._sum += block[1].sum()
        self._squares += np.einsum("i,i", block[1].ravel(), block[1].ravel())

    @property
    def total(self) -> float:
        """The sum of squares about the mean."""
        return self._squares - self._sum**2 / max(self.count, 1)

    def first_order(self, axis: int) -> float:
        return max(between_groups(self.tables[axis,]) - self._sum**2 / self.count, 0) / self.total

    def total_order(self, axis: int) -> float:
        return float(max(self._squares - self.without[axis], 0) / self.total)

    def interaction(self, pair: tuple[int, ...]) -> float:
        """The share of the variance that a pair explains beyond the best sum of an effect of each."""
        counts, sums = self.tables[pair]
        left = sums / np.maximum(counts, 1)
        # One round is exact unless values are missing.
        for axis in (0, 1) * (_FITTING_ROUNDS if np.ptp(counts) else 1):
            left -= (counts * left).sum(axis, keepdims=True) / np.maximum(counts.sum(axis, keepdims=True), 1)
        return float((counts * left**2).sum() / self.total)
