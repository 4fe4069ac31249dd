"""All that is known along a route, and the one way to learn more."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from pilenet.pipelines.parallel.progress import progress_bar
from pilenet.pipelines.parallel.tasks import run_tasks
from pilenet.pipelines.route.designs import Designs
from pilenet.pipelines.route.enquiry import Enquiry, answer
from pilenet.pipelines.route.findings import Findings
from pilenet.pipelines.route.folder import RouteFolder
from pilenet.results.version import pilenet_version
from pilenet.studies.route.sections import Route, SectionGroup

if TYPE_CHECKING:
    from distributed import Client


class Knowledge:
    """The `findings` of each group. With a folder, they start from those that it holds, and each answer is saved."""

    def __init__(
        self,
        route: Route,
        designs: Designs,
        folder: RouteFolder | None = None,
        client: "Client | None" = None,
        workers: int | None = None,
        shows_progress: bool = False,
    ) -> None:
        self.route, self.designs = route, designs
        self._folder, self._client, self._workers, self._shows_progress = folder, client, workers, shows_progress
        self._advance: Callable[[int], object] = int
        self.findings = {group: Findings.empty(designs.size, len(group.limit_sets)) for group in route.groups}
        if folder:
            self.findings = {group: folder.load(group, empty) for group, empty in self.findings.items()}

    def enquiry(self, group: SectionGroup, **wanted: Any) -> Enquiry:
        return Enquiry(group, self.findings[group], **wanted)

    def learn(self, enquiries: Sequence[Enquiry]) -> None:
        """There is at most one for each group."""
        task = partial(answer, self.designs, pilenet_version())
        self.run(task, enquiries, lambda enquiry, findings: self.record(enquiry.group, findings))

    def record(self, group: SectionGroup, findings: Findings) -> None:
        self.findings[group] = findings
        if self._folder:
            self._folder.save(group, findings)

    def run(self, task: Callable[[Any], Any], items: Sequence[Any], on_done: Callable[[Any, Any], object]) -> None:
        def finish(item: object, result: object) -> None:
            on_done(item, result)
            self._advance(1)

        run_tasks(task, items, finish, client=self._client, workers=self._workers)

    @contextmanager
    def progress(self, label: str, total: int = 0, done: int = 0) -> Iterator[None]:
        """Counts tasks. A `total` of 0 is not known beforehand."""
        with progress_bar(label, total, done, shown=self._shows_progress, unit="tasks") as self._advance:
            yield
        self._advance = int
