"""The design chart, as it opens: contours of one output over two inputs, the feasible region and its cost."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pilenet.results.figures import lettering
from pilenet.results.figures.chart import (
    FAILS_OTHER_COLOUR,
    FEASIBLE_COLOURS,
    MEETS_THE_REST,
    MISSES_LIMIT_COLOUR,
    Chart,
)
from pilenet.results.figures.contours import draw_contours
from pilenet.results.figures.style import FULL_WIDTH, GREY, INK, RED, STAR, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.messages import Listed
from pilenet.solvers.quantities import Array


def draw_design_chart(chart: Chart, star: str, language: Language) -> Figure:
    """`star` says what the marked design is."""
    figure, (panel,) = new_figure(5.2, width=FULL_WIDTH)
    designs = np.arange(len(chart.states))[chart.opening_view]
    inputs, output, feasible = chart.inputs_at(designs), chart.output.values[designs], chart.feasible[designs]
    x, y = inputs[-1], output if chart.plots_output else inputs[-2]
    colours = np.tile(to_rgba(FAILS_OTHER_COLOUR), (len(designs), 1))
    colours[chart.states[designs] == MEETS_THE_REST] = to_rgba(MISSES_LIMIT_COLOUR)
    colours[feasible] = to_rgba(FEASIBLE_COLOURS[2])
    if chart.objective and feasible.any():
        costs = chart.objective.values[designs][feasible]
        if costs.max() > costs.min():
            scale = ScalarMappable(Normalize(costs.min(), costs.max()), ListedColormap(FEASIBLE_COLOURS))
            colours[feasible] = scale.to_rgba(costs)
            figure.colorbar(
                scale, ax=panel, label=lettering.label(language, chart.objective.quantity), pad=0.02, aspect=30
            )
    colours[np.isnan(output)] = 1.0

    keys: list[Artist] = []
    if chart.kind == "plane":
        across, up = chart.inputs[-1].values, chart.inputs[-2].values
        shape = len(up), len(across)
        panel.pcolormesh(across, up, colours.reshape(*shape, 4), shading="nearest", rasterized=True)
        star_at = np.column_stack(chart.inputs_at(np.array([chart.start]))[:-3:-1])
        draw_contours(panel, across, up, output.reshape(shape), [] if chart.limit is None else [chart.limit], star_at)
        keys.append(Line2D([], [], color=INK, lw=0.6, label=lettering.label(language, chart.output.quantity)))
    else:
        if chart.kind == "line" and not chart.inputs[-1].quantity.choices:
            panel.plot(x, y, color=GREY, lw=1)
        order = np.argsort(feasible, kind="stable")
        sizes = np.where(feasible[order], 50, 20)
        panel.scatter(x[order], y[order], sizes, colours[order], ec=GREY, lw=0.5, zorder=3, rasterized=len(x) > 300)
        if chart.plots_output and chart.limit is not None:
            panel.axhline(chart.limit, color=RED, lw=1.8)
        panel.grid()
    if chart.limit is not None and (chart.kind == "plane" or chart.plots_output):
        keys.append(
            Line2D([], [], color=RED, lw=1.8, label=lettering.limit(language, chart.output.quantity, chart.limit))
        )
    keys.append(Patch(fc=FEASIBLE_COLOURS[2], label=language("Feasible")))
    if chart.limit is not None:
        keys.append(Patch(fc=MISSES_LIMIT_COLOUR, label=language("Misses only this limit")))
    keys.append(Patch(fc=FAILS_OTHER_COLOUR, label=language("Fails another target or check")))
    if np.isnan(output).any():
        keys.append(Patch(fc="white", ec=GREY, lw=0.5, label=language("No result")))
    if chart.marks_start:
        start = chart.start - designs[0]
        keys += panel.plot(x[start], y[start], mfc=chart.star_colour, label=language.render(star), **STAR)
    lettering.label_axis(panel.xaxis, chart.inputs[-1], language)
    lettering.label_axis(panel.yaxis, chart.output if chart.plots_output else chart.inputs[-2], language)
    if size := chart.size_across:
        _draw_size_scale(
            panel, chart.inputs[-1].values, chart.in_opening_view(size), lettering.label(language, size.quantity)
        )
    panel.set_title(_held_inputs(chart, language), loc="left", size=9)
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    return figure


def _draw_size_scale(panel: Axes, across: Array, sizes: Array, label: str) -> None:
    sizes = sizes[: len(across)]
    order, top = np.argsort(sizes), panel.secondary_xaxis("top")
    ticks = [
        tick for tick in MaxNLocator(8).tick_values(sizes.min(), sizes.max()) if sizes.min() <= tick <= sizes.max()
    ]
    top.set_xticks(np.interp(ticks, sizes[order], across[order]), [number(tick, 6) for tick in ticks])
    top.set_xlabel(label)


def _held_inputs(chart: Chart, language: Language) -> str:
    """In the figure itself, since a chart that is pasted elsewhere is true only for these."""
    held = () if chart.kind == "points" else chart.inputs[: -2 if chart.kind == "plane" else -1]
    held_values = []
    for series, code in zip(held, chart.inputs_at(np.array([chart.start])), strict=False):
        quantity = series.quantity
        value = lettering.amount(language, quantity, quantity.decode(code).item())
        held_values.append(f"{language.name(quantity.name)} {value}")
    for size in () if chart.kind == "points" else chart.sizes:
        if np.ptp(values := chart.in_opening_view(size)) == 0:
            value = lettering.amount(language, size.quantity, round(float(values[0]), 3))
            held_values.append(f"{language.name(size.quantity.name)} {value}")
    return "\n".join(language.render(Listed(held_values[first : first + 3])) for first in range(0, len(held_values), 3))
