"""One design's cross-section, from the start of filling to the long term."""

import math
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.consolidation import timing
from pilenet.solvers.cross_section.loading import Schedule, Step, schedule
from pilenet.solvers.cross_section.mesh import Mesh, lay_mesh
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.messages import Name
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import SOLVED, Status

_empty = partial(np.zeros, 0)
_POINTS_A_COLUMN = 4


@dataclass(frozen=True)
class SectionResult:
    """Movements are in mm, outwards or downwards. Moments are in kN·m a pile, unfactored, with the traffic.

    Numbers are NaN and arrays are empty if the `status` is not OK, and so are those in time if the study lacks their
    data. Rows count from the outer one in.
    """

    status: Status
    settlement: float = math.nan  # on the centre line, in the long term
    greatest_settlement: float = math.nan
    opening_settlement: float = math.nan
    residual_settlement: float = math.nan
    toe_movement: float = math.nan  # the largest at any time, either way
    toe_outward: float = math.nan
    toe_inward: float = math.nan  # positive
    pile_moment: float = math.nan  # the greatest of `row_moments`
    moment_depth: float = math.nan
    row_moments: Array = field(default_factory=_empty)  # each row's greatest, within the design life
    row_offsets: Array = field(default_factory=_empty)
    depth: Array = field(default_factory=_empty)
    moments: Array = field(default_factory=partial(np.zeros, (0, 0)))  # by row and depth, when that row's is greatest
    offset: Array = field(default_factory=_empty)
    surface: Array = field(default_factory=_empty)  # the settlement at each offset, in the long term
    surface_at_opening: Array = field(default_factory=_empty)
    time: Array = field(default_factory=_empty)  # from the middle of filling to the end of the design life
    settlement_history: Array = field(default_factory=_empty)
    toe_history: Array = field(default_factory=_empty)


def lacks(batch: Batch) -> tuple[str, ...]:
    """What the designs need to have a cross-section."""
    return (Name("crest_width"),) if np.isinf(batch["crest_width"]).all() else ()


def analyse(design: Batch, refine: int = 1) -> SectionResult:
    """Solve one design of `piled_embankment`. `refine` divides the elements' size and the steps. It never raises."""
    return design.once((analyse, refine), partial(_analyse, design, refine))


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _analyse(design: Batch, refine: int) -> SectionResult:
    status = design["status"] if "status" in design else timing.solve_if_possible(solver.solve, design)["status"]
    if Status(status.item()) not in SOLVED:
        return SectionResult(Status(status.item()))
    if lacks(design):
        return SectionResult(Status.OUT_OF_RANGE)
    # The blocks are too small to share among threads, which would wait on each other for far longer than they work.
    with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        try:
            return _follow(design, lay_mesh(design, refine), schedule(design, refine))
        except (ArithmeticError, np.linalg.LinAlgError):
            return SectionResult(Status.NOT_CONVERGED)


def _follow(design: Batch, mesh: Mesh, plan: Schedule) -> SectionResult:
    # Imported here so that reading a model's declaration does not load numba.
    from pilenet.solvers.cross_section.stepping import Section

    section = Section(design, mesh)
    states = [section.at_rest]
    for step in plan.steps:
        states.append(section.advance(states[-1], step))
    opening, end = plan.opening + 1, plan.end_of_life + 1

    moments = [section.rows.moments(state.values) for state in states[: end + 1]]
    if traffic := design[piles.TRAFFIC.name].item():
        # It passes too quickly for water to drain, and leaves nothing behind. It comes at the worst time, and the last.
        built = [number for number in range(end + 1) if states[number].step.built == 1]
        for number in {max(built, key=lambda number: abs(moments[number]).max(initial=0)), end}:
            time, _, surcharge, _ = states[number].step
            passing = section.advance(states[number], Step(time, 1, surcharge + traffic))
            moments.append(section.rows.moments(passing.values))
    profiles = _worst_by_row(np.stack(moments), mesh)

    surface, values = section.surface, piles.MM_PER_M * np.stack([state.values for state in states])
    offset = np.interp(np.arange(0, len(mesh.x) - 0.9, 1 / _POINTS_A_COLUMN), np.arange(len(mesh.x)), mesh.x)
    settled = surface.movement(values[:, surface.down], offset)
    toe = surface.movement(values[:, surface.out], np.array([mesh.toe]))[:, 0]
    in_time: dict[str, Any] = {}
    if not timing.lacks_cv(design):
        shown = min(end + 1, len(states) - 1)
        times = np.array([state.step.time for state in states[:shown]]) - design[timing.FILLING_TIME.name] / 2
        in_time = {"time": times, "settlement_history": settled[:shown, 0], "toe_history": toe[:shown]}
    if not timing.lacks(design):
        in_time["surface_at_opening"], in_time["opening_settlement"] = settled[opening], float(settled[opening, 0])
        in_time["residual_settlement"] = float(settled[end, 0] - settled[opening, 0])
    return SectionResult(
        Status.OK,
        settlement=float(settled[-1, 0]),
        greatest_settlement=float(settled[-1].max()),
        toe_movement=float(toe[abs(toe).argmax()]),
        toe_outward=float(toe.max()),
        toe_inward=float(0 - toe.min()),
        pile_moment=float(abs(profiles).max(initial=0)),
        moment_depth=float(section.rows.depths[abs(profiles).max(axis=0, initial=0).argmax()]),
        row_moments=abs(profiles).max(axis=1),
        row_offsets=mesh.row_offsets,
        depth=section.rows.depths,
        moments=profiles,
        offset=offset,
        surface=settled[-1],
        **in_time,
    )


def _worst_by_row(moments: Array, mesh: Mesh) -> Array:
    """Each row's moments over depth when they are greatest, from those by time, column and depth."""
    columns, column = np.arange(mesh.piled_columns), np.searchsorted(mesh.x[1:], mesh.row_offsets)
    worst = moments[abs(moments).max(axis=2).argmax(axis=0), columns]
    if len(column) == len(columns):
        return np.asarray(worst[::-1])
    # Rows that share a column lie between its moments and the next one's.
    middles = np.bincount(column, mesh.row_offsets) / np.bincount(column)
    return np.column_stack([np.interp(mesh.row_offsets, middles, at_depth) for at_depth in worst.T])
