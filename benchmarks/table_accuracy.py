"""How accurate the rows from the grounds' tables are, on random sites.

Every row is compared with its direct solve, as a share of the doubt within which it would be solved directly near a
limit. On each site, the rows that differ most then go to the independent solutions. Exits with 1 if a share passes 1.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from piled_cases import LAWS
from table_cases import errors_against_oracles, random_grid

from pilenet.solvers.embankment.piled import table
from pilenet.solvers.status import is_solved

SITES, GROUNDS, HEADS = 12, 64, 64
EXACT_OR_FREE = ("status", "cap_cover", "substratum_settlement", "neutral_depth", "sideways_drainage_used")

if __name__ == "__main__":
    rng, greatest = np.random.default_rng(0), 0.0
    print("| Soil law | Rows | From tables | Of the doubt | Of the tolerance | In time |\n|---|---|---|---|---|---|")
    for law in LAWS:
        solved, served, worst = 0, 0, np.zeros(3)
        for _ in range(SITES):
            designs, found, direct = random_grid(rng, law, GROUNDS, HEADS)
            solved, served = solved + is_solved(direct["status"]).sum(), served + is_solved(found["status"]).sum()
            with np.errstate(all="ignore"):
                names = [name for name in found if name not in EXACT_OR_FREE]
                shares = np.nan_to_num([abs(found[name] - direct[name]) / table.doubt(name, found) for name in names])
            for row in {shares.max(axis=0).argmax(), shares[names.index("residual_settlement")].argmax()}:
                worst = np.maximum(worst, [shares.max(), *errors_against_oracles(designs, found, direct, row)])
        print(f"| {law} | {solved:,} | {served / solved:.1%} | {' | '.join(f'{share:.2f}' for share in worst)} |")
        greatest = max(greatest, worst.max())
    sys.exit(int(greatest > 1))
