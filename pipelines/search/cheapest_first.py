"""The one walk: candidates come cheapest first, and each stage sees only those that passed the stages before it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE, Evaluator
from pilenet.pipelines.search.stages import Stages, passes, shortfall
from pilenet.solvers.quantities import Array

# Misses are ranked with the slope check screened, and this many of the nearest are then ranked in full.
FINALISTS = 64
_SEEN_A_FIRST = 16
_BANDS, _SAMPLED_PRICES = 24, 4096


@dataclass(frozen=True)
class Stage:
    """`keeps` tells which of some candidates may pass. It gets `first` at a time, doubling up to `most`."""

    keeps: Callable[[Array], Array]
    first: int = BLOCK_SIZE
    most: int = BLOCK_SIZE


def cheapest_first(candidates: Iterable[Array], stages: Sequence[Stage]) -> Iterator[Array]:
    """The candidates that pass every stage, in batches and in the order given. Work is done only as they are asked for.

    A batch may hold indices or rows of inputs, as the stages expect.

    >>> is_odd, is_large = Stage(lambda numbers: numbers % 2 == 1), Stage(lambda numbers: numbers > 4, first=1)
    >>> next(cheapest_first([np.arange(20)], [is_odd, is_large])).tolist()
    [5]
    """
    for stage in stages:
        candidates = _kept(candidates, stage)
    return (batch for batch in candidates if len(batch))


def _kept(candidates: Iterable[Array], stage: Stage) -> Iterator[Array]:
    size = stage.first
    for batch in candidates:
        while len(batch):
            piece, batch, size = batch[:size], batch[size:], min(2 * size, stage.most)
            yield piece[stage.keeps(piece)]


def by_rising_price(prices: Array) -> Iterator[Array]:
    """The indices of some prices in batches, cheapest first. A band of prices is sorted only when it is reached."""
    sample = np.sort(prices[np.random.default_rng(0).integers(len(prices), size=_SAMPLED_PRICES)])
    bands = min(_BANDS, len(prices) // BLOCK_SIZE + 1)
    is_done = np.zeros(len(prices), bool)
    for edge in (*sample[np.arange(1, bands) * len(sample) // bands], np.inf):
        is_reached = prices <= edge
        band, is_done = np.flatnonzero(is_reached ^ is_done), is_reached
        if len(band):
            order = np.argsort(prices[band], kind="stable")
            yield from np.array_split(band[order], -(-len(band) // BLOCK_SIZE))


class Shortlist:
    """Some designs, best first, whose `values` still lack the `pending` stages. No design goes through one twice.

    `counts` has how many designs each of those stages has seen, and the shortlists of one walk can share it.
    """

    def __init__(
        self,
        stages: Stages,
        designs: Array,
        values: Array,
        pending: Sequence[Evaluator],
        counts: Counter[int] | None = None,
    ) -> None:
        self.stages, self.designs, self.values, self.pending = stages, designs, values, pending
        self._has_had = np.zeros((len(pending), len(designs)), bool)
        self.counts = Counter[int]() if counts is None else counts

    def may_pass(self, limits: Array) -> Array:
        return passes(self.values, limits)

    def first(self, limits: Array, among: Array | bool = True) -> int | None:
        """The place of the first design that passes every stage under these limits."""

        def keeps(stage: int, places: Array) -> Array:
            return passes(self.advance(stage, places), limits)

        # A stage that has failed many designs is given more at a time, since each call has its cost.
        stages = [
            Stage(partial(keeps, stage), first=1 + self.counts[stage] // _SEEN_A_FIRST)
            for stage in range(len(self.pending))
        ]
        if (analyses := self.stages.analyses).column:
            hopeful = Stage(lambda places: analyses.hopeful(self.designs[places], limits), first=1)
            analysed = Stage(lambda places: analyses.passes(self.designs[places], limits), 1, 1)
            stages = [*stages[:-1], hopeful, *stages[-1:], analysed]
        found = next(cheapest_first([np.flatnonzero(among & self.may_pass(limits))], stages), None)
        return None if found is None else int(found[0])

    def advance(self, stage: int, places: Array) -> Array:
        """The values of some designs, once they have had one of the pending stages."""
        if len(fresh := places[~self._has_had[stage, places]]):
            evaluator = self.pending[stage]
            self.stages.enter(self.values, fresh, evaluator, evaluator(self.stages.columns(self.designs[fresh])))
            self._has_had[stage, fresh] = True
            self.counts[stage] += len(fresh)
        return self.values[:, places]


def nearest_miss_among(stages: Stages, candidates: Iterable[Array], ceiling: Array | None = None) -> Array:
    """The design whose worst miss is the least share of its limit. Ties go to the earliest.

    `candidates` are batches of designs, and there must be at least one. For their source, `ceiling` is kept at the
    miss that a later design must be under to have a chance.
    """
    # A row for each finalist: its shortfall, its place among the candidates, and its inputs.
    finalists, start = np.empty((0, 2 + len(stages.names))), 0
    for designs in candidates:
        shortlist = Shortlist(stages, designs, stages.values(designs, stages.quick), stages.bulk[1:])
        finalists = _nearer(finalists, shortlist, stages.limits, start)
        if ceiling is not None and len(finalists) == FINALISTS:
            ceiling[...] = finalists[-1, 0]
        start += len(designs)
    return nearest_in_full(stages, finalists[np.argsort(finalists[:, 1]), 2:], stages.limits)


def nearest_in_full(stages: Stages, designs: Array, limits: Array) -> Array:
    values = stages.analyses.enter(stages.values(designs, stages.full), designs)
    return np.asarray(designs[shortfall(values, limits).argmin()])


def _nearer(finalists: Array, shortlist: Shortlist, limits: Array, start: int) -> Array:
    """A later stage can only add to a shortfall, so designs have those stages nearest first, while any has a chance."""
    least, count = shortfall(shortlist.values, limits), FINALISTS
    places = np.flatnonzero(least < (finalists[-1, 0] if len(finalists) == FINALISTS else np.inf))
    places = places[np.argsort(least[places], kind="stable")]
    while len(places) and (len(finalists) < FINALISTS or least[places[0]] <= finalists[-1, 0]):
        piece, places, count = places[:count], places[count:], 2 * count
        for stage in range(len(shortlist.pending)):
            shortlist.advance(stage, piece)
        values = shortlist.stages.analyses.enter(shortlist.values[:, piece], shortlist.designs[piece])
        found = np.column_stack([shortfall(values, limits), start + piece, shortlist.designs[piece]])
        finalists = np.vstack([finalists, found])
        finalists = finalists[np.lexsort((finalists[:, 1], finalists[:, 0]))[:FINALISTS]]
    return finalists
