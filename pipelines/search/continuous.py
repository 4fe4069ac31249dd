"""The search where designs cannot all be listed: Optuna's trials, and then differential evolution from the best."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import product

import numpy as np

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.search.candidates import Question
from pilenet.pipelines.search.cheapest_first import FINALISTS, Shortlist, nearest_in_full
from pilenet.pipelines.search.stages import Stages, passes, shortfall
from pilenet.solvers.quantities import Array

_MEMBERS, _MOST_GENERATIONS, _CROSSOVER, _CONVERGED = 64, 300, 0.9, 1e-6
_MOST_POPULATIONS, _FEW_STEPS = 12, 4
_GENERATIONS_BETWEEN_CHECKS, _SPARE_MARGIN = 15, 1e-4
_SCATTERED, _MOST_ROUNDS = 60_000, 10


class TriedDesigns:
    """The designs that a search has solved and that an answer may show. They are its `Candidates`."""

    def __init__(self, stages: Stages, grid: Grid) -> None:
        self.stages, self.grid, self.solved = stages, grid, 0
        self._kept: list[tuple[Array, Array, Array]] = []

    def solve(self, designs: Array, caution: Array | float = 0.0) -> tuple[Array, Array]:
        """The designs' values, with `caution` added to them, and their objective."""
        stages = self.stages
        values = stages.analyses.enter(stages.values(designs, stages.bulk), designs) + caution
        objective = stages.price(stages.columns(designs), stages.study.minimize)
        is_kept, missed = stages.is_close(values), shortfall(values, stages.limits)
        # The nearest of all is kept, and the nearest that beats every passing design, since it shows what governs.
        nearest = np.lexsort((objective, missed))
        is_better = objective[nearest] < objective[missed == 0].min(initial=np.inf)
        is_kept[nearest[0]] = is_kept[nearest[is_better.argmax()]] = True
        self._kept.append((designs[is_kept], values[:, is_kept], objective[is_kept]))
        self.solved += len(designs)
        return values, objective

    def ranked(self) -> tuple[Array, Array, Array]:
        """The designs, their values and their objective, best first."""
        designs, values, objective = zip(*self._kept, strict=True)
        order = self.stages.ranked(all_designs := np.vstack(designs), all_objectives := np.hstack(objective))
        self._kept = [(all_designs[order], np.hstack(values)[:, order], all_objectives[order])]
        return self._kept[0]

    def shortlists(self, questions: Collection[Question], shown: Sequence[Array] = ()) -> Iterator[Shortlist]:
        designs, values, _ = self.ranked()
        yield Shortlist(self.stages, designs, values, self.stages.confirming)

    def nearest_miss(self, below: float = np.inf) -> Array | None:
        designs, values, objective = self.ranked()
        places = np.argsort(shortfall(values, self.stages.limits), kind="stable")
        places = (places[objective[places] < below] if below < np.inf else places)[:FINALISTS]
        return nearest_in_full(self.stages, designs[places], self.stages.limits) if len(places) else None


def improve(tried: TriedDesigns, starts: Array, limit_sets: Sequence[Array], random: np.random.Generator) -> None:
    """Look for the best design under each set of limits, from some designs that are given best first."""
    _evolve(tried, starts, limit_sets, random)
    stages = tried.stages
    # On steps, evolution ends near the best design. Cheaper ones are then drawn about it until none passes.
    for limits in limit_sets if tried.grid.is_stepped else ():
        best = None
        for _ in range(_MOST_ROUNDS):
            designs, values, objective = tried.ranked()
            place = Shortlist(stages, designs, values, stages.confirming).first(limits)
            if place is None or objective[place] == best:
                break
            best, drawn = objective[place], tried.grid.scattered(designs[[place]], _SCATTERED, random)
            if len(drawn := drawn[stages.price(stages.columns(drawn), stages.study.minimize) <= best]):
                tried.solve(drawn)


def _evolve(tried: TriedDesigns, starts: Array, limit_sets: Sequence[Array], random: np.random.Generator) -> None:
    """Differential evolution follows the governing limits, where steps along the axes cannot.

    One population soon commits to one pile pattern, and not always to the cheaper. So each combination of such choices
    has a population of its own, under each set of limits. SciPy's evolves one at a time; here they share each call of
    the solver, so that a dozen take little longer than one.
    """
    grid, stages = tried.grid, tried.stages
    low, high = grid.bounds + np.outer([-0.499, 0.499], [not axis.continuous for axis in grid.axes])
    fixed = _choices(grid)
    choices = list(product(*(range(grid.shape[axis]) for axis in fixed)))
    limits = np.repeat(limit_sets, len(choices), axis=0)
    members = random.uniform(low, high, (len(limits), _MEMBERS, len(low)))
    members[:, : min(len(starts), _MEMBERS // 8)] = grid.coordinates(starts[: _MEMBERS // 8])
    members[:, :, fixed] = np.tile(choices, (len(limit_sets), 1))[:, None]
    every, caution = np.arange(len(limits)), np.zeros_like(limits)

    def solve(coordinates: Array, live: Array) -> tuple[Array, Array]:
        """The shortfall and the objective, with a row for each of the live populations."""
        designs = grid.rows_at(coordinates.reshape(-1, len(low)))
        values, objective = tried.solve(designs, np.repeat(caution[live].T, _MEMBERS, axis=1))
        each = zip(np.split(designs, len(live)), np.hsplit(values, len(live)), limits[live], strict=True)
        return np.array([_shortfall(stages, *population) for population in each]), objective.reshape(len(live), -1)

    live, (misses, objective) = every, solve(members, every)
    for generation in range(_MOST_GENERATIONS):
        best = members[every, np.lexsort((objective, misses))[:, 0]]
        if generation % _GENERATIONS_BETWEEN_CHECKS == 0:
            if stages.screens:
                caution[live] = _screening_error(stages, grid.rows_at(best[live]))
                misses[live], objective[live] = solve(members[live], live)
            spread = np.where(misses.any(axis=1, keepdims=True), misses, objective)
            if not len(live := live[~np.isclose(spread.min(axis=1), spread.max(axis=1), _CONVERGED, 0)[live]]):
                return
        offspring = _offspring(members[live], best[live], random)
        offspring = np.where(
            (offspring < low) | (offspring > high), (members[live] + offspring.clip(low, high)) / 2, offspring
        )
        new_misses, new_objective = solve(offspring, live)
        wins = (new_misses < misses[live]) | (new_misses == misses[live]) & (new_objective <= objective[live])
        members[live] = np.where(wins[..., None], offspring, members[live])
        misses[live], objective[live] = np.where(wins, [new_misses, new_objective], [misses[live], objective[live]])


def _choices(grid: Grid) -> list[int]:
    """The axes that part the populations: choices first, then short lists, while the populations stay few."""
    chosen: list[int] = []
    for number, axis in sorted(enumerate(grid.axes), key=lambda pair: (not pair[1].quantity.choices, len(pair[1]))):
        is_short = axis.quantity.choices or (not axis.continuous and len(axis) <= _FEW_STEPS)
        if is_short and len(axis) * math.prod(grid.shape[other] for other in chosen) <= _MOST_POPULATIONS:
            chosen.append(number)
    return chosen


def _offspring(members: Array, best: Array, random: np.random.Generator) -> Array:
    """The strategy "rand-to-best/1/bin" of Storn and Price, for several populations at once."""
    base, plus, minus = (random.permutation(members, axis=1) for _ in range(3))
    mutants = base + random.uniform(0.5, 1.0, (*members.shape[:2], 1)) * (best[:, None] - base + plus - minus)
    return np.where(random.random(members.shape) < _CROSSOVER, mutants, members)


def _shortfall(stages: Stages, designs: Array, values: Array, limits: Array) -> Array:
    """Where the slope check has no screen, the designs that pass the rest have it in full, and rank before the rest."""
    found = shortfall(values, limits)
    if stages.confirming and not stages.screens:
        is_hopeful = passes(values, limits)
        in_full = shortfall(stages.values(designs[is_hopeful], stages.full), limits)
        found += 1
        found[is_hopeful] = in_full / (1 + in_full)
    return found


def _screening_error(stages: Stages, designs: Array) -> Array:
    """By how much the screen flatters each design. Uncorrected, the best would sit on its limit and fail in full."""
    screened, full = stages.values(designs, stages.screens), stages.values(designs, stages.full)
    with np.errstate(invalid="ignore"):
        error = (full - screened).T
    return np.where((error > 0) & (error < 1), error + _SPARE_MARGIN, 0.0)
