"""Writes the calibrated study, and replaces a file only when asked to."""

import itertools
from pathlib import Path

from pilenet.pipelines.calibration.answer import CAVEAT, Calibration
from pilenet.results.files import write_atomically
from pilenet.results.paths import without_folders
from pilenet.solvers.errors import InputError
from pilenet.studies.measurements import Measurements
from pilenet.studies.writer import study_text


def save(answer: Calibration, table: Measurements, path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(
            f"{path} is a folder; name a file for the calibrated study, such as {path / 'calibrated.toml'}."
        )
    if path.exists() and path.samefile(table.file):
        raise InputError(f"{path} holds the measurements; name another file for the calibrated study.")
    content = _content(answer, table, path.parent)
    if path.exists() and not overwrite and path.read_bytes() != content:
        raise InputError(f"{path} exists and would be replaced; name another file, or add --overwrite.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with write_atomically(path) as file:
        file.write(content)
    answer.file = path


def free_path(answer: Calibration, table: Measurements, study_file: Path) -> Path:
    """The first file beside the study that is new, or that holds this very calibration."""
    content = _content(answer, table, study_file.parent)
    suffixes = (f"-{number}" if number > 1 else "" for number in itertools.count(1))
    paths = (study_file.with_name(f"{study_file.stem}-calibrated{suffix}.toml") for suffix in suffixes)
    return next(path for path in paths if not path.exists() or (path.is_file() and path.read_bytes() == content))


def _content(answer: Calibration, table: Measurements, folder: Path) -> bytes:
    source = f"{Path(answer.study.provenance.file).name}, calibrated to {Path(table.file).name}"
    comments = [
        f"{source}: {', '.join(answer.updates)}.",
        CAVEAT,
        "Calibrate this file only to other measurements: the same ones would count twice.",
        *(f"Warning: {warning}" for warning in answer.warnings),
    ]
    return study_text(answer.study, without_folders(comments, [table.file]), folder).encode()
