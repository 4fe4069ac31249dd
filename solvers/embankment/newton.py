"""Newton's method on one mesh: eliminate from the tip up, balance the head, substitute back down."""

import math
from typing import NamedTuple

from pilenet.solvers.embankment.mesh import Element, Friction, Node, Shaft, fit_friction, moments
from pilenet.solvers.embankment.setup import (
    STRAIN_AT_ONE_METRE,
    STRAIN_CAP,
    STRAIN_EXPONENT,
    TINY,
    UNBOUNDED,
    Cell,
    pile_load,
)
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import clip, exponentials, log
from pilenet.solvers.kernels.lanes import Lanes, Mask, any_lane, maximum, minimum, read, select, spread, sqrt, write
from pilenet.solvers.quantities import Array

_MOST_ITERATIONS = 40
# The imbalance that passes: a share of `stress_scale`, and what float32 cannot resolve of the largest stress.
_IMBALANCE = 3e-3
_ROUNDING = 1e-6
# Friction holds the pile, so an error in stress seldom strains the whole of it.
_RESTRAINT = 10.0
# The limit on a step's length eases more slowly than a reversal tightens it, so that cycles die out.
_REGROWTH = 1.3
_MOST_HEAD_ITERATIONS = 30
# Loose, because the outer iteration goes on until y stops moving.
_HEAD_TOLERANCE = 0.1
# Slips smaller than this [m] are held to an absolute accuracy.
SMALL_SLIP = 5e-3


class Elimination(NamedTuple):
    """The corrections at an element's lower node: slip from the slip above, and stress from that slip."""

    slip: Lanes
    slip_per_slip: Lanes
    stress: Lanes
    stress_per_slip: Lanes


class Response(NamedTuple):
    """The ground as the head feels it: stress and settlement, each a straight line in the correction to Δ(0)."""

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


# Three short loops in place of one long one: each fits in the registers.
@inlined
def _fit_frictions(elements: Array, nodes: Array, count: int, frictions: Array) -> None:
    for index in range(count):
        upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
        write(frictions, index, fit_friction(read(elements, index, Element), upper, lower))


@inlined
def _linearise(elements: Array, nodes: Array, count: int, frictions: Array, equations: Array) -> None:
    """The law is continuous where it yields, so moving those points adds nothing to the derivatives."""
    for index in range(count):
        element, friction = read(elements, index, Element), read(frictions, index, Friction)
        upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
        x, x_rise, limit, limit_rise, _, _ = friction
        e0, e1, e2, p0, p1, p2 = moments(friction)
        compliance = element.compliance
        f = (lower.stress - upper.stress) + e0 * x + e1 * x_rise + p0 * limit + p1 * limit_rise
        mean_stress = 0.5 * (upper.stress + lower.stress) + e1 * x + e2 * x_rise + p1 * limit + p2 * limit_rise
        c = ((lower.slip - upper.slip) - element.free_slip) + compliance * mean_stress

        # Derivatives by the mean and by the rise, of slip and of stress.
        grip = select(limit > 0.0, element.grip, 0.0)
        f_slip, f_slip_rise, f_stress = element.spring * e0, element.spring * e1, grip * p0
        bend = compliance * (1 / 12)
        coupling = 1.0 + grip * p1
        f_stress_rise = coupling + bend * f_slip + f_stress * f_stress * (1 / 12)
        c_slip, c_slip_rise = compliance * f_slip_rise, 1.0 + compliance * element.spring * e2
        c_stress, c_stress_rise = compliance * coupling, compliance * (bend * f_slip_rise + grip * p2)
        linear = Equations(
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
        write(equations, index, linear)


@inlined
def _eliminate(
    cell: Cell, elements: Array, nodes: Array, count: int, equations: Array, eliminations: Array
) -> Response:
    """Carry the tip's condition up to the head. Unlike shooting, this cannot overflow on a long pile."""
    tip = read(nodes, count, Node)
    # The corrections at the node reached so far obey: stress = a + b·slip, settlement = sa + sb·slip.
    a = _tip_imbalance(cell, tip)
    b = select(abs(cell.tip_stiffness * tip.slip) < cell.tip_capacity, cell.tip_stiffness, 0.0)
    sa = cell.substratum_compliance * (tip.stress + a)
    sb = cell.substratum_compliance * b
    for index in range(count - 1, -1, -1):
        # With the lower stress put in terms of the lower slip, two equations give that slip and the upper stress.
        linear = read(equations, index, Equations)
        f, f_lower_slip = linear.f + linear.f_lower_stress * a, linear.f_lower_slip + linear.f_lower_stress * b
        c, c_lower_slip = linear.c + linear.c_lower_stress * a, linear.c_lower_slip + linear.c_lower_stress * b
        inverse = 1.0 / (f_lower_slip * linear.c_upper_stress - c_lower_slip * linear.f_upper_stress)
        slip = (c * linear.f_upper_stress - f * linear.c_upper_stress) * inverse
        gain = (linear.c_upper_slip * linear.f_upper_stress - linear.f_upper_slip * linear.c_upper_stress) * inverse
        write(eliminations, index, Elimination(slip, gain, a, b))
        a = (c_lower_slip * f - f_lower_slip * c) * inverse
        b = (c_lower_slip * linear.f_upper_slip - f_lower_slip * linear.c_upper_slip) * inverse
        soil_part = read(elements, index, Element).soil_part
        slip_rise = read(nodes, index + 1, Node).slip - read(nodes, index, Node).slip
        sa += (sb - soil_part) * slip - soil_part * slip_rise
        sb = sb * gain + soil_part * (1.0 - gain)
    return Response(a, b, sa, sb)


@inlined
def geogrid_strain(cell: Cell, settlement: Lanes) -> Lanes:
    """The fit to total settlement, up to its cap."""
    fitted = (settlement < cell.settlement_at_strain_cap) & (cell.geogrid_stiffness > 0.0)
    if not any_lane(fitted):
        return spread(STRAIN_CAP)
    exponent = STRAIN_EXPONENT * log(maximum(settlement, 1e-12)) + math.log(STRAIN_AT_ONE_METRE)
    return select(fitted, exponentials(exponent)[0], STRAIN_CAP)


@inlined
def _balance_head(cell: Cell, head: Node, ground: Response, y: Lanes, live: Mask) -> tuple[Lanes, Lanes]:
    """The y, and its Δ(0), at which the ground carries what the fill and geogrid leave to it.

    The surplus falls as y grows, so Newton's method is kept within a bracket. No surplus at y = 0 means no arching.
    """
    stiffness = cell.soil_share * maximum(ground.stiffness, 0.0)
    carried = cell.soil_share * (head.stress + ground.stress_change) - stiffness * head.slip
    between_caps = cell.uncovered * cell.load
    on_caps = cell.cap_share * cell.load
    from_unloaded_soil = cell.pile_load_at_datum > 0.0
    arches = select(from_unloaded_soil, between_caps, -on_caps) > carried
    y = select(arches, y, 0.0)
    # Ground that has yielded throughout may offer no root, so y may only grow so far at a time.
    low, high = spread(0.0), minimum(2.0 * y + 3.0, 60.0)
    live &= arches
    for _ in range(_MOST_HEAD_ITERATIONS):
        remaining, lost, shape = exponentials(-y)
        slip = cell.arching_slip * shape
        settlement = maximum(ground.settlement + ground.settlement_per_slip * (slip - head.slip), 1e-12)
        strain = geogrid_strain(cell, settlement)
        membrane = cell.membrane * cell.geogrid_stiffness * strain
        growth = select(
            settlement < cell.settlement_at_strain_cap,
            STRAIN_EXPONENT * ground.settlement_per_slip * slip / settlement,
            0.0,
        )
        offered = select(from_unloaded_soil, between_caps * remaining, between_caps * lost - on_caps)
        surplus = offered - carried - (stiffness + membrane) * slip
        fall = (
            between_caps * remaining - (stiffness + membrane * (1.0 + maximum(growth, 0.0))) * cell.arching_slip * lost
        )
        low, high = select(surplus > 0.0, y, low), select(surplus > 0.0, high, y)
        newton = y + surplus / fall
        inside = (newton >= low) & (newton <= high)
        moved = select(inside, newton, 0.5 * (low + high))
        unsettled = abs(moved - y) > select(inside, _HEAD_TOLERANCE, 1e-4) * minimum(y, 1.0)
        y = select(live, moved, y)
        live &= unsettled
        if not any_lane(live):
            break
    return y, cell.arching_slip * exponentials(-y)[2]


@inlined
def _lighter_load(cell: Cell, stress: Lanes) -> Lanes:
    """The soil's stress or the pile's load in the same measure, whichever is less: the scale of an error in stress."""
    return maximum(minimum(stress + cell.datum, pile_load(cell, stress) / cell.soil_share), TINY)


@inlined
def _tip_imbalance(cell: Cell, tip: Node) -> Lanes:
    return cell.even_stress + clip(cell.tip_stiffness * tip.slip, cell.tip_capacity) - tip.stress


@inlined
def stress_scale(cell: Cell, shaft: Shaft, nodes: Array, count: int) -> Lanes:
    """What an error in stress is measured against, for it to show alike in the loads at the ends and in Δ(0)."""
    head, tip = read(nodes, 0, Node), read(nodes, count, Node)
    loads = minimum(_lighter_load(cell, head.stress), _lighter_load(cell, tip.stress))
    return minimum(loads, _RESTRAINT * (abs(head.slip) + SMALL_SLIP) / shaft.compliance)


@inlined
def _in_equilibrium(cell: Cell, shaft: Shaft, elements: Array, nodes: Array, count: int, frictions: Array) -> Mask:
    """Whether the forces on every stretch of the pile balance.

    A small step does not show this: a stiff elastic stretch holds the pile still while it is peeled away.
    """
    _fit_frictions(elements, nodes, count, frictions)
    imbalance = _tip_imbalance(cell, read(nodes, count, Node))
    least, greatest = minimum(imbalance, 0.0), maximum(imbalance, 0.0)
    largest_stress = abs(cell.even_stress)
    for index in range(count - 1, -1, -1):
        upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
        friction = read(frictions, index, Friction)
        x, x_rise, limit, limit_rise, _, _ = friction
        e0, e1, _, p0, p1, _ = moments(friction)
        imbalance += (lower.stress - upper.stress) + e0 * x + e1 * x_rise + p0 * limit + p1 * limit_rise
        least, greatest = minimum(least, imbalance), maximum(greatest, imbalance)
        largest_stress = maximum(largest_stress, abs(upper.stress))
    return greatest - least < _IMBALANCE * stress_scale(cell, shaft, nodes, count) + _ROUNDING * largest_stress


@inlined
def _advance(nodes: Array, index: int, step: Node, where: Mask) -> None:
    node = read(nodes, index, Node)
    write(nodes, index, Node(node.slip + select(where, step.slip, 0.0), node.stress + select(where, step.stress, 0.0)))


@subroutine
def iterate(
    cell: Cell,
    shaft: Shaft,
    elements: Array,
    nodes: Array,
    count: int,
    live: Mask,
    y: Lanes,
    settlement: Lanes,
    tolerance: float,
    strict: bool,
    frictions: Array,
    equations: Array,
    steps: Array,
) -> tuple[Lanes, Lanes, Mask]:
    """Correct `nodes` until each design's step is within `tolerance`. Returns y, S and where that failed.

    If `strict`, the forces must balance too. The last three arrays are working space.
    """
    reach = last_length = spread(UNBOUNDED)
    per_compliance = 1.0 / shaft.compliance
    eliminations = frictions  # They are never needed at once, and the cache is small.
    last_head_step = last_tip_step = spread(0.0)
    for iteration in range(_MOST_ITERATIONS):
        _fit_frictions(elements, nodes, count, frictions)
        _linearise(elements, nodes, count, frictions, equations)
        a, b, sa, sb = _eliminate(cell, elements, nodes, count, equations, eliminations)
        ground = Response(a, b, sa + (cell.substratum_at_datum + shaft.even_settlement), sb)
        head, tip = read(nodes, 0, Node), read(nodes, count, Node)
        new_y, head_slip = _balance_head(cell, head, ground, y, live)
        head_step = head_slip - head.slip
        new_settlement = ground.settlement + ground.settlement_per_slip * head_step
        step = Node(head_step, ground.stress_change + ground.stiffness * head_step)
        head_scale, tip_scale = _lighter_load(cell, head.stress), _lighter_load(cell, tip.stress)
        size = maximum(abs(step.stress) / head_scale, abs(head_step) / (head_slip + SMALL_SLIP))
        size = maximum(size, abs(new_y - y) / (minimum(new_y, 1.0) + cell.cap_share))
        size = maximum(size, abs(new_settlement - settlement) / abs(new_settlement))

        largest = work = overlap = spread(0.0)
        _advance(nodes, 0, step, live)
        write(steps, 0, step)
        for index in range(count):
            elimination = read(eliminations, index, Elimination)
            slip_step = elimination.slip + elimination.slip_per_slip * step.slip
            step = Node(slip_step, elimination.stress + elimination.stress_per_slip * slip_step)
            _advance(nodes, index + 1, step, live)
            compression = read(elements, index, Element).compliance * step.stress
            work += compression * step.stress
            if iteration:
                overlap += compression * read(steps, index + 1, Node).stress
            largest = maximum(largest, abs(step.stress))
            write(steps, index + 1, step)
        size = maximum(size, maximum(abs(step.stress) / tip_scale, 0.25 * largest / maximum(head_scale, tip_scale)))
        y, settlement = select(live, new_y, y), select(live, new_settlement, settlement)
        settled = live & (size < tolerance)
        if strict and any_lane(settled):
            settled &= _in_equilibrium(cell, shaft, elements, nodes, count, frictions)
        live &= ~settled
        if not any_lane(live):
            break

        # A step that turns back has overshot, so the solution lies within it: the next may be half as long at most.
        length = sqrt(work + (head_step * head_step + step.slip * step.slip) * per_compliance)
        reverses = overlap + (head_step * last_head_step + step.slip * last_tip_step) * per_compliance < 0.0
        reach = select(reverses, 0.5 * last_length, _REGROWTH * reach)
        last_length, last_head_step, last_tip_step = minimum(length, reach), head_step, step.slip
        too_long = live & (length > reach)
        if any_lane(too_long):
            back = reach / length - 1.0
            for index in range(count + 1):
                step = read(steps, index, Node)
                _advance(nodes, index, Node(back * step.slip, back * step.stress), too_long)
    return y, settlement, live
