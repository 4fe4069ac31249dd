"""Analyses are slow beside all else, so a process makes each only once, however often a job meets the design."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from pilenet.solvers.consolidation.column import OUTPUTS as TIME_OUTPUTS
from pilenet.solvers.cross_section.analysis import SectionResult, analyse
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.forks import map_on_cores
from pilenet.solvers.model import Batch

# An analysis is many small calls from Python, and limits BLAS's threads for the whole process.
_ONE_AT_A_TIME = threading.Lock()
_NOT_READ = ("status", "pile_moment_capacity", "pile_moment_capacities", "structural_load_factor")


@dataclass
class Tally:
    count: int = 0
    seconds: float = 0.0  # of CPU


MADE = Tally()  # by this process, so that a benchmark can set them apart


@dataclass(frozen=True)
class _Known:
    """A design that is told from others by its contents."""

    contents: tuple[object, ...]
    design: Batch = field(compare=False)
    found: SectionResult | None = field(compare=False)


def analysed_rows(designs: Batch, rows: Sequence[int]) -> dict[int, SectionResult]:
    found = map_on_cores(lambda row: analysed(designs, row), rows)
    return {row: analysed(designs, row, result) for row, result in zip(rows, found, strict=True)}


def analysed(design: Batch, row: int = 0, found: SectionResult | None = None) -> SectionResult:
    """The cross-section of one of some solved designs. Another process may have `found` it."""
    design = design.take(np.array([row]))
    # Results follow from the inputs, and their last bits depend on how the design was solved.
    with np.errstate(all="ignore"):
        results = {*solver.solve(design), *(output.quantity.name for output in TIME_OUTPUTS)}
    names = design.values.keys() - {*results, *_NOT_READ}
    columns = {name: design[name] for name in names} | {"status": design["status"].astype(np.uint8)}
    ground = design.layers
    tables = (*sorted(columns.items()), *sorted(ground.columns.items()), ("curves", np.asarray(ground.curves, float)))
    with _ONE_AT_A_TIME:
        return _analyse(_Known(tuple((name, table.tobytes()) for name, table in tables), design, found))


@lru_cache(maxsize=4096)
def _analyse(known: _Known) -> SectionResult:
    if known.found:
        return known.found
    began = time.thread_time()
    result = analyse(known.design)
    MADE.count, MADE.seconds = MADE.count + 1, MADE.seconds + time.thread_time() - began
    return result
