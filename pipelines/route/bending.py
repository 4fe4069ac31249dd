"""The piles' bending along a route. It is analysed only for designs that pass all else, on a path that is cheapest."""

from collections import Counter
from collections.abc import Iterable
from copy import deepcopy

import numpy as np

from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.pipelines.route.solved_designs import add, members
from pilenet.pipelines.search.analyses import FAILURES_FOR_A_PROOF
from pilenet.pipelines.search.stages import Stages
from pilenet.studies.route.sections import SectionGroup


class RouteBending:
    def __init__(self, solver: RouteSolver) -> None:
        self.solver, self.has_screened = solver, False
        self._stages: dict[SectionGroup, Stages] = {}
        self._failures = Counter[SectionGroup]()

    def passes(self, chosen: Iterable[tuple[SectionGroup, int]]) -> bool:
        """Whether each design passes in its group. The first that fails is entered as failing, and ends the work."""
        likeliest_first = sorted(dict.fromkeys(chosen), key=lambda pair: -self._failures[pair[0]])
        return all(self._passes(*pair) for pair in likeliest_first)

    def _passes(self, group: SectionGroup, design: int) -> bool:
        grid, known = self.solver.grid.types[group.pile_type], self.solver.known[group]
        if group not in self._stages:
            self._stages[group] = Stages(group.study, grid.axes)
        stages, failing = self._stages[group], np.array([design])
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
