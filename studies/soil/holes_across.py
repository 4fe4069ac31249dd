"""A table with a column, or a group of columns, for each borehole."""

import re
from dataclasses import replace

from pilenet.solvers.messages import Message
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import GEOMETRY
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.headings import Heading, interpret, is_header_text
from pilenet.studies.soil.soft_headings import interpret_for_soft_ground
from pilenet.studies.soil.table import Findings, choose_borehole, listing
from pilenet.studies.soil.vocabulary import HOLE_NAME
from pilenet.studies.tables.cells import fold, quoted

_NAME = re.compile(
    r"(?<![A-Za-z\d/^])(?:[A-Z]{0,2}K\d+\+\d+(?:\.\d+)?|(?i:borehole|boring|hole) [A-Z]{0,3}-?\d*[A-Z]?\b|"
    r"(?:[A-Z]{1,5}|(?i:bh|zk|cpt))[ _-]?\d+(?:[-/]\d+)?[A-Za-z]?(?![A-Za-z])|\d+[号#](?:钻?孔|墩)?|钻?孔\d+)孔?"
)


def holes_across(table: FoundTable) -> dict[str, list[HeadedColumn]]:
    """Each borehole's columns, under the headings that they have without its name."""
    holes: dict[str, list[HeadedColumn]] = {}
    named: list[tuple[str, HeadedColumn]] = []
    for column in table.columns:
        name = _name_in(column)
        if name:
            parts = tuple(
                fold(part).replace(f"({name})", " ").replace(name, " ") for part in column.parts if fold(part) != name
            )
            named.append((name, replace(column, heading=interpret(parts), soft=interpret_for_soft_ground(parts))))
        elif named and named[-1][1].index == column.index - 1 and _repeats(column, table):
            # A CSV file has a merged name over the first of the hole's columns only.
            named.append((named[-1][0], column))
    for name, column in named:
        holes.setdefault(name, []).append(column)
    return {name: columns for name, columns in holes.items() if any(each.heading.field in GEOMETRY for each in columns)}


def bare_holes(table: FoundTable) -> list[HeadedColumn]:
    """Columns headed by a borehole's name and nothing that says what they hold."""
    return [each for each in table.columns if each.heading.field is None and HOLE_NAME.match(fold(each.header))]


def with_one_hole(
    table: FoundTable, holes: dict[str, list[HeadedColumn]], wanted: str | None, findings: Findings
) -> tuple[str, FoundTable]:
    """The hole, and the table as if it had only that hole's columns, and no thicknesses or depths for the site."""
    places = {name: listing(each.letter for each in columns) for name, columns in holes.items()}
    hole = choose_borehole(wanted, places, lambda name: f"column {places[name]}", findings)
    findings.notes.append(
        Message(
            "Borehole {hole} (column {letters}) was read; the table has {count}.",
            hole=quoted(hole),
            letters=places[hole],
            count=len(holes),
        )
    )
    own = {column.index: column for column in holes[hole]}
    others = {column.index for columns in holes.values() for column in columns}
    fields = {column.heading.field for column in own.values()} - {None} | {*GEOMETRY}
    columns = [
        own.get(each.index)
        or (
            replace(each, heading=Heading(), soft=Heading())
            if each.index in others or each.heading.field in fields
            else each
        )
        for each in table.columns
    ]
    return hole, replace(table, columns=columns)


def _name_in(column: HeadedColumn) -> str:
    for part in column.parts:
        for match in _NAME.finditer(fold(part)):
            # Not a symbol or a unit, such as E0, ES1-2 or M2.
            if not is_header_text(match[0]) and not (column.heading.certain and len(column.parts) == 1):
                return match[0].strip()
    return ""


def _repeats(column: HeadedColumn, table: FoundTable) -> bool:
    field = column.heading.field
    return field is not None and sum(each.heading.field == field for each in table.columns) > 1
