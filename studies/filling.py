"""A study's filling, as a plate record shows it. Times are in years, and levels are shares of the height."""

import numpy as np

from pilenet.solvers.quantities import DAYS_A_YEAR, Array

# Each stage costs the solver as much as the first, so the levels are followed only this closely, with so many points.
_CLOSE_ENOUGH, _MOST_POINTS = 0.01, 24


def start_from_levels(times: Array, levels: Array) -> float | None:
    """When filling began: at the last level of 0, or else going back from the first level at the rate that follows it.

    None where the record shows too little of the rise to tell.
    """
    if levels[0] == 0:
        return float(times[levels == 0][-1])
    rise = levels[0] / 2
    if levels[0] + rise > levels[-1]:
        return None
    taken = _first_reaching(times, levels, levels[0] + rise) - times[levels == levels[0]][-1]
    return float(times[0] - taken * levels[0] / rise)


def filling_points(times: Array, levels: Array, now: float, plan: Array) -> Array:
    """Points (time from the start, level) of all the filling. Before the record and after `now`, it follows `plan`."""
    first = _first_reaching(plan[:, 0], plan[:, 1], levels[0])
    before = np.vstack([plan[plan[:, 1] < levels[0]], [first, levels[0]]])
    is_resting = len(levels) == 1 or levels[1] == levels[0]
    if first > times[0] or (first and not is_resting):
        before[:, 0] *= times[0] / first
    elif not is_resting:
        before = before[:1]
    points = np.vstack([[0, 0], before, np.column_stack([times, levels])])
    if levels[-1] < 1:
        # What the plan has left of a pause at about this level is still to come.
        level = next((each for each in plan[:-1, 1] if abs(each - levels[-1]) < _CLOSE_ENOUGH), levels[-1])
        reached, rested = (
            _first_reaching(plan[:, 0], plan[:, 1], level),
            now - _first_reaching(times, levels, levels[-1]),
        )
        pause = plan[plan[:, 1] == level, 0].max(initial=reached) - reached
        resumed = now + max(pause - rested, 0 if plan[-1, 0] else 1 / DAYS_A_YEAR)
        after = plan[plan[:, 1] > max(level, levels[-1])] + [resumed - reached - pause, 0]
        points = np.vstack([points, [resumed, levels[-1]], after])
    return _simplified(points[: np.argmax(points[:, 1] >= 1) + 1])


def _first_reaching(times: Array, levels: Array, level: float) -> float:
    after = min(int(np.searchsorted(levels, level)), len(levels) - 1)
    pair = slice(max(after - 1, 0), after + 1)
    return float(np.interp(level, levels[pair], times[pair]))


def _simplified(points: Array) -> Array:
    """The ends, and then in turn the point that lies farthest from the line through those that are kept."""
    times = points[:, 0] + 1e-9 * np.arange(len(points))  # A lift that is placed at once has two levels at one time.
    kept = [0, len(points) - 1]
    while len(kept) < _MOST_POINTS:
        misses = np.abs(np.interp(times, times[kept], points[kept, 1]) - points[:, 1])
        if misses.max() < _CLOSE_ENOUGH:
            break
        kept = sorted([*kept, int(misses.argmax())])
    return points[kept]
