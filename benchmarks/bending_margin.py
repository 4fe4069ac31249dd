"""Does a design that the bending screen clears ever fail in full? Tried on random sites.

    python benchmarks/bending_margin.py [SITES] [ROWS] [SEED]

Each row's moment is set against the screen's bound on it. A row that is under its bound cannot be wrongly cleared,
whatever the capacity. The default of 10 sites and 30 rows takes about 420 analyses. Seeds 0 and 1 set the margin;
the figure in the docs is from 4 sites and 25 rows with each of the seeds 2, 3 and 4.
"""

import sys

import numpy as np

import pilenet
from pilenet.pipelines.evaluation.evaluator import Evaluator, take
from pilenet.pipelines.evaluation.input_ranges import at_shares
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.studies.study import Study

COLUMN = "pile_bending_utilisation"


def random_study(random: np.random.Generator) -> Study:
    def layer(thickness: tuple[float, float], modulus: tuple[float, float], cv: float, is_clay: bool) -> dict:
        stiffness = random.uniform(*modulus)
        found = {"thickness": random.uniform(*thickness), "unit_weight": random.uniform(16.5, 19.5)}
        found |= {"modulus": stiffness, "friction_angle": random.uniform(18, 26) if is_clay else 32.0}
        found |= {"cv": cv * random.uniform(0.4, 2.5), "qsik": 8 * stiffness**0.8, "qpk": 160 * stiffness}
        return found | ({"undrained_strength": stiffness * random.uniform(5, 9)} if is_clay else {})

    layers = [layer((1, 3), (4, 7), 8, True)] * (random.random() < 0.7) + [layer((4, 14), (1.5, 3.5), 2, True)]
    layers += [layer((1, 3), (8, 15), 100, False)] * (random.random() < 0.4)
    layers += [
        layer((3, 10), (2.5, 6), 3, True),
        layer((4, 10), (7, 14), 10, True),
        layer((40, 45), (15, 35), 99, False),
    ]
    height = random.uniform(2.5, 6.5)
    inputs = {"fill_height": height, "fill_unit_weight": 20, "fill_modulus": 25, "fill_friction_angle": 35}
    inputs |= {"crest_width": random.uniform(10, 34), "side_slope": random.uniform(1.9, 2.5), "surcharge": 10}
    inputs |= {"traffic": random.choice([0.0, 15.0]), "edge_distance": random.uniform(0, 0.8) * height}
    inputs |= {"filling_time": 0.5, "waiting_time": 1.0, "pile_diameter": 0.4, "pile_moment_capacity": 100}
    sweep = {
        "pile_length": {"from": 10, "to": 36, "step": 0.5},
        "spacing": {"from": 1.6, "to": 3.4, "step": 0.1},
        "cap_width": {"from": 0.7, "to": 1.5, "step": 0.1},
        "geogrid_stiffness": {"from": 500, "to": 8000, "step": 500},
    } | ({"pile_diameter": [0.3, 0.4, 0.5, 0.6], "pattern": ["square", "triangular"]} if random.random() < 0.6 else {})
    # With the piles' capacity waived, the screen has to cover piles that plunge.
    checks = {"slope": False, "geogrid": False, "pile_capacity": bool(random.random() < 0.75)}
    site = {"water_depth": 1.0, "layers": layers}
    return pilenet.load_study({"site": site, "inputs": inputs, "sweep": sweep, "checks": checks})


def main(sites: int = 10, rows: int = 30, seed: int = 2) -> None:
    shares = []
    for number in range(sites):
        random = np.random.default_rng([seed, number])
        study = random_study(random)
        columns = {axis.name: at_shares(axis, random.random(20_000)) for axis in study.sweep}
        bound = plan_sweep(study).evaluator(columns)[COLUMN]
        chosen = np.flatnonzero(np.isfinite(bound))[:rows]
        if len(chosen):
            shares.append(Evaluator(study, columns, {COLUMN})(take(columns, chosen))[COLUMN] / bound[chosen])
            print(f"site {number}: moment over bound {np.median(shares[-1]):.2f}, at most {shares[-1].max():.2f}")
    found = np.concatenate(shares)
    print(f"{np.sum(found > 1)} of {len(found)} rows are over their bound; the median is {np.median(found):.2f} of it")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
