"""The least that each limit on the charted output would cost, over every stored design."""

from collections.abc import Iterable

import numpy as np

from pilenet.pipelines.report.subject import StoredSubject
from pilenet.pipelines.search.pareto import front_indices, would_join
from pilenet.pipelines.search.ranking import meets
from pilenet.results.figures.chart import MEETS_THE_REST, Chart, Series
from pilenet.results.figures.trade_off import Front
from pilenet.results.store.queries import TABLE, quoted, run_query
from pilenet.solvers.quantities import Array


def front_of(subject: StoredSubject, chart: Chart) -> tuple[Front, bool] | None:
    """The front, and whether it is of the whole store. One that lacks the columns gives way to the chart's designs."""
    if chart.objective is None or chart.objective.quantity.name == chart.output.quantity.name:
        return None
    names = chart.output.quantity.name, chart.objective.quantity.name
    rest = [
        each for each in subject.design.evaluator.requirements if (each.column, each.bound) != (names[0], chart.bound)
    ]
    sign = 1 if chart.bound == "max" else -1
    is_whole = {*names, *(each.column for each in rest)} <= set(subject.store.rows.schema.names)
    if is_whole := is_whole and not subject.is_from_search:
        conditions = [f"{quoted(name)} IS NOT NULL" for name in names] + list(map(meets, rest))
        statement = f"SELECT {', '.join(map(quoted, names))} FROM {TABLE} WHERE {' AND '.join(conditions)}"
        with run_query([subject.store.rows], statement) as reader:
            x, y = non_dominated((sign * batch[0].to_numpy(), batch[1].to_numpy()) for batch in reader)
    else:
        usable = chart.states == MEETS_THE_REST
        x, y = non_dominated([(sign * chart.output.values[usable], chart.objective.values[usable])])
    if not len(x):
        return None
    marked = (float(chart.output.values[chart.start]), float(chart.objective.values[chart.start]))
    front = Front(
        Series(chart.output.quantity, sign * x),
        Series(chart.objective.quantity, y),
        chart.bound,
        chart.limit,
        marked if subject.design.feasible else None,
    )
    return front, is_whole


def non_dominated(batches: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    """The points that no other matches or beats in both x and y, by rising x, in the memory of one batch.

    >>> [axis.tolist() for axis in non_dominated([(np.array([3, 1, 2, 1]), np.array([4, 9, 9, 8]))])]
    [[1.0, 3.0], [8.0, 4.0]]
    """
    xs, ys = np.empty(0), np.empty(0)
    for x, y in batches:
        hopeful = would_join(xs, ys, x, y)
        xs, ys = np.concatenate([xs, x[hopeful]]), np.concatenate([ys, y[hopeful]])
        kept = front_indices(xs, ys)
        xs, ys = xs[kept], ys[kept]
    return xs, ys
