"""Whether the rows make one profile, from the surface down. Thicknesses alone do not show it, as depths do."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from pilenet.solvers.messages import Message
from pilenet.studies.soil.columns import HeadedColumn
from pilenet.studies.soil.fields import GEOMETRY, MEASURES, SOFT_GROUND_FIELDS
from pilenet.studies.soil.found_table import FoundTable
from pilenet.studies.soil.table import Findings, Layer, column_option
from pilenet.studies.soil.vocabulary import HOLE_NAME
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
_NEW_FILL = re.compile(r"路堤|路基填|embankment", re.IGNORECASE)
_BOUNDARIES = {"top_depth", "base_depth", "depth_range", "top_level", "base_level"}
# A total may be rounded to one decimal [m].
_TOTAL_TOLERANCE = 0.05


def check_one_profile(table: FoundTable, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings) -> None:
    """Refuse what looks like several profiles, one under another, that no borehole column tells apart."""
    if "borehole" in used and used.keys() & _BOUNDARIES:
        return
    if "borehole" in used:
        cure = "Give each profile its own borehole, or if this is one profile add a column of base depths."
    else:
        cure = f"Add a borehole column, or if this is one profile say so with {column_option('borehole', '')}."
        if fault := _unused_boreholes(table, rows, used):
            findings.faults.append(fault)
            return
    if "id" in used:
        ids = [cell for cell, _ in groupby(row.at(used["id"].index) for row in rows)]
        if fold(ids[0])[:1].isdigit() and ids[0] in ids[1:]:
            findings.faults.append(
                f"{used['id']}: the numbering starts again at {quoted(ids[0])}, as if for another borehole. {cure}"
            )
            return
    label = used.get("id") or used.get("name")
    if label and not used.keys() & _BOUNDARIES:
        cells = [row.at(label.index) for row in rows]
        for start, place in _breaks(table, rows, used, label):
            # A soil's name may well recur down one hole, but a profile seldom comes back to its first.
            again = set(cells[:start]) & set(cells[start:]) if "id" in used else {cells[0]} & {cells[start]}
            if repeated := next((cell for cell in cells if cell and cell in again), None):
                findings.faults.append(
                    f"row {rows[start].number}: {quoted(repeated)} comes again {place}, "
                    f"as if for another borehole or design case. {cure}"
                )
                return
    # Depths that run on without a fault prove that there is one profile.
    if findings.faults or not used.keys() & _BOUNDARIES:
        for column in table.columns:
            if column not in used.values() and _tells_profiles_apart(column, rows, used, findings):
                findings.faults.insert(0, _names_boreholes(column))
                return


def check_layers(rows: list[Row], layers: list[Layer], used: dict[str, HeadedColumn], findings: Findings) -> None:
    """Look for a row that is no layer of the ground, and for an order that is not downwards."""
    if _NEW_FILL.search(name := str(layers[0].get("name", ""))):
        findings.warnings.append(
            Message(
                "Row {row}, {name}, was read as ground. Remove it if it is the fill to be placed.",
                row=rows[0].number,
                name=quoted(name),
            )
        )
    if used.keys() & _BOUNDARIES:
        return
    _check_last_is_no_total(rows[-1], layers, findings)
    if "id" not in used:
        _check_no_repeat(rows, layers, findings)
    for (above, upper), (row, lower) in pairwise(zip(rows, layers, strict=True)):
        if "id" in upper and all(upper.get(key) == lower.get(key) for key in ("id", "name")):
            findings.warnings.append(
                Message(
                    "Rows {above} and {row} are both layer {id}, and were read as one under the other.",
                    above=above.number,
                    row=row.number,
                    id=quoted(str(upper["id"])),
                )
            )
    numbers = [parse_number(fold(str(layer.get("id", "")))) for layer in layers]
    if len(layers) > 1 and all(a is not None and b is not None and int(a) > int(b) for a, b in pairwise(numbers)):
        findings.warnings.append(
            Message("The layer numbers fall down the table. Its first row was read as the top layer.")
        )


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
    column: HeadedColumn, rows: list[Row], used: dict[str, HeadedColumn], findings: Findings
) -> bool:
    """Whether an unused column parts the rows into profiles. Where it only may, that is a warning."""
    header = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", fold(column.header))
    is_measure = (
        column.soft.field or column.heading.units or column.heading.certain and column.heading.field in MEASURES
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
    findings.warnings.append(
        Message(
            "Column {letter} {header} parts the rows into {count} groups, which were read as one profile.",
            count=len(runs),
            **column.fields,
        )
    )
    return False


def _runs(column: HeadedColumn, rows: list[Row]) -> dict[str, list[Row]]:
    """The rows under each of a column's values, which may stand in its first row only. None if a value comes back."""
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


def _check_no_repeat(rows: list[Row], layers: list[Layer], findings: Findings) -> None:
    """With nothing to tell two profiles apart, all that shows is that the first two layers come again."""
    kinds = [
        layer.get("name") or {key: value for key, value in layer.items() if key not in ("id", "thickness")}
        for layer in layers
    ]
    again = next((index for index in range(2, len(kinds) - 1) if kinds[index : index + 2] == kinds[:2]), None)
    if again and kinds[0] != kinds[1]:
        findings.warnings.append(
            Message(
                "The first two layers come again from row {row}, and were read as one profile. If a second borehole "
                "starts there, add a borehole column.",
                row=rows[again].number,
            )
        )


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


def _check_last_is_no_total(row: Row, layers: list[Layer], findings: Findings) -> None:
    *above, last = layers
    total = sum(float(layer["thickness"]) for layer in above)
    if len(above) < 2 or abs(float(last["thickness"]) - total) > _TOTAL_TOLERANCE:
        return
    if lacking := [key for key in ("id", "name") if key not in last and all(key in layer for layer in above)]:
        findings.faults.append(
            f"row {row.number} has no {lacking[0]} and is as thick as all the rows above it, as a total is. "
            f"Remove it, or if it is a layer fill in its {lacking[0]}."
        )
    elif _is_between(last, above):
        findings.warnings.append(
            Message(
                "Row {row} is as thick as all the rows above it, but was read. Remove it if it is a total.",
                row=row.number,
            )
        )


def _is_between(last: Layer, above: list[Layer]) -> bool:
    """Whether each of a row's properties could be a mean of the others."""
    for name in last.keys() - {"id", "name", "thickness"}:
        if name in SOFT_GROUND_FIELDS:
            continue
        others = [float(layer[name]) for layer in above if name in layer]
        if not others or not min(others) <= float(last[name]) <= max(others):
            return False
    return True
