"""The one report of a route: its long section and schedule, then the calculations of each zone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath

from pilenet.pipelines.answers import route as tables
from pilenet.pipelines.answers.design import assessment_tables
from pilenet.pipelines.report import summary
from pilenet.pipelines.report.build import calculation_sections, document_of, save
from pilenet.pipelines.report.sections import method
from pilenet.pipelines.report.specification import specification
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection, Zone
from pilenet.results.figures.long_section import Landmark, Stretch, draw_long_section
from pilenet.results.language.text import sentences, settings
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
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.notation import with_symbols_defined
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
        _in_every_zone(schedule),
        Bullets([with_symbols_defined(warning) for warning in schedule.warnings], "caution", Message("Warnings")),
        tables.not_checked_table(schedule),
    ]
    return Section("route", Message("Long section and schedule"), blocks)


def _in_every_zone(schedule: Schedule) -> Table:
    """What to build, as far as all the zones agree."""
    first, *others = [dict(specification(zone.design, zone.design.inputs)) for zone in schedule.zones] or [{}]
    rows = []
    for heading, text in first.items():
        phrases = [_phrases(other.get(heading, "")) for other in others]
        if shared := [phrase for phrase in _phrases(text) if all(phrase in each for each in phrases)]:
            rows.append((heading, Listed(shared)))
    note = Message("The schedule gives the rest.")
    return Table.of((), rows, title=Message("In every zone"), note=note, style="notes")


def _phrases(text: str) -> Sequence[str]:
    return text.items if isinstance(text, Listed) else [text]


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
        Message("Click one to open it; all are printed."),
        "" if has_figures else Message("Their figures are left out, to keep this report small."),
    )
    blocks: list[Block] = [Paragraph(about)] if schedule.zones else []
    for zone in schedule.zones:
        blocks += _zone(schedule, zone, has_figures=has_figures)
    for number, solved in enumerate(schedule.unserved, 1):
        title = Message("{span}: nearest miss", span=schedule.spans([solved]))
        blocks.append(Part(f"miss-{number}", title, [_summary(schedule, solved, links=False)], folded=True))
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
        yield Part(f"{tables.zone_anchor(zone)}-{place}", title, sections, folded=True)


def _summary(schedule: Schedule, solved: SolvedSection, *, links: bool = True) -> Section:
    """`links` lead from each check to its calculation."""
    design = solved.design
    built = Table.of((), specification(design, design.inputs), title=Message("What to build"), style="notes")
    loads = Table.of((), summary.loads(design), title=Message("Loads allowed for"), style="notes")
    assessed = assessment_tables(design, [margin.requirement for margin in solved.blocking])
    if not links:
        assessed = [replace(table, rows=list(map(_unlinked, table.rows))) for table in assessed]
    warnings = Bullets([with_symbols_defined(warning) for warning in design.warnings], "caution", Message("Warnings"))
    blocks = [_origin(schedule, solved), SideBySide([built], [loads], "leaning"), *assessed, warnings]
    return Section("design", Message("Design"), blocks)


def _origin(schedule: Schedule, solved: SolvedSection) -> Block:
    section, route = solved.section, schedule.route.study.route
    table = PurePath(route.sections).name if route and isinstance(route.sections, str) else "[[route.sections]]"
    given = settings((solved.design.quantities[name], value) for name, value in section.row.inputs.items())
    text = sentences(
        Message("This section is from row {row} of {table}.", row=section.row.number, table=table),
        Message("That row gives {values}.", values=given) if given else "",
        Message("Its limit is set by {structure}.", structure=section.structure) if section.structure else "",
    )
    return Paragraph(text, "note")


def _unlinked(row: Mapping[str, object]) -> dict[str, object]:
    return {key: replace(cell, link="") if isinstance(cell, Cell) else cell for key, cell in row.items()}


def _without_figures(blocks: Sequence[Block]) -> list[Block]:
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, SideBySide):
            left, right = _without_figures(block.left), _without_figures(block.right)
            kept += [replace(block, left=left, right=right)] if left and right else [*left, *right]
        elif not isinstance(block, Picture):
            kept.append(block)
    return kept
