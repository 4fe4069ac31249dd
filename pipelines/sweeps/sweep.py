"""Solves every design of a study into a store."""

import errno
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.pipelines.evaluation.range_warnings import warn_of_doubtful
from pilenet.pipelines.parallel.cluster import check_workers
from pilenet.pipelines.parallel.progress import progress_bar
from pilenet.pipelines.parallel.tasks import local_cores, require_workers, run_tasks
from pilenet.pipelines.sweeps.answer_files import discard_outdated, discard_report
from pilenet.pipelines.sweeps.sweep_plan import SweepPlan, plan_sweep
from pilenet.results.files import exclusive, write_atomically
from pilenet.results.opened import Results
from pilenet.results.store import parts
from pilenet.results.store.grid import StoredGrid
from pilenet.results.store.integrity import seal
from pilenet.results.store.reader import Store
from pilenet.results.store.writer import LOCK_FILE, REPORT_FILE, StoreWriter, free_space
from pilenet.solvers.arguments import require_path
from pilenet.solvers.errors import JobError
from pilenet.studies.study import Study, require_study

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger("pilenet")

# Gives a client, or None for local threads. It is called only if there is work to do.
ClientFactory = Callable[[], AbstractContextManager["Client | None"]]
_MANY_FULL_CHECKS = 10_000
_MOST_BYTES_PER_VALUE = 9  # a double that does not compress, and its share of the file's structure


def sweep(
    study: Study,
    out: str | os.PathLike[str],
    client: "Client | None" = None,
    *,
    workers: int | None = None,
    overwrite: bool = False,
    columns: Sequence[str] | None = None,
    progress: bool = True,
) -> Results:
    """Solve every design of the study's [sweep] into the folder `out`. Called again, it does only what is left.

    Parameters
    ----------
    client
        A `dask.distributed.Client` whose workers share the folder. Default: threads on this machine.
    workers
        How many local threads. Default: one per core, and one more to work while another waits for the disk.
    overwrite
        Replace the store of a different study or release. A folder that is not a store is never touched.
    columns
        The results to keep, beside the design index, the swept inputs, `status` and `feasible`. Default: all.
    progress
        Show a progress bar on standard error.
    """
    require_study(study)
    folder = require_path("out", out, "a folder's path")
    require_workers(client, workers)
    plan = plan_sweep(study, columns)
    with swept(plan, folder, lambda: nullcontext(client), workers, overwrite, progress=progress) as store:
        return Results(StoredGrid([store]))


@contextmanager
def swept(
    plan: SweepPlan,
    folder: Path,
    open_client: ClientFactory = nullcontext,
    workers: int | None = None,
    overwrite: bool = False,
    *,
    progress: bool = True,
    part_rows: int | None = None,
) -> Iterator[Store]:
    """Run the sweep, and yield the finished store while its folder is still locked against other sweeps."""
    manifest = plan.manifest(part_rows)
    size = manifest.layout.size
    writer = StoreWriter(folder, manifest, overwrite=overwrite)
    stored = writer.resumable()
    surely_fits = _MOST_BYTES_PER_VALUE * len(manifest.columns) * size < free_space(folder)
    if not surely_fits and not (stored and len(parts.list_data(folder)) == stored.layout.count):
        writer.require_space(plan.estimate().bytes_per_design)
    folder.mkdir(parents=True, exist_ok=True)
    with exclusive(folder / LOCK_FILE, "sweep"):
        stored = writer.resumable()  # another sweep may have changed the folder before the lock was taken
        remaining = writer.remaining(stored)
        done = size - sum(map(len, remaining))
        if done:
            logger.info("%s already holds %s of the %s designs.", folder, f"{done:,}", f"{size:,}")
        if remaining and plan.full_checks > _MANY_FULL_CHECKS:
            logger.info(
                "No screen can decide every design, so this takes about %s full checks, at up to a millisecond each.",
                f"{float(f'{plan.full_checks * (1 - done / size):.2g}'):,.0f}",
            )
        with open_client() if remaining else nullcontext() as client:
            if client is not None:
                check_workers(client, folder)
            discard_outdated(folder, plan.study, stored, adds_rows=bool(remaining))
            writer.begin(stored)
            task = partial(write_part, plan, folder.absolute())
            with progress_bar("sweep", size, done, shown=progress and bool(remaining)) as advance:
                run_tasks(
                    task,
                    plan.in_order(remaining),
                    lambda designs, _: advance(len(designs)),
                    client=client,
                    workers=workers or (None if client else local_cores() + 1),
                    folder=folder,
                )
        writer.tidy()
        if remaining and (folder / REPORT_FILE).exists():
            discard_report(folder, "it was written while the sweep was unfinished")
        store = Store(folder)
        if not store.complete:
            raise JobError(
                f"{folder} shows only {store.progress}, though all were written. Run the same command again."
            )
        warn_of_doubtful(plan.study.model, size, store.numbers)
        yield store


def write_part(plan: SweepPlan, folder: Path, designs: range) -> None:
    # A worker may die after writing its part and before saying so.
    if parts.is_finished(folder, plan.fingerprint, designs):
        return
    try:
        with write_atomically(parts.part_path(folder, designs), tidy=False) as file:
            plan.write(file, designs)
            seal(file)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Make sure that every worker can write there"
        raise JobError(
            f"cannot write {error.filename}: {error.strerror}. {remedy}, then run the same command; "
            "finished parts are kept."
        ) from None
