"""What the slope check adds to a sweep and to a search. Run: python benchmarks/slope_cost.py

The times are CPU times on one core, each the least of several turns taken in rotation, and each turn prepares its
circles afresh. Exits 1 if a search takes over twice as long with the check. A sweep has no such limit, for it must
search in full every design that is close to failing.
"""

import logging
import math
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stderr
from importlib.resources import as_file, files
from io import StringIO
from pathlib import Path

import numpy as np

import pilenet
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.solvers.stability import kept_circles
from pilenet.solvers.stability.slope import SLOPE
from pilenet.studies.study import Study

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from slope_cases import edge_study

TURNS = 3
ALLOWED = {"sweep": math.inf, "optimize": 2.0}
SAMPLED = 2000
GOVERNED_RANGES = {
    "pile_diameter": [0.3, 0.4, 0.5, 0.6],
    "cap_ratio": {"from": 0.3, "to": 0.6, "step": 0.05},
    "geogrid_stiffness": {"from": 0, "to": 6000, "step": 500},
    "spacing": {"from": 1.8, "to": 3.8, "step": 0.05},
    "pile_length": {"from": 4, "to": 32, "step": 0.5},
}


def sweep(study: Study) -> None:
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(StringIO()):
        pilenet.sweep(study, folder, workers=1)


def seconds(job: Callable[..., object], *arguments: object) -> float:
    kept_circles._keep.cache_clear()
    start = time.process_time()
    job(*arguments)
    return time.process_time() - start


def ratio(label: str, job: Callable[[Study], object], study: Study) -> float:
    pair = study.updated(checks={SLOPE.name: False}), study
    without, checked = np.min([[seconds(job, each) for each in pair] for _ in range(TURNS)], axis=0)
    print(f"{label:<36} {without:6.2f} s without, {checked:6.2f} s with: {checked / without:.2f} times")
    return float(checked / without)


def parts(study: Study) -> None:
    plan = plan_sweep(study)
    bulk, columns = plan.evaluator, plan.source.columns(range(math.prod(plan.source.shape)))
    rows = np.random.default_rng(0).choice(max(map(len, columns.values())), 2**16)
    many, few, spread = (
        bulk.solve(study.batch(designs))
        for designs in (
            {name: column[rows] for name, column in columns.items()},
            {name: column[rows[:SAMPLED]] for name, column in columns.items()},
            plan.evaluator.ranges.designs if plan.evaluator.ranges else {},
        )
    )
    screen = kept_circles.prepare(spread)
    assert screen
    print(f"preparing a section  {1e3 * min(seconds(kept_circles.prepare, spread) for _ in range(TURNS)):.0f} ms")
    print(f"a design, screened   {1e6 * min(seconds(screen, many) for _ in range(TURNS)) / many.size:.2f} µs")
    print(f"a design, in full    {1e6 * seconds(SLOPE.utilisation, few) / SAMPLED:.0f} µs")
    with np.errstate(all="ignore"):
        share = (screen(few)[0] / SLOPE.utilisation(few))[np.isfinite(few["efficacy"])]
    print(f"screened over full   {share.min():.4f} to {share.max():.4f}, on {len(share)} designs")


def main() -> int:
    logging.getLogger("pilenet").setLevel(logging.ERROR)
    with as_file(files("pilenet.studies.examples")) as folder:
        example = pilenet.load_study(folder / "embankment.toml").updated(checks={"pile_bending": False})
    # Weak ground, an easy target, and none of the other checks to take time.
    governed = edge_study("low", sweep=GOVERNED_RANGES, targets={"settlement": {"max": 700}})
    assert f"{SLOPE.name}_utilisation" in pilenet.optimize(governed).to_dict()["binding"]

    passed = True
    for name, study in (("the example", example), ("the slope governs", governed)):
        for job in (sweep, pilenet.optimize):
            passed &= ratio(f"{job.__name__}, {name}", job, study) <= ALLOWED[job.__name__]
        parts(study)
    ranges = {name: {"from": span["from"], "to": span["to"]} for name, span in GOVERNED_RANGES.items() if "to" in span}
    continuous = governed.updated(sweep=ranges)
    passed &= ratio("optimize, its ranges continuous", pilenet.optimize, continuous) <= ALLOWED["optimize"]
    # The hardest case: without the check, the cheapest design of all wins at once, and there is no search.
    alone = governed.updated(targets=None)
    passed &= ratio("optimize, with nothing else to meet", pilenet.optimize, alone) <= ALLOWED["optimize"]
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
