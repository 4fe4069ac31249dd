"""The `jiang2019` model. It has the checks and prices of `piled_embankment`, and no settlement against time."""

from dataclasses import replace

from pilenet.solvers import ground
from pilenet.solvers.checks import advice as check_advice
from pilenet.solvers.checks import registry as checks
from pilenet.solvers.embankment import crushing, ground_advice
from pilenet.solvers.embankment.jiang2019 import solver
from pilenet.solvers.embankment.piled.model import CELL_OUTPUTS, DESIGN_INPUTS, PILED_EMBANKMENT
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Quantity
from pilenet.solvers.stability import advice as edge_advice
from pilenet.solvers.stability import registry as stability

_TENSION = Quantity("geogrid_tension", "kN/m", "tension from the model's strain fit; not for sizing a geogrid")

JIANG_2019 = replace(
    PILED_EMBANKMENT,
    name="jiang2019",
    summary="the unit cell as published, with only its plain misprints corrected",
    source="Jiang, Zhang, Zhao and Yang (2019), Journal of Hunan University (Natural Sciences)",
    revision=4,
    inputs=DESIGN_INPUTS,
    outputs=tuple(_TENSION if output.name == _TENSION.name else output for output in CELL_OUTPUTS),
    solve=solver.solve,
    is_impossible=crushing.is_crushed,
    layer_columns=(
        *ground.BASIC_COLUMNS,
        ground.SATURATED_UNIT_WEIGHT,
        ground.UNDRAINED_STRENGTH,
        ground.STRENGTH_GRADIENT,
    ),
    profile=solver.profile,
    by_layer=None,
    balance=None,
    history=None,
    tabulation=None,
    assessment_inputs=(*checks.SETTINGS, *stability.SETTINGS),
    derived_outputs=(*checks.OUTPUTS, *stability.OUTPUTS),
    checks=(*checks.CHECKS, *stability.CHECKS),
    never_checked=("pile bending", *PILED_EMBANKMENT.never_checked),
    limits=(
        "Long-term, drained and one-dimensional, on the centre line only. Nothing settles below the last layer.",
        "The arching law has no finite height of equal settlement, so it flatters low fills.",
        "The geogrid's strain is a fit to total settlement that ignores the span: it cannot size a geogrid.",
        Message(
            "A wider cap buys shaft friction, the tip carries any load and the geogrid's strain is unbounded: "
            "use {key:jiang2019} to compare with the paper, not to optimise."
        ),
        *stability.LIMITS,
    ),
    advisers=(*ground_advice.ADVISERS, *check_advice.ADVISERS, *edge_advice.ADVISERS),
)
