"""The constants and first mesh of `jiang2019`, from a pack of designs and layers, in m, kN and kPa.

The paper takes the pile to be as wide as its cap. The symbols are those of docs/methods/jiang2019.md.
"""

import math
from typing import NamedTuple

from pilenet.solvers.embankment import laws
from pilenet.solvers.embankment.cell import UNBOUNDED, CellConstants, ShaftSums
from pilenet.solvers.embankment.geometry import TIP_ZONE_DIAMETERS
from pilenet.solvers.embankment.jiang2019 import laws as paper
from pilenet.solvers.embankment.mesh import Element, lay_stretch
from pilenet.solvers.ground import WATER_UNIT_WEIGHT
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lanes import Lanes, Mask, any_lane, broadcast, maximum, minimum, read, select
from pilenet.solvers.piles import KPA_PER_MPA
from pilenet.solvers.quantities import Array

_ELEMENTS_PER_PILE = 3.0


class DesignColumns(NamedTuple):
    """A design's columns, in the units that users give. A remainder is what rounding to float32 lost."""

    pile_length: Lanes
    pile_length_remainder: Lanes
    pile_diameter: Lanes
    pile_modulus: Lanes
    cell_area: Lanes
    cap_diameter: Lanes
    uncovered: Lanes  # 1 - mc
    geogrid_stiffness: Lanes
    fill_height: Lanes
    load: Lanes  # p0
    fill_modulus: Lanes
    fill_friction_angle: Lanes
    crest_width: Lanes
    side_slope: Lanes
    water_depth: Lanes
    modulus_factor: Lanes


class LayerColumns(NamedTuple):
    """A layer's columns, in the units that users give."""

    thickness: Lanes
    top: Lanes
    top_remainder: Lanes
    unit_weight: Lanes
    saturated_unit_weight: Lanes
    modulus: Lanes
    friction_angle: Lanes
    poisson_margin: Lanes  # 1/2 - ν


class LayerConstants(NamedTuple):
    """What the equations need of a layer, before `modulus_factor`."""

    thickness: Lanes
    top: Lanes
    top_remainder: Lanes
    unit_weight: Lanes
    saturated_unit_weight: Lanes
    compliance: Lanes  # 1/Es
    shear_modulus: Lanes
    shear_compliance: Lanes
    poisson_complement: Lanes  # 1 - ν
    beta: Lanes


class GroundSums(NamedTuple):
    """Sums over the layers that a pile passes through and stands on, before `modulus_factor`."""

    shaft_shear_modulus: Lanes
    least_compliance: Lanes
    greatest_compliance: Lanes
    least_overburden: Lanes
    tip_shear_compliance: Lanes
    tip_poisson_complement: Lanes
    tip_punch_compliance: Lanes  # ⟨(1 - ν)/G⟩


class HeadConstants(NamedTuple):
    """The constants of the fill's and the geogrid's laws."""

    arching_slip: Lanes  # D
    geogrid_stiffness: Lanes
    membrane_lift: Lanes


@subroutine
def describe_layer(given: LayerColumns) -> LayerConstants:
    thickness, top, top_remainder, unit_weight, saturated_unit_weight, modulus, friction_angle, poisson_margin = given
    modulus *= KPA_PER_MPA
    shear_modulus = laws.shear_modulus(modulus, poisson_margin)
    elasticity = (1.0 / modulus, shear_modulus, 1.0 / shear_modulus, 0.5 + poisson_margin)
    beta = laws.strength_factors(friction_angle, broadcast(0.0))[0]
    return LayerConstants(*((thickness, top, top_remainder, unit_weight, saturated_unit_weight) + elasticity + (beta,)))


@inlined
def _tip_below_top(design: DesignColumns, layer: LayerConstants) -> Lanes:
    # A rounding's worth of soft ground under a tip that stands on rock would show in the results.
    return (design.pile_length - layer.top) + (design.pile_length_remainder - layer.top_remainder)


@inlined
def _shaft_lengths(design: DesignColumns, layer: LayerConstants) -> tuple[Lanes, Lanes]:
    """The length of shaft in a layer above the water table, and below it."""
    length = minimum(maximum(_tip_below_top(design, layer), 0.0), layer.thickness)
    dry = minimum(maximum(design.water_depth - layer.top, 0.0), length)
    return dry, length - dry


@inlined
def _sum_ground(design: DesignColumns, layers: Array, zone: Lanes) -> GroundSums:
    shaft_shear = greatest_compliance = overburden = least_overburden = broadcast(0.0)
    in_zone = shear_compliance = poisson_complement = punch = broadcast(0.0)
    least_compliance = broadcast(UNBOUNDED)
    for index in range(len(layers)):
        layer = read(layers, index, LayerConstants)
        tip = _tip_below_top(design, layer)
        if not any_lane(tip + zone > 0.0):
            break
        dry, wet = _shaft_lengths(design, layer)
        shaft_shear += (dry + wet) * layer.shear_modulus
        least_compliance = minimum(least_compliance, select(tip > 0.0, layer.compliance, UNBOUNDED))
        greatest_compliance = maximum(greatest_compliance, select(tip > 0.0, layer.compliance, 0.0))
        overburden += dry * layer.unit_weight + wet * (layer.saturated_unit_weight - WATER_UNIT_WEIGHT)
        least_overburden = minimum(least_overburden, overburden)

        part = maximum(minimum(minimum(layer.thickness, zone), minimum(layer.thickness - tip, tip + zone)), 0.0)
        in_zone += part
        shear_compliance += part * layer.shear_compliance
        poisson_complement += part * layer.poisson_complement
        punch += part * layer.poisson_complement * layer.shear_compliance
    per_metre = 1.0 / in_zone
    return GroundSums(
        shaft_shear_modulus=shaft_shear / design.pile_length,
        least_compliance=least_compliance,
        greatest_compliance=greatest_compliance,
        least_overburden=least_overburden,
        tip_shear_compliance=shear_compliance * per_metre,
        tip_poisson_complement=poisson_complement * per_metre,
        tip_punch_compliance=punch * per_metre,
    )


@inlined
def _substratum_compliance(design: DesignColumns, layers: Array) -> Lanes:
    """∫ I/Es dz from the tip down, before `modulus_factor`."""
    has_crest = design.crest_width < UNBOUNDED
    any_crest = any_lane(has_crest)
    a, b = design.side_slope * design.fill_height, maximum(0.5 * design.crest_width, 1e-9)
    total = upper = upper_integral = broadcast(0.0)
    if any_crest:
        upper, upper_integral = laws.influence(design.pile_length, a, b)
    for index in range(len(layers)):
        layer = read(layers, index, LayerConstants)
        part = maximum(layer.thickness - maximum(_tip_below_top(design, layer), 0.0), 0.0)
        below_tip = part > 0.0
        if any_crest and any_lane(below_tip):
            base = layer.top + layer.thickness
            lower, lower_integral = laws.influence(base, a, b)
            # Across a thin layer the integrals cancel, and the trapezium rule is the more accurate.
            weighted = select(part < 0.02 * base, 0.5 * (upper + lower) * part, lower_integral - upper_integral)
            part = select(has_crest, weighted, part)
            upper, upper_integral = select(below_tip, lower, upper), select(below_tip, lower_integral, upper_integral)
        total += part * layer.compliance
    return total


@subroutine
def describe_cell(design: DesignColumns, layers: Array) -> tuple[CellConstants, HeadConstants, Lanes, Lanes]:
    """A pack's constants, ks/G times `modulus_factor`, and the least effective overburden along the shaft."""
    p0, per_area = design.load, (math.pi / 4) / design.cell_area
    m, soil_share = design.cap_diameter * design.cap_diameter * per_area, design.uncovered
    # Spreading the pile over the cap's footprint leaves m·Ep as it is.
    pile_compliance = 1.0 / (design.pile_diameter * design.pile_diameter * per_area * design.pile_modulus * KPA_PER_MPA)
    softening, radius = 1.0 / design.modulus_factor, 0.5 * design.cap_diameter
    ground = _sum_ground(design, layers, TIP_ZONE_DIAMETERS * design.cap_diameter)
    substratum = _substratum_compliance(design, layers) * softening
    rho = minimum(ground.shaft_shear_modulus * ground.tip_shear_compliance, 1.0)
    spring = paper.lone_pile_spring(radius, design.pile_length, rho, ground.tip_poisson_complement)

    # Roughly the smallest shares of the load that pile and soil can be left with.
    least_on_pile = minimum(m, ground.least_compliance * softening / pile_compliance)
    least_on_soil = pile_compliance / (ground.greatest_compliance * softening)
    pile_is_lighter = least_on_pile < least_on_soil
    all_on_soil = p0 / soil_share
    datum = select(pile_is_lighter, all_on_soil, 0.0)
    cell = CellConstants(
        load=p0,
        area=design.cell_area,
        pile_share=m,
        soil_share=soil_share,
        cap_share=m,
        uncovered=design.uncovered,
        datum=datum,
        pile_load_at_datum=select(pile_is_lighter, 0.0, p0),
        transfer=2.0 * m / (soil_share * radius),
        pile_compliance=pile_compliance,
        even_stress=select(pile_is_lighter, -m * all_on_soil, p0),
        tip_stiffness=laws.punch_stiffness(m, radius, ground.tip_punch_compliance, softening),
        tip_capacity=broadcast(UNBOUNDED),
        substratum_at_datum=substratum * datum,
        substratum_compliance=substratum,
    )
    fill_modulus, angle = design.fill_modulus * KPA_PER_MPA, design.fill_friction_angle
    arching_slip = paper.arching_slip(p0, design.cap_diameter, m, design.uncovered, fill_modulus, angle)
    lift = paper.membrane_lift(per_area, m, design.uncovered)
    head = HeadConstants(arching_slip, design.geogrid_stiffness, lift)
    return cell, head, spring * design.modulus_factor, ground.least_overburden


@subroutine
def lay_mesh(
    design: DesignColumns, cell: CellConstants, spring_per_modulus: Lanes, layers: Array, live: Mask, elements: Array
) -> tuple[int, Lanes, ShaftSums]:
    """Write the first mesh, as far as it fits. Returns its size, the size of each design's part of it, and the sums."""
    count = 0
    sizes = overburden = total_compliance = even_settlement = broadcast(0.0)
    least_density = _ELEMENTS_PER_PILE / design.pile_length
    pile_part, softening = cell.soil_share * cell.pile_compliance, 1.0 / design.modulus_factor
    for index in range(len(layers)):
        layer = read(layers, index, LayerConstants)
        dry, wet = _shaft_lengths(design, layer)
        if not any_lane(live & (dry + wet > 0.0)):
            continue
        soil_compliance = layer.compliance * softening
        compliance = soil_compliance + pile_part
        soil_part = soil_compliance / compliance
        spring = select(layer.beta > 0.0, cell.transfer * spring_per_modulus * layer.shear_modulus, 0.0)
        grip = cell.transfer * layer.beta
        free_slip = cell.pile_load_at_datum * cell.pile_compliance - cell.datum * soil_compliance
        total_compliance += (dry + wet) * compliance
        even_settlement += (dry + wet) * soil_part * cell.load * cell.pile_compliance
        for submerged in range(2):
            length = select(live, wet if submerged else dry, 0.0)
            if any_lane(length > 0.0):
                unit_weight = layer.saturated_unit_weight - WATER_UNIT_WEIGHT if submerged else layer.unit_weight
                metre = Element(broadcast(1.0), spring, grip, compliance, free_slip, cell.datum, unit_weight, soil_part)
                count, gained, overburden = lay_stretch(metre, length, least_density, overburden, elements, count)
                sizes += gained
    return count, sizes, ShaftSums(total_compliance, even_settlement)
