"""The first section: the design, its targets and checks, its warnings and its cost."""

import math
from collections.abc import Iterator
from functools import partial

from pilenet.pipelines.answers.design import assessment_tables, bill_table, digits_for, values_table
from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.report.notes import base_case_note, modulus_note
from pilenet.pipelines.report.sections.uncertainty import chance_of_meeting_targets
from pilenet.pipelines.report.subject import StoredSubject, Subject
from pilenet.pipelines.search.stored import has_objective
from pilenet.results.figures.section import Stratum, draw_section, has_section
from pilenet.results.language.stored import as_message
from pilenet.results.language.text import sentences, settings
from pilenet.results.report.document import Block, Bullets, Paragraph, Picture, Section, SideBySide
from pilenet.results.version import pilenet_version
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.model import Drawing
from pilenet.solvers.stiffness import BY_MODULUS, laws_given

_MATERIALS = ("geogrid", "geogrid_stiffness", "geogrid_layers", "transverse_geogrid", "transverse_geogrid_stiffness")
_OF_A_ROUND_CAP = {"cap_ratio", "cap_diameter"}


def section(subject: Subject) -> Section:
    design, search, drawing = subject.design, subject.search, subject.study.model.drawing
    facts = _facts(subject)
    if drawing and has_section(design.values, drawing):
        facts = [SideBySide(facts, [_picture(subject, drawing)])]
    stored_warnings = map(as_message, subject.study.provenance.warnings)
    warnings = list(dict.fromkeys([*(search or design).warnings, *stored_warnings]))
    # In print the lists fall on the second page, and the first must not read as an unqualified pass.
    reservations = Message(
        "Read this with the warnings ({warnings}) and the items not checked ({unchecked}) below, "
        "and with the method's limits in the last section.",
        warnings=len(warnings),
        unchecked=len(design.not_checked),
    )
    *margins, not_checked = assessment_tables(design, search.binding if search else ())
    missed = search and not design.feasible
    blocks: list[Block] = [
        *_store_cautions(subject),
        *_verdict(subject),
        *chance_of_meeting_targets(subject),
        Paragraph(reservations),
        *facts,
        *margins,
        Bullets(warnings, "caution", Message("Warnings")),
        not_checked,
        *([] if missed else [bill_table(design)]),
    ]
    return Section("design", Message("No feasible design") if missed else subject.role, blocks)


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


def _verdict(subject: Subject) -> Iterator[Block]:
    search, design = subject.search, subject.design
    if not isinstance(subject, StoredSubject):
        failed = Listed(margin.requirement.label for margin in design.margins if margin.verdict != "passed")
        yield (
            Paragraph(Message("Feasible"), "good")
            if design.feasible
            else Paragraph(Message("Fails: {what}", what=failed), "bad")
        )
        return
    if search is None:
        why = (
            Message("No design is chosen, because the store did not keep {name}.", name=subject.study.minimize)
            if has_objective(subject.study)
            else Message("No design is chosen, because the study has no prices and names nothing to minimise.")
        )
        caution = Message("The one below is for reference, and is not a recommendation.")
        yield Paragraph(sentences(why, caution), "caution")
        return
    name = search.objective.name
    if design.feasible:
        best = settings([(search.objective, design.values[name])], digits_for(design, name))
        yield Paragraph(Message("{verdict}: {standing}.", verdict=best, standing=search.standing), "good")
    else:
        text = Message("{verdict}: {standing}.", verdict=Message("No feasible design"), standing=search.standing)
        caution = Message("The design below is the nearest miss. It is not a recommendation.")
        yield Paragraph(sentences(text, caution), "bad")
        failed = Listed(margin.requirement.label for margin in design.margins if margin.verdict != "passed")
        if design.is_solved and failed:
            yield Paragraph(Message("Fails: {what}", what=failed))
    if subject.is_from_search:
        yield Paragraph(Message("This design was found by a search, and is not one of the stored designs."))


def _facts(subject: Subject) -> list[Block]:
    design, study, model = subject.design, subject.study, subject.study.model
    dimensions = model.drawing.dimensions if model.drawing else ()
    kinds = [quantity.name for quantity in model.inputs if quantity.choices]
    # A square cap is solved as the circle of equal area, which nobody should build.
    reported = [
        name for name in model.reported_inputs if "cap_width" not in design.values or name not in _OF_A_ROUND_CAP
    ]
    built = [name for name in dimensions if name in design.input_names]
    chosen = [*built, *kinds, *reported, *_MATERIALS, *(axis.name for axis in subject.axes)]
    output, _, limit = subject.charted
    untargeted = [output.name] if limit is None else []
    main = [*untargeted, *design.target_columns, study.minimize, *study.totals] if design.is_solved else [STATUS.name]
    return [
        values_table(design, chosen, Message("Design")),
        values_table(design, (name for name in main if name not in chosen), Message("Main results"), [output.name]),
    ]


def _picture(subject: Subject, drawing: Drawing) -> Picture:
    design, site, strata = subject.design, subject.study.site, []
    for index, layer in enumerate(site.layers if site else ()):
        ground = design.batch.layers
        name = " ".join(str(layer[key]) for key in ("id", "name") if key in layer)
        modulus = float(ground[BY_MODULUS][index, 0]) if laws_given(ground)[index][:1] == [BY_MODULUS] else math.nan
        strata.append(Stratum(name, float(ground.bases[index, 0]), modulus))
    caption = sentences(
        Message("{role}, in section. Widths and depths are to different scales.", role=subject.role),
        modulus_note(design) if strata else "",
        base_case_note(design),
    )
    draw = partial(draw_section, design.values, drawing, design.quantities.get(drawing.load), strata)
    return Picture("section", draw, caption)
