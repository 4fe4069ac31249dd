"""The report of a route: its long section and schedule, then a page for each zone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from pilenet.pipelines.answers.design import not_checked_table
from pilenet.pipelines.report import summary
from pilenet.pipelines.report.build import document_of, save
from pilenet.pipelines.report.chapters import method
from pilenet.pipelines.report.route_calculations import calculation_sections
from pilenet.pipelines.report.specification import MOMENTS, specification
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.route import tables
from pilenet.pipelines.route.bill_table import quantities_table
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection
from pilenet.results.figures.long_section import Landmark, Stretch, draw_long_section
from pilenet.results.figures.style import FULL_WIDTH, PAGE_WIDTH
from pilenet.results.language.text import sentences
from pilenet.results.report.document import Block, Bullets, Chapter, Document, Paragraph, Picture
from pilenet.results.tables.table import Table
from pilenet.solvers.messages import Listed, Message, Severity, severity_of
from pilenet.solvers.notation import with_symbols_defined
from pilenet.solvers.piles import FILL_HEIGHT, PILE_LENGTH
from pilenet.solvers.stiffness import Stiffness

# The zones and the structures that a sheet of the long section has room to label, by its width.
_ROOM = {FULL_WIDTH: (22, 10), PAGE_WIDTH: (13, 5)}
_MOST_SHEETS = 50
_WARNINGS = {
    Severity.SERIOUS: (Message("Warnings that could overturn the design"), "caution"),
    Severity.ECONOMY: (Message("Warnings that a cheaper design may exist"), "caution"),
    Severity.MINOR: (Message("Minor warnings"), "unchecked"),
}


def write_route_report(schedule: Schedule, folder: Path, lang: str) -> Path:
    return save(compose(schedule, lang), folder)


def compose(schedule: Schedule, lang: str) -> Document:
    whole, enlarged = _long_sections(schedule)
    sections = [
        _overview(schedule, whole),
        Chapter("quantities", Message("Quantities and cost"), [replace(quantities_table(schedule), title="")]),
        _sections(schedule, enlarged),
        *calculation_sections(schedule),
        method.chapter(Subject(schedule.sections[0].design)),
    ]
    return document_of(schedule.route.study, sections, lang)


def long_section(
    schedule: Schedule, sections: Sequence[SolvedSection], name: str, width: float, remark: str = ""
) -> Picture:
    """Of some sections on one alignment."""
    line, names = sections[0].section.alignment, [each.name for each in schedule.settlements]
    zones = schedule.zone_of
    stretches = [_stretch(solved, zones[solved].number if solved in zones else None, names) for solved in sections]
    landmarks = [
        Landmark(each.name, each.start, each.end) for each in schedule.route.structures if each.alignment is line
    ]
    caption = sentences(
        Message("Long section, {span}.", span=line.span(stretches[0].start, stretches[-1].end)),
        Message("Heights and depths are from the ground's surface, and each section has its borehole's layers."),
        tables.envelope_note(schedule),
        remark,
    )
    return Picture(name, partial(draw_long_section, stretches, landmarks, schedule.settlements, line, width), caption)


def _long_sections(schedule: Schedule) -> tuple[list[Picture], list[Picture]]:
    """The whole of each alignment, with the sheets that replace it on a phone; and larger sheets of a crowded one."""
    whole, narrow, enlarged = list[Picture](), list[Picture](), list[Picture]()
    for _, of_line in groupby(schedule.sections, lambda each: each.section.alignment):
        sheets = _sheets(schedule, sections := list(of_line), FULL_WIDTH)
        remark = Message("The chapter on sections has it enlarged, on {count} sheets.", count=len(sheets))
        name = f"long-section-line-{len(whole) + 1}" if whole else "long-section"
        whole.append(long_section(schedule, sections, name, FULL_WIDTH, remark if sheets[1:] else ""))
        for sheet in sheets if sheets[1:] else ():
            enlarged.append(long_section(schedule, sheet, f"long-section-{len(enlarged) + 1}", FULL_WIDTH))
        for sheet in _sheets(schedule, sections, PAGE_WIDTH):
            narrow.append(long_section(schedule, sheet, f"narrow-section-{len(narrow) + 1}", PAGE_WIDTH))
    return [*whole, *narrow], enlarged


def _sheets(schedule: Schedule, sections: Sequence[SolvedSection], width: float) -> list[list[SolvedSection]]:
    """The sections of one alignment, in the fewest equally crowded runs that leave room for every label."""
    line, ends = sections[0].section.alignment, [each.section.end for each in sections]
    faces = sorted(
        each.start for each in schedule.route.structures if each.alignment is line and each.start <= ends[-1]
    )
    structures = np.diff(np.searchsorted(faces, [sections[0].section.start, *ends]))
    zones = np.array([each in schedule.zone_of and each is schedule.zone_of[each].sections[0] for each in sections])
    loads = zones / _ROOM[width][0], structures / _ROOM[width][1]
    if max(load.sum() for load in loads) <= 1 + 1e-9:
        return [list(sections)]
    crowding = np.cumsum(np.maximum(*loads))
    count = min(math.ceil(crowding[-1]), _MOST_SHEETS)
    sheet_of = dict(zip(sections, np.maximum(np.ceil(crowding / crowding[-1] * count), 1), strict=True))
    return [list(sheet) for _, sheet in groupby(sections, sheet_of.get)]


def _stretch(solved: SolvedSection, zone: int | None, settlements: Sequence[str]) -> Stretch:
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
        {name: solved.settlement(name) for name in settlements},
        {name: solved.limit(name) for name in settlements},
    )


def _overview(schedule: Schedule, pictures: Sequence[Picture]) -> Chapter:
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
        *pictures,
        Paragraph(
            sentences(
                tables.saving(schedule),
                tables.billed(schedule),
                summary.SCOPE_OF_COST if schedule.zones else "",
                reservations,
            )
        ),
        tables.zones_table(schedule),
        tables.needs_table(schedule),
        tables.misses_table(schedule),
        _in_every_zone(schedule),
        *_warnings(schedule),
        not_checked_table(schedule.route.study.model, schedule.not_checked),
    ]
    return Chapter("route", Message("Long section and schedule"), blocks)


def _in_every_zone(schedule: Schedule) -> Table:
    """The parts of the specification that all the zones share."""
    first, *others = [
        dict(specification(zone.design, zone.design.inputs, zone.needs, zone.return_length)) for zone in schedule.zones
    ] or [{}]
    rows = []
    for heading, text in first.items():
        phrases = [_phrases(other.get(heading, "")) for other in others]
        shared = [phrase for phrase in _phrases(text) if all(phrase in each for each in phrases)]
        if shared and heading != MOMENTS:  # the table of strengths has them
            rows.append((heading, Listed(shared)))
    note = Message("The schedule gives the rest.")
    return Table.of((), rows, title=Message("In every zone"), note=note, style="notes")


def _phrases(text: str) -> Sequence[str]:
    return text.items if isinstance(text, Listed) else [text]


def _warnings(schedule: Schedule) -> list[Bullets]:
    return [
        Bullets(
            [with_symbols_defined(each) for each in schedule.warnings if severity_of(each) is severity], style, title
        )
        for severity, (title, style) in _WARNINGS.items()
    ]


def _sections(schedule: Schedule, enlarged: Sequence[Picture]) -> Chapter:
    parts = tables.structures_table, tables.sections_table, tables.grades_table
    return Chapter(
        "sections", Message("Sections and changes of grade"), [*enlarged, *(part(schedule) for part in parts)]
    )
