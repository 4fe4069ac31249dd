"""The optimum against a condition: a panel for its cost and for each choice, and a curve for the other conditions."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pilenet.results.figures import lettering
from pilenet.results.figures.style import BLUE, FULL_WIDTH, GREEN, GREY, INK, ORANGE, RED, new_figure, user_text
from pilenet.results.language.language import Language
from pilenet.results.language.text import named_values, value_text
from pilenet.solvers.quantities import Quantity

_MOST_CURVES, _MOST_PANELS = 8, 9


def draw_optima(
    curves: Sequence[Sequence[Mapping[str, Any]]],
    x: Quantity,
    others: Sequence[Quantity],
    shown: Sequence[Quantity],
    language: Language,
) -> Figure:
    """Each curve is a row of values for each x. The rows of one curve have the same values of the `others`."""
    shown, count = shown[:_MOST_PANELS], len(curves)
    columns = len(shown) if len(shown) < 4 else 2 + (len(shown) > 4)
    rows, kept = math.ceil(len(shown) / columns), np.unique(np.linspace(0, count - 1, _MOST_CURVES).round().astype(int))
    height = 2.3 * rows + 0.2 * math.ceil(len(kept) / 2) * bool(others)
    figure, panels = new_figure(height, columns, min(FULL_WIDTH, 4.5 * columns), rows)

    def numbers(quantity: Quantity, curve: Sequence[Mapping[str, Any]]) -> list[float]:
        return [
            math.nan
            if row[quantity.name] is None
            else float(quantity.encode(row[quantity.name]) if quantity.choices else row[quantity.name])
            for row in curve
        ]

    for panel, quantity in zip(panels, shown, strict=False):
        for number, colour, marker in zip(kept, cycle((BLUE, ORANGE, GREEN, RED, INK, GREY)), "os^Dv<>P"):
            curve = curves[number]
            name = language.render(named_values((each, curve[0][each.name]) for each in others))
            style: dict[str, Any] = {
                "ls": "" if x.choices else "-",
                "lw": 1.2,
                "ms": 4,
                "mfc": "white",
                "marker": marker,
            }
            panel.plot(
                numbers(x, curve),
                numbers(quantity, curve),
                color=colour,
                label=user_text(name, str(number + 1), 70),
                **style,
            )
        # A value of x that has no design stays in view.
        panel.update_datalim([(value, 0) for value in numbers(x, curves[0])], updatey=False)
        for axis, each in ((panel.xaxis, x), (panel.yaxis, quantity)):
            axis.set_label_text(lettering.label(language, each))
            if each.choices:
                values = list({row[each.name] for curve in curves for row in curve} - {None})
                names = [user_text(language.render(value_text(each, value)), "?", 14) for value in values]
                axis.set_ticks(each.encode(values), names)
        panel.grid()
    for panel in panels[len(shown) :]:
        panel.remove()
    if others:
        some = language("{shown} of {count} curves", shown=len(kept), count=count) if len(kept) < count else None
        figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=1 + (columns > 1), title=some
        )
    return figure
