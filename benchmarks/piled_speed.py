"""Designs a second from `pilenet.solve` with `piled_embankment` on one core, for each soil law.

    python benchmarks/piled_speed.py [--rounds 7]

The baseline is that of unit_cell_speed.py: SciPy's `solve_bvp` on the simpler equations of `unit_cell`. Times are CPU
times of the whole call, with checks, cost and Dataset, on the paper's site. With a stress-dependent law, its two soft
layers follow that law. In *random* designs four inputs differ; in *all differ*, so do the pile, the fill and the crest.
"""

import argparse
from functools import partial

from unit_cell_speed import designs, published_study, race, scipy_baseline  # Sets the threads and the path first.

# isort: split
import numpy as np
from piled_cases import SOFT_LAYERS

import pilenet

FURTHER_RANGES = {
    "pile_diameter": (0.3, 0.45),
    "pile_modulus": (20_000, 38_000),
    "fill_height": (2.5, 7),
    "fill_unit_weight": (18, 22),
    "fill_modulus": (15, 50),
    "fill_friction_angle": (30, 42),
    "surcharge": (0, 30),
    "crest_width": (12, 42),
    "side_slope": (1.5, 2),
}


def study_with(law: str):
    study = published_study("piled_embankment")
    layers = study.to_dict()["site"]["layers"]
    for name, column in SOFT_LAYERS[law].items():
        layers = [layer | ({name: value} if value else {}) for layer, value in zip(layers, column, strict=True)]
    return study.updated(site={"layers": layers})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=7)
    rounds = parser.parse_args().rounds
    grid, shuffled = designs()
    size, rng = len(grid["spacing"]), np.random.default_rng(1)
    varied = shuffled | {name: rng.uniform(*bounds, size) for name, bounds in FURTHER_RANGES.items()}

    studies = {"unit_cell": published_study("unit_cell")} | {law: study_with(law) for law in SOFT_LAYERS}
    contenders = {}
    for name, study in studies.items():
        pilenet.solve(study, **{name: column[:100] for name, column in varied.items()})  # Compiles.
        for kind, columns in (("grid", grid), ("random", shuffled), ("all differ", varied)):
            contenders[f"{name}, {kind}"] = partial(pilenet.solve, study, **columns)
    rates = race(scipy_baseline(shuffled)[0], contenders, size, rounds)
    for law in SOFT_LAYERS:
        print(f"{law}, all differ: {rates[f'{law}, all differ'] / rates['unit_cell, all differ']:.2f} times unit_cell")


if __name__ == "__main__":
    main()
