"""Sobol indices of any vectorised function, with intervals from independent repeats."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pilenet.solvers.quantities import Array

CONFIDENCE = 0.95
DROPPED_WORTH_A_WARNING = 0.05
# Drawing stops at this many times the sample, so a function that has few values is given up.
_MOST_DRAWS = 16

# From shares between 0 and 1, with shape (inputs, points), to a column for each output.
Function = Callable[[Array], Mapping[str, Array]]


@dataclass(frozen=True)
class Repeat:
    """One estimate for one output. `indices` has first-order then total indices, or is None with too few values."""

    indices: Array | None
    varies: bool
    groups: int
    groups_dropped: int


@dataclass(frozen=True)
class IndexEstimate:
    value: float
    low: float
    high: float


def one_repeat(function: Function, inputs: int, size: int, seed: Sequence[int]) -> dict[str, Repeat]:
    """Saltelli's scheme on `size` groups, each of two points and their mixes.

    SciPy answers zero for every index if one value is NaN. So a group with a missing value is dropped whole, and
    more are drawn in its place.
    """
    from scipy.stats import qmc, sobol_indices

    engine = qmc.Sobol(2 * inputs, rng=np.random.default_rng(seed))
    kept: dict[str, Array] = {}
    draws: dict[str, tuple[int, int]] = {}
    for _ in range(_MOST_DRAWS):
        first, second = np.split(engine.random(size).T, 2)
        mixes = [np.where(np.arange(inputs)[:, None] == swapped, second, first) for swapped in range(inputs)]
        for name, column in function(np.hstack([first, second, *mixes])).items():
            groups = column.astype(np.float64).reshape(inputs + 2, size)
            whole = np.isfinite(groups).all(axis=0)
            kept[name] = np.hstack([kept.get(name, groups[:, :0]), groups[:, whole]])
            draws[name] = engine.num_generated, engine.num_generated - kept[name].shape[1]
        if all(groups.shape[1] >= size for groups in kept.values()):
            break

    repeats = {}
    for name, groups in kept.items():
        values, indices = groups[:, None, :size], None
        varies = bool(values.size and np.ptp(values[:2]) > 0)
        if groups.shape[1] >= size and varies:
            # SciPy fails on one input with one output, so it is then given that output twice.
            values = values.repeat(2 if inputs == 1 else 1, axis=1)
            result = sobol_indices(func={"f_A": values[0], "f_B": values[1], "f_AB": values[2:]}, n=size)
            indices = np.array([result.first_order, result.total_order]).reshape(2, -1, inputs)[:, 0]
        repeats[name] = Repeat(indices, varies, *draws[name])
    return repeats


def combine(estimates: Array) -> IndexEstimate:
    """The mean of independent estimates, with Student's interval."""
    from scipy.stats import t

    half_width = t.ppf((1 + CONFIDENCE) / 2, len(estimates) - 1) * estimates.std(ddof=1) / np.sqrt(len(estimates))
    mean = float(estimates.mean())
    return IndexEstimate(mean, mean - float(half_width), mean + float(half_width))
