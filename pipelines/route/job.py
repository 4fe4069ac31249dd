"""Finds a route's schedule."""

import logging
from functools import partial

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.fixed_failures import fixed_failures
from pilenet.pipelines.route.group_search import Inputs, closest_designs
from pilenet.pipelines.route.one_design import cheapest_throughout
from pilenet.pipelines.route.planner import Planner
from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.pipelines.route.schedule import OneDesign, Schedule
from pilenet.pipelines.route.shortest_path import NO_DESIGN
from pilenet.pipelines.route.zones import SolvedSection
from pilenet.studies.route.sections import Section, SectionGroup, by_group


def find_schedule(solver: RouteSolver) -> Schedule:
    route, grid, planner = solver.route, solver.grid, Planner(solver)
    failures = {group: list(fixed_failures(group.study, route.study.search).values()) for group in route.groups}
    if all(failures.values()):
        middle = {axis.name: float(axis.values[len(axis) // 2]) for axis in route.study.search}
        unsolved = [SolvedSection(each, NO_DESIGN, Design(each.study(), middle), []) for each in route.sections]
        return Schedule(route, unsolved, None, grid.size, 0, failures)
    for failure in dict.fromkeys(failure for found in failures.values() for failure in found):
        logging.getLogger("pilenet").warning("In some sections: %s", failure)
    planner.solve_cheapest()
    with solver.progress("proving"):
        family, solved = _designed_sections(planner)
        one_design = None
        if solved and (found := cheapest_throughout(solver, list(solved))):
            inputs = grid.columns(np.array([found[0]]))
            decoded = {axis.name: axis.quantity.decode(inputs[axis.name]).item() for axis in route.study.search}
            one_design = OneDesign(decoded, found[1])
        among = grid.members(family) if solved else range(grid.size)
        solved |= _failed_sections(solver, [each for each in route.sections if each not in solved], among)
    count = sum(int(np.bitwise_count(known.solved).sum()) for known in solver.known.values())
    return Schedule(route, [solved[section] for section in route.sections], one_design, grid.size, count, failures)


def _designed_sections(planner: Planner) -> tuple[int, dict[Section, SolvedSection]]:
    """The best family, and each section that has a design in it, solved alone as `pilenet solve` would."""
    while True:
        family, path = planner.cheapest()
        solved = {
            section: SolvedSection.of(section, planner.grid, int(design))
            for section, design in zip(planner.route.sections, path, strict=True)
            if design != NO_DESIGN
        }
        # A stored pass may come from another machine, whose last bit differs.
        if not (failed := [each for each in solved.values() if not each.design.feasible]):
            return family, solved
        for each in failed:
            planner.reject(each.section, each.index)


def _failed_sections(solver: RouteSolver, sections: list[Section], among: range) -> dict[Section, SolvedSection]:
    """Each section in which no design passes, with the design that comes closest."""
    groups, solved = by_group(sections), {}

    def keep(wanted: tuple[SectionGroup, set[int]], closest: dict[int, Inputs]) -> None:
        for each in groups[wanted[0]]:
            solved[each] = SolvedSection(each, NO_DESIGN, Design(each.study(), closest[each.limit_set]), [])

    wanted = [(group, {each.limit_set for each in alike}) for group, alike in groups.items()]
    solver.run(partial(closest_designs, solver.grid, among), wanted, keep)
    return solved
