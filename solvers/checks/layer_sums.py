"""Compiled walks down the layers. A column has one entry a design, or one for all; a layer column likewise.

Where the designs share their ground, what depends on the layers alone is worked out once, by the same arithmetic.
"""

import math

import numpy as np

from pilenet.solvers.ground import ON_BOUNDARY, WATER_UNIT_WEIGHT
from pilenet.solvers.kernels.compiling import kernel
from pilenet.solvers.quantities import Array


@kernel(seconds=3)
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
) -> tuple[Array, Array]:
    """∫ (beta·σ′ + adhesion) dz down to `length`, and the least tip_factor·σ′ + tip_constant in the zone around it.

    Either is NaN where a layer that it needs has NaN.
    """
    count = len(bases)
    widest = max(bases.shape[1], unit_weight.shape[1], beta.shape[1], adhesion.shape[1], water_depth.size)
    ground_varies = max(widest, saturated_unit_weight.shape[1], tip_factor.shape[1], tip_constant.shape[1]) > 1
    shaft, tip = np.empty(size), np.empty(size)
    # Of the design in hand. The first three are at each layer's top.
    depths, weights, frictions = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    gammas, betas, adhesions = np.empty(count), np.empty(count), np.empty(count)
    factors, constants, gains = np.empty(count), np.empty(count), np.empty(count)

    def descend(layer: int, depth: float, water: float) -> tuple[float, float]:
        """Total stress and summed friction at a depth in a layer."""
        thickness = depth - depths[layer]
        added = gammas[layer] * thickness
        upper, lower = max(depths[layer] - water, 0.0), max(depth - water, 0.0)
        area = (weights[layer] + added / 2) * thickness - WATER_UNIT_WEIGHT / 2 * (lower * lower - upper * upper)
        gained = gains[layer] * (lower - upper)
        area += gained * (lower - upper) / 2
        return weights[layer] + added + gained, frictions[layer] + betas[layer] * area + adhesions[layer] * thickness

    tip_layer = 0
    for i in range(size):
        water = water_depth[min(i, water_depth.size - 1)]
        if i == 0 or ground_varies:
            for layer in range(count):
                depths[layer + 1] = bases[layer, min(i, bases.shape[1] - 1)]
                gammas[layer] = unit_weight[layer, min(i, unit_weight.shape[1] - 1)]
                gains[layer] = saturated_unit_weight[layer, min(i, saturated_unit_weight.shape[1] - 1)] - gammas[layer]
                betas[layer] = beta[layer, min(i, beta.shape[1] - 1)]
                adhesions[layer] = adhesion[layer, min(i, adhesion.shape[1] - 1)]
                factors[layer] = tip_factor[layer, min(i, tip_factor.shape[1] - 1)]
                constants[layer] = tip_constant[layer, min(i, tip_constant.shape[1] - 1)]
                weights[layer + 1], frictions[layer + 1] = descend(layer, depths[layer + 1], water)

        depth = min(length[min(i, length.size - 1)], depths[count])
        # The last design's layer is usually this one's too.
        while tip_layer > 0 and depths[tip_layer] >= depth - ON_BOUNDARY:
            tip_layer -= 1
        while depths[tip_layer + 1] < depth - ON_BOUNDARY:
            tip_layer += 1
        weight, shaft[i] = descend(tip_layer, depth, water)
        stress = weight - WATER_UNIT_WEIGHT * max(depth - water, 0.0)

        upper = zone_top[min(i, zone_top.size - 1)] + ON_BOUNDARY
        lower = zone_base[min(i, zone_base.size - 1)] - ON_BOUNDARY
        layer = tip_layer if depths[tip_layer + 1] > upper else min(tip_layer + 1, count - 1)
        while layer > 0 and depths[layer] > upper:
            layer -= 1
        least = factors[layer] * stress + constants[layer]
        while layer < count - 1 and depths[layer + 1] < lower:
            layer += 1
            pressure = factors[layer] * stress + constants[layer]
            if pressure < least or math.isnan(pressure):
                least = pressure
        tip[i] = least
    return shaft, tip


@kernel(seconds=3)
def weak_layer_top(size: int, length: Array, ratio: Array, bases: Array, modulus: Array) -> Array:
    """Depth of the first layer below the tip's own whose modulus is under `ratio` of its; infinite if there is none."""
    count = len(bases)
    ground_varies = max(ratio.size, bases.shape[1], modulus.shape[1]) > 1
    tops = np.empty(size)
    tip_layer, top = 0, math.inf
    for i in range(size):
        depth = length[min(i, length.size - 1)] - ON_BOUNDARY
        b, previous = min(i, bases.shape[1] - 1), tip_layer
        while tip_layer > 0 and bases[tip_layer - 1, b] >= depth:
            tip_layer -= 1
        while tip_layer < count - 1 and bases[tip_layer, b] < depth:
            tip_layer += 1
        if i == 0 or ground_varies or tip_layer != previous:
            m = min(i, modulus.shape[1] - 1)
            weak, top = ratio[min(i, ratio.size - 1)] * modulus[tip_layer, m], math.inf
            for layer in range(tip_layer + 1, count):
                if modulus[layer, m] < weak:
                    top = bases[layer - 1, b]
                    break
        tops[i] = top
    return tops
