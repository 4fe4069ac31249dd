"""Reads the rows that a figure's panels show, and no others."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pilenet.results.figures.chart import Series
from pilenet.results.figures.panels import Panel
from pilenet.results.plain import format_number
from pilenet.results.plots.held import Value, having, ranking
from pilenet.results.store.grid import StoredGrid
from pilenet.results.store.queries import TABLE, fetch, literal, quoted
from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message, Name

# More values than these could not be told apart.
_MOST_ON_A_CURVE, _MOST_ON_A_MAP, _MOST_CURVES, _MOST_MAPS, _MOST_POINTS = 2000, 400, 100, 12, 20_000


def grid_panels(
    grid: StoredGrid,
    outputs: Sequence[str],
    across: Sequence[str],
    y: str | None,
    by: str | None,
    point: Mapping[str, Value],
    best: Mapping[str, Value],
) -> tuple[list[Panel], list[Message]]:
    """Curves or maps through a point, output by output, and remarks. An axis that the point lacks is at its optimum."""
    panels: dict[tuple[str, str], list[Panel]] = {}
    remarks: list[Message] = []
    for x in across:
        most = {by: _MOST_MAPS, y: _MOST_ON_A_MAP, x: _MOST_ON_A_MAP} if y else {by: _MOST_CURVES, x: _MOST_ON_A_CURVE}
        free = {}
        for name in filter(None, most):
            axis = next(each for each in grid.axes if each in grid.manifest.alternatives_of([name]))
            values = grid.axes[axis] if isinstance(grid.axes[axis][0], str) else sorted(grid.axes[axis])
            free[axis] = [
                values[at] for at in np.unique(np.linspace(0, len(values) - 1, most[name]).round().astype(int))
            ]
            if len(values) > most[name]:
                thinned = "Of the {count:,} values of {name}, {shown:,} are drawn."
                remarks.append(Message(thinned, count=len(values), name=Name(axis), shown=most[name]))
        rows = _rows_over(grid, free, point, [*outputs, *filter(None, most), "feasible"])
        shape = (len(free[by]) if by else 1, *map(len, list(free.values())[bool(by) :]))
        marked = np.all([pc.equal(rows[name], best[name]).to_numpy() for name in free], axis=0) if best else None
        for output in outputs:
            panel = _panel(grid, rows, output, x, y, by, "map" if y else "curves", shape)
            panel = replace(panel, starred=None if marked is None else marked.reshape(shape))
            panels[output, x] = [panel.only(number) for number in range(shape[0])] if y else [panel]
    return [panel for key in product(outputs, across) for panel in panels[key]], list(dict.fromkeys(remarks))


def _rows_over(
    grid: StoredGrid, free: Mapping[str, Sequence[Value]], point: Mapping[str, Value], names: Collection[str]
) -> pa.Table:
    """A row for each combination of the free values, the last fastest. It is blank where the store has none."""
    where = having({name: value for name, value in point.items() if name not in free})
    for name, values in free.items():
        if len(values) < len(grid.axes[name]):
            where += f" AND {quoted(name)} IN ({', '.join(map(literal, values))})"
    if point.keys() != grid.axes.keys():
        best = f"arg_min(design, ({', '.join(ranking(grid))}))"
        statement = f"SELECT {best} FROM {TABLE} WHERE feasible AND {where} GROUP BY {', '.join(map(quoted, free))}"
        where += f" AND design IN (-1, {', '.join(map(str, fetch([grid.rows], statement)[0].to_pylist()))})"
    rows = fetch([grid.rows], f"SELECT {', '.join(map(quoted, {*free, *names}))} FROM {TABLE} WHERE {where}")
    shape = tuple(map(len, free.values()))
    places = [pc.index_in(rows[name], pa.array(values)).to_numpy() for name, values in free.items()]
    order = np.full(math.prod(shape), -1)
    order[np.ravel_multi_index(places, shape)] = np.arange(len(rows))
    rows = rows.take(pa.array(order, mask=order < 0))
    for (name, values), along in zip(free.items(), np.unravel_index(np.arange(len(order)), shape), strict=True):
        rows = rows.set_column(rows.schema.get_field_index(name), name, pa.array(values).take(along))
    return rows


def scattered_panels(
    grid: StoredGrid,
    outputs: Sequence[str],
    across: Sequence[str],
    y: str | None,
    by: str | None,
    values: Mapping[str, Value],
) -> tuple[list[Panel], list[Message]]:
    """A point for each design of a sample or a table, and remarks."""
    if y and by:
        raise InputError("a sample's points are shaded by the output where y is given; leave out by, or y.")
    names = ", ".join(map(quoted, {*outputs, *across, *filter(None, (y, by)), "feasible"}))
    # A sample's first designs are spread evenly, but a table's may be in any order.
    order = "hash(design)" if grid.manifest.source["kind"] == "table" and grid.stored > _MOST_POINTS else "design"
    statement = f"SELECT {names} FROM {TABLE} WHERE {having(values)} ORDER BY {order} LIMIT {_MOST_POINTS + 1}"
    if not len(rows := fetch([grid.rows], statement)):
        raise InputError(f"no stored row has all of {', '.join(values)} at these values.")
    remarks = [Message("Each point is one design, and no other input is held.")]
    if len(rows) > _MOST_POINTS:
        remarks.append(Message("{shown:,} of the designs are drawn.", shown=_MOST_POINTS))
    rows = rows.slice(0, _MOST_POINTS)
    return [_panel(grid, rows, output, x, y, by, "points", (len(rows),)) for output in outputs for x in across], remarks


def _panel(
    grid: StoredGrid,
    rows: pa.Table,
    output: str,
    x: str,
    y: str | None,
    by: str | None,
    kind: str,
    shape: tuple[int, ...],
) -> Panel:
    def series(name: str) -> Series:
        quantity, column = grid.rows.quantities[name], rows[name]
        if column.type in ("string", "bool"):
            choices = [False, True] if column.type == "bool" else column.drop_null().unique().to_pylist()
            quantity = replace(quantity, choices=tuple(map(format_number, choices)))
            column = pc.index_in(column, pa.array(choices, column.type))
        values = column.to_numpy().astype(np.float64).reshape(shape)
        return Series(quantity, np.where(np.isfinite(values), values, np.nan))

    return Panel(
        kind,
        series(output),
        series(x),
        series(y) if y else None,
        series(by) if by else None,
        rows["feasible"].fill_null(False).to_numpy().reshape(shape),
        grid.manifest.study.get("targets", {}).get(output, {}),
    )
