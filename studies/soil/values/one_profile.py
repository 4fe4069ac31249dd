"""Refuses several profiles that stand one under another. Depths would show them, but thicknesses alone do not."""

import re

from pilenet.studies.soil.fields import BOUNDARIES, GEOMETRY, MEASURES
from pilenet.studies.soil.headers.vocabulary import HOLE_NAME
from pilenet.studies.soil.messages import column_option, rows_option
from pilenet.studies.soil.table import HeadedColumn, NamedTable
from pilenet.studies.tables.cells import fold, is_missing, quoted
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
_SURFACE = re.compile(r"crust|top ?soil|made ground|\bfill\b|填土|[耕表]植?土|种植土|硬壳", re.IGNORECASE)


def check_one_profile(named: NamedTable) -> None:
    """Refuse what looks like several profiles, one under another, that no borehole column tells apart."""
    rows, used, faults = named.rows, named.used, named.messages.faults
    has_depths = bool(used.keys() & BOUNDARIES)
    if named.choices.get("borehole") == "" or ("borehole" in used and has_depths):
        return
    # Depths that run on without a fault prove that there is one profile.
    if has_depths and not faults:
        return
    one = column_option("borehole", "")
    for column in named.table.columns:
        if column not in used.values() and _tells_profiles_apart(column, rows, used):
            several = column_option("borehole", column.header or column.letter)
            advice = f"Say that it does with {several}, or that it does not with {one}."
            faults.insert(0, f"{column} seems to name several boreholes or profiles. {advice}")
            return
    if not (found := _second_start(named)):
        return
    start, sign = found
    if "borehole" in used:
        advice = "Give each profile its own borehole, or if this is one profile add a column of base depths."
    else:
        first = rows_option(rows[0], rows[start - 1])
        advice = f"Add a borehole column; or read the first log with {first}; or if this is one profile use {one}."
    faults.insert(0, f"row {rows[start].number}: {sign}, as if for another borehole or design case. {advice}")


def _second_start(named: NamedTable) -> tuple[int, str] | None:
    """The index of a row where another log seems to begin, and what shows it."""
    rows, used = named.rows, named.used

    def cells(*names: str) -> list[str]:
        indices = [used[name].index for name in names if name in used]
        return [" ".join(fold(row.at(index)).casefold() for index in indices).strip() for row in rows]

    ids, names, tops = cells("id"), cells("name"), cells("top_depth")
    values = cells(*(name for name in MEASURES if name not in GEOMETRY))
    # A soil's name may well recur down a hole that is labelled, or whose layers are numbered.
    series = [ids] if "borehole" in used else [ids, values] if "id" in used else [names, values]
    body = [] if "borehole" in used else named.table.body
    # The last line of each row: a line break in a cell makes a row of a text file take several.
    filled = {row.number + bool(named.table.sheet.separator) * "".join(row.cells).count("\n") for row in body}
    for start in range(2, len(rows)):
        if ids[start][:1].isdigit() and ids[start] == ids[0] != ids[start - 1]:
            return start, f"the numbering starts again at {quoted(rows[start].at(used['id'].index))}"
        if tops[start] and tops[start] == tops[0] != tops[start - 1]:
            return start, "the depths start again"
        # A soil of the surface is back: the first one, or any under two natural layers.
        natural = names[start - (1 if names[start] == names[0] else 2) : start]
        if _SURFACE.search(names[0]) and _SURFACE.search(names[start]) and not any(map(_SURFACE.search, natural)):
            return start, f"{quoted(rows[start].at(used['name'].index))} lies under natural ground"
        after_gap = rows[start].number - 1 not in filled and rows[1].number - 1 in filled
        for kinds in series:
            above, first = kinds[:start], kinds[start]
            if not first or first == above[-1] or first not in above:
                continue
            # Two layers in the same order show it at the top of a log or by their IDs. Elsewhere it takes three.
            count = 2 if first == above[0] or kinds is ids else 3
            run = kinds[start : start + count]
            if after_gap or (len({*run}) == count and above[above.index(first) :][:count] == run):
                return start, f"the layer of row {rows[above.index(first)].number} comes again"
    return None


def _tells_profiles_apart(column: HeadedColumn, rows: list[Row], used: dict[str, HeadedColumn]) -> bool:
    """Whether an unused column divides the rows into profiles."""
    holes = set(column.filled_cells(rows))
    if "borehole" not in used and len(holes) > 1 and all(map(HOLE_NAME.fullmatch, holes)):
        return True
    header, heading = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", fold(column.header)), column.heading
    is_measure = heading.units or column.pressure is not None or heading.field in MEASURES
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
    leads = all(column.index < each.index for name, each in used.items() if name in MEASURES)
    return leads or all(re.fullmatch(r"\D{1,8}\d+\w?", name) for name in runs)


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
