"""Fronts: the designs that no other matches or beats in both x and y, where less is better."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.search.stages import Stages, passes
from pilenet.solvers.quantities import Array

_MOST_SOLVED = 250_000  # a grid of up to this many designs is solved whole
_ROUNDS = 12


def would_join(front_x: Array, front_y: Array, x: Array, y: Array) -> Array:
    """Where no point of a front, given by rising x, matches or beats these."""
    return np.asarray(y < np.concatenate([[np.inf], front_y])[np.searchsorted(front_x, x, side="right")])


def non_dominated(batches: Iterable[Sequence[Array]], columns: int = 2) -> list[Array]:
    """The front, by rising x, in the memory of one batch. A batch has x, y and any further columns to keep.

    >>> [axis.tolist() for axis in non_dominated([(np.array([3, 1, 2, 1]), np.array([4, 9, 9, 8]))])]
    [[1.0, 3.0], [8.0, 4.0]]
    """
    front = [np.empty(0)] * columns
    for batch in batches:
        hopeful = would_join(front[0], front[1], batch[0], batch[1])
        front = [np.concatenate([old, new[hopeful]]) for old, new in zip(front, batch, strict=True)]
        order = np.lexsort((front[1], front[0]))
        y = front[1][order]
        kept = order[y < np.minimum.accumulate(np.concatenate([[np.inf], y]))[:-1]]
        front = [column[kept] for column in front]
    return front


def confirmed_front(
    stages: Stages, points: Callable[[], Iterable[Sequence[Array]]], designs_of: Callable[[Array], Array], limits: Array
) -> Iterable[tuple[list[Array], bool]]:
    """Successive fronts, each with whether it has been confirmed. Only the last has.

    `points` gives batches of x, y and a number for each design. One that passed a screen may fail in full. It is then
    left out, and the front is found again.
    """
    passed, failed = np.empty(0), np.empty(0)
    while True:
        front = non_dominated(([column[~np.isin(batch[2], failed)] for column in batch] for batch in points()), 3)
        fresh = np.setdiff1d(front[2], passed) if stages.confirming else passed
        yield front, not len(fresh)
        if not len(fresh):
            return
        is_met = passes(stages.values(designs_of(fresh.astype(np.int64)), stages.full), limits)
        passed, failed = np.append(passed, fresh[is_met]), np.append(failed, fresh[~is_met])
        if is_met.all():
            yield front, True
            return


def is_solved_whole(grid: Grid) -> bool:
    return grid.is_stepped and grid.size <= _MOST_SOLVED


def search_front(stages: Stages, grid: Grid, second: str, known: Array, seed: int) -> tuple[Array, int]:
    """The front of the objective against a second result, and how many designs were solved for it.

    To the `known` designs it adds an even lattice, and then designs that are drawn about the front, round by round.
    """
    names, random, solved = (stages.study.minimize, second), np.random.default_rng(seed), 0
    is_whole = is_solved_whole(grid)
    lattice = grid if is_whole else grid.thinned(_MOST_SOLVED // 4)
    designs, points = np.empty((0, len(stages.names))), np.empty((3, 0))
    front = non_dominated([], 3)
    drawn = np.vstack([known, lattice.rows(range(lattice.size))])
    for _ in range(1 if is_whole else _ROUNDS):
        if len(front[0]):
            drawn = grid.scattered(random.permutation(designs[front[2].astype(np.intp)]), _MOST_SOLVED // 8, random)
            unsolved = np.full(len(drawn), -np.inf)
            prices = (
                unsolved if stages.needs_solving(name) else stages.price(stages.columns(drawn), name) for name in names
            )
            drawn = drawn[would_join(front[0], front[1], *prices)]
        solved += len(drawn)
        drawn = drawn[passes(stages.values(drawn, stages.bulk, [stages.limits]), stages.limits)]
        if len(drawn := drawn[stages.analyses.cleared(drawn)]):
            found = [
                *(stages.price(stages.columns(drawn), name) for name in names),
                len(designs) + np.arange(len(drawn)),
            ]
            designs, points = np.vstack([designs, drawn]), np.hstack([points, found])
            front = non_dominated([front, found], 3)
    *_, (front, _) = confirmed_front(stages, lambda: [list(points)], designs.__getitem__, stages.limits)
    return designs[front[2].astype(np.intp)], solved
