"""How long reliability, a reliable optimum and a calibration take. Run: python benchmarks/uncertainty_cost.py

Each is a whole command, start-up included, with the kernel compiled already. The studies are the paper's site with
the reliability example's [uncertainty], and the calibration example. Exits 1 if one takes longer than it may.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import pilenet
from pilenet.studies.examples import write_example

OPTIMUM_SECONDS, CALIBRATION_SECONDS = 60, 10
CONTINUOUS = """
[search]
pile_diameter = [0.3, 0.4, 0.5, 0.6]
cap_ratio = { from = 0.2, to = 0.6 }
geogrid_stiffness = { from = 0, to = 6000 }
spacing = { from = 1.5, to = 3.5 }
pile_length = { from = 14, to = 32 }
"""


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(label: str, allowed: float, *arguments: object) -> bool:
    start, cpu = time.perf_counter(), cpu_seconds()
    command = [sys.executable, "-m", "pilenet", *map(str, arguments), "--json"]
    ran = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if not ran.stdout:
        raise SystemExit(f"{label} failed: {ran.stderr}")
    answer = json.loads(ran.stdout)
    found = f"probability {answer['probability']:.4f}" if "probability" in answer else f"fits: {answer['fits']}"
    if "best" in answer:
        found += f", cost {answer['best']['cost']:.2f}" if answer["best"] else ", none feasible"
        found += f", {answer['designs_solved']:,} solutions"
    print(f"{label:<38} {seconds:5.1f} s ({cpu_seconds() - cpu:5.1f} s of CPU)  {found}", flush=True)
    return seconds <= allowed


def main(folder: Path) -> int:
    stepped, example = write_example("paper_site", folder)[0], write_example("reliability", folder)[0]
    calibration, published = write_example("calibration", folder)[:2]
    lines = example.read_text("utf-8").partition("[uncertainty]")[2].partition("\n\n")[0]
    stepped.write_text(f"{stepped.read_text('utf-8')}\n[uncertainty]{lines}\n", "utf-8")
    continuous = folder / "continuous.toml"
    continuous.write_text(stepped.read_text("utf-8") + CONTINUOUS, "utf-8")

    heights = np.linspace(2, 5, 10)
    planted = pilenet.solve(pilenet.load_study(stepped), modulus_factor=1.4, fill_height=heights)["settlement"].values
    staged = folder / "staged.csv"
    rows = (f"{height},{value},3%" for height, value in zip(heights, planted, strict=True))
    staged.write_text("\n".join(["fill_height,settlement,settlement_error", *rows]))

    in_time = [
        timed("reliability, 10 variables", OPTIMUM_SECONDS, "reliability", example),
        timed("95 % optimum of 1,341,028 designs", OPTIMUM_SECONDS, "optimize", stepped, "--reliability", 0.95),
        timed("99 % optimum of 1,341,028 designs", OPTIMUM_SECONDS, "optimize", stepped, "--reliability", 0.99),
        timed("95 % optimum, continuous ranges", OPTIMUM_SECONDS, "optimize", continuous, "--reliability", 0.95),
        timed("calibration, published site", CALIBRATION_SECONDS, "calibrate", calibration, published),
        timed("calibration, 10 heights, 11 variables", CALIBRATION_SECONDS, "calibrate", stepped, staged),
    ]
    return int(not all(in_time))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
