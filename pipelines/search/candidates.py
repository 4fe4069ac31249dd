"""Where a search's candidates come from. A source hands them over in batches, so it need never hold them all."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.search.bounds import Answering, Missing
from pilenet.pipelines.search.boxes import Boxes, Widths
from pilenet.pipelines.search.cheapest_first import Shortlist, nearest_miss_among
from pilenet.pipelines.search.grid_tree import GridTree, ranks
from pilenet.pipelines.search.stages import Stages
from pilenet.solvers.quantities import Array


class Question(NamedTuple):
    """Which design is best once one requirement's limit is eased by a share? An infinite share drops it."""

    requirement: int
    share: float


AS_GIVEN = Question(0, 0.0)
NOTABLE_SHARE = 0.2  # of an input's range: a runner-up is this far from each design before it, in some input


class Candidates(Protocol):
    stages: Stages

    def shortlists(self, questions: Collection[Question], shown: Sequence[Array] = ()) -> Iterator[Shortlist]:
        """The designs that may answer the questions, best first. The caller removes each question that is answered.

        It adds the winner and each runner-up to `shown`. After that, `AS_GIVEN` asks for a design that is unlike them.
        """

    def nearest_miss(self, below: float = np.inf) -> Array | None:
        """The design that comes closest to passing, among those whose objective is under `below`, if that is finite."""


class GridCandidates:
    """The designs of a stepped grid that is `in_order`, less the boxes of them that a bound rules out."""

    def __init__(self, stages: Stages, grid: Grid, most_solved: float = np.inf) -> None:
        self.stages, self.grid, self._tree = stages, grid, GridTree(stages, grid, most_solved)

    @property
    def solved(self) -> int:
        return self._tree.solved

    def batches(self) -> Iterator[Array]:
        """Every design, best first."""
        walk = self._tree.walk(
            Answering([]), lambda boxes: boxes.prices, lambda boxes, widths: boxes, with_requirements=False
        )
        return map(self._designs, walk.designs())

    def shortlists(self, questions: Collection[Question], shown: Sequence[Array] = ()) -> Iterator[Shortlist]:
        stages, asked = self.stages, list(questions)
        answering = Answering([stages.eased(*question) for question in asked])

        def bits(among: Collection[Question]) -> np.uint64:
            return np.uint64(np.bitwise_or.reduce(answering.bits[[question in among for question in asked]]))

        def wanted(boxes: Boxes, widths: Widths) -> Boxes:
            is_wanted = boxes.scores & bits(set(questions) - {AS_GIVEN}) > 0
            rows = np.flatnonzero(~is_wanted & (boxes.scores & bits({AS_GIVEN} & set(questions)) > 0))
            is_wanted[rows] = self._may_differ(boxes.corners[rows], widths, shown)
            return boxes.take(is_wanted)

        walk, counts = self._tree.walk(answering, lambda boxes: boxes.prices, wanted), Counter[int]()
        for designs in map(self._designs, walk.designs()):
            values, before = stages.values(designs, stages.quick), (len(questions), len(shown))
            if len(close := np.flatnonzero(stages.is_close(values))):
                pending = [*stages.bulk[1:], *stages.confirming]
                seen = counts[0]
                yield (shortlist := Shortlist(stages, designs[close], values[:, close], pending, counts))
                self._tree.count_expensive(counts[0] - seen)
                self._tree.count_screened_out(int(stages.fails_a_screen(shortlist.values).sum()))
            if before != (len(questions), len(shown)):
                walk.sift()

    def nearest_miss(self, below: float = np.inf) -> Array | None:
        """Boxes are opened by their least miss. The tables are taken at their word, for the finalists are solved."""
        stages, ceiling = self.stages, np.array(np.inf)
        self._tree.uses_expensive_tables = True

        def wanted(boxes: Boxes, widths: Widths) -> Boxes:
            return boxes.take((boxes.scores < ceiling) & ((boxes.prices.real < below) | (below == np.inf)))

        def batches() -> Iterator[Array]:
            walk = self._tree.walk(Missing(stages.limits), lambda boxes: ranks(boxes.scores, boxes.prices.real), wanted)
            for indices in walk.designs():
                yield self._designs(indices)
                walk.sift()

        if (first := next(rest := batches(), None)) is None:
            return None
        return nearest_miss_among(stages, chain([first], rest), ceiling)

    def _designs(self, indices: Array) -> Array:
        if not self.stages.needs_solving(self.stages.study.minimize):
            self._tree.count_solved(len(indices))
        return self.grid.rows(indices)

    def _may_differ(self, corners: Array, widths: Widths, shown: Sequence[Array]) -> Array:
        """Which boxes reach notably far, along some axis, from each of the designs that are shown."""
        if not len(shown):
            return np.ones(len(corners), bool)
        reached, places = np.zeros(len(corners), np.uint8), self._tree.places(corners)
        for axis, values in zip(self.grid.axes, np.transpose(shown), strict=True):
            scale = 1.0 if axis.quantity.choices else axis.high - axis.low or 1.0
            far = np.packbits(np.abs(axis.values[:, None] - values) / scale >= NOTABLE_SHARE, 1, "little").ravel()
            ends = far | far[np.minimum(np.arange(len(axis)) + widths[axis.name], len(axis)) - 1]
            reached |= ends[places[axis.name]]
        return np.asarray(reached == 2 ** len(shown) - 1)
