"""How columns of designs reach a kernel, in packs of WIDTH, and the tables that it works in."""

import math
from itertools import accumulate

import numpy as np

from pilenet.solvers.kernels.compiling import kernel, subroutine
from pilenet.solvers.kernels.lanes import WIDTH, broadcast, load, store
from pilenet.solvers.quantities import Array

_FLOATS_PER_CACHE_LINE = 16
_SORTING_BINS = (48, 32, 8)


def table(rows: int, fields: int) -> Array:
    """Room for records, starting on a cache line."""
    size = rows * fields * WIDTH
    room = np.empty(size + _FLOATS_PER_CACHE_LINE, np.float32)
    start = -(room.ctypes.data // room.itemsize) % _FLOATS_PER_CACHE_LINE
    return room[start : start + size].reshape(rows, fields * WIDTH)


def remainder(values: Array) -> Array:
    """What rounding to float32 loses."""
    return np.asarray(values - values.astype(np.float32))


@kernel(seconds=1, subject="sorting of designs")
def _sort(wanted: Array, traits: tuple[Array, Array, Array], leasts: Array, scales: Array, order: Array) -> int:
    """A counting sort of the wanted designs by the bins of their traits. Returns how many there are."""
    size, unwanted = len(order), _SORTING_BINS[0] * _SORTING_BINS[1] * _SORTING_BINS[2]
    keys, starts = np.zeros(size, np.uint16), np.zeros(unwanted + 2, np.uint32)
    for trait in range(len(traits)):
        values, least, scale, bins = traits[trait], leasts[trait], scales[trait], _SORTING_BINS[trait]
        if scale > 0:
            for design in range(size):
                keys[design] = keys[design] * bins + np.int32((values[design] - least) * scale)
    for design in range(size):
        keys[design] = keys[design] if wanted[design] else unwanted
        starts[keys[design] + 1] += 1
    for key in range(unwanted):
        starts[key + 1] += starts[key]
    count = starts[unwanted]
    for design in range(size):
        order[starts[keys[design]]] = design
        starts[keys[design]] += 1
    return int(count)


def alike_together(size: int, wanted: Array, *traits: Array) -> Array:
    """The wanted designs, in an order in which neighbours have much the same three traits, the first above all.

    A pack waits for its slowest design. The order changes the time taken, never a result.
    """
    if size <= WIDTH:
        return np.flatnonzero(np.broadcast_to(wanted, size)).astype(np.uint32)
    first, second, third = rounded = [trait.astype(np.float32) for trait in traits]
    leasts, greatests = np.array([(trait.min(), trait.max()) for trait in rounded]).T.copy()
    with np.errstate(all="ignore"):
        scales = (np.array(_SORTING_BINS, np.float32) - 0.5) / (greatests - leasts)
    scales[~np.isfinite(scales)] = 0
    order = np.empty(size, np.uint32)
    return order[: _sort(np.broadcast_to(wanted, size).copy(), (first, second, third), leasts, scales, order)]


def in_whole_packs(order: Array) -> Array:
    """The order, with its last design repeated to fill the last pack."""
    return np.concatenate([order, order[-1:].repeat(-len(order) % WIDTH)])


@kernel(seconds=1, subject="sorting of designs")
def _take(source: Array, places: Array, target: Array) -> None:
    """numpy's `take` along rows. It is faster, and checks nothing."""
    for row in range(len(source)):
        values, taken = source[row], target[row]
        # Reading a row in order brings it into the cache far sooner than reading it at random.
        for index in range(0, min(len(values), len(taken)), _FLOATS_PER_CACHE_LINE):
            taken[index] = values[index]
        for index in range(len(places)):
            taken[index] = values[places[index]]


def arrange(columns: list[Array], order: Array) -> tuple[Array, Array]:
    """The columns end to end in float32, with their designs in `order`; and for each, its start and its length."""
    order = order.astype(np.uint32, copy=False)
    shapes = [(math.prod(column.shape[:-1]), 1 if column.shape[-1] == 1 else len(order)) for column in columns]
    starts = [0, *accumulate(rows * length for rows, length in shapes)]
    joined = np.empty(starts[-1], np.float32)
    with np.errstate(over="ignore"):  # A water table too deep for float32 may as well be infinitely deep.
        for column, start, end, shape in zip(columns, starts, starts[1:], shapes, strict=False):
            if column.shape[-1] == 1:
                joined[start:end] = column.ravel()
            else:
                _take(np.atleast_2d(column).astype(np.float32, order="C"), order, joined[start:end].reshape(shape))
    return joined, np.column_stack([starts[:-1], [length for _, length in shapes]])


def results_table(rows: int, designs: int) -> Array:
    """Room for the results of whole packs, laid out [row, design], and then for a pack of NaN."""
    results = np.empty((rows, designs + WIDTH), np.float32)
    results[:, designs:] = np.nan
    return results


def restore(results: Array, order: Array, size: int) -> Array:
    """The rows of a `results_table` in the batch's own order, with NaN for the designs that `order` leaves out."""
    places = np.full(size, results.shape[1] - 1, np.uint32)
    places[order] = np.arange(len(order), dtype=np.uint32)
    restored = np.empty((len(results), size), np.float32)
    _take(results, places, restored)
    return restored


@subroutine
def load_pack(columns: Array, layout: Array, layer: int | np.intp, first: int, record: Array) -> None:
    """Copy a pack's values of the columns in `layout` to a record. `layer` is 0 but for layer columns."""
    for field in range(len(layout)):
        length = layout[field, 1]
        start = layout[field, 0] + layer * length
        store(record, field * WIDTH, load(columns, start + first) if length > 1 else broadcast(columns[start]))


@subroutine
def store_pack(record: Array, first: int, results: Array) -> None:
    """Copy a record to its pack's place in a `results_table`."""
    for row in range(len(results)):
        store(results, row * results.shape[1] + first, load(record, row * WIDTH))
