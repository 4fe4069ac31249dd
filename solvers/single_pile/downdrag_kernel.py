"""The friction on a pile whose slip is linear in depth, integrated exactly through layered ground."""

import numpy as np

from pilenet.solvers.ground import WATER_UNIT_WEIGHT
from pilenet.solvers.kernels.compiling import inlined, kernel
from pilenet.solvers.quantities import Array


@inlined
def _of(column: Array, design: int) -> float:
    value: float = column[design if column.size > 1 else 0]
    return value


@inlined
def _clip(slip: float) -> float:
    return min(max(slip, -1.0), 1.0)


@kernel(seconds=2, subject="downdrag solver")
def integrate_friction(
    count: int,
    depth: Array,
    surface_slip: Array,
    slip_gradient: Array,
    water_depth: Array,
    thickness: Array,
    unit_weight: Array,
    beta: Array,
) -> Array:
    """The friction f down to `depth`, for `count` designs. Slips are in units of the limit slip, and fall with depth.

    The rows are the greatest ∫f on the way [kN/m]; ∫f [kN/m]; ∫f·(depth − z) [kN]; and f at `depth` [kPa], just above
    it on a boundary. They are NaN if ground on the way is no heavier than the water in it. Each argument has one
    value or one per design, and the last three have a row per layer. The last layer has no base.
    """
    results = np.empty((4, count))
    last_layer = thickness.shape[0] - 1
    for design in range(count):
        end, water = _of(depth, design), _of(water_depth, design)
        top_slip, gradient = _of(surface_slip, design), _of(slip_gradient, design)
        # The friction is a quadratic between these depths, the water table and the layers' bases.
        upper, neutral, lower = (top_slip - 1) / gradient, top_slip / gradient, (top_slip + 1) / gradient
        z = stress = base = greatest = force = moment = friction = 0.0
        for layer in range(last_layer + 1):
            base += _of(thickness[layer], design)
            # A sum of thicknesses is rounded, and a tip on a boundary must not feel the layer below it.
            stop = end if layer == last_layer or base > end * (1 - 1e-12) else base
            weight, coefficient = _of(unit_weight[layer], design), _of(beta[layer], design)
            while z < stop:
                kink = upper if z < upper else neutral if z < neutral else lower if z < lower else stop
                below = min(stop, kink, water if z < water else stop)
                length, effective_weight = below - z, weight if z < water else weight - WATER_UNIT_WEIGHT
                if effective_weight <= 0:
                    effective_weight = np.nan
                gain = effective_weight * length
                first = coefficient * stress * _clip(top_slip - gradient * z)
                middle = coefficient * (stress + gain / 2) * _clip(top_slip - gradient * (z + length / 2))
                friction = coefficient * (stress + gain) * _clip(top_slip - gradient * below)
                # Simpson's rule is exact for both.
                moment += length * (force + length * (first + 2 * middle) * (1 / 6))
                force += length * (first + 4 * middle + friction) * (1 / 6)
                greatest = max(greatest, force)
                z, stress = below, stress + gain
            if z >= end:
                break
        results[0, design] = np.nan if np.isnan(force) else greatest
        results[1, design], results[2, design], results[3, design] = force, moment, friction
    return results
