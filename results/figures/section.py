"""A dimensioned section through one design. It draws whatever the design has inputs for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from pilenet.results.figures.style import BLUE, GREY, INK, RED, new_figure, typed
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.model import Drawing
from pilenet.solvers.quantities import Quantity

SOIL_COLOURS = ("#e9dcc3", "#cfd6c4", "#dcd0c8", "#c9d3d9", "#e3d3ae", "#d3c9b8")
FILL, CONCRETE = "#f3e3a9", "#8d97a3"
_MOST_LABELS = 14
# Across the drawing the ground runs from 0 to 1, and three cells fill it.
_CELL = 1 / 3
_BACKING: dict[str, Any] = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1.2}


@dataclass(frozen=True)
class Stratum:
    name: str
    base: float  # m
    modulus: float  # MPa; NaN if the model has none


def has_section(values: Mapping[str, Any], drawing: Drawing) -> bool:
    return "pile_diameter" in values and math.isfinite(values.get(drawing.length, math.nan))


def draw_section(
    values: Mapping[str, Any], drawing: Drawing, load: Quantity | None, strata: Sequence[Stratum], language: Language
) -> Figure:
    """Depths are to scale, and so are widths, but to another."""
    figure, (panel,) = new_figure(4.1)
    length = values[drawing.length]
    bottom = max(min(strata[-1].base, 1.4 * length), 1.04 * length) if strata else 1.2 * length
    cover = values.get(drawing.cover, 0.0)
    line = (bottom + cover) / 21  # the room for a line of text
    _ground(panel, strata, bottom, line, language)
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
    if values.get("rigid_base") == "true" and strata and strata[-1].base <= bottom:
        panel.add_patch(Rectangle((0, strata[-1].base), 1, 0.9 * line, fc="white", ec=GREY, lw=0.4, hatch="////"))
        panel.text(1.06, strata[-1].base + 0.7 * line, language("Rigid base"), va="center", size=8.5)
    panel.set(xlim=(-0.13, 1.8), ylim=(bottom + 1.2 * line, -cover - (2.6 if is_loaded else 1) * line))
    panel.set_axis_off()
    return figure


def _ground(panel: Axes, strata: Sequence[Stratum], bottom: float, line: float, language: Language) -> None:
    if not strata:
        panel.add_patch(Rectangle((0, 0), 1, bottom, fc=SOIL_COLOURS[0]))
        panel.text(1.05, bottom / 2, language("Uniform ground"), va="center")
    tops = [0.0, *(stratum.base for stratum in strata)]
    spans = [(top, min(base, bottom)) for top, base in zip(tops, tops[1:], strict=False) if top < bottom]
    for index, (top, base) in enumerate(spans):
        colour = SOIL_COLOURS[index % len(SOIL_COLOURS)]
        panel.add_patch(Rectangle((0, top), 1, base - top, fc=colour, ec=GREY, lw=0.4))
    labelled = sorted(sorted(range(len(spans)), key=lambda index: spans[index][0] - spans[index][1])[:_MOST_LABELS])
    middles = [sum(spans[index]) / 2 for index in labelled]
    gap = min(1.9 * line, bottom / max(len(labelled) - 1, 1))
    for index, middle, place in zip(
        labelled, middles, spread_out([max(each, 1.1 * line) for each in middles], gap, bottom), strict=True
    ):
        stratum = strata[index]
        facts = f"{number(tops[index], 5)}–{number(stratum.base, 5)} m"
        facts += "" if math.isnan(stratum.modulus) else f", Es {number(stratum.modulus)} MPa"
        name = typed(stratum.name, language("Layer {number}", number=index + 1), 28 if stratum.name.isascii() else 14)
        panel.plot([1, 1.05], [middle, place], color=GREY, lw=0.5)
        panel.text(1.06, place, name, va="bottom", size=8.5)
        panel.text(1.06, place + 0.08 * line, facts, va="top", size=8.5)
    panel.plot([0, 1], [0, 0], color=INK, lw=1)


def spread_out(wanted: list[float], gap: float, last: float) -> list[float]:
    """Places in the same order, at least `gap` apart."""
    steps = gap * np.arange(len(wanted))
    pushed_down = np.maximum.accumulate(np.array(wanted) - steps) + steps
    return list(np.minimum(pushed_down, last - steps[::-1]))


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
    diameter, spacing = values["pile_diameter"], values.get("spacing")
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
    _callout(panel, (0.5 + width / 2, 0.75 * length), 1.2 * line, f"d = {number(diameter)} m")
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
    panel.annotate(text, point, place, ha="center", va="center", size=8.5, arrowprops=arrow, bbox=_BACKING, zorder=5)


def _dimension(panel: Axes, start: tuple[float, float], end: tuple[float, float], text: str) -> None:
    arrow = {"arrowstyle": "<|-|>", "lw": 0.7, "color": INK, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}
    panel.annotate("", start, end, arrowprops=arrow, zorder=5)
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    placing: dict[str, Any] = (
        {"xytext": (-3, 0), "rotation": 90, "ha": "right", "va": "center", "size": 8.5}
        if start[0] == end[0]
        else {"xytext": (0, 5), "ha": "center", "va": "bottom", "size": 8.5, "bbox": _BACKING}
    )
    panel.annotate(text, middle, textcoords="offset points", zorder=5, **placing)
