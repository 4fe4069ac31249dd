"""Settlement at and after opening against the float64 oracle, on random sites, as shares of the tolerance.

Run it with `python benchmarks/time_accuracy.py [SITES]`.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import time_cases  # noqa: E402
from piled_cases import LAWS  # noqa: E402

SITES = int(sys.argv[1]) if len(sys.argv) > 1 else 25

print(f"{'ground':9} {'law':8} {'designs':>7} {'median':>7} {'99 %':>7} {'worst':>7} {'over 1':>7}")
for wild in (False, True):
    for law in LAWS:
        batches = (time_cases.random_batch(np.random.default_rng(seed), 5, law, wild) for seed in range(SITES))
        errors = np.concatenate([time_cases.errors_against_oracle(batch, 48) for batch in batches])
        shares = " ".join(f"{share:7.2f}" for share in np.percentile(errors, [50, 99, 100]))
        print(f"{'wild' if wild else 'ordinary':9} {law:8} {len(errors):7} {shares} {np.sum(~(errors <= 1)):7}")
