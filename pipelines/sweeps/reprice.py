"""Stored rows under new prices, targets and checks, without solving again."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pilenet.pipelines.evaluation.evaluator import (
    FEASIBLE,
    GOVERNING_CASE,
    STATUS,
    Evaluator,
)
from pilenet.pipelines.sweeps.stored_study import example_design, fixed_inputs, stored_study
from pilenet.results.store import parts
from pilenet.results.store.queries import Rows
from pilenet.results.store.reader import Store
from pilenet.results.store.writer import changed_keys
from pilenet.solvers.errors import InputError
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.reader import load_study, read_toml
from pilenet.studies.study import Document, Provenance, Study

logger = logging.getLogger("pilenet")

_NEW_TERMS = ("targets", "costs", "carbon", "geogrids", "checks")


def repriced_rows(stores: Sequence[tuple[str, Store]], path: Path) -> list[Rows]:
    """`path` is a whole study, or a file with only the tables that change."""
    written = read_toml(path)
    whole = None if set(written) <= set(_NEW_TERMS) else load_study(path)
    olds = [stored_study(store.manifest, any_revision=True) for _, store in stores]
    if whole:
        differences = [_solver_differences(old, whole) for old in olds]
        if all(differences):
            raise InputError(
                f"{path} differs from the stored study in {', '.join(differences[0])}, which needs a new sweep. "
                "--study can change only prices, targets and checks."
            )
        for (label, _), changes in zip(stores, differences, strict=True):
            if changes:
                logger.warning(
                    "%s keeps its own %s; only prices, targets and checks change.", label, ", ".join(changes)
                )
    rows = []
    for (label, store), old in zip(stores, olds, strict=True):
        document = _with_terms_of(old, whole) if whole else old.resolved() | _keeping_inputs(old, written)
        stream = _RepricedStream(
            store, old, Study(document, Provenance(file=str(path), later_checks=old.provenance.later_checks))
        )
        fixed = fixed_inputs(stream.study, stream.swept, stream.schema.names)
        rows.append(Rows(label, stream.schema, stream=stream, fixed=fixed, not_checked=stream.not_checked))
    return rows


def _further(study: Study) -> set[str]:
    return {quantity.name for quantity in study.model.assessment_inputs}


def _solver_differences(old: Study, new: Study) -> list[str]:
    swept = old.names.replaced_by([axis.name for axis in old.sweep])

    def solver_terms(study: Study) -> dict[str, Any]:
        inputs = {name: value for name, value in study.inputs.items() if name not in swept | _further(study)}
        layers = study.site.layers if study.site else None
        return {"model": study.model.name, "layers": layers, "envelope": study.resolved().get("envelope"), **inputs}

    return list(changed_keys(solver_terms(old), solver_terms(new)))


def _with_terms_of(old: Study, new: Study) -> Document:
    further = _further(old)
    document = {key: value for key, value in old.resolved().items() if key not in _NEW_TERMS}
    document |= {key: new.resolved()[key] for key in _NEW_TERMS if key in new.resolved()}
    for table in ("inputs", "site"):
        kept = {key: value for key, value in old.resolved().get(table, {}).items() if key not in further}
        document[table] = kept | {key: value for key, value in new.resolved().get(table, {}).items() if key in further}
    return document


def _keeping_inputs(old: Study, tables: Document) -> Document:
    """New tables that keep the inputs which they do not mention: new prices alone do not thin the caps."""
    return {
        name: {key: value for key, value in old.resolved().get(name, {}).items() if key in _further(old)} | table
        if isinstance(table, dict) and name != "targets"
        else table
        for name, table in tables.items()
    }


class _RepricedStream:
    """A store's rows with new totals and feasibility. DuckDB asks it for a fresh stream at each scan."""

    def __init__(self, store: Store, old: Study, new: Study) -> None:
        self.store, self.study = store, new
        stored = {column.name: column for column in store.manifest.columns}
        self._refuse_changed_products(old)
        example = example_design(old, store.manifest)
        self.swept = list(example)
        self.evaluator = evaluator = Evaluator(new, example)
        batch, self.not_checked = evaluator.example, evaluator.not_checked
        same_data = all(old.inputs.get(name) == new.inputs.get(name) for name in _further(new))
        same_data &= _strengths(old) == _strengths(new)
        self.reassess = not same_data or any(check.output.name not in stored for check in evaluator.checks)
        if self.reassess and store.manifest.outdated:
            raise InputError(store.manifest.outdated)
        self.requirements = evaluator.requirements

        outputs = evaluator.outputs
        solver_outputs = [quantity.name for quantity in new.model.outputs]
        redone = [name for name in outputs if name in new.totals or (self.reassess and name not in solver_outputs)]
        self.redo = Evaluator(new, example, wanted=redone)
        if new.envelope and (self.reassess or any(need.name in new.totals for need in self.requirements)):
            raise new.refusal(
                f"{store.folder} holds only the worst of its envelope's cases, so this needs a new sweep."
            )
        needed = [need.column for need in self.requirements if need.column not in (*redone, *batch.values)]
        if lacking := [name for name in (*needed, *(solver_outputs if self.reassess else ())) if name not in stored]:
            raise new.refusal(f"this needs {', '.join(dict.fromkeys(lacking))}, which {store.folder} did not keep.")
        self.read = {name: outputs.get(name) for name in (*needed, *(solver_outputs if self.reassess else ()))}

        # Inputs that the new terms may have changed are stated afresh too.
        restated = [name for name in stored if name in _further(new) and name in batch and name not in self.swept]
        self.fresh = {name: outputs.get(name) or new.names[name] for name in (*restated, *redone)} | {
            FEASIBLE.name: FEASIBLE
        }
        stale = {*self.fresh, GOVERNING_CASE, *(Evaluator(old, example).outputs.keys() - outputs.keys())}
        if new.envelope:
            stale |= {f"{worst}_{name}" for worst in ("lowest", "highest") for name in old.totals}
        self.passed = [name for name in stored if name not in stale]
        types = {name: pa.float32() for name in redone} | dict.fromkeys((*new.totals, *restated), pa.float64())
        fields = {field.name: field.type for field in parts.arrow_schema(stored.values())} | types
        order = dict.fromkeys([*(name for name in stored if name in (*self.passed, *self.fresh)), *self.fresh])
        self.schema = pa.schema([(name, fields[name]) for name in order])

    def __arrow_c_schema__(self) -> object:
        return self.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return pa.RecordBatchReader.from_batches(self.schema, self._batches()).__arrow_c_stream__(requested_schema)

    def _batches(self) -> Iterator[pa.RecordBatch]:
        for path in self.store.rows.files:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                for stored in file.iter_batches(parts.ROW_GROUP_SIZE, columns=self.passed):
                    fresh = parts.to_arrow(self.fresh, self._reprice(stored))
                    columns = [
                        (fresh[name].combine_chunks() if name in self.fresh else stored[name])
                        for name in self.schema.names
                    ]
                    yield pa.RecordBatch.from_arrays(columns, names=self.schema.names).cast(self.schema)

    def _reprice(self, stored: pa.RecordBatch) -> dict[str, Array]:
        batch = self.study.batch({name: _encoded(self.study.names[name], stored[name]) for name in self.swept})
        read = {name: stored[name].to_numpy(zero_copy_only=False) for name in self.read}
        status = {STATUS.name: _encoded(STATUS, stored[STATUS.name]).astype(np.uint8)}
        solved = Batch({**batch.values, **read, **status}, batch.ground)
        results = self.redo.assess(solved)
        results[FEASIBLE.name] = self.evaluator.feasibility(results)
        return {name: np.broadcast_to(results[name], len(stored)) for name in self.fresh}

    def _refuse_changed_products(self, old: Study) -> None:
        def stiffnesses(study: Study) -> dict[str, float]:
            return {
                product.name: product.stiffness for product in (study.catalogue.products if study.catalogue else ())
            }

        if stiffnesses(old) != stiffnesses(self.study):
            raise self.study.refusal("[[geogrids]] must keep the stored products and stiffnesses; or sweep again.")


def _strengths(study: Study) -> dict[str, float]:
    return {product.name: product.strength for product in (study.catalogue.products if study.catalogue else ())}


def _encoded(quantity: Quantity, column: pa.Array) -> Array:
    if quantity.choices:
        column = pc.index_in(column, value_set=pa.array(quantity.choices)).cast(pa.float64())
    return np.asarray(column.to_numpy(zero_copy_only=False))
