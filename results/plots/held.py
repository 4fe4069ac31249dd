"""The values at which a store's swept inputs are held, where a figure or a table does not vary them."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from pilenet.results.plain import format_number
from pilenet.results.store.format1 import given_inputs, model_of
from pilenet.results.store.grid import StoredGrid
from pilenet.results.store.queries import TABLE, fetch, literal, quoted
from pilenet.solvers.conditions import is_condition
from pilenet.solvers.errors import InputError, suggest

Value = float | str | bool


def swept_inputs(grid: StoredGrid) -> list[str]:
    """The inputs that differ between the rows."""
    if grid.axes:
        return [name for name, values in grid.axes.items() if len(values) > 1]
    ranges = grid.manifest.study.get("sweep", {})
    varied = [name for name, values in ranges.items() if len(values) > 1]
    return list(grid.manifest.source.get("first_case", varied))


def conditions_of(grid: StoredGrid) -> list[str]:
    """The swept inputs that a best design may not choose."""
    study, model = grid.manifest.study, model_of(grid.manifest.study)
    barred = [each.name for each in (model.inputs if model else ()) if each.why_not_optimised]
    return [name for name in swept_inputs(grid) if name in barred or is_condition(name, study.get("search", ()))]


def swept_value(name: str, given: object, values: Collection[Value]) -> Value:
    """The one of an input's values that a user means, who may have typed it as text."""
    if all(isinstance(value, float) for value in values):
        try:
            number = float(str(given))
        except ValueError:
            raise InputError(f"{name} is {given!r}; it must be one number.") from None
        nearest = sorted(map(float, values), key=lambda value: abs(value - number))[:2]
        if not math.isclose(nearest[0], number, rel_tol=1e-7):
            offered = " or ".join(format_number(value, 12) for value in sorted(nearest))
            raise InputError(f"no stored row has {name} = {number:g}; take the nearest, {offered}.")
        return nearest[0]
    spelt = {format_number(value): value for value in values}
    text = str(given).lower() if str(given) not in spelt and str(given) in ("True", "False") else str(given)
    if text not in spelt:
        raise InputError(f'no stored row has {name} = "{text}". {suggest(text, spelt)}')
    return spelt[text]


def base_design(grid: StoredGrid) -> tuple[dict[str, Value], list[str]]:
    """The grid's design nearest to the study's base design, and the inputs whose base value it does not have.

    An input that the base design lacks is taken at the middle of its values.
    """
    study, model = grid.manifest.study, model_of(grid.manifest.study)
    middles = {name: sorted(values)[(len(values) - 1) // 2] for name, values in grid.axes.items()}
    given = dict(given_inputs(study))
    if model and model.derive and grid.axes.keys() - given.keys():
        # The base design may give a spacing where the sweep has replacement ratios.
        known = {
            name: value for name, value in middles.items() if not grid.manifest.alternatives_of([name]) & given.keys()
        } | given
        with suppress(KeyError, InputError):
            columns = {each.name: each.encode([known[each.name]]) for each in model.inputs if each.name in known}
            given = {name: column.item() for name, column in model.derive(columns).items()} | given
    design = {}
    for name, values in grid.axes.items():
        base = given.get(name)
        if isinstance(base, int | float) and isinstance(values[0], float):
            design[name] = values[np.abs(np.array(values) - base).argmin()]
        else:
            design[name] = base if base in values else middles[name]
    return design, [name for name in swept_inputs(grid) if design[name] != given.get(name)]


def objective_of(grid: StoredGrid) -> str | None:
    """What the study minimises, if the store has it."""
    name: str = grid.manifest.study.get("minimize", "cost")
    return name if name in grid.rows.schema.names else None


def ranking(grid: StoredGrid) -> list[str]:
    """SQL expressions that put the best design first."""
    names = (objective_of(grid), "cost", "design")
    return [quoted(name) for name in dict.fromkeys(names) if name and name in grid.rows.schema.names]


def having(values: Mapping[str, Value]) -> str:
    """SQL for the rows that have these values."""
    return " AND ".join(f"{quoted(name)} = {literal(value)}" for name, value in values.items()) or "true"


def best_design(grid: StoredGrid, conditions: Mapping[str, Value]) -> dict[str, Any]:
    """The swept inputs of the best feasible row under these conditions; empty if there is none."""
    if not objective_of(grid):
        return {}
    names, order = ", ".join(map(quoted, grid.axes)), ", ".join(ranking(grid))
    statement = f"SELECT {names} FROM {TABLE} WHERE feasible AND {having(conditions)} ORDER BY {order} LIMIT 1"
    return next(iter(fetch([grid.rows], statement).to_pylist()), {})


def stored_values(grid: StoredGrid, name: str) -> list[Value]:
    """The values that a column has, in order."""
    statement = f"SELECT DISTINCT {quoted(name)} FROM {TABLE} WHERE {quoted(name)} IS NOT NULL ORDER BY 1"
    return list(fetch([grid.rows], statement)[0].to_pylist())
