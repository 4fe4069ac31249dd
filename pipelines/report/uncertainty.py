"""The section on [uncertainty]: how likely the design is to meet its targets, and what more certainty would cost."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.report.wording import INPUT_DIGITS, numeric, requirement_text, value_cell
from pilenet.pipelines.search.reliable import best_at_each_level
from pilenet.pipelines.uncertainty.reliability import DEFAULT_SAMPLES, Reliability, reliability_of
from pilenet.pipelines.uncertainty.sobol import CONFIDENCE
from pilenet.results.figures.chart import Series
from pilenet.results.figures.reliability import draw_cost_of_reliability, draw_spread
from pilenet.results.language.language import Language, number
from pilenet.results.report.document import Block, Cell, Heading, Paragraph, Picture, Section, Table
from pilenet.studies.study import Study

LEVELS = (0.8, 0.9, 0.95, 0.99)
_PERCENTILES = (5, 50, 95)
_SEED = 0


def uncertainty(subject: Subject, say: Language) -> Section | None:
    if not (subject.study.uncertainty.variables and subject.design.is_solved):
        return None
    answer = _sampled(subject)
    blocks = [
        *chance_of_meeting_targets(subject, say),
        *_probabilities(answer, say),
        *_spread(subject, answer, say),
        *_cost_of_reliability(subject, answer, say),
        Heading(say("What is uncertain")),
        _assumptions(subject.study, say),
    ]
    return Section("uncertainty", say("Uncertainty"), blocks)


def chance_of_meeting_targets(subject: Subject, say: Language) -> Iterator[Block]:
    if subject.study.uncertainty.variables and subject.design.is_solved and (overall := _sampled(subject).overall):
        text = say(
            "{role}: the probability of meeting all targets is {probability}.",
            role=say(subject.role),
            probability=overall,
        )
        yield Paragraph(text, "caution" if overall.value < LEVELS[1] else "")


@lru_cache(maxsize=1)  # two sections ask
def _sampled(subject: Subject) -> Reliability:
    return reliability_of(subject.design, DEFAULT_SAMPLES, _SEED)


def _probabilities(answer: Reliability, say: Language) -> Iterator[Block]:
    if answer.overall:
        rows: list[list[str | Cell]] = []
        for need in (need for need in answer.each if not need.is_check):
            levels = answer.percentiles.get(need.column, {})
            spread = (numeric(levels.get(f"p{share}", np.nan)) for share in _PERCENTILES)
            rows.append([requirement_text(say, need), Cell(str(answer.each[need]), "number"), *spread])
        percentiles = (say("{share}th percentile", share=share) for share in _PERCENTILES)
        yield Table([say("Target"), say("Probability"), *percentiles], rows)
        text = say(
            "From {samples:,} samples; ± is the sampling error, at {confidence:g} % confidence. "
            "The checks hold safety factors of their own, so they are judged at the mean values only.",
            samples=answer.samples,
            confidence=100 * CONFIDENCE,
        )
        yield Paragraph(text, "note")
    if lost := sum(answer.unsolved.values()):
        text = say(
            "{lost:,} samples are outside a valid range or could not be solved. "
            "They count as misses, and the spread leaves them out.",
            lost=lost,
        )
        yield Paragraph(text, "caution")


def _spread(subject: Subject, answer: Reliability, say: Language) -> Iterator[Block]:
    output, bound, _ = subject.charted
    needs = [need for need in answer.each if need.name == output.name and not need.is_check]
    column = next((need.column for need in needs if need.bound == bound), output.name)
    draws = answer.draws.get(column, np.empty(0))
    draws = draws[np.isfinite(draws)]
    if len(draws) and draws.min() < draws.max():
        design = subject.design
        limits = [need.limit for need in needs if need.column == column]
        draw = partial(draw_spread, Series(design.quantities[column], draws), design.values[column], limits)
        yield Picture("spread", draw, say("{output}: its spread over the samples.", output=say.name(column)))


def _cost_of_reliability(subject: Subject, answer: Reliability, say: Language) -> Iterator[Block]:
    study, search = subject.study, subject.search
    if not (search and search.best and answer.overall and study.search):
        return
    objective = search.objective
    found, is_whole = best_at_each_level(study, LEVELS, _SEED)
    yield Heading(say("What reliability costs"))
    if found:
        now = search.best[objective.name]
        points = [(each.probability or 0.0, each.design.values[objective.name]) for each in found]
        draw = partial(draw_cost_of_reliability, objective, points, (answer.overall.value, now), subject.role)
        yield Picture(
            "cost_of_reliability", draw, say("{objective} against reliability.", objective=say.name(objective.name))
        )
        names = [name for name in found[0].design.inputs if name != objective.name]
        rows = [
            [numeric(100 * level), Cell(str(each.overall), "number")]
            + [value_cell(say, study.names[name], each.design.values[name], INPUT_DIGITS) for name in names]
            + [numeric(value, 5), numeric(round(100 * (value - now) / abs(now), 1) if now else np.nan)]
            for level, each, (_, value) in zip(LEVELS, found, points, strict=False)
        ]
        head = [say("Required (%)"), say("Probability"), *(say.label(study.names[name]) for name in names)]
        yield Table([*head, say.label(objective), say("Over the starred design (%)")], rows)
    if len(found) < len(LEVELS):
        yield Paragraph(
            say("No design was found that reaches {level} %.", level=number(100 * LEVELS[len(found)])), "caution"
        )
    if not is_whole:
        yield Paragraph(
            say("These are from a thinned grid; `pilenet optimize --reliability` searches further."), "note"
        )


def _assumptions(study: Study, say: Language) -> Table:
    is_output = {variable.line: variable.is_output for variable in study.uncertainty.variables}
    for_all_layers = {variable.line for variable in study.uncertainty.variables if variable.name != variable.line}
    distributions = {"normal": say("normal"), "lognormal": say("lognormal"), "uniform": say("uniform")}
    rows: list[list[str | Cell]] = []
    for key, line in study.document["uncertainty"].items():
        if key not in is_output:
            continue
        name, remarks = say.name(key), []
        if is_output[key]:
            name = say("{name}: the model's error", name=name)
            remarks.append(say("mean factor {bias}", bias=number(line.get("bias", 1))))
        if key in for_all_layers:
            name = say("{name}: every layer", name=name)
            remarks.append(say("correlation {value} between layers", value=number(line.get("correlation", 0))))
        for other, value in line.get("correlated_with", {}).items():
            remarks.append(say("correlation {value} with {other}", value=number(value), other=say.name(other)))
        rows.append([name, distributions[line["distribution"]], numeric(line["cov"]), say.join(remarks)])
    return Table(["", say("Distribution"), say("Coefficient of variation"), ""], rows)
