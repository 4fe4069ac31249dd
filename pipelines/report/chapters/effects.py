"""The effect of each swept input, as a tornado diagram."""

from functools import partial

from pilenet.pipelines.report.chart import chart_of
from pilenet.pipelines.report.subject import StoredSubject, Subject
from pilenet.pipelines.uncertainty.sensitivity import tornado
from pilenet.results.figures.effects import Swing, Tornado, draw_effects
from pilenet.results.report.document import Chapter, Picture
from pilenet.solvers.messages import Message


def chapter(subject: Subject) -> Chapter | None:
    design, axes = subject.design, [axis for axis in subject.axes if len(axis) > 1]
    if not (isinstance(subject, StoredSubject) and axes and design.is_solved):
        return None
    charted = chart_of(subject).chart.output.quantity.name
    names = [charted if charted in design.values else subject.charted[0].name]
    if subject.study.minimize in design.evaluator.outputs.keys() - names:
        names.append(subject.study.minimize)
    bars = tornado(design, axes, names)
    order = [bar["input"] for bar in bars[names[0]]]
    tornadoes = [
        Tornado(
            design.quantities[name],
            design.values[name],
            [
                Swing(subject.study.names[bar["input"]], (bar["low"], bar["high"]), (bar["at_low"], bar["at_high"]))
                for bar in sorted(bars[name], key=lambda bar: order.index(bar["input"]))
            ],
        )
        for name in names
    ]
    caption = Message(
        "Each input at both ends of its range, with the others held at the design that the chart marks. "
        "Those designs need not be feasible, and the extreme may lie between the ends."
    )
    picture = Picture("effects", partial(draw_effects, tornadoes), caption)
    return Chapter("effects", Message("Effect of each input"), [picture])
