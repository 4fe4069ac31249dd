"""The last stage of a search: a check that is slow in full, as the piles' bending is.

Designs have it one at a time, best first, and only once they pass all else. So where it does not govern, the winner's
own analysis is the proof. After some failures the screen chooses which designs to analyse, and the proof is lost.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.evaluation.input_ranges import InputRanges, ranges_of_axes
from pilenet.pipelines.evaluation.screens import InDoubt
from pilenet.solvers.messages import Message, Severity
from pilenet.solvers.quantities import Array, Values
from pilenet.studies.axes import Axis

# The failures in full after which the screen takes over: where a proof is at stake, and elsewhere.
FAILURES_FOR_A_PROOF, FEW_FAILURES = 40, 4
# The factor on the screen's estimate starts low, and rises with each design that it lets through and that then fails.
_FIRST_FACTOR, _RISE = 0.95, 1.02
NOT_PROVEN = Message(
    "Some better designs were ruled out by the screen for pile bending alone, as they were too many to analyse. "
    "One of them may pass; a narrower search can settle it.",
    severity=Severity.ECONOMY,
)


class _Stages(Protocol):
    whole: Evaluator
    axes: Sequence[Axis]
    limits: Array

    def columns(self, designs: Array) -> Values: ...

    def price(self, columns: Values, name: str) -> Array: ...


class Analyses:
    """Where the study has no slow check, every design passes it."""

    def __init__(self, stages: _Stages) -> None:
        self.stages, self.column = stages, next(iter(stages.whole.slow), "")
        self.number = [*(requirement.column for requirement in stages.whole.requirements), ""].index(self.column)
        self.patience, self.own_limits = FAILURES_FOR_A_PROOF, [stages.limits]
        self.best_passed_over = np.inf  # the least objective that only the screen has ruled out, under the own limits
        self._known: dict[bytes, float] = {}
        self._failures = Counter[bool]()  # by whether the limits were the study's own
        self._raised = Counter[bytes]()  # how often the factor has risen, under each set of limits

    @property
    def failures(self) -> int:
        return self._failures[True]

    def hopeful(self, designs: Array, limits: Array) -> Array:
        """Which designs are worth analysing."""
        if not self._is_screening(limits):
            return np.ones(len(designs), bool)
        known = self._in_full_if_known(designs)
        is_hopeful = np.where(np.isnan(known), self._corrected(designs, limits), known) <= limits[self.number]
        if self._is_own(limits):
            self._pass_over(designs[~is_hopeful & np.isnan(known)])
        return np.asarray(is_hopeful)

    def passes(self, designs: Array, limits: Array) -> Array:
        """Which of a few designs pass in full."""
        is_met = self.hopeful(designs, limits)
        for place in np.flatnonzero(is_met) if self.column and limits[self.number] < np.inf else ():
            is_new = designs[place].tobytes() not in self._known
            is_met[place] = self.in_full(designs[[place]]).item() <= limits[self.number]
            if is_new and not is_met[place]:
                self._raised[limits.tobytes()] += self._is_screening(limits)
                self._failures[self._is_own(limits)] += 1
        return is_met

    def cleared(self, designs: Array) -> Array:
        """Which of many designs surely pass, with none analysed."""
        if not self.column:
            return np.ones(len(designs), bool)
        is_cleared = self.bounds(designs) <= 1
        self._pass_over(designs[~is_cleared & np.isnan(self._in_full_if_known(designs))])
        return is_cleared

    def enter(self, values: Array, designs: Array) -> Array:
        """The values, with the check's estimate written in once it has failed a design. That steers a search."""
        if self.failures and len(designs):
            known = self._in_full_if_known(designs)
            values[self.number] = np.where(np.isnan(known), self._corrected(designs, self.stages.limits), known)
        return values

    def in_full(self, designs: Array) -> Array:
        if len(fresh := designs[np.isnan(self._in_full_if_known(designs))]):
            found = np.fmin(self._in_full(self.stages.columns(fresh))[self.column], np.inf)
            self._known |= zip((design.tobytes() for design in fresh), found.tolist(), strict=True)
        return self._in_full_if_known(designs)

    def bounds(self, designs: Array) -> Array:
        """The utilisations in full where they are known, and otherwise the screen's bound."""
        known = self._in_full_if_known(designs)
        return np.where(np.isnan(known), self._screened(self._bounder, designs), known)

    @cached_property
    def ranges(self) -> InputRanges:
        return ranges_of_axes(self.stages.whole.study, self.stages.axes)

    @cached_property
    def _in_full(self) -> Evaluator:
        return Evaluator(self.stages.whole.study, self.stages.whole.varied, {self.column})

    @cached_property
    def _estimator(self) -> Evaluator:
        return self._in_full.in_bulk(self.ranges, InDoubt.ESTIMATE)

    @cached_property
    def _bounder(self) -> Evaluator:
        return self._in_full.in_bulk(self.ranges, InDoubt.BLANK)

    def _is_own(self, limits: Array) -> bool:
        return any(np.array_equal(limits, own) for own in self.own_limits)

    def _is_screening(self, limits: Array) -> bool:
        is_spent = self.failures >= self.patience or (
            self._failures[False] >= FEW_FAILURES and not self._is_own(limits)
        )
        return bool(self.column and is_spent and limits[self.number] < np.inf)

    def _in_full_if_known(self, designs: Array) -> Array:
        return np.array([self._known.get(design.tobytes(), np.nan) for design in designs])

    def _corrected(self, designs: Array, limits: Array) -> Array:
        # Under other limits it is never lower, or they would find a better design than the winner that passes all.
        rises = sum(self._raised[key] for key in {limits.tobytes(), self.stages.limits.tobytes()})
        return self._screened(self._estimator, designs) * (_FIRST_FACTOR * _RISE**rises)

    def _screened(self, evaluator: Evaluator, designs: Array) -> Array:
        return evaluator(self.stages.columns(designs))[self.column] if len(designs) else np.empty(0)

    def _pass_over(self, designs: Array) -> None:
        if len(designs):
            objectives = self.stages.price(self.stages.columns(designs), self.stages.whole.study.minimize)
            self.best_passed_over = min(self.best_passed_over, float(objectives.min()))
