"""The design chart, which shows what else could be built."""

from collections.abc import Iterator
from functools import partial

from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.report.chart import PENDING, UNCHECKED, UNSOLVED_CASE, Charted, chart_of
from pilenet.pipelines.report.subject import StoredSubject, Subject
from pilenet.results.figures.design_chart import draw_design_chart
from pilenet.results.language.text import Choice, amount, sentences
from pilenet.results.report.document import Block, Chapter, InteractiveChart, Paragraph, Picture
from pilenet.solvers.messages import Listed, Message, Name


def chapter(subject: Subject) -> Chapter | None:
    if not isinstance(subject, StoredSubject):
        return None
    charted, title = chart_of(subject), Message("Design chart")
    still = Picture("design_chart", partial(draw_design_chart, charted.chart, subject.role), title)
    if _has_every_best(charted):
        best = Message("Best of all {count:,} designs at this limit", count=subject.store.stored)
    else:
        best = Message("Best of the {count:,} charted designs at this limit", count=len(charted.chart.states))
    # A study that was made in Python has no file, but its store will do.
    source = subject.study_file if subject.study_file.endswith(".toml") else subject.store.folder.resolve().name
    chart = InteractiveChart(charted.chart, ["", *map(_reason, charted.reasons)], subject.role, still, best, source)
    return Chapter(
        "design-chart", title, [_what_is_charted(subject, charted), *_better_design(subject, charted), chart]
    )


def _has_every_best(charted: Charted) -> bool:
    return bool(charted.chart.listed and charted.chart.listed.has_every_best)


def _reason(reason: str | Requirement) -> str:
    if isinstance(reason, Requirement):
        return Message("Fails: {what}", what=reason.label)
    if reason == PENDING:
        return Message("The sweep has not reached it")
    if reason == UNCHECKED:
        return Message("Not fully checked")
    if reason == UNSOLVED_CASE:
        return Message("Not solved in a case of the envelope")
    return Message("Not solved: {status}", status=Choice(reason, STATUS))


def _what_is_charted(subject: StoredSubject, charted: Charted) -> Paragraph:
    chart, store = charted.chart, subject.store
    shown, designs = len(chart.states), store.stored if chart.kind == "points" else store.designs
    if not charted.is_stored:
        text = [
            Message(
                "The chart is a grid of {shown:,} designs over the study's ranges, solved for this report.", shown=shown
            )
        ]
    elif shown < designs:
        text = [Message("The chart is thinned to {shown:,} of the {designs:,} designs.", shown=shown, designs=designs)]
    else:
        text = [Message("The chart holds all {designs:,} designs.", designs=designs)]
    if subject.search and subject.search.under_all:
        text.append(Message("Each is judged under the conditions that govern the starred design."))
    if charted.thinned:
        inputs = Listed(
            Message("{name} {shown} of {swept}", name=Name(name), shown=kept, swept=swept)
            for name, (kept, swept) in charted.thinned.items()
        )
        text.append(Message("Values shown: {inputs}.", inputs=inputs))
    if _has_every_best(charted) and shown < designs:
        text.append(Message("The best design at each limit is still the best of them all."))
    elif subject.search and (shown < designs or not charted.is_stored):
        text.append(
            Message(
                "It passes through the starred design. At another limit, a better design may lie between those shown."
            )
        )
    return Paragraph(sentences(*text))


def _better_design(subject: StoredSubject, charted: Charted) -> Iterator[Block]:
    chart = charted.chart
    if chart.objective and chart.feasible.any():
        least = chart.objective.values[chart.feasible].min()
        if not subject.design.feasible or least < chart.objective.values[chart.start]:
            text = Message(
                "The chart holds a feasible design that is better than the starred one: {name} {value}. "
                "It was not among those that the starred one was chosen from; a further search may find it.",
                name=Name(chart.objective.quantity.name),
                value=amount(chart.objective.quantity, float(least), 5),
            )
            yield Paragraph(text, "caution")
