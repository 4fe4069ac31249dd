"""Bishop's simplified method on sixteen circles at a time, and a pattern search for the worst. See docs/stability.md.

The arc is followed in t = tan(α/2), in which sin α and cos α are rational. The records are those of `section.py`.
"""

import math
from typing import Any

import numpy as np

from pilenet.solvers.kernels.compiling import inlined, kernel, subroutine
from pilenet.solvers.kernels.lanes import WIDTH, Lanes, any_lane, broadcast, load, maximum, minimum, select, sqrt, store
from pilenet.solvers.quantities import Array

LEAST_M_ALPHA = 0.2
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_POINTS = (_POINTS + 1) / 2
# Each stage shrinks the pattern to this share of its first size, for the starts within this ratio of the best so far.
_STAGES = np.array([(0.3, np.inf), (0.05, 1.25), (0.01, 1.03), (0.002, 1.006)])
_MOST_MOVES = 150
_LEAST_GAIN, _LEAST_FACTOR = 2e-5, 0.01


@inlined
def _t_at(x: float, centre: Lanes, curvature: Lanes) -> Lanes:
    sine = minimum(maximum((x - centre) * curvature, -1.0), 1.0)
    return sine / (1.0 + sqrt(1.0 - sine * sine))


@inlined
def _t_above(rise: Lanes, curvature: Lanes) -> Lanes:
    """On the rising side, at a height above the circle's lowest point."""
    versine = minimum(maximum(rise * curvature, 0.0), 1.0)
    return sqrt(versine / (2.0 - versine))


@inlined
def _fill_height(fill: Any, x: Lanes) -> Lanes:
    return minimum(maximum(minimum(x, fill.width - x), 0.0) * (1 / fill.slope), fill.height)


@inlined
def _entry_level(fill: Any, entry: Lanes) -> Lanes:
    return maximum(_fill_height(fill, entry) - fill.crack, 0.0)


@subroutine
def _try_circles(fill: Any, support: Any, bands: Array, factor: float, pack: Array) -> None:
    """Work out ρ(factor) and xg for the x1, x2 and D in `pack`. x1 moves out if the centre would be below the entry."""
    entry, depth = load(pack, WIDTH), load(pack, 2 * WIDTH)
    h = _entry_level(fill, entry)
    toe = minimum(load(pack, 0), entry - depth - h - sqrt(depth * (depth + 2.0 * h)))
    w = entry - toe
    chord = depth * (w * w + (depth + h) * h)
    half = chord / (depth * w + sqrt(depth * depth * w * w + h * chord))
    centre, radius = toe + half, (half * half + depth * depth) / (2.0 * depth)
    curvature, run = 1.0 / radius, fill.slope * fill.height

    at_ground, at_toe = _t_above(depth, curvature), _t_at(0.0, centre, curvature)
    crest_from, crest_to = _t_at(run, centre, curvature), _t_at(fill.width - run, centre, curvature)
    piled_from = maximum(_t_above(depth - support.length, curvature), _t_at(fill.edge, centre, curvature))
    piled_to = minimum(at_ground, _t_at(fill.width - fill.edge, centre, curvature))
    deepest = 1
    while deepest + 1 < len(bands) and any_lane(depth > bands[deepest].base):
        deepest += 1

    t, resisting, driving = -at_ground, broadcast(0.0), broadcast(0.0)
    for crossing in range(2 * deepest + 1):
        if crossing < deepest:
            band = bands[crossing + 1]
            end = -_t_above(depth - band.base, curvature)
        else:
            band = bands[2 * deepest - crossing]
            end = _t_above(depth + h if crossing == 2 * deepest else depth - band.top, curvature)
        mobilised, least_m = band.friction / factor, LEAST_M_ALPHA if band.friction > 0 else 1e-9
        while any_lane(t < end):
            stop = maximum(end, t)
            for cut in (at_toe, crest_from, crest_to, piled_from, piled_to):
                stop = select(cut > t, minimum(cut, stop), stop)
            surcharge = select((t >= crest_from) & (t < crest_to), fill.surcharge, 0.0)
            efficacy = select((t >= piled_from) & (t < piled_to), support.efficacy, 0.0)
            for point in range(len(_POINTS)):
                at = t + (stop - t) * _POINTS[point]
                half_cos = 1.0 / (1.0 + at * at)
                sine, cosine = 2.0 * at * half_cos, 2.0 * half_cos - 1.0
                z = depth - radius * at * sine
                s = z - band.top
                load_above = fill.unit_weight * _fill_height(fill, centre + radius * sine) + surcharge
                shaft = band.shaft + (band.shear + band.shear_rise / 2 * s) * s
                carried = maximum(minimum(efficacy * load_above, support.capacity - support.perimeter * shaft), 0.0)
                net = load_above - carried
                effective = net + (band.stress - band.pore) + (band.unit_weight - band.pore_rise) * s
                strength = band.cohesion + band.gradient * s + maximum(effective, 0.0) * band.friction
                dx = (stop - t) * _WEIGHTS[point] * half_cos * cosine  # over the radius
                resisting += strength * dx / maximum(cosine + sine * mobilised, least_m)
                # Level layers weigh the same on both sides of the centre, so they are left out of the moment.
                driving += (net + fill.unit_weight * minimum(z, 0.0)) * sine * dx
            t = stop

    cut_at = centre + half
    from_toe = minimum(cut_at, fill.width - cut_at)
    on_slope = minimum(from_toe, run)
    area = on_slope * on_slope * (0.5 / fill.slope) + (from_toe - on_slope) * fill.height
    tension = minimum(support.pull, support.anchorage + support.bond * area)
    resisting += tension * (radius - depth) * curvature * curvature
    store(pack, 0, toe)
    store(pack, 4 * WIDTH, cut_at)
    # An arc that comes up before the toe cuts off two bodies, not one.
    store(pack, 3 * WIDTH, select((cut_at >= 0.0) & (driving > 1e-6 * resisting), resisting / driving, math.inf))


@subroutine
def _lay_out(fill: Any, start: Any, pattern: Array, pack: Array) -> None:
    """Put the start's next circles into `pack`."""
    row = int(start.moves) % len(pattern) * 4 * WIDTH
    toe = start.toe + start.size * start.toe_step * load(pattern, row)
    entry = start.entry + start.size * start.entry_step * load(pattern, row + WIDTH)
    entry = minimum(maximum(entry, start.nearest), fill.width)
    # A shallow circle's shape changes with the root of its depth.
    root = math.sqrt(start.depth) + start.size * start.depth_step * load(pattern, row + 2 * WIDTH)
    depth = minimum(maximum(root * abs(root), start.shallowest), start.deepest)
    # ρ has creases where xg meets the first pile, or the bond reaches the pull. Some moves keep xg, to follow them.
    keeps_cut = (load(pattern, row + 3 * WIDTH) > 0.0) & (broadcast(start.cut) > 0.0)
    h = _entry_level(fill, entry)
    for _ in range(3):  # these move the entry, not the exit, to keep the centre above it
        least = minimum(start.cut + depth + h - sqrt(depth * (depth + 2.0 * h)), fill.width)
        entry = select(keeps_cut, maximum(entry, least), entry)
        h = _entry_level(fill, entry)
    beyond = entry - start.cut
    half = (depth * beyond + sqrt(depth * (depth + h) * (beyond * beyond + h * h))) / h
    store(pack, 0, minimum(select(keeps_cut & (beyond > 0.0) & (h > 0.0), start.cut - 2.0 * half, toe), 0.0))
    store(pack, WIDTH, entry)
    store(pack, 2 * WIDTH, depth)


@kernel(seconds=4, subject="slope search")
def search(
    fills: Array, supports: Array, bands: Array, starts: Array, pattern: Array, to_root: bool, pack: Array
) -> None:
    """Move each of `starts`, with shape (designs, starts), to the least ratio near it, within its range of depth.

    The ratio is ρ at the start's `factor`. With `to_root` that factor follows the ratio, and both end as the root.
    `pattern` has shape (moves, 4·WIDTH), and its first lane stands still. `pack` is room for five packs.
    """
    for design in range(len(starts)):
        fill, support = fills[min(design, len(fills) - 1)], supports[design]
        layers, least = bands[min(design, len(bands) - 1)], math.inf
        for stage in range(len(_STAGES)):
            bar = least * _STAGES[stage, 1]
            least = math.inf
            for number in range(starts.shape[1]):
                start = starts[design, number]
                if stage and not start.ratio <= bar:
                    continue
                while start.size > _STAGES[stage, 0] and start.moves < _MOST_MOVES:
                    _lay_out(fill, start, pattern, pack)
                    _try_circles(fill, support, layers, start.factor, pack)
                    best = 0
                    for lane in range(WIDTH):
                        if pack[3 * WIDTH + lane] < pack[3 * WIDTH + best]:
                            best = lane
                    start.toe, start.entry, start.depth = pack[best], pack[WIDTH + best], pack[2 * WIDTH + best]
                    start.ratio, start.cut = pack[3 * WIDTH + best], pack[4 * WIDTH + best]
                    start.moves += 1
                    is_still = not start.ratio < pack[3 * WIDTH] * (1 - max(_LEAST_GAIN, 0.01 * start.size**2))
                    if to_root and start.ratio < math.inf:
                        root_so_far = max(start.ratio, _LEAST_FACTOR)
                        is_still &= abs(root_so_far - start.factor) < 0.02 * start.size * root_so_far
                        start.factor = root_so_far
                    # Near the end it shrinks slowly and can grow again, or it would stall in a crease.
                    start.size *= (0.5 if stage < 2 else 0.7) if is_still else (1.0 if stage < 2 else 1.3)
                least = min(least, start.ratio)
