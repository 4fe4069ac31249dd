"""Families of curves, or of points. They differ in marker, dash and shade, so they can be told apart in grey."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pilenet.results.figures import lettering
from pilenet.results.figures.chart import Series
from pilenet.results.figures.panels import Keys, Panel, Plot
from pilenet.results.figures.style import BLUE, GREY, INK, RED
from pilenet.results.language.language import Language
from pilenet.solvers.quantities import Array

# Evenly lighter from end to end, so that it keeps its order in grey.
_SHADES = ListedColormap(colormaps["viridis"](np.linspace(0, 0.74, 256)))
_MARKERS, _DASHES = "os^Dv<>p", ("-", "--", "-.", ":")
_MOST_MARKERS, _MOST_KEYS = 20, 24
_NAME_ROOM = 0.06  # as a share of the range of the curves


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
            values,
            _SHADES(np.linspace(0, 1, len(values))),
            cycle(_MARKERS),
            cycle(_DASHES[: 4 if len(values) <= len(_MARKERS) else 3]),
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


def draw_series(axes: Axes, panel: Panel, plot: Plot, language: Language) -> Keys:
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
                "fc": edges[at] if is_filled else "white" if panel.kind == "curves" else "none",
                "ec": edges[at],
                "lw": 0.8 if size > 6 else 0.3,
            }
            axes.scatter(
                x[at],
                y[at],
                size,
                marker=style["marker"] or "o",
                zorder=3 + is_filled,
                rasterized=at.sum() > 2000,
                **look,
            )
    axes.grid()
    known = upward.values[np.isfinite(panel.output.values)]
    keys: Keys = {}
    if not len(known):
        axes.text(0.5, 0.5, plot.blank_label(language), ha="center", color=GREY, transform=axes.transAxes)
        axes.tick_params(left=False, labelleft=False)
    elif is_crowded:
        _name_some_curves(axes, panel, language)
    if plot.of_optima or not len(known):
        axes.update_datalim([(x, 0) for x in panel.x.values.ravel()], updatey=False)
    if plot.of_optima:
        lacking = np.unique(panel.x.values[~panel.feasible.any(axis=0, keepdims=True).repeat(len(panel.feasible), 0)])
        axes.scatter(lacking, 0 * lacking, 30, RED, marker="x", transform=axes.get_xaxis_transform(), clip_on=False)
        if len(lacking):
            keys[plot.blank_label(language)] = Line2D([], [], color=RED, marker="x", ls="")
    else:
        keys[plot.feasible_label(language)] = Line2D(
            [], [], color=INK, marker="o", ms=2.5 if is_crowded else 4.5, ls=""
        )
        if not is_crowded:
            keys[language("Not feasible")] = Line2D([], [], color=INK, mfc="white", marker="o", ms=4.5, ls="")
    # A limit far from every result would flatten the curves.
    alike = [each.output.values.ravel() for each in plot.panels if each.output.quantity == upward.quantity]
    for limit in panel.limits.values() if len(known) and not panel.y else ():
        low, high = np.nanmin(together := np.concatenate(alike)), np.nanmax(together)
        if 2 * low - high <= limit <= 2 * high - low:
            axes.hlines(
                limit,
                0,
                1,
                RED,
                (0, (6, 2)),
                lw=1.2,
                zorder=4.5 if panel.kind == "points" else 1.5,
                transform=axes.get_yaxis_transform(),
            )
            axes.update_datalim([(0, limit)], updatex=False)
            keys[language("Limit")] = Line2D([], [], color=RED, ls=(0, (6, 2)), lw=1.2)
    axes.autoscale_view()
    return keys


def _name_some_curves(axes: Axes, panel: Panel, language: Language) -> None:
    """Close shades are hard to match to a scale, so curves that have room are named, where they lie furthest apart."""
    assert panel.by
    values = np.ma.masked_invalid(panel.output.values)
    # Names keep clear of the frame, and of the star.
    along = np.linspace(0, 1, values.shape[1])
    marks = [0, 1, *(() if panel.starred is None else along[panel.starred.any(axis=0)])]
    is_clear = np.abs(along[:, np.newaxis] - marks).min(axis=1) > 2 * _NAME_ROOM
    column = int((values.ptp(axis=0) * (1 + 1e3 * is_clear)).argmax())
    named: list[float] = []
    for curve in (-1, *range(len(values))):
        x, y = panel.x.values[curve, column], panel.output.values[curve, column]
        if np.isfinite(y) and all(abs(y - other) > _NAME_ROOM * values.ptp() for other in named):
            named.append(y)
            text = lettering.decoded(language, panel.by.quantity, panel.by.values[curve, column])
            axes.text(x, y, text, size=7, ha="center", va="center", zorder=5, bbox={"fc": "white", "lw": 0, "pad": 0.5})


def _worth_a_marker(feasible: Array, solved: Array) -> Array:
    """Evenly spaced points of a curve, and those on both sides of where it breaks or its verdict changes."""
    changes = np.flatnonzero(np.diff(feasible) | np.diff(solved))
    places = np.arange(len(feasible))
    return np.asarray(
        (places % math.ceil(len(places) / _MOST_MARKERS) == 0) | np.isin(places, [*changes, *changes + 1])
    )


def explain_shades(figure: Figure, axes: Sequence[Axes], panels: Sequence[Panel], language: Language) -> None:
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
        title = "\n".join(lettering.wrapped(title, 1.0))
        figure.legend(
            lines, names, title=title, loc="outside right center", handlelength=3, fontsize=8.5, title_fontsize=8.5
        )
