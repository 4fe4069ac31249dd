"""Random grids of `piled_embankment` that are solved from their grounds' tables, for tests and benchmarks."""

import numpy as np
import piled_cases
import piled_oracle
import time_cases
import time_oracle

from pilenet.pipelines.evaluation.evaluator import take
from pilenet.solvers.embankment.piled import solver, table
from pilenet.solvers.model import Batch


def random_grid(rng: np.random.Generator, law: str, count: int, heads: int) -> tuple[Batch, dict, dict]:
    """Many caps and geogrids on each of some grounds of a random site; their results by table; and those by solving."""
    timed = time_cases.random_batch(rng, count, law)
    outputs = solver.solve(timed)
    grounds = Batch({name: each for name, each in timed.values.items() if name not in outputs}, timed.ground)
    owners = np.arange(count).repeat(heads)
    designs, ratio = grounds.take(owners), rng.uniform(0.3, 1, len(owners))
    head = {
        "cap_ratio": ratio,
        "cap_diameter": designs["pile_diameter"] / ratio,
        "geogrid_stiffness": rng.choice([0.0, 500, 2000, 8000], len(owners)),
        "fill_modulus": rng.uniform(15, 60, len(owners)),
        "fill_friction_angle": rng.uniform(28, 42, len(owners)),
    }
    designs = Batch(designs.values | head, designs.ground)
    rows, counts = table.tabulate(grounds, designs, True)
    firsts = np.where(counts, np.cumsum(counts) - counts, 0)
    found = table.look_up(designs, firsts[owners], counts[owners], np.pad(rows, ((0, 6), (0, 0))))
    return designs, found, table.TABULATION.solve_with_derived(designs)


def errors_against_oracles(designs: Batch, found: dict, direct: dict, row: int) -> tuple[float, float]:
    """A row's worst errors as shares of their tolerances: in the long term, and in time."""
    design = designs.take([row])
    numbers = Batch({name: each for name, each in design.values.items() if each.dtype.kind != "U"}, design.ground)
    solved, opening = Batch(design.values | take(direct, [row]), design.ground), design["waiting_time"].item()
    first, last = time_oracle.settlement_at(solved, [opening, opening + design["design_life"].item()], 32)
    in_time = [found["opening_settlement"][row], found["residual_settlement"][row]]
    return (
        piled_cases.worst_error(design, take(found, [row]), piled_oracle.solve(numbers)),
        time_cases.error(solved, in_time, [first, max(last - first, 0)]),
    )
