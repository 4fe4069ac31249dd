"""Reaching a running dask scheduler, and making sure that its workers are fit for the work."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.results.files import unfinished_name
from pilenet.results.version import pilenet_version
from pilenet.solvers.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger("pilenet")

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 3.0
_TLS_FLAGS = "--tls-ca-file, --tls-cert and --tls-key"


@contextmanager
def connect(
    address: str, ca_file: Path | None = None, cert: Path | None = None, key: Path | None = None
) -> Iterator["Client"]:
    """Without files for TLS, dask's own configuration is used."""
    from distributed import Client, Security

    given = {"tls_ca_file": ca_file, "tls_client_cert": cert, "tls_client_key": key}
    files = {name: str(file) for name, file in given.items() if file}
    if files and "://" not in address:
        address = f"tls://{address}"
    if files and not address.startswith("tls://"):
        raise InputError(f"--scheduler {address} would not be encrypted; with {_TLS_FLAGS}, write tls://HOST:PORT.")
    security = Security(**files)
    try:
        has_keys = security.get_connection_args("client")["ssl_context"] is not None
    except OSError as error:
        raise InputError(f"the files for TLS cannot be used ({error}); check {_TLS_FLAGS}.") from None
    if address.startswith("tls://") and not has_keys:
        raise InputError(f"--scheduler {address} is secured; give {_TLS_FLAGS}.")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, security=security)
    except (OSError, ValueError, RuntimeError) as error:
        advice = "It may not accept these keys." if has_keys else f"If it is secured, give {_TLS_FLAGS}."
        raise InputError(f"--scheduler {address}: no dask scheduler answers there ({error}). {advice}") from None
    # dask would bury our one line on a lost scheduler under tracebacks of its own.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    with client:
        yield client


@contextmanager
def worker_inspection(folder: Path | None) -> Iterator[Callable[[], str]]:
    """Gives a function for a worker to call, which says why it is unfit to write into `folder`, or returns ""."""
    version, probe = pilenet_version(), str(folder.absolute() / unfinished_name()) if folder else ""

    # Nested, so that it travels by value and runs where pilenet is missing.
    def inspect_worker() -> str:
        import socket
        from importlib import metadata

        fault = ""
        try:
            if (found := metadata.version("pilenet")) != version:
                fault = f"runs pilenet {found}, not {version}; install the same version everywhere"
            elif probe:
                open(probe, "r+b").close()
        except metadata.PackageNotFoundError:
            fault = "has no pilenet installed"
        except OSError as error:
            fault = f"cannot see or write the store ({error.strerror}); put it on a shared file system"
        return fault and f"on {socket.gethostname()} {fault}."

    if not probe:
        yield inspect_worker
        return
    Path(probe).touch()
    try:
        yield inspect_worker
    finally:
        Path(probe).unlink(missing_ok=True)


def check_workers(client: "Client", folder: Path | None = None) -> None:
    """Refuse workers that run another pilenet, or that cannot read and write `folder`."""
    if not client.nthreads():
        logger.info("Waiting for a worker to join %s.", client.scheduler_info()["address"])
        client.wait_for_workers(1)
    with worker_inspection(folder) as inspect_worker:
        # A worker that has just died is no fault of the others.
        answers = client.run(inspect_worker, on_error="ignore")
    if faults := [f"worker {address} {fault}" for address, fault in answers.items() if fault]:
        raise InputError("\n".join([f"no work was started{f' on {folder}' if folder else ''}:", *faults[:10]]))


@contextmanager
def telling_of_lost_workers(client: "Client") -> Iterator[None]:
    """Say when no worker is left. The wait has no limit, since a queue may take hours to start another."""
    stop = threading.Event()

    def watch() -> None:
        had_workers = True
        # A lost scheduler is reported by the job itself.
        with suppress(Exception):
            while not stop.wait(_WATCH_SECONDS):
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    logger.warning(
                        "Every worker is lost; their logs may say why. Waiting for another to join. "
                        "Ctrl-C stops this, and finished work is kept."
                    )
                elif has_workers and not had_workers:
                    logger.info("A worker has joined; the work goes on.")
                had_workers = has_workers

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
