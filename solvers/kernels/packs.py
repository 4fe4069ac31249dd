"""How columns of designs reach a kernel, in packs of WIDTH, and the tables that it works in."""

import numpy as np

from pilenet.solvers.kernels.compiling import subroutine
from pilenet.solvers.kernels.lanes import WIDTH, load, spread, store, write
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


def join(columns: list[Array]) -> tuple[Array, Array]:
    """The columns end to end in float32, and their layout: for each, its start and its number of designs."""
    with np.errstate(over="ignore"):  # A water table too deep for float32 may as well be infinitely deep.
        joined = np.concatenate(columns, axis=None, dtype=np.float32)
    starts = np.cumsum([0] + [column.size for column in columns[:-1]])
    return joined, np.column_stack([starts, [column.shape[-1] for column in columns]])


def alike_together(size: int, wanted: Array, *traits: Array) -> Array:
    """An order, in whole packs, in which neighbours have much the same traits: a pack waits for its slowest design.

    It changes the time taken, never a result. Designs that are not wanted come last, in packs that cost little.
    """
    key = np.zeros(size, np.uint16)  # numpy sorts 16 bits in linear time.
    for trait, bins in zip(traits, _SORTING_BINS, strict=True):
        if len(trait) > 1 and 0 < (extent := trait.max() - (least := trait.min())) < np.inf:
            key = key * np.uint16(bins) + ((trait - least) * ((bins - 0.5) / extent)).astype(np.uint16)
    order = np.argsort(np.where(wanted, key, np.uint16(np.iinfo(np.uint16).max)), kind="stable")
    return np.concatenate([order, order[-1:].repeat(-size % WIDTH)])


@subroutine
def gather(columns: Array, layout: Array, layer: int | np.intp, designs: Array, scratch: Array) -> None:
    """Copy a pack's values of the columns in `layout` to a record in `scratch`. `layer` is 0 but for layer columns."""
    for field in range(len(layout)):
        length = layout[field, 1]
        start = layout[field, 0] + layer * length
        if length > 1:
            for lane in range(WIDTH):
                scratch[field, lane] = columns[start + designs[lane]]
        else:
            write(scratch, field, (spread(columns[start]),))


def arrange(columns: list[Array], order: Array) -> tuple[Array, Array]:
    """The columns end to end in float32, with their designs in `order`; and for each, its start and its length."""
    lengths = [len(order) if column.shape[-1] > 1 else 1 for column in columns]
    ends = np.cumsum(
        [column.size // column.shape[-1] * length for column, length in zip(columns, lengths, strict=True)]
    )
    starts = [0, *ends[:-1]]
    joined = np.empty(ends[-1], np.float32)
    with np.errstate(over="ignore"):  # A water table too deep for float32 may as well be infinitely deep.
        for column, start, end, length in zip(columns, starts, ends, lengths, strict=True):
            if length > 1:
                rows = column.astype(np.float32).reshape(-1, column.shape[-1])
                rows.take(order, axis=1, out=joined[start:end].reshape(-1, length), mode="clip")
            else:
                joined[start:end] = column.ravel()
    return joined, np.column_stack([starts, lengths])


@subroutine
def load_pack(columns: Array, layout: Array, layer: int, first: int, record: Array) -> None:
    """Copy a pack's values of the columns in `layout` to a record. `layer` is 0 but for layer columns."""
    for field in range(len(layout)):
        length = layout[field, 1]
        start = layout[field, 0] + layer * length
        store(record, field * WIDTH, load(columns, start + first) if length > 1 else spread(columns[start]))
