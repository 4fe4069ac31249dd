"""The `unit_cell` and `jiang2019` models of a piled embankment, as declared to the rest of pilenet."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pilenet.solvers import ground, piles
from pilenet.solvers.checks import registry as checks
from pilenet.solvers.checks.advice import advise
from pilenet.solvers.checks.sections import CAP_THICKNESS
from pilenet.solvers.consolidation import settlement as consolidation
from pilenet.solvers.embankment import unit_cell
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch, Drawing, History, Model, PricedItem
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.stiffness import MODULUS_FACTOR

INPUTS = (
    piles.PILE_LENGTH,
    piles.PILE_DIAMETER,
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
)

OUTPUTS = (
    replace(piles.SETTLEMENT, meaning="total long-term settlement of the soil between the piles"),
    Quantity("substratum_settlement", "mm", "the part of the settlement that arises below the tips"),
    Quantity("differential_settlement", "mm", "settlement of the soil minus that of the caps"),
    replace(piles.STRESS_RATIO, meaning="stress on the caps over that on the soil, below the geogrid"),
    Quantity("stress_ratio_above", "-", "the same ratio above the geogrid"),
    piles.TIP_STRESS_RATIO,
    piles.EFFICACY,
    Quantity("geogrid_tension", "kN/m", "tension from the model's strain fit; not for sizing a geogrid"),
    piles.MAX_AXIAL_FORCE,
    replace(piles.NEUTRAL_DEPTH, meaning="depth of the greatest axial force"),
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


def _derive(values: Values) -> dict[str, Array]:
    return piles.derive_grid(values) | piles.derive_cap(values)


def _cap_volume(batch: Batch) -> Array:
    return np.asarray((batch["cap_ratio"] < 1) * batch["cap_thickness"] * piles.cap_cover(batch))


def _toe_to_toe(batch: Batch) -> Array:
    return np.asarray(batch["crest_width"] + 2 * batch["side_slope"] * batch["fill_height"])


PRICED = (
    *piles.PRICED_PILES,
    PricedItem("cap_per_m3", "caps", "m³", _cap_volume, needs=("cap_thickness",)),
    PricedItem("geogrid_per_m2", "geogrid", "m²", lambda batch: 1.0 * (batch["geogrid_stiffness"] > 0)),
    PricedItem("geogrid_per_stiffness", "geogrid", "m²·kN/m", lambda batch: batch["geogrid_stiffness"]),
)

BIAS = Message(
    "Beside finite elements, unit_cell errs on the unsafe side: its settlement is over 20 % low in a quarter of cells, "
    "and its stress ratio is typically 1.7 times too high."
)

UNIT_CELL = Model(
    name="unit_cell",
    summary="one pile, its cap, soil, geogrid and fill under the middle of an embankment",
    source=Message("after Jiang, Zhang, Zhao and Yang (2019), with changes listed in the manual"),
    inputs=INPUTS,
    outputs=OUTPUTS,
    solve=partial(unit_cell.solve, as_published=False),
    revision=2,
    revised_only_with={2: {"code": "fhwa", "pattern": "triangular"}},
    alternatives=(("spacing", "replacement_ratio"), ("cap_ratio", "cap_diameter", "cap_width")),
    reported_inputs=("spacing", "replacement_ratio", "cap_ratio", "cap_diameter"),
    derive=_derive,
    layer_columns=ground.BASIC_COLUMNS,
    profiles=PROFILES,
    profile=partial(unit_cell.profile, as_published=False),
    assessment_inputs=(CAP_THICKNESS, *checks.SETTINGS, *consolidation.SETTINGS),
    history=History(
        (consolidation.TIME, replace(piles.SETTLEMENT, meaning="settlement reached")),
        consolidation.settlement_against_time,
        consolidation.lacks_cv,
        at=consolidation.settlement_at,
    ),
    derived_outputs=(consolidation.RESIDUAL_SETTLEMENT,),
    priced=PRICED,
    treated_width=_toe_to_toe,
    checks=checks.CHECKS,
    never_checked=("overall slope stability", "edge piles and pile bending", "transitions to structures"),
    limits=(
        "Long-term, drained and one-dimensional, on the centre line only. Nothing settles below the last layer.",
        "The arching law has no finite height of equal settlement, so it flatters low fills.",
        "The geogrid's strain is a fit to total settlement that ignores the span: it cannot size a geogrid.",
        BIAS,
    ),
    drawing=Drawing(
        cover="fill_height",
        load="surcharge",
        dimensions=("pile_diameter", "pile_wall", "pile_length", "spacing", "cap_width"),
    ),
    chart_axes=piles.CHART_AXES,
    stiffness_input=MODULUS_FACTOR.name,
    advise=advise,
)

JIANG_2019 = replace(
    UNIT_CELL,
    name="jiang2019",
    summary="the unit cell as published, with only its plain misprints corrected",
    source="Jiang, Zhang, Zhao and Yang (2019), Journal of Hunan University (Natural Sciences)",
    solve=partial(unit_cell.solve, as_published=True),
    profile=partial(unit_cell.profile, as_published=True),
    limits=(
        *UNIT_CELL.limits[:-1],
        "A wider cap buys shaft friction, the tip carries any load and the geogrid's strain is unbounded: "
        "use jiang2019 to compare with the paper, not to optimise.",
    ),
)
