"""The figures of a parametric study: families of curves, contour maps and points. None rests on colour alone."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from wcwidth import wcswidth

from pilenet.results.figures import lettering
from pilenet.results.figures.chart import GOLD, Series
from pilenet.results.figures.contours import draw_contours
from pilenet.results.figures.style import BLUE, GREY, INK, RED, STAR, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Array, Quantity

# Evenly lighter from end to end, so that it keeps its order in grey.
_SHADES = ListedColormap(colormaps["viridis"](np.linspace(0, 0.82, 256)))
_MARKERS, _DASHES = "os^Dv<>p", ("-", "--", "-.", ":")
_FEASIBLE_AREA = "#b5dcc0"
_MOST_MARKERS, _MOST_COLUMNS, _MOST_KEYS = 20, 4, 24
_LETTERS_AN_INCH = 15.5
Keys = dict[str, Artist]


@dataclass(frozen=True)
class Panel:
    """Curves have the shape (by, x), and a map (y, x). A value is NaN where there is none."""

    kind: str  # "curves", "map" or "points"
    output: Series
    x: Series
    y: Series | None
    by: Series | None
    feasible: Array
    limits: Sequence[float]
    starred: Array | None = None  # where the best design is

    def only(self, place: int) -> "Panel":
        """The panel at one value of `by`."""
        series = {name: getattr(self, name) for name in ("output", "x", "y", "by")}
        taken: Any = {name: each and Series(each.quantity, each.values[place]) for name, each in series.items()}
        starred = None if self.starred is None else self.starred[place]
        return replace(self, **taken, feasible=self.feasible[place], starred=starred)


@dataclass(frozen=True)
class Note:
    """A sentence above the panels, since a figure that is pasted elsewhere is true only with it."""

    sentence: Message
    values: Sequence[tuple[Quantity, float | str]] = ()  # for its field of that name


@dataclass(frozen=True)
class Plot:
    panels: Sequence[Panel]  # output by output
    inputs: int  # how many of them are across the panels of one output
    notes: Sequence[Note]
    of_optima: bool
    is_checked: bool  # whether a feasible design has passed design checks


def draw_plot(plot: Plot, language: Language) -> Figure:
    panels, first = plot.panels, plot.panels[0]
    columns = _columns(plot)
    rows = math.ceil(len(panels) / columns)
    width, height = (
        (5.0, 3.7)
        if len(panels) == 1
        else (min(3.6 * columns, 7.2 + 1.2 * (columns > 3)), 2.9 if first.y or columns < 3 else 2.1)
    )
    text = _wrapped(" ".join(_sentence(note, language) for note in plot.notes), width)
    figure, axes = new_figure(rows * height + 0.15 * len(text) + 0.3, columns, width, rows)
    for spare in axes[len(panels) :]:
        spare.remove()
    axes = axes[: len(panels)]
    keys: Keys = {}
    for place, (panel, each) in enumerate(zip(panels, axes, strict=True)):
        upward = panel.y or panel.output
        alike = [
            other for other in range(place) if (panels[other].y or panels[other].output).quantity == upward.quantity
        ]
        if alike and not panel.y:
            each.sharey(axes[alike[0]])
        keys |= (_draw_map if panel.kind == "map" else _draw_series)(each, panel, plot, language)
        if panel.starred is not None and panel.starred.any():
            at = panel.x.values[panel.starred], upward.values[panel.starred]
            each.scatter(*at, 170, GOLD, marker="*", ec=INK, lw=0.8, zorder=6, clip_on=False)
            keys[language("Best design")] = Line2D([], [], mfc=GOLD, **STAR | {"ms": 12})
        lettering.label_axis(each.xaxis, panel.x, language)
        lettering.label_axis(each.yaxis, upward, language)
        if place % columns and place - 1 in alike:
            each.set_ylabel("")
            each.tick_params(labelleft=False)
    if first.kind != "map":
        _explain_shades(figure, axes, panels, language)
    if text:
        figure.suptitle("\n".join(text), x=0.01, ha="left", size=8)
    if keys:
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=3 if width < 6 else 5, fontsize=8.5)
    return figure


def _columns(plot: Plot) -> int:
    count = len(plot.panels)
    if 1 < plot.inputs <= _MOST_COLUMNS:
        return plot.inputs
    return 2 if count == 4 else min(count, 3)


def _sentence(note: Note, language: Language) -> str:
    if not note.values:
        return language.render(note.sentence)
    items = (
        # A value stays on the line of its name.
        Message(
            "{name} {value}",
            name=Name(quantity.name),
            value="\0" + lettering.amount(language, quantity, value).replace(" ", "\0"),
        )
        for quantity, value in note.values
    )
    return language(note.sentence.template, values=Listed(items)).replace(" \0", "\0")


def _wrapped(text: str, inches: float) -> list[str]:
    lines = [""]
    for word in re.findall(r"[^ ，。：]*[ ，。：]*", text):
        word = word.replace("\0", " ")
        if lines[-1] and wcswidth(lines[-1] + word.rstrip()) > _LETTERS_AN_INCH * inches:
            lines.append("")
        lines[-1] += word
    return [line.strip() for line in lines if line]


def _shaded(panel: Panel) -> Series | None:
    """What the shades of a panel's curves or points stand for."""
    return panel.output if panel.y else panel.by


def _has_keys(series: Series) -> bool:
    """Whether each value has its own marker and entry in the legend. Otherwise a scale explains their shades."""
    count = len(np.unique(series.values[np.isfinite(series.values)]))
    return count <= (_MOST_KEYS if series.quantity.choices else len(_MARKERS))


def _scale(series: Series) -> ScalarMappable:
    known = series.values[np.isfinite(series.values)]
    return ScalarMappable(Normalize(*((known.min(), known.max()) if len(known) else (0, 1))), _SHADES)


def _styles(panel: Panel) -> list[tuple[float, Array, dict[str, Any]]]:
    """For each value that has a style of its own: the value, where it is, and its line's style."""
    shaded, everywhere = _shaded(panel), np.ones(panel.feasible.shape, bool)
    if not shaded:
        return [(math.nan, everywhere, {"color": BLUE, "marker": "o", "ls": "-"})]
    values = np.unique(shaded.values[np.isfinite(shaded.values)])
    if _has_keys(shaded) and not panel.y:
        looks = zip(
            values, _SHADES(np.linspace(0, 1, len(values))), cycle(_MARKERS), cycle(_DASHES[: 3 + (len(values) <= 8)])
        )
        return [
            (value, shaded.values == value, {"color": shade, "marker": marker, "ls": dash})
            for value, shade, marker, dash in looks
        ]
    if panel.kind == "points":
        return [(math.nan, everywhere, {"color": _scale(shaded).to_rgba(shaded.values), "marker": "o", "ls": ""})]
    shades = _scale(shaded).to_rgba(values)
    return [
        (value, shaded.values == value, {"color": shade, "marker": "", "ls": "-"})
        for value, shade in zip(values, shades, strict=True)
    ]


def _draw_series(axes: Axes, panel: Panel, plot: Plot, language: Language) -> Keys:
    """Curves or points. A marker is filled where the design is feasible."""
    upward, is_crowded = panel.y or panel.output, False
    for value, where, style in _styles(panel):
        x, y, feasible = panel.x.values[where], upward.values[where], panel.feasible[where]
        shown, size = np.isfinite(panel.output.values[where]), 18.0
        if panel.kind == "curves":
            label = lettering.decoded(language, panel.by.quantity, value) if panel.by else None
            # No line joins choices, which have no order.
            is_joined = not (panel.x.quantity.choices or upward.quantity.choices)
            axes.plot(
                x,
                y,
                color=style["color"],
                ls=style["ls"] if is_joined else "",
                lw=1.3 if style["marker"] else 0.8,
                label=label,
            )
            shown &= _worth_a_marker(feasible, shown)
            if is_crowded := not style["marker"] and is_joined:
                shown, size = feasible & (not plot.of_optima), 5.0
        else:
            size = float(np.clip(9000 / panel.feasible.size, 3, 18))
        edges = np.broadcast_to(to_rgba_array(style["color"]), (len(x), 4))
        for is_filled in (False, True):
            at = shown & (feasible == is_filled)
            look: dict[str, Any] = {
                "fc": edges[at] if is_filled else "white",
                "ec": edges[at],
                "lw": 0.8 if size > 6 else 0.3,
            }
            axes.scatter(
                x[at], y[at], size, marker=style["marker"] or "o", zorder=3, rasterized=at.sum() > 2000, **look
            )
    axes.grid()
    known = upward.values[np.isfinite(panel.output.values)]
    keys: Keys = {}
    if not len(known):
        axes.text(0.5, 0.5, _nothing(plot, language), ha="center", color=GREY, transform=axes.transAxes)
    if plot.of_optima:
        # The axis runs on where nothing is feasible, and a cross says so.
        lacking = np.unique(panel.x.values[~panel.feasible.any(axis=0, keepdims=True).repeat(len(panel.feasible), 0)])
        axes.update_datalim([(x, 0) for x in panel.x.values[0]], updatey=False)
        axes.scatter(lacking, 0 * lacking, 30, RED, marker="x", transform=axes.get_xaxis_transform(), clip_on=False)
        if len(lacking):
            keys[_nothing(plot, language)] = Line2D([], [], color=RED, marker="x", ls="")
    else:
        keys[_feasible(plot, language)] = Line2D([], [], color=INK, marker="o", ms=2.5 if is_crowded else 4.5, ls="")
        if not is_crowded:
            keys[language("Not feasible")] = Line2D([], [], color=INK, mfc="white", marker="o", ms=4.5, ls="")
    # A limit far from every result would flatten the curves.
    for limit in panel.limits if len(known) and not panel.y else ():
        if known.min() - np.ptp(known) <= limit <= known.max() + np.ptp(known):
            axes.hlines(limit, 0, 1, RED, (0, (6, 2)), lw=1.2, transform=axes.get_yaxis_transform())
            axes.update_datalim([(0, limit)], updatex=False)
            keys[language("Limit")] = Line2D([], [], color=RED, ls=(0, (6, 2)), lw=1.2)
    axes.autoscale_view()
    return keys


def _worth_a_marker(feasible: Array, solved: Array) -> Array:
    """Evenly spaced points of a curve, and those on both sides of where it breaks or its verdict changes."""
    changes = np.flatnonzero(np.diff(feasible) | np.diff(solved))
    places = np.arange(len(feasible))
    return np.asarray(
        (places % math.ceil(len(places) / _MOST_MARKERS) == 0) | np.isin(places, [*changes, *changes + 1])
    )


def _explain_shades(figure: Figure, axes: Sequence[Axes], panels: Sequence[Panel], language: Language) -> None:
    for panel, beside in zip(panels, ([each] for each in axes), strict=True) if panels[0].y else [(panels[0], axes)]:
        if not (shaded := _shaded(panel)):
            return
        title = lettering.label(language, shaded.quantity)
        if panel.y or not _has_keys(shaded):
            figure.colorbar(_scale(shaded), ax=beside, label=title, pad=0.02, aspect=30)
            continue
        styles = _styles(panel)
        lines = [Line2D([], [], ms=4.5, lw=1.3 * (panel.kind == "curves"), **style) for _, _, style in styles]
        names = [lettering.decoded(language, shaded.quantity, value) for value, _, _ in styles]
        title = "\n".join(_wrapped(title, 1.0))
        figure.legend(
            lines, names, title=title, loc="outside right center", handlelength=3, fontsize=8.5, title_fontsize=8.5
        )


def _draw_map(axes: Axes, panel: Panel, plot: Plot, language: Language) -> Keys:
    assert panel.y
    output, keys = panel.output.values, Keys()
    # A derived input is unknown where no design is stored.
    is_placed = np.isfinite(panel.x.values + panel.y.values)
    x, y = (
        np.where(is_placed, each.values, np.nanmean(each.values) if is_placed.any() else 0)
        for each in (panel.x, panel.y)
    )

    def fill(where: Array, label: str, colour: str, hatch: str | None = None) -> None:
        if where.any():
            area = axes.contourf(
                x, y, np.ma.masked_where(~is_placed, where * 1.0), [0.5, 2], colors=colour, hatches=[hatch]
            )
            area.set(edgecolor=GREY, linewidth=0.4)
            keys[label] = Patch(fc=colour, ec=GREY, lw=0.4, hatch=hatch)

    if not plot.of_optima:
        fill(panel.feasible, _feasible(plot, language), _FEASIBLE_AREA)
    fill(np.isnan(output), _nothing(plot, language), "white", "///")
    if is_placed.any():
        axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    starred = np.zeros(x.shape, bool) if panel.starred is None else panel.starred
    draw_contours(axes, x, y, output, panel.limits, np.column_stack([x[starred], y[starred]]))
    title, known = lettering.label(language, panel.output.quantity), output[np.isfinite(output)]
    if len(known) and not np.ptp(known):
        title = language("{name}: {value} throughout", name=title, value=number(known[0]))
    if panel.by:
        by, code = panel.by.quantity, panel.by.values[0, :1]
        title += f"\n{language.name(by.name)} {lettering.amount(language, by, by.decode(code).item())}"
    axes.set_title(title.strip(), size=9)
    axes.spines[:].set_visible(True)
    for limit in panel.limits:
        if (output < limit).any() and (output > limit).any():
            keys[lettering.limit(language, panel.output.quantity, limit)] = Line2D([], [], color=RED, lw=1.8)
    if not (plot.of_optima or panel.feasible.all()):
        keys[language("Not feasible")] = Patch(fc="white", ec=GREY, lw=0.4)
    return keys


def _feasible(plot: Plot, language: Language) -> str:
    return language("Feasible") if plot.is_checked else language("Within the targets; no checks")


def _nothing(plot: Plot, language: Language) -> str:
    return language("No feasible design") if plot.of_optima else language("No result")
