"""The design that comes nearest to passing, in a section where none passes."""

from collections.abc import Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE, FEASIBLE, STATUS, Evaluator
from pilenet.pipelines.route.designs import Designs
from pilenet.pipelines.route.stages import Stages, targets_under
from pilenet.pipelines.search import ranking
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import is_solved
from pilenet.studies.route.sections import Limits, SectionGroup

# The misses are ranked with the checks that search screened, and this many of the nearest are then ranked in full.
_FINALISTS = 64


def nearest_misses(designs: Designs, among: range, wanted: tuple[SectionGroup, Sequence[int]]) -> list[int]:
    """For some of a group's limits, by their places: the design whose worst miss is least, then the cheapest."""
    group, places = wanted
    stages, limit_sets = Stages(group, designs), [group.limit_sets[place] for place in places]
    # For each of the limits, the finalists so far and their shortfalls.
    finalists = [(np.empty(0, np.intp), np.empty(0)) for _ in limit_sets]

    def ranked(rivals: Array, shortfalls: Array) -> Array:
        return np.lexsort((rivals, designs.prices(group.study, rivals), shortfalls))

    for start in range(among.start, among.stop, BLOCK_SIZE):
        block = np.arange(start, min(start + BLOCK_SIZE, among.stop))
        bars = np.array([[misses[-1] if len(misses) == _FINALISTS else np.inf] for _, misses in finalists])
        shortfalls = np.zeros((len(limit_sets), len(block)))
        for evaluator in (*stages.bulk, *stages.screens):
            if len(block):
                shortfalls = np.maximum(shortfalls, _shortfalls(evaluator, designs, block, limit_sets))
                is_near = (shortfalls <= bars).any(axis=0)
                block, shortfalls = block[is_near], shortfalls[:, is_near]
        for number, (rivals, misses) in enumerate(finalists):
            rivals, misses = np.append(rivals, block), np.append(misses, shortfalls[number])
            order = ranked(rivals, misses)[:_FINALISTS]
            finalists[number] = rivals[order], misses[order]
    rivals = np.unique(np.concatenate([rivals for rivals, _ in finalists]))
    return [int(rivals[ranked(rivals, misses)[0]]) for misses in _shortfalls(stages.full, designs, rivals, limit_sets)]


def _shortfalls(evaluator: Evaluator, designs: Designs, some: Array, limit_sets: Sequence[Limits]) -> Array:
    """A row for each of the limits."""
    results, requirements = evaluator(designs.columns(some)), evaluator.requirements
    # With an envelope, a design can meet every limit that has a value and still be unsolved in one case.
    is_unsolved = ~results[FEASIBLE.name]
    for requirement in requirements:
        is_unsolved = is_unsolved & requirement.is_met(results)
    is_unsolved = is_unsolved | ~is_solved(results[STATUS.name])
    checks = [np.zeros(len(some)), *(check.margin(results) for check in requirements if check.is_check)]
    least = np.min(checks, axis=0)
    margins = (
        [least, *(target.margin(results) for target in targets_under(requirements, limits))] for limits in limit_sets
    )
    return np.array([ranking.shortfall(np.array(rows).T, is_unsolved) for rows in margins])
