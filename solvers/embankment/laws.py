"""The physical laws of a piled embankment's unit cell, as functions of `Lanes`, in m, kN and kPa.

A law that Newton's method differentiates gives its value and its slope. Nothing here knows of meshes or iterations.
Numbers in brackets are equations of Jiang, Zhang, Zhao and Yang (2019); the symbols are those of
docs/methods/unit-cell.md.
"""

import math

from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import atan2, clip, exponentials, log, log1p, sin_cos
from pilenet.solvers.kernels.lanes import Lanes, Mask, any_lane, maximum, select, spread

_STRAIN_AT_ONE_METRE, _STRAIN_EXPONENT, _STRAIN_CAP = 3.5872, 1.87065, 0.05
SETTLEMENT_AT_STRAIN_CAP = (_STRAIN_CAP / _STRAIN_AT_ONE_METRE) ** (1 / _STRAIN_EXPONENT)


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
def fitted_geogrid_strain(settlement: Lanes, settlement_at_cap: Lanes, has_geogrid: Mask) -> tuple[Lanes, Lanes]:
    """The geogrid's strain [-] from the fit to total settlement [m] (26-33), and its slope on logarithmic axes."""
    fitted = (settlement < settlement_at_cap) & has_geogrid
    if not any_lane(fitted):
        return spread(_STRAIN_CAP), spread(0.0)
    exponent = _STRAIN_EXPONENT * log(maximum(settlement, 1e-12)) + math.log(_STRAIN_AT_ONE_METRE)
    return select(fitted, exponentials(exponent)[0], _STRAIN_CAP), select(fitted, _STRAIN_EXPONENT, 0.0)


@inlined
def membrane_lift(per_diameter_squared: Lanes, mc: Lanes, uncovered: Lanes) -> Lanes:
    """(1 - mc)·(qs - ps)/(T·Δ(0)) [1/m²] for a geogrid that hangs from a round cap (26-33), from 1/(2·re)²."""
    return 16.0 * per_diameter_squared * uncovered / log1p(uncovered / mc)


@inlined
def capped_tip(slip: Lanes, stiffness: Lanes, capacity: Lanes) -> tuple[Lanes, Lanes]:
    """The tip's reaction [kPa] to a slip [m], linear up to its capacity (18, 19), and its slope [kPa/m]."""
    elastic = stiffness * slip
    return clip(elastic, capacity), select(abs(elastic) < capacity, stiffness, 0.0)


@inlined
def punch_stiffness(share: Lanes, radius: Lanes, compliance: Lanes, softening: Lanes) -> Lanes:
    """share/Cb [kPa/m] for a rigid punch on elastic ground, whose (1 - ν)/G [1/kPa] is compliance·softening."""
    return share / ((math.pi / 4) * radius * compliance * softening)


@inlined
def strength_factors(friction_angle: Lanes, cohesion: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The shaft's β = (1 - sin φ)·tan φ, and the tip's Nq - 1 and c·Nc [kPa], from φ [°] and c [kPa]."""
    # The floor gives Nc = (Nq - 1)/tan φ its limit, 2 + π, at φ = 0.
    sine, cosine = sin_cos(maximum(friction_angle, 1e-9))
    tangent, has_friction = sine / cosine, friction_angle > 0.0
    overburden_factor = exponentials(math.pi * tangent + log1p(2.0 * sine / (1.0 - sine)))[1]
    beta = select(has_friction, (1.0 - sine) * tangent, 0.0)
    return beta, select(has_friction, overburden_factor, 0.0), cohesion * overburden_factor / tangent


@inlined
def friction_limit(grip: Lanes, effective_stress: Lanes) -> Lanes:
    """The most friction that the shaft takes, either way (1-9): `grip` is β, or its multiple, and also the slope."""
    return grip * maximum(effective_stress, 0.0)


@inlined
def ring_spring(radius: Lanes, m: Lanes, soil_share: Lanes) -> Lanes:
    """ks/G [1/m] for a ring of elastic soil whose shear stress dies out at the cell's edge. `soil_share` is 1 - m."""
    ring = (-2.0 * log(m) - (2.0 + soil_share) * soil_share) / (4.0 * soil_share * soil_share)
    return 1.0 / (radius * ring)


@inlined
def lone_pile_spring(radius: Lanes, length: Lanes, rho: Lanes, poisson_complement: Lanes) -> Lanes:
    """ks/G = 2π/Λ as the paper prints it: a lone pile's stiffness per metre of shaft, used as a stress."""
    return (2 * math.pi) / log(maximum(2.0 * rho * poisson_complement * length / radius, math.e))


@inlined
def shear_modulus(modulus: Lanes, poisson_margin: Lanes) -> Lanes:
    """G of elastic soil, in the unit of its constrained modulus. `poisson_margin` is 1/2 - ν."""
    return modulus * poisson_margin / (0.5 + poisson_margin)


@subroutine
def influence(z: Lanes, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """Osterberg's I [-] at z [m] below the middle of an embankment, and its integral [m] from 0 to z.

    b is half the crest and a the width of a slope [m]. These forms hold as a goes to 0.
    """
    c = a + b
    z2 = z * z
    lever = z / (z2 + b * c)
    x = maximum(a * lever, 1e-10)
    angles = atan2(c, z) + b * lever * atan2(x, spread(1.0)) / x
    depth_share = z2 / (z2 + c * c)
    w = maximum(depth_share * a * (b + c) / (b * b), 1e-10)
    integral = z * angles + 0.5 * (b + c) * (log1p(z2 / (c * c)) - depth_share * log1p(w) / w)
    return angles * (2 / math.pi), integral * (2 / math.pi)
