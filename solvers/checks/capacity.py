"""The pile's capacity in the ground, with no support from the friction that drags it down."""

import math

import numpy as np

from pilenet.solvers.checks import resistance
from pilenet.solvers.checks.common import NO_OR_YES, head_load, infinite_unless, is_square, setting, write_head_load
from pilenet.solvers.checks.resistance_steps import write_friction, write_tip
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.ground import ON_BOUNDARY
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Check, Step
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import is_soft

CAPACITY_FACTOR = setting(
    "capacity_factor", "-", "divides the pile's ultimate resistance", default=2.0, at_least=1, at_most=10
)
DRAG_DEPTH = setting(
    "drag_depth",
    "m",
    "depth to which friction drags the pile down; if not given, where drag and resistance balance",
    optional=True,
    at_least=0,
)
DRAG_AS_LOAD = setting(
    "drag_as_load", "", "add the drag to the load, as for end-bearing piles", default="false", choices=NO_OR_YES
)
SETTINGS = (CAPACITY_FACTOR, *resistance.SETTINGS, DRAG_DEPTH, DRAG_AS_LOAD)

# The neutral plane is bracketed among this many depths, this many times.
_PLANE_DEPTHS, _PLANE_PASSES = 1025, 3


def drag_load(batch: Batch, load: Array, shaft: Array, tip: Array) -> Array:
    """Fn [kN], the friction above the neutral plane, from the head load and the ultimate resistances [kN]."""
    if DRAG_DEPTH.name in batch:
        return resistance.resistance_to(batch, np.minimum(batch[DRAG_DEPTH.name], batch["pile_length"]))[0]
    # load + drag = shaft − drag + tip. The model's neutral depth is not used: it leaps where the axial force is flat.
    return np.asarray(np.minimum(np.maximum((shaft + tip - load) / 2, 0.0), shaft))


def neutral_plane(design: Batch) -> float:
    """The depth [m] down to which this check takes one design's friction as drag. NaN if a resistance is unknown."""
    length = design["pile_length"].item()
    if DRAG_DEPTH.name in design:
        return float(min(design[DRAG_DEPTH.name].item(), length))
    if is_end_bearing(design):
        bases = design.layers.bases
        return float(bases[is_soft(design) & (bases < length - ON_BOUNDARY)].max(initial=0.0))
    shaft, tip = resistance.ultimate_resistance(design)
    drag = drag_load(design, head_load(design), shaft, tip).item()
    if not 0 < drag < shaft.item():
        return math.nan if math.isnan(drag) else float(length) if drag else 0.0
    upper, lower = 0.0, length
    for _ in range(_PLANE_PASSES):
        depths = np.linspace(upper, lower, _PLANE_DEPTHS)
        reached = max(int(np.searchsorted(resistance.resistance_to(design, depths)[0], drag)), 1)
        upper, lower = depths[reached - 1], depths[min(reached, _PLANE_DEPTHS - 1)]
    return float(lower)


def _with_drag(batch: Batch, load: Array, drag: Array, as_load: Array) -> Array:
    """F·Q/(Rs − Fn + Rb), after JGJ 94-2008, 5.2.2. The rules for the drag Fn are unconfirmed: see docs/codes.md."""
    shaft, tip = resistance.ultimate_resistance(batch)
    demand = load + as_load * drag if as_load.any() else load
    support = shaft - drag + tip
    with np.errstate(divide="ignore", invalid="ignore"):
        # Phrased so that an unknown resistance is out of range too.
        return infinite_unless(support > 0, batch[CAPACITY_FACTOR.name] * demand / support)


def _both_cases(batch: Batch) -> tuple[Array, Array]:
    """The utilisation by the settings, and that of an end-bearing pile, which is infinite where it does not apply."""
    load = head_load(batch)
    drag = drag_load(batch, load, *resistance.ultimate_resistance(batch))
    by_settings = _with_drag(batch, load, drag, batch.chosen(DRAG_AS_LOAD, "true"))
    if DRAG_DEPTH.name in batch:
        return by_settings, np.array([np.inf])
    return by_settings, _with_drag(batch, load, resistance.soft_drag(batch), np.array([True]))


def _utilisation(batch: Batch) -> Array:
    return np.asarray(np.minimum(*_both_cases(batch)))


def is_end_bearing(design: Batch) -> bool:
    """Whether one design's utilisation is that of an end-bearing pile, which only the soft ground drags down."""
    by_settings, end_bearing = _both_cases(design)
    return bool((end_bearing < by_settings).item())


def _steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    write_head_load(sheet)
    shaft, tip = resistance.ultimate_resistance(batch)
    if np.isnan(shaft).item():
        return sheet.conclude(
            'outside the range: {key:shaft_method} is "table", and a layer beside the pile has no qsik'
        )
    if np.isnan(tip).item():
        tabled = batch.chosen(resistance.TIP_METHOD, "table").item()
        lacking = Message("qpk in every layer around the tip") if tabled else Name(resistance.TIP_BEARING_FACTOR.name)
        return sheet.conclude(Message("outside the range: this {key:tip_method} needs {lacking}", lacking=lacking))
    sheet.work("up", "4·d" if is_square(batch) else "π·d", "m")
    write_friction(sheet, "Rs", batch["pile_length"])
    write_tip(sheet)
    plane, end_bearing = neutral_plane(batch), is_end_bearing(batch)
    if end_bearing:
        write_friction(sheet, "Fn", np.array([plane]), "as an end-bearing pile, down to the base of the soft ground")
    elif DRAG_DEPTH.name in batch:
        write_friction(
            sheet, "Fn", np.minimum(batch[DRAG_DEPTH.name], batch["pile_length"]), "down to {key:drag_depth}"
        )
    else:
        sheet.work("Fn", "min(max((Rs + Rb − Q)/2, 0), Rs)", "kN", "where it balances the resistance below")
    sheet.state("zn", "where the friction from above adds up to the drag", plane, "m")
    sheet.read(Fp=CAPACITY_FACTOR)
    sheet.work("Ra", "(Rs − Fn + Rb)/Fp", "kN")
    return sheet.utilisation("(Q + Fn)/Ra" if end_bearing or batch.chosen(DRAG_AS_LOAD, "true").item() else "Q/Ra")


PILE_CAPACITY = Check("pile_capacity", "Load on a pile against its allowable capacity", _utilisation, _steps)
