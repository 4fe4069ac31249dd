"""What `opening_settlement` and `residual_settlement` cost: `pilenet.solve` with them, over the same call without.

Every design has creep and a filling time. Run it with `python benchmarks/time_cost.py [DESIGNS]`.
"""

import sys
import time

import numpy as np

import pilenet

SIZE = int(sys.argv[1]) if len(sys.argv) > 1 else 2**16
COLUMNS = ("thickness", "unit_weight", "modulus", "friction_angle", "cv", "secondary_strain")
LAYERS = [
    (2.75, 19.1, 5.30, 24, 4.0, 0.002),
    (2.95, 17.3, 1.47, 20, 1.0, 0.012),
    (15.75, 17.1, 2.07, 22, 1.5, 0.008),
    (14.6, 18.9, 6.91, 25, 6.0, 0.001),
]
RANGES = {
    "pile_length": (14, 28),
    "pile_diameter": (0.3, 0.6),
    "pile_modulus": (20_000, 36_000),
    "spacing": (2.0, 3.4),
    "cap_ratio": (0.35, 0.6),
    "geogrid_stiffness": (500, 6000),
    "fill_height": (3, 6),
    "fill_unit_weight": (18, 22),
    "fill_modulus": (15, 40),
    "fill_friction_angle": (30, 40),
    "surcharge": (5, 20),
    "crest_width": (15, 40),
    "side_slope": (1.5, 2),
    "water_depth": (0.5, 2),
    "modulus_factor": (0.7, 1.4),
    "load_depth_ratio": (0.6, 0.7),
}
STAGES = [[0, 0], [0.2, 0.6], [0.8, 0.6], [1, 1]]
TIMING = {"waiting_time": (0.5, 2), "filling_time": (0.2, 1), "design_life": (15, 50), "cv_factor": (0.5, 2)}


def study(with_checks, **inputs):
    base = {name: sum(ends) / 2 for name, ends in RANGES.items()} | {"surcharge": 0, "filling_time": 0.5}
    layers = [dict(zip(COLUMNS, layer, strict=True)) for layer in LAYERS]
    made = pilenet.load_study({"model": "piled_embankment", "site": {"layers": layers}, "inputs": base | inputs})
    return made.updated(checks={"slope": False} if with_checks else {"basis": "none"})  # The layers have no su.


def compare(title, with_checks, columns, **inputs):
    plain = study(with_checks, **inputs), {name: column for name, column in columns.items() if name not in TIMING}
    timed = study(with_checks, waiting_time=1, design_life=15, **inputs), columns
    best = [np.inf, np.inf]
    for _ in range(5):
        for which, (solved, given) in enumerate((plain, timed)):
            start = time.process_time()
            results = pilenet.solve(solved, **given)
            best[which] = min(best[which], (time.process_time() - start) / results.status.size * 1e6)
    share = float(np.isfinite(results.residual_settlement).mean())
    checks = "default checks" if with_checks else "no checks"
    print(f"{title:38} {checks:15} {best[0]:7.2f} {best[1]:7.2f} {best[1] / best[0]:6.1f} {share:7.0%}")


def main():
    rng = np.random.default_rng(0)
    every = {name: rng.uniform(*ends, SIZE) for name, ends in (RANGES | TIMING).items()}
    by_layer = {
        f"layer{number}_{name}": value * rng.uniform(0.95, 1.05, SIZE)
        for number, layer in enumerate(LAYERS, 1)
        for name, value in zip(COLUMNS, layer, strict=True)
    }
    counts = {"pile_diameter": 4, "cap_ratio": 8, "spacing": max(SIZE // 1024, 1), "pile_length": 32}
    axes = np.meshgrid(*(np.linspace(*RANGES[name], count) for name, count in counts.items()), indexing="ij")
    grid = {name: axis.ravel() for name, axis in zip(counts, axes, strict=True)}
    print(f"{'µs a design, on one core':54} {'without':>7} {'with':>7} {'ratio':>6} {'solved':>7}")
    for with_checks in (True, False):
        compare("every input differs", with_checks, every)
        compare("and every layer's properties", with_checks, every | by_layer)
        compare("every input differs, two stages", with_checks, every, filling_stages=STAGES)
        compare("a grid", with_checks, grid)


if __name__ == "__main__":
    main()
