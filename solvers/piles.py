"""The inputs, outputs and profiles that several models share, and the geometry of a pile grid."""

import math
from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from pilenet.solvers.ground import UNIT_WEIGHT
from pilenet.solvers.model import Batch, PricedItem
from pilenet.solvers.quantities import Array, Quantity, Values

KPA_PER_MPA = 1000.0
MM_PER_M = 1000.0

PILE_LENGTH = Quantity("pile_length", "m", "pile length", above=0, at_most=200)
PILE_DIAMETER = Quantity("pile_diameter", "m", "pile diameter", above=0, at_most=10)
PILE_WIDTH = Quantity("pile_width", "m", "side of a square pile", above=0, at_most=10)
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

# A square's width over the diameter of the circle of equal area.
WIDTH_PER_DIAMETER = math.sqrt(math.pi) / 2
# Derived inputs are rounded so that 0.3 / 0.4 is found as 0.75.
_DECIMALS = 12


def circle_area(diameter: Array) -> Array:
    return np.asarray(math.pi / 4 * diameter**2)


def cap_cover(batch: Batch) -> Array:
    """The share of the ground that the caps cover [-]."""
    return np.asarray(circle_area(batch["cap_diameter"]) / batch["cell_area"])


def pile_size(values: Container[str]) -> Quantity:
    """The input that a pile is ordered by. A square pile's `pile_diameter` is only that of the circle of equal area."""
    return PILE_WIDTH if PILE_WIDTH.name in values else PILE_DIAMETER


def solid_share(batch: Batch) -> Array:
    """The share of a pile's outline that is concrete [-]. A hollow is round, and `pile_wall` is the least wall."""
    if "pile_wall" not in batch:
        return np.ones(1)
    wall = np.minimum(batch["pile_wall"] / pile_section(batch).width, 0.5)
    return np.asarray(1 - math.pi * (0.5 - wall) ** 2 if PILE_WIDTH.name in batch else 4 * wall * (1 - wall))


def shaft_ratio(batch: Batch) -> float:
    """A pile's perimeter over that of the circle of equal area."""
    return 1 / WIDTH_PER_DIAMETER if PILE_WIDTH.name in batch else 1.0


@dataclass(frozen=True)
class PileSection:
    """A pile's section, round or square, in powers of m."""

    batch: Batch

    @property
    def width(self) -> Array:
        """The diameter or the side. The soil pushes on it, and the codes count clearances in it."""
        return self.batch[pile_size(self.batch.values).name]

    @property
    def perimeter(self) -> Array:
        return np.asarray(math.pi * shaft_ratio(self.batch) * self.batch["pile_diameter"])

    @property
    def outline_area(self) -> Array:
        """The area with any hollow, as the tip is closed."""
        return circle_area(self.batch["pile_diameter"])

    @property
    def area(self) -> Array:
        return np.asarray(self.outline_area * solid_share(self.batch))

    @property
    def second_moment(self) -> Array:
        of_outline = self.outline_area * self.width**2 / (12 if PILE_WIDTH.name in self.batch else 16)
        return np.asarray(of_outline - (self.outline_area - self.area) ** 2 / (4 * math.pi))


def pile_section(batch: Batch) -> PileSection:
    return PileSection(batch)


def derive_pile(values: Values) -> dict[str, Array]:
    """The `pile_diameter` of a square pile."""
    if PILE_WIDTH.name not in values:
        return {}
    return {"pile_diameter": np.round(values[PILE_WIDTH.name] / WIDTH_PER_DIAMETER, _DECIMALS)}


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
