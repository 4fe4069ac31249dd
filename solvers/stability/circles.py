"""Slip circles, and the full search for each design's worst."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pilenet.solvers.quantities import Array
from pilenet.solvers.stability.section import Support, records
from pilenet.solvers.threads import map_on_threads, pieces_of

# Each range of depth is searched by itself. Ranges end at the layers' bases, the tips, and these multiples of H.
_DEPTHS = np.array([0.5, 1.25, 2.5, 5.0, 12.0])
_MOST_BASES = 12
_STARTS_A_RANGE = 5
_PATTERNS = 32
_MOST_STARTS = 2**16  # in memory at once
_FEWEST_A_THREAD = 8


class Circles(NamedTuple):
    """Slip circles that leave the ground at x = `toe` ≤ 0, end at x = `entry`, and reach `depth` [m].

    They end at the fill's surface, or at the foot of a tension crack.
    """

    toe: Array
    entry: Array
    depth: Array

    def centre_and_radius(self, fill: Array) -> tuple[Array, Array]:
        """The centre's distance from the toe, and the radius R [m]. The centre is R − `depth` above the ground."""
        w, h, depth = self.entry - self.toe, entry_level(fill, self.entry), self.depth
        chord = depth * (w**2 + (depth + h) * h)
        half = chord / (depth * w + np.sqrt((depth * w) ** 2 + h * chord))
        return self.toe + half, (half**2 + depth**2) / (2 * depth)


def circles_of(found: Array) -> Circles:
    return Circles(*(found[name] for name in Circles._fields))


def fill_height_at(fill: Array, x: Array) -> Array:
    return np.asarray(np.clip(np.minimum(x, fill["width"] - x) / fill["slope"], 0.0, fill["height"]))


def entry_level(fill: Array, entry: Array) -> Array:
    """How far above the ground an arc ends [m]."""
    return np.asarray(np.maximum(fill_height_at(fill, entry) - fill["crack"], 0.0))


def local_worst(fill: Array, bands: Array, support: Support, *, to_root: bool = False) -> Array:
    """Search from several starts. Returns the circle that each leads to, as records with shape (designs, starts).

    A circle's `ratio` is its resisting over its driving moment at the required factor, ρ(F*). With `to_root` it is the
    factor of safety. It is infinite where a start found no circle with a driving moment.
    """
    from pilenet.solvers.kernels.lanes import WIDTH
    from pilenet.solvers.stability.circle_search import search

    size = max(len(fill), len(bands), *map(len, support))
    supports = records(**support._asdict() | {"length": np.broadcast_to(support.length, size)})
    starts = _starts(fill, bands, supports)
    search(fill, supports, bands, starts, _pattern(WIDTH), to_root, np.empty(5 * WIDTH, np.float32))
    return starts


def worst(fill: Array, bands: Array, support: Support, *, to_root: bool = False) -> Array:
    """Each design's worst circle. Designs that differ in nothing that a circle depends on share one search."""
    given = (fill, bands, *support)
    distinct = shared = np.zeros(1, np.intp)
    if differing := [np.ascontiguousarray(column) for column in given if len(column) > 1]:
        keys = np.hstack([column.reshape(len(column), -1).view(np.uint8) for column in differing])
        _, distinct, shared = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True)

    def search(piece: slice) -> Array:
        fills, layers, *columns = (column if len(column) == 1 else column[distinct[piece]] for column in given)
        local = local_worst(fills, layers, Support(*columns), to_root=to_root)
        return np.asarray(local[np.arange(len(local)), local["ratio"].argmin(axis=1)])

    most = _MOST_STARTS // (_STARTS_A_RANGE * (_MOST_BASES + len(_DEPTHS) + 2))
    return np.asarray(np.concatenate(map_on_threads(search, pieces_of(len(distinct), _FEWEST_A_THREAD, most)))[shared])


def _starts(fill: Array, bands: Array, supports: Array) -> Array:
    height, least, total = fill["height"][:, None], fill["least_depth"][:, None], bands["base"][:, -1:]
    ends = (least, total, supports["length"][:, None], height * _DEPTHS, _sharpest_bases(bands))
    depths = np.hstack([np.broadcast_to(end, (len(supports), end.shape[1])) for end in ends])
    depths = np.sort(depths.clip(least, total), axis=1)
    shallowest, deepest = depths[:, :-1, None], depths[:, 1:, None]
    is_wanted = deepest > shallowest
    is_wanted[:, 0] |= ~is_wanted.any(axis=1)  # the ground is no deeper than least_slip_depth
    is_wanted &= np.isfinite(supports["efficacy"] + supports["capacity"])[:, None, None]

    low, high = np.sqrt(shallowest), np.sqrt(deepest)
    depth, run = ((low + high) / 2) ** 2, (fill["slope"] * fill["height"])[:, None, None]
    rise, far_edge = depth + height[:, None], fill["width"][:, None, None] - run
    reach, behind = 0.7 * np.sqrt(depth * rise), np.minimum(run + rise, far_edge)
    reaches_across = far_edge < run + 6 * rise
    kinds = (
        # Where the entry starts, its first step and the nearest it may come; the exit's distance; and when to try.
        (0.4 * run, 0.35 * run, 0.0, reach, True),
        (np.minimum(run + 0.25 * rise, far_edge), 0.1 * run + 0.35 * rise, 0.0, reach, True),
        (np.minimum(run + 1.2 * rise, far_edge), 0.5 * rise, behind, reach, True),
        (far_edge, 0.1 * rise, 0.9 * far_edge, 0.5 * far_edge, reaches_across),
        (far_edge + 0.7 * run, 0.3 * run, far_edge + 0.3 * run, 0.6 * far_edge, reaches_across),
    )
    entry, entry_step, nearest, outside, applies = columns = np.empty((5, *depth.shape[:2], len(kinds)))
    for number, kind in enumerate(kinds):
        for column, values in zip(columns, kind, strict=True):
            column[..., number : number + 1] = values
    return records(
        toe=-outside,
        entry=entry,
        depth=depth,
        cut=np.zeros(1),
        nearest=nearest,
        toe_step=outside,
        entry_step=entry_step,
        depth_step=0.51 * (high - low),
        shallowest=shallowest,
        deepest=deepest,
        size=is_wanted * applies,
        moves=np.zeros(1),
        factor=fill["factor"][:, None, None],
        ratio=np.array([np.inf]),
    ).reshape(len(supports), -1)


def _sharpest_bases(bands: Array) -> Array:
    """The bases between layers or, in a long log, those at which the strength changes most."""
    upper, lower = bands[:, 1:-1], bands[:, 2:]
    if upper.shape[1] <= _MOST_BASES:
        return np.asarray(upper["base"])
    effective = np.maximum(lower["stress"] - lower["pore"], 0.0)
    above = upper["cohesion"] + upper["gradient"] * (upper["base"] - upper["top"]) + effective * upper["friction"]
    below = lower["cohesion"] + effective * lower["friction"]
    # A change counts for less, the less of the fill's load reaches it.
    contrast = np.abs(above - below) / (np.minimum(above, below) + 1.0) ** 2
    return np.take_along_axis(upper["base"], np.argsort(-contrast, axis=1, kind="stable")[:, :_MOST_BASES], axis=1)


@cache
def _pattern(lanes: int) -> Array:
    """The search's trial moves in a circle's exit, entry and depth.

    The first stands still, six go along the axes, and the rest differ each time. A fourth row marks the moves that
    keep the point where the circle cuts the geogrid, in place of moving the exit.
    """
    axes = np.vstack([np.zeros(4), np.eye(3, 4), -np.eye(3, 4)])
    count = lanes - len(axes)
    # Multiples of these irrationals fill a cube evenly.
    turns = np.arange(1, _PATTERNS * count + 1)[:, None] * np.array([0.8191725134, 0.6710436067, 0.5497004779])
    others = np.pad(2 * (turns % 1) - 1, ((0, 0), (0, 1))).reshape(_PATTERNS, count, 4)
    others[:, count // 2 :, 3] = 1
    others[:, ::3, 2] = 0  # the worst circle often keeps to a layer's base
    moves = np.concatenate([np.broadcast_to(axes, (_PATTERNS, *axes.shape)), others], axis=1)
    return np.ascontiguousarray(moves.transpose(0, 2, 1), np.float32).reshape(_PATTERNS, -1)
