"""A site's layers, checked against what the model needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import (
    COMPRESSION_CURVE,
    COMPRESSION_RATIO,
    FREE_DRAINING,
    LAYER_COLUMNS,
    MAX_LAYERS,
    Ground,
)
from pilenet.solvers.model import Model
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.axes import encode_one
from pilenet.studies.compression import read_curve
from pilenet.studies.faults import Faults
from pilenet.studies.frozen import FrozenDict, read_only
from pilenet.studies.inputs import layer_quantities
from pilenet.studies.schema import LAYER_LABELS

# Numbers, and also: text for a name or ID, a bool for `free_draining`, and pairs for `compression_curve`.
Layer = Mapping[str, Any]


@dataclass(frozen=True)
class Site:
    """Layers from the surface down, with the model's defaults filled in."""

    layers: tuple[Layer, ...]

    @cached_property
    def _ground(self) -> Ground:
        given = [name for name in LAYER_COLUMNS if any(name in layer for layer in self.layers)]
        columns = {name: np.array([[layer.get(name, np.nan)] for layer in self.layers], float) for name in given}
        ground = Ground(FrozenDict(columns), _padded([layer.get(COMPRESSION_CURVE.name, ()) for layer in self.layers]))
        for array in (*columns.values(), ground.bases, ground.tops):
            read_only(array)
        return ground

    def ground(self, changes: Mapping[tuple[int, str], Array]) -> Ground:
        """The layers as columns, with some properties, keyed by layer number and column, replaced."""
        if not changes:
            return self._ground
        columns = dict(self._ground.columns)
        for (number, name), values in changes.items():
            column = columns.get(name, np.full((len(self.layers), 1), np.nan))
            if column.shape[1] < len(values) or column is self._ground.columns.get(name):
                column = np.repeat(column, len(values), axis=1)
            column[number - 1] = values
            columns[name] = column
        return Ground(columns, self._ground.curves)


def _padded(curves: list[Any]) -> Array | None:
    if not any(curves):
        return None
    padded = np.full((len(curves), max(map(len, curves)), 2), np.nan)
    for points, curve in zip(padded, curves, strict=True):
        points[: len(curve)] = np.reshape(curve, (-1, 2))
    return read_only(padded)


def read_site(model: Model, layers: object, place: str, faults: Faults) -> Site:
    if not isinstance(layers, list) or not layers or not all(isinstance(layer, dict) for layer in layers):
        faults.add(place, "layers must be the name of a file, or one or more [[site.layers]] tables.")
        return Site(())
    if len(layers) > MAX_LAYERS:
        faults.add(place, f"{len(layers):,} layers are too many; the limit is {MAX_LAYERS}. Merge alike layers.")
        return Site(())
    columns = layer_quantities(model)
    return Site(tuple(_read_layer(columns, layer, place, number, faults) for number, layer in enumerate(layers, 1)))


def _read_layer(
    columns: Mapping[str, Quantity], written: Mapping[str, object], table: str, number: int, faults: Faults
) -> Layer:
    place = f"{table} layer {number}" + (f' ("{written["name"]}")' if "name" in written else "")
    layer: dict[str, Any] = {}
    for key, value in written.items():
        with faults.at(place):
            if key in LAYER_LABELS:
                if not isinstance(value, str):
                    raise InputError(f"{key} is {value!r}; put it in quotes, so that it stays as typed.")
                layer[key] = value
            elif key in columns:
                code = encode_one(columns[key], value)
                layer[key] = bool(code) if key == FREE_DRAINING.name else code
            elif key == COMPRESSION_CURVE.name and COMPRESSION_RATIO.name in columns:
                layer[key] = read_curve(value)
            elif key not in (*LAYER_COLUMNS, COMPRESSION_CURVE.name):
                known = [*LAYER_LABELS, *LAYER_COLUMNS, COMPRESSION_CURVE.name]
                raise InputError(f'unknown key "{key}". {suggest(key, known)}')
    for name, column in columns.items():
        if name not in written and column.default is not None:
            layer[name] = column.default
        elif name not in written and column.required:
            faults.add(place, f"{name} is missing; give the {column.meaning}, {column.valid_range}.")
    return FrozenDict(layer)
