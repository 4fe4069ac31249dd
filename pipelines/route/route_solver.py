"""Runs a route's tasks on threads or on a cluster, and keeps what they have solved."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from pilenet.pipelines.parallel.progress import progress_bar
from pilenet.pipelines.parallel.tasks import run_tasks
from pilenet.pipelines.route.families import FamilyGrid
from pilenet.pipelines.route.folder import RouteFolder
from pilenet.pipelines.route.group_search import GroupTask, run_task
from pilenet.pipelines.route.solved_designs import SolvedDesigns
from pilenet.studies.route.sections import Route, SectionGroup

if TYPE_CHECKING:
    from distributed import Client


@dataclass(eq=False)
class RouteSolver:
    """`known` has each group's solved designs. With a folder, they are loaded from it and saved after each task."""

    route: Route
    grid: FamilyGrid
    folder: RouteFolder | None
    client: "Client | None"
    workers: int | None
    shows_progress: bool

    def __post_init__(self) -> None:
        self._advance: Callable[[int], object] = int
        self.known = {group: SolvedDesigns.empty(self.grid.size, len(group.limit_sets)) for group in self.route.groups}
        if self.folder:
            self.known = {group: self.folder.load(group, empty) for group, empty in self.known.items()}

    def solve(self, tasks: Sequence[GroupTask]) -> None:
        """Runs some tasks, of which each group has one at most."""
        work = partial(run_task, self.grid)
        self.run(work, tasks, lambda task, known: self.record(task.group, known))

    def record(self, group: SectionGroup, known: SolvedDesigns) -> None:
        self.known[group] = known
        if self.folder:
            self.folder.save(group, known)

    def run(self, work: Callable[[Any], Any], items: Sequence[Any], on_done: Callable[[Any, Any], object]) -> None:
        def finish(item: object, result: object) -> None:
            on_done(item, result)
            self._advance(1)

        run_tasks(work, items, finish, client=self.client, workers=self.workers)

    @contextmanager
    def progress(self, label: str, total: int = 0, done: int = 0) -> Iterator[None]:
        """Shows a count of the tasks. A `total` of 0 means that their number is not known."""
        with progress_bar(label, total, done, shown=self.shows_progress, unit="tasks") as self._advance:
            yield
        self._advance = int
