"""Shares work that is mostly in kernels among the cores, where nothing else has shared it out yet."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8  # More would only wait for the GIL, and each holds a block of designs.
_this_thread = threading.local()


def free_cores() -> int:
    """The cores that this thread may spread over. A task of a sweep or of dask has only its own."""
    if threading.current_thread() is not threading.main_thread():
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get("OMP_NUM_THREADS", "")  # which batch systems and joblib set for their processes
    return max(min(cores, int(limit) if limit.isdecimal() else cores, _MOST_THREADS), 1)


def pieces_of(size: int, least: int, most: int) -> list[slice]:
    """Even pieces of at most `most` rows. There are some for each free core, if that leaves each at least `least`.

    >>> pieces_of(10, least=20, most=4)
    [slice(0, 4, None), slice(4, 8, None), slice(8, 12, None)]
    """
    cores = min(free_cores(), size // least) if size >= 2 * least else 1
    step = -(-size // (cores * -(-size // (cores * most)))) if size else 1
    return [slice(start, start + step) for start in range(0, size, step)]


@contextmanager
def thread_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Leaving it waits for the running tasks. After an error or Ctrl-C, they stop at their next piece of work."""
    is_left = threading.Event()
    with ThreadPoolExecutor(threads, initializer=setattr, initargs=(_this_thread, "pool_is_left", is_left)) as pool:
        try:
            yield pool
        finally:
            is_left.set()


def _while_wanted(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        if (is_left := getattr(_this_thread, "pool_is_left", None)) and is_left.is_set():
            raise CancelledError
        yield item


def map_on_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The function's result for each item. Each call has the caller's context, and so NumPy's handling of errors."""
    if len(items) < 2 or (cores := free_cores()) < 2:
        return [function(item) for item in _while_wanted(items)]
    with thread_pool(cores) as pool:
        return list(pool.map(lambda context, item: context.run(function, item), [copy_context() for _ in items], items))
