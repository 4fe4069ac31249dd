"""Every design that a search has solved or read, and how each ranks."""

from collections.abc import Callable, Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator
from pilenet.pipelines.evaluation.spread import Spread, spread_over
from pilenet.pipelines.search import ranking
from pilenet.pipelines.search.row_index import RowIndex
from pilenet.pipelines.search.stored_rows import Lookup, design_keys
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import is_solved
from pilenet.studies.study import Study

_UNSOLVED, _UNSETTLED = 0, 1  # the flags of a row
# Designs that are known to fail are settled only to rank them, and thousands may tie: so only this many are.
_MOST_MISSES_SETTLED = 32
_MOST_RANKED = 4096  # of the rows that wait to be settled
_SPARE_MARGIN = 1e-4
Easing = Array | float  # the share by which each requirement's limit is eased; infinity drops it


class Ledger:
    """A row per design: its inputs, its objectives, and its margin on each requirement. None is entered twice.

    Dear results are screened or put off. Until a row is settled they stand at the best that they could be, or better,
    so the row can only fall in rank, and a settled row that leads is truly the best. The methods that name a design
    settle what they must.
    """

    def __init__(
        self, study: Study, example: Values, objectives: Sequence[str] = (), spread: Spread | None = None
    ) -> None:
        """`example` is one design, in the columns that vary. The first objective is the study's.

        `spread` is that of a store's designs. Without it, they are those of [search].
        """
        self.study = study
        self.names = list(example)
        self.evaluator = Evaluator(study, example)
        self.requirements = self.evaluator.requirements
        self.objectives: list[Quantity] = []
        for name in (study.minimize, *objectives):
            try:
                self.objectives.append(self.evaluator.number(name))
            except InputError as error:
                lack = "name another output, as in --pareto NAME" if self.objectives else "there is nothing to minimize"
                raise study.refusal(f"{lack}: {error}") from None
        for objective in self.objectives:
            if objective.name not in self.evaluator.quantities:
                raise study.refusal(f"{objective.name} does not vary, so it cannot be minimised; name an output.")
            if objective.name in study.totals and not study.totals[objective.name].rates:
                raise study.refusal(f"every rate for {objective.name} is 0, so all designs tie; give some rates.")
        self._criteria = ranking.criteria(study)
        self._scored = [*(objective.name for objective in self.objectives), *self._criteria[1:]]
        bulk = self.evaluator.in_bulk(spread or spread_over(study, study.search))
        self.is_screened = bool(bulk.screens)
        # What a stored row can have.
        results = (*self._scored, *(requirement.column for requirement in self.requirements))
        self.results = [name for name in results if name in bulk.quantities]
        self.stored: Lookup | None = None  # rows to read in place of solving
        expensive = self.evaluator.expensive
        needed = {*self._scored, *(requirement.result for requirement in self.requirements)}
        self._puts_off = bool(expensive & needed)
        screened = {c.output.name: c.screening.benefit_of_doubt for c in self.evaluator.checks if c.screening}
        self._has_screens = bool(screened)
        # Added to the margins of unsettled rows. On continuous ranges nothing is proven, so nothing is gained by it.
        is_listed = bool(spread) or not any(axis.continuous for axis in study.search)
        self.doubt = np.array([is_listed * screened.get(each.column, 0.0) for each in self.requirements])
        self._cheap = bulk.without(bulk.expensive) if expensive else self.evaluator
        # Whether unsettled rows are nearly right already, so that a search can steer by them.
        self.only_screens = self._puts_off and needed <= self._cheap.quantities.keys()
        self._full = self.evaluator.without(expensive - needed) if expensive else self.evaluator
        self._index = RowIndex()
        # These have a column for each design, since the least of a few long rows is far quicker to find.
        self._inputs, self._scores = np.empty((len(self.names), 0)), np.empty((len(self._scored), 0))
        self._margins, self._flags = np.empty((len(self.requirements), 0)), np.empty((2, 0), bool)

    def __len__(self) -> int:
        return self._index.size

    @property
    def inputs(self) -> Array:
        return self._inputs.T[: len(self)]

    @property
    def scores(self) -> Array:
        """A column per objective; infinite where a design has none."""
        return self._scores.T[: len(self), : len(self.objectives)]

    @property
    def objective(self) -> Array:
        return self.scores[:, 0]

    @property
    def margins(self) -> Array:
        return self._margins.T[: len(self)]

    def inputs_of(self, row: int) -> dict[str, float]:
        return dict(zip(self.names, self.inputs[row].tolist(), strict=True))

    def solve(self, designs: Array, caution: Array | None = None) -> Array:
        """The rows of these designs, given with a column per name. Those that are new and not stored are solved.

        `caution` is taken off their margins. A feasible design may then be missed, so no proof can follow.
        """
        known = len(self)
        rows = self._enter(designs)
        fresh = np.arange(known, len(self))
        if self.stored and len(fresh):
            is_stored, results = self.stored.find(self.inputs[fresh])
            self._record(fresh[is_stored], results, self._has_screens)
            fresh = fresh[~is_stored]
        if len(fresh):
            self._record(fresh, self._cheap(self._columns(fresh)), self._puts_off)
            if caution is not None:
                self._margins[:, fresh] -= caution[:, None]
        return rows

    def screening_error(self, row: int) -> Array:
        """By how much each screen flatters the margin of a settled row, with a little to spare."""
        screened = self._cheap(self._columns(np.array([row])))
        error = np.zeros(len(self.requirements))
        for number, requirement in enumerate(self.requirements):
            if requirement.result in self._cheap.provisional and not self.is_unsettled(np.array(row)):
                gap = requirement.margin(screened).item() - self.margins[row, number]
                error[number] = gap + _SPARE_MARGIN if 0 <= gap < 1 else 0.0
        return error

    def load(self, designs: Array, results: Values) -> None:
        """Enter designs whose `results` are known, without solving them."""
        known = len(self)
        rows = self._enter(designs)
        is_known = rows < known
        self._record(rows[~is_known], {name: column[~is_known] for name, column in results.items()}, self._has_screens)

    def shortfall(self, rows: Array | slice, easing: Easing = 0.0) -> Array:
        margins = self.margins[rows] if isinstance(rows, slice) else self._margins.take(rows, axis=1).T
        return ranking.shortfall(margins + easing, self._flags[_UNSOLVED, : len(self)][rows])

    def ranked(self, rows: Array, easing: Easing = 0.0) -> Array:
        keys = [self.shortfall(rows, easing), *self._criteria_of(rows)]
        return np.asarray(rows[ranking.rank_order(keys, self.names, self.inputs[rows])])

    def best(self, easing: Easing = 0.0, rows: Array | None = None) -> int:
        """The first in rank, among all rows by default. It is settled if no feasible row of the ledger beats it."""
        if self._puts_off:
            is_hopeful = self.shortfall(slice(None) if rows is None else rows, easing) == 0
            hopeful = np.flatnonzero(is_hopeful) if rows is None else rows[is_hopeful]
            rivals = np.concatenate([hopeful, np.flatnonzero(~self._flags[_UNSETTLED, : len(self)])])
            self.settle(lambda: self._unsettled_leaders(rivals[self.shortfall(rivals, easing) == 0], easing))
        return self._first(rows, easing)

    def leader(self, rows: Array, easing: Easing = 0.0) -> int:
        """The best of some rows to steer by. Unlike `best`, it settles nothing that has been screened."""
        return self._first(rows, easing) if self.only_screens else self.best(easing, rows)

    def winner(self) -> int:
        """The best design or, where none is feasible, the nearest miss. Either is settled."""
        best = self.best()
        return best if self.shortfall(np.array([best]))[0] == 0 else self._nearest_miss(np.arange(len(self)))

    def first_feasible(self, rows: Array) -> int | None:
        """The first of these rows, in the order given, that is feasible once settled."""
        self.settle(lambda: self._before_settled(rows[self.shortfall(rows) == 0]))
        feasible = rows[self.shortfall(rows) == 0]
        return int(feasible[0]) if len(feasible) else None

    def bar(self, row: int, easing: Easing = 0.0) -> list[float]:
        """The criteria that a design must match or beat to rank before this one; infinite if this is not feasible."""
        rows = np.array([row])
        return [float(key[0]) for key in self._criteria_of(rows)] if self.shortfall(rows, easing)[0] == 0 else [np.inf]

    def ceiling(self, row: int, easing: Easing = 0.0) -> float:
        return self.bar(row, easing)[0]

    def dropping(self, requirement: int) -> Array:
        return np.where(np.arange(len(self.requirements)) == requirement, np.inf, 0.0)

    def governing(self, winner: int) -> list[int]:
        """The requirements that alone keep a known better design out; failing any, those that the nearest fails."""

        def better(rows: Array) -> Array:  # asked again after settling, since the objective may be expensive
            return np.asarray(rows[self.objective[rows] < self.objective[winner]])

        def failing_only(requirement: int) -> Array:
            return better(close[self.shortfall(close, self.dropping(requirement)) == 0])

        close = better(np.flatnonzero((self.margins < 0).sum(axis=1) <= 1))
        # One such design is enough, and the dearest are the likeliest to pass what was put off.
        close = close[np.lexsort((-self.objective[close], self.is_unsettled(close)))] if self._puts_off else close
        for number in range(len(self.requirements)):
            self.settle(lambda: self._before_settled(failing_only(number)))  # noqa: B023
        governing = [number for number in range(len(self.requirements)) if len(failing_only(number))]
        if not governing and len(rows := better(np.arange(len(self)))):
            if len(rows := better(np.array([self._nearest_miss(rows)]))):
                governing = np.flatnonzero(self.margins[rows[0]] < 0).tolist()
        return sorted(governing, key=lambda number: self.margins[winner, number])

    def is_unsettled(self, rows: Array) -> Array:
        return np.asarray(self._flags[_UNSETTLED, rows])

    def settle(self, hopeful: Callable[[], Array], most: float = np.inf) -> None:
        """Do the expensive work on the unsettled rows that `hopeful` lists, from its start, until it lists none.

        It stops sooner where that would take more than `most` at a time.
        """
        count = 1
        while self._puts_off and count <= most and len(rows := hopeful()[:count]):
            self._record(rows, self._full(self._columns(rows)))
            count *= 2

    def _nearest_miss(self, rows: Array) -> int:
        """The first in rank of some rows that are not feasible. It is settled."""
        self.settle(lambda: self._unsettled_leaders(rows, 0.0), _MOST_MISSES_SETTLED if self._has_screens else np.inf)
        return self._first(rows[~self.is_unsettled(rows)], 0.0)

    def _columns(self, rows: Array) -> Values:
        return dict(zip(self.names, self._inputs.take(rows, axis=1), strict=True))

    def _criteria_of(self, rows: Array) -> list[Array]:
        return [self._scores[self._scored.index(name), rows] for name in self._criteria]

    def _first(self, rows: Array | None, easing: Easing) -> int:
        shortfall = self.shortfall(slice(None) if rows is None else rows, easing)
        nearest = np.flatnonzero(shortfall == shortfall.min())
        nearest = nearest if rows is None else rows[nearest]
        return int(self.ranked(nearest[self.objective[nearest] == self.objective[nearest].min()], easing)[0])

    def _unsettled_leaders(self, rows: Array, easing: Easing) -> Array:
        """Those that rank before every settled one, best first."""
        if len(settled := rows[~self.is_unsettled(rows)]):
            leader = self._first(settled, easing)
            rows = rows[self.shortfall(rows, easing) <= self.shortfall(np.array([leader]), easing)]
            rows = rows[self.objective[rows] <= self.ceiling(leader, easing)]
        if len(rows) > _MOST_RANKED:
            shortfall, objective = self.shortfall(rows, easing), self.objective[rows]
            cut = np.partition(shortfall, _MOST_RANKED)[_MOST_RANKED]
            is_tied = shortfall == cut
            place = min(_MOST_RANKED, int(is_tied.sum()) - 1)
            rows = rows[(shortfall < cut) | is_tied & (objective <= np.partition(objective[is_tied], place)[place])]
        return self._before_settled(self.ranked(np.unique(rows), easing))

    def _before_settled(self, rows: Array) -> Array:
        return np.asarray(rows[np.logical_and.accumulate(self.is_unsettled(rows))])

    def _enter(self, designs: Array) -> Array:
        rows = self._index.rows_of(design_keys(designs))
        if len(self) > len(self._inputs.T):
            tables, room = (self._inputs, self._scores, self._margins, self._flags), ((0, 0), (0, len(self)))
            self._inputs, self._scores, self._margins, self._flags = (np.pad(table, room) for table in tables)
        for inputs, column in zip(self._inputs, designs.T, strict=True):
            inputs[rows] = column
        return rows

    def _record(self, rows: Array, results: Values, is_unsettled: bool = False) -> None:
        for scores, name in zip(self._scores, self._scored, strict=True):
            scores[rows] = np.nan_to_num(results.get(name, -np.inf), nan=np.inf, posinf=np.inf, neginf=-np.inf)
        # With an envelope, a design can meet every limit that has a value and still be unsolved in one case.
        unexplained = ~results[FEASIBLE.name]
        for margins, requirement in zip(self._margins, self.requirements, strict=True):
            margin = requirement.margin(results) if requirement.column in results else np.array(np.inf)
            margins[rows], unexplained = np.maximum(margin, -ranking.OUT_OF_RANGE), unexplained & (margin >= 0)
        if is_unsettled:
            for number in np.flatnonzero(self.doubt):
                self._margins[number, rows] += self.doubt[number]
        self._flags[_UNSOLVED, rows] = ~is_solved(results[STATUS.name]) | unexplained
        self._flags[_UNSETTLED, rows] = is_unsettled
