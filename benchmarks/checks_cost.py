"""What the checks add to the time to evaluate a design. Run: python benchmarks/checks_cost.py

The times are CPU times on one core, each the least of several turns taken in rotation. "Checks" include the design
tensions, and leave out the slope check. Exits 1 if the default ones add more than half.
"""

import sys
import time

import numpy as np

import pilenet
from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.studies.study import Study

TURNS = 7
ALLOWED = 0.5
COLUMNS = ("thickness", "unit_weight", "modulus", "friction_angle")
LAYERS = [(1.5, 18.5, 4.5, 24), (10, 16.8, 2.0, 20), (8, 17.8, 3.5, 23), (10, 19.3, 8, 26), (27, 19.6, 16, 32)]
FILL = {"fill_height": 4.0, "fill_unit_weight": 20, "fill_modulus": 25, "fill_friction_angle": 35, "crest_width": 26}
GRID = {
    "pile_diameter": np.array([0.4, 0.5]),
    "cap_ratio": np.linspace(0.35, 0.6, 6),
    "geogrid_stiffness": np.linspace(0, 6000, 13),
    "spacing": np.linspace(1.5, 3.2, 35),
    "pile_length": np.linspace(14, 32, 37),
}
EVERY_INPUT = {
    "pile_strength": 27.5,
    "cap_thickness": 0.35,
    "cap_tensile_strength": 1.43,
    "cap_steel_area": 750.0,
    "geogrid_strength": 400.0,
    "geogrid_creep_ratio": 1.3,
    "base_stress_ratio": 0.2,
}


def study_of(inputs: dict[str, float]) -> Study:
    site = {"water_depth": 1.0, "layers": [dict(zip(COLUMNS, layer, strict=True)) for layer in LAYERS]}
    design = {name: float(values[0]) for name, values in GRID.items()}
    return pilenet.load_study({"site": site, "inputs": FILL | design | inputs})


def added_by_default_checks(columns: dict[str, np.ndarray]) -> float:
    default = study_of({})
    evaluators = {
        "no checks": Evaluator(default, columns, wanted=()),
        "default checks": Evaluator(default, columns),
        "every check": Evaluator(study_of(EVERY_INPUT), columns),
    }
    least = dict.fromkeys(evaluators, float("inf"))
    for _ in range(TURNS):
        for label, evaluator in evaluators.items():
            start = time.process_time()
            evaluator(columns)
            least[label] = min(least[label], time.process_time() - start)

    size = len(columns["spacing"])
    print(f"{size} designs on {len(LAYERS)} layers")
    for label, seconds in least.items():
        count, added = len(evaluators[label].checks), seconds / least["no checks"] - 1
        print(f"  {label:<15} {count:>2} checks {1e9 * seconds / size:7.0f} ns a design {added:+6.0%}")
    return least["default checks"] / least["no checks"] - 1


def main() -> int:
    columns = {name: axis.ravel() for name, axis in zip(GRID, np.meshgrid(*GRID.values(), indexing="ij"), strict=True)}
    return int(added_by_default_checks(columns) > ALLOWED)


if __name__ == "__main__":
    sys.exit(main())
