"""Small studies for tests, and a way to run the command line on them."""

import copy
import io
import json
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import numpy as np
import tomli_w

import pilenet
from pilenet.cli import main
from pilenet.pipelines.sweeps.sweep import swept
from pilenet.solvers.models import MODELS

COMMAND = [sys.executable, "-m", "pilenet"]
NO_CHECKS = {check.name: False for check in MODELS["piled_embankment"].checks}

# The site of Jiang et al. (2019), first example.
LAYERS = [
    {"thickness": 2.75, "unit_weight": 19.1, "modulus": 5.30, "friction_angle": 24},
    {"thickness": 2.95, "unit_weight": 17.3, "modulus": 1.47, "friction_angle": 20},
    {"thickness": 15.75, "unit_weight": 17.1, "modulus": 2.07, "friction_angle": 22},
    {"thickness": 12.6, "unit_weight": 18.9, "modulus": 6.91, "friction_angle": 25},
]
HIGHWAY = {
    "name": "highway",
    "site": {"water_depth": 1.0, "layers": LAYERS},
    "inputs": {
        "fill_height": 4.0,
        "fill_unit_weight": 22.0,
        "fill_modulus": 20.0,
        "fill_friction_angle": 35.0,
        "crest_width": 26.0,
        "pile_diameter": 0.4,
        "pile_length": 14.0,
        "spacing": 2.0,
        "cap_ratio": 0.4,
        "geogrid_stiffness": 1500,
    },
    "sweep": {
        "cap_ratio": [0.2, 0.3, 0.5],
        "geogrid_stiffness": {"from": 0, "to": 6000, "count": 4},
        "spacing": {"from": 1.5, "to": 3.0, "step": 0.1},
        "pile_length": {"from": 14, "to": 34, "step": 1},
    },
    "targets": {"settlement": {"max": 200}, "stress_ratio": {"min": 8, "max": 30}},
    "checks": {"slope": False, "face": False},  # the paper gives no undrained strengths, and no side slope
    "costs": {
        "currency": "CNY",
        "pile_each": 150,
        "pile_per_m": 120,
        "cap_per_m3": 900,
        "cap_thickness": 0.35,
        "geogrid_per_m2": 8,
        "geogrid_per_stiffness": 0.006,
    },
}
HIGHWAY_DESIGNS = 3 * 4 * 16 * 21


def write_study(folder, changes=None, *, file="study.toml", **tables):
    """The highway study. Keywords replace whole tables, `changes` single keys as "table.key"; None removes."""
    document = copy.deepcopy(HIGHWAY | tables)
    for path, value in (changes or {}).items():
        table, key = path.split(".")
        document.setdefault(table, {})[key] = value
        if value is None:
            del document[table][key]
    path = folder / file
    path.write_text(tomli_w.dumps({key: table for key, table in document.items() if table is not None}), "utf-8")
    return path


def load(folder, changes=None, **tables):
    return pilenet.load_study(write_study(folder, changes, **tables))


def random_layers(seed):
    """A crust, soft ground and a firm base, 40 m or more in all."""
    random = np.random.default_rng(seed)
    kinds = [((1, 3), (4, 9)), *[((3, 9), (1, 5))] * int(random.integers(1, 4)), ((36, 40), (8, 30))]
    return [
        {
            "thickness": round(random.uniform(*thickness), 2),
            "unit_weight": round(random.uniform(15, 20), 1),
            "modulus": round(random.uniform(*modulus), 2),
            "friction_angle": round(random.uniform(18, 30), 1),
        }
        for thickness, modulus in kinds
    ]


def heed_ctrl_c():
    """For a child process: a shell that runs the tests in the background would have it ignore Ctrl-C."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def cli(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Ran(status, out.getvalue(), err.getvalue())


def run_sweep(plan, folder, *arguments, **options):
    """The store of a sweep, with the options that `pilenet.sweep` does not have."""
    with swept(plan, folder, *arguments, **options) as store:
        return store
