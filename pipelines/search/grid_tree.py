"""Branch and bound on a stepped grid, with nothing assumed of how an input acts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from itertools import product

import numpy as np

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.grounds import grounds_of_axes
from pilenet.pipelines.evaluation.own_axes import OwnAxes
from pilenet.pipelines.evaluation.screens import Screens
from pilenet.pipelines.search.bounds import (
    BoxBound,
    LeastPrice,
    Missing,
    Scoring,
    formulas_of,
    requirement_bounds,
    score,
)
from pilenet.pipelines.search.boxes import BestFirst, Boxes, Queue, Widths, levels
from pilenet.pipelines.search.stages import Stages
from pilenet.pipelines.search.table_bounds import TableBounds
from pilenet.results.grids import places_of
from pilenet.solvers.quantities import Array
from pilenet.studies.rates import GEOGRID

# The boxes that a step takes at a time: enough to hide the Python.
_CUT, _GROUNDS, _LINES = 4096, 2048, 49152
_FEWEST_FOR_TABLES = 200_000
_ENOUGH_FOR_TABLES = 2  # designs that have had the expensive stage, for each ground that has a quick table
_LINES_AN_EXPENSIVE = 50  # Those tables also spare lines, and so many of them count as one such design.
_ENOUGH_FOR_SCREENS = 512  # designs that a screen has failed, before it bounds whole boxes
# Work is counted in solves.
_BOXES_A_SOLVE, _VALUES_A_SOLVE, _SOLVES_A_TABLE, _SOLVES_IF_EXPENSIVE = 30, 2, 40, 2
_MOST_BOXES = 8_000_000


class TooManyDesigns(Exception):
    """The bounds leave more of a grid than its search may solve."""


class GridTree:
    """The steps that take a grid's boxes down to single designs, and bound each on the way.

    A walk that would take longer than solving `most_solved` designs, or fill the memory, raises TooManyDesigns.
    """

    def __init__(self, stages: Stages, grid: Grid, most_solved: float = np.inf) -> None:
        self.stages, self.grid, self.solved = stages, grid, 0
        self._axes = {axis.name: axis.values for axis in grid.axes}
        self._spent, self._most = 0.0, most_solved if grid.size > most_solved else np.inf
        study = stages.study
        self._objective = (study.minimize, 1)
        self._prices = [LeastPrice(stages, self._axes, name) for name in (study.minimize, *stages.tie_breakers)]
        # Tables of the expensive results cost several times as much, so they wait until they would have paid.
        # The work that they could have spared is counted in designs that have had the expensive stage.
        self.uses_expensive_tables, self._spareable = study.minimize in stages.whole.expensive, 0.0
        self._screened_out = 0

    @cached_property
    def _on_axes(self) -> list[OwnAxes]:
        """The requirements and the objective, in each case."""
        stages, study = self.stages, self.stages.study
        formulas = formulas_of(stages, [*(each.result for each in stages.requirements), study.minimize])
        return [OwnAxes(study, self._axes, case, formulas) for case in (None, *study.envelope)]

    @cached_property
    def _tables(self) -> list[TableBounds]:
        """The bounds on the quick results in each case, and then those on all, where any is expensive."""
        stages, study, found = self.stages, self.stages.study, []
        if self.grid.size < _FEWEST_FOR_TABLES or not (grounds := grounds_of_axes(study, self.grid.axes)):
            return []
        # A check may leap to infinity, so its table gives no upper bound.
        signed = {(each.result, each.sign) for each in stages.requirements}
        signed -= {(check.output.name, -1) for check in stages.whole.checks}
        for is_expensive, on_axes in product((False, True), self._on_axes):
            wanted = [
                each
                for each in sorted(signed if on_axes.case else signed | {self._objective})
                if on_axes.reads.get(each[0], set()) & on_axes.solved
                and (is_expensive or each[0] not in stages.whole.expensive)
            ]
            if not is_expensive or any(name in stages.whole.expensive for name, _ in wanted):
                found.append(TableBounds(on_axes, replace(grounds, all_come=False, whole=True), wanted, is_expensive))
        return found

    @cached_property
    def _screens(self) -> list[Screens]:
        """The screens that can bound a line of designs."""
        screens = (each for stage in self.stages.screens for each in stage.screens.values())
        return [each for each in screens if each.screening.spanned_output]

    def walk(
        self,
        scoring: Scoring,
        keys: Callable[[Boxes], Array],
        wanted: Callable[[Boxes, Widths], Boxes],
        with_requirements: bool = True,
    ) -> BestFirst:
        """The tree parts the grounds first, so that each can be dropped whole, and the geogrid's stiffness last."""
        cases, tables = (self._on_axes, self._tables) if with_requirements else ([], [])
        bounds = [bound for on_axes in cases for bound in requirement_bounds(self.stages, on_axes, scoring)]
        tabulation = self.stages.study.model.tabulation
        heads, last = ((*tabulation.head_inputs, GEOGRID), tabulation.tautening_input) if tabulation else ((), "")
        tiers = [[name for name in self._axes if (name in heads) + (name == last) == tier] for tier in range(3)]
        tree, queues = levels(self.grid, tiers), list[Queue]()
        has_one_ground = [widths for widths in tree if all(widths[name] == 1 for name in tiers[0])]
        for wider, widths in zip([None, *tree], tree, strict=False):
            queues.append(Queue(wider or widths, partial(self._cut, wider or widths, widths, bounds, scoring), _CUT))
            is_line = all(width == 1 for name, width in widths.items() if name != last)
            if is_line or widths in has_one_ground[:1]:
                steps = (partial(self._by_table, widths, each, scoring, is_line) for each in tables)
                queues += [Queue(widths, step, _LINES if is_line else _GROUNDS) for step in steps]
        queues.append(Queue(tree[-1], self._priced, _LINES))
        root = Boxes(np.zeros(1, np.int64), np.full(1, scoring.best), ranks(*np.full((len(self._prices), 1), -np.inf)))
        return BestFirst(root, queues, keys, wanted, lambda made, held: self._spend(made / _BOXES_A_SOLVE, held))

    def _cut(self, wider: Widths, widths: Widths, bounds: Sequence[BoxBound], scoring: Scoring, boxes: Boxes) -> Boxes:
        """The parts of some boxes. At first they have a column for each box, and a row for each part."""
        places, corners, is_inside = self.places(boxes.corners), boxes.corners[None], np.ones(1, bool)
        for number, (name, values) in enumerate(self._axes.items()):
            if widths[name] < wider[name]:
                steps = np.arange(0, min(wider[name], len(values)), widths[name])[:, None]
                corners, is_inside = (
                    corners + steps * math.prod(self.grid.shape[number + 1 :]),
                    places[name] + steps < len(values),
                )
                places[name] = np.minimum(places[name] + steps, len(values) - 1)
        # A bound over many values is put off until the walk has spent as much without it.
        found = (bound(widths, places) for bound in bounds if bound.applies(widths, _VALUES_A_SOLVE * self._spent))
        scores = reduce(scoring.both, sorted(found, key=np.size), boxes.scores)
        prices = np.maximum(boxes.prices, ranks(*(least(widths, places) for least in self._prices)))
        return Boxes(*(np.broadcast_to(each, corners.shape).ravel() for each in (corners, scores, prices))).take(
            np.broadcast_to(is_inside, corners.shape).ravel()
        )

    def _by_table(self, widths: Widths, table: TableBounds, scoring: Scoring, is_line: bool, boxes: Boxes) -> Boxes:
        in_use = [each for each in self._tables if self.uses_expensive_tables or not each.tables.with_derived]
        # A quick table drops grounds before their expensive ones are made. Within a ground, the fuller table is enough.
        if table not in ([each for each in in_use if each.on_axes is table.on_axes][-1:] if is_line else in_use):
            return boxes
        before = table.tabulated
        screens = self._screens if self._screened_out >= _ENOUGH_FOR_SCREENS else []
        found = table(widths, self.places(boxes.corners), with_doubt=not isinstance(scoring, Missing), screens=screens)
        self._spend(_SOLVES_A_TABLE * (table.tabulated - before) * (1 + table.tables.with_derived))
        self._towards_expensive_tables(is_line * len(boxes.corners) / _LINES_AN_EXPENSIVE)
        scores, prices = scoring.both(boxes.scores, score(self.stages, scoring, found)), boxes.prices
        if self._objective in found and not table.on_axes.case:
            least = np.fmin(found[self._objective], np.inf).astype(np.float64)
            prices = np.maximum(prices, ranks(least, *([prices.imag] if self.stages.tie_breakers else [])))
        return Boxes(boxes.corners, scores, prices)

    def _priced(self, boxes: Boxes) -> Boxes:
        stages, columns = self.stages, self.grid.columns(boxes.corners)
        if stages.needs_solving(stages.study.minimize):
            self.count_solved(len(boxes.corners))
        prices = (stages.price(columns, name) for name in (stages.study.minimize, *stages.tie_breakers))
        return boxes._replace(prices=ranks(*prices))

    def places(self, corners: Array) -> dict[str, Array]:
        return dict(zip(self._axes, places_of(corners, self.grid.shape), strict=True))

    def count_expensive(self, count: int) -> None:
        self._towards_expensive_tables(count)
        self._spend(_SOLVES_IF_EXPENSIVE * count)

    def _towards_expensive_tables(self, designs: float) -> None:
        self._spareable += designs
        grounds = max((table.tabulated for table in self._tables), default=0)
        self.uses_expensive_tables |= self._spareable >= _ENOUGH_FOR_TABLES * max(grounds, _GROUNDS // 4)

    def count_screened_out(self, count: int) -> None:
        self._screened_out += count

    def count_solved(self, count: int) -> None:
        self.solved = min(self.solved + count, self.grid.size)
        self._spend(count)

    def _spend(self, solves: float, held: int = 0) -> None:
        self._spent += solves
        if self._spent > self._most or (held > _MOST_BOXES and self._most < np.inf):
            raise TooManyDesigns


def ranks(first: Array, second: Array | None = None) -> Array:
    """Keys that sort by the first values, and then by any second ones."""
    if second is None:
        return first
    ranks = np.empty(np.broadcast_shapes(first.shape, second.shape), np.complex128)
    ranks.real, ranks.imag = first, second
    return ranks
