"""What verifying a store costs beside sweeping and querying it, in processor time.

Usage: python benchmarks/verification_cost.py
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from large_grid import write_grid

import pilenet


def seconds(action: Callable[[], object]) -> float:
    began = time.process_time()
    action()
    return time.process_time() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        study, out = pilenet.load_study(write_grid(Path(scratch), 7)), Path(scratch, "store")
        pilenet.solve(study)
        sweeping = seconds(lambda: pilenet.sweep(study, out, progress=False))
        results = pilenet.open_results(out)
        parts = list((out / "data").iterdir())
        print(
            f"{len(parts)} parts, {sum(part.stat().st_size for part in parts) / 1e6:.0f} MB, swept in {sweeping:.1f} s"
        )
        for name, action in {
            "opening, with every byte verified": lambda: pilenet.open_results(out),
            "the ten cheapest feasible designs": lambda: results.query("feasible", sort="cost", limit=10),
        }.items():
            least = min(seconds(action) for _ in range(3))
            print(f"{name}: {least:.3f} s, {least / sweeping:.2%} of the sweep")


if __name__ == "__main__":
    main()
