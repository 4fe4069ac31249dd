"""The parts of Newton's method on one mesh: eliminate from the tip up, substitute back down, and limit the step.

A model supplies the tip's law, and balances the head between the first two.
docs/methods/piled-embankment.md has the algebra.
"""

from typing import NamedTuple

from pilenet.solvers.embankment.cell import TINY, CellConstants, ShaftSums, pile_load
from pilenet.solvers.embankment.mesh import Element, Friction, Mesh, Node, moments
from pilenet.solvers.kernels.compiling import inlined
from pilenet.solvers.kernels.lanes import Lanes, Mask, any_lane, broadcast, maximum, minimum, read, select, sqrt, write
from pilenet.solvers.kernels.packs import table
from pilenet.solvers.quantities import Array

# The imbalance that passes: a share of `stress_scale`, and what float32 cannot resolve of the largest stress.
_IMBALANCE = 3e-3
_ROUNDING = 1e-6
# Friction holds the pile, so an error in stress seldom strains the whole of it.
_RESTRAINT = 10.0
# The limit on a step's length eases more slowly than a reversal tightens it, so that cycles die out.
_REGROWTH = 1.3
# Slips smaller than this [m] are held to an absolute accuracy.
SMALL_SLIP = 5e-3


class Elimination(NamedTuple):
    """The corrections at an element's lower node: slip from the slip above, and stress from that slip."""

    slip: Lanes
    slip_per_slip: Lanes
    stress: Lanes
    stress_per_slip: Lanes


class Response(NamedTuple):
    """The ground's stress and settlement at the head, each as a straight line in the correction to Δ(0)."""

    stress_change: Lanes
    stiffness: Lanes
    settlement: Lanes
    settlement_per_slip: Lanes


class Equations(NamedTuple):
    """An element's equilibrium (f) and compatibility (c): each one's residual and its derivatives by the two nodes."""

    f: Lanes
    f_upper_slip: Lanes
    f_lower_slip: Lanes
    f_upper_stress: Lanes
    f_lower_stress: Lanes
    c: Lanes
    c_upper_slip: Lanes
    c_lower_slip: Lanes
    c_upper_stress: Lanes
    c_lower_stress: Lanes


class NewtonStep(NamedTuple):
    """A Newton step: its size relative to the loads, and what `limit_step` needs of it."""

    size: Lanes
    head_slip: Lanes
    tip_slip: Lanes
    work: Lanes  # ∫B·δσ² dz
    overlap: Lanes  # ∫B·δσ·(the last step's δσ) dz


class Workspace(NamedTuple):
    """Tables of records for one pack. The spares take Newton's steps, and then the next mesh."""

    elements: Array
    nodes: Array
    spare_elements: Array
    spare_nodes: Array
    frictions: Array
    eliminations: Array


def allocate(rows: int) -> Workspace:
    records = (Element, Node, Element, Node, Friction, Elimination)
    return Workspace(*(table(rows, len(record._fields)) for record in records))


@inlined
def _linearise(element: Element, friction: Friction, upper: Node, lower: Node) -> Equations:
    """An element's equations. Its friction is continuous, so moving the yield points adds nothing to the slopes."""
    x, x_rise, limit, limit_rise, _, _, spring = friction
    e0, e1, e2, p0, p1, p2 = moments(friction)
    compliance = element.compliance
    f = (lower.stress - upper.stress) + e0 * x + e1 * x_rise + p0 * limit + p1 * limit_rise
    mean_stress = 0.5 * (upper.stress + lower.stress) + e1 * x + e2 * x_rise + p1 * limit + p2 * limit_rise
    c = ((lower.slip - upper.slip) - element.free_slip) + compliance * mean_stress

    # Derivatives by the mean and by the rise, of slip and of stress.
    grip = select(limit > 0.0, element.grip, 0.0)
    f_slip, f_slip_rise, f_stress = spring * e0, spring * e1, grip * p0
    bend = compliance * (1 / 12)
    coupling = 1.0 + grip * p1
    f_stress_rise = coupling + bend * f_slip + f_stress * f_stress * (1 / 12)
    c_slip, c_slip_rise = compliance * f_slip_rise, 1.0 + compliance * spring * e2
    c_stress, c_stress_rise = compliance * coupling, compliance * (bend * f_slip_rise + grip * p2)
    return Equations(
        f=f,
        f_upper_slip=0.5 * f_slip - f_slip_rise,
        f_lower_slip=0.5 * f_slip + f_slip_rise,
        f_upper_stress=0.5 * f_stress - f_stress_rise,
        f_lower_stress=0.5 * f_stress + f_stress_rise,
        c=c,
        c_upper_slip=0.5 * c_slip - c_slip_rise,
        c_lower_slip=0.5 * c_slip + c_slip_rise,
        c_upper_stress=0.5 * c_stress - c_stress_rise,
        c_lower_stress=0.5 * c_stress + c_stress_rise,
    )


@inlined
def eliminate(cell: CellConstants, mesh: Mesh, tip_law: tuple[Lanes, Lanes], space: Workspace) -> Response:
    """Linearise the shaft, and carry the tip's law up to the head. Unlike shooting, this cannot overflow.

    `space.frictions` must fit the nodes. The settlement leaves out `substratum_at_datum` and
    `even_settlement`.
    """
    elements, nodes, count = mesh
    tip = read(nodes, count, Node)
    # The corrections at the node reached so far obey: stress = a + b·slip, settlement = sa + sb·slip.
    a, b = cell.even_stress + tip_law[0] - tip.stress, tip_law[1]
    sa, sb = cell.substratum_compliance * (tip.stress + a), cell.substratum_compliance * b
    for index in range(count - 1, -1, -1):
        element, upper, lower = read(elements, index, Element), read(nodes, index, Node), read(nodes, index + 1, Node)
        linear = _linearise(element, read(space.frictions, index, Friction), upper, lower)
        # With the lower stress put in terms of the lower slip, two equations give that slip and the upper stress.
        f, f_lower_slip = linear.f + linear.f_lower_stress * a, linear.f_lower_slip + linear.f_lower_stress * b
        c, c_lower_slip = linear.c + linear.c_lower_stress * a, linear.c_lower_slip + linear.c_lower_stress * b
        inverse = 1.0 / (f_lower_slip * linear.c_upper_stress - c_lower_slip * linear.f_upper_stress)
        slip = (c * linear.f_upper_stress - f * linear.c_upper_stress) * inverse
        gain = (linear.c_upper_slip * linear.f_upper_stress - linear.f_upper_slip * linear.c_upper_stress) * inverse
        write(space.eliminations, index, Elimination(slip, gain, a, b))
        a = (c_lower_slip * f - f_lower_slip * c) * inverse
        b = (c_lower_slip * linear.f_upper_slip - f_lower_slip * linear.c_upper_slip) * inverse
        soil_part, slip_rise = element.soil_part, lower.slip - upper.slip
        sa += (sb - soil_part) * slip - soil_part * slip_rise
        sb = sb * gain + soil_part * (1.0 - gain)
    return Response(a, b, sa, sb)


@inlined
def _lighter_load(cell: CellConstants, stress: Lanes) -> Lanes:
    """The soil's stress or the pile's load in the same measure, whichever is less: the scale of an error in stress."""
    return maximum(minimum(stress + cell.datum, pile_load(cell, stress) / cell.soil_share), TINY)


@inlined
def stress_scale(cell: CellConstants, shaft: ShaftSums, mesh: Mesh) -> Lanes:
    """What an error in stress is measured against, for it to show alike in the loads at the ends and in Δ(0)."""
    head, tip = read(mesh.nodes, 0, Node), read(mesh.nodes, mesh.size, Node)
    loads = minimum(_lighter_load(cell, head.stress), _lighter_load(cell, tip.stress))
    return minimum(loads, _RESTRAINT * (abs(head.slip) + SMALL_SLIP) / shaft.compliance)


@inlined
def in_equilibrium(cell: CellConstants, shaft: ShaftSums, mesh: Mesh, tip_reaction: Lanes, frictions: Array) -> Mask:
    """Whether the forces on every stretch of the pile balance.

    A small step does not show this: a stiff elastic stretch holds the pile still while it is peeled away.
    """
    _, nodes, count = mesh
    imbalance = cell.even_stress + tip_reaction - read(nodes, count, Node).stress
    least, greatest = minimum(imbalance, 0.0), maximum(imbalance, 0.0)
    largest_stress = abs(cell.even_stress)
    for index in range(count - 1, -1, -1):
        upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
        friction = read(frictions, index, Friction)
        x, x_rise, limit, limit_rise = friction[:4]
        e0, e1, _, p0, p1, _ = moments(friction)
        imbalance += (lower.stress - upper.stress) + e0 * x + e1 * x_rise + p0 * limit + p1 * limit_rise
        least, greatest = minimum(least, imbalance), maximum(greatest, imbalance)
        largest_stress = maximum(largest_stress, abs(upper.stress))
    return greatest - least < _IMBALANCE * stress_scale(cell, shaft, mesh) + _ROUNDING * largest_stress


@inlined
def start_at_rest(mesh: Mesh, stress: Lanes, where: Mask) -> None:
    """Set the nodes to no slip, from which the first Newton step gives the elastic solution."""
    for index in range(mesh.size + 1):
        node = read(mesh.nodes, index, Node)
        write(mesh.nodes, index, Node(select(where, 0.0, node.slip), select(where, stress, node.stress)))


@inlined
def _advance(nodes: Array, index: int, step: Node, where: Mask) -> None:
    node = read(nodes, index, Node)
    write(nodes, index, Node(node.slip + select(where, step.slip, 0.0), node.stress + select(where, step.stress, 0.0)))


@inlined
def substitute(
    cell: CellConstants, mesh: Mesh, step: Node, live: Mask, follows_step: bool, eliminations: Array, steps: Array
) -> NewtonStep:
    """Take a step at the head, and the steps that follow from it at every node. They replace the last in `steps`."""
    elements, nodes, count = mesh
    head_scale = _lighter_load(cell, read(nodes, 0, Node).stress)
    tip_scale = _lighter_load(cell, read(nodes, count, Node).stress)
    head_step = step
    largest = work = overlap = broadcast(0.0)
    _advance(nodes, 0, step, live)
    write(steps, 0, step)
    for index in range(count):
        elimination = read(eliminations, index, Elimination)
        slip_step = elimination.slip + elimination.slip_per_slip * step.slip
        step = Node(slip_step, elimination.stress + elimination.stress_per_slip * slip_step)
        _advance(nodes, index + 1, step, live)
        compression = read(elements, index, Element).compliance * step.stress
        work += compression * step.stress
        if follows_step:
            overlap += compression * read(steps, index + 1, Node).stress
        largest = maximum(largest, abs(step.stress))
        write(steps, index + 1, step)
    size = maximum(abs(step.stress) / tip_scale, 0.25 * largest / maximum(head_scale, tip_scale))
    return NewtonStep(maximum(abs(head_step.stress) / head_scale, size), head_step.slip, step.slip, work, overlap)


@inlined
def limit_step(
    shaft: ShaftSums,
    mesh: Mesh,
    stride: NewtonStep,
    last: NewtonStep,
    reach: Lanes,
    last_length: Lanes,
    live: Mask,
    steps: Array,
) -> tuple[Lanes, Lanes]:
    """Take back the part of a step that passes the reach. Returns the new reach, and the length that is left.

    A step that turns back has overshot, so the solution lies within it: the next may be half as long at most.
    """
    _, head_slip, tip_slip, work, overlap = stride
    per_compliance = 1.0 / shaft.compliance
    length = sqrt(work + (head_slip * head_slip + tip_slip * tip_slip) * per_compliance)
    reverses = overlap + (head_slip * last.head_slip + tip_slip * last.tip_slip) * per_compliance < 0.0
    reach = select(reverses, 0.5 * last_length, _REGROWTH * reach)
    too_long = live & (length > reach)
    if any_lane(too_long):
        back = reach / length - 1.0
        for index in range(mesh.size + 1):
            step = read(steps, index, Node)
            _advance(mesh.nodes, index, Node(back * step.slip, back * step.stress), too_long)
    return reach, minimum(length, reach)


@inlined
def bracketed_step(x: Lanes, value: Lanes, fall: Lanes, low: Lanes, high: Lanes) -> tuple[Lanes, Mask, Lanes, Lanes]:
    """One step towards the root of a falling function: Newton's if it stays within the bracket, else a bisection.

    Returns the new x, whether the step was Newton's, and the new bracket.
    """
    low, high = select(value > 0.0, x, low), select(value > 0.0, high, x)
    newton = x + value / fall
    inside = (newton >= low) & (newton <= high)
    return select(inside, newton, 0.5 * (low + high)), inside, low, high
