"""Slip circles cut into slices, for the report's table and the quick estimate. Units are m, kN and kPa."""

from dataclasses import dataclass

import numpy as np

from pilenet.solvers.quantities import Array
from pilenet.solvers.stability.circles import Circles, entry_level, fill_height_at
from pilenet.solvers.stability.edge import area_from_toe
from pilenet.solvers.stability.section import Support


@dataclass(frozen=True)
class Slices:
    """The slices of some circles, each from its exit to its entry. Stresses are at the middle of a slice's arc."""

    circle: Array  # which one
    x: Array
    depth: Array
    width: Array
    angle: Array  # α [rad]
    shallowest: Array
    deepest: Array
    weight: Array  # W
    pore: Array  # u
    cohesion: Array
    friction: Array  # tan φ
    piled_load: Array  # σ(x) where piles can carry it past the arc, and else 0
    shaft: Array  # friction down to the arc, for each metre of a pile's perimeter [kN/m]

    def m_alpha(self, factor: float) -> Array:
        from pilenet.solvers.stability.circle_search import LEAST_M_ALPHA

        m_alpha = np.cos(self.angle) + np.sin(self.angle) * self.friction / factor
        return np.asarray(np.where(self.friction > 0, np.maximum(m_alpha, LEAST_M_ALPHA), m_alpha))

    def carried(self, design: Support) -> Array:
        """P, the weight of fill that the piles carry past the slip, for the design that the slices were cut for."""
        most = np.maximum(design.capacity - design.perimeter * self.shaft, 0.0)
        return np.asarray((self.depth < design.length) * np.minimum(design.efficacy * self.piled_load, most))

    def resisting(self, factor: float, carried: Array | float = 0.0) -> Array:
        """(c + max(0, W − P − u)·tan φ)·b/mα [kN/m], by Bishop's simplified method."""
        strength = self.cohesion + np.maximum(self.weight - carried - self.pore, 0.0) * self.friction
        return np.asarray(strength * self.width / self.m_alpha(factor))

    def driving(self, carried: Array | float = 0.0) -> Array:
        """(W − P)·b·sin α [kN/m]."""
        return np.asarray((self.weight - carried) * self.width * np.sin(self.angle))


def cut_slices(fill: Array, bands: Array, circles: Circles, count: int, tips: float = 0.0) -> Slices:
    """Cut each circle into at least `count` slices, with a cut wherever the soil, the load or the piles change."""
    centre, radius = (column[:, None] for column in circles.centre_and_radius(fill))
    lowest, layers, (run,) = circles.depth[:, None], bands[0], fill["slope"] * fill["height"]

    def angle_at(depths: Array) -> Array:
        return np.asarray(2 * np.arcsin(np.sqrt(np.clip((lowest - depths) / (2 * radius), 0.0, 0.5))))

    (width,), (edge,) = fill["width"], fill["edge"]
    first, last = -angle_at(np.zeros(1)), angle_at(-entry_level(fill, circles.entry)[:, None])
    upright = np.arcsin(np.clip((np.array([0, edge, run, width - run, width - edge]) - centre) / radius, -1, 1))
    cuts = np.hstack([angle_at(np.append(layers["base"], tips)), upright])
    # Both sides are cut alike in the ground, so that its weight has no moment, as on the true arc.
    cuts = np.hstack([cuts, np.where(np.abs(cuts) < -first, -cuts, first), np.zeros_like(first), last])
    cuts = np.sort(cuts.clip(first, last), axis=1)
    spans = np.diff(cuts, axis=1)
    counts = np.ceil(spans * count / (last - first) - 1e-6).astype(np.intp).ravel()
    piece = np.repeat(np.arange(len(counts)), counts)
    circle, step = piece // spans.shape[1], spans.ravel()[piece] / counts[piece]
    angle = cuts[:, :-1].ravel()[piece] + (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece] + 0.5) * step

    centre, radius, lowest = centre[circle, 0], radius[circle, 0], lowest[circle, 0]
    turns = (np.abs(angle), np.abs(angle) + step / 2, np.abs(angle) - step / 2)
    depth, shallowest, deepest = (lowest - 2 * radius * np.sin(turn / 2) ** 2 for turn in turns)
    x = centre + radius * np.sin(angle)
    band = layers[np.minimum(np.searchsorted(layers["base"], depth), len(layers) - 1)]
    below_top = depth - band["top"]
    load = fill["unit_weight"] * fill_height_at(fill, x) + fill["surcharge"] * ((x > run) & (x < width - run))
    return Slices(
        circle,
        x,
        depth,
        2 * radius * np.sin(step / 2) * np.cos(angle),
        angle,
        shallowest,
        deepest,
        load + band["stress"] + band["unit_weight"] * below_top,
        band["pore"] + band["pore_rise"] * np.maximum(below_top, 0.0),
        band["cohesion"] + band["gradient"] * below_top,
        band["friction"],
        load * ((angle > 0) & (depth > 0) & (x > edge) & (x < width - edge)),
        band["shaft"] + (band["shear"] + band["shear_rise"] * below_top / 2) * below_top,
    )


def geogrid_cut(fill: Array, circles: Circles) -> tuple[Array, Array, Array]:
    """Where each arc cuts the geogrid [m], the fill's area from there to the nearer toe [m²], and the lever yc/R."""
    centre, radius = circles.centre_and_radius(fill)
    x = 2 * centre - circles.toe
    from_toe = np.maximum(np.minimum(x, fill["width"] - x), 0.0)
    return x, area_from_toe(from_toe, fill["height"], fill["slope"] * fill["height"]), 1 - circles.depth / radius
