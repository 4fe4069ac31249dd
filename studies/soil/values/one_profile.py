"""Refuses several profiles that stand one under another. Depths would show them, but thicknesses alone do not."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from pilenet.studies.soil.fields import BOUNDARIES, GEOMETRY, MEASURES, SOFT_GROUND_FIELDS
from pilenet.studies.soil.headers.vocabulary import HOLE_NAME
from pilenet.studies.soil.messages import FileMessages, column_option
from pilenet.studies.soil.table import FoundTable, HeadedColumn, NamedTable
from pilenet.studies.tables.cells import fold, is_missing, parse_number, quoted
from pilenet.studies.tables.sheet import Row

# Headers of columns that tell profiles apart, and of columns that group the layers of one profile.
_PLACE = re.compile(
    r"\b(piles?|piers?|abutments?|supports?|foundations?|footings?|sites?|stations?|sta|cases?|scenarios?|tests?|"
    r"points?|soundings?|areas?|structures?|bridges?|projects?|paal|sondering|pfahl)\b|[墩台桩孔]位?编?号|墩|工况|位置|部位|场地|区段|测点|幅",
    re.IGNORECASE,
)
_DISTANCE = re.compile(
    r"([xy]( ?coord\w*)?|easting|northing|chainage|station|distance|offset|km|"
    r"里程|桩号|距离|[xy]?坐标[xy]?)\W*(k?m|ft)?\W*",
    re.IGNORECASE,
)
_OF_A_PLACE = re.compile(r"type|depth|length|friction|resistance|diameter|count|method|factor|型", re.IGNORECASE)
_GEOLOGY = re.compile(
    r"\b(age|era|formation|geol\w*|units?|class\w*|uscs|types?|groups?|model|colou?r|remarks?|notes?|source|ref\w*)\b|时代|年代|成因|状态|类|层|组|备注",
    re.IGNORECASE,
)


def check_one_profile(named: NamedTable) -> None:
    """Refuse what looks like several profiles, one under another, that no borehole column tells apart."""
    table, rows, used, messages = named.table, named.rows, named.used, named.messages
    if named.choices.get("borehole") == "" or ("borehole" in used and used.keys() & BOUNDARIES):
        return
    if "borehole" in used:
        advice = "Give each profile its own borehole, or if this is one profile add a column of base depths."
    else:
        advice = f"Add a borehole column, or if this is one profile say so with {column_option('borehole', '')}."
        if fault := _unused_boreholes(table, rows, used):
            messages.faults.append(fault)
            return
    if "id" in used:
        ids = [cell for cell, _ in groupby(row.at(used["id"].index) for row in rows)]
        if fold(ids[0])[:1].isdigit() and ids[0] in ids[1:]:
            messages.faults.append(
                f"{used['id']}: the numbering starts again at {quoted(ids[0])}, as if for another borehole. {advice}"
            )
            return
    label = used.get("id") or used.get("name")
    if label and not used.keys() & BOUNDARIES:
        cells = [row.at(label.index) for row in rows]
        for start, place in _breaks(table, rows, used, label):
            # A soil's name may well recur down one hole, but a profile seldom comes back to its first.
            again = set(cells[:start]) & set(cells[start:]) if "id" in used else {cells[0]} & {cells[start]}
            if repeated := next((cell for cell in cells if cell and cell in again), None):
                messages.faults.append(
                    f"row {rows[start].number}: {quoted(repeated)} comes again {place}, "
                    f"as if for another borehole or design case. {advice}"
                )
                return
    # Depths that run on without a fault prove that there is one profile.
    if messages.faults or not used.keys() & BOUNDARIES:
        for column in table.columns:
            if column not in used.values() and _tells_profiles_apart(column, rows, used, messages):
                messages.faults.insert(0, _names_boreholes(column))
                return


def _unused_boreholes(table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn]) -> str:
    for column in table.columns:
        names = [row.at(column.index) for row in rows if row.at(column.index)]
        if column not in used.values() and len(set(names)) > 1 and all(map(HOLE_NAME.fullmatch, names)):
            return _names_boreholes(column)
    return ""


def _names_boreholes(column: HeadedColumn) -> str:
    return (
        f"{column} seems to name several boreholes or profiles. Say that it does with "
        f"{column_option('borehole', column.header or column.letter)}, "
        f"or that it does not with {column_option('borehole', '')}."
    )


def _tells_profiles_apart(
    column: HeadedColumn, rows: list[Row], used: dict[str, HeadedColumn], messages: FileMessages
) -> bool:
    """Whether an unused column divides the rows into profiles. If it only might, a warning is given."""
    header = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", fold(column.header))
    heading = column.heading
    is_measure = (
        heading.units
        or column.pressure is not None
        or heading.field in (MEASURES if heading.certain else SOFT_GROUND_FIELDS)
    )
    is_distance = _DISTANCE.fullmatch(header)
    runs = {} if is_measure and not is_distance else _runs(column, rows)
    if not 2 <= len(runs) < len(rows):
        return False
    if is_distance or (_PLACE.search(header) and not _OF_A_PLACE.search(header)):
        return True
    if _GEOLOGY.search(header) or any(
        len(run) < 2 or re.fullmatch(r"-?\d+[.,]\d+", name) for name, run in runs.items()
    ):
        return False
    properties = [each.index for name, each in used.items() if name in MEASURES and name not in GEOMETRY]
    tops = [tuple(run[0].at(index) for index in properties) for run in runs.values()]
    if properties and len(set(tops)) < len(tops):
        return True
    leads = all(column.index < each.index for name, each in used.items() if name in MEASURES)
    if not (leads or all(re.fullmatch(r"\D{1,8}\d+\w?", name) for name in runs)):
        return False
    if _starts_again(list(runs.values()), used) or ("id" not in used and all(re.search(r"\d", name) for name in runs)):
        return True
    messages.warn(
        "Column {letter} {header} divides the rows into {count} groups, which were read as one profile.",
        count=len(runs),
        **column.fields,
    )
    return False


def _runs(column: HeadedColumn, rows: list[Row]) -> dict[str, list[Row]]:
    """The rows under each of a column's values, which may stand in its first row only. Empty if a value comes back."""
    runs: dict[str, list[Row]] = {}
    current = ""
    for row in rows:
        if not is_missing(cell := row.at(column.index)) and cell != current:
            if cell in runs:
                return {}
            current = cell
        runs.setdefault(current, []).append(row)
    return {} if "" in runs else runs


def _starts_again(runs: list[list[Row]], used: dict[str, HeadedColumn]) -> bool:
    """Whether each run begins with the same soil, or with one far softer than the last of the run above."""
    if "name" in used and len({run[0].at(used["name"].index) for run in runs}) == 1:
        return True
    if "modulus" not in used:
        return False
    ends = [
        [parse_number(row.at(used["modulus"].index)) for row in (upper[-1], lower[0])]
        for upper, lower in pairwise(runs)
    ]
    return all(base and top and base > 2 * top for base, top in ends)


def _breaks(
    table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], label: HeadedColumn
) -> Iterator[tuple[int, str]]:
    """Where a first run of rows ends: at a change in a column left of the layers' labels, or at an empty row."""
    for column in table.columns[: label.index]:
        cells = [row.at(column.index) for row in rows]
        start = next((index for index, cell in enumerate(cells) if not is_missing(cell) and cell != cells[0]), 0)
        if start > 1 and cells[0] and column not in used.values():
            yield start, f"where {column} changes to {quoted(cells[start])}"
    lines = [1 + sum(cell.count("\n") for cell in row.cells) if table.sheet.separator else 1 for row in rows]
    filled = {row.number for row in table.body}
    ends = (index for index, row in enumerate(rows[:-1]) if row.number + lines[index] not in filled)
    if end := next(ends, 0):
        yield end + 1, "after an empty row"
