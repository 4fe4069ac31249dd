"""What a sweep of a study would write, and what that would take."""

import io
import logging
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator
from pilenet.pipelines.evaluation.spread import spread_among, spread_over
from pilenet.pipelines.sweeps.sources import CaseTable, Grid, Source, source_of
from pilenet.pipelines.sweeps.stored_study import fingerprint, fixed_inputs, stored_study
from pilenet.results.store import parts
from pilenet.results.store.layout import PartLayout
from pilenet.results.store.manifest import DESIGN, Manifest, StoredColumn, revisions_in_force
from pilenet.results.version import pilenet_version
from pilenet.solvers.arguments import require_names
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.quantities import Quantity
from pilenet.studies.study import Study

logger = logging.getLogger("pilenet")

# Longer runs compress more as a part does, so a large sweep is tried on a thousandth of its designs a run.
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
    all_columns: bool

    def continuing(self, stored: Manifest, *, overwrite: bool) -> "SweepPlan":
        """The plan with a store's own columns, checks and fingerprint, if its study is this one.

        A later release may add inputs with defaults, outputs and checks. With `overwrite`, those are wanted.
        """
        try:
            old = stored_study(stored)
        except InputError:
            return self
        names = [column.name for column in stored.columns]
        added = [name for name in self.kept if name not in names]
        later_checks = [check.name for check in self.evaluator.checks if check.name not in stored.known_checks]
        if (
            fingerprint(old, stored.source) != fingerprint(self.study, self.source.describe())
            or names != [name for name in self.kept if name in names]
            or (added and not (self.all_columns and stored.has_all_columns(added)))
            or (overwrite and (added or later_checks))
        ):
            return self
        if added or later_checks:
            logger.warning(
                "This store was begun before pilenet had %s, so it goes on without; --overwrite would solve it anew.",
                ", ".join(dict.fromkeys([*later_checks, *(name.removesuffix("_utilisation") for name in added)])),
            )
        evaluator = Evaluator(old, self.evaluator.varied, spread=self.evaluator.spread)
        kept = {name: self.kept[name] for name in names}
        repeating = [name for name in self.repeating if name in kept]
        return replace(self, evaluator=evaluator, kept=kept, repeating=repeating, fingerprint=stored.fingerprint)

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
        model, later_checks = self.study.model, self.evaluator.study.provenance.later_checks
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
            {key: value for key, value in asdict(self.study.provenance).items() if key != "later_checks"},
            model.revision,
            tuple(check.name for check in model.checks if check.name not in later_checks),
            self.all_columns,
        )

    def estimate(self) -> SweepEstimate:
        """From solving and encoding a few short runs of designs, spread over the sweep."""
        runs = list(self._trial_runs())
        # Neither loading the kernels nor preparing a screen is part of the rate.
        for run in runs if self.evaluator.screens else [range(1)]:
            self.table(run)
        buffer, began = io.BytesIO(), time.thread_time()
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
    if isinstance(source, CaseTable):
        spread = spread_among(study, source.table)
    else:
        spread = spread_over(study, study.sweep, math.prod(source.shape))
    evaluator = Evaluator(study, first, spread=spread)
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
    # In the fingerprint, a revision keeps the parts of two apart even where they are copied from folder to folder.
    revisions = revisions_in_force(study.resolved(), source.describe())
    mark = fingerprint(study, source.describe(), list(kept), *revisions)
    return SweepPlan(study, evaluator, source, kept, repeating, mark, all_columns=columns is None)
