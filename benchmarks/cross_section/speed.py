"""One analysis of a cross-section against the prototype, in CPU time. Fails if it is not twice as fast.

Run it with `python benchmarks/cross_section/speed.py [SECTIONS] [SEED]`. The sections are random.
"""

import os
import sys
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # Before numpy loads.
sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))

import numpy as np  # noqa: E402
import prototype  # noqa: E402
from section_cases import design_of, random_case  # noqa: E402

from pilenet.solvers.cross_section.analysis import analyse  # noqa: E402
from pilenet.solvers.embankment.piled.solver import solve  # noqa: E402

LEAST_RATIO = 2


def seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def main(sections=30, seed=0):
    rng = np.random.default_rng(seed)
    cases = [random_case(rng) for _ in range(sections)]
    solve(design_of(cases[0]))
    first = seconds(analyse, design_of(cases[0]))
    ours, theirs = np.transpose([(seconds(analyse, design_of(case)), seconds(prototype.solve, case)) for case in cases])
    ratio, ratios = theirs.sum() / ours.sum(), theirs / ours
    print(f"{sections} sections: {1000 * ours.mean():.0f} ms each, and {1000 * theirs.mean():.0f} ms by the prototype")
    print(f"{ratio:.1f} times as fast ({ratios.min():.1f} to {ratios.max():.1f})")
    print(f"The first call, once the unit cell is loaded, takes {1000 * (first - ours[0]):.0f} ms more")
    if ratio < LEAST_RATIO:
        raise SystemExit(f"It should be at least {LEAST_RATIO} times as fast.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
