"""The best that a box of designs can do on its price, and on the requirements that need no solve.

Each bound is the best of the values that its formula takes in the box, so it assumes nothing of how an input acts.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from operator import itemgetter
from typing import Protocol

import numpy as np

from pilenet.pipelines.evaluation.own_axes import Axes, Formula, Memo, OwnAxes, quick_formulas, terms_of
from pilenet.pipelines.search.boxes import Widths
from pilenet.pipelines.search.stages import OUT_OF_RANGE, Stages
from pilenet.results.grids import places_of
from pilenet.solvers.quantities import Array, Values

# A formula bounds a box once that takes this few values, or at once if all its values are as few as the second.
_MOST_IN_A_BOX, _MOST_IN_ALL = 16, 2**15
# Terms are summed in another order here than in a design's own price.
_ROUNDING = 1e-12
_BITS, _VALUES_AT_ONCE = 64, 2**17

# A result, and the sign that makes less of it better.
Signed = tuple[str, int]


class Scoring(Protocol):
    """What a walk keeps of the requirements. `either` scores a choice of designs, and `both` joins requirements."""

    best: np.generic
    either: np.ufunc
    both: np.ufunc

    def of(self, number: int, values: Array) -> Array:
        """The scores of some values of a requirement, signed as in `Stages`."""


class Answering:
    """A score has a bit for each set of limits that a design may meet. Past 64 sets, they share the bits."""

    best: np.generic = ~np.uint64(0)
    either: np.ufunc = np.bitwise_or
    both: np.ufunc = np.bitwise_and

    def __init__(self, limit_sets: Sequence[Array]) -> None:
        self.bits = np.uint64(1) << (np.arange(len(limit_sets)) % _BITS).astype(np.uint64)
        self._limits = np.transpose(limit_sets)

    def of(self, number: int, values: Array) -> Array:
        limits = self._limits[number]
        # From each limit, the sets that are no stricter.
        ladder = sorted(set(limits.tolist()))
        scores = np.array([0, *(np.bitwise_or.reduce(self.bits[limits >= each]) for each in ladder[::-1])], np.uint64)
        return scores.take(sum((values <= np.float64(each)).view(np.uint8) for each in ladder))


class Missing:
    """A score is the worst miss, as a share of its limit."""

    best: np.generic = np.float64(0)
    either: np.ufunc = np.minimum
    both: np.ufunc = np.maximum

    def __init__(self, limits: Array) -> None:
        self._limits = limits

    def of(self, number: int, values: Array) -> Array:
        limit = self._limits[number]
        return np.asarray(np.fmin((values - limit) / (abs(limit) or 1.0), OUT_OF_RANGE))


class BoxBound:
    """The best of some values over the designs in a box. They depend on the `own` axes alone."""

    def __init__(self, sizes: Mapping[str, int], values: Callable[[Values], Array], best_of: np.ufunc) -> None:
        self.own, self._sizes, self._values, self._best_of = tuple(sizes), sizes, values, best_of
        self._memos: dict[tuple[int, ...], Memo] = {}

    def applies(self, widths: Widths, affordable: float = 0) -> bool:
        """Whether it is worth taking for such boxes, where so many values are `affordable` in all."""
        inside = math.prod(widths[name] for name in self.own)
        return inside <= _MOST_IN_A_BOX or math.prod(self._sizes.values()) <= _MOST_IN_ALL + affordable

    def __call__(self, widths: Widths, corners: Values) -> Array:
        """The bounds of some boxes, from the places of their corners."""
        shape = {name: -(-size // widths[name]) for name, size in self._sizes.items()}
        spans = tuple(min(size, widths[name]) for name, size in self._sizes.items())
        cells = np.zeros(1, np.intp)
        for name, count in shape.items():
            cells = cells * count + corners[name] // widths[name]

        def best_from(first: int, cells: Array) -> Array:
            inside = places_of(np.arange(first, min(first + _VALUES_AT_ONCE, math.prod(spans)))[:, None], spans)
            axes = zip(self._sizes.items(), places_of(cells, list(shape.values())), inside, strict=True)
            places = {name: np.minimum(box * widths[name] + step, size - 1) for (name, size), box, step in axes}
            return np.asarray(self._best_of.reduce(np.atleast_2d(self._values(places)), axis=0))

        def compute(cells: Array) -> Values:
            firsts = range(0, math.prod(spans), _VALUES_AT_ONCE)
            return {"best": reduce(self._best_of, (best_from(first, cells) for first in firsts))}

        if spans not in self._memos:
            self._memos[spans] = Memo(math.prod(shape.values()), max(_VALUES_AT_ONCE // math.prod(spans), 1))
        return self._memos[spans](cells, compute)["best"]


def formulas_of(stages: Stages, names: Sequence[str]) -> dict[str, Formula]:
    """A formula for each of these results, but for the expensive ones that no table holds."""
    known = quick_formulas(stages.whole.derived_outputs, stages.whole.checks)
    known |= {name: partial(stages.whole.total, name) for name in stages.study.totals}
    tabulation = stages.study.model.tabulation
    left_out = stages.whole.expensive - set(tabulation.derived_outputs if tabulation else ())
    return {name: known.get(name, itemgetter(name)) for name in names if name not in left_out}


def requirement_bounds(stages: Stages, on_axes: OwnAxes, scoring: Scoring) -> list[BoxBound]:
    def scores(own: Axes, places: Values) -> Array:
        found = on_axes.at(own, places)
        return score(stages, scoring, {(name, sign): sign * found[name] for name, sign in signed if name in found})

    signed = {(each.result, each.sign) for each in stages.requirements}
    judged = [own for own, names in on_axes.groups.items() if any(name in names for name, _ in signed)]
    return [BoxBound(_sizes(on_axes, own), partial(scores, own), scoring.either) for own in judged]


def score(stages: Stages, scoring: Scoring, values: Mapping[Signed, Array]) -> Array:
    """The joint score of those requirements that have values."""
    scores = (
        scoring.of(number, values[each.result, each.sign])
        for number, each in enumerate(stages.requirements)
        if (each.result, each.sign) in values
    )
    return np.asarray(reduce(scoring.both, scores, np.full(1, scoring.best)))


class LeastPrice:
    """A bound on a result that is minimised. It is minus infinity for one that needs solving."""

    def __init__(self, stages: Stages, axes: Values, name: str) -> None:
        is_total = name in stages.study.totals
        terms = terms_of(stages.study, name) if is_total else formulas_of(stages, [name])
        on_axes = OwnAxes(stages.study, axes, None, terms)
        # No item has a negative price.
        self._unknown = unknown = np.full(1, 0.0 if is_total else -np.inf)

        def least(own: Axes, places: Values) -> Array:
            if not (found := on_axes.at(own, places)):
                return unknown
            total = np.fmin(sum(found.values(), np.zeros(1)), np.inf)
            return np.asarray(total * (1 - _ROUNDING) if is_total else total)

        self._parts = [BoxBound(_sizes(on_axes, own), partial(least, own), np.minimum) for own in on_axes.groups]

    def __call__(self, widths: Widths, corners: Values) -> Array:
        parts = sorted((part(widths, corners) for part in self._parts if part.applies(widths)), key=np.size)
        return reduce(np.add, parts) if parts else self._unknown


def _sizes(on_axes: OwnAxes, own: Axes) -> dict[str, int]:
    return {name: len(on_axes.axes[name]) for name in own}
