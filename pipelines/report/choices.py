"""The sections on what else could be built: the design chart, the trade-off and the effect of each input."""

from collections.abc import Iterator
from functools import partial

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.report.chart import PENDING, UNSOLVED_CASE, Charted, chart_of
from pilenet.pipelines.report.cheaper import kept_out
from pilenet.pipelines.report.front import front_of
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.report.wording import digits_for, numeric, requirement_text, value_cell
from pilenet.pipelines.search.outcome import Search
from pilenet.pipelines.uncertainty.sensitivity import tornado
from pilenet.results.figures.design_chart import draw_design_chart
from pilenet.results.figures.effects import Swing, Tornado, draw_effects
from pilenet.results.figures.trade_off import draw_trade_off
from pilenet.results.language.language import Language, digits_against
from pilenet.results.report.document import Block, Cell, Heading, InteractiveChart, Paragraph, Picture, Section, Table


def design_chart(subject: Subject, say: Language) -> Section:
    charted = chart_of(subject)
    chart = charted.chart
    still = Picture("design_chart", partial(draw_design_chart, chart, subject.role), say("Design chart"))
    reasons = ["", *(_reason(reason, say) for reason in charted.reasons)]
    blocks = [*_what_is_charted(subject, charted, say), InteractiveChart(chart, reasons, say(subject.role), still)]
    return Section("design-chart", say("Design chart"), blocks)


def _reason(reason: str | Requirement, say: Language) -> str:
    if isinstance(reason, Requirement):
        return say("Fails: {what}", what=requirement_text(say, reason))
    if reason == PENDING:
        return say("The sweep has not reached it")
    if reason == UNSOLVED_CASE:
        return say("Not solved in a case of the envelope")
    return say("Not solved: {status}", status=say.value(STATUS, reason))


def _what_is_charted(subject: Subject, charted: Charted, say: Language) -> Iterator[Block]:
    chart, store = charted.chart, subject.store
    counts = {"shown": len(chart.states), "designs": store.stored if chart.kind == "points" else store.designs}
    if not charted.is_stored:
        text = say(
            "The chart is a grid of {shown:,} designs over the study's ranges, solved for this report.", **counts
        )
    elif counts["shown"] < counts["designs"]:
        text = say("The chart is thinned to {shown:,} of the {designs:,} designs.", **counts)
    else:
        text = say("The chart holds all {designs:,} designs.", **counts)
    sentences = [text]
    if charted.thinned:
        inputs = [
            say("{name} {shown} of {swept}", name=say.name(name), shown=shown, swept=swept)
            for name, (shown, swept) in charted.thinned.items()
        ]
        sentences.append(say("Values shown: {inputs}.", inputs=say.join(inputs)))
    if subject.search and (counts["shown"] < counts["designs"] or not charted.is_stored):
        sentences.append(
            say("It passes through the starred design. At another limit, a better design may lie between those shown.")
        )
    yield Paragraph(say(" ").join(sentences))
    if chart.objective and chart.feasible.any():
        least = chart.objective.values[chart.feasible].min()
        if not subject.design.feasible or least < chart.objective.values[chart.start]:
            text = say(
                "The chart holds a feasible design that is better than the starred one: {name} {value}. "
                "It was not among those that the starred one was chosen from; `pilenet optimize` searches further.",
                name=say.name(chart.objective.quantity.name),
                value=say.amount(chart.objective.quantity, float(least), 5),
            )
            yield Paragraph(text, "caution")


def trade_off(subject: Subject, say: Language) -> Section | None:
    if subject.search is None:
        return None
    blocks: list[Block] = []
    if found := front_of(subject, chart_of(subject).chart):
        front, is_whole = found
        names = {"objective": say.name(front.objective.quantity.name), "output": say.name(front.output.quantity.name)}
        caption = say(
            "{objective} against {output}, for the best of all stored designs that meet every other target and check."
            if is_whole
            else "{objective} against {output}, for the best charted designs that meet every other target and check.",
            objective=names["objective"],
            output=names["output"].lower(),
        )
        blocks.append(Picture("trade_off", partial(draw_trade_off, front, subject.role), caption))
    blocks += [*_target_prices(subject.search, say), *_kept_out(subject, subject.search, say)]
    blocks += _alternatives(subject.search, say)
    return Section("trade-off", say("Trade-offs and runners-up"), blocks) if blocks else None


def _target_prices(search: Search, say: Language) -> Iterator[Block]:
    rows: list[list[str | Cell]] = []
    for price in search.target_prices:
        change = requirement_text(say, price.requirement, price.limit)
        if (other := price.design) is None:
            rows.append([change, "", "", say("nothing is feasible" if search.proven else "nothing feasible was found")])
            continue
        rows.append([change, *_against_the_best(other, search, say)])
    if rows:
        yield Heading(say("If a governing target were tighter or easier"))
        yield Table([say("Target"), say.label(search.objective), say("Change"), say("What differs")], rows)


def _kept_out(subject: Subject, search: Search, say: Language) -> Iterator[Block]:
    rows: list[list[str | Cell]] = []
    for other, missed in kept_out(subject):
        need = missed.requirement
        value = numeric(missed.value, digits_against(missed.value, need.limit), "bad")
        shown = value if missed.verdict == "failed" else Cell(say(missed.verdict), value.style)
        rows.append([requirement_text(say, need), shown, *_against_the_best(other, search, say)])
    if rows:
        yield Heading(say("Why the better designs fail"))
        head = [say("Fails"), say("Value"), say.label(search.objective), say("Change"), say("What differs")]
        yield Table(head, rows, "comparison")
        text = say("Each is the best stored design that fails this alone. A check's value is its utilisation.")
        yield Paragraph(text, "note")


def _against_the_best(other: Design, search: Search, say: Language) -> list[str | Cell]:
    """Its objective, the change in that, and the inputs that differ."""
    name = search.objective.name
    now, value = search.design.values[name], other.values[name]
    moved = [
        f"{say.name(key)} {say.amount(other.quantities[key], other.values[key], 7)}"
        for key, own in other.inputs.items()
        if own != search.design.inputs[key]
    ]
    share = f"{100 * (value - now) / abs(now):+.1f} %".replace("-", "−") if now and value != now else "–"
    return [numeric(value, 5), Cell(share, "number"), say.join(moved) or say("the same design")]


def _alternatives(search: Search, say: Language) -> Iterator[Block]:
    if not search.alternatives:
        return
    design = search.design
    targets = [margin.requirement.column for margin in design.margins if not margin.requirement.is_check]
    quantities = [design.quantities[name] for name in dict.fromkeys([*design.inputs, *targets, search.objective.name])]
    rows = [
        [Cell(str(rank), style)]
        + [value_cell(say, own, other.values[own.name], digits_for(other, own.name), style) for own in quantities]
        for rank, other in enumerate([design, *search.alternatives], 1)
        for style in ["strong" if other is design else ""]
    ]
    yield Heading(say("The recommended design, and the next best that really differ"))
    yield Table(["", *map(say.label, quantities)], rows)


def effects(subject: Subject, say: Language) -> Section | None:
    design, axes = subject.design, [axis for axis in subject.axes if len(axis) > 1]
    if not (axes and design.is_solved):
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
    caption = say(
        "Each input at both ends of its range, with the others held at this report's design. "
        "Those designs need not be feasible, and the extreme may lie between the ends."
    )
    return Section(
        "effects", say("Effect of each input"), [Picture("effects", partial(draw_effects, tornadoes), caption)]
    )
