"""What a tighter or easier target would cost, why better designs fail, and the runners-up."""

from functools import partial

from pilenet.pipelines.answers.comparison import better_designs_table
from pilenet.pipelines.report.chart import chart_of
from pilenet.pipelines.report.cheaper import kept_out
from pilenet.pipelines.report.front import front_of
from pilenet.pipelines.report.sections.design_chart import screening_note
from pilenet.pipelines.report.subject import StoredSubject, Subject
from pilenet.results.figures.trade_off import draw_trade_off
from pilenet.results.language.text import sentences
from pilenet.results.report.document import Block, Picture, Section
from pilenet.solvers.messages import Message, Name


def section(subject: Subject) -> Section | None:
    if not isinstance(subject, StoredSubject) or (search := subject.search) is None:
        return None
    blocks: list[Block] = []
    if found := front_of(subject, chart_of(subject).chart):
        front, is_whole = found
        caption = Message(
            "{objective} against {output}, for the best of all stored designs that meet every other target and check."
            if is_whole
            else "{objective} against {output}, for the best charted designs that meet every other target and check.",
            objective=Name(front.objective.quantity.name),
            output=Name(front.output.quantity.name),
        )
        blocks.append(
            Picture(
                "trade_off",
                partial(draw_trade_off, front, subject.role),
                sentences(caption, screening_note(chart_of(subject))),
            )
        )
    better = better_designs_table(search.design, search.objective, kept_out(subject))
    blocks += filter(None, [search.target_prices_table(), better, search.runners_up_table()])
    return Section("trade-off", Message("Trade-offs and runners-up"), blocks) if blocks else None
