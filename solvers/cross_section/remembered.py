"""Analyses are slow beside all else, so a process makes each only once, however often a job meets the design."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pilenet.solvers.consolidation.column import OUTPUTS as TIME_OUTPUTS
from pilenet.solvers.cross_section.analysis import SectionResult, analyse
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.forks import map_on_cores
from pilenet.solvers.model import Batch

# An analysis is many small calls from Python, and limits BLAS's threads for the whole process.
_ONE_AT_A_TIME = threading.Lock()
_NOT_READ = ("status", "pile_moment_capacity", "pile_moment_capacities", "structural_load_factor")
_REMEMBERED: dict[object, SectionResult] = {}
_MOST_REMEMBERED = 4096


@dataclass
class Tally:
    count: int = 0
    seconds: float = 0.0


MADE = Tally()  # by this process, so that a benchmark can set them apart


def analysed_rows(designs: Batch, rows: Sequence[int]) -> dict[int, SectionResult]:
    return dict(zip(rows, analysed_all([designs.take(np.array([row])) for row in rows]), strict=True))


def analysed(design: Batch) -> SectionResult:
    """The cross-section of one solved design."""
    return analysed_all([design])[0]


def analysed_all(designs: Sequence[Batch]) -> list[SectionResult]:
    """The same for several. Those that are new are shared among the cores."""
    keys = [_contents(design) for design in designs]
    with _ONE_AT_A_TIME:
        fresh = {key: design for key, design in zip(keys, designs, strict=True) if key not in _REMEMBERED}
        began = time.perf_counter()
        _REMEMBERED.update(zip(fresh, map_on_cores(analyse, list(fresh.values())), strict=True))
        MADE.count, MADE.seconds = MADE.count + len(fresh), MADE.seconds + time.perf_counter() - began
        results = [_REMEMBERED[key] for key in keys]
        for key in list(islice(_REMEMBERED, max(len(_REMEMBERED) - _MOST_REMEMBERED, 0))):
            del _REMEMBERED[key]
    return results


def _contents(design: Batch) -> object:
    """What tells a design from others. Its results are left out, as their last bits depend on how it was solved."""
    with np.errstate(all="ignore"):
        results = {*solver.solve(design), *(output.quantity.name for output in TIME_OUTPUTS)}
    names = design.values.keys() - {*results, *_NOT_READ}
    columns = {name: design[name] for name in names} | {"status": design["status"].astype(np.uint8)}
    ground = design.layers
    tables = (*sorted(columns.items()), *sorted(ground.columns.items()), ("curves", np.asarray(ground.curves, float)))
    return tuple((name, table.tobytes()) for name, table in tables)
