"""How many times as fast this version is as the release 480c387, on that release's examples with the same checks.

Install the release in an environment of its own, and run `python benchmarks/against_release.py ITS_PYTHON [JOB ...]`.
The variable PILENET_RELEASE_PYTHON can give that interpreter instead. Each job runs in a fresh process, once to load
the kernels and then `--repeats` times, of which the fastest counts.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import route_cost
import tomli_w

import pilenet

# What keeps a study's problem and checks those of the release, which does not know these keys.
AS_RELEASED = {"checks": {"face": False, "anchorage": False}, "inputs": {"geogrid_biaxial": True}}
FINE_GRID = {
    "cap_ratio": {"from": 0.2, "to": 0.6, "step": 0.02},
    "geogrid_stiffness": {"from": 500, "to": 6000, "step": 250},
    "replacement_ratio": {"from": 0.012, "to": 0.04, "step": 0.0005},
    "pile_length": {"from": 20, "to": 38, "step": 0.5},
}
BILLION = {"cap_ratio": 161, "geogrid_stiffness": 221, "replacement_ratio": 141, "pile_length": 201}  # steps
UNRELATED = {
    "pile_length": (20, 38),
    "replacement_ratio": (0.012, 0.04),
    "cap_ratio": (0.25, 0.6),
    "geogrid_stiffness": (500, 6000),
    "fill_height": (3, 6),
    "modulus_factor": (0.7, 1.4),
}

_TELLING_ANALYSES = """import pilenet.cli
status = pilenet.cli.program()
from pilenet.solvers.cross_section.remembered import MADE
print(MADE.seconds)
raise SystemExit(status)"""

# A job prepares its study in a folder that holds the release's examples, and returns what is to be timed.
# That may return the seconds that it spent on cross-sections, which the release lacks. They are shown apart.
Job = Callable[[Path, bool], Callable[[], object]]


def study_file(folder: Path, is_release: bool, example: str = "embankment", **changes: dict) -> Path:
    """Write an example with some keys changed. [sweep] is replaced whole, so that it keeps the order given."""
    tables = tomllib.loads((folder / f"{example}.toml").read_text("utf-8"))
    for name, keys in (*({} if is_release else AS_RELEASED).items(), *changes.items()):
        tables[name] = keys if name == "sweep" else tables.get(name, {}) | keys
    (path := folder / "changed.toml").write_text(tomli_w.dumps(tables), "utf-8")
    return path


def sweep(order: tuple[int, ...], folder: Path, is_release: bool, finer: float = 1) -> Callable[[], object]:
    axes = [(name, ends | {"step": ends["step"] / finer}) for name, ends in FINE_GRID.items()]
    study = pilenet.load_study(study_file(folder, is_release, sweep=dict(axes[number] for number in order)))
    return lambda: pilenet.sweep(study, tempfile.mkdtemp(dir=folder), progress=False)


def unrelated(drainage: dict, folder: Path, is_release: bool) -> Callable[[], object]:
    study = pilenet.load_study(study_file(folder, is_release, checks={"slope": False}, inputs=drainage))
    random = np.random.default_rng(0)
    return partial(pilenet.solve, study, **{name: random.uniform(*ends, 2**17) for name, ends in UNRELATED.items()})


def proof(changes: dict, folder: Path, is_release: bool, is_larger: bool = True) -> Callable[[], object]:
    """The release searches the million designs, and this version a billion over the same ranges."""
    finer = {name: {"from": ends["from"], "to": ends["to"], "count": BILLION[name]} for name, ends in FINE_GRID.items()}
    grid = finer if is_larger and not is_release else FINE_GRID
    study = pilenet.load_study(study_file(folder, is_release, sweep=grid, **changes))

    def job() -> None:
        assert pilenet.optimize(study).proven or is_release

    return job


def route(folder: Path, is_release: bool) -> Callable[[], object]:
    study, _ = route_cost.route_study(Path(tempfile.mkdtemp(dir=folder)), 100, 30_000)
    return partial(pilenet.route, study if is_release else study.updated(**AS_RELEASED))


def run(folder: Path, is_release: bool) -> Callable[[], object]:
    command = ["-m", "pilenet"] if is_release else ["-c", _TELLING_ANALYSES]
    command = [sys.executable, *command, "run", study_file(folder, is_release), "--out"]

    def job() -> float:
        ran = subprocess.run([*command, tempfile.mkdtemp(dir=folder)], check=True, capture_output=True)
        return 0.0 if is_release else float(ran.stdout.split()[-1])

    return job


JOBS: dict[str, tuple[str, Job]] = {
    "sweep": ("a sweep of a million designs; cap and geogrid vary slowest", partial(sweep, (0, 1, 2, 3))),
    "sweep-reversed": ("the same; cap and geogrid vary fastest", partial(sweep, (3, 2, 1, 0))),
    "sweep-mixed": ("the same; the axes alternate", partial(sweep, (1, 3, 0, 2))),
    "sweep-large": ("the first, at half the steps: 15 million designs", partial(sweep, (0, 1, 2, 3), finer=2)),
    "unrelated": ("unrelated designs in time, with two drainage cases against one", partial(unrelated, {})),
    "unrelated-typed": ("the same, with sideways_drainage typed", partial(unrelated, {"sideways_drainage": True})),
    "optimize": ("optimize on a million designs", partial(proof, {}, is_larger=False)),
    "proof": ("a billion designs proven, against a million searched", partial(proof, {})),
    "proof-shared": ("the same, with the load shared", partial(proof, {"checks": {"basis": "shared"}})),
    "proof-none": ("the same, where nothing passes", partial(proof, {"targets": {"settlement": {"max": 20}}})),
    "proof-slope": ("the same, where the slope governs", partial(proof, {"checks": {"slope_factor": 3.5}})),
    "proof-in-time": (
        "the same, where the settlement after opening governs",
        partial(proof, {"targets": {"residual_settlement": {"max": 60}}}),
    ),
    "route": ("a route of 100 sections", route),
    "run": ("the command `run` on the main example, with its report", run),
}


def _processor_seconds() -> float:
    return sum(os.times()[:4])


def time_here(name: str, folder: Path, is_release: bool, repeats: int) -> dict[str, float]:
    job, walls, processors = JOBS[name][1](folder, is_release), [], []
    for _ in range(1 + repeats):
        wall, processor = time.perf_counter(), _processor_seconds()
        apart = seconds if isinstance(seconds := job(), float) else 0.0
        walls.append(time.perf_counter() - wall - apart)
        processors.append(_processor_seconds() - processor - apart)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {"wall": min(walls[1:]), "processor": min(processors[1:]), "megabytes": peak / 1024, "apart": apart}


def time_in(python: str, name: str, folder: Path, is_release: bool, repeats: int) -> dict[str, float]:
    command = [python, __file__, "--here", json.dumps([name, str(folder), is_release, repeats])]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=folder).stdout.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="[ITS_PYTHON] JOB", help=f"default: all of {', '.join(JOBS)}")
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--here", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.here:
        name, folder, is_release, repeats = json.loads(arguments.here)
        print(json.dumps(time_here(name, Path(folder), is_release, repeats)))
        return
    release, names = os.environ.get("PILENET_RELEASE_PYTHON"), arguments.words
    if names and names[0] not in JOBS:
        release, *names = names
    if not release or not Path(release).is_file() or set(names) - JOBS.keys():
        parser.error(f"give the release's interpreter, and then any of these jobs: {', '.join(JOBS)}")
    release = os.path.abspath(release)
    print("| Job | Release | Now | Times as fast | By processor time | Peak memory |\n|---|---|---|---|---|---|")
    for name in names or JOBS:
        with tempfile.TemporaryDirectory() as scratch:
            for example in ("embankment", "route"):
                command = [release, "-m", "pilenet", "init", "--example", example]
                subprocess.run(command, check=True, cwd=scratch, capture_output=True)
            then, now = (
                time_in(python, name, Path(scratch), is_release, arguments.repeats)
                for python, is_release in ((release, True), (sys.executable, False))
            )
        apart = f", and {now['apart']:.2f} s of cross-sections" if now["apart"] else ""
        print(
            f"| {JOBS[name][0]} | {then['wall']:.2f} s | {now['wall']:.2f} s{apart} | "
            f"{then['wall'] / now['wall']:.1f} | "
            f"{then['processor'] / now['processor']:.1f} | {then['megabytes']:.0f} MB, now {now['megabytes']:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
