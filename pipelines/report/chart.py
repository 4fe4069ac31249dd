"""Chooses the designs of the design chart, and solves them.

They are solved again and not read, which takes under a second and serves every store alike: one that kept few columns,
a sample, or a winner off the grid. A design's result does not depend on its batch, so the numbers are the store's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator, as_columns
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.sweeps.sources import Grid
from pilenet.results.figures.chart import MEETS_THE_REST, Chart, Series
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import TABLE, fetch, quoted
from pilenet.solvers.piles import PILE_LENGTH, REPLACEMENT_RATIO, SPACING
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import is_solved
from pilenet.studies.axes import Axis
from pilenet.studies.study import Target

MOST_DESIGNS = 200_000  # at 17 bytes each or less, under 5 MB of the page
MOST_POINTS = 3000
_MOST_ON_AN_AXIS, _MOST_ON_A_LINE, _STEPS_OF_A_RANGE, _OTHER_OUTPUTS = 121, 400, 31, 1
_FEWEST_DESIGNS = 10_000
_ACROSS, _UP = (SPACING.name, REPLACEMENT_RATIO.name), (PILE_LENGTH.name,)
_NO_LIMIT = {"max": 1e300, "min": -1e300}
PENDING, UNSOLVED_CASE = "pending", "unsolved in a case"


@dataclass(frozen=True)
class Charted:
    """`reasons` has, for each state but the first, a status, PENDING, UNSOLVED_CASE or the requirement that fails."""

    chart: Chart
    reasons: Sequence[str | Requirement]
    is_stored: bool  # whether the designs are the store's
    thinned: dict[str, tuple[int, int]]  # the values shown and swept, of each input that has fewer shown


@lru_cache(maxsize=1)  # several sections ask
def chart_of(subject: Subject) -> Charted:
    study, design = subject.study, subject.design
    # Each case of an envelope is solved, so many cases leave time for fewer designs.
    budget = max(MOST_DESIGNS // max(1, (1 + len(study.envelope)) // 2), _FEWEST_DESIGNS)
    axes, kind = _arranged(subject.axes)
    if subject.is_table and not subject.is_from_search:
        columns = _cases(subject, axes)
        inputs = [Series(axis.quantity, columns[axis.name]) for axis in axes]
        start = int(np.flatnonzero(np.all([columns[name] == design.inputs[name] for name in columns], axis=0))[0])
        chart, reasons = _solve(subject, "points", inputs, columns, start, np.zeros(1, bool))
        return Charted(chart, reasons, True, {})

    is_stored = bool(subject.store.manifest.axes) and not subject.is_from_search
    through = [_value_on(axis, subject, keep_to_axis=is_stored) for axis in axes]
    whole = [_every_value(axis, value) for axis, value in zip(axes, through, strict=True)]
    counts = _counts([len(values) for values in whole], 2 if kind == "plane" else 1, budget)
    shown = [Axis(axis.quantity, values) for axis, values in zip(axes, map(thin, whole, through, counts), strict=True)]
    grid = Grid(shown)
    columns = grid.columns(range(math.prod(grid.shape)))
    places = [int(np.searchsorted(axis.values, value)) for axis, value in zip(shown, through, strict=True)]
    pending = _pending(subject, columns) if is_stored and not subject.store.complete else np.zeros(1, bool)
    inputs = [Series(axis.quantity, axis.values) for axis in shown]
    chart, reasons = _solve(subject, kind, inputs, columns, int(np.ravel_multi_index(places, grid.shape)), pending)
    thinned = {new.name: (len(new), len(old)) for new, old in zip(shown, axes, strict=True) if len(new) < len(old)}
    return Charted(chart, reasons, is_stored, thinned)


def thin(values: Array, through: float, count: int) -> Array:
    """`count` of the ascending values, evenly spread, with `through` and, given room, both ends among them.

    >>> thin(np.arange(11.0), 4.0, 4).tolist()
    [0.0, 4.0, 7.0, 10.0]
    """
    places, wanted = np.linspace(0, len(values) - 1, count).round().astype(int), np.searchsorted(values, through)
    if wanted not in places:
        movable = np.arange(1, count - 1) if count > 2 else np.arange(count)
        places[movable[np.abs(places[movable] - wanted).argmin()]] = wanted
    return np.asarray(values[np.sort(places)])


def _arranged(axes: Sequence[Axis]) -> tuple[list[Axis], str]:
    """The axis that runs across comes last, and the one that runs up before it."""
    varied = [axis for axis in axes if len(axis) > 1] or list(axes[:1])
    varied.sort(key=lambda axis: (bool(axis.quantity.choices), axis.name not in _ACROSS + _UP, -len(axis)))
    is_plane = len(varied) > 1 and not varied[1].quantity.choices
    drawn = sorted(varied[: 1 + is_plane], key=lambda axis: (axis.name in _ACROSS) - (axis.name in _UP))
    return [axis for axis in axes if axis not in drawn] + drawn, "plane" if is_plane else "line"


def _value_on(axis: Axis, subject: Subject, *, keep_to_axis: bool) -> float:
    """The design's own value. A base design may lie off the axis, and the nearest value then stands in."""
    batch = subject.design.batch
    value = float(batch[axis.name][0]) if axis.name in batch else axis.low
    if subject.search and not keep_to_axis:
        return value
    return float(axis.values[np.abs(axis.values - value).argmin()])


def _every_value(axis: Axis, through: float) -> Array:
    if not axis.continuous:
        return np.union1d(axis.values, [through])
    steps = np.linspace(axis.low, axis.high, _STEPS_OF_A_RANGE)
    return np.union1d(np.array([float(f"{step:.12g}") for step in steps]).clip(axis.low, axis.high), [through])


def _counts(sizes: list[int], drawn: int, budget: int) -> list[int]:
    """How many values of each axis to show. The sliders give way first, but each keeps three while it can."""
    counts = [min(size, _MOST_ON_AN_AXIS) for size in sizes]
    counts[-1] = min(sizes[-1], _MOST_ON_AN_AXIS if drawn == 2 else _MOST_ON_A_LINE)
    sliders, plane = range(len(sizes) - drawn), range(len(sizes) - drawn, len(sizes))
    for giving_way, fewest in ((sliders, 5), (plane, 41), (sliders, 3), (plane, 15), (sliders, 1)):
        while giving_way and math.prod(counts) > budget:
            longest = max(giving_way, key=lambda place: counts[place])
            if counts[longest] <= fewest:
                break
            counts[longest] -= 1
    return counts


def _cases(subject: Subject, axes: Sequence[Axis]) -> dict[str, Array]:
    """Rows evenly spread over the table, and the report's design."""
    stride = math.ceil(subject.store.stored / MOST_POINTS)
    names = ", ".join(quoted(axis.name) for axis in axes)
    statement = f"SELECT {names} FROM {TABLE} WHERE {DESIGN.name} % {stride} = 0 ORDER BY {DESIGN.name}"
    table = fetch([subject.store.rows], statement)
    rows = np.column_stack([axis.quantity.encode(table[axis.name].to_pylist()) for axis in axes])
    own = np.array([subject.design.inputs[axis.name] for axis in axes])
    rows = rows if (rows == own).all(axis=1).any() else np.vstack([rows, own])
    return as_columns([axis.name for axis in axes], rows)


def _pending(subject: Subject, columns: Values) -> Array:
    """Where the sweep has not reached a design."""
    index = np.zeros(1, np.int64)
    for axis in subject.study.sweep:
        order = np.argsort(axis.values)
        index = index * len(axis) + order[np.searchsorted(axis.values[order], columns[axis.name])]
    edges = sorted(edge for designs in subject.store.survey.finished for edge in (designs.start, designs.stop))
    return np.asarray(np.searchsorted(edges, index, side="right") % 2 == 0)


def _solve(
    subject: Subject, kind: str, inputs: list[Series], columns: Values, start: int, pending: Array
) -> tuple[Chart, list[str | Requirement]]:
    design, (quantity, bound, limit) = subject.design, subject.charted
    # With the movable limit out of the way, `feasible` tells whether a design meets all the rest.
    rest = [target for target in subject.study.targets if (target.name, target.bound) != (quantity.name, bound)]
    study = replace(subject.study, targets=(Target(quantity.name, bound, _NO_LIMIT[bound]), *rest))
    evaluator = Evaluator(study, columns)
    movable, *needs = evaluator.requirements
    results = evaluator(columns)

    reasons: list[str | Requirement] = [PENDING, UNSOLVED_CASE, *STATUS.choices, *needs]
    states = np.full(len(results[STATUS.name]), 1 + reasons.index(UNSOLVED_CASE))
    least = np.zeros(len(states))
    for need in needs:
        margin = np.where(np.isnan(results[movable.column]), 0.0, need.margin(results))
        states[margin < least] = 1 + reasons.index(need)
        least = np.minimum(least, margin)
    states = np.where(is_solved(results[STATUS.name]), states, 1 + reasons.index("ok") + results[STATUS.name])
    states = np.where(pending, 1 + reasons.index(PENDING), np.where(results[FEASIBLE.name], MEETS_THE_REST, states))

    def series(name: str, unit: str) -> Series:
        return Series(Quantity(name, unit, ""), np.where(pending, np.nan, results[name]))

    objective = subject.search and subject.search.objective
    others = list({need.column: need.unit for need in needs if not need.is_check}.items())[:_OTHER_OUTPUTS]
    is_own = all(
        name in design.batch and design.batch[name][0] == column[start % len(column)]
        for name, column in columns.items()
    )
    chart = Chart(
        kind,
        tuple(inputs),
        series(movable.column, quantity.unit),
        bound,
        limit,
        series(objective.name, objective.unit) if objective else None,
        tuple(series(*other) for other in others),
        states,
        start,
        is_own,
    )
    return chart, reasons
