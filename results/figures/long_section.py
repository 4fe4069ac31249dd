"""A route in long section: the fill, the ground and the piles, over each settlement and its limit."""

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pilenet.results.figures import lettering
from pilenet.results.figures.style import BLUE, GREY, INK, RED, new_figure, user_text
from pilenet.results.language.language import Language
from pilenet.solvers.quantities import Quantity

_FILL, _STRUCTURE = "#e9d8a6", "#4a5563"
_SOILS = LinearSegmentedColormap.from_list("soils", ["#93b7cc", "#d3e0e3", "#ebe3cf", "#c4a982"])
_MODULI = LogNorm(1, 40, clip=True)  # MPa
_PILES_PER_LETTER = 1.2
_LETTERS_PER_INCH, _BESIDE_THE_AXIS = 13.5, 1.5  # the second in inches
_MOST_TIERS, _TIER = 5, 0.08  # of the structures' names, and the share of the panel that each takes
_LONGEST_NAME = 22


@dataclass(frozen=True)
class Stretch:
    """One section. `layers` has each one's base [m] and secant modulus [MPa]. With no `zone`, it has no design."""

    start: float
    end: float
    borehole: str
    layers: Sequence[tuple[float, float]]
    fill_height: float
    pile_length: float
    zone: int | None
    settlements: Mapping[str, float]
    limits: Mapping[str, float | None]


@dataclass(frozen=True)
class Landmark:
    """A structure."""

    name: str
    start: float
    end: float


def draw_long_section(
    stretches: Sequence[Stretch],
    landmarks: Sequence[Landmark],
    settlements: Sequence[Quantity],
    chainage: Callable[[float], str],
    width: float,
    language: Language,
) -> Figure:
    heights = [2.8, 0.36, *[1.15] * len(settlements)]
    figure, (ground, zones, *curves) = new_figure(
        0.8 + sum(heights), width=width, rows=len(heights), sharex=True, height_ratios=heights
    )
    start, end = stretches[0].start, stretches[-1].end
    # A structure just beyond an end is shown, since its taper is.
    near = [
        each for each in landmarks if each.end >= start - (end - start) / 50 and each.start <= end + (end - start) / 50
    ]
    margin = (end - start) / 30
    start = min([start, *(max(each.start, start - margin) for each in near)])
    end = max([end, *(min(each.end, end + margin) for each in near)])
    depth, height = 1.25 * max(each.pile_length for each in stretches), max(each.fill_height for each in stretches)
    names = [user_text(each.name, language("Structure"), _LONGEST_NAME) for each in near]
    tiers = min(math.ceil(sum(map(_letters, names)) / (0.8 * _letters_across(ground))), _MOST_TIERS)
    rise = _TIER * (depth + height) / (1 - _TIER * (tiers + 0.4))
    top = height + (tiers + 0.4) * rise
    ground.set(xlim=(start, end), ylim=(-depth, top), ylabel=language("Height or depth (m)"))
    ground.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    ground.spines["left"].set_bounds(-depth, height)
    ground.set_yticks([tick for tick in ground.get_yticks() if -depth <= tick <= height + 0.04 * depth])
    keys = [*_draw_ground(ground, stretches, depth, language), *_draw_piles(ground, stretches, language)]
    _draw_zones(zones, stretches, language)
    tops = _draw_structures(ground, curves, near, stretches)
    labels = sorted(zip(tops, names, strict=True))
    for tier in range(tiers):
        _write_along(ground, labels[tier::tiers], height + (tier + 0.8) * rise, color=INK)
    drawn = [_draw_settlement(*pair, stretches, language) for pair in zip(curves, settlements, strict=True)]
    keys += [*max(drawn, key=len), *_mark_unserved((ground, *curves), stretches, language)]
    curve = curves[-1]
    if any(each.layers for each in stretches):
        scale = figure.colorbar(ScalarMappable(_MODULI, _SOILS), ground.inset_axes((1.015, 0.08, 0.016, 0.62)))
        scale.set_ticks([1, 2, 5, 10, 20, 40], labels=["≤1", "2", "5", "10", "20", "≥40"])
        scale.minorticks_off()
        scale.set_label(language("Ground's secant modulus (MPa)"))
    curve.xaxis.set_major_locator(MaxNLocator(int(_letters_across(curve) / 11), steps=[1, 2, 2.5, 5, 10]))
    curve.xaxis.set_major_formatter(FuncFormatter(lambda metres, _: chainage(metres)))
    if chainage(0).isdigit():  # K12+180 says what it is
        curve.set_xlabel(language("Chainage"))
    figure.legend(
        handles=keys,
        loc="outside lower center",
        ncols=min(len(keys), int(width - 1)),
        handlelength=1.6,
        columnspacing=1.4,
    )
    return figure


def _box(start: float, end: float, low: float, high: float) -> list[tuple[float, float]]:
    return [(start, low), (end, low), (end, high), (start, high)]


def _runs(stretches: Sequence[Stretch], key: Callable[[Stretch], Any]) -> Iterator[tuple[float, float, Stretch]]:
    """The ends, and the first, of each run of sections that touch and agree in a key."""
    gaps = np.cumsum([0, *(before.end != after.start for before, after in zip(stretches, stretches[1:], strict=False))])
    for _, pairs in groupby(zip(gaps, stretches, strict=True), lambda pair: (pair[0], key(pair[1]))):
        run = [stretch for _, stretch in pairs]
        yield run[0].start, run[-1].end, run[0]


def _steps(stretches: Sequence[Stretch], value: Callable[[Stretch], float | None]) -> tuple[list[float], list[float]]:
    """A line that is level along each section, and broken at a gap or where there is no value."""
    chainages: list[float] = []
    values: list[float] = []
    for stretch in stretches:
        if chainages and chainages[-1] != stretch.start:
            chainages.append(math.nan)
            values.append(math.nan)
        level = value(stretch)
        chainages += [stretch.start, stretch.end]
        values += [math.nan if level is None else level] * 2
    return chainages, values


def _letters(text: str) -> float:
    return sum(1 if character.isascii() else 1.8 for character in text) + 1.0


def _letters_across(panel: Axes) -> float:
    return _LETTERS_PER_INCH * (panel.figure.bbox.width / panel.figure.dpi - _BESIDE_THE_AXIS)


def _write_along(panel: Axes, labels: Sequence[tuple[tuple[float, float], str]], level: float, **style: Any) -> None:
    """Writes on one level, moving labels apart, each with a line to its point. If not all fit, every nth is written."""
    start, end = panel.get_xlim()
    if not labels:
        return
    labels = labels[:: math.ceil(sum(_letters(text) for _, text in labels) / _letters_across(panel))]
    widths = np.array([_letters(text) for _, text in labels]) * (end - start) / _letters_across(panel)
    packed = np.cumsum(widths) - widths / 2
    # Labels keep clear of each other as long as their shifts from the packed places never fall.
    shifts = np.array([point[0] for point, _ in labels]) - packed
    shifts = (np.maximum.accumulate(shifts) + np.minimum.accumulate(shifts[::-1])[::-1]) / 2
    places = packed + np.clip(shifts, start, end - widths.sum())
    leaders = [[point, (place, level)] for (point, _), place in zip(labels, places, strict=True)]
    panel.add_collection(LineCollection(leaders, colors=GREY, linewidths=0.5, zorder=2.5), autolim=False)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    for (_, text), place in zip(labels, places, strict=True):
        panel.text(place, level, text, ha="center", va="center", fontsize=8.5, bbox=backing, in_layout=False, **style)


def _draw_ground(panel: Axes, stretches: Sequence[Stretch], depth: float, language: Language) -> list[Artist]:
    boxes, moduli = [], []
    for start, end, stretch in _runs(stretches, lambda each: each.layers):
        tops = [0.0, *(base for base, _ in stretch.layers)]
        for top, (base, modulus) in zip(tops, stretch.layers, strict=False):
            if top < depth:
                boxes.append(_box(start, end, -min(base, depth), -top))
                moduli.append(modulus)
    panel.add_collection(PolyCollection(boxes, facecolors=_SOILS(_MODULI(moduli)), edgecolors="white", linewidths=0.3))
    fill = [
        _box(start, end, 0, each.fill_height) for start, end, each in _runs(stretches, lambda each: each.fill_height)
    ]
    panel.add_collection(PolyCollection(fill, facecolors=_FILL, edgecolors=_FILL, linewidths=0.3))
    panel.plot(*_steps(stretches, lambda each: each.fill_height), color="#a8893a", lw=0.9)
    panel.axhline(0, color=INK, lw=0.7)
    letter = np.ptp(panel.get_xlim()) / _letters_across(panel)
    for start, end, stretch in _runs(stretches, lambda each: each.borehole):
        if (name := user_text(stretch.borehole, "", 12)) and end - start > (_letters(name) - 1) * letter:
            panel.text((start + end) / 2, -0.985 * depth, name, ha="center", va="bottom", fontsize=8.5)
    return [Patch(facecolor=_FILL, edgecolor="#a8893a", label=language("Fill"))]


def _draw_piles(panel: Axes, stretches: Sequence[Stretch], language: Language) -> list[Artist]:
    (left, right), bottom = panel.get_xlim(), panel.get_ylim()[0]
    piles, edges = [], []
    for start, end, stretch in _runs(stretches, lambda each: each.zone):
        if stretch.zone is not None:
            count = round(_PILES_PER_LETTER * _letters_across(panel) * (end - start) / (right - left))
            places = start + (np.arange(count) + 0.5) * (end - start) / max(count, 1)
            piles += [[(place, 0), (place, -stretch.pile_length)] for place in places]
            edges += [[(edge, 0), (edge, 0.92 * bottom)] for edge in (start, end)]
    panel.add_collection(LineCollection(piles, colors=INK, linewidths=0.45, alpha=0.45))
    panel.add_collection(LineCollection(edges, colors=BLUE, linewidths=0.45, linestyles=(0, (4, 3))))
    panel.plot(*_steps(stretches, lambda each: None if each.zone is None else -each.pile_length), color=INK, lw=1.7)
    return [Line2D([], [], color=INK, lw=1.7, label=language("Pile tips"))]


def _draw_zones(panel: Axes, stretches: Sequence[Stretch], language: Language) -> None:
    """A band with the extent of each zone, over its number."""
    runs = [(start, end, each.zone) for start, end, each in _runs(stretches, lambda each: each.zone) if each.zone]
    shades = [(BLUE, 0.75 if zone % 2 else 0.3) for *_, zone in runs]
    panel.add_collection(PolyCollection([_box(start, end, 0.8, 1) for start, end, _ in runs], facecolors=shades))
    labels = [(((start + end) / 2, 0.8), str(zone)) for start, end, zone in runs]
    _write_along(panel, labels, 0.2, color=BLUE, fontweight="bold")
    panel.set(ylim=(0, 1), yticks=[], frame_on=False)
    panel.tick_params(bottom=False)
    panel.set_ylabel(language("Zone"), rotation=0, ha="right", va="center", color=BLUE, fontweight="bold")


def _draw_structures(
    ground: Axes, curves: Sequence[Axes], landmarks: Sequence[Landmark], stretches: Sequence[Stretch]
) -> list[tuple[float, float]]:
    """Draws them, and returns the middle of each one's top."""
    (left, right), (bottom, top) = ground.get_xlim(), ground.get_ylim()
    starts, ends = np.array([(each.start, each.end) for each in stretches]).T
    deck, tops, decks, walls, shades = 0.018 * (top - bottom), [], [], [], []
    for landmark in landmarks:
        middle = (max(landmark.start, left) + min(landmark.end, right)) / 2
        half = max(landmark.end - landmark.start, (right - left) / 300) / 2
        start, end = (landmark.start + landmark.end) / 2 - half, (landmark.start + landmark.end) / 2 + half
        nearest = stretches[int(np.argmin(np.maximum(starts - middle, middle - ends)))]
        # One that the fill runs over is a culvert.
        level = nearest.fill_height * (0.65 if nearest.start <= middle <= nearest.end else 1)
        decks.append(_box(start, end, max(level - deck, level / 2), level))
        walls += [[(face, 0), (face, level)] for face in (start, end)]
        shades.append(_box(start, end, 0, 1))
        tops.append((middle, level))
    ground.add_collection(PolyCollection(decks, facecolors=_STRUCTURE, zorder=3))
    ground.add_collection(LineCollection(walls, colors=_STRUCTURE, linewidths=1.4, zorder=3))
    for curve in curves:
        shading = PolyCollection(shades, facecolors=GREY, alpha=0.18, transform=curve.get_xaxis_transform())
        curve.add_collection(shading, autolim=False)
    return tops


def _draw_settlement(
    panel: Axes, settlement: Quantity, stretches: Sequence[Stretch], language: Language
) -> list[Artist]:
    chainages, settled = _steps(stretches, lambda each: each.settlements[settlement.name])
    _, allowed = _steps(stretches, lambda each: each.limits[settlement.name])
    panel.fill_between(chainages, 0, settled, color=BLUE, alpha=0.14, lw=0)
    keys: list[Artist] = [*panel.plot(chainages, settled, color=BLUE, lw=1.4, label=language("Calculated"))]
    if limits := list(filter(math.isfinite, allowed)):
        keys += panel.plot(chainages, allowed, color=RED, lw=1, ls="--", label=language("Limit"))
    most = max(filter(math.isfinite, settled), default=1.0)
    # A limit far above every settlement would flatten the curve.
    panel.set_ylim(
        1.08 * max([most, *(limit for limit in limits if limit < 3 * most), min(limits, default=0), 1e-3]), 0
    )
    panel.set_ylabel(textwrap.fill(lettering.label(language, settlement), 16))
    panel.grid(axis="y")
    return keys


def _mark_unserved(panels: Sequence[Axes], stretches: Sequence[Stretch], language: Language) -> list[Artist]:
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": RED, "hatch": "///", "lw": 0.6}
    spans = [(start, end) for start, end, stretch in _runs(stretches, lambda each: each.zone) if stretch.zone is None]
    for panel in panels:
        for span in spans:
            panel.axvspan(*span, **style)
    return [Patch(**style, label=language("No feasible design"))] if spans else []
