"""After FHWA GEC-13: the adapted Terzaghi limit of arching, with the parabolic tension.

Equation numbers are from a digest of its chapter 6, which docs/codes.md names.
"""

import math
from dataclasses import replace

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.codes.method import Limit, Method, at_most
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array

EARTH_PRESSURE_COEFFICIENT = 0.75


def least_height(cell: PileCell) -> Array:
    """The critical height [m], above which the surface settles evenly, after FHWA GEC-13, eq. 6-7.

    It is max(1.5·clear span, 1.15·s′ + 1.44·D), where s′ runs from a cap's edge to the point farthest from any cap. The
    clear span is s − a on a square grid, and 2·s′ on a triangular one, as in the manual's example.
    """
    spacing, triangular = cell.batch["spacing"], piles.is_triangular(cell.batch.values)
    reach = np.where(triangular, 3**-0.5, 2**-0.5) * spacing - cell.cap_diameter / 2
    clear_span = np.where(triangular, 2 * reach, spacing - cell.cap_width)
    return np.asarray(np.maximum(1.5 * clear_span, 1.15 * reach + 1.44 * cell.cap_diameter))


def cap_perimeter(cell: PileCell) -> Array:
    """The cap's true perimeter p [m], square or round."""
    return 4 * cell.cap_width if "cap_width" in cell.batch else math.pi * cell.cap_diameter


def shear_rate(cell: PileCell, coefficient: float = EARTH_PRESSURE_COEFFICIENT) -> Array:
    """α [1/m], the share of the stress between the caps that each metre of fill sheds onto them.

    `coefficient` is that of lateral earth pressure [-]. After FHWA GEC-13, eqs. 6-12 to 6-14.
    """
    return np.asarray(coefficient * np.tan(np.radians(cell.friction_angle)) * cap_perimeter(cell) / cell.soil_area)


def soil_stress(cell: PileCell, sheared_height: Array, coefficient: float = EARTH_PRESSURE_COEFFICIENT) -> Array:
    """The stress between the caps [kPa], by the adapted Terzaghi method, after FHWA GEC-13, eqs. 6-12 to 6-14.

    The fill above `sheared_height` [m] is only a surcharge.
    """
    alpha = shear_rate(cell, coefficient)
    shed = -np.expm1(-alpha * sheared_height)
    above = cell.stress - cell.unit_weight * sheared_height
    return np.asarray(cell.unit_weight / alpha * shed + above * (1 - shed))


def edge_load(cell: PileCell, net_stress: Array) -> Array:
    """V = σs·(A − a²)/p [kN/m], the vertical force at a cap's edge under `net_stress` [kPa], after FHWA GEC-13."""
    return np.asarray(net_stress * cell.soil_area / cap_perimeter(cell))


def _limiting_stress(cell: PileCell) -> Array:
    """The stress between the caps [kPa] where only the fill below the critical height shears."""
    return soil_stress(cell, np.minimum(cell.height, least_height(cell)))


def _write_least_height(sheet: Worksheet) -> None:
    triangular = piles.is_triangular(sheet.batch.values).item()
    reach = "s0/√(3) − D/2" if triangular else "s0/√(2) − D/2"
    clear_span = f"2·({reach})" if triangular else "(s0 − a)"
    sheet.work("Hmin", f"max(1.5·{clear_span}, 1.15·({reach}) + 1.44·D)", "m", "after FHWA GEC-13")


def _write_edge_load(sheet: Worksheet) -> None:
    _write_least_height(sheet)
    sheet.work("hs", "min(H, Hmin)", "m")
    sheet.work("uc", "4·a" if "cap_width" in sheet.batch else "π·D", "m")
    sheet.work("αs", f"uc·{EARTH_PRESSURE_COEFFICIENT}·tan(φ)/(A − a²)", "1/m")
    sheet.work("σs", "γ/αs·(1 − exp(−αs·hs)) + (σ − γ·hs)·exp(−αs·hs)", "kPa", "adapted Terzaghi")
    sheet.work("V", "σs·(A − a²)/uc", "kN/m")


FHWA = Method(
    name="fhwa",
    title=Message("after FHWA GEC-13, adapted Terzaghi"),
    efficacy=lambda cell: cell.efficacy(_limiting_stress(cell)),
    edge_load=lambda cell: edge_load(cell, _limiting_stress(cell)),
    write_edge_load=_write_edge_load,
    least_height=least_height,
    write_least_height=_write_least_height,
    limits=(
        Limit(Message("H ≥ the critical height"), lambda cell: at_most(least_height(cell), cell.height), strict=False),
    ),
    unconfirmed=(),
    strain_limit=0.05,
    strain_limit_source="FHWA GEC-13",
    square_grids_only=False,
)

# The method as it stood before the manual limited the shear. It is for comparison: no check follows it.
WHOLE_FILL = replace(
    FHWA,
    name="terzaghi_whole_fill",
    title=Message("adapted Terzaghi, shearing the whole fill"),
    efficacy=lambda cell: cell.efficacy(soil_stress(cell, cell.height)),
    edge_load=lambda cell: edge_load(cell, soil_stress(cell, cell.height)),
)
