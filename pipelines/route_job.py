"""Designs a route from end to end, and writes its schedule, workbook, layout and report."""

import logging
import os
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.pipelines.parallel.cluster import check_workers
from pilenet.pipelines.parallel.tasks import require_workers
from pilenet.pipelines.route.answer import RouteAnswer
from pilenet.pipelines.route.families import RouteGrid
from pilenet.pipelines.route.folder import PILES_FILE, PLAN_FILE, SCHEDULE_FILE, WORKBOOK_FILE, RouteFolder
from pilenet.pipelines.route.job import find_schedule
from pilenet.pipelines.route.route_solver import RouteSolver
from pilenet.results.files import write_atomically
from pilenet.results.language.language import Language, catalogue
from pilenet.results.plain import to_json
from pilenet.solvers.arguments import require_path
from pilenet.studies.missing_data import in_borehole, missing_for, refuse_missing, spanning
from pilenet.studies.route.sections import Route, read_route
from pilenet.studies.study import Study, require_study

if TYPE_CHECKING:
    from distributed import Client

    from pilenet.pipelines.sweeps.sweep import ClientFactory

MAX_PILES_LISTED = 2_000_000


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
        A folder for the schedule as JSON and xlsx, its piles as CSV and DXF, and its report. Called again, the route
        resumes from it.
    lang
        The language of the report, the workbook and the plan, "en" or "zh".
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
    """The study's route, refused if it lacks data. A column of its table may be headed as in a Chinese report."""
    route = read_route(study, catalogue("zh")["names"])
    gaps = (
        in_borehole(group.borehole, gap)
        for group in route.groups
        for gap in missing_for(group.study, spanning(group.study.search))
    )
    refuse_missing(study, gaps)
    return route


def design_route(
    route: Route, out: Path | None, lang: str, open_client: "ClientFactory", workers: int | None, *, progress: bool
) -> RouteAnswer:
    grid = RouteGrid.of(route)
    folder = RouteFolder(out, route, grid) if out else None
    with folder.opened() if folder else nullcontext():
        with open_client() as client:
            if client is not None:
                check_workers(client)
            answer = RouteAnswer(find_schedule(RouteSolver(route, grid, folder, client, workers, progress)))
        if out:
            _write(answer, out, lang)
    return answer


def _write(answer: RouteAnswer, folder: Path, lang: str) -> None:
    from pilenet.pipelines.report.route import write_route_report  # slow to import
    from pilenet.pipelines.route.setting_out import write_piles, write_plan
    from pilenet.pipelines.route.workbook import write_workbook

    with write_atomically(folder / SCHEDULE_FILE) as file:
        file.write(to_json(answer.to_dict(), indent=2).encode(errors="backslashreplace") + b"\n")
    schedule, language = answer.schedule, Language(lang, answer.schedule.route.study.model.name)
    write_workbook(schedule, answer.lines(), folder / WORKBOOK_FILE, language)
    if (piles := schedule.piles(schedule.layout)) > MAX_PILES_LISTED:
        text = f"{piles:,} piles are too many to list and draw; the limit is {MAX_PILES_LISTED:,}. Split the route."
        logging.getLogger("pilenet").warning(text)
    elif piles:
        write_piles(schedule, folder / PILES_FILE)
        write_plan(schedule, folder / PLAN_FILE, language)
    write_route_report(schedule, folder, lang)
