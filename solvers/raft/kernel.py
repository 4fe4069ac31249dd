"""The slip along a pile under a cushioned raft, without a mesh.

With u the slip over its limit, the problem is

    u'' = (p + b·z − κ·u')·clip(u, −1, 1),    α·u − u' = h at the head,    β·u + u' = t at the tip.

The bracket is the limiting friction, which is never negative, so |u| has one minimum, the waist, and grows from there
to both ends. Integrating outwards from the waist follows that growth, and is stable for any length. Newton's method
finds the waist's depth and the logarithm of its size.
"""

import math
from typing import NamedTuple

import numpy as np

from pilenet.solvers.kernels.compiling import inlined, kernel, subroutine
from pilenet.solvers.quantities import Array
from pilenet.solvers.raft.shooting import Change, Shot, shoot, split_size

# Newton's last step is applied to the shots already made, as a linear correction. It may change the slip anywhere by
# this fraction at most, and leaves an error of the order of its square.
_LAST_STEP = 0.01
_NEWTON_ITERATIONS = 12
_BRACKETED_ITERATIONS = 2000


class Shaft(NamedTuple):
    length: float
    p: float
    b: float
    kappa: float
    alpha: float
    beta: float
    h: float
    t: float


class Waist(NamedTuple):
    """Where |u| is least. There u and u' are `slip` and `slope` times exp(`log_scale`)."""

    depth: float
    slip: float
    slope: float
    log_scale: float


class End(NamedTuple):
    """u and u' at one end of the pile, and the depth on that side of the waist at which |u| is 1, if it ever is."""

    slip: float
    slope: float
    yield_depth: float


class Solution(NamedTuple):
    found: bool
    waist: Waist
    head: End
    tip: End


@inlined
def _sign(value: float) -> float:
    return -1.0 if value < 0 else 1.0


@inlined
def _sign_towards(waist: Waist, way: float) -> float:
    """The sign of u below the waist (`way` 1) or above it (−1)."""
    return _sign(waist.slip) if waist.slip != 0 else way * _sign(waist.slope)


@inlined
def _shoot(shaft: Shaft, waist: Waist, by_size: Change, way: float, distance: float) -> Shot:
    """Integrate down (`way` 1) or up (−1) from the waist, mirrored so that u is positive and grows."""
    p, kappa = shaft.p + shaft.b * waist.depth, way * _sign_towards(waist, way) * shaft.kappa
    return shoot(abs(waist.slip), abs(waist.slope), waist.log_scale, by_size, p, way * shaft.b, kappa, distance)


@inlined
def _end(shot: Shot, waist: Waist, way: float, growth: float, advance: float) -> End:
    """The end that a shot reaches once its start has grown and advanced a little, no longer mirrored."""
    scale = _sign_towards(waist, way) * (math.exp(shot.log_scale) if shot.log_scale < 0 else 1.0)
    return End(
        scale * (shot.slip + growth * shot.by_size[0] + advance * shot.by_advance[0]),
        way * scale * (shot.slope + growth * shot.by_size[1] + advance * shot.by_advance[1]),
        waist.depth + way * (shot.yield_distance + growth * shot.yield_by_size + advance * shot.yield_by_advance),
    )


@inlined
def _allowed_step(slip: float, slope: float) -> float:
    """The largest last step, from a waist with this u and u'."""
    # A least slip close to the limit makes the depth of yield very sensitive. So does a rising slip make the soil's
    # stress, which is then a difference.
    return _LAST_STEP * min(0.03 if slope > 0 else 1.0, 3 * abs(1 - abs(slip)) + 1e-4)


@inlined
def _miss(shot: Shot, spring: float, target: float) -> tuple[float, float, float]:
    """The logarithm of an end's load over its target, and its changes with the waist's size and advance."""
    load = spring * shot.slip + shot.slope
    return (
        math.log(load / abs(target)) + shot.log_scale,
        (spring * shot.by_size[0] + shot.by_size[1]) / load,
        (spring * shot.by_advance[0] + shot.by_advance[1]) / load,
    )


@subroutine
def _try_inside(shaft: Shaft, depth: float, log_size: float) -> tuple[Solution, float, float, float, float]:
    """Try a waist inside the pile. Returns a solution, the errors at head and tip, and Newton's two steps."""
    size, log_scale = split_size(log_size)
    # If the two ends push u the same way, u' is zero at the waist. Otherwise u is.
    slip, slope = (size, 0.0) if (shaft.h < 0) == (shaft.t < 0) else (0.0, size)
    waist = Waist(depth, _sign(shaft.t) * slip, _sign(shaft.t) * slope, log_scale)
    up = _shoot(shaft, waist, (slip, slope), -1.0, depth)
    down = _shoot(shaft, waist, (slip, slope), 1.0, shaft.length - depth)
    head_miss, head_by_size, head_by_rise = _miss(up, shaft.alpha, shaft.h)
    tip_miss, tip_by_size, tip_by_fall = _miss(down, shaft.beta, shaft.t)
    is_near = max(abs(head_miss), abs(tip_miss)) < _LAST_STEP
    if is_near:
        # The last step must meet the ends' conditions exactly, or a stiff spring would turn the rest into stress.
        head_miss, tip_miss = -math.expm1(-head_miss), -math.expm1(-tip_miss)
    determinant = head_by_size * tip_by_fall + tip_by_size * head_by_rise
    fall = (head_miss * tip_by_size - tip_miss * head_by_size) / determinant
    growth = -(head_miss * tip_by_fall + tip_miss * head_by_rise) / determinant

    rate = max(math.sqrt(shaft.p + shaft.b * depth), shaft.kappa, 1 / min(depth, shaft.length - depth))
    found = is_near and abs(growth) + rate * abs(fall) < _allowed_step(waist.slip, waist.slope)
    head, tip = _end(up, waist, -1.0, growth, -fall), _end(down, waist, 1.0, growth, fall)
    waist = Waist(depth + fall, waist.slip * (1 + growth), waist.slope * (1 + growth), log_scale)
    return Solution(found, waist, head, tip), head_miss, tip_miss, fall, growth


@inlined
def _bracketed(proposal: float, low: float, high: float) -> float:
    """Newton's proposal if it lies inside the bracket, and otherwise a point that narrows or closes the bracket."""
    if low < proposal < high:
        return proposal
    if low == -math.inf:
        return high - 1 - abs(high)
    return low + 1 + abs(low) if high == math.inf else (low + high) / 2


@subroutine
def _solve_from_end(shaft: Shaft, way: float) -> Solution:
    """The solution whose waist is the head (`way` 1) or the tip (−1), if there is one."""
    depth, near_spring, near, far_spring, far = (
        (0.0, shaft.alpha, shaft.h, shaft.beta, shaft.t)
        if way > 0
        else (shaft.length, shaft.beta, shaft.t, shaft.alpha, shaft.h)
    )
    sign = _sign(far)
    # The least slip and slope that meet the near end's condition and grow away from it. The rest is the unknown.
    least_slip, least_slope = max(sign * near, 0.0) / near_spring, max(-sign * near, 0.0)
    waist = Waist(depth, sign * least_slip, way * sign * least_slope, 0.0)
    shot = _shoot(shaft, waist, (1.0, near_spring), way, 0.0 if near == 0 else shaft.length)
    shortfall = abs(far) - (far_spring * shot.slip + shot.slope)
    found, size, growth = near == 0 and far == 0, 0.0, 0.0
    if shortfall > 0:
        most = abs(far) / (near_spring + far_spring + near_spring * far_spring * shaft.length)  # Without any friction.
        low, high = -math.inf, math.log(most) + 1
        log_size = math.log(min(most, shortfall / (far_spring * shot.by_size[0] + shot.by_size[1])))
        for _ in range(_BRACKETED_ITERATIONS):
            size, log_scale = split_size(log_size)
            slip, slope = least_slip + size, least_slope + near_spring * size
            waist = Waist(depth, sign * slip, way * sign * slope, log_scale if near == 0 else 0.0)
            shot = _shoot(shaft, waist, (size, near_spring * size), way, shaft.length)
            miss, by_size, _ = _miss(shot, far_spring, far)
            growth = math.expm1(-miss) / by_size
            found = abs(growth) < _allowed_step(waist.slip, waist.slope) and abs(miss) < _LAST_STEP
            if found or math.isnan(miss):
                break
            low, high = (log_size, high) if miss < 0 else (low, log_size)
            # Close to the answer, the load is nearer to linear in the size than in its logarithm.
            linear = abs(miss) < 1 and growth > -0.9 and near != 0
            log_size = _bracketed(log_size + (math.log1p(growth) if linear else -miss / by_size), low, high)
    far_end = _end(shot, waist, way, growth, 0.0)
    added = sign * size * growth
    waist = Waist(depth, waist.slip + added, waist.slope + way * near_spring * added, waist.log_scale)
    near_end = End(waist.slip * math.exp(waist.log_scale), waist.slope * math.exp(waist.log_scale), depth)
    return Solution(found, waist, near_end, far_end) if way > 0 else Solution(found, waist, far_end, near_end)


@inlined
def _yielded_length(load: float, spring: float, q: float) -> float:
    """How far the friction yields from one end of a long pile with a uniform limit q; negative if it does not."""
    rate = math.sqrt(q)
    excess = load - spring - rate
    if excess < 0:
        return math.log(load / (spring + rate)) / rate
    linear = spring * rate + q
    return 2 * excess / (linear + math.sqrt(linear * linear + 2 * spring * q * excess))


@inlined
def _rigid_plastic_guess(shaft: Shaft, upper_q: float, lower_q: float) -> tuple[float, float]:
    """The depth at which both ends ask for one slope, and that slope, if the friction has no elastic range."""
    depth, slope, move = shaft.length / 2, 0.0, 0.0
    for _ in range(3):
        depth = min(max(depth + move, depth / 8), shaft.length - (shaft.length - depth) / 8)
        rest = shaft.length - depth
        upper_lever, lower_lever = 1 / (1 + shaft.alpha * depth), 1 / (1 + shaft.beta * rest)
        slope = (abs(shaft.h) - upper_q * depth * (1 + shaft.alpha * depth / 2)) * upper_lever
        lower_slope = (abs(shaft.t) - lower_q * rest * (1 + shaft.beta * rest / 2)) * lower_lever
        upper_fall = upper_q + shaft.alpha * max(slope, 0.0) * upper_lever
        move = (slope - lower_slope) / (upper_fall + lower_q + shaft.beta * max(lower_slope, 0.0) * lower_lever)
        slope -= upper_fall * move
    return depth + move, max(slope, 0.0)


@inlined
def _first_guess(shaft: Shaft) -> tuple[float, float]:
    """The waist's depth and log size, for a limiting friction that is uniform near each end."""
    length, h, t = shaft.length, abs(shaft.h), abs(shaft.t)
    upper_q, lower_q = shaft.p + 0.25 * shaft.b * length, shaft.p + 0.75 * shaft.b * length
    upper, lower = _yielded_length(h, shaft.alpha, upper_q), _yielded_length(t, shaft.beta, lower_q)
    upper_rate, lower_rate = math.sqrt(upper_q), math.sqrt(lower_q)
    rate, upper_gap = (upper_rate + lower_rate) / 2, (length - upper - lower) * lower_rate / (upper_rate + lower_rate)
    phase = upper_rate * upper_gap
    if shaft.h * shaft.t > 0:
        return upper + upper_gap, math.log(2 + 2 * max(-phase, 0.0)) - max(phase, 0.0)
    if phase > 0.5:
        return upper + upper_gap, math.log(2 * rate) - phase
    depth, slope = _rigid_plastic_guess(shaft, upper_q, lower_q)
    return depth, math.log(slope / 2 + math.sqrt(slope * slope / 4 + 0.6 * rate * rate))


@subroutine
def _solve_by_brackets(shaft: Shaft) -> Solution:
    """Find a waist inside the pile by bracketing, which is slow but sure. Opposite misses at the ends show its side."""
    top, bottom, log_size = 0.0, shaft.length, 0.0
    depth, low, high = shaft.length / 2, -math.inf, math.inf
    for _ in range(_BRACKETED_ITERATIONS):
        solution, head_miss, tip_miss, _, _ = _try_inside(shaft, depth, log_size)
        if solution.found or math.isnan(head_miss + tip_miss):
            break
        if head_miss * tip_miss < 0:
            top, bottom = (depth, bottom) if head_miss < 0 else (top, depth)
            depth, low, high = (top + bottom) / 2, -math.inf, math.inf
        else:
            low, high = (log_size, high) if head_miss + tip_miss < 0 else (low, log_size)
            log_size = _bracketed(math.nan, low, high)
    return solution


@subroutine
def _solve_shaft(shaft: Shaft) -> Solution:
    if shaft.h == 0 or shaft.t == 0:
        return _solve_from_end(shaft, 1.0 if shaft.h == 0 else -1.0)
    head_tried = tip_tried = False
    depth, log_size = _first_guess(shaft)
    previous = shaft.length / 2
    for _ in range(_NEWTON_ITERATIONS):
        if not math.isfinite(depth + log_size):
            break
        if not 0 < depth < shaft.length:
            past_tip = depth > 0
            if not (tip_tried if past_tip else head_tried):
                solution = _solve_from_end(shaft, -1.0 if past_tip else 1.0)
                if solution.found:
                    return solution
            head_tried, tip_tried = head_tried or not past_tip, tip_tried or past_tip
            depth = shaft.length - (shaft.length - previous) / 4 if past_tip else previous / 4
        solution, _, _, fall, growth = _try_inside(shaft, depth, log_size)
        if solution.found:
            return solution
        previous = depth
        depth += fall
        log_size += growth if 0 < depth < shaft.length else min(max(growth, -1.0), 1.0)
    for way in (-1.0, 1.0):
        solution = _solve_from_end(shaft, way)
        if solution.found:
            return solution
    return _solve_by_brackets(shaft)


@inlined
def _shaft(row: Array) -> Shaft:
    return Shaft(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7])


@kernel(seconds=10, subject="raft solver")
def solve_shafts(shafts: Array) -> Array:
    """For each column of `shafts`, a `Shaft`, a column of results, all NaN if it was not solved.

    They are u and u' at the head; u and u' at the tip; u' at the waist; and the first depths at which u is at most 1,
    0 and −1.
    """
    results = np.empty((8, shafts.shape[1]))
    for design in range(shafts.shape[1]):
        shaft = _shaft(shafts[:, design])
        found, waist, head, tip = _solve_shaft(shaft)
        # The signs come from the waist, where the slip cannot underflow.
        starts_positive = head.slip > 0 or waist.slip > 0
        upper = max(head.yield_depth, 0.0) if waist.slip <= 1 else shaft.length
        neutral = waist.depth if _sign_towards(waist, 1.0) < 0 else shaft.length
        lower = min(tip.yield_depth, shaft.length) if tip.slip <= -1 else shaft.length
        for row, value in enumerate(
            (
                head.slip,
                head.slope,
                tip.slip,
                tip.slope,
                waist.slope if waist.log_scale == 0 else 0.0,
                min(upper, neutral) if head.slip > 1 else 0.0,
                neutral if starts_positive else 0.0,
                max(lower, 0.0) if head.slip > -1 else 0.0,
            )
        ):
            results[row, design] = value if found else np.nan
    return results


@kernel(seconds=10, subject="raft solver")
def trace_shaft(row: Array, points: int) -> Array:
    """u and u' at evenly spaced points from head to tip of one `Shaft`, as two rows; NaN if it was not solved."""
    shaft = _shaft(row)
    found, waist, head, tip = _solve_shaft(shaft)
    results = np.empty((2, points))
    for point in range(points):
        state = head if point == 0 else tip
        if 0 < point < points - 1:
            offset = shaft.length * point / (points - 1) - waist.depth
            state = _end(_shoot(shaft, waist, (0.0, 0.0), _sign(offset), abs(offset)), waist, _sign(offset), 0.0, 0.0)
        results[0, point], results[1, point] = (state.slip, state.slope) if found else (np.nan, np.nan)
    return results
