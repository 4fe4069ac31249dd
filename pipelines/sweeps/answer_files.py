"""Keeps a folder's best.json and report true to its store, by rewriting or removing them when it changes."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pilenet.pipelines.sweeps.stored_study import fingerprint, stored_study
from pilenet.results.files import write_atomically
from pilenet.results.plain import to_json
from pilenet.results.store.manifest import MANIFEST_FILE, Manifest, read_manifest
from pilenet.results.store.writer import BEST_FILE, FIGURES_FOLDER, REPORT_FILE, SEARCH_FOLDER, changed_keys
from pilenet.solvers.errors import InputError
from pilenet.studies.study import Study

logger = logging.getLogger("pilenet")

# These tables decide which design is best, but change no stored row.
_SEARCH_TABLES = ("minimize", "search", "uncertainty")
# Tells a later sweep into a search's folder which study best.json answers.
_SEARCHED_STUDY_FILE = Path(SEARCH_FOLDER, "answered.txt")


def discard_outdated(folder: Path, study: Study, resumed: Manifest | None, *, adds_rows: bool) -> None:
    """Remove the answer and report that a sweep will outdate. `resumed` is None if the sweep starts afresh."""
    if resumed:
        is_answered = _search_tables(resumed.study) == _search_tables(study.resolved())
    else:
        mark = folder / _SEARCHED_STUDY_FILE
        is_answered = (
            not (folder / MANIFEST_FILE).exists() and mark.is_file() and mark.read_bytes() == _search_fingerprint(study)
        )
    if not is_answered:
        _discard(folder / BEST_FILE, "it answered another study")
    if not is_answered or adds_rows:
        discard_report(folder, "the store has changed")
    elif resumed and resumed.study.get("report") != study.resolved().get("report"):
        _discard(folder / REPORT_FILE, "its title block has changed. `pilenet report` writes it anew")


def discard_report(folder: Path, reason: str) -> None:
    if (folder / MANIFEST_FILE).exists():
        _discard(folder / REPORT_FILE, f"{reason}. `pilenet report` writes it anew")
        if (figures := folder / FIGURES_FOLDER).is_dir():
            logger.warning("%s is out of date; `pilenet report --figures` draws them anew.", figures)


def require_same_study(folder: Path, study: Study) -> None:
    """Refuse to put a search's answer beside the store of another study."""
    if (folder / MANIFEST_FILE).exists():
        stored = stored_study(read_manifest(folder))
        if fingerprint(stored, stored.minimize) != fingerprint(study, study.minimize):
            changes = list(changed_keys(stored.resolved(), study.resolved()))
            raise InputError(
                f"{folder} holds the store of a different study (it differs in {', '.join(changes[:6])}), "
                "and this answer would contradict it. Name another folder."
            )


def save_answer(folder: Path, study: Study, answer: Mapping[str, Any]) -> None:
    """Write best.json, and remove a report that recommends another design."""
    require_same_study(folder, study)
    if _design_in(_saved(folder)) != _design_in(answer):
        discard_report(folder, "it may recommend another design")
    _write(folder, answer)
    if (folder / SEARCH_FOLDER).is_dir():
        with write_atomically(folder / _SEARCHED_STUDY_FILE) as file:
            file.write(_search_fingerprint(study))


def match_report(folder: Path, answer: Mapping[str, Any]) -> None:
    """Make best.json agree with the report that is being written, unless it answers --reliability."""
    saved = _saved(folder)
    if saved and "required_probability" not in saved and _design_in(saved) != _design_in(answer):
        _write(folder, answer)
        logger.warning("%s held another design; it now holds the report's.", folder / BEST_FILE)


def _search_tables(tables: Mapping[str, Any]) -> dict[str, Any]:
    return {title: tables.get(title) or None for title in _SEARCH_TABLES}


def _search_fingerprint(study: Study) -> bytes:
    return fingerprint(study, _search_tables(study.resolved())).encode()


def _saved(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / BEST_FILE).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _design_in(answer: Mapping[str, Any]) -> object:
    return json.loads(to_json([answer.get("best"), answer.get("nearest_miss")]))


def _write(folder: Path, answer: Mapping[str, Any]) -> None:
    with write_atomically(folder / BEST_FILE) as file:
        file.write(to_json(answer, indent=2).encode(errors="backslashreplace") + b"\n")


def _discard(path: Path, reason: str) -> None:
    if path.exists():
        path.unlink()
        logger.warning("Removed %s: %s.", path, reason)
