"""A site's layers, checked against what the model needs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import (
    FREE_DRAINING,
    LAYER_COLUMNS,
    MAX_LAYERS,
    POP,
    PRECONSOLIDATION_STRESS,
    Ground,
    layer_input_name,
)
from pilenet.solvers.model import Model
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.stiffness import BY_CURVE, BY_MODULUS, BY_RATIOS, SOIL_LAW, is_unused, laws_given
from pilenet.studies.axes import encode_one
from pilenet.studies.compression import OTHER_NAMES, check_law, read_curve
from pilenet.studies.faults import Faults
from pilenet.studies.frozen import FrozenDict, read_only
from pilenet.studies.inputs import layer_quantities
from pilenet.studies.schema import LAYER_LABELS

# Numbers, and also: text for a name or ID, a bool for `free_draining`, and pairs for `compression_curve`.
Layer = Mapping[str, Any]


@dataclass(frozen=True)
class Site:
    """Layers from the surface down, with the model's defaults filled in.

    `by_modulus` is true where `soil_law` is "modulus", so that a layer's other laws are ignored.
    """

    layers: tuple[Layer, ...]
    by_modulus: bool = False

    @cached_property
    def _ground(self) -> Ground:
        given = [name for name in LAYER_COLUMNS if any(name in layer and self._keeps(name) for layer in self.layers)]
        columns = {name: np.array([[layer.get(name, np.nan)] for layer in self.layers], float) for name in given}
        curves = [layer.get(BY_CURVE, ()) for layer in self.layers if self._keeps(BY_CURVE)]
        ground = Ground(FrozenDict(columns), _padded(curves))
        for array in (*columns.values(), ground.bases, ground.tops, ground.saturated_unit_weight):
            read_only(array)
        return ground

    @property
    def labels(self) -> list[str]:
        """Each layer's ID and name, or "" where it has neither."""
        return [" ".join(str(layer[key]) for key in ("id", "name") if key in layer) for layer in self.layers]

    def _keeps(self, name: str) -> bool:
        return not (self.by_modulus and is_unused(name, BY_MODULUS))

    def with_soil_law(self, inputs: Mapping[str, Array | float | str]) -> "Site":
        """The site, with its layers' laws chosen by the `soil_law` among these encoded inputs."""
        by_modulus = np.asarray(inputs.get(SOIL_LAW.name, 0)) == SOIL_LAW.choices.index(BY_MODULUS)
        if by_modulus.any() != by_modulus.all() and by_modulus.size:
            raise InputError("soil_law takes one value at a time; to design for both, list them in [envelope].")
        return self if by_modulus.any() == self.by_modulus else replace(self, by_modulus=not self.by_modulus)

    def layers_using(self, name: str) -> list[int]:
        """The numbers of the layers that have a property, and whose law of compression uses it."""
        layers = enumerate(zip(self.layers, laws_given(self._ground), strict=True), 1)
        given = {name, PRECONSOLIDATION_STRESS.name} if name == POP.name else {name}
        return [n for n, (layer, laws) in layers if given & layer.keys() and not (laws and is_unused(name, laws[0]))]

    def ground(self, changes: Mapping[tuple[int, str], Array]) -> Ground:
        """The layers as columns, with some properties, keyed by layer number and column, replaced."""
        columns = dict(self._ground.columns)
        if PRECONSOLIDATION_STRESS.name in columns:
            # A pop that is set takes the place of its layer's stress.
            replaced = ((number, PRECONSOLIDATION_STRESS.name) for number, name in changes if name == POP.name)
            changes = {**dict.fromkeys(replaced, np.array([np.nan])), **changes}
        for (number, name), values in changes.items():
            column = columns.get(name, np.full((len(self.layers), 1), np.nan))
            if column.shape[1] < len(values) or column is self._ground.columns.get(name):
                column = np.repeat(column, len(values), axis=1)
            column[number - 1] = values
            columns[name] = column
        ground = Ground(columns, self._ground.curves) if changes else self._ground
        if changes or self.by_modulus:
            self._check_laws(laws_given(ground), changes)
        return ground

    def _check_laws(self, laws: list[list[str]], changed: Iterable[tuple[int, str]]) -> None:
        for number, given in enumerate(laws, 1):
            if self.by_modulus and BY_MODULUS not in given:
                raise InputError(f'soil_law is "modulus", but layer {number} has no modulus.')
        for number, name in changed:
            for law in [BY_MODULUS] if self.by_modulus else laws[number - 1][:1]:
                if is_unused(name, law):
                    raise InputError(
                        f"{layer_input_name(number, name)} would have no effect: layer {number} settles by its {law}. "
                        f"Vary {'' if law == BY_CURVE else f'{layer_input_name(number, law)} or '}modulus_factor."
                    )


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
            elif key == BY_CURVE and BY_RATIOS in columns:
                layer[key] = read_curve(value)
            elif key not in (*LAYER_COLUMNS, BY_CURVE):
                known = [*LAYER_LABELS, *LAYER_COLUMNS, BY_CURVE]
                raise InputError(f'unknown key "{key}". {OTHER_NAMES.get(key.lower()) or suggest(key, known)}')
    for name, column in columns.items():
        if name not in written and column.default is not None:
            layer[name] = column.default
        elif name not in written and column.required:
            faults.add(place, f"{name} is missing; give the {column.meaning}, {column.valid_range}.")
    if BY_RATIOS in columns:
        with faults.at(place):
            check_law(layer, written)
    return FrozenDict(layer)
