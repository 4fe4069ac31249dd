"""Finds the cheapest schedule, solving little more than it takes to prove it.

Costs need no solving. So the shortest path is taken over every design that is not yet known to fail, which no true
schedule can beat. If each design on it is confirmed, it is the answer. If not, those designs and their near rivals
are solved, and the path is taken again. Nothing assumes that a longer or a closer pile is a safer one.

The grade is left out until a path breaks it. From then on, a section beside a held joint chooses among the designs
whose settlement is known, or takes the cheapest untried one on trust. Where a path does that, more are tried.
"""

from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pilenet.pipelines.route.grades import GradeLimit
from pilenet.pipelines.route.group_search import NO_DESIGNS, GroupTask
from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.pipelines.route.shortest_path import NO_DESIGN, UNTRIED, SectionOptions, shortest_paths
from pilenet.pipelines.route.solved_designs import add, has
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import Section, SectionGroup

_MOST_OPTIONS_KEPT = 2**23  # 16 to 32 bytes each; past that, a section's are priced again for each path
_MOST_TRACED = 256
_FIRST_RIVALS, _MOST_RIVALS = 8, 512
_FIRST_REACH = 0.04  # of a price: how far past the cheapest untried design a group's first trial goes
_ROUNDING = 1e-9


class Planner:
    def __init__(self, solver: RouteSolver) -> None:
        self.solver, self.route, self.grid = solver, solver.route, solver.grid
        self.held: dict[int, GradeLimit] = {}
        self._prices = lru_cache(maxsize=2 * len(self.route.pile_types))(self._price)
        # By section: its options, what was known when they were drawn up, and the most that it can cost.
        self._kept: dict[int, tuple[SectionOptions, list[Array]]] = {}
        self._highest_costs: dict[int, float] = {}
        self._trials = Counter[SectionGroup]()
        self._premiums = {group: np.zeros(len(group.limit_sets)) for group in self.route.groups}
        for number, choices in enumerate(self.route.choices):
            for section in choices:
                premiums, premium = self._premiums[section.group], self._premium(number) * (1 + _ROUNDING)
                premiums[section.limit_set] = max(premiums[section.limit_set], premium)

    def solve_cheapest(self) -> None:
        """Solves the cheapest designs of each group for which nothing is solved yet."""
        groups = self.route.groups
        fresh = [group for group in groups if not self.solver.known[group].solved.any()]
        with self.solver.progress("solving", len(groups), len(groups) - len(fresh)):
            self.solver.solve([self._task(group, NO_DESIGNS) for group in fresh])

    def hold_grades(self) -> None:
        self.held, self._kept = self.solver.grade_limits, {}

    def cheapest(self) -> tuple[int, list[tuple[Section, int]]]:
        """The best family, and each section as its pile type has it, with its design: NO_DESIGN where none passes.

        The best family leaves the least length without a design, then breaks the fewest grades, then costs the least.
        """
        count, rivals, traced = 1, _FIRST_RIVALS, np.zeros(1, np.intp)
        tried: set[int] = set()
        change_cost, breach_cost = self._penalties()
        while True:
            paths = shortest_paths(self._sections(), self.grid, change_cost, traced, breach_cost)
            ranked = paths.ranked
            # Where one family after another fails, more of them are tried at a time.
            count = min(2 * count, _MOST_TRACED) if tried and ranked[0] not in tried else count
            if not np.array_equal(ranked[:count], traced):
                traced = ranked[:count]
                paths = shortest_paths(self._sections(), self.grid, change_cost, traced, breach_cost)
            tried.update(traced.tolist())
            if UNTRIED in paths.designs[0]:
                self._try_more(traced, paths.designs == UNTRIED)
            elif unconfirmed := self._unconfirmed(paths.designs):
                self.solver.solve([self._task(group, np.unique(each), rivals) for group, each in unconfirmed.items()])
                rivals = min(rivals + rivals // 2, _MOST_RIVALS)
            else:
                return int(traced[0]), list(self._chosen(paths.designs[0]))

    def reject(self, section: Section, design: int) -> None:
        """Records that a design fails in a section."""
        known = deepcopy(self.solver.known[section.group])
        add(known.failing[section.limit_set], np.array([design]))
        self.solver.record(section.group, known)

    def _task(self, group: SectionGroup, confirm: Array, rivals: int = 0) -> GroupTask:
        return GroupTask(group, self.solver.known[group], NO_DESIGNS, confirm, self._premiums[group], rivals)

    def _chosen(self, path: Array) -> Iterator[tuple[Section, int]]:
        for choices, index in zip(self.route.choices, path.tolist(), strict=True):
            if index < 0:
                yield choices[0], NO_DESIGN
            else:
                pile_type, design = self.grid.locate(index)
                yield next(each for each in choices if each.pile_type == pile_type), design

    def _unconfirmed(self, paths: Array) -> dict[SectionGroup, list[int]]:
        """The designs to confirm on some paths, which are best first. None after a confirmed path can win."""
        found: dict[SectionGroup, list[int]] = {}
        for path in paths:
            is_confirmed = True
            for section, design in self._chosen(path):
                if design != NO_DESIGN and not has(self.solver.known[section.group].confirmed, np.array(design)):
                    found.setdefault(section.group, []).append(design)
                    is_confirmed = False
            if is_confirmed:
                break
        return found

    def _try_more(self, families: Array, is_on_trust: Array) -> None:
        """Finds the settlements of the next designs in price, wherever a family's path took one on trust."""
        wanted: dict[SectionGroup, Array] = {}
        for number in np.flatnonzero(is_on_trust.any(axis=0)).tolist():
            choices, rows = self.route.choices[number], families[is_on_trust[:, number]]
            prices = [np.where(self._is_tried(each), np.inf, self._possible_prices(each)) for each in choices]
            least = self._by_family(number, prices, np.inf)[rows].min(axis=1)
            for section, price in zip(choices, prices, strict=True):
                grid, reach = self.grid.types[section.pile_type], _FIRST_REACH * 2 ** self._trials[section.group]
                ceilings = np.full(grid.families, -np.inf)
                own = self.grid.own_families[section.pile_type][rows]
                np.maximum.at(ceilings, own, least + np.abs(least) * reach + self._premium(number))
                designs = np.flatnonzero(price.reshape(grid.families, -1) <= ceilings[:, None])
                wanted[section.group] = np.union1d(wanted.get(section.group, NO_DESIGNS), designs)
        wanted = {group: designs for group, designs in wanted.items() if len(designs)}
        self._trials.update(wanted.keys())
        self.solver.solve(
            [GroupTask(group, self.solver.known[group], designs, NO_DESIGNS) for group, designs in wanted.items()]
        )
        self.solver.settle(wanted)

    def _premium(self, number: int) -> float:
        """The most by which a section's design on a shortest path can cost more per metre than its family's cheapest.

        Beyond that, it would be cheaper to take the cheapest design and pay for a change at each end. That does not
        hold beside a joint that is held, where the cheapest design may be barred.
        """
        ends = self.route.touches(number) + self.route.touches(number + 1)
        return ends * self.route.change_cost / self.route.sections[number].length

    def _penalties(self) -> tuple[float, float]:
        """The cost of a change, and that of breaking a grade, which is above any schedule's.

        A change is capped above the cost of all the piles. The path is the same, and no cost is rounded away.
        """
        for _ in self._sections():
            pass
        most = 2 * sum(self._highest_costs.values()) + 1
        change_cost = min(self.route.change_cost, most)
        return change_cost, most + change_cost * len(self.route.sections)

    def _sections(self) -> Iterator[SectionOptions]:
        room = _MOST_OPTIONS_KEPT
        for number, choices in enumerate(self.route.choices):
            known = [self.solver.known[each.group].failing[each.limit_set] for each in choices]
            known += [np.array(len(self.solver.settlements[each.group].designs)) for each in choices if self.held]
            kept = self._kept.pop(number, None)
            options = kept[0] if kept and all(map(np.array_equal, kept[1], known)) else self._options(number)
            if len(options.designs) <= room:
                self._kept[number], room = (options, known), room - len(options.designs)
            yield options

    def _options(self, number: int) -> SectionOptions:
        choices, length = self.route.choices[number], self.route.sections[number].length
        prices = self._by_family(number, [self._possible_prices(each) for each in choices], np.inf)
        is_option = prices < np.inf
        self._highest_costs.setdefault(number, float(prices.max(initial=0.0, where=is_option)) * length)
        start, end = self.held.get(number), self.held.get(number + 1)
        if start or end:
            is_option &= self._by_family(number, [self._is_tried(each) for each in choices], False)
        else:
            ceilings = prices.min(axis=1, keepdims=True) + self._premium(number)
            is_option &= prices <= ceilings + np.abs(ceilings) * _ROUNDING
        designs = np.flatnonzero(is_option)
        options = SectionOptions(designs, prices.ravel()[designs] * length, length, self.route.touches(number))
        if not (start or end):
            return options

        def settlements(limit: GradeLimit | None) -> Array | None:
            if limit is None:
                return None
            found = [self.solver.settlements[each.group].of_all(limit.settlement) for each in choices]
            return np.asarray(self._by_family(number, found, np.nan).ravel()[designs])

        untried = prices.min(axis=1, initial=np.inf, where=~is_option) * length
        return replace(options, grade=start, at_start=settlements(start), at_end=settlements(end), untried=untried)

    def _by_family(self, number: int, values: list[Array], elsewhere: float) -> Array:
        types = (each.pile_type for each in self.route.choices[number])
        return self.grid.by_family(dict(zip(types, values, strict=True)), elsewhere)

    def _price(self, group: SectionGroup) -> Array:
        return self.grid.types[group.pile_type].prices(group.study)

    def _possible_prices(self, section: Section) -> Array:
        prices, failing = self._prices(section.group), self.solver.known[section.group].failing[section.limit_set]
        return np.where(np.unpackbits(failing, count=len(prices)).view(bool), np.inf, prices)

    def _is_tried(self, section: Section) -> Array:
        is_tried = np.zeros(self.grid.types[section.pile_type].size, bool)
        is_tried[self.solver.settlements[section.group].designs] = True
        return is_tried
