"""Every design that a search has solved, and how each ranks."""

from collections.abc import Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator, as_columns
from pilenet.pipelines.sweeps.sampling import scramble
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import is_solved
from pilenet.studies.study import Study

# Shortfalls are shares of a limit. These rank a miss of no finite size, and then an unsolved design, below all others.
OUT_OF_RANGE = 1e3
UNSOLVED = 2 * OUT_OF_RANGE


class Ledger:
    """A row per design: its inputs, its objectives, and its margin on each requirement. None is solved twice."""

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
        self._rows: dict[int, int] = {}
        self._table = np.empty((0, len(self.names) + len(self.objectives) + len(self.requirements) + 1))

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def inputs(self) -> Array:
        return self._table[: len(self), : len(self.names)]

    @property
    def scores(self) -> Array:
        """A column per objective; infinite where a design has none."""
        return self._table[: len(self), len(self.names) : len(self.names) + len(self.objectives)]

    @property
    def objective(self) -> Array:
        return self.scores[:, 0]

    @property
    def margins(self) -> Array:
        return self._table[: len(self), len(self.names) + len(self.objectives) : -1]

    def inputs_of(self, row: int) -> dict[str, float]:
        return dict(zip(self.names, self.inputs[row].tolist(), strict=True))

    def solve(self, inputs: Array) -> Array:
        """The rows of these designs, given with a column per name; those not yet known are solved."""
        keys = np.zeros(len(inputs), np.uint64)
        for column in inputs.T:
            keys = scramble(keys + np.uint64(1) ^ scramble((column + 0.0).view(np.uint64)))
        known, rows_by_key = len(self), self._rows
        rows = np.array([rows_by_key.setdefault(key, len(rows_by_key)) for key in keys.tolist()], dtype=np.intp)
        if len(self) > known:
            fresh = np.empty((len(self) - known, len(self.names)))
            fresh[rows[rows >= known] - known] = inputs[rows >= known]
            self._append(known, fresh)
        return rows

    def shortfall(self, rows: Array | slice, easing: Array | float = 0.0) -> Array:
        """The worst miss of each design, or 0 where it is feasible, with each limit eased by a share."""
        misses = np.minimum(-(self.margins[rows] + easing), OUT_OF_RANGE).max(axis=1, initial=0.0)
        return np.asarray(np.where(self._table[: len(self), -1][rows] > 0, UNSOLVED, misses))

    def ranked(self, rows: Array, easing: Array | float = 0.0) -> Array:
        """Feasible rows by objective, then the others by shortfall."""
        return np.asarray(rows[np.lexsort((self.objective[rows], self.shortfall(rows, easing)))])

    def best(self, easing: Array | float = 0.0, rows: Array | None = None) -> int:
        """The first of `ranked`, among all rows by default."""
        shortfall = self.shortfall(slice(None) if rows is None else rows, easing)
        nearest = np.flatnonzero(shortfall == shortfall.min())
        nearest = nearest if rows is None else rows[nearest]
        return int(nearest[self.objective[nearest].argmin()])

    def ceiling(self, row: int, easing: Array | float = 0.0) -> float:
        """The objective that a design must be under to beat this one."""
        return float(self.objective[row]) if self.shortfall(np.array([row]), easing)[0] == 0 else np.inf

    def _append(self, start: int, inputs: Array) -> None:
        results = self.evaluator(as_columns(self.names, inputs))
        scores = [np.nan_to_num(results[score.name], nan=np.inf, posinf=np.inf) for score in self.objectives]
        margins = [requirement.margin(results) for requirement in self.requirements]
        # With an envelope, a design can meet every limit that has a value and still be unsolved in one case.
        unexplained = ~results[FEASIBLE.name] & (np.min(margins, axis=0) >= 0 if margins else True)
        unusable = ~is_solved(results[STATUS.name]) | unexplained
        if len(self) > len(self._table):
            grown = np.empty((2 * len(self), self._table.shape[1]))
            grown[:start] = self._table[:start]
            self._table = grown
        self._table[start : len(self)] = np.column_stack([inputs, *scores, *margins, unusable])
