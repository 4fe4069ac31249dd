"""From a store, or from one design of a study, to its report and figures."""

import datetime
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.chapters import (
    bending,
    calculations,
    checks,
    codes,
    design,
    design_chart,
    differences,
    effects,
    envelope,
    inputs,
    method,
    optima,
    results,
    settlement,
    stability,
    trade_offs,
    uncertainty,
)
from pilenet.pipelines.report.subject import StoredSubject, Subject, file_of
from pilenet.pipelines.sweeps.answer_files import match_report
from pilenet.pipelines.sweeps.stored_study import stored_study
from pilenet.results.figures.files import as_figures, write_figures
from pilenet.results.files import write_atomically
from pilenet.results.language.language import Language
from pilenet.results.report.document import Chapter, Document
from pilenet.results.report.page import render
from pilenet.results.store.manifest import MANIFEST_FILE, read_manifest
from pilenet.results.store.reader import Store
from pilenet.results.store.writer import FIGURES_FOLDER, REPORT_FILE
from pilenet.results.version import pilenet_version
from pilenet.solvers.arguments import printable, require_path
from pilenet.solvers.errors import InputError, require_whole_number
from pilenet.solvers.messages import Message
from pilenet.studies.reader import load_study
from pilenet.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Source = str | os.PathLike[str] | Study

# In the report's order. Each has a `chapter(subject)`, which may give None. Its pictures become files and Figures too.
CHAPTERS = (
    *(design, optima, checks, design_chart, trade_offs, effects, uncertainty, results, envelope, inputs),
    *(settlement, stability, bending, calculations, codes, differences, method),
)
_OF_THE_OPTIMUM = (design_chart, trade_offs, effects)


def report(
    folder: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    lang: str = "en",
    figures: str | None = None,
    seed: int = 0,
    **inputs: Any,
) -> Path:
    """Write the report of a store, or of one design, and return the report's path.

    Parameters
    ----------
    folder
        A store's folder, for its best design. Or a study, or its file, for its base design.
    out
        The folder to write into, or a file that ends in .html. A store's own report needs none.
    lang
        "en" or "zh".
    figures
        "png" or "svg": also write each figure into the folder `figures`.
    seed
        For the search, where [search] has other ranges than the sweep.
    **inputs
        Replace inputs of the base design. The report is then of that design, whether it passes or fails.
    """
    if figures not in (None, "png", "svg"):
        raise InputError(f'figures is {figures!r}; it must be "png" or "svg".')
    destination = None if out is None else require_path("out", out, "a folder's path")
    return write_report(_subject(folder, lang, seed, inputs), lang, figures, destination)


def figures(folder: Source, *, lang: str = "en", seed: int = 0, **inputs: Any) -> dict[str, "Figure"]:
    """The figures of a report, by name, as matplotlib Figures. The arguments are as for `report`."""
    return as_figures(compose(_subject(folder, lang, seed, inputs), lang))


def write_report(subject: Subject, lang: str, figures: str | None = None, out: Path | None = None) -> Path:
    name = REPORT_FILE
    if out and out.suffix.lower() in (".html", ".htm") and not out.is_dir():
        out, name = out.parent, out.name
    if (
        name != REPORT_FILE
        or not isinstance(subject, StoredSubject)
        or (out and out.resolve() != subject.store.folder.resolve())
    ):
        folder = _free_folder(out, name.lower() == REPORT_FILE or bool(figures))
        return save(compose(subject, lang), folder, figures, name=name)
    document, folder = compose(subject, lang), subject.store.folder
    page = render(document)
    # A sweep may have replaced the store meanwhile.
    subject.store.require_unchanged()
    if subject.search and subject.store.complete:
        match_report(folder, subject.search.to_dict())
    return save(document, folder, figures, page)


def save(document: Document, folder: Path, figures: str | None = None, page: str = "", name: str = REPORT_FILE) -> Path:
    """Write a document into a folder, and return the page's path. `page` is the document, if already rendered."""
    page = page or render(document)
    folder.mkdir(parents=True, exist_ok=True)
    with write_atomically(folder / name) as file:
        file.write(printable(page).encode())
    if figures:
        write_figures(document, folder / FIGURES_FOLDER, figures)
    return folder / name


def compose(subject: Subject, lang: str) -> Document:
    chapters = (module.chapter(subject.optimum if module in _OF_THE_OPTIMUM else subject) for module in CHAPTERS)
    return document_of(subject.study, list(filter(None, chapters)), lang)


def document_of(study: Study, chapters: Sequence[Chapter], lang: str) -> Document:
    """The chapters under the study's title block. An author or checker who is not named gets room to sign."""
    block = study.title_block
    subtitle = Message(
        "Design report · {file} · pilenet {version}",
        file=file_of(study),
        version=pilenet_version(),
    )
    entries = [
        (Message("Job number"), block.job_number),
        (Message("Revision"), block.revision),
        (Message("Date"), block.date or datetime.date.today().isoformat()),
        (Message("Prepared by"), block.author),
        (Message("Checked by"), block.checker),
    ]
    return Document(block.project or study.name, subtitle, Language(lang, study.model.name), chapters, entries)


def is_study(source: Path) -> bool:
    """Whether a path is meant for a study's file, and not for a store."""
    return not source.is_dir() and source.suffix.lower() == ".toml"


def study_at(source: Path) -> Study:
    """The study in a file, or behind a store."""
    return load_study(source) if is_study(source) or source.is_file() else stored_study(read_manifest(source))


def _subject(source: Source, lang: str, seed: int, inputs: dict[str, Any]) -> Subject:
    Language(lang)  # refuses an unknown one before the slow part
    require_whole_number("seed", seed, 0)
    if isinstance(source, Study):
        return Subject(Design.of(source, inputs))
    path = require_path("folder", source, "a store's folder, or a study")
    if inputs or is_study(path):
        return Subject(Design.of(study_at(path), inputs))
    store = Store(path)
    store.manifest.require_current()
    store.warn_of_problems()
    return Subject.of(store, seed)


def _free_folder(out: Path | None, takes_a_stores_names: bool) -> Path:
    if out is None:
        raise InputError("the report of one design needs a folder of its own: give --out DIR, or out= in Python.")
    if takes_a_stores_names and (out / MANIFEST_FILE).exists():
        raise InputError(f"{out} is a store, and this would replace the report of its sweep. Name another folder.")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; name a folder for the report.")
    return out
