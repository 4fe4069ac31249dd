"""A route's folder: its answer, and the findings that let a run resume. docs/route.md describes it."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.route.designs import Designs
from pilenet.pipelines.route.findings import FORMAT_VERSION, Findings
from pilenet.results.files import UNFINISHED_PATTERN, exclusive, write_atomically
from pilenet.results.store.fingerprints import digest
from pilenet.results.store.manifest import MANIFEST_FILE
from pilenet.results.store.writer import BEST_FILE, LOCK_FILE, REPORT_FILE
from pilenet.solvers.errors import InputError
from pilenet.studies.route.sections import Route, SectionGroup

logger = logging.getLogger("pilenet")

SCHEDULE_FILE = "schedule.json"
WORKBOOK_FILE = "schedule.xlsx"
FINDINGS_FOLDER = "findings"
_MARK_FILE = "route.json"
_ANSWERS = (SCHEDULE_FILE, WORKBOOK_FILE, REPORT_FILE)
# The fingerprint has the ranges and the limits in its own form. The others cannot change whether a design passes.
_NOT_FINGERPRINTED = ("name", "report", "sweep", "search", "targets")


class RouteFolder:
    """A group's findings are filed under its fingerprint, so no other study, table or revision can take them up."""

    def __init__(self, path: Path, route: Route, designs: Designs) -> None:
        self.path, self._route = path, route
        self._fingerprints = {group: _fingerprint(group, designs) for group in route.groups}

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Locks the folder, and removes any answer to another question. On success, findings not in use go too."""
        self._refuse_foreign()
        self.path.mkdir(parents=True, exist_ok=True)
        with exclusive(self.path / LOCK_FILE, "job"):
            self._refuse_foreign()
            mark = {"format": FORMAT_VERSION, "question": self._question()}
            if self._mark() != mark:
                if stale := [self.path / name for name in _ANSWERS if (self.path / name).exists()]:
                    logger.info("%s held the answer for another route, which this one replaces.", self.path)
                for file in stale:
                    file.unlink()
                (self.path / FINDINGS_FOLDER).mkdir(exist_ok=True)
                with write_atomically(self.path / FINDINGS_FOLDER / _MARK_FILE) as written:
                    written.write(json.dumps(mark).encode() + b"\n")
            yield
            used = set(map(self._file, self._fingerprints))
            for pattern in ("[0-9a-f]" * 32 + ".npz", UNFINISHED_PATTERN):
                for file in set((self.path / FINDINGS_FOLDER).glob(pattern)) - used:
                    file.unlink(missing_ok=True)

    def load(self, group: SectionGroup, empty: Findings) -> Findings:
        if not (file := self._file(group)).exists():
            return empty
        if (findings := empty.loaded(file.read_bytes(), self._fingerprints[group])) is None:
            logger.warning("%s is damaged; solving its sections again.", file)
        return findings or empty

    def save(self, group: SectionGroup, findings: Findings) -> None:
        with write_atomically(self._file(group)) as file:
            file.write(findings.to_bytes(self._fingerprints[group]))

    def _file(self, group: SectionGroup) -> Path:
        return self.path / FINDINGS_FOLDER / f"{self._fingerprints[group][:32]}.npz"

    def _question(self) -> str:
        route = self._route
        sections = [(each.start, each.end, self._fingerprints[each.group], each.limit_set) for each in route.sections]
        structures = [astuple(structure) for structure in route.structures]
        return digest(route.study.title_block.model_dump(), sections, structures, route.common, route.change_cost)

    def _mark(self) -> dict[str, object]:
        try:
            return dict(json.loads((self.path / FINDINGS_FOLDER / _MARK_FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _refuse_foreign(self) -> None:
        path = self.path
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; name a folder for the route.")
        if (path / MANIFEST_FILE).exists() or (path / BEST_FILE).exists():
            raise InputError(
                f"{path} holds a sweep or a search, which a route's answer would contradict. Name another."
            )
        if isinstance(version := self._mark().get("format"), int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} was written by a later pilenet (format {version}); upgrade, or name another folder."
            )
        inputs = [file for file in self._route.study.files if file.exists()]
        for file in (path / name for name in _ANSWERS if (path / name).exists()):
            if not (path / FINDINGS_FOLDER / _MARK_FILE).exists() or any(map(file.samefile, inputs)):
                raise InputError(f"{file} is not the answer of a route, and would be replaced; name another folder.")


def _fingerprint(group: SectionGroup, designs: Designs) -> str:
    """Of the tables as typed, so that a release which adds an input with a default still resumes."""
    study = group.study
    tables = {title: table for title, table in study.to_dict().items() if title not in _NOT_FINGERPRINTED}
    axes = [(axis.name, axis.as_written()) for axis in designs.axes]
    limits = [sorted((*bound, float(limit)) for bound, limit in each.items()) for each in group.limit_sets]
    checks = [check.name for check in Evaluator(study, designs.example).checks]
    return digest(tables, study.model.name, study.model.revision, axes, limits, sorted(checks))
