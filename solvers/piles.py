"""The inputs, outputs and profiles that several models share, and the geometry of a pile grid."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pilenet.solvers.ground import UNIT_WEIGHT
from pilenet.solvers.model import Batch, PricedItem
from pilenet.solvers.quantities import Array, Quantity, Values

KPA_PER_MPA = 1000.0
MM_PER_M = 1000.0

PILE_LENGTH = Quantity("pile_length", "m", "pile length", above=0, at_most=200)
PILE_DIAMETER = Quantity("pile_diameter", "m", "pile diameter", above=0, at_most=10)
PILE_MODULUS = Quantity("pile_modulus", "MPa", "Young's modulus of the pile", above=0, at_most=250_000)
SPACING = Quantity("spacing", "m", "pile spacing, centre to centre", above=0, at_most=50)
REPLACEMENT_RATIO = Quantity("replacement_ratio", "-", "pile area over cell area", above=0, below=1)
PATTERN = Quantity("pattern", "", "pile grid", default="triangular", choices=("triangular", "square"))
CAP_RATIO = Quantity("cap_ratio", "-", "pile diameter over cap diameter; 1 for no cap", above=0, at_most=1)
CAP_DIAMETER = Quantity("cap_diameter", "m", "diameter of a round cap", above=0, at_most=50)
CAP_WIDTH = Quantity("cap_width", "m", "side of a square cap, taken as the circle of equal area", above=0, at_most=50)

GEOGRID_STIFFNESS = Quantity(
    "geogrid_stiffness", "kN/m", "long-term stiffness; 0 for none", default=0.0, at_least=0, at_most=100_000
)
GEOGRID_LAYERS = Quantity(
    "geogrid_layers", "-", "sheets of geogrid laid together", default=1.0, at_least=1, at_most=10, whole=True
)
FILL_HEIGHT = Quantity("fill_height", "m", "height of the fill", above=0, at_most=50)
FILL_UNIT_WEIGHT = replace(UNIT_WEIGHT, name="fill_unit_weight", meaning="unit weight of the fill")
FILL_FRICTION_ANGLE = Quantity("fill_friction_angle", "°", "friction angle of the fill", at_least=5, at_most=60)
SURCHARGE = Quantity("surcharge", "kPa", "load on the crest", default=0.0, at_least=0, at_most=1000)
TRAFFIC = Quantity(
    "traffic", "kPa", "passing load on the crest: in the checks, not in settlement", 0.0, at_least=0, at_most=1000
)

EFFICACY = Quantity("efficacy", "-", "the caps' share of the load")
SETTLEMENT = Quantity("settlement", "mm", "total long-term settlement")
STRESS_RATIO = Quantity("stress_ratio", "-", "stress on the piles or caps over that on the soil")
TIP_STRESS_RATIO = Quantity("tip_stress_ratio", "-", "added stress in the pile over that in the soil, at the tip")
MAX_AXIAL_FORCE = Quantity("max_axial_force", "kN", "greatest axial force in the pile, drag included")
NEUTRAL_DEPTH = Quantity("neutral_depth", "m", "depth of the neutral plane")

DEPTH = Quantity("depth", "m", "depth below the pile head")
SLIP = Quantity("slip", "mm", "settlement of the soil minus that of the pile")
FRICTION = Quantity("friction", "kPa", "shaft friction; positive drags the pile down")
AXIAL_FORCE = Quantity("axial_force", "kN", "axial force in the pile")
SOIL_STRESS = Quantity("soil_stress", "kPa", "added vertical stress in the soil")
PILE_SETTLEMENT = Quantity("pile_settlement", "mm", "settlement of the pile")

# A design chart has the grid across it and the length up it.
CHART_AXES = (SPACING.name, REPLACEMENT_RATIO.name, PILE_LENGTH.name)

# A square cap's width over the diameter of the circle of equal area.
WIDTH_PER_DIAMETER = math.sqrt(math.pi) / 2
# Derived inputs are rounded so that 0.3 / 0.4 is found as 0.75.
_DECIMALS = 12


def circle_area(diameter: Array) -> Array:
    return np.asarray(math.pi / 4 * diameter**2)


def cap_cover(batch: Batch) -> Array:
    """The share of the ground that the caps cover [-]."""
    return np.asarray(circle_area(batch["cap_diameter"]) / batch["cell_area"])


def solid_share(batch: Batch) -> Array:
    """The share of a pile's circle that is concrete [-]. A wall as thick as the radius leaves no hollow."""
    if "pile_wall" not in batch:
        return np.ones(1)
    wall = np.minimum(batch["pile_wall"] / batch["pile_diameter"], 0.5)
    return np.asarray(4 * wall * (1 - wall))


class PileSection(NamedTuple):
    """A pile's section, in powers of m."""

    width: Array  # that the soil pushes on
    perimeter: Array
    outline_area: Array  # with any hollow: the tip is closed
    area: Array
    second_moment: Array


def pile_section(batch: Batch) -> PileSection:
    diameter, hollow = batch["pile_diameter"], 1 - solid_share(batch)
    outline = circle_area(diameter)
    second_moment = outline * diameter**2 / 16 * (1 - hollow**2)
    return PileSection(diameter, math.pi * diameter, outline, outline * (1 - hollow), second_moment)


def is_triangular(values: Values) -> Array:
    return np.asarray(values["pattern"] == PATTERN.choices.index("triangular"))


def derive_grid(values: Values) -> dict[str, Array]:
    """`cell_area` [m²], and whichever of `spacing` and `replacement_ratio` was not given."""
    cell_shape = np.where(is_triangular(values), math.sqrt(3) / 2, 1.0)
    pile_area = circle_area(values["pile_diameter"])
    if "spacing" in values:
        cell_area = cell_shape * values["spacing"] ** 2
        return {"cell_area": cell_area, "replacement_ratio": np.round(pile_area / cell_area, _DECIMALS)}
    cell_area = pile_area / values["replacement_ratio"]
    return {"cell_area": cell_area, "spacing": np.round(np.sqrt(cell_area / cell_shape), _DECIMALS)}


def derive_cap(values: Values) -> dict[str, Array]:
    """Whichever of `cap_ratio` and `cap_diameter` were not given. Only a square cap has a `cap_width`."""
    diameter = values["pile_diameter"]
    if "cap_ratio" in values:
        return {"cap_diameter": np.round(diameter / values["cap_ratio"], _DECIMALS)}
    if "cap_diameter" in values:
        return {"cap_ratio": np.round(diameter / values["cap_diameter"], _DECIMALS)}
    cap_diameter = np.round(values["cap_width"] / WIDTH_PER_DIAMETER, _DECIMALS)
    return {"cap_diameter": cap_diameter, "cap_ratio": np.round(diameter / cap_diameter, _DECIMALS)}


def _pile_metres(batch: Batch) -> Array:
    return np.asarray(batch["pile_length"] / batch["cell_area"])


PRICED_PILES = (
    PricedItem("pile_each", "piles", "piles", lambda batch: 1 / batch["cell_area"]),
    PricedItem("pile_per_m", "piles", "m", _pile_metres),
    PricedItem("pile_per_m3", "piles", "m³", lambda batch: _pile_metres(batch) * circle_area(batch["pile_diameter"])),
)
