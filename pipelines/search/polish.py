"""Improves on the best designs so far, and proves the winner where that is affordable."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import count

import numpy as np

from pilenet.pipelines.search.ledger import Easing, Ledger
from pilenet.pipelines.search.proof import Candidates
from pilenet.pipelines.search.space import Space, bounds, combinations
from pilenet.solvers.quantities import Array

_NEIGHBOURS = 3200
# Pricing is some twenty times faster than solving, so a grid this large is priced whole in under a second.
_MOST_PRICED = 20_000_000
_THINNED_GRID = 2_000_000
_SHELLS, _RESERVE = 4, 64
_POPULATION, _GENERATIONS = 120, 150
_GENERATIONS_UNSETTLED = 15
_FAR = 1e9


class Polisher:
    def __init__(self, space: Space, ledger: Ledger, seed: int) -> None:
        self.space, self.ledger = space, ledger
        self.random = np.random.default_rng(seed)
        self.prices_whole_grid = space.size is not None and space.size <= _MOST_PRICED

    def polish(self, starts: Sequence[int], budget: int, easing: Easing = 0.0) -> bool:
        """Search from these rows, solving about `budget` more designs. Returns whether the best is now proven."""
        ledger, space = self.ledger, self.space
        limit = len(ledger) + budget
        for start in starts:
            self._walk(start, easing, confirming=False)
        if ledger.only_screens:
            self._walk(ledger.best(easing), easing)
        if self.prices_whole_grid and self._search_shells(*self._grid, limit, easing):
            return True
        if not self.prices_whole_grid:
            self._search_shells(*self._grid, (len(ledger) + limit) // 2, easing)
        feasible = math.isfinite(ledger.ceiling(ledger.best(easing), easing))
        if not (self.prices_whole_grid and space.can_price and feasible):
            for from_anywhere in (True, False) if len(starts) > 1 else (False,):
                self._evolve(easing, from_anywhere)
            self._walk(ledger.best(easing), easing)
        if space.is_stepped and not self.prices_whole_grid:
            nearby = space.around(ledger.inputs[ledger.best(easing)], _THINNED_GRID)
            self._search_shells(nearby, space.price_grid(nearby, [space.study.minimize]), limit, easing)
        return False

    @cached_property
    def _grid(self) -> tuple[Sequence[Array], Array]:
        values = self.space.lattice(_MOST_PRICED if self.prices_whole_grid else _THINNED_GRID)
        return values, self.space.price_grid(values, [self.space.study.minimize])

    def _walk(self, row: int, easing: Easing, *, confirming: bool = True) -> None:
        """Move to the best of the neighbouring steps until none is better. Unless `confirming`, it trusts screens."""
        ledger = self.ledger
        while True:
            designs = combinations(self.space.around(ledger.inputs[row], _NEIGHBOURS))
            hopeful = self.space.could_beat(ledger.bar(row, easing), self.space.price(designs), designs.__getitem__)
            rows = np.concatenate([[row], ledger.solve(designs[hopeful])])
            best = ledger.best(easing, rows) if confirming else ledger.leader(rows, easing)
            if best == row:
                return
            row = best

    def _search_shells(self, values: Sequence[Array], prices: Array, limit: int, easing: Easing) -> bool:
        """Solve the designs that could beat the best, dearest first. Returns whether none is left.

        If a much cheaper design is feasible, so are stronger versions of it that cost just under the best, wherever
        in the grid they lie. So a thin shell of cost finds what a local search cannot.
        """
        ledger, space = self.ledger, self.space
        shell_size = max(1, (limit - len(ledger)) // _SHELLS)
        best = ledger.best(easing)
        candidates = Candidates(values, prices, among=~(prices[0] > ledger.ceiling(best, easing)))
        candidates.rule_out(space, ledger.bar(best, easing))
        # Shells come from a reserve of the dearest, so that millions are not sifted for each.
        reserve = candidates.split(_RESERVE * shell_size, -candidates.prices[0])
        while len(reserve) + len(candidates) > max(limit - len(ledger), 0):
            if not space.can_price or len(ledger) + shell_size > limit:
                return False
            reserve = reserve or candidates.split(_RESERVE * shell_size, -candidates.prices[0])
            rows = ledger.solve(reserve.take(shell_size, -reserve.prices[0]))
            if (better := ledger.best(easing, np.concatenate([[best], rows]))) != best:
                self._walk(better, easing)
                best = ledger.best(easing)
                for rest in (reserve, candidates):
                    rest.rule_out(space, ledger.bar(best, easing))
        for rest in (reserve, candidates):
            ledger.solve(rest.take(len(rest), rest.prices[0]))
        return True

    def _evolve(self, easing: Easing, from_anywhere: bool) -> None:
        """Differential evolution, which follows a ridge of governing limits where steps along the axes cannot."""
        from scipy.optimize import differential_evolution

        ledger, space = self.ledger, self.space
        low, high = np.array([bounds(axis) for axis in space.axes], dtype=np.float64).T
        stepped = np.array([not axis.continuous for axis in space.axes])
        low, high = low - 0.499 * stepped, high + 0.499 * stepped
        best = ledger.best(easing)
        scale = abs(ledger.objective[best]) if 0 < abs(ledger.objective[best]) < np.inf else 1.0

        # On continuous ranges every leader sits on a screen's limit, and would just fail in full. So the screen's
        # error at the best design is measured now and then, and allowed for.
        is_cautious = ledger.only_screens and not space.is_stepped
        generations, caution = count(), None

        def energy(coordinates: Array) -> Array:
            nonlocal caution
            if is_cautious and next(generations) % _GENERATIONS_UNSETTLED == 0:
                caution = ledger.screening_error(ledger.best(easing))
            rows = ledger.solve(space.from_coordinates(coordinates.T), caution)
            if not is_cautious:
                ledger.best(easing, rows)  # settles any that would lead
            shortfall = ledger.shortfall(rows, easing)
            return np.where(shortfall > 0, _FAR * (1 + shortfall), (ledger.objective[rows] / scale).clip(-_FAR, _FAR))

        population = self.random.uniform(low, high, (_POPULATION, len(low)))
        if not from_anywhere:
            centre = space.to_coordinates(ledger.inputs[[best]])
            reach = np.maximum(0.05 * (high - low), stepped)
            population = (centre + reach * self.random.normal(size=population.shape)).clip(low, high)
            population[0] = centre[0]
        differential_evolution(
            energy,
            list(zip(low, high, strict=True)),
            strategy="randtobest1bin",
            maxiter=_GENERATIONS,
            tol=1e-6,
            recombination=0.9,
            rng=self.random,
            polish=False,
            init=population,
            updating="deferred",
            vectorized=True,
        )
