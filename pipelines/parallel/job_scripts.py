"""The script that a job on a queue runs. dask-jobqueue writes it, but quotes and checks nothing."""

import math
import re
import shlex
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pilenet.solvers.errors import InputError
from pilenet.studies.schema import Cluster

NO_PORT_OPEN_TO_OTHERS = "127.0.0.1:0"
_LEAST_MEMORY = 100e6  # bytes; a worker takes more before it has solved anything
_CONTROL = r"\x00-\x1f\x7f-\x9f\ud800-\udfff"
_ONE_WORD = re.compile(r"\w[\w.:@/+-]*", re.ASCII), "one word"
_ONE_NAME = re.compile(rf"""[^{_CONTROL}"'`$\\]+"""), "one line, without quotation marks, $ or \\"
_FORMS = dict.fromkeys(("interface", "worker_interface", "walltime"), _ONE_WORD)
_FORMS |= dict.fromkeys(("queue", "account"), _ONE_NAME)
# What a queue reads as a pattern, a host or a list in the name of a log, even inside quotation marks.
_SPECIAL_IN_LOG_NAMES = {"slurm": "%", "lsf": "%", "pbs": ":", "moab": ":", "sge": ":,#", "oar": ""}


def job_script(cluster: Cluster, log_folder: Path) -> str:
    """The script that each job would run, with a stand-in for the scheduler's address."""
    options = job_options(cluster, log_folder)
    # dask-jobqueue creates the folder for logs at once, and a dry run must leave nothing behind.
    with explained_settings(), tempfile.TemporaryDirectory() as stand_in:
        job = job_type(cluster)("tcp://SCHEDULER:PORT", "pilenet", **options | {"log_directory": stand_in})
        job.job_header = job.job_header.replace(stand_in, options["log_directory"])
        job.log_directory = options["log_directory"]
        return str(job.job_script())


def cluster_type(cluster: Cluster) -> Any:
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError(
            'a job queue needs dask-jobqueue; in pilenet\'s folder, run: pip install ".[cluster]"'
        ) from None
    # Its import makes Ctrl-C exit with status 0, as if the sweep had finished.
    if signal.getsignal(signal.SIGINT) is not on_interrupt:
        signal.signal(signal.SIGINT, on_interrupt)
    return getattr(dask_jobqueue, "MoabCluster" if cluster.kind == "moab" else f"{cluster.kind.upper()}Cluster")


def job_type(cluster: Cluster) -> Any:
    class Job(cluster_type(cluster).job_cls):  # type: ignore[misc]
        def job_script(self) -> str:
            logs = re.compile(rf"(?<= -[eo] ){re.escape(self.log_directory)}/[\w%.-]*$", re.MULTILINE)
            return logs.sub(lambda found: _quoted(found[0]), str(super().job_script()))

    return Job


def job_options(cluster: Cluster, log_folder: Path) -> dict[str, Any]:
    _check_settings(cluster)
    interface = cluster.worker_interface or cluster.interface
    options: dict[str, Any] = {
        "queue": cluster.queue and _quoted(cluster.queue),
        "cores": cluster.cores,
        "memory": cluster.memory,
        "walltime": _lsf_walltime(cluster.walltime) if cluster.kind == "lsf" else cluster.walltime,
        "job_name": "pilenet",
        "python": shlex.quote(sys.executable),
        "job_extra_directives": [*(_sge_requests(cluster) if cluster.kind == "sge" else ()), *cluster.directives],
        "job_script_prologue": cluster.prologue,
        "worker_extra_args": [
            *(["--interface", interface] if interface else []),
            *("--no-dashboard", "--dashboard-address", NO_PORT_OPEN_TO_OTHERS),
        ],
        "log_directory": _log_directory(cluster, log_folder),
    }
    if cluster.account:
        # LSF's is the one value that dask-jobqueue puts in quotation marks itself.
        account = cluster.account if cluster.kind == "lsf" else _quoted(cluster.account)
        options["account" if cluster.kind in ("slurm", "pbs", "moab") else "project"] = account
    return options


@contextmanager
def explained_settings() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"[cluster]: {error}") from None


def _check_settings(cluster: Cluster) -> None:
    if lacking := [key for key in ("cores", "memory") if getattr(cluster, key) is None]:
        raise InputError(
            f'[cluster] needs {" and ".join(lacking)} for each job, such as cores = 16 and memory = "32GB".'
        )
    if _memory_bytes(cluster) < _LEAST_MEMORY:
        least = f"{_LEAST_MEMORY / 1e6:g}MB"
        raise InputError(f'[cluster] memory is {cluster.memory!r}; give {least} or more with its unit, as in "32GB".')
    for key, (form, in_words) in _FORMS.items():
        if (value := getattr(cluster, key)) and not form.fullmatch(value):
            raise InputError(f"[cluster] {key} is {value!r}; it must be {in_words}.")
    for directive in cluster.directives:
        if re.search(f"[{_CONTROL}]", directive.replace("\t", " ")):
            raise InputError(f"[cluster] directives has {directive!r}; give each line as an item of its own.")


def _memory_bytes(cluster: Cluster) -> int:
    """0 where it is no size. A bare number counts bytes."""
    from dask.utils import parse_bytes

    try:
        return parse_bytes(cluster.memory or "0")
    except (ValueError, OverflowError):
        return 0


def _log_directory(cluster: Cluster, folder: Path) -> str:
    name = folder.absolute().as_posix()
    if found := re.search(rf'[{_CONTROL}"`$\\{_SPECIAL_IN_LOG_NAMES[cluster.kind]}]', name):
        raise InputError(f"{cluster.kind} cannot write its logs to a path with {found[0]!r} in it; give another --out.")
    return name


def _quoted(value: str) -> str:
    """A value as one word of a line in the script's header."""
    return value if re.fullmatch(r"[\w@%+=:,./*-]+", value) else f'"{value}"'


def _lsf_walltime(walltime: str) -> str:
    """LSF takes [hours:]minutes.

    >>> _lsf_walltime("01:00:00"), _lsf_walltime("1:59:30"), _lsf_walltime("2:30")
    ('01:00', '02:00', '2:30')
    """
    if not (parts := re.fullmatch(r"(\d+):(\d+):(\d+)", walltime)):
        return walltime
    hours, minutes, seconds = map(int, parts.groups())
    return "{:02d}:{:02d}".format(*divmod(60 * hours + minutes + math.ceil(seconds / 60), 60))


def _sge_requests(cluster: Cluster) -> Iterator[str]:
    """Cores and memory, by their most usual names. Each site chooses its own, so `directives` may give them instead."""
    given, cores = " ".join(cluster.directives), cluster.cores or 1
    if cores > 1 and "-pe" not in given.split():
        yield f"-pe smp {cores}"
    if not re.search(r"(mem\w*|h_data|h_rss)=", given):
        yield f"-l mem_free={math.ceil(_memory_bytes(cluster) / cores / 2**20)}M"  # counted for each core
