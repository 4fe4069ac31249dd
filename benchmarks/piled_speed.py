"""Designs a second from `pilenet.solve` with `piled_embankment` on one core, for each soil law.

    python benchmarks/piled_speed.py [--rounds 7]

The baseline is SciPy's `solve_bvp` on the same equations, at the same accuracy: see scipy_baseline.py. pilenet's times
are CPU times of the whole call, with checks, cost and Dataset, on the paper's site. With a stress-dependent law, its
two soft layers follow that law; the baseline keeps constant moduli. In *random* designs four inputs differ; in *all
differ*, so do the pile, the fill and the crest. `jiang2019` is timed too.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # Before numpy loads.

import argparse
import sys
import time
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np

import pilenet

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import piled_oracle as oracle
from piled_cases import SOFT_LAYERS, published, take
from scipy_baseline import baseline
from unit_cell_cases import TOLERANCES, worst_error

RANGES = {"pile_length": (8, 28), "cap_ratio": (0.3, 1), "geogrid_stiffness": (0, 6000), "spacing": (1.5, 3.4)}
GRID_SHAPE = (81, 15, 13, 39)
SCIPY_DESIGNS = 60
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


def designs() -> tuple[dict, dict]:
    """A grid over `RANGES`, and as many random designs."""
    axes = [np.linspace(*bounds, count) for bounds, count in zip(RANGES.values(), GRID_SHAPE, strict=True)]
    grid = dict(zip(RANGES, (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")), strict=True))
    rng = np.random.default_rng(0)
    return grid, {name: rng.uniform(*bounds, len(grid[name])) for name, bounds in RANGES.items()}


def published_study(model: str):
    """The example of the paper's site, with its checks and prices."""
    return pilenet.load_study(str(files("pilenet.studies.examples") / "paper_site.toml")).updated(model=model)


def race(time_scipy, contenders: dict, size: int, rounds: int) -> None:
    """Print each contender's designs a second. They take turns, so that a busy machine slows them alike."""
    baselines, rates = [], {name: [] for name in contenders}
    for _ in range(rounds):
        baselines.append(time_scipy())
        for name, run in contenders.items():
            start = time.process_time()
            run()
            rates[name].append(size / (time.process_time() - start))
    scipy, medians = np.median(baselines), {name: float(np.median(measured)) for name, measured in rates.items()}
    print(f"\nMedians of {rounds} rounds of {size:,} designs.\nsolve_bvp: {scipy:.0f} designs/s")
    for name, rate in medians.items():
        print(f"{name}: {rate:,.0f} designs/s, {rate / scipy:,.0f} times solve_bvp")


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

    studies = {law: study_with(law) for law in SOFT_LAYERS} | {"jiang2019": published_study("jiang2019")}
    contenders = {}
    for name, study in studies.items():
        pilenet.solve(study, **{name: column[:100] for name, column in varied.items()})  # Compiles.
        for kind, columns in (("grid", grid), ("random", shuffled), ("all differ", varied)):
            contenders[f"{name}, {kind}"] = partial(pilenet.solve, study, **columns)

    sample = take(published(**shuffled), slice(SCIPY_DESIGNS))
    expected = [oracle.solve_one(sample, index) for index in range(SCIPY_DESIGNS)]
    found = pilenet.solve(studies["modulus"], **{name: sample[name] for name in RANGES})
    exact = {name: np.array([row[name] for row in expected]) for name in TOLERANCES}
    error = worst_error({name: found[name].values for name in TOLERANCES}, exact)
    print(f"pilenet.solve: worst error {error:.2f} of the tolerance")
    race(baseline(sample, expected), contenders, size, rounds)


if __name__ == "__main__":
    main()
