"""cushioned_raft against a fine mesh, on random rafts. Run: python benchmarks/raft_accuracy.py

Exits 1 if a raft is not solved, or if any output is out by 0.5 % or more. A depth's error is over the pile's length.
"""

import sys
from pathlib import Path

import numpy as np

from pilenet.solvers.raft.cushioned_raft import CUSHIONED_RAFT

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from raft_reference import USUAL, WILD, errors_against_fine_mesh, random_rafts  # noqa: E402
from single_models import row_of, solve  # noqa: E402

SOLVED, COMPARED = 1_000_000, 2000
ALLOWED = 0.005


def main() -> int:
    passed = True
    for label, ranges in {"usual": USUAL, "wild": WILD}.items():
        rafts = random_rafts(ranges, SOLVED, seed=0)
        solved = solve(CUSHIONED_RAFT, **rafts)
        errors = [max(errors_against_fine_mesh(row_of(rafts, i), row_of(solved, i)).values()) for i in range(COMPARED)]
        unsolved = np.count_nonzero(solved["status"])
        print(
            f"{label}: {unsolved} of {SOLVED:,} not solved. Worst output of each of the first {COMPARED}: "
            f"median {np.median(errors):.4%}, greatest {np.max(errors):.2%}"
        )
        passed &= not unsolved and np.max(errors) < ALLOWED
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
