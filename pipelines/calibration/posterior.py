"""Samples a posterior by sequential Monte Carlo. The prior is standard normal, and the likelihood exp(−misfit/2)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pilenet.pipelines.sweeps.sampling import normal_scores
from pilenet.solvers.quantities import Array

# From scores with shape (variables, samples) to each sample's χ²; infinite where it has none.
Misfit = Callable[[Array], Array]

_KEPT_SHARE = 0.5  # the effective share of the samples that one stage of tempering leaves
_MOST_STAGES, _MOST_MOVES = 60, 20
_ENOUGH_MOVES = 2.0  # a sample's mean number of moves, each counted by its squared length
_AIMED_ACCEPTANCE = 0.35


@dataclass(frozen=True)
class Posterior:
    """Equally weighted samples. `without_result` is the share of the prior's that had no misfit, and so no weight."""

    scores: Array
    misfits: Array
    without_result: float

    @property
    def chi_squared(self) -> float:
        """The least of misfit plus squared distance from the prior's centre, had the posterior been normal.

        For measurements that the prior could have given, it follows χ² with a degree of freedom for each.
        """
        return max(float((self.misfits + (self.scores**2).sum(axis=0)).mean()) - len(self.scores), 0.0)


def sample_posterior(misfit: Misfit, variables: int, size: int, seed: int) -> Posterior | None:
    """Samples of the posterior, or None where too few of the prior's samples have a misfit.

    The likelihood is brought in by stages, so a posterior that is narrow, far out or a curved ridge is still found.
    """
    random = np.random.default_rng(seed)
    scores = normal_scores(np.arange(size), variables, size, seed)
    misfits = misfit(scores)
    usable = np.isfinite(misfits)
    if usable.sum() < 2 * (variables + 1):
        return None
    scores, misfits = scores[:, usable], misfits[usable]
    power, step = 0.0, 1.0
    for stage in range(1, _MOST_STAGES + 1):
        rise = 1 - power if stage == _MOST_STAGES else _next_rise(misfits, 1 - power)
        last, power = rise == 1 - power, power + rise
        shares = np.cumsum(_weights(misfits, rise))
        kept = np.searchsorted(shares, (np.arange(size) + random.random()) / size * shares[-1])
        scores, misfits, step = _move(misfit, scores[:, kept], misfits[kept], power, step, random)
        if last:
            break
    return Posterior(scores, misfits, 1 - float(usable.mean()))


def _weights(misfits: Array, rise: float) -> Array:
    return np.asarray(np.exp(-rise / 2 * (misfits - misfits.min())))


def _next_rise(misfits: Array, most: float) -> float:
    rise = most
    while (weights := _weights(misfits, rise)).sum() ** 2 < _KEPT_SHARE * len(weights) * (weights**2).sum():
        rise *= 0.8
    return rise


def _move(
    misfit: Misfit, scores: Array, misfits: Array, power: float, step: float, random: np.random.Generator
) -> tuple[Array, Array, float]:
    """Metropolis moves that keep the samples' own normal fit, so that a nearly normal posterior takes very few."""
    centre = scores.mean(axis=1, keepdims=True)
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(scores)))
    deviations = np.sqrt(np.maximum(variances, 1e-24))[:, None]
    whitened = directions.T @ (scores - centre) / deviations

    def energy(scores: Array, misfits: Array, whitened: Array) -> Array:
        return np.asarray((power * misfits + (scores**2 - whitened**2).sum(axis=0)) / 2)

    travel = 0.0
    for _ in range(_MOST_MOVES):
        new_whitened = np.sqrt(1 - step**2) * whitened + step * random.normal(size=scores.shape)
        new_scores = centre + directions @ (deviations * new_whitened)
        new_misfits = misfit(new_scores)
        climb = energy(new_scores, new_misfits, new_whitened) - energy(scores, misfits, whitened)
        moved = climb < random.exponential(size=len(misfits))
        scores, whitened = np.where(moved, new_scores, scores), np.where(moved, new_whitened, whitened)
        misfits = np.where(moved, new_misfits, misfits)
        travel += float(moved.mean()) * step**2
        step = min(1.0, step * float(np.exp(2 * (moved.mean() - _AIMED_ACCEPTANCE))))
        if travel >= _ENOUGH_MOVES:
            break
    return scores, misfits, step
