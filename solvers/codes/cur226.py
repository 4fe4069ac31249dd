"""After CUR 226 (2016): van Eekelen's concentric arches. The guideline's second step, for tension, is not here."""

import math

import numpy as np

from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.codes.method import Limit, Method, at_most
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array

LEAST_HEIGHT = 0.66  # over the diagonal gap between caps

_GAUSS_POINTS = 16


def _secant_integral(power: Array | float) -> Array:
    """∫ cos(θ)^(−power) dθ from 0 to π/4."""
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    logarithms = -np.log(np.cos(math.pi / 8 * (nodes + 1)))
    terms = (weight * np.exp(power * logarithm) for weight, logarithm in zip(weights, logarithms, strict=True))
    return np.asarray(math.pi / 8 * sum(terms))


def least_height(cell: PileCell) -> Array:
    """The least fill height [m], 0.66(sd − D), after CUR 226. Unconfirmed: see docs/codes.md."""
    return LEAST_HEIGHT * cell.diagonal_gap


def square_and_strip_loads(cell: PileCell) -> tuple[Array, Array]:
    """The fill's weight [kN a pile] on the square between four caps, and on the strips between pairs of them.

    These are the concentric arches of van Eekelen et al. (2013), after CUR 226 (2016). Unconfirmed: see docs/codes.md.
    """
    kp, gamma, height = cell.passive_coefficient, cell.unit_weight, cell.height
    s, a, span, weight = cell.square_spacing, cell.cap_width, cell.clear_span, cell.unit_weight * cell.height

    h3 = np.minimum(height, s / math.sqrt(2))
    l3 = np.minimum(span, math.sqrt(2) * h3)
    p3 = gamma * kp * h3 ** (2 - 2 * kp) * (height - h3 * (2 * kp - 2) / (2 * kp - 3))
    q3 = gamma * kp / (2 * kp - 3)
    under_domes = 4 * p3 / kp * (l3 / 2) ** (2 * kp) * _secant_integral(2 * kp) + q3 * l3**3 / 3 * _secant_integral(3)
    square = under_domes + weight * (span**2 - l3**2)

    h2 = np.minimum(height, s / 2)
    l2 = np.minimum(span, 2 * h2)
    transferred = (weight * span**2 - square) / (2 * a * l2 + a**2)
    p2 = kp * h2 ** (1 - kp) * (weight + transferred - gamma * h2 * (kp - 1) / (kp - 2))
    q2 = gamma * kp / (kp - 2)
    strips = 4 * a * p2 / kp * (l2 / 2) ** kp + a * q2 * l2**2 / 2 + 2 * weight * a * (span - l2)
    return square, strips


def residual_load(cell: PileCell) -> Array:
    """B + C [kN a pile], the load that does not arch onto the cap, surcharge included, after CUR 226 (2016)."""
    square, strips = square_and_strip_loads(cell)
    return np.asarray((square + strips) * cell.stress / (cell.unit_weight * cell.height))


def _write_edge_load(sheet: Worksheet) -> None:
    sheet.work("h3", "min(H, s/√(2))", "m")
    sheet.work("L3", "min(s − a, √(2)·h3)", "m")
    sheet.work("P3", "γ·Kp·h3^(2 − 2·Kp)·(H − h3·(2·Kp − 2)/(2·Kp − 3))", "kPa/m^(2Kp − 2)")
    sheet.work("Q3", "γ·Kp/(2·Kp − 3)", "kN/m³")
    sheet.state("I1", "∫ cos(θ)^(−2·Kp) dθ from 0 to π/4", _secant_integral(2 * sheet["Kp"]))
    sheet.state("I2", "∫ cos(θ)^(−3) dθ from 0 to π/4", _secant_integral(3))
    sheet.work("Fsq", "4·P3/Kp·(L3/2)^(2·Kp)·I1 + Q3·L3³/3·I2 + γ·H·((s − a)² − L3²)", "kN")
    sheet.work("h2", "min(H, s/2)", "m")
    sheet.work("L2", "min(s − a, 2·h2)", "m")
    sheet.work("pt", "(γ·H·(s − a)² − Fsq)/(2·a·L2 + a²)", "kPa")
    sheet.work("P2", "Kp·h2^(1 − Kp)·(γ·H + pt − γ·h2·(Kp − 1)/(Kp − 2))", "kPa/m^(Kp − 1)")
    sheet.work("Q2", "γ·Kp/(Kp − 2)", "kN/m³")
    sheet.work("Fst", "4·a·P2/Kp·(L2/2)^Kp + a·Q2·L2²/2 + 2·γ·H·a·(s − a − L2)", "kN")
    sheet.work("V", "(Fsq + Fst)·σ/(γ·H)/(4·a)", "kN/m", "after CUR 226, concentric arches")


def _height_in_range(cell: PileCell) -> Array:
    ratio = cell.height / cell.diagonal_gap
    return np.asarray(at_most(0.5, ratio) & at_most(ratio, 4))


CUR_226 = Method(
    name="cur226",
    title=Message("after CUR 226, concentric arches"),
    efficacy=lambda cell: 1 - residual_load(cell) / (cell.stress * cell.area),
    edge_load=lambda cell: residual_load(cell) / (4 * cell.cap_width),
    write_edge_load=_write_edge_load,
    least_height=least_height,
    write_least_height=lambda sheet: sheet.work("Hmin", f"{LEAST_HEIGHT}·(s·√(2) − D)", "m", "after CUR 226"),
    limits=(
        Limit("φ > 19.5°", lambda cell: cell.passive_coefficient > 2, formulas_hold=False),
        Limit("0.5 ≤ H/(sd − D) ≤ 4", _height_in_range),
        Limit("s ≤ 2.5 m", lambda cell: at_most(cell.square_spacing, 2.5)),
        Limit("a/s ≥ 0.15", lambda cell: at_most(0.15 * cell.square_spacing, cell.cap_width)),
        Limit("φ ≥ 35°", lambda cell: at_most(35, cell.friction_angle)),
    ),
    unconfirmed=(
        Message("the arching formulas"),
        Message("the range"),
        Message("the tension, which is from a uniformly loaded strip and not the guideline's second step"),
    ),
)
