"""The design chart, as it opens: contours of one output over two inputs, the feasible region and its cost."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pilenet.results.figures import lettering
from pilenet.results.figures.chart import (
    FAILS_OTHER_COLOUR,
    FEASIBLE_COLOURS,
    MEETS_THE_REST,
    MISSES_LIMIT_COLOUR,
    Chart,
    Series,
)
from pilenet.results.figures.style import FULL_WIDTH, GREY, INK, RED, STAR, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.messages import Listed
from pilenet.solvers.quantities import Array

_CONTOURS = 9
_LABEL_ROOM = 0.06  # as a share of the chart's width and height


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
        keys += _contours(panel, chart, output.reshape(shape), language)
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
    _label(panel.xaxis, chart.inputs[-1], language)
    _label(panel.yaxis, chart.output if chart.plots_output else chart.inputs[-2], language)
    panel.set_title(_held_inputs(chart, language), loc="left", size=9)
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    return figure


def _held_inputs(chart: Chart, language: Language) -> str:
    """In the figure itself, since a chart that is pasted elsewhere is true only for these."""
    held = () if chart.kind == "points" else chart.inputs[: -2 if chart.kind == "plane" else -1]
    held_values = []
    for series, code in zip(held, chart.inputs_at(np.array([chart.start])), strict=False):
        quantity = series.quantity
        value = lettering.value(language, quantity, quantity.decode(code).item(), 7)
        held_values.append(f"{language.name(quantity.name)} {value} {language.unit(quantity.unit)}".strip())
    return "\n".join(language.render(Listed(held_values[first : first + 3])) for first in range(0, len(held_values), 3))


def contour_levels(values: Array) -> list[float]:
    """Round values that share the chart evenly, since settlement spans a wide range unevenly."""
    known = values[np.isfinite(values)]
    if not len(known):
        return []
    levels = np.quantile(known, (np.arange(_CONTOURS) + 0.5) / _CONTOURS)
    gaps = np.maximum(np.gradient(levels), 1e-6 * np.abs(levels) + 1e-12)
    decades = 10 ** np.floor(np.log10(gaps))
    steps = decades * np.where(gaps >= 5 * decades, 5, np.where(gaps >= 2 * decades, 2, 1))
    rounded = {float(f"{level:.10g}") for level in np.round(levels / steps) * steps}
    return sorted(level for level in rounded if known.min() < level < known.max())


def _contours(panel: Axes, chart: Chart, output: Array, language: Language) -> list[Artist]:
    grid = chart.inputs[-1].values, chart.inputs[-2].values, np.ma.masked_invalid(output)
    if levels := [level for level in contour_levels(output) if level != chart.limit]:
        lines = panel.contour(*grid, levels=levels, colors=INK, linewidths=0.6, linestyles="solid")
        if places := _label_places(panel, chart, lines.allsegs):
            panel.clabel(lines, fmt=lambda level: number(level, 10), fontsize=8, manual=places)
    if chart.limit is not None and (output < chart.limit).any() and (output > chart.limit).any():
        panel.contour(*grid, levels=[chart.limit], colors=RED, linewidths=1.8, linestyles="solid")
    return [Line2D([], [], color=INK, lw=0.6, label=lettering.label(language, chart.output.quantity))]


def _label_places(panel: Axes, chart: Chart, contours: list[list[Array]]) -> list[tuple[float, float]]:
    """A point on each contour, near the middle and clear of the star, which would make 50 read as 5."""
    corner, far_corner = np.array([panel.get_xlim(), panel.get_ylim()]).T
    size = far_corner - corner
    up, across = chart.inputs_at(np.array([chart.start]))[-2:]
    taken, places = [(np.concatenate([across, up]) - corner) / size], []
    for lines in contours:
        points = np.concatenate([np.empty((0, 2)), *lines, *((line[1:] + line[:-1]) / 2 for line in lines)])
        shares = (points - corner) / size
        is_clear = (np.abs(shares[:, np.newaxis] - taken) > _LABEL_ROOM).any(axis=2).all(axis=1)
        if is_clear.any():
            chosen = np.where(is_clear, np.hypot(*(shares - 0.5).T), np.inf).argmin()
            taken.append(shares[chosen])
            places.append((float(points[chosen, 0]), float(points[chosen, 1])))
    return places


def _label(axis: Axis, series: Series, language: Language) -> None:
    quantity = series.quantity
    axis.set_label_text(lettering.label(language, quantity))
    if quantity.choices:
        codes = np.unique(series.values)
        axis.set_ticks(
            codes, [lettering.value(language, quantity, name) for name in quantity.decode(codes)], parse_math=False
        )
