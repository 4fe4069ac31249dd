"""The report of a route: its long section and schedule, then the calculations of each zone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pilenet.pipelines.answers.design import not_checked_table
from pilenet.pipelines.report import summary
from pilenet.pipelines.report.build import document_of, save
from pilenet.pipelines.report.chapters import method
from pilenet.pipelines.report.route_calculations import calculation_sections
from pilenet.pipelines.report.specification import specification
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.route import tables
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection
from pilenet.results.figures.long_section import Landmark, Stretch, draw_long_section
from pilenet.results.language.text import sentences
from pilenet.results.report.document import Block, Bullets, Chapter, Document, Paragraph, Picture
from pilenet.results.tables.table import Table
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.notation import with_symbols_defined
from pilenet.solvers.piles import FILL_HEIGHT, PILE_LENGTH
from pilenet.solvers.stiffness import Stiffness

_SECTIONS_PER_SHEET = 60  # of the long section, where a route has several


def write_route_report(schedule: Schedule, folder: Path, lang: str) -> Path:
    return save(compose(schedule, lang), folder)


def compose(schedule: Schedule, lang: str) -> Document:
    sections = [
        _overview(schedule),
        Chapter("quantities", Message("Quantities and cost"), [replace(tables.quantities_table(schedule), title="")]),
        _sections(schedule),
        *calculation_sections(schedule),
        method.chapter(Subject(schedule.sections[0].design)),
    ]
    return document_of(schedule.route.study, sections, lang)


def long_section(schedule: Schedule, sections: Sequence[SolvedSection], name: str = "long-section") -> Picture:
    zones = {solved: zone.number for zone in schedule.zones for solved in zone.sections}
    stretches = [_stretch(solved, zones.get(solved), schedule.settlement.name) for solved in sections]
    landmarks = [Landmark(each.name, each.start, each.end) for each in schedule.route.structures]
    caption = sentences(
        Message("Long section, {span}.", span=schedule.route.chainages.span(stretches[0].start, stretches[-1].end)),
        Message("Heights and depths are from the ground's surface, and each section has its borehole's layers."),
    )
    draw = partial(draw_long_section, stretches, landmarks, schedule.settlement, schedule.route.chainages)
    return Picture(name, draw, caption)


def _stretch(solved: SolvedSection, zone: int | None, settlement: str) -> Stretch:
    section, batch = solved.section, solved.design.batch
    moduli = Stiffness(batch).secant_modulus()[:, 0].tolist() if batch.ground else []
    return Stretch(
        section.start,
        section.end,
        section.group.borehole,
        list(zip(batch.ground.bases[:, 0].tolist(), moduli, strict=True)) if batch.ground else [],
        batch[FILL_HEIGHT.name].item(),
        batch[PILE_LENGTH.name].item(),
        zone,
        solved.settlement(settlement),
        solved.limit(settlement),
    )


def _overview(schedule: Schedule) -> Chapter:
    reservations = Message(
        "Read this with the warnings ({warnings}) and the items not checked ({unchecked}) below, "
        "and with the method's limits in the last section.",
        warnings=len(schedule.warnings),
        unchecked=len(schedule.not_checked),
    )
    passes = Message("Every section meets its targets, and every check that was made.")
    verdict = "bad" if not schedule.zones or schedule.too_steep else "caution" if schedule.without_design else "good"
    blocks: list[Block] = [
        *([Paragraph(tables.missing_sections(schedule), "bad")] if schedule.without_design and schedule.zones else []),
        Paragraph(
            sentences(passes if verdict == "good" else "", tables.headline(schedule), tables.broken_grades(schedule)),
            verdict,
        ),
        long_section(schedule, schedule.sections),
        Paragraph(sentences(tables.saving(schedule), summary.SCOPE_OF_COST if schedule.zones else "", reservations)),
        tables.zones_table(schedule),
        tables.needs_table(schedule),
        tables.misses_table(schedule),
        _in_every_zone(schedule),
        Bullets([with_symbols_defined(warning) for warning in schedule.warnings], "caution", Message("Warnings")),
        not_checked_table(schedule.route.study.model, schedule.not_checked),
    ]
    return Chapter("route", Message("Long section and schedule"), blocks)


def _in_every_zone(schedule: Schedule) -> Table:
    """The parts of the specification that all the zones share."""
    first, *others = [dict(specification(zone.design, zone.design.inputs, zone.needs)) for zone in schedule.zones] or [
        {}
    ]
    rows = []
    for heading, text in first.items():
        phrases = [_phrases(other.get(heading, "")) for other in others]
        if shared := [phrase for phrase in _phrases(text) if all(phrase in each for each in phrases)]:
            rows.append((heading, Listed(shared)))
    note = Message("The schedule gives the rest.")
    return Table.of((), rows, title=Message("In every zone"), note=note, style="notes")


def _phrases(text: str) -> Sequence[str]:
    return text.items if isinstance(text, Listed) else [text]


def _sections(schedule: Schedule) -> Chapter:
    sheets = -(-len(schedule.sections) // _SECTIONS_PER_SHEET)
    size = -(-len(schedule.sections) // sheets)
    enlarged = [
        long_section(schedule, schedule.sections[sheet * size : (sheet + 1) * size], f"long-section-{sheet + 1}")
        for sheet in range(sheets if sheets > 1 else 0)
    ]
    parts = tables.structures_table, tables.sections_table, tables.grades_table
    return Chapter(
        "sections", Message("Sections and changes of grade"), [*enlarged, *(part(schedule) for part in parts)]
    )
