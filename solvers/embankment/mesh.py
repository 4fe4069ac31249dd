"""The elements along a pack of piles: the first mesh, the friction on an element, and refinement.

Each design has its own mesh. Where it needs fewer elements than its neighbours it gets some of zero length, which
change nothing, to the last bit.
"""

from typing import NamedTuple

from pilenet.solvers.embankment.cell import TINY
from pilenet.solvers.embankment.laws import friction_limit
from pilenet.solvers.kernels import lanes
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import clip
from pilenet.solvers.kernels.lanes import Lanes, Mask, any_lane, broadcast, floor, maximum, minimum, read, select, write
from pilenet.solvers.quantities import Array

# The first mesh's density. Stress decays over 1/λ where friction is elastic, and over 1/(g·β) where it has yielded.
_ELEMENTS_PER_ELASTIC_DECAY = 0.3
_ELEMENTS_PER_PLASTIC_DECAY = 1.0
_GRADED_FROM = 16.0
_MOST_PER_STRETCH = 1024.0
# Margins from yield: for the slip's bow between nodes (1/8 for a parabola), and for its drift on a finer mesh.
_BOW = 0.15
_DRIFT = 0.05


class Element(NamedTuple):
    """The shaft's equations, times the element's length h. Friction is in the same measure, g·h·τ."""

    length: Lanes
    spring: Lanes  # g·h·ks
    grip: Lanes  # g·h·β
    compliance: Lanes  # h·B
    free_slip: Lanes  # the change in slip where the stress is at its datum
    overburden: Lanes  # σ'v0 + datum, at the middle
    overburden_rise: Lanes
    soil_part: Lanes  # the soil's part of B


class Node(NamedTuple):
    slip: Lanes
    stress: Lanes


class Mesh(NamedTuple):
    """Tables of `Element` and `Node` records from the head down, and how many elements are in use."""

    elements: Array
    nodes: Array
    size: int


class Friction(NamedTuple):
    """The elastic friction and its limit, as straight lines: the value at the middle and the rise along the element.

    Because both are straight, only a stretch at each end can have yielded. Their lengths, as shares of the element's,
    carry the sign of the friction there.
    """

    elastic: Lanes
    elastic_rise: Lanes
    limit: Lanes
    limit_rise: Lanes
    top: Lanes
    bottom: Lanes
    spring: Lanes  # the elastic friction's slope by the slip


@inlined
def lay_stretch(
    metre: Element, length: Lanes, least_density: Lanes, overburden: Lanes, elements: Array, count: int
) -> tuple[int, Lanes, Lanes]:
    """Add the first mesh of a uniform stretch of shaft to `count` elements, as far as it fits.

    `metre` is an element 1 m long at the surface, `least_density` is in elements a metre, and `overburden` is σ'v0 at
    the stretch's top. Returns the new count, how many elements each design gained, and σ'v0 at the base.
    """
    elastic_density = _ELEMENTS_PER_ELASTIC_DECAY * lanes.sqrt(metre.spring * metre.compliance)
    # A stretch many decay lengths long is at rest in the middle: it gets fewer elements, crowded to its ends.
    evenly = length * maximum(elastic_density, _ELEMENTS_PER_PLASTIC_DECAY * metre.grip)
    uniformity = _GRADED_FROM / (_GRADED_FROM + evenly)
    wanted = maximum(length * least_density, evenly * lanes.sqrt(uniformity))
    parts = -floor(-minimum(wanted, _MOST_PER_STRETCH))
    step = 1.0 / parts
    part = 0
    while any_lane(parts > part):
        middle = (part + 0.5) * step
        crowding = 6.0 * middle * (1.0 - middle) - 0.5 * step * step
        h = select(parts > part, length * step * (uniformity + (1.0 - uniformity) * crowding), 0.0)
        rise = h * metre.overburden_rise
        if count + part < len(elements):
            write(elements, count + part, _part(metre, h, metre.overburden + overburden + 0.5 * rise))
        overburden += rise
        part += 1
    return count + part, parts, overburden


@inlined
def end_limits(element: Element, upper: Node, lower: Node) -> tuple[Lanes, Lanes]:
    return (
        friction_limit(element.grip, upper.stress + (element.overburden - 0.5 * element.overburden_rise)),
        friction_limit(element.grip, lower.stress + (element.overburden + 0.5 * element.overburden_rise)),
    )


@inlined
def end_frictions(element: Element, upper: Node, lower: Node) -> tuple[Lanes, Lanes]:
    """The friction law at an element's two nodes."""
    upper_limit, lower_limit = end_limits(element, upper, lower)
    return clip(element.spring * upper.slip, upper_limit), clip(element.spring * lower.slip, lower_limit)


@inlined
def _yielded_share(near: Lanes, near_limit: Lanes, far: Lanes, far_limit: Lanes) -> Lanes:
    """How far in from one end of an element the elastic friction passes its limit."""
    excess = maximum(abs(near) - near_limit, 0.0)
    reserve = maximum(far_limit - lanes.times_sign(far, near), TINY)
    return excess / (excess + reserve)


@inlined
def limited(x: Lanes, x_rise: Lanes, limit: Lanes, limit_rise: Lanes, spring: Lanes) -> Friction:
    """The friction that these lines give."""
    x_top, x_bottom = x - 0.5 * x_rise, x + 0.5 * x_rise
    limit_top, limit_bottom = limit - 0.5 * limit_rise, limit + 0.5 * limit_rise
    top = _yielded_share(x_top, limit_top, x_bottom, limit_bottom)
    bottom = minimum(_yielded_share(x_bottom, limit_bottom, x_top, limit_top), 1.0 - top)
    top, bottom = lanes.times_sign(top, x_top), lanes.times_sign(bottom, x_bottom)
    return Friction(x, x_rise, limit, limit_rise, top, bottom, spring)


@inlined
def friction_lines(element: Element, upper: Node, lower: Node) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The first four fields of a `Friction`: lines through the means of the cubics that fit the nodes."""
    stress_rise = lower.stress - upper.stress
    upper_friction, lower_friction = end_frictions(element, upper, lower)
    slip = 0.5 * (upper.slip + lower.slip) + element.compliance * (1 / 12) * stress_rise
    stress = 0.5 * (upper.stress + lower.stress) + (1 / 12) * (lower_friction - upper_friction)
    x, x_rise = element.spring * slip, element.spring * (lower.slip - upper.slip)
    limit = maximum(element.grip * (stress + element.overburden), 0.0)
    limit_rise = clip(element.grip * (stress_rise + element.overburden_rise), limit + limit)
    return x, x_rise, limit, limit_rise


@inlined
def fit_frictions(mesh: Mesh, frictions: Array) -> None:
    for index in range(mesh.size):
        upper, lower = read(mesh.nodes, index, Node), read(mesh.nodes, index + 1, Node)
        element = read(mesh.elements, index, Element)
        x, x_rise, limit, limit_rise = friction_lines(element, upper, lower)
        write(frictions, index, limited(x, x_rise, limit, limit_rise, element.spring))


@inlined
def moments(friction: Friction) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]:
    """∫1, ∫ξ and ∫ξ² over an element's elastic stretch; then over its yielded ones, signed. ξ runs from -1/2 to 1/2."""
    top, bottom = abs(friction.top), abs(friction.bottom)
    middle, centre = (1.0 - top) - bottom, 0.5 * (top - bottom)
    return (
        middle,
        middle * centre,
        middle * (centre * centre + middle * middle * (1 / 12)),
        friction.top + friction.bottom,
        friction.top * (0.5 * top - 0.5) + friction.bottom * (0.5 - 0.5 * bottom),
        friction.top * (0.25 + top * (top * (1 / 3) - 0.5))
        + friction.bottom * (0.25 + bottom * (bottom * (1 / 3) - 0.5)),
    )


@inlined
def mean_stress(friction: Friction, upper: Node, lower: Node) -> Lanes:
    """The exact mean of the stress along an element that has this friction."""
    x, x_rise, limit, limit_rise = friction[:4]
    _, e1, e2, _, p1, p2 = moments(friction)
    return 0.5 * (upper.stress + lower.stress) + e1 * x + e2 * x_rise + p1 * limit + p2 * limit_rise


@inlined
def _local_error(element: Element, upper: Node, lower: Node) -> Lanes:
    """Roughly the error in stress that an element can cause.

    It is of high order where the friction follows one branch of its law throughout, with room for the slip to bow.
    """
    upper_friction, lower_friction = end_frictions(element, upper, lower)
    upper_limit, lower_limit = end_limits(element, upper, lower)
    upper_elastic, lower_elastic = element.spring * upper.slip, element.spring * lower.slip
    decay_squared = element.spring * element.compliance
    margin = _BOW * decay_squared * abs(lower.stress - upper.stress) + _DRIFT * abs(lower_elastic - upper_elastic)
    upper_excess = abs(upper_elastic) - upper_limit
    yielded = minimum(upper_excess, lanes.times_sign(lower_elastic, upper_elastic) - lower_limit) > margin
    elastic = maximum(upper_excess, abs(lower_elastic) - lower_limit) < -margin
    share = select(elastic, decay_squared * decay_squared * (1 / 720), (decay_squared + element.grip) * (1 / 12))
    share = select(yielded, (element.grip * element.grip) * (element.grip * element.grip) * (1 / 720), share)
    return minimum(share, 1.0) * (abs(upper_friction) + abs(lower_friction))


@inlined
def _part(whole: Element, share: Lanes, overburden: Lanes) -> Element:
    length, spring, grip, compliance, free_slip, _, rise, soil_part = whole
    spring, grip, compliance, free_slip = share * spring, share * grip, share * compliance, share * free_slip
    return Element(share * length, spring, grip, compliance, free_slip, overburden, share * rise, soil_part)


@subroutine
def refine(mesh: Mesh, live: Mask, negligible: Lanes, new_elements: Array, new_nodes: Array) -> tuple[Mesh, Lanes]:
    """Halve each element whose error is not negligible, and interpolate the solution.

    Returns the new mesh, and how many elements each design gained.
    """
    elements, nodes, count = mesh
    written = 0
    gained = broadcast(0.0)
    write(new_nodes, 0, read(nodes, 0, Node))
    for index in range(count):
        whole = read(elements, index, Element)
        used = live & (whole.length > 0.0)
        if not any_lane(used):
            continue
        upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
        halved = used & (_local_error(whole, upper, lower) > negligible)
        if any_lane(halved):
            upper_friction, lower_friction = end_frictions(whole, upper, lower)
            slip = 0.5 * (upper.slip + lower.slip) + 0.125 * whole.compliance * (lower.stress - upper.stress)
            stress = 0.5 * (upper.stress + lower.stress) + 0.125 * (lower_friction - upper_friction)
            half = select(halved, 0.5, 0.0)
            write(new_elements, written, _part(whole, half, whole.overburden - 0.5 * half * whole.overburden_rise))
            written += 1
            write(new_nodes, written, Node(select(halved, slip, upper.slip), select(halved, stress, upper.stress)))
            write(
                new_elements, written, _part(whole, 1.0 - half, whole.overburden + 0.5 * half * whole.overburden_rise)
            )
            gained += half + half
        else:
            write(new_elements, written, whole)
        written += 1
        write(new_nodes, written, lower)
    return Mesh(new_elements, new_nodes, written), gained
