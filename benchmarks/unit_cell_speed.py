"""Designs a second from `pilenet.solve` on one core, against SciPy's `solve_bvp` at the same accuracy.

    python benchmarks/unit_cell_speed.py

SciPy gets the same equations, well scaled, with analytic Jacobians, at the loosest setting that meets the tolerances.
Its time covers the solve alone, and only designs that it solves; `pilenet.solve`'s covers the whole call, with the
example's checks, cost and Dataset. Times are CPU times.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # Before numpy loads.

import sys
import time
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np
from scipy.integrate import solve_bvp

import pilenet
from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE
from pilenet.solvers.embankment.models import UNIT_CELL

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import unit_cell_oracle as oracle
from unit_cell_cases import TOLERANCES, published, take, worst_error

RANGES = {"pile_length": (8, 28), "cap_ratio": (0.3, 1), "geogrid_stiffness": (0, 6000), "spacing": (1.5, 3.4)}
GRID_SHAPE = (81, 15, 13, 39)
SCIPY_DESIGNS = 60
SCIPY_TOLERANCES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
SCIPY_FIRST_NODES = (5, 10, 20)
ROUNDS = 7


def solve_with_scipy(cell, tolerance: float, first_nodes: int) -> dict[str, float] | None:
    """Each segment is mapped to [0, 1] with its own slip, stress and compression, so no jump is inside the mesh."""
    lengths, count = np.diff(cell.cuts)[:, None], len(cell.es)
    es, ks, beta = cell.es[:, None], cell.ks[:, None], cell.beta[:, None]
    top, rise = cell.overburden[:-1, None], np.diff(cell.overburden)[:, None]
    p0, m = cell.p0, cell.m
    metres = 0.1 * p0 * float((lengths / es).sum())  # The unit of slip and compression. That of stress is p0.
    free_slip = lengths * p0 / (m * cell.ep) / metres
    soil = lengths * p0 / es / metres
    compliance, transfer = soil + (1 - m) * free_slip, cell.g * lengths / p0
    slips, stresses, compressions = (np.arange(count) + part * count for part in range(3))

    def law(x, state):
        return ks * metres * state[slips], beta * np.maximum(p0 * state[stresses] + top + rise * x, 0)

    def slopes(x, state, _):
        elastic, limit = law(x, state)
        stress = state[stresses]
        return np.vstack([free_slip - compliance * stress, -transfer * np.clip(elastic, -limit, limit), soil * stress])

    def jacobian(x, state, _):
        elastic, limit = law(x, state)
        yielded = np.abs(elastic) > limit
        by_state = np.zeros((3 * count, 3 * count, len(x)))
        by_state[slips, stresses], by_state[compressions, stresses] = -compliance, soil
        by_state[stresses, slips] = -transfer * ks * metres * ~yielded
        by_state[stresses, stresses] = -transfer * beta * p0 * np.sign(elastic) * yielded
        return by_state, np.zeros((3 * count, 1, len(x)))

    def conditions(tops, bases, parameters):
        y = min(max(parameters[0], 0), 30)
        tip_stress = p0 * bases[stresses[-1]]
        settlement = oracle.settlements(cell, metres * bases[compressions].sum(), tip_stress)[0]
        # Below y = 0 the cap rests on the soil, and y only measures the stress that this adds.
        ps = oracle.stress_below_geogrid(cell, y, settlement) - p0 * min(parameters[0], 0)
        bearing = min(max(metres * bases[slips[-1]] / cell.cb, -cell.qnet), cell.qnet)
        ends = [
            tops[0] - oracle.head_slip(cell, y) / metres,
            (1 - m) * tops[count] - (1 - cell.mc) * ps / p0,
            (tip_stress - p0 - m * bearing) / p0,
        ]
        joints = [tops[part[1:]] - bases[part[:-1]] for part in (slips, stresses)]
        return np.concatenate([ends, *joints, tops[compressions]])

    x = np.linspace(0, 1, first_nodes)
    start = np.zeros((3 * count, first_nodes))
    start[stresses] = 0.5
    solution = solve_bvp(
        slopes, conditions, x, start, [1.0], fun_jac=jacobian, tol=tolerance, bc_tol=1e-4, max_nodes=500
    )
    if not solution.success:
        return None
    stress = p0 * solution.sol(np.linspace(0, 1, 100))[stresses]
    compression = metres * solution.y[compressions, -1].sum()
    return oracle.outputs(cell, max(solution.p[0], 0), stress[0, 0], stress[-1, -1], stress.min(), compression)


def scipy_rate(cells, setting) -> tuple[float, list]:
    """Designs a second over those that SciPy solves, and its answers."""
    seconds, answers = [], []
    for cell in cells:
        start = time.process_time()
        answers.append(solve_with_scipy(cell, *setting))
        if answers[-1]:
            seconds.append(time.process_time() - start)
    return len(seconds) / sum(seconds), answers


def fastest_accurate_setting(cells, expected) -> tuple[float, int]:
    candidates = []
    for first_nodes in SCIPY_FIRST_NODES:
        for tolerance in SCIPY_TOLERANCES:
            rate, answers = scipy_rate(cells, (tolerance, first_nodes))
            errors = [worst_error(found, exact) for found, exact in zip(answers, expected, strict=True) if found]
            if max(errors) <= 1:
                print(
                    f"solve_bvp from {first_nodes} nodes, tol {tolerance}: {rate:.0f} designs/s, "
                    f"solved {len(errors)} of {len(cells)}, worst error {max(errors):.2f} of the tolerance"
                )
                candidates.append((rate, (tolerance, first_nodes)))
                break
    return max(candidates)[1]


def designs() -> tuple[dict, dict]:
    """A grid over `RANGES`, and as many random designs."""
    axes = [np.linspace(*bounds, count) for bounds, count in zip(RANGES.values(), GRID_SHAPE, strict=True)]
    grid = dict(zip(RANGES, (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")), strict=True))
    rng = np.random.default_rng(0)
    return grid, {name: rng.uniform(*bounds, len(grid[name])) for name, bounds in RANGES.items()}


def published_study(model: str):
    """The example of the paper's site, with its checks and prices."""
    return pilenet.load_study(str(files("pilenet.studies.examples") / "paper_site.toml")).updated(model=model)


def scipy_baseline(shuffled: dict):
    """A function that times SciPy on the first of these designs; those designs; and their exact outputs."""
    sample = take(published(**shuffled), slice(SCIPY_DESIGNS))
    cells = [oracle.describe(sample, index, as_published=False) for index in range(SCIPY_DESIGNS)]
    expected = [oracle.solve_one(sample, index, as_published=False) for index in range(SCIPY_DESIGNS)]
    setting = fastest_accurate_setting(cells, expected)
    return lambda: scipy_rate(cells, setting)[0], sample, expected


def race(time_scipy, contenders: dict, size: int, rounds: int = ROUNDS) -> dict[str, float]:
    """Print and return each contender's designs a second. They take turns, so that a busy machine slows them alike."""
    baselines, rates = [], {name: [] for name in contenders}
    for _ in range(rounds):
        baselines.append(time_scipy())
        for name, run in contenders.items():
            start = time.process_time()
            run()
            rates[name].append(size / (time.process_time() - start))
    baseline, medians = np.median(baselines), {name: float(np.median(measured)) for name, measured in rates.items()}
    print(f"\nMedians of {rounds} rounds of {size:,} designs.\nsolve_bvp: {baseline:.0f} designs/s")
    for name, rate in medians.items():
        print(f"{name}: {rate:,.0f} designs/s, {rate / baseline:,.0f} times solve_bvp")
    return medians


def main() -> None:
    grid, shuffled = designs()
    size = len(grid["spacing"])
    time_scipy, sample, expected = scipy_baseline(shuffled)
    study = published_study("unit_cell")
    found = pilenet.solve(study, **{name: sample[name] for name in RANGES})
    error = worst_error(
        {name: found[name].values for name in TOLERANCES},
        {name: np.array([row[name] for row in expected]) for name in TOLERANCES},
    )
    print(f"pilenet.solve on the same designs: worst error {error:.2f} of the tolerance")

    def solve_alone(blocks):
        return [UNIT_CELL.solve(block) for block in blocks]

    contenders = {}
    for kind, columns in (("grid", grid), ("random", shuffled)):
        batch = published(**columns)
        blocks = [take(batch, slice(start, start + BLOCK_SIZE)) for start in range(0, size, BLOCK_SIZE)]
        contenders[f"pilenet.solve, {kind}"] = partial(pilenet.solve, study, **columns)
        contenders[f"the solver alone, {kind}"] = partial(solve_alone, blocks)

    race(time_scipy, contenders, size)


if __name__ == "__main__":
    main()
