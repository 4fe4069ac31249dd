"""How every figure looks, and what it shows where a font lacks a character."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, GREY, PALE, BLUE, ORANGE, RED, GREEN = "#1d2733", "#6b7683", "#dfe2e6", "#1f5f9e", "#d9822b", "#b3261e", "#14806e"
# In inches. A phone shows the first at a pixel to the point, so its text stays legible; a wider one scrolls.
PAGE_WIDTH, FULL_WIDTH = 5.0, 8.0
STAR: dict[str, Any] = {"marker": "*", "ms": 15, "mec": INK, "ls": "", "zorder": 6, "clip_on": False}

_LATIN_FONT = "DejaVu Sans"  # comes with matplotlib
_CHINESE_FONTS = (
    "Microsoft YaHei",
    "PingFang SC",
    "Noto Sans CJK SC",
    "Source Han Sans SC",
    "Noto Sans SC",
    "SimHei",
    "Hiragino Sans GB",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "Noto Sans CJK JP",  # the one face of the collection that older matplotlib sees
    "Arial Unicode MS",
)
_STYLE = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a currency may be $
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "grid.color": "#e8eaed",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # journals refuse Type 3
    "hatch.linewidth": 0.4,
}
# matplotlib's settings belong to the whole process, so threads take turns to draw.
_DRAWING = threading.RLock()
_reader_has_fonts = ContextVar("reader_has_fonts", default=False)


def installed_fonts() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return (_LATIN_FONT, *[name for name in _CHINESE_FONTS if name in installed][:1])


def _add_new_fonts() -> None:
    """matplotlib lists the system's fonts once and keeps the list on disk, so it misses any installed since."""
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in font_manager.fontManager.ttflist}:
        with suppress(Exception):  # matplotlib's own scan skips any font that it cannot read
            font_manager.fontManager.addfont(path)


def has_font_for(text: str) -> bool:
    """Whether the figure being drawn will show every character."""
    if _reader_has_fonts.get():
        return True
    fonts = [font_manager.get_font(font_manager.findfont(name)) for name in installed_fonts()]
    return all(any(font.get_char_index(ord(character)) for font in fonts) for character in text)


def user_text(text: str, instead: str, longest: int = 30) -> str:
    """A user's text on one short line, or `instead` where there is no font for it."""
    line = " ".join("".join(character if character.isprintable() else " " for character in text).split())
    line = line if len(line) <= longest else line[: longest - 1] + "…"
    return line if line and has_font_for(line) else instead


@contextmanager
def drawing(*, text_stays_text: bool) -> Iterator[None]:
    """Draw and save figures inside this. Where text stays text, as in SVG, the reader's own fonts show it."""
    if not (text_stays_text or installed_fonts()[1:]):
        with _DRAWING:
            _add_new_fonts()
    token = _reader_has_fonts.set(text_stays_text)
    style: Any = ["default", _STYLE | {"font.family": list(installed_fonts())}]
    try:
        with _DRAWING, matplotlib.style.context(style), warnings.catch_warnings():
            if text_stays_text:
                warnings.filterwarnings("ignore", "Glyph .* missing from")
            yield
    finally:
        _reader_has_fonts.reset(token)


def new_figure(
    height: float, columns: int = 1, width: float = PAGE_WIDTH, rows: int = 1, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A figure, and its panels row by row."""
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for panel in panels:
        # Ticks are made when a figure is shown, which may be outside `drawing`.
        panel.tick_params(labelsize=9, labelfontfamily=list(installed_fonts()), color=GREY, labelcolor=INK)
    return figure, panels
