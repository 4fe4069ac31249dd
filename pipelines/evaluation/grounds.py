"""The grounds that many designs share. Each is solved once, as a table, when its first design comes.

Whether there are tables, and what each holds, follow from all the designs to come. So a design gets the same row in any
block, on any worker, and after any restart.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pilenet.pipelines.evaluation.input_ranges import groups
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array, Values
from pilenet.solvers.status import Status
from pilenet.solvers.threads import map_on_threads, pieces_of
from pilenet.studies.axes import Axis
from pilenet.studies.rates import GEOGRID
from pilenet.studies.study import Case, Study

# A table costs about 25 solves, and the first costs as much as thousands.
_FEWEST_A_GROUND, _FEWEST_DESIGNS = 64, 10_000
_MOST_GROUNDS = 2**28
# Where every ground is to come, they are tabulated up to so many at a time: enough to hide the Python.
_PAGE, _FEWEST_A_THREAD = 2048, 256
# A worker forgets its tables once they have this many rows, and several times as many as one block has needed.
_MOST_ROWS, _BLOCKS_KEPT = 2**21, 20
_SAMPLE_BITS = 8
_SPARE_ROWS = 6  # which a look-up may read past the last table


@dataclass(frozen=True, eq=False)
class Grounds:
    """Every combination of the `axes` is a ground, and is numbered as a grid's designs are."""

    axes: Values  # the values, in rising order, of each input that changes the ground
    heads: Values  # the same for the other inputs; a continuous one has its ends
    designs: float
    sample: Values  # designs that reach the ends of every input's range
    all_come: bool
    whole: bool = False  # whether a table spans every head that there could be, as a proof needs

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def numbers(self, columns: Values, places: Values | None = None) -> Array:
        """The ground of each design, or -1 if it is not on the axes. Some of their `places` may be known."""
        numbers, is_off = np.zeros(1, np.intp), np.zeros(1, bool)
        for name, values in self.axes.items():
            if (place := (places or {}).get(name)) is None:
                place = np.searchsorted(values[:-1], columns[name])
                is_off = is_off | (values[place] != columns[name])
            numbers = numbers * len(values) + place
        return np.where(is_off, -1, numbers) if is_off.any() else numbers

    def columns(self, numbers: Array) -> dict[str, Array]:
        """A design on each of these grounds."""
        places = zip(self.axes.items(), np.unravel_index(numbers, self.shape) if self.axes else (), strict=True)
        first = {name: column[:1] for name, column in self.sample.items()}
        return first | {name: values[place] for (name, values), place in places}


def grounds_of_axes(study: Study, axes: Sequence[Axis], most: float = math.inf) -> Grounds | None:
    """The grounds of up to `most` designs that are drawn from these axes, if enough designs share each."""
    sizes = {axis.name: math.inf if axis.continuous else len(axis) for axis in axes}
    values = {axis.name: np.array([axis.low, axis.high]) if axis.continuous else axis.values for axis in axes}
    designs = min(math.prod(sizes.values()), most)
    return _if_shared(study, values, designs, lambda names: math.prod(sizes[name] for name in names))


def grounds_of_arrays(study: Study, arrays: Values) -> Grounds | None:
    """The same, for inputs that broadcast together."""

    def count(names: list[str]) -> int:
        columns = np.broadcast_arrays(*(arrays[name] for name in names))
        # Unrelated designs show it in any one input, which spares sorting them all.
        if any(
            len(np.unique(column.flat[: 2 * designs // _FEWEST_A_GROUND])) > designs / _FEWEST_A_GROUND
            for column in columns
        ):
            return designs
        return len(groups([column.ravel() for column in columns]))

    designs = math.prod(np.broadcast_shapes(*(array.shape for array in arrays.values())))
    return _if_shared(study, arrays, designs, count)


def _if_shared(study: Study, values: Values, designs: float, count: Callable[[list[str]], float]) -> Grounds | None:
    if not (tabulation := study.model.tabulation) or designs < _FEWEST_DESIGNS:
        return None
    names = [name for name in values if name not in (*tabulation.head_inputs, GEOGRID)]
    if (grounds := count(names)) == math.inf or designs < _FEWEST_A_GROUND * grounds:
        return None
    distinct = {name: np.unique(column) for name, column in values.items()}
    if (combinations := math.prod(len(distinct[name]) for name in names)) > _MOST_GROUNDS:
        return None
    # The corners come first, whatever the order of the inputs; then a run through each one's values.
    corners = {name: -(np.arange(2**_SAMPLE_BITS) >> bit % _SAMPLE_BITS & 1) for bit, name in enumerate(sorted(values))}
    sample = {name: np.append(each[corners[name]], np.resize(each, 2**_SAMPLE_BITS)) for name, each in distinct.items()}
    axes = {name: distinct.pop(name) for name in names}
    return Grounds(axes, distinct, designs, sample, grounds == combinations)


class _Shelf:
    """Tables, end to end. A row never changes once a ground points to it, so reading takes no lock."""

    def __init__(self, grounds: int) -> None:
        # Each ground's first row, and its number of rows plus one; 0 until it is tabulated. The last is no ground.
        self.firsts, self.counts = np.zeros(grounds + 1, np.int32), np.zeros(grounds + 1, np.int8)
        self.counts[-1] = 1
        self.rows, self.used = np.zeros((0, 0), np.float32), 0
        self.lock, self.page_locks = threading.Lock(), dict[int, threading.Lock]()

    def add(self, numbers: Array, rows: Array, counts: Array) -> None:
        with self.lock:
            first, self.used = self.used, self.used + len(rows)
            if self.used + _SPARE_ROWS > len(self.rows):
                larger = np.zeros((2 * self.used + _SPARE_ROWS, rows.shape[1]), np.float32)
                larger[:first] = self.rows[:first].reshape(first, rows.shape[1])
                self.rows = larger
            self.rows[first : self.used] = rows
            self.firsts[numbers] = first + np.cumsum(counts) - counts
            self.counts[numbers] = counts + 1


class GroundTables:
    """The tables of some grounds in one case of a study, with or without the model's derived outputs."""

    def __init__(self, study: Study, grounds: Grounds, case: Case | None, with_derived: bool) -> None:
        assert study.model.tabulation
        self.study, self.grounds, self.case, self.with_derived = study, grounds, case, with_derived
        self.tabulation, self._size = study.model.tabulation, math.prod(grounds.shape)
        self._sample, self._shelf = study.batch(grounds.sample, case), _Shelf(self._size)
        self._most_rows = _MOST_ROWS

    def tabulate(self, numbers: Array) -> tuple[Array, Array]:
        """The rows of these grounds' tables, end to end, and how many each has. Nothing is kept."""

        def of_piece(piece: slice) -> tuple[Array, Array]:
            batch = self.study.batch(self.grounds.columns(numbers[piece]), self.case)
            return self.tabulation.tabulate(batch, self._sample, self.with_derived, self.grounds.whole)

        rows, counts = zip(*map_on_threads(of_piece, pieces_of(len(numbers), _FEWEST_A_THREAD, _PAGE)), strict=True)
        return np.concatenate(rows), np.concatenate(counts)

    def rows_of(self, numbers: Array) -> tuple[Array, Array]:
        """These grounds' tables, by node, ground and field, and which grounds have one. A last row repeats."""
        shelf = self._stocked(numbers)
        counts = shelf.counts[numbers] - 1
        nodes = np.minimum(np.arange(max(counts.max(), 1))[:, None], counts - 1).clip(0)
        return shelf.rows[shelf.firsts[numbers] + nodes], counts > 0

    def solve(self, numbers: Array, shape: tuple[int, ...], batch: Batch) -> dict[str, Array]:
        """The model's results, from the tables where they serve. The grounds' `numbers` broadcast to a mesh's shape."""
        shelf = self._stocked(numbers.ravel())
        found = (np.broadcast_to(each, shape).ravel() for each in (shelf.firsts[numbers], shelf.counts[numbers] - 1))
        results = self.tabulation.look_up(batch, next(found), next(found), shelf.rows)
        if len(rows := np.flatnonzero(results["status"] == Status.NOT_CONVERGED.value)):
            solve = self.tabulation.solve_with_derived if self.with_derived else self.study.model.solve
            for name, column in solve(batch.take(rows)).items():
                results[name][rows] = column
        return results

    def _stocked(self, numbers: Array) -> _Shelf:
        """A shelf that has these grounds' tables."""
        shelf = self._shelf
        if shelf.used > self._most_rows:
            shelf = self._shelf = _Shelf(self._size)
        missing = numbers[shelf.counts[numbers] == 0]
        if not len(shelf.rows) and not len(missing):
            missing = np.zeros(1, np.intp)
        if not len(missing):
            return shelf
        used, all_come = shelf.used, self.grounds.all_come
        step = math.ceil(self._size / math.ceil(self._size / _PAGE)) if all_come else self._size

        def stock(number: int, *, waits: bool) -> bool:
            if not (lock := shelf.page_locks.setdefault(number, threading.Lock())).acquire(waits):
                return False
            try:
                page = (
                    np.arange(number * step, min((number + 1) * step, self._size)) if all_come else np.unique(missing)
                )
                if len(page := page[shelf.counts[page] == 0]):
                    shelf.add(page, *self.tabulate(page))
            finally:
                lock.release()
            return True

        # Threads share out the pages that they all need. One that would only wait takes a later page first.
        pages = np.flatnonzero(np.bincount(missing // step)).tolist()
        if not all([stock(number, waits=False) for number in pages]) and len(pages) == 1:
            any(stock(number, waits=False) for number in range(pages[0] + 1, math.ceil(self._size / step)))
        for number in pages:
            stock(number, waits=True)
        self._most_rows = max(self._most_rows, _BLOCKS_KEPT * (shelf.used - used))
        return shelf
