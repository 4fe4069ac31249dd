"""The report's first section: the design, its targets and checks, its warnings and its cost."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

from pilenet.pipelines.evaluation.design import ROUTE_LENGTH, Design, Margin
from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.report.uncertainty import chance_of_meeting_targets
from pilenet.pipelines.report.wording import digits_for, limit_text, modulus_note, numeric, requirement_text, value_cell
from pilenet.pipelines.search.stored import has_objective
from pilenet.results.figures.section import Stratum, draw_section, has_section
from pilenet.results.language.language import Language, digits_against, number
from pilenet.results.report.document import (
    Block,
    Bullets,
    Cell,
    Heading,
    Paragraph,
    Picture,
    Section,
    SideBySide,
    Table,
)
from pilenet.results.version import pilenet_version

# What is built, whether or not it was swept.
_DIMENSIONS = ("pile_diameter", "pile_wall", "pile_length", "spacing", "cap_width", "cushion_thickness")
_MATERIALS = ("geogrid", "geogrid_stiffness")
_OF_A_ROUND_CAP = {"cap_ratio", "cap_diameter"}


def answer(subject: Subject, say: Language) -> Section:
    design = subject.design
    facts = list(_facts(subject, say))
    blocks = [
        *_verdict(subject, say),
        *chance_of_meeting_targets(subject, say),
        _reservations(subject, say),
        *([SideBySide(facts, [_drawing(subject, say)])] if has_section(design.values) else facts),
        *_margins(subject, say),
        *_warnings(subject, say),
        *_not_checked(design, say),
        *(_bill(design, say) if design.feasible or not subject.search else ()),
    ]
    missed = subject.search and not design.feasible
    return Section("design", say("No feasible design" if missed else subject.role), blocks)


def _verdict(subject: Subject, say: Language) -> Iterator[Block]:
    search, design, store = subject.search, subject.design, subject.store
    if not store.complete:
        text = (
            "The sweep is unfinished: {stored:,} of {designs:,} designs are stored. A better one may be among the rest."
        )
        yield Paragraph(say(text, stored=store.stored, designs=store.designs), "caution")
    if (swept_by := store.manifest.pilenet_version) != pilenet_version():
        text = (
            "The designs were swept by pilenet {version}. This release solves them again, and may rank them otherwise."
        )
        yield Paragraph(say(text, version=swept_by), "caution")
    if search is None:
        why = (
            say("No design is chosen, because the store did not keep {name}.", name=subject.study.minimize)
            if has_objective(subject.study)
            else say("No design is chosen, because the study has no prices and names nothing to minimise.")
        )
        yield Paragraph(why + say(" ") + say("The one below is for reference, and is not a recommendation."), "caution")
        return
    name = search.objective.name
    counts = {"size": search.grid_size, "solved": search.designs_solved}
    if design.feasible:
        text = (
            "{name} {value}: of all {size:,} designs, no feasible one does better."
            if search.proven
            else "{name} {value}: the best found in {solved:,} designs solved; a better one may exist."
        )
        value = say.amount(search.objective, design.values[name], digits_for(design, name))
        yield Paragraph(say(text, name=say.name(name), value=value, **counts), "good")
    else:
        text = (
            "None of the {size:,} designs is feasible."
            if search.proven
            else "No feasible design was found among {solved:,} solved; that is not proof that none exists."
        )
        warning = say("The design below is the nearest miss. It is not a recommendation.")
        yield Paragraph(say(text, **counts) + say(" ") + warning, "bad")
        failed = [requirement_text(say, own.requirement) for own in design.margins if own.verdict != "passed"]
        if design.is_solved and failed:
            yield Paragraph(say("Fails: {what}", what=say.join(failed)))
    if subject.is_from_search:
        yield Paragraph(say("This design was found by a search, and is not one of the stored designs."))


def _reservations(subject: Subject, say: Language) -> Paragraph:
    """In print the lists fall on the second page, and the first must not read as an unqualified pass."""
    text = say(
        "Read this with the warnings ({warnings}) and the items not checked ({unchecked}) below, "
        "and with the method's limits in the last section.",
        warnings=len(_all_warnings(subject)),
        unchecked=len(subject.design.not_checked),
    )
    return Paragraph(text)


def _facts(subject: Subject, say: Language) -> Iterator[Block]:
    design, model = subject.design, subject.study.model
    kinds = [quantity.name for quantity in model.inputs if quantity.choices]
    varied = [axis.name for axis in subject.axes]
    # A square cap is solved as the circle of equal area, which nobody should build.
    carried = [name for name in model.reported_inputs if not ("cap_width" in design.values and name in _OF_A_ROUND_CAP)]
    chosen = dict.fromkeys([*_DIMENSIONS, *kinds, *carried, *_MATERIALS, *varied])
    targets = [margin.requirement.column for margin in design.margins if not margin.requirement.is_check]
    output, _, limit = subject.charted
    untargeted = [output.name] if limit is None else []
    main = [*untargeted, *targets, subject.study.minimize, *subject.study.totals] if design.is_solved else [STATUS.name]

    def table(names: Iterable[str]) -> Table:
        return Table((), [_result(design, name, say, "strong") for name in names if name in design.values], "facts")

    yield Heading(say("Design"))
    yield table(chosen)
    yield Heading(say("Main results"))
    yield table(name for name in dict.fromkeys(main) if name not in chosen)
    if design.is_solved and (meaning := say.meaning(output)):
        yield Paragraph(say("{name}: {meaning}.", name=say.name(output.name), meaning=meaning), "note")


def _result(design: Design, name: str, say: Language, style: str = "") -> list[str | Cell]:
    quantity = design.quantities[name]
    value = value_cell(say, quantity, design.values[name], digits_for(design, name), style)
    return [say.name(name), value, say.unit(quantity.unit)]


def results_table(design: Design, say: Language) -> Table:
    """Every result but the utilisations, which are with the margins."""
    study = design.study
    checks = {margin.requirement.column for margin in design.margins if margin.requirement.is_check}
    shown_elsewhere = {*study.names.declared, *study.inputs, *design.inputs, *checks, FEASIBLE.name}
    rows = [
        [*_result(design, name, say), Cell(say.meaning(quantity), "quiet")]
        for name, quantity in design.quantities.items()
        if name not in shown_elsewhere
    ]
    return Table((), rows)


def _drawing(subject: Subject, say: Language) -> Picture:
    design, ground, strata = subject.design, subject.design.batch.ground, []
    for index, layer in enumerate(subject.study.site.layers if subject.study.site else ()):
        assert ground is not None
        name = " ".join(str(layer[key]) for key in ("id", "name") if key in layer)
        modulus = float(ground["modulus"][index, 0]) if "modulus" in ground else math.nan
        strata.append(Stratum(name, float(ground.bases[index, 0]), modulus))
    caption = say("{role}, in section. Widths and depths are to different scales.", role=say(subject.role))
    caption = say(" ").join([caption, *(modulus_note(design, say) if strata else ())])
    return Picture("section", partial(draw_section, design.values, strata), caption + base_case_note(subject, say))


def base_case_note(subject: Subject, say: Language) -> str:
    return say(" ") + say("This is the envelope's base case.") if subject.study.envelope else ""


def _margins(subject: Subject, say: Language) -> Iterator[Block]:
    design = subject.design
    if not (design.margins and design.is_solved):
        return
    binding = subject.search.binding if subject.search else []

    def row(margin: Margin) -> list[str | Cell]:
        need, judged = margin.requirement, margin.verdict in ("passed", "failed")
        percent = 100 * margin.margin
        # A limit of 0 has no size for a margin to be a share of.
        share = f"{number(percent, 2) if abs(percent) < 1 else number(round(percent, 1), 6)} %"
        return [
            Cell(say.check(need.name), link=f"check-{need.name}") if need.is_check else say.name(need.name),
            say("utilisation ≤ 1") if need.is_check else limit_text(say, need),
            numeric(margin.value, digits_against(margin.value, need.limit)),
            Cell(share if judged and need.limit else "–", "number"),
            Cell(
                say(margin.verdict) + (say(", governs") if need in binding else ""),
                "good" if margin.verdict == "passed" else "bad",
            ),
        ]

    yield Heading(say("Targets and checks"))
    head = [say("Target or check"), say("Limit"), say("Value"), say("Margin"), say("Verdict")]
    yield Table(head, [row(margin) for margin in design.margins])
    notes = [say("A margin is a share of its limit.")]
    notes += [say("What governs is what keeps a better design out.")] if binding else []
    notes += [say("Each value is the worst over the envelope's cases.")] if subject.study.envelope else []
    yield Paragraph(say(" ").join(notes), "note")


def _all_warnings(subject: Subject) -> list[str]:
    own = subject.search.warnings if subject.search else subject.design.warnings
    return list(dict.fromkeys([*own, *subject.study.provenance.warnings]))


def _warnings(subject: Subject, say: Language) -> Iterator[Block]:
    if found := _all_warnings(subject):
        yield Heading(say("Warnings"))
        yield Bullets([_as_sentence(say.sentence(warning)) for warning in found], "caution")


def _as_sentence(text: str) -> str:
    """With a capital, unless it starts with a name from the study file."""
    text = text.replace(" <= ", " ≤ ").replace(" >= ", " ≥ ")
    return text[0].upper() + text[1:] if text.startswith(("the ", "with ")) else text


def _not_checked(design: Design, say: Language) -> Iterator[Block]:
    checks = {check.name for check in design.study.model.checks}
    rows = [
        (say.check(name) if name in checks else say(name), say.sentence(why))
        for name, why in design.not_checked.items()
    ]
    if rows:
        yield Heading(say("Not checked"))
        yield Table((), [(name[:1].upper() + name[1:], Cell(why, "quiet")) for name, why in rows])


def _bill(design: Design, say: Language) -> Iterator[Block]:
    totals, width = design.study.totals, design.treated_width
    lines = [line for line in design.bill if line.per_m2]
    if not (lines and totals):
        return
    head = [say("Item"), say("Unit"), say("Per m²"), *([say("Per {length:g} m", length=ROUTE_LENGTH)] if width else [])]
    last: list[str | Cell] = [Cell(say("Total"), "strong"), *[""] * (len(head) - 1)]
    for name, rates in totals.items():
        head += [say("Rate"), say.label(rates.total)]
        last += ["", numeric(design.values[name], 5, "strong")]
    rows: list[list[str | Cell]] = [
        [
            say.name(line.item),
            say.unit(line.unit),
            numeric(line.per_m2, 5),
            *([] if line.per_100_m is None else [numeric(line.per_100_m, 5)]),
            *(cell for name in totals for cell in (numeric(line.rates[name], 7), numeric(line.totals[name], 5))),
        ]
        for line in lines
    ]
    yield Heading(say("Quantities and cost"))
    yield Table(head, [*rows, last])
    basis = say("Totals are per m² of treated ground.")
    if width:
        basis += say(" ") + say("The treated width is {width} m, from toe to toe.", width=number(width))
        if "cost" in totals:
            currency = say.unit(totals["cost"].total.unit).removesuffix("/m²")
            cost = f"{design.values['cost'] * width * ROUTE_LENGTH:,.0f} {currency}"
            basis += say(" ") + say("{length:g} m of route costs {cost}.", length=ROUTE_LENGTH, cost=cost.strip())
    yield Paragraph(basis, "note")
