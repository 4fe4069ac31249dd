"""Cost against settlement: the least that each limit would cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from pilenet.results.figures import lettering
from pilenet.results.figures.chart import GOLD, Series
from pilenet.results.figures.style import GREEN, GREY, RED, STAR, new_figure
from pilenet.results.language.language import Language


@dataclass(frozen=True)
class Front:
    """The designs that no other beats on both counts, from the strictest limit to the loosest."""

    output: Series
    objective: Series
    bound: str  # "min" or "max"
    limit: float | None
    marked: tuple[float, float] | None
    runners_up: Sequence[tuple[float, float]] = ()


def draw_trade_off(front: Front, star: str, language: Language) -> Figure:
    figure, (panel,) = new_figure(3.0)
    x, y = front.output.values, front.objective.values
    text = language("Best design at each limit")
    panel.plot(x, y, color=GREEN, lw=1.6, drawstyle="steps-post", marker="o" if len(x) < 150 else "", ms=3, label=text)
    if front.limit is not None:
        if front.limit > x[-1] if front.bound == "max" else front.limit < x[-1]:
            # The last design stays the best at any looser limit.
            panel.plot([x[-1], front.limit], [y[-1], y[-1]], color=GREEN, lw=1.6)
        panel.axvline(
            front.limit, color=RED, lw=1.2, label=lettering.limit(language, front.output.quantity, front.limit)
        )
    if front.runners_up:
        panel.plot(*np.transpose(front.runners_up), "o", ms=4, mfc="white", mec=GREY, label=language("Runners-up"))
    if front.marked and np.isfinite(front.marked).all():
        panel.plot(*front.marked, mfc=GOLD, label=language.render(star), **STAR)
    panel.set(
        xlabel=lettering.label(language, front.output.quantity),
        ylabel=lettering.label(language, front.objective.quantity),
    )
    panel.grid()
    figure.legend(loc="outside lower center", ncols=2)
    return figure
