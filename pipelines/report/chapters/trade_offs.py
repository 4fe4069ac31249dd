"""What a tighter or easier target would cost, why better designs fail, the runners-up, and cost against carbon."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pilenet.pipelines.answers.comparison import better_designs_table, designs_table
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.chart import chart_of
from pilenet.pipelines.report.cheaper import kept_out
from pilenet.pipelines.report.front import front_of, front_of_carbon
from pilenet.pipelines.report.subject import StoredSubject, Subject
from pilenet.results.figures.chart import Series
from pilenet.results.figures.trade_off import Front, draw_trade_off
from pilenet.results.report.document import Block, Chapter, Picture, Subheading
from pilenet.solvers.messages import Message, Name

_CARBON_ROWS = 6


def chapter(subject: Subject) -> Chapter | None:
    if not isinstance(subject, StoredSubject) or (search := subject.search) is None:
        return None
    better = better_designs_table(search.design, search.objective, kept_out(subject))
    tables = filter(None, [search.target_prices_table(), better, search.runners_up_table()])
    blocks = [*_cost_of_each_limit(subject), *tables, *_cost_against_carbon(subject)]
    return Chapter("trade-off", Message("Trade-offs and runners-up"), blocks) if blocks else None


def _cost_of_each_limit(subject: StoredSubject) -> Iterator[Block]:
    charted = chart_of(subject)
    if not (found := front_of(subject, charted.chart)):
        return
    front, is_whole = found
    caption = Message(
        "{objective} against {output}, for the best of all the designs that meet every other target and check."
        if is_whole
        else "{objective} against {output}, for the best charted designs that meet every other target and check.",
        objective=Name(front.objective.quantity.name),
        output=Name(front.output.quantity.name),
    )
    yield Picture("trade_off", partial(draw_trade_off, front, subject.role), caption)


def _cost_against_carbon(subject: StoredSubject) -> Iterator[Block]:
    # The stored rows would each win by their conditions.
    design, stored = subject.design, None if subject.has_conditions else front_of_carbon(subject)
    if not (stored and len(stored.x) and design.feasible):
        return
    yield Subheading(Message("Cost against carbon"), "carbon")
    carbon, cost = (design.quantities[name] for name in ("carbon", "cost"))
    tabled = [design, *(subject.search.alternatives if subject.search else ())]
    marked, *others = [(each.values["carbon"], each.values["cost"]) for each in tabled]
    front = Front(Series(carbon, stored.x), Series(cost, stored.y), "max", None, marked, others)
    caption = Message("The designs that pass, and that no other beats on both cost and carbon.")
    if len(stored.x) == 1:
        caption = Message("The cheapest design also has the least carbon, so the front of the two is that one point.")
    yield Picture("cost_and_carbon", partial(draw_trade_off, front, subject.role), caption)
    if len(stored.x) > 1 and stored.inputs:
        rows = dict.fromkeys(np.linspace(len(stored.x) - 1, 0, _CARBON_ROWS).round().astype(int))
        inputs = [{name: float(column[row]) for name, column in stored.inputs.items()} for row in rows]
        designs = [Design(subject.study, each) for each in inputs]
        title = Message("From the least cost to the least carbon")
        yield designs_table(designs, [*stored.inputs, "cost", "carbon"], design, title)
