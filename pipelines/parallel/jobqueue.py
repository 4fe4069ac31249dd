"""Workers as jobs on Slurm, PBS and the like, through dask-jobqueue."""

import logging
import os
import shutil
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pilenet.pipelines.parallel import job_scripts
from pilenet.results.files import private_folder
from pilenet.solvers.errors import InputError
from pilenet.studies.schema import Cluster

if TYPE_CHECKING:
    from distributed import Client, Security

logger = logging.getLogger("pilenet")

_POLL_SECONDS = 0.2
# Long enough for dask to restart a crashed worker inside its job.
_SILENT_SECONDS = 20.0


@contextmanager
def start_jobs(cluster: Cluster, log_folder: Path) -> Iterator["Client"]:
    """Start a scheduler here, on the named interface only, and submit its jobs. All end with the block.

    Every connection needs a key, which is made for this cluster alone.
    """
    import dask
    from distributed import Client
    from distributed.core import Status
    from distributed.utils import get_ip_interface

    cluster_type = job_scripts.cluster_type(cluster)
    job_scripts.job_script(cluster, log_folder)  # refuses bad settings before anything is written
    if not cluster.interface:
        raise InputError(
            '[cluster] needs interface (or --interface): the network that the scheduler listens on, such as "ib0". '
            "`ip -brief address` lists them."
        )
    submit = cluster_type.job_cls.submit_command.split()[0]
    if not shutil.which(submit):
        raise InputError(
            f"[cluster] kind is {cluster.kind}, but there is no {submit} here. Run this on the cluster, or add --local."
        )
    log_folder.mkdir(parents=True, exist_ok=True)
    refusals: dict[str, str] = {}

    class Job(cluster_type.job_cls):  # type: ignore[misc, name-defined]
        def __init__(self, *arguments: Any, **options: Any) -> None:
            # The options name the key's file already, and quote it, as dask-jobqueue would not.
            super().__init__(*arguments, **options | {"security": None})

        async def start(self) -> None:
            # dask would only log this, and the sweep would wait for ever.
            try:
                await super().start()
            except RuntimeError as error:
                self.status = Status.running  # as dask insists; `_replace_ended_jobs` tries it again
                refusals[self.name] = str(error).rpartition("stderr:")[2].strip()
                logger.warning("The queue refused a job: %s", refusals[self.name])

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            # Ended like Ctrl-C, so that no job is left waiting in the queue.
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        key_file = stack.enter_context(private_folder(log_folder)) / "key.pem"
        security = _throwaway_key(key_file)
        options = job_scripts.job_options(cluster, log_folder, key_file)
        # dask always opens a port for HTTP. It is given nothing to serve, since others may share this machine.
        with job_scripts.as_input_error(), dask.config.set({"distributed.scheduler.http.routes": []}):
            scheduler = {"host": get_ip_interface(cluster.interface), "dashboard_address": job_scripts.LOOPBACK_ONLY}
            options |= {"security": security, "scheduler_options": scheduler | {"dashboard": False}}
            jobs = stack.enter_context(cluster_type(job_cls=Job, **options))
        client = stack.enter_context(Client(jobs, set_as_default=False, security=security))
        jobs.scale(jobs=cluster.jobs)
        logger.info("Submitting %d job(s), and waiting for one to start. Their logs: %s", cluster.jobs, log_folder)
        while not client.nthreads():
            if len(refusals) >= cluster.jobs:
                raise InputError(f"[cluster]: the queue refused every job: {refusals.popitem()[1]}")
            time.sleep(_POLL_SECONDS)
        stop = threading.Event()
        keeper = threading.Thread(target=_replace_ended_jobs, args=(jobs, cluster.jobs, refusals, stop), daemon=True)
        keeper.start()
        stack.callback(keeper.join)
        stack.callback(stop.set)
        yield client


def _throwaway_key(file: Path) -> "Security":
    """Write a new key, with its certificate, where the workers of this user alone can read it."""
    from distributed import Security

    file.touch(0o600)
    if os.name == "posix" and file.parent.stat().st_mode & file.stat().st_mode & 0o044:
        raise InputError(
            f"{file.parents[1]} is on a disk that ignores permissions, so others could read the cluster's key. "
            "Use a folder on another disk."
        )
    made = Security.temporary()
    file.write_text(made.tls_worker_key + made.tls_ca_file, "ascii")
    roles = (f"tls_{role}_{part}" for role in ("client", "scheduler", "worker") for part in ("cert", "key"))
    return Security(require_encryption=True, **dict.fromkeys(("tls_ca_file", *roles), str(file)))


def _replace_ended_jobs(jobs: Any, count: int, refusals: dict[str, str], stop: threading.Event) -> None:
    """Resubmit each job that was refused or has lost its workers, as at its time limit. A queued job is left alone."""
    # dask's `adapt` does not do this: it still counts a job that the queue has ended.
    last_seen: dict[str, float] = {}
    while not stop.wait(_POLL_SECONDS):
        workers = {str(worker.name) for worker in list(jobs.scheduler.workers.values())}
        # A job of several processes numbers its workers after its own name.
        running = workers | {name.rpartition("-")[0] for name in workers}
        for job in list(jobs.worker_spec):
            if job in running or refusals.pop(job, None) is not None:
                last_seen[job] = time.monotonic()
            elif time.monotonic() - last_seen.get(job, time.monotonic()) > _SILENT_SECONDS:
                logger.info("A job has ended; submitting another.")
                del jobs.worker_spec[job], last_seen[job]
                jobs.scale(jobs=len(jobs.worker_spec))
        # dask reuses a job's name, so the old job must be gone before the new one is asked for.
        if len(jobs.worker_spec) < count and set(jobs.workers) <= set(jobs.worker_spec):
            jobs.scale(jobs=count)
