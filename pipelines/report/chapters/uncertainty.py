"""How likely the design is to meet its targets under [uncertainty], and what more certainty would cost."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from pilenet.pipelines.answers.design import value_cell
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.search.reliable import best_at_each_level
from pilenet.pipelines.uncertainty.reliability import (
    DEFAULT_SAMPLES,
    Reliability,
    percentiles_table,
    probabilities_table,
    reliability_of,
)
from pilenet.results.figures.chart import Series
from pilenet.results.figures.reliability import draw_cost_of_reliability, draw_histogram
from pilenet.results.language.text import label, number
from pilenet.results.report.document import Block, Chapter, Paragraph, Picture, Subheading
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.studies.study import Study

LEVELS = (0.8, 0.9, 0.95, 0.99)
_SEED = 0
_DISTRIBUTIONS = {"normal": Message("normal"), "lognormal": Message("lognormal"), "uniform": Message("uniform")}


def chapter(subject: Subject) -> Chapter | None:
    if not (subject.study.uncertainty.variables and subject.design.is_solved):
        return None
    answer = _sampled(subject)
    blocks = [
        *chance_of_meeting_targets(subject),
        *_probabilities(answer),
        *_histogram(subject, answer),
        *_cost_of_reliability(subject, answer),
        _assumptions(subject.study),
    ]
    return Chapter("uncertainty", Message("Uncertainty"), blocks)


def chance_of_meeting_targets(subject: Subject) -> Iterator[Block]:
    if subject.study.uncertainty.variables and subject.design.is_solved and (overall := _sampled(subject).overall):
        text = Message(
            "{role}: the probability of meeting all targets is {probability}.",
            role=subject.role,
            probability=str(overall),
        )
        yield Paragraph(text, "caution" if overall.value < LEVELS[1] else "")


@lru_cache(maxsize=1)  # two chapters ask
def _sampled(subject: Subject) -> Reliability:
    return reliability_of(subject.design, DEFAULT_SAMPLES, _SEED)


def _probabilities(answer: Reliability) -> Iterator[Block]:
    yield probabilities_table(answer, with_checks=False)
    yield percentiles_table(answer)
    if lost := sum(answer.unsolved.values()):
        text = Message(
            "{lost:,} samples are outside a valid range or could not be solved. "
            "They count as misses, and the percentiles leave them out.",
            lost=lost,
        )
        yield Paragraph(text, "caution")


def _histogram(subject: Subject, answer: Reliability) -> Iterator[Block]:
    output, bound, _ = subject.charted
    targets = [target for target in answer.each if target.name == output.name and not target.is_check]
    column = next((target.column for target in targets if target.bound == bound), output.name)
    draws = answer.draws.get(column, np.empty(0))
    draws = draws[np.isfinite(draws)]
    if len(draws) and draws.min() < draws.max():
        design = subject.design
        limits = [target.limit for target in targets if target.column == column]
        draw = partial(draw_histogram, Series(design.quantities[column], draws), design.values[column], limits)
        yield Picture("spread", draw, Message("{output}: its distribution over the samples.", output=Name(column)))


def _cost_of_reliability(subject: Subject, answer: Reliability) -> Iterator[Block]:
    study, search = subject.study, subject.search
    if not (search and search.best and answer.overall and study.search):
        return
    objective = search.objective
    found, is_whole = best_at_each_level(study, LEVELS, _SEED)
    yield Subheading(Message("What reliability costs"))
    if found:
        now = subject.design.values[objective.name]
        points = [(each.probability or 0.0, each.design.values[objective.name]) for each in found]
        draw = partial(draw_cost_of_reliability, objective, points, (answer.overall.value, now), subject.role)
        caption = Message("{objective} against reliability.", objective=Name(objective.name))
        yield Picture("cost_of_reliability", draw, caption)
        names = [name for name in found[0].design.inputs if name != objective.name]
        rows = [
            [100 * level, Cell(str(each.overall), "number"), *(value_cell(each.design, name) for name in names)]
            + [Cell(value, digits=5), round(100 * (value - now) / abs(now), 1) if now else math.nan]
            for level, each, (_, value) in zip(LEVELS, found, points, strict=False)
        ]
        head = [Message("Required (%)"), Message("Probability"), *(label(study.names[name]) for name in names)]
        yield Table.of([*head, label(objective), Message("Over the starred design (%)")], rows)
    if len(found) < len(LEVELS):
        text = Message("No design was found that reaches {level} %.", level=number(100 * LEVELS[len(found)]))
        yield Paragraph(text, "caution")
    if not is_whole:
        text = Message("These are from a thinned grid; a full search for each level may find cheaper ones.")
        yield Paragraph(text, "note")


def _assumptions(study: Study) -> Table:
    is_output = {variable.line: variable.is_output for variable in study.uncertainty.variables}
    for_all_layers = {variable.line for variable in study.uncertainty.variables if variable.name != variable.line}
    rows = []
    for key, line in study.uncertainty.lines.items():
        if key not in is_output:
            continue
        name: str = Name(key)
        remarks = []
        if is_output[key]:
            name = Message("{name}: the model's error", name=name)
            remarks.append(Message("mean factor {bias}", bias=number(line.get("bias", 1))))
        if key in for_all_layers:
            name = Message("{name}: every layer", name=name)
            remarks.append(Message("correlation {value} between layers", value=number(line.get("correlation", 0))))
        for other, value in line.get("correlated_with", {}).items():
            remarks.append(Message("correlation {value} with {other}", value=number(value), other=Name(other)))
        rows.append([name, _DISTRIBUTIONS[line["distribution"]], line["cov"], Listed(remarks)])
    head = ["", Message("Distribution"), Message("Coefficient of variation"), ""]
    return Table.of(head, rows, title=Message("What is uncertain"))
