"""Whether the slope screen's margin is safe. Run: python benchmarks/slope_margin.py [FIRST_SEED END_SEED]

Each random section has its required factor set so that the slope divides its designs. Those that the screen clears
most narrowly, others that it clears, and those that it fails most narrowly are then searched in full. Exits 1 if the
screen clears a design that fails.
"""

import logging
import sys
from pathlib import Path

import numpy as np

from pilenet.pipelines.evaluation.evaluator import Evaluator, take
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.screens import InDoubt
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.solvers.quantities import Array

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from slope_cases import harsh_study, random_study

SLOPE = "slope_utilisation"
SCREENED, SEARCHED = 8000, 60


def tried(seed: int) -> tuple[Array, Array, float]:
    """The screen's values and the full search's for some designs that the screen decides, and the share in doubt."""
    random = np.random.default_rng(seed)
    study = (harsh_study if seed % 3 else random_study)(seed).updated(checks={"sliding": False, "pile_extent": False})
    grid = Grid(study.sweep)
    columns = grid.columns(random.integers(grid.size, size=SCREENED))
    few = Evaluator(study, columns)(take(columns, slice(30)))[SLOPE]
    factor = 1.3 / np.nanquantile(np.minimum(few, 9), random.uniform() ** 2)
    bulk = plan_sweep(study.updated(checks={"slope_factor": float(np.clip(factor, 1, 5))})).evaluator
    results = bulk.in_bulk(bulk.ranges, InDoubt.BLANK)(columns)
    order = np.argsort(screened := results[SLOPE])
    cleared, failed = order[screened[order] <= 1], order[screened[order] > 1]
    rows = np.concatenate([cleared[-SEARCHED:], random.permutation(cleared[:-SEARCHED])[:SEARCHED], failed[:20]])
    full = bulk.in_full()(take(columns, rows))[SLOPE] if len(rows) else screened[rows]
    return screened[rows], full, len(bulk.undecided(results)) / SCREENED


def main() -> int:
    logging.getLogger("pilenet").setLevel(logging.ERROR)
    *pairs, in_doubt = zip(*map(tried, range(*map(int, sys.argv[1:] or [300]))), strict=True)
    screened, full = map(np.concatenate, pairs)
    cleared = screened <= 1
    print(f"{len(in_doubt)} sections, with a median of {np.median(in_doubt):.1%} of their designs in doubt")
    print(f"of {cleared.sum():,} cleared, {(full[cleared] > 1).sum()} fail; the worst is at {full[cleared].max():.3f}")
    print(f"of {(~cleared).sum():,} ruled out, {(full[~cleared] <= 1).sum()} pass")
    return int((full[cleared] > 1).any())


if __name__ == "__main__":
    sys.exit(main())
