"""Every combination of some inputs' values: what a sweep solves, and what a search or a route chooses from."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE
from pilenet.results.grids import places_of
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis

# A continuous input is rounded to this many digits before it is solved, so that the printed winner is the solved one.
_DIGITS = 7
_STEPS_OF_A_RANGE = 257
_SHORTEST_MOVE, _LONGEST_MOVE = 3e-4, 0.3  # as shares of a range


@dataclass(frozen=True, eq=False)
class Grid:
    """A design is named by its index, in which the last axis varies fastest, or by a row with a value for each axis.

    A grid with a continuous axis has no indices until it is `thinned`.
    """

    axes: Sequence[Axis]

    @staticmethod
    def in_order(axes: Sequence[Axis], first: Collection[str] = ()) -> "Grid":
        """A grid whose indices break a search's ties: the axes go by name, and each starts at its least value."""
        ordered = sorted(axes, key=lambda axis: (axis.name not in first, axis.name))
        return Grid([replace(axis, values=np.sort(axis.values)) for axis in ordered])

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_stepped(self) -> bool:
        return not any(axis.continuous for axis in self.axes)

    @property
    def example(self) -> dict[str, Array]:
        return {axis.name: axis.values[:1] for axis in self.axes}

    def describe(self) -> dict[str, Any]:
        return {"kind": "grid"}

    def blocks(self) -> Iterator[range]:
        return (range(start, min(start + BLOCK_SIZE, self.size)) for start in range(0, self.size, BLOCK_SIZE))

    def columns(self, designs: range | Array) -> dict[str, Array]:
        """The inputs at some indices. Over a range, an input that stands still has one value for all."""
        if not isinstance(designs, range):
            places = places_of(designs, self.shape)
            return {axis.name: axis.values[place] for axis, place in zip(self.axes, places, strict=True)}
        columns = {}
        for number, axis in enumerate(self.axes):
            stride = math.prod(self.shape[number + 1 :])
            first, last = designs[0] // stride, designs[-1] // stride
            runs = np.tile(np.roll(axis.values, -(first % len(axis))), (last - first) // len(axis) + 1)
            runs = runs[: last - first + 1]
            # One column always has every row, so that the columns tell how many designs there are.
            if stride > 1 and last > first:
                edges = (np.arange(first, last + 2) * stride).clip(designs.start, designs.stop)
                runs = np.repeat(runs, np.diff(edges))
            columns[axis.name] = runs
        return columns

    def rows(self, designs: range | Array) -> Array:
        return np.array(np.broadcast_arrays(*self.columns(designs).values())).T

    def inputs(self, design: int) -> dict[str, float]:
        return {name: column.item() for name, column in self.columns(np.array([design])).items()}

    @property
    def steps(self) -> list[int]:
        """How many values of each axis are worth telling apart."""
        return [_STEPS_OF_A_RANGE if axis.continuous else len(axis) for axis in self.axes]

    def thinned(self, most_designs: int) -> "Grid":
        """A grid of at most so many designs, spread evenly from end to end of each axis."""
        axes = []
        for axis, low, high, count in zip(self.axes, *self.bounds, _shared_out(self.steps, most_designs), strict=True):
            coordinates = np.linspace(low, high, count) if count > 1 else np.array([(low + high) / 2])
            axes.append(Axis(axis.quantity, np.unique(_value_at(axis, coordinates))))
        return Grid(axes)

    @property
    def bounds(self) -> Array:
        """The least and the greatest coordinates. That of a step is its number; a continuous input's is its value."""
        return np.array([(axis.low, axis.high) if axis.continuous else (0.0, len(axis) - 1) for axis in self.axes]).T

    def coordinates(self, rows: Array) -> Array:
        pairs = zip(self.axes, rows.T, strict=True)
        return np.array([x if axis.continuous else np.searchsorted(axis.values, x) for axis, x in pairs], float).T

    def rows_at(self, coordinates: Array) -> Array:
        return np.array([_value_at(axis, x) for axis, x in zip(self.axes, coordinates.T, strict=True)]).T

    def scattered(self, centres: Array, count: int, random: np.random.Generator) -> Array:
        """The rows of up to `count` designs that are drawn about some others."""
        low, high = self.bounds
        # Each move has a scale of its own, so that some go far in a free input and barely at all in those that govern.
        shares = np.exp(random.uniform(math.log(_SHORTEST_MOVE), math.log(_LONGEST_MOVE), (count, len(self.axes))))
        least = [0.0 if axis.continuous else 0.5 for axis in self.axes]
        moves = np.maximum(shares * (high - low), least) * random.normal(size=shares.shape)
        rows = self.rows_at(np.resize(self.coordinates(centres), shares.shape) + moves)
        # Many draws land on the same steps. A weighted sum tells them apart, far sooner than a sort of whole rows.
        return np.asarray(rows[np.unique(self.coordinates(rows) @ random.random(len(low)), return_index=True)[1]])


def _value_at(axis: Axis, coordinates: Array) -> Array:
    if not axis.continuous:
        return np.asarray(axis.values[np.rint(coordinates).astype(np.intp).clip(0, len(axis) - 1)])
    decimals = _DIGITS - math.ceil(math.log10(max(abs(axis.low), abs(axis.high))))
    return np.asarray(np.round(coordinates, decimals).clip(axis.low, axis.high))


def _shared_out(wanted: Sequence[int], most: int) -> list[int]:
    """Counts, as even as the wanted ones allow, whose product is at most `most`.

    >>> _shared_out([2, 100, 100], 200)
    [2, 10, 10]
    """
    counts = list(wanted)
    if math.prod(counts) > most:
        for done, axis in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
            counts[axis] = max(1, min(wanted[axis], int(most ** (1 / (len(wanted) - done)) + 1e-9)))
            most //= counts[axis]
    return counts
