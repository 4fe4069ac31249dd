"""The one path from columns of inputs to results: solver, checks, prices and targets. Every job takes it."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from pilenet.pipelines.evaluation.memory import keep_freed_memory
from pilenet.pipelines.evaluation.requirements import Requirement, requirements_of
from pilenet.pipelines.evaluation.uncertain_inputs import scattered_batch
from pilenet.solvers.model import Batch, Check
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import STATUS_NAMES, Status, is_solved
from pilenet.studies.envelope import BASE_CASE
from pilenet.studies.rates import Rates
from pilenet.studies.study import Case, Study

STATUS = Quantity("status", "", "what became of the design", choices=STATUS_NAMES)
FEASIBLE = Quantity("feasible", "", "solved, meets every target and fails no check")
GOVERNING_CASE = "governing_case"

# Few enough that a block's columns stay in cache; enough to hide the Python between them.
BLOCK_SIZE = 2**16
_MOST_LAYER_VALUES = 2**21  # in a block's column of layers, so that a long log takes no more memory


def column_length(columns: Values) -> int:
    return max((len(column) for column in columns.values()), default=1)


def as_columns(names: Iterable[str], rows: Array) -> dict[str, Array]:
    """Designs that are given a row each, as a contiguous column for each name."""
    return dict(zip(names, np.ascontiguousarray(rows.T), strict=True))


def take(columns: Values, rows: slice | Array) -> dict[str, Array]:
    """Some rows of each column. One that all designs share stays as it is."""
    return {name: column if len(column) == 1 else column[rows] for name, column in columns.items()}


def result_quantities(study: Study, columns: Values) -> dict[str, Quantity]:
    """What `evaluate` returns for these columns, in order."""
    batch = study.batch(take(columns, slice(1)))
    quantities = {name: study.names[name] for name in _reported_inputs(study, columns)} | study.outputs(batch)
    if study.envelope:
        for requirement in requirements_of(study, batch):
            meaning = f"{requirement.column.replace('_', ' ', 1)} over the envelope's cases"
            quantities.setdefault(requirement.column, Quantity(requirement.column, requirement.unit, meaning))
        cases = (BASE_CASE, *(case.name for case in study.envelope))
        quantities[GOVERNING_CASE] = Quantity(GOVERNING_CASE, "", "the case with the least margin", choices=cases)
    return quantities | {STATUS.name: STATUS, FEASIBLE.name: FEASIBLE}


def evaluate(
    study: Study, columns: Values, *, float_type: type[np.floating] | None = None, factors: Values | None = None
) -> dict[str, Array]:
    """Results for designs that differ from the base design in these columns, which are encoded and in range.

    Every result has a row per design. Floats keep the solver's precision unless `float_type` is given.
    `factors` has a column for each variable of [uncertainty]: outputs then scatter, but inputs and totals stay the
    design's.
    """
    keep_freed_memory()
    factors = factors or {}
    size = max(column_length(columns), column_length(factors))
    names = result_quantities(study, columns)
    requirements = requirements_of(study, study.batch(take(columns, slice(1))))
    results = {name: np.broadcast_to(column, size) for name, column in columns.items()}
    layers = max(len(own.layers) if own else 1 for own in (study.site, *(case.site for case in study.envelope)))
    step = min(BLOCK_SIZE, _MOST_LAYER_VALUES // layers)
    for start in range(0, size, step):
        rows = slice(start, start + step)
        block = _evaluate_block(study, _collapsed(take(columns, rows)), requirements, take(factors, rows))
        for name in names.keys() - columns.keys():
            if not start:
                kind = block[name].dtype
                results[name] = np.empty(size, float_type if float_type and kind.kind == "f" else kind)
            results[name][rows] = block[name]
    return {name: results[name] for name in names}


def solve_batch(study: Study, batch: Batch) -> Batch:
    """The batch with the solver's outputs added."""
    with np.errstate(all="ignore"):
        results = study.model.solve(batch)
    outputs = {output.name: results[output.name] for output in study.model.outputs}
    # Inputs that are each in range can still overflow together, and that must not pass for solved.
    overflowed = is_solved(results[STATUS.name]) & ~reduce(np.logical_and, map(np.isfinite, outputs.values()))
    if overflowed.any():
        status = np.where(overflowed, np.uint8(Status.OUT_OF_RANGE), results[STATUS.name])
        results = results | _blank_unsolved(outputs, status) | {STATUS.name: status}
    return Batch({**batch.values, **results}, batch.ground)


def assess(study: Study, solved: Batch, checks: Iterable[Check]) -> dict[str, Array]:
    """Further outputs and utilisations of solved designs."""
    results: dict[str, Array] = {}
    # Designs that were not solved may have any geometry; their results are blanked.
    with np.errstate(all="ignore"):
        for output in study.derived_outputs(solved):
            results[output.quantity.name] = output.compute(solved).astype(np.float32, copy=False)
        for check in checks:
            results[check.output.name] = check.utilisation(solved).astype(np.float32, copy=False)
    return _blank_unsolved(results, solved[STATUS.name])


def total(study: Study, rates: Rates, batch: Batch) -> Array:
    """Cost or carbon per m². It needs no solving."""
    priced = [item for item in study.model.priced if item.rate in rates.rates]
    return sum((rates.of(item.rate, batch) * item.amount(batch) for item in priced), np.zeros(1))


def totals(study: Study, solved: Batch) -> dict[str, Array]:
    results = {name: total(study, rates, solved) for name, rates in study.totals.items()}
    return _blank_unsolved(results, solved[STATUS.name])


def feasibility(results: Values, requirements: Iterable[Requirement]) -> Array:
    feasible: Array = is_solved(results[STATUS.name])
    for requirement in requirements:
        feasible = feasible & requirement.is_met(results)
    return feasible


def _collapsed(columns: Values) -> dict[str, Array]:
    """A grid's slow axes often stand still for a whole block; what follows from them is then worked out once."""
    return {name: own[:1] if own[0] == own[-1] and (own == own[0]).all() else own for name, own in columns.items()}


def _reported_inputs(study: Study, columns: Values) -> list[str]:
    from_catalogue = study.catalogue.inputs_for({study.catalogue.quantity.name: np.zeros(1)}) if study.catalogue else {}
    # An input with a target is reported, so that the target can be judged from stored rows alone.
    named = [name for name in (*(target.name for target in study.targets), study.minimize) if name in study.inputs]
    return list(dict.fromkeys([*columns, *study.model.reported_inputs, *from_catalogue, *named]))


def _blank_unsolved(results: dict[str, Array], status: Array) -> dict[str, Array]:
    solved = is_solved(status)
    if solved.all():
        return results
    # A product is several times as fast as np.where.
    blank = np.where(solved, np.float32(1), np.float32(np.nan))
    return {name: column * blank for name, column in results.items()}


def _evaluate_case(study: Study, batch: Batch, checks: Sequence[Check]) -> dict[str, Array]:
    solved = solve_batch(study, batch)
    return {**solved.values, **assess(study, solved, checks), **totals(study, solved)}


def _evaluate_samples(
    study: Study, columns: Values, case: Case | None, means: Batch, checks: Sequence[Check], factors: Values
) -> dict[str, Array]:
    batch, outside = scattered_batch(study, columns, case, means, factors)
    solved = solve_batch(study, batch)
    outputs = {output.name: solved[output.name] for output in study.model.outputs} | assess(study, solved, checks)
    outputs |= {name: outputs[name] * factors[name] for name in outputs.keys() & factors.keys()}
    outputs |= {name: total(study, rates, means) for name, rates in study.totals.items()}
    status = np.where(outside, np.uint8(Status.OUT_OF_RANGE), solved[STATUS.name])
    return {**means.values, **_blank_unsolved(outputs, status), STATUS.name: status}


def _evaluate_block(
    study: Study, columns: Values, requirements: Sequence[Requirement], factors: Values
) -> dict[str, Array]:
    batch = study.batch(columns)
    checks = study.checks_on(batch)

    def results_in(case: Case | None) -> dict[str, Array]:
        own = study.batch(columns, case) if case else batch
        if factors:
            return _evaluate_samples(study, columns, case, own, checks, factors)
        return _evaluate_case(study, own, checks)

    results = results_in(None)
    if not study.envelope:
        return results | {FEASIBLE.name: feasibility(results, requirements)}

    # Each requirement keeps its worst value over the cases; NaN, from an unsolved case, is the worst of all.
    worst: dict[str, Array] = {}
    least_margin, governing, feasible = np.array([np.inf]), np.zeros(1, np.uint8), np.array([True])
    for number, case in enumerate((None, *study.envelope)):
        own = results_in(case) if case else results
        values = {need.column: own[need.column if need.is_check else need.name] for need in requirements}
        margin = np.where(is_solved(own[STATUS.name]), np.inf, -np.inf)
        for need in requirements:
            margin = np.minimum(margin, need.margin(values))
            keep = np.maximum if need.bound == "max" else np.minimum
            worst[need.column] = keep(worst.get(need.column, values[need.column]), values[need.column])
        governing = np.where(margin < least_margin, np.uint8(number), governing)
        least_margin = np.minimum(least_margin, margin)
        feasible = feasible & feasibility(values | {STATUS.name: own[STATUS.name]}, requirements)
    return results | worst | {GOVERNING_CASE: governing, FEASIBLE.name: feasible}
