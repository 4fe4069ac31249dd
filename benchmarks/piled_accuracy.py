"""The worst errors of the embankment kernels, and how many random buildable designs they fail to solve.

    python benchmarks/piled_accuracy.py [--designs 1000000] [--compared 2000] [--seed 0] [--law ratios]

Errors are shares of the tolerances, against the reference cases and an independent float64 solution. Ordinary designs
are of the kind that engineers try; wild ones come from all over the valid ranges. Exits with 1 on any failure.
`piled_embankment` is tried with each soil law, and `--law jiang2019` tries that model.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np

from pilenet.solvers.models import MODELS
from pilenet.solvers.status import Status, is_solved

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import piled_cases
import piled_oracle
import unit_cell_cases
import unit_cell_oracle

SOLVED_PER_SITE = 1000
COMPARED_PER_SITE = 5
CHOICES = (*piled_cases.LAWS, "jiang2019")


def errors(model: str, batch, found, expected) -> dict:
    return (
        unit_cell_cases.errors(found, expected) if model == "jiang2019" else piled_cases.errors(batch, found, expected)
    )


def count_unsolved(model: str, make, designs: int, rng: np.random.Generator) -> int:
    sites = -(-designs // SOLVED_PER_SITE)
    status = np.concatenate([MODELS[model].solve(make(rng, SOLVED_PER_SITE))["status"] for _ in range(sites)])
    not_converged = int((status == Status.NOT_CONVERGED).sum())
    print(f"  {len(status):,} designs on {sites:,} sites: {not_converged} not_converged", flush=True)
    return int((~is_solved(status)).sum())


def compare(model: str, make, designs: int, rng: np.random.Generator) -> float:
    worst, unchecked = [], 0
    for _ in range(-(-designs // COMPARED_PER_SITE)):
        batch = make(rng, COMPARED_PER_SITE)
        found = MODELS[model].solve(batch)
        for index in range(COMPARED_PER_SITE):
            try:
                expected = (unit_cell_oracle if model == "jiang2019" else piled_oracle).solve_one(batch, index)
            except ArithmeticError:
                unchecked += 1
            else:
                shares = errors(model, batch, {name: values[index] for name, values in found.items()}, expected)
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
    parser.add_argument("--law", choices=CHOICES, action="append", help="default: all of them")
    arguments = parser.parse_args()
    passed = True
    for model, cases in (("piled_embankment", piled_cases), ("jiang2019", unit_cell_cases)):
        shares = [errors(model, batch, MODELS[model].solve(batch), exact) for batch, exact in cases.reference_cases()]
        worst = max(share.max() for by_output in shares for share in by_output.values())
        print(f"{model}, reference cases: worst {worst:.2f}")
        passed &= worst <= 1
    for law in arguments.law or CHOICES:
        model, cases = (law, unit_cell_cases) if law == "jiang2019" else ("piled_embankment", piled_cases)
        for kind, make in (("ordinary", cases.ordinary_batch), ("wild", cases.wild_batch)):
            print(f"{law}, {kind}:")
            draw = make if law == "jiang2019" else partial(make, law=law)
            passed &= count_unsolved(model, draw, arguments.designs, np.random.default_rng(arguments.seed)) == 0
            passed &= compare(model, draw, arguments.compared, np.random.default_rng(arguments.seed + 1)) <= 1
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
