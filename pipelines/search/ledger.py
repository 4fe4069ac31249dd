"""Every design that a search has solved or read, and how each ranks."""

from collections.abc import Callable, Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator, as_columns
from pilenet.pipelines.search import ranking
from pilenet.pipelines.search.stored_rows import Lookup, design_keys
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import is_solved
from pilenet.studies.study import Study

Easing = Array | float  # the share by which each requirement's limit is eased; infinity drops it


class Ledger:
    """A row per design: its inputs, its objectives, and its margin on each requirement. None is entered twice.

    Dear results are put off. Until a row is settled they stand at the best that they could be, so the row can only
    fall in rank, and a settled row that leads is truly the best. The methods that name a design settle what they must.
    """

    def __init__(self, study: Study, example: Values, objectives: Sequence[str] = ()) -> None:
        """`example` is one design, in the columns that vary. The first objective is the study's."""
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
        self.results = [*self._scored, *(requirement.column for requirement in self.requirements)]
        self.stored: Lookup | None = None  # rows to read in place of solving
        dear = self.evaluator.dear
        needed = {*self._scored, *(requirement.result for requirement in self.requirements)}
        self._puts_off = bool(dear & needed)
        self._cheap = self.evaluator.without(dear) if dear else self.evaluator
        self._full = self.evaluator.without(dear - needed) if dear else self.evaluator
        self._rows: dict[int, int] = {}
        widths = [len(self.names), len(self._scored), len(self.requirements), 1, 1]
        self._tables = [np.empty((0, width)) for width in widths]  # inputs, scores, margins, unsolved, unsettled

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def inputs(self) -> Array:
        return self._tables[0][: len(self)]

    @property
    def scores(self) -> Array:
        """A column per objective; infinite where a design has none."""
        return self._tables[1][: len(self), : len(self.objectives)]

    @property
    def objective(self) -> Array:
        return self.scores[:, 0]

    @property
    def margins(self) -> Array:
        return self._tables[2][: len(self)]

    def inputs_of(self, row: int) -> dict[str, float]:
        return dict(zip(self.names, self.inputs[row].tolist(), strict=True))

    def solve(self, designs: Array) -> Array:
        """The rows of these designs, given with a column per name. Those that are new and not stored are solved."""
        known = len(self)
        rows = self._enter(designs)
        fresh = np.arange(known, len(self))
        if self.stored and len(fresh):
            is_stored, results = self.stored.find(self.inputs[fresh])
            self._record(fresh[is_stored], results)
            fresh = fresh[~is_stored]
        if len(fresh):
            self._record(fresh, self._cheap(as_columns(self.names, self.inputs[fresh])), self._puts_off)
        return rows

    def load(self, designs: Array, results: Values) -> None:
        """Enter designs whose `results` are known, without solving them."""
        self._record(self._enter(designs), results)

    def shortfall(self, rows: Array | slice, easing: Easing = 0.0) -> Array:
        return ranking.shortfall(self.margins[rows] + easing, self._tables[3][: len(self), 0][rows] > 0)

    def ranked(self, rows: Array, easing: Easing = 0.0) -> Array:
        keys = [self.shortfall(rows, easing), *self._criteria_of(rows)]
        return np.asarray(rows[ranking.rank_order(keys, self.names, self.inputs[rows])])

    def best(self, easing: Easing = 0.0, rows: Array | None = None) -> int:
        """The first in rank, among all rows by default. It is settled if no feasible row of the ledger beats it."""
        if self._puts_off:
            everything = np.arange(len(self))
            among = everything if rows is None else rows
            hopeful = among[self.shortfall(among, easing) == 0]
            rivals = np.concatenate([hopeful, everything[~self.is_unsettled(everything)]])
            self.settle(lambda: self._unsettled_leaders(rivals[self.shortfall(rivals, easing) == 0], easing))
        return self._first(rows, easing)

    def winner(self) -> int:
        """The best design or, where none is feasible, the nearest miss. Either is settled."""
        self.settle(lambda: self._unsettled_leaders(np.arange(len(self)), 0.0))
        return self._first(None, 0.0)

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
        better = np.flatnonzero(self.objective < self.objective[winner])
        # One such design is enough, and the dearest are the likeliest to pass what was put off.
        better = better[np.lexsort((-self.objective[better], self.is_unsettled(better)))] if self._puts_off else better

        def still_better() -> Array:  # a dear objective is known only once it is settled
            return np.asarray(better[self.objective[better] < self.objective[winner]])

        def failing_only(requirement: int) -> Array:
            rows = still_better()
            return np.asarray(rows[self.shortfall(rows, self.dropping(requirement)) == 0])

        governing = []
        for number in range(len(self.requirements)):
            self.settle(lambda: self._before_settled(failing_only(number)))  # noqa: B023
            governing += [number] if len(failing_only(number)) else []
        if not governing:
            self.settle(lambda: self._unsettled_leaders(still_better(), 0.0))
            if len(better := still_better()):
                governing = np.flatnonzero(self.margins[self._first(better, 0.0)] < 0).tolist()
        return sorted(governing, key=lambda number: self.margins[winner, number])

    def is_unsettled(self, rows: Array) -> Array:
        return np.asarray(self._tables[4][rows, 0] > 0)

    def settle(self, hopeful: Callable[[], Array]) -> None:
        """Do the dear work on the unsettled rows that `hopeful` lists, from its start, until it lists none."""
        count = 1
        while self._puts_off and len(rows := hopeful()[:count]):
            self._record(rows, self._full(as_columns(self.names, self.inputs[rows])))
            count *= 2

    def _criteria_of(self, rows: Array) -> list[Array]:
        return [self._tables[1][rows, self._scored.index(name)] for name in self._criteria]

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
        return self._before_settled(self.ranked(np.unique(rows), easing))

    def _before_settled(self, rows: Array) -> Array:
        return np.asarray(rows[np.logical_and.accumulate(self.is_unsettled(rows))])

    def _enter(self, designs: Array) -> Array:
        known = self._rows
        rows = np.array([known.setdefault(key, len(known)) for key in design_keys(designs).tolist()], dtype=np.intp)
        if len(self) > len(self._tables[0]):
            self._tables = [np.pad(table, ((0, 2 * len(self) - len(table)), (0, 0))) for table in self._tables]
        self.inputs[rows] = designs
        return rows

    def _record(self, rows: Array, results: Values, is_unsettled: bool = False) -> None:
        _, scores, margins, unsolved, unsettled = self._tables
        for place, name in enumerate(self._scored):
            known = results.get(name, -np.inf)
            scores[rows, place] = np.where(np.isnan(known), np.inf, known)
        block = np.full((len(self.requirements), len(rows)), np.inf)
        for place, requirement in enumerate(self.requirements):
            if requirement.column in results:
                block[place] = np.maximum(requirement.margin(results), -ranking.OUT_OF_RANGE)
        # With an envelope, a design can meet every limit that has a value and still be unsolved in one case.
        unexplained = ~results[FEASIBLE.name] & (block >= 0).all(axis=0)
        margins[rows], unsolved[rows, 0] = block.T, ~is_solved(results[STATUS.name]) | unexplained
        unsettled[rows, 0] = is_unsettled
