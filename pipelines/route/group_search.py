"""A route's tasks. Each solves some designs for one group of sections.

What a task solves decides only how soon the schedule is found. That it is the cheapest rests on `planner.py`.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, reduce
from weakref import WeakKeyDictionary

import numpy as np

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.evaluation.own_axes import OwnAxes
from pilenet.pipelines.route.families import FamilyGrid, RouteGrid
from pilenet.pipelines.route.solved_designs import SolvedDesigns, add, has, members
from pilenet.pipelines.search.bounds import formulas_of
from pilenet.pipelines.search.cheapest_first import Stage, cheapest_first
from pilenet.pipelines.search.stages import Stages, passes
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import SectionGroup

# The first step up the prices takes this share of the grid. A call of an evaluator costs as much as 2,000 designs.
_STEPS, _LEAST_STEP, _MOST_STEP = 48, 2048, 2**16
_FEWEST_A_VALUE = 4  # designs that share each value of a check, for it to be made on the whole grid
# A family that is not on the shortest path is solved only up to this multiple of the group's least price.
_PRICE_RATIO = 1.15
# The slope's screen costs about a hundred full checks, so it is built only once the check has failed this often.
_FAILURES_BEFORE_SCREENING = 8
NO_DESIGNS = np.empty(0, np.intp)
_STAGES = WeakKeyDictionary[SectionGroup, Stages]()


@dataclass(frozen=True, eq=False)
class GroupTask:
    """The designs to `solve` and to `confirm`. Each that fails to be confirmed brings on this many `rivals`.

    With `premiums`, the cheapest designs that pass are sought too, if there is nothing to confirm or something fails.
    A premium is the extra cost per metre that a design can repay by saving changes. Each set of limits has one.
    """

    group: SectionGroup
    known: SolvedDesigns
    solve: Array
    confirm: Array
    premiums: Array | None = None
    rivals: int = 0


def stages_of(group: SectionGroup, grid: FamilyGrid) -> Stages:
    """A group's evaluators serve all its tasks in this process."""
    if group not in _STAGES:
        _STAGES[group] = Stages(group.study, grid.axes)
    return _STAGES[group]


def run_task(grids: RouteGrid, task: GroupTask) -> SolvedDesigns:
    grid = grids.types[task.group.pile_type]
    search = GroupSearch(grid, task.group, deepcopy(task.known))
    search.solve(task.solve)
    failed = task.confirm[~search.confirm(task.confirm)]
    if task.premiums is not None and not len(task.confirm):
        search.solve_cheapest(task.premiums, NO_DESIGNS)
    elif task.premiums is not None and len(failed):
        search.solve_cheapest(task.premiums, grid.family(failed))
        search.confirm(np.unique(np.concatenate([search.rivals(design, task.rivals) for design in failed])))
        search.solve_cheapest(task.premiums, grid.family(failed))
    return search.known


class GroupSearch:
    """Solves designs for one group of sections, and enters them in `known`. No design is solved twice."""

    def __init__(self, grid: FamilyGrid, group: SectionGroup, known: SolvedDesigns) -> None:
        self.grid, self.group, self.known = grid, group, known
        self.stages = stages_of(group, grid)
        self._limit_sets = [self.stages.limits_with(limits) for limits in group.limit_sets]
        self._first_stages: list[Evaluator] = []

    @cached_property
    def prices(self) -> Array:
        return self.grid.prices(self.group.study)

    def solve(self, designs: Array) -> Array:
        """Takes some designs through the stages that are quick enough for many. Returns which of them may pass."""
        if len(fresh := np.sort(designs[~has(self.known.solved | self.known.failing_all, designs)])):
            stages = self.stages
            few = len(fresh) < _LEAST_STEP
            first = self._first_stages or (stages.besides(()) if few else [*stages.quick, *stages.expensive])
            self._evaluate(fresh, [*first, *stages.screens] if self._is_screening else first)
            add(self.known.solved, fresh)
        return ~has(self.known.failing_all, designs)

    def confirm(self, designs: Array) -> Array:
        """Works out some designs in full. Returns which of them pass under any of the group's limits."""
        known = self.known
        if len(fresh := designs[~has(known.confirmed | known.failing_all, designs)]):
            was_screening = self._is_screening
            self._evaluate(fresh, self.stages.full)
            add(known.solved, fresh)
            add(known.confirmed, fresh)
            if self._is_screening and not was_screening:
                self._evaluate(self._unconfirmed, self.stages.screens)
        return ~has(known.failing_all, designs)

    def solve_cheapest(self, premiums: Array, families: Array) -> None:
        """Solves designs cheapest first, until the rest cost too much to be in a schedule."""
        if not self.known.solved.any():
            self._check_without_solving()
        ceilings = self._ceilings(premiums, families)

        def is_wanted(designs: Array) -> Array:
            return np.asarray(self.prices[designs] <= ceilings[self.grid.family(designs)])

        unsolved = members(~(self.known.solved | self.known.failing_all), self.grid.size)
        if len(unsolved := unsolved[is_wanted(unsolved)]):
            step = int(np.clip(self.grid.size // _STEPS, _LEAST_STEP, _MOST_STEP))
            candidates = [unsolved[np.argsort(self.prices[unsolved])]]  # Ties may fall any way, which is quicker.
            for _ in cheapest_first(candidates, [Stage(is_wanted, step, 4 * step), Stage(self.solve)]):
                ceilings = self._ceilings(premiums, families)  # They fall as designs pass.

    def rivals(self, design: int, count: int) -> Array:
        """The unconfirmed designs of the same family that come next in price."""
        designs = self._unconfirmed
        designs = designs[self.grid.family(designs) == design // self.grid.family_size]
        designs = designs[self.prices[designs] >= self.prices[design]]
        return np.asarray(designs[np.argsort(self.prices[designs], kind="stable")[:count]])

    def _check_without_solving(self) -> None:
        """Puts the whole grid through the requirements that need no solve, each on its own axes."""
        stages, study = self.stages, self.group.study
        formulas = formulas_of(stages, [each.result for each in stages.requirements])
        checked, axes = set(formulas), {axis.name: axis.values for axis in self.grid.axes}
        for case in (None, *study.envelope):
            on_axes = OwnAxes(study, axes, case, formulas)
            found = on_axes.everywhere(self.grid.size / _FEWEST_A_VALUE)
            checked &= found.keys()
            for failing, limits in zip(self.known.failing, self._limit_sets, strict=True):
                pairs = (
                    (each, limit)
                    for each, limit in zip(stages.requirements, limits, strict=False)
                    if each.result in found
                )
                are_met = sorted((each.sign * found[each.result] <= limit for each, limit in pairs), key=np.size)
                failing |= np.packbits(np.broadcast_to(~reduce(np.logical_and, are_met, np.True_), on_axes.shape))
        self._first_stages = stages.besides(checked)

    def _ceilings(self, premiums: Array, families: Array) -> Array:
        """For each family, the highest price worth solving. Any but `families` is left once it is outpriced."""
        ceilings = np.full(self.grid.families, -np.inf)
        for failing, premium in zip(self.known.failing, premiums, strict=True):
            passing = members(self.known.solved & ~failing)
            least = self.grid.least_in_each_family(passing, self.prices[passing])
            wanted = np.minimum(least, _PRICE_RATIO * least.min())
            wanted[families] = least[families]
            ceilings = np.maximum(ceilings, wanted + premium)
        return ceilings

    @property
    def _unconfirmed(self) -> Array:
        return members(self.known.solved & ~self.known.confirmed & ~self.known.failing_all)

    @property
    def _is_screening(self) -> bool:
        failures = np.bitwise_count(self.known.confirmed & self.known.failing_all).sum()
        return bool(failures >= _FAILURES_BEFORE_SCREENING)

    def _evaluate(self, designs: Array, evaluators: Sequence[Evaluator]) -> None:
        values = self.stages.values(self.stages.rows(self.grid.columns(designs)), evaluators, self._limit_sets)
        for failing, limits in zip(self.known.failing, self._limit_sets, strict=True):
            add(failing, designs[~passes(values, limits)])
