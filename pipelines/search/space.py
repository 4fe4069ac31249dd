"""The designs that a search may choose from."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE, Evaluator, as_columns
from pilenet.pipelines.search.ranking import COST
from pilenet.pipelines.sweeps.sources import Grid
from pilenet.results.grids import places_of
from pilenet.solvers.quantities import Array, Values
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study

# A continuous input is rounded to this many digits before it is solved, so that the printed winner is the solved one.
_DIGITS = 7
_LATTICE_POINTS = 257


class Space:
    """Designs are arrays with a column of encoded values per axis."""

    def __init__(self, study: Study) -> None:
        if not study.search:
            raise study.refusal("there is nothing to vary; add ranges under [search] or [sweep].")
        self.study = study
        self.axes = [replace(axis, values=np.sort(axis.values)) for axis in study.search]
        self.is_stepped = not any(axis.continuous for axis in self.axes)
        self.size = math.prod(map(len, self.axes)) if self.is_stepped else None
        self.example = {axis.name: axis.values[:1] for axis in self.axes}
        self._evaluator = Evaluator(study, self.example)
        self.can_price = self._is_priced(study.minimize)

    def price(self, designs: Array, name: str | None = None) -> Array:
        """The objective or another result, or minus infinity where only solving can tell."""
        return np.broadcast_to(self._price(as_columns(self.example, designs), name), len(designs))

    def price_grid(self, values: Sequence[Array], names: Sequence[str]) -> Array:
        """A row of prices for each name, for every combination of these values in C order."""
        grid = Grid([Axis(axis.quantity, steps) for axis, steps in zip(self.axes, values, strict=True)])
        prices = np.full((len(names), size := math.prod(grid.shape)), -np.inf)
        for row, name in zip(prices, names, strict=True):
            if self._is_priced(name):
                for start in range(0, size, BLOCK_SIZE):
                    stop = min(start + BLOCK_SIZE, size)
                    row[start:stop] = self._price(grid.columns(range(start, stop)), name)
        return prices

    def could_beat(self, bar: Sequence[float], prices: Array, designs_at: Callable[[Array], Array]) -> Array:
        """Where designs of these prices, if feasible, might rank before one whose criteria are `bar`."""
        could = ~(prices > bar[0])
        if len(bar) > 1 and len(ties := np.flatnonzero(prices == bar[0])):
            could[ties] = ~(self.price(designs_at(ties), COST) > bar[1])
        return could

    def lattice(self, most_designs: int) -> list[Array]:
        """Values along each axis, thinned evenly until their combinations number at most `most_designs`."""
        counts = shared_out([self.steps(axis) for axis in self.axes], most_designs)
        return [spread(axis, count) for axis, count in zip(self.axes, counts, strict=True)]

    def around(self, design: Array, most_designs: int) -> list[Array]:
        """The steps nearest to a design along each axis. A continuous axis stays where it is."""
        counts = shared_out([1 if axis.continuous else len(axis) for axis in self.axes], most_designs)
        values = []
        for axis, value, count in zip(self.axes, design, counts, strict=True):
            first = min(max(int(np.searchsorted(axis.values, value)) - count // 2, 0), len(axis) - count)
            values.append(np.array([value]) if axis.continuous else axis.values[first : first + count])
        return values

    def to_coordinates(self, designs: Array) -> Array:
        """A stepped axis's coordinate is the index of its step; a continuous one's is its value."""
        pairs = zip(self.axes, designs.T, strict=True)
        return np.column_stack([x if axis.continuous else np.searchsorted(axis.values, x) for axis, x in pairs])

    def from_coordinates(self, coordinates: Array) -> Array:
        return np.column_stack([at_coordinate(axis, x) for axis, x in zip(self.axes, coordinates.T, strict=True)])

    @staticmethod
    def steps(axis: Axis) -> int:
        return _LATTICE_POINTS if axis.continuous else len(axis)

    def _is_priced(self, name: str) -> bool:
        """Whether a result is known without solving, as a cost or an input is."""
        return name in self.study.totals or name in self._evaluator.example

    def _price(self, columns: Values, name: str | None) -> Array:
        if not self._is_priced(name := name or self.study.minimize):
            return np.array([-np.inf])
        batch = self.study.batch(columns)
        return self._evaluator.total(name, batch) if name in self.study.totals else batch[name]


def bounds(axis: Axis) -> tuple[float, float]:
    return (axis.low, axis.high) if axis.continuous else (0, len(axis) - 1)


def at_coordinate(axis: Axis, coordinates: Array) -> Array:
    if not axis.continuous:
        return np.asarray(axis.values[np.rint(coordinates).astype(np.intp).clip(0, len(axis) - 1)])
    decimals = _DIGITS - math.ceil(math.log10(max(abs(axis.low), abs(axis.high))))
    return np.asarray(np.round(coordinates, decimals).clip(axis.low, axis.high))


def spread(axis: Axis, count: int) -> Array:
    """About `count` values from end to end of an axis."""
    low, high = bounds(axis)
    return np.unique(at_coordinate(axis, np.linspace(low, high, count) if count > 1 else np.array([(low + high) / 2])))


def shared_out(wanted: Sequence[int], most: int) -> list[int]:
    """Counts, as even as the wanted ones allow, whose product is at most `most`.

    >>> shared_out([2, 100, 100], 200)
    [2, 10, 10]
    """
    counts = list(wanted)
    if math.prod(counts) > most:
        for done, axis in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
            counts[axis] = max(1, min(wanted[axis], int(most ** (1 / (len(wanted) - done)) + 1e-9)))
            most //= counts[axis]
    return counts


def combinations(values: Sequence[Array], indices: Array | None = None) -> Array:
    """Every combination of the values, in C order, or those at some indices."""
    shape = [len(steps) for steps in values]
    positions = places_of(np.arange(math.prod(shape)) if indices is None else indices, shape)
    return np.column_stack([steps[position] for steps, position in zip(values, positions, strict=True)])
