"""The physical laws that both embankment models use, as functions of `Lanes`, in m, kN and kPa.

A law that Newton's method differentiates gives its value and its slope. Nothing here knows of meshes or iterations.
Numbers in brackets are equations of Jiang, Zhang, Zhao and Yang (2019); the symbols are those of
docs/methods/piled-embankment.md.
"""

import math

from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import atan2, exponentials, log1p, sin_cos
from pilenet.solvers.kernels.lanes import Lanes, broadcast, maximum, select


@inlined
def punch_stiffness(share: Lanes, radius: Lanes, compliance: Lanes) -> Lanes:
    """share/Cb [kPa/m] for a rigid punch on elastic ground, whose (1 - ν)/G [1/kPa] is `compliance`."""
    return share / ((math.pi / 4) * radius * compliance)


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
    angles = atan2(c, z) + b * lever * atan2(x, broadcast(1.0)) / x
    depth_share = z2 / (z2 + c * c)
    w = maximum(depth_share * a * (b + c) / (b * b), 1e-10)
    integral = z * angles + 0.5 * (b + c) * (log1p(z2 / (c * c)) - depth_share * log1p(w) / w)
    return angles * (2 / math.pi), integral * (2 / math.pi)
