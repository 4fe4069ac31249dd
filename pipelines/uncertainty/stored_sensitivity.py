"""Which inputs matter, from a store's rows alone."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pilenet.pipelines.uncertainty.anova import Variance, between_groups
from pilenet.pipelines.uncertainty.sobol import DROPPED_WORTH_A_WARNING
from pilenet.results.plots.held import base_design, having, objective_of, swept_inputs
from pilenet.results.store.grid import StoredGrid, places_at
from pilenet.results.store.queries import TABLE, fetch, quoted, run_query
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.quantities import Array

_STRONGEST = 5
_OF_A_SAMPLE = (
    "A sample gives only first-order indices and interactions, estimated from the means of its bins. "
    "For the rest, sweep a grid or name the study file."
)
# With this many of a sample's designs in each bin, chance adds at most about 0.005 to an index.
_DESIGNS_A_BIN, _FEWEST_BINS, _MOST_BINS, _SMALLEST_SAMPLE = 200, 4, 64, 1000


def stored_sensitivity(grid: StoredGrid, outputs: Sequence[str]) -> dict[str, Any]:
    """The keys are those of a study's answer. A grid's indices are exact, for its values each equally likely."""
    names, inputs = _outputs(grid, outputs), swept_inputs(grid)
    _require_independent(grid, inputs)
    variances = _of_grid(grid, names) if grid.axes else _of_sample(grid, names, inputs)
    tornadoes, warnings = _tornadoes(grid, names) if grid.axes else ({}, [_OF_A_SAMPLE])
    answer = {}
    for name, variance in variances.items():
        dropped = 1 - variance.count / grid.stored
        answer[name] = {"unit": grid.rows.quantities[name].unit, "share_dropped": dropped}
        answer[name] |= _indices(variance, list(grid.axes) or inputs, is_exact=bool(grid.axes))
        answer[name] |= tornadoes.get(name, {"base": None, "tornado": []})
        if variance.total <= 0:
            warnings.append(f"{name} does not vary over the stored rows that have it, so it has no indices.")
        elif dropped > DROPPED_WORTH_A_WARNING:
            warnings.append(
                f"{dropped:.0%} of the rows have no value and were left out. The inputs of the rest are not "
                "independent, so a first-order index may hold part of another input's effect; narrow the ranges."
            )
        if variance.total > 0 and len(variance.tables) < math.comb(len(inputs) + 1, 2):
            warnings.append("A pair of inputs with over a million combinations is not among the interactions.")
    statuses = fetch([grid.rows], f"SELECT status, count(*) AS n FROM {TABLE} GROUP BY 1 ORDER BY 2 DESC, 1")
    ranges = grid.axes or grid.manifest.study["sweep"]
    return {
        "outputs": answer,
        "ranges": {name: _ends(ranges[name]) for name in inputs},
        "samples": grid.stored,
        "designs_solved": grid.stored,
        "confidence": 1.0 if grid.axes else None,
        "status": {row["status"]: row["n"] for row in statuses.to_pylist()},
        "unbuildable": "An unsolved row, or any other with no finite value, was left out of every mean and variance.",
        "warnings": [*dict.fromkeys(warnings), *grid.manifest.warning.values()],
    }


def _outputs(grid: StoredGrid, outputs: Sequence[str]) -> list[str]:
    known = [each.name for each in grid.manifest.columns if not each.is_input and each.type in ("float", "double")]
    for name in outputs:
        if name not in known:
            raise InputError(f'"{name}" is not a result that the store has as a number. {suggest(name, known)}')
    if not known:
        raise InputError(f"{grid.name} kept no result.")
    wanted = [known[0], *grid.manifest.study.get("targets", ()), objective_of(grid)]
    return list(dict.fromkeys(outputs or [name for name in wanted if name in known]))


def _require_independent(grid: StoredGrid, inputs: Sequence[str]) -> None:
    instead = "or name its study file, with ranges in [sweep]"
    if grid.manifest.source["kind"] == "table":
        raise InputError(
            f"{grid.name} is a table of cases, whose inputs need not be independent. Sweep a grid, {instead}."
        )
    if not inputs:
        raise InputError(f"{grid.name} holds one design; sensitivity needs two values or more of some input.")
    if not grid.complete:
        raise InputError(
            f"only {grid.stored:,} of {grid.layout.size:,} designs are in {grid.name}, and they do not stand for the "
            f"rest. Finish the sweep, {instead}."
        )
    if not grid.axes and grid.stored < _SMALLEST_SAMPLE:
        raise InputError(
            f"{grid.name} is a sample of {grid.stored} designs. Sweep {_SMALLEST_SAMPLE:,} or more, {instead}."
        )


def _ends(values: Sequence[Any] | Mapping[str, float]) -> list[Any]:
    values = list(values.values() if isinstance(values, Mapping) else values)
    return values if isinstance(values[0], str | bool) else [min(values), max(values)]


def _of_grid(grid: StoredGrid, names: Sequence[str]) -> dict[str, Variance]:
    """One part is held at a time. An axis that runs across parts takes a pass of its own, with those parts in turn."""
    layout = grid.layout
    variances = {name: Variance(layout.shape, layout.shape) for name in names}
    types = {name: np.dtype(grid.rows.schema.field(name).type.to_pandas_dtype()) for name in names}
    cut = [axis for axis, count in enumerate(layout.parts_along) if count > 1]
    whole = [axis for axis, size in enumerate(layout.shape) if size > 1 and axis not in cut]
    for turn, axis in enumerate(cut or [0]):
        for start in product(*(range(1 if at == axis else count) for at, count in enumerate(layout.parts_along))):
            along: dict[str, Any] = dict.fromkeys(names, 0.0)
            for number in range(layout.parts_along[axis]):
                places = places_at(layout, (*start[:axis], number, *start[axis + 1 :]))
                for name, values in grid.read(types, places).items():
                    block = variances[name].weighted(values)
                    if not turn:
                        variances[name].add_box(block, places, whole)
                    along[name] += block.sum(axis + 1)
            for name in names if cut else ():
                variances[name].without[axis] += between_groups(along[name])
    return variances


def _of_sample(grid: StoredGrid, names: Sequence[str], inputs: Sequence[str]) -> dict[str, Variance]:
    ranges = [grid.manifest.study["sweep"][name] for name in inputs]

    def bins(count: float) -> list[int]:
        most = int(np.clip(count, _FEWEST_BINS, _MOST_BINS))
        # Each choice has a bin of its own, since choices have no order.
        return [
            most if isinstance(each, Mapping) else len(each) if isinstance(each[0], str) else min(most, len(each))
            for each in ranges
        ]

    def shares(column: pa.Array, values: Any) -> Array:
        if isinstance(values, Mapping):
            return np.asarray(np.interp(column.to_numpy(), (values["from"], values["to"]), (0, 1 - 1e-12)))
        return np.asarray((pc.index_in(column, pa.array(sorted(values))).to_numpy() + 0.5) / len(values))

    count = grid.stored / _DESIGNS_A_BIN
    variances = {name: Variance(bins(max(count, 2 * _FEWEST_BINS)), bins(math.sqrt(count))) for name in names}
    with run_query([grid.rows], f"SELECT {', '.join(map(quoted, (*inputs, *names)))} FROM {TABLE}") as reader:
        for batch in reader:
            along = [shares(batch[name], values) for name, values in zip(inputs, ranges, strict=True)]
            for name, variance in variances.items():
                variance.add_points(variance.weighted(batch[name].to_numpy(zero_copy_only=False)), along)
    return variances


def _indices(variance: Variance, inputs: Sequence[str], is_exact: bool) -> dict[str, Any]:
    if variance.total <= 0:
        return {"indices": None, "interactions": None}

    def estimate(value: float | None) -> dict[str, float | None]:
        return {"value": value} | dict.fromkeys(("low", "high"), value if is_exact else None)

    rows: list[dict[str, Any]] = [
        {
            "input": inputs[axis],
            "first_order": estimate(variance.first_order(axis)),
            "total": estimate(variance.total_order(axis) if is_exact else None),
        }
        for axis, *others in variance.tables
        if not others
    ]
    pairs = sorted(((variance.interaction(pair), pair) for pair in variance.tables if pair[1:]), reverse=True)
    return {
        "indices": sorted(rows, key=lambda row: -row["total" if is_exact else "first_order"]["value"]),
        "interactions": [
            {"inputs": [inputs[axis] for axis in pair], "value": value} for value, pair in pairs[:_STRONGEST]
        ],
    }


def _tornadoes(grid: StoredGrid, names: Sequence[str]) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """Each output at the ends of each axis through the stored design nearest to the base design, and warnings."""
    base, off_base = base_design(grid)
    columns = ", ".join(map(quoted, (*grid.axes, "status", *names)))
    bars: dict[str, list[dict[str, Any]]] = {name: [] for name in names}
    for axis in swept_inputs(grid):
        others = having({name: value for name, value in base.items() if name != axis})
        line = fetch([grid.rows], f"SELECT {columns} FROM {TABLE} WHERE {others} ORDER BY {quoted(axis)}").to_pylist()
        centre = next(row for row in line if row[axis] == base[axis])
        for name in names:
            # Choices have no ends, so they show the two that give the least and the most.
            ranked = sorted(line, key=lambda row: math.inf if row[name] is None else row[name])
            low, *_, high = line if isinstance(base[axis], float) else ranked
            bar: dict[str, Any] = {"input": axis}
            for end, row in (("low", low), ("high", high)):
                bar |= {end: row[axis], f"at_{end}": row[name], f"status_{end}": row["status"]}
            known = [row[name] for row in (low, high, centre) if row[name] is not None and math.isfinite(row[name])]
            bars[name].append(bar | {"swing": float(np.ptp(known)) if known else 0.0})
    warnings = [
        f"The base design's {name} is not stored; the tornado's centre takes {base[name]}." for name in off_base
    ]
    if all(centre[name] is None for name in names):
        warnings.append(f"the base design is {centre['status']}, so the tornado has no centre.")
    widest_first = {name: sorted(rows, key=lambda bar: -bar["swing"]) for name, rows in bars.items()}
    return {name: {"base": centre[name], "tornado": widest_first[name]} for name in names}, warnings
