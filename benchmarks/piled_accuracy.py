"""The worst errors of `piled_embankment`'s kernel, and how many random buildable designs it fails to solve.

    python benchmarks/piled_accuracy.py [--designs 1000000] [--compared 2000] [--seed 0] [--law ratios]

Errors are shares of the tolerances, against the reference cases and an independent float64 solution. Ordinary designs
are of the kind that engineers try; wild ones come from all over the valid ranges. Exits with 1 on any failure.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.status import Status, is_solved

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import piled_oracle as oracle
from piled_cases import LAWS, errors, ordinary_batch, reference_cases, wild_batch, worst_error

SOLVED_PER_SITE = 1000
COMPARED_PER_SITE = 5


def count_unsolved(make, law: str, designs: int, rng: np.random.Generator) -> int:
    sites = -(-designs // SOLVED_PER_SITE)
    status = np.concatenate([solver.solve(make(rng, SOLVED_PER_SITE, law))["status"] for _ in range(sites)])
    not_converged = int((status == Status.NOT_CONVERGED).sum())
    print(f"  {len(status):,} designs on {sites:,} sites: {not_converged} not_converged", flush=True)
    return int((~is_solved(status)).sum())


def compare(make, law: str, designs: int, rng: np.random.Generator) -> float:
    worst, unchecked = [], 0
    for _ in range(-(-designs // COMPARED_PER_SITE)):
        batch = make(rng, COMPARED_PER_SITE, law)
        found = solver.solve(batch)
        for index in range(COMPARED_PER_SITE):
            try:
                expected = oracle.solve_one(batch, index)
            except ArithmeticError:
                unchecked += 1
            else:
                shares = errors(batch, {name: values[index] for name, values in found.items()}, expected)
                worst.append(max((float(share), name) for name, share in shares.items()))
    if unchecked:
        print(f"  {unchecked} not compared: the independent solution did not converge")
    median, (share, culprit) = np.median([share for share, _ in worst]), max(worst)
    print(f"  {len(worst):,} compared: median {median:.3f}, worst {share:.2f} ({culprit})", flush=True)
    return share


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--designs", type=int, default=1_000_000, help="designs solved, of each kind, with each law")
    parser.add_argument("--compared", type=int, default=2000, help="designs also solved independently, likewise")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--law", choices=LAWS, action="append", help="default: every law, and a mixture")
    arguments = parser.parse_args()
    worst = max(worst_error(batch, solver.solve(batch), expected) for batch, expected in reference_cases())
    print(f"reference cases: worst {worst:.2f}")
    passed = worst <= 1
    for law in arguments.law or LAWS:
        for kind, make in (("ordinary", ordinary_batch), ("wild", wild_batch)):
            print(f"{law}, {kind}:")
            passed &= count_unsolved(make, law, arguments.designs, np.random.default_rng(arguments.seed)) == 0
            passed &= compare(make, law, arguments.compared, np.random.default_rng(arguments.seed + 1)) <= 1
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
