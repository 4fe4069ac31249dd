"""Find the cheapest design that meets the targets and passes the checks."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options, workers
from pilenet.solvers.errors import InputError

if TYPE_CHECKING:
    from pilenet.pipelines.search.outcome import Search


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    options.add_set(parser)
    parser.add_argument(
        "--by",
        action="extend",
        type=options.comma_list,
        metavar="INPUT",
        help="also give an optimum for each value of this choice, such as spacing",
    )
    parser.add_argument(
        "--limits",
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="also give an optimum at each of these limits, such as settlement=50,100,150",
    )
    options.add_seed(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the trials and the answer here, and resume them")
    parser.add_argument(
        "--trials",
        type=options.at_least(1),
        metavar="N",
        help="the most Optuna trials, for continuous ranges or a front",
    )
    parser.add_argument(
        "--pareto",
        nargs="?",
        const="settlement",
        metavar="OUTPUT",
        help="also give the front of cost against this output; default: settlement",
    )
    parser.add_argument(
        "--reliability",
        type=float,
        metavar="P",
        help="also meet the targets with this probability, such as 0.95, under [uncertainty]; only this uses workers",
    )
    parser.add_argument("--export", type=Path, metavar="FILE", help="also write the answer as .xlsx or .csv, for Excel")
    options.add_json(parser)
    options.add_verbose(parser)
    workers.add_workers(parser)
    workers.add_queue(parser)


def run(arguments: Namespace) -> ExitStatus:
    from pilenet.commands import search_text
    from pilenet.commands.printing import print_json
    from pilenet.pipelines.search.optimize import DEFAULT_TRIALS, optimize
    from pilenet.studies.reader import load_study

    study = load_study(arguments.study)
    study, inputs = options.read_set(study, arguments)
    study = study.holding(study.names.as_written(inputs))
    if arguments.export:
        _check_export(arguments.export, arguments.study)
    trials = arguments.trials or DEFAULT_TRIALS
    plain = arguments.reliability is None
    # A study's [cluster] is for its large jobs; a flag that asks for workers in vain is refused.
    if plain and (arguments.scheduler or workers.queue_of(study, arguments) not in (None, study.cluster)):
        raise InputError("--scheduler and the flags for a job queue go with --reliability; add it, or remove them.")
    with nullcontext() if plain else workers.client_factory(study, arguments)() as client:
        search = optimize(
            study,
            arguments.seed,
            out=arguments.out,
            trials=trials,
            pareto=arguments.pareto,
            reliability=arguments.reliability,
            client=client,
            workers=arguments.workers,
            by=arguments.by,
            limits=_read_limits(arguments.limits),
        )
    if arguments.export:
        _export(search, arguments.export)
    if arguments.json:
        print_json(search.to_dict())
    else:
        search_text.print_search(search, verbose=arguments.verbose)
        search_text.print_front(search, arguments.pareto)
    return search_text.finish(search, verbose=arguments.verbose or arguments.json)


def _read_limits(assignments: list[str]) -> dict[str, list[float]]:
    limits: dict[str, list[float]] = {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if name in limits:
            raise InputError(f"--limits names {name} twice; list its limits once.")
        try:
            limits[name] = [float(limit) for limit in text.split(",")]
        except ValueError:
            raise InputError(f"--limits {assignment}: write a name and numbers, as in settlement=50,100.") from None
    return limits


def _check_export(path: Path, study_file: Path) -> None:
    from pilenet.pipelines.sweeps.protected_files import refuse_input
    from pilenet.results.exports.export import CSV, XLSX, export_kind

    export_kind(path, (XLSX, CSV))
    refuse_input(path, [study_file])


def _export(search: "Search", path: Path) -> None:
    from pilenet.pipelines.sweeps.stored_study import fixed_inputs
    from pilenet.results.exports.description import Description
    from pilenet.results.tables.sheets import write_sheets

    design, study = search.design, search.design.study
    fixed = fixed_inputs(study, design.inputs, ())
    varying = {name: quantity for name, quantity in design.quantities.items() if name not in fixed}
    facts = {"model_revision": study.model.revision}
    description = Description(study.resolved(), fixed, facts, varying)
    write_sheets(path, search.sheets(), design.quantities, description)
