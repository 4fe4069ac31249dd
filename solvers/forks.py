"""Shares work that holds the GIL among the cores, in copies of this process."""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_PROCESSES = 8
# Only the command line allows it, because a caller's own threads could hold locks that a copy would wait on for ever.
are_allowed = False


def map_on_cores(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The function's result for each item. What a copy fails to deliver is done here, where its error can be raised."""
    done: dict[int, Result] = {}
    is_alone = all(thread.daemon or thread is threading.current_thread() for thread in threading.enumerate())
    if are_allowed and is_alone and sys.platform == "linux":
        count = min(len(os.sched_getaffinity(0)), len(items), _MOST_PROCESSES)

        def share(first: int) -> dict[int, Result]:
            return {number: function(items[number]) for number in range(first, len(items), max(count, 1))}

        with ExitStack() as stack, suppress(OSError, EOFError, pickle.UnpicklingError):
            pipes = []
            for first in range(1, count):
                reading, writing = os.pipe()
                pipes.append(stack.enter_context(open(reading, "rb")))
                with open(writing, "wb") as pipe, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                    if not (copy := os.fork()):
                        try:
                            pipes[-1].close()
                            pickle.dump(share(first), pipe)
                            pipe.flush()
                        finally:
                            os._exit(0)
                stack.callback(os.waitpid, copy, 0)
                stack.callback(os.kill, copy, signal.SIGKILL)
            done = share(0)
            for delivery in pipes:
                done |= pickle.load(delivery)
    return [done[number] if number in done else function(item) for number, item in enumerate(items)]
