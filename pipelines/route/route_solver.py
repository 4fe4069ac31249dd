"""Runs a route's tasks on threads or on a cluster, and keeps what they have solved."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.parallel.progress import progress_bar
from pilenet.pipelines.parallel.tasks import run_tasks
from pilenet.pipelines.route.families import RouteGrid
from pilenet.pipelines.route.folder import RouteFolder
from pilenet.pipelines.route.grades import grade_limits, highest_settlements
from pilenet.pipelines.route.group_search import GroupTask, run_task
from pilenet.pipelines.route.solved_designs import Settlements, SolvedDesigns, has
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import Route, SectionGroup

if TYPE_CHECKING:
    from distributed import Client


@dataclass(eq=False)
class RouteSolver:
    """`known` has each group's solved designs. With a folder, they are loaded from it and saved after each task."""

    route: Route
    grid: RouteGrid
    folder: RouteFolder | None
    client: "Client | None"
    workers: int | None
    shows_progress: bool

    def __post_init__(self) -> None:
        self._advance: Callable[[int], object] = int
        sizes = {group: self.grid.types[group.pile_type].size for group in self.route.groups}
        self.known = {group: SolvedDesigns.empty(size, len(group.limit_sets)) for group, size in sizes.items()}
        self.settlements = {group: Settlements(size) for group, size in sizes.items()}
        self.unsaved: set[SectionGroup] = set()  # whose failing designs may be only a screen's guess
        self.grade_limits = grade_limits(self.route)
        self._graded: dict[SectionGroup, set[str]] = {}
        for number, limit in self.grade_limits.items():
            for section in (*self.route.choices[number - 1], *self.route.choices[number]):
                self._graded.setdefault(section.group, set()).add(limit.settlement)
        if self.folder:
            self.known = {group: self.folder.load(group, empty) for group, empty in self.known.items()}

    def solve(self, tasks: Sequence[GroupTask]) -> None:
        """Runs some tasks, of which each group has one at most."""
        work = partial(run_task, self.grid)
        self.run(work, tasks, lambda task, known: self.record(task.group, known))

    def settle(self, wanted: Mapping[SectionGroup, Array]) -> None:
        """Enters in `settlements` those of some designs that a grade needs, unless the designs are known to fail."""
        tasks = []
        for group, designs in wanted.items():
            fresh = np.setdiff1d(designs[~has(self.known[group].failing_all, designs)], self.settlements[group].designs)
            if len(fresh) and group in self._graded:
                tasks.append((group, self._graded[group], fresh))
        self.run(partial(_settle, self.grid), tasks, lambda task, found: self.settlements[task[0]].add(task[2], found))

    def record(self, group: SectionGroup, known: SolvedDesigns) -> None:
        self.known[group] = known
        if self.folder and group not in self.unsaved:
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


def _settle(grid: RouteGrid, task: tuple[SectionGroup, set[str], Array]) -> Mapping[str, Array]:
    group, names, designs = task
    return highest_settlements(group.study, names, grid.types[group.pile_type].columns(designs))
