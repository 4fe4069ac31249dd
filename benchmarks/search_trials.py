"""What Optuna's trials add: the winner after one trial and after sixty, where the polish can prove nothing."""

import tempfile
from pathlib import Path

from large_grid import write_grid

import pilenet
from pilenet.studies.examples import write_example

SEEDS = range(3)


def compare(title, study):
    costs = {
        trials: [pilenet.optimize(study, seed, trials=trials).best[study.minimize] for seed in SEEDS]
        for trials in (1, 60)
    }
    least = min(map(min, costs.values()))
    print(f"{title}: % above the least found, {least:.2f}, for each seed")
    for trials, found in costs.items():
        print(f"  {trials:2} trials: " + "  ".join(f"{100 * (cost / least - 1):.3f}" for cost in found), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        example = pilenet.load_study(write_example("paper_site", Path(scratch))[0])
        compare("The paper's site", example)
        ranges = {axis.name: {"from": axis.low, "to": axis.high} for axis in example.sweep}
        compare("Continuous ranges", continuous := example.updated(search=ranges))
        within_cost = {"settlement": None, "cost": {"max": 900}}
        compare("Least settlement for a cost", continuous.updated(minimize="settlement", targets=within_cost))
        further = {
            "pattern": ["square", "triangular"],
            "pile_modulus": {"from": 200, "to": 30000},
            "fill_friction_angle": {"from": 28, "to": 40},
            "fill_unit_weight": {"from": 18, "to": 22},
        }
        compare("Nine inputs", continuous.updated(search=further))
        compare("A grid of 10^8", pilenet.load_study(write_grid(Path(scratch), 8)))
