"""What a sweep of a study would write, and what that would take."""

import io
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from pilenet.pipelines.evaluation.evaluator import FEASIBLE, STATUS, Evaluator, column_length, take
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.grounds import Grounds, grounds_of_arrays, grounds_of_axes
from pilenet.pipelines.evaluation.input_ranges import InputRanges, ranges_of_axes, ranges_of_table
from pilenet.pipelines.evaluation.screens import InDoubt
from pilenet.pipelines.sweeps.sources import CaseTable, Source, source_of
from pilenet.pipelines.sweeps.stored_study import fingerprint, fixed_inputs
from pilenet.results.store import parts
from pilenet.results.store.layout import PartLayout, smaller_boxes
from pilenet.results.store.manifest import DESIGN, Manifest, StoredColumn
from pilenet.results.version import pilenet_version
from pilenet.solvers.arguments import require_names
from pilenet.solvers.cross_section.remembered import MADE
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.solvers.status import is_solved
from pilenet.studies.missing_data import require_data, spanning
from pilenet.studies.study import Study

# A long run compresses more like a whole part, so each trial run of a large sweep has a thousandth of its designs.
_TRIAL_RUNS, _TRIAL_SHARE, _FEWEST_TRIAL_ROWS, _MOST_TRIAL_ROWS = 8, 1e-3, 2**12, 2**15
_FULL_CHECKS_A_PART, _FULL_CHECKS_TIMED, _SECTIONS_TRIED = 4096, 32, 3
_GROUNDS_TRIED = 512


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
        groups = smaller_boxes(self.source.shape, designs, parts.ROW_GROUP_SIZE)
        parts.write_rows(file, map(self.table, groups), self.repeating, parts.stamp_of(self.fingerprint, designs))

    def table(self, designs: range) -> pa.Table:
        return self._as_table(self.evaluator(self.source.columns(designs)), designs)

    def in_order(self, remaining: Sequence[range]) -> list[range]:
        """Parts that have the same grounds follow each other, so that a worker need not keep every ground's table."""
        if not (grounds := self.evaluator.grounds):
            return list(remaining)
        return sorted(remaining, key=lambda designs: grounds.numbers(self.source.columns(designs[:1])).item())

    @cached_property
    def _trial(self) -> Evaluator:
        """An evaluator for a few scattered designs, which makes no table and no full check."""
        return self.evaluator.in_bulk(self.evaluator.ranges, InDoubt.BLANK)

    @cached_property
    def _tried(self) -> dict[str, Array]:
        """The results of designs from across the sweep or, if none can need a full check, of its first."""
        ranges = self._ranges_in_doubt
        return self._trial(self._in_few_sections(ranges.designs) if ranges else self.source.columns(range(1)))

    @property
    def _ranges_in_doubt(self) -> InputRanges | None:
        return self.evaluator.ranges if self.evaluator.deferred.keys() - self.evaluator.slow else None

    @cached_property
    def full_checks(self) -> float:
        """About how many full checks the sweep takes, with those that prepare its screens."""
        if not (ranges := self._ranges_in_doubt):
            return 0.0
        in_doubt = len(self._trial.undecided(self._tried)) / column_length(self._tried) * ranges.count
        return in_doubt * (1 + len(self.study.envelope)) + self._preparing(slow=False)

    def _preparing(self, *, slow: bool) -> float:
        """The full checks that the screens are prepared from: those of the slow checks, or of the others."""
        ranges, screens = self.evaluator.ranges, self.evaluator.screens.values()
        alike = [each for each in screens if each.check.is_slow == slow]
        count = sum(each.cost * ranges.sections[each.check.name] for each in alike) if ranges else 0.0
        return count * (1 + len(self.study.envelope))

    def manifest(self, most_rows: int | None = None) -> Manifest:
        first = self.source.columns(range(1))
        results = self._tried | {DESIGN.name: np.zeros(1, np.int64)}
        inputs = {*first, *self.study.names.declared}
        columns = (
            StoredColumn(
                name, parts.type_name(quantity, results[name]), quantity.unit, quantity.meaning, name in inputs
            )
            for name, quantity in self.kept.items()
        )
        axes = self.source.axes if isinstance(self.source, Grid) else ()
        rows_in_time = int(_FULL_CHECKS_A_PART * math.prod(self.source.shape) / max(self.full_checks, 1))
        return Manifest(
            pilenet_version(),
            self.fingerprint,
            self.source.describe(),
            {axis.name: axis.quantity.decode(axis.values).tolist() for axis in axes},
            PartLayout.of(self.source.shape, most_rows, rows_in_time),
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
        trial = self._trial
        runs = {run: self._in_few_sections(self.source.columns(run), 1) for run in self._trial_runs()}
        # Loading the kernels is no part of the rate, and the screens are counted among the full checks.
        for columns in runs.values() if trial.screens else [self.source.columns(range(1))]:
            trial(columns)
        buffer, began = io.BytesIO(), time.process_time()
        table = pa.concat_tables(self._as_table(trial(columns), run) for run, columns in runs.items())
        solved = time.process_time()
        parts.write_rows(buffer, iter([table]), self.repeating, "")
        seconds = (time.process_time() - solved) / len(table)
        grounds = self.evaluator.grounds
        seconds += self._seconds_by_tables(grounds) if grounds else (solved - began) / len(table)
        if self.full_checks:
            seconds += self.full_checks * self._seconds_a_full_check() / math.prod(self.source.shape)
        seconds += self._preparing(slow=True) * MADE.seconds / max(MADE.count, 1) / math.prod(self.source.shape)
        return SweepEstimate(buffer.tell() / len(table), seconds)

    def _as_table(self, results: Values, designs: range) -> pa.Table:
        numbers = np.arange(designs.start, designs.stop, dtype=np.int64)
        return parts.to_arrow(self.kept, {**results, DESIGN.name: numbers})

    def _in_few_sections(self, columns: Values, count: int = _SECTIONS_TRIED) -> dict[str, Array]:
        """The designs, moved to the cross-sections of the first few, so that a trial prepares few screens."""
        names = [name for screens in self.evaluator.screens.values() for name in screens.names]
        return {**columns} | {name: np.resize(columns[name][:count], len(columns[name])) for name in names}

    def _seconds_by_tables(self, grounds: Grounds) -> float:
        """The time to work out a design, with its share of its ground's table. A few grounds stand in for all."""
        trial = self.evaluator.in_bulk(self.evaluator.ranges, InDoubt.BLANK, replace(grounds, all_come=False))
        size, count = math.prod(self.source.shape), math.prod(grounds.shape)
        few = grounds.columns(np.resize(np.linspace(0, count - 1, _GROUNDS_TRIED, dtype=int), _MOST_TRIAL_ROWS))
        columns = {**self.source.columns(range(min(size, _MOST_TRIAL_ROWS))), **{key: few[key] for key in grounds.axes}}
        columns = self._in_few_sections({name: np.resize(each, _MOST_TRIAL_ROWS) for name, each in columns.items()}, 1)
        times = []
        for designs in (take(columns, slice(1)), columns, columns):
            trial(designs)
            times.append(time.process_time())
        tabulating, looking_up = np.diff(times)
        per_ground = max(tabulating - looking_up, 0) / min(count, _GROUNDS_TRIED)
        return float(looking_up / _MOST_TRIAL_ROWS + per_ground * min(count / size, 1))

    def _seconds_a_full_check(self) -> float:
        evaluator = self.evaluator
        assert evaluator.ranges
        full = Evaluator(self.study, evaluator.varied, evaluator.deferred.keys() - evaluator.slow)
        full(evaluator.varied)
        began = time.process_time()
        status = full(take(evaluator.ranges.designs, slice(_FULL_CHECKS_TIMED)))[STATUS.name]
        return (time.process_time() - began) / max(is_solved(status).sum(), 1) / (1 + len(self.study.envelope))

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
    require_data(study, source.table if isinstance(source, CaseTable) else spanning(study.sweep))
    if isinstance(source, CaseTable):
        ranges, grounds = ranges_of_table(study, source.table), grounds_of_arrays(study, source.table)
    else:
        size = math.prod(source.shape)
        ranges, grounds = ranges_of_axes(study, study.sweep, size), grounds_of_axes(study, study.sweep, size)
    evaluator = Evaluator(study, first, ranges=ranges, grounds=grounds)
    kept = {DESIGN.name: DESIGN} | evaluator.quantities
    swept = source.table if isinstance(source, CaseTable) else {axis.name: axis.values for axis in study.sweep}
    kept |= {name: kept[name].narrowed_to(values) for name, values in swept.items()}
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
