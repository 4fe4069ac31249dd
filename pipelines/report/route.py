"""The one report of a route: its long section and schedule, then the calculations of each zone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pilenet.pipelines.answers import route as tables
from pilenet.pipelines.answers.design import assessment_tables, values_table
from pilenet.pipelines.report.build import calculation_sections, document_of, save
from pilenet.pipelines.report.sections import method
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection, Zone
from pilenet.results.figures.long_section import Landmark, Stretch, draw_long_section
from pilenet.results.language.text import sentences
from pilenet.results.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Part,
    Picture,
    Section,
    SideBySide,
)
from pilenet.results.tables.table import Cell
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.piles import FILL_HEIGHT, PILE_LENGTH
from pilenet.solvers.stiffness import Stiffness

# A section's figures take ten times as long as the rest of its calculations, and most of the page's size.
_MOST_WITH_FIGURES = 4
_SECTIONS_PER_SHEET = 60  # of the long section, where a route has several


def write_route_report(schedule: Schedule, folder: Path, lang: str) -> Path:
    return save(compose(schedule, lang), folder)


def compose(schedule: Schedule, lang: str) -> Document:
    sections = [
        _overview(schedule),
        Section("quantities", Message("Quantities and cost"), [replace(tables.quantities_table(schedule), title="")]),
        _sections(schedule),
        _calculations(schedule),
        method.section(Subject(schedule.sections[0].design)),
    ]
    return document_of(schedule.route.study, sections, lang)


def long_section(schedule: Schedule, sections: Sequence[SolvedSection], name: str = "long-section") -> Picture:
    zones = {solved: zone.number for zone in schedule.zones for solved in zone.sections}
    stretches = [_stretch(solved, zones.get(solved), schedule.settlement.name) for solved in sections]
    landmarks = [Landmark(each.name, each.start, each.end) for each in schedule.route.structures]
    caption = sentences(
        Message("Long section, {span}.", span=schedule.route.notation.span(stretches[0].start, stretches[-1].end)),
        Message("Heights and depths are from the ground's surface, and each section has its borehole's layers."),
    )
    draw = partial(draw_long_section, stretches, landmarks, schedule.settlement, schedule.route.notation)
    return Picture(name, draw, caption)


def _stretch(solved: SolvedSection, zone: int | None, settlement: str) -> Stretch:
    section, batch = solved.section, solved.design.batch
    moduli = Stiffness(batch).secant_modulus()[:, 0].tolist() if batch.ground else []
    return Stretch(
        section.start,
        section.end,
        section.setting.borehole,
        list(zip(batch.ground.bases[:, 0].tolist(), moduli, strict=True)) if batch.ground else [],
        batch[FILL_HEIGHT.name].item(),
        batch[PILE_LENGTH.name].item(),
        zone,
        solved.settlement(settlement),
        solved.limit(settlement),
    )


def _overview(schedule: Schedule) -> Section:
    reservations = Message(
        "Read this with the warnings ({warnings}) and the items not checked ({unchecked}) below, "
        "and with the method's limits in the last section.",
        warnings=len(schedule.warnings),
        unchecked=len(schedule.not_checked),
    )
    blocks: list[Block] = [
        *([Paragraph(tables.shortfall(schedule), "bad")] if schedule.unserved and schedule.zones else []),
        Paragraph(
            tables.headline(schedule), "bad" if not schedule.zones else "caution" if schedule.unserved else "good"
        ),
        long_section(schedule, schedule.sections),
        Paragraph(sentences(tables.saving(schedule), reservations)),
        tables.zones_table(schedule),
        tables.misses_table(schedule),
        Bullets(schedule.warnings, "caution", Message("Warnings")),
        tables.not_checked_table(schedule),
    ]
    return Section("route", Message("Long section and schedule"), blocks)


def _sections(schedule: Schedule) -> Section:
    sheets = -(-len(schedule.sections) // _SECTIONS_PER_SHEET)
    size = -(-len(schedule.sections) // sheets)
    enlarged = [
        long_section(schedule, schedule.sections[sheet * size : (sheet + 1) * size], f"long-section-{sheet + 1}")
        for sheet in range(sheets if sheets > 1 else 0)
    ]
    parts = tables.structures_table, tables.sections_table, tables.grades_table
    return Section(
        "sections", Message("Sections and changes of grade"), [*enlarged, *(part(schedule) for part in parts)]
    )


def _calculations(schedule: Schedule) -> Section:
    count = sum(len(zone.governing_sections) for zone in schedule.zones)
    has_figures = count <= _MOST_WITH_FIGURES
    about = sentences(
        Message("Each zone's design passes in all its sections. These are the sections that govern it."),
        "" if has_figures else Message("Their figures are left out, to keep this report small."),
    )
    blocks: list[Block] = [Paragraph(about)] if schedule.zones else []
    for zone in schedule.zones:
        blocks += _zone(schedule, zone, has_figures=has_figures)
    for number, solved in enumerate(schedule.unserved, 1):
        title = Message("{span}: nearest miss", span=schedule.spans([solved]))
        blocks.append(Part(f"miss-{number}", title, [_summary(schedule, solved, links=False)]))
    return Section("zones", Message("Calculations by zone"), blocks)


def _zone(schedule: Schedule, zone: Zone, *, has_figures: bool) -> Iterator[Block]:
    title = Message(
        "Zone {number}, {span}", number=zone.number, span=schedule.route.notation.span(zone.start, zone.end)
    )
    yield Heading(title, tables.zone_anchor(zone))
    for place, solved in enumerate(zone.governing_sections, 1):
        sections = [_summary(schedule, solved), *calculation_sections(Subject(solved.design))]
        if not has_figures:
            sections = [replace(section, blocks=_without_figures(section.blocks)) for section in sections]
        names = [schedule.spans([solved]), *filter(None, [solved.section.setting.borehole])]
        title = Message("Zone {number}, section {section}", number=zone.number, section=Listed(names))
        yield Part(f"{tables.zone_anchor(zone)}-{place}", title, sections)


def _summary(schedule: Schedule, solved: SolvedSection, *, links: bool = True) -> Section:
    design = solved.design
    names = [*solved.section.row.inputs, *(axis.name for axis in schedule.axes), *design.study.model.reported_inputs]
    *margins, _ = assessment_tables(design, [margin.requirement for margin in solved.blocking])
    if not links:
        margins = [
            replace(table, rows=[{key: _unlinked(cell) for key, cell in row.items()} for row in table.rows])
            for table in margins
        ]
    blocks: list[Block] = [
        values_table(design, names),
        *margins,
        Bullets(design.warnings, "caution", Message("Warnings")),
    ]
    return Section("design", Message("Design"), blocks)


def _unlinked(cell: object) -> object:
    return replace(cell, link="") if isinstance(cell, Cell) else cell


def _without_figures(blocks: Sequence[Block]) -> list[Block]:
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, SideBySide):
            kept += _without_figures([*block.left, *block.right])
        elif not isinstance(block, Picture):
            kept.append(block)
    return kept
