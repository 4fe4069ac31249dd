"""Contours of an output over two inputs, with the feasible region."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pilenet.results.figures import lettering
from pilenet.results.figures.contours import draw_contours
from pilenet.results.figures.panels import Keys, Panel, Plot
from pilenet.results.figures.style import GREY, RED
from pilenet.results.language.language import Language
from pilenet.results.language.text import number
from pilenet.solvers.quantities import Array

_FEASIBLE_AREA = "#b5dcc0"


def draw_map(axes: Axes, panel: Panel, plot: Plot, language: Language) -> Keys:
    assert panel.y
    output, keys = panel.output.values, Keys()
    # A derived input is unknown where no design is stored.
    is_placed = np.isfinite(panel.x.values + panel.y.values)
    x, y = (
        np.where(is_placed, each.values, np.nanmean(each.values) if is_placed.any() else 0)
        for each in (panel.x, panel.y)
    )

    def fill(where: Array, label: str, colour: str, hatch: str | None = None) -> None:
        if where.any():
            area = axes.contourf(
                x, y, np.ma.masked_where(~is_placed, where * 1.0), [0.5, 2], colors=colour, hatches=[hatch]
            )
            area.set(edgecolor=GREY, linewidth=0.4 * bool(hatch))
            keys[label] = Patch(fc=colour, ec=GREY, lw=0.4, hatch=hatch)

    if not plot.of_optima:
        fill(panel.feasible, plot.feasible_label(language), _FEASIBLE_AREA)
        # The area ends halfway to the next design, but never past the output's own limit.
        for bound, limit in panel.limits.items():
            if ((past := (output - limit) * (1 if bound == "max" else -1)) > 0).any():
                axes.contourf(x, y, np.ma.masked_invalid(past), [0, 2 * np.nanmax(past)], colors="white")
    fill(np.isnan(output), plot.blank_label(language), "white", "///")
    if is_placed.any():
        axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    starred = np.zeros(x.shape, bool) if panel.starred is None else panel.starred
    draw_contours(axes, x, y, output, list(panel.limits.values()), np.column_stack([x[starred], y[starred]]))
    title, known = lettering.label(language, panel.output.quantity), output[np.isfinite(output)]
    if len(known) and not np.ptp(known):
        title = language("{name}: {value} throughout", name=title, value=number(known[0]))
    if panel.by:
        by, code = panel.by.quantity, panel.by.values[0, :1]
        title += f"\n{language.name(by.name)} {lettering.amount(language, by, by.decode(code).item())}"
    axes.set_title(title.strip(), size=9)
    axes.spines[:].set_visible(True)
    if any((output < limit).any() and (output > limit).any() for limit in panel.limits.values()):
        keys[language("Limit")] = Line2D([], [], color=RED, lw=1.8)
    if not (plot.of_optima or panel.feasible.all()):
        keys[language("Not feasible")] = Patch(fc="white", ec=GREY, lw=0.4)
    return keys
