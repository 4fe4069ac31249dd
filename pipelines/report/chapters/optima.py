"""How the optimum moves with the swept conditions."""

from functools import partial

import numpy as np

from pilenet.pipelines.report.subject import Subject
from pilenet.results.figures.optima import draw_optima
from pilenet.results.report.document import Chapter, Paragraph, Picture
from pilenet.solvers.messages import Message, Name


def chapter(subject: Subject) -> Chapter | None:
    if not (subject.search and (optima := subject.search.groups)):
        return None
    rows, shape = optima.rows(), [len(axis) for axis in optima.axes]
    # The condition with the most values runs across, unless it has no order.
    across = max(range(len(shape)), key=lambda number: (not optima.axes[number].quantity.choices, shape[number]))
    curves = np.moveaxis(np.arange(len(rows)).reshape(shape), across, -1).reshape(-1, shape[across])
    x, others = optima.axes[across].quantity, [axis.quantity for axis in optima.axes if axis is not optima.axes[across]]
    shown = [optima.objective, *(each for each in optima.choices if each.name != optima.objective.name)]
    draw = partial(draw_optima, [[rows[place] for place in curve] for curve in curves], x, others, shown)
    caption = Message(
        "The optimum against {name}. Each point is a design of its own, and a gap is where none passes.",
        name=Name(x.name),
    )
    text = Message(
        "No design may choose its conditions, so each of the {combinations} has its own optimum. "
        "Those sizes are not rounded for setting out.",
        combinations=optima.combinations,
    )
    pictures = [Picture("optima", draw, caption)] if any(optima.bests) else []
    return Chapter("optima", Message("How the optimum moves"), [Paragraph(text), *pictures, optima.table()])
