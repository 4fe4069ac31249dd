"""Checks the order of the layers, and looks for a row that is no layer of the ground."""

import re
from itertools import pairwise

from pilenet.studies.soil.fields import BOUNDARIES, CODES
from pilenet.studies.soil.messages import FileMessages
from pilenet.studies.soil.table import HeadedColumn, Layer
from pilenet.studies.tables.cells import fold, parse_number, quoted
from pilenet.studies.tables.sheet import Row

_NEW_FILL = re.compile(r"路堤|路基填|embankment", re.IGNORECASE)
# A total may be rounded to one decimal [m].
_TOTAL_TOLERANCE = 0.05


def check_layers(rows: list[Row], layers: list[Layer], used: dict[str, HeadedColumn], messages: FileMessages) -> None:
    if _NEW_FILL.search(name := str(layers[0].get("name", ""))):
        messages.warn(
            "Row {row}, {name}, was read as ground. Remove it if it is the fill to be placed.",
            row=rows[0].number,
            name=quoted(name),
        )
    if used.keys() & BOUNDARIES:
        return
    _check_last_is_no_total(rows[-1], layers, messages)
    if "id" not in used:
        _check_no_repeat(rows, layers, messages)
    for (above, upper), (row, lower) in pairwise(zip(rows, layers, strict=True)):
        if "id" in upper and all(upper.get(key) == lower.get(key) for key in ("id", "name")):
            messages.warn(
                "Rows {above} and {row} are both layer {id}, and were read as one under the other.",
                above=above.number,
                row=row.number,
                id=quoted(str(upper["id"])),
            )
    numbers = [parse_number(fold(str(layer.get("id", "")))) for layer in layers]
    if len(layers) > 1 and all(a is not None and b is not None and int(a) > int(b) for a, b in pairwise(numbers)):
        messages.warn("The layer numbers fall down the table. Its first row was read as the top layer.")


def _check_no_repeat(rows: list[Row], layers: list[Layer], messages: FileMessages) -> None:
    """With nothing to tell two profiles apart, all that shows is that the first two layers come again."""
    kinds = [
        layer.get("name") or {key: value for key, value in layer.items() if key not in ("id", "thickness")}
        for layer in layers
    ]
    again = next((index for index in range(2, len(kinds) - 1) if kinds[index : index + 2] == kinds[:2]), None)
    if again and kinds[0] != kinds[1]:
        messages.warn(
            "The first two layers come again from row {row}, and were read as one profile. If a second borehole "
            "starts there, add a borehole column.",
            row=rows[again].number,
        )


def _check_last_is_no_total(row: Row, layers: list[Layer], messages: FileMessages) -> None:
    *above, last = layers
    total = sum(float(layer["thickness"]) for layer in above)
    if len(above) < 2 or abs(float(last["thickness"]) - total) > _TOTAL_TOLERANCE:
        return
    if lacking := [key for key in ("id", "name") if key not in last and all(key in layer for layer in above)]:
        messages.faults.append(
            f"row {row.number} has no {lacking[0]} and is as thick as all the rows above it, as a total is. "
            f"Remove it, or if it is a layer fill in its {lacking[0]}."
        )
    elif _is_between(last, above):
        messages.warn(
            "Row {row} is as thick as all the rows above it, but was read. Remove it if it is a total.",
            row=row.number,
        )


def _is_between(last: Layer, above: list[Layer]) -> bool:
    """Whether each of a row's properties could be a mean of the others."""
    for name in last.keys() - {"id", "name", "thickness", "compression_curve", *CODES}:
        others = [float(layer[name]) for layer in above if name in layer]
        if not others or not min(others) <= float(last[name]) <= max(others):
            return False
    return True
