"""The cross-section against the prototype's finer mesh, and the unit cell against the cross-section.

Run it with `python benchmarks/cross_section/accuracy.py [SECTIONS] [SEED]`. The prototype takes about 3 s on each of
these random sections; the 40 recorded ones are added to them.
"""

import os
import sys
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # Before numpy loads.
sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))

import numpy as np  # noqa: E402
import prototype  # noqa: E402
from section_cases import REFERENCE, SETTLEMENTS, random_case, study_of  # noqa: E402

import pilenet  # noqa: E402

COMPARED = ("settlement", "opening_settlement", "residual_settlement")


def show(title, ratios):
    print(f"\n{title:42}   least    10th  median    90th    most")
    for name, values in ratios.items():
        print(f"  {name:40}", *(f"{value:7.2f}" for value in np.percentile(values, [0, 10, 50, 90, 100])))


def report(cases):
    found = [pilenet.cross_section(study_of(case["inputs"])) for case in cases]
    ours = {name: np.array([each[name].item() for each in found]) for name in found[0] if not found[0][name].dims}
    recorded = {name: np.array([case["results"][name] for case in cases]) for name in (*SETTLEMENTS, "moment")}
    # Under 20 mm, a millimetre counts as 5 %.
    ratios = {name: 1 + (ours[name] - recorded[name]) / np.maximum(recorded[name], 20) for name in SETTLEMENTS}
    ratios["pile_moment"] = ours["pile_moment"] / recorded["moment"]
    show(f"{len(cases)} sections, over the prototype", ratios)
    show("The unit cell, over the cross-section", {name: ours[f"unit_cell_{name}"] / ours[name] for name in COMPARED})
    if any(abs(values - 1).max() > (0.2 if name == "pile_moment" else 0.05) for name, values in ratios.items()):
        raise SystemExit("Settlements should be within 5 % or 1 mm, and the greatest moment within 20 %.")


def main(sections=20, seed=0):
    rng = np.random.default_rng(seed)
    cases = [random_case(rng) for _ in range(sections)]
    report(REFERENCE + [{"inputs": case, "results": prototype.solve(case | {"refine": 2})} for case in cases])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
