"""The cross-section that a slip circle cuts, in m, kN and kPa. x runs inwards from the toe, and z downwards."""

from typing import NamedTuple

import numpy as np

from pilenet.solvers import ground
from pilenet.solvers.checks import resistance
from pilenet.solvers.checks.capacity import CAPACITY_FACTOR
from pilenet.solvers.checks.common import NO_OR_YES, setting
from pilenet.solvers.checks.reinforcement import available_tension
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.model import Batch, once_a_site
from pilenet.solvers.piles import pile_section
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.stability import edge

FILL_COHESION = Quantity("fill_cohesion", "kPa", "cohesion of the fill", default=0.0, at_least=0, at_most=1000)
SLOPE_FACTOR = setting(
    "slope_factor", "-", "factor of safety required against a circular slip", default=1.3, at_least=1, at_most=5
)
LEAST_SLIP_DEPTH = setting(
    "least_slip_depth", "m", "slip circles reach at least this far into the ground", default=1.0, at_least=0, at_most=50
)
TENSION_CRACK = setting(
    "tension_crack", "", "a slip ends at a dry crack in cohesive fill", default="true", choices=NO_OR_YES
)
SETTINGS = (FILL_COHESION, SLOPE_FACTOR, LEAST_SLIP_DEPTH, TENSION_CRACK)

# All that `outline` and `bands` read. Designs that agree in these share a section.
SECTION_INPUTS = (
    *("fill_height", "side_slope", "crest_width", "fill_unit_weight", "fill_friction_angle", "surcharge", "traffic"),
    *(each.name for each in (*SETTINGS, edge.EDGE_DISTANCE, ground.WATER_DEPTH, resistance.SHAFT_METHOD)),
)
SECTION_LAYER_COLUMNS = tuple(
    column.name
    for column in (
        *(ground.THICKNESS, ground.UNIT_WEIGHT, ground.SATURATED_UNIT_WEIGHT, ground.FRICTION_ANGLE, ground.COHESION),
        *(ground.UNDRAINED_STRENGTH, ground.STRENGTH_GRADIENT, ground.QSIK, ground.BETA),
    )
)

# These stand in for a vertical face, an endless crest, a circle that only touches the ground, and an endless grip.
_STEEPEST, _WIDEST, _SHALLOWEST, _UNLIMITED = 1e-3, 1e5, 1e-6, 1e30
_BAND = [
    (name, np.float64)
    for name in "top base stress unit_weight pore pore_rise cohesion gradient friction shaft shear shear_rise".split()
]


class Support(NamedTuple):
    """The support from piles and geogrid, which is all that differs between the designs of one section."""

    length: Array
    efficacy: Array
    capacity: Array  # (Rs(L) + Rb)/(capacity_factor·A); NaN where a resistance is unknown
    perimeter: Array  # the pile's, over capacity_factor·A
    pull: Array  # min(J·ε, Tal)
    bond: Array  # Tb = anchorage + bond·(the fill's section between the cut and the nearer toe)
    anchorage: Array


def support(batch: Batch) -> Support:
    shaft, tip = resistance.ultimate_resistance(batch)
    per_area = 1 / (batch[CAPACITY_FACTOR.name] * batch["cell_area"])
    return Support(
        batch["pile_length"],
        batch["efficacy"],
        (shaft + tip) * per_area,
        pile_section(batch).perimeter * per_area,
        available_tension(batch),
        edge.bond_per_area(batch),
        batch.chosen(edge.WRAPPED, "true") * np.minimum(edge.wrap_bond(batch), _UNLIMITED),
    )


def records(**columns: Array) -> Array:
    """Columns that broadcast together, as one array of records, which a kernel can read by name."""
    shape = np.broadcast_shapes(*{column.shape for column in columns.values()})
    table = np.empty(shape, [(name, np.float64) for name in columns])
    for name, column in columns.items():
        table[name] = column
    return table


def crack_depth(batch: Batch) -> Array:
    """2c/γ [m], the depth to which cohesive fill is in tension. The crack stops at the fill's base."""
    depth = 2 * batch[FILL_COHESION.name] / batch["fill_unit_weight"] * batch.chosen(TENSION_CRACK, "true")
    return np.asarray(np.minimum(depth, batch["fill_height"]))


def outline(batch: Batch) -> Array:
    """A record of the fill and the limits on its circles: one for each design, or one for all."""
    height, slope = batch["fill_height"], np.maximum(batch["side_slope"], _STEEPEST)
    return records(
        height=height,
        slope=slope,
        width=np.minimum(batch["crest_width"], _WIDEST) + 2 * slope * height,
        unit_weight=batch["fill_unit_weight"],
        surcharge=PileCell(batch).surcharge,
        edge=batch[edge.EDGE_DISTANCE.name],
        crack=crack_depth(batch),
        least_depth=np.clip(batch[LEAST_SLIP_DEPTH.name], _SHALLOWEST, batch.layers.bases[-1]),
        factor=batch[SLOPE_FACTOR.name],
    )


@once_a_site(
    ground.WATER_DEPTH.name, resistance.SHAFT_METHOD.name, "fill_unit_weight", "fill_friction_angle", FILL_COHESION.name
)
def bands(batch: Batch) -> Array:
    """The bands of soil, as records with shape (designs or 1, bands): the fill, then the layers, cut at the water.

    In a band, each value is a polynomial in s = z − top. The total stress is stress + unit_weight·s, the
    cohesion is cohesion + gradient·s, and the shaft's friction from the surface is shaft + (shear + shear_rise·s/2)·s.
    The fill's top and base are 0, so s is negative there.
    """
    layers, water = batch.layers, batch["water_depth"]
    law, strength = resistance.shaft_law(batch), layers.filled(ground.UNDRAINED_STRENGTH.name, np.nan)
    is_undrained = ~np.isnan(strength)
    by_layer = records(
        top=layers.tops,
        dry=layers["unit_weight"],
        wet=layers.saturated_unit_weight,
        cohesion=np.where(is_undrained, strength, layers["cohesion"]),
        gradient=is_undrained * layers.filled(ground.STRENGTH_GRADIENT.name, 0.0),
        friction=~is_undrained * np.tan(np.radians(layers["friction_angle"])),
        # A pile that reaches a layer of unknown resistance has no capacity, so these zeros are never used.
        beta=np.nan_to_num(law.factor),
        adhesion=np.nan_to_num(law.constant),
        water=np.minimum(water, layers.bases[-1]),
        base=layers.bases,
    ).T
    level = by_layer["water"][:, :1]
    wetted = np.minimum((by_layer["base"] <= level).sum(axis=1, keepdims=True), len(layers) - 1)
    number = np.arange(len(layers) + 1)
    is_wet = number > wetted
    layer = np.take_along_axis(by_layer, number - is_wet, axis=1)
    top = np.where(number == wetted + 1, level, layer["top"])
    base = np.where(number == wetted, level, layer["base"])
    thickness, unit_weight = base - top, np.where(is_wet, layer["wet"], layer["dry"])
    stress, pore_rise = _sum_above(unit_weight * thickness), is_wet * ground.WATER_UNIT_WEIGHT
    pore = pore_rise * (top - level)
    shear, shear_rise = layer["beta"] * (stress - pore) + layer["adhesion"], layer["beta"] * (unit_weight - pore_rise)
    below = records(
        top=top,
        base=base,
        stress=stress,
        unit_weight=unit_weight,
        pore=pore,
        pore_rise=pore_rise,
        cohesion=layer["cohesion"] + layer["gradient"] * (top - layer["top"]),
        gradient=layer["gradient"],
        friction=layer["friction"],
        shaft=_sum_above((shear + shear_rise * thickness / 2) * thickness),
        shear=shear,
        shear_rise=shear_rise,
    )
    table = fill_bands(batch, len(below), len(number) + 1)
    table[:, 1:] = below
    return table


def fill_bands(batch: Batch, designs: int, count: int) -> Array:
    """`count` bands for at least this many designs: the fill, and then bands of zeros."""
    fill = {
        "unit_weight": batch["fill_unit_weight"],
        "cohesion": batch[FILL_COHESION.name],
        "friction": np.tan(np.radians(batch["fill_friction_angle"])),
    }
    table = np.zeros((max(designs, *map(len, fill.values())), count), _BAND)
    for name, column in fill.items():
        table[name][:, 0] = column
    return table


def _sum_above(amounts: Array) -> Array:
    return np.asarray(np.cumsum(amounts, axis=1) - amounts)
