"""The one path from columns of inputs to results: solver, checks, prices and targets. Every job takes it."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property, partial, reduce
from threading import Lock

import numpy as np

from pilenet.pipelines.evaluation.doubt import near_limits, results_of_solving
from pilenet.pipelines.evaluation.grounds import Grounds, GroundTables
from pilenet.pipelines.evaluation.input_ranges import InputRanges
from pilenet.pipelines.evaluation.memory import columns_for, keep_freed_memory
from pilenet.pipelines.evaluation.own_axes import OwnAxes, quick_formulas, terms_of
from pilenet.pipelines.evaluation.requirements import Requirement, requirements_of
from pilenet.pipelines.evaluation.screens import InDoubt, Screens
from pilenet.pipelines.evaluation.uncertain_inputs import scattered_batch
from pilenet.results.grids import as_mesh, flattened
from pilenet.solvers import rehearsal
from pilenet.solvers.model import Batch, Check, DerivedOutput
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import STATUS_NAMES, Status, is_solved, out_of_range_where
from pilenet.solvers.threads import map_on_threads, pieces_of
from pilenet.studies.envelope import BASE_CASE
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.scope import Scope
from pilenet.studies.study import Case, Study
from pilenet.studies.terms import by_borehole

STATUS = Quantity("status", "", "what became of the design", choices=STATUS_NAMES)
FEASIBLE = Quantity("feasible", "", "solved, meets every target and fails no check")
GOVERNING_CASE = "governing_case"

# Few enough that a block's columns stay in cache; enough to hide the Python between them.
BLOCK_SIZE = 2**16
_MOST_LAYER_VALUES = 2**21  # in a block's column of layers, so that a long log takes no more memory
_FEWEST_A_THREAD = 4096
_FEW_DESIGNS = 500  # so few that, with no screen, all have every check in full
# Past these, the screens would take a sweep too much memory, and a search longer than checking its candidates in full.
_MOST_SCREENS, _MOST_SCREENS_OF_A_SEARCH = 20_000, 500
# A check or price is kept on its own axes if so many designs share each value, and the values are not too many.
_FEWEST_A_VALUE, _MOST_VALUES = 8, 2**21
_IN_BULK = ". Estimated where it is well clear of 1, and blank where the design fails without it"
_BOUNDED = ". Screened: a bound on the safe side, so a design over 1 may yet pass. Blank where it fails another check"
MOST_ANALYSES = 2000  # for a slow check, in one job: some minutes


class _FromTables(Enum):
    """What a design takes from its ground's table, if it has one."""

    ALL = auto()
    DERIVED_OUTPUTS = auto()  # which cost several solves
    NOTHING = auto()


class Evaluator(Scope):
    """Works out designs that differ from a study's base design in the columns of `varied`.

    `wanted` names the results to work out beside the solver's own; default all. The requirements on any other result
    are left out, so `feasible` then means that a design meets those that remain.

    Given the `ranges` of the designs to come, it works in bulk, and `deferred` holds the expensive checks. Only designs
    that pass the other checks get their screens. Those that are left `in_doubt`, and meet every target too, are then
    checked in full. So `feasible` is that of `solve`, and a deferred utilisation is NaN or on the right side of 1.
    A slow check is the exception: a row has its screen's bound, so some that `solve` passes are not feasible.

    Given the `grounds` that they share, it solves each once, as a table. A design whose verdict that could change is
    then solved directly, unless the evaluator is to `ESTIMATE`. Each check and price is worked out on its own axes.
    """

    study: Study

    def __init__(
        self,
        study: Study,
        varied: Values,
        wanted: Collection[str] | None = None,
        ranges: InputRanges | None = None,
        in_doubt: InDoubt = InDoubt.IN_FULL,
        grounds: Grounds | None = None,
    ) -> None:
        self.varied = take(varied, slice(1))
        boreholes = {case.name: study.batch(self.varied, case) for case in study.envelope_sites}
        super().__init__(study, study.batch(self.varied), list(boreholes.values()))
        self.check_usable()
        for name, batch in boreholes.items():
            Scope(study, batch).check_usable(name)
        self.wanted, self.ranges, self.in_doubt, self.grounds = wanted, ranges, in_doubt, grounds
        self.deferred: dict[str, Screens] = {}  # by the name of the utilisation
        if ranges:
            self._work_in_bulk(ranges)
        self.requirements = requirements_of(self)
        if wanted is not None:
            self.requirements = [requirement for requirement in self.requirements if requirement.result in wanted]
            self.derived_outputs = [output for output in self.derived_outputs if output.quantity.name in wanted]
            self.checks = [check for check in self.checks if check.output.name in wanted]
            kept = {*wanted, *(output.name for output in study.model.outputs)}
            self.outputs = {name: quantity for name, quantity in self.outputs.items() if name in kept}
        self.quantities = self._result_quantities()
        self._in_other_boreholes: dict[float, Evaluator] = {}
        if grounds and BOREHOLE in varied:
            axes = {name: values for name, values in grounds.axes.items() if name != BOREHOLE}
            grounds = replace(grounds, axes=axes, sample={**grounds.sample, BOREHOLE: self.varied[BOREHOLE]})
        self._axes = {**grounds.axes, **grounds.heads} if grounds else {}
        self._on_axes: dict[str | None, OwnAxes] = {}
        self._sample = grounds.sample if grounds else self.varied
        # By the name of the envelope's case; the base case has None.
        self.tables = {
            case and case.name: GroundTables(study, grounds, case, self._solves_derived(case))
            for case in (None, *study.envelope)
            if grounds
        }
        rehearsal.jobs["tabled" if grounds else "direct"] = partial(_rehearse, study, self.varied, self.grounds)

    def __reduce__(self) -> tuple[object, ...]:
        return Evaluator, (self.study, self.varied, self.wanted, self.ranges, self.in_doubt, self.grounds)

    @property
    def screens(self) -> dict[str, Screens]:
        """The deferred checks that have screens."""
        return {name: screens for name, screens in self.deferred.items() if screens.ranges}

    @property
    def expensive(self) -> set[str]:
        """The results that cost many solves each."""
        checks = {check.output.name for check in self.checks if check.expensive} - self.screens.keys()
        return checks | {output.quantity.name for output in self.derived_outputs if output.expensive}

    @property
    def slow(self) -> set[str]:
        """The results that only a few designs can have in full."""
        return {check.output.name for check in self.checks if check.is_slow}

    @cached_property
    def of_solving(self) -> set[str]:
        """The results that read a solved value."""
        return results_of_solving(self, self.study.batch(self._sample))

    def without(self, results: Collection[str]) -> "Evaluator":
        """An evaluator that leaves out these results, and the requirements on them."""
        wanted = self.quantities.keys() - set(results)
        return Evaluator(self.study, self.varied, wanted, self.ranges, self.in_doubt, self.grounds)

    def in_bulk(
        self, ranges: InputRanges | None, in_doubt: InDoubt = InDoubt.IN_FULL, grounds: Grounds | None = None
    ) -> "Evaluator":
        return Evaluator(self.study, self.varied, self.wanted, ranges, in_doubt, grounds)

    def in_full(self) -> "Evaluator":
        """An evaluator of these results, with nothing screened or tabulated."""
        return Evaluator(self.study, self.varied, self.quantities.keys())

    def __call__(
        self, columns: Values, *, float_type: type[np.floating] | None = None, factors: Values | None = None
    ) -> dict[str, Array]:
        """A column for each of `quantities`, with a row per design. `columns` are encoded and in range.

        Floats keep the solver's precision unless `float_type` is given. `factors` has a column for each variable of
        [uncertainty]: outputs then scatter, but inputs and totals stay the design's.
        """
        keep_freed_memory()
        factors = factors or {}
        size = max(column_length(columns), column_length(factors))
        for check in self.checks:
            if check.is_slow and check.output.name not in self.deferred:
                self.require_few(check, size)
        results = {name: np.broadcast_to(column, size) for name, column in columns.items()}
        names, allocating = self.quantities.keys() - columns.keys(), Lock()

        def fill(rows: slice) -> None:
            block = self._block(_collapsed(take(columns, rows)), take(factors, rows), self._at_first, _FromTables.ALL)
            with allocating:
                if not results.keys() >= names:
                    results.update(columns_for({name: block[name] for name in names}, size, float_type))
            for name in names:
                if results[name] is not block[name]:
                    results[name][rows] = block[name]

        map_on_threads(fill, pieces_of(size, BLOCK_SIZE if self.tables else _FEWEST_A_THREAD, self._step))
        if self.tables and not factors and self.in_doubt is not InDoubt.ESTIMATE:
            near, on_derived = self.near_limits(results)
            self._redo(columns, results, near[on_derived], self._at_first)
            self._redo(columns, results, near[~on_derived], self._at_first, _FromTables.DERIVED_OUTPUTS)
        if self.deferred and self.in_doubt is InDoubt.IN_FULL:
            self._redo(columns, results, self.undecided(results), InDoubt.IN_FULL)
        return {name: results[name] for name in self.quantities}

    def undecided(self, results: Values, ignoring: Requirement | None = None) -> Array:
        """The rows that lack a deferred check, and fail nothing else."""
        is_open, is_blank = is_solved(results[STATUS.name]), np.zeros(1, bool)
        for requirement in self.requirements:
            if requirement.column in self.deferred:
                is_blank = is_blank | np.isnan(results[requirement.column])
                is_open = is_open & ~(results[requirement.column] > 1)
            elif requirement != ignoring:
                is_open = is_open & requirement.is_met(results)
        return np.flatnonzero(is_open & is_blank)

    def near_limits(self, results: Values) -> tuple[Array, Array]:
        """The rows whose verdict may not be that of a direct solve, if they came from a ground's table.

        The second result tells which of them are near a limit on a derived output.
        """
        assert self.study.model.tabulation
        return near_limits(self.study.model.tabulation, self.requirements, self.of_solving, results)

    def decided(
        self, columns: Values, results: Values, rows: Array, in_doubt: InDoubt = InDoubt.IN_FULL
    ) -> dict[str, Array]:
        """Those of the results that change once some rows have been solved directly, and had their deferred checks."""
        size = column_length({**columns, **results})
        changed = {name: np.broadcast_to(results[name], size).copy() for name in results.keys() & self._changeable}
        self._redo(columns, changed, rows, in_doubt)
        return changed

    def solve(self, batch: Batch, solver: Callable[[Batch], dict[str, Array]] | None = None) -> Batch:
        """The batch with the outputs of the model's solver added, or those of another."""
        model = self.study.model
        with np.errstate(all="ignore"):
            results = (solver or model.solve)(batch)
            # Inputs that are each in range can still overflow together, and that must not pass for solved.
            impossible = ~reduce(np.logical_and, (np.isfinite(results[output.name]) for output in model.outputs))
            if model.is_impossible:
                impossible = impossible | model.is_impossible(Batch({**batch.values, **results}, batch.ground))
            return Batch({**batch.values, **out_of_range_where(impossible, results)}, batch.ground)

    def assess(
        self,
        solved: Batch,
        priced: Batch | None = None,
        case: Case | None = None,
        in_doubt: InDoubt = InDoubt.BLANK,
        known: Values | None = None,
    ) -> dict[str, Array]:
        """The values of solved or stored designs, with their derived outputs, utilisations and totals added.

        Where `solved` has scattered inputs, `priced` has the design's own. Some results and terms may be `known`.
        """
        results = {name: column for name, column in (known or {}).items() if name in self.outputs}
        # Designs that were not solved may have any geometry; their results are blanked.
        with np.errstate(all="ignore"):
            for output in self._derived_in(case):
                if (name := output.quantity.name) in solved:
                    results[name] = solved[name]
                elif name not in results:
                    computed = output.compute(solved)
                    named = computed if isinstance(computed, dict) else {output.quantity.name: computed}
                    results |= {name: column.astype(np.float32, copy=False) for name, column in named.items()}
            quick = {check.output.name: check for check in self.checks if check.output.name not in self.deferred}
            for name in quick.keys() - results.keys():
                results[name] = quick[name].utilisation(solved).astype(np.float32, copy=False)
            for name, screens in self.deferred.items():
                is_needed = reduce(np.logical_and, (results[key] <= 1 for key in quick), is_solved(solved["status"]))
                results[name] = screens.utilisation(solved, case, is_needed, in_doubt)
        results |= {name: self.total(name, priced or solved, known) for name in self._totals if name not in results}
        return {**solved.values, **_blank_unsolved(results, solved[STATUS.name])}

    def total(self, name: str, batch: Batch, known: Values | None = None) -> Array:
        """Cost or carbon per m². It needs no solving."""
        terms = terms_of(self.study, name).items()
        return sum((known[key] if known and key in known else term(batch) for key, term in terms), np.zeros(1))

    def feasibility(self, results: Values) -> Array:
        feasible: Array = is_solved(results[STATUS.name])
        for requirement in self.requirements:
            feasible = feasible & requirement.is_met(results)
        return feasible

    def benefit_of_doubt(self, requirement: Requirement) -> float:
        """The share by which a design may fail a check here, and yet pass it in full."""
        screens = self.screens.get(requirement.column) if self.in_doubt is InDoubt.ESTIMATE else None
        return screens.screening.benefit_of_doubt if screens else 0.0

    @property
    def _step(self) -> int:
        """The most designs in a block."""
        sites = (self.study.site, *(case.site for case in self.study.envelope))
        most = 2 * BLOCK_SIZE if self.tables else BLOCK_SIZE  # With tables, there is less to hide the Python behind.
        return min(most, _MOST_LAYER_VALUES // max(len(site.layers) if site else 1 for site in sites))

    @property
    def _changeable(self) -> set[str]:
        """The results that depend on how a design is solved and checked."""
        judged = {each.column for each in self.requirements if each.result in self.of_solving}
        return {*self.of_solving, *judged, GOVERNING_CASE, STATUS.name, FEASIBLE.name} & self.quantities.keys()

    def _redo(
        self,
        columns: Values,
        results: Values,
        rows: Array,
        in_doubt: InDoubt,
        tabulated: _FromTables = _FromTables.NOTHING,
    ) -> None:
        """Solve some rows directly, and write them over the results."""

        def overwrite(piece: Array) -> None:
            found = self._block(_collapsed(take(columns, piece)), {}, in_doubt, tabulated)
            for name in results.keys() & self._changeable:
                results[name][piece] = found[name]

        map_on_threads(overwrite, [rows[each] for each in pieces_of(len(rows), _FEWEST_A_THREAD, self._step)])

    @property
    def _at_first(self) -> InDoubt:
        """A full check waits until the design is known to pass the rest, in every case of an envelope."""
        return InDoubt.BLANK if self.in_doubt is InDoubt.IN_FULL else self.in_doubt

    def _derived_in(self, case: Case | None) -> list[DerivedOutput]:
        """Of an envelope's other cases, only what has a target is kept."""
        targeted = {target.name for target in self.study.targets}
        return [output for output in self.derived_outputs if case is None or output.quantity.name in targeted]

    @property
    def _totals(self) -> list[str]:
        return [name for name in self.study.totals if name in self.outputs]

    def _own_axes(self, case: Case | None) -> OwnAxes:
        if (key := case.name if case else None) not in self._on_axes:
            formulas = quick_formulas(self._derived_in(case), self.checks)
            for name in self._totals:
                formulas |= terms_of(self.study, name)
            self._on_axes[key] = OwnAxes(self.study, {**self.varied, **self._axes}, case, formulas)
        return self._on_axes[key]

    def _solves_derived(self, case: Case | None) -> bool:
        """Whether a derived output is wanted that the model can give with its solve."""
        tabulation, wanted = self.study.model.tabulation, self._derived_in(case)
        return bool(tabulation and any(output.quantity.name in tabulation.derived_outputs for output in wanted))

    def _work_in_bulk(self, ranges: InputRanges) -> None:
        study = self.study
        # What is minimised, or has a target of its own, is worked out in full.
        named = {study.minimize, *(target.name for target in study.targets)}
        left_out = {output.quantity.name for output in self.derived_outputs if output.detail_of} - named
        left_out = set() if ranges.only else left_out
        cases = 1 + len(study.envelope)
        most = _MOST_SCREENS_OF_A_SEARCH if self.in_doubt is InDoubt.ESTIMATE else _MOST_SCREENS
        for check in self.checks:
            name = check.output.name
            is_wanted = (self.wanted is None or name in self.wanted) and ranges.only in ("", check.name)
            if not (check.screening and is_wanted):
                continue
            sections = ranges.sections[check.name]
            if check.is_slow:
                self.deferred[name] = Screens(study, check, ranges, self.solve)
                self.require_few(check, sections, self.deferred[name].cost)
                self.outputs[name] = replace(check.output, meaning=check.output.meaning + _BOUNDED)
            elif name not in named:
                has_screens = sections * cases <= most and ranges.count > check.screening.cost * sections
                if has_screens or ranges.count * cases > _FEW_DESIGNS:
                    self.deferred[name] = Screens(study, check, ranges if has_screens else None, self.solve)
                    self.outputs[name] = replace(check.output, meaning=check.output.meaning + _IN_BULK)
        self.derived_outputs = [output for output in self.derived_outputs if output.quantity.name not in left_out]
        self.outputs = {name: quantity for name, quantity in self.outputs.items() if name not in left_out}

    def require_few(self, check: Check, sections: float, analyses_each: float = 1) -> None:
        """Refuse a job that would take a slow check too long."""
        cases = 1 + len(self.study.envelope)
        if sections * cases * analyses_each > MOST_ANALYSES:
            count = "no two alike" if np.isinf(sections) else f"{sections * cases:,.0f}"
            raise self.study.refusal(
                f"these designs have too many cross-sections ({count}) for the {check.name} check, which can analyse "
                f"{MOST_ANALYSES // analyses_each:,.0f}. Give the fill, the ground and the timing fewer values. Or "
                f"waive it with {check.name} = false under [checks]: the answer still states the moments to resist."
            )

    def _result_quantities(self) -> dict[str, Quantity]:
        study, catalogue = self.study, self.study.catalogue
        from_catalogue = catalogue.inputs_for(self.example.values) if catalogue else {}
        # An input with a target is reported, so that the target can be judged from stored rows alone.
        named = [name for name in (*(target.name for target in study.targets), study.minimize) if name in study.inputs]
        inputs = (*self.varied, *study.model.reported_inputs, *from_catalogue, *named)
        quantities = {name: study.names[name] for name in inputs} | self.outputs
        if study.envelope:
            for requirement in self.requirements:
                meaning = f"{requirement.column.replace('_', ' ', 1)} over the envelope's cases"
                quantities.setdefault(requirement.column, Quantity(requirement.column, requirement.unit, meaning))
            cases = (BASE_CASE, *(case.name for case in study.envelope))
            quantities[GOVERNING_CASE] = Quantity(GOVERNING_CASE, "", "the case with the least margin", choices=cases)
        return quantities | {STATUS.name: STATUS, FEASIBLE.name: FEASIBLE}

    def _case(
        self, columns: Values, case: Case | None, factors: Values, in_doubt: InDoubt, tabulated: _FromTables
    ) -> dict[str, Array]:
        means, tabulation = self.study.batch(columns, case), self.study.model.tabulation
        solver = tabulation.solve_with_derived if tabulation and self._solves_derived(case) else None
        if not factors:
            if not self.grounds:
                return self.assess(self.solve(means, solver), case=case, in_doubt=in_doubt)
            on_axes, most = self._own_axes(case), min(self.grounds.designs / _FEWEST_A_VALUE, _MOST_VALUES)
            (mesh, shape), tables = as_mesh(columns), self.tables[case and case.name]
            places = on_axes.places(mesh, most)
            look_up = partial(tables.solve, tables.grounds.numbers(mesh, places), shape)
            if tabulated is _FromTables.ALL:
                solver = look_up
            elif tabulated is _FromTables.DERIVED_OUTPUTS and solver:
                solver = lambda batch: look_up(batch) | self.study.model.solve(batch)  # noqa: E731
            solved, known = self.solve(means, solver), on_axes.known(places, most)
            for name in self._totals:
                if (terms := terms_of(self.study, name)).keys() <= known.keys():
                    known[name] = sum(map(known.pop, terms), np.zeros(1))
            known = {name: flattened(values, shape) for name, values in known.items()}
            return self.assess(solved, case=case, in_doubt=in_doubt, known=known)
        batch, outside = scattered_batch(self.study, columns, case, means, factors)
        results = self.assess(self.solve(batch, solver), means, case, in_doubt)
        outputs = {name: results[name] for name in self.outputs.keys() & results.keys()}
        outputs |= {name: outputs[name] * factors[name] for name in outputs.keys() & factors.keys()}
        status = np.where(outside, np.uint8(Status.OUT_OF_RANGE), results[STATUS.name])
        return {**means.values, **_blank_unsolved(outputs, status), STATUS.name: status}

    def _by_borehole(
        self, columns: Values, factors: Values, in_doubt: InDoubt, tabulated: _FromTables
    ) -> dict[str, Array]:
        """Each borehole has its own layers, and so its own evaluator. A result that it has no data for is NaN."""
        size, block = max(column_length(columns), column_length(factors)), dict[str, Array]()
        for rows, part in by_borehole(columns):
            if (code := part[BOREHOLE][0]) not in self._in_other_boreholes:
                varied = {**self.varied, BOREHOLE: part[BOREHOLE][:1]}
                other = Evaluator(self.study, varied, self.wanted, self.ranges, self.in_doubt, self.grounds)
                self._in_other_boreholes[code] = other
            found = self._in_other_boreholes[code]._block(_collapsed(part), take(factors, rows), in_doubt, tabulated)
            for name in self.quantities:
                column = found.get(name, np.full(1, np.nan, np.float32))
                if name not in block:
                    block[name] = np.empty(size, column.dtype)
                block[name][rows] = column
        return block

    def _block(self, columns: Values, factors: Values, in_doubt: InDoubt, tabulated: _FromTables) -> dict[str, Array]:
        if BOREHOLE in columns and (columns[BOREHOLE] != self.varied[BOREHOLE]).any():
            return self._by_borehole(columns, factors, in_doubt, tabulated)
        base = self._case(columns, None, factors, in_doubt, tabulated)
        if not self.study.envelope:
            return base | {FEASIBLE.name: self.feasibility(base)}

        # Each requirement keeps its worst value over the cases; NaN, from an unsolved case, is the worst of all.
        worst: dict[str, Array] = {}
        least_margin, governing, feasible = np.array([np.inf]), np.zeros(1, np.uint8), np.array([True])
        for number, case in enumerate((None, *self.study.envelope)):
            results = self._case(columns, case, factors, in_doubt, tabulated) if case else base
            values = {requirement.column: results[requirement.result] for requirement in self.requirements}
            margin = np.where(is_solved(results[STATUS.name]), np.inf, -np.inf)
            for requirement in self.requirements:
                column, keep = requirement.column, np.maximum if requirement.bound == "max" else np.minimum
                so_far, within = worst.get(column, values[column]), requirement.margin(values)
                worst[column] = keep(so_far, values[column])
                if column in self.deferred:  # A blank does not govern, nor hide that another case fails.
                    within = np.where(np.isnan(values[column]), np.inf, within)
                    known = np.fmax(so_far, values[column])
                    worst[column] = np.where((known > 1) & (in_doubt is InDoubt.BLANK), known, worst[column])
                margin = np.minimum(margin, within)
            governing = np.where(margin < least_margin, np.uint8(number), governing)
            least_margin = np.minimum(least_margin, margin)
            feasible = feasible & self.feasibility(values | {STATUS.name: results[STATUS.name]})
        return base | worst | {GOVERNING_CASE: governing, FEASIBLE.name: feasible}


def _rehearse(study: Study, design: Values, grounds: Grounds | None) -> None:
    Evaluator(study, design, grounds=grounds)(design)


def column_length(columns: Values) -> int:
    return max((len(column) for column in columns.values()), default=1)


def as_columns(names: Iterable[str], rows: Array) -> dict[str, Array]:
    """Designs that are given a row each, as a contiguous column for each name."""
    return dict(zip(names, np.ascontiguousarray(rows.T), strict=True))


def take(columns: Values, rows: slice | Array) -> dict[str, Array]:
    """Some rows of each column. One that all designs share stays as it is."""
    return {name: column if len(column) == 1 else column[rows] for name, column in columns.items()}


def _collapsed(columns: Values) -> dict[str, Array]:
    """A grid's slow axes often stand still for a whole block; what follows from them is then worked out once."""
    return {
        name: column[:1] if column[0] == column[-1] and (column == column[0]).all() else column
        for name, column in columns.items()
    }


def _blank_unsolved(results: dict[str, Array], status: Array) -> dict[str, Array]:
    solved = is_solved(status)
    if solved.all():
        return results
    # A product is several times as fast as np.where.
    blank = np.where(solved, np.float32(1), np.float32(np.nan))
    return {name: column * blank for name, column in results.items()}
