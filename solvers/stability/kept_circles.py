"""A quick estimate of the slope check for many designs of one section, from a few circles that are kept.

Kept circles can only miss a worse one, so a design that fails on them fails the full search, to within its accuracy.
A design passes on them only with a margin, which is measured for each section on designs that come near the limit.
"""

from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pilenet.solvers.model import Batch, Screen, least_of
from pilenet.solvers.quantities import Array
from pilenet.solvers.stability import section
from pilenet.solvers.stability.circles import Circles, circles_of, local_worst
from pilenet.solvers.stability.section import Support, records
from pilenet.solvers.stability.slices import cut_slices, geogrid_cut

# The designs of a section that get a full search: first, then for ways of failing that those missed, then as a test.
_SEARCHED_FIRST, _SEARCHED_NEXT, _TESTED = 44, 20, 16
SEARCHED = _SEARCHED_FIRST + _SEARCHED_NEXT + _TESTED
_RIVALS, _RIVAL_RATIO = 24, 1.35  # a search's runners-up that are tried on the other designs
_SLICES, _ROUGH_SLICES = 96, 20
_CLOSE_ENOUGH = 0.999  # a circle is dropped if others come this near to it for every design of the spread
# Slicing errs a little, and so does the full search. These margins keep the estimate from exceeding the full result.
_ON_RESISTANCE, _ON_PILES = 1.001, 1.005
# The margin is the least, plus a multiple of the worst shortfall in the test. benchmarks/slope_margin.py tries them.
_LEAST_MARGIN, _ON_SHORTFALL, _UNTESTED_MARGIN = 0.025, 3.0, 0.3
_NEAR_LIMIT, _FEWEST_PASSING = 0.7, 0.05  # the least utilisation that is tested, and a share of the designs
_STRENGTHENED = 64
_SECTIONS_REMEMBERED = 512


@dataclass(frozen=True)
class Kept:
    """The kept circles: each one's sums without piles or geogrid, and its slices under the piles.

    `driving` is multiplied by the required factor of safety, F*.
    """

    circles: Array
    points: Array
    margin: float = np.inf  # by which the full search may exceed an estimate near the limit

    def utilisations(self, support: Support, least_efficacy: Array | None = None, *, by_circle: bool = False) -> Array:
        """With a `least_efficacy`, they are lower bounds for any efficacy from that to the support's."""
        from pilenet.solvers.kernels.lanes import WIDTH
        from pilenet.solvers.stability.kept_kernel import worst_on_circles

        columns = support if least_efficacy is None else (*support, least_efficacy)
        size = max(map(len, columns))
        supports = np.zeros((len(columns), size + -size % WIDTH), np.float32)
        for row, column in zip(supports, columns, strict=True):
            row[:size] = column
        worst = np.zeros((len(self.circles) if by_circle else 1, supports.shape[1]), np.float32)
        worst_on_circles(supports, self.circles, self.points, worst)
        return worst[:, :size]


def prepare(spread: Batch) -> Screen | None:
    """Make the estimate for one section, from solved designs that span its range. None if no circle is found."""
    support = section.support(spread)
    supports = records(**support._asdict())
    supports = supports[np.isfinite(supports["efficacy"] + supports["capacity"])]
    # Each task of a sweep rebuilds its study, so the cache can only recognise a section by its contents.
    tables = section.outline(spread), section.bands(spread), supports
    kept = _keep(*((table.tobytes(), table.dtype, table.shape) for table in tables)) if len(supports) else None
    return partial(_screen, kept) if kept else None


def _screen(kept: Kept, batch: Batch) -> tuple[Array, Array]:
    support = section.support(batch)
    (utilisation,) = kept.utilisations(support, batch.values.get(least_of("efficacy")))
    estimate = np.where(np.isnan(support.capacity), np.float32(np.inf), utilisation)
    return estimate, estimate + kept.margin


@lru_cache(maxsize=_SECTIONS_REMEMBERED)
def _keep(*tables: tuple[bytes, np.dtype[Any], tuple[int, ...]]) -> Kept | None:
    """Choose the circles to keep, from the contents of a section's outline, its bands and its designs' supports."""
    fill, bands, supports = (np.frombuffer(data, dtype).reshape(shape).copy() for data, dtype, shape in tables)
    count, supports = len(supports), np.concatenate([supports, _strengthened(supports)])
    spread = _support_of(supports)

    def rivals(designs: list[int]) -> Array:
        """Each design's circles, worst first."""
        found = local_worst(fill, bands, _support_of(supports[designs]))
        return np.take_along_axis(found, np.argsort(found["ratio"], axis=1, kind="stable")[:, :_RIVALS], axis=1)

    searched = _most_different(fill, supports, np.arange(len(supports)), _SEARCHED_FIRST, [])
    found = rivals(searched)
    is_rival = found["ratio"] < _RIVAL_RATIO * found["ratio"][:, :1]
    if not is_rival.any():
        return None
    is_worst, found = np.nonzero(is_rival)[1] == 0, found[is_rival]
    # Where another design's runner-up is worse than every worst so far, a design fails in a way not yet searched.
    rough = _tabulate(fill, bands, circles_of(found), _ROUGH_SLICES).utilisations(spread, by_circle=True)
    worst_found, gain = rough.argmax(axis=0), rough.max(axis=0) / rough[is_worst].max(axis=0)
    surprising = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 1 / _CLOSE_ENOUGH)]
    one_each = surprising[np.sort(np.unique(worst_found[surprising], return_index=True)[1])]
    is_worst[worst_found] = True
    found = found[is_worst]
    if more := one_each[:_SEARCHED_NEXT].tolist():
        found = np.concatenate([found, rivals(more)[:, 0]])
        found = found[np.isfinite(found["ratio"])]
    utilisations = _tabulate(fill, bands, circles_of(found), _SLICES).utilisations(spread, by_circle=True)
    found, estimate = found[_covering(utilisations)], utilisations.max(axis=0)

    margin, near = _UNTESTED_MARGIN, np.flatnonzero((estimate > _NEAR_LIMIT) & (estimate <= 1))
    if np.mean(estimate[:count] <= 1) < _FEWEST_PASSING:
        margin = np.inf  # The few designs that pass are unlike those that were searched.
    elif tested := _most_different(fill, supports, near, _TESTED, [*searched, *more]):
        worst = rivals(tested)[:, 0]
        shortfall = fill["factor"] / worst["ratio"] - estimate[tested]
        found = np.concatenate([found, worst[shortfall > _LEAST_MARGIN / 3]])
        margin = _LEAST_MARGIN + _ON_SHORTFALL * max(float(shortfall.max()), 0.0)
    return replace(_tabulate(fill, bands, circles_of(found), _SLICES), margin=margin)


def _strengthened(supports: Array) -> Array:
    """Designs of all lengths, with the best of everything else. They fail in ways that no usual design shows."""
    by_length = np.argsort(supports["length"], kind="stable")
    strong = supports[by_length[np.linspace(0, len(supports) - 1, _STRENGTHENED).astype(np.intp)]]
    strong["capacity"] *= supports["perimeter"].max() / strong["perimeter"]
    for name in ("efficacy", "perimeter"):
        strong[name] = supports[name].max()
    for name in ("pull", "bond", "anchorage"):
        strong[name][::2] = supports[name].max()
    return strong


def _support_of(supports: Array) -> Support:
    return Support(*(supports[name] for name in Support._fields))


def _most_different(fill: Array, supports: Array, among: Array, count: int, searched: list[int]) -> list[int]:
    """Choose more designs to search. Each differs most from those before it, in what moves the worst circle."""
    load = fill["unit_weight"] * fill["height"] + fill["surcharge"]
    grip = supports["anchorage"] + supports["bond"] * fill["height"] * fill["width"] / 2
    traits = np.array(
        [
            1.5 * np.log(supports["length"]),
            3 * np.minimum(supports["efficacy"], supports["capacity"] / load),
            np.log1p(supports["capacity"] / load) / 2,
            2 * np.sqrt(np.minimum(np.minimum(supports["pull"], grip) / (load * fill["height"]), 4.0)),
            1.0 * (supports["anchorage"] > 0),
            np.log(supports["bond"]),
        ]
    )
    chosen: list[int] = []
    candidates = traits[:, among]
    distance = ((candidates[:, None] - traits[:, searched, None]) ** 2).sum(axis=0).min(axis=0, initial=np.inf)
    while len(chosen) < count and distance.any():
        chosen.append(int(among[distance.argmax()]))
        distance = np.minimum(distance, ((candidates - traits[:, chosen[-1:]]) ** 2).sum(axis=0))
    return chosen


def _covering(utilisations: Array) -> list[int]:
    """Choose a few circles (rows), so that every design (column) has one that is nearly as bad as its worst."""
    serves = utilisations >= _CLOSE_ENOUGH * utilisations.max(axis=0)
    chosen = []
    while serves.size:
        chosen.append(int(serves.sum(axis=1).argmax()))
        serves = serves[:, ~serves[chosen[-1]]]
    return chosen


def _tabulate(fill: Array, bands: Array, circles: Circles, slice_count: int) -> Kept:
    slices, (factor,), count = cut_slices(fill, bands, circles, slice_count), fill["factor"], len(circles.depth)
    piled = slices.piled_load > 0
    ends = np.cumsum(np.bincount(slices.circle[piled], minlength=count))
    _, area, lever = geogrid_cut(fill, circles)
    sums = records(
        driving=factor * np.bincount(slices.circle, slices.driving(), count),
        resisting=_ON_RESISTANCE * np.bincount(slices.circle, slices.resisting(factor), count),
        area=area,
        lever=_ON_RESISTANCE * lever,
        first_point=np.append(0, ends[:-1]),
        end_point=ends,
    )
    points = records(
        shallowest=slices.shallowest,
        per_depth=1 / np.maximum(slices.deepest - slices.shallowest, 1e-9),
        load=slices.piled_load,
        shaft=slices.shaft,
        effective=np.maximum(slices.weight - slices.pore, 0.0),
        driving=_ON_PILES * factor * slices.width * np.sin(slices.angle),
        resisting=slices.friction * slices.width / slices.m_alpha(factor),
    )[piled]
    return Kept(sums, points.astype([(name, np.float32) for name in points.dtype.names or ()]))
