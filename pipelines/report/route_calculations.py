"""The calculations in a route's report: the inputs and the ground once, then a page for each zone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import PurePath
from typing import Any

from pilenet.pipelines.answers.design import margin_text, margins_table
from pilenet.pipelines.report import summary
from pilenet.pipelines.report.chapters import inputs
from pilenet.pipelines.report.specification import specification
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.route import tables
from pilenet.pipelines.route.at import command
from pilenet.pipelines.route.schedule import Schedule
from pilenet.pipelines.route.zones import SolvedSection, Zone
from pilenet.results.language.text import named_values, sentences
from pilenet.results.report.document import Block, Bullets, Chapter, Paragraph, Part, SideBySide
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers.messages import Listed, Message, Name


def calculation_sections(schedule: Schedule) -> list[Chapter]:
    about = sentences(
        Message("Each zone's design passes in all its sections. Its page is for the one nearest to its limit."),
        Message("The command on it, run in the study's folder, writes that section's full working."),
    )
    blocks: list[Block] = [Paragraph(about)] if schedule.zones else []
    for zone in schedule.zones:
        title = Message("Zone {number}, {span}", number=zone.number, span=zone.span)
        blocks.append(Part(tables.zone_anchor(zone), title, _page(schedule, zone.tightest, zone)))
    # Of the sections that were cut from one row, the one that misses by most stands for all.
    rows = groupby(schedule.without_design, lambda each: each.section.row.number)
    for number, (_, alike) in enumerate(rows, 1):
        solved = min(alike, key=lambda each: each.governing.margin if each.governing else -math.inf)
        title = Message("{span}: nearest miss", span=solved.section.span)
        blocks.append(Part(f"miss-{number}", title, _page(schedule, solved)))
    common = [_inputs(schedule)] if schedule.zones else []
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


def _inputs(schedule: Schedule) -> Chapter:
    """What all the zones share; then what only the zones of one pile type do; then each borehole's layers."""
    subjects = {zone.tightest: _subject(schedule, zone.tightest) for zone in schedule.zones}
    of_type: dict[str, list[Sequence[Table]]] = {}
    for solved, subject in subjects.items():
        of_type.setdefault(solved.section.pile_type, []).append(inputs.input_tables(subject))
    typical = {name: [_shared_rows(alike) for alike in zip(*each, strict=True)] for name, each in of_type.items()}
    shared = [_shared_rows(alike) for alike in zip(*typical.values(), strict=True)]
    blocks: list[Block] = [Paragraph(Message("These inputs are those of all the zones.")), *shared]
    for number, (name, own) in enumerate(typical.items() if len(typical) > 1 else (), 1):
        rest = [replace(a, rows=[row for row in a.rows if row not in b.rows]) for a, b in zip(own, shared, strict=True)]
        title = Message("{heading}: {entry}", heading=Message("Pile type"), entry=name)
        blocks.append(Part(f"type-{number}", title, rest, folded=True))
    grounds, said = dict[str, list[SolvedSection]](), set[str]()
    for solved in schedule.sections:
        grounds.setdefault(solved.section.group.borehole, []).append(solved)
    for number, (borehole, sections) in enumerate(grounds.items(), 1):
        if soil := [_unsaid(block, said) for block in inputs.site_blocks(Subject(sections[0].design))]:
            title = Message("The ground at {spans}", spans=schedule.spans(sections))
            title = Message("{heading}: {entry}", heading=borehole, entry=title) if borehole else title
            blocks.append(Part(f"ground-{number}", title, soil, folded=True))
    return Chapter("inputs", Message("Inputs"), blocks)


def _unsaid(block: Block, said: set[str]) -> Block:
    """A list without the items that an earlier one had."""
    if isinstance(block, Bullets):
        block = replace(block, items=[item for item in block.items if item not in said])
        said.update(block.items)
    return block


def _page(schedule: Schedule, solved: SolvedSection, zone: Zone | None = None) -> list[Block]:
    """A section's design, loads and margins, and the command for its working."""
    design, needs = solved.design, zone.needs if zone else None
    parts = specification(design, design.inputs, needs, zone.return_length if zone else None)
    parts[:0] = [(Message("Pile type"), solved.section.pile_type)] * schedule.has_pile_types
    built = Table.of((), parts, title=Message("What to build"), style="notes")
    loads = Table.of((), summary.loads(design), title=Message("Loads allowed for"), style="notes")
    margins = [margins_table(design, [margin.requirement for margin in solved.blocking])] if design.is_solved else []
    margins = [replace(table, rows=list(map(_unlinked, table.rows))) for table in margins]
    blocks: list[Block] = [_origin(schedule, solved), SideBySide([built, loads], margins)]
    for margin, where in zone.governing if zone else ():
        if where is not solved:
            name, size, span = tables.name_of(margin), margin_text(margin), where.section.span
            text = Message("{name} governs at {span}, where its margin is {margin}.", name=name, span=span, margin=size)
            blocks.append(Paragraph(text))
    redo = f"{command(schedule.route, solved, 'report')} --out {f'zone-{zone.number}' if zone else 'miss'}.html"
    return [*blocks, Paragraph(redo, "command")]


def _origin(schedule: Schedule, solved: SolvedSection) -> Block:
    section = solved.section
    given = named_values((solved.design.quantities[name], value) for name, value in section.row.inputs.items())
    place = Listed(filter(None, [section.span, section.group.borehole]))
    fields: dict[str, Any] = {"place": place, "row": section.row.number, "table": _table_name(schedule)}
    text = sentences(
        Message("Section {place}: row {row} of {table}.", **fields),
        Message("That row gives {values}.", values=given) if given else "",
        *(
            Message("Its limit on {name} is set by {structure}.", name=Name(name), structure=structure.name)
            for name, structure in section.set_by.items()
        ),
    )
    return Paragraph(text)


def _unlinked(row: Mapping[str, object]) -> dict[str, object]:
    return {key: replace(cell, link="") if isinstance(cell, Cell) else cell for key, cell in row.items()}
