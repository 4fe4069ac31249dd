"""Solve every design of the grid into a store. The same command again resumes it."""

import re
from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands import ExitStatus, options, workers

if TYPE_CHECKING:
    from pilenet.results.store.reader import Store
    from pilenet.studies.study import Study


def add_arguments(parser: ArgumentParser) -> None:
    add_sweep_arguments(parser)
    parser.add_argument(
        "--columns", type=options.comma_list, metavar="A,B", help="keep only these results, to save disk"
    )


def add_sweep_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="the store; default: runs/<name>")
    parser.add_argument("--overwrite", action="store_true", help="replace the store of another study or release")
    options.add_verify(parser)
    parser.add_argument("--dry-run", action="store_true", help="print the size, estimates and any job script, and stop")
    workers.add_workers(parser)
    workers.add_queue(parser)


def run(arguments: Namespace) -> ExitStatus:
    from humanize import naturalsize

    from pilenet.results.plain import format_reasons
    from pilenet.studies.reader import load_study

    study = load_study(arguments.study)
    if arguments.dry_run:
        return dry_run(study, arguments, arguments.columns)
    with swept(study, arguments, arguments.columns) as store:
        size = naturalsize(store.survey.size_on_disk)
    print(f"{store.designs:,} designs are in {out_folder(study, arguments)} ({size}).")
    if store.manifest.not_checked:
        print(f"Not checked: {format_reasons(store.manifest.not_checked)}.")
    return ExitStatus.DONE


def out_folder(study: "Study", arguments: Namespace) -> Path:
    # A name is free text, so it must not be able to lead out of runs/.
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", study.name).strip(". ")[:80] or "study"
    return Path(arguments.out or Path("runs", name))


def swept(study: "Study", arguments: Namespace, columns: list[str] | None = None) -> AbstractContextManager["Store"]:
    from pilenet.pipelines.sweeps import sweep
    from pilenet.pipelines.sweeps.sweep_plan import plan_sweep

    folder = out_folder(study, arguments)
    open_client = workers.client_factory(study, arguments, folder)
    plan = plan_sweep(study, columns)
    return sweep.swept(plan, folder, open_client, arguments.workers, arguments.overwrite)


def dry_run(study: "Study", arguments: Namespace, columns: list[str] | None = None) -> ExitStatus:
    from datetime import timedelta

    from humanize import naturalsize

    from pilenet.commands.printing import print_table, print_warnings
    from pilenet.pipelines.parallel.job_scripts import job_script
    from pilenet.pipelines.parallel.tasks import local_cores
    from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
    from pilenet.results.store.writer import LOG_FOLDER, free_space

    folder, queue = out_folder(study, arguments), workers.queue_of(study, arguments)
    script = job_script(queue, folder / LOG_FOLDER) if queue else None
    plan = plan_sweep(study, columns)
    layout, estimate = plan.manifest().layout, plan.estimate()
    cores = queue.jobs * (queue.cores or 1) if queue else arguments.workers or local_cores()
    seconds = estimate.seconds_per_design * layout.size / min(cores, layout.count)
    needed, free = estimate.bytes_per_design * layout.size, free_space(folder)
    rows = [
        ("designs", f"{layout.size:,} in {layout.count:,} part(s)"),
        ("disk", f"about {naturalsize(needed)}; {naturalsize(free)} is free at {folder}"),
        ("time", f"about {timedelta(seconds=max(1, round(seconds)))} (h:mm:ss) on {cores} core(s) like this machine's"),
    ]
    print_table(rows, indent=0)
    if script:
        print(f"\nJob script, submitted {queue.jobs if queue else 1} time(s):\n\n{script}")
    print_warnings(["the results will not fit on the disk."] if needed > free else [])
    return ExitStatus.DONE
