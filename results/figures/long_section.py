"""A route in long section: the fill, the ground and the piles, over the settlement and its limit."""

import math
from collections.abc import Callable, Iterator, Sequence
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
from pilenet.results.figures.style import BLUE, FULL_WIDTH, GREY, INK, RED, new_figure, user_text
from pilenet.results.language.language import Language
from pilenet.solvers.quantities import Quantity

_FILL, _STRUCTURE = "#e9d8a6", "#4a5563"
_SOILS = LinearSegmentedColormap.from_list("soils", ["#93b7cc", "#d3e0e3", "#ebe3cf", "#c4a982"])
_MODULI = LogNorm(1, 40, clip=True)  # MPa
_PILES_DRAWN = 110
_LETTERS_ACROSS = 92  # about as many as fit along the axis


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
    settlement: float
    limit: float | None


@dataclass(frozen=True)
class Landmark:
    """A structure."""

    name: str
    start: float
    end: float


def draw_long_section(
    stretches: Sequence[Stretch],
    landmarks: Sequence[Landmark],
    settlement: Quantity,
    chainage: Callable[[float], str],
    language: Language,
) -> Figure:
    figure, (ground, curve) = new_figure(4.8, width=FULL_WIDTH, rows=2, sharex=True, height_ratios=[2.5, 1])
    start, end = stretches[0].start, stretches[-1].end
    # A structure just beyond an end is shown, since its taper is.
    near = [
        each for each in landmarks if each.end >= start - (end - start) / 50 and each.start <= end + (end - start) / 50
    ]
    margin = (end - start) / 30
    start = min([start, *(max(each.start, start - margin) for each in near)])
    end = max([end, *(min(each.end, end + margin) for each in near)])
    depth, height = 1.25 * max(each.pile_length for each in stretches), max(each.fill_height for each in stretches)
    top = height + 0.16 * (depth + height)
    ground.set(xlim=(start, end), ylim=(-depth, top), ylabel=language("Height or depth (m)"))
    ground.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    ground.spines["left"].set_bounds(-depth, height)
    ground.set_yticks([tick for tick in ground.get_yticks() if -depth <= tick <= height + 0.04 * depth])
    keys = [*_draw_ground(ground, stretches, depth, language), *_draw_piles(ground, stretches, language)]
    _draw_structures(ground, curve, near, stretches, language)
    keys += _draw_settlement(curve, stretches, settlement, language)
    keys += _mark_unserved((ground, curve), stretches, language)
    if any(each.layers for each in stretches):
        scale = figure.colorbar(ScalarMappable(_MODULI, _SOILS), ground.inset_axes((1.015, 0.08, 0.016, 0.62)))
        scale.set_ticks([1, 2, 5, 10, 20, 40], labels=["≤1", "2", "5", "10", "20", "≥40"])
        scale.minorticks_off()
        scale.set_label(language("Ground's secant modulus (MPa)"))
    curve.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]))
    curve.xaxis.set_major_formatter(FuncFormatter(lambda metres, _: chainage(metres)))
    if chainage(0).isdigit():  # K12+180 says what it is
        curve.set_xlabel(language("Chainage"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), handlelength=1.6, columnspacing=1.4)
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
            chainages, values = [*chainages, math.nan], [*values, math.nan]
        level = value(stretch)
        chainages += [stretch.start, stretch.end]
        values += [math.nan if level is None else level] * 2
    return chainages, values


class _Labels:
    """Writes along one line, and leaves out a label that would run into the one before."""

    def __init__(self, panel: Axes, level: float, **style: Any) -> None:
        self._panel, self._level, self._style = panel, level, style
        self._start, self._end = panel.get_xlim()
        self._taken = -math.inf

    def write(self, middle: float, text: str) -> None:
        letters = sum(1 if character.isascii() else 1.8 for character in text) + 0.6
        half = letters * (self._end - self._start) / _LETTERS_ACROSS / 2
        middle = min(max(middle, self._start + half), self._end - half)
        if text and middle - half >= self._taken:
            self._panel.text(middle, self._level, text, ha="center", fontsize=8.5, **self._style)
            self._taken = middle + half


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
    labels = _Labels(panel, -0.985 * depth, va="bottom", color=INK)
    for start, end, stretch in _runs(stretches, lambda each: each.borehole):
        labels.write((start + end) / 2, user_text(stretch.borehole, "", 12))
    return [Patch(facecolor=_FILL, edgecolor="#a8893a", label=language("Fill"))]


def _draw_piles(panel: Axes, stretches: Sequence[Stretch], language: Language) -> list[Artist]:
    (left, right), top = panel.get_xlim(), panel.get_ylim()[1]
    piles, edges, labels = [], [], _Labels(panel, top, va="top", color=BLUE, fontweight="bold")
    for start, end, stretch in _runs(stretches, lambda each: each.zone):
        if stretch.zone is not None:
            count = round(_PILES_DRAWN * (end - start) / (right - left))
            places = start + (np.arange(count) + 0.5) * (end - start) / max(count, 1)
            piles += [[(place, 0), (place, -stretch.pile_length)] for place in places]
            edges += [[(edge, top), (edge, -stretch.pile_length)] for edge in (start, end)]
            labels.write((start + end) / 2, str(stretch.zone))
    panel.add_collection(LineCollection(piles, colors=INK, linewidths=0.45, alpha=0.45))
    panel.add_collection(LineCollection(edges, colors=BLUE, linewidths=0.45, linestyles=(0, (4, 3))))
    panel.plot(*_steps(stretches, lambda each: None if each.zone is None else -each.pile_length), color=INK, lw=1.7)
    panel.annotate(
        language("Zone"),
        (0, 1),
        (-5, 0),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="right",
        va="top",
        color=BLUE,
        fontsize=8.5,
        fontweight="bold",
    )
    return [Line2D([], [], color=INK, lw=1.7, label=language("Pile tips"))]


def _draw_structures(
    ground: Axes, curve: Axes, landmarks: Sequence[Landmark], stretches: Sequence[Stretch], language: Language
) -> None:
    (left, right), (bottom, top) = ground.get_xlim(), ground.get_ylim()
    highest, deck = max(each.fill_height for each in stretches), 0.018 * (top - bottom)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    labels = _Labels(ground, highest + deck, va="bottom", color=INK, bbox=backing)
    for landmark in sorted(landmarks, key=lambda each: each.start):
        middle = (max(landmark.start, left) + min(landmark.end, right)) / 2
        half = max(landmark.end - landmark.start, (right - left) / 300) / 2
        start, end = (landmark.start + landmark.end) / 2 - half, (landmark.start + landmark.end) / 2 + half
        nearest = min(stretches, key=lambda each: max(each.start - middle, middle - each.end))
        # One that the fill runs over is a culvert.
        level = nearest.fill_height * (0.65 if nearest.start <= middle <= nearest.end else 1)
        ground.fill_between([start, end], max(level - deck, level / 2), level, color=_STRUCTURE, lw=0, zorder=3)
        ground.vlines([start, end], 0, level, color=_STRUCTURE, lw=1.4, zorder=3)
        curve.axvspan(start, end, color=GREY, alpha=0.18, lw=0)
        labels.write(middle, user_text(landmark.name, language("Structure"), 22))


def _draw_settlement(
    panel: Axes, stretches: Sequence[Stretch], settlement: Quantity, language: Language
) -> list[Artist]:
    chainages, settled = _steps(stretches, lambda each: each.settlement)
    panel.fill_between(chainages, 0, settled, color=BLUE, alpha=0.14, lw=0)
    keys: list[Artist] = [*panel.plot(chainages, settled, color=BLUE, lw=1.4, label=language.name(settlement.name))]
    limits = [each.limit for each in stretches if each.limit is not None]
    if limits:
        keys += panel.plot(
            *_steps(stretches, lambda each: each.limit), color=RED, lw=1, ls="--", label=language("Limit")
        )
    most = max((value for value in settled if math.isfinite(value)), default=1.0)
    # A limit far above every settlement would flatten the curve.
    panel.set_ylim(
        1.08 * max([most, *(limit for limit in limits if limit < 5 * most), min(limits, default=0), 1e-3]), 0
    )
    panel.set_ylabel(lettering.label(language, settlement).replace(" (", "\n("))
    panel.grid(axis="y")
    return keys


def _mark_unserved(panels: Sequence[Axes], stretches: Sequence[Stretch], language: Language) -> list[Artist]:
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": RED, "hatch": "///", "lw": 0.6}
    spans = [(start, end) for start, end, stretch in _runs(stretches, lambda each: each.zone) if stretch.zone is None]
    for panel in panels:
        for span in spans:
            panel.axvspan(*span, **style)
    return [Patch(**style, label=language("No feasible design"))] if spans else []
