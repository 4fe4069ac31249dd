"""The names that a study can set, sweep or search: the model's inputs and each layer's properties."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from pilenet.solvers.consolidation import timing
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import COMPRESSION_CURVE, LAYER_COLUMNS, SOFT_GROUND_COLUMNS, layer_input_name
from pilenet.solvers.model import Model
from pilenet.solvers.quantities import Quantity
from pilenet.studies.frozen import FrozenDict

BOREHOLE = "borehole"
_LAYER_INPUT = re.compile(r"layer(0|[1-9][0-9]{0,8})_(.+)")


@lru_cache(maxsize=1024)
def layer_input(name: str) -> tuple[int, str] | None:
    """The layer number and column that a name such as `layer3_modulus` stands for."""
    match = _LAYER_INPUT.fullmatch(name)
    return (int(match[1]), match[2]) if match else None


def borehole_among(ids: Collection[str]) -> Quantity:
    return Quantity(BOREHOLE, "", "the borehole whose layers are used", optional=True, choices=tuple(ids))


def layer_quantities(model: Model) -> dict[str, Quantity]:
    """Every layer column that the model keeps: as it declares it, or else optional."""
    common = (column for column in LAYER_COLUMNS.values() if column not in SOFT_GROUND_COLUMNS)
    unneeded = {column.name: replace(column, default=None, optional=True) for column in common}
    return unneeded | {column.name: column for column in model.layer_columns}


@dataclass(frozen=True, eq=False)
class InputNames:
    model: Model
    layer_count: int
    extra: tuple[Quantity, ...] = ()
    # Names that something else in the study sets, with the reason why they cannot be given.
    reserved: Mapping[str, str] = field(default_factory=FrozenDict)

    @cached_property
    def declared(self) -> Mapping[str, Quantity]:
        per_layer = self.model.uniform_ground if self.layer_count else ()
        quantities = (*self.model.inputs, *self.model.assessment_inputs, *self.extra)
        return FrozenDict({quantity.name: quantity for quantity in quantities if quantity.name not in per_layer})

    def reserving(self, reasons: Mapping[str, str]) -> "InputNames":
        return replace(self, reserved=FrozenDict({**self.reserved, **reasons}))

    def belongs(self, name: str, table: str) -> bool:
        """Whether this is an input that the table may give, as [inputs] may give any."""
        return name in self.declared and self.declared[name].table == table

    def __getitem__(self, name: str) -> Quantity:
        if name in self.declared:
            return self.declared[name]
        if self.layer_count and name in self.model.uniform_ground:
            raise InputError(f"{name} is given per layer in [site], so it is no input; use layer1_{name} and so on.")
        if layer := layer_input(name):
            return self._of_layer(name, *layer)
        if self.layer_count and name in LAYER_COLUMNS:
            raise InputError(f'"{name}" belongs to a layer; name the layer, as in layer1_{name}.')
        if name == BOREHOLE and self.layer_count:
            raise InputError("borehole cannot be varied here; list its IDs in [sweep] or [envelope], or set one.")
        if reason := self.why_removed(name):
            raise InputError(reason)
        listed = f"`pilenet models {self.model.name}` lists them."
        raise InputError(f'"{name}" is not an input of {self.model.name}. {suggest(name, self.declared, listed)}')

    def why_removed(self, name: str) -> str:
        """What to do about an input that this model once had, or else an empty text."""
        if name in ("consolidation_method", "piled_zone"):
            return f"{name} has been removed: every layer now consolidates at its own cv. Delete it from the study."
        if self.model.name == "jiang2019" and any(name == setting.name for setting in timing.SETTINGS):
            return f'jiang2019 has no settlement against time. Delete {name}, or write model = "piled_embankment".'
        return ""

    def settable(self, name: str) -> Quantity:
        """The quantity of an input that a user may give."""
        if name in self.reserved:
            raise InputError(self.reserved[name])
        return self[name]

    def as_written(self, inputs: Mapping[str, float | str]) -> dict[str, float | str]:
        """Encoded values in a study file's terms."""
        return {name: self[name].decode(np.array([value])).item() for name, value in inputs.items()}

    def replaced_by(self, names: Collection[str]) -> set[str]:
        """The base design's inputs that these names take the place of: themselves and their alternatives."""
        replaced = set(names)
        for alternatives in self.model.alternatives:
            given = [name for name in alternatives if name in names]
            if len(given) > 1:
                raise InputError(f"{' and '.join(given)} say the same thing; give only one of them.")
            if given:
                replaced.update(alternatives)
        return replaced

    def missing_from(self, given: Collection[str]) -> list[str]:
        """The required inputs that are not given; alternatives read "a or b"."""
        return [
            " or ".join(names) for names in self._required if names[0] not in given and set(names).isdisjoint(given)
        ]

    @cached_property
    def _required(self) -> tuple[tuple[str, ...], ...]:
        grouped = {name for alternatives in self.model.alternatives for name in alternatives}
        single = [
            (name,)
            for name, quantity in self.declared.items()
            if name not in grouped and (quantity.required or name in self.model.uniform_ground)
        ]
        return (*single, *self.model.alternatives)

    def _of_layer(self, name: str, number: int, column: str) -> Quantity:
        if not 1 <= number <= self.layer_count:
            layers = f"layers 1 to {self.layer_count}" if self.layer_count else "no layers"
            raise InputError(f"{name} names layer {number}, but the study has {layers}.")
        columns = layer_quantities(self.model)
        if column == COMPRESSION_CURVE.name:
            raise InputError(f"{name} cannot be set or varied; give the curve in its layer, and vary modulus_factor.")
        if column in LAYER_COLUMNS and column not in columns:
            raise InputError(f'{self.model.name} does not use {column}; model = "piled_embankment" does.')
        if column not in columns:
            known = [layer_input_name(number, known) for known in columns]
            raise InputError(f'"{name}" is not a property of a layer. {suggest(name, known)}')
        return replace(columns[column], name=name, meaning=f"layer {number}: {columns[column].meaning}")
