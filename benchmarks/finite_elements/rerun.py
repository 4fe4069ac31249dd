"""Solve the finite-element cases anew, and set both models beside them. Run: python benchmarks/finite_elements/rerun.py

A case takes about 2 s. Without a number, this solves the cases of the table in docs/validation.md; with one, only so
many of each group.
"""

import sys
from dataclasses import replace
from statistics import median

import fe_cell

from pilenet.pipelines.validation.finite_elements import OUTPUTS, groups
from pilenet.results.tables.text import as_text


def main(count: int | None) -> None:
    changes: dict[str, list[float]] = {name: [] for name in OUTPUTS}
    for group in groups():
        cases = []
        for case in group.cases[:count]:
            found = fe_cell.solve(case["inputs"], fe_cell.Settings(fill_dilation=case["fill_dilation"]))
            for name in OUTPUTS:
                if recorded := case["outputs"][name]:
                    changes[name].append(abs(found[name] / recorded - 1))
            if not found["converged"]:
                print(f"{case['id']} did not converge: its residual reached {found['worst_residual']:.2g}.")
            cases.append(case | {"outputs": found})
        rerun = replace(group, cases=cases)
        print(f"{rerun.title}\n{as_text(rerun.table())}\n")
    print("Change from the recorded results")
    for name, shares in changes.items():
        print(f"  {name:<24} median {median(shares or [0]):.2%}, at most {max(shares, default=0):.2%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else None)
