"""The best design of a sweep, read from its store, and the one to recommend."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.search.ledger import OUT_OF_RANGE, UNSOLVED, Ledger
from pilenet.pipelines.search.outcome import EASING, Search, conclude
from pilenet.pipelines.sweeps.sweep_plan import example_design, stored_study
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import TABLE, fetch, literal, quoted
from pilenet.results.store.reader import Store
from pilenet.solvers.errors import InputError
from pilenet.solvers.status import SOLVED
from pilenet.studies.study import Study

_RUNNERS_UP = 50_000  # among which the alternatives are sought
_SOLVED = f"{STATUS.name} IN {tuple(status.name.lower() for status in SOLVED)}"


def has_objective(study: Study) -> bool:
    """Whether there is anything to minimise: a sweep needs neither prices nor `minimize`."""
    return study.minimize != "cost" or bool("cost" in study.totals and study.totals["cost"].rates)


def recommend(store: Store, seed: int = 0, out: Path | None = None) -> Search:
    """The store's best design or, where [search] has other ranges and they hold a better one, that."""
    study = stored_study(store.manifest)
    found = best_in_store(study, store)
    is_grid = bool(store.manifest.axes)
    if study.search and not (is_grid and _same_ranges(study)):
        from pilenet.pipelines.search.optimize import optimize

        found = min(found, optimize(study, seed, out=out), key=_rank)
    return found


def best_in_store(study: Study, store: Store) -> Search:
    """SQL picks the rows that matter; solving those again gives them the same ledger as a search has."""
    ledger = Ledger(study, example_design(study, store.manifest))
    kept = store.rows.schema.names
    if not store.stored:
        raise InputError(f"{store.folder} holds no design yet; run the sweep first.")
    if study.minimize not in kept:
        raise InputError(f"{store.folder} did not keep {study.minimize}; sweep with it among the --columns.")
    inputs = ", ".join(map(quoted, ledger.names))
    objective = quoted(study.minimize)
    needs = ledger.requirements if all(need.column in kept for need in ledger.requirements) else []

    def add(table: pa.Table) -> None:
        columns = [study.names[name].encode(table[name].to_numpy(zero_copy_only=False)) for name in ledger.names]
        ledger.solve(np.column_stack(columns))

    order = f"ORDER BY {objective}, {DESIGN.name}"
    add(fetch([store.rows], f"SELECT {inputs} FROM {TABLE} WHERE {FEASIBLE.name} {order} LIMIT {_RUNNERS_UP}"))
    if not len(ledger):
        nearest = f"ORDER BY {_shortfall(needs)}, {objective}, {DESIGN.name}"
        add(fetch([store.rows], f"SELECT {inputs} FROM {TABLE} {nearest} LIMIT 1"))
    elif needs:
        design = f"struct_pack({inputs})"
        dearest = float(ledger.objective[ledger.best()])
        picks = [f"arg_min({design}, {objective}) FILTER ({condition})" for condition in _variations(needs)]
        picks.append(f"arg_min({design}, {_shortfall(needs)}) FILTER ({objective} < {literal(dearest)})")
        row = fetch([store.rows], f"SELECT {', '.join(picks)} FROM {TABLE} WHERE {_SOLVED}")
        if found := [column[0].as_py() for column in row.columns if column[0].is_valid]:
            add(pa.Table.from_pylist(found))
    search = conclude(ledger, study.sweep, proven=store.complete, grid_size=store.designs, solved=store.stored)
    if len(needs) < len(ledger.requirements):
        search.binding, search.target_prices = [], []
    return search


def _same_ranges(study: Study) -> bool:
    def ranges(axes: Sequence[Any]) -> Mapping[str, Any]:
        return {axis.name: (axis.continuous, sorted(axis.values)) for axis in axes}

    return ranges(study.search) == ranges(study.sweep)


def _rank(search: Search) -> tuple[bool, float]:
    if search.best:
        return False, search.best[search.objective.name]
    margins = [min(-margin.margin, OUT_OF_RANGE) for margin in search.design.margins]
    return True, max(margins, default=0.0) if search.design.is_solved else UNSOLVED


def meets(need: Requirement, share: float = 0.0) -> str:
    """As SQL, with the limit eased by a share; NULL for a design that has no value."""
    return f"({quoted(need.column)} {'<=' if need.bound == 'max' else '>='} {literal(need.eased_limit(share))})"


def _variations(needs: Sequence[Requirement]) -> Iterator[str]:
    """Feasibility with each requirement dropped and, for a target, tightened and eased."""
    for need in needs:
        others = [meets(other) for other in needs if other is not need]
        changed = [] if need.is_check else [meets(need, -EASING), meets(need, EASING)]
        for own in ("true", *changed):
            yield " AND ".join([own, *others])


def _shortfall(needs: Sequence[Requirement]) -> str:
    misses = [
        f"least(({literal(need.limit)} - {quoted(need.column)}) / {literal(need.scale)}, {OUT_OF_RANGE})"
        for need in needs
    ]
    return f"CASE WHEN {_SOLVED} THEN greatest({', '.join(['0', *misses])}) ELSE {UNSOLVED} END"
