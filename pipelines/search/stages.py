"""A study's targets and checks, worked out in the order of what they cost, and the order in which designs rank.

`designs` have a row each, with a column for each input from a to z. Their `values` have a row for each requirement and
a column for each design. A minimum is negated, so that a design passes where no value is over its limit. A value that
is not known yet is minus infinity, so a later stage can only fail more designs. A last row fails unsolved designs.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator, as_columns, column_length, take
from pilenet.pipelines.evaluation.input_ranges import ranges_of_axes
from pilenet.pipelines.evaluation.screens import InDoubt
from pilenet.pipelines.search.analyses import Analyses
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import is_solved
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study

COST = "cost"
# Shortfalls are shares of a limit. These rank a miss of no finite size, and then an unsolved design, below all others.
OUT_OF_RANGE = 1e3
UNSOLVED = 2 * OUT_OF_RANGE


def not_optimisable(axes: Sequence[Axis]) -> list[Axis]:
    return [axis for axis in axes if axis.quantity.why_not_optimised and axis.low != axis.high]


def require_optimisable(study: Study, axes: Sequence[Axis]) -> None:
    for axis in not_optimisable(axes):
        raise study.refusal(
            f"{study.model.name} cannot optimise {axis.name}: {axis.quantity.why_not_optimised}. "
            "Give it one value under [inputs], or use `pilenet sweep` to see its effect."
        )


class Stages:
    """The stages are `quick`, `expensive`, `screens` and `full`. Each is a list of one evaluator, or of none.

    None of them has a slow check, which is left to `analyses`.
    """

    def __init__(self, study: Study, axes: Sequence[Axis], example: Values | None = None) -> None:
        """The designs lie on `axes`. Those of a table have no axes, and `example` is then one of them."""
        require_optimisable(study, axes)
        self.study, self.axes = study, axes
        self.example = example or {axis.name: axis.values[:1] for axis in axes}
        self.names = sorted(self.example)
        self.whole = whole = Evaluator(study, self.example)
        self.requirements = whole.requirements
        self.limits = self.limits_with({})
        self._needed = {requirement.result for requirement in self.requirements} - whole.slow
        self.analyses = Analyses(self)
        screened = {check.name: check.output.name for check in whole.checks if check.screening and not check.is_slow}
        details = {output.quantity.name for output in whole.derived_outputs if output.detail_of in screened}
        self._screened = set(screened.values())
        # Only `full` works these out, for they take a search of their own.
        self.left_to_full = (self._screened | details) & self._needed

    @staticmethod
    def of_search(study: Study) -> "Stages":
        if not study.search:
            raise study.refusal("there is nothing to vary; add ranges under [search] or [sweep].")
        stages = Stages(study, study.search)
        stages.objective(study.minimize)
        return stages

    @cached_property
    def quick(self) -> list[Evaluator]:
        return [self._evaluator(self._needed - self.whole.expensive)]

    @cached_property
    def expensive(self) -> list[Evaluator]:
        """The requirements that cost several solves each."""
        wanted = (self._needed & self.whole.expensive) - self.left_to_full
        return [self._evaluator(wanted)] if wanted else []

    @cached_property
    def screens(self) -> list[Evaluator]:
        """A quick estimate of the slope check, used to rule designs out. Its first use costs a hundred full checks."""
        screen = self._evaluator(self._screened).in_bulk(ranges_of_axes(self.study, self.axes), InDoubt.ESTIMATE)
        return [screen.without(screen.expensive)] if screen.screens else []

    @cached_property
    def full(self) -> list[Evaluator]:
        """Every requirement but a slow check, with nothing screened."""
        return [self._evaluator(self._needed)]

    @property
    def bulk(self) -> list[Evaluator]:
        """The stages that are quick enough for many designs."""
        return [*self.quick, *self.expensive, *self.screens]

    @property
    def confirming(self) -> list[Evaluator]:
        """The stage that is left for a design that has passed `bulk`, if any is."""
        return self.full if self.left_to_full else []

    def besides(self, results: Collection[str]) -> list[Evaluator]:
        """`quick` and `expensive` in one solve, for designs that have passed on some results already."""
        return [self._evaluator(self._needed - self.left_to_full - set(results))]

    def limits_with(self, targets: Mapping[tuple[str, str], float]) -> Array:
        """The limits, with those of some targets replaced. A target is named with its bound, "min" or "max"."""
        limits = [
            each.sign * (each.limit if each.is_check else targets.get((each.name, each.bound), each.limit))
            for each in self.requirements
        ]
        return np.array([*limits, 0.0])

    def eased(self, number: int, share: float) -> Array:
        """The limits, with one eased by a share of itself. An infinite share drops that requirement."""
        limits = self.limits.copy()
        if share:
            limits[number] = self.requirements[number].sign * self.requirements[number].eased_limit(share)
        return limits

    def rows(self, columns: Values) -> Array:
        return np.array(np.broadcast_arrays(*(columns[name] for name in self.names)), np.float64).T

    def columns(self, designs: Array) -> dict[str, Array]:
        return as_columns(self.names, designs)

    def inputs(self, row: Array) -> dict[str, float]:
        """One design's inputs, in the study's own order."""
        return {name: float(row[self.names.index(name)]) for name in self.example}

    def design(self, row: Array) -> Design:
        return Design(self.study, self.inputs(row))

    def values(self, designs: Array, stages: Sequence[Evaluator], limit_sets: Sequence[Array] = ()) -> Array:
        """The values after some stages. A design that fails under each of `limit_sets` skips the later ones."""
        values = np.full((len(self.limits), len(designs)), -np.inf)
        rows: slice | Array = slice(None)
        for number, evaluator in enumerate(stages):
            if number and len(limit_sets):
                rows = np.flatnonzero(np.any([passes(values, limits) for limits in limit_sets], axis=0))
            if len(designs[rows]):
                self.enter(values, rows, evaluator, evaluator(self.columns(designs[rows])))
        return values

    def enter(self, values: Array, rows: slice | Array, evaluator: Evaluator, results: Values) -> None:
        """Write an evaluator's results into some designs' values. A screen's are given the benefit of the doubt."""
        for requirement in evaluator.requirements:
            column = results[requirement.column]
            if doubt := evaluator.benefit_of_doubt(requirement):
                column = column - doubt
            values[self.requirements.index(requirement), rows] = column if requirement.sign > 0 else -column
        is_unsolved = ~is_solved(results[STATUS.name])
        if self.study.envelope:  # A design can meet every limit that has a value, and still be unsolved in one case.
            is_met = np.all([each.is_met(results) for each in evaluator.requirements], axis=0)
            is_unsolved = is_unsolved | (is_met & ~results[FEASIBLE.name])
        values[-1, rows] = UNSOLVED * is_unsolved

    def objective(self, name: str) -> Quantity:
        """A result that can be minimised. Raises InputError for any other."""
        study = self.study
        try:
            quantity = self.whole.number(name)
        except InputError as error:
            lack = "there is nothing to minimize" if name == study.minimize else "name another output for --pareto"
            raise study.refusal(f"{lack}: {error}") from None
        if name not in self.whole.quantities:
            raise study.refusal(f"{name} does not vary, so it cannot be minimised; name an output.")
        if name in study.totals and not study.totals[name].rates:
            raise study.refusal(f"every rate for {name} is 0, so all designs tie; give some rates.")
        return quantity

    def needs_solving(self, name: str) -> bool:
        return name not in self.study.totals and name not in self.whole.example

    def price(self, columns: Values, name: str) -> Array:
        """A result to minimise, such as cost, with the least work. It is infinite for a design that has none."""
        if not (size := column_length(columns)):
            return np.empty(0)
        if not self.needs_solving(name):
            with np.errstate(all="ignore"):  # A design that cannot be built may have any geometry.
                batch = self.study.batch(columns)
                found = self.whole.total(name, batch) if name in self.study.totals else batch[name]
        elif name in self.whole.expensive:
            # No answer shows a design that fails two requirements, so those are spared.
            found = np.full(size, np.inf)
            if len(rows := np.flatnonzero(self.is_close(self.values(self.rows(columns), self.quick)))):
                found[rows] = self._evaluator({name})(take(columns, rows))[name]
        else:
            found = self._evaluator({name})(columns)[name]
        return np.asarray(np.fmin(found, np.full(size, np.inf)))

    def is_close(self, values: Array) -> Array:
        """Which designs are solved and fail one requirement at most."""
        met = (values <= self.limits[:, None]).sum(axis=0, dtype=np.uint16)
        return np.asarray((met >= len(self.requirements)) & (values[-1] <= 0))

    def fails_a_screen(self, values: Array) -> Array:
        rows = [number for number, each in enumerate(self.requirements) if each.result in self._screened]
        return ~passes(values[rows], self.limits[rows])

    def ranked(self, designs: Array, objective: Array) -> Array:
        """The places of some designs, best first: by their objective, then by cost, then by their inputs."""
        ties = [self.price(self.columns(designs), name) for name in self.tie_breakers]
        return np.lexsort([objective, *ties, *designs.T][::-1])

    @property
    def tie_breakers(self) -> list[str]:
        """Cost, where there is one and something else is minimised."""
        return [COST] if self.study.minimize != COST and has_prices(self.study) else []

    def _evaluator(self, wanted: Collection[str]) -> Evaluator:
        return Evaluator(self.study, self.example, wanted)


def has_prices(study: Study) -> bool:
    return COST in study.totals and bool(study.totals[COST].rates)


def passes(values: Array, limits: Array) -> Array:
    return np.asarray((values <= limits[:, None]).all(axis=0))


def misses(values: Array, limits: Array) -> Array:
    """By what share of its limit each value fails; negative where it passes."""
    shares = np.fmin((values - limits[:, None]) / np.where(limits, np.abs(limits), 1.0)[:, None], OUT_OF_RANGE)
    shares[-1] = values[-1]
    return np.asarray(shares)


def shortfall(values: Array, limits: Array) -> Array:
    """The worst miss of each design, or 0 where it passes."""
    return np.asarray(misses(values, limits).max(axis=0, initial=0.0))
