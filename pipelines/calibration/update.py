"""Updates a study's uncertain inputs from measurements, by Bayes' rule."""

import os
from collections.abc import Sequence

import numpy as np

from pilenet.pipelines.calibration.answer import Calibration, CredibleInterval, Prediction, Update
from pilenet.pipelines.calibration.files import save
from pilenet.pipelines.calibration.fit import Fit, Predictor, confounded, fit
from pilenet.pipelines.calibration.forecast import Forecaster
from pilenet.pipelines.calibration.readings import condensed
from pilenet.pipelines.calibration.remarks import (
    about_each_variable,
    about_the_fit,
    about_the_readings,
    about_what_is_left_out,
    why_nothing_fits,
)
from pilenet.pipelines.calibration.study import summarise, with_default_priors, with_posterior
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import take
from pilenet.pipelines.sweeps.sampling import normal_scores
from pilenet.solvers.arguments import require_names, require_path
from pilenet.solvers.consolidation.timing import FILLING_TIME, SIDEWAYS_DRAINAGE
from pilenet.solvers.errors import InputError, require_whole_number
from pilenet.solvers.status import STATUS_MEANINGS
from pilenet.studies.faults import blaming
from pilenet.studies.measurements import Measurements, read_measurements
from pilenet.studies.study import Study, require_study
from pilenet.studies.uncertainty import design_value, variables_named

_SIGNIFICANT_ERRORS = 2  # errors
_ONE_DAY = 1 / 365
_NEARER_IN_CM = 10**0.5
_MOST_SAMPLES, _FEWEST_SAMPLES, _DESIGNS_PER_MOVE = 2**14, 2**9, 2**16
_CLEARLY_BETTER = 6.0  # in χ²: twenty times as likely
_ALIKE = 0.9  # the ratio of two residual settlements that lie well within each other's interval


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
        A plate record has `date` or `days`, `fill_level` and `settlement`, and gives a forecast too.
    inputs
        What to update, named as in [uncertainty]; default: `modulus_factor`, and `cv_factor` for readings over time.
        Its line there is the prior; without one, the prior is lognormal with a cov of 0.5, or 1 for `cv_factor`. The
        other lines are allowed for, but not updated.
    out
        Write the calibrated study to this file, if a value fits. One that differs is replaced only with `overwrite`.
    """
    require_study(study)
    require_whole_number("seed", seed, 0)
    out = None if out is None else require_path("out", out, "a file's path")
    table = read_measurements(require_path("measurements", measurements, "a table's path"), study)
    answer = calibrate_to(study, table, require_names("inputs", inputs), seed)
    if out is not None and answer.fits:
        save(answer, table, out, overwrite)
    return answer


def calibrate_to(study: Study, table: Measurements, keys: Sequence[str], seed: int) -> Calibration:
    if as_built := table.timeline.as_built:
        study = study.updated(inputs=as_built)
    prior_study, chosen = _choose(study, keys or _default_keys(study, table))
    predictor = Predictor(prior_study, table)
    _check_readings(predictor)
    values = _values_before(predictor, chosen)
    _check_unit(predictor)
    uncertainty, fitted = prior_study.uncertainty, condensed(table)
    work = Predictor(prior_study, fitted).work
    size = int(np.clip(2 ** (_DESIGNS_PER_MOVE // work).bit_length() // 2, _FEWEST_SAMPLES, _MOST_SAMPLES))
    size = max(size, 2 ** (16 * len(uncertainty)).bit_length())
    prior_study, found, on_drainage = _fit_in_one_case(prior_study, fitted, chosen, size, seed)
    predictor = Predictor(prior_study, table)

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
        [pair for pair in confounded(Predictor(prior_study, fitted), found) if set(pair) & set(chosen)],
        [*table.warnings, *on_drainage],
    )
    answer.warnings += [*about_the_readings(answer, table), *about_each_variable(answer, scores, summaries)]
    if not answer.fits:
        answer.warnings.insert(0, why_nothing_fits(answer, table))
        return answer
    if table.readings and not table.inputs:
        answer.forecast = Forecaster(predictor, found, seed).forecast(table.readings[-1].time or 0.0)
    answer.warnings[:0] = about_the_fit(answer, found, predictor.at(np.array(list(scores.values()))).mean(axis=1))
    answer.warnings += about_what_is_left_out(answer, uncertainty, scores)
    return answer


def _fit_in_one_case(
    study: Study, table: Measurements, chosen: Sequence[str], size: int, seed: int
) -> tuple[Study, Fit, list[str]]:
    """The study with its case of drainage typed, its fit, and what there is to say of the other case.

    A cv that is fitted in one case is wrong in the other. Unless the readings tell them apart, the worse one is kept.
    """
    cases, design = [study], study.batch(table.inputs)
    if table.readings and SIDEWAYS_DRAINAGE.name not in {*table.inputs, *study.names.reserved}:
        if design.chosen(SIDEWAYS_DRAINAGE, "worse").all():
            choices = (False, True) if np.isfinite(design["crest_width"]).any() else (False,)
            cases = [study.updated(inputs={SIDEWAYS_DRAINAGE.name: choice}) for choice in choices]
    fits = [(case, found) for case in cases if (found := fit(Predictor(case, table), chosen, size, seed))]
    if not fits:
        raise study.refusal("nearly no sample of [uncertainty] can be solved; `pilenet reliability` tells why.")
    fits.sort(key=lambda pair: (pair[1].widening, pair[1].posterior.chi_squared))
    best, last = fits[0][1], fits[-1][1]
    if best is last or last.widening > 1 or last.posterior.chi_squared > best.posterior.chi_squared + _CLEARLY_BETTER:
        return *fits[0], []
    residuals = [Forecaster(Predictor(case, table), found, seed).mean_residual() for case, found in fits]
    if not any(residuals):  # With no opening there is nothing to compare, and the slower case is taken.
        return *fits[fits[1][0] is cases[0]], []
    if min(residuals) > _ALIKE * max(residuals):
        return *fits[0], []
    remark = (
        "the readings fit with and without sideways drainage, and the worse case is kept. The other gives "
        f"{min(residuals):.3g} mm after opening. To choose, give sideways_drainage = true or false."
    )
    return *fits[int(np.argmax(residuals))], [remark]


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
    if not table.readings or not study.model.history:
        return
    batch = study.batch(table.inputs)
    if lacking := study.model.history.lacks(batch):
        raise study.refusal(f"the readings at given times in {table.file} need {', '.join(lacking)}.")
    for item in table.readings:
        filling = take(batch.values, slice(item.case, item.case + 1))[FILLING_TIME.name].item()
        if (item.time or 0.0) < -filling / 2 - _ONE_DAY and abs(item.value) > _SIGNIFICANT_ERRORS * item.error:
            cure = f"Time counts from the middle of filling, which takes {filling:g} year."
            raise InputError(
                f"{table.file}, {item.label}: the plate has moved {item.value:g} mm before filling starts. "
                + ("Check that row, and when filling began." if table.timeline.as_built else cure)
            )


def _check_unit(predictor: Predictor) -> None:
    """Refuse readings of no stated unit that are nearer to the study as centimetres. Stiff, slow ground fits them."""
    table = predictor.measurements
    if table.readings and table.is_unit_assumed:
        measured, expected = max(item.value for item in table.readings), predictor.at_means()[-len(table.readings) :]
        if expected.max() > _NEARER_IN_CM * measured:
            raise InputError(
                f"{table.file}: the readings have no unit and reach {measured:g}, where the study expects "
                f'{expected.max():.0f} mm. Head them "settlement (cm)" or "settlement (mm)", whichever is right.'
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
        is_negative = item.time is None and item.value + _SIGNIFICANT_ERRORS * item.error < 0 < predicted
        if is_negative and item.quantity.name.endswith("settlement"):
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
