"""A figure of a parametric study: its panels, its keys and what it says of the inputs that are held."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pilenet.results.figures import lettering
from pilenet.results.figures.chart import GOLD
from pilenet.results.figures.families import draw_series, explain_shades
from pilenet.results.figures.maps import draw_map
from pilenet.results.figures.panels import Keys, Note, Panel, Plot
from pilenet.results.figures.style import INK, STAR, new_figure
from pilenet.results.language.language import Language
from pilenet.solvers.messages import Listed, Message, Name

_MOST_COLUMNS = 4


def draw_plot(plot: Plot, language: Language) -> Figure:
    (panels, columns), first = _arranged(plot), plot.panels[0]
    rows = math.ceil(len(panels) / columns)
    width, height = (
        (5.0, 3.7)
        if len(panels) == 1
        else (min(3.6 * columns, 7.2 + 1.2 * (columns > 3)), 2.9 if first.y or columns < 3 else 2.1)
    )
    text = lettering.wrapped(" ".join(_sentence(note, language) for note in plot.notes), width)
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
        keys |= (draw_map if panel.kind == "map" else draw_series)(each, panel, plot, language)
        if panel.starred is not None and panel.starred.any():
            at = panel.x.values[panel.starred], upward.values[panel.starred]
            each.scatter(*at, 170, GOLD, marker="*", ec=INK, lw=0.8, zorder=6, clip_on=False)
            keys[language("Best design")] = Line2D([], [], mfc=GOLD, **STAR)
        lettering.label_axis(each.xaxis, panel.x, language)
        lettering.label_axis(each.yaxis, upward, language)
        if panel.x.quantity.choices:
            each.set_xlim(-0.5, len(panel.x.quantity.choices) - 0.5)
        if place % columns and place - 1 in alike:
            each.set_ylabel("")
            each.tick_params(labelleft=False)
    if first.kind != "map":
        explain_shades(figure, axes, panels, language)
    if text:
        figure.suptitle("\n".join(text), x=0.01, ha="left", size=8)
    if keys:
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=3 if width < 6 else 5, fontsize=8.5)
    return figure


def _arranged(plot: Plot) -> tuple[Sequence[Panel], int]:
    """The panels row by row, and how many are in a row. An output has a row to itself, or else a column."""
    panels, inputs = plot.panels, plot.inputs
    if 1 < inputs <= _MOST_COLUMNS:
        return panels, inputs
    if inputs > 1 and 1 < len(panels) // inputs <= _MOST_COLUMNS:
        return [panel for first in range(inputs) for panel in panels[first::inputs]], len(panels) // inputs
    return panels, 2 if len(panels) == 4 else min(len(panels), 3)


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
