"""Layers of the site that a borehole does not meet."""

import re

from pilenet.solvers.messages import Message
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import GEOMETRY
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.table import Findings
from pilenet.studies.tables.cells import fold, parse_number, parse_range, quoted
from pilenet.studies.tables.sheet import Row

_ABSENT = re.compile(
    r"缺失?|无|未见|未揭[露示]|尖灭|absent|not (present|encountered|found)|n\.?/?[ep]\.?", re.IGNORECASE
)
_DASH = re.compile(r"[-/\\]+")


def present_rows(
    table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings, *, across: bool
) -> list[Row]:
    """The rows without those of no thickness. Where holes run `across` the table, an empty cell means none too.

    A dash does so only among numbered layers, which are the site's and not this hole's.
    """
    columns = {name: used[name] for name in GEOMETRY if name in used and name != "ground_level"}
    numbered = used.keys() & {"id", "borehole"}
    present: list[Row] = []
    for row in rows:
        cells = [fold(table.sheet.shown_at(row, column.index)) for column in columns.values()]
        # In the last row, a dash may stand for a base that was not reached.
        dash_is_none = across or (numbered and row is not rows[-1])
        marked = all(
            _ABSENT.fullmatch(cell) or (dash_is_none and _DASH.fullmatch(cell)) or (across and not cell)
            for cell in cells
        )
        if cells and (marked or _has_no_thickness(row, present[-1] if present else None, columns)):
            findings.warnings.append(
                Message(
                    "Row {row} has no thickness here, and was skipped as absent: {text}.",
                    row=row.number,
                    text=quoted(row.text, 40),
                )
            )
        else:
            present.append(row)
    if not present:
        raise findings.refusal("no layer has a thickness. Fill them in, or choose another borehole.")
    return present


def _has_no_thickness(row: Row, above: Row | None, columns: dict[str, HeadedColumn]) -> bool:
    """Whether every way in which the row gives a thickness gives 0."""

    def number(name: str, of: Row | None = row) -> float | None:
        return parse_number(of.at(columns[name].index)) if of and name in columns else None

    spans = [number("thickness")]
    if "depth_range" in columns and (ends := parse_range(row.at(columns["depth_range"].index))):
        spans.append(ends[1] - ends[0])
    for datum in ("depth", "level"):
        top, base = number(f"top_{datum}"), number(f"base_{datum}")
        top = number(f"base_{datum}", above) if top is None else top
        spans.append(None if top is None or base is None else base - top)
    return set(spans) - {None} == {0}
