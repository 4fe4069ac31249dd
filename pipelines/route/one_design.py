"""The cheapest single design for a whole route, against which a schedule's saving is measured."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from pilenet.pipelines.route.group_search import NO_DESIGNS, GroupTask
from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.pipelines.route.solved_designs import has, members
from pilenet.pipelines.search.cheapest_first import FINALISTS, Stage, by_rising_price, cheapest_first
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import Section, SectionGroup, by_group

_FIRST_SOLVED = 4096


def cheapest_throughout(solver: RouteSolver, sections: Sequence[Section]) -> tuple[int, float] | None:
    """The cheapest design that passes in all these sections, and its cost. There may be none."""
    groups = by_group(sections)

    def failing(group: SectionGroup) -> Array:
        limit_sets = [section.limit_set for section in groups[group]]
        return np.asarray(np.bitwise_or.reduce(solver.known[group].failing[limit_sets]))

    def keeps(designs: Array, *, in_full: bool, asked: int | None = None) -> Array:
        """Which designs pass in every group, or in the hardest few. Those that have just failed the most go first."""
        if len(left := designs[~has(failed, designs)]):
            wanted = (NO_DESIGNS, left) if in_full else (left, NO_DESIGNS)
            solver.solve([GroupTask(group, solver.known[group], *wanted) for group in hardest[:asked]])
            np.bitwise_or(failed, reduce(np.bitwise_or, map(failing, hardest[:asked])), out=failed)
            hardest.sort(key=lambda group: -np.count_nonzero(has(failing(group), left)))
        return ~has(failed, designs)

    hardest = sorted(groups, key=lambda group: -int(np.bitwise_count(failing(group)).sum()))
    failed = reduce(np.bitwise_or, map(failing, groups))
    if not len(designs := members(~failed, solver.grid.size)):
        return None
    costs = sum(
        (sum(each.length for each in groups[group]) * solver.grid.prices(group.study, designs) for group in groups),
        np.zeros(len(designs)),
    )
    stages = [
        Stage(partial(keeps, in_full=False, asked=1), _FIRST_SOLVED),
        Stage(partial(keeps, in_full=False), FINALISTS),
        Stage(partial(keeps, in_full=True, asked=1), 1, FINALISTS),
        Stage(partial(keeps, in_full=True), 1, 1),
    ]
    found = next(cheapest_first((designs[places] for places in by_rising_price(costs)), stages), None)
    return None if found is None else (int(found[0]), float(costs[np.searchsorted(designs, found[0])]))
