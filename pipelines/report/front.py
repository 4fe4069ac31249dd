"""Fronts over every stored design: the least cost at each limit on an output, and at each amount of carbon."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, Evaluator, as_columns
from pilenet.pipelines.report.subject import StoredSubject
from pilenet.pipelines.search.pareto import front_indices, would_join
from pilenet.pipelines.search.ranking import meets
from pilenet.pipelines.search.stored_rows import StoredRows
from pilenet.pipelines.sweeps.stored_study import example_design
from pilenet.results.figures.chart import MEETS_THE_REST, Chart, Series
from pilenet.results.figures.trade_off import Front
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import TABLE, quoted, run_query
from pilenet.solvers.quantities import Array

MOST_CONFIRMED = 2000
_MOST_ROUNDS = 10


@dataclass(frozen=True)
class StoredFront:
    """By rising x, or falling where more is better. `inputs` is None unless each design passed every check in full."""

    x: Array
    y: Array
    inputs: dict[str, Array] | None
    where: str | None = None  # the SQL condition that picks their rows


def front_of(subject: StoredSubject, chart: Chart) -> tuple[Front, bool] | None:
    """The front, and whether it is of the whole store. One that lacks the columns gives way to the chart's designs."""
    if chart.objective is None or chart.objective.quantity.name == chart.output.quantity.name:
        return None
    if stored := front_of_limits(subject, chart.output.quantity.name, chart.bound):
        x, y = stored.x, stored.y
    else:
        sign, usable = 1 if chart.bound == "max" else -1, chart.states == MEETS_THE_REST
        x, y = non_dominated([(sign * chart.output.values[usable], chart.objective.values[usable])])
        x = sign * x
    if not len(x):
        return None
    marked = (float(chart.output.values[chart.start]), float(chart.objective.values[chart.start]))
    front = Front(
        Series(chart.output.quantity, x),
        Series(chart.objective.quantity, y),
        chart.bound,
        chart.limit,
        marked if subject.design.feasible else None,
    )
    return front, stored is not None


@lru_cache(maxsize=1)  # the chart and the trade-offs both ask
def front_of_limits(subject: StoredSubject, output: str, bound: str) -> StoredFront | None:
    """The best design at each limit on a column, of those that meet all else. None where the store cannot say."""
    rest = [each for each in subject.design.evaluator.requirements if (each.column, each.bound) != (output, bound)]
    needed = {output, subject.study.minimize, *(each.column for each in rest)}
    if not subject.search or subject.is_from_search or not needed <= set(subject.store.rows.schema.names):
        return None
    return _stored_front(subject, output, subject.study.minimize, [*map(meets, rest)], 1 if bound == "max" else -1)


def front_of_carbon(subject: StoredSubject) -> StoredFront | None:
    """The feasible designs that no other beats on both carbon and cost."""
    if not {"cost", "carbon"} <= set(subject.store.rows.schema.names):
        return None
    return _stored_front(subject, "carbon", "cost", [FEASIBLE.name])


def _stored_front(subject: StoredSubject, x: str, y: str, conditions: Sequence[str], sign: int = 1) -> StoredFront:
    """A row that passed a screen may fail in full. Any such is left out, and the front is found again."""
    study, store = subject.study, subject.store
    stored = StoredRows(store, study, list(example_design(study, store.manifest)), [DESIGN.name])
    screened = {check.output.name for check in subject.design.evaluator.checks if check.screening}
    conditions = [f"{quoted(x)} IS NOT NULL", f"{quoted(y)} IS NOT NULL", *conditions]
    for _ in range(_MOST_ROUNDS):
        statement = f"SELECT {quoted(x)}, {quoted(y)}, {DESIGN.name} FROM {TABLE} WHERE {' AND '.join(conditions)}"
        with run_query([store.rows], statement) as reader:
            batches = ((sign * batch[0].to_numpy(), batch[1].to_numpy(), batch[2].to_numpy()) for batch in reader)
            xs, ys, designs = non_dominated(batches, 3)
        if not len(designs):
            return StoredFront(xs, ys, dict.fromkeys(stored.inputs, np.empty(0)))
        if len(designs) > MOST_CONFIRMED:
            break
        rows = stored.read(_among(designs), [DESIGN.name])
        inputs = as_columns(stored.inputs, stored.designs(rows)[np.searchsorted(rows[DESIGN.name], designs)])
        if not screened or (passes := Evaluator(study, inputs, screened)(inputs)[FEASIBLE.name]).all():
            return StoredFront(sign * xs, ys, inputs, _among(designs))
        conditions.append(f"NOT {_among(designs[~passes])}")
    return StoredFront(sign * xs, ys, None)


def _among(designs: Array) -> str:
    return f"{DESIGN.name} IN ({', '.join(map(str, designs.astype(np.int64)))})"


def non_dominated(batches: Iterable[Sequence[Array]], columns: int = 2) -> list[Array]:
    """The points that no other matches or beats in both x and y, by rising x, in the memory of one batch.

    A batch has x, y and any further columns to keep.

    >>> [axis.tolist() for axis in non_dominated([(np.array([3, 1, 2, 1]), np.array([4, 9, 9, 8]))])]
    [[1.0, 3.0], [8.0, 4.0]]
    """
    front = [np.empty(0)] * columns
    for batch in batches:
        hopeful = would_join(front[0], front[1], batch[0], batch[1])
        front = [np.concatenate([old, new[hopeful]]) for old, new in zip(front, batch, strict=True)]
        kept = front_indices(front[0], front[1])
        front = [column[kept] for column in front]
    return front
