"""The report's first page: what to build, what it costs, whether it passes, and what could overturn that."""

from collections.abc import Iterable, Iterator

from pilenet.pipelines.answers.design import INPUT_DIGITS, total_of_route
from pilenet.pipelines.evaluation.design import ROUTE_LENGTH, Design
from pilenet.pipelines.report import summary
from pilenet.pipelines.report.cautions import cautions_of
from pilenet.pipelines.report.chapters.uncertainty import chance_of_meeting_targets
from pilenet.pipelines.report.drawing import section_through
from pilenet.pipelines.report.specification import specification
from pilenet.pipelines.report.subject import StoredSubject, Subject
from pilenet.pipelines.search.optimize import why_none_is_chosen
from pilenet.results.language.text import Meaning, amount, number, sentences, translatable
from pilenet.results.report.document import Block, Bullets, Chapter, Paragraph, SideBySide, Subheading
from pilenet.results.tables.table import Cell, Table
from pilenet.results.version import pilenet_version
from pilenet.solvers.conditions import is_condition
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.status import STATUS_MEANINGS
from pilenet.studies.scope import UNCHECKED

_MOST_NAMED = 4


def chapter(subject: Subject) -> Chapter:
    design = subject.design
    varied = dict.fromkeys([*design.inputs, *(axis.name for axis in subject.axes)])
    searched = [] if subject.study.search is subject.study.sweep else [axis.name for axis in subject.study.search]
    conditions = [name for name in varied if is_condition(name, searched)]
    chosen = [name for name in varied if name not in conditions]
    built = Table.of((), specification(design, chosen), title=Message("What to build"), style="notes")
    not_checked = Bullets(summary.not_checked(design), "unchecked", Message("Not checked"))
    beside = [_results(subject), _loads(design), _conditions(design, conditions)]
    blocks: list[Block] = [
        _verdict(subject),
        *_how_chosen(subject),
        *_store_cautions(subject),
        *chance_of_meeting_targets(subject),
        SideBySide([built, *_cost(design)], [*beside, not_checked], "leaning"),
        *_warnings(subject),
        *section_through(subject),
    ]
    return Chapter(
        "design", subject.search.no_design if subject.search and not design.feasible else subject.role, blocks
    )


def _verdict(subject: Subject) -> Paragraph:
    design = subject.design
    if not design.is_solved:
        why = translatable(STATUS_MEANINGS[design.status])
        return Paragraph(Message("This design fails. It could not be solved: {why}.", why=why), "bad")
    if design.missing:
        text = Message("This design does not pass, as data are missing.")
        return Paragraph(sentences(text, *design.missing, summary.what_fails(design)), "bad")
    if design.feasible and design.evaluator.has_no_basis:
        return Paragraph(sentences(UNCHECKED, summary.what_governs(design, subject.search)), "caution")
    if design.feasible and not design.margins:
        return Paragraph(Message("The study has no target and no check, so nothing is shown to pass."), "caution")
    if design.feasible:
        text = Message("This design passes: it meets every target, and every check that was made.")
        return Paragraph(sentences(text, summary.what_governs(design, subject.search)), "good")
    unsolved = Message("This design fails: it could not be solved in every case of the envelope.")
    return Paragraph(summary.what_fails(design) or unsolved, "bad")


def _how_chosen(subject: Subject) -> Iterator[Block]:
    search, design = subject.search, subject.design
    if not isinstance(subject, StoredSubject):
        return
    if search is None:
        why = why_none_is_chosen(subject.study, subject.store)
        caution = Message("The one below is for reference, and is not a recommendation.")
        yield Paragraph(sentences(why, caution), "caution")
        return
    if design.feasible:
        name = search.objective.name
        verdict = Message("{name} {value}", name=Name(name), value=summary.value_of(search.design, name))
        if design is not search.design:
            verdict = Message("The optimum has {verdict}", verdict=verdict)
        remark = summary.scope_of(search)
    else:
        verdict = search.no_design
        remark = Message("The design below is the nearest miss. It is not a recommendation.")
    found = Message("This design was found by a search, and is not on the grid of sizes.")
    standing = Message("{verdict}: {standing}.", verdict=verdict, standing=search.standing)
    is_off_grid = subject.is_from_search and not search.under_all
    if search.rounding:
        yield Paragraph(search.rounding, "" if search.buildable else "caution")
    yield Paragraph(sentences(standing, search.under_all, remark, found if is_off_grid else ""))


def _store_cautions(subject: Subject) -> Iterator[Block]:
    if not isinstance(subject, StoredSubject):
        return
    store = subject.store
    if not store.complete:
        text = Message(
            "The sweep is unfinished: {stored:,} of {designs:,} designs are stored. "
            "A better one may be among the rest.",
            stored=store.stored,
            designs=store.designs,
        )
        yield Paragraph(text, "caution")
    if store.manifest.pilenet_version != pilenet_version():
        text = Message(
            "The designs were swept by pilenet {version}. This release solves them again, and may rank them otherwise.",
            version=store.manifest.pilenet_version,
        )
        yield Paragraph(text, "caution")


def _cost(design: Design) -> Iterator[Block]:
    if not design.is_solved:
        return
    rows = []
    for total in design.study.totals:
        each, of_route = summary.value_of(design, total), total_of_route(design, total)
        if of_route:
            fields = {"total": of_route, "each": each, "width": number(design.treated_width or 0)}
            text = Message("{total} for {length:g} m: {each}, {width} m wide", length=ROUTE_LENGTH, **fields)
        elif design.study.model.treated_width:
            text = Message("{each}; {length:g} m of route needs a crest width", each=each, length=ROUTE_LENGTH)
        rows.append((Name(total), text if of_route or design.study.model.treated_width else each))
    if design.study.model.priced and "cost" not in design.study.totals:
        rows.insert(0, (Name("cost"), Message("no prices are given")))
    yield Table.of((), rows, title=Message("What it costs"), style="notes")


def _results(subject: Subject) -> Table:
    """The charted result and those with targets, each beside its limits."""
    design, study = subject.design, subject.study
    if not design.is_solved:
        return Table({}, [])
    output, _, limit = subject.charted
    minimised = [study.minimize] if study.minimize in design.result_names and study.minimize not in study.totals else []
    rows = []
    for name in dict.fromkeys([*[output.name] * (limit is None), *design.target_columns, *minimised]):
        margins = [margin for margin in design.margins if margin.requirement.column == name]
        limits = [
            f"{'≤' if margin.requirement.bound == 'max' else '≥'}\u00a0{number(margin.requirement.limit, 12)}"
            for margin in margins
        ]
        style = "" if all(margin.verdict == "passed" for margin in margins) else "bad"
        # Whether a settlement is total, or after opening, must not be in doubt.
        quantity = design.quantities.get(margins[0].requirement.name if margins else name, design.quantities[name])
        meaning = Meaning(quantity.meaning, quantity) if quantity.unit == "mm" else ""
        value = Cell(summary.value_of(design, name), f"number {style}")
        rows.append((Cell(Name(name), note=meaning), value, Cell(", ".join(limits), "number quiet")))
    return Table.of((), rows, title=Message("Main results"), style="notes results")


def _loads(design: Design) -> Table:
    study = design.study
    others: list[str] = [
        Message("{name} {value}", name=Name(axis.name), value=Listed(values, " and "))
        for axis in study.envelope_axes
        for values in [[amount(axis.quantity, value, INPUT_DIGITS) for value in axis.quantity.decode(axis.values)]]
    ]
    cases = Listed([*others, *(case.name for case in study.envelope_sites)][:_MOST_NAMED])
    more = "…" * (len(others) + len(study.envelope_sites) > _MOST_NAMED)
    note = Message("That is the base case. It is also judged with {cases}{more}.", cases=cases, more=more)
    title = Message("Loads allowed for")
    return Table.of((), summary.loads(design), title=title, note=note if design.study.envelope else "", style="notes")


def _conditions(design: Design, names: Iterable[str]) -> Table:
    """The conditions that were set or swept, other than the loads."""
    drawing = design.study.model.drawing
    loads = {"fill_height", "fill_unit_weight", "traffic", drawing and drawing.load}
    rows = [(Name(name), summary.value_of(design, name)) for name in names if name in design.values.keys() - loads]
    return Table.of((), rows, title=Message("Conditions taken"), style="notes results")


def _warnings(subject: Subject) -> list[Block]:
    cautions, title = cautions_of(subject), Message("Warnings that could overturn this")
    text = (
        "The next section has more warnings ({count})."
        if cautions.first
        else "The next section has minor ones ({count})."
    )
    more = Message(text, count=len(cautions.further))
    limits = Message("Read the method's limits too, in the last section.")
    return [
        *([Bullets(cautions.first, "caution", title)] if cautions.first else [Subheading(title)]),
        Paragraph(
            sentences("" if cautions.first else Message("There are none."), more if cautions.further else "", limits),
            "note",
        ),
    ]
