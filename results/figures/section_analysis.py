"""The finite-element analysis of a cross-section: how it settles and spreads, and how its piles bend."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pilenet.results.figures.ground import CONCRETE, FILL, LABEL_BACKING, DrawnLayer, draw_layers
from pilenet.results.figures.style import BLUE, GREEN, GREY, INK, ORANGE, RED, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.consolidation.timing import TIME
from pilenet.solvers.cross_section.analysis import SectionResult
from pilenet.solvers.piles import DEPTH
from pilenet.solvers.quantities import Array

_OUTER_ROWS = (RED, ORANGE, GREEN)
_MOST_LAYER_LABELS = 6


@dataclass(frozen=True)
class DrawnSection:
    """What is drawn beside an analysis: the section itself [m], and the unit cell's settlement [mm]."""

    half_crest: float
    toe: float
    fill_height: float
    cap_width: float
    layers: Sequence[DrawnLayer]
    settlement: float
    history: tuple[Array, Array] | None  # time and settlement
    opening: float | None


def draw_section_analysis(result: SectionResult, section: DrawnSection, language: Language) -> Figure:
    """One above another, so that a phone shows them whole: section, settlement, moments and any curves against time."""
    heights = [2.5, 1.7, 2.7, *[1.9, 1.9] * bool(len(result.time))]
    figure, (outline, surface, moments, *in_time) = new_figure(sum(heights), rows=len(heights), height_ratios=heights)
    outline.sharex(surface)
    end = min(1.3 * section.toe + 3, result.offset[-1])
    _draw_outline(outline, result, section, end, language)
    _draw_surface(surface, result, section, end, language)
    _draw_moments(moments, result, section, language)
    if in_time:
        _draw_in_time(in_time[0], in_time[1], result, section, language)
    return figure


def _title(panel: Axes, text: str) -> None:
    panel.set_title(text, loc="left", fontsize="medium")


def _tick_depths(panel: Axes, deepest: float) -> None:
    panel.set_yticks([tick for tick in MaxNLocator(6, steps=[1, 2, 5]).tick_values(0, deepest) if 0 <= tick <= deepest])


def _draw_outline(panel: Axes, result: SectionResult, section: DrawnSection, end: float, language: Language) -> None:
    length, height, offsets = result.depth[-1], section.fill_height, result.row_offsets
    bottom = min(1.2 * length, section.layers[-1].base)
    for index, middle in draw_layers(panel, section.layers, (0, end), bottom, _MOST_LAYER_LABELS).items():
        if 2 * (min(section.layers[index].base, bottom) - middle) > 0.055 * (bottom + height):
            name = section.layers[index].title(index, 24, language)
            panel.text(0.99 * end, middle, name, ha="right", va="center", fontsize=8.5, bbox=LABEL_BACKING)
    panel.fill([0, 0, section.half_crest, section.toe], [0, -height, -height, 0], fc=FILL, ec=GREY, lw=0.8)
    colours, thickness = [*_OUTER_ROWS, *[CONCRETE] * len(offsets)][: len(offsets)], min(2, 50 / (len(offsets) + 1))
    panel.vlines(offsets, 0, length, colours, lw=thickness)
    panel.hlines(0 * offsets, offsets - section.cap_width / 2, offsets + section.cap_width / 2, colours, lw=2.5)
    panel.set(ylim=(bottom, -1.1 * height), ylabel=language.label(DEPTH))
    _tick_depths(panel, bottom)
    panel.tick_params(labelbottom=False)
    _title(panel, language("Half of the section"))


def _draw_surface(panel: Axes, result: SectionResult, section: DrawnSection, end: float, language: Language) -> None:
    shown = slice(np.searchsorted(result.offset, end) + 1)
    panel.axhline(0, color=GREY, lw=0.6)
    panel.axvline(section.toe, color=GREY, lw=0.6, ls=":")
    if len(result.surface_at_opening):
        opening = result.surface_at_opening[shown]
        panel.plot(result.offset[shown], opening, color=BLUE, lw=1.2, ls="--", label=language("At opening"))
    panel.plot(result.offset[shown], result.surface[shown], color=BLUE, lw=1.8, label=language("Long term"))
    panel.plot(0, section.settlement, "D", color=INK, ms=5, clip_on=False, label=language("Unit cell"))
    panel.set(xlim=(0, end), xlabel=language("From the centre line (m)"), ylabel=language("Settlement (mm)"))
    panel.invert_yaxis()
    panel.grid()
    panel.legend(loc="lower right", fontsize=8.5)
    _title(panel, language("Settlement of the ground"))


def _draw_moments(panel: Axes, result: SectionResult, section: DrawnSection, language: Language) -> None:
    reach, length = 1.15 * result.pile_moment or 1.0, result.depth[-1]
    draw_layers(panel, section.layers, (-reach, reach), length, 0)
    for patch in panel.patches:
        patch.set_alpha(0.35)
    panel.vlines(0, 0, length, GREY, lw=0.6)
    for row, (moments, colour) in enumerate(zip(result.moments, _OUTER_ROWS, strict=False)):
        label = language("Row {row}: {moment} kN·m", row=row + 1, moment=number(result.row_moments[row], 3))
        panel.plot(moments, result.depth, color=colour, lw=1.8 if row == 0 else 1.3, label=label, zorder=5 - row)
    if len(inner := result.moments[len(_OUTER_ROWS) :]):
        lines = panel.plot(inner.T, result.depth, color=CONCRETE, lw=0.7)
        lines[0].set_label(language("Inner rows: up to {moment} kN·m", moment=number(abs(inner).max(), 3)))
    panel.set(xlim=(-reach, reach), ylim=(1.24 * length, 0), ylabel=language.label(DEPTH))  # with room for the key
    _tick_depths(panel, length)
    panel.set_xlabel(language("Moment in a pile, unfactored (kN·m)"))
    if len(result.moments):
        panel.legend(loc="lower left", fontsize=8.5)
    _title(panel, language("Bending, from the outer row in"))


def _draw_in_time(settled: Axes, toe: Axes, result: SectionResult, section: DrawnSection, language: Language) -> None:
    settled.plot(result.time, result.settlement_history, ".-", color=BLUE, lw=1.5, label=language("Finite elements"))
    if section.history:
        settled.plot(*section.history, color=INK, lw=1, label=language("Unit cell"))
    settled.set(ylabel=language("Settlement (mm)"))
    settled.set_ylim(settled.get_ylim()[1], 0)
    toe.axhline(0, color=GREY, lw=0.6)
    toe.plot(result.time, result.toe_history, ".-", color=BLUE, lw=1.5)
    toe.set(ylabel=language("Outward movement (mm)"))
    start, end = result.time[0], min(result.time[-1], section.history[0][-1] if section.history else np.inf)
    # A scale of √t, as consolidation goes, gives the months of filling room beside the decades of service.
    scale = (lambda time: np.sqrt(np.maximum(time - start, 0)), lambda root: start + root * root)
    ticks = [0.0]
    for tick in np.outer(10.0 ** np.arange(-2, 8), [1, 2, 5]).ravel():
        if tick <= end and scale[0](tick) - scale[0](ticks[-1]) > 0.09 * scale[0](end):
            ticks.append(tick)
    for panel in (settled, toe):
        if section.opening is not None:
            panel.axvline(section.opening, color=GREY, lw=1, ls="--", label=language("Opening"))
        panel.set_xscale("function", functions=scale)
        panel.set(xlim=(start, end), xlabel=language.label(TIME))
        panel.set_xticks(ticks, [number(tick) for tick in ticks])
        panel.grid()
    settled.legend(loc="upper right", fontsize=8.5)
    _title(settled, language("Settlement on the centre line"))
    _title(toe, language("Movement of the toe"))
