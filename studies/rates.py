"""[costs], [carbon] and [[geogrids]]: what each priced item costs, in money or in carbon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.model import Batch, Model
from pilenet.solvers.piles import PILE_DIAMETER, pile_size
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.studies.faults import Faults
from pilenet.studies.frozen import FrozenDict, read_only
from pilenet.studies.schema import Geogrid, validate

GEOGRID = "geogrid"
MAX_PRODUCTS = 10_000
TRANSVERSE_GEOGRID = "transverse_geogrid"
# Each of those two inputs names a product, which sets these: `geogrid_stiffness` and so on.
_PROPERTIES = ("stiffness", "strength")
_BIAXIAL = "geogrid_biaxial"
_NO_SHEET = "none"
_AREA_RATE = "{}_per_m2"
_GEOGRID_RATES = (_AREA_RATE, "{}_per_stiffness")
_LARGEST_RATE = 1e30


@dataclass(frozen=True)
class RateCurve:
    """A rate that depends on one input, linear between its points."""

    input_name: str
    points: tuple[float, ...]
    rates: tuple[float, ...]

    def at(self, batch: Batch, rate_name: str) -> Array:
        name = pile_size(batch.values).name if self.input_name == PILE_DIAMETER.name else self.input_name
        if name not in batch:  # no sheet is laid across
            return np.zeros(1)
        values = batch[name]
        for value in (values.min(), values.max()):
            if not self.points[0] <= value <= self.points[-1]:
                raise InputError(
                    f"{rate_name} is listed for {name} {self.points[0]:g} to {self.points[-1]:g}, "
                    f"but a design has {value:g}; add a rate for it."
                )
        return np.asarray(np.interp(values, self.points, self.rates))


@dataclass(frozen=True)
class Rates:
    """The non-zero rates that add up to one total, `cost` or `carbon`."""

    total: Quantity
    rates: Mapping[str, float | RateCurve]
    parts: frozenset[str]  # those that are given a rate, even one of 0

    def of(self, rate_name: str, batch: Batch) -> Array | float:
        rate = self.rates.get(rate_name, 0.0)
        return rate.at(batch, rate_name) if isinstance(rate, RateCurve) else rate


@dataclass(frozen=True)
class Catalogue:
    """The geogrids that can be bought. Each of `uses` is an input that names one: `geogrid`, and any sheet across."""

    products: tuple[Geogrid, ...]
    uses: tuple[str, ...] = (GEOGRID,)

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        names = tuple(product.name for product in self.products)
        geogrid = Quantity(GEOGRID, "", "geogrid from the catalogue", choices=names)
        if TRANSVERSE_GEOGRID not in self.uses:
            return (geogrid,)
        meaning = "sheet laid across the embankment, from the catalogue"
        choices = tuple(dict.fromkeys((*names, _NO_SHEET)))
        return geogrid, Quantity(TRANSVERSE_GEOGRID, "", meaning, optional=True, choices=choices)

    @property
    def refusals(self) -> dict[str, str]:
        """The inputs that a product sets, each with the reason why a study cannot give it."""
        reason = '{0}_{1} comes from [[geogrids]]; name a product instead, as in {0} = "{2}".'
        return {
            f"{use}_{key}": reason.format(use, key, self.products[0].name) for use in self.uses for key in _PROPERTIES
        } | {_BIAXIAL: f"{_BIAXIAL} comes from [[geogrids]]; put biaxial = true in each product that is."}

    def _listed(self, key: str) -> list[Any]:
        """A property of each product, and then of no sheet."""
        return [*(getattr(product, key) for product in self.products), 0.0]

    @cached_property
    def _columns(self) -> Mapping[str, Array]:
        return FrozenDict({key: read_only(np.array(self._listed(key))) for key in (*_PROPERTIES, "biaxial")})

    def inputs_for(self, values: Values) -> dict[str, Array]:
        chosen = {use: values[use].astype(np.intp) for use in self.uses if use in values}
        inputs = {f"{use}_{key}": self._columns[key][chosen[use]] for use in chosen for key in _PROPERTIES}
        return inputs | ({_BIAXIAL: self._columns["biaxial"][chosen[GEOGRID]]} if GEOGRID in chosen else {})

    def curve(self, use: str, key: str) -> RateCurve:
        rates = self._listed(key)
        if None in rates:
            raise InputError(f'the geogrid "{self.products[rates.index(None)].name}" has no {key}; give it one.')
        return RateCurve(use, tuple(range(len(rates))), tuple(rates))


def read_catalogue(model: Model, tables: Sequence[object], faults: Faults) -> Catalogue | None:
    if not tables:
        return None
    inputs = {quantity.name: quantity for quantity in (*model.inputs, *model.assessment_inputs)}
    uses = tuple(use for use in (GEOGRID, TRANSVERSE_GEOGRID) if all(f"{use}_{key}" in inputs for key in _PROPERTIES))
    if not uses:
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
            if product.stiffness:
                for key in _PROPERTIES:
                    inputs[f"{GEOGRID}_{key}"].encode(getattr(product, key))
            products[product.name] = product
    return Catalogue(tuple(products.values()), uses)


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
        twice = [key for key in rates if items[key].part == items[_AREA_RATE.format(GEOGRID)].part]
        problems += [
            f"{key} is given, but [[geogrids]] gives each geogrid's {catalogue_key}; remove it." for key in twice
        ]
        rates |= {_AREA_RATE.format(use): catalogue.curve(use, catalogue_key) for use in catalogue.uses}
    else:
        # A sheet across is never free by omission: with no rate of its own, it costs what the geogrid does.
        same = {rate.format(TRANSVERSE_GEOGRID): rate.format(GEOGRID) for rate in _GEOGRID_RATES}
        if same.keys() <= items.keys() and not same.keys() & written.keys():
            rates |= {across: rates[main] for across, main in same.items() if main in rates}
    if problems:
        raise InputError("\n".join(problems))
    return Rates(total, FrozenDict(rates), frozenset(items[key].part for key in items.keys() & {*written, *rates}))


def _read_rate(key: str, written: object) -> float | RateCurve:
    if not isinstance(written, list):
        return _amount(key, written)
    if not written or not all(isinstance(pair, list) and len(pair) == 2 for pair in written):
        raise InputError(f"{key} must be a number, or pairs of pile diameter and rate like [[0.4, 120], [0.5, 170]].")
    diameters, rates = zip(*sorted((_amount(key, pair[0]), _amount(key, pair[1])) for pair in written), strict=True)
    if len(set(diameters)) < len(diameters):
        raise InputError(f"{key} lists a pile diameter twice; list each once.")
    return RateCurve(PILE_DIAMETER.name, diameters, rates)


def _amount(key: str, written: object) -> float:
    if isinstance(written, bool) or not isinstance(written, int | float) or not 0 <= written < _LARGEST_RATE:
        raise InputError(f"{key} is {written!r}; it must be a number, 0 or more.")
    return float(written)
