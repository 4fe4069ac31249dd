"""Labelled contours at round values."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from pilenet.results.figures.style import INK, RED
from pilenet.results.language.text import number
from pilenet.solvers.quantities import Array

_CONTOURS = 9
_LABEL_ROOM = 0.06  # as a share of the chart's width and height


def contour_levels(values: Array) -> list[float]:
    """Round values that share the chart evenly, since settlement spans a wide range unevenly."""
    known = values[np.isfinite(values)]
    if not len(known):
        return []
    levels = np.quantile(known, (np.arange(_CONTOURS) + 0.5) / _CONTOURS)
    gaps = np.maximum(np.gradient(levels), 1e-6 * np.abs(levels) + 1e-12)
    decades = 10 ** np.floor(np.log10(gaps))
    steps = decades * np.where(gaps >= 5 * decades, 5, np.where(gaps >= 2 * decades, 2, 1))
    rounded = {float(f"{level:.10g}") for level in np.round(levels / steps) * steps}
    return sorted(level for level in rounded if known.min() < level < known.max())


def draw_contours(panel: Axes, x: Array, y: Array, values: Array, limits: Sequence[float], marks: Array) -> None:
    """The limits are heavier. Labels keep clear of `marks`, a row for each point: a star would make 50 read as 5."""
    grid = x, y, np.ma.masked_invalid(values)
    crossed = {limit for limit in limits if (values < limit).any() and (values > limit).any()}
    if levels := sorted({*contour_levels(values), *crossed}):
        colours, widths = zip(*((RED, 1.8) if level in crossed else (INK, 0.6) for level in levels), strict=True)
        lines = panel.contour(*grid, levels=levels, colors=colours, linewidths=widths, linestyles="solid")
        limits_first = sorted(zip(levels, lines.allsegs, strict=True), key=lambda each: each[0] not in crossed)
        if places := _label_places(panel, marks, [segments for _, segments in limits_first]):
            panel.clabel(lines, fmt=lambda level: number(level, 10), fontsize=8, manual=places)


def _label_places(panel: Axes, marks: Array, contours: list[list[Array]]) -> list[tuple[float, float]]:
    """A point on each contour, near the middle and clear of the marks and of the other labels."""
    corner, far_corner = np.array([panel.get_xlim(), panel.get_ylim()]).T
    size = far_corner - corner
    taken, places = (marks - corner) / size, []
    for lines in contours:
        points = np.concatenate([np.empty((0, 2)), *lines, *((line[1:] + line[:-1]) / 2 for line in lines)])
        shares = (points - corner) / size
        is_clear = (np.abs(shares[:, np.newaxis] - taken) > _LABEL_ROOM).any(axis=2).all(axis=1)
        is_clear &= (np.abs(shares - 0.5) < 0.5 - _LABEL_ROOM / 2).all(axis=1)  # The frame would cut a label short.
        if is_clear.any():
            chosen = np.where(is_clear, np.hypot(*(shares - 0.5).T), np.inf).argmin()
            taken = np.vstack([taken, shares[chosen]])
            places.append((float(points[chosen, 0]), float(points[chosen, 1])))
    return places
