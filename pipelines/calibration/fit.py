"""A study's predictions for some measurements, and what those measurements can and cannot tell."""

import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pilenet.pipelines.calibration.posterior import Posterior, sample_posterior
from pilenet.pipelines.calibration.readings import covariance
from pilenet.pipelines.evaluation.evaluator import Evaluator, as_columns, take
from pilenet.pipelines.evaluation.uncertain_inputs import scattered_batch
from pilenet.pipelines.uncertainty.reliability import samples_per_task
from pilenet.solvers.consolidation.timing import stages
from pilenet.solvers.piles import SETTLEMENT
from pilenet.solvers.quantities import Array, Values
from pilenet.studies.measurements import Measurements
from pilenet.studies.study import Study
from pilenet.studies.uncertainty import Uncertainty

SIGNIFICANCE = 0.01
_WIDE_LOG_DEVIATION = 2.0  # of the logarithm, in the prior that stands for "any value"
_MOST_TIMES = 64  # of one design; between so many, a longer record's predictions are interpolated
_STEP = 0.02  # in a normal score, for slopes
# Two variables are confounded where, with all else known, they are this correlated, and one keeps this much variance.
_CONFOUNDED, _STILL_UNKNOWN = 0.7, 0.1


class Predictor:
    """The study's predictions of the measurements. Rows with the same inputs are solved once."""

    def __init__(self, study: Study, measurements: Measurements) -> None:
        self.study = study.updated(envelope=None) if study.envelope else study
        self.measurements = measurements
        cases = [item.case for item in measurements.items]
        table = np.column_stack([np.zeros(len(cases)), *(column[cases] for column in measurements.inputs.values())])
        distinct, self._row_of_item = np.unique(table, axis=0, return_inverse=True)
        self.rows = len(distinct)
        self.columns = as_columns(measurements.inputs, distinct[:, 1:])
        self.evaluator = Evaluator(self.study, self.columns, wanted={item.quantity.name for item in measurements.items})
        self.values = np.array([[item.value] for item in measurements.items])
        self._times = np.array([np.nan if item.time is None else item.time for item in measurements.items])
        self._is_timed = ~np.isnan(self._times)
        # What one sample costs, in designs solved.
        self.work = self.rows + len(stages(self.evaluator.example)) * int(self._is_timed.sum())

    @cached_property
    def whitening(self) -> Array:
        """Turns the misses of the measurements into independent ones, each of unit variance."""
        return np.linalg.inv(np.linalg.cholesky(covariance(self.measurements.items, self._row_of_item.ravel())))

    def at_means(self) -> Array:
        return self._predict({}, 1)[:, 0]

    def at(self, scores: Array, uncertainty: Uncertainty | None = None) -> Array:
        """Predictions with shape (measurements, samples), from correlated scores."""
        step = max(1, samples_per_task(self.study) // self.rows)
        factors = (uncertainty or self.study.uncertainty).factors(scores)
        starts, size = range(0, scores.shape[1], step), scores.shape[1]
        return np.hstack([self._predict(take(factors, slice(at, at + step)), min(step, size - at)) for at in starts])

    def posterior(
        self, size: int, seed: int, widening: float = 1.0, prior: Uncertainty | None = None
    ) -> Posterior | None:
        uncertainty = prior or self.study.uncertainty

        def misfit(scores: Array) -> Array:
            misses = self.whitening @ (self.at(uncertainty.mixing @ scores, uncertainty) - self.values) / widening
            return np.asarray(np.nan_to_num((misses**2).sum(axis=0), nan=np.inf, posinf=np.inf))

        return sample_posterior(misfit, len(uncertainty), size, seed)

    def _predict(self, factors: Values, size: int) -> Array:
        predicted, rows = np.empty((len(self.values), size)), self._row_of_item.ravel()
        if not self._is_timed.all():
            columns = {name: column.repeat(size if self.rows > 1 else 1) for name, column in self.columns.items()}
            tiled = {name: np.tile(column, self.rows) for name, column in factors.items()}
            results = self.evaluator(columns, factors=tiled)
            for number in np.flatnonzero(~self._is_timed):
                name = self.measurements.items[number].quantity.name
                predicted[number] = results[name][rows[number] * size : (rows[number] + 1) * size]
        for row in np.unique(rows[self._is_timed]):
            readings = self._is_timed & (rows == row)
            times, columns = self._times[readings], take(self.columns, slice(row, row + 1))
            knots, since = np.unique(times), self.measurements.items[readings.argmax()].since
            if len(knots) > _MOST_TIMES:
                even = np.linspace(0, 1, _MOST_TIMES // 2)
                knots = np.union1d(np.quantile(knots, even), knots[0] + even * np.ptp(knots))
            settled = self.settlement_at(columns, factors, knots if since is None else np.append(knots, since))
            settled = settled if since is None else settled[:-1] - settled[-1]
            place = np.interp(times, knots, np.arange(len(knots)))
            before, after = settled[np.floor(place).astype(int)], settled[np.ceil(place).astype(int)]
            predicted[readings] = before + (after - before) * (place % 1)[:, None]
        return predicted

    def settlement_at(self, columns: Values, factors: Values, times: Array) -> Array:
        """One row's settlement, with shape (times, samples). The model's error on `settlement` holds at all times."""
        study, history = self.study, self.study.model.history
        assert history
        batch, outside = study.batch(columns), np.array(False)
        if factors:
            batch, outside = scattered_batch(study, columns, None, batch, factors)
        with np.errstate(all="ignore"):
            settlement = history.at(self.evaluator.solve(batch), times[:, None])
        return np.where(outside, np.nan, settlement * factors.get(SETTLEMENT.name, 1.0))


@dataclass(frozen=True)
class Fit:
    """A posterior, and how well it fits.

    `chance` is that of measurements at least this far from what the prior expects.
    `widening` is 1 where some value fits. Otherwise it is the factor on every error that lets the best one fit.
    """

    posterior: Posterior
    chance: float
    widening: float


def fit(predictor: Predictor, chosen: Collection[str], size: int, seed: int) -> Fit | None:
    """The fit of the chosen variables, or None where the model gives no prediction for nearly all of the prior."""
    from scipy.special import chdtrc

    count = len(predictor.values)
    posterior = predictor.posterior(size, seed)
    if posterior is None:
        return None
    chance = float(chdtrc(count, posterior.chi_squared))
    if chance >= SIGNIFICANCE:
        return Fit(posterior, chance, 1.0)
    # A forecast must go through the readings, so a value far beyond the prior's reach is no fit to them.
    if predictor.measurements.readings and chdtrc(count, least := float(posterior.misfits.min())) < SIGNIFICANCE:
        return Fit(posterior, chance, math.sqrt(least / count))
    # Either the prior is wrong or nothing fits. Widening the prior to any value tells which.
    free = predictor.posterior(size, seed, prior=_widened_prior(predictor.study.uncertainty, chosen)) or posterior
    if chdtrc(count, free.chi_squared) >= SIGNIFICANCE:
        return Fit(posterior, chance, 1.0)
    widening = math.sqrt(min(free.chi_squared, posterior.chi_squared) / count)
    return Fit(predictor.posterior(size, seed, widening) or posterior, chance, widening)


def confounded(predictor: Predictor, found: Fit) -> list[tuple[str, str]]:
    """The pairs of variables that the measurements inform only together."""
    uncertainty = predictor.study.uncertainty
    scores = uncertainty.mixing @ found.posterior.scores
    # A sample, not their mean, which for a curved ridge lies off it.
    centre = scores[:, [(found.posterior.misfits + (found.posterior.scores**2).sum(axis=0)).argmin()]]
    steps = _STEP * np.eye(len(uncertainty))
    above, below, middle = np.split(
        predictor.at(np.hstack([centre + steps, centre - steps, centre])), [len(steps), -1], 1
    )
    # At the edge of a valid range, one side alone gives the slope.
    rises = np.where(np.isnan(above), middle - below, np.where(np.isnan(below), above - middle, (above - below) / 2))
    slopes = predictor.whitening @ np.nan_to_num(rises) / (_STEP * found.widening)
    precision = slopes.T @ slopes + np.eye(len(uncertainty))
    ties = np.abs(precision) / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    left = np.linalg.pinv(precision, rcond=0, hermitian=True).diagonal()
    return [
        (uncertainty.variables[first].name, uncertainty.variables[second].name)
        for first, second in itertools.combinations(range(len(uncertainty)), 2)
        if ties[first, second] > _CONFOUNDED and max(left[first], left[second]) > _STILL_UNKNOWN
    ]


def _widened_prior(prior: Uncertainty, chosen: Collection[str]) -> Uncertainty:
    cov = math.sqrt(math.expm1(_WIDE_LOG_DEVIATION**2))
    # The bias keeps the median, not the mean, at the design's value.
    variables = tuple(
        replace(each, distribution="lognormal", cov=cov, bias=each.bias * math.hypot(1, cov))
        if each.name in chosen
        else each
        for each in prior.variables
    )
    free = np.array([each.name in chosen for each in variables])
    return Uncertainty(variables, np.where(free | free[:, None], np.eye(len(free)), prior.correlation))
