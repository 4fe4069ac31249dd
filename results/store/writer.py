"""Opening a folder for a sweep to write to, without ever losing what is in it."""

import logging
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from humanize import naturalsize

from pilenet.results.files import UNFINISHED_PATTERN
from pilenet.results.store import parts
from pilenet.results.store.manifest import MANIFEST_FILE, Manifest, read_manifest
from pilenet.results.store.survey import survey
from pilenet.solvers.errors import InputError

logger = logging.getLogger("pilenet")

LOCK_FILE = ".lock"
BEST_FILE = "best.json"
REPORT_FILE = "report.html"
FIGURES_FOLDER = "figures"
SEARCH_FOLDER = "search"
LOG_FOLDER = "worker-logs"
_WRITTEN_BEFORE_A_SWEEP = (f"{LOCK_FILE}*", SEARCH_FOLDER, LOG_FOLDER, UNFINISHED_PATTERN)
# What file managers, network disks and syncing programs put into any folder, in lower case.
_CLUTTER = ("desktop.ini", "thumbs.db", "ehthumbs.db", ".ds_store", "._*", ".localized", "icon\r", ".directory")
_CLUTTER_OF_SERVERS = (".nfs*", "@eadir", ".dropbox", ".dropbox.attr")


def free_space(folder: Path) -> int:
    return shutil.disk_usage(next(path for path in (folder, *folder.absolute().parents) if path.exists())).free


class StoreWriter:
    """Decides what a sweep into a folder has left to do. Nothing is written before `begin`."""

    def __init__(self, folder: Path, wanted: Manifest, *, overwrite: bool) -> None:
        self.folder = folder
        self.wanted = wanted
        self.overwrite = overwrite

    def resumable(self) -> Manifest | None:
        """The manifest of the store to resume, or None to start afresh. Raises if the folder must be left alone."""
        if not (self.folder / MANIFEST_FILE).exists():
            self._refuse_foreign_folder()
            return None
        stored = read_manifest(self.folder)
        obstacle = _why_not_resumable(stored, self.wanted)
        if obstacle and not self.overwrite:
            raise InputError(f"cannot sweep into {self.folder}. {obstacle}")
        return None if obstacle else stored

    def require_space(self, bytes_per_design: float) -> None:
        needed = bytes_per_design * self.wanted.layout.size
        # Whether kept or replaced, the parts that are there take up room that this sweep may count on.
        available = free_space(self.folder) + parts.size_of_data(self.folder)
        if needed > available:
            raise InputError(
                f"{self.wanted.layout.size:,} designs need about {naturalsize(needed)}, but {self.folder} has room "
                f"for {naturalsize(available)}. Sweep fewer designs, keep fewer --columns, or use another disk."
            )

    def remaining(self, stored: Manifest | None) -> list[range]:
        """The parts to solve, given what `resumable` returned under the lock."""
        if stored is None:
            return list(self.wanted.layout.parts())
        found = survey(self.folder, stored)
        for designs in found.damaged:
            logger.warning("%s is damaged; solving it again.", parts.part_path(self.folder, designs))
        for stray in sorted(parts.list_data(self.folder).keys() - map(parts.part_name, stored.layout.parts())):
            logger.warning(
                "%s is not part of this store. pilenet ignores it, but pandas would not; move it away.", stray
            )
        return sorted(found.damaged + found.missing, key=lambda designs: designs.start)

    def begin(self, stored: Manifest | None) -> None:
        """Write the manifest, after clearing a store that is being replaced. A damaged part stays for now."""
        manifest = self.wanted
        if stored:
            input_files = tuple(dict.fromkeys([*stored.input_files, *manifest.input_files]))
            manifest = replace(manifest, layout=stored.layout, input_files=input_files)
        else:
            for name in parts.list_data(self.folder):
                (self.folder / parts.DATA_FOLDER / name).unlink()
        manifest.write(self.folder)
        (self.folder / parts.DATA_FOLDER).mkdir(exist_ok=True)
        self.tidy()

    def tidy(self) -> None:
        """Remove what killed writers left half-written."""
        for unfinished in (self.folder / parts.DATA_FOLDER).glob(UNFINISHED_PATTERN):
            unfinished.unlink(missing_ok=True)

    def _refuse_foreign_folder(self) -> None:
        if not self.folder.exists():
            return
        if not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file; name a new folder for the store.")
        searched = [BEST_FILE] if (self.folder / SEARCH_FOLDER).is_dir() else []
        for entry in sorted(self.folder.iterdir()):
            is_clutter = any(fnmatchcase(entry.name.lower(), pattern) for pattern in (*_CLUTTER, *_CLUTTER_OF_SERVERS))
            if not is_clutter and not any(entry.match(pattern) for pattern in (*_WRITTEN_BEFORE_A_SWEEP, *searched)):
                raise InputError(
                    f'{self.folder} is not a pilenet store and is not empty (it holds "{entry.name}"), '
                    "so it is left alone, even with --overwrite. Name a new or empty folder."
                )


def changed_keys(old: Any, new: Any, path: str = "") -> Iterator[str]:
    """The dotted keys at which two documents differ.

    >>> list(changed_keys({"inputs": {"spacing": 2, "pile_length": 14}}, {"inputs": {"spacing": 3, "pile_length": 14}}))
    ['inputs.spacing']
    """
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in {**old, **new}:
            yield from changed_keys(old.get(key), new.get(key), f"{path}.{key}" if path else key)
    elif old != new:
        yield path


def _why_not_resumable(stored: Manifest, wanted: Manifest) -> str:
    """Why new rows may not be added to the stored ones, and the step to take; or "" if they may."""
    if stored.outdated:
        return stored.outdated
    if stored.pilenet_version != wanted.pilenet_version:
        return (
            f"It was written by pilenet {stored.pilenet_version}, and pilenet {wanted.pilenet_version} does not add to "
            "the store of another release. You can still query it. Use another folder, or --overwrite to replace it."
        )
    if stored.fingerprint != wanted.fingerprint or stored.columns != wanted.columns:
        return (
            f"It holds the results of a different study ({_differences(stored, wanted)}). "
            "Use another folder, or --overwrite to replace them. "
            "For new prices or targets alone, `pilenet query --study` needs no new sweep."
        )
    return ""


def _differences(stored: Manifest, wanted: Manifest) -> str:
    # A store keeps only the name of a table of cases, and `source` tells whether its rows changed.
    changes = [key for key in changed_keys(stored.study, wanted.study) if key != "sample.file"]
    if not changes and stored.source != wanted.source:
        changes = ["the table of cases"]
    elif not changes:
        changes = ["the order of the axes" if list(stored.axes) != list(wanted.axes) else "the columns kept"]
    return f"it differs in {', '.join(changes[:6])}" + (" and more" if len(changes) > 6 else "")
