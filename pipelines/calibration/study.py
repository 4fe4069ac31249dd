"""The studies that a calibration starts from and ends with: their [uncertainty] holds its prior and its posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pilenet.solvers.quantities import Array
from pilenet.studies.study import Study
from pilenet.studies.uncertainty import MOST_COV, Variable

DEFAULT_PRIOR = {"distribution": "lognormal", "cov": 0.5}
# Ground often drains several times as fast as its samples do.
DEFAULT_RATE_PRIOR = DEFAULT_PRIOR | {"cov": 1.0}
_FAMILIES = ("lognormal", "normal", "uniform")
_SCORES = np.array([-1.645, -0.674, 0.0, 0.674, 1.645])
# Another family takes the prior's place only if its quantiles are nearer by this many standard deviations.
_CLEARLY_NEARER = 0.08
_DIGITS = 6


def with_default_priors(study: Study, keys: Sequence[str]) -> Study:
    rate = study.model.history and study.model.history.rate_input
    return study.updated(uncertainty={key: DEFAULT_RATE_PRIOR if key == rate else DEFAULT_PRIOR for key in keys})


def summarise(prior: Variable, factors: Array) -> tuple[Variable, float]:
    """The distribution with these factors' mean and cov, and its worst error in a quantile, in standard deviations."""
    from scipy.special import ndtr

    mean, deviation = float(factors.mean()), float(factors.std())
    quantiles = np.quantile(factors, ndtr(_SCORES))
    cov = min(deviation / abs(mean), MOST_COV)
    fits = [replace(prior, distribution=family, cov=cov, bias=mean) for family in _FAMILIES]
    errors = {fit: float(np.abs(fit.factor(_SCORES) - quantiles).max()) / (deviation or 1.0) for fit in fits}
    best = min(fits, key=lambda fit: errors[fit] + _CLEARLY_NEARER * (fit.distribution != prior.distribution))
    return best, errors[best]


def with_posterior(study: Study, fits: Sequence[Variable], values: Mapping[str, float], scores: Array) -> Study:
    """The calibrated study. `values` are the inputs' values before, and `scores` has a row of samples for each fit."""
    from scipy.special import ndtri

    updated = {fit.name for fit in fits}
    still_used = {variable.line for variable in study.uncertainty.variables if variable.name not in updated}
    lines: dict[str, Any] = {}
    for key, line in study.uncertainty.lines.items():
        if key in still_used:
            ties = {other: value for other, value in line.get("correlated_with", {}).items() if other not in updated}
            lines[key] = {name: value for name, value in {**line, "correlated_with": ties}.items() if value != {}}

    ranks = scores.argsort(axis=1).argsort(axis=1)
    # Weakened by as much as rounding could add, so that the written correlations can still all hold.
    correlation = np.corrcoef(ndtri((ranks + 0.5) / ranks.shape[1])) * (1 - len(fits) * 10.0**-_DIGITS)
    for number, fit in enumerate(fits):
        line = lines[fit.name] = {"distribution": fit.distribution, "cov": _rounded(fit.cov, 4)}
        if fit.is_output:
            line["bias"] = _rounded(fit.bias, _DIGITS)
        if number:
            earlier = zip(fits[:number], correlation[number].tolist(), strict=False)
            line["correlated_with"] = {other.name: round(value, _DIGITS) for other, value in earlier}
    means = {fit.name: _rounded(values[fit.name] * fit.bias, _DIGITS) for fit in fits if not fit.is_output}
    return study.updated(uncertainty=None).updated(name=f"{study.name}-calibrated", inputs=means, uncertainty=lines)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
