"""The cheapest single design for a whole route, against which a schedule's saving is measured."""

from collections.abc import Collection, Mapping
from functools import partial, reduce

import numpy as np

from pilenet.pipelines.route.bending import RouteBending
from pilenet.pipelines.route.families import FamilyGrid
from pilenet.pipelines.route.group_search import NO_DESIGNS, GroupTask
from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.pipelines.route.schedule import OneDesign
from pilenet.pipelines.route.solved_designs import has, members
from pilenet.pipelines.search.cheapest_first import FINALISTS, Stage, by_rising_price, cheapest_first
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import Section, SectionGroup, by_group

_FIRST_SOLVED, _HARDEST_FEW = 4096, 8


def cheapest_throughout(solver: RouteSolver, bending: RouteBending, numbers: Collection[int]) -> OneDesign | None:
    """The cheapest design of any pile type that passes in all these sections, and meets their grades."""
    found = []
    for name, grid in solver.grid.types.items():
        sections = {n: each for n in numbers for each in solver.route.choices[n] if each.pile_type == name}
        if len(sections) == len(numbers) and (cheapest := _cheapest_of_type(solver, bending, grid, sections)):
            inputs, axes = grid.columns(np.array([cheapest[0]])), solver.route.pile_types[name].search
            decoded = {axis.name: axis.quantity.decode(inputs[axis.name]).item() for axis in axes}
            found.append(OneDesign(name, decoded, cheapest[1]))
    return min(found, key=lambda design: design.cost, default=None)


def _cheapest_of_type(
    solver: RouteSolver, bending: RouteBending, grid: FamilyGrid, sections: Mapping[int, Section]
) -> tuple[int, float] | None:
    groups = by_group(sections.values())
    deciding: int | None = _HARDEST_FEW
    # One design settles alike in all the sections of a group.
    joints = [
        (sections[number - 1].group, sections[number].group, limit)
        for number, limit in solver.grade_limits.items()
        if number in sections and number - 1 in sections and sections[number - 1].group is not sections[number].group
    ]

    def meets_grades(designs: Array) -> Array:
        solver.settle({group: designs for *pair, _ in joints for group in pair})
        is_met = np.ones(len(designs), bool)
        for *pair, limit in joints:
            is_met &= limit.is_met(*(solver.settlements[group].of_all(limit.settlement)[designs] for group in pair))
        return is_met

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

    def passes_everywhere(design: Array) -> Array:
        """The hardest groups usually decide. Once they have not, the finalists are put to all the groups first."""
        nonlocal deciding
        if keeps(design, in_full=True, asked=deciding)[0] and not keeps(design, in_full=True)[0]:
            deciding = None
        return ~has(failed, design)

    def passes_bending(design: Array) -> Array:
        if not bending.passes((group, design.item()) for group in hardest):
            np.bitwise_or(failed, reduce(np.bitwise_or, map(failing, groups)), out=failed)
        return ~has(failed, design)

    hardest = sorted(groups, key=lambda group: -int(np.bitwise_count(failing(group)).sum()))
    failed = reduce(np.bitwise_or, map(failing, groups))
    if not len(designs := members(~failed, grid.size)):
        return None
    costs = sum(
        (sum(each.length for each in groups[group]) * grid.prices(group.study, designs) for group in groups),
        np.zeros(len(designs)),
    )
    stages = [
        Stage(partial(keeps, in_full=False, asked=1), _FIRST_SOLVED),
        Stage(lambda designs: keeps(designs, in_full=False, asked=deciding), FINALISTS),
        Stage(meets_grades, FINALISTS),
        Stage(partial(keeps, in_full=True, asked=1), 1, FINALISTS),
        Stage(passes_everywhere, 1, 1),
        Stage(passes_bending, 1, 1),
    ]
    found = next(cheapest_first((designs[places] for places in by_rising_price(costs)), stages), None)
    return None if found is None else (int(found[0]), float(costs[np.searchsorted(designs, found[0])]))
