"""The laws of `piled_embankment` for the fill, the geogrid and the tip, as functions of `Lanes`, in m, kN and kPa.

The symbols are those of docs/methods/piled-embankment.md. Its other laws are in `laws` and `soil_laws`.
"""

import math

import numpy as np

from pilenet.solvers.embankment.cell import TINY
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import exponentials, inverse_cube_root, log, sin_cos
from pilenet.solvers.kernels.lanes import Lanes, any_lane, broadcast, maximum, minimum, select

_MOST_UNARCHED = 0.999
_ROOT2 = math.sqrt(2)
_SECANT_CUBED_INTEGRAL = (_ROOT2 + math.asinh(1)) / 2
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
# With t = tan θ, I(2Kp)/2^Kp is the integral of ((1 + t²)/2)^(Kp - 1)/2 from 0 to 1.
_SECANT_LOGS = tuple(math.log((1 + ((1 + point) / 2) ** 2) / 2) for point in _POINTS)
_SECANT_WEIGHTS = tuple(float(weight) / 4 for weight in _WEIGHTS)
# w = _SAG·(√A - a)·(V/J)^(1/3), and H0 = _PULL·V·(J/V)^(1/3).
_SAG, _PULL = 2 / 3 * math.sqrt(3 / 8) * 6 ** (-1 / 6), 6 ** (-1 / 3)


@subroutine
def arch_shape(friction_angle: Lanes) -> tuple[Lanes, Lanes]:
    """What `arching_limit` needs of the fill's φe [°]: Kp, and I(2Kp)/2^Kp."""
    sine, _ = sin_cos(friction_angle)
    kp = (1.0 + sine) / (1.0 - sine)
    integral = broadcast(0.0)
    for point in range(len(_SECANT_LOGS)):
        integral += _SECANT_WEIGHTS[point] * exponentials((kp - 1.0) * _SECANT_LOGS[point])[0]
    return kp, integral


@inlined
def _power(base: Lanes, exponent: Lanes) -> Lanes:
    return exponentials(maximum(exponent * log(base), -60.0))[0]


@inlined
def arching_limit(height: Lanes, s: Lanes, a: Lanes, span: Lanes, kp: Lanes, secant_integral: Lanes) -> Lanes:
    """r: the stress that concentric arches leave between the caps, over p0 (CUR 226, 2016, step 1).

    `height` is the fill's; s and a are the sides of the square cell and cap, and `span` is s - a [m]. The forces here
    are per unit weight of the fill.
    """
    h3, h2 = minimum(height, s * (1 / _ROOT2)), minimum(height, 0.5 * s)
    l3, l2 = minimum(span, _ROOT2 * h3), minimum(span, 2.0 * h2)
    reach3, reach2 = l3 / (_ROOT2 * h3), l2 / (2.0 * h2)
    per_3d, per_2d = 1.0 / (2.0 * kp - 3.0), 1.0 / (kp - 2.0)
    domes = 4.0 * h3 * h3 * (height - h3 * (1.0 + per_3d)) * _power(reach3, 2.0 * kp) * secant_integral
    under_domes = domes + kp * per_3d * l3 * l3 * l3 * (_SECANT_CUBED_INTEGRAL / 3)
    on_square = under_domes + height * (span - l3) * (span + l3)
    transferred = (height * l3 * l3 - under_domes) / (a * (2.0 * l2 + a))
    arches = 4.0 * h2 * (height + transferred - h2 * (1.0 + per_2d)) * _power(reach2, kp)
    on_strips = a * (arches + 0.5 * kp * per_2d * l2 * l2 + 2.0 * height * (span - l2))
    return minimum((on_square + on_strips) / (height * span * (s + a)), _MOST_UNARCHED)


@inlined
def arching(slip: Lanes, limit: Lanes, per_slip: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """qs/p0 = r + (1 - r)·exp(-Δ(0)/D); 1 - qs/p0, free of cancellation; and the slope of that [1/m].

    `slip` is Δ(0) [m], `limit` is r, and `per_slip` is 1/D.
    """
    remaining, lost, _ = exponentials(maximum(-slip * per_slip, -40.0))
    return limit + (1.0 - limit) * remaining, (limit - 1.0) * lost, (1.0 - limit) * per_slip * remaining


@inlined
def unsupported_membrane(edge_load: Lanes, stiffness: Lanes, span: Lanes) -> tuple[Lanes, Lanes]:
    """H0 [kN/m] and 1/w [1/m] of a geogrid that sags as a parabola over a span [m], from V and J [kN/m].

    H0 goes as V^(2/3) and w as V^(1/3). Both results are 0 with no geogrid.
    """
    tautness = select(stiffness > 0.0, inverse_cube_root(minimum(edge_load / stiffness, 1e30)), 0.0)
    return _PULL * edge_load * tautness, tautness / (_SAG * span)


@inlined
def membrane_share(slip: Lanes, unarched: Lanes, shedding: Lanes, per_sag: Lanes) -> tuple[Lanes, Lanes]:
    """(qs - ps)/p0 = (qs/p0)·Δ(0)/w, the share of the load that the geogrid lifts off the soil, and its slope [1/m].

    `unarched` is qs/p0, `shedding` is minus its slope, and `per_sag` is 1/w at qs = p0.
    """
    if not any_lane(per_sag > 0.0):
        return broadcast(0.0), broadcast(0.0)
    per_present_sag = per_sag * inverse_cube_root(unarched)
    return unarched * slip * per_present_sag, (unarched - (2 / 3) * shedding * slip) * per_present_sag


@inlined
def hyperbolic_tip(slip: Lanes, stiffness: Lanes, capacity: Lanes) -> tuple[Lanes, Lanes]:
    """The tip's reaction [kPa] to a slip [m], a hyperbola that tends to its capacity, and its slope [kPa/m]."""
    elastic = stiffness * slip
    secant = capacity / (capacity + abs(elastic) + TINY)
    return elastic * secant, stiffness * secant * secant


@inlined
def ring_spring(radius: Lanes, m: Lanes, soil_share: Lanes) -> Lanes:
    """ks/G [1/m] for a ring of elastic soil whose shear stress dies out at the cell's edge. `soil_share` is 1 - m."""
    ring = (-2.0 * log(m) - (2.0 + soil_share) * soil_share) / (4.0 * soil_share * soil_share)
    return 1.0 / (radius * ring)
