"""Turns [cluster] into dask-jobqueue's options. That library writes the job's script, but quotes and checks nothing."""

import math
import re
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pilenet.solvers.errors import InputError
from pilenet.studies.schema import Cluster

LOOPBACK_ONLY = "127.0.0.1:0"
_LEAST_MEMORY = 100e6  # bytes; a worker takes more before it has solved anything
_CONTROL = r"\x00-\x1f\x7f-\x9f\ud800-\udfff"
_ONE_WORD = re.compile(r"\w[\w.:@/+-]*", re.ASCII), "one word"
_ONE_NAME = re.compile(rf"""[^{_CONTROL}"'`$\\]+"""), "one line, without quotation marks, $ or \\"
_FORMS = dict.fromkeys(("interface", "worker_interface", "walltime"), _ONE_WORD)
_FORMS |= dict.fromkeys(("queue", "account"), _ONE_NAME)
# What a queue reads as a pattern, a host or a list in the name of a log, even inside quotation marks.
_SPECIAL_IN_LOG_NAMES = {"slurm": "%", "lsf": "%", "pbs": ":", "moab": ":", "sge": ":,#"}


def job_script(cluster: Cluster, log_folder: Path) -> str:
    """The script that each job would run, with stand-ins for the scheduler's address and the key's file."""
    options = job_options(cluster, log_folder, Path("KEY_FILE"))
    with as_input_error():
        return str(cluster_type(cluster).job_cls("tls://SCHEDULER:PORT", "pilenet", **options).job_script())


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


def job_options(cluster: Cluster, log_folder: Path, key_file: Path) -> dict[str, Any]:
    _check_settings(cluster)
    interface = cluster.worker_interface or cluster.interface
    requests = _sge_requests(cluster) if cluster.kind == "sge" else ()
    options: dict[str, Any] = {
        "queue": cluster.queue and _quoted(cluster.queue),
        "cores": cluster.cores,
        "memory": cluster.memory,
        "walltime": _lsf_walltime(cluster.walltime) if cluster.kind == "lsf" else cluster.walltime,
        "job_name": "pilenet",
        "python": shlex.quote(sys.executable),
        "job_extra_directives": [*_log_directives(cluster, log_folder), *requests, *cluster.directives],
        "job_script_prologue": cluster.prologue,
        "worker_extra_args": [
            *(["--interface", interface] if interface else []),
            *("--no-dashboard", "--dashboard-address", LOOPBACK_ONLY),
            *(f"--tls-{part} {shlex.quote(str(key_file))}" for part in ("ca-file", "cert", "key")),
        ],
    }
    if cluster.account:
        # LSF's is the one value that dask-jobqueue puts in quotation marks itself.
        account = cluster.account if cluster.kind == "lsf" else _quoted(cluster.account)
        options["account" if cluster.kind in ("slurm", "pbs", "moab") else "project"] = account
    return options


@contextmanager
def as_input_error() -> Iterator[None]:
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
    """The memory of a job, or 0 if the text is not a size. A bare number counts bytes."""
    from dask.utils import parse_bytes

    try:
        return parse_bytes(cluster.memory or "0")
    except (ValueError, OverflowError):
        return 0


def _log_directives(cluster: Cluster, folder: Path) -> list[str]:
    """dask-jobqueue's own `log_directory` breaks at a space, and creates the folder even in a dry run."""
    if cluster.kind == "oar":
        return []
    name = folder.absolute().as_posix()
    if found := re.search(rf'[{_CONTROL}"`$\\{_SPECIAL_IN_LOG_NAMES[cluster.kind]}]', name):
        raise InputError(f"{cluster.kind} cannot write its logs to a path with {found[0]!r} in it; give another --out.")
    if cluster.kind in ("slurm", "lsf"):
        return [f"-e {_quoted(f'{name}/pilenet-%J.err')}", f"-o {_quoted(f'{name}/pilenet-%J.out')}"]
    return [f"{flag} {_quoted(f'{name}/')}" for flag in ("-e", "-o")]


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
    """SGE's requests for cores and memory, which dask-jobqueue omits. `directives` may give a site's own names."""
    given, cores = " ".join(cluster.directives), cluster.cores or 1
    if cores > 1 and "-pe" not in given.split():
        yield f"-pe smp {cores}"
    if not re.search(r"(mem\w*|h_data|h_rss)=", given):
        yield f"-l mem_free={math.ceil(_memory_bytes(cluster) / cores / 2**20)}M"  # counted for each core
