"""The `piled_embankment` model, as declared to the rest of pilenet."""

from dataclasses import replace
from functools import partial

import numpy as np

from pilenet.solvers import ground, piles
from pilenet.solvers.checks import advice
from pilenet.solvers.checks import registry as checks
from pilenet.solvers.checks.sections import PILE_WALL
from pilenet.solvers.consolidation import advice as time_advice
from pilenet.solvers.consolidation import history, timing
from pilenet.solvers.consolidation.column import OUTPUTS as TIME_OUTPUTS
from pilenet.solvers.embankment import ground_advice, piled, piled_advice, piled_steps
from pilenet.solvers.embankment.models import UNIT_CELL
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch, PricedItem
from pilenet.solvers.quantities import Quantity
from pilenet.solvers.stability import registry as stability
from pilenet.solvers.stiffness import SOIL_LAW

LOAD_DEPTH_RATIO = Quantity(
    "load_depth_ratio",
    "-",
    "the load below the tips spreads from this share of the pile's length",
    default=2 / 3,
    at_least=0,
    at_most=1,
)

INPUTS = (*UNIT_CELL.inputs, piles.GEOGRID_LAYERS, PILE_WALL, LOAD_DEPTH_RATIO, SOIL_LAW)

_TENSION = Quantity("geogrid_tension", "kN/m", "tension with the soil's support; the checks size a geogrid without it")
OUTPUTS = (
    *(_TENSION if output.name == _TENSION.name else output for output in UNIT_CELL.outputs),
    replace(piles.PILE_SETTLEMENT, meaning="settlement of the pile's head"),
    Quantity("geogrid_strain", "-", "geogrid_tension over the stiffness of all the sheets"),
    Quantity("cap_cover", "-", "the share of the ground that the caps cover"),
)

LAYER_COLUMNS = (
    *(replace(column, optional=True) if column is ground.MODULUS else column for column in ground.BASIC_COLUMNS),
    *ground.SOFT_GROUND_COLUMNS,
)


def _less_the_hollow(item: PricedItem) -> PricedItem:
    return replace(item, amount=lambda batch: np.asarray(item.amount(batch) * piles.solid_share(batch)))


PRICED = (
    *(_less_the_hollow(item) if item.unit == "m³" else item for item in piles.PRICED_PILES),
    *(item for item in UNIT_CELL.priced if item.part == "caps"),
    *checks.PILED_PRICED,
)


def _advise(design: Batch) -> tuple[str, ...]:
    advisers = ground_advice.advise, piled_advice.advise, advice.advise_on_checks, time_advice.advise, stability.advise
    return tuple(remark for advise in advisers for remark in advise(design))


PILED_EMBANKMENT = replace(
    UNIT_CELL,
    name="piled_embankment",
    summary="a piled embankment, with limited arching, a geogrid membrane and stress-dependent soil",
    source=Message("the unit cell of Jiang, Zhang, Zhao and Yang (2019), with concentric arches and a membrane"),
    revision=1,
    revised_only_with={},
    inputs=INPUTS,
    outputs=OUTPUTS,
    solve=partial(timing.guarded, piled.solve),
    conflicts=timing.conflicts,
    is_conflicting=timing.is_conflicting,
    layer_columns=LAYER_COLUMNS,
    profile=piled.profile,
    by_layer=piled_steps.by_layer,
    balance=piled_steps.balance,
    assessment_inputs=(*checks.PILED_SETTINGS, *timing.SETTINGS, *stability.SETTINGS),
    history=history.HISTORY,
    derived_outputs=(*TIME_OUTPUTS, *checks.PILED_OUTPUTS, *stability.OUTPUTS),
    priced=stability.over_the_section(PRICED),
    checks=(*checks.PILED_CHECKS, *stability.CHECKS),
    never_checked=("pile bending", "transitions to structures"),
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
    ),
    advise=_advise,
)
