"""Designs a route from end to end, and writes its answer."""

import os
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pilenet.pipelines.parallel.cluster import check_workers
from pilenet.pipelines.parallel.tasks import require_workers
from pilenet.pipelines.route.answer import RouteAnswer
from pilenet.pipelines.route.designs import Designs
from pilenet.pipelines.route.folder import SCHEDULE_FILE, WORKBOOK_FILE, RouteFolder
from pilenet.pipelines.route.knowledge import Knowledge
from pilenet.pipelines.route.nearest_miss import nearest_misses
from pilenet.pipelines.route.one_design import cheapest_throughout
from pilenet.pipelines.route.planner import Planner
from pilenet.pipelines.route.schedule import OneDesign, Schedule
from pilenet.pipelines.route.shortest_path import NO_DESIGN
from pilenet.pipelines.route.zones import SolvedSection
from pilenet.results.files import write_atomically
from pilenet.results.language.language import Language, catalogue
from pilenet.results.plain import to_json
from pilenet.solvers.arguments import require_path
from pilenet.studies.route.sections import Route, Section, Setting, read_route
from pilenet.studies.study import Study, require_study

if TYPE_CHECKING:
    from distributed import Client

    from pilenet.pipelines.sweeps.sweep import ClientFactory


def route(
    study: Study,
    out: str | os.PathLike[str] | None = None,
    *,
    lang: str = "en",
    client: "Client | None" = None,
    workers: int | None = None,
    progress: bool = False,
) -> RouteAnswer:
    """Find the cheapest pile schedule for the study's [route], among the designs of [search], or else [sweep].

    Parameters
    ----------
    out
        A folder for the schedule as JSON and xlsx, and for its report. Called again, the route resumes from it.
    lang
        The report's language, "en" or "zh".
    client, workers
        Where it runs, as for `sweep`.
    progress
        Show progress on standard error.
    """
    require_study(study)
    require_workers(client, workers)
    Language(lang)  # refuses an unknown one before the slow part
    folder = None if out is None else require_path("out", out, "a folder's path")
    return design_route(route_of(study), folder, lang, lambda: nullcontext(client), workers, progress=progress)


def route_of(study: Study) -> Route:
    """The study's route. A column of its table may be headed as in a Chinese report."""
    return read_route(study, catalogue("zh")["names"])


def design_route(
    route: Route, out: Path | None, lang: str, open_client: "ClientFactory", workers: int | None, *, progress: bool
) -> RouteAnswer:
    designs = Designs.of(route.study.search, route.common)
    folder = RouteFolder(out, route, designs) if out else None
    with folder.opened() if folder else nullcontext():
        with open_client() as client:
            if client is not None:
                check_workers(client)
            answer = RouteAnswer(find_schedule(Knowledge(route, designs, folder, client, workers, progress)))
        if out:
            _write(answer, out, lang)
    return answer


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
            number: SolvedSection.of(section, planner.designs, int(design), served=True)
            for number, (section, design) in enumerate(zip(planner.route.sections, path, strict=True))
            if design != NO_DESIGN
        }
        # What was stored may be another machine's, whose last bit differs.
        if not (failed := [number for number, each in solved.items() if not each.design.feasible]):
            return family, {each.section: each for each in solved.values()}
        for number in failed:
            planner.reject(number, solved[number].index)


def _unserved_sections(knowledge: Knowledge, sections: list[Section], among: range) -> dict[Section, SolvedSection]:
    variants: dict[Setting, list[int]] = {}
    for setting, variant in dict.fromkeys((section.setting, section.variant) for section in sections):
        variants.setdefault(setting, []).append(variant)
    nearest: dict[Setting, list[int]] = {}
    task = partial(nearest_misses, knowledge.designs, among)
    knowledge.run(task, list(variants.items()), lambda wanted, found: nearest.update({wanted[0]: found}))
    return {
        section: SolvedSection.of(
            section,
            knowledge.designs,
            nearest[section.setting][variants[section.setting].index(section.variant)],
            served=False,
        )
        for section in sections
    }


def _write(answer: RouteAnswer, folder: Path, lang: str) -> None:
    from pilenet.pipelines.report.route import write_route_report

    with write_atomically(folder / SCHEDULE_FILE) as file:
        file.write(to_json(answer.to_dict(), indent=2).encode(errors="backslashreplace") + b"\n")
    answer.write_workbook(folder / WORKBOOK_FILE)
    write_route_report(answer.schedule, folder, lang)
