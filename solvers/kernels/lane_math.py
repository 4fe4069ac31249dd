"""Elementary functions of `Lanes`, from their Taylor series, to within a few float32 roundings."""

import math

from pilenet.solvers.kernels import lanes
from pilenet.solvers.kernels.compiling import inlined
from pilenet.solvers.kernels.lanes import Lanes, binary_exponent, floor, maximum, minimum, power_of_two, select

_LN2 = math.log(2)
# The first part has so few bits that whole multiples of it are exact.
_LN2_HIGH = 355 / 512
_LN2_LOW = _LN2 - _LN2_HIGH
_ROOT2 = math.sqrt(2)


@inlined
def clip(x: Lanes, bound: Lanes) -> Lanes:
    """x, held within ±bound."""
    return minimum(maximum(x, -bound), bound)


@inlined
def exponentials(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """e**x, e**x - 1 and e**x - 1 - x, each free of cancellation, for |x| up to 87."""
    doublings = floor(x * (1 / _LN2) + 0.5)
    r = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    r2 = r * r
    tail = r2 * ((1 / 2 + r * (1 / 6)) + r2 * ((1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))))
    scale = power_of_two(doublings)
    less_one = (scale - 1.0) + scale * (r + tail)
    return scale + scale * (r + tail), less_one, select(abs(doublings) < 0.5, tail, less_one - x)


@inlined
def _log_of_sum(total: Lanes, lost: Lanes) -> Lanes:
    """ln(total + lost), where `lost` is below the rounding of `total`."""
    doublings = binary_exponent(total * _ROOT2)
    scale = power_of_two(-doublings)
    excess = (total * scale - 1.0) + lost * scale
    s = excess / (excess + 2.0)
    s2 = s * s
    return doublings * _LN2 + s * (2.0 + s2 * ((2 / 3 + s2 * (2 / 5)) + s2 * s2 * (2 / 7 + s2 * (2 / 9))))


@inlined
def log(x: Lanes) -> Lanes:
    """ln x, for x from 1e-37 to 1e37."""
    return _log_of_sum(x, x - x)


@inlined
def log1p(x: Lanes) -> Lanes:
    """ln(1 + x), for x from 0 to 1e37."""
    total = 1.0 + x
    return _log_of_sum(total, x - (total - 1.0))


@inlined
def inverse_cube_root(x: Lanes) -> Lanes:
    """x**(-1/3) within 3e-6, for x from 1e-37 to 1e37."""
    rough = lanes.rough_inverse_cube_root(x)
    e = 1.0 - (x * rough) * (rough * rough)
    return rough + (rough * e) * ((1 / 3 + e * (2 / 9)) + (e * e) * (14 / 81 + e * (35 / 243)))


@inlined
def atan2(y: Lanes, x: Lanes) -> Lanes:
    """atan(y / x), for x and y that are not negative, nor both zero."""
    low, high = minimum(x, y), maximum(x, y)
    past_eighth = low > high * (_ROOT2 - 1)
    t = select(past_eighth, low - high, low) / select(past_eighth, low + high, high)
    t2 = t * t
    t4 = t2 * t2
    upper_terms = (1 / 9 - t2 * (1 / 11)) + t4 * (1 / 13 - t2 * (1 / 15))
    angle = select(past_eighth, math.pi / 4, 0.0) + t * (
        (1.0 - t2 * (1 / 3)) + t4 * ((1 / 5 - t2 * (1 / 7)) + t4 * upper_terms)
    )
    return select(y > x, math.pi / 2 - angle, angle)


@inlined
def sin_cos(degrees: Lanes) -> tuple[Lanes, Lanes]:
    """Sine and cosine of an angle of up to 60°."""
    x = degrees * (math.pi / 180)
    x2 = x * x
    sine = x * (1.0 - x2 * (1 / 6 - x2 * (1 / 120 - x2 * (1 / 5040 - x2 * (1 / 362_880)))))
    cosine = 1.0 - x2 * (1 / 2 - x2 * (1 / 24 - x2 * (1 / 720 - x2 * (1 / 40_320 - x2 * (1 / 3_628_800)))))
    return sine, cosine
