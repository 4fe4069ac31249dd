"""Finds the optimum of every group: in one walk, from a store's rows, or else by a search of each."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pilenet.pipelines.answers.needed import needs_of
from pilenet.pipelines.answers.optima import MOST_WITH_NEEDS, Optima
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import FEASIBLE
from pilenet.pipelines.evaluation.fixed_failures import fixed_failures
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.search.analyses import FEW_FAILURES
from pilenet.pipelines.search.candidates import GridCandidates
from pilenet.pipelines.search.cheapest_first import Shortlist
from pilenet.pipelines.search.conditions import Groups
from pilenet.pipelines.search.outcome import Search
from pilenet.pipelines.search.stages import COST, Stages, has_prices, not_optimisable, passes
from pilenet.pipelines.search.stored_rows import StoredRows
from pilenet.results.store.queries import TABLE, quoted
from pilenet.results.store.reader import Store
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.study import Study

Searcher = Callable[[Study], Search]

# Groups of up to the first number of designs share a walk, which holds up to the second.
_MOST_IN_A_GROUP, _MOST_IN_A_WALK = 300_000, 20_000_000
# A cross-section's screen costs a hundred full checks, so a group first has about as many of those.
_TRIED_BEFORE_SCREENING = 64


def can_share_a_walk(groups: Groups) -> bool:
    grid = Grid([axis for axis in groups.choices if axis not in groups.by])
    return grid.is_stepped and grid.size <= _MOST_IN_A_GROUP and not not_optimisable(groups.choices)


def walked_optima(groups: Groups) -> Optima:
    axes = [*groups.conditions, *groups.choices]
    stages = Stages(groups.loosest, axes)
    stages.objective(groups.study.minimize)
    winners = np.full((groups.cells.size, len(groups.limit_sets), len(axes)), np.nan)
    for check in stages.whole.checks:
        if check.is_slow:
            stages.whole.require_few(check, winners[:, :, 0].size)
    proven = bool(fixed_failures(groups.study, axes)) or _walk(groups, axes, winners)
    return _as_optima(groups, stages, winners.reshape(-1, len(axes)), proven=proven)


def stored_optima(groups: Groups, store: Store) -> Optima:
    """A store's `feasible` is that of `solve`, so each group's optimum is the first of its feasible rows."""
    stages = Stages(groups.study, groups.study.sweep)
    objective = stages.objective(groups.study.minimize).name
    stored = StoredRows(store, groups.study, stages.names, (), always=[objective])
    # A row that a slow check's screen did not clear may be the optimum.
    if objective not in stored.kept or stages.whole.slow:
        return walked_optima(groups)
    cell = ", ".join(quoted(axis.name) for axis in groups.cells.axes)
    least = f"SELECT {cell}, min({quoted(objective)}) FROM {TABLE} WHERE {FEASIBLE.name} GROUP BY {cell}"
    rows = stored.read(f"{FEASIBLE.name} AND ({cell}, {quoted(objective)}) IN ({least})")
    winners = np.full((groups.cells.size, len(stages.names)), np.nan)
    if len(designs := stored.designs(rows)):
        designs = designs[stages.ranked(designs, rows[objective])]
        cells, firsts = np.unique(groups.cell_of(stages.columns(designs)), return_index=True)
        winners[cells] = designs[firsts]
        if any(np.isnan(_first_confirmed(stages, winner[None], stages.limits)).any() for winner in designs[firsts]):
            return walked_optima(groups)
    return _as_optima(groups, stages, winners, proven=store.complete)


def searched_optima(groups: Groups, search: Searcher) -> Optima:
    cells = map(groups.cells.inputs, range(groups.cells.size))
    bests, proven = [], True
    for cell in cells:
        for targets in groups.limit_sets:
            found = search(groups.study_at(cell, targets))
            bests.append(found.best)
            proven &= found.proven
    return _described(groups, found.design, bests, proven)


def better_of(one: Optima, other: Optima) -> Optima:
    def rank(best: dict[str, Any] | None) -> tuple[float, float]:
        return (best[one.objective.name], best.get(COST, 0)) if best else (np.inf, 0)

    better = [other if rank(rival) < rank(best) else one for best, rival in zip(one.bests, other.bests, strict=True)]
    bests, needs = zip(*((each.bests[place], each.needs[place]) for place, each in enumerate(better)), strict=True)
    shown = list({quantity.name: quantity for quantity in (*one.choices, *other.choices)}.values())
    return replace(one, bests=bests, needs=needs, choices=shown, proven=one.proven and other.proven)


def first_passing(study: Study, axes: Sequence[Axis]) -> Search:
    """The best design of a small grid, with no more said of it. If none passes, the design is any one of them."""
    stages, winners = Stages(study, axes), np.full((1, 1, len(axes)), np.nan)
    _walk(Groups(study, axes), axes, winners)
    row = stages.rows(stages.example)[0] if np.isnan(winners).any() else winners[0, 0]
    return Search(stages.design(row), stages.objective(study.minimize))


def _walk(groups: Groups, axes: Sequence[Axis], winners: Array) -> bool:
    """Fill in the first design of each cell that passes under each set of limits. A finished cell is solved no more.

    Returns whether they are proven.
    """
    grid = Grid.in_order(axes)
    varied = [axis for axis in grid.axes if axis.name in groups.cells.example and len(axis) > 1]
    boreholes = [axis for axis in varied if axis.name == BOREHOLE]
    if boreholes or (varied and grid.size > _MOST_IN_A_WALK):
        longest = max(boreholes or varied, key=len)
        first, second = (
            _walk(groups, [replace(each, values=half) if each is longest else each for each in grid.axes], winners)
            for half in np.array_split(longest.values, 2)
        )
        return first and second
    stages = Stages(groups.loosest, axes)
    limit_sets = [stages.limits_with({(one.name, one.bound): one.limit for one in each}) for each in groups.limit_sets]
    tried = np.zeros(groups.cells.size, np.intp)
    stages.analyses.own_limits = limit_sets
    stages.analyses.patience += FEW_FAILURES * (math.prod(map(len, varied)) * len(limit_sets) - 1)
    for designs in GridCandidates(stages, grid).batches():
        is_open, cells = np.isnan(winners[:, :, 0]), groups.cell_of(stages.columns(designs))
        if not is_open.any():
            break
        is_wanted = is_open[cells].any(axis=1)
        designs, cells = designs[is_wanted], cells[is_wanted]
        values = stages.values(designs, stages.quick)
        for number, limits in enumerate(limit_sets):
            places = np.flatnonzero(is_open[cells, number] & passes(values, limits))
            places = places[np.argsort(cells[places], kind="stable")]
            while len(places):
                # Each cell tries as many as it has tried so far, and all cells share the call of each stage.
                is_next = np.arange(len(places)) - np.searchsorted(cells[places], cells[places]) <= tried[cells[places]]
                piece, places = places[is_next], places[~is_next]
                passed = piece[_pass_the_rest(stages, designs[piece], limits, tried[cells[piece]])]
                tried += np.bincount(cells[np.setdiff1d(piece, passed)], minlength=len(tried))
                for cell in np.unique(cells[passed]):
                    winners[cell, number] = _first_confirmed(stages, designs[passed[cells[passed] == cell]], limits)
                places = places[np.isnan(winners[cells[places], number, 0])]
    return stages.analyses.best_passed_over == np.inf


def _first_confirmed(stages: Stages, designs: Array, limits: Array) -> Array | float:
    """The first of some designs that have passed every stage, or NaN if a shortlist would take none."""
    place = Shortlist(stages, designs, stages.values(designs, []), []).first(limits)
    return np.nan if place is None else designs[place]


def _pass_the_rest(stages: Stages, designs: Array, limits: Array, tried: Array) -> Array:
    is_passed = passes(stages.values(designs, stages.expensive), limits)
    if len(screened := np.flatnonzero(is_passed & (tried >= _TRIED_BEFORE_SCREENING))):
        is_passed[screened] = passes(stages.values(designs[screened], stages.screens), limits)
    is_passed[is_passed] = stages.analyses.hopeful(designs[is_passed], limits)
    is_passed[is_passed] = passes(stages.values(designs[is_passed], stages.full), limits)
    return is_passed


def _as_optima(groups: Groups, stages: Stages, winners: Array, *, proven: bool) -> Optima:
    """The winners are solved together, for the values that a `Design` of each would have."""
    is_found = ~np.isnan(winners[:, 0])
    example = stages.design(winners[is_found][0] if is_found.any() else stages.rows(stages.example)[0])
    bests: list[dict[str, Any] | None] = [None] * len(winners)
    if count := int(is_found.sum()):
        columns = stages.columns(winners[is_found])
        results = {**stages.study.batch(columns).values, **example.evaluator(columns)}
        decoded = {
            name: quantity.decode(np.broadcast_to(results[name], count)).tolist()
            for name, quantity in example.quantities.items()
            if name in results
        }
        for place, row in zip(np.flatnonzero(is_found), zip(*decoded.values(), strict=True), strict=True):
            bests[place] = example.values | dict(zip(decoded, row, strict=True))
    return _described(groups, example, bests, proven)


def _described(groups: Groups, example: Design, bests: list[dict[str, Any] | None], proven: bool) -> Optima:
    study, quantities = groups.study, example.quantities
    choices = [axis.quantity for axis in groups.choices if axis not in groups.by and len(axis) > 1]
    totals = [study.minimize, *[COST] * has_prices(study)]
    results = [quantities[name] for name in dict.fromkeys([*example.target_columns, *totals])]
    varied, is_few = (
        [axis.name for axis in (*groups.conditions, *groups.choices)],
        sum(map(bool, bests)) <= MOST_WITH_NEEDS,
    )
    needs = [
        needs_of(Design.of(study, {name: best[name] for name in varied})) if best and is_few else {} for best in bests
    ]
    return Optima(
        groups.axes, len(groups.conditions), bests, quantities[study.minimize], choices, results, proven, needs
    )
