"""Keeps a table's reading when the vocabulary grows.

A stored study resumes only if its layers are unchanged, and a header that is newly understood could add a property to
them, or rival the column that gave one. So the older models read a table without the later words, if they can.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.headings import interpret
from pilenet.studies.soil.properties import SoftColumns, not_read
from pilenet.studies.soil.table import Findings, SoilTable
from pilenet.studies.tables.cells import TRADITIONAL

# The part of each later word that makes it known. Add to these with any word of vocabulary.py.
_LATER_CHINESE = re.compile(
    f"[{TRADITIONAL}]|(?<=单位)重(?!度)|(?<=模)数|[柏卜波](?=松)|(?<=压)密|(?<=层)次|非(?=饱和)|以上"
)
_LATER_LATIN = re.compile(r"unsat|above|(?<=c[',_ ])ref|(?<![a-z])(el|m?(nap|taw|msl))(?![a-z])", re.IGNORECASE)


def read_compatibly(
    read: Callable[[FoundTable, Findings], SoilTable], table: FoundTable, findings: Findings, soft_columns: SoftColumns
) -> SoilTable:
    """Read a table with the later words or without. `pilenet layers` does without only if it must."""
    columns = [_without_later_words(column) for column in table.columns]
    changed = [new for new, old in zip(table.columns, columns, strict=True) if new is not old]
    if not changed or soft_columns is SoftColumns.USED:
        return read(table, findings)
    refusal = None
    if soft_columns is SoftColumns.SHOWN:
        try:
            return read(table, findings.copy())
        except InputError as error:
            refusal = error
    try:
        earlier = read(replace(table, columns=columns), findings.copy())
    except InputError:
        if refusal:
            raise refusal from None
        return read(table, findings)
    warnings = (
        Message(
            "Only piled_embankment knows the header of column {letter} {header}; the older models use that column "
            "only if it is pointed out.",
            **column.fields,
        )
        for column in changed
    )
    return replace(earlier, warnings=(*earlier.warnings, *([not_read(str(refusal))] if refusal else warnings)))


def _without_later_words(column: HeadedColumn) -> HeadedColumn:
    # Boreholes that went unseen were stacked, which is no reading to keep.
    if not column.heading.certain or column.heading.field == "borehole":
        return column
    heading = interpret(tuple(_LATER_LATIN.sub("zz", _LATER_CHINESE.sub("囗", part)) for part in column.parts))
    return column if heading == interpret(column.parts) else replace(column, heading=heading)
