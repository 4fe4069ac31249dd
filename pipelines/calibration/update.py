"""Updates a study's uncertain inputs from measurements, by Bayes' rule."""

import os
from collections.abc import Sequence

import numpy as np

from pilenet.pipelines.calibration.answer import Calibration, CredibleInterval, Prediction, Update
from pilenet.pipelines.calibration.files import save
from pilenet.pipelines.calibration.fit import Predictor, confounded, fit
from pilenet.pipelines.calibration.remarks import (
    about_each_variable,
    about_the_fit,
    about_the_readings,
    about_what_is_left_out,
)
from pilenet.pipelines.calibration.study import summarise, with_default_priors, with_posterior
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import take
from pilenet.pipelines.sweeps.sampling import normal_scores
from pilenet.solvers.arguments import require_names, require_path
from pilenet.solvers.consolidation.timing import FILLING_TIME
from pilenet.solvers.errors import InputError, require_whole_number
from pilenet.solvers.status import STATUS_MEANINGS
from pilenet.studies.faults import blaming
from pilenet.studies.measurements import Measurements, read_measurements
from pilenet.studies.study import Study, require_study
from pilenet.studies.uncertainty import design_value, variables_named

_SIGNIFICANT_ERRORS = 2  # errors
_ONE_DAY = 1 / 365
_MOST_SAMPLES, _FEWEST_SAMPLES, _DESIGNS_PER_MOVE = 2**14, 2**10, 2**16


def calibrate(
    study: Study,
    measurements: str | os.PathLike[str],
    inputs: Sequence[str] = (),
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    seed: int = 0,
) -> Calibration:
    """Update uncertain inputs from a table of measurements. The result's `study` has the new means and covs.

    Parameters
    ----------
    measurements
        A CSV or xlsx table with columns such as `settlement` and `settlement_error`, and any inputs that differ by row.
        A column `time`, in years from the middle of filling, makes a settlement a reading at that time.
    inputs
        What to update, named as in [uncertainty]; default: `modulus_factor`, and `cv_factor` for readings over time.
        Its line there is the prior; without one, the prior is lognormal with a cov of 0.5, or 1 for `cv_factor`. The
        other lines are allowed for, but not updated.
    out
        Write the calibrated study to this file. One that exists and differs is replaced only with `overwrite`.
    """
    require_study(study)
    require_whole_number("seed", seed, 0)
    out = None if out is None else require_path("out", out, "a file's path")
    table = read_measurements(require_path("measurements", measurements, "a table's path"), study)
    answer = calibrate_to(study, table, require_names("inputs", inputs), seed)
    if out is not None:
        save(answer, table, out, overwrite)
    return answer


def calibrate_to(study: Study, table: Measurements, keys: Sequence[str], seed: int) -> Calibration:
    prior_study, chosen = _choose(study, keys or _default_keys(study, table))
    predictor = Predictor(prior_study, table)
    _check_readings(predictor)
    values = _values_before(predictor, chosen)
    uncertainty = prior_study.uncertainty
    size = int(np.clip(2 ** (_DESIGNS_PER_MOVE // predictor.work).bit_length() // 2, _FEWEST_SAMPLES, _MOST_SAMPLES))
    size = max(size, 2 ** (16 * len(uncertainty)).bit_length())
    found = fit(predictor, chosen, size, seed)
    if found is None:
        raise study.refusal("nearly no sample of [uncertainty] can be solved; `pilenet reliability` tells why.")

    scores = dict(
        zip((each.name for each in uncertainty.variables), uncertainty.mixing @ found.posterior.scores, strict=True)
    )
    priors = [variable for variable in uncertainty.variables if variable.name in chosen]
    summaries = dict(summarise(prior, prior.factor(scores[prior.name])) for prior in priors)
    calibrated = with_posterior(prior_study, list(summaries), values, np.array([scores[each.name] for each in priors]))
    given = {variable.name for variable in study.uncertainty.variables}
    standard = normal_scores(np.arange(size), 1, size, seed)[0]
    updates = {}
    for prior, posterior in zip(priors, summaries, strict=True):
        value = values[prior.name]
        updates[prior.name] = Update(
            "-" if prior.is_output else study.names[prior.name].unit,
            prior,
            prior.name not in given,
            CredibleInterval.of(value * prior.bias, value * prior.factor(standard)),
            CredibleInterval.of(value * posterior.bias, value * prior.factor(scores[prior.name])),
        )
    predicted = (_predictions(each, size, seed) for each in (predictor, Predictor(calibrated, table)))
    answer = Calibration(
        calibrated,
        updates,
        [Prediction(*row) for row in zip(table.items, *predicted, strict=True)],
        [name for name in scores if name not in chosen],
        found.chance,
        found.widening,
        [pair for pair in confounded(predictor, found) if set(pair) & set(chosen)],
        list(table.warnings),
    )
    answer.warnings += [
        *about_the_fit(answer, found, predictor.at(np.array(list(scores.values()))).mean(axis=1)),
        *about_the_readings(answer, table),
        *about_each_variable(answer, scores, summaries),
        *about_what_is_left_out(answer, uncertainty, scores),
    ]
    return answer


def _default_keys(study: Study, table: Measurements) -> list[str]:
    stiffness, history = study.model.stiffness_input, study.model.history
    if not stiffness or stiffness not in study.inputs:
        return list(study.uncertainty.lines)
    if history and any(item.time is not None for item in table.items):
        return [stiffness, history.rate_input]
    return [stiffness]


def _check_readings(predictor: Predictor) -> None:
    """Refuse readings at times that the study cannot give a settlement for."""
    study, table = predictor.study, predictor.measurements
    for item in table.items:
        if item.time is not None and study.model.history:
            batch = study.batch(take(table.inputs, slice(item.case, item.case + 1)))
            if lacking := study.model.history.lacks(batch):
                raise study.refusal(f"the readings at given times in {table.file} need {', '.join(lacking)}.")
            filling = batch[FILLING_TIME.name].item()
            if item.time < -filling / 2 - _ONE_DAY:
                raise InputError(
                    f"{table.file}, {item.label}: the time ({item.time:.3g} year) is before filling starts. "
                    f"Time counts from the middle of filling, which takes {filling:g} year."
                )


def _choose(study: Study, keys: Sequence[str]) -> tuple[Study, list[str]]:
    """The study with a prior for each variable to update, and their names."""
    if not keys:
        raise study.refusal(f"{study.model.name} has no modulus_factor; name what to update with --inputs.")
    with blaming("--inputs"):
        members = {key: variables_named(study.names, study.site, key) for key in keys}
    given = {variable.name: variable for variable in study.uncertainty.variables}
    chosen = list(dict.fromkeys(name for names in members.values() for name in names))
    for name in chosen:
        if name in study.names.reserved:
            raise study.refusal(f"{name} cannot be updated: {study.names.reserved[name]}")
        if name in given and not given[name].cov:
            raise study.refusal(f"{name} has a cov of 0 in [uncertainty], so nothing can change it; raise the cov.")
    return with_default_priors(study, [key for key, names in members.items() if set(names) - set(given)]), chosen


def _values_before(predictor: Predictor, chosen: Sequence[str]) -> dict[str, float]:
    """The chosen inputs' values in the measured design, after checking that it can be calibrated."""
    study, table = predictor.study, predictor.measurements
    batch = predictor.evaluator.example
    for item in table.items:
        with blaming(table.file):
            predictor.evaluator.number(item.quantity.name)
    for item, predicted in zip(table.items, predictor.at_means(), strict=True):
        if np.isnan(predicted):
            design = Design(study, {name: float(column[item.case]) for name, column in table.inputs.items()})
            status, causes = design.status, "".join(f" {cause}" for cause in study.model.conflicts(design.batch))
            raise InputError(
                f"{table.file}, {item.label}: the measured design has no {item.quantity.name}. "
                f"Its status is {status.name.lower()}: {STATUS_MEANINGS[status]}.{causes}"
            )
        # Levelling records often count downward movement as negative.
        if item.quantity.name.endswith("settlement") and item.value + _SIGNIFICANT_ERRORS * item.error < 0 < predicted:
            raise InputError(
                f"{table.file}, {item.label}: {item.quantity.name} is {item.quantity.with_unit(f'{item.value:g}')}; "
                "give downward movement as a positive number."
            )
    values = {}
    for variable in study.uncertainty.variables:
        column = np.ones(1) if variable.is_output else design_value(batch, variable.name)
        if variable.name in chosen:
            if variable.name in study.names.replaced_by(table.inputs) or column.min() != column.max():
                raise InputError(f"{table.file} sets {variable.name}, so it cannot be updated; remove that column.")
            if column[0] in (0, np.inf):
                raise study.refusal(
                    f"{variable.name} is {column[0]:g}, which no factor can change; give it a first guess."
                )
            values[variable.name] = float(column[0])
    return values


def _predictions(predictor: Predictor, size: int, seed: int) -> list[CredibleInterval]:
    uncertainty = predictor.study.uncertainty
    samples = predictor.at(uncertainty.mixing @ normal_scores(np.arange(size), len(uncertainty), size, seed))
    biases = {variable.name: variable.bias for variable in uncertainty.variables}
    means = predictor.at_means() * [biases.get(item.quantity.name, 1.0) for item in predictor.measurements.items]
    return [CredibleInterval.of(mean, row) for mean, row in zip(means, samples, strict=True)]
