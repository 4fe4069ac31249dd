"""The best design of a sweep, read from its store, and the one to recommend."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE
from pilenet.pipelines.search import ranking
from pilenet.pipelines.search.ledger import Easing, Ledger
from pilenet.pipelines.search.outcome import EASING, Search, conclude, easings
from pilenet.pipelines.search.ranking import IS_SOLVED, meets
from pilenet.pipelines.search.stored_rows import StoredRows
from pilenet.pipelines.sweeps.stored_spread import stored_spread
from pilenet.pipelines.sweeps.stored_study import example_design, stored_study
from pilenet.results.store.queries import literal, quoted
from pilenet.results.store.reader import Store
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study

_RUNNERS_UP = 50_000  # among which the alternatives are sought
_FIRST_TRIED = 64


def has_objective(study: Study) -> bool:
    """Whether there is anything to minimise: a sweep needs neither prices nor `minimize`."""
    return study.minimize != ranking.COST or ranking.has_prices(study)


def recommend(store: Store, seed: int = 0, out: Path | None = None) -> Search:
    """The store's best design or, where [search] has other ranges and they hold a better one, that."""
    study = stored_study(store.manifest)
    found = _best_in_store(study, store)
    if study.search and not (store.manifest.axes and _ranges(study.search) == _ranges(study.sweep)):
        from pilenet.pipelines.search.optimize import journal_path, search_at_means

        found = min(found, search_at_means(study, seed, out and journal_path(study, out, seed, None), store), key=_rank)
    return found


def _best_in_store(study: Study, store: Store) -> Search:
    """SQL picks the rows that matter for a ledger. They are solved only if the store lacks some of their columns."""
    ledger = Ledger(study, example_design(study, store.manifest), spread=stored_spread(study, store))
    stored = StoredRows(store, study, ledger.names, ledger.results)
    if not store.stored:
        raise InputError(f"{store.folder} holds no design yet; run the sweep first.")
    if study.minimize not in stored.kept:
        raise InputError(f"{store.folder} did not keep {study.minimize}; sweep with it among the --columns.")
    requirements = [requirement for requirement in ledger.requirements if requirement.column in ledger.results]
    has_margins = stored.kept.issuperset(requirement.column for requirement in requirements)
    requirements = requirements if has_margins else []
    order = [stored.encoded(name) for name in ranking.rank_columns(study, ledger.names) if name in stored.kept]
    nearest_first = [ranking.shortfall_sql(requirements), *order]

    doubts = dict(zip(ledger.requirements, ledger.doubt.tolist(), strict=True))

    def may_pass(easing: Easing = 0.0) -> str:
        """SQL for the rows that could meet every requirement, so eased, once their screens are confirmed."""
        shares = dict(zip(ledger.requirements, (ledger.doubt + easing).tolist(), strict=True))
        return " AND ".join([IS_SOLVED, *(meets(requirement, shares[requirement]) for requirement in requirements)])

    def add(rows: dict[str, Array]) -> None:
        if stored.has_results:
            ledger.load(stored.designs(rows), rows)
        else:
            ledger.solve(stored.designs(rows))

    def objective(comparison: str) -> str:
        return f"{quoted(study.minimize)} {comparison} {literal(float(ledger.objective[ledger.best()]))}"

    def add_until_confirmed(where: str, count: int, easing: Easing = 0.0) -> tuple[bool, bool]:
        """A row that passed a screen may fail in full. Returns whether one passed, and whether all were read."""
        while True:
            add(rows := stored.read(where, order, count))
            read = ledger.solve(stored.designs(rows))
            is_confirmed = len(read) > 0 and ledger.shortfall(np.array([ledger.best(easing, read)]), easing)[0] == 0
            if (has_all := len(read) < count) or is_confirmed:
                return is_confirmed, has_all
            count *= 8

    hopeful = may_pass() if ledger.is_screened and has_margins else FEASIBLE.name
    is_feasible, has_all_feasible = add_until_confirmed(hopeful, _RUNNERS_UP)
    if not is_feasible:
        add(stored.read("true", nearest_first, 1))
    elif not stored.kept.issuperset(ranking.criteria(study)):
        add(stored.read(f"{FEASIBLE.name} AND {objective('=')}"))  # SQL could not break these ties by cost
    kept_out = []
    if is_feasible and requirements:
        # The best rows that fail one requirement alone, by little and by much, show what governs and what easing saves.
        failed = [f"(NOT {meets(requirement, doubts[requirement])})::INTEGER" for requirement in requirements]
        narrowly = " AND ".join(meets(requirement, EASING) for requirement in requirements)
        where = f"{IS_SOLVED} AND {objective('<=')} AND {' + '.join(failed)} = 1"
        add(stored.read_firsts(where, order, [*failed, narrowly]))
        winner = ledger.best()
        rows = np.array([ledger.best(ledger.dropping(number)) for number in range(len(ledger.requirements))])
        kept_out = rows[ledger.objective[rows] < ledger.objective[winner]].tolist()
        if not kept_out:
            add(stored.read(f"{IS_SOLVED} AND {objective('<')}", nearest_first, 1))
        for _, share, easing in easings(ledger, ledger.governing(winner)):
            if share > 0 and ledger.is_screened:
                add_until_confirmed(f"{may_pass(easing)} AND {objective('<=')}", _FIRST_TRIED, easing)
            elif not has_all_feasible and math.isinf(ledger.ceiling(ledger.best(easing), easing)):
                add_until_confirmed(may_pass(easing), _FIRST_TRIED, easing)
    # Without its margins, a store cannot tell which rows failed a screen only just.
    proven = store.complete and (has_margins or not ledger.is_screened)
    search = conclude(ledger, study.sweep, proven=proven, grid_size=store.designs, solved=store.stored)
    search.kept_out = [ledger.inputs_of(row) for row in sorted(kept_out, key=ledger.objective.__getitem__)]
    if not has_margins:
        search.binding, search.target_prices = [], []
    return search


def _ranges(axes: Sequence[Axis]) -> dict[str, tuple[bool, list[float]]]:
    return {axis.name: (axis.continuous, sorted(axis.values)) for axis in axes}


def _rank(search: Search) -> list[float]:
    design = search.design
    shortfall = ranking.shortfall(np.array([margin.margin for margin in design.margins]), not design.is_solved)
    return [float(shortfall), *(design.values[name] for name in ranking.criteria(design.study))]
