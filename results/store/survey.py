"""Finds which of a store's parts are present and undamaged. For a large store, the result is kept for a week."""

import hashlib
import json
import logging
import os
import time
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from humanize import naturalsize

from pilenet.results.files import write_atomically
from pilenet.results.store import parts
from pilenet.results.store.manifest import Manifest

logger = logging.getLogger("pilenet")

VERIFIED_FILE = ".verified"
ALWAYS_VERIFIED_BYTES = 10**8
# A failing disk changes a file without changing its times.
_REMEMBERED_SECONDS = 7 * 24 * 3600
_ANNOUNCED_BYTES = 2 * 10**9


@dataclass(frozen=True)
class PartSurvey:
    finished: list[range]
    damaged: list[range]
    missing: list[range]
    size_on_disk: int
    states: Mapping[range, str]  # of the finished parts, as they were verified


def state_of(status: os.stat_result) -> str:
    """Changes whenever a file is written to, copied or replaced."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def survey(folder: Path, manifest: Manifest, *, verify: bool = False, written: Collection[range] = ()) -> PartSurvey:
    """With `verify`, every part is read again. In a large store, the parts just `written` count as verified."""
    files = parts.list_data(folder)
    size = sum(status.st_size for status in files.values())
    found = {designs: files.get(parts.part_name(designs)) for designs in manifest.layout.parts()}
    present = {designs: status for designs, status in found.items() if status}
    keys = {designs: f"{designs.start}:{state_of(status)}" for designs, status in present.items()}

    is_large, now = size > ALWAYS_VERIFIED_BYTES, int(time.time())
    remembered = _recall(folder, manifest, now) if is_large else {}
    trusted = {} if verify else dict(remembered)
    if is_large:
        trusted |= {keys[designs]: now for designs in written if designs in keys}
    unread = [designs for designs, key in keys.items() if key not in trusted]
    if (unread_size := sum(present[designs].st_size for designs in unread)) > _ANNOUNCED_BYTES:
        logger.info("Verifying %s of %s; the result is remembered.", naturalsize(unread_size), folder)
    trusted |= {keys[designs]: now for designs in _sound_among(folder, manifest, unread)}

    times = {key: trusted[key] for key in keys.values() if key in trusted}
    if is_large and times != remembered:
        _remember(folder, manifest, times)
    states = {designs: state_of(present[designs]) for designs, key in keys.items() if key in times}
    damaged = [designs for designs in present if designs not in states]
    return PartSurvey(list(states), damaged, [designs for designs in found if designs not in present], size, states)


def _sound_among(folder: Path, manifest: Manifest, unread: list[range]) -> list[range]:
    schema = parts.arrow_schema(manifest.columns)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        verdicts = pool.map(lambda designs: parts.is_finished(folder, manifest.fingerprint, designs, schema), unread)
        return [designs for designs, is_sound in zip(unread, verdicts, strict=True) if is_sound]


def _records(folder: Path) -> Iterator[Path]:
    """Where verified parts are listed: in the store or, if that is read-only, in the user's cache."""
    if os.access(folder, os.W_OK):
        yield folder / VERIFIED_FILE
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(cache):
        yield Path(cache, "pilenet", "verified", hashlib.sha256(os.fsencode(folder.resolve())).hexdigest())


def _verified_against(manifest: Manifest) -> list[object]:
    """What a record must match, to be a record of this store."""
    return [manifest.fingerprint, [*manifest.layout.part_shape], [column.type for column in manifest.columns]]


def _recall(folder: Path, manifest: Manifest, now: int) -> dict[str, int]:
    """When each part was verified, by its first design and state: from the newest record that can be read."""
    records = []
    for path in {folder / VERIFIED_FILE, *_records(folder)}:
        with suppress(OSError, ValueError, TypeError, AttributeError):
            against, times = json.loads(path.read_bytes())
            if against == _verified_against(manifest):
                recent = {key: then for key, then in times.items() if abs(now - then) < _REMEMBERED_SECONDS}
                records.append((path.stat().st_mtime_ns, recent))
    return max(records, key=lambda record: record[0])[1] if records else {}


def _remember(folder: Path, manifest: Manifest, times: Mapping[str, int]) -> None:
    for path in _records(folder):
        # Without a record, the next opening only takes longer.
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with write_atomically(path) as file:
                file.write(json.dumps([_verified_against(manifest), times]).encode())
            return
