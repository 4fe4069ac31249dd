"""A dimensioned section through one design. It draws whatever the design has inputs for."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from pilenet.results.figures.ground import (
    CONCRETE,
    FILL,
    LABEL_BACKING,
    SOIL_COLOURS,
    DrawnLayer,
    draw_layers,
    spaced_apart,
)
from pilenet.results.figures.style import BLUE, GREY, INK, RED, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.model import Drawing
from pilenet.solvers.quantities import Quantity

_MOST_LABELS = 14
# Across the drawing the ground runs from 0 to 1, and three cells fill it.
_CELL = 1 / 3


def has_section(values: Mapping[str, Any], drawing: Drawing) -> bool:
    return "pile_diameter" in values and math.isfinite(values.get(drawing.length, math.nan))


def draw_section(
    values: Mapping[str, Any], drawing: Drawing, load: Quantity | None, layers: Sequence[DrawnLayer], language: Language
) -> Figure:
    """Depths and widths are drawn to different scales."""
    figure, (panel,) = new_figure(4.1)
    length = values[drawing.length]
    bottom = max(min(layers[-1].base, 1.4 * length), 1.04 * length) if layers else 1.2 * length
    cover = values.get(drawing.cover, 0.0)
    line = (bottom + cover) / 21  # the room for a line of text
    _ground(panel, layers, bottom, line, language)
    is_fill = drawing.cover == "fill_height"
    _cover(panel, values, cover, is_fill, line, language)
    _piles(panel, values, drawing.length, line, language)
    is_loaded = load is not None and bool(values[load.name])
    if load and is_loaded:
        under_raft = bool(drawing.cover) and not is_fill
        _load(panel, load, values[load.name], -cover - 0.5 * line * under_raft, line, language)
    if (water := values.get("water_depth", math.inf)) < bottom:
        panel.plot([0, 1], [water, water], color=BLUE, lw=1, ls=(0, (5, 2)))
        panel.plot(2 * _CELL, water - 0.22 * line, marker="v", color=BLUE, ms=6)
        text = language("Water\n{depth} m", depth=number(water))
        panel.text(2 * _CELL, water + 0.25 * line, text, color=BLUE, ha="center", va="top", size=8.5)
    if values.get("rigid_base") and layers and layers[-1].base <= bottom:
        panel.add_patch(Rectangle((0, layers[-1].base), 1, 0.9 * line, fc="white", ec=GREY, lw=0.4, hatch="////"))
        panel.text(1.06, layers[-1].base + 0.7 * line, language("Rigid base"), va="center", size=8.5)
    panel.set(xlim=(-0.13, 1.8), ylim=(bottom + 1.2 * line, -cover - (2.6 if is_loaded else 1) * line))
    panel.set_axis_off()
    return figure


def _ground(panel: Axes, layers: Sequence[DrawnLayer], bottom: float, line: float, language: Language) -> None:
    if not layers:
        panel.add_patch(Rectangle((0, 0), 1, bottom, fc=SOIL_COLOURS[0]))
        panel.text(1.05, bottom / 2, language("Uniform ground"), va="center")
    middles = draw_layers(panel, layers, (0, 1), bottom, _MOST_LABELS)
    gap = min(1.9 * line, bottom / max(len(middles) - 1, 1))
    places = spaced_apart([max(middle, 1.1 * line) for middle in middles.values()], gap, bottom)
    for (index, middle), place in zip(middles.items(), places, strict=True):
        panel.plot([1, 1.05], [middle, place], color=GREY, lw=0.5)
        panel.text(1.06, place, layers[index].title(index, 28, language), va="bottom", size=8.5)
        panel.text(1.06, place + 0.08 * line, layers[index].properties, va="top", size=8.5)
    panel.plot([0, 1], [0, 0], color=INK, lw=1)


def _cover(
    panel: Axes, values: Mapping[str, Any], cover: float, is_fill: bool, line: float, language: Language
) -> None:
    if cover:
        panel.add_patch(Rectangle((0, -cover), 1, cover, fc=FILL, ec=GREY, lw=0.4))
        text = language("Fill" if is_fill else "Cushion") + f"{' H =' * is_fill} {number(cover)} m"
        panel.text(1.06, -max(cover * 0.7, 1.6 * line * is_fill), text, va="center", size=8.5)
        if is_fill:
            _dimension(panel, (-0.06, -cover), (-0.06, 0), "H")
        else:
            panel.add_patch(Rectangle((0, -cover - 0.5 * line), 1, 0.5 * line, fc=CONCRETE, ec=INK, lw=0.5))
    if values.get("geogrid_stiffness"):
        level = -min(0.45 * line, cover / 2)
        panel.plot([0, 1], [level, level], color=RED, lw=1.2, ls=(0, (2, 1)))
        text = language("Geogrid") + f" {number(values['geogrid_stiffness'])} kN/m"
        panel.text(1.06, -0.6 * line, text, va="center", size=8.5, color=RED)


def _load(panel: Axes, load: Quantity, value: float, top: float, line: float, language: Language) -> None:
    for x in [0.5] if load.unit == "kN" else np.linspace(0.04, 0.96, 9):
        panel.annotate("", (x, top), (x, top - line), arrowprops={"arrowstyle": "-|>", "lw": 0.7, "color": INK})
    panel.text(0.5, top - 1.15 * line, f"{language.name(load.name)} {number(value)} {load.unit}", ha="center", size=8.5)


def _piles(panel: Axes, values: Mapping[str, Any], length_name: str, line: float, language: Language) -> None:
    length = values[length_name]
    diameter, spacing = values.get("pile_width", values["pile_diameter"]), values.get("spacing")
    scale = _CELL / (spacing or 4 * diameter)
    width = scale * diameter
    cap = values.get("cap_width", values.get("cap_diameter")) if values.get("cap_ratio", 1) < 1 else None
    for x in (0.5 - _CELL, 0.5, 0.5 + _CELL) if spacing else (0.5,):
        panel.add_patch(Rectangle((x - width / 2, 0), width, length, fc=CONCRETE, ec=INK, lw=0.6, zorder=3))
        if cap:
            corner = x - scale * cap / 2, 0
            panel.add_patch(Rectangle(corner, scale * cap, 0.3 * line, fc=CONCRETE, ec=INK, lw=0.6, zorder=3))
    symbol = "L" if length_name == "pile_length" else language.name(length_name)
    _dimension(panel, (-0.06, 0), (-0.06, length), f"{symbol} = {number(length, 5)} m")
    panel.plot([-0.09, 0.5], [length, length], color=GREY, lw=0.4)
    if spacing:
        _dimension(panel, (0.5 - _CELL, 0.5 * length), (0.5, 0.5 * length), f"s = {number(spacing)} m")
    symbol = "bp" if "pile_width" in values else "d"
    _callout(panel, (0.5 + width / 2, 0.75 * length), 1.2 * line, f"{symbol} = {number(diameter)} m")
    if cap:
        symbol = "a" if "cap_width" in values else "D"
        _callout(
            panel,
            (0.5 - scale * cap / 2, 0.3 * line),
            1.9 * line,
            language("Cap") + f"\n{symbol} = {number(cap)} m",
            -1,
        )


def _callout(panel: Axes, point: tuple[float, float], drop: float, text: str, side: int = 1) -> None:
    arrow = {"arrowstyle": "-|>", "lw": 0.6, "color": INK, "shrinkB": 0, "mutation_scale": 7}
    place = 0.5 + side * _CELL / 2, point[1] + drop
    panel.annotate(
        text, point, place, ha="center", va="center", size=8.5, arrowprops=arrow, bbox=LABEL_BACKING, zorder=5
    )


def _dimension(panel: Axes, start: tuple[float, float], end: tuple[float, float], text: str) -> None:
    arrow = {"arrowstyle": "<|-|>", "lw": 0.7, "color": INK, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}
    panel.annotate("", start, end, arrowprops=arrow, zorder=5)
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    placing: dict[str, Any] = (
        {"xytext": (-3, 0), "rotation": 90, "ha": "right", "va": "center", "size": 8.5}
        if start[0] == end[0]
        else {"xytext": (0, 5), "ha": "center", "va": "bottom", "size": 8.5, "bbox": LABEL_BACKING}
    )
    panel.annotate(text, middle, textcoords="offset points", zorder=5, **placing)
