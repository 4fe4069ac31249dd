"""Two ways to bring forces into balance: a quick one that nearly always succeeds, and a careful one."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from pilenet.solvers.quantities import Array

_MOST_ITERATIONS = 40
# A tangent is renewed when this many iterations have not halved the imbalance, and after the most at the latest.
_SLOW_ITERATIONS, _MOST_ON_A_TANGENT = 3, 10
# A line search ends where the imbalance does under this share of the work that it did at the start.
_LITTLE_WORK = 0.3


class NoEquilibrium(ArithmeticError):
    pass


class Forces(Protocol):
    def imbalance(self, values: Array) -> Array: ...

    def corrector(self) -> Callable[[Array], Array]:
        """What turns an imbalance into a change of the values, by the tangent at the last values tried."""


def balance_quickly(forces: Forces, values: Array, allowed: float) -> Array:
    """The modified Newton method with Anderson's acceleration. It always makes one correction, to drain the water."""
    error, correct = forces.imbalance(values), forces.corrector()
    values = values + correct(error)
    tried: list[tuple[Array, Array, float]] = []
    for _ in range(_MOST_ITERATIONS):
        error = forces.imbalance(values)
        if (size := _size(error)) <= allowed:
            return values
        if len(tried) >= _SLOW_ITERATIONS and (
            2 * size > tried[-_SLOW_ITERATIONS][2] or len(tried) >= _MOST_ON_A_TANGENT
        ):
            correct, tried = forces.corrector(), []
        tried.append((values, error, size))
        if len(tried) > 1:
            # Go on from the point with the least imbalance, on the line through the last two.
            step, difference = values - tried[-2][0], error - tried[-2][1]
            back = (difference @ error) / (difference @ difference)
            values, error = values - back * step, error - back * difference
        values = values + correct(error)
    raise NoEquilibrium


def balance_carefully(forces: Forces, values: Array, allowed: float) -> Array:
    """Newton's method, with a line search on the work done."""
    error, correct = forces.imbalance(values), forces.corrector()
    values = values + correct(error)
    error = forces.imbalance(values)
    for _ in range(_MOST_ITERATIONS):
        if _size(error) <= allowed:
            return values
        change = forces.corrector()(error)
        little, low, high, share = _LITTLE_WORK * abs(change @ error), 0.0, 1.0, 1.0
        while True:
            error = forces.imbalance(values + share * change)
            low, high = (share, high) if change @ error > 0 else (low, share)
            if not abs(change @ error) > little or high - low < 1e-4:
                break
            share = (low + high) / 2
        values = values + share * change
    raise NoEquilibrium


def _size(error: Array) -> float:
    if not np.isfinite(size := float(np.linalg.norm(error))):
        raise NoEquilibrium
    return size
