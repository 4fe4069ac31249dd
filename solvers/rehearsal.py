"""While a solver compiles, a second process compiles the other kernels that the job needs, into the same cache.

It finds them by going through the job for one design, with a stand-in for the solver. Its results are thrown away, and
the job compiles whatever it has not.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

# A new interpreter, because multiprocessing would run a user's script again, and cannot start from a dask worker.
_PROGRAM = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {__name__} as r; r.perform()"

jobs: dict[str, Callable[[], object]] = {}  # the latest of each kind, in small
is_under_way = False  # in this process


def start(cache_folder: str) -> None:
    """`cache_folder` is numba's setting, which may be empty."""
    from dask.system import CPU_COUNT

    if jobs and CPU_COUNT > 1:
        with suppress(OSError, pickle.PicklingError, AttributeError):
            orders = pickle.dumps(sys.path) + pickle.dumps([*jobs.values()])
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"NUMBA_CACHE_DIR": cache_folder},
            )
            atexit.register(process.wait)
            atexit.register(process.kill)  # The last to be registered runs first.
            assert process.stdin
            with process.stdin:
                process.stdin.write(orders)


def perform() -> None:
    global is_under_way
    is_under_way = True
    for job in pickle.load(sys.stdin.buffer):
        with suppress(Exception):  # The stand-in's results are nonsense.
            job()
