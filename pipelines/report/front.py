"""Fronts over every stored design: the least cost at each limit on an output, and at each amount of carbon."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE
from pilenet.pipelines.report.subject import StoredSubject
from pilenet.pipelines.search.front import confirmed_front, non_dominated
from pilenet.pipelines.search.stages import Stages
from pilenet.pipelines.search.stored_rows import StoredRows, may_meet
from pilenet.pipelines.sweeps.stored_ranges import stored_ranges
from pilenet.pipelines.sweeps.stored_study import example_design
from pilenet.results.figures.chart import MEETS_THE_REST, Chart, Series
from pilenet.results.figures.trade_off import Front
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import TABLE, quoted, run_query
from pilenet.solvers.quantities import Array

_MOST_CONFIRMED = 2000
_MOST_ROUNDS = 10


@dataclass(frozen=True)
class StoredFront:
    """By rising x, or falling where more is better. `inputs` is None unless each design passed every check in full."""

    x: Array
    y: Array
    inputs: dict[str, Array] | None
    where: str | None = None  # the SQL condition that picks their rows


def front_of(subject: StoredSubject, chart: Chart) -> tuple[Front, bool] | None:
    """The front, and whether it is of the whole store. One that cannot say gives way to the chart's designs."""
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
    swept = subject.design.evaluator.in_bulk(stored_ranges(subject.study, subject.store))
    front = _stored_front(subject, output, subject.study.minimize, [may_meet(each, swept) for each in rest], bound)
    # Rows that miss the limit may lack a deferred check, so a front that could not be confirmed may not pass.
    return front if front.inputs or not swept.deferred else None


def front_of_carbon(subject: StoredSubject) -> StoredFront | None:
    """The feasible designs that no other beats on both carbon and cost."""
    if not {"cost", "carbon"} <= set(subject.store.rows.schema.names):
        return None
    return _stored_front(subject, "carbon", "cost", [FEASIBLE.name])


def _stored_front(subject: StoredSubject, x: str, y: str, conditions: Sequence[str], bound: str = "") -> StoredFront:
    """`bound` is that of a target on x, whose limit the front leaves open."""
    study, store, sign = subject.study, subject.store, -1 if bound == "min" else 1
    stages = Stages(study, study.sweep, example_design(study, store.manifest))
    stored = StoredRows(store, study, stages.names, [DESIGN.name])
    where = " AND ".join([f"{quoted(x)} IS NOT NULL", f"{quoted(y)} IS NOT NULL", *conditions])

    def points() -> Iterator[Sequence[Array]]:
        statement = f"SELECT {quoted(x)}, {quoted(y)}, {DESIGN.name} FROM {TABLE} WHERE {where}"
        with run_query([store.rows], statement) as reader:
            yield from ((sign * batch[0].to_numpy(), batch[1].to_numpy(), batch[2].to_numpy()) for batch in reader)

    def designs_of(numbers: Array) -> Array:
        rows = stored.read(_among(numbers), [DESIGN.name])
        return np.asarray(stored.designs(rows)[np.searchsorted(rows[DESIGN.name], numbers)])

    is_open = [(each.column, each.bound) == (x, bound) for each in stages.requirements]
    fronts = confirmed_front(stages, points, designs_of, np.where([*is_open, False], np.inf, stages.limits))
    for (xs, ys, numbers), is_confirmed in islice(fronts, _MOST_ROUNDS):
        if len(numbers) > _MOST_CONFIRMED:
            break
        if is_confirmed:
            return StoredFront(sign * xs, ys, stages.columns(designs_of(numbers)), _among(numbers) if len(xs) else None)
    return StoredFront(sign * xs, ys, None)


def _among(designs: Array) -> str:
    return f"{DESIGN.name} IN ({', '.join(map(str, designs.astype(np.int64))) or -1})"
