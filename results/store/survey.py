"""Finds which of a store's parts are present and undamaged. Nothing is remembered: a disk can fail at any time."""

import logging
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from humanize import naturalsize

from pilenet.results.store import parts
from pilenet.results.store.manifest import Manifest
from pilenet.solvers.errors import InputError

_ANNOUNCED_BYTES = 10**10


@dataclass(frozen=True)
class PartSurvey:
    finished: list[range]
    damaged: list[range]
    missing: list[range]
    size_on_disk: int


def survey(folder: Path, manifest: Manifest) -> PartSurvey:
    files = parts.list_data(folder)
    size = sum(status.st_size for status in files.values())
    if size > _ANNOUNCED_BYTES:
        logging.getLogger("pilenet").info("Verifying %s of %s.", naturalsize(size), folder)
    is_present = {designs: parts.part_name(designs) in files for designs in manifest.layout.parts()}
    present = [designs for designs in is_present if is_present[designs]]
    damaged = unsound_among(folder, manifest, present)
    finished = sorted({*present} - {*damaged}, key=lambda designs: designs.start)
    return PartSurvey(finished, damaged, [designs for designs in is_present if not is_present[designs]], size)


def unsound_among(folder: Path, manifest: Manifest, wanted: Sequence[range]) -> list[range]:
    schema = parts.arrow_schema(manifest.columns)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        verdicts = pool.map(lambda designs: parts.is_finished(folder, manifest.fingerprint, designs, schema), wanted)
        return [designs for designs, is_sound in zip(wanted, verdicts, strict=True) if not is_sound]


def require_sound(folder: Path, manifest: Manifest, wanted: Sequence[range]) -> None:
    """Refuse parts that were sound when their store was opened, and are no longer."""
    for designs in unsound_among(folder, manifest, wanted):
        raise InputError(
            f"{parts.part_path(folder, designs)} has been replaced or damaged since the store was opened; "
            "open it again."
        )
