"""Small routes on invented boreholes, and their answers by brute force through `pilenet.solve`."""

import itertools
import math
from pathlib import Path

import numpy as np

import pilenet

HEADER = "borehole,name,thickness,unit_weight,modulus,friction_angle,undrained_strength,cv"
# The mud's thickness and strength.
HOLES = {"ZK1": (5, 20), "ZK2": (8, 13), "ZK3": (11, 16), "ZK4": (9, 9)}
INPUTS = {
    "fill_height": 4,
    "fill_unit_weight": 20,
    "fill_modulus": 25,
    "fill_friction_angle": 35,
    "crest_width": 20,
    "side_slope": 2,
    "waiting_time": 1,
    "design_life": 15,
    "pile_diameter": 0.4,
    "pile_length": 18,
    "pattern": "square",
    "spacing": 2.2,
    "cap_width": 1.1,
    "geogrid_stiffness": 4000,
    "geogrid_wrapped": True,
}
SEARCH = {"pile_diameter": [0.4, 0.5], "pile_length": [12, 18, 24, 30], "spacing": [1.9, 2.2, 2.5]}
COSTS = {"currency": "CNY", "pile_each": 150, "pile_per_m": 45, "pile_per_m3": 1100, "geogrid_per_m2": 6}
COSTS |= {"cap_per_m3": 0}
SECTIONS = [
    {"from": "K1+000", "to": "K1+100", "borehole": "ZK1", "fill_height": 3.0},
    {"from": "K1+100", "to": "K1+180", "borehole": "ZK2", "fill_height": 3.5},
    {"from": "K1+180", "to": "K1+300", "borehole": "ZK3"},
]


def write_boreholes(folder: Path) -> Path:
    lines = [HEADER]
    for hole, (mud, strength) in HOLES.items():
        layers = ("crust,2,18.5,4.5,25,35,5", f"mud,{mud},16.5,2,21,{strength},1.5", f"clay,{48 - mud},19,12,27,80,6")
        lines += [f"{hole},{layer}" for layer in layers]
    (path := folder / "holes.csv").write_text("\n".join(lines) + "\n")
    return path


def route_study(folder, sections=SECTIONS, route=None, **changes):
    """`route` has further keys of [route]. The rest is as for `updated`."""
    tables = {
        "model": "piled_embankment",
        "site": {"layers": write_boreholes(folder), "borehole": "ZK1", "water_depth": 1},
        "inputs": INPUTS,
        "search": SEARCH,
        "targets": {"residual_settlement": {"max": 150}},
        "checks": {"geogrid": False},
        "costs": COSTS,
        "carbon": {"pile_per_m3": 550},
        "route": {"sections": sections} | (route or {}),
    }
    study = pilenet.load_study(tables)
    return study.updated(**changes) if changes else study


def alone(study, section):
    """The study of one of an answer's sections, as a user would make it."""
    targets = {}
    for key, limit in section["limits"].items():
        name, _, bound = key.rpartition("_")
        targets.setdefault(name, {})[bound] = limit
    site = {"site": {"borehole": section["borehole"]}} if section["borehole"] else {}
    return study.updated(route=None, inputs=section["inputs"], targets=targets, **site)


def grid_of(study):
    search = {axis.name: axis.as_written() for axis in study.search}
    return [dict(zip(search, values, strict=True)) for values in itertools.product(*search.values())]


def cost_matrix(study, sections):
    """What each section costs with each design of `grid_of`; infinite where it fails."""
    grid, rows = grid_of(study), []
    columns = {name: [design[name] for design in grid] for name in grid[0]}
    for section in sections:
        derived = alone(study, section)
        solved = pilenet.solve(derived, **columns)
        given = {name: np.asarray(value) for name, value in (derived.to_dict()["inputs"] | columns).items()}
        width = given["crest_width"] + 2 * given["side_slope"] * given["fill_height"]
        cost = solved.cost.values * width * (section["to"] - section["from"])
        rows.append(np.where(solved.feasible.values, cost, np.inf))
    return np.array(rows)


def brute_force(study, sections, costs, common=(), change_cost=0.0):
    """The least length without a design, then the least total, by trying every schedule."""
    families = {}
    for number, design in enumerate(grid_of(study)):
        families.setdefault(tuple(design[name] for name in common), []).append(number)
    best = (math.inf, math.inf)
    for members in map(np.array, families.values()):
        options = [members[np.isfinite(row[members])] for row in costs]
        served = [place for place, option in enumerate(options) if len(option)]
        lost = sum(section["to"] - section["from"] for place, section in enumerate(sections) if place not in served)
        # An axis for each served section, so that every combination has its own total.
        chosen = dict(zip(served, np.ix_(*(options[place] for place in served)), strict=True))
        totals = sum((costs[place][chosen[place]] for place in served), np.zeros(()))
        for place in served:
            if place - 1 in served and sections[place - 1]["to"] == sections[place]["from"]:
                totals = totals + change_cost * (chosen[place - 1] != chosen[place])
        best = min(best, (lost, float(totals.min())))
    return best
