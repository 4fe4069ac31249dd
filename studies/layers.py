"""A soil table's layers as users see them: with defaults filled in, and as a DataFrame."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from pilenet.solvers.arguments import require_kind, require_path, wrong_argument
from pilenet.solvers.ground import COMPRESSION_CURVE, LAYER_COLUMNS, WATER_DEPTH
from pilenet.studies import soil
from pilenet.studies.axes import encode_one

if TYPE_CHECKING:
    import pandas as pd

LAYER_ORDER = ("id", "name", *LAYER_COLUMNS, COMPRESSION_CURVE.name)
_DEFAULTS = {name: column.default for name, column in LAYER_COLUMNS.items() if column.default is not None}


def read_layers(
    path: str | os.PathLike[str],
    borehole: str | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    parameters: str | os.PathLike[str] | None = None,
    water_depth: float | None = None,
) -> "pd.DataFrame":
    """The layers of a soil table or an AGS file, as `pilenet layers` shows them. A study takes them as `layers`.

    The frame's `attrs` hold its `units`, the `notes` and `warnings` on how it was read, each layer's `origins`, and
    the rows of each column that are `defaults`. A study counts those as defaults too, unless they have been changed.

    Parameters
    ----------
    borehole, sheet
        Which to read, where the file has several.
    columns
        The header to read as each named column, such as {"modulus": "Es2-4"}; an empty header leaves the column out.
    parameters
        The table of design parameters, where the file has only strata.
    water_depth
        The water table [m below ground], to add the `pop` of a preconsolidation stress. A study needs none.
    """
    import pandas as pd

    require_kind("borehole", borehole, str, "an ID in quotes", optional=True)
    require_kind("sheet", sheet, str, "a sheet's name", optional=True)
    columns = {} if columns is None else columns
    if not isinstance(columns, Mapping) or not all(isinstance(text, str) for text in (*columns, *columns.values())):
        raise wrong_argument("columns", columns, 'a mapping of names to headers, such as {"modulus": "Es2-4"}')
    path = require_path("path", path, "a soil table's path")
    parameters = None if parameters is None else require_path("parameters", parameters)
    water_depth = None if water_depth is None else encode_one(WATER_DEPTH, water_depth)
    given = soil.read_layers(
        path, borehole=borehole, sheet=sheet, columns=columns, parameters=parameters, water_depth=water_depth
    )
    table = with_defaults(given)
    for warning in table.warnings:
        logging.getLogger("pilenet").warning("%s", warning)
    frame = pd.DataFrame(table.layers)
    frame = frame[[name for name in LAYER_ORDER if name in frame]]
    frame.attrs["units"] = {name: LAYER_COLUMNS[name].unit for name in frame if name in LAYER_COLUMNS}
    for key in ("notes", "warnings", "origins"):
        frame.attrs[key] = [str(text) for text in getattr(table, key)]
    frame.attrs["defaults"] = {
        name: [row for row, layer in enumerate(given.layers) if name not in layer] for name in _DEFAULTS
    }
    return frame


def with_defaults(table: soil.SoilTable) -> soil.SoilTable:
    """The table with each default that it lacks filled in, and noted."""
    notes = list(table.notes)
    for name, default in _DEFAULTS.items():
        if lacking := [str(number) for number, layer in enumerate(table.layers, 1) if name not in layer]:
            where = "any layer" if len(lacking) == len(table.layers) else f"layer {', '.join(lacking)}"
            notes.append(
                f"{name} is not given for {where}; the default is {LAYER_COLUMNS[name].with_unit(str(default))}."
            )
    filled = ({**_DEFAULTS, **layer} for layer in table.layers)
    layers = tuple({name: layer[name] for name in LAYER_ORDER if name in layer} for layer in filled)
    return replace(table, layers=layers, notes=tuple(notes))
