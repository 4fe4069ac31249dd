"""The elements along a pack of piles: the first mesh, the friction on an element, and refinement.

Each design has its own mesh. Where it needs fewer elements than its neighbours it gets some of zero length, which
change nothing, to the last bit.
"""

from typing import NamedTuple

from pilenet.solvers.embankment.setup import TINY, Cell, Design, Layer, shaft_lengths
from pilenet.solvers.ground import WATER_UNIT_WEIGHT
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import clip
from pilenet.solvers.kernels.lanes import (
    Lanes,
    Mask,
    any_lane,
    floor,
    maximum,
    minimum,
    read,
    select,
    spread,
    sqrt,
    times_sign,
    write,
)
from pilenet.solvers.quantities import Array

# The first mesh's density. Stress decays over 1/λ where friction is elastic, and over 1/(g·β) where it has yielded.
_ELEMENTS_PER_PILE = 3.0
_ELEMENTS_PER_ELASTIC_DECAY = 0.3
_ELEMENTS_PER_PLASTIC_DECAY = 1.0
_GRADED_FROM = 16.0
_MOST_PER_SEGMENT = 1024.0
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


class Shaft(NamedTuple):
    """Sums along the shaft that no mesh changes."""

    compliance: Lanes  # ∫B dz
    even_settlement: Lanes  # the soil's compression if it shortened with the pile


class Node(NamedTuple):
    slip: Lanes
    stress: Lanes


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


@subroutine
def lay_mesh(design: Design, cell: Cell, layers: Array, live: Mask, elements: Array) -> tuple[int, Lanes, Shaft]:
    """Write the first mesh, as far as it fits. Returns its size, each design's own, and the sums."""
    count = 0
    own_count = overburden = total_compliance = even_settlement = spread(0.0)
    pile_part = cell.soil_share * cell.pile_compliance
    least_density = _ELEMENTS_PER_PILE / design.pile_length
    for index in range(len(layers)):
        layer = read(layers, index, Layer)
        dry, wet = shaft_lengths(design, layer)
        if not any_lane(live & (dry + wet > 0.0)):
            continue
        soil_compliance = layer.compliance * cell.softening
        compliance = soil_compliance + pile_part
        soil_part = soil_compliance / compliance
        spring = select(layer.beta > 0.0, cell.transfer * cell.spring * layer.shear_modulus, 0.0)
        grip = cell.transfer * layer.beta
        free_slip = cell.pile_load_at_datum * cell.pile_compliance - cell.datum * soil_compliance
        density = maximum(_ELEMENTS_PER_ELASTIC_DECAY * sqrt(spring * compliance), _ELEMENTS_PER_PLASTIC_DECAY * grip)
        total_compliance += (dry + wet) * compliance
        even_settlement += (dry + wet) * soil_part * cell.load * cell.pile_compliance
        for submerged in range(2):
            length = select(live, wet if submerged else dry, 0.0)
            if not any_lane(length > 0.0):
                continue
            unit_weight = layer.unit_weight - submerged * WATER_UNIT_WEIGHT
            # A segment many decay lengths long is at rest in the middle: it gets fewer elements, crowded to its ends.
            evenly = length * density
            uniformity = _GRADED_FROM / (_GRADED_FROM + evenly)
            wanted = minimum(maximum(length * least_density, evenly * sqrt(uniformity)), _MOST_PER_SEGMENT)
            parts = -floor(-wanted)
            own_count += parts
            step = 1.0 / parts
            part = 0
            while any_lane(parts > part):
                middle = (part + 0.5) * step
                crowding = 6.0 * middle * (1.0 - middle) - 0.5 * step * step
                h = select(parts > part, length * step * (uniformity + (1.0 - uniformity) * crowding), 0.0)
                rise = h * unit_weight
                if count < len(elements):
                    confinement = cell.datum + overburden + 0.5 * rise
                    element = Element(
                        h, h * spring, h * grip, h * compliance, h * free_slip, confinement, rise, soil_part
                    )
                    write(elements, count, element)
                overburden += rise
                part += 1
                count += 1
    return count, own_count, Shaft(total_compliance, even_settlement)


@inlined
def _end_limits(element: Element, upper: Node, lower: Node) -> tuple[Lanes, Lanes]:
    return (
        element.grip * maximum(upper.stress + (element.overburden - 0.5 * element.overburden_rise), 0.0),
        element.grip * maximum(lower.stress + (element.overburden + 0.5 * element.overburden_rise), 0.0),
    )


@inlined
def end_frictions(element: Element, upper: Node, lower: Node) -> tuple[Lanes, Lanes]:
    """The friction law at an element's two nodes."""
    upper_limit, lower_limit = _end_limits(element, upper, lower)
    return clip(element.spring * upper.slip, upper_limit), clip(element.spring * lower.slip, lower_limit)


@inlined
def _yielded_share(near: Lanes, near_limit: Lanes, far: Lanes, far_limit: Lanes) -> Lanes:
    """How far in from one end of an element the elastic friction passes its limit."""
    excess = maximum(abs(near) - near_limit, 0.0)
    reserve = maximum(far_limit - times_sign(far, near), TINY)
    return excess / (excess + reserve)


@inlined
def fit_friction(element: Element, upper: Node, lower: Node) -> Friction:
    """Lines through the means of the cubics that the nodes' values and slopes define."""
    stress_rise = lower.stress - upper.stress
    upper_friction, lower_friction = end_frictions(element, upper, lower)
    slip = 0.5 * (upper.slip + lower.slip) + element.compliance * (1 / 12) * stress_rise
    stress = 0.5 * (upper.stress + lower.stress) + (1 / 12) * (lower_friction - upper_friction)
    x, x_rise = element.spring * slip, element.spring * (lower.slip - upper.slip)
    limit = maximum(element.grip * (stress + element.overburden), 0.0)
    limit_rise = clip(element.grip * (stress_rise + element.overburden_rise), limit + limit)
    x_top, x_bottom = x - 0.5 * x_rise, x + 0.5 * x_rise
    limit_top, limit_bottom = limit - 0.5 * limit_rise, limit + 0.5 * limit_rise
    top = _yielded_share(x_top, limit_top, x_bottom, limit_bottom)
    bottom = minimum(_yielded_share(x_bottom, limit_bottom, x_top, limit_top), 1.0 - top)
    return Friction(x, x_rise, limit, limit_rise, times_sign(top, x_top), times_sign(bottom, x_bottom))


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
def _local_error(element: Element, upper: Node, lower: Node) -> Lanes:
    """Roughly the error in stress that an element can cause.

    It is of high order where the friction follows one branch of its law throughout, with room for the slip to bow.
    """
    upper_friction, lower_friction = end_frictions(element, upper, lower)
    upper_limit, lower_limit = _end_limits(element, upper, lower)
    upper_elastic, lower_elastic = element.spring * upper.slip, element.spring * lower.slip
    decay_squared = element.spring * element.compliance
    margin = _BOW * decay_squared * abs(lower.stress - upper.stress) + _DRIFT * abs(lower_elastic - upper_elastic)
    upper_excess = abs(upper_elastic) - upper_limit
    yielded = minimum(upper_excess, times_sign(lower_elastic, upper_elastic) - lower_limit) > margin
    elastic = maximum(upper_excess, abs(lower_elastic) - lower_limit) < -margin
    share = select(elastic, decay_squared * decay_squared * (1 / 720), (decay_squared + element.grip) * (1 / 12))
    share = select(yielded, (element.grip * element.grip) * (element.grip * element.grip) * (1 / 720), share)
    return minimum(share, 1.0) * (abs(upper_friction) + abs(lower_friction))


@inlined
def _part(whole: Element, share: Lanes, offset: Lanes) -> Element:
    return Element(
        length=share * whole.length,
        spring=share * whole.spring,
        grip=share * whole.grip,
        compliance=share * whole.compliance,
        free_slip=share * whole.free_slip,
        overburden=whole.overburden + offset * whole.overburden_rise,
        overburden_rise=share * whole.overburden_rise,
        soil_part=whole.soil_part,
    )


@subroutine
def refine(
    elements: Array, nodes: Array, count: int, live: Mask, negligible: Lanes, new_elements: Array, new_nodes: Array
) -> tuple[int, Lanes]:
    """Halve each element whose error is not negligible, and interpolate the solution.

    Returns the new size, and how many elements each design gained.
    """
    written = 0
    gained = spread(0.0)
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
            write(new_elements, written, _part(whole, half, -0.5 * half))
            written += 1
            write(new_nodes, written, Node(select(halved, slip, upper.slip), select(halved, stress, upper.stress)))
            write(new_elements, written, _part(whole, 1.0 - half, 0.5 * half))
            gained += half + half
        else:
            write(new_elements, written, whole)
        written += 1
        write(new_nodes, written, lower)
    return written, gained
