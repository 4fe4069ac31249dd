"""The one order of designs, for arrays and for a store's SQL.

The least shortfall comes first, so every feasible design leads. Ties go to the least objective, then to the least
cost, and then to the least inputs, taken by name from a to z.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import STATUS
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.results.store.queries import literal, quoted
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import SOLVED
from pilenet.studies.study import Study

COST = "cost"
# Shortfalls are shares of a limit. These rank a miss of no finite size, and then an unsolved design, below all others.
OUT_OF_RANGE = 1e3
UNSOLVED = 2 * OUT_OF_RANGE
IS_SOLVED = f"{STATUS.name} IN {tuple(status.name.lower() for status in SOLVED)}"


def has_prices(study: Study) -> bool:
    return COST in study.totals and bool(study.totals[COST].rates)


def criteria(study: Study) -> list[str]:
    """The results that rank designs of equal shortfall."""
    return [study.minimize, COST] if study.minimize != COST and has_prices(study) else [study.minimize]


def rank_order(keys: Iterable[Array], names: Sequence[str], designs: Array) -> Array:
    """The indices of some designs, best first. `keys` are their shortfall, unless all are feasible, and criteria."""
    return np.lexsort([*keys, *designs.T[np.argsort(names)]][::-1])


def rank_columns(study: Study, inputs: Iterable[str]) -> list[str]:
    """The stored columns that order designs of equal shortfall as `rank_order` does."""
    return list(dict.fromkeys([*criteria(study), *sorted(inputs)]))


def shortfall(margins: Array, is_unsolved: Array | bool) -> Array:
    """The worst miss of each design, or 0 where it is feasible. `margins` has a column per requirement."""
    return np.where(is_unsolved, UNSOLVED, np.minimum(-margins.min(axis=-1, initial=0.0), OUT_OF_RANGE))


def shortfall_sql(requirements: Sequence[Requirement]) -> str:
    misses = "".join(
        f", least(({literal(each.limit)} - {quoted(each.column)}) / {literal(each.scale)}, {OUT_OF_RANGE})"
        for each in requirements
    )
    return f"CASE WHEN {IS_SOLVED} THEN greatest(0{misses}) ELSE {UNSOLVED} END"


def meets(requirement: Requirement, share: float = 0.0) -> str:
    """SQL for whether a row meets a limit that is eased by a share; NULL for a design that has no value."""
    comparison = "<=" if requirement.bound == "max" else ">="
    return f"({quoted(requirement.column)} {comparison} {literal(requirement.eased_limit(share))})"
