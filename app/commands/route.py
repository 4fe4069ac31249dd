"""Design a whole route: the cheapest pile schedule along its sections. The same command again resumes it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options, report, sweep, workers

if TYPE_CHECKING:
    from pilenet.pipelines.route.answer import RouteAnswer
    from pilenet.studies.route.sections import Route
    from pilenet.studies.study import Study


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the schedule and its report; default: runs/<name>")
    parser.add_argument("--dry-run", action="store_true", help="check the route, list its sections as cut, and stop")
    options.add_json(parser)
    options.add_verbose(parser)
    report.add_language(parser)
    workers.add_workers(parser)
    workers.add_queue(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.studies.reader import load_study

    return run_route(load_study(arguments.study), arguments, as_json=arguments.json)


def run_route(study: "Study", arguments: Namespace, *, as_json: bool = False) -> ExitStatus:
    from pilenet.commands.printing import print_json, print_table, print_warnings
    from pilenet.pipelines.route.folder import PILES_FILE, PLAN_FILE, SCHEDULE_FILE, WORKBOOK_FILE
    from pilenet.pipelines.route.tables import broken_grades, missing_sections
    from pilenet.pipelines.route_job import design_route, route_of
    from pilenet.results.store.writer import REPORT_FILE

    route, folder = route_of(study), sweep.out_folder(study, arguments)
    if arguments.dry_run:
        return _dry_run(route, as_json=as_json)
    open_client = workers.client_factory(study, arguments, folder)
    answer = design_route(route, folder, arguments.lang, open_client, arguments.workers, progress=True)
    if as_json:
        print_json(answer.to_dict())
    else:
        _print_answer(answer, verbose=arguments.verbose)
        print("\nFiles")
        files = {
            REPORT_FILE: "the report; open it in a browser",
            WORKBOOK_FILE: "the schedule, sections and quantities, for Excel",
            PILES_FILE: "every pile, to set out",
            PLAN_FILE: "their plan, for CAD",
            SCHEDULE_FILE: "this answer",
        }
        print_table((str(folder / name), meaning) for name, meaning in files.items() if (folder / name).exists())
    schedule = answer.schedule
    print_warnings(filter(None, [*schedule.warnings, missing_sections(schedule), broken_grades(schedule)]))
    return ExitStatus.DONE if answer.feasible else ExitStatus.INFEASIBLE


def _print_answer(answer: "RouteAnswer", *, verbose: bool) -> None:
    from pilenet.commands.printing import print_wrapped
    from pilenet.pipelines.route import tables
    from pilenet.pipelines.route.at import command
    from pilenet.results.tables.text import as_text

    print_wrapped(answer.lines())
    schedule = answer.schedule
    brief = [tables.brief_zones_table(schedule), tables.needs_table(schedule), tables.misses_table(schedule)]
    for table in filter(None, answer.tables() if verbose else brief):
        print("\n" + as_text(table, least_digits=3, narrow=not verbose))
    if schedule.zones:
        print("\nTo redo a zone's tightest section (`report` in place of `solve` gives the working)")
    for zone in schedule.zones:
        print(f"{zone.number:>4}  {command(schedule.route, zone.tightest)}")
    if not verbose:
        unchecked = "; ".join(f"{name} ({reason})" for name, reason in schedule.not_checked.items())
        more = "--verbose adds the quantities, the carbon and the changes of grade."
        print_wrapped([tables.common_inputs(schedule), unchecked and f"Not checked: {unchecked}.", more])


def _dry_run(route: "Route", *, as_json: bool) -> ExitStatus:
    from pilenet.commands.printing import print_json, print_table, print_warnings

    rows = [
        {"chainage": section.span, "borehole": section.group.borehole}
        | ({"pile_type": ", ".join(each.pile_type for each in choices)} if section.pile_type else {})
        | dict(section.row.inputs)
        | {f"{name}_{bound}": limit for (name, bound), limit in section.limits.items()}
        | {"structure": ", ".join(dict.fromkeys(each.name for each in section.set_by.values()))}
        for section, choices in zip(route.sections, route.choices, strict=True)
    ]
    designs = route.designs
    if as_json:
        print_json({"grid_size": designs, "sections": rows})
    else:
        print(f"The route has {len(rows):,} section(s), with {designs:,} designs to choose from in each.")
        keys = list(dict.fromkeys(key for row in rows for key in row))
        print_table(([row.get(key) for key in keys] for row in rows), keys, digits=7)
    print_warnings(route.warnings)
    return ExitStatus.DONE
