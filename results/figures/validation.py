"""Draws the validation's figures: the papers' parameter studies, and the models beside finite elements."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from pilenet.results.files import write_atomically
from pilenet.solvers.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_PANEL_WIDTH, _HEIGHT = 5.2, 4.8  # inches
_CAPTION_CHARACTERS_PER_INCH = 14


@dataclass(frozen=True)
class Curve:
    """Ours is a line, or dots for separate cases. Printed values are open marks, and measured ones solid."""

    label: str
    x: ArrayLike
    y: ArrayLike
    kind: Literal["ours", "cases", "printed", "measured"] = "ours"


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    curves: tuple[Curve, ...]
    y_is_depth: bool = False
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class ValidationChart:
    """One figure. `name` is its file's, and `caption` sets it beside the paper's."""

    name: str
    title: str
    caption: str
    panels: tuple[Panel, ...]


def draw_charts(charts: Iterable[ValidationChart], folder: Path) -> list[Path]:
    """Write each chart as a PNG file."""
    from matplotlib.figure import Figure

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the figures.")
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for chart in charts:
        width = max(_PANEL_WIDTH * len(chart.panels), 7.0)
        figure = Figure(figsize=(width, _HEIGHT), layout="constrained")
        figure.suptitle(chart.title)
        figure.supxlabel(textwrap.fill(chart.caption, int(width * _CAPTION_CHARACTERS_PER_INCH)), fontsize=9)
        for number, panel in enumerate(chart.panels, 1):
            _draw_panel(figure.add_subplot(1, len(chart.panels), number), panel)
        paths.append(folder / f"{chart.name}.png")
        with write_atomically(paths[-1]) as file:
            figure.savefig(file, format="png", dpi=110)
    return paths


def _draw_panel(axes: "Axes", panel: Panel) -> None:
    axes.set_prop_cycle(color=_COLOURS)
    for curve in panel.curves:
        if curve.kind == "ours":
            axes.plot(curve.x, curve.y, label=curve.label)
        elif curve.kind == "cases":
            axes.plot(curve.x, curve.y, "o", markersize=4, alpha=0.75, label=curve.label)
        else:
            marker, fill = ("o", "black") if curve.kind == "measured" else ("s", "none")
            axes.plot(curve.x, curve.y, marker, color="black", markerfacecolor=fill, label=curve.label)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label, xscale="log" if panel.log_x else "linear")
    axes.set_yscale("log" if panel.log_y else "linear")
    if panel.y_is_depth:
        axes.axvline(0.0, color="grey", linewidth=0.8)
        axes.set_ylim(axes.get_ylim()[1], 0.0)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=9)
