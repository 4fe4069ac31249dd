"""Finds the designs whose verdict a ground's table could get wrong. Those are solved directly."""

from collections.abc import Collection, Sequence

import numpy as np

from pilenet.pipelines.evaluation.own_axes import quick_formulas, solved_names, watch, with_blanks
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.solvers.model import Batch, Tabulation
from pilenet.solvers.quantities import Array, Values
from pilenet.solvers.status import is_solved
from pilenet.studies.scope import Scope


def results_of_solving(scope: Scope, sample: Batch) -> set[str]:
    """The results that read a solved value in any of these unsolved designs. Expensive ones are taken to."""
    solved = solved_names(scope.study, sample)
    sample, formulas = with_blanks(sample, solved), quick_formulas(scope.derived_outputs, scope.checks)
    unsolved = {name for name, formula in formulas.items() if not watch({name: formula}, sample)[1] & solved}
    quantities = (*(each.quantity for each in scope.derived_outputs), *(each.output for each in scope.checks))
    return {quantity.name for quantity in (*scope.study.model.outputs, *quantities)} - unsolved


def doubt(tabulation: Tabulation, requirement: Requirement, results: Values) -> Array:
    """How far the value that is held against a limit may lie from that of a direct solve. It is 0 for no value."""
    held = np.nan_to_num(results[requirement.column], nan=0.0, posinf=0.0)
    return tabulation.doubt(requirement.result, {**results, requirement.result: held})


def near_limits(
    tabulation: Tabulation, requirements: Sequence[Requirement], of_solving: Collection[str], results: Values
) -> tuple[Array, Array]:
    """The rows that lie within the doubt of some limit and clearly fail none, and where one is on a derived output."""
    is_open, doubtful = is_solved(results["status"]), [each for each in requirements if each.result in of_solving]
    for requirement in requirements:
        if requirement not in doubtful:
            is_open = is_open & requirement.is_met(results)
    names = {*tabulation.doubt_reads, *(each.column for each in doubtful)} & results.keys()
    size = max(len(is_open), *(len(results[name]) for name in names), 0)
    rows = np.flatnonzero(np.broadcast_to(is_open, size))
    values = {name: np.broadcast_to(results[name], size)[rows] for name in names}
    is_near, on_derived, fails = np.zeros((3, len(rows)), bool)
    for requirement in doubtful:
        excess = requirement.sign * (values[requirement.column] - requirement.limit)
        allowed = doubt(tabulation, requirement, values)
        is_within, fails = np.abs(excess) < allowed, fails | (excess > allowed)
        is_near |= is_within
        if requirement.result in tabulation.derived_outputs:
            on_derived |= is_within
    return rows[is_near & ~fails], on_derived[is_near & ~fails]
