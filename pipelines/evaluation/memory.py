"""Spares the page faults of fresh memory, which can take as long as the checks."""

import ctypes
import platform
from functools import cache

import numpy as np

from pilenet.solvers.quantities import Array, Values

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's parameters
# As far as glibc would raise them by itself, in a process that had freed one large array.
_LARGEST_FROM_HEAP, _MOST_KEPT = 2**25, 2**26


@cache
def keep_freed_memory() -> None:
    """Keep the C library from handing a block's temporary columns back to the system.

    dask starts its worker processes with a setting that frees at once, which would halve their speed.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, _LARGEST_FROM_HEAP)
        mallopt(_TRIM_THRESHOLD, _MOST_KEPT)


def columns_for(block: Values, size: int, float_type: type[np.floating] | None) -> dict[str, Array]:
    """Columns of this size, of a block's kinds or else of `float_type`. One of the block's that fits is itself.

    More than the C library keeps must come fresh from the system, which takes a third of the time in one piece. The
    columns of a kind are then rows of one array, and any of them keeps it all alive.
    """
    kinds = {name: np.dtype(float_type if float_type and x.dtype.kind == "f" else x.dtype) for name, x in block.items()}
    # A single value may be the study's own.
    columns = {
        name: x for name, x in block.items() if len(x) == size > 1 and x.dtype == kinds[name] and x.flags.writeable
    }
    for kind in set(kinds.values()):
        names = [name for name in kinds if kinds[name] == kind and name not in columns]
        in_one_piece = len(names) * size * kind.itemsize > _MOST_KEPT
        rows = np.empty((len(names), size), kind) if in_one_piece else [np.empty(size, kind) for _ in names]
        columns |= dict(zip(names, rows, strict=True))
    return columns
