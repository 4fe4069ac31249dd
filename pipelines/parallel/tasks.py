"""Runs one function over many items with dask: on local threads, or on a distributed client."""

import itertools
import os
import pickle
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pilenet.pipelines.parallel.cluster import check_workers, telling_of_lost_workers, worker_inspection
from pilenet.solvers.arguments import wrong_argument
from pilenet.solvers.errors import InputError, JobError, require_whole_number
from pilenet.solvers.threads import thread_pool

if TYPE_CHECKING:
    from distributed import Client, Future

Item = TypeVar("Item")
Result = TypeVar("Result")

# dask's time per task grows with the graph, so a long job is many short graphs.
_TASKS_PER_GRAPH = 1024
_TASKS_PER_THREAD = 3
_RESUBMISSIONS = 2


def local_cores() -> int:
    """The cores that this process may use, which on a shared node are fewer than the node has."""
    from dask.system import cpu_count

    return int(cpu_count())


def run_tasks(
    task: Callable[[Item], Result],
    items: Iterable[Item],
    on_done: Callable[[Item, Result], object],
    *,
    client: "Client | None" = None,
    workers: int | None = None,
    folder: Path | None = None,
) -> None:
    """Call `task` on every item, and `on_done` in this thread as each ends. The first error stops the rest.

    With a client, `task` must pickle, and must be safe to run twice. Every worker must be able to write to `folder`.
    """
    require_workers(client, workers)
    if client is None:
        _run_on_threads(task, items, on_done, workers or local_cores())
    else:
        with worker_inspection(folder) as inspect_worker, telling_of_lost_workers(client):
            _run_on_client(task, items, on_done, client, inspect_worker)


def repeat_task(
    task: Callable[[int], Result], count: int, client: "Client | None", workers: int | None
) -> list[Result]:
    """What `task` gives for each number below `count`, in order."""
    require_workers(client, workers)
    if client is not None:
        check_workers(client)
    done: dict[int, Result] = {}
    run_tasks(task, range(count), done.__setitem__, client=client, workers=workers)
    return [done[number] for number in range(count)]


def require_workers(client: object, workers: object) -> None:
    if workers is not None:
        require_whole_number("workers", workers, 1)
    if client is None:
        return
    from distributed import Client

    if not isinstance(client, Client) or client.asynchronous:
        raise wrong_argument("client", client, "a synchronous dask.distributed.Client, or None for local threads")
    if client.status in ("closing", "closed"):
        raise InputError("client has been closed; give one that is connected, or None for local threads.")
    if workers is not None:
        raise InputError("workers counts local threads, but a cluster has its own; give one or the other.")


def _run_on_threads(
    task: Callable[[Item], Result], items: Iterable[Item], on_done: Callable[[Item, Result], object], threads: int
) -> None:
    import dask.threaded

    remaining = iter(items)
    batch: dict[str, Item] = {}

    def after_task(key: str, result: Result, *_: Any) -> None:
        on_done(batch[key], result)

    # Leaving the pool waits for running tasks, so nothing is written after an error or Ctrl-C has been reported.
    with thread_pool(threads) as pool:
        # dask starts from the greatest key.
        while batch := {
            f"task-{_TASKS_PER_GRAPH - number:04d}": item
            for number, item in enumerate(itertools.islice(remaining, _TASKS_PER_GRAPH))
        }:
            graph = {key: (partial(task, item),) for key, item in batch.items()}
            dask.threaded.get(graph, list(graph), pool=pool, callbacks=[(None, None, None, after_task, None)])


@lru_cache(maxsize=1)
def _unpickled(task: bytes) -> Any:
    return pickle.loads(task)


def _run_pickled(task: bytes, item: object) -> Any:
    return _unpickled(task)(item)


def _run_on_client(
    task: Callable[[Item], Result],
    items: Iterable[Item],
    on_done: Callable[[Item, Result], object],
    client: "Client",
    inspect_worker: Callable[[], str],
) -> None:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed, get_worker
    from distributed.comm.core import CommClosedError
    from distributed.protocol.pickle import dumps

    # The scheduler unpickles what it passes on. So each call travels as bytes, and this function, being nested, by
    # value: the scheduler then needs no pilenet.
    def run_call(call: bytes) -> tuple[str, Any]:
        # A worker may have joined after the others were checked.
        if fault := inspect_worker():
            return f"worker {get_worker().address}, which joined late, {fault}", None
        return "", pickle.loads(call)()

    # As bytes within those, so that a worker builds the task's study only once.
    pickled = dumps(task)
    remaining = iter(items)
    running: dict[Future[Any], tuple[Item, int]] = {}
    completed = as_completed(loop=client.loop)

    def submit(item: Item, attempt: int = 0) -> None:
        call = dumps(partial(_run_pickled, pickled, item))
        future = client.submit(run_call, call, key=f"pilenet-{os.urandom(8).hex()}")
        running[future] = item, attempt
        completed.add(future)

    def top_up() -> None:
        # A window of a few tasks a thread keeps the scheduler's memory flat, and widens as workers join.
        window = _TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
        for item in itertools.islice(remaining, max(0, window - len(running))):
            submit(item)

    try:
        top_up()
        for future in completed:
            item, attempt = running.pop(future)
            try:
                fault, result = future.result()
            except KilledWorker:
                if attempt == _RESUBMISSIONS:
                    raise JobError(
                        "workers keep dying on the same task; see their logs, and their memory limit."
                    ) from None
                submit(item, attempt + 1)
            else:
                if fault:
                    raise JobError(f"{fault} Finished work is kept: the same command resumes it.")
                on_done(item, result)
            future.release()
            top_up()
    except (CancelledError, CommClosedError) as error:
        raise JobError(f"lost the scheduler ({error}). Finished work is kept: the same command resumes it.") from None
    finally:
        for future in running:
            future.release()
