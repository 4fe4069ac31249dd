"""A study of `piled_embankment` on an invented site whose four layers use all three soil laws."""

import pilenet

CURVE = [[0, 1.3], [50, 1.2], [100, 1.13], [200, 1.04], [400, 0.93]]
LAYERS = [
    {"name": "crust", "thickness": 2, "unit_weight": 18.5, "friction_angle": 25, "modulus": 4.5},
    {"name": "mud", "thickness": 7, "unit_weight": 16, "friction_angle": 21, "compression_ratio": 0.24, "ocr": 1.1},
    {"name": "clay", "thickness": 12, "unit_weight": 17.5, "friction_angle": 24, "compression_curve": CURVE},
    {"name": "stiff clay", "thickness": 30, "unit_weight": 19.5, "friction_angle": 27, "modulus": 15},
]
INPUTS = {
    "fill_height": 4,
    "fill_unit_weight": 20,
    "fill_modulus": 25,
    "fill_friction_angle": 35,
    "crest_width": 26,
    "pile_diameter": 0.4,
    "pile_length": 18,
    "pattern": "square",
    "spacing": 2.2,
    "cap_width": 1,
    "geogrid_stiffness": 4000,
}
COSTS = {
    "pile_each": 150,
    "pile_per_m": 45,
    "pile_per_m3": 1100,
    "cap_per_m3": 1100,
    "cap_thickness": 0.35,
    "geogrid_per_m2": 6,
    "geogrid_per_stiffness": 0.006,
}


def soft_study(layer_changes=None, **changes):
    """`layer_changes` holds keys to merge into layers, by number; None removes a key. The rest is as for `updated`."""
    layers = [layer | (layer_changes or {}).get(number, {}) for number, layer in enumerate(LAYERS, 1)]
    tables = {"model": "piled_embankment", "site": {"layers": layers, "water_depth": 1}, "inputs": INPUTS}
    study = pilenet.load_study(tables | {"costs": COSTS, "checks": {"slope": False, "face": False}})
    return study.updated(**changes) if changes else study
