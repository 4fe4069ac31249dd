"""Solve `jiang2019` a pack at a time, refining each design's mesh until its outputs converge."""

from pilenet.solvers.embankment import newton, outputs
from pilenet.solvers.embankment.cell import UNBOUNDED, CellConstants, ShaftSums
from pilenet.solvers.embankment.jiang2019 import constants, laws
from pilenet.solvers.embankment.jiang2019.constants import HeadConstants
from pilenet.solvers.embankment.mesh import Mesh, Node, fit_frictions, refine
from pilenet.solvers.embankment.newton import SMALL_SLIP, Response, Workspace
from pilenet.solvers.embankment.outputs import Outputs
from pilenet.solvers.embankment.piled import constants as piled
from pilenet.solvers.embankment.piled.constants import PiledColumns
from pilenet.solvers.embankment.piled.ground import Strata
from pilenet.solvers.embankment.piled.kernel import Tables, pretend_to_solve
from pilenet.solvers.embankment.piled.mesh import lay_mesh
from pilenet.solvers.kernels.compiling import inlined, kernel, subroutine
from pilenet.solvers.kernels.lanes import WIDTH, Lanes, Mask, any_lane, broadcast, maximum, minimum, read, select
from pilenet.solvers.kernels.packs import store_pack
from pilenet.solvers.quantities import Array

# Newton's relative step on the first mesh, the second, and the rest. Only the last of these can give the answer.
_STEP_TOLERANCES = (0.3, 0.1, 0.03)
_FIRST_ACCEPTABLE_LEVEL = 2
_AGREEMENT = outputs.Agreement(change=0.3, change_if_falling=1.2, fall=4.0, earlier_change=10.0)
# An element whose error is below this share of `stress_scale` is not halved.
_NEGLIGIBLE = 1e-3
_MOST_LEVELS, _MOST_ELEMENTS, _MOST_ITERATIONS, _MOST_HEAD_ITERATIONS = 16, 2.0**15, 40, 30
# Loose, because the outer iteration goes on until y stops moving.
_HEAD_TOLERANCE = 0.1
_ELEMENTS_PER_PILE = 3.0


@inlined
def _carried(cell: CellConstants, head: Node, ground: Response) -> tuple[Lanes, Lanes]:
    """The soil's load over the datum [kPa] if Δ(0) were 0, and its slope by Δ(0)."""
    stiffness = cell.soil_share * maximum(ground.stiffness, 0.0)
    return cell.soil_share * (head.stress + ground.stress_change) - stiffness * head.slip, stiffness


@inlined
def _head_surplus(
    cell: CellConstants, fill: HeadConstants, head: Node, ground: Response, y: Lanes
) -> tuple[Lanes, Lanes]:
    """The load [kPa] that fill and geogrid leave to the ground beyond what it carries, and how fast y lowers that."""
    carried, stiffness = _carried(cell, head, ground)
    between_caps, on_caps = cell.uncovered * cell.load, cell.cap_share * cell.load
    remaining, shed, shape = laws.arching(y)
    slip = fill.arching_slip * shape
    settlement = maximum(ground.settlement + ground.settlement_per_slip * (slip - head.slip), 1e-12)
    strain = laws.fitted_geogrid_strain(settlement, fill.geogrid_stiffness > 0.0)
    membrane = fill.membrane_lift * fill.geogrid_stiffness * strain
    growth = maximum(laws.STRAIN_EXPONENT * ground.settlement_per_slip * slip / settlement, 0.0)
    offered = select(cell.pile_load_at_datum > 0.0, between_caps * remaining, -on_caps - between_caps * shed)
    fall = between_caps * remaining + (stiffness + membrane * (1.0 + growth)) * fill.arching_slip * shed
    return offered - carried - (stiffness + membrane) * slip, fall


@inlined
def _balance_head(
    cell: CellConstants, fill: HeadConstants, head: Node, ground: Response, y: Lanes, live: Mask
) -> Lanes:
    """The y at which there is no surplus. It is 0, for no arching, where there is none to begin with."""
    offered = select(cell.pile_load_at_datum > 0.0, cell.uncovered, -cell.cap_share) * cell.load
    arches = offered > _carried(cell, head, ground)[0]
    live &= arches
    y = select(arches, y, 0.0)
    # Ground that has yielded throughout may offer no root, so y may only grow so far at a time.
    low, high = broadcast(0.0), minimum(2.0 * y + 3.0, 60.0)
    for _ in range(_MOST_HEAD_ITERATIONS):
        surplus, fall = _head_surplus(cell, fill, head, ground, y)
        moved, inside, low, high = newton.bracketed_step(y, surplus, fall, low, high)
        unconverged = abs(moved - y) > select(inside, _HEAD_TOLERANCE, 1e-4) * minimum(y, 1.0)
        y = select(live, moved, y)
        live &= unconverged
        if not any_lane(live):
            break
    return y


@inlined
def _tip(cell: CellConstants, mesh: Mesh) -> tuple[Lanes, Lanes]:
    """The tip's elastic reaction [kPa] to its slip (18, 19), and the slope of that [kPa/m]."""
    return cell.tip_stiffness * read(mesh.nodes, mesh.size, Node).slip, cell.tip_stiffness


@subroutine
def _iterate(
    problem: tuple[CellConstants, HeadConstants, ShaftSums],
    mesh: Mesh,
    state: tuple[Lanes, Lanes, Mask],
    level: int,
    steps: Array,
    space: Workspace,
) -> tuple[Lanes, Lanes, Mask]:
    """Correct the nodes until each design's step is small. `state` is y, S and the designs that are yet to converge."""
    (cell, fill, shaft), (y, settlement, live) = problem, state
    reach = length = broadcast(UNBOUNDED)
    last = newton.NewtonStep(reach, broadcast(0.0), broadcast(0.0), reach, reach)
    for iteration in range(_MOST_ITERATIONS):
        fit_frictions(mesh, space.frictions)
        a, b, sa, sb = newton.eliminate(cell, mesh, _tip(cell, mesh), space)
        ground = Response(a, b, sa + (cell.substratum_at_datum + shaft.even_settlement), sb)
        head = read(mesh.nodes, 0, Node)
        new_y = _balance_head(cell, fill, head, ground, y, live)
        head_slip = _head_slip(fill, new_y)
        step = Node(head_slip - head.slip, a + b * (head_slip - head.slip))
        new_settlement = ground.settlement + sb * step.slip
        stride = newton.substitute(cell, mesh, step, live, iteration > 0, space.eliminations, steps)
        size = maximum(stride.size, abs(step.slip) / (head_slip + SMALL_SLIP))
        size = maximum(size, abs(new_y - y) / (minimum(new_y, 1.0) + cell.cap_share))
        size = maximum(size, abs(new_settlement - settlement) / abs(new_settlement))
        y, settlement = select(live, new_y, y), select(live, new_settlement, settlement)
        converged = live & (size < _STEP_TOLERANCES[min(level, _FIRST_ACCEPTABLE_LEVEL)])
        if level >= _FIRST_ACCEPTABLE_LEVEL and any_lane(converged):
            fit_frictions(mesh, space.frictions)
            converged &= newton.in_equilibrium(cell, shaft, mesh, _tip(cell, mesh)[0], space.frictions)
        live &= ~converged
        if not any_lane(live):
            break
        reach, length = newton.limit_step(shaft, mesh, stride, last, reach, length, live, steps)
        last = stride
    return y, settlement, live


@inlined
def _head_slip(fill: HeadConstants, y: Lanes) -> Lanes:
    return fill.arching_slip * laws.arching(y)[2]


@subroutine
def _solve_pack(
    design: PiledColumns, cell: CellConstants, live: Mask, strata: Strata, space: Workspace, tables: Tables
) -> int:
    """Solve a pack into `tables.accepted`. Returns the elements needed: if they do not fit, nothing is solved."""
    accepted, points = tables.accepted, tables.points
    fill, spring = constants.describe_head(design, cell), cell.transfer * constants.shaft_spring(design, strata)
    count, sizes, shaft, _ = lay_mesh(
        _ELEMENTS_PER_PILE / design.pile_length, cell, spring, strata, live, space.elements
    )
    live &= sizes > 0.0
    if count >= len(space.elements) or not any_lane(live):
        return count

    mesh, spare = Mesh(space.elements, space.nodes, count), Mesh(space.spare_elements, space.spare_nodes, 0)
    least_size = outputs.PROFILE_ELEMENTS if len(points) else 0
    y, settlement = broadcast(1.0), broadcast(0.0)
    coarse, last_change = read(accepted, 0, Outputs), broadcast(UNBOUNDED)
    restart, coarse_is_sound = live, ~live
    for level in range(_MOST_LEVELS):
        if any_lane(restart):
            newton.start_at_rest(mesh, cell.even_stress, restart)
            y = select(restart, 1.0, y)
        y, settlement, failed = _iterate((cell, fill, shaft), mesh, (y, settlement, live), level, spare.nodes, space)
        strain = laws.fitted_geogrid_strain(settlement, fill.geogrid_stiffness > 0.0)
        ratio_above = 1.0 - laws.arching(-y)[1] / cell.cap_share
        fit_frictions(mesh, space.frictions)
        tension = fill.geogrid_stiffness * strain
        fine = outputs.work_out(cell, mesh, space.frictions, y > 0.0, settlement, ratio_above, tension)
        sound = ~failed & outputs.is_physical(fine)
        change = select(coarse_is_sound & sound, outputs.disagreement(fine, coarse), UNBOUNDED)
        done = live & outputs.has_converged(change, last_change, _AGREEMENT) & (sizes >= least_size)
        outputs.accept(accepted, fine, done)
        live &= ~done & (sizes <= _MOST_ELEMENTS)
        if not any_lane(live):
            break
        if 2 * mesh.size >= len(space.elements):
            return 2 * mesh.size

        # Every element is halved for a profile, and where Newton's method failed.
        negligible = select(sound & (sizes >= least_size), _NEGLIGIBLE * newton.stress_scale(cell, shaft, mesh), -1.0)
        (mesh, gained), spare = refine(mesh, live, negligible, spare.elements, spare.nodes), mesh
        sizes += gained
        coarse, last_change, coarse_is_sound = fine, change, sound
        restart = live & ~(abs(settlement) < UNBOUNDED)
    if len(points):
        outputs.trace(cell, mesh, settlement, points)
    return mesh.size


@kernel(seconds=10, subject="jiang2019 solver", stand_in=pretend_to_solve)
def solve_packs(
    columns: Array, layout: Array, start: int, strata: Strata, space: Workspace, tables: Tables, results: Array
) -> tuple[int, int]:
    """Fill `results` from `start` on, as the kernel of `piled_embankment` does, but by the paper's laws."""
    count, size = 0, results.shape[1] - WIDTH
    last, per_stress = read(tables.design, 0, PiledColumns), broadcast(0.0)
    for first in range(start, size, WIDTH):
        new_layers = piled.load_next_pack(columns, layout, first, start, strata, tables.design)
        design = read(tables.design, 0, PiledColumns)
        overburden, least_overburden, status = piled.pass_layers(design, strata)
        if new_layers or piled.substratum_differs(design, last):
            # The ground below the tips is loaded by the soil's stress there, not by the whole embankment.
            per_stress, last = piled.substratum_settlement(design, strata) / design.load, design
        cell = piled.describe_cell(design, strata, design.uncovered, overburden, broadcast(0.0), per_stress)
        live = outputs.reset(tables.accepted, status, least_overburden)
        count = _solve_pack(design, cell, live, strata, space, tables)
        if count >= len(space.elements):
            return first, count
        store_pack(tables.accepted, first, results)
    return size, count
