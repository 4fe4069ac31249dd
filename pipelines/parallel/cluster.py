"""Reaching a running dask scheduler, and making sure that its workers are fit for the work."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.results.files import unfinished_name
from pilenet.results.version import pilenet_version
from pilenet.solvers.errors import InputError, JobError

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger("pilenet")

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no dask scheduler answers there ({error}).") from None
    # dask would bury our one line on a lost scheduler under tracebacks of its own.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    with client:
        yield client


def check_workers(client: "Client", folder: Path | None = None) -> None:
    """Refuse workers that run another pilenet, or that cannot read and write `folder`."""

    # Nested, so that it travels by value and runs where pilenet is missing.
    def inspect_worker(probe: str | None, version: str) -> str | None:
        from importlib import metadata

        try:
            if (found := metadata.version("pilenet")) != version:
                return f"runs pilenet {found}, not {version}; install the same version everywhere"
        except metadata.PackageNotFoundError:
            return "has no pilenet installed"
        try:
            if probe:
                open(probe, "r+b").close()
        except OSError as error:
            return f"cannot see or write the store ({error.strerror}); put it on a shared file system"
        return None

    _wait_for_a_worker(client)
    with ExitStack() as stack:
        probe = None
        if folder:
            probe = folder.absolute() / unfinished_name()
            probe.touch()
            stack.callback(probe.unlink, missing_ok=True)
        # A worker that has just died is no fault of the others.
        answers = client.run(inspect_worker, probe and str(probe), pilenet_version(), on_error="ignore")
    if faults := [f"worker {address} {fault}." for address, fault in answers.items() if fault]:
        raise InputError("\n".join([f"no work was started{f' on {folder}' if folder else ''}:", *faults[:10]]))


def require_version(version: str) -> None:
    """For a task to call, since a worker may join after the others were checked."""
    if pilenet_version() != version:
        raise JobError(f"a worker that joined runs pilenet {pilenet_version()}, not {version}.")


def _wait_for_a_worker(client: "Client") -> None:
    if not client.nthreads():
        logger.info("Waiting for a worker to join %s.", client.scheduler_info()["address"])
        client.wait_for_workers(1)
