"""Finds the designs that miss their targets in few enough of one common set of samples, solving few of the samples.

A design passes with at most `allowed` misses in the whole set. Nearly all that fail show it much sooner:

- in the first samples, where they miss far too often;
- in the samples that were hardest for the last design solved in full, where misses gather. More than `allowed` there
  is proof, however those samples were chosen.

A stage of either kind stops a design that would have passed less than once in a million.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, Evaluator, as_columns
from pilenet.pipelines.evaluation.spread import spread_over
from pilenet.pipelines.parallel.tasks import local_cores, run_tasks
from pilenet.pipelines.search.ranking import criteria, rank_order
from pilenet.pipelines.uncertainty.reliability import SampleSet, least_margin, samples_per_task
from pilenet.solvers.quantities import Array
from pilenet.studies.study import Study

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")

_RISK = 1e-6
_FEWEST_SAMPLES, _FEWEST_MISSES = 2**13, 200
# Each stage: whether it draws on the hardest samples or on the first, and how many of them. None is all the hardest.
_STAGES = ((True, 32), (False, 64), (True, 128), (False, 256), (True, None), (False, 2048))
_SHORTLISTS = ((16, 1024), (256, 16), (4096, 1))  # samples, and the designs kept after them


@dataclass(frozen=True)
class Passed:
    design: Array
    misses: int


class Screen:
    """Designs are rows of encoded inputs, with a column per name."""

    def __init__(
        self,
        study: Study,
        names: Sequence[str],
        probability: float,
        seed: int,
        client: "Client | None" = None,
        workers: int | None = None,
    ) -> None:
        self.study, self.names, self.client, self.workers = study, list(names), client, workers
        size = 2 ** math.ceil(math.log2(max(_FEWEST_SAMPLES, _FEWEST_MISSES / (1 - probability))))
        self.samples = SampleSet(size, (seed, 1))
        # One standard error more than is due, so that close calls go on to the larger, fresh samples.
        self.allowed = int(size * (1 - probability) + math.sqrt(size * probability * (1 - probability)))
        self.solved = 0
        threads = sum(client.nthreads().values()) if client else workers or local_cores()
        self.round_size = samples_per_task(study) * max(threads, 1)
        self._random = np.random.default_rng(seed)
        self._hardest: Array | None = None
        example = {axis.name: axis.values[:1] for axis in study.search}
        bulk = Evaluator(study, example, spread=spread_over(study, study.search))
        put_off = bulk.expensive - {study.minimize}
        self._cheap, self._full = bulk.without(put_off), bulk.in_full() if put_off or bulk.provisional else None

    def feasible(self, designs: Array) -> tuple[Array, Array]:
        """The designs that may be feasible at the mean values, and their objective, best first."""
        self.solved += len(designs)
        step = samples_per_task(self.study)
        pieces = [designs[start : start + step] for start in range(0, len(designs), step)]
        task = partial(_criteria, self._cheap, self.names)
        found = np.hstack([np.empty((len(criteria(self.study)), 0)), *self._map(task, pieces)])
        designs, found = designs[is_feasible := ~np.isnan(found[0])], found[:, is_feasible]
        order = rank_order(found, self.names, designs)
        return designs[order], found[0, order]

    def passes_expensive(self, designs: Array) -> Array:
        """Which of the designs that `feasible` gave also meet the requirements that it screened or put off."""
        if not self._full:
            return np.ones(len(designs), bool)
        return self._full(as_columns(self.names, designs))[FEASIBLE.name]

    def passing(self, designs: Array, stage: int = 0) -> Iterator[Passed]:
        """Those that pass, in the order given. Later designs are solved only as they are asked for."""
        if self._hardest is None and len(designs):
            self.misses(designs[0])
        if stage == len(_STAGES):
            # The hardest samples change with each design solved in full, and may now stop the next.
            for design in designs:
                is_hopeful = len(self._sift(design[None], True, None)) and self.passes_expensive(design[None])[0]
                if is_hopeful and (misses := self.misses(design)) <= self.allowed:
                    yield Passed(design, misses)
            return
        among_hardest, count = _STAGES[stage]
        step = max(1, self.round_size // (count or 2 * self.allowed + 1))
        for start in range(0, len(designs), step):
            yield from self.passing(self._sift(designs[start : start + step], among_hardest, count), stage + 1)

    def misses(self, design: Array) -> int:
        """One design's misses in the whole set."""
        margins = self.margins(design[None], np.arange(self.samples.size))[0]
        self._hardest = self._random.permutation(np.argsort(margins, kind="stable")[: 2 * self.allowed + 1])
        return int((margins < 0).sum())

    def margins(self, designs: Array, indices: Array) -> Array:
        """The least margin on the targets, with shape (designs, samples)."""
        self.solved += len(designs) * len(indices)
        most = samples_per_task(self.study)
        step = max(1, most // len(indices))
        pieces = [
            (designs[start : start + step], indices[first : first + most])
            for start in range(0, len(designs), step)
            for first in range(0, len(indices), most)
        ]
        found = self._map(partial(_margins, self.study, self.names, self.samples), pieces)
        return np.concatenate(found).reshape(len(designs), len(indices))

    def most_reliable(self, designs: Array) -> Array:
        """The best of these, by ever more samples of ever fewer designs. Ties go to the widest least margin."""
        for count, kept in _SHORTLISTS:
            step = max(1, self.round_size // count)
            scores = []
            for start in range(0, len(designs), step):
                margins = self.margins(designs[start : start + step], np.arange(count))
                scores.append([-margins.min(axis=1), (margins < 0).sum(axis=1)])
            designs = designs[np.lexsort(np.hstack(scores))[:kept]]
        return np.asarray(designs[0])

    def most_reliable_in_full(self, designs: Array) -> Array:
        """As `most_reliable`, among those that pass the expensive requirements. One of them must."""
        best = self.most_reliable(designs)
        return (
            best
            if self.passes_expensive(best[None])[0]
            else self.most_reliable(designs[self.passes_expensive(designs)])
        )

    def _sift(self, designs: Array, among_hardest: bool, count: int | None) -> Array:
        assert self._hardest is not None
        indices = self._hardest[:count] if among_hardest else np.arange(count or self.samples.size)
        most = _most_misses(len(self._hardest) if among_hardest else self.samples.size, self.allowed, len(indices))
        if most >= len(indices):
            return designs
        return np.asarray(designs[(self.margins(designs, indices) < 0).sum(axis=1) <= most])

    def _map(self, task: Callable[[Item], Array], items: Sequence[Item]) -> list[Array]:
        if len(items) == 1:
            return [task(items[0])]
        done: dict[int, Array] = {}

        def keep(numbered: tuple[int, Item], result: Array) -> None:
            done[numbered[0]] = result

        run_tasks(partial(_on_second, task), enumerate(items), keep, client=self.client, workers=self.workers)
        return [done[number] for number in range(len(items))]


@lru_cache(maxsize=256)
def _most_misses(population: int, allowed: int, drawn: int) -> int:
    """The most misses that a draw can show, but for the risk, where the population holds no more than allowed."""
    from scipy.stats import hypergeom

    if drawn >= population or allowed >= population:
        return allowed
    counts = np.arange(min(drawn, allowed) + 1)
    beyond = 1 - np.cumsum(hypergeom.pmf(counts, population, allowed, drawn))
    return min(int(np.count_nonzero(beyond > _RISK)), allowed)


def _on_second(task: Callable[[Item], Array], numbered: tuple[int, Item]) -> Array:
    return task(numbered[1])


def _criteria(evaluator: Evaluator, names: list[str], designs: Array) -> Array:
    """A row for each of the ranking's criteria, with NaN where a design cannot be feasible."""
    results = evaluator(as_columns(names, designs))
    found = [results[name] for name in criteria(evaluator.study)]
    return np.where(evaluator.may_be_feasible(results), found, np.nan)


def _margins(study: Study, names: list[str], samples: SampleSet, piece: tuple[Array, Array]) -> Array:
    designs, indices = piece
    repeats = len(indices) if len(designs) > 1 else 1
    columns = {name: np.repeat(column, repeats) for name, column in zip(names, designs.T, strict=True)}
    factors = {name: np.tile(column, len(designs)) for name, column in samples.factors(study, indices).items()}
    # Only the targets count here, so the checks and prices that they do not name are left out.
    evaluator = Evaluator(study, columns, wanted={target.name for target in study.targets})
    return least_margin(evaluator(columns, factors=factors), evaluator.requirements)
