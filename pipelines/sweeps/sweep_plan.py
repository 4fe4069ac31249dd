"""What a sweep of a study would write, and what that would take."""

import io
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.input_ranges import ranges_of_axes, ranges_of_table
from pilenet.pipelines.sweeps.sources import CaseTable, Source, source_of
from pilenet.pipelines.sweeps.stored_study import fingerprint, fixed_inputs
from pilenet.results.store import parts
from pilenet.results.store.layout import PartLayout
from pilenet.results.store.manifest import DESIGN, Manifest, StoredColumn
from pilenet.results.version import pilenet_version
from pilenet.solvers.arguments import require_names
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.quantities import Quantity
from pilenet.studies.study import Study

# A long run compresses more like a whole part, so each trial run of a large sweep has a thousandth of its designs.
_TRIAL_RUNS, _TRIAL_SHARE, _FEWEST_TRIAL_ROWS, _MOST_TRIAL_ROWS = 8, 1e-3, 2**12, 2**15


@dataclass(frozen=True)
class SweepEstimate:
    bytes_per_design: float
    seconds_per_design: float  # on one core of this machine


@dataclass(frozen=True)
class SweepPlan:
    """All that a worker needs to turn a range of designs into a part."""

    study: Study
    evaluator: Evaluator
    source: Source
    kept: Mapping[str, Quantity]
    repeating: Sequence[str]
    fingerprint: str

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
            self.study.resolved(),
            asdict(self.study.provenance),
            self.study.model.revision,
            tuple(map(str, self.study.files)),
        )

    def estimate(self) -> SweepEstimate:
        """Estimate the size and time by solving and encoding a few short runs of designs from across the sweep."""
        runs = list(self._trial_runs())
        # Neither loading the kernels nor preparing a screen is part of the rate.
        for run in runs if self.evaluator.screens else [range(1)]:
            self.table(run)
        buffer, began = io.BytesIO(), time.thread_time()
        parts.write_rows(buffer, iter([pa.concat_tables(map(self.table, runs))]), self.repeating, "")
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
    if isinstance(source, CaseTable):
        ranges = ranges_of_table(study, source.table)
    else:
        ranges = ranges_of_axes(study, study.sweep, math.prod(source.shape))
    evaluator = Evaluator(study, first, ranges=ranges)
    kept = {DESIGN.name: DESIGN} | evaluator.quantities
    if columns is not None:
        columns = require_names("columns", columns)
        for name in columns:
            if name not in kept:
                raise InputError(f'there is no column "{name}" to keep. {suggest(name, kept)}')
        always = (DESIGN.name, *first, STATUS.name, FEASIBLE.name)
        kept = {name: quantity for name, quantity in kept.items() if name in (*always, *columns)}
    continuous = any(axis.continuous for axis in study.sweep) or not study.sweep
    repeating = [] if continuous else [name for name in kept if name in first or name in study.names.declared]
    # The revision is in each part's stamp, so that a part copied from a store of another revision is never used.
    mark = fingerprint(study, source.describe(), list(kept), study.model.revision)
    return SweepPlan(study, evaluator, source, kept, repeating, mark)
