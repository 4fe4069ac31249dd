"""After EBGEO (2010): Zaeske's arching, and the cable on elastic support that stands behind the code's chart."""

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.codes import membrane
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.codes.method import Limit, Method, at_most
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array

LEAST_HEIGHT = 0.8  # over the diagonal gap between caps

_GAUSS_POINTS = 48
_BISECTIONS = 48
_FEW_DESIGNS = 256
# The horizontal force is sought within this many natural logarithms either side of the edge load.
_LOG_RANGE = 20.0


def least_height(cell: PileCell) -> Array:
    """The least fill height [m], 0.8(sd − D), after EBGEO (2010). Unconfirmed: see docs/codes.md."""
    return LEAST_HEIGHT * cell.diagonal_gap


def soil_stress(cell: PileCell) -> Array:
    """The stress between the caps [kPa], by Zaeske's arching, after EBGEO (2010). Unconfirmed: see docs/codes.md."""
    diagonal, cap = cell.diagonal, cell.cap_diameter
    lambda1 = (diagonal - cap) ** 2 / 8
    lambda2 = (diagonal**2 + 2 * cap * diagonal - cap**2) / (2 * diagonal**2)
    chi = cap * (cell.passive_coefficient - 1) / (lambda2 * diagonal)
    arch = np.minimum(cell.height, diagonal / 2)
    outer = (lambda1 / (lambda1 + arch**2 * lambda2)) ** chi
    inner = (lambda1 / (lambda1 + arch**2 * lambda2 / 4)) ** chi
    return np.asarray(cell.stress * (outer + arch / cell.height * (inner - outer)))


def edge_load(cell: PileCell) -> Array:
    """V = σs·(A − a²)/(4a) [kN/m], the vertical force at a cap's edge, after EBGEO (2010)."""
    return np.asarray(soil_stress(cell) * cell.soil_area / (4 * cell.cap_width))


def cable_tension(cell: PileCell, stiffness: Array, subgrade_modulus: Array | float) -> Array:
    """The greatest tension [kN/m] in a strip under a triangular load, on subsoil of `subgrade_modulus` [kN/m³].

    `stiffness` is in kN/m. For a horizontal force TH the slope has a closed form; TH is that at which the strip
    stretches to fit its shape. This cable stands in for the chart of EBGEO (2010). Unconfirmed: see docs/codes.md.
    """
    load, half_span = edge_load(cell), cell.clear_span / 2
    # A few designs take all the points at once, and many take them one at a time.
    points = np.array(np.polynomial.legendre.leggauss(_GAUSS_POINTS))[..., None]
    groups = np.split(points, 1 if cell.batch.size < _FEW_DESIGNS else _GAUSS_POINTS, axis=1)

    def slope(horizontal: Array, place: Array | float) -> Array:
        """The strip's slope at `place`, which runs from 0 at the cap to 1 at mid-span."""
        decay = np.maximum(half_span * np.sqrt(subgrade_modulus / horizontal), 1e-9)
        # 2·(1 − cosh(decay·place)/cosh(decay))/decay², in a form that neither overflows nor cancels.
        shape = 2 * np.expm1(-decay * (1 + place)) * np.expm1(-decay * (1 - place)) / (1 + np.exp(-2 * decay))
        return np.asarray(load / horizontal * shape / decay**2)

    log_ratio, step = np.zeros(1), _LOG_RANGE
    for _ in range(_BISECTIONS):
        horizontal = load * np.exp(log_ratio)
        slack = np.zeros(1)
        for node, weight in groups:
            square = slope(horizontal, (node + 1) / 2) ** 2
            slack = sum(weight * (stiffness * square / (1 + np.sqrt(1 + square)) - horizontal * (1 + square)), slack)
        step /= 2
        log_ratio = log_ratio + np.copysign(step, slack)
    horizontal = load * np.exp(log_ratio)
    return np.asarray(horizontal * np.hypot(1, slope(horizontal, 0.0)))


def _stiffness_ratio(cell: PileCell) -> Array:
    """The pile's stiffness, spread over its cap, over that of the ground beside it [-]."""
    modulus = piles.KPA_PER_MPA * cell.batch["pile_modulus"] * cell.batch["cap_ratio"] ** 2
    return np.asarray(modulus / cell.batch["pile_length"] / cell.subgrade_modulus)


def _write_least_height(sheet: Worksheet) -> None:
    sheet.work("sd", "s·√(2)", "m")
    sheet.work("Hmin", f"{LEAST_HEIGHT}·(sd − D)", "m", "after EBGEO")


def _write_edge_load(sheet: Worksheet) -> None:
    sheet.work("sd", "s·√(2)", "m")
    sheet.work("λ1", "(sd − D)²/8", "m²")
    sheet.work("λ2", "(sd² + 2·D·sd − D²)/(2·sd²)")
    sheet.work("χ", "D·(Kp − 1)/(λ2·sd)")
    sheet.work("hg", "min(H, sd/2)", "m")
    sheet.work("r1", "(λ1/(λ1 + hg²·λ2))^χ")
    sheet.work("r2", "(λ1/(λ1 + hg²·λ2/4))^χ")
    sheet.work("σs", "σ·(r1 + hg/H·(r2 − r1))", "kPa", "after EBGEO")
    sheet.work("V", "σs·(A − a²)/(4·a)", "kN/m")


EBGEO = Method(
    name="ebgeo",
    title=Message("after EBGEO, Zaeske"),
    efficacy=lambda cell: cell.efficacy(soil_stress(cell)),
    edge_load=edge_load,
    write_edge_load=_write_edge_load,
    least_height=least_height,
    write_least_height=_write_least_height,
    limits=(
        Limit(f"H ≥ {LEAST_HEIGHT}(sd − D)", lambda cell: at_most(least_height(cell), cell.height)),
        Limit("D/sd ≥ 0.15", lambda cell: at_most(0.15 * cell.diagonal, cell.cap_diameter)),
        Limit("sd − D ≤ 3 m", lambda cell: at_most(cell.diagonal_gap, 3)),
        Limit("φ ≥ 30°", lambda cell: at_most(30, cell.friction_angle)),
        Limit(Message("piles over 75 times as stiff as the ground"), lambda cell: _stiffness_ratio(cell) > 75),
    ),
    unconfirmed=(
        Message("the arching formula"),
        Message("the range"),
        Message("the tension, which is from a cable and not the code's chart"),
    ),
    load_shape=membrane.TRIANGULAR,
)
