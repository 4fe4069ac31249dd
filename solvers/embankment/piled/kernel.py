"""Solve `piled_embankment` a pack at a time, refining each design's mesh until its outputs converge."""

from typing import Any, NamedTuple

import numpy as np

from pilenet.solvers.embankment import newton, outputs
from pilenet.solvers.embankment.cell import UNBOUNDED, CellConstants, ShaftSums
from pilenet.solvers.embankment.mesh import Mesh, Node, fit_frictions
from pilenet.solvers.embankment.newton import Response, Workspace
from pilenet.solvers.embankment.outputs import OUTPUT_COUNT, Outputs
from pilenet.solvers.embankment.piled import constants
from pilenet.solvers.embankment.piled import ground as piled_ground
from pilenet.solvers.embankment.piled import laws as piled_laws
from pilenet.solvers.embankment.piled import mesh as piled_mesh
from pilenet.solvers.embankment.piled.constants import FillConstants, PiledColumns
from pilenet.solvers.embankment.piled.ground import Passage, SoilColumns, Strata
from pilenet.solvers.kernels import lanes
from pilenet.solvers.kernels.compiling import inlined, kernel, subroutine
from pilenet.solvers.kernels.lanes import WIDTH, Lanes, Mask, any_lane, broadcast, maximum, minimum, read, select, write
from pilenet.solvers.kernels.packs import store_pack
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Array

# Newton's relative step on each mesh; the last serves for the rest. Few designs need it, but a cycle can hide in 0.03.
_STEP_TOLERANCES = (0.2, 0.12, 0.03, 0.03, 0.03, 0.002)
_FIRST_ACCEPTABLE_LEVEL = 2
# An element whose error is below this share of `stress_scale` is not halved.
_NEGLIGIBLE = 1e-3
_MOST_LEVELS, _MOST_ELEMENTS, _MOST_ITERATIONS, _MOST_HEAD_ITERATIONS = 60, 2.0**16, 40, 30
# A finer mesh than this seldom helps where Newton's method has failed, so it gets several tries on each.
_LARGE_MESH, _TRIES = 256.0, 5
_BOLD_ITERATIONS = 6
# Loose, because the outer iteration goes on until Δ(0) stops moving.
_HEAD_TOLERANCE = 0.1
# The geogrid's tension follows Δ(0), so a slip is held to a relative accuracy down to this size [m].
_SMALL_SLIP = 1e-4
_AGREEMENT = outputs.Agreement(change=0.5, change_if_falling=1.5, fall=2.5, earlier_change=20.0)
# The tolerances are twice as wide here, but the error falls less surely from mesh to mesh.
_STRESS_DEPENDENT_AGREEMENT = outputs.Agreement(change=0.6, change_if_falling=1.3, fall=4.0, earlier_change=20.0)


class Balance(NamedTuple):
    """The terms of the balances at the head and the tip, in m, kN and kPa."""

    arching_limit: Lanes  # r
    arching_slip: Lanes  # D
    stress_above_geogrid: Lanes  # qs
    stress_below_geogrid: Lanes  # ps
    edge_load: Lanes  # V
    horizontal_tension: Lanes  # H0
    unsupported_sag: Lanes  # w
    tip_capacity: Lanes  # qnet
    tip_compliance: Lanes  # Cb
    tip_slip: Lanes  # Δ(L)
    tip_pressure: Lanes  # σp - σs
    soil_load_share: Lanes  # (1 - m)·σs(0)/p0


BALANCE_COUNT = len(Balance._fields)


class Tables(NamedTuple):
    """A pack's columns and results, and what is asked of it beyond the outputs."""

    design: Array
    gradients: Array
    accepted: Array  # `Outputs`; then, if there are shares, `Balance`
    shares: Array  # where to cut each layer's parts above and below the tips into sub-layers, from 0 to 1
    means: Array  # [pack, (layer, zone, sub-layer, stress or strain, lane)]
    points: Array  # for a profile; otherwise empty


@inlined
def _balance_head(
    cell: CellConstants, fill: FillConstants, head: Node, ground: Response, start: Lanes, most: Lanes, live: Mask
) -> tuple[Lanes, Lanes]:
    """The Δ(0) at which the ground carries what fill and geogrid leave to it, and -d ln qs/dΔ(0) near there.

    It is 0, for no arching, where the ground would carry the whole load without slip.
    """
    stiffness = cell.soil_share * maximum(ground.stiffness, 0.0)
    carried = cell.soil_share * (head.stress + ground.stress_change) - stiffness * head.slip
    between_caps, from_unloaded_soil = cell.uncovered * cell.load, cell.pile_load_at_datum > 0.0
    unarched_surplus = select(from_unloaded_soil, between_caps, -cell.cap_share * cell.load) - carried
    arches = unarched_surplus > 0.0
    live &= arches
    slip, rate, low, high = select(arches, start, 0.0), broadcast(0.0), broadcast(0.0), most
    for _ in range(_MOST_HEAD_ITERATIONS):
        unarched, shed, shedding = piled_laws.arching(slip, fill.limit, fill.per_slip)
        lifted, lifting = piled_laws.membrane_share(slip, unarched, shedding, fill.per_sag)
        surplus = select(from_unloaded_soil, between_caps * unarched - carried, unarched_surplus - between_caps * shed)
        surplus -= between_caps * lifted + stiffness * slip
        fall = between_caps * (shedding + lifting) + stiffness
        moved, inside, low, high = newton.bracketed_step(slip, surplus, fall, low, high)
        unconverged = abs(moved - slip) > select(inside, _HEAD_TOLERANCE, 1e-4) * slip
        slip, rate = select(live, moved, slip), select(live, shedding / unarched, rate)
        live &= unconverged
        if not any_lane(live):
            break
    return slip, rate


@inlined
def _tip(cell: CellConstants, mesh: Mesh) -> tuple[Lanes, Lanes]:
    return piled_laws.hyperbolic_tip(read(mesh.nodes, mesh.size, Node).slip, cell.tip_stiffness, cell.tip_capacity)


@subroutine
def _fit(mesh: Mesh, graded: bool, gradients: Array, frictions: Array) -> None:
    if graded:
        piled_mesh.fit_graded_frictions(mesh, gradients, frictions)
    else:
        fit_frictions(mesh, frictions)


@inlined
def _iterate(
    problem: tuple[CellConstants, FillConstants, ShaftSums, Lanes],
    strata: Strata,
    mesh: Mesh,
    settlement: Lanes,
    live: Mask,
    level: int,
    steps: Array,
    gradients: Array,
    space: Workspace,
) -> tuple[Lanes, Mask]:
    """Correct the nodes until each design's step is small. Returns S, and the designs for which that failed."""
    cell, fill, secant, fixed = problem
    nonlinear = strata.stress_dependent
    even_settlement = secant.even_settlement
    reach = length = broadcast(UNBOUNDED)
    last = newton.NewtonStep(reach, broadcast(0.0), broadcast(0.0), reach, reach)
    for iteration in range(_MOST_ITERATIONS):
        if nonlinear and level + iteration > 0:
            even_settlement = fixed + piled_mesh.set_tangents(
                cell, strata, mesh, live, iteration >= _BOLD_ITERATIONS, gradients
            )
        _fit(mesh, nonlinear, gradients, space.frictions)
        ground = newton.eliminate(cell, mesh, _tip(cell, mesh), space)
        head = read(mesh.nodes, 0, Node)
        # Ground that has yielded throughout may offer no root, so the slip may only grow so far at a time.
        most = 2.0 * abs(head.slip) + cell.load * secant.compliance
        start = select(head.slip > 0.0, head.slip, minimum(1.0 / fill.per_slip, 0.5 * most))
        head_slip, rate = _balance_head(cell, fill, head, ground, start, most, live)
        head_step = head_slip - head.slip
        step = Node(head_step, ground.stress_change + ground.stiffness * head_step)
        stride = newton.substitute(cell, mesh, step, live, iteration > 0, space.eliminations, steps)
        new_settlement = (cell.substratum_at_datum + even_settlement) + ground.settlement
        new_settlement += ground.settlement_per_slip * head_step
        size = maximum(stride.size, abs(head_step) * maximum(rate, 1.0 / (head_slip + _SMALL_SLIP)))
        size = maximum(size, abs(new_settlement - settlement) / abs(new_settlement))
        settlement = select(live, new_settlement, settlement)
        converged = live & (size < _STEP_TOLERANCES[min(level, len(_STEP_TOLERANCES) - 1)])
        if level >= _FIRST_ACCEPTABLE_LEVEL and any_lane(converged):
            _fit(mesh, nonlinear, gradients, space.frictions)
            converged &= newton.in_equilibrium(cell, secant, mesh, _tip(cell, mesh)[0], space.frictions)
        live &= ~converged
        if not any_lane(live):
            break
        reach, length = newton.limit_step(secant, mesh, stride, last, reach, length, live, steps)
        last = stride
    return settlement, live


@inlined
def _work_out(
    cell: CellConstants, fill: FillConstants, mesh: Mesh, frictions: Array, settlement: Lanes
) -> tuple[Outputs, Balance]:
    head, tip = read(mesh.nodes, 0, Node), read(mesh.nodes, mesh.size, Node)
    slip = maximum(head.slip, 0.0)
    arch = constants.describe_arch(fill, cell.cap_share, slip)
    on_soil = cell.soil_share * (head.stress + cell.datum)
    balance = Balance(
        arching_limit=fill.limit,
        arching_slip=1.0 / fill.per_slip,
        stress_above_geogrid=cell.load * arch.unarched,
        stress_below_geogrid=select(slip > 0.0, on_soil / cell.uncovered, cell.load),
        edge_load=arch.edge_load,
        horizontal_tension=arch.pull,
        unsupported_sag=1.0 / arch.per_sag,
        tip_capacity=cell.tip_capacity / cell.pile_share,
        tip_compliance=cell.pile_share / cell.tip_stiffness,
        tip_slip=tip.slip,
        tip_pressure=-_tip(cell, mesh)[0] / cell.pile_share,
        soil_load_share=on_soil / cell.load,
    )
    return outputs.work_out(cell, mesh, frictions, slip > 0.0, settlement, arch.stress_ratio, arch.tension), balance


@inlined
def _disagreement(fine: Outputs, coarse: Outputs) -> Lanes:
    slip = fine.differential_settlement
    slip_change = abs(slip - coarse.differential_settlement) / (0.01 * maximum(slip, _SMALL_SLIP * MM_PER_M))
    return maximum(outputs.disagreement(fine, coarse), select(fine.geogrid_tension > 0.0, slip_change, 0.0))


@inlined
def _accept(accepted: Array, row: int, value: Lanes, where: Mask) -> None:
    write(accepted, row, (select(where, value, lanes.load(accepted, row * WIDTH)),))


@subroutine
def _accept_means_above(
    datum: Lanes, strata: Strata, mesh: Mesh, frictions: Array, done: Mask, shares: Array, means: Array
) -> None:
    cuts = len(shares) - 1
    for layer in range(len(strata.laws)):
        shaft = select(done, read(strata.passages, layer, Passage).shaft, 0.0)
        start = piled_mesh.top_of_layer(strata, layer)
        for cut in range(cuts):
            top, base, row = shares[cut] * shaft, shares[cut + 1] * shaft, 2 * (2 * layer * cuts + cut)
            stress = strain = broadcast(0.0)
            if any_lane(shaft > 0.0):
                stress, strain, start = piled_mesh.means_between(
                    datum, strata, layer, mesh, frictions, top, base, start
                )
            _accept(means, row, stress, done)
            _accept(means, row + 1, strain, done)


@subroutine
def _accept_means_below(design: PiledColumns, strata: Strata, tables: Tables, means: Array) -> None:
    solved = read(tables.accepted, 0, Outputs).settlement < UNBOUNDED
    load, depth = constants.spreading_load(design)
    upper, shares, cuts = piled_ground.spread_to(depth, load), tables.shares, len(tables.shares) - 1
    for layer in range(len(strata.laws)):
        shaft = read(strata.passages, layer, Passage).shaft
        below = read(strata.columns, layer, SoilColumns).thickness - shaft
        for cut in range(cuts):
            top, thickness = shaft + shares[cut] * below, (shares[cut + 1] - shares[cut]) * below
            stress = strain = broadcast(0.0)
            if any_lane(below > 0.0):
                stress, strain, upper = piled_ground.compress(strata, layer, top, thickness, load, upper)
            per_metre, row = select(thickness > 0.0, 1.0 / thickness, 0.0), 2 * ((2 * layer + 1) * cuts + cut)
            _accept(means, row, stress * per_metre, solved)
            _accept(means, row + 1, strain * per_metre, solved)


@subroutine
def _solve_pack(
    design: PiledColumns,
    cell: CellConstants,
    fill: FillConstants,
    live: Mask,
    strata: Strata,
    space: Workspace,
    tables: Tables,
    means: Array,
) -> int:
    """Solve a pack into `tables.accepted`. Returns the elements needed: if they do not fit, nothing is solved."""
    spring = piled_mesh.spring_per_modulus(design, cell)
    density = (3.0 if strata.stress_dependent else 2.0) / design.pile_length
    count, sizes, secant, fixed = piled_mesh.lay_mesh(density, cell, spring, strata, live, space.elements)
    live &= sizes > 0.0
    if count >= len(space.elements) or not any_lane(live):
        return count

    mesh, spare = Mesh(space.elements, space.nodes, count), Mesh(space.spare_elements, space.spare_nodes, 0)
    least_size = outputs.PROFILE_ELEMENTS if len(tables.points) else 0
    coarse, last_change, settlement = read(tables.accepted, 0, Outputs), broadcast(UNBOUNDED), broadcast(0.0)
    agreement = _STRESS_DEPENDENT_AGREEMENT if strata.stress_dependent else _AGREEMENT
    restart, coarse_is_sound = live, ~live
    for level in range(_MOST_LEVELS):
        if any_lane(restart):
            newton.start_at_rest(mesh, cell.even_stress, restart)
        if strata.stress_dependent:
            piled_mesh.set_springs(spring, strata, mesh.elements, tables.gradients)
        problem = (cell, fill, secant, fixed)
        settlement, failed = _iterate(
            problem, strata, mesh, settlement, live, level, spare.nodes, tables.gradients, space
        )
        if level < _FIRST_ACCEPTABLE_LEVEL:  # Later, the test of equilibrium has fitted them all.
            piled_mesh.fit_neutral_frictions(mesh, strata.stress_dependent, tables.gradients, space.frictions)
        fine, balance = _work_out(cell, fill, mesh, space.frictions, settlement)
        sound = ~failed & outputs.is_physical(fine)
        change = select(coarse_is_sound & sound, _disagreement(fine, coarse), UNBOUNDED)
        done = live & outputs.has_converged(change, last_change, agreement) & (sizes >= least_size)
        if any_lane(done):
            outputs.accept(tables.accepted, fine, done)
            if len(tables.shares):
                for field in range(BALANCE_COUNT):
                    _accept(tables.accepted, OUTPUT_COUNT + field, balance[field], done)
                _accept_means_above(cell.datum, strata, mesh, space.frictions, done, tables.shares, means)
        live &= ~done & (sizes <= _MOST_ELEMENTS)
        if not any_lane(live):
            break
        if 2 * mesh.size >= len(space.elements):
            return 2 * mesh.size

        # Every element is halved for a profile, and where Newton's method failed.
        negligible = select(sound & (sizes >= least_size), _NEGLIGIBLE * newton.stress_scale(cell, secant, mesh), -1.0)
        if (level + 1) % _TRIES:
            negligible = select(failed & (sizes > _LARGE_MESH), UNBOUNDED, negligible)
        (mesh, gained), spare = piled_mesh.refine_by_layer(strata, mesh, live, negligible, spare), mesh
        sizes += gained
        coarse, last_change, coarse_is_sound = fine, change, sound
        restart = live & ~(abs(settlement) < UNBOUNDED)
    if len(tables.points):
        outputs.trace(cell, mesh, settlement, tables.points)
    return mesh.size


def pretend_to_solve(*arguments: Any) -> tuple[int, int]:
    *_, tables, results = arguments
    tables.means[:] = results[:] = 1
    results[outputs.Outputs._fields.index("status")] = 0
    return results.shape[1] - WIDTH, 0


@kernel(seconds=15, subject="piled embankment solver", stand_in=pretend_to_solve)
def solve_packs(
    columns: Array, layout: Array, start: int, strata: Strata, space: Workspace, tables: Tables, results: Array
) -> tuple[int, int]:
    """Fill `results`, laid out [row of `tables.accepted`, design], from `start` on. `layout` describes the columns.

    Stops at a pack that needs more space. Returns how many designs are done, and the last pack's number of elements.
    """
    count, size = 0, results.shape[1] - WIDTH
    last, substratum, arch_shape = (
        read(tables.design, 0, PiledColumns),
        broadcast(0.0),
        (broadcast(0.0), broadcast(0.0)),
    )
    for first in range(start, size, WIDTH):
        new_layers = constants.load_next_pack(columns, layout, first, start, strata, tables.design)
        design = read(tables.design, 0, PiledColumns)
        overburden, least_overburden, ground_status = constants.pass_layers(design, strata)
        # Sorted packs often share their length and load, and then what follows from those alone.
        if new_layers or constants.substratum_differs(design, last):
            substratum = constants.substratum_settlement(design, strata)
        if first == start or any_lane(abs(design.fill_friction_angle - last.fill_friction_angle) > 0.0):
            arch_shape = piled_laws.arch_shape(design.fill_friction_angle)
        soil_share, last = 1.0 - constants.pile_share(design), design
        cell = constants.describe_cell(design, strata, soil_share, overburden, substratum, broadcast(0.0))
        fill = constants.describe_fill(design, cell.cap_share, arch_shape)
        for row in range(OUTPUT_COUNT, len(results)):
            write(tables.accepted, row, (broadcast(np.nan),))
        means = tables.means[first // WIDTH]
        for row in range(len(means) // WIDTH):
            write(means, row, (broadcast(np.nan),))
        live = outputs.reset(tables.accepted, ground_status, least_overburden)
        count = _solve_pack(design, cell, fill, live, strata, space, tables, means)
        if count >= len(space.elements):
            return first, count
        if len(tables.shares):
            _accept_means_below(design, strata, tables, means)
        store_pack(tables.accepted, first, results)
    return size, count
