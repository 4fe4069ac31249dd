"""A pack's outputs and profiles, and the test of whether they have converged from mesh to mesh."""

import math
from typing import NamedTuple

from pilenet.solvers.embankment.cell import TINY, UNBOUNDED, CellConstants, pile_load
from pilenet.solvers.embankment.mesh import Element, Friction, Mesh, Node, end_frictions
from pilenet.solvers.embankment.newton import SMALL_SLIP
from pilenet.solvers.kernels import lanes
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lanes import Lanes, Mask, any_lane, broadcast, maximum, minimum, read, select, write
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status

PROFILE_ELEMENTS = 200
_OVERBURDEN_ROUNDING = 1e-4  # kPa
_OK, _NO_ARCHING = float(Status.OK), float(Status.NO_ARCHING)
_NOT_CONVERGED, _OUT_OF_RANGE = float(Status.NOT_CONVERGED), float(Status.OUT_OF_RANGE)


class Agreement(NamedTuple):
    """How closely meshes must agree, in `disagreement`'s measure. The accuracy benchmarks check these settings."""

    change: float
    change_if_falling: float
    fall: float  # The change is falling if the one before was this many times as great.
    earlier_change: float


class Outputs(NamedTuple):
    settlement: Lanes
    substratum_settlement: Lanes
    differential_settlement: Lanes
    stress_ratio: Lanes
    stress_ratio_above: Lanes
    tip_stress_ratio: Lanes
    efficacy: Lanes
    geogrid_tension: Lanes
    max_axial_force: Lanes
    neutral_depth: Lanes
    status: Lanes


class ProfilePoint(NamedTuple):
    """A node, with the length of the element above it."""

    length: Lanes
    slip: Lanes
    friction: Lanes
    soil_stress: Lanes
    axial_force: Lanes
    soil_settlement: Lanes


OUTPUT_COUNT = len(Outputs._fields)


@inlined
def _least_stress(mesh: Mesh, frictions: Array) -> tuple[Lanes, Lanes]:
    """The least stress in the soil, where the pile's force is greatest, and its depth."""
    elements, nodes, count = mesh
    least = read(nodes, 0, Node).stress
    depth = least_depth = broadcast(0.0)
    for index in range(count):
        element = read(elements, index, Element)
        upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
        x, x_rise, limit, limit_rise, yielded = read(frictions, index, Friction)[:5]
        x_top, limit_top = x - 0.5 * x_rise, limit - 0.5 * limit_rise
        turns = (x_top > 0.0) & (x + 0.5 * x_rise < 0.0)
        if any_lane(turns):
            neutral = x_top / -x_rise
            elastic = neutral - yielded
            drag = yielded * (limit_top + 0.5 * limit_rise * yielded) - 0.5 * x_rise * elastic * elastic
            deeper = turns & (upper.stress - drag < least)
            least = select(deeper, upper.stress - drag, least)
            least_depth = select(deeper, depth + neutral * element.length, least_depth)
        depth += element.length
        least_depth = select(lower.stress < least, depth, least_depth)
        least = minimum(lower.stress, least)
    return least, least_depth


@subroutine
def work_out(
    cell: CellConstants,
    mesh: Mesh,
    frictions: Array,
    arches: Mask,
    settlement: Lanes,
    ratio_above: Lanes,
    tension: Lanes,
) -> Outputs:
    """The outputs of a solution, given those that depend on the model's laws for the fill and the geogrid."""
    head, tip = read(mesh.nodes, 0, Node), read(mesh.nodes, mesh.size, Node)
    on_caps = pile_load(cell, head.stress)
    on_soil = cell.soil_share * (head.stress + cell.datum)
    least_stress, neutral_depth = _least_stress(mesh, frictions)
    return Outputs(
        settlement=settlement * MM_PER_M,
        substratum_settlement=(cell.substratum_at_datum + cell.substratum_compliance * tip.stress) * MM_PER_M,
        differential_settlement=select(arches, maximum(head.slip, 0.0) * MM_PER_M, 0.0),
        stress_ratio=select(arches, on_caps * cell.uncovered / (on_soil * cell.cap_share), 1.0),
        stress_ratio_above=ratio_above,
        tip_stress_ratio=pile_load(cell, tip.stress) / (cell.pile_share * (tip.stress + cell.datum)),
        efficacy=select(arches, on_caps / cell.load, cell.cap_share),
        geogrid_tension=tension,
        max_axial_force=pile_load(cell, least_stress) * cell.area,
        neutral_depth=neutral_depth,
        status=select(arches, _OK, _NO_ARCHING),
    )


@inlined
def _change(fine: Lanes, coarse: Lanes, tolerance: float) -> Lanes:
    return abs(fine - coarse) / (tolerance * fine + TINY)


@inlined
def disagreement(fine: Outputs, coarse: Outputs) -> Lanes:
    """The greatest change in an output, as a share of its tolerance."""
    slip = maximum(fine.differential_settlement, SMALL_SLIP * MM_PER_M)
    worst = abs(fine.differential_settlement - coarse.differential_settlement) / (0.01 * slip)
    worst = maximum(worst, _change(fine.settlement, coarse.settlement, 0.005))
    worst = maximum(worst, _change(fine.substratum_settlement, coarse.substratum_settlement, 0.005))
    worst = maximum(worst, _change(fine.efficacy, coarse.efficacy, 0.005))
    worst = maximum(worst, _change(fine.max_axial_force, coarse.max_axial_force, 0.005))
    worst = maximum(worst, _change(fine.stress_ratio, coarse.stress_ratio, 0.01))
    worst = maximum(worst, _change(fine.stress_ratio_above, coarse.stress_ratio_above, 0.01))
    return maximum(worst, _change(fine.tip_stress_ratio, coarse.tip_stress_ratio, 0.01))


@inlined
def is_physical(outputs: Outputs) -> Mask:
    """Whether every output is finite, with neither pile nor soil in tension."""
    total = broadcast(0.0)
    for value in outputs:
        total += abs(value)
    least = minimum(
        minimum(outputs.stress_ratio, outputs.tip_stress_ratio), minimum(outputs.efficacy, outputs.settlement)
    )
    return (total < UNBOUNDED) & (least > 0.0)


@inlined
def has_converged(change: Lanes, earlier_change: Lanes, limits: Agreement) -> Mask:
    """Whether the last three meshes agree. Two can agree by chance; halving usually cuts the error sevenfold."""
    falling = (change < limits.change_if_falling) & (limits.fall * change < earlier_change)
    return ((change < limits.change) | falling) & (earlier_change < limits.earlier_change)


@inlined
def reset(accepted: Array, geometry: Lanes, least_overburden: Lanes) -> Mask:
    """Give a pack the results that stand unless a design is solved. Returns the designs to solve."""
    buoyant = least_overburden < -_OVERBURDEN_ROUNDING
    status = select(geometry > _OK, geometry, select(buoyant, _OUT_OF_RANGE, _NOT_CONVERGED))
    for field in range(OUTPUT_COUNT):
        write(accepted, field, (status if field == OUTPUT_COUNT - 1 else broadcast(math.nan),))
    return ~(buoyant | (geometry > _OK))


@inlined
def accept(accepted: Array, outputs: Outputs, where: Mask) -> None:
    for field in range(OUTPUT_COUNT):
        write(accepted, field, (select(where, outputs[field], lanes.load(accepted, field * lanes.WIDTH)),))


@subroutine
def trace(cell: CellConstants, mesh: Mesh, settlement: Lanes, points: Array) -> None:
    """Write a point per node. Where friction jumps, at a layer boundary, it is the value above."""
    elements, nodes, count = mesh
    for index in range(count + 1):
        above = max(index - 1, 0)
        element = read(elements, above, Element)
        upper, lower = read(nodes, above, Node), read(nodes, above + 1, Node)
        upper_friction, lower_friction = end_frictions(element, upper, lower)
        node = lower if index else upper
        length = element.length if index else broadcast(0.0)
        settlement -= element.soil_part * (length * cell.load * cell.pile_compliance - (node.slip - upper.slip))
        point = ProfilePoint(
            length=length,
            slip=node.slip * MM_PER_M,
            friction=(lower_friction if index else upper_friction) / (cell.transfer * element.length),
            soil_stress=node.stress + cell.datum,
            axial_force=pile_load(cell, node.stress) * cell.area,
            soil_settlement=settlement * MM_PER_M,
        )
        write(points, index, point)
