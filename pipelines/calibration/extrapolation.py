"""The final settlement from the readings alone, by the two methods that a checker expects, under a constant load."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pilenet.solvers.quantities import DAYS_A_YEAR, Array

_FEWEST_READINGS, _FEWEST_DAYS = 4, 60
_LEAST_MOVEMENT = 3  # errors
_MOST_STEPS = 8
# A curve that has shown less than this share of its own extrapolation is too straight to give one.
_LEAST_SEEN = 0.2


@dataclass(frozen=True)
class Extrapolation:
    """The final `settlement` [mm] under the fill alone and the part `remaining`, or else the `reason` for none."""

    settlement: float | None = None
    remaining: float | None = None
    reason: str | None = None


def hyperbolic(times: Array, settled: Array) -> float:
    """t/s = a + b·t, so s tends to 1/b. Both count from the first reading, and the weights make it a fit to s."""
    times, settled = times[settled > 0], settled[settled > 0]
    if len(times) < 2:
        return np.inf
    slope, _ = np.polyfit(times, times / settled, 1, w=settled**2 / times)
    return float(1 / slope) if slope > 0 else np.inf


def asaoka(times: Array, settled: Array) -> float:
    """At equal steps of time s(i) = β0 + β1·s(i − 1), so s tends to β0/(1 − β1)."""
    even = np.interp(np.linspace(0, times[-1], min(len(times), _MOST_STEPS + 1)), times, settled)
    if not np.ptp(even[:-1]):
        return np.inf
    slope, intercept = np.polyfit(even[:-1], even[1:], 1)
    return float(intercept / (1 - slope)) if 0 < slope < 1 else np.inf


def extrapolate(method: Callable[[Array, Array], float], times: Array, values: Array, error: float) -> Extrapolation:
    """From the readings under the finished fill, in order of time [year]."""
    times, first = np.unique(times, return_index=True)
    values = values[first]
    if len(times) < _FEWEST_READINGS or np.ptp(times) < _FEWEST_DAYS / DAYS_A_YEAR:
        days = DAYS_A_YEAR * np.ptp(times) if len(times) else 0
        return Extrapolation(
            reason=f"it needs {_FEWEST_READINGS} readings over {_FEWEST_DAYS} days under the finished "
            f"fill, and there are {len(times)} over {days:.0f} days"
        )
    moved = float(values[-1] - values[0])
    if moved < _LEAST_MOVEMENT * error:
        return Extrapolation(reason=f"under the finished fill the plate has moved {moved:.3g} mm, too near its error")
    limit = method(times - times[0], values - values[0])
    if moved < _LEAST_SEEN * limit:
        return Extrapolation(reason="the readings do not yet slow down steadily enough to show where they will end")
    return Extrapolation(float(values[0]) + limit, max(limit - moved, 0.0))
