"""Stored rows under new prices, targets and checks, without solving again."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, GOVERNING_CASE, STATUS, Evaluator
from pilenet.pipelines.evaluation.screens import InDoubt
from pilenet.pipelines.parallel.progress import progress_bar
from pilenet.pipelines.sweeps.new_terms import assessment_inputs, under_new_terms
from pilenet.pipelines.sweeps.stored_ranges import may_have_tables, stored_ranges, stored_table
from pilenet.pipelines.sweeps.stored_study import example_design, fixed_inputs
from pilenet.results.store import parts
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import Rows
from pilenet.results.store.reader import Store
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.inputs import BOREHOLE
from pilenet.studies.missing_data import require_data, spanning
from pilenet.studies.study import Study

_ROWS_A_STEP = 2000  # that may need a full check; more than this show their progress


def repriced_rows(stores: Sequence[tuple[str, Store]], path: Path) -> list[Rows]:
    """`path` is a whole study, or a file with only the tables that change."""
    studies = under_new_terms([(label, store.manifest) for label, store in stores], path)
    return [_reprice(label, store, old, new) for (label, store), (old, new) in zip(stores, studies, strict=True)]


def _reprice(label: str, store: Store, old: Study, new: Study) -> Rows:
    if any(_products(old, key) != _products(new, key) for key in ("stiffness", "biaxial")):
        raise new.refusal("[[geogrids]] must keep the stored products and stiffnesses, biaxial or not; or sweep again.")
    stored, swept = store.rows, example_design(old, store.manifest)
    require_data(new, stored_table(new, store) or spanning(new.sweep))
    evaluator = Evaluator(new, swept, ranges=stored_ranges(new, store))
    redone = [*_to_assess(store, old, evaluator), *new.totals]
    judged = [requirement.column for requirement in evaluator.requirements]
    _require_kept(store, new, [name for name in judged if name not in redone and name not in evaluator.example])

    # Inputs that the new terms may have changed are rewritten too.
    restated = [
        name for name in stored.schema.names if name in assessment_inputs(new) - {*swept} and name in evaluator.example
    ]
    fresh = {name: new.names[name] for name in restated} | {name: evaluator.outputs[name] for name in redone}
    types = {name: pa.type_for_alias(parts.type_name(fresh[name], np.empty(0, np.float32))) for name in redone}
    types |= dict.fromkeys(new.totals, pa.float64())
    dropped = {GOVERNING_CASE, *(Evaluator(old, swept).outputs.keys() - evaluator.outputs.keys())}
    dropped |= {f"{worst}_{name}" for worst in ("lowest", "highest") for name in old.totals}
    schema = pa.schema({field.name: field.type for field in stored.schema if field.name not in dropped} | types)
    return Rows(
        label,
        schema,
        stored.files,
        _Repricer(schema, old, evaluator, fresh | {FEASIBLE.name: FEASIBLE}, may_have_tables(old, store)).read_part,
        fixed=fixed_inputs(new, swept, schema.names),
        not_checked=evaluator.not_checked,
        quantities={**stored.quantities, **fresh},
        study=new.resolved(),
    )


def _to_assess(store: Store, old: Study, evaluator: Evaluator) -> list[str]:
    """The derived outputs and utilisations to work out: all if their data changed, or else those not stored."""
    new, kept = evaluator.study, store.rows.schema.names
    solved = [quantity.name for quantity in new.model.outputs]
    required = {requirement.result for requirement in evaluator.requirements}
    names = [name for name in evaluator.outputs if name not in (*solved, *new.totals)]
    has_same_data = _products(old, "strength") == _products(new, "strength") and all(
        old.inputs.get(name) == new.inputs.get(name) for name in assessment_inputs(new)
    )
    if has_same_data:
        # A result that no requirement needs is added only if it is quick to work out.
        is_possible = not new.envelope and set(solved) <= set(kept)
        wanted = required | (set(names) - evaluator.expensive if is_possible else set())
        as_swept = Evaluator(old, evaluator.varied, ranges=evaluator.ranges)
        incomplete = as_swept.deferred.keys() - evaluator.deferred.keys()
        names = [name for name in names if name in wanted and (name not in kept or name in incomplete)]
    if new.envelope and (names or required & new.totals.keys()):
        raise new.refusal(f"{store.folder} holds only the worst of its envelope's cases, so this needs a new sweep.")
    if names:
        _require_kept(store, new, solved)
    return names


def _require_kept(store: Store, study: Study, names: Sequence[str]) -> None:
    if lacking := [name for name in dict.fromkeys(names) if name not in store.rows.schema.names]:
        raise study.refusal(f"this needs {', '.join(lacking)}, which {store.folder} did not keep.")


def _products(study: Study, key: str) -> dict[str, float]:
    return {product.name: getattr(product, key) for product in (study.catalogue.products if study.catalogue else ())}


class _Repricer:
    """Reads stored rows, and works out their `fresh` columns again under the evaluator's study."""

    def __init__(
        self, schema: pa.Schema, old: Study, evaluator: Evaluator, fresh: dict[str, Quantity], tabulated: bool
    ) -> None:
        self.schema, self.old, self.evaluator, self.fresh, self.tabulated = schema, old, evaluator, fresh, tabulated
        self.assessor = Evaluator(evaluator.study, evaluator.varied, fresh.keys(), evaluator.ranges)
        self.unchanged = [name for name in schema.names if name not in fresh]
        results = {*evaluator.outputs, *(requirement.column for requirement in evaluator.requirements)}
        self.results = [name for name in self.unchanged if name in results and name not in evaluator.example]

    def read_part(self, path: Path) -> Iterator[pa.RecordBatch]:
        with parts.open_part(path) as part:
            for stored in part.iter_batches(parts.ROW_GROUP_SIZE, columns=self.unchanged):
                if BOREHOLE not in self.evaluator.varied:
                    yield self._repriced(stored)
                    continue
                boreholes = stored[BOREHOLE].cast(pa.string())
                each = [self._repriced(stored.filter(pc.equal(boreholes, name))) for name in boreholes.unique()]
                yield from pa.Table.from_batches(each).sort_by(DESIGN.name).to_batches()

    def _repriced(self, stored: pa.RecordBatch) -> pa.RecordBatch:
        redone, results = self._assess(stored)
        fresh = parts.to_arrow(redone, {name: np.broadcast_to(results[name], len(stored)) for name in redone})
        names = self.schema.names
        columns = [fresh[name].combine_chunks() if name in redone else stored[name] for name in names]
        return pa.RecordBatch.from_arrays(columns, names=names).cast(self.schema)

    def _assess(self, stored: pa.RecordBatch) -> tuple[dict[str, Quantity], dict[str, Array]]:
        """The columns that are replaced in these rows, and results that hold them."""
        study, redone = self.evaluator.study, self.fresh
        columns = {name: _encoded(study.names[name], stored[name]) for name in self.evaluator.varied}
        batch, is_conflicting = study.batch(columns), study.model.is_conflicting
        read = {name: stored[name].to_numpy(zero_copy_only=False) for name in self.results}
        read[STATUS.name] = _encoded(STATUS, stored[STATUS.name]).astype(np.uint8)
        solved = Batch({**batch.values, **read}, batch.ground)
        # New timing can put a stored design out of range, or bring back one that was stored without results.
        if is_conflicting and (is_conflicting(batch) != is_conflicting(self.old.batch(columns))).any():
            solved = self.assessor.solve(batch)
            redone = redone | {
                each.name: each for each in (*study.model.outputs, STATUS) if each.name in self.unchanged
            }
        results = self.assessor.assess(solved)
        results[FEASIBLE.name] = self.evaluator.feasibility(results)
        if self.tabulated and len(rows := self.evaluator.near_limits(results)[0]):
            changed = self.evaluator.decided(columns, results, rows, InDoubt.BLANK)
            results |= changed
            numbers = [name for name in self.results if name in changed and results[name].dtype.kind == "f"]
            redone = redone | {name: self.evaluator.quantities[name] for name in numbers}
        if self.evaluator.deferred and len(rows := self.evaluator.undecided(results)):
            with progress_bar("checking", len(rows), shown=len(rows) > _ROWS_A_STEP) as advance:
                for piece in np.array_split(rows, -(-len(rows) // _ROWS_A_STEP)):
                    results |= self.evaluator.decided(columns, results, piece)
                    advance(len(piece))
            redone = redone | {name: self.evaluator.outputs[name] for name in self.evaluator.deferred}
        return redone, results


def _encoded(quantity: Quantity, column: pa.Array) -> Array:
    if quantity.choices:
        column = pc.index_in(column.cast(pa.string()), value_set=pa.array(quantity.choices)).cast(pa.float64())
    return np.asarray(column.to_numpy(zero_copy_only=False))
