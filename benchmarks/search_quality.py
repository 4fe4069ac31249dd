"""`optimize` on a grid of 10^7 designs, and its fronts, against the whole sweep."""

import tempfile
import time
from pathlib import Path

import numpy as np
from large_grid import write_grid

import pilenet


def hypervolume(front, reference):
    costs, seconds = front[(front < reference).all(axis=1)].T
    return np.sum((reference[0] - costs) * -np.diff([reference[1], *seconds]))


def compare(title, study, out):
    results = pilenet.sweep(study, out, overwrite=True, columns=["cost", "carbon", "settlement"], progress=False)
    feasible = results.query("feasible", columns=["cost", "carbon", "settlement"], sort="cost")
    began = time.perf_counter()
    search = pilenet.optimize(study)
    print(f"{title}: {time.perf_counter() - began:.1f} s, {search.standing}")
    print(f"  above the best row: {100 * (search.best['cost'] / feasible['cost'][0] - 1):.4f} %")
    print(f"  solved: {100 * search.designs_solved / search.grid_size:.1f} % of the grid")
    for second in ("settlement", "carbon"):
        whole = feasible[["cost", second]].to_numpy(np.float64)
        whole = whole[whole[:, 1] <= np.minimum.accumulate(whole[:, 1])]
        search = pilenet.optimize(study, pareto=second)
        found = np.array([[design["cost"], design[second]] for design in search.front])
        share = hypervolume(found, 1.01 * whole.max(axis=0)) / hypervolume(whole, 1.01 * whole.max(axis=0))
        solved = 100 * search.designs_solved / search.grid_size
        print(f"  front against {second}: {100 * share:.2f} % of the exhaustive hypervolume, solving {solved:.1f} %")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for title, checks in (("With the checks", True), ("Targets alone", False)):
            compare(title, pilenet.load_study(write_grid(Path(scratch), 7, checks=checks)), Path(scratch, "out"))
