"""The whole cross-section of a piled embankment, to scale, with its worst slip circle. x runs inwards from the toe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from pilenet.results.figures.ground import CONCRETE, FILL, LABEL_BACKING, DrawnLayer, draw_layers, spaced_apart
from pilenet.results.figures.style import BLUE, GREY, INK, PAGE_WIDTH, RED, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.quantities import Array

_SLIP = "#7a2e8e"
_MOST_LABELS, _MOST_PILES = 10, 400
_LABELS_WIDTH, _MOST_HEIGHT = 1.6, 4.5  # inches


@dataclass(frozen=True)
class Arc:
    """`edges` are the x of its slices' sides, from the exit to the entry [m]."""

    centre_x: float
    centre_y: float
    radius: float
    edges: Array
    safety_factor: float

    def level(self, x: Array) -> Array:
        return np.asarray(self.centre_y - np.sqrt(np.maximum(self.radius**2 - (x - self.centre_x) ** 2, 0.0)))


@dataclass(frozen=True)
class CrossSection:
    """In m and kPa. `crest` may be infinite, and `cap` is 0 without caps."""

    height: float
    slope: float
    crest: float
    surcharge: float
    water_depth: float
    layers: Sequence[DrawnLayer]
    pile_length: float
    pile_width: float  # the diameter or the side
    is_square: bool
    spacing: float
    cap: float
    edge_distance: float
    has_geogrid: bool
    is_wrapped: bool
    arc: Arc | None

    @property
    def run(self) -> float:
        return self.slope * self.height

    @property
    def width(self) -> float:
        return self.crest + 2 * self.run

    def surface(self, x: Array) -> Array:
        return np.asarray(np.clip(np.minimum(x, self.width - x) / max(self.slope, 1e-9), 0.0, self.height))


def draw_cross_section(section: CrossSection, language: Language) -> Figure:
    arc = section.arc
    reach = arc.radius - arc.centre_y if arc else 0.0
    bottom = min(section.layers[-1].base, 1.2 * max(section.pile_length, reach, 2 * section.height))
    # A crest that would shrink all else to a sliver is cut short.
    shown = max(arc.edges[-1] if arc else 0.0, section.run) + 2 * (bottom + section.height)
    is_whole = section.width <= 2.5 * shown
    end = section.width if is_whole else shown
    margin = max(0.09 * end, 0.12 * bottom)
    left, right = min(arc.edges[0] if arc else 0.0, 0.0) - margin, end + 0.4 * margin * is_whole
    sky = max(section.height, min(arc.centre_y, 0.6 * bottom + section.height) if arc else 0.0)
    scale = min((PAGE_WIDTH - _LABELS_WIDTH - 0.65) / (right - left), _MOST_HEIGHT / (sky + bottom))  # inches a metre
    line = 0.17 / scale  # the room for a line of text
    top = max(sky + 1.6 * line, section.height + 2.2 * line)

    figure, (panel,) = new_figure(max((top + bottom) * scale + 1.05, 2.0))
    _ground(panel, section, left, right, bottom, line, language)
    _fill(panel, section, end, line)
    _piles(panel, section, end)
    if section.has_geogrid:
        _geogrid(panel, section, end, right, line, language)
    if arc:
        _slip(panel, section, arc, sky, line)
    panel.set(xlim=(left, right), ylim=(-bottom, top), aspect="equal")
    panel.set(xlabel=language("Distance from the toe (m)"), ylabel=language("Level (m)"))
    figure.suptitle(_facts(section, language), size=8.5, linespacing=1.5)
    return figure


def _facts(section: CrossSection, language: Language) -> str:
    fill = language(
        "Fill: H = {height} m, slopes 1:{slope}", height=number(section.height), slope=number(section.slope)
    )
    if math.isfinite(section.crest):
        fill = language("{fill}, crest {width} m", fill=fill, width=number(section.crest))
    if section.surcharge:
        fill = language("{fill}, q = {load} kPa", fill=fill, load=number(section.surcharge))
    piles = language(
        "Piles: L = {length} m, {width} m, s = {spacing} m, from {distance} m inside each toe",
        length=number(section.pile_length),
        width=f"{'bp' if section.is_square else 'd'} = {number(section.pile_width)}",
        spacing=number(section.spacing),
        distance=number(section.edge_distance, 3),
    )
    return f"{fill}\n{piles}"


def _ground(
    panel: Axes, section: CrossSection, left: float, right: float, bottom: float, line: float, language: Language
) -> None:
    most_labels = min(_MOST_LABELS, 1 + int(bottom / (1.7 * line)))
    middles = draw_layers(panel, section.layers, (left, right), bottom, most_labels, sign=-1)
    places = spaced_apart([max(middle, 0.8 * line) for middle in middles.values()], 1.7 * line, bottom)
    for (index, middle), place in zip(middles.items(), places, strict=True):
        layer = section.layers[index]
        panel.plot([right, right + 0.6 * line], [-middle, -place], color=GREY, lw=0.5, clip_on=False)
        panel.text(right + 0.8 * line, -place, layer.title(index, 21, language), va="bottom", size=8.5)
        panel.text(right + 0.8 * line, -place - 0.08 * line, layer.properties, va="top", size=8.5, color=GREY)
    panel.plot([left, right], [0, 0], color=INK, lw=0.8)
    if (water := section.water_depth) < bottom:
        panel.plot([left, right], [-water, -water], color=BLUE, lw=0.9, ls=(0, (5, 2)))
        panel.plot(left + 0.7 * line, 0.24 * line - water, marker="v", color=BLUE, ms=5)
        panel.text(left + 0.2 * line, -water - 0.2 * line, language("Water"), color=BLUE, va="top", size=8.5)


def _fill(panel: Axes, section: CrossSection, end: float, line: float) -> None:
    height, run, far_edge = section.height, section.run, min(section.run + section.crest, end)
    panel.add_patch(Polygon([(0, 0), (run, height), (far_edge, height), (end, 0)], fc=FILL, ec=INK, lw=0.8))
    if section.surcharge:
        arrow = {"arrowstyle": "-|>", "lw": 0.5, "color": INK, "mutation_scale": 5, "shrinkA": 0, "shrinkB": 0}
        for x in np.linspace(run, far_edge, max(2, int((far_edge - run) / (1.2 * line)))):
            panel.annotate("", (x, height), (x, height + 0.7 * line), arrowprops=arrow)
        panel.plot([run, far_edge], [height + 0.7 * line] * 2, color=INK, lw=0.5)


def _piles(panel: Axes, section: CrossSection, end: float) -> None:
    """Rows are set out from each edge, so any odd gap falls in the middle."""
    length, diameter = section.pile_length, section.pile_width
    first = section.edge_distance + max(section.cap, diameter) / 2
    near = first + section.spacing * np.arange(_MOST_PILES)
    if end < section.width:
        places = near[near < end]
    else:
        near = near[near <= end / 2]
        is_crowded = len(near) and end - 2 * near[-1] < 0.6 * section.spacing
        is_gapped = len(near) and end - 2 * near[-1] > 1.4 * section.spacing
        near = near[:-1] if is_crowded else near
        places = np.concatenate([near, [end / 2] if is_crowded or is_gapped else [], end - near[::-1]])
    thickness = min(0.35, 0.1 * length)
    parts = [Rectangle((x - diameter / 2, -length), diameter, length) for x in places]
    parts += [Rectangle((x - section.cap / 2, -thickness), section.cap, thickness) for x in places if section.cap]
    panel.add_collection(PatchCollection(parts, facecolor=CONCRETE, edgecolor=INK, linewidth=0.25, zorder=3))


def _geogrid(panel: Axes, section: CrossSection, end: float, right: float, line: float, language: Language) -> None:
    level = min(0.1 * line, 0.1 * section.height)
    style: dict[str, Any] = {"color": RED, "lw": 1.1, "zorder": 4}
    panel.plot([section.slope * level, end - section.slope * level], [level, level], **style)
    if section.is_wrapped:
        rise = min(max(0.5, 0.35 * line), 0.4 * section.height)
        x = np.array([section.slope * level, section.slope * rise, max(section.run, 2.0)])
        for side in (x, section.width - x) if end == section.width else (x,):
            panel.plot(side, [level, rise, rise], **style)
    text = language("Geogrid, wrapped" if section.is_wrapped else "Geogrid")
    panel.plot([end, right + 0.6 * line], [level, 0.9 * line], color=RED, lw=0.5, clip_on=False)
    panel.text(right + 0.8 * line, 0.9 * line, text, va="center", size=8.5, color=RED)


def _slip(panel: Axes, section: CrossSection, arc: Arc, sky: float, line: float) -> None:
    ends = arc.edges[[0, -1]]
    first, last = np.arcsin(((ends - arc.centre_x) / arc.radius).clip(-1, 1))
    x = arc.centre_x + arc.radius * np.sin(np.linspace(first, last, 200))
    panel.fill_between(x, arc.level(x), section.surface(x), color=_SLIP, alpha=0.1, lw=0, zorder=4)
    panel.vlines(arc.edges, arc.level(arc.edges), section.surface(arc.edges), color=_SLIP, lw=0.25, alpha=0.6, zorder=4)
    # Up any tension crack, to the surface.
    panel.plot([*x, x[-1]], [*arc.level(x), section.surface(x)[-1]], color=_SLIP, lw=1.8, zorder=5)
    for each in ends:
        panel.plot(
            [arc.centre_x, each], [arc.centre_y, float(arc.level(each))], color=_SLIP, lw=0.5, ls=(0, (4, 3)), zorder=4
        )
    panel.plot(arc.centre_x, arc.centre_y, marker="+", color=_SLIP, ms=7, zorder=5)
    level = max(min(arc.centre_y, sky) + 0.4 * line, section.height + 1.0 * line)
    text = f"F = {arc.safety_factor:.3f}"
    panel.text(
        arc.centre_x, level, text, ha="center", va="bottom", color=_SLIP, weight="bold", bbox=LABEL_BACKING, zorder=6
    )
