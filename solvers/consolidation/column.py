"""The whole profile under `piled_embankment`, consolidating and creeping as one column. See docs/settlement.md."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pilenet.solvers.checks.common import NO_OR_YES
from pilenet.solvers.consolidation import inversion, timing
from pilenet.solvers.consolidation.timing import DESIGN_LIFE, FILLING_TIME, SIDEWAYS_DRAINAGE, WAITING_TIME
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.ground import CH, CV, SECONDARY_STRAIN
from pilenet.solvers.model import Batch, DerivedOutput, once_a_site
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.stiffness import BY_MODULUS, laws_given

if TYPE_CHECKING:
    from pilenet.solvers.consolidation.column_kernel import Scheme

# In a stretch. benchmarks/time_accuracy.py shows what they give.
_SUBLAYERS, _SUBLAYERS_IF_STRESS_DEPENDENT, _GRADING = 12, 16, 1.9
# Designs times layers that are solved together: enough to hide the Python, and few enough to stay in cache.
_CHUNK = 2**16
# Two drainage cases whose residual settlements are this close [mm] tie, so that rounding does not choose between them.
_TIE_RATIO, _TIE = 1.0005, 0.02
# The solver's own error may tip the choice within this share of the leap that the settlement at opening then takes.
_NEAR_TIE = 0.01


class Progress(NamedTuple):
    """Settlement in mm, with shape (stretches, times). The stretches are the layers, one of them cut at the tips."""

    compression: Array  # in the long term; it sums to `settlement`
    consolidated: Array
    creep: Array
    creep_rate: Array  # for a tenfold time, once consolidated
    creep_start: Array  # year: a geometric mean, weighted by that rate; NaN with no creep


def settlement_at(solved: Batch, times: Array) -> Array:
    """Settlement [mm] with creep, with shape (times, designs), at times [year] from the middle of filling.

    `times` has shape (times, 1) or (times, designs).
    """
    settled = np.empty((len(times), max(solved.size, times.shape[1])), np.float32)
    for designs, column in _in_chunks(solved, settled.shape[1]):
        settled[:, designs] = column.settlement(_cut(times, designs), column.drains_sideways())[0]
    return settled


def progress(design: Batch, times: Array) -> Progress:
    """One solved design's settlement in each stretch, at these times [year]. The times stand in for designs."""
    column = _Column(design)
    sums = column.sums(times[None], [column.drains_sideways()], len(design.layers) + 1, 5)[0, 0, ::-1]
    compression, consolidated, creep, rate, weighted_start = sums.astype(np.float64).transpose(1, 0, 2)
    scale = design["settlement"].item() / compression[:, 0].sum()
    start = np.exp(np.divide(weighted_start, rate, out=np.full_like(rate, np.nan), where=rate > 0))
    return Progress(scale * compression, scale * consolidated, MM_PER_M * creep, MM_PER_M * np.log(10) * rate, start)


def drains_sideways(solved: Batch) -> Array:
    """Where the results in time come from the case in which water also leaves sideways."""
    return _Column(solved).drains_sideways()


def solve_in_time(batch: Batch, mark_ties: bool = False) -> dict[str, Array]:
    """The solver's outputs and the columns of `OUTPUTS`, from one solve. A near tie of drainage is marked as 0.5."""
    found: dict[str, Array] = {}
    for designs, column in _in_chunks(batch, batch.size):
        in_time = zip((output.quantity.name for output in OUTPUTS), column.governing(mark_ties), strict=True)
        for name, values in (*column.outputs.items(), *in_time):
            if name not in found:
                found[name] = np.empty(batch.size, np.uint8 if name == "status" else np.float32)
            found[name][designs] = values
    return found


def opening_and_residual(solved: Batch) -> dict[str, Array]:
    """The columns of `OUTPUTS`."""
    found = solve_in_time(solved)
    return {output.quantity.name: found[output.quantity.name] for output in OUTPUTS}


class _Column:
    """The ground under some solved designs. Its stresses and strains are found once, for any times and drainage."""

    def __init__(self, batch: Batch) -> None:
        self.batch, (edges, self.method), self.named = batch, _method(batch), _columns(batch) | _layer_columns(batch)
        outputs, self.means, self.order = solver.packed_sublayers(batch, edges)
        self.outputs = timing.solve_if_possible(lambda _: outputs, batch)
        has_sides = np.isfinite(batch["crest_width"])
        self.typed_sideways = has_sides & batch.chosen(SIDEWAYS_DRAINAGE, "true")
        # With no opening there is no residual settlement to compare, and the slower case is taken.
        self.undecided = has_sides & batch.chosen(SIDEWAYS_DRAINAGE, "worse") & (WAITING_TIME.name in batch)

    def drains_sideways(self) -> Array:
        return self.governing()[2] if self.undecided.any() else self.typed_sideways

    def governing(self, mark_ties: bool = False) -> tuple[Array, Array, Array]:
        """The settlements at and after opening [mm] in the case that is used, and where that case drains sideways."""
        opening = self.batch[WAITING_TIME.name]
        times = np.stack(np.broadcast_arrays(opening, opening + self.batch[DESIGN_LIFE.name]))
        cases = [self.typed_sideways, self.typed_sideways | self.undecided][: 1 + self.undecided.any()]
        at_opening, at_end = self.settlement(times, *cases).transpose(1, 0, 2)
        residual = np.maximum(at_end - at_opening, 0)
        lead = residual[-1] - (_TIE_RATIO * residual[0] + _TIE)
        worse = self.undecided & (lead > 0)
        sideways = self.typed_sideways | worse
        if mark_ties:
            sideways = np.where(np.abs(lead) < _NEAR_TIE * np.abs(at_opening[-1] - at_opening[0]), 0.5, sideways)
        at_opening, residual = (np.where(worse, both[-1], both[0]) for both in (at_opening, residual))
        return at_opening, residual, sideways

    def settlement(self, times: Array, *sideways: Array) -> Array:
        """Settlement [mm], with shape (cases of drainage, times, designs)."""
        compression, consolidated, creep = self.sums(times, sideways, 1, 3)[:, :, 0].transpose(2, 0, 1, 3)
        return np.asarray(np.maximum(self.outputs["settlement"] * (consolidated / compression) + MM_PER_M * creep, 0))

    def sums(self, times: Array, sideways: Sequence[Array], groups: int, fields: int) -> Array:
        """The kernel's results, in the batch's order. They mean nothing for a design that is not solved."""
        # Imported here so that reading a model's declaration does not load numba.
        from pilenet.solvers.consolidation import column_kernel as kernel
        from pilenet.solvers.kernels import packs

        means, order, size = self.means, self.order, max(self.batch.size, times.shape[1])
        if len(order) == 1:  # Designs that differ only in their timing share one solution.
            means, order = means[:1], np.arange(size, dtype=np.uint32)
        names = (*kernel.TimingColumns._fields, *kernel.DrainageColumns._fields)
        columns = [*(self.named[name] for name in names), np.stack(np.broadcast_arrays(*sideways)), times]
        padded, tables = packs.in_whole_packs(order), kernel.allocate(len(self.batch.layers), self.method)
        results = packs.results_table(len(sideways) * len(times) * groups * fields, len(padded))
        shape = (len(sideways), len(times), groups, fields, -1)
        kernel.consolidate_packs(*packs.arrange(columns, padded), means, self.method, tables, results.reshape(shape))
        return packs.restore(results, order, size).reshape(shape)


def _in_chunks(solved: Batch, size: int) -> Iterator[tuple[slice, _Column]]:
    step = max(_CHUNK // len(solved.layers), 1)
    for start in range(0, size, step):
        designs = slice(start, start + step)
        yield designs, _Column(solved.take(designs))


def _cut(column: Array, designs: slice) -> Array:
    return column[..., designs] if column.shape[-1] > 1 else column


def _columns(batch: Batch) -> dict[str, Array]:
    """The fields of the kernel's `TimingColumns`."""
    fill = batch["fill_unit_weight"] * batch["fill_height"]
    width = (batch["crest_width"] + batch["side_slope"] * batch["fill_height"]) / 2
    return {
        "pile_length": batch["pile_length"],
        "load": fill + batch["surcharge"],
        "fill_share": fill / (fill + batch["surcharge"]),
        "soil_share": 1 - batch["replacement_ratio"],
        "per_width_squared": 1 / width**2,
        "cv_factor": batch[timing.CV_FACTOR.name],
        "base_drains": batch.chosen(timing.DRAINAGE, "both"),
        "filling_time": batch[FILLING_TIME.name],
        "opening": batch.values.get(WAITING_TIME.name, np.array([np.inf])),
    }


@once_a_site()
def _layer_columns(batch: Batch) -> dict[str, Array]:
    """The fields of its `DrainageColumns`."""
    ground = batch.layers
    cv = ground.filled(CV.name, 1.0)  # Only a free-draining layer lacks one, and there it plays no part.
    return {
        "top": ground.tops,
        "thickness": ground["thickness"],
        "cv": cv,
        "ch": ground.filled(CH.name, cv),
        "free_draining": timing.drains_freely(batch),
        "secondary_strain": ground.filled(SECONDARY_STRAIN.name, 0.0),
    }


def _edges(batch: Batch) -> Array:
    """Where a stretch is cut, as shares of it. Pressure, stress and the start of creep change fastest at its ends."""
    by_moduli = all(laws[0] == BY_MODULUS for laws in laws_given(batch.layers))
    rising = np.linspace(0, 1, (_SUBLAYERS if by_moduli else _SUBLAYERS_IF_STRESS_DEPENDENT) + 1) ** _GRADING
    return np.asarray(rising / (rising + rising[::-1]))


@once_a_site(timing.FILLING_STAGES.name)
def _method(batch: Batch) -> tuple[Array, "Scheme"]:
    from pilenet.solvers.consolidation.column_kernel import Scheme

    edges, points = _edges(batch), timing.stages(batch)
    stages = np.column_stack([points[:-1, 0], points[1:, 0], np.diff(points[:, 1])])
    constants = (np.stack([part.real, part.imag], axis=-1) for part in (inversion.POLES, inversion.WEIGHTS.T))
    parts = (np.diff(edges), stages[stages[:, 2] > 0], *constants)
    return edges, Scheme(*(np.ascontiguousarray(part, np.float32) for part in parts))


OPENING_SETTLEMENT = Quantity("opening_settlement", "mm", "settlement reached at opening, with creep")
RESIDUAL_SETTLEMENT = Quantity(
    "residual_settlement", "mm", "settlement from opening to the end of the design life, with creep"
)
SIDEWAYS_DRAINAGE_USED = Quantity(
    "sideways_drainage_used", "", "whether water also leaves sideways in the results in time", choices=NO_OR_YES
)
OUTPUTS = tuple(
    DerivedOutput(quantity, opening_and_residual, timing.lacks, expensive=True)
    for quantity in (OPENING_SETTLEMENT, RESIDUAL_SETTLEMENT, SIDEWAYS_DRAINAGE_USED)
)
