"""Terzaghi's equation through layers that each have their own cv and modulus, solved by Laplace transform."""

import math

import numpy as np

from pilenet.solvers.codes.influence import influence_integral
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import Stiffness

# Points on Talbot's contour. They give the share within 1e-7.
_POINTS = 12
# The admittance of a face that drains: far above any layer's, and far from overflowing.
_OPEN = 1e100
# Times are kept between these [year], beyond which nothing, or all, has settled.
_SOONEST, _LATEST = 1e-30, 1e30


def _contour() -> list[tuple[complex, complex]]:
    """Pairs (z, w) such that f(t) = Re Σ w·F(z/t)/t, where F is the transform of f."""
    radius = 2 * _POINTS / 5
    angle = math.pi * np.arange(1, _POINTS) / _POINTS
    cot = 1 / np.tan(angle)
    nodes = radius * np.append(1.0, angle * (cot + 1j))
    slopes = np.append(0.5, 1 + 1j * (angle * (1 + cot**2) - cot))
    return list(zip(nodes, 2 / 5 * slopes * np.exp(nodes), strict=True))


def _outflow(layers: list[tuple[Array, ...]], far_face: Array) -> Array:
    """Water that leaves by the drained face next to the last of `layers`, transformed and times the transform variable.

    The ground behind any level gives a flow of `source` − `admittance`·u, for an excess pressure u at that level.
    A layer's `conductance` is the admittance that it would have if it were infinitely thick.
    """
    source, admittance = np.zeros(1), far_face
    for conductance, half, pressure in layers:
        # tanh and sech of the layer's thickness, from the tanh of its half, so that nothing overflows or cancels.
        tanh, sech = 2 * half / (1 + half**2), (1 - half**2) / (1 + half**2)
        passed = conductance / (conductance + admittance * tanh)
        source = passed * (source * sech + pressure * tanh * (admittance * half + conductance))
        admittance = passed * (admittance + conductance * tanh)
    return source


def share_left(batch: Batch, top: Array, base: Array, base_drains: Array, time: Array) -> Array:
    """The share of the settlement between two depths [m] that is still to come after `time` [year]. The top drains.

    Each layer starts with the mean of the stress that the embankment adds to it.
    """
    ground, moduli = batch.layers, Stiffness(batch).relative_modulus()
    layers, final = [], np.zeros(1)
    for layer in range(len(ground)):
        upper, lower = (np.clip(depth[layer], top, base) for depth in (ground.tops, ground.bases))
        load, thickness = influence_integral(batch, lower) - influence_integral(batch, upper), lower - upper
        pressure = load / np.where(thickness > 0, thickness, 1.0)
        layers.append((thickness, ground["cv"][layer], moduli[layer], pressure))
        final = final + load / moduli[layer]

    time = np.clip(time, _SOONEST, _LATEST)
    settled = np.zeros(1)
    for node, weight in _contour():
        transformed: list[tuple[Array, ...]] = []
        for thickness, cv, modulus, pressure in layers:
            reach = np.sqrt(cv * time)
            half = np.tanh(thickness / 2 / reach * node**0.5)
            transformed.append((reach / modulus * node**0.5, half, pressure))
        flow = _outflow(transformed[::-1], base_drains * _OPEN)
        if base_drains.any():
            flow = flow + base_drains * _outflow(transformed, np.array([_OPEN]))
        settled = settled + (weight / node**2 * flow).real
    return np.asarray(np.clip(1 - settled / np.maximum(final, np.finfo(float).tiny), 0.0, 1.0))
