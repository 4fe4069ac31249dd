"""What the checks add to the time to evaluate a design. Run: python benchmarks/checks_cost.py

The times are CPU times on one core, each the least of several turns taken in rotation. Exits 1 if the default checks
add more than half.
"""

import sys
import time
from importlib.resources import as_file, files

import numpy as np

import pilenet
from pilenet.pipelines.evaluation.evaluator import Evaluator

TURNS = 7
ALLOWED = 0.5
GRID = {
    "pile_diameter": np.array([0.4, 0.5]),
    "cap_ratio": np.linspace(0.35, 0.6, 6),
    "geogrid_stiffness": np.linspace(0, 6000, 13),
    "spacing": np.linspace(1.5, 3.2, 35),
    "pile_length": np.linspace(14, 32, 37),
}
EVERY_INPUT = {
    "pile_strength": 27.5,
    "cap_tensile_strength": 1.43,
    "cap_steel_area": 750.0,
    "geogrid_strength": 400.0,
    "geogrid_creep_ratio": 1.3,
    "base_stress_ratio": 0.2,
}


def main() -> int:
    with as_file(files("pilenet.studies.examples")) as folder:
        study = pilenet.load_study(folder / "embankment.toml")
    # Whatever data the example has, time the checks that need none.
    default = study.updated(inputs=dict.fromkeys(EVERY_INPUT))
    studies = {
        "no checks": default.updated(checks={check.name: False for check in study.model.checks}),
        "default checks": default,
        "every check": default.updated(inputs=EVERY_INPUT),
    }
    columns = {name: axis.ravel() for name, axis in zip(GRID, np.meshgrid(*GRID.values(), indexing="ij"), strict=True)}
    size = len(columns["spacing"])

    least = dict.fromkeys(studies, float("inf"))
    for _ in range(TURNS):
        for label, each in studies.items():
            start = time.process_time()
            Evaluator(each, columns)(columns)
            least[label] = min(least[label], time.process_time() - start)

    print(f"{size} designs on {len(study.batch({}).layers)} layers")
    for label, seconds in least.items():
        count = len(Evaluator(studies[label], columns).checks)
        added = seconds / least["no checks"] - 1
        print(f"{label:<15} {count:>2} checks {1e9 * seconds / size:7.0f} ns a design {added:+6.0%}")
    return int(least["default checks"] > (1 + ALLOWED) * least["no checks"])


if __name__ == "__main__":
    sys.exit(main())
