"""[costs], [carbon] and [[geogrids]]: what each priced item costs, in money or in carbon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.model import Batch, Model
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.studies.faults import Faults
from pilenet.studies.frozen import FrozenDict
from pilenet.studies.schema import Geogrid, validate

GEOGRID = "geogrid"
MAX_PRODUCTS = 10_000
# The inputs that a catalogue's product sets, by its key for each.
CATALOGUE_INPUTS = {"stiffness": "geogrid_stiffness", "strength": "geogrid_strength"}
_CATALOGUE_RATE = "geogrid_per_m2"
_LARGEST_RATE = 1e30


@dataclass(frozen=True)
class RateCurve:
    """A rate that depends on one input, linear between its points."""

    input_name: str
    points: tuple[float, ...]
    rates: tuple[float, ...]

    def at(self, batch: Batch, rate_name: str) -> Array:
        values = batch[self.input_name]
        for value in (values.min(), values.max()):
            if not self.points[0] <= value <= self.points[-1]:
                raise InputError(
                    f"{rate_name} is listed for {self.input_name} {self.points[0]:g} to {self.points[-1]:g}, "
                    f"but a design has {value:g}; add a rate for it."
                )
        return np.asarray(np.interp(values, self.points, self.rates))


@dataclass(frozen=True)
class Rates:
    """The non-zero rates that add up to one total, `cost` or `carbon`."""

    total: Quantity
    rates: Mapping[str, float | RateCurve]

    def of(self, rate_name: str, batch: Batch) -> Array | float:
        rate = self.rates.get(rate_name, 0.0)
        return rate.at(batch, rate_name) if isinstance(rate, RateCurve) else rate


@dataclass(frozen=True)
class Catalogue:
    """The geogrids that can be bought. The input `geogrid` names one."""

    products: tuple[Geogrid, ...]

    @cached_property
    def quantity(self) -> Quantity:
        return Quantity(GEOGRID, "", "geogrid from the catalogue", choices=tuple(item.name for item in self.products))

    def inputs_for(self, values: Values) -> dict[str, Array]:
        chosen = values[GEOGRID].astype(np.intp)
        return {
            name: np.array([getattr(product, key) for product in self.products])[chosen]
            for key, name in CATALOGUE_INPUTS.items()
        }

    def curve(self, key: str) -> RateCurve:
        rates = [getattr(product, key) for product in self.products]
        if None in rates:
            raise InputError(f'the geogrid "{self.products[rates.index(None)].name}" has no {key}; give it one.')
        return RateCurve(GEOGRID, tuple(range(len(rates))), tuple(rates))


def read_catalogue(model: Model, tables: Sequence[object], faults: Faults) -> Catalogue | None:
    if not tables:
        return None
    inputs = {quantity.name: quantity for quantity in (*model.inputs, *model.assessment_inputs)}
    if not set(CATALOGUE_INPUTS.values()) <= set(inputs):
        faults.add("[[geogrids]]", f"{model.name} has no geogrid; remove the catalogue.")
        return None
    if len(tables) > MAX_PRODUCTS:
        faults.add("[[geogrids]]", f"{len(tables):,} products are too many; the limit is {MAX_PRODUCTS:,}.")
        return Catalogue(())
    products: dict[str, Geogrid] = {}
    for number, table in enumerate(tables, 1):
        with faults.at(f"[[geogrids]] {number}"):
            product = validate(Geogrid, table)
            if product.name in products:
                raise InputError(f'the name "{product.name}" is used twice; give each geogrid its own.')
            if product.stiffness == 0 and (product.price or product.carbon):
                raise InputError("stiffness 0 means no geogrid, which costs nothing; set its price and carbon to 0.")
            for key, name in CATALOGUE_INPUTS.items() if product.stiffness else ():
                inputs[name].encode(getattr(product, key))
            products[product.name] = product
    return Catalogue(tuple(products.values()))


def read_rates(
    model: Model,
    total: Quantity,
    written: Mapping[str, object],
    catalogue: Catalogue | None,
    catalogue_key: str,
    other_keys: Sequence[str] = (),
) -> Rates:
    """The rates of [costs] or [carbon]. `other_keys` are the table's keys that are not rates."""
    items = {item.rate: item for item in model.priced}
    if not items:
        raise InputError(f"{model.name} has nothing to price; remove this table and set `minimize` to an output.")
    rates: dict[str, float | RateCurve] = {}
    problems = []
    for key, value in written.items():
        if key in items:
            try:
                if rate := _read_rate(key, value):
                    rates[key] = rate
            except InputError as error:
                problems.append(str(error))
        elif key not in other_keys:
            problems.append(f'unknown key "{key}". {suggest(key, [*items, *other_keys])}')
    if catalogue:
        twice = [key for key in rates if items[key].part == items[_CATALOGUE_RATE].part]
        problems += [
            f"{key} is given, but [[geogrids]] gives each geogrid's {catalogue_key}; remove it." for key in twice
        ]
        rates[_CATALOGUE_RATE] = catalogue.curve(catalogue_key)
    if problems:
        raise InputError("\n".join(problems))
    return Rates(total, FrozenDict(rates))


def _read_rate(key: str, written: object) -> float | RateCurve:
    if not isinstance(written, list):
        return _amount(key, written)
    if not written or not all(isinstance(pair, list) and len(pair) == 2 for pair in written):
        raise InputError(f"{key} must be a number, or pairs of pile diameter and rate like [[0.4, 120], [0.5, 170]].")
    diameters, rates = zip(*sorted((_amount(key, pair[0]), _amount(key, pair[1])) for pair in written), strict=True)
    if len(set(diameters)) < len(diameters):
        raise InputError(f"{key} lists a pile diameter twice; list each once.")
    return RateCurve("pile_diameter", diameters, rates)


def _amount(key: str, written: object) -> float:
    if isinstance(written, bool) or not isinstance(written, int | float) or not 0 <= written < _LARGEST_RATE:
        raise InputError(f"{key} is {written!r}; it must be a number, 0 or more.")
    return float(written)
