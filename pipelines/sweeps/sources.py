"""Sources of designs. Each turns a range of design indices into columns of inputs, without building the rest."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.input_ranges import at_shares
from pilenet.pipelines.sweeps.sampling import latin_hypercube, sobol_points
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis
from pilenet.studies.cases import read_cases
from pilenet.studies.study import Study

MAX_DESIGNS = 10**12
MAX_SAMPLE = 2**30


@dataclass(frozen=True)
class SampledDesigns:
    """A Sobol or Latin-hypercube sample. A stepped axis gives only its own values."""

    axes: Sequence[Axis]
    method: str
    count: int
    seed: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.count,)

    def columns(self, designs: range) -> dict[str, Array]:
        draw = sobol_points if self.method == "sobol" else latin_hypercube
        shares = draw(np.arange(designs.start, designs.stop, dtype=np.uint64), len(self.axes), self.count, self.seed)
        return {axis.name: at_shares(axis, share) for axis, share in zip(self.axes, shares, strict=True)}

    def describe(self) -> dict[str, Any]:
        return {"kind": self.method, "count": self.count, "seed": self.seed}


@dataclass(frozen=True)
class CaseTable:
    """The rows of a table."""

    table: dict[str, Array]
    first_case: dict[str, float | str]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(next(iter(self.table.values()))),)

    def columns(self, designs: range) -> dict[str, Array]:
        return {name: column[designs.start : designs.stop] for name, column in self.table.items()}

    def describe(self) -> dict[str, Any]:
        digest = hashlib.sha256()
        for name, column in self.table.items():
            digest.update(name.encode() + column.astype("<f8").tobytes())
        return {"kind": "table", "first_case": self.first_case, "sha256": digest.hexdigest()}


# Each has a `shape`; `columns`, which are encoded and have a row per design or one value for all; and `describe`, which
# is what a manifest records of it.
Source = Grid | SampledDesigns | CaseTable


def source_of(study: Study) -> Source:
    """What the study sweeps."""
    if study.sample and study.sample.file:
        table = read_cases(Path(study.sample.file), study.names)
        return CaseTable(table, {name: study.names[name].decode(column[:1]).item() for name, column in table.items()})
    if study.sample and study.sample.count:
        if study.sample.count > MAX_SAMPLE:
            raise study.refusal(f"a sample of {study.sample.count:,} is past the limit of {MAX_SAMPLE:,}.")
        return SampledDesigns(study.sweep, study.sample.method, study.sample.count, study.sample.seed)
    if not study.sweep:
        raise study.refusal("there is nothing to sweep; add a [sweep] table, or use `pilenet solve` for one design.")
    for axis in study.sweep:
        if axis.continuous:
            raise InputError(
                f"{study.provenance.file}, [sweep] {axis.name}: a grid needs steps; add step or count to the range."
            )
    grid = Grid(study.sweep)
    if (size := grid.size) > MAX_DESIGNS:
        raise study.refusal(
            f"[sweep] has {size:,} designs ({' x '.join(map(str, grid.shape))}), past the limit of {MAX_DESIGNS:,}. "
            "Use coarser steps, a [sample], or `pilenet optimize`."
        )
    return grid
