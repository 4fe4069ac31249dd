"""A quick estimate of the greatest moment for many designs of one section, from a few that are analysed.

The moments at the head, near it and deeper down arise in different ways, so each is fitted apart: as a product of
powers of the design's sizes and its settlement, by Bayesian linear regression. Each bound widens with the misfit in
that section, and with a design's distance from those that were analysed.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks import reinforcement
from pilenet.solvers.cross_section.analysis import SectionResult
from pilenet.solvers.cross_section.remembered import analysed_rows
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status

ANALYSED = 12
_TOPS = (0.0, 0.01, 4.0)  # m, of the pile's three parts
# From random sections: the usual power of each of `_traits` in each part, and its scatter between sections.
_POWERS = np.array(
    [[0, -0.35, 0.07, 0.3, 2.25, -0.1, 0.1], [0, 0, 0.33, 0.5, 0.6, -0.05, 0.7], [0, -0.3, 0.55, 0.3, -0.15, 0, 0.4]]
)
_SCATTER = np.array([100, 0.7, 0.1, 0.3, 0.5, 0.06, 0.7])
# In logarithms: the usual misfit, and the analyses that it counts as. The bound is so many deviations over the fit.
_MISFIT, _MISFIT_WEIGHT, _DEVIATIONS = 0.1, 10, 4.5
# Under this share of the greatest moment, or this many kN·m, a part's moment is noise.
_LEAST_SHARE, _LEAST_MOMENT = 0.3, 0.01
_STIFFNESS_OF_NO_MATTER = 1000.0  # kN/m, of a geogrid


@dataclass(frozen=True)
class Fit:
    centre: Array
    powers: Array  # by part and trait
    misfits: Array
    doubt: Array  # a triangular root of the powers' covariance, over the misfit's variance

    def moments(self, batch: Batch) -> tuple[Array, Array]:
        """The estimate and the bound [kN·m]."""
        traits = [trait - centre for trait, centre in zip(_traits(batch), self.centre, strict=True)]

        def combined(weights: Array) -> Array:
            # Not by BLAS, whose last bit depends on the batch.
            terms = (weight * trait for weight, trait in zip(weights.astype(np.float32), traits, strict=True) if weight)
            return np.asarray(sum(terms, np.zeros(1, np.float32)))

        reach = _DEVIATIONS * np.sqrt(1 + sum(np.square(combined(row)) for row in self.doubt))
        parts = [combined(powers) for powers in self.powers]
        bounds = (part + float(misfit) * reach for part, misfit in zip(parts, self.misfits, strict=True))
        return np.exp(reduce(np.maximum, parts)), np.exp(reduce(np.maximum, bounds))


def fit(spread: Batch) -> Fit | None:
    """From solved designs that span a section's range. None if half of those analysed find no equilibrium."""
    traits = np.array(np.broadcast_arrays(*_traits(spread)), np.float64)
    centre = np.append(0, traits[1:].mean(axis=1)).astype(np.float32)
    traits = (traits - centre[:, None]).T
    results = analysed_rows(spread, _most_telling(traits))
    rows = [row for row, result in results.items() if result.status == Status.OK]
    if 2 * len(rows) <= len(results):
        return None
    known, moments = traits[rows], np.log([_by_part(results[row]) for row in rows])
    prior = np.diag(np.square(_MISFIT / _SCATTER))
    covariance = np.linalg.inv(prior + known.T @ known)
    changes = covariance @ known.T @ (moments - known @ _POWERS.T)
    powers = _POWERS + changes.T
    squares = np.square(moments - known @ powers.T).sum(axis=0) + (changes * (prior @ changes)).sum(axis=0)
    misfits = np.sqrt((squares + _MISFIT_WEIGHT * _MISFIT**2) / (len(rows) - 1 + _MISFIT_WEIGHT))
    return Fit(centre, powers, misfits, np.linalg.cholesky(covariance).T)


def _traits(batch: Batch) -> list[Array]:
    """The logarithms of what the moment depends on, after a constant."""
    sheets = reinforcement.main_geogrid(batch).stiffness * ~reinforcement.is_uniaxial(batch)
    sizes = (
        np.full(1, math.e),
        batch["pile_length"],
        batch["pile_modulus"] * piles.pile_section(batch).second_moment,
        batch["cell_area"],
        batch["cap_diameter"],
        sheets + reinforcement.transverse_geogrid(batch).stiffness + _STIFFNESS_OF_NO_MATTER,
        np.maximum(batch["settlement"], 1),
    )
    return [np.log(size.astype(np.float32)) for size in sizes]


def _most_telling(traits: Array) -> list[int]:
    """Choose the designs to analyse. Each is the one that the fit to those before it would know least about."""
    chosen: list[int] = []
    precision, is_new = np.diag(np.square(_MISFIT / _SCATTER)), np.ones(len(traits), bool)
    while len(chosen) < ANALYSED and is_new.any():
        doubt = (traits @ np.linalg.inv(precision) * traits).sum(axis=1)
        # Rounded, so that machines whose last bits differ choose alike.
        chosen.append(row := int(np.where(is_new, doubt.round(3), -1).argmax()))
        precision, is_new = precision + np.outer(traits[row], traits[row]), is_new & (traits != traits[row]).any(axis=1)
    return chosen


def _by_part(result: SectionResult) -> Array:
    greatest = np.maximum.reduceat(
        np.append(abs(result.moments).max(axis=0, initial=0), 0), result.depth.searchsorted(_TOPS)
    )
    return np.asarray(np.maximum(greatest, max(_LEAST_SHARE * result.pile_moment, _LEAST_MOMENT)))
