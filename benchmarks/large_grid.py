"""The paper's site on finer grids, and a way to measure a command, for the benchmarks of whole jobs."""

import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

import tomli_w

from pilenet.solvers.models import MODELS
from pilenet.studies.examples import write_example

PILENET = [sys.executable, "-m", "pilenet"]
MB_PER_KIB = 1024 / 1e6
# A process starts with its parent's peak memory on record, so a small parent stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write_grid(folder: Path, power: int, *, checks: bool = True) -> Path:
    """The paper's site with 10**7 or 10**8 designs, over the same ranges."""
    example = write_example("paper_site", folder)[0]
    study = tomllib.loads(example.read_text("utf-8"))
    counts = {7: (20, 25, 50, 100), 8: (40, 125, 50, 100)}[power]
    for name, count in zip(("cap_ratio", "geogrid_stiffness", "spacing", "pile_length"), counts, strict=True):
        study["sweep"][name] = {"from": study["sweep"][name]["from"], "to": study["sweep"][name]["to"], "count": count}
    if not checks:
        study["checks"] = {check.name: False for check in MODELS[study["model"]].checks}
    path = folder / f"grid-1e{power}{'' if checks else '-unchecked'}.toml"
    path.write_text(tomli_w.dumps(study), "utf-8")
    return path


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: float


def measure(*arguments: object) -> Measured:
    """Wall time and peak memory of a pilenet command, start-up included."""
    command = [sys.executable, "-c", _LAUNCHER, *PILENET, *map(str, arguments)]
    ran = subprocess.run(command, capture_output=True, text=True)
    if ran.returncode:
        raise SystemExit(f"pilenet {' '.join(map(str, arguments))} failed: {ran.stderr}")
    seconds, peak_kib = map(float, ran.stdout.split())
    return Measured(seconds, peak_kib * MB_PER_KIB)
