"""What a route costs, against sweeping its sections, and whether time stays in proportion to their number.

    python benchmarks/route_cost.py [SECTIONS …] [--change-cost COST] [--report]

Every section has a borehole and a fill of its own, and 100,000 designs, with `residual_settlement` and the slope
check. Each size runs in a fresh process, so that its peak memory is its own. The sweeps' time is that of five of the
sections, in proportion.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import pilenet
from pilenet.studies.examples import write_example

SEARCH = {
    "pile_diameter": [0.4, 0.5],
    "pattern": ["square", "triangular"],
    "pile_length": {"from": 14, "to": 38, "step": 1},
    "spacing": {"from": 1.6, "to": 3.5, "step": 0.1},
    "cap_width": {"from": 0.8, "to": 1.7, "step": 0.1},
    "geogrid_stiffness": [1500, 2500, 3500, 4500, 6000],
}
SWEPT = 5


def route_study(folder, count, change_cost):
    """The main example's ground, with soft layers and a fill that wander along the route, and a bridge a kilometre."""
    random = np.random.default_rng(0)
    study, layers = write_example("embankment", folder)
    header, *rows = layers.read_text("utf-8").splitlines()
    lines, sections, at = [f"borehole,{header}"], [], 0
    for number in range(count):
        softness = 0.85 + 0.3 * np.sin(number / 5) + random.uniform(-0.1, 0.1)
        for place, (name, thickness, *rest) in enumerate(row.split(",") for row in rows):
            scaled = float(thickness) * (softness if place in (1, 2) else 1)
            lines.append(",".join([f"ZK{number}", name, f"{scaled:.2f}", *rest]))
        at += 60 if number % 10 == 0 else 0
        height = round(4 + np.sin(number / 3) + random.uniform(-0.3, 0.3), 2)
        sections.append({"from": at, "to": (at := at + 100), "borehole": f"ZK{number}", "fill_height": height})
        sections[-1]["residual_settlement_max"] = 80 if number % 10 in (0, 9) else 300
    layers.write_text("\n".join(lines), "utf-8")
    text = study.read_text("utf-8").replace("[site]", '[site]\nborehole = "ZK0"')
    study.write_text(text, "utf-8")
    route = {"sections": sections, "common": ["pile_diameter", "pattern"], "change_cost": change_cost}
    without = {"sweep": None, "targets": None}
    if "pile_moment_capacity" in text:
        without["inputs"] = {"pile_moment_capacity": None}
    return pilenet.load_study(study).updated(**without).updated(sweep=SEARCH, route=route), sections


def analyses():
    """Imported late, since against_release.py builds its route in a release that has none."""
    from pilenet.solvers.cross_section.remembered import MADE

    return MADE


def timed(job):
    made = analyses()
    """The analyses of the cross-sections are left out."""
    start, wall = time.process_time() - made.seconds, time.perf_counter() - made.seconds
    result = job()
    return result, time.process_time() - made.seconds - start, time.perf_counter() - made.seconds - wall


def section_study(study, section):
    targets = {"residual_settlement": {"max": section["residual_settlement_max"]}}
    site, inputs = {"borehole": section["borehole"]}, {"fill_height": section["fill_height"]}
    return study.updated(route=None, site=site, inputs=inputs, targets=targets)


def measure(count, change_cost, with_report):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study, sections = route_study(folder, count, change_cost)
        # Loads the kernels, on a fill that the route does not have.
        pilenet.sweep(section_study(study, sections[0] | {"fill_height": 3}), folder / "first", progress=False)
        answer, seconds, wall = timed(lambda: pilenet.route(study, folder / "route" if with_report else None))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        sample = [section_study(study, section) for section in sections[:: max(count // SWEPT, 1)]]
        _, sweeping, _ = timed(
            lambda: [pilenet.sweep(each, folder / f"sweep{place}", progress=False) for place, each in enumerate(sample)]
        )
        schedule, sweeping = answer.schedule, sweeping * count / len(sample)
        assert "slope" not in schedule.not_checked and schedule.grid_size == 100_000
        page = f", report {(folder / 'route' / 'report.html').stat().st_size / 1e6:.1f} MB" if with_report else ""
        print(
            f"{count} sections: {seconds:.1f} s of processor time ({wall:.1f} s on the clock), "
            f"{1e3 * seconds / count:.0f} ms a section, {seconds / sweeping:.2f} of the {sweeping:.0f} s to sweep; "
            f"{schedule.designs_solved / schedule.grid_size / count:.0%} of the designs solved, {peak / 1e6:.0f} MB; "
            f"{len(schedule.zones)} zones, {len(schedule.without_design)} sections with no design{page}; "
            f"besides, {analyses().count} analyses took {analyses().seconds:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", type=int, nargs="*", default=[100, 1000])
    parser.add_argument("--change-cost", type=float, default=30_000)
    parser.add_argument(
        "--report", action="store_true", help="also keep the findings, and write the report and workbook"
    )
    arguments = parser.parse_args()
    for size in arguments.sections:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(measure, size, arguments.change_cost, arguments.report).result()
