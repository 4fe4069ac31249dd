"""The calculations in a route's report: the inputs and the ground once, then each zone's governing sections."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from pilenet.pipelines.answers.design import assessment_tables
from pilenet.pipelines.answers.needed import Needs
from pilenet.pipelines.report import summary
from pilenet.pipelines.report.chapters import bending, calculations, envelope, inputs, results, settlement, stability
from pilenet.pipelines.report.specification import specification
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.route import tables
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection, Zone
from pilenet.results.language.text import named_values, sentences
from pilenet.results.report.document import Block, Bullets, Chapter, Paragraph, Part, Picture, SideBySide, Subheading
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Listed, Message
from pilenet.solvers.notation import with_symbols_defined

# A section's figures take ten times as long as the rest of its calculations, and most of the page's size.
_MOST_WITH_FIGURES = 4
_WORKING = (results, envelope, settlement, stability, bending, calculations)


def calculation_sections(schedule: Schedule) -> list[Chapter]:
    subjects = {solved: _subject(schedule, solved) for zone in schedule.zones for solved in zone.governing_sections}
    input_tables = {solved: inputs.input_tables(subject) for solved, subject in subjects.items()}
    shared = [_shared_rows(alike) for alike in zip(*input_tables.values(), strict=True)]
    has_figures = len(subjects) <= _MOST_WITH_FIGURES
    about = sentences(
        Message("Each zone's design passes in all its sections. These are the sections that govern it."),
        Message("Click one to open it; all are printed."),
        "" if has_figures else Message("Their figures are left out, to keep this report small."),
    )
    blocks: list[Block] = [Paragraph(about)] if schedule.zones else []
    for zone in schedule.zones:
        span = schedule.route.chainages.span(zone.start, zone.end)
        blocks.append(
            Subheading(Message("Zone {number}, {span}", number=zone.number, span=span), tables.zone_anchor(zone))
        )
        for solved in zone.governing_sections:
            own = [_without_rows(table, rows) for table, rows in zip(input_tables[solved], shared, strict=True)]
            sections = [
                _summary(schedule, solved, zone.needs),
                Chapter("inputs", Message("Inputs of this section"), own),
            ]
            sections += filter(None, (module.chapter(subjects[solved]) for module in _WORKING))
            if not has_figures:
                sections = [replace(section, blocks=_without_figures(section.blocks)) for section in sections]
            blocks.append(_part(schedule, zone, solved, sections))
    for number, solved in enumerate(schedule.without_design, 1):
        title = Message("{span}: nearest miss", span=schedule.spans([solved]))
        blocks.append(Part(f"miss-{number}", title, [_summary(schedule, solved, links=False)], folded=True))
    common = [_inputs(schedule, shared, subjects)] if subjects else []
    return [*common, Chapter("zones", Message("Calculations by zone"), blocks)]


def _subject(schedule: Schedule, solved: SolvedSection) -> Subject:
    row = Message("{file}, row {row}", file=_table_name(schedule), row=solved.section.row.number)
    chosen = dict.fromkeys(solved.design.inputs, Message("chosen for this zone"))
    chosen |= dict.fromkeys(chosen.keys() & schedule.route.common, Message("chosen for the whole route"))
    return Subject(solved.design, origins=dict.fromkeys(solved.section.row.inputs, row) | chosen)


def _table_name(schedule: Schedule) -> str:
    route = schedule.route.study.route
    return PurePath(route.sections).name if route and isinstance(route.sections, str) else "[[route.sections]]"


def _shared_rows(alike: Sequence[Table]) -> Table:
    return replace(alike[0], rows=[row for row in alike[0].rows if all(row in table.rows for table in alike)])


def _without_rows(table: Table, shared: Table) -> Table:
    return replace(table, rows=[row for row in table.rows if row not in shared.rows])


def _inputs(schedule: Schedule, shared: Sequence[Table], subjects: Mapping[SolvedSection, Subject]) -> Chapter:
    grounds: dict[tuple[str, str], tuple[list[Block], list[SolvedSection]]] = {}
    for solved, subject in subjects.items():
        if soil := list(inputs.site_blocks(subject)):
            grounds.setdefault((solved.section.group.borehole, repr(soil)), (soil, []))[1].append(solved)
    about = Message("These inputs are those of all the governing sections. Each section's calculations list the rest.")
    blocks: list[Block] = [Paragraph(about), *shared]
    for number, ((borehole, _), (soil, sections)) in enumerate(grounds.items(), 1):
        title = Message("The ground at {spans}", spans=schedule.spans(sections))
        title = Message("{heading}: {entry}", heading=borehole, entry=title) if borehole else title
        blocks.append(Part(f"ground-{number}", title, [Chapter("layers", Message("Ground"), soil)], folded=True))
    return Chapter("inputs", Message("Inputs"), blocks)


def _part(schedule: Schedule, zone: Zone, solved: SolvedSection, sections: Sequence[Chapter]) -> Part:
    names = [schedule.spans([solved]), *filter(None, [solved.section.group.borehole])]
    title = Message("Zone {number}, section {section}", number=zone.number, section=Listed(names))
    return Part(f"{tables.zone_anchor(zone)}-{zone.governing_sections.index(solved) + 1}", title, sections, folded=True)


def _summary(schedule: Schedule, solved: SolvedSection, needs: Needs | None = None, *, links: bool = True) -> Chapter:
    """A section's design, loads and margins. With `links`, each check links to its calculation."""
    design = solved.design
    built = Table.of((), specification(design, design.inputs, needs), title=Message("What to build"), style="notes")
    loads = Table.of((), summary.loads(design), title=Message("Loads allowed for"), style="notes")
    assessed = assessment_tables(design, [margin.requirement for margin in solved.blocking])
    if not links:
        assessed = [replace(table, rows=list(map(_unlinked, table.rows))) for table in assessed]
    warnings = Bullets([with_symbols_defined(warning) for warning in design.warnings], "caution", Message("Warnings"))
    blocks = [_origin(schedule, solved), SideBySide([built], [loads], "leaning"), *assessed, warnings]
    return Chapter("design", Message("Design"), blocks)


def _origin(schedule: Schedule, solved: SolvedSection) -> Block:
    section = solved.section
    given = named_values((solved.design.quantities[name], value) for name, value in section.row.inputs.items())
    text = sentences(
        Message("This section is from row {row} of {table}.", row=section.row.number, table=_table_name(schedule)),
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
