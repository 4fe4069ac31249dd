"""[uncertainty]: how inputs, layer properties and the model's own outputs scatter about a design's values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import COMPRESSION_CURVE, LAYER_COLUMNS, layer_input_name
from pilenet.solvers.model import Batch
from pilenet.solvers.points import Shared
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies import schema
from pilenet.studies.faults import Faults
from pilenet.studies.frozen import FrozenDict, frozen, read_only
from pilenet.studies.inputs import InputNames, layer_input, layer_quantities
from pilenet.studies.site import Site

EXAMPLE_LINE = '{ distribution = "lognormal", cov = 0.3 }'
MOST_COV = 1.5
MAX_VARIABLES = 1000

_COV = Quantity("cov", "-", "standard deviation over mean", at_least=0, at_most=MOST_COV)
_BIAS = Quantity("bias", "", "mean of the true value over the model's", above=0)
_BETWEEN_LAYERS = Quantity("correlation", "", "between any two layers", at_least=0, at_most=1)
_BETWEEN_LINES = Quantity("a correlation", "", "between two lines", at_least=-1, at_most=1)
# Lets a correlation of exactly 1 be factorised.
_JITTER = 1e-10


@dataclass(frozen=True)
class Variable:
    """One uncertain number, as a factor on the design's value. `line` is its key in [uncertainty]."""

    name: str
    line: str
    distribution: str
    cov: float
    bias: float = 1.0
    is_output: bool = False

    def factor(self, score: Array) -> Array:
        """The factor at the same quantile as a standard normal score."""
        if self.distribution == "lognormal":
            sigma = math.sqrt(math.log1p(self.cov**2))
            return np.asarray(self.bias * np.exp(sigma * score - sigma**2 / 2))
        if self.distribution == "uniform":
            from scipy.special import erf

            score = math.sqrt(3) * erf(score / math.sqrt(2))
        return np.asarray(self.bias * (1 + self.cov * score))


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The variables, and the correlation of their normal scores."""

    variables: tuple[Variable, ...]
    correlation: Array
    lines: Mapping[str, Mapping[str, Any]] = field(default_factory=FrozenDict)  # [uncertainty], as written

    def __len__(self) -> int:
        return len(self.variables)

    @cached_property
    def mixing(self) -> Array:
        """Turns independent scores, with shape (variables, samples), into correlated ones."""
        return read_only(np.linalg.cholesky(self.correlation + _JITTER * np.eye(len(self))))

    def factors(self, scores: Array) -> dict[str, Array]:
        """A column of factors per variable, from correlated scores."""
        return {variable.name: variable.factor(row) for variable, row in zip(self.variables, scores, strict=True)}


def design_value(batch: Batch, name: str) -> Array:
    """The value about which an input or a layer's property scatters."""
    if layer := layer_input(name):
        number, column = layer
        if column in batch.layers and not np.isnan(values := batch.layers[column][number - 1]).any():
            return np.asarray(values)
    elif name in batch:
        return batch[name]
    raise InputError(f"{name} has no value in the design to scatter about; give it one, or remove this line.")


def read_uncertainty(names: InputNames, site: Site | None, table: Mapping[str, object], faults: Faults) -> Uncertainty:
    lines: dict[str, schema.Scatter] = {}
    found: dict[str, Variable] = {}
    for key, written in table.items():
        with faults.at(f"[uncertainty] {key}"):
            if not isinstance(written, dict):
                raise InputError(f"give a distribution and its cov, as in {key} = {EXAMPLE_LINE}.")
            line = schema.validate(schema.Scatter, written)
            for variable in _read_line(names, site, key, line):
                # A layer's own line takes it out of the line for all layers.
                if variable.name == key or variable.name not in table:
                    found[variable.name] = variable
            lines[key] = line
    with faults.at("[uncertainty]"):
        names.replaced_by(found)

    if len(found) > MAX_VARIABLES:
        faults.add(
            "[uncertainty]",
            f"{len(found):,} variables are too many; the limit is {MAX_VARIABLES:,}. "
            "A line such as modulus is a variable for each layer, so merge alike layers.",
        )
        return Uncertainty((), np.eye(0))
    variables = tuple(found.values())
    correlation = np.eye(len(variables))
    for key, line in lines.items():
        members = [number for number, variable in enumerate(variables) if variable.line == key]
        correlation[np.ix_(members, members)] = line.correlation or 0.0
    np.fill_diagonal(correlation, 1.0)
    if len(lines) == len(table):  # A line with a fault would be reported again, as missing.
        for key in lines:
            with faults.at(f"[uncertainty] {key}"):
                _correlate(correlation, variables, key, lines)
    if variables and np.linalg.eigvalsh(correlation)[0] < -_JITTER / 2:
        faults.add("[uncertainty]", "these correlations cannot all hold at once; weaken some of them.")
    return Uncertainty(variables, read_only(correlation), frozen(table))


def variables_named(names: InputNames, site: Site | None, key: str) -> list[str]:
    """What a key stands for: an input, an output, or a property in every layer that uses it."""
    outputs = names.model.results
    if key in outputs:
        _require_continuous(key, outputs[key])
        return [key]
    if site and key in LAYER_COLUMNS and key not in names.declared:
        if not (site.layers_using(key) or any(key in layer for layer in site.layers)) and key in layer_quantities(
            names.model
        ):
            raise InputError(f"no layer has a {key}; give the layers one, or remove this line.")
        _require_continuous(key, names[layer_input_name(1, key)])
        if not (using := site.layers_using(key)):
            raise InputError(f"no layer settles by its {key}, so it would have no effect; vary modulus_factor.")
        return [layer_input_name(number, key) for number in using]
    if key.endswith(COMPRESSION_CURVE.name):
        raise InputError("a curve has no distribution; vary modulus_factor, which divides every layer's strain.")
    if key not in names.declared and not layer_input(key):
        known = [*names.declared, *(LAYER_COLUMNS if site else ()), *outputs]
        raise InputError(f'"{key}" is no input, layer property or output of {names.model.name}. {suggest(key, known)}')
    _require_continuous(key, names[key])
    return [key]


def _require_continuous(key: str, quantity: Quantity) -> None:
    if isinstance(quantity, Shared):
        raise InputError(quantity.why_not_varied)
    if quantity.choices or quantity.whole:
        kind = "a choice, not a number" if quantity.choices else "a count"
        raise InputError(f"{key} is {kind}, so it has no distribution; list its values in [envelope].")


def _read_line(names: InputNames, site: Site | None, key: str, line: schema.Scatter) -> list[Variable]:
    members = variables_named(names, site, key)
    is_output = key in names.model.results
    _COV.encode(line.cov)
    if line.bias is not None:
        if not is_output:
            raise InputError("bias is for the model's error on an output; an input's mean is the design's value.")
        _BIAS.encode(line.bias)
    if line.correlation is not None:
        if members == [key]:
            raise InputError(
                "correlation is between layers, on a line for all of them such as modulus. "
                "To tie this line to another, write correlated_with = { other = 0.5 }."
            )
        _BETWEEN_LAYERS.encode(line.correlation)
    return [Variable(name, key, line.distribution, line.cov, line.bias or 1.0, is_output) for name in members]


def _correlate(
    correlation: Array, variables: tuple[Variable, ...], key: str, lines: Mapping[str, schema.Scatter]
) -> None:
    single = {variable.name: number for number, variable in enumerate(variables) if variable.name == variable.line}
    for other, value in lines[key].correlated_with.items():
        if other not in lines or other == key:
            others = [name for name in lines if name != key]
            raise InputError(f'correlated_with names "{other}", which is no other line here. {suggest(other, others)}')
        if key not in single or other not in single:
            raise InputError(
                "correlated_with ties single values; give the layers lines of their own, as layer2_modulus."
            )
        if lines[other].correlated_with.get(key, value) != value:
            raise InputError(f"{other} gives another correlation with {key}; give it once.")
        correlation[single[key], single[other]] = correlation[single[other], single[key]] = _BETWEEN_LINES.encode(value)
