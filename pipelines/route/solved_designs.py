"""Which designs have been solved for one group of sections, and which of them fail."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pilenet.solvers.quantities import Array


@dataclass(frozen=True, eq=False)
class SolvedDesigns:
    """Sets of designs, packed as one bit for each design. Every bit is a fact, so a run can resume from any state.

    A `solved` design has had every check but the search for a slip circle, and a `confirmed` one has had that too.
    `failing` has a set for each of the group's sets of limits.
    """

    solved: Array
    confirmed: Array
    failing: Array

    @staticmethod
    def empty(size: int, limit_sets: int) -> "SolvedDesigns":
        bits = np.zeros((2 + limit_sets, -(-size // 8)), np.uint8)
        return SolvedDesigns(bits[0], bits[1], bits[2:])

    @property
    def failing_all(self) -> Array:
        return np.asarray(np.bitwise_and.reduce(self.failing))


class Settlements:
    """The settlements [mm] of some `designs` of a grid of this size, by the name of the output."""

    def __init__(self, size: int) -> None:
        self._size, self.designs, self._values = size, np.empty(0, np.intp), dict[str, Array]()

    def add(self, designs: Array, values: Mapping[str, Array]) -> None:
        self.designs = np.append(self.designs, designs)
        self._values = {name: np.append(self._values.get(name, []), column) for name, column in values.items()}

    def of_all(self, name: str) -> Array:
        """A value for every design of the grid; NaN where it is not known."""
        values = np.full(self._size, np.nan)
        values[self.designs] = self._values.get(name, [])
        return values


def members(bits: Array, size: int | None = None) -> Array:
    """The designs in a set. A complement needs the grid's `size`, since its last byte has spare bits."""
    return np.flatnonzero(np.unpackbits(bits, count=size).view(bool))


def has(bits: Array, designs: Array) -> Array:
    """Which of these designs are in a set.

    >>> has(np.packbits([0, 1, 0]), np.array([1, 2])).tolist()
    [True, False]
    """
    return np.asarray((bits[designs >> 3] >> (7 - (designs & 7))) & 1 == 1)


def add(bits: Array, designs: Array) -> None:
    mask = np.unpackbits(bits)
    mask[designs] = 1
    bits[:] = np.packbits(mask)
