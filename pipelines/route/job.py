"""Finds a route's schedule."""

import logging
from functools import cache, partial

import numpy as np

from pilenet.pipelines.answers.needed import sections_of
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.fixed_failures import fixed_failures
from pilenet.pipelines.parallel.progress import progress_bar
from pilenet.pipelines.route.bending import ANALYSED_AT_ONCE, RouteBending
from pilenet.pipelines.route.nearest_miss import Miss, nearest_misses, unmet_by_all
from pilenet.pipelines.route.one_design import cheapest_throughout
from pilenet.pipelines.route.planner import Planner
from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.pipelines.route.schedule import Schedule, joints_of
from pilenet.pipelines.route.shortest_path import NO_DESIGN
from pilenet.pipelines.route.zones import SolvedSection
from pilenet.pipelines.search.stages import COST
from pilenet.solvers.cross_section.remembered import analysed_all
from pilenet.studies.route.sections import Section, SectionGroup, by_group


def find_schedule(solver: RouteSolver) -> Schedule:
    route, planner, bending = solver.route, Planner(solver), RouteBending(solver)
    failures = {group: list(fixed_failures(group.study, group.study.search).values()) for group in route.groups}
    if all(failures.values()):
        unsolved = [SolvedSection(each, NO_DESIGN, _middle_design(each), []) for each in route.sections]
        return Schedule(route, unsolved, None, 0, failures, solver.grade_limits)
    for failure in dict.fromkeys(failure for found in failures.values() for failure in found):
        logging.getLogger("pilenet").warning("In some sections: %s", failure)
    planner.solve_cheapest()
    with solver.progress("proving"):
        family, solved, raised = _designed_sections(planner, bending)
        proven = not bending.has_screened
        one_design = cheapest_throughout(solver, bending, list(solved)) if solved else None
        failed = [number for number in range(len(route.sections)) if number not in solved]
        solved |= _failed_sections(solver, failed, family if solved else None)
    designs = [each.design for each in solved.values() if each.has_design]
    with progress_bar("analysing", len(designs), shown=solver.shows_progress, unit="sections") as advance:
        for start in range(0, len(designs), ANALYSED_AT_ONCE):  # The answer would ask for these anyway, in silence.
            some = designs[start : start + ANALYSED_AT_ONCE]
            analysed_all([section for design in some for section in sections_of(design)])
            advance(len(some))
    count = sum(int(np.bitwise_count(known.solved).sum()) for known in solver.known.values())
    sections = [solved[number] for number in sorted(solved)]
    return Schedule(route, sections, one_design, count, failures, solver.grade_limits, proven, raised)


def _middle_design(section: Section) -> Design:
    study = section.study()
    return Design(study, {axis.name: float(axis.values[len(axis) // 2]) for axis in study.search})


def _designed_sections(
    planner: Planner, bending: RouteBending
) -> tuple[int, dict[int, SolvedSection], set[SolvedSection]]:
    """The best family, and each section that has a design in it, by number, solved alone as `pilenet solve` would.

    Last come those of them that cost more for the grade's sake.
    """
    solve = cache(lambda section, design: SolvedSection.of(section, planner.grid.types[section.pile_type], design))
    free: dict[int, float] = {}  # the sections' costs in the schedule that ignores the grade
    while True:
        family, path = planner.cheapest()
        if not bending.passes((section.group, design) for section, design in path if design != NO_DESIGN):
            continue
        solved = {number: solve(*chosen) for number, chosen in enumerate(path) if chosen[1] != NO_DESIGN}
        # A stored pass may come from another machine, whose last bit differs.
        if failed := [each for each in solved.values() if not each.design.feasible]:
            for each in failed:
                planner.reject(each.section, each.index)
        elif not planner.held and any(joint.is_too_steep for joint in joints_of(solved, planner.solver.grade_limits)):
            planner.hold_grades()
            free = {number: each.total(COST) for number, each in solved.items()}
        else:
            return (
                family,
                solved,
                {each for number, each in solved.items() if each.total(COST) > free.get(number, np.inf)},
            )


def _failed_sections(solver: RouteSolver, numbers: list[int], family: int | None) -> dict[int, SolvedSection]:
    """Each section in which no design passes, with the design of any of its pile types that comes closest."""
    groups = by_group(each for number in numbers for each in solver.route.choices[number])
    misses: dict[Section, Miss] = {}

    def keep(wanted: tuple[SectionGroup, set[int]], found: dict[int, Miss]) -> None:
        misses.update({each: found[each.limit_set] for each in groups[wanted[0]]})

    def nearest(choices: tuple[Section, ...]) -> SolvedSection:
        section = min(choices, key=lambda each: misses[each].distance)
        design, unmet = (
            Design(section.study(), misses[section].inputs),
            unmet_by_all([misses[each] for each in choices]),
        )
        return SolvedSection(section, NO_DESIGN, design, [], unmet)

    wanted = [(group, {each.limit_set for each in alike}) for group, alike in groups.items()]
    solver.run(partial(nearest_misses, solver.grid, family), wanted, keep)
    return {number: nearest(solver.route.choices[number]) for number in numbers}
