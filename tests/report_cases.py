"""Small studies of every shape that a report must cope with, and their stores."""

import base64
import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from unittest import mock

import numpy as np

import pilenet
from pilenet.pipelines.report import chart

LAYERS = """
[checks]
slope = false
face = false
[site]
water_depth = 1.0
layers = [
    { name = "crust", thickness = 2.75, unit_weight = 19.1, modulus = 5.3, friction_angle = 24, cv = 4 },
    { name = "mud", thickness = 18.7, unit_weight = 17.1, modulus = 2.0, friction_angle = 22, cv = 1 },
    { name = "loam", thickness = 12.6, unit_weight = 18.9, modulus = 6.91, friction_angle = 25, cv = 6 },
]
"""
INPUTS = """
[inputs]
fill_height = 4.0
fill_unit_weight = 22.0
fill_modulus = 20.0
fill_friction_angle = 35.0
crest_width = 26.0
pile_diameter = 0.5
pile_length = 28.0
spacing = 2.5
cap_ratio = 0.4
geogrid_stiffness = 4000
"""
COSTS = """
[costs]
currency = "CNY"
pile_each = 150
pile_per_m = 60
pile_per_m3 = 600
cap_per_m3 = 1100
cap_thickness = 0.35
"""
TARGETS = "[targets]\nsettlement = { max = 100 }\nstress_ratio = { min = 8, max = 30 }\n"
LENGTHS = "pile_length = { from = 20, to = 34, step = 1 }\n"
SPACINGS = "spacing = { from = 1.2, to = 3.4, step = 0.2 }\n"
GRID = f"[sweep]\ncap_ratio = [0.5, 0.3, 0.4]\n{SPACINGS}{LENGTHS}"
BASE = LAYERS + INPUTS + COSTS + TARGETS
SOFTER_SITE = """
[[envelope.sites]]
name = "BH2"
water_depth = 0.5
layers = [
    { thickness = 21, unit_weight = 17, modulus = 1.8, friction_angle = 22, cv = 1 },
    { thickness = 14, unit_weight = 19, modulus = 6.5, friction_angle = 25, cv = 5 },
]
"""
CATALOGUE = """
[[geogrids]]
name = "03"
stiffness = 3000
strength = 900
price = 25
biaxial = true
[[geogrids]]
name = "=1+1 <b>$格栅$</b>"
stiffness = 6000
strength = 1500
price = 40
biaxial = true
"""
WITH_CATALOGUE = BASE.replace("geogrid_stiffness = 4000", 'geogrid = "03"') + CATALOGUE
PRODUCTS = 'geogrid = ["03", "=1+1 <b>$格栅$</b>"]\n'
CASES = "pile_length,spacing,pattern\n" + "".join(
    f"{22 + row % 9},{1.8 + 0.03 * row:.2f},{'square' if row % 2 else 'triangular'}\n" for row in range(40)
)

STUDIES = {
    "grid": BASE + GRID,
    "nothing_feasible": BASE.replace("max = 100", "max = 5") + GRID,
    "nothing_solved": BASE + "[sweep]\npile_length = [40, 41]\nspacing = [2, 3]\n",
    "no_prices": LAYERS + INPUTS + GRID,
    "one_axis": BASE + f"[sweep]\n{LENGTHS}",
    "one_design": BASE + "[sweep]\npile_length = [28]\n",
    "ratio": BASE + f"[sweep]\n{LENGTHS}replacement_ratio = [0.02, 0.03, 0.04, 0.06]\n",
    "neither": BASE + "[sweep]\nlayer2_modulus = [1.5, 2, 3]\ncap_width = [0.9, 1.1, 1.3, 1.5]\n",
    "sample": BASE
    + f"[sweep]\npile_length = {{ from = 20, to = 32 }}\n{SPACINGS}[sample]\nmethod = 'sobol'\ncount = 256\n",
    "table": BASE + '[sample]\nmethod = "table"\nfile = "cases.csv"\n',
    "catalogue": WITH_CATALOGUE + f"[sweep]\n{PRODUCTS}{SPACINGS}{LENGTHS}",
    "choices_only": WITH_CATALOGUE + f'[sweep]\n{PRODUCTS}pattern = ["square", "triangular"]\n',
    "envelope": BASE + GRID + "[envelope]\nfill_height = [3, 4]\n" + SOFTER_SITE,
    "square_caps": BASE.replace("cap_ratio = 0.4", "cap_width = 1.2\nmodulus_factor = 0.8\nwaiting_time = 0.5")
    .replace("water_depth = 1.0", "water_depth = 1.0\nrigid_base = true")
    .replace("settlement = { max = 100 }", "residual_settlement = { max = 30 }")
    + f"[sweep]\n{LENGTHS}{SPACINGS}",
    "off_grid": BASE + GRID + "[search]\nspacing = { from = 2, to = 3.4 }\npile_length = { from = 24, to = 31 }\n",
}
OTHER_MODELS = ("cushioned_raft", "effective_length", "negative_friction", "tip_resistance")
IN_CHINESE = ("envelope", "table", "negative_friction")


def write_study(folder: Path, name: str, text: str | None = None) -> Path:
    """One of STUDIES, an example of OTHER_MODELS, or `text`."""
    if name in OTHER_MODELS:
        text = files("pilenet.studies.examples").joinpath(f"{name}.toml").read_text(encoding="utf-8")
    (folder / "cases.csv").write_text(CASES, encoding="utf-8")
    path = folder / f"{name}.toml"
    path.write_text(text or STUDIES[name], encoding="utf-8")
    return path


def swept(folder: Path, name: str, text: str | None = None, columns: list[str] | None = None) -> Path:
    """The store of a study."""
    store = folder / name
    pilenet.sweep(
        pilenet.load_study(write_study(folder, name, text)), store, columns=columns, progress=False, workers=1
    )
    return store


@cache
def main_example():
    """Without its capacity in bending, which would take an analysis for each design that a test solves."""
    study = pilenet.load_study(files("pilenet.studies.examples") / "embankment.toml")
    return study.updated(inputs={"pile_moment_capacity": None})


MAIN_SWEEP = {
    "cap_ratio": [0.24, 0.28, 0.32, 0.36, 0.4],
    "geogrid_stiffness": [1000, 1500, 2250, 3500, 5000],
    "replacement_ratio": [0.018, 0.021, 0.024, 0.028, 0.032],
    "pile_length": [26, 29, 31.5, 34, 38],
}
TITLE_BLOCK = {"project": "R7", "job_number": "24-117", "revision": "P01", "date": "2025-03-04", "author": "AB"}
# Single designs: the changes to the main example's tables, and the inputs set.
DESIGNS = {
    "failing": ({}, {"pile_length": 22, "pattern": "triangular", "traffic": 0, "geogrid_wrapped": "false"}),
    "unsolved": ({}, {"cap_diameter": 4.0}),
    "cases": ({"envelope": {"fill_height": [1.2, 4.5]}, "checks": {"code": "ebgeo"}}, {"geogrid_layers": 2}),
    "drained": (re.sub(r"cv = \d", "cv = 9000", STUDIES["square_caps"]), {}),
    "paper": ("model = 'jiang2019'" + BASE, {}),
}


@cache
def shared_store(base: Path, name: str) -> Path:
    """Swept once for all the tests, which must not change its data. `base` is pytest's base folder."""
    folder = base / "report-cases"
    folder.mkdir(exist_ok=True)
    if name != "main":
        return swept(folder, name)
    pilenet.sweep(
        main_example().updated(sweep=MAIN_SWEEP, report=TITLE_BLOCK), folder / name, progress=False, workers=1
    )
    return folder / name


@cache
def shared_page(base: Path, name: str) -> Path:
    """The report of a store or of one of DESIGNS. "main" and "main_zh" have a chart that is thinned."""
    out = base / "report-pages" / name
    if name in DESIGNS:
        changes, inputs = DESIGNS[name]
        study = write_study(base, name, changes) if isinstance(changes, str) else main_example().updated(**changes)
        return pilenet.report(study, out, **inputs)
    if name.startswith("main"):
        with mock.patch.multiple(chart, MOST_DESIGNS=225, _FEWEST_DESIGNS=225):
            return pilenet.report(shared_store(base, "main"), out, lang=name.partition("_")[2] or "en")
    return pilenet.report(shared_store(base, name), lang="zh" if name in IN_CHINESE else "en")


def unpacked(series: dict) -> np.ndarray:
    return np.frombuffer(base64.b64decode(series["values"]), series["type"])


def chart_data(page: str) -> dict:
    return json.loads(re.search(r'<script id="chart-data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])


def english_in(chinese: str) -> set[str]:
    """The words in lower case, other than functions, symbols and pilenet's name. Authors and codes have capitals."""
    allowed = {"pilenet", "min", "max", "sin", "cos", "tan", "log", "exp", "qsik", "qpk", "fak", "ocr", "pop", "xlsx"}
    return set(re.findall(r"(?<![A-Za-z])[a-z]{3,}", chinese)) - allowed
