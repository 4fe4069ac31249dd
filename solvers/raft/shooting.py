"""One integration of the cushioned raft's shaft equation, in the direction in which the slip grows.

With u the slip over its limit and x the distance travelled, u'' = (p + b·x − κ·u')·min(u, 1). Small slips are crossed
in one leap by the WKB approximation, the rest of the elastic stretch by Taylor series in steps sized from their own
truncation error, and the yielded stretch in closed form.
"""

import math
from typing import NamedTuple

from pilenet.solvers.kernels.compiling import inlined, subroutine

_TAIL_TOLERANCE = 1e-4  # A step's last two terms, over the slip. The terms left out are far smaller.
_MAX_STEPS = 100_000

# A leap drops the decaying solution, and stops short of the yield point and of the pile's end. Lengths here are in
# units of 1/√p, over each of which the leap's error in u'/u shrinks by e².
_LEAST_LEAP = 3.0
_RUN_OUT = 1.7
_LANDING_SLIP = math.exp(-_RUN_OUT)
_LANDING_NONLINEARITY = 0.05  # κ·u/√p
_SLOW_VARIATION = 0.12  # |b|/p^1.5

# The slip in the middle of a long pile underflows. It is then carried at this size, where the equation is linear,
# with the logarithm of the remaining factor beside it.
_LOG_SMALLEST = -200.0

Series = tuple[float, float, float, float, float, float, float, float, float, float, float]
Change = tuple[float, float]  # A small change of (u, u').


class Shot(NamedTuple):
    """Where an integration ends: u and u' over exp(`log_scale`), and the distance at which u passed 1.

    The rest are their changes with the size of the start, and with its advance along x.
    """

    slip: float
    slope: float
    log_scale: float
    yield_distance: float
    by_size: Change
    by_advance: Change
    yield_by_size: float
    yield_by_advance: float


@inlined
def split_size(log_size: float) -> tuple[float, float]:
    """A size that does not underflow, and the logarithm of the factor that is left."""
    carried = max(log_size, _LOG_SMALLEST)
    return math.exp(carried), log_size - carried


@inlined
def _slip_series(u0: float, u1: float, p: float, b: float, kappa: float) -> Series:
    """Taylor coefficients of u'' = (p + b·x)·u − κ·(u²/2)'."""
    q = p - kappa * u1
    u2 = q * u0 * (1 / 2)
    u3 = (q * u1 + b * u0 - 2 * kappa * u0 * u2) * (1 / 6)
    u4 = (p * u2 + b * u1) * (1 / 12) - kappa * (1 / 4) * (u1 * u2 + u0 * u3)
    u5 = (p * u3 + b * u2) * (1 / 20) - kappa * (1 / 5) * (0.5 * u2 * u2 + u1 * u3 + u0 * u4)
    u6 = (p * u4 + b * u3) * (1 / 30) - kappa * (1 / 6) * (u2 * u3 + u1 * u4 + u0 * u5)
    u7 = (p * u5 + b * u4) * (1 / 42) - kappa * (1 / 7) * (0.5 * u3 * u3 + u2 * u4 + u1 * u5 + u0 * u6)
    u8 = (p * u6 + b * u5) * (1 / 56) - kappa * (1 / 8) * (u3 * u4 + u2 * u5 + u1 * u6 + u0 * u7)
    u9 = (p * u7 + b * u6) * (1 / 72) - kappa * (1 / 9) * (0.5 * u4 * u4 + u3 * u5 + u2 * u6 + u1 * u7 + u0 * u8)
    u10 = (p * u8 + b * u7) * (1 / 90) - kappa * (1 / 10) * (u4 * u5 + u3 * u6 + u2 * u7 + u1 * u8 + u0 * u9)
    return u0, u1, u2, u3, u4, u5, u6, u7, u8, u9, u10


@inlined
def _value_and_slope(series: Series, x: float) -> tuple[float, float]:
    c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10 = series
    y = x * x  # Even and odd terms apart: two short chains run faster than one long one.
    even = c0 + y * (c2 + y * (c4 + y * (c6 + y * (c8 + y * c10))))
    odd = c1 + y * (c3 + y * (c5 + y * (c7 + y * c9)))
    even_slope = 2 * c2 + y * (4 * c4 + y * (6 * c6 + y * (8 * c8 + y * (10 * c10))))
    odd_slope = c1 + y * (3 * c3 + y * (5 * c5 + y * (7 * c7 + y * (9 * c9))))
    return even + x * odd, odd_slope + x * even_slope


@inlined
def _step_change(change: Change, u: Series, p: float, b: float, kappa: float, x: float) -> Change:
    """A step of d'' = (p + b·x)·d − κ·(u·d)'. It only scales small corrections, so fewer terms serve."""
    d0, d1 = change
    u0, u1, u2, u3, u4, u5 = u[:6]
    d2 = (p * d0 - kappa * (u1 * d0 + u0 * d1)) * (1 / 2)
    d3 = (p * d1 + b * d0) * (1 / 6) - kappa * (1 / 3) * (u2 * d0 + u1 * d1 + u0 * d2)
    d4 = (p * d2 + b * d1) * (1 / 12) - kappa * (1 / 4) * (u3 * d0 + u2 * d1 + u1 * d2 + u0 * d3)
    d5 = (p * d3 + b * d2) * (1 / 20) - kappa * (1 / 5) * (u4 * d0 + u3 * d1 + u2 * d2 + u1 * d3 + u0 * d4)
    d6 = (p * d4 + b * d3) * (1 / 30) - kappa * (1 / 6) * (u5 * d0 + u4 * d1 + u3 * d2 + u2 * d3 + u1 * d4 + u0 * d5)
    d7 = (p * d5 + b * d4) * (1 / 42)
    y = x * x
    value = d0 + y * (d2 + y * (d4 + y * d6)) + x * (d1 + y * (d3 + y * (d5 + y * d7)))
    return value, d1 + y * (3 * d3 + y * (5 * d5 + y * (7 * d7))) + x * (2 * d2 + y * (4 * d4 + y * (6 * d6)))


@inlined
def _step_length(u: Series, p: float, b: float, kappa: float, remaining: float) -> float:
    """The longest step that the series is good for, ending soon after the friction yields."""
    step = min(remaining, 2 / math.sqrt(abs(p - kappa * u[1])))
    if u[1] * step > 1.05 * (1 - u[0]):
        step = 1.05 * (1 - u[0]) / u[1]
    # A disturbance of u' grows or dies at the rate κ·u, even where the series of u itself is short.
    if abs(kappa) * (u[0] + u[1] * step) * step > 1:
        half_rate = abs(kappa) * u[0] / 2
        step = 1 / (half_rate + math.sqrt(half_rate * half_rate + abs(kappa) * u[1]))
    # Where b dominates, two terms in three vanish, and the tail can look smaller than it is.
    if abs(b) * step * step * step > 0.5:
        step = math.pow(0.5 / abs(b), 1 / 3)
    cube = step * step * step
    tail = (0.2 * abs(u[9]) + abs(u[10]) * step) * cube * cube * cube
    allowed = _TAIL_TOLERANCE * (u[0] + u[1] * step)
    return step * math.sqrt(math.sqrt(math.sqrt(allowed / tail))) if tail > allowed else step


@inlined
def _growth_rates(rate: float, b: float) -> tuple[float, float]:
    """u'/u of the growing and of the decaying solution of u'' = (rate² + b·x)·u, at x = 0."""
    drift = b / (4 * rate * rate)
    spread = rate - 2.5 * drift * drift / rate
    return spread - drift, -spread - drift


@inlined
def _mean_rate(first: float, last: float) -> float:
    """The mean of √p over a stretch, from its values at the ends."""
    return 2 / 3 * (first * first + first * last + last * last) / (first + last)


@inlined
def _plan_leap(log_amplitude: float, rate: float, b: float, kappa: float, remaining: float) -> tuple[float, float]:
    """The integral of √p over the longest safe leap, and √p where it lands."""
    end_rate = math.sqrt(max(rate * rate + b * remaining, 0.0))
    cube = rate * rate * rate
    phase = min(remaining * _mean_rate(rate, end_rate) - _RUN_OUT, -_RUN_OUT - log_amplitude)
    if b < 0:
        phase = min(phase, (cube / -b - 1 / _SLOW_VARIATION) / 1.5)
    if phase < _LEAST_LEAP:
        return 0.0, rate
    landing_rate = math.pow(cube + 1.5 * b * phase, 1 / 3)
    # The slip also grows as √p falls, and it must land where it is nearly linear.
    excess = math.sqrt(rate / landing_rate) * max(
        abs(kappa) / landing_rate * (_LANDING_SLIP / _LANDING_NONLINEARITY), 1.0
    )
    if excess > 1.3:
        phase = max(min(phase, -_RUN_OUT - log_amplitude - math.log(excess)), 0.0)
        landing_rate = math.pow(cube + 1.5 * b * phase, 1 / 3)
    return phase, landing_rate


@inlined
def _exponential_remainders(x: float) -> tuple[float, float, float, float]:
    """exp(x), then what is left of it after one, two and three terms of its series, over x, x² and x³."""
    if abs(x) < 0.1:
        third = 1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040))))
        second = 0.5 + x * third
        first = 1 + x * second
        return 1 + x * first, first, second, third
    exponential, inverse = math.exp(min(x, 500.0)), 1 / x  # Only a trial far from the solution could overflow.
    first = (exponential - 1) * inverse
    second = (first - 1) * inverse
    return exponential, first, second, (second - 0.5) * inverse


@subroutine
def shoot(
    u: float, v: float, log_scale: float, by_size: Change, p: float, b: float, kappa: float, distance: float
) -> Shot:
    """Integrate over `distance` from u ≥ 0 and u' = v ≥ 0, both over exp(`log_scale`)."""
    by_advance = (-v, -(p - kappa * v) * min(u, 1.0))
    remaining, steps, may_leap = distance, 0, True
    while u < 1 and remaining > 0:
        rate = math.sqrt(p)
        if may_leap and abs(b) < _SLOW_VARIATION * p * rate:
            may_leap = False
            growing, decaying = _growth_rates(rate, b)
            growing_part = v - decaying * u
            amplitude = growing_part / (growing - decaying)
            if amplitude < _LANDING_SLIP * math.exp(-_LEAST_LEAP):
                log_amplitude = math.log(amplitude) + log_scale
                phase, landing_rate = _plan_leap(log_amplitude, rate, b, kappa, remaining)
                if phase >= _LEAST_LEAP:
                    second_order = 5 / 48 * b * (1 / (landing_rate * landing_rate * landing_rate) - 1 / (p * rate))
                    amplitude, log_scale = split_size(log_amplitude + phase + second_order)
                    amplitude *= math.sqrt(rate / landing_rate)
                    growing = _growth_rates(landing_rate, b)[0]
                    bend = kappa / (3 * landing_rate) * amplitude
                    u = amplitude * (1 - bend + 9 / 8 * bend * bend)
                    v = u * (growing - kappa * u * (1 / 3 - kappa * u / (36 * landing_rate)))
                    du = amplitude * (1 - 2 * bend) / growing_part
                    dv = du * (growing - 2 / 3 * kappa * u)
                    size_part = by_size[1] - decaying * by_size[0]
                    advance_part = by_advance[1] - decaying * by_advance[0]
                    by_size, by_advance = (du * size_part, dv * size_part), (du * advance_part, dv * advance_part)
                    p = landing_rate * landing_rate
                    remaining -= phase / _mean_rate(rate, landing_rate)

        series = _slip_series(u, v, p, b, kappa)
        step = _step_length(series, p, b, kappa, remaining)
        u, v = _value_and_slope(series, step)
        yields = u >= 1
        for _ in range(20 if yields else 0):
            # The friction is continuous, so the error is of the order of this fraction squared.
            if abs(u - 1) < 1e-3 * v * step:
                break
            step -= (u - 1) * v / (v * v - 0.5 * (u - 1) * min((p + b * step - kappa * v) * u, v * v / u))  # Halley.
            u, v = _value_and_slope(series, step)
        by_size = _step_change(by_size, series, p, b, kappa, step)
        by_advance = _step_change(by_advance, series, p, b, kappa, step)
        p += b * step
        remaining -= step
        steps += 1
        if yields:
            break
        if steps > _MAX_STEPS:
            u = math.nan

    lever = 1 / v if v > 0 else 0.0
    yield_distance = distance - remaining - (u - 1) * lever
    yield_by_size, yield_by_advance = -by_size[0] * lever, -by_advance[0] * lever
    if remaining > 0:
        x, q = remaining, p - kappa * v
        decay, first, second, third = _exponential_remainders(-kappa * x)
        u += x * (v + x * (q * second + x * b * third))
        v += x * (q * first + x * b * second)
        by_size = (by_size[0] + x * first * by_size[1], decay * by_size[1])
        by_advance = (by_advance[0] + x * first * by_advance[1], decay * by_advance[1])
    return Shot(u, v, log_scale, yield_distance, by_size, by_advance, yield_by_size, yield_by_advance)
