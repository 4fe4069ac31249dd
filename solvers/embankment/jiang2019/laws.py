"""The laws that only `jiang2019` uses, as functions of `Lanes`, in m, kN and kPa.

Numbers in brackets are the paper's equations; the symbols are those of docs/methods/jiang2019.md.
"""

import math

from pilenet.solvers.kernels.compiling import inlined
from pilenet.solvers.kernels.lane_math import exponentials, log, log1p, sin_cos
from pilenet.solvers.kernels.lanes import Lanes, Mask, any_lane, broadcast, maximum, select

_STRAIN_AT_ONE_METRE, STRAIN_EXPONENT = 3.5872, 1.87065


@inlined
def arching(y: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Arching with no limit (34-43), in terms of y = ln(p0/qs), in which it is smooth.

    Returns qs/p0, which is also minus its own slope; 1 - qs/p0; and Δ(0)/D, whose slope is the second value.
    """
    remaining, lost, shape = exponentials(-y)
    return remaining, -lost, shape


@inlined
def arching_slip(load: Lanes, cap: Lanes, mc: Lanes, uncovered: Lanes, modulus: Lanes, friction_angle: Lanes) -> Lanes:
    """D [m] of `arching` (43), from p0 [kPa], the cap's diameter [m], mc, 1 - mc and the fill's Ee [kPa] and φe [°]."""
    sine, cosine = sin_cos(friction_angle)
    earth_pressures = 4.0 * (1.0 + sine) / (1.0 - sine) + 2.0 * (1.0 - sine)
    return 3.0 * cap * uncovered * load * cosine / (modulus * sine * earth_pressures * mc * mc)


@inlined
def fitted_geogrid_strain(settlement: Lanes, has_geogrid: Mask) -> Lanes:
    """The geogrid's strain [-], from the paper's fit to the total settlement [m] (26-33)."""
    if not any_lane(has_geogrid):
        return broadcast(0.0)
    exponent = STRAIN_EXPONENT * log(maximum(settlement, 1e-12)) + math.log(_STRAIN_AT_ONE_METRE)
    return select(has_geogrid, exponentials(exponent)[0], 0.0)


@inlined
def membrane_lift(per_diameter_squared: Lanes, mc: Lanes, uncovered: Lanes) -> Lanes:
    """(1 - mc)·(qs - ps)/(T·Δ(0)) [1/m²] for a geogrid that hangs from a round cap (26-33), from 1/(2·re)²."""
    return 16.0 * per_diameter_squared * uncovered / log1p(uncovered / mc)


@inlined
def lone_pile_spring(radius: Lanes, length: Lanes, rho: Lanes, poisson_complement: Lanes) -> Lanes:
    """ks/G = 2π/Λ as the paper prints it: a lone pile's stiffness per metre of shaft, used as a stress."""
    return (2 * math.pi) / log(maximum(2.0 * rho * poisson_complement * length / radius, math.e))
