"""The `piled_embankment` model, as declared to the rest of pilenet."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pilenet.solvers import ground, piles
from pilenet.solvers.checks import advice as check_advice
from pilenet.solvers.checks import registry as checks
from pilenet.solvers.checks import reinforcement
from pilenet.solvers.checks.sections import PILE_WALL
from pilenet.solvers.consolidation import advice as time_advice
from pilenet.solvers.consolidation import history, timing
from pilenet.solvers.consolidation.column import OUTPUTS as TIME_OUTPUTS
from pilenet.solvers.cross_section import bending
from pilenet.solvers.embankment import crushing, ground_advice
from pilenet.solvers.embankment.piled import advice, solver, steps, table
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch, Drawing, Model, PricedItem
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.stability import advice as edge_advice
from pilenet.solvers.stability import edge
from pilenet.solvers.stability import registry as stability
from pilenet.solvers.stiffness import MODULUS_FACTOR, SOIL_LAW

LOAD_DEPTH_RATIO = Quantity(
    "load_depth_ratio",
    "-",
    "the load below the tips spreads from this share of the pile's length",
    default=2 / 3,
    at_least=0,
    at_most=1,
)

# What describes the embankment, whichever model solves it.
DESIGN_INPUTS = (
    piles.PILE_LENGTH,
    piles.PILE_DIAMETER,
    piles.PILE_WIDTH,
    replace(piles.PILE_MODULUS, default=30_000.0),
    piles.SPACING,
    piles.REPLACEMENT_RATIO,
    piles.PATTERN,
    piles.CAP_RATIO,
    piles.CAP_DIAMETER,
    piles.CAP_WIDTH,
    piles.GEOGRID_STIFFNESS,
    piles.FILL_HEIGHT,
    piles.FILL_UNIT_WEIGHT,
    replace(ground.MODULUS, name="fill_modulus", meaning="modulus of the fill"),
    piles.FILL_FRICTION_ANGLE,
    piles.SURCHARGE,
    Quantity("crest_width", "m", "width of the crest", default=math.inf, above=0, at_most=5000),
    Quantity("side_slope", "H:V", "side slope", default=1.5, at_least=0, at_most=20),
    ground.WATER_DEPTH,
    MODULUS_FACTOR,
    piles.GEOGRID_LAYERS,
    reinforcement.TRANSVERSE_STIFFNESS,
    reinforcement.BIAXIAL,
    PILE_WALL,
)

CELL_OUTPUTS = (
    replace(piles.SETTLEMENT, meaning="total long-term settlement of the soil between the piles"),
    Quantity("substratum_settlement", "mm", "the part of the settlement that arises below the tips"),
    Quantity("differential_settlement", "mm", "settlement of the soil minus that of the caps"),
    replace(piles.STRESS_RATIO, meaning="stress on the caps over that on the soil, below the geogrid"),
    Quantity("stress_ratio_above", "-", "the same ratio above the geogrid"),
    piles.TIP_STRESS_RATIO,
    piles.EFFICACY,
    Quantity("geogrid_tension", "kN/m", "tension with the soil's support"),
    piles.MAX_AXIAL_FORCE,
    replace(piles.NEUTRAL_DEPTH, meaning="depth of the greatest axial force"),
)

_FURTHER_OUTPUTS = (
    replace(piles.PILE_SETTLEMENT, meaning="settlement of the pile's head"),
    Quantity("geogrid_strain", "-", "geogrid_tension over the stiffness, in the less stiff direction"),
    Quantity("cap_cover", "-", "the share of the ground that the caps cover"),
)

PROFILES = (
    piles.DEPTH,
    piles.SLIP,
    piles.FRICTION,
    piles.SOIL_STRESS,
    piles.AXIAL_FORCE,
    piles.PILE_SETTLEMENT,
    Quantity("soil_settlement", "mm", "settlement of the soil between the piles"),
)

LAYER_COLUMNS = (
    *(replace(column, optional=True) if column is ground.MODULUS else column for column in ground.BASIC_COLUMNS),
    *ground.SOFT_GROUND_COLUMNS,
)


def _derive(values: Values) -> dict[str, Array]:
    pile = piles.derive_pile(values)
    values = {**values, **pile}
    return pile | piles.derive_grid(values) | piles.derive_cap(values) | reinforcement.derive_biaxial(values)


def _cap_volume(batch: Batch) -> Array:
    return np.asarray((batch["cap_ratio"] < 1) * batch["cap_thickness"] * piles.cap_cover(batch))


def _less_the_hollow(item: PricedItem) -> PricedItem:
    return replace(item, amount=lambda batch: np.asarray(item.amount(batch) * piles.solid_share(batch)))


PRICED = (
    *(_less_the_hollow(item) if item.unit == "m³" else item for item in piles.PRICED_PILES),
    PricedItem("cap_per_m3", "caps", "m³", _cap_volume, needs=("cap_thickness",)),
    *reinforcement.PRICED,
)


PILED_EMBANKMENT = Model(
    name="piled_embankment",
    summary="a piled embankment, with limited arching, a geogrid membrane and stress-dependent soil",
    source=Message("the unit cell of Jiang, Zhang, Zhao and Yang (2019), with concentric arches and a membrane"),
    revision=2,
    inputs=(*DESIGN_INPUTS, LOAD_DEPTH_RATIO, SOIL_LAW),
    outputs=(*CELL_OUTPUTS, *_FURTHER_OUTPUTS),
    solve=partial(timing.solve_if_possible, solver.solve),
    is_impossible=crushing.has_crushed_layer,
    conflicts=timing.conflicts,
    is_conflicting=timing.is_conflicting,
    alternatives=(
        ("pile_diameter", "pile_width"),
        ("spacing", "replacement_ratio"),
        ("cap_ratio", "cap_diameter", "cap_width"),
    ),
    reported_inputs=("spacing", "replacement_ratio", "cap_ratio", "cap_diameter"),
    derive=_derive,
    layer_columns=LAYER_COLUMNS,
    profiles=PROFILES,
    profile=solver.profile,
    by_layer=steps.by_layer,
    balance=steps.balance,
    assessment_inputs=(*checks.SETTINGS, *timing.SETTINGS, *stability.SETTINGS, *bending.SETTINGS),
    history=history.HISTORY,
    tabulation=table.TABULATION,
    derived_outputs=(*TIME_OUTPUTS, *checks.OUTPUTS, *stability.OUTPUTS),
    priced=edge.over_the_section(PRICED),
    treated_width=edge.base_width,
    checks=(*checks.CHECKS, *stability.CHECKS, bending.PILE_BENDING),
    never_checked=("transitions to structures", "the joint of pile and cap", *stability.NEVER_CHECKED),
    limits=(
        "Drained and long-term, on the centre line. Nothing settles below the last layer.",
        "One fill, with the geogrid at its base. Soil does not squeeze sideways, and fill that sinks is not buoyed up.",
        "Not for stone or sand columns, which bulge. In a layer with qsik, the drag on a pile is limited by qsik.",
        "Under a low fill with a surcharge, more fill can settle less: check both ends of a section's heights.",
        "Settlement can fall steeply as a tip enters firm ground: try the layer's top a little deeper.",
        "Beside finite elements, eight settlements in ten lie within 10 %, and geogrid tensions within about a factor "
        "of two.",
        "At the one site with published measurements, it gives twice the settlement and 1.4 times the stress ratio.",
        *time_advice.LIMITS,
        *stability.LIMITS,
        "The piles' moments are from plane-strain finite elements that have met no field data. Their ground neither "
        "yields nor creeps, and they do not cover the joint with the cap.",
    ),
    drawing=Drawing(
        cover="fill_height",
        load="surcharge",
        dimensions=("pile_diameter", "pile_width", "pile_wall", "pile_length", "spacing", "cap_width"),
    ),
    chart_axes=piles.CHART_AXES,
    stiffness_input=MODULUS_FACTOR.name,
    advisers=(
        *ground_advice.ADVISERS,
        advice.advise,
        *check_advice.ADVISERS,
        time_advice.advise,
        *edge_advice.ADVISERS,
        bending.advise,
    ),
)
