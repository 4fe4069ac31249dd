"""Keeps a folder's best.json and report true to its store: what a change outdates is rewritten or removed."""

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

# They change the answer, but no stored row.
_QUESTION_TABLES = ("minimize", "search", "uncertainty")
# Tells a later sweep into a search's folder which study best.json answers.
_QUESTION_FILE = Path(SEARCH_FOLDER, "answered.txt")


def discard_outdated(folder: Path, study: Study, continued: Manifest | None, *, adds_rows: bool) -> None:
    """Before a sweep writes. `continued` is the manifest that it resumes, as it was; None if it starts afresh."""
    if continued:
        is_answered = _question(continued.study) == _question(study.resolved())
    else:
        mark = folder / _QUESTION_FILE
        is_answered = not (folder / MANIFEST_FILE).exists() and mark.is_file() and mark.read_bytes() == _mark(study)
    if not is_answered:
        _discard(folder / BEST_FILE, "it answered another study")
    if not is_answered or adds_rows:
        discard_report(folder, "the store has changed")
    elif continued and continued.study.get("report") != study.resolved().get("report"):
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
    """Write best.json. A report that was written beside another answer goes."""
    require_same_study(folder, study)
    if _design_in(_saved(folder)) != _design_in(answer):
        discard_report(folder, "it may recommend another design")
    _write(folder, answer)
    if (folder / SEARCH_FOLDER).is_dir():
        with write_atomically(folder / _QUESTION_FILE) as file:
            file.write(_mark(study))


def match_report(folder: Path, answer: Mapping[str, Any]) -> None:
    """Bring a best.json into line with the report that is being written. One for a reliability has its own question."""
    saved = _saved(folder)
    if saved and "required_probability" not in saved and _design_in(saved) != _design_in(answer):
        _write(folder, answer)
        logger.warning("%s held another design; it now holds the report's.", folder / BEST_FILE)


def _question(tables: Mapping[str, Any]) -> dict[str, Any]:
    return {title: tables.get(title) or None for title in _QUESTION_TABLES}


def _mark(study: Study) -> bytes:
    return fingerprint(study, _question(study.resolved())).encode()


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
