"""After BS 8006-1: arching by Marston or by Hewlett and Randolph, and the edge of the piled area."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pilenet.solvers.codes import membrane
from pilenet.solvers.codes.cell import PileCell, independent_of_load
from pilenet.solvers.codes.method import Limit, Method, at_most
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array

# Over the clear span.
LEAST_HEIGHT = 0.7
FULL_ARCHING_HEIGHT = 1.4
# The geogrid is sized for this share of the load, however well the fill arches.
LEAST_LOAD_SHARE = 0.15
# Marston's arching coefficient is slope·H/a − offset.
END_BEARING = (1.95, 0.18)
FRICTION = (1.5, 0.07)
# Friction on the geogrid, over that within the fill.
INTERACTION = 0.8


def least_height(cell: PileCell) -> Array:
    """The least fill height [m], 0.7(s − a), after BS 8006-1. Unconfirmed: see docs/codes.md."""
    return LEAST_HEIGHT * cell.clear_span


def full_arching_height(cell: PileCell) -> Array:
    """The fill height [m] at which the arch is complete, 1.4(s − a), after BS 8006-1."""
    return FULL_ARCHING_HEIGHT * cell.clear_span


def marston_coefficient(cell: PileCell, support: tuple[float, float]) -> Array:
    """Marston's arching coefficient Cc [-], after BS 8006-1. `support` is END_BEARING or FRICTION."""
    slope, offset = support
    return np.asarray(slope * cell.height / cell.cap_width - offset)


def marston_efficacy(cell: PileCell, support: tuple[float, float]) -> Array:
    """The caps' share of the load [-], min(1, (Cc·a/H)²·a²/s²), by Marston's formula, after BS 8006-1."""
    cap_stress_ratio = (marston_coefficient(cell, support) * cell.cap_width / cell.height) ** 2
    return np.asarray(np.minimum(1.0, cap_stress_ratio * cell.cap_width**2 / cell.area))


def marston_line_load(cell: PileCell, support: tuple[float, float]) -> Array:
    """WT [kN/m], the load on the strip between two caps, by Marston's formula, after BS 8006-1.

    It jumps where the arch is complete and the surcharge drops out.
    """
    arch_height = full_arching_height(cell)
    weight = np.where(at_most(cell.height, arch_height), cell.stress, cell.unit_weight * arch_height)
    return np.asarray(cell.square_spacing * weight * (1 - marston_efficacy(cell, support)) * cell.area / cell.soil_area)


def crown_and_cap_efficacies(cell: PileCell) -> tuple[Array, Array]:
    """The efficacies [-] at which the dome of fill yields at its crown, and at the cap.

    After Hewlett and Randolph (1988), Ground Engineering 21(3). They agree with a transcription of eqs. 10.21 and 10.22
    of Han, Principles and Practice of Ground Improvement (2015).
    """
    kp = cell.passive_coefficient
    cover = cell.cap_width / cell.square_spacing
    gap = 1 - cover
    # In float32 numpy's exp and log are several times as fast, and cost the efficacy under 1e-6.
    power = np.exp((kp * np.log(gap.astype(np.float32))).astype(np.float32)).astype(np.float64)
    dome = (2 * kp - 2) / ((2 * kp - 3) * math.sqrt(2) * cell.height) * cell.square_spacing
    crown = 1 - (1 - cover**2) * ((power / gap) ** 2 * (1 - dome) + dome * gap)
    beta = 2 * kp / (kp + 1) * (1 / power - 1 - kp * cover) / (1 + cover)
    return crown, 1 - 1 / (1 + beta)


@independent_of_load
def hewlett_randolph_efficacy(cell: PileCell) -> Array:
    """The caps' share of the load [-]: the lesser of Hewlett and Randolph's two, after BS 8006-1."""
    # Under a low fill the crown's formula gives the caps less than their own area's share.
    return np.asarray(np.maximum(np.minimum(*crown_and_cap_efficacies(cell)), cell.cap_width**2 / cell.area))


def hewlett_randolph_line_load(cell: PileCell) -> Array:
    """WT = s·σs [kN/m], from Hewlett and Randolph's efficacy, after BS 8006-1. Unconfirmed: see docs/codes.md."""
    return np.asarray(cell.square_spacing * cell.soil_stress(hewlett_randolph_efficacy(cell)))


def least_line_load(cell: PileCell) -> Array:
    """The least WT [kN/m] that a geogrid is sized for, 0.15·s·σ, after BS 8006-1."""
    return np.asarray(LEAST_LOAD_SHARE * cell.stress * cell.square_spacing)


def edge_load(cell: PileCell, line_load: Array) -> Array:
    """V [kN/m], the vertical force at a cap's edge under a line load WT [kN/m], after BS 8006-1."""
    return np.asarray(np.maximum(line_load, least_line_load(cell)) * cell.clear_span / (2 * cell.cap_width))


def bond_length(cell: PileCell) -> Array:
    """The length of geogrid [m] under the side slope that holds the fill's outward thrust.

    After BS 8006-1; it agrees with a digest of FHWA GEC-13, eq. 6-6. The interaction coefficient is assumed.
    """
    grip = cell.unit_weight * cell.height / 2 * INTERACTION * np.tan(np.radians(cell.friction_angle))
    return np.asarray(membrane.spreading_tension(cell) / grip)


def unpiled_toe(cell: PileCell) -> Array:
    """The greatest distance [m] from the toe to the outer cap's edge. It is negative where piles must pass the toe.

    After BS 8006-1; it agrees with a digest of FHWA GEC-13, eq. 6-2.
    """
    return np.asarray(cell.height * (cell.batch["side_slope"] - cell.passive_coefficient**-0.5))


def _write_edge_load(sheet: Worksheet) -> None:
    sheet.work("V", f"max(WT, {LEAST_LOAD_SHARE}·s·σ)·(s − a)/(2·a)", "kN/m")


def _write_marston(sheet: Worksheet, support: tuple[float, float]) -> None:
    sheet.work("Cc", f"{support[0]}·H/a − {support[1]}", "-", "after BS 8006, Marston")
    sheet.work("Ecap", "min(1, (Cc·a/H)²·a²/s²)")
    if at_most(sheet["H"], FULL_ARCHING_HEIGHT * (sheet["s"] - sheet["a"])):
        sheet.work("σm", "σ", "kPa", "partial arching")
    else:
        sheet.work("σm", f"{FULL_ARCHING_HEIGHT}·γ·(s − a)", "kPa", "full arching")
    sheet.work("WT", "s³·σm·(1 − Ecap)/(s² − a²)", "kN/m")
    _write_edge_load(sheet)


def _write_hewlett_randolph(sheet: Worksheet) -> None:
    sheet.work("δ", "a/s")
    sheet.work("k", "(2·Kp − 2)/(2·Kp − 3)·s/(√(2)·H)")
    sheet.work("Ecrown", "1 − (1 − δ²)·((1 − δ)^(2·Kp − 2)·(1 − k) + k·(1 − δ))")
    sheet.work("βc", "2·Kp/((Kp + 1)·(1 + δ))·((1 − δ)^(−Kp) − 1 − Kp·δ)")
    sheet.work("Ecap", "max(δ², min(Ecrown, βc/(1 + βc)))", "-", "after BS 8006, Hewlett and Randolph")
    sheet.work("WT", "s³·σ·(1 − Ecap)/(s² − a²)", "kN/m")
    _write_edge_load(sheet)


_HIGH_ENOUGH = Limit(f"H ≥ {LEAST_HEIGHT}(s − a)", lambda cell: at_most(least_height(cell), cell.height))
_UNCONFIRMED = (Message("the least fill height"),)

HEWLETT_RANDOLPH = Method(
    name="bs8006",
    title=Message("after BS 8006, Hewlett and Randolph"),
    efficacy=hewlett_randolph_efficacy,
    edge_load=lambda cell: edge_load(cell, hewlett_randolph_line_load(cell)),
    write_edge_load=_write_hewlett_randolph,
    least_height=least_height,
    write_least_height=lambda sheet: sheet.work("Hmin", f"{LEAST_HEIGHT}·(s − a)", "m", "after BS 8006"),
    limits=(
        Limit("φ > 11.5°", lambda cell: cell.passive_coefficient > 1.5, formulas_hold=False),
        # As the fill gets lower the efficacy falls to that of no arching at all.
        replace(_HIGH_ENOUGH, strict=False),
        Limit(Message("H ≥ s/√2, a whole dome"), lambda cell: at_most(cell.area, 2 * cell.height**2), strict=False),
    ),
    unconfirmed=(Message("the line load"), *_UNCONFIRMED),
)


def _marston(name: str, title: str, support: tuple[float, float]) -> Method:
    def caps_attract_load(cell: PileCell) -> Array:
        return at_most(cell.height, marston_coefficient(cell, support) * cell.cap_width)

    return replace(
        HEWLETT_RANDOLPH,
        name=name,
        title=Message(title),
        efficacy=partial(marston_efficacy, support=support),
        edge_load=lambda cell: edge_load(cell, marston_line_load(cell, support)),
        write_edge_load=partial(_write_marston, support=support),
        limits=(_HIGH_ENOUGH, Limit("Cc·a/H ≥ 1", caps_attract_load)),
        unconfirmed=_UNCONFIRMED,
    )


MARSTON_END_BEARING = _marston("bs8006_marston_end_bearing", "after BS 8006, Marston, end-bearing piles", END_BEARING)
MARSTON_FRICTION = _marston("bs8006_marston_friction", "after BS 8006, Marston, friction piles", FRICTION)
