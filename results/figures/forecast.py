"""A plate's readings, and the forecast through them."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from pilenet.results.figures.style import BLUE, FULL_WIDTH, GREEN, INK, ORANGE, PALE, RED, new_figure
from pilenet.solvers.quantities import DAYS_A_YEAR, Array


def draw_forecast(
    curve: Array, readings: Array, fill: Array, openings: Mapping[str, float], middle: datetime | None
) -> Figure:
    """The works on the left, and the whole time on the right. Times are years from the `middle` of filling.

    The rows of `curve` are time, mean, low and high; those of `readings` and `fill` are time and value.
    """

    def shown(times: Array | float) -> Array:
        return np.asarray(dates.date2num(middle) + np.multiply(times, DAYS_A_YEAR) if middle else times)  # type: ignore[no-untyped-call]

    times, mean, low, high = curve
    start, latest = min(times[0], readings[0, 0]), max(readings[0, -1], fill[0, -1], *list(openings.values())[:1])
    figure, panels = new_figure(4.4, 2, FULL_WIDTH, 2, sharex="col", height_ratios=[1, 3], width_ratios=[1.5, 1])
    ends = (latest + 0.1 * (latest - start), max(times[-1], *openings.values(), latest))
    for upper, lower, end in zip(panels[:2], panels[2:], ends, strict=True):
        level = shown(np.append(fill[0], end)), np.append(fill[1], fill[1, -1])
        upper.fill_between(*level, color=PALE)
        upper.plot(*level, color=ORANGE, lw=1.5)
        upper.set(ylim=(0, 1.15 * fill[1, -1]))
        lower.fill_between(shown(times), low, high, color=BLUE, alpha=0.2, lw=0, label="90 % interval")
        lower.plot(shown(times), mean, color=BLUE, lw=1.5, label="Forecast")
        size = 3.5 if readings.shape[1] < 50 else 1.5
        lower.plot(shown(readings[0]), readings[1], "o", color=INK, ms=size, label="Readings")
        for (name, time), colour in zip(openings.items(), (RED, GREEN), strict=False):
            lower.axvline(float(shown(time)), color=colour, lw=1, ls="--", label=name)
        deepest = 1.08 * max(np.interp(end, times, high), readings[1].max())
        lower.set(xlim=shown(np.array([start, end])), ylim=(deepest, min(low.min(), 0)))
        if middle:
            ticks = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
            lower.xaxis.set(major_locator=ticks, major_formatter=dates.AutoDateFormatter(ticks))  # type: ignore[no-untyped-call]
        else:
            lower.set_xlabel("Years from the middle of filling")
        upper.grid()
        lower.grid()
    panels[0].set(ylabel="Fill (m)", title="During the works")
    panels[1].set(title="The whole time")
    panels[2].set(ylabel="Settlement of the plate (mm)")
    figure.legend(*panels[2].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure
