"""What a sweep of a study would write, and what that would take."""

import hashlib
import io
import json
import math
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator
from pilenet.pipelines.sweeps.sources import Grid, Source, source_of
from pilenet.results.store import parts
from pilenet.results.store.layout import PartLayout
from pilenet.results.store.manifest import DESIGN, Manifest, StoredColumn
from pilenet.results.version import pilenet_version
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.ground import LAYER_COLUMNS, layer_input_name
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.builder import rebuild_study
from pilenet.studies.study import Provenance, Study

# The tables that can change a stored row. A table that is added to study files belongs here if it can.
_RESULT_TABLES = ("model", "site", "inputs", "sweep", "targets", "costs", "carbon", "geogrids", "checks", "envelope")
# Longer runs compress more as a part does, so a large sweep is tried on a thousandth of its designs a run.
_TRIAL_RUNS, _TRIAL_SHARE, _FEWEST_TRIAL_ROWS, _MOST_TRIAL_ROWS = 8, 1e-3, 2**12, 2**15


def fingerprint(study: Study, *others: object) -> str:
    """Equal for studies that give the same results, however their files are written."""
    tables = {table: study.document[table] for table in _RESULT_TABLES if table in study.document}
    text = json.dumps([_as_floats(tables), *others], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def stored_study(manifest: Manifest) -> Study:
    """The study that a store was swept from."""
    provenance: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value for key, value in manifest.provenance.items()
    }
    return rebuild_study(manifest.study, Provenance(**provenance))


def example_design(study: Study, manifest: Manifest) -> dict[str, Array]:
    """The swept inputs of a store, with the values of one design."""
    if "first_case" in manifest.source:
        return {name: study.names[name].encode([value]) for name, value in manifest.source["first_case"].items()}
    return {axis.name: axis.values[:1] for axis in study.sweep}


def fixed_inputs(study: Study, swept: Collection[str], columns: Collection[str]) -> dict[str, float | str]:
    """The finite inputs, layers' properties included, that are the same in every row and are not among its columns."""
    layers = enumerate(study.site.layers if study.site else (), 1)
    values = {
        layer_input_name(number, name): value
        for number, layer in layers
        for name, value in layer.items()
        if name in LAYER_COLUMNS
    }
    for name, value in study.inputs.items():
        if math.isfinite(value):
            values[name] = study.names[name].decode(np.array([value])).item()
    varying = {*study.names.replaced_by(swept), *columns}
    return {name: value for name, value in values.items() if name not in varying}


@dataclass(frozen=True)
class SweepEstimate:
    bytes_per_design: float
    seconds_per_design: float  # on one core of this machine


@dataclass(frozen=True)
class SweepPlan:
    """All that a worker needs to turn a range of designs into a part."""

    evaluator: Evaluator
    source: Source
    kept: Mapping[str, Quantity]
    repeating: Sequence[str]
    fingerprint: str

    @property
    def study(self) -> Study:
        return self.evaluator.study

    def continuing(self, stored: Manifest) -> "SweepPlan":
        """The plan under a store's own fingerprint, if its study is this one as this release reads it.

        A release that adds an input with a default fingerprints the same file otherwise.
        """
        try:
            today = fingerprint(stored_study(stored), stored.source, [column.name for column in stored.columns])
        except InputError:
            return self
        return replace(self, fingerprint=stored.fingerprint) if today == self.fingerprint else self

    def write(self, file: BinaryIO, designs: range) -> None:
        groups = (
            designs[start : start + parts.ROW_GROUP_SIZE] for start in range(0, len(designs), parts.ROW_GROUP_SIZE)
        )
        parts.write_rows(file, map(self.table, groups), self.repeating, parts.stamp_of(self.fingerprint, designs))

    def table(self, designs: range) -> pa.Table:
        results = self.evaluator(self.source.columns(designs))
        return parts.to_arrow(
            self.kept, results | {DESIGN.name: np.arange(designs.start, designs.stop, dtype=np.int64)}
        )

    def manifest(self, most_rows: int | None = None) -> Manifest:
        first = self.source.columns(range(1))
        results = self.evaluator(first) | {DESIGN.name: np.zeros(1, np.int64)}
        inputs = {*first, *self.study.names.declared}
        columns = (
            StoredColumn(
                name, parts.type_name(quantity, results[name]), quantity.unit, quantity.meaning, name in inputs
            )
            for name, quantity in self.kept.items()
        )
        axes = self.source.axes if isinstance(self.source, Grid) else ()
        return Manifest(
            pilenet_version(),
            self.fingerprint,
            self.source.describe(),
            {axis.name: axis.quantity.decode(axis.values).tolist() for axis in axes},
            PartLayout.of(self.source.shape, most_rows),
            tuple(columns),
            fixed_inputs(self.study, first, self.kept),
            self.evaluator.not_checked,
            self.study.document,
            asdict(self.study.provenance),
        )

    def estimate(self) -> SweepEstimate:
        """From solving and encoding a few short runs of designs, spread over the sweep."""
        self.table(range(1))  # loading the kernel is not part of the rate
        buffer, began = io.BytesIO(), time.thread_time()
        runs = list(self._trial_runs())
        parts.write_rows(buffer, [pa.concat_tables(map(self.table, runs))], self.repeating, "")
        rows = sum(map(len, runs))
        return SweepEstimate(buffer.tell() / rows, (time.thread_time() - began) / rows)

    def _trial_runs(self) -> Iterator[range]:
        size = math.prod(self.source.shape)
        most = max(_MOST_TRIAL_ROWS // (1 + len(self.study.envelope)), _FEWEST_TRIAL_ROWS)
        rows = int(np.clip(_TRIAL_SHARE * size, _FEWEST_TRIAL_ROWS, most))
        starts = np.random.default_rng(0).random(_TRIAL_RUNS) + np.arange(_TRIAL_RUNS)
        for start in sorted({int(share * size / _TRIAL_RUNS) for share in starts}):
            yield range(start, min(start + rows, size))


def plan_sweep(study: Study, columns: Sequence[str] | None = None) -> SweepPlan:
    """`columns` are the results to keep beside the design index, swept inputs, status and feasible; default all."""
    source = source_of(study)
    first = source.columns(range(1))
    evaluator = Evaluator(study, first)
    kept = {DESIGN.name: DESIGN} | evaluator.quantities
    if columns is not None:
        columns = [columns] if isinstance(columns, str) else columns
        for name in columns:
            if name not in kept:
                raise InputError(f'there is no column "{name}" to keep. {suggest(name, kept)}')
        always = (DESIGN.name, *first, STATUS.name, FEASIBLE.name)
        kept = {name: quantity for name, quantity in kept.items() if name in (*always, *columns)}
    continuous = any(axis.continuous for axis in study.sweep) or not study.sweep
    repeating = [] if continuous else [name for name in kept if name in first or name in study.names.declared]
    return SweepPlan(evaluator, source, kept, repeating, fingerprint(study, source.describe(), list(kept)))


def _as_floats(value: Any) -> Any:
    """So that 200 and 200.0 are the same study."""
    if isinstance(value, dict):
        return {key: _as_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_floats(item) for item in value]
    return float(value) if isinstance(value, int) and not isinstance(value, bool) else value
