"""The mesh of `piled_embankment`, kept layer by layer so that each element can follow its layer's soil law.

In a stress-dependent layer, an element's compliance and free slip are those of the law's tangent at its mean stress.
"""

from typing import NamedTuple

from pilenet.solvers.embankment.cell import TINY, UNBOUNDED, CellConstants, ShaftSums
from pilenet.solvers.embankment.mesh import (
    Element,
    Friction,
    Mesh,
    Node,
    end_frictions,
    friction_lines,
    lay_stretch,
    limited,
    mean_stress,
    refine,
)
from pilenet.solvers.embankment.piled import laws as piled_laws
from pilenet.solvers.embankment.piled.constants import PiledColumns, secant_compliance
from pilenet.solvers.embankment.piled.ground import (
    BY_MODULUS,
    BY_RATIOS,
    LEAST_COMPLIANCE,
    Passage,
    SoilColumns,
    SoilConstants,
    Strata,
    effective_unit_weights,
    inlined_mean_strain,
    stress_at_rest,
)
from pilenet.solvers.embankment.piled.soil_laws import Line
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import clip
from pilenet.solvers.kernels.lanes import (
    Lanes,
    Mask,
    any_lane,
    broadcast,
    maximum,
    minimum,
    read,
    select,
    times_sign,
    write,
)
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import LEAST_STRESS_AT_REST, REFERENCE_STRESS

# A fixed limit on friction is the β law under an overburden [kPa] so great that no added stress changes it.
_FIXED_OVERBURDEN = 2.0**30
# The most that a spring may rise along an element, over its mean: it must stay above 0.
_MOST_GROWTH = 1.5
_KEPT_SLOPE = 0.7
# Stress-dependent soil changes fastest near the surface. A stretch that starts below this σ'v0 [kPa] gets an element
# for each such step in σ'v0.
_SHALLOW_STRESS = 20.0
# Where σs has died out, its ratio to the strain still gives a modulus [kPa].
_LEAST_ADDED_STRESS = 1e-3

# An element, with the depth of its top in its layer and σ'v0 there.
Place = tuple[int, Lanes, Lanes]


class Gradient(NamedTuple):
    """How an element in a stress-dependent layer changes from its top to its base, through the stress at rest."""

    spring_growth: Lanes  # its rise over its mean
    compression_rise: Lanes  # of h·ε


@inlined
def _first_element(strata: Strata, layer: int) -> int:
    return int(strata.ends[layer - 1]) if layer else 0


@inlined
def spring_per_modulus(design: PiledColumns, cell: CellConstants) -> Lanes:
    """The shaft's spring over the soil's shear modulus, g·ks/G."""
    return cell.transfer * piled_laws.ring_spring(0.5 * design.pile_diameter, cell.pile_share, cell.soil_share)


@inlined
def _floor_depth(strata: Strata, layer: int) -> Lanes:
    """Where in a layer σ'v0 rises past the least that the soil laws use; 0 if it starts there."""
    passage = read(strata.passages, layer, Passage)
    above_water, below_water = effective_unit_weights(strata, layer)
    lack = maximum(LEAST_STRESS_AT_REST - passage.stress_at_top, 0.0)
    dry = minimum(lack / above_water, passage.water)
    wet = (lack - passage.water * above_water) / maximum(below_water, 1e-9)
    return minimum(dry + maximum(wet, 0.0), passage.shaft)


@subroutine
def lay_mesh(
    least_density: Lanes, cell: CellConstants, spring: Lanes, strata: Strata, live: Mask, elements: Array
) -> tuple[int, Lanes, ShaftSums, Lanes]:
    """Write the first mesh, with secant moduli, as far as it fits. `spring` is g·ks/G.

    Returns its size, the size of each design's part of it, the sums, and the part of `even_settlement` that no
    iteration changes.
    """
    count, sizes = 0, broadcast(0.0)
    whole, fixed = ShaftSums(sizes, sizes), sizes
    for layer in range(len(strata.laws)):
        passage = read(strata.passages, layer, Passage)
        shaft = select(live, passage.shaft, 0.0)
        if any_lane(shaft > 0.0):
            soil, qsik = read(strata.constants, layer, SoilConstants), read(strata.columns, layer, SoilColumns).qsik
            overburden = passage.stress_at_top
            soil_compliance = secant_compliance(strata, layer, overburden, stress_at_rest(strata, layer, shaft))
            compliance = soil_compliance + cell.soil_share * cell.pile_compliance
            soil_part = soil_compliance / compliance
            grip = cell.transfer * select(qsik >= 0.0, qsik * (1 / _FIXED_OVERBURDEN), soil.beta)
            stiffness = select(grip > 0.0, spring * soil.shear_ratio / soil_compliance, 0.0)
            free_slip = cell.pile_load_at_datum * cell.pile_compliance - cell.datum * soil_compliance
            confinement = select(qsik >= 0.0, _FIXED_OVERBURDEN, cell.datum)
            even = shaft * soil_part * cell.load * cell.pile_compliance
            whole = ShaftSums(whole.compliance + shaft * compliance, whole.even_settlement + even)
            if strata.laws[layer] == BY_MODULUS:
                fixed += even

            top = broadcast(0.0)
            water = minimum(passage.water, shaft)
            floor = minimum(_floor_depth(strata, layer), shaft) if strata.laws[layer] == BY_RATIOS else top
            above_water, below_water = effective_unit_weights(strata, layer)
            for base in (minimum(floor, water), maximum(floor, water), shaft):
                if any_lane(base > top):
                    weight = select(base > water, below_water, above_water)
                    density = least_density
                    if strata.laws[layer] != BY_MODULUS:
                        shallow = overburden < _SHALLOW_STRESS
                        density = maximum(density, select(shallow, abs(weight) * (1 / _SHALLOW_STRESS), 0.0))
                    metre = Element(
                        broadcast(1.0), stiffness, grip, compliance, free_slip, confinement, weight, soil_part
                    )
                    count, gained, overburden = lay_stretch(metre, base - top, density, overburden, elements, count)
                    sizes += gained
                top = base
        strata.ends[layer] = count
    return count, sizes, whole, fixed


@subroutine
def set_springs(spring: Lanes, strata: Strata, elements: Array, gradients: Array) -> None:
    """Give each element in a stress-dependent layer the spring of its own depth."""
    for layer in range(len(strata.laws)):
        rest = read(strata.passages, layer, Passage).stress_at_top
        per_strain = REFERENCE_STRESS * spring * read(strata.constants, layer, SoilConstants).shear_ratio
        for index in range(_first_element(strata, layer), strata.ends[layer]):
            growth = broadcast(0.0)
            if strata.laws[layer] != BY_MODULUS:
                h, _, grip, compliance, free_slip, overburden, rise, soil_part = read(elements, index, Element)
                strain = inlined_mean_strain(
                    strata, layer, rest, rest + rise, Line(broadcast(REFERENCE_STRESS), broadcast(0.0))
                )
                inverse = 1.0 / maximum(strain.mean, REFERENCE_STRESS * LEAST_COMPLIANCE)
                growth = clip(-strain.slope_by_rest * _floored_rise(rest, rise) * inverse, broadcast(_MOST_GROWTH))
                # The mean of 1/ε is above one over the mean of ε.
                stiffness = select(grip > 0.0, h * per_strain * inverse * (1.0 + growth * growth * (1 / 12)), 0.0)
                write(elements, index, Element(h, stiffness, grip, compliance, free_slip, overburden, rise, soil_part))
                rest += rise
            write(gradients, index, Gradient(growth, broadcast(0.0)))


@inlined
def _floored_rise(rest: Lanes, rise: Lanes) -> Lanes:
    return maximum(rest + rise, LEAST_STRESS_AT_REST) - maximum(rest, LEAST_STRESS_AT_REST)


@subroutine
def set_tangents(
    cell: CellConstants, strata: Strata, mesh: Mesh, live: Mask, cautious: bool, gradients: Array
) -> Lanes:
    """Linearise the stress-dependent layers about the nodes. Returns their part of `even_settlement`.

    Newton's method can leap to and fro across a preconsolidation stress, in each element by itself. If `cautious`, a
    tangent only stiffens gradually, which stops that.
    """
    elements, nodes, _ = mesh
    even_settlement = broadcast(0.0)
    for layer in range(len(strata.laws)):
        if strata.laws[layer] == BY_MODULUS:
            continue
        rest = read(strata.passages, layer, Passage).stress_at_top
        for index in range(_first_element(strata, layer), strata.ends[layer]):
            element = read(elements, index, Element)
            h, spring, grip, compliance, free_slip, overburden, rise, soil_part = element
            upper, lower = read(nodes, index, Node), read(nodes, index + 1, Node)
            upper_friction, lower_friction = end_frictions(element, upper, lower)
            stress = 0.5 * (upper.stress + lower.stress) + (1 / 12) * (lower_friction - upper_friction)
            added = Line(stress + cell.datum, lower.stress - upper.stress)
            strain, slope, by_rest = inlined_mean_strain(strata, layer, rest, rest + rise, added)
            if cautious:
                slope = maximum(_KEPT_SLOPE * soil_part * compliance / h, slope)
            per_metre = slope + cell.soil_share * cell.pile_compliance
            inverse, changes = 1.0 / per_metre, live & (h > 0.0)
            at_datum = cell.pile_load_at_datum * cell.pile_compliance - (strain - slope * stress)
            compliance, free_slip = select(changes, h * per_metre, compliance), select(changes, h * at_datum, free_slip)
            soil_part = select(changes, slope * inverse, soil_part)
            write(elements, index, Element(h, spring, grip, compliance, free_slip, overburden, rise, soil_part))
            growth, compression_rise = read(gradients, index, Gradient)
            compression_rise = select(changes, h * by_rest * _floored_rise(rest, rise), compression_rise)
            write(gradients, index, Gradient(growth, compression_rise))
            even = (strain - slope * added.middle) * cell.soil_share + slope * cell.load
            even_settlement += select(changes, h * even * cell.pile_compliance * inverse, 0.0)
            rest += rise
    return even_settlement


@inlined
def _graded_friction(element: Element, gradient: Gradient, upper: Node, lower: Node) -> Friction:
    """The friction on an element whose spring varies with depth. The spring is averaged over the elastic stretch."""
    x, x_rise, limit, limit_rise = friction_lines(element, upper, lower)
    x += element.spring * gradient.compression_rise * (1 / 12)
    per_rise = 1.0 / (abs(x_rise) + TINY)
    neutral, reach = times_sign(-x, x_rise) * per_rise, limit * per_rise
    start, end = clip(neutral - reach, broadcast(0.5)), clip(neutral + reach, broadcast(0.5))
    centre, variance = 0.5 * (start + end), (end - start) * (end - start) * (1 / 12)
    growth, at_centre = gradient.spring_growth, x + centre * x_rise
    scale = 1.0 + growth * centre
    rise = scale * x_rise + growth * at_centre
    x = scale * at_centre + growth * x_rise * variance - centre * rise
    return limited(x, rise, limit, limit_rise, scale * element.spring)


@subroutine
def fit_graded_frictions(mesh: Mesh, gradients: Array, frictions: Array) -> None:
    for index in range(mesh.size):
        upper, lower = read(mesh.nodes, index, Node), read(mesh.nodes, index + 1, Node)
        element, gradient = read(mesh.elements, index, Element), read(gradients, index, Gradient)
        write(frictions, index, _graded_friction(element, gradient, upper, lower))


@inlined
def fit_neutral_frictions(mesh: Mesh, graded: bool, gradients: Array, frictions: Array) -> None:
    """Fit the friction only where the slip turns from drag to support: the outputs need no more. Elsewhere it is 0."""
    zero = broadcast(0.0)
    for index in range(mesh.size):
        upper, lower = read(mesh.nodes, index, Node), read(mesh.nodes, index + 1, Node)
        turns, friction = (upper.slip > 0.0) & (lower.slip < 0.0), Friction(zero, zero, zero, zero, zero, zero, zero)
        if any_lane(turns):
            element = read(mesh.elements, index, Element)
            if graded:
                fitted = _graded_friction(element, read(gradients, index, Gradient), upper, lower)
            else:
                x, x_rise, limit, limit_rise = friction_lines(element, upper, lower)
                fitted = limited(x, x_rise, limit, limit_rise, element.spring)
            x, x_rise, limit, limit_rise, top, bottom, spring = fitted
            friction = Friction(
                select(turns, x, 0.0), select(turns, x_rise, 0.0), limit, limit_rise, top, bottom, spring
            )
        write(frictions, index, friction)


@inlined
def refine_by_layer(strata: Strata, mesh: Mesh, live: Mask, negligible: Lanes, spare: Mesh) -> tuple[Mesh, Lanes]:
    """Refine the mesh as `refine` does, a layer at a time, into the spare tables.

    Its estimate knows no soil law, so every stress-dependent element is halved, unless `negligible` is unbounded.
    """
    first = written = 0
    gained = broadcast(0.0)
    for layer in range(len(strata.laws)):
        last = strata.ends[layer]
        if last > first:
            part = Mesh(mesh.elements[first:], mesh.nodes[first:], last - first)
            threshold = (
                negligible if strata.laws[layer] == BY_MODULUS else select(negligible < UNBOUNDED, -1.0, UNBOUNDED)
            )
            finer, more = refine(part, live, threshold, spare.elements[written:], spare.nodes[written:])
            written, gained = written + finer.size, gained + more
        first, strata.ends[layer] = last, written
    return Mesh(spare.elements, spare.nodes, written), gained


@inlined
def top_of_layer(strata: Strata, layer: int) -> Place:
    return _first_element(strata, layer), broadcast(0.0), read(strata.passages, layer, Passage).stress_at_top


@inlined
def means_between(
    datum: Lanes, strata: Strata, layer: int, mesh: Mesh, frictions: Array, top: Lanes, base: Lanes, above: Place
) -> tuple[Lanes, Lanes, Place]:
    """Mean σs and ε between two depths in a layer, and a place that is above the base as `above` is above the top.

    In an element, σs is the parabola that has the exact mean.
    """
    stress = compression = broadcast(0.0)
    first, depth, rest = above
    for index in range(first, strata.ends[layer]):
        element = read(mesh.elements, index, Element)
        start, end = maximum(top - depth, 0.0), minimum(base - depth, element.length)
        overlaps = end > start
        if any_lane(overlaps):
            upper, lower = read(mesh.nodes, index, Node), read(mesh.nodes, index + 1, Node)
            chord, rise = 0.5 * (upper.stress + lower.stress), lower.stress - upper.stress
            bow = mean_stress(read(frictions, index, Friction), upper, lower) - chord
            start_share, end_share = start / element.length, end / element.length
            width, centre = end_share - start_share, 0.5 * (start_share + end_share) - 0.5
            mean = chord + rise * centre + bow * (1.5 - 6.0 * centre * centre - 0.5 * width * width)
            added = Line(maximum(mean + datum, _LEAST_ADDED_STRESS), (rise - 12.0 * bow * centre) * width)
            if strata.laws[layer] == BY_MODULUS:
                strain = added.middle * secant_compliance(strata, layer, rest, rest)
            else:
                at_start, at_end = (
                    rest + start_share * element.overburden_rise,
                    rest + end_share * element.overburden_rise,
                )
                strain = inlined_mean_strain(strata, layer, at_start, at_end, added).mean
            stress += select(overlaps, (end - start) * added.middle, 0.0)
            compression += select(overlaps, (end - start) * strain, 0.0)
        reaches_lower = (base - depth < element.length) & (base > 0.0)
        depth, rest = depth + element.length, rest + element.overburden_rise
        if index == above[0] and not any_lane(reaches_lower):
            above = index + 1, depth, rest
        if not any_lane(depth < base):
            break
    per_metre = select(base > top, 1.0 / (base - top), 0.0)
    return stress * per_metre, compression * per_metre, above
