"""Pictures as Figures, as SVG text and as files."""

import io
import logging
import re
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from pilenet.results.figures.style import drawing, has_font_for
from pilenet.results.files import write_atomically
from pilenet.results.language.language import Language
from pilenet.results.report.document import Document, Picture
from pilenet.solvers.errors import InputError

_DOTS_PER_INCH, PRINT_DOTS_PER_INCH = 200, 300
_READERS_FONTS = (
    "'DejaVu Sans', 'Segoe UI', Helvetica, 'Microsoft YaHei', 'PingFang SC', 'Noto Sans CJK SC', sans-serif"
)
_FONT_FAMILY = re.compile(r"""(<(?:text|tspan) [^<>]*?font(?:-family:|:[^;"]*?px) )'[^;"]*""")


def as_figures(document: Document) -> dict[str, Figure]:
    with drawing(text_stays_text=False):
        language = _showable(document.language)
        return {picture.name: picture.draw(language) for picture in document.pictures}


def as_figure(picture: Picture, language: Language) -> Figure:
    with drawing(text_stays_text=False):
        return picture.draw(_showable(language))


def _showable(language: Language) -> Language:
    """The language, or English where the figure being drawn has no font for it."""
    if has_font_for(language.name("settlement")):
        return language
    logging.getLogger("pilenet").warning(
        "Warning: matplotlib finds no Chinese font, so these figures are in English. "
        "Install one, such as Noto Sans CJK, or use SVG."
    )
    return Language("en", language.model)


def as_svg(picture: Picture, language: Language) -> str:
    text = io.StringIO()
    # The salt keeps the IDs of one figure apart from another's in a page, and the same from run to run.
    with drawing(text_stays_text=True), matplotlib.rc_context({"svg.hashsalt": picture.name}):
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure = picture.draw(language)
        figure.set_dpi(_DOTS_PER_INCH)
        # `savefig` would draw it twice.
        FigureCanvasSVG(figure).print_svg(text, metadata=nothing)  # type: ignore[no-untyped-call]
    svg = text.getvalue()
    return _FONT_FAMILY.sub(rf"\1{_READERS_FONTS}", re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :]))


def write_figures(document: Document, folder: Path, kind: str) -> None:
    """`kind` is "png" or "svg"."""
    with drawing(text_stays_text=kind == "svg"):
        language = _showable(document.language)
    for picture in document.pictures:
        write_picture(picture, language, folder / f"{picture.name}.{kind}")


def figure_kind(path: Path) -> str:
    """The format that a path's ending names."""
    if (kind := path.suffix.lower()[1:]) not in ("png", "svg", "pdf") or path.is_dir():
        raise InputError(f"{path} cannot hold a figure; name a file that ends in .png, .svg or .pdf.")
    return kind


def write_picture(picture: Picture, language: Language, path: Path, dots_per_inch: int = _DOTS_PER_INCH) -> None:
    kind = figure_kind(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with write_atomically(path) as file:
        if kind == "svg":
            file.write(as_svg(picture, language).encode())
        else:
            with drawing(text_stays_text=False):
                as_figure(picture, language).savefig(file, format=kind, dpi=dots_per_inch)
