"""The screens of an expensive check. Each cross-section has its own, prepared when its first design comes."""

from collections.abc import Callable
from enum import Enum, auto
from threading import Lock

import numpy as np

from pilenet.pipelines.evaluation.input_ranges import InputRanges, groups, section_inputs
from pilenet.solvers.model import Batch, Check, Screen
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import is_solved
from pilenet.studies.scope import Scope
from pilenet.studies.study import Case, Study

_FEWEST_LIKELY = 64


class InDoubt(Enum):
    """What a design gets if no screen shows clearly whether it passes. For a slow check, the first two give a bound."""

    IN_FULL = auto()
    BLANK = auto()
    ESTIMATE = auto()  # for a search, which confirms its winners


class Screens:
    """Without `ranges` there is no screen, and every design is in doubt."""

    def __init__(self, study: Study, check: Check, ranges: InputRanges | None, solve: Callable[[Batch], Batch]) -> None:
        assert check.screening
        self.study, self.check, self.screening, self.ranges, self.solve = study, check, check.screening, ranges, solve
        self.names = section_inputs(check.screening, list(ranges.designs)) if ranges else []
        self._prepared: dict[tuple[object, ...], Screen | None] = {}
        self._locks: dict[tuple[object, ...], Lock] = {}

    @property
    def cost(self) -> int:
        """The full checks that prepare one screen. A slow check's are fewer if a section has only a few designs."""
        if not (self.ranges and self.check.is_slow):
            return self.screening.cost
        others = [column for name, column in self.ranges.designs.items() if name not in self.names]
        return min(self.screening.cost, len(groups(others)))

    def utilisation(self, solved: Batch, case: Case | None, is_needed: Array, in_doubt: InDoubt) -> Array:
        """The utilisation of the designs that need it, and NaN for the others."""
        utilisation = np.full(size := solved.size, np.nan, np.float32)
        if not len(rows := np.flatnonzero(np.broadcast_to(is_needed, size))):
            return utilisation
        columns = [np.broadcast_to(solved[name], size)[rows] for name in self.names]
        for group in groups(columns) if self.ranges else []:
            if screen := self._screen([column[group][0] for column in columns], case):
                estimate, at_most = screen(_rows_of(solved, rows[group]))
                if self.check.is_slow:
                    utilisation[rows[group]] = estimate if in_doubt is InDoubt.ESTIMATE else at_most
                    continue
                is_clear = (at_most <= 1) | (estimate > 1 + self.screening.benefit_of_doubt)
                utilisation[rows[group]] = np.where(is_clear | (in_doubt is InDoubt.ESTIMATE), estimate, np.nan)
        if self.check.is_slow:
            utilisation[rows] = np.fmin(utilisation[rows], np.inf)  # With no screen, nothing is cleared.
        elif in_doubt is not InDoubt.BLANK and len(rows := rows[np.isnan(utilisation[rows])]):
            utilisation[rows] = self.check.utilisation(_rows_of(solved, rows))
        return utilisation

    def _screen(self, values: list[float], case: Case | None) -> Screen | None:
        key = (case.name if case else "", *values)
        with self._locks.setdefault(key, Lock()):  # A thread waits for the screen that another is preparing.
            if key not in self._prepared:
                self._prepared[key] = self._prepare(values, case)
        return self._prepared[key]

    def _prepare(self, values: list[float], case: Case | None) -> Screen | None:
        assert self.ranges
        section = {name: np.array([value], np.float64) for name, value in zip(self.names, values, strict=True)}
        solved = self.solve(self.study.batch({**self.ranges.designs, **section}, case))
        if not is_solved(solved["status"]).any():
            return None
        return self.screening.prepare(self._likeliest(solved) if self.check.is_slow else solved)

    def _likeliest(self, solved: Batch) -> Batch:
        """The solved designs that pass the quick checks or, if those are few, that come nearest to it."""
        worst = np.zeros(solved.size)
        for check in Scope(self.study, solved).checks:
            if not check.expensive:
                worst = np.maximum(worst, check.utilisation(solved))
        rows = np.flatnonzero(np.broadcast_to(is_solved(solved["status"]), solved.size))
        rows = rows[np.argsort(np.maximum(worst[rows], 1), kind="stable")]
        return solved.take(rows[: max(np.count_nonzero(worst[rows] <= 1), _FEWEST_LIKELY)])


def _rows_of(batch: Batch, rows: Array) -> Batch:
    return batch if len(rows) == batch.size else batch.take(rows)
