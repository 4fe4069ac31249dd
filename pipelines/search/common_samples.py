"""Reliability as stages of a search: every design is tried on one common set of samples, most on only a few of them.

A design passes with at most `allowed` misses in the whole set. Nearly all that fail show it much sooner:

- in the first samples, where they miss far too often;
- in the samples that were hardest for the last design solved in full, where misses gather. More than `allowed` there
  is proof, however those samples were chosen.

A stage of either kind stops a design that would have passed less than once in a million.
"""

import math
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.parallel.tasks import local_cores, run_tasks
from pilenet.pipelines.search.cheapest_first import Stage
from pilenet.pipelines.search.stages import Stages
from pilenet.pipelines.uncertainty.reliability import SampleSet, least_margin, samples_per_task
from pilenet.solvers.quantities import Array
from pilenet.studies.study import Study

if TYPE_CHECKING:
    from distributed import Client


_RISK = 1e-6
_FEWEST_SAMPLES, _FEWEST_MISSES = 2**13, 200
# Each stage: whether it draws on the hardest samples or on the first, and how many of them. None is all the hardest.
_PARTS = ((True, 32), (False, 64), (True, 128), (False, 256), (True, None), (False, 2048))
_SHORTLISTS = ((16, 1024), (256, 16), (4096, 1))  # samples, and the designs kept after them


class CommonSamples:
    """The stages of a search that tell whether a design is likely to reach a probability."""

    def __init__(
        self, stages: Stages, probability: float, seed: int, client: "Client | None" = None, workers: int | None = None
    ) -> None:
        self.study, self.names, self.client, self.workers = stages.study, stages.names, client, workers
        size = 2 ** math.ceil(math.log2(max(_FEWEST_SAMPLES, _FEWEST_MISSES / (1 - probability))))
        self.samples = SampleSet(size, (seed, 1))
        # One standard error more than is due, so that close calls go on to the larger, fresh samples.
        self.allowed = int(size * (1 - probability) + math.sqrt(size * probability * (1 - probability)))
        self.solved = 0
        self.last_misses = 0  # of the design that was last solved on the whole set
        threads = sum(client.nthreads().values()) if client else workers or local_cores()
        self._round_size = samples_per_task(self.study) * max(threads, 1)
        self._random = np.random.default_rng(seed)
        self._hardest: Array | None = None

    def sifting(self) -> list[Stage]:
        """Stages that each solve a part of the samples."""
        steps = [max(1, self._round_size // (count or 2 * self.allowed + 1)) for _, count in _PARTS]
        stages = [Stage(partial(self._may_pass, *part), step, step) for part, step in zip(_PARTS, steps, strict=True)]
        # The hardest samples change with each design that is solved on the whole set, and may now stop the next.
        return [*stages, Stage(partial(self._may_pass, True, None), 1, 1)]

    def whole_set(self) -> Stage:
        return Stage(lambda designs: np.array([self._misses(designs[0]) <= self.allowed]), 1, 1)

    def _misses(self, design: Array) -> int:
        margins = self.margins(design[None], np.arange(self.samples.size))[0]
        self._hardest = self._random.permutation(np.argsort(margins, kind="stable")[: 2 * self.allowed + 1])
        self.last_misses = int((margins < 0).sum())
        return self.last_misses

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
        found: dict[int, Array] = {}
        task = partial(_margins, self.study, self.names, self.samples)
        if len(pieces) == 1:
            return task((0, *pieces[0])).reshape(len(designs), -1)
        numbered = [(number, *piece) for number, piece in enumerate(pieces)]
        run_tasks(
            task,
            numbered,
            lambda piece, margins: found.update({piece[0]: margins}),
            client=self.client,
            workers=self.workers,
        )
        return np.concatenate([found[number] for number in sorted(found)]).reshape(len(designs), -1)

    def most_reliable(self, designs: Array) -> Array:
        """The best of these, by ever more samples of ever fewer designs. Ties go to the widest least margin."""
        for count, kept in _SHORTLISTS:
            step = max(1, self._round_size // count)
            scores = []
            for start in range(0, len(designs), step):
                margins = self.margins(designs[start : start + step], np.arange(count))
                scores.append([-margins.min(axis=1), (margins < 0).sum(axis=1)])
            designs = designs[np.lexsort(np.hstack(scores))[:kept]]
        return np.asarray(designs[0])

    def _may_pass(self, among_hardest: bool, count: int | None, designs: Array) -> Array:
        if self._hardest is None:
            self._misses(designs[0])
        assert self._hardest is not None
        indices = self._hardest[:count] if among_hardest else np.arange(count or self.samples.size)
        most = _most_misses(len(self._hardest) if among_hardest else self.samples.size, self.allowed, len(indices))
        if most >= len(indices):
            return np.ones(len(designs), bool)
        return np.asarray((self.margins(designs, indices) < 0).sum(axis=1) <= most)


@lru_cache(maxsize=256)
def _most_misses(population: int, allowed: int, drawn: int) -> int:
    """The most misses that a draw can show, but for the risk, where the population holds no more than allowed."""
    from scipy.stats import hypergeom

    if drawn >= population or allowed >= population:
        return allowed
    counts = np.arange(min(drawn, allowed) + 1)
    beyond = 1 - np.cumsum(hypergeom.pmf(counts, population, allowed, drawn))
    return min(int(np.count_nonzero(beyond > _RISK)), allowed)


def _margins(study: Study, names: list[str], samples: SampleSet, piece: tuple[int, Array, Array]) -> Array:
    _, designs, indices = piece
    repeats = len(indices) if len(designs) > 1 else 1
    columns = {name: np.repeat(column, repeats) for name, column in zip(names, designs.T, strict=True)}
    factors = {name: np.tile(column, len(designs)) for name, column in samples.factors(study, indices).items()}
    # Only the targets count here, so the checks and prices that they do not name are left out.
    evaluator = Evaluator(study, columns, wanted={target.name for target in study.targets})
    return least_margin(evaluator(columns, factors=factors), evaluator.requirements)
