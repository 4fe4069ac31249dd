"""For each check, a gap that the search takes without it and leaves with it."""

import json
import math

import pytest

import pilenet
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT

COLUMNS = ("thickness", "unit_weight", "modulus", "friction_angle", "cv")
# The published site, with a cv of our own.
SITE = [(2.75, 19.1, 5.3, 24, 4), (2.95, 17.3, 1.47, 20, 2), (15.75, 17.1, 2.07, 22, 3), (12.6, 18.9, 6.91, 25, 9)]
THIN_SAND = [(10, 17.1, 2.0, 22, 3), (3, 19.5, 25, 34, 99), (20, 17.5, 4.0, 22, 3)]
INPUTS = {
    "fill_height": 4.0,
    "fill_unit_weight": 22.0,
    "fill_modulus": 20.0,
    "fill_friction_angle": 35.0,
    "crest_width": 26.0,
    "pattern": "square",
    "pile_diameter": 0.4,
    "pile_length": 25.0,
    "spacing": 2.0,
    "cap_width": 1.0,
    "geogrid_stiffness": 3000,
    "cap_thickness": 0.35,
}
COSTS = {"pile_each": 150, "pile_per_m3": 1200, "cap_per_m3": 1100, "geogrid_per_m2": 6, "geogrid_per_stiffness": 0.006}
SPACINGS = [1.6, 1.8, 2.0, 2.2, 2.4, 2.6, 2.8, 3.0, 3.2]
THICKNESSES = [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
STIFFNESSES = [0, 500, 1000, 2000, 3000, 4000, 6000]


@pytest.fixture
def best(tmp_path):
    def search(space, *, on=None, inputs=None, layers=SITE, minimize="cost", site=None, targets="settlement"):
        """The winner with only the checks `on`; with the default ones if that is None."""
        off = (
            {"slope": False, "face": False}
            if on is None
            else {check.name: check.name in on for check in PILED_EMBANKMENT.checks}
        )
        tables = [("[site]", {"water_depth": 1.0} | (site or {}))]
        tables += [("[[site.layers]]", dict(zip(COLUMNS, layer, strict=True))) for layer in layers]
        tables += [("[inputs]", INPUTS | (inputs or {})), ("[search]", space), ("[costs]", COSTS), ("[checks]", off)]
        lines = ['name = "loophole"', f'minimize = "{minimize}"', "[targets]", f"{targets} = {{ max = 250 }}"]
        for heading, table in tables:
            lines += [heading, *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
        path = tmp_path / "study.toml"
        path.write_text("\n".join(lines), encoding="utf-8")
        return pilenet.optimize(pilenet.load_study(path), seed=0).best

    return search


def load(design):
    return 22 * design["fill_height"] * design["spacing"] ** 2


LOOPHOLES = {
    "a fill too low to arch": (
        "fill_height",
        {"space": {"spacing": SPACINGS}, "inputs": {"fill_height": 1.0}},
        lambda design: design["fill_height"] < 0.7 * (design["spacing"] - 1.0),
    ),
    "piles crowded together": (
        "least_spacing",
        {"space": {"spacing": [0.8, 1.0, 1.2, 1.6]}, "inputs": {"cap_width": 0.6}, "minimize": "settlement"},
        lambda design: design["spacing"] < 1.2,
    ),
    # By hand, a pile of 25 m has about 780 kN of shaft and 270 kN of tip, and needs three times its load.
    "few, overloaded piles": (
        "pile_capacity",
        {"space": {"spacing": SPACINGS}},
        lambda design: load(design) > 1100 / 3,
    ),
    "a pile too thin for its load": (
        "pile_stress",
        {"space": {"pile_diameter": [0.2, 0.25, 0.3, 0.35, 0.4]}, "inputs": {"pile_strength": 9.6}},
        lambda design: 1.35 * load(design) > 0.75 * 9600 * math.pi / 4 * design["pile_diameter"] ** 2,
    ),
    # At 0.2 m, 290 kN punches against 260 kN; at 0.25 m, 236 kN against 377 kN.
    "a cap that the pile punches through": (
        "cap_punching",
        {"space": {"cap_thickness": THICKNESSES}, "inputs": {"cap_tensile_strength": 1.43}},
        lambda design: design["cap_thickness"] <= 0.2,
    ),
    # 21.4 kN·m/m needs an effective depth of 0.165 m.
    "a cap too thin to bend": (
        "cap_bending",
        {"space": {"cap_thickness": THICKNESSES}, "inputs": {"cap_steel_area": 400}},
        lambda design: design["cap_thickness"] <= 0.2,
    ),
    # However much steel it has, 50 mm of C30 resists only 13.4 kN·m/m.
    "a thin cap full of steel": (
        "cap_bending",
        {"space": {"cap_thickness": THICKNESSES}, "inputs": {"cap_steel_area": 5000}},
        lambda design: design["cap_thickness"] <= 0.1,
    ),
    "no geogrid": (
        "geogrid",
        {"space": {"geogrid_stiffness": STIFFNESSES}},
        lambda design: design["geogrid_stiffness"] == 0,
    ),
    # Lateral spreading alone pulls 47.7 kN/m.
    "a geogrid past its strain": (
        "geogrid",
        {"space": {"geogrid_stiffness": STIFFNESSES[1:]}},
        lambda design: 47.7 / design["geogrid_stiffness"] > 0.06,
    ),
    # The long-term strength is 131 kN/m, and spreading takes 62 kN/m of it.
    "a geogrid past its strength": (
        "geogrid_rupture",
        {"space": {"spacing": SPACINGS}, "inputs": {"geogrid_strength": 300}},
        lambda design: design["spacing"] >= 2.2,
    ),
    "a geogrid that creeps": (
        "geogrid_creep",
        {"space": {"geogrid_stiffness": STIFFNESSES[1:]}, "inputs": {"geogrid_creep_ratio": 2}},
        lambda design: 47.7 / 2 / design["geogrid_stiffness"] > 0.02,
    ),
    "a code outside its range": (
        "geogrid",
        {"space": {"spacing": SPACINGS}, "inputs": {"code": "cur226", "geogrid_stiffness": 30_000}},
        lambda design: design["spacing"] > 2.5,
    ),
    "a tip just above soft ground": (
        "weak_layer",
        {
            "space": {"pile_length": [10.5, 11, 11.5, 12, 12.5, 13]},
            "inputs": {"fill_height": 2.0},
            "layers": THIN_SAND,
            "minimize": "settlement",
        },
        lambda design: 13 - design["pile_length"] < 3 * 0.4,
    ),
    "a tip at the base of the log": (
        "logged_ground",
        {"space": {"pile_length": [30, 31, 32, 32.4, 32.8]}, "minimize": "settlement"},
        lambda design: 34.05 - design["pile_length"] < 5 * 0.4,
    ),
}


@pytest.mark.parametrize(("check", "study", "takes_it"), LOOPHOLES.values(), ids=LOOPHOLES)
def test_the_search_takes_a_loophole_only_without_its_check(best, check, study, takes_it):
    assert takes_it(best(**study, on=()))
    checked = best(**study, on=(check,))
    assert not takes_it(checked)
    assert checked[f"{check}_utilisation"] <= 1


def test_a_rigid_base_lets_the_tips_go_near_it(best):
    _, study, takes_it = LOOPHOLES["a tip at the base of the log"]
    assert takes_it(best(**study, on=("logged_ground",), site={"rigid_base": True}))


def test_a_log_that_ends_in_the_compressible_depth_passes_no_design(best):
    short = {"space": {"pile_length": [12, 16, 20]}, "layers": SITE[:3], "inputs": {"base_stress_ratio": 0.2}}
    assert best(**short, on=()) is not None
    assert best(**short, on=("compressible_depth",)) is None


def test_the_default_checks_need_no_asking(best):
    space = {"spacing": SPACINGS, "geogrid_stiffness": STIFFNESSES, "pile_length": [20, 24, 28, 32]}
    unchecked, checked = best(space, on=()), best(space)
    utilisations = [value for name, value in checked.items() if name.endswith("_utilisation")]
    assert len(utilisations) == 12 and max(utilisations) <= 1
    assert unchecked["cost"] < checked["cost"]


def test_a_target_on_residual_settlement_lets_waiting_replace_pile_length(best):
    space = {"pile_length": list(range(10, 26))}
    soon, late = (best(space, on=(), inputs={"waiting_time": years}, targets="residual_settlement") for years in (0, 9))
    assert late["pile_length"] < soon["pile_length"]
    assert late["residual_settlement"] <= 250 < late["settlement"]
