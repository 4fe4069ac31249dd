"""The effect of each input alone: a tornado for each output."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pilenet.results.figures import lettering
from pilenet.results.figures.style import BLUE, INK, ORANGE, new_figure
from pilenet.results.language.language import Language
from pilenet.results.language.text import amount, decimals_for, to_decimals, value_text
from pilenet.solvers.quantities import Quantity


@dataclass(frozen=True)
class Swing:
    """An output at both ends of one input's range; NaN where that design is not solved."""

    input: Quantity
    ends: tuple[float | str, float | str]
    results: tuple[float, float]


@dataclass(frozen=True)
class Tornado:
    output: Quantity
    centre: float
    swings: Sequence[Swing]


def draw_effects(tornadoes: Sequence[Tornado], language: Language) -> Figure:
    """The tornadoes have their inputs in one order."""
    swings = tornadoes[0].swings
    figure, panels = new_figure(0.35 + len(tornadoes) * (0.6 + 0.4 * len(swings)), rows=len(tornadoes), sharey=True)
    for panel, tornado in zip(panels, tornadoes, strict=True):
        for row, swing in enumerate(tornado.swings):
            for result, offset, colour in zip(swing.results, (-0.19, 0.19), (BLUE, ORANGE), strict=True):
                solved = math.isfinite(result)
                end = result if solved else tornado.centre
                panel.barh(row + offset, end - tornado.centre, 0.36, left=tornado.centre, color=colour)
                text = (
                    to_decimals(result, decimals_for(result, tornado.output.unit)) if solved else language("not solved")
                )
                left, right = (text, "") if end < tornado.centre else ("", text)
                # A choice has no low or high end, so its bar names it, on the side away from the inputs' names.
                if swing.input.choices:
                    right = f"{right} ({lettering.value(language, swing.input, swing.ends[offset > 0])})".strip()
                for words, x, gap, side in ((left, end, -3, "right"), (right, max(end, tornado.centre), 3, "left")):
                    place = (x, row + offset)
                    panel.annotate(words, place, (gap, 0), textcoords="offset points", ha=side, va="center", size=8.5)
        panel.axvline(tornado.centre, color=INK, lw=0.8)
        panel.use_sticky_edges = False
        panel.margins(x=0.22)
        panel.set_xlabel(lettering.label(language, tornado.output))
        panel.tick_params(axis="y", length=0)
    panels[0].set_yticks(range(len(swings)), [_range(swing, language) for swing in swings], parse_math=False, size=8.5)
    panels[0].set_ylim(len(swings) - 0.5, -0.5)
    keys = [
        Patch(fc=BLUE, label=language("Low end of the range")),
        Patch(fc=ORANGE, label=language("High end of the range")),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


def _range(swing: Swing, language: Language) -> str:
    name = language.name(swing.input.name)
    if swing.input.choices:
        return name
    low, high = value_text(swing.input, swing.ends[0]), amount(swing.input, swing.ends[1])
    return f"{name}\n{language.render(low)} – {language.render(high)}"
