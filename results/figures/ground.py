"""The soil layers, as the sections through the piles and through the embankment both draw them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from pilenet.results.figures.style import GREY, user_text
from pilenet.results.language.language import Language

SOIL_COLOURS = ("#e9dcc3", "#cfd6c4", "#dcd0c8", "#c9d3d9", "#e3d3ae", "#d3c9b8")
FILL, CONCRETE = "#f3e3a9", "#8d97a3"
LABEL_BACKING: dict[str, Any] = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1.2}


@dataclass(frozen=True)
class DrawnLayer:
    name: str
    base: float  # m
    properties: str  # the line under its name

    def title(self, index: int, longest: int, language: Language) -> str:
        """`longest` counts Latin letters. Other characters are twice as wide."""
        numbered = language("Layer {number}", number=index + 1)
        return user_text(self.name, numbered, longest if self.name.isascii() else longest // 2)


def draw_layers(
    panel: Axes, layers: Sequence[DrawnLayer], ends: tuple[float, float], bottom: float, most_labels: int, sign: int = 1
) -> dict[int, float]:
    """Draw the layers down to `bottom`, and return the middle depths of the thickest, by index, to label.

    `sign` is -1 where the panel's axis is the level, and not the depth.
    """
    bases = [0.0, *(layer.base for layer in layers)]
    spans = [(top, min(base, bottom)) for top, base in pairwise(bases) if top < bottom]
    for (top, base), colour in zip(spans, cycle(SOIL_COLOURS)):
        size = ends[1] - ends[0], sign * (base - top)
        panel.add_patch(Rectangle((ends[0], sign * top), *size, fc=colour, ec=GREY, lw=0.4))
    thickest = sorted(range(len(spans)), key=lambda index: spans[index][0] - spans[index][1])[:most_labels]
    return {index: sum(spans[index]) / 2 for index in sorted(thickest)}


def spaced_apart(wanted: list[float], gap: float, last: float) -> list[float]:
    """Places in the same order, at least `gap` apart."""
    steps = gap * np.arange(len(wanted))
    pushed_down = np.maximum.accumulate(np.array(wanted) - steps) + steps
    return list(np.minimum(pushed_down, last - steps[::-1]))
