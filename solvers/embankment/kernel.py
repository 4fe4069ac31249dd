"""Solve the unit cell for many designs, a pack at a time, refining each design's mesh until its outputs settle."""

import math
from typing import NamedTuple

import numpy as np

from pilenet.solvers.embankment.mesh import Element, Friction, Node, end_frictions, fit_friction, lay_mesh, refine
from pilenet.solvers.embankment.newton import SMALL_SLIP, Equations, geogrid_strain, iterate, stress_scale
from pilenet.solvers.embankment.setup import (
    TINY,
    UNBOUNDED,
    Cell,
    Design,
    Layer,
    LayerColumns,
    describe_cell,
    gather_design,
    gather_layers,
    pile_load,
)
from pilenet.solvers.kernels.compiling import inlined, kernel, subroutine
from pilenet.solvers.kernels.lane_math import exponentials
from pilenet.solvers.kernels.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    load,
    maximum,
    minimum,
    read,
    select,
    spread,
    store,
    write,
)
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status

# Newton's relative step on the first mesh, the second, and the rest. Only the last of these can give the answer.
_STEP_TOLERANCES = (0.3, 0.1, 0.03)
_FIRST_ACCEPTABLE_LEVEL = 2
# Changes between meshes, as shares of the outputs' tolerances. benchmarks/unit_cell_accuracy.py checks these settings.
_CHANGE = 0.3
_CHANGE_IF_FALLING = 1.2
_FALL = 4.0
_EARLIER_CHANGE = 10.0
# An element whose error is below this share of `stress_scale` is not halved.
_NEGLIGIBLE = 1e-3
_MOST_LEVELS = 16
_MOST_ELEMENTS = 2.0**15
_FIRST_ROWS = 300
_FLOATS_PER_CACHE_LINE = 16
_OVERBURDEN_ROUNDING = 1e-4  # kPa
_OK, _NO_ARCHING = float(Status.OK), float(Status.NO_ARCHING)
_NOT_CONVERGED, _OUT_OF_RANGE = float(Status.NOT_CONVERGED), float(Status.OUT_OF_RANGE)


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


class Workspace(NamedTuple):
    """Tables of records for one pack. The spares take Newton's steps, and then the next mesh."""

    elements: Array
    nodes: Array
    spare_elements: Array
    spare_nodes: Array
    frictions: Array
    equations: Array
    points: Array
    scratch: Array
    accepted: Array


_OUTPUTS, _LAYER_COLUMNS = len(Outputs._fields), len(LayerColumns._fields)


@inlined
def _least_stress(elements: Array, nodes: Array, count: int) -> tuple[Lanes, Lanes]:
    """The least stress in the soil, where the pile's force is greatest, and its depth."""
    least = read(nodes, 0, Node).stress
    depth = least_depth = spread(0.0)
    for index in range(count):
        element = read(elements, index, Element)
        upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
        x, x_rise, limit, limit_rise, yielded, _ = fit_friction(element, upper, lower)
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
def _work_out(cell: Cell, elements: Array, nodes: Array, count: int, y: Lanes, settlement: Lanes) -> Outputs:
    head, tip = read(nodes, 0, Node), read(nodes, count, Node)
    arches = y > 0.0
    on_caps = pile_load(cell, head.stress)
    on_soil = cell.soil_share * (head.stress + cell.datum)
    least_stress, neutral_depth = _least_stress(elements, nodes, count)
    return Outputs(
        settlement=settlement * MM_PER_M,
        substratum_settlement=(cell.substratum_at_datum + cell.substratum_compliance * tip.stress) * MM_PER_M,
        differential_settlement=select(arches, maximum(head.slip, 0.0) * MM_PER_M, 0.0),
        stress_ratio=select(arches, on_caps * cell.uncovered / (on_soil * cell.cap_share), 1.0),
        stress_ratio_above=1.0 + exponentials(y)[1] / cell.cap_share,
        tip_stress_ratio=pile_load(cell, tip.stress) / (cell.pile_share * (tip.stress + cell.datum)),
        efficacy=select(arches, on_caps / cell.load, cell.cap_share),
        geogrid_tension=cell.geogrid_stiffness * geogrid_strain(cell, settlement),
        max_axial_force=pile_load(cell, least_stress) * cell.area,
        neutral_depth=neutral_depth,
        status=select(arches, _OK, _NO_ARCHING),
    )


@inlined
def _change(fine: Lanes, coarse: Lanes, tolerance: float) -> Lanes:
    return abs(fine - coarse) / (tolerance * fine + TINY)


@inlined
def _disagreement(fine: Outputs, coarse: Outputs) -> Lanes:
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
def _is_physical(outputs: Outputs) -> Mask:
    """Every output is finite, and neither pile nor soil is in tension."""
    total = spread(0.0)
    for value in outputs:
        total += abs(value)
    least = minimum(
        minimum(outputs.stress_ratio, outputs.tip_stress_ratio), minimum(outputs.efficacy, outputs.settlement)
    )
    return (total < UNBOUNDED) & (least > 0.0)


@inlined
def _has_converged(change: Lanes, earlier_change: Lanes) -> Mask:
    """Two meshes can agree by chance, so three are compared. Halving usually divides the error by about seven."""
    falling = (change < _CHANGE_IF_FALLING) & (_FALL * change < earlier_change)
    return ((change < _CHANGE) | falling) & (earlier_change < _EARLIER_CHANGE)


@inlined
def _reset(accepted: Array, geometry: Lanes, least_overburden: Lanes) -> Mask:
    """Give a pack the results that stand unless a design is solved. Returns the designs to solve."""
    buoyant = least_overburden < -_OVERBURDEN_ROUNDING
    status = select(geometry > _OK, geometry, select(buoyant, _OUT_OF_RANGE, _NOT_CONVERGED))
    for field in range(_OUTPUTS - 1):
        store(accepted, field * WIDTH, spread(math.nan))
    store(accepted, (_OUTPUTS - 1) * WIDTH, status)
    return ~(buoyant | (geometry > _OK))


@subroutine
def _start_at_rest(cell: Cell, nodes: Array, count: int, where: Mask) -> None:
    """With no slip anywhere, the first Newton step gives the elastic solution."""
    for index in range(count + 1):
        node = read(nodes, index, Node)
        write(nodes, index, Node(select(where, 0.0, node.slip), select(where, cell.even_stress, node.stress)))


@subroutine
def _trace(cell: Cell, elements: Array, nodes: Array, count: int, settlement: Lanes, points: Array) -> None:
    """Write a point per node. Where friction jumps, at a layer boundary, it is the value above."""
    for index in range(count + 1):
        above = max(index - 1, 0)
        element = read(elements, above, Element)
        upper, lower = read(nodes, above, Node), read(nodes, above + 1, Node)
        upper_friction, lower_friction = end_frictions(element, upper, lower)
        node = lower if index else upper
        length = element.length if index else spread(0.0)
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


@subroutine
def _solve_pack(design: Design, layers: Array, as_published: bool, profile_elements: int, space: Workspace) -> int:
    """Solve a pack into `space.accepted`. Returns the elements that it needs: if they do not fit, nothing is solved."""
    elements, nodes, spare_elements, spare_nodes, frictions, equations, points, scratch, accepted = space
    cell, least_overburden = describe_cell(design, layers, as_published)
    live = _reset(accepted, design.status, least_overburden)
    count, own_count, shaft = lay_mesh(design, cell, layers, live, elements)
    live &= own_count > 0.0
    if count >= len(elements) or not any_lane(live):
        return count

    y, settlement = spread(1.0), spread(0.0)
    coarse, last_change = read(accepted, 0, Outputs), spread(UNBOUNDED)
    restart, coarse_is_sound = live, ~live
    for level in range(_MOST_LEVELS):
        if any_lane(restart):
            _start_at_rest(cell, nodes, count, restart)
            y = select(restart, 1.0, y)
        tolerance, strict = _STEP_TOLERANCES[min(level, _FIRST_ACCEPTABLE_LEVEL)], level >= _FIRST_ACCEPTABLE_LEVEL
        y, settlement, failed = iterate(
            cell,
            shaft,
            elements,
            nodes,
            count,
            live,
            y,
            settlement,
            tolerance,
            strict,
            frictions,
            equations,
            spare_nodes,
        )
        fine = _work_out(cell, elements, nodes, count, y, settlement)
        sound = ~failed & _is_physical(fine)
        change = select(coarse_is_sound & sound, _disagreement(fine, coarse), UNBOUNDED)
        done = live & _has_converged(change, last_change) & (own_count >= profile_elements)
        if any_lane(done):
            write(scratch, 0, fine)
            for start in range(0, _OUTPUTS * WIDTH, WIDTH):
                store(accepted, start, select(done, load(scratch, start), load(accepted, start)))
        live &= ~done & (own_count <= _MOST_ELEMENTS)
        if not any_lane(live):
            break
        if 2 * count >= len(elements):
            return 2 * count

        # Every element is halved for a profile, and where Newton's method failed.
        negligible = _NEGLIGIBLE * stress_scale(cell, shaft, nodes, count)
        negligible = select(sound & (own_count >= profile_elements), negligible, -1.0)
        count, gained = refine(elements, nodes, count, live, negligible, spare_elements, spare_nodes)
        elements, nodes, spare_elements, spare_nodes = spare_elements, spare_nodes, elements, nodes
        own_count += gained
        coarse, last_change, coarse_is_sound = fine, change, sound
        restart = live & ~(abs(settlement) < UNBOUNDED)
    if profile_elements:
        _trace(cell, elements, nodes, count, settlement, points)
    return count


@kernel(seconds=10)
def solve_packs(
    columns: Array,
    layout: Array,
    order: Array,
    layers: Array,
    as_published: bool,
    profile_elements: int,
    space: Workspace,
    results: Array,
) -> tuple[int, int]:
    """Fill `results`, laid out [output, design], from the columns that `layout` describes, taking designs in `order`.

    Stops at a pack that needs more space. Returns how many designs are done, and the last pack's number of elements.
    """
    layers_vary = False
    for row in range(len(layout) - _LAYER_COLUMNS, len(layout)):
        layers_vary |= layout[row, 1] > 1
    count = 0
    for first in range(0, len(order), WIDTH):
        designs = order[first : first + WIDTH]
        if first == 0 or layers_vary:
            gather_layers(columns, layout, designs, space.scratch, layers)
        design = gather_design(columns, layout, designs, space.scratch)
        count = _solve_pack(design, layers, as_published, profile_elements, space)
        if count >= len(space.elements):
            return first, count
        for field in range(_OUTPUTS):
            for lane in range(WIDTH):
                results[field, designs[lane]] = space.accepted[field, lane]
    return len(order), count


def _table(rows: int, fields: int) -> Array:
    """Room for records, starting on a cache line."""
    size = rows * fields * WIDTH
    room = np.empty(size + _FLOATS_PER_CACHE_LINE, np.float32)
    start = -(room.ctypes.data // room.itemsize) % _FLOATS_PER_CACHE_LINE
    return room[start : start + size].reshape(rows, fields * WIDTH)


def _allocate(rows: int) -> Workspace:
    records = (Element, Node, Element, Node, Friction, Equations, ProfilePoint)
    elements, nodes, spare_elements, spare_nodes, frictions, equations, points = (
        _table(rows, len(record._fields)) for record in records
    )
    scratch, accepted = _table(len(Design._fields), 1), _table(_OUTPUTS, 1)
    return Workspace(elements, nodes, spare_elements, spare_nodes, frictions, equations, points, scratch, accepted)


def solve_designs(
    columns: Array, layout: Array, order: Array, layer_count: int, as_published: bool, profile_elements: int
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The outputs by name; and, if `profile_elements` is above 0, one design's profile on at least that many."""
    results = np.empty((_OUTPUTS, len(order)), np.float32)
    layers, space = _table(layer_count, len(Layer._fields)), _allocate(_FIRST_ROWS)
    waiting = np.concatenate([order, order[-1:].repeat(-len(order) % WIDTH)])
    while True:
        done, count = solve_packs(columns, layout, waiting, layers, as_published, profile_elements, space, results)
        if done == len(waiting):
            break
        waiting, space = waiting[done:], _allocate(2 * count)
    points = space.points[: count + 1 if profile_elements and count else 0, ::WIDTH].astype(np.float64)
    return dict(zip(Outputs._fields, results, strict=True)), dict(zip(ProfilePoint._fields, points.T, strict=True))
