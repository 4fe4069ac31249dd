"""Where a search's candidates come from. A source hands them over in batches, so it need never hold them all."""

from collections.abc import Collection, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.search.cheapest_first import Shortlist, by_rising_price, nearest_misses
from pilenet.pipelines.search.stages import Stages
from pilenet.solvers.quantities import Array


class Question(NamedTuple):
    """Which design is best once one requirement's limit is eased by a share? An infinite share drops it."""

    requirement: int
    share: float


AS_GIVEN = Question(0, 0.0)


class Candidates(Protocol):
    stages: Stages

    def shortlists(self, questions: Collection[Question]) -> Iterator[Shortlist]:
        """The designs that may answer the questions, best first. The caller removes each question that is answered."""

    def nearest_miss(self, below: float = np.inf) -> Array | None:
        """The design that comes closest to passing, among those whose objective is under `below`, if that is finite."""


class GridCandidates:
    """Every design of a stepped grid that is `in_order`."""

    def __init__(self, stages: Stages, grid: Grid) -> None:
        self.stages, self.grid, self.solved = stages, grid, 0
        self._prices = np.empty(grid.size)
        for block in grid.blocks():
            self._prices[block.start : block.stop] = stages.price(grid.columns(block), stages.study.minimize)

    def batches(self, below: float = np.inf) -> Iterator[Array]:
        """The designs, best first."""
        stages, grid, count = self.stages, self.grid, 0
        for indices in by_rising_price(self._prices, lambda band: stages.tie_break(lambda: grid.columns(band))):
            if below < np.inf and not len(indices := indices[self._prices[indices] < below]):
                return
            count += len(indices)
            self.solved = grid.size if stages.needs_solving(stages.study.minimize) else max(self.solved, count)
            yield grid.rows(indices)

    def shortlists(self, questions: Collection[Question]) -> Iterator[Shortlist]:
        stages = self.stages
        for designs in self.batches():
            values = stages.values(designs, stages.quick)
            if len(close := np.flatnonzero(stages.is_close(values))):
                yield Shortlist(stages, designs[close], values[:, close], [*stages.bulk[1:], *stages.confirming])

    def nearest_miss(self, below: float = np.inf) -> Array | None:
        if below <= self._prices.min() < np.inf:
            return None
        return nearest_misses(self.stages, self.batches(below), [self.stages.limits])[0]
