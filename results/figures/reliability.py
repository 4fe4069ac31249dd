"""Under uncertainty: the distribution of one output, and what each level of reliability costs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from pilenet.results.figures import lettering
from pilenet.results.figures.chart import GOLD, Series
from pilenet.results.figures.style import BLUE, GREEN, INK, RED, STAR, new_figure
from pilenet.results.language.language import Language
from pilenet.solvers.quantities import Quantity

_BINS = 70
_SHOWN = (0.1, 99.9)  # percentiles, so that a long tail does not squeeze the rest


def draw_histogram(samples: Series, at_means: float, limits: Sequence[float], language: Language) -> Figure:
    """The samples are finite."""
    figure, (panel,) = new_figure(2.9)
    values = samples.values.astype(np.float64)
    low, high = np.percentile(values, _SHOWN)
    counts, edges = np.histogram(values, _BINS, (low, high))
    panel.stairs(100 * counts / len(values), edges, fill=True, color=BLUE, alpha=0.55)
    panel.axvline(at_means, color=INK, lw=1, ls="--", label=language("At the mean values"))
    for limit in limits:
        panel.axvline(limit, color=RED, lw=1.2, label=lettering.limit(language, samples.quantity, limit))
    panel.set(xlabel=lettering.label(language, samples.quantity), ylabel=language("Share of samples (%)"))
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def draw_cost_of_reliability(
    objective: Quantity,
    points: Sequence[tuple[float, float]],
    marked: tuple[float, float] | None,
    star: str,
    language: Language,
) -> Figure:
    """Each point is a probability and the objective of the best design that has it."""
    figure, (panel,) = new_figure(3.2)
    probabilities, values = np.array(points).T
    panel.plot(
        100 * probabilities, values, color=GREEN, lw=1.6, marker="o", ms=4, label=language("Best design at each level")
    )
    if marked:
        panel.plot(100 * marked[0], marked[1], mfc=GOLD, label=language.render(star), **STAR)
    panel.set(xlabel=language("Probability of meeting all targets (%)"), ylabel=lettering.label(language, objective))
    panel.set_xlim(right=100)
    panel.grid()
    figure.legend(loc="outside lower center", ncols=2)
    return figure
