"""From a store to its report and figures."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from pilenet.pipelines.report.sections import (
    calculations,
    codes,
    design,
    design_chart,
    effects,
    envelope,
    inputs,
    method,
    results,
    settlement,
    trade_offs,
    uncertainty,
)
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.sweeps.answer_files import match_report
from pilenet.results.figures.files import as_figures, write_figures
from pilenet.results.files import write_atomically
from pilenet.results.language.language import Language
from pilenet.results.report.document import Document
from pilenet.results.report.page import render
from pilenet.results.store.reader import Store
from pilenet.results.store.writer import FIGURES_FOLDER, REPORT_FILE
from pilenet.results.version import pilenet_version
from pilenet.solvers.arguments import printable, require_path
from pilenet.solvers.errors import InputError, require_whole_number
from pilenet.solvers.messages import Message

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In the report's order. Each has a `section(subject)`, which may give None. Its pictures become files and Figures too.
SECTIONS = (
    design,
    design_chart,
    trade_offs,
    effects,
    uncertainty,
    results,
    envelope,
    inputs,
    settlement,
    calculations,
    codes,
    method,
)


def report(folder: str | os.PathLike[str], *, lang: str = "en", figures: str | None = None, seed: int = 0) -> Path:
    """Write a store's report into its folder, and return the report's path.

    Parameters
    ----------
    lang
        "en" or "zh".
    figures
        "png" or "svg": also write each figure into the folder `figures`.
    seed
        For the search, where [search] has other ranges than the sweep.
    """
    if figures not in (None, "png", "svg"):
        raise InputError(f'figures is {figures!r}; it must be "png" or "svg".')
    return write_report(_subject(folder, lang, seed), lang, figures)


def figures(folder: str | os.PathLike[str], *, lang: str = "en", seed: int = 0) -> dict[str, "Figure"]:
    """The figures of a store's report, by name, as matplotlib Figures. `lang` and `seed` are as for `report`."""
    return as_figures(compose(_subject(folder, lang, seed), lang))


def write_report(subject: Subject, lang: str, figures: str | None = None) -> Path:
    document, folder = compose(subject, lang), subject.store.folder
    page = render(document)
    # A sweep may have replaced the store meanwhile.
    subject.store.require_unchanged()
    if subject.search and subject.store.complete:
        match_report(folder, subject.search.to_dict())
    with write_atomically(folder / REPORT_FILE) as file:
        file.write(printable(page).encode())
    if figures:
        write_figures(document, folder / FIGURES_FOLDER, figures)
    return folder / REPORT_FILE


def compose(subject: Subject, lang: str) -> Document:
    study = subject.study
    subtitle = Message(
        "Design report · {file} · model {model} · pilenet {version}",
        file=subject.study_file,
        model=study.model.name,
        version=pilenet_version(),
    )
    sections = [section for module in SECTIONS if (section := module.section(subject))]
    return Document(study.name, subtitle, Language(lang, study.model.name), sections)


def _subject(folder: str | os.PathLike[str], lang: str, seed: int) -> Subject:
    Language(lang)  # refuses an unknown one before the slow part
    require_whole_number("seed", seed, 0)
    store = Store(require_path("folder", folder, "a store's folder"))
    store.warn_if_unfinished()
    return Subject.of(store, seed)
