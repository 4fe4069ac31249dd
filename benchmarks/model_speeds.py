"""How fast each model solves, beside jiang2019. Run: python benchmarks/model_speeds.py

Each model solves runs of designs from its example's sweep. The raft and single piles have more inputs drawn at random.
The times are CPU times on one core, each the least of several turns taken in rotation. Exits 1 unless cushioned_raft
reaches a tenth of jiang2019's rate, and the single-pile models are faster than cushioned_raft.
"""

import math
import sys
import time
from importlib.resources import as_file, files

import numpy as np

import pilenet
from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE
from pilenet.solvers.model import Batch, Model
from pilenet.solvers.status import is_solved

TURNS = 9
RUNS = 32
LEAST_RAFT_SHARE = 0.1
SINGLE_PILE_MODELS = ("effective_length", "tip_resistance", "negative_friction")
# Varied too, so that the costly terms cannot be worked out once for the whole block.
FURTHER_RANGES = {
    "paper_site": {},
    "cushioned_raft": {"pressure": (50, 600), "pile_length": (4, 30), "soil_modulus": (2, 20)},
    "effective_length": {"poisson": (0.2, 0.5)},
    "tip_resistance": {"friction_angle": (20, 40), "tip_friction_angle": (0, 20), "intermediate_stress_weight": (0, 1)},
    "negative_friction": {"pile_length": (10, 23), "surface_slip": (5, 100)},
}


def example_block(example: str, **changes: str) -> tuple[Model, Batch]:
    with as_file(files("pilenet.studies.examples")) as folder:
        study = pilenet.load_study(folder / f"{example}.toml").updated(**changes)
    shape = [len(axis) for axis in study.sweep]
    size = math.prod(shape)
    rows = np.linspace(0, size, RUNS, endpoint=False, dtype=int)[:, None] + np.arange(BLOCK_SIZE // RUNS)
    indices = np.unravel_index(rows.ravel() % size, shape)
    columns = {axis.name: axis.values[index] for axis, index in zip(study.sweep, indices, strict=True)}
    rng = np.random.default_rng(0)
    columns |= {name: rng.uniform(*ends, BLOCK_SIZE) for name, ends in FURTHER_RANGES[example].items()}
    return study.model, study.batch(columns)


def main() -> int:
    blocks = [example_block("paper_site", model="jiang2019"), *map(example_block, FURTHER_RANGES)]
    solved = {model.name: is_solved(model.solve(batch)["status"]).mean() for model, batch in blocks}
    rates = dict.fromkeys(solved, 0.0)
    for _ in range(TURNS):
        for model, batch in blocks:
            start = time.process_time()
            model.solve(batch)
            rates[model.name] = max(rates[model.name], BLOCK_SIZE / (time.process_time() - start))

    print(f"{'model':<18} {'M designs/s':>11} {'x jiang2019':>11} {'solved':>7}")
    for name, rate in rates.items():
        print(f"{name:<18} {rate / 1e6:>11.2f} {rate / rates['jiang2019']:>11.2f} {solved[name]:>7.0%}")
    raft = rates["cushioned_raft"]
    return int(raft < LEAST_RAFT_SHARE * rates["jiang2019"] or min(rates[name] for name in SINGLE_PILE_MODELS) <= raft)


if __name__ == "__main__":
    sys.exit(main())
