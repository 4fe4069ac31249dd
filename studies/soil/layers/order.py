"""Checks the order of the layers, and looks for a row that is no layer of the ground."""

import re
from itertools import pairwise

from pilenet.studies.soil.fields import BOUNDARIES, CODES, ROWS
from pilenet.studies.soil.messages import rows_option
from pilenet.studies.soil.table import Layer, NamedTable
from pilenet.studies.tables.cells import fold, parse_number, quoted

_NEW_FILL = re.compile(r"路堤|路基填|embankment", re.IGNORECASE)
_OLD = re.compile(r"existing|old|既有|[老旧原]", re.IGNORECASE)
# A total may be rounded to one decimal [m].
_TOTAL_TOLERANCE = 0.05


def check_layers(named: NamedTable, layers: list[Layer]) -> None:
    """List a fault for a row that may be no layer, or out of place, unless the user has said which rows to read."""
    rows, faults = named.rows, named.messages.faults
    if named.choices.get(ROWS):
        return
    as_typed = f"read the table as it stands with {rows_option(rows[0], rows[-1])}"
    if _NEW_FILL.search(name := str(layers[0].get("name", ""))) and len(rows) > 1 and not _OLD.search(name):
        # Depths or levels would then start at the top of the fill.
        cure = "Remove it" if named.used.keys() & BOUNDARIES else f"Leave it out with {rows_option(rows[1], rows[-1])}"
        faults.append(f"row {rows[0].number}, {quoted(name)}, may be the fill to be placed. {cure}, or {as_typed}.")
    if named.used.keys() & BOUNDARIES:
        return
    *above, last = layers
    is_unlabelled = any(key not in last and all(key in layer for layer in above) for key in ("id", "name"))
    is_sum = abs(last["thickness"] - sum(layer["thickness"] for layer in above)) <= _TOTAL_TOLERANCE
    if len(above) > 1 and is_sum and (is_unlabelled or _is_between(last, above)):
        faults.append(
            f"row {rows[-1].number} is as thick as all the rows above it, as a total is. "
            f"Leave it out with {rows_option(rows[0], rows[-2])}, or {as_typed}."
        )
    for (row, upper), (below, lower) in pairwise(zip(rows, layers, strict=True)):
        if "id" in upper and all(upper.get(key) == lower.get(key) for key in ("id", "name", "thickness")):
            faults.append(
                f"rows {row.number} and {below.number} are both layer {quoted(upper['id'])}. Keep one, or {as_typed}."
            )
    numbers = [parse_number(fold(str(layer.get("id", "")))) for layer in layers]
    # An ID that joins two tables numbers the soils, not the layers.
    if (
        len(layers) > 1
        and "id" not in named.choices
        and all(a is not None and b is not None and int(a) > int(b) for a, b in pairwise(numbers))
    ):
        upwards = rows_option(rows[-1], rows[0])
        faults.append(
            f"the layer numbers fall down the table. Read it from the bottom up with {upwards}, or {as_typed}."
        )


def _is_between(last: Layer, above: list[Layer]) -> bool:
    """Whether each of a row's properties could be a mean of the others."""
    for name in last.keys() - {"id", "name", "thickness", "compression_curve", *CODES}:
        others = [float(layer[name]) for layer in above if name in layer]
        if not others or not min(others) <= float(last[name]) <= max(others):
            return False
    return True
