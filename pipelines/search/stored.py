"""A store as a search's candidates. SQL picks the rows that matter, and only a screened check is worked out again."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS
from pilenet.pipelines.search.candidates import Question
from pilenet.pipelines.search.cheapest_first import FINALISTS, Shortlist, nearest_in_full
from pilenet.pipelines.search.outcome import Search, conclude
from pilenet.pipelines.search.stages import COST, OUT_OF_RANGE, UNSOLVED, Stages, has_prices
from pilenet.pipelines.search.stored_rows import StoredRows, meets
from pilenet.pipelines.sweeps.stored_ranges import stored_ranges
from pilenet.pipelines.sweeps.stored_study import example_design
from pilenet.results.store.queries import literal, quoted
from pilenet.results.store.reader import Store
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import SOLVED
from pilenet.studies.study import Study

_FIRST_READ, _MOST_READ = 20_000, 320_000  # rows at a time; each reading scans the store
_IS_SOLVED = f"{STATUS.name} IN {tuple(status.name.lower() for status in SOLVED)}"


def has_objective(study: Study) -> bool:
    """Whether there is anything to minimise: a sweep needs neither prices nor `minimize`."""
    return study.minimize != COST or has_prices(study)


class StoredCandidates:
    """`study` is the store's own. If the store kept too few columns, its feasible rows are solved again."""

    def __init__(self, study: Study, store: Store) -> None:
        self.stages = stages = Stages(study, study.sweep, example_design(study, store.manifest))
        self.store, self._objective = store, stages.objective(study.minimize).name
        self._as_swept = stages.whole.in_bulk(stored_ranges(study, store))
        columns = [self._objective, *(requirement.column for requirement in self._as_swept.requirements)]
        self._rows = StoredRows(store, study, stages.names, columns, always=[self._objective])
        self.has_margins = self._rows.has_results

    def search(self) -> Search:
        store = self.store
        if not store.stored:
            raise InputError(f"{store.folder} holds no design yet; run the sweep first.")
        if self._objective not in self._rows.kept:
            raise InputError(f"{store.folder} did not keep {self._objective}; sweep with it among the --columns.")
        search = conclude(self, with_kept_out=True)
        # Without its margins, a store cannot tell what governs, or which rows failed a screen only just.
        search.proven = store.complete and (self.has_margins or not self._as_swept.screens)
        search.grid_size, search.designs_solved = store.designs, store.stored
        if not self.has_margins:
            search.binding, search.target_prices, search.kept_out = [], [], []
        return search

    def shortlists(self, questions: Collection[Question]) -> Iterator[Shortlist]:
        stages, objective, count, after = self.stages, quoted(self._objective), _FIRST_READ, "true"
        while True:
            where = self._may_answer(questions) if self.has_margins else FEASIBLE.name
            rows = self._rows.read(f"{after} AND {where}", [objective], count)
            prices, designs = rows[self._objective], self._rows.designs(rows)
            is_last, order = len(prices) < count, stages.ranked(designs, prices)
            # The limit may have cut through designs of one price, so those are read again with the next.
            if len(order := order if is_last else order[prices[order] < prices[-1]]):
                values = stages.values(designs, [] if self.has_margins else stages.quick)
                pending = stages.full if self._as_swept.provisional else []
                if self.has_margins:
                    stages.enter(values, slice(None), self._as_swept, rows)
                yield Shortlist(stages, designs[order], values[:, order], pending)
            if is_last:
                return
            after = f"{objective} >= {literal(float(prices[-1]))}"
            count *= 4 if count < _MOST_READ or not len(order) else 1

    def nearest_miss(self, below: float = np.inf) -> Array | None:
        objective = quoted(self._objective)
        shares = "".join(
            f", least(({literal(each.limit)} - {quoted(each.column)}) / {literal(each.scale)}, {OUT_OF_RANGE})"
            for each in (self._as_swept.requirements if self.has_margins else ())
        )
        shortfall = f"CASE WHEN {_IS_SOLVED} THEN greatest(0{shares}) ELSE {UNSOLVED} END"
        order = [shortfall, objective, *({COST} & self._rows.kept), *map(self._rows.encoded, self.stages.names)]
        where = f"{objective} < {literal(below)}" if below < np.inf else "true"
        designs = self._rows.designs(self._rows.read(where, order, FINALISTS if self._as_swept.provisional else 1))
        return nearest_in_full(self.stages, designs, self.stages.limits) if len(designs) else None

    def _may_answer(self, questions: Collection[Question]) -> str:
        """SQL for the rows that fail nothing, or only a requirement that one of the questions eases far enough."""
        swept = self._as_swept
        passing = {each: meets(each, swept.benefit_of_doubt(each)) for each in swept.requirements}
        asked = [(self.stages.requirements[number], share) for number, share in questions if share]
        tightened = [meets(each, share) for each, share in asked if share < 0]
        eased = [
            f"NOT {passing[each]} AND {meets(each, share) if share < np.inf else 'true'}"
            for each, share in asked
            if share > 0 and each in passing
        ]
        failed = " + ".join(["0", *(f"(NOT {condition})::INTEGER" for condition in passing.values())])
        only_tightened = f" AND ({_any(tightened)})" if len(tightened) == len(questions) else ""
        return f"{_IS_SOLVED} AND {failed} = ({_any(eased)})::INTEGER{only_tightened}"


def _any(conditions: Sequence[str]) -> str:
    return " OR ".join(f"({condition})" for condition in conditions) or "false"
