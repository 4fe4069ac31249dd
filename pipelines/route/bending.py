"""The piles' bending along a route. It is analysed only for designs that pass all else, on a path that is cheapest."""

from collections import Counter
from collections.abc import Iterable
from copy import deepcopy

import numpy as np

from pilenet.pipelines.route.group_search import stages_of
from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.pipelines.route.solved_designs import add, members
from pilenet.pipelines.search.analyses import FAILURES_FOR_A_PROOF
from pilenet.solvers.cross_section.analysis import lacks
from pilenet.solvers.cross_section.remembered import analysed_all
from pilenet.solvers.model import Batch
from pilenet.studies.route.sections import SectionGroup

ANALYSED_AT_ONCE = 16


class RouteBending:
    def __init__(self, solver: RouteSolver) -> None:
        self.solver, self.has_screened = solver, False
        self._failures = Counter[SectionGroup]()

    def passes(self, chosen: Iterable[tuple[SectionGroup, int]]) -> bool:
        """Whether each design passes in its group. The first that fails is entered as failing, and ends the work."""
        left, count = sorted(dict.fromkeys(chosen), key=lambda pair: -self._failures[pair[0]]), 1
        while left:
            # The more have passed, the less likely it is that an analysis made ahead is wasted.
            some, left, count = left[:count], left[count:], min(2 * count, ANALYSED_AT_ONCE)
            analysed_all([section for pair in some for section in self._sections(*pair)])
            if not all(self._passes(*pair) for pair in some):
                return False
        return True

    def _sections(self, group: SectionGroup, design: int) -> list[Batch]:
        """The design in each case, if it is sure to be analysed."""
        grid, study = self.solver.grid.types[group.pile_type], group.study
        if not (whole := stages_of(group, grid).whole).slow or self.has_screened:
            return []
        cases = (whole.solve(study.batch(grid.columns(np.array([design])), case)) for case in (None, *study.envelope))
        return [batch for batch in cases if not lacks(batch)]

    def _passes(self, group: SectionGroup, design: int) -> bool:
        grid, known = self.solver.grid.types[group.pile_type], self.solver.known[group]
        stages, failing = stages_of(group, grid), np.array([design])
        if stages.analyses.passes(stages.rows(grid.columns(failing)), stages.limits)[0]:
            return True
        self._failures[group] += 1
        if self._failures.total() >= FAILURES_FOR_A_PROOF:
            stages.analyses.patience, self.has_screened = 0, True
            left = members(~known.failing_all, grid.size)
            failing = np.append(left[~stages.analyses.hopeful(stages.rows(grid.columns(left)), stages.limits)], design)
        known = deepcopy(known)
        for designs in known.failing:
            add(designs, failing)
        self.solver.unsaved.add(group)
        self.solver.record(group, known)
        return False
