"""The designs of the design chart, and their results.

They are read where the store holds them. They are solved for a sample, a winner off the grid, or a store that kept too
few columns.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import STATUS, Evaluator, as_columns, column_length
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.grounds import grounds_of_arrays
from pilenet.pipelines.evaluation.input_ranges import ranges_of_table
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.evaluation.screens import InDoubt
from pilenet.pipelines.report.cheaper import kept_out
from pilenet.pipelines.report.front import front_of_limits
from pilenet.pipelines.report.subject import StoredSubject
from pilenet.pipelines.search.stored_rows import Lookup, StoredRows
from pilenet.pipelines.sweeps.stored_ranges import stored_ranges
from pilenet.results.figures.chart import MEETS_THE_REST, Chart, Listing, Series
from pilenet.results.grids import index_of
from pilenet.results.store.manifest import DESIGN
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import is_solved
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study

MOST_DESIGNS = 200_000  # at 17 bytes each or less, under 5 MB of the page
MOST_POINTS = 3000
_MOST_ON_AN_AXIS, _MOST_ON_A_LINE, _STEPS_OF_A_RANGE, _OTHER_OUTPUTS = 121, 400, 31, 1
_FEWEST_DESIGNS = 10_000
_NO_LIMIT = 1e300
_MOST_DIMENSIONS = 64  # of a NumPy array
_MOST_CHECKED_IN_FULL = 6000  # a few seconds
PENDING, UNSOLVED_CASE, UNCHECKED = "pending", "unsolved in a case", "unchecked"


@dataclass(frozen=True)
class Charted:
    """`reasons` has, for each state but the first, the requirement that fails, a status, or another word."""

    chart: Chart
    reasons: Sequence[str | Requirement]
    is_stored: bool  # whether the designs are the store's
    thinned: dict[str, tuple[int, int]]  # the values shown and swept, of each input that has fewer shown


@lru_cache(maxsize=1)  # several sections ask
def chart_of(subject: StoredSubject) -> Charted:
    study, design = subject.study, subject.design
    # Each case of an envelope is solved, so many cases leave time for fewer designs.
    budget = max(MOST_DESIGNS // max(1, (1 + len(study.envelope)) // 2), _FEWEST_DESIGNS)
    axes, kind = _arranged(subject.axes, study.model.chart_axes)
    if subject.is_table and not subject.is_from_search:
        columns, cases = _cases(subject, axes)
        inputs = [Series(axis.quantity, columns[axis.name]) for axis in axes]
        start = int(np.flatnonzero(np.all([columns[name] == design.inputs[name] for name in columns], axis=0))[0])
        chart, reasons = _chart(subject, "points", inputs, columns, start, cases)
        return Charted(chart, reasons, True, {})

    is_stored = bool(subject.store.manifest.axes) and not subject.is_from_search
    through = [_value_on(axis, subject, keep_to_axis=is_stored) for axis in axes]
    whole = [_every_value(axis, value) for axis, value in zip(axes, through, strict=True)]
    tabled = _tabled(subject).values()
    also = [[inputs[axis.name] for inputs in tabled] for axis in axes]
    counts = _counts([len(values) for values in whole], 2 if kind == "plane" else 1, budget)
    shown = list(map(Axis, (axis.quantity for axis in axes), map(thin, whole, through, counts, also)))
    grid = Grid(shown)
    columns = grid.columns(range(grid.size))
    places = [int(np.searchsorted(axis.values, value)) for axis, value in zip(shown, through, strict=True)]
    where = StoredRows(subject.store, study, list(columns), ()).on(shown) if is_stored else None
    inputs = [Series(axis.quantity, axis.values) for axis in shown]
    chart, reasons = _chart(subject, kind, inputs, columns, index_of(places, grid.shape), where)
    thinned = {new.name: (len(new), len(old)) for new, old in zip(shown, axes, strict=True) if len(new) < len(old)}
    return Charted(chart, reasons, is_stored, thinned)


def thin(values: Array, through: float, count: int, also: Sequence[float] = ()) -> Array:
    """`count` of the ascending values, evenly spread, with `through` and, given room, both ends and `also` among them.

    >>> thin(np.arange(11.0), 4.0, 4).tolist(), thin(np.arange(11.0), 4.0, 4, [5.0, 6.0]).tolist()
    ([0.0, 4.0, 7.0, 10.0], [0.0, 4.0, 5.0, 10.0])
    """
    places = np.linspace(0, len(values) - 1, count).round().astype(int)
    movable = list(range(1, count - 1) if count > 2 else range(count))
    for wanted in np.searchsorted(values, [through, *(value for value in also if value in values)]):
        if wanted not in places and movable:
            places[min(movable, key=lambda place: abs(places[place] - wanted))] = wanted
        movable = [place for place in movable if places[place] != wanted]
    return np.asarray(values[np.sort(places)])


def _tabled(subject: StoredSubject) -> dict[str, dict[str, float]]:
    """The inputs of each design that the report's tables give, by what they call it."""
    if (search := subject.search) is None:
        return {}
    tabled: dict[str, Design] = {subject.role: search.design}
    tabled |= {
        Message("Runner-up in row {rank}", rank=rank): other for rank, other in enumerate(search.alternatives, 2)
    }
    for price in search.target_prices:
        if price.design:
            tabled[Message("Best for {target}", target=replace(price.requirement, limit=price.limit).label)] = (
                price.design
            )
    tabled |= {Message("Fails: {what}", what=margin.requirement.label): design for design, margin in kept_out(subject)}
    return {name: design.inputs for name, design in tabled.items()}


def _arranged(axes: Sequence[Axis], preferred: Sequence[str]) -> tuple[list[Axis], str]:
    """The axis that runs across comes last, and the one that runs up before it."""
    across, up = preferred[:-1], preferred[-1:]
    varied = [axis for axis in axes if len(axis) > 1] or list(axes[:1])
    varied.sort(key=lambda axis: (bool(axis.quantity.choices), axis.name not in preferred, -len(axis)))
    is_plane = len(varied) > 1 and not varied[1].quantity.choices
    drawn = sorted(varied[: 1 + is_plane], key=lambda axis: (axis.name in across) - (axis.name in up))
    return [axis for axis in axes if axis not in drawn] + drawn, "plane" if is_plane else "line"


def _value_on(axis: Axis, subject: StoredSubject, *, keep_to_axis: bool) -> float:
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


def _cases(subject: StoredSubject, axes: Sequence[Axis]) -> tuple[dict[str, Array], str]:
    """Rows evenly spread over the table and the report's design, and the SQL condition that picks them."""
    stored = StoredRows(subject.store, subject.study, [axis.name for axis in axes], ())
    starred = [Axis(axis.quantity, np.array([subject.design.inputs[axis.name]])) for axis in axes]
    where = f"{DESIGN.name} % {math.ceil(subject.store.stored / MOST_POINTS)} = 0 OR ({stored.on(starred)})"
    rows, design = stored.designs(stored.read(where, [DESIGN.name])), np.hstack([axis.values for axis in starred])
    return as_columns(stored.inputs, rows if (rows == design).all(axis=1).any() else np.vstack([rows, design])), where


def _results(
    subject: StoredSubject, evaluator: Evaluator, columns: Values, names: Sequence[str], where: str | None
) -> tuple[Values, Array]:
    """The named results and the status of some designs, and where the sweep has not reached them.

    `where` picks their rows; it is None if they are not the store's.
    """
    size = column_length(columns)
    stored = StoredRows(subject.store, subject.study, list(columns), names) if where else None
    if not (stored and where) or (subject.store.complete and not stored.has_results):
        return evaluator(columns), np.zeros(size, bool)
    is_stored, rows = Lookup(stored, where).find(np.column_stack(np.broadcast_arrays(*columns.values())))
    if not stored.has_results or (subject.is_table and not is_stored.all()):
        return evaluator(columns), ~is_stored & (not subject.is_table)
    results = {name: np.full(size, np.nan, np.result_type(rows[name], np.float32)) for name in names}
    results[STATUS.name] = np.zeros(size, np.uint8)
    for name, column in results.items():
        column[is_stored] = rows[name]
    return results, ~is_stored


def _decided(evaluator: Evaluator, columns: Values, results: Values, movable: Requirement, objective: str) -> Values:
    """The results, with the checks that were put off made for the designs that some limit would let through.

    Where those are too many, the best that meet the study's own limit come first, and then the nearest to it.
    """
    if not (evaluator.deferred and len(rows := evaluator.undecided(results, ignoring=movable))):
        return results
    order = np.lexsort((results[objective][rows], -np.minimum(movable.margin(results)[rows], 0)))
    most = _MOST_CHECKED_IN_FULL // (1 + len(evaluator.study.envelope))
    rows = rows[order][np.isfinite(results[movable.column][rows[order]])][:most]
    return {**results, **evaluator.decided(columns, results, rows)} if len(rows) else results


def _chart(
    subject: StoredSubject, kind: str, inputs: list[Series], columns: Values, start: int, where: str | None
) -> tuple[Chart, list[str | Requirement]]:
    study, design, (quantity, bound, limit) = subject.study, subject.design, subject.charted
    if limit is None:  # with an envelope, a target is what gives an output its worst value over the cases
        kept = {target.bound: target.limit for target in study.targets if target.name == quantity.name}
        study = study.updated(targets={quantity.name: kept | {bound: _NO_LIMIT}})
    ranges = stored_ranges(study, subject.store) if where else ranges_of_table(study, columns)
    evaluator = Evaluator(
        study, columns, ranges=ranges, in_doubt=InDoubt.BLANK, grounds=grounds_of_arrays(study, columns)
    )
    rest = list(evaluator.requirements)
    movable = rest.pop([(each.name, each.bound) for each in rest].index((quantity.name, bound)))
    objective = subject.search and subject.search.objective
    names = [movable.column, *(each.column for each in rest), *([objective.name] if objective else [])]
    results, pending = _results(subject, evaluator, columns, names, where)
    results = _decided(evaluator, columns, results, movable, objective.name if objective else movable.column)

    reasons: list[str | Requirement] = [PENDING, UNSOLVED_CASE, UNCHECKED, *STATUS.choices, *rest]
    states = np.where(pending, 1 + reasons.index(PENDING), _states(results, movable, reasons))

    def series(name: str, unit: str) -> Series:
        return Series(Quantity(name, unit, ""), np.where(pending, np.nan, results[name]))

    others = list({each.column: each.unit for each in rest if not each.is_check}.items())[:_OTHER_OUTPUTS]
    marks_start = all(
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
        marks_start,
        _listing(subject, evaluator, names, movable, reasons),
    )
    return _with_sizes(chart, study, columns), reasons


def _with_sizes(chart: Chart, study: Study, columns: Values) -> Chart:
    """What is swept may be a ratio, and what is built is a size."""
    if len(chart.inputs) > _MOST_DIMENSIONS:
        return chart
    batch, sizes = study.batch(columns), []
    for name in ("spacing", "cap_width" if "cap_width" in batch else "cap_diameter"):
        if name in batch and name not in columns:
            values = np.broadcast_to(batch[name], len(chart.states))
            if chart.kind != "points":
                values = values.reshape([len(series.values) for series in chart.inputs])
                for axis in range(values.ndim):
                    values = first if (values == (first := values.take([0], axis))).all() else values
            sizes.append(Series(study.names[name], values))
    if listed := chart.listed:
        batch = study.batch({name: listed.values[name] for name in columns})
        built = {each.quantity.name: np.resize(batch[each.quantity.name], len(listed.states)) for each in sizes}
        listed = replace(listed, values={**listed.values, **built})
    return replace(chart, sizes=tuple(sizes), listed=listed)


def _states(results: Values, movable: Requirement, reasons: Sequence[str | Requirement]) -> Array:
    states = np.where(np.isfinite(results[movable.column]), MEETS_THE_REST, 1 + reasons.index(UNSOLVED_CASE))
    least = np.zeros(len(states))
    for state, requirement in enumerate(reasons, 1):
        if isinstance(requirement, Requirement):
            is_blank = np.isnan(results[requirement.column]) & requirement.is_check
            states[is_blank & (states == MEETS_THE_REST)] = 1 + reasons.index(UNCHECKED)
            margin = np.where(np.isnan(results[movable.column]) | is_blank, 0.0, requirement.margin(results))
            states[margin < least] = state
            least = np.minimum(least, margin)
    return np.where(is_solved(results[STATUS.name]), states, 1 + reasons.index("ok") + results[STATUS.name])


def _listing(
    subject: StoredSubject,
    bulk: Evaluator,
    names: Sequence[str],
    movable: Requirement,
    reasons: Sequence[str | Requirement],
) -> Listing | None:
    """The designs of the tables, then the best stored design at each limit. Every one has been checked in full."""
    if not (tabled := _tabled(subject)):
        return None
    columns = {name: np.array([inputs[name] for inputs in tabled.values()]) for name in subject.design.inputs}
    results = bulk.in_full()(columns)
    front = front_of_limits(subject, movable.column, movable.bound)
    if front and front.inputs and front.where:
        more = {**front.inputs, **_results(subject, bulk, front.inputs, names, front.where)[0]}
        # These have passed in full, so a check that their sweep left blank holds nothing against them.
        more |= {each.column: np.nan_to_num(more[each.column]) for each in bulk.requirements if each.is_check}
        results = {name: np.concatenate([results[name], more[name]]) for name in results.keys() & more.keys()}
    # A sample is charted on a grid of its own, which may hold better designs.
    has_every_best = bool(front and front.inputs and (subject.store.manifest.axes or subject.is_table))
    return Listing(results, _states(results, movable, reasons), list(tabled), has_every_best)
