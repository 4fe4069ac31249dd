"""A store as a search's candidates. SQL picks the rows that matter, and any check that was put off is made."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator
from pilenet.pipelines.search.candidates import Question
from pilenet.pipelines.search.cheapest_first import FINALISTS, Shortlist, nearest_miss_among
from pilenet.pipelines.search.outcome import Search, conclude, mark_proven
from pilenet.pipelines.search.stages import COST, OUT_OF_RANGE, UNSOLVED, Stages, has_prices, not_optimisable
from pilenet.pipelines.search.stored_rows import StoredRows, may_meet, meets
from pilenet.pipelines.sweeps.stored_ranges import may_have_tables, stored_ranges
from pilenet.pipelines.sweeps.stored_study import example_design
from pilenet.results.store.queries import literal, quoted
from pilenet.results.store.reader import Store
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import SOLVED
from pilenet.studies.study import Study

_FIRST_READ, _MOST_READ = 20_000, 320_000  # rows at a time; each reading scans the store
_ANY_VALUE = 1e9
_IS_SOLVED = f"{STATUS.name} IN {tuple(status.name.lower() for status in SOLVED)}"


def has_objective(study: Study) -> bool:
    """Whether a best row can be chosen: a sweep needs no prices or `minimize`, and may vary any input."""
    return (study.minimize != COST or has_prices(study)) and not not_optimisable(study.sweep)


class StoredCandidates:
    """`study` is the store's own. If the store kept too few columns, its feasible rows are solved again."""

    def __init__(self, study: Study, store: Store) -> None:
        self.stages = stages = Stages(study, study.sweep, example_design(study, store.manifest))
        self.store, self._objective = store, stages.objective(study.minimize).name
        stages.analyses.ranges = stored_ranges(study, store)
        self._as_swept = stages.whole.in_bulk(stages.analyses.ranges)
        columns = [self._objective, *(requirement.column for requirement in self._as_swept.requirements)]
        self._rows = StoredRows(store, study, stages.names, columns, always=[self._objective])
        self.has_margins = self._rows.has_results
        self._tabulation = study.model.tabulation if may_have_tables(study, store) else None
        # As a share of each limit. A row that fails by less is solved directly before it is ruled out.
        self._slack = {each: self._doubt(each.result, each.limit) / abs(each.scale) for each in stages.requirements}

    def search(self) -> Search:
        store = self.store
        if not store.stored:
            raise InputError(f"{store.folder} holds no design yet; run the sweep first.")
        if self._objective not in self._rows.kept:
            raise InputError(f"{store.folder} did not keep {self._objective}; sweep with it among the --columns.")
        search = conclude(self, with_kept_out=True)
        # Without its margins, a row that fails only a slow check's screen cannot be told from the rest.
        if store.complete and (self.has_margins or not self.stages.analyses.column):
            mark_proven(search, self.stages)
        search.grid_size, search.designs_solved = store.designs, store.stored
        if not self.has_margins:  # It cannot tell what governs.
            search.binding, search.target_prices, search.kept_out = [], [], []
        return search

    def shortlists(self, questions: Collection[Question], shown: Sequence[Array] = ()) -> Iterator[Shortlist]:
        stages, objective, count, after = self.stages, quoted(self._objective), _FIRST_READ, "true"
        swept = self._as_swept
        screened = swept.screens.keys() - swept.slow
        screens = [Evaluator(stages.study, stages.example, screened, swept.ranges)] if screened else []
        pending = [*screens, *stages.full] if swept.deferred.keys() - swept.slow else []
        pending, floor = [*stages.quick, *stages.expensive, *pending] if self._tabulation else pending, -np.inf
        while True:
            where = self._may_answer(questions) if self.has_margins else FEASIBLE.name
            rows = self._rows.read(f"{after} AND {where}", [objective], count)
            prices, designs = rows[self._objective], self._rows.designs(rows)
            # The limit may have cut through designs of one price, so those are read again with the next.
            is_last = len(prices) < count
            ceiling = np.inf if is_last else max(float(prices[-1]) - self._doubt(self._objective, prices[-1]), floor)
            if len(prices) and self._doubt(self._objective, prices[-1]):
                prices = stages.price(stages.columns(designs), self._objective)
            order = stages.ranked(designs, prices)
            if len(order := order[(prices[order] >= floor) & ((prices[order] < ceiling) | is_last)]):
                values = stages.values(designs, [] if self.has_margins else stages.quick)
                if self.has_margins:
                    put_off = {name: np.nan_to_num(rows[name], nan=-np.inf, posinf=np.inf) for name in swept.deferred}
                    stages.enter(values, slice(None), swept, rows | put_off)
                    if swept.slow:  # Its stored bound rules nothing out.
                        values[stages.analyses.number] = -np.inf
                    values[:-1] -= np.reshape([share * abs(each.scale) for each, share in self._slack.items()], (-1, 1))
                yield Shortlist(stages, designs[order], values[:, order], pending)
            if is_last:
                return
            floor, after = ceiling, f"{objective} >= {literal(ceiling - 2 * self._doubt(self._objective, ceiling))}"
            count *= 4 if count < _MOST_READ or not len(order) else 1

    def nearest_miss(self, below: float = np.inf) -> Array | None:
        where = f"{quoted(self._objective)} < {literal(below)}" if below < np.inf else "true"
        if not self._as_swept.deferred:
            return next(iter(self._nearest(where, 1, OUT_OF_RANGE)), None)
        # A row that lacks a check may be nearer than those that have it, or much further.
        designs = np.vstack([self._nearest(where, _FIRST_READ, 0.0), self._nearest(where, FINALISTS, OUT_OF_RANGE)])
        designs = designs[np.sort(np.unique(designs, axis=0, return_index=True)[1])]
        return nearest_miss_among(self.stages, [designs]) if len(designs) else None

    def _doubt(self, name: str, value: float) -> float:
        """How far a stored result of about this value may lie from that of a direct solve."""
        if not (self._tabulation and name in self.stages.whole.of_solving):
            return 0.0
        return min(float(self._tabulation.doubt(name, {name: np.array([value], np.float64)})[0]), _ANY_VALUE)

    def _nearest(self, where: str, count: int, if_put_off: float) -> Array:
        """The designs whose worst miss is least, where a check that was put off misses by the share given."""
        shares = "".join(
            f", least(coalesce(({literal(each.limit)} - {quoted(each.column)}) / {literal(each.scale)}, "
            f"{if_put_off if each.column in self._as_swept.deferred else OUT_OF_RANGE}), {OUT_OF_RANGE})"
            for each in (self._as_swept.requirements if self.has_margins else ())
        )
        shortfall = f"CASE WHEN {_IS_SOLVED} THEN greatest(0{shares}) ELSE {UNSOLVED} END"
        ties = [quoted(self._objective), *({COST} & self._rows.kept), *map(self._rows.encoded, self.stages.names)]
        return self._rows.designs(self._rows.read(where, [shortfall, *ties], count))

    def _may_answer(self, questions: Collection[Question]) -> str:
        """SQL for the rows that fail nothing, or only a requirement that one of the questions eases far enough."""
        swept = self._as_swept
        judged = [each for each in swept.requirements if each.column not in swept.slow]
        passing = {each: may_meet(each, swept, self._slack[each]) for each in judged}
        asked = [(self.stages.requirements[number], share) for number, share in questions if share]
        tightened = [meets(each, share + self._slack[each]) for each, share in asked if share < 0]
        eased = [
            f"NOT {passing[each]} AND {meets(each, share + self._slack[each]) if share < np.inf else 'true'}"
            for each, share in asked
            if share > 0 and each in passing
        ]
        failed = " + ".join(["0", *(f"(NOT {condition})::INTEGER" for condition in passing.values())])
        only_tightened = f" AND ({_any(tightened)})" if len(tightened) == len(questions) else ""
        return f"{_IS_SOLVED} AND {failed} = ({_any(eased)})::INTEGER{only_tightened}"


def _any(conditions: Sequence[str]) -> str:
    return " OR ".join(f"({condition})" for condition in conditions) or "false"
