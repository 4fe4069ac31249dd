"""Finds a route's schedule."""

from functools import partial

import numpy as np

from pilenet.pipelines.route.knowledge import Knowledge
from pilenet.pipelines.route.nearest_miss import nearest_misses
from pilenet.pipelines.route.one_design import cheapest_throughout
from pilenet.pipelines.route.planner import Planner
from pilenet.pipelines.route.schedule import OneDesign, Schedule
from pilenet.pipelines.route.shortest_path import NO_DESIGN
from pilenet.pipelines.route.zones import SolvedSection
from pilenet.studies.route.sections import Section, SectionGroup


def find_schedule(knowledge: Knowledge) -> Schedule:
    route, designs, planner = knowledge.route, knowledge.designs, Planner(knowledge)
    planner.survey()
    with knowledge.progress("proving"):
        family, solved = _served_sections(planner)
        one_design = None
        if solved and (found := cheapest_throughout(knowledge, list(solved))):
            inputs = designs.columns(np.array([found[0]]))
            decoded = {axis.name: axis.quantity.decode(inputs[axis.name]).item() for axis in route.study.search}
            one_design = OneDesign(decoded, found[1])
        among = designs.members(family) if solved else range(designs.size)
        solved |= _unserved_sections(knowledge, [each for each in route.sections if each not in solved], among)
    examined = sum(np.count_nonzero(findings.mask(findings.examined)) for findings in knowledge.findings.values())
    return Schedule(route, [solved[section] for section in route.sections], one_design, designs.size, int(examined))


def _served_sections(planner: Planner) -> tuple[int, dict[Section, SolvedSection]]:
    """The best family, and each section that has a design in it, solved alone as `pilenet solve` would."""
    while True:
        family, path = planner.cheapest()
        solved = {
            number: SolvedSection.of(section, planner.designs, int(design), has_design=True)
            for number, (section, design) in enumerate(zip(planner.route.sections, path, strict=True))
            if design != NO_DESIGN
        }
        # What was stored may be another machine's, whose last bit differs.
        if not (failed := [number for number, each in solved.items() if not each.design.feasible]):
            return family, {each.section: each for each in solved.values()}
        for number in failed:
            planner.reject(number, solved[number].index)


def _unserved_sections(knowledge: Knowledge, sections: list[Section], among: range) -> dict[Section, SolvedSection]:
    limit_sets: dict[SectionGroup, list[int]] = {}
    for group, limit_set in dict.fromkeys((section.group, section.limit_set) for section in sections):
        limit_sets.setdefault(group, []).append(limit_set)
    nearest: dict[SectionGroup, list[int]] = {}
    task = partial(nearest_misses, knowledge.designs, among)
    knowledge.run(task, list(limit_sets.items()), lambda wanted, found: nearest.update({wanted[0]: found}))
    return {
        section: SolvedSection.of(
            section,
            knowledge.designs,
            nearest[section.group][limit_sets[section.group].index(section.limit_set)],
            has_design=False,
        )
        for section in sections
    }
