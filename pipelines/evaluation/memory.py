"""Keeps the C library from handing a block's temporary columns back to the system, only to fault them in again."""

import ctypes
import platform
from functools import cache

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's parameters
# As far as glibc would raise them by itself, in a process that had freed one large array.
_LARGEST_FROM_HEAP, _MOST_KEPT = 2**25, 2**26


@cache
def keep_freed_memory() -> None:
    """dask starts its worker processes with a setting that frees at once, which would halve their speed."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, _LARGEST_FROM_HEAP)
        mallopt(_TRIM_THRESHOLD, _MOST_KEPT)
