"""Finds the cheapest schedule, solving little more than it takes to prove it.

Costs need no solving. So the shortest path is taken over every design that is not yet known to fail, which no true
schedule can beat. If each design on it is confirmed, it is the answer. If not, those designs and their near rivals
are solved, and the path is taken again. Nothing assumes that a longer or a closer pile is a safer one.
"""

from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache

import numpy as np

from pilenet.pipelines.route.group_search import NO_DESIGNS, GroupTask
from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.pipelines.route.shortest_path import NO_DESIGN, SectionOptions, shortest_paths
from pilenet.pipelines.route.solved_designs import add, has
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import Section, SectionGroup

_MOST_OPTIONS_KEPT = 2**23  # 16 bytes each; past that, a section's are priced again for each path
_MOST_TRACED = 256
_FIRST_RIVALS, _MOST_RIVALS = 8, 512
_ROUNDING = 1e-9


class Planner:
    def __init__(self, solver: RouteSolver) -> None:
        self.solver, self.route, self.grid = solver, solver.route, solver.grid
        self._prices = lru_cache(maxsize=2)(lambda group: self.grid.prices(group.study))
        # By section: its options, the failing designs that they leave out, and the most that it can cost.
        self._kept: dict[int, tuple[SectionOptions, Array]] = {}
        self._highest_costs: dict[int, float] = {}
        self._premiums = {group: np.zeros(len(group.limit_sets)) for group in self.route.groups}
        for number, section in enumerate(self.route.sections):
            premiums = self._premiums[section.group]
            premiums[section.limit_set] = max(premiums[section.limit_set], self._premium(number) * (1 + _ROUNDING))

    def solve_cheapest(self) -> None:
        """Solves the cheapest designs of each group for which nothing is solved yet."""
        groups = self.route.groups
        fresh = [group for group in groups if not self.solver.known[group].solved.any()]
        with self.solver.progress("solving", len(groups), len(groups) - len(fresh)):
            self.solver.solve([self._task(group, NO_DESIGNS) for group in fresh])

    def cheapest(self) -> tuple[int, Array]:
        """The best family, and each section's design in it: NO_DESIGN where none passes.

        The best family leaves the least length without a design, and then costs the least.
        """
        count, rivals, traced = 1, _FIRST_RIVALS, np.zeros(1, np.intp)
        tried: set[int] = set()
        change_cost = self._change_cost()
        while True:
            paths = shortest_paths(self._sections(), self.grid, change_cost, traced)
            ranked = paths.ranked
            # Where one family after another fails, more of them are tried at a time.
            count = min(2 * count, _MOST_TRACED) if tried and ranked[0] not in tried else count
            if not np.array_equal(ranked[:count], traced):
                traced = ranked[:count]
                paths = shortest_paths(self._sections(), self.grid, change_cost, traced)
            if not (unconfirmed := self._unconfirmed(paths.designs)):
                return int(traced[0]), paths.designs[0]
            tried.update(traced.tolist())
            self.solver.solve([self._task(group, np.unique(each), rivals) for group, each in unconfirmed.items()])
            rivals = min(rivals + rivals // 2, _MOST_RIVALS)

    def reject(self, section: Section, design: int) -> None:
        """Records that a design fails in a section."""
        known = deepcopy(self.solver.known[section.group])
        add(known.failing[section.limit_set], np.array([design]))
        self.solver.record(section.group, known)

    def _task(self, group: SectionGroup, confirm: Array, rivals: int = 0) -> GroupTask:
        return GroupTask(group, self.solver.known[group], NO_DESIGNS, confirm, self._premiums[group], rivals)

    def _unconfirmed(self, paths: Array) -> dict[SectionGroup, list[int]]:
        """The designs to confirm on some paths, which are best first. None after a confirmed path can win."""
        found: dict[SectionGroup, list[int]] = {}
        for path in paths:
            is_confirmed = True
            for section, design in zip(self.route.sections, path, strict=True):
                if design != NO_DESIGN and not has(self.solver.known[section.group].confirmed, design):
                    found.setdefault(section.group, []).append(design)
                    is_confirmed = False
            if is_confirmed:
                break
        return found

    def _premium(self, number: int) -> float:
        """The most by which a section's design on a shortest path can cost more per metre than its family's cheapest.

        Beyond that, it would be cheaper to take the cheapest design and pay for a change at each end.
        """
        ends = self.route.touches(number) + self.route.touches(number + 1)
        return ends * self.route.change_cost / self.route.sections[number].length

    def _change_cost(self) -> float:
        """The cost of a change, capped above any schedule's cost. The path is the same, and no cost is rounded away."""
        for _ in self._sections():
            pass
        return min(self.route.change_cost, 2 * sum(self._highest_costs.values()) + 1)

    def _sections(self) -> Iterator[SectionOptions]:
        room = _MOST_OPTIONS_KEPT
        for number, section in enumerate(self.route.sections):
            failing = self.solver.known[section.group].failing[section.limit_set]
            kept = self._kept.pop(number, None)
            options = kept[0] if kept and np.array_equal(kept[1], failing) else self._options(number, failing)
            if len(options.designs) <= room:
                self._kept[number], room = (options, failing), room - len(options.designs)
            yield options

    def _options(self, number: int, failing: Array) -> SectionOptions:
        section = self.route.sections[number]
        prices = self._prices(section.group)
        is_possible = np.unpackbits(~failing, count=self.grid.size).view(bool) & (prices < np.inf)
        self._highest_costs.setdefault(number, float(prices.max(initial=0.0, where=is_possible)) * section.length)
        by_family = np.where(is_possible, prices, np.inf).reshape(self.grid.families, -1)
        ceilings = by_family.min(axis=1, keepdims=True) + self._premium(number)
        designs = np.flatnonzero(is_possible & (by_family <= ceilings + np.abs(ceilings) * _ROUNDING).ravel())
        return SectionOptions(designs, prices[designs] * section.length, section.length, self.route.touches(number))
