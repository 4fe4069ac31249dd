"""The warnings of a calibration: what does not fit, what stays unknown, and what the written study leaves out."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from pilenet.pipelines.calibration.answer import Calibration
from pilenet.pipelines.calibration.fit import SIGNIFICANCE, Fit
from pilenet.results.plain import format_number
from pilenet.solvers.consolidation.timing import FILLING_TIME, WAITING_TIME
from pilenet.solvers.quantities import Array
from pilenet.studies.measurements import Measurements
from pilenet.studies.study import Study
from pilenet.studies.uncertainty import Uncertainty, Variable

_UNINFORMED = 0.9  # the share of the prior's standard deviation that is left
_NOTABLE_SHIFT, _NOTABLE_RESIDUAL, _POOR_SUMMARY = 0.5, 2.0, 0.3  # standard deviations
_SLIGHT_SHIFT = 0.2
_SUSPICIOUS_RATIO = 4.0
_MODEL_ERROR = '{ distribution = "lognormal", cov = 0.15 }'


def _described(study: Study, name: str) -> str:
    return f"the model's error on {name}" if name in study.model.results else name


def why_nothing_fits(answer: Calibration, table: Measurements) -> str:
    worst = max(answer.predictions, key=lambda each: abs(each.residual))
    causes = [
        "a slip in that row, a wrong unit, or errors that are too small",
        "ground or a design that is not the study's",
    ]
    if table.readings:
        origin = 'a column "time" counts from the middle of filling, and a column "days" from its start'
        causes = [
            f"the origin of time ({'check when filling began' if table.timeline.as_built else origin})",
            "filling that went otherwise than fill_level says or, without that column, the study",
            "a plate that was set late or disturbed (begin its record with a reading of 0)",
            "readings that are steps and not running totals",
            *causes,
        ]
    return (
        f"no value of {', '.join(answer.updates)} fits all the measurements within their errors, so no study is "
        f"written. The worst is {worst.measurement.quantity.name} ({worst.measurement.label}), "
        f"{abs(worst.residual):.1f} errors off. Likely causes: {'; '.join(causes)}. "
        "If all that is right, update other inputs too, with --inputs."
    )


def about_the_fit(answer: Calibration, found: Fit, fitted: Array) -> Iterator[str]:
    """Warnings of a poor fit.

    `fitted` is each measurement's mean prediction over the posterior of every variable, updated or not.
    """
    names = ", ".join(answer.updates)
    worst, in_the_fit = max(zip(answer.predictions, fitted, strict=True), key=lambda pair: abs(pair[0].residual))
    item = worst.measurement
    miss = f"{item.quantity.name} ({item.label}), {abs(worst.residual):.1f} errors off"
    # Among hundreds of readings, some are a few errors off by chance.
    notable = _NOTABLE_RESIDUAL + math.log10(len(fitted)) * bool(answer.forecast)
    if answer.chance < SIGNIFICANCE:
        yield (
            f"the measurements fit only values of {names} that the prior all but rules out, and the answer lies "
            "between the two. Check the units, and the design's value and its cov."
        )
    elif answer.allowed_for and abs(in_the_fit - item.value) / item.error <= notable < abs(worst.residual):
        predicted, measured = (
            item.quantity.with_unit(format_number(value, 4)) for value in (worst.after.value, item.value)
        )
        yield (
            f"at its mean values the calibrated study gives {predicted} for {item.quantity.name} ({item.label}), "
            f"against {measured} measured. The fit puts the difference down to what is allowed for but not updated."
        )
    elif abs(worst.residual) > notable:
        yield f"the fit is acceptable as a whole, but it leaves {miss}."
    if answer.confounded:
        pairs = ", or ".join(
            " from ".join(_described(answer.study, name) for name in pair) for pair in answer.confounded
        )
        yield (
            f"the measurements cannot tell {pairs}: a change in one can be made up by the other, "
            "so the priors decide how they share it."
        )
    if found.posterior.without_result:
        yield (
            f"{100 * found.posterior.without_result:.2g} % of the prior's samples are outside a valid range or cannot "
            "be solved. The measured design exists, so those values are ruled out."
        )


def about_the_readings(answer: Calibration, table: Measurements) -> Iterator[str]:
    if not table.readings:
        return
    last, opening = answer.predictions[-1], float(answer.study.inputs.get(WAITING_TIME.name, math.inf))
    measured, expected, now = last.measurement.value, last.before.value, last.measurement.time or 0.0
    if max(measured, expected) > _SUSPICIOUS_RATIO * (min(measured, expected) + last.measurement.error / 2):
        yield (
            f"the last reading is {measured:.4g} mm, where the study expected {expected:.0f} mm. Check the unit, and "
            "that the readings are running totals."
        )
    if not answer.study.batch(table.inputs)[FILLING_TIME.name].any():
        yield "the fill is taken as placed at once. Give filling_time or fill_level, or early readings will mislead."
    if table.inputs:
        yield f"the rows set {', '.join(table.inputs)}, so they are not of the study's design and give no forecast."
    if opening < now:
        yield (
            "the readings go on past the study's opening, and the road is taken to have been paved then. If it is not "
            f"yet paved, raise waiting_time to {math.ceil(100 * now) / 100:g} or more."
        )


def about_each_variable(
    answer: Calibration, scores: dict[str, Array], summaries: dict[Variable, float]
) -> Iterator[str]:
    study = answer.study
    varied = study.names.replaced_by([axis.name for axis in study.sweep])
    varied |= study.names.replaced_by([axis.name for axis in study.search])
    for summary, error in summaries.items():
        name = summary.name
        if scores[name].std() > _UNINFORMED and abs(scores[name].mean()) < _NOTABLE_SHIFT:
            yield f"the measurements say little about {_described(study, name)}: it is nearly as uncertain as before."
        if error > _POOR_SUMMARY:
            yield f"the written {summary.distribution} distribution only roughly matches {name}'s posterior."
        if name in varied:
            yield f"{name} is in [sweep] or [search], whose values take the place of the calibrated one."
        if summary.is_output:
            yield f"the bias on {name} acts in `reliability` and `optimize --reliability`; other commands ignore it."


def about_what_is_left_out(answer: Calibration, prior: Uncertainty, scores: dict[str, Array]) -> Iterator[str]:
    study = answer.study
    updated = np.array([variable.name in answer.updates for variable in prior.variables])
    is_tied = prior.correlation[updated].any(axis=0) & ~updated
    # Several slight shifts can add up to a miss.
    missed = any(abs(each.residual) > _NOTABLE_RESIDUAL for each in answer.predictions)
    shifts = np.array([abs(scores[variable.name].mean()) for variable in prior.variables])
    is_shifted = (shifts > (_SLIGHT_SHIFT if missed else _NOTABLE_SHIFT)) & ~updated
    # By line, since a layer that is updated alone loses its correlation with the others.
    tied, shifted = (
        list(dict.fromkeys(variable.line for variable in compress(prior.variables, flags)))
        for flags in (is_tied, is_shifted)
    )
    keys = [
        update.prior.line if update.prior.line in (*tied, *shifted) else name for name, update in answer.updates.items()
    ]
    remedy = f"--inputs {','.join(dict.fromkeys([*keys, *tied, *shifted]))}"
    if tied:
        yield (
            "the calibrated study drops the correlation between what is updated and "
            f"{', '.join(_described(study, line) for line in tied)}, which can make its scatter too small. "
            f"To keep it, use {remedy}."
        )
    if shifted:
        yield (
            f"the measurements also move {', '.join(_described(study, line) for line in shifted)}, which the "
            f"calibrated study leaves as before. To update that too, use {remedy}."
        )
    if not answer.forecast and not any(variable.is_output for variable in prior.variables):
        output = answer.predictions[0].measurement.quantity.name
        yield (
            "the model is taken as exact, so these intervals, and any probability from the calibrated study, are too "
            f"confident. Give its error a line in [uncertainty], such as {output} = {_MODEL_ERROR}."
        )
