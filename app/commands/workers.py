"""The flags that say where work runs: local threads, a dask scheduler or a job queue."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.commands.options import at_least
from pilenet.solvers.errors import InputError

if TYPE_CHECKING:
    from pilenet.pipelines.sweeps.sweep import ClientFactory
    from pilenet.studies.schema import Cluster
    from pilenet.studies.study import Study

_QUEUE_FLAGS = ("kind", "queue", "account", "cores", "memory", "walltime", "jobs", "interface")


def add_workers(parser: ArgumentParser) -> None:
    where = parser.add_argument_group("where to run (default: all local cores)").add_mutually_exclusive_group()
    where.add_argument("--workers", type=at_least(1), metavar="N", help="this many local threads")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a running dask scheduler")
    where.add_argument("--local", action="store_true", help="all local cores, though the study has a [cluster]")
    tls = parser.add_argument_group("for a secured --scheduler tls://HOST:PORT")
    tls.add_argument("--tls-ca-file", type=Path, metavar="FILE", help="the certificate of the cluster's authority")
    tls.add_argument("--tls-cert", type=Path, metavar="FILE", help="your certificate")
    tls.add_argument("--tls-key", type=Path, metavar="FILE", help="your key, unless it is in the certificate's file")


def add_queue(parser: ArgumentParser) -> None:
    queue = parser.add_argument_group("on a job queue (each replaces its key in [cluster])")
    queue.add_argument("--cluster", dest="kind", metavar="KIND", help="slurm, pbs, sge, lsf, oar or moab")
    queue.add_argument("--queue", metavar="NAME", help="queue or partition")
    queue.add_argument("--account", metavar="NAME", help="account or project to charge")
    queue.add_argument("--cores", type=at_least(1), metavar="N", help="cores for each job")
    queue.add_argument("--memory", metavar="SIZE", help="memory for each job, such as 32GB")
    queue.add_argument("--walltime", metavar="TIME", help="time limit of each job")
    queue.add_argument("--jobs", type=at_least(1), metavar="N", help="how many jobs")
    queue.add_argument("--interface", metavar="NAME", help="the network that the scheduler listens on, such as ib0")


def queue_of(study: "Study", arguments: Namespace) -> "Cluster | None":
    """The job queue to use, from [cluster] and the flags, or None."""
    from pilenet.studies.schema import Cluster, validate

    if not hasattr(arguments, "kind"):
        return None
    flags = {key: value for key in _QUEUE_FLAGS if (value := getattr(arguments, key)) is not None}
    if arguments.workers or arguments.scheduler or arguments.local:
        if flags:
            raise InputError("the flags for a job queue do not go with --workers, --scheduler or --local.")
        return None
    if not flags:
        return study.cluster
    return validate(Cluster, (study.cluster.model_dump() if study.cluster else {}) | flags)


def client_factory(study: "Study", arguments: Namespace, folder: Path = Path()) -> "ClientFactory":
    from pilenet.pipelines.parallel.cluster import connect
    from pilenet.pipelines.parallel.jobqueue import start_jobs
    from pilenet.results.store.writer import LOG_FOLDER

    queue, keys = queue_of(study, arguments), (arguments.tls_ca_file, arguments.tls_cert, arguments.tls_key)
    if any(keys) and not arguments.scheduler:
        raise InputError("the --tls flags go with --scheduler. For a job queue, pilenet makes its own key.")
    if queue:
        return lambda: start_jobs(queue, folder / LOG_FOLDER)
    return (lambda: connect(arguments.scheduler, *keys)) if arguments.scheduler else nullcontext
