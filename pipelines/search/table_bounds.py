"""The best that a box of designs on one ground can do on the results that need solving, by that ground's table.

Every design on a ground lies on its curve, so the whole curve bounds them all. Designs that differ only in the model's
`tautening_input` lie on the stretch of it between the first and the last. Each bound is widened by the table's doubt.
"""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np

from pilenet.pipelines.evaluation.grounds import Grounds, GroundTables
from pilenet.pipelines.evaluation.own_axes import Memo, OwnAxes, watch
from pilenet.pipelines.evaluation.screens import InDoubt, Screens
from pilenet.pipelines.search.bounds import Signed
from pilenet.pipelines.search.boxes import Widths
from pilenet.solvers.model import Batch, least_of
from pilenet.solvers.quantities import Array, Values
from pilenet.solvers.status import Status, is_solved
from pilenet.solvers.threads import map_on_threads

# The doubt is at least this many times the error at which a piece of a table passes.
_ERRORS_IN_DOUBT = 3.0
_ROUNDING, _GROUNDS_AT_ONCE = 1e-5, 4096
_LEAST_SLIP, _BANDS_AN_OCTAVE = 0.01, 3  # mm


class TableBounds:
    """Lower bounds on some `wanted` results, in the case of `on_axes`. The tables of `grounds` are whole."""

    def __init__(self, on_axes: OwnAxes, grounds: Grounds, wanted: Collection[Signed], with_derived: bool) -> None:
        self.on_axes, self.grounds, self.wanted, self.tabulated = on_axes, grounds, wanted, 0
        self.tables = GroundTables(on_axes.study, grounds, on_axes.case, with_derived)
        self.tabulation = self.tables.tabulation
        self._curves = Memo(math.prod(grounds.shape), _GROUNDS_AT_ONCE)

    def __call__(
        self, widths: Widths, corners: Values, with_doubt: bool, screens: Collection[Screens] = ()
    ) -> dict[Signed, Array]:
        """For boxes of one ground each. A bound is NaN where no design can be built. Some `screens` may add theirs."""
        axes, taut = self.on_axes.axes, self.tabulation.tautening_input
        columns = self.on_axes.first | {name: values[corners[name]] for name, values in axes.items()}
        varying = {name for name, width in widths.items() if width > 1}
        if not (self.wanted or screens):
            return {}
        if not varying:
            bounds, solved = self._at(columns, corners, self.wanted, with_doubt)
            return bounds | self._screened(screens, solved, solved, with_doubt)
        if varying != {taut} and not self._on_curve:
            return {}
        curves = self._curves(self.grounds.numbers(columns, corners), self._of_curves)
        if varying != {taut}:
            return {each: curves[f"least {each}"] for each in self._on_curve}
        wanted = [each for each in self.wanted if each in self._on_curve or each[0] in self.tabulation.one_way]
        last = axes[taut][np.minimum(corners[taut] + widths[taut], len(axes[taut])) - 1]
        (at_slack, slack), (at_stiff, stiff) = map_on_threads(
            lambda end: self._at(end, corners, wanted, with_doubt), [columns, columns | {taut: last}]
        )
        bounds = {each: np.minimum(at_slack[each], at_stiff[each]) for each in wanted}
        is_smooth = _bands(*(end[self.tabulation.curve_outputs[0]] for end in (slack, stiff))) & curves["bands"] == 0
        for each in self._on_curve:
            between = bounds[each] - curves[f"dip {each}"]
            bounds[each] = np.maximum(
                between - np.where(is_smooth, 0, curves[f"rough {each}"]), curves[f"least {each}"]
            )
        return bounds | self._screened(screens, slack, stiff, with_doubt)

    @cached_property
    def _on_curve(self) -> list[Signed]:
        """The results that follow from the ground and the place on its curve alone."""
        return [each for each in self.wanted if self._is_on_curve(self.on_axes.reads[each[0]])]

    def _is_on_curve(self, read: set[str]) -> bool:
        is_tabled = read & self.on_axes.solved <= set(self.tabulation.curve_outputs)
        return is_tabled and self.grounds.axes.keys() >= set(self.on_axes.axes_behind(read))

    def _at(
        self, columns: Values, places: Values, wanted: Collection[Signed], with_doubt: bool
    ) -> tuple[dict[Signed, Array], Batch]:
        """The bounds of single designs, and those designs solved."""
        batch = self.on_axes.study.batch(columns, self.on_axes.case)
        with np.errstate(all="ignore"):
            solved = self.tables.solve(self.grounds.numbers(columns, places), (batch.size,), batch)
        found, _ = self._results(batch, solved, wanted)
        unbuilt = (solved["status"] == Status.CAPS_OVERLAP.value) | (solved["status"] == Status.BELOW_PROFILE.value)
        bounds = {
            (name, sign): sign * found[name] - (self._doubt(name, found) if with_doubt else 0) for name, sign in wanted
        }
        bounds = {each: np.where(unbuilt, np.nan, np.fmax(bound, -np.inf)) for each, bound in bounds.items()}
        return bounds, Batch({**batch.values, **solved}, batch.ground)

    @np.errstate(all="ignore")
    def _screened(
        self, screens: Collection[Screens], slack: Batch, stiff: Batch, with_doubt: bool
    ) -> dict[Signed, Array]:
        """The bounds of some screened checks on the designs from the slack ones to the stiff."""
        bounds, is_known = {}, is_solved(slack["status"]) & is_solved(stiff["status"])
        for each in screens:
            name = each.screening.spanned_output
            least, most = np.minimum(slack[name], stiff[name]), np.maximum(slack[name], stiff[name])
            doubt = with_doubt * self._doubt(name, {name: most})
            spanning = Batch({**stiff.values, name: most + doubt, least_of(name): least - doubt}, stiff.ground)
            estimate = each.utilisation(spanning, self.on_axes.case, is_known, InDoubt.BLANK)
            bounds[each.check.output.name, 1] = np.fmax(estimate - each.screening.benefit_of_doubt, -np.inf)
        return bounds

    def _results(self, batch: Batch, solved: Values, wanted: Collection[Signed]) -> tuple[Values, set[str]]:
        # A check may fail outright past some slip, so the checks are given the least slip that there may be.
        slip = self.tabulation.curve_outputs[0]
        least_slip = {slip: solved[slip] - self._doubt(slip, solved)}
        formulas = {name: self.on_axes.formulas[name] for name, _ in wanted if name not in solved}
        found, read = watch(formulas, Batch({**batch.values, **solved, **least_slip}, batch.ground))
        return {**solved, **found}, read

    def _doubt(self, name: str, results: Values) -> Array:
        size = np.where(np.isinf(results[name]), 0, np.abs(results[name]))
        return np.maximum(self.tabulation.doubt(name, {**results, name: size}), _ROUNDING * size)

    @np.errstate(all="ignore")
    def _of_curves(self, numbers: Array) -> Values:
        """Each result's least on these grounds' curves, and how far it can dip below both ends of any stretch."""
        self.tabulated += len(numbers)
        rows, has_table = self.tables.rows_of(numbers)
        nodes, errors = self.tabulation.curve(rows.reshape(-1, rows.shape[2]))
        batch = self.on_axes.study.batch(self.grounds.columns(np.tile(numbers, len(rows))), self.on_axes.case)
        found, read = self._results(batch, nodes, self._on_curve)
        # A node has the doubt of the rougher piece beside it.
        errors = np.where(errors < np.inf, errors, 0).reshape(len(rows), -1)
        roughness = np.maximum(np.maximum(errors, np.roll(errors, 1, axis=0)) / _ERRORS_IN_DOUBT, 1)
        slips = nodes[self.tabulation.curve_outputs[0]].reshape(errors.shape)
        is_sound = has_table & (slips[0] <= 0) & self._is_on_curve(read)
        rough = _bands(slips[:-1], slips[1:]) * (errors[:-1] > _ERRORS_IN_DOUBT)
        bounds = {"bands": np.bitwise_or.reduce(rough, axis=0)}
        for each in self._on_curve:
            both = each[1] * found[each[0]], self._doubt(each[0], found)
            y, doubt = (np.broadcast_to(column, errors.size).reshape(errors.shape) for column in both)
            rims = np.minimum(np.maximum.accumulate(y), np.maximum.accumulate(y[::-1])[::-1])
            # Between its nodes, a valley may be as deep again.
            depth = (rims - y).max(axis=0)
            # A piece is rough if any result is. This one strays no further than it moves over the two pieces each way.
            moves = np.pad(np.abs(np.diff(y, axis=0)), ((2, 2), (0, 0)))
            strays = np.fmin(doubt * (roughness - 1), sum(moves[first:][: len(y)] for first in range(4)))
            least = (y - doubt - strays).min(axis=0) - depth
            bounds[f"rough {each}"] = np.fmin(strays.max(axis=0), np.inf)
            bounds[f"least {each}"] = np.where(is_sound, np.fmax(least, -np.inf), -np.inf)
            bounds[f"dip {each}"] = np.where(is_sound, np.fmin(2 * depth, np.inf), np.inf)
        return bounds


def _bands(*ends: Array) -> Array:
    """A bit for each of 64 bands of slip that lies between two ends, or holds one."""
    slips = np.fmax([np.fmin(*ends), np.fmax(*ends)], _LEAST_SLIP)
    first, last = np.minimum(_BANDS_AN_OCTAVE * np.log2(slips / _LEAST_SLIP), 63).astype(np.uint64)
    return np.asarray((~np.uint64(0) << first) & (~np.uint64(0) >> (63 - last)))
