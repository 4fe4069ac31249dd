"""How often the 90 % intervals from a plate record hold the truth. Run: python benchmarks/plate_coverage.py [SITES]

Each seeded site has a planted stiffness and cv, and a dated record with 3 mm of noise and no column of errors.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from plate_cases import trial  # noqa: E402

sites = int(sys.argv[1]) if len(sys.argv) > 1 else 100
with tempfile.TemporaryDirectory() as folder:
    for title, scatter in (("the model is exact", 0.0), ("each layer's modulus and cv are off by 30 %", 0.3)):
        trials = [found for seed in range(sites) if (found := trial(seed, Path(folder), scatter))]
        print(f"Where {title}, {len(trials)} of {sites} records fit")
        # With the layers off, no factor is the true one.
        for name in list(trials[0])[2 * bool(scatter) :]:
            truth, low, high = np.array([found[name] for found in trials]).T
            held, above = np.mean((low <= truth) & (truth <= high)), np.mean(truth > high)
            width = np.median((high - low) / truth)
            print(f"  {name:20} held {held:.0%}, above it {above:.0%}; median width {width:.0%} of the truth")
