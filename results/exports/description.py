"""The study and the store behind an export, so that a colleague without pilenet can tell two runs apart."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pyarrow as pa

from pilenet.results.exports.cells import Scalar, mixed_column
from pilenet.results.paths import to_hand_on
from pilenet.results.plain import format_reasons, to_json
from pilenet.results.store.format1 import model_of
from pilenet.results.version import pilenet_version
from pilenet.solvers.arguments import printable
from pilenet.solvers.ground import COMPRESSION_CURVE, LAYER_COLUMNS, layer_input_name
from pilenet.solvers.model import Model
from pilenet.solvers.quantities import Quantity

# These tables are described elsewhere in an export, or have no effect on its rows.
_NOT_TERMS = ("name", "model", "inputs", "site")
_LONGEST_TEXT = 30_000  # within an Excel cell


@dataclass(frozen=True)
class Entry:
    name: str
    value: Scalar
    unit: str = ""
    meaning: str = ""


@dataclass(frozen=True)
class Description:
    """`study` has a study file's tables, resolved. `fixed` has the inputs, layers' too, that all the rows share."""

    study: Mapping[str, Any]
    fixed: Mapping[str, float | str]
    facts: Mapping[str, Scalar] = field(default_factory=dict)
    quantities: Mapping[str, Quantity] = field(default_factory=dict)  # of the results, for the units of targets
    label: str = ""
    not_checked: Mapping[str, str] = field(default_factory=dict)

    def about(self) -> list[Entry]:
        facts = {"study": self.study["name"], "model": self.study["model"], "pilenet_version": pilenet_version()}
        return [Entry(name, _scalar(value)) for name, value in {**facts, **self.facts}.items()]

    def inputs(self) -> list[Entry]:
        """The fixed inputs, and any lists among the inputs, such as the stages of filling."""
        of_layers = {layer_input_name(number, name) for number, layer in self._site() for name in layer}
        values: dict[str, Any] = {name: value for name, value in self.fixed.items() if name not in of_layers}
        for title in ("inputs", "site"):
            table = self.study.get(title, {})
            values |= {name: value for name, value in table.items() if isinstance(value, list) and name != "layers"}
        return [self._entry(name, name, value) for name, value in values.items()]

    def layers(self) -> list[list[Entry]]:
        """Each layer's properties, as they were solved."""

        def as_solved(number: int, name: str, value: Any) -> Any:
            as_input = layer_input_name(number, name)
            return "varies" if as_input in self.quantities else self.fixed.get(as_input, value)

        return [
            [self._entry(name, name, as_solved(number, name, value)) for name, value in layer.items()]
            for number, layer in self._site()
        ]

    def terms(self) -> list[Entry]:
        """The ranges, targets, prices, products and envelope, by their keys in a study file."""
        entries = []
        for title, table in (to_hand_on(self.study) | {"boreholes": self._logs}).items():
            for keys, value in leaves(table, (title,)) if title not in _NOT_TERMS else ():
                if not (title in ("costs", "checks") and keys[-1] in self._inputs):
                    is_named_second = title in ("targets", "sweep", "search")
                    entry = self._entry(".".join(keys), keys[1 if is_named_second else -1], value)
                    entries.append(Entry(entry.name, entry.value, self._rate_unit(keys) or entry.unit, entry.meaning))
        return entries

    def attributes(self, *, has_booleans: bool = False) -> dict[str, Scalar]:
        """For NetCDF and xarray: each value by its name, and its unit by the name and `_units`."""
        layers = [
            Entry(layer_input_name(number, entry.name), entry.value, entry.unit)
            for number, layer in enumerate(self.layers(), 1)
            for entry in layer
        ]
        attributes: dict[str, Scalar] = {}
        for entry in (*self.about(), *self.inputs(), *layers, *self.terms()):
            # NetCDF's attributes have no booleans, and 0 at least is false in Python, as the text "false" is not.
            is_number = isinstance(entry.value, bool) and not has_booleans
            attributes[entry.name] = int(entry.value) if is_number else entry.value
            if entry.unit:
                attributes[f"{entry.name}_units"] = entry.unit
        return attributes | {"not_checked": format_reasons(self.not_checked)}

    def fixed_quantities(self) -> dict[str, Quantity]:
        """The units and meanings of the fixed inputs, which a query can name as columns."""
        of_layers = {
            layer_input_name(number, name): replace(column, name=layer_input_name(number, name))
            for number, _ in self._site()
            for name, column in LAYER_COLUMNS.items()
        }
        return {name: quantity for name, quantity in (of_layers | self._inputs).items() if name in self.fixed}

    def _site(self) -> Iterator[tuple[int, Mapping[str, Any]]]:
        """No layers where the borehole varies: each one's are among the terms."""
        site = self.study.get("site", {})
        return enumerate(() if self._logs else site.get("layers", ()), 1)

    @property
    def _logs(self) -> dict[str, Any]:
        logs = self.study.get("site", {}).get("boreholes", {})
        return logs if len(logs) > 1 and "borehole" not in self.fixed else {}

    @property
    def _model(self) -> Model | None:
        return model_of(self.study)

    @cached_property
    def _inputs(self) -> dict[str, Quantity]:
        model = self._model
        return {quantity.name: quantity for quantity in ((*model.inputs, *model.assessment_inputs) if model else ())}

    def _entry(self, name: str, quantity_name: str, value: Any) -> Entry:
        known = {**LAYER_COLUMNS, COMPRESSION_CURVE.name: COMPRESSION_CURVE, **self._inputs, **self.quantities}
        quantity = known.get(quantity_name) or Quantity(quantity_name, "", "")
        return Entry(name, _scalar(value), quantity.unit, quantity.meaning)

    def _rate_unit(self, keys: Sequence[str]) -> str:
        model, total = self._model, self.quantities.get({"costs": "cost"}.get(keys[0], keys[0]))
        items = [item for item in (model.priced if model else ()) if keys[1:2] == (item.rate,)]
        return f"{total.unit.removesuffix('/m²')} per {items[0].unit}" if total and items else ""


def description_sheets(descriptions: Sequence[Description]) -> dict[str, pa.Table]:
    """A workbook's sheets. Each row names its study, as the results' rows do where there are several."""
    sheets: dict[str, list[dict[str, Scalar]]] = defaultdict(list)
    for description in descriptions:
        study: dict[str, Scalar] = {"study": _scalar(description.label or description.study["name"])}
        sheets["not checked"] += [
            study | {"not checked": name, "why": why} for name, why in description.not_checked.items()
        ]
        sheets["about"] += [study | {"name": entry.name, "value": entry.value} for entry in description.about()]
        sheets["inputs"] += [study | vars(entry) for entry in description.inputs()]
        for number, layer in enumerate(description.layers(), 1):
            cells = {f"{entry.name} ({entry.unit})" if entry.unit else entry.name: entry.value for entry in layer}
            sheets["layers"].append(study | {"layer": number} | cells)
        sheets["terms"] += [study | vars(entry) for entry in description.terms()]
    return {title: _as_table(records) for title, records in sheets.items() if records}


def _as_table(records: Sequence[Mapping[str, Scalar]]) -> pa.Table:
    keys = dict.fromkeys(key for record in records for key in record)
    return pa.table({key: mixed_column([record.get(key) for record in records]) for key in keys})


def leaves(value: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each value in nested tables, with the keys that lead to it. The tables of a list are numbered from 1."""
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        value = {str(number): table for number, table in enumerate(value, 1)}
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from leaves(item, (*keys, key))
    else:
        yield keys, value


def _scalar(value: Any) -> Scalar:
    """A number stays a number, and a list becomes JSON; a very long one loses its middle."""
    if isinstance(value, int | float):
        return value
    text = printable(str(value) if isinstance(value, str) else to_json(value))
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT // 2]} … {text[-100:]}"
