"""Compiled sums over the layers. A column has one entry for each design, or one that they all share.

Where the designs share their ground, what depends on the layers alone is worked out once, by the same arithmetic.
"""

import math

import numpy as np

from pilenet.solvers.ground import ON_BOUNDARY, WATER_UNIT_WEIGHT
from pilenet.solvers.kernels.compiling import kernel, subroutine
from pilenet.solvers.quantities import Array

# Designs are taken this many at a time, so that their depths and layers stay in the nearest cache.
_RUN = 512
# The columns of one design's table of layers. The first four hold at a layer's top.
_DEPTH, _WEIGHT, _FRICTION, _DRAG, _GAMMA, _GAIN, _BETA, _ADHESION, _FACTOR, _CONSTANT, _LIMIT, _RISE, _SOFT = range(13)


@subroutine
def _find_layers(depth: Array, margin: float, bases: Array, start: int, size: int, depths: Array, found: Array) -> None:
    """For `size` designs from `start`, the first layer whose base is at or below depth + margin, or else the last.

    Counting the bases above takes a few vector instructions, where a search would mispredict a branch in each design.
    """
    for i in range(size):
        depths[i], found[i] = depth[min(start + i, depth.size - 1)] + margin, 0
    for layer in range(len(bases) - 1):
        if bases.shape[1] == 1:
            base = bases[layer, 0]
            for i in range(size):
                found[i] += base < depths[i]
        else:
            for i in range(size):
                found[i] += bases[layer, start + i] < depths[i]


@kernel(seconds=3, subject="pile checks")
def shaft_and_tip(
    size: int,
    length: Array,
    zone_top: Array,
    zone_base: Array,
    water_depth: Array,
    bases: Array,
    unit_weight: Array,
    saturated_unit_weight: Array,
    beta: Array,
    adhesion: Array,
    tip_factor: Array,
    tip_constant: Array,
    tip_limit: Array,
    limit_rise: Array,
    soft: Array,
) -> tuple[Array, Array, Array]:
    """The shaft's friction down to `length`, the least tip resistance in the zone around it, and the drag.

    The friction is ∫ (beta·σ′ + adhesion) dz. A layer's tip resistance is tip_factor·σ′ + tip_constant, up to a limit
    that rises from its top to its point nearest the tip. Either is NaN where a layer that it needs has NaN. The drag is
    the friction down to the base of the last soft layer above the tip, and infinite if the tip's own layer is soft.
    """
    count = len(bases)
    widest = max(bases.shape[1], unit_weight.shape[1], beta.shape[1], adhesion.shape[1], water_depth.size)
    widest = max(widest, tip_limit.shape[1], limit_rise.shape[1], soft.shape[1])
    ground_varies = max(widest, saturated_unit_weight.shape[1], tip_factor.shape[1], tip_constant.shape[1]) > 1
    shaft, tip, drag = np.empty(size), np.empty(size), np.empty(size)
    table, depths, found = np.zeros((count + 1, 13)), np.empty(_RUN), np.empty((3, _RUN), np.uint64)

    def descend(layer: int, depth: float, water: float) -> tuple[float, float]:
        """Total stress and summed friction at a depth in a layer."""
        top, weight = table[layer, _DEPTH], table[layer, _WEIGHT]
        thickness = depth - top
        added = table[layer, _GAMMA] * thickness
        upper, lower = max(top - water, 0.0), max(depth - water, 0.0)
        area = (weight + added / 2) * thickness - WATER_UNIT_WEIGHT / 2 * (lower * lower - upper * upper)
        gained = table[layer, _GAIN] * (lower - upper)
        area += gained * (lower - upper) / 2
        friction = table[layer, _FRICTION] + table[layer, _BETA] * area + table[layer, _ADHESION] * thickness
        return weight + added + gained, friction

    def bearing(layer: int, depth: float, stress: float) -> float:
        top = table[layer, _DEPTH]
        limit = table[layer, _LIMIT] + table[layer, _RISE] * (min(max(depth, top), table[layer + 1, _DEPTH]) - top)
        drained: float = table[layer, _FACTOR] * stress + table[layer, _CONSTANT]
        return limit if limit < drained else drained

    water = 0.0
    for start in range(0, size, _RUN):
        run = min(_RUN, size - start)
        _find_layers(length, -ON_BOUNDARY, bases, start, run, depths, found[0])
        _find_layers(zone_top, ON_BOUNDARY, bases, start, run, depths, found[1])
        _find_layers(zone_base, -ON_BOUNDARY, bases, start, run, depths, found[2])
        for place in range(run):
            i = start + place
            if i == 0 or ground_varies:
                water = water_depth[min(i, water_depth.size - 1)]
                for layer in range(count):
                    table[layer + 1, _DEPTH] = base = bases[layer, min(i, bases.shape[1] - 1)]
                    table[layer, _GAMMA] = gamma = unit_weight[layer, min(i, unit_weight.shape[1] - 1)]
                    table[layer, _GAIN] = (
                        saturated_unit_weight[layer, min(i, saturated_unit_weight.shape[1] - 1)] - gamma
                    )
                    table[layer, _BETA] = beta[layer, min(i, beta.shape[1] - 1)]
                    table[layer, _ADHESION] = adhesion[layer, min(i, adhesion.shape[1] - 1)]
                    table[layer, _FACTOR] = tip_factor[layer, min(i, tip_factor.shape[1] - 1)]
                    table[layer, _CONSTANT] = tip_constant[layer, min(i, tip_constant.shape[1] - 1)]
                    table[layer, _LIMIT] = tip_limit[layer, min(i, tip_limit.shape[1] - 1)]
                    table[layer, _RISE] = limit_rise[layer, min(i, limit_rise.shape[1] - 1)]
                    table[layer, _SOFT] = is_soft = soft[layer, min(i, soft.shape[1] - 1)]
                    table[layer + 1, _WEIGHT], table[layer + 1, _FRICTION] = descend(layer, base, water)
                    table[layer + 1, _DRAG] = table[layer + 1, _FRICTION] if is_soft else table[layer, _DRAG]

            depth = min(length[min(i, length.size - 1)], table[count, _DEPTH])
            weight, shaft[i] = descend(found[0, place], depth, water)
            stress = weight - WATER_UNIT_WEIGHT * max(depth - water, 0.0)

            drag[i] = math.inf if table[found[0, place], _SOFT] else table[found[0, place], _DRAG]

            first = int(np.intp(found[1, place]))
            least = bearing(first, depth, stress)
            for layer in range(first + 1, np.intp(found[2, place]) + 1):
                other = bearing(layer, depth, stress)
                least = other if other < least or math.isnan(other) else least
            tip[i] = least
    return shaft, tip, drag


@kernel(seconds=1, subject="pile checks")
def weak_layer_top(size: int, length: Array, ratio: Array, bases: Array, modulus: Array) -> Array:
    """Depth of the first layer below the tip's own whose modulus is under `ratio` of its; infinite if there is none."""
    count = len(bases)
    ground_varies = max(ratio.size, bases.shape[1], modulus.shape[1]) > 1
    tops, depths, found = np.empty(size), np.empty(_RUN), np.empty(_RUN, np.uint64)
    by_tip_layer = np.full(count, math.nan)
    for start in range(0, size, _RUN):
        run = min(_RUN, size - start)
        _find_layers(length, -ON_BOUNDARY, bases, start, run, depths, found)
        for place in range(run):
            i, tip_layer = start + place, found[place]
            if ground_varies or math.isnan(by_tip_layer[tip_layer]):
                m = min(i, modulus.shape[1] - 1)
                weak, by_tip_layer[tip_layer] = ratio[min(i, ratio.size - 1)] * modulus[tip_layer, m], math.inf
                for layer in range(np.intp(tip_layer) + 1, count):
                    if modulus[layer, m] < weak:
                        by_tip_layer[tip_layer] = bases[layer - 1, min(i, bases.shape[1] - 1)]
                        break
            tops[i] = by_tip_layer[tip_layer]
    return tops
