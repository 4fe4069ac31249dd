"""A route's folder: its answer, and a cache of solved designs from which a run resumes."""

import io
import json
import logging
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from pilenet.pipelines.route.families import FamilyGrid, RouteGrid
from pilenet.pipelines.route.solved_designs import SolvedDesigns
from pilenet.results.files import UNFINISHED_PATTERN, exclusive, write_atomically
from pilenet.results.store.fingerprints import digest
from pilenet.results.store.manifest import MANIFEST_FILE
from pilenet.results.store.writer import BEST_FILE, LOCK_FILE, REPORT_FILE
from pilenet.results.version import pilenet_version
from pilenet.solvers.errors import InputError
from pilenet.studies.route.sections import Route, SectionGroup

logger = logging.getLogger("pilenet")

FORMAT_VERSION = 1
SCHEDULE_FILE = "schedule.json"
WORKBOOK_FILE = "schedule.xlsx"
PILES_FILE, PLAN_FILE = "piles.csv", "layout.dxf"
_CACHE_FOLDER = "findings"
_MARK_FILE = "route.json"
_ANSWERS = (SCHEDULE_FILE, WORKBOOK_FILE, REPORT_FILE, PILES_FILE, PLAN_FILE)
# The fingerprint has the ranges and the limits in its own form. The others cannot change whether a design passes.
_NOT_FINGERPRINTED = ("name", "report", "sweep", "search", "targets")
_DAMAGE = (OSError, ValueError, KeyError, EOFError, TypeError, RuntimeError, BadZipFile, zlib.error)


class RouteFolder:
    """A group's solved designs are filed under its fingerprint, so no other study or release can take them up."""

    def __init__(self, path: Path, route: Route, grid: RouteGrid) -> None:
        self.path, self._route = path, route
        self._fingerprints = {group: _fingerprint(group, grid.types[group.pile_type]) for group in route.groups}

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Locks the folder, and removes any answer that is out of date. On success, unused cache files go too."""
        self._refuse_other_files()
        self.path.mkdir(parents=True, exist_ok=True)
        with exclusive(self.path / LOCK_FILE, "job"):
            self._refuse_other_files()
            mark = {"format": FORMAT_VERSION, "question": self._digest_of_route()}
            if self._mark() != mark:
                if stale := [self.path / name for name in _ANSWERS if (self.path / name).exists()]:
                    logger.info("%s held an earlier answer, which this run replaces.", self.path)
                for file in stale:
                    file.unlink()
                (self.path / _CACHE_FOLDER).mkdir(exist_ok=True)
                with write_atomically(self.path / _CACHE_FOLDER / _MARK_FILE) as written:
                    written.write(json.dumps(mark).encode() + b"\n")
            yield
            used = set(map(self._file, self._fingerprints))
            for pattern in ("[0-9a-f]" * 32 + ".npz", UNFINISHED_PATTERN):
                for file in set((self.path / _CACHE_FOLDER).glob(pattern)) - used:
                    file.unlink(missing_ok=True)

    def load(self, group: SectionGroup, empty: SolvedDesigns) -> SolvedDesigns:
        if not (file := self._file(group)).exists():
            return empty
        with suppress(*_DAMAGE), np.load(io.BytesIO(file.read_bytes())) as stored:
            sets = {name: stored[name].astype(np.uint8).reshape(bits.shape) for name, bits in vars(empty).items()}
            if stored["fingerprint"].item() == self._fingerprints[group]:
                return SolvedDesigns(**sets)
        logger.warning("%s is damaged, so its sections are solved again.", file)
        return empty

    def save(self, group: SectionGroup, known: SolvedDesigns) -> None:
        with write_atomically(self._file(group)) as file:
            np.savez_compressed(file, fingerprint=self._fingerprints[group], **vars(known))

    def _file(self, group: SectionGroup) -> Path:
        return self.path / _CACHE_FOLDER / f"{self._fingerprints[group][:32]}.npz"

    def _digest_of_route(self) -> str:
        route = self._route
        sections = [
            (
                each.span,
                each.length,
                self._fingerprints[each.group],
                each.limit_set,
                each.pile_type,
                each.row.ground_level,
            )
            for choices in route.choices
            for each in choices
        ]
        structures = [astuple(structure) for structure in route.structures]
        terms = route.common, route.change_cost, route.grade
        return digest(route.study.title_block.model_dump(), sections, structures, *terms)

    def _mark(self) -> dict[str, object]:
        try:
            return dict(json.loads((self.path / _CACHE_FOLDER / _MARK_FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _refuse_other_files(self) -> None:
        path = self.path
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; name a folder for the route.")
        if (path / MANIFEST_FILE).exists() or (path / BEST_FILE).exists():
            raise InputError(f"{path} holds a sweep or a search, so name another folder for the route.")
        if isinstance(version := self._mark().get("format"), int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} was written by a later pilenet (format {version}); upgrade, or name another folder."
            )
        inputs = [file for file in self._route.study.files if file.exists()]
        for file in (path / name for name in _ANSWERS if (path / name).exists()):
            if not (path / _CACHE_FOLDER / _MARK_FILE).exists() or any(map(file.samefile, inputs)):
                raise InputError(f"{file} is not the answer of a route, and would be replaced; name another folder.")


def _fingerprint(group: SectionGroup, grid: FamilyGrid) -> str:
    """A digest of everything that decides which of a group's designs pass."""
    study = group.study
    tables = {title: table for title, table in study.to_dict().items() if title not in _NOT_FINGERPRINTED}
    axes = [(axis.name, axis.as_written()) for axis in grid.axes]
    limits = [sorted((*bound, float(limit)) for bound, limit in each.items()) for each in group.limit_sets]
    return digest(tables, pilenet_version(), study.model.name, study.model.revision, axes, limits)
