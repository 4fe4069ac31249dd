"""One design's curves: profiles over depth, and settlement against time."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from pilenet.results.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PAGE_WIDTH, PALE, RED, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.consolidation.history import CREEP, FILL_LEVEL, SETTLEMENT
from pilenet.solvers.consolidation.timing import TIME
from pilenet.solvers.piles import AXIAL_FORCE, FRICTION
from pilenet.solvers.quantities import Array, Quantity

_LINES = ((BLUE, "-"), (ORANGE, "-"), (GREEN, "-."))
_SHORT_CONSTRUCTION = 0.3


def draw_profiles(
    profiles: Mapping[Quantity, Array], neutral_depth: float | None, boundaries: Sequence[float], language: Language
) -> Figure:
    """Depth is the first profile. Movements share a panel, so that they are seen to cross."""
    (depth, depths), *curves = profiles.items()
    groups: dict[str, list[tuple[Quantity, Array]]] = {}
    for quantity, values in sorted(curves, key=lambda curve: (curve[0] != AXIAL_FORCE, curve[0] != FRICTION)):
        groups.setdefault(quantity.unit if quantity.unit == "mm" else quantity.name, []).append((quantity, values))
    columns = min(len(groups), 2)
    rows = -(-len(groups) // columns)
    figure, every = new_figure(0.6 + 2.4 * rows, columns, rows=rows, sharey=True)
    panels = every[: len(groups)]
    for spare in every[len(groups) :]:
        spare.remove()
    keys = []
    for panel, group in zip(panels, groups.values(), strict=True):
        for boundary in boundaries:
            panel.axhline(boundary, color=PALE, lw=1)
        panel.axvline(0, color=GREY, lw=0.6)
        for (quantity, values), (colour, dashes) in zip(group, cycle(_LINES)):
            ink = colour if len(group) > 1 else INK
            lines = panel.plot(values, depths, color=ink, ls=dashes, lw=1.5, label=language.name(quantity.name))
            keys += lines if len(group) > 1 else []
        panel.set_xlabel(language.label(group[0][0]) if len(group) == 1 else language("Movement (mm)"))
        if neutral_depth is not None:
            text = language("Neutral plane, {depth} m", depth=number(neutral_depth))
            plane = panel.axhline(neutral_depth, color=RED, lw=1, ls="--", label=text)
    for panel in panels[::columns]:
        panel.set(ylabel=language.label(depth), ylim=(depths[-1], 0))
    if keys := keys + ([] if neutral_depth is None else [plane]):
        figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


def draw_history(history: Mapping[Quantity, Array], opening: float | None, language: Language) -> Figure:
    """The fill's height, above the settlement. Residual settlement counts from `opening`.

    Where construction is a small part of the whole time, it is also drawn by itself.
    """
    curves = {quantity.name: values for quantity, values in history.items()}
    times, settlement = curves[TIME.name], curves[SETTLEMENT.name]
    reached = language("Settlement reached")
    fill, ends = curves[FILL_LEVEL.name], [times[-1]]
    if opening is not None and 0 < opening - times[0] < _SHORT_CONSTRUCTION * np.ptp(times):
        ends.insert(0, opening + 0.05 * (opening - times[0]))
    heights, widths = [1, 2.4], [1, 1.7][-len(ends) :]
    ratios = {"height_ratios": heights, "width_ratios": widths}
    figure, every = new_figure(3.9, len(ends), PAGE_WIDTH, len(heights), sharex="col", **ratios)
    grid = np.array(every).reshape(len(heights), len(ends))
    for panels, end in zip(grid.T, ends, strict=True):
        lower = panels[-1]
        keys = lower.plot(times, settlement, color=BLUE, lw=1.5, label=reached)
        if curves[CREEP.name].any():
            primary = settlement - curves[CREEP.name]
            keys += lower.plot(times, primary, color=GREEN, lw=1, ls="-.", label=language("Without creep"))
        deepest = 1.08 * np.interp(end, times, settlement) or 1.0
        lower.set(xlabel=language.label(TIME), xlim=(times[0], end), ylim=(deepest, 0))
        panels[0].fill_between(times, fill, color=PALE)
        panels[0].plot([times[0], *times], [0, *fill], color=ORANGE, lw=1.5)
        panels[0].set(ylim=(0, 1.15 * fill.max() or 1.0))
        for panel in panels:
            panel.grid()
            if opening is not None:
                mark = panel.axvline(opening, color=RED, lw=1, ls="--", label=language("Opening"))
        if len(ends) > 1:
            panels[0].set_title(language("Until opening" if end == ends[0] else "The whole time"), fontsize="medium")
    grid[-1, 0].set_ylabel(language("{name} ({unit})", name=reached, unit=SETTLEMENT.unit))
    grid[0, 0].set_ylabel(language.label(FILL_LEVEL))
    keys += [] if opening is None else [mark]
    if len(keys) > 1:
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    return figure
