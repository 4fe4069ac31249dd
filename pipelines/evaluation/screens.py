"""The screens of an expensive check. Each cross-section has its own, prepared when its first design comes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pilenet.pipelines.evaluation.input_ranges import InputRanges, groups, section_inputs
from pilenet.solvers.model import Batch, Check
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import is_solved
from pilenet.studies.study import Case, Study


class Screens:
    def __init__(self, study: Study, check: Check, ranges: InputRanges, solve: Callable[[Batch], Batch]) -> None:
        assert check.screening
        self.study, self.check, self.screening, self.ranges, self.solve = study, check, check.screening, ranges, solve
        self.names = section_inputs(check.screening, list(ranges.designs))
        self._prepared: dict[tuple[object, ...], Callable[[Batch], Array]] = {}

    def utilisation(self, solved: Batch, case: Case | None) -> Array:
        columns = [solved[name] for name in self.names]
        if len(sections := groups(columns)) == 1:
            return self._screen([column[0] for column in columns], case)(solved)
        utilisation = np.empty(solved.size, np.float32)
        for rows in sections:
            section = _rows_of(solved, rows)
            utilisation[rows] = self._screen([section[name][0] for name in self.names], case)(section)
        return utilisation

    def _screen(self, values: list[float], case: Case | None) -> Callable[[Batch], Array]:
        if (key := (case.name if case else "", *values)) not in self._prepared:
            section = {name: np.array([value], np.float64) for name, value in zip(self.names, values, strict=True)}
            solved = self.solve(self.study.batch({**self.ranges.designs, **section}, case))
            screen = self.screening.prepare(solved) if is_solved(solved["status"]).any() else None
            self._prepared[key] = screen or self.check.utilisation
        return self._prepared[key]


def _rows_of(batch: Batch, rows: Array | slice) -> Batch:
    def taken(column: Array) -> Array:
        return column if column.shape[-1] == 1 else column[..., rows]

    ground = batch.ground and replace(batch.ground, columns={k: taken(v) for k, v in batch.ground.columns.items()})
    return Batch({name: taken(column) for name, column in batch.values.items()}, ground)
