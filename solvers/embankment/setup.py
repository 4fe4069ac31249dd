"""From a pack of designs and their layers to the constants of the unit cell's equations. All in m, kN and kPa.

The symbols are those of docs/methods/unit-cell.md.
"""

import math
from typing import NamedTuple

from pilenet.solvers.ground import WATER_UNIT_WEIGHT
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import atan2, exponentials, log, log1p, sin_cos
from pilenet.solvers.kernels.lanes import WIDTH, Lanes, any_lane, maximum, minimum, read, select, spread, write
from pilenet.solvers.piles import KPA_PER_MPA
from pilenet.solvers.quantities import Array

TINY = 1e-30
UNBOUNDED = 1e30
TIP_ZONE_DIAMETERS = 3.0
STRAIN_AT_ONE_METRE = 3.5872
STRAIN_EXPONENT = 1.87065
STRAIN_CAP = 0.05
_SETTLEMENT_AT_STRAIN_CAP = (STRAIN_CAP / STRAIN_AT_ONE_METRE) ** (1 / STRAIN_EXPONENT)


class Design(NamedTuple):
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
    fill_unit_weight: Lanes
    fill_modulus: Lanes
    fill_friction_angle: Lanes
    surcharge: Lanes
    crest_width: Lanes
    side_slope: Lanes
    water_depth: Lanes
    modulus_factor: Lanes
    status: Lanes  # From the checks on geometry.


class LayerColumns(NamedTuple):
    """A layer's columns, likewise."""

    thickness: Lanes
    top: Lanes
    top_remainder: Lanes
    unit_weight: Lanes
    modulus: Lanes
    friction_angle: Lanes
    cohesion: Lanes
    poisson_margin: Lanes  # 1/2 - ν


class Layer(NamedTuple):
    """What the equations need of a layer, before `modulus_factor`."""

    thickness: Lanes
    top: Lanes
    top_remainder: Lanes
    unit_weight: Lanes
    compliance: Lanes  # 1/Es
    shear_modulus: Lanes
    shear_compliance: Lanes
    poisson_complement: Lanes  # 1 - ν
    beta: Lanes
    overburden_factor: Lanes  # Nq - 1
    cohesive_bearing: Lanes  # c·Nc


class Survey(NamedTuple):
    """Sums over the layers that a pile passes through and stands on, before `modulus_factor`."""

    shaft_shear_modulus: Lanes
    least_compliance: Lanes
    greatest_compliance: Lanes
    least_overburden: Lanes
    tip_shear_compliance: Lanes
    tip_poisson_complement: Lanes
    tip_punch_compliance: Lanes  # ⟨(1 - ν)/G⟩
    net_bearing: Lanes


class Cell(NamedTuple):
    """The constants of a design's equations.

    The solver's `stress` is σs - datum. The datum is 0, or the σs at which the pile carries nothing: whichever σs can
    come closer to, so that float32 resolves the lighter of the two loads.
    """

    load: Lanes  # p0
    area: Lanes
    pile_share: Lanes  # m
    soil_share: Lanes  # 1 - m
    cap_share: Lanes  # mc
    uncovered: Lanes  # 1 - mc
    datum: Lanes
    pile_load_at_datum: Lanes  # m·σp where σs is the datum
    softening: Lanes  # 1/modulus_factor
    transfer: Lanes  # g
    spring: Lanes  # ks/G
    pile_compliance: Lanes  # 1/(m·Ep)
    even_stress: Lanes  # the stress at which σp = σs
    tip_stiffness: Lanes  # m/Cb
    tip_capacity: Lanes  # m·qnet
    substratum_at_datum: Lanes  # Sb = substratum_at_datum + substratum_compliance·stress(L)
    substratum_compliance: Lanes
    arching_slip: Lanes  # D
    geogrid_stiffness: Lanes
    membrane: Lanes  # (1 - mc)·(qs - ps)/(T·Δ(0))
    settlement_at_strain_cap: Lanes


_FIRST_LAYER_COLUMN = len(Design._fields)
_LAYER_COLUMNS = len(LayerColumns._fields)


@inlined
def _gather(columns: Array, start: int, varies: bool, designs: Array, scratch: Array, field: int) -> None:
    if varies:
        for lane in range(WIDTH):
            scratch[field, lane] = columns[start + designs[lane]]
    else:
        write(scratch, field, (spread(columns[start]),))


@subroutine
def gather_design(columns: Array, layout: Array, designs: Array, scratch: Array) -> Design:
    """A pack of designs, by their indices. A row of `layout` holds a column's start and its length, 1 if shared."""
    for field in range(_FIRST_LAYER_COLUMN):
        _gather(columns, layout[field, 0], layout[field, 1] > 1, designs, scratch, field)
    return read(scratch, 0, Design)


@subroutine
def gather_layers(columns: Array, layout: Array, designs: Array, scratch: Array, layers: Array) -> None:
    """Fill `layers` for a pack of designs. A layer column holds one layer after another."""
    for index in range(len(layers)):
        for field in range(_LAYER_COLUMNS):
            start, length = layout[_FIRST_LAYER_COLUMN + field, 0], layout[_FIRST_LAYER_COLUMN + field, 1]
            _gather(columns, start + index * length, length > 1, designs, scratch, field)
        given = read(scratch, 0, LayerColumns)
        modulus = given.modulus * KPA_PER_MPA
        poisson_complement = 0.5 + given.poisson_margin
        shear_modulus = modulus * given.poisson_margin / poisson_complement
        # The floor gives (Nq - 1)/tan φ its limit, 2 + π, at φ = 0.
        sine, cosine = sin_cos(maximum(given.friction_angle, 1e-9))
        tangent = sine / cosine
        overburden_factor = exponentials(math.pi * tangent + log1p(2.0 * sine / (1.0 - sine)))[1]
        has_friction = given.friction_angle > 0.0
        layer = Layer(
            thickness=given.thickness,
            top=given.top,
            top_remainder=given.top_remainder,
            unit_weight=given.unit_weight,
            compliance=1.0 / modulus,
            shear_modulus=shear_modulus,
            shear_compliance=1.0 / shear_modulus,
            poisson_complement=poisson_complement,
            beta=select(has_friction, (1.0 - sine) * tangent, 0.0),
            overburden_factor=select(has_friction, overburden_factor, 0.0),
            cohesive_bearing=given.cohesion * overburden_factor / tangent,
        )
        write(layers, index, layer)


@inlined
def _tip_below_top(design: Design, layer: Layer) -> Lanes:
    # A rounding's worth of soft ground under a tip that stands on rock would show in the results.
    return (design.pile_length - layer.top) + (design.pile_length_remainder - layer.top_remainder)


@inlined
def shaft_lengths(design: Design, layer: Layer) -> tuple[Lanes, Lanes]:
    """The length of shaft in a layer above the water table, and below it."""
    length = minimum(maximum(_tip_below_top(design, layer), 0.0), layer.thickness)
    dry = minimum(maximum(design.water_depth - layer.top, 0.0), length)
    return dry, length - dry


@inlined
def _survey(design: Design, layers: Array, column_diameter: Lanes) -> Survey:
    zone = TIP_ZONE_DIAMETERS * column_diameter
    shaft_shear = greatest_compliance = overburden = least_overburden = spread(0.0)
    in_zone = shear_compliance = poisson_complement = punch = overburden_factor = cohesive_bearing = spread(0.0)
    least_compliance = spread(UNBOUNDED)
    for index in range(len(layers)):
        layer = read(layers, index, Layer)
        tip = _tip_below_top(design, layer)
        if not any_lane(tip + zone > 0.0):
            break
        dry, wet = shaft_lengths(design, layer)
        shaft_shear += (dry + wet) * layer.shear_modulus
        least_compliance = minimum(least_compliance, select(tip > 0.0, layer.compliance, UNBOUNDED))
        greatest_compliance = maximum(greatest_compliance, select(tip > 0.0, layer.compliance, 0.0))
        overburden += dry * layer.unit_weight + wet * (layer.unit_weight - WATER_UNIT_WEIGHT)
        least_overburden = minimum(least_overburden, overburden)

        part = maximum(minimum(minimum(layer.thickness, zone), minimum(layer.thickness - tip, tip + zone)), 0.0)
        in_zone += part
        shear_compliance += part * layer.shear_compliance
        poisson_complement += part * layer.poisson_complement
        punch += part * layer.poisson_complement * layer.shear_compliance
        overburden_factor += part * layer.overburden_factor
        cohesive_bearing += part * layer.cohesive_bearing
    per_metre = 1.0 / in_zone
    return Survey(
        shaft_shear_modulus=shaft_shear / design.pile_length,
        least_compliance=least_compliance,
        greatest_compliance=greatest_compliance,
        least_overburden=least_overburden,
        tip_shear_compliance=shear_compliance * per_metre,
        tip_poisson_complement=poisson_complement * per_metre,
        tip_punch_compliance=punch * per_metre,
        net_bearing=(maximum(overburden, 0.0) * overburden_factor + cohesive_bearing) * per_metre,
    )


@subroutine
def _influence(z: Lanes, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """Osterberg's I at depth z, and its integral from the surface, in forms that hold as `a` goes to 0."""
    c = a + b
    z2 = z * z
    lever = z / (z2 + b * c)
    x = maximum(a * lever, 1e-10)
    influence = atan2(c, z) + b * lever * atan2(x, spread(1.0)) / x
    depth_share = z2 / (z2 + c * c)
    w = maximum(depth_share * a * (b + c) / (b * b), 1e-10)
    integral = z * influence + 0.5 * (b + c) * (log1p(z2 / (c * c)) - depth_share * log1p(w) / w)
    return influence * (2 / math.pi), integral * (2 / math.pi)


@inlined
def _substratum_compliance(design: Design, layers: Array) -> Lanes:
    """∫ I/Es dz from the tip down, before `modulus_factor`."""
    has_crest = design.crest_width < UNBOUNDED
    any_crest = any_lane(has_crest)
    a, b = design.side_slope * design.fill_height, maximum(0.5 * design.crest_width, 1e-9)
    total = upper = upper_integral = spread(0.0)
    if any_crest:
        upper, upper_integral = _influence(design.pile_length, a, b)
    for index in range(len(layers)):
        layer = read(layers, index, Layer)
        part = maximum(layer.thickness - maximum(_tip_below_top(design, layer), 0.0), 0.0)
        below_tip = part > 0.0
        if any_crest and any_lane(below_tip):
            base = layer.top + layer.thickness
            lower, lower_integral = _influence(base, a, b)
            # Across a thin layer the integrals cancel, and the trapezium rule is the more accurate.
            weighted = select(part < 0.02 * base, 0.5 * (upper + lower) * part, lower_integral - upper_integral)
            part = select(has_crest, weighted, part)
            upper, upper_integral = select(below_tip, lower, upper), select(below_tip, lower_integral, upper_integral)
        total += part * layer.compliance
    return total


@subroutine
def describe_cell(design: Design, layers: Array, as_published: bool) -> tuple[Cell, Lanes]:
    """The constants, and the least effective overburden along the shaft."""
    p0 = design.fill_unit_weight * design.fill_height + design.surcharge
    per_area = (math.pi / 4) / design.cell_area
    mc = design.cap_diameter * design.cap_diameter * per_area
    pile_share = design.pile_diameter * design.pile_diameter * per_area
    # Spreading the pile over the cap's footprint leaves m·Ep as it is.
    pile_compliance = 1.0 / (pile_share * design.pile_modulus * KPA_PER_MPA)
    softening = 1.0 / design.modulus_factor
    diameter = design.cap_diameter if as_published else design.pile_diameter
    radius = 0.5 * diameter
    survey = _survey(design, layers, diameter)
    substratum = _substratum_compliance(design, layers) * softening

    if as_published:
        m, soil_share = mc, design.uncovered
        rho = minimum(survey.shaft_shear_modulus * survey.tip_shear_compliance, 1.0)
        reach = 2.0 * rho * survey.tip_poisson_complement * design.pile_length / radius
        spring = (2 * math.pi) / log(maximum(reach, math.e))
        tip_capacity = settlement_at_strain_cap = spread(UNBOUNDED)
        fixed_substratum, substratum_compliance = spread(0.0), substratum
    else:
        m, soil_share = pile_share, 1.0 - pile_share
        ring = (-2.0 * log(m) - (2.0 + soil_share) * soil_share) / (4.0 * soil_share * soil_share)
        spring = 1.0 / (radius * ring)
        tip_capacity, settlement_at_strain_cap = m * survey.net_bearing, spread(_SETTLEMENT_AT_STRAIN_CAP)
        fixed_substratum, substratum_compliance = substratum * p0, spread(0.0)

    # Roughly the smallest shares of the load that pile and soil can be left with.
    least_on_pile = minimum(m, survey.least_compliance * softening / pile_compliance)
    least_on_soil = pile_compliance / (survey.greatest_compliance * softening)
    pile_is_lighter = least_on_pile < least_on_soil
    all_on_soil = p0 / soil_share
    datum = select(pile_is_lighter, all_on_soil, 0.0)

    sine, cosine = sin_cos(design.fill_friction_angle)
    earth_pressures = 4.0 * (1.0 + sine) / (1.0 - sine) + 2.0 * (1.0 - sine)
    fill_stiffness = design.fill_modulus * KPA_PER_MPA * sine * earth_pressures * mc * mc
    cell = Cell(
        load=p0,
        area=design.cell_area,
        pile_share=m,
        soil_share=soil_share,
        cap_share=mc,
        uncovered=design.uncovered,
        datum=datum,
        pile_load_at_datum=select(pile_is_lighter, 0.0, p0),
        softening=softening,
        transfer=2.0 * m / (soil_share * radius),
        spring=spring * design.modulus_factor,
        pile_compliance=pile_compliance,
        even_stress=select(pile_is_lighter, -m * all_on_soil, p0),
        tip_stiffness=m / ((math.pi / 4) * radius * survey.tip_punch_compliance * softening),
        tip_capacity=tip_capacity,
        substratum_at_datum=fixed_substratum + substratum_compliance * datum,
        substratum_compliance=substratum_compliance,
        arching_slip=3.0 * design.cap_diameter * design.uncovered * p0 * cosine / fill_stiffness,
        geogrid_stiffness=design.geogrid_stiffness,
        membrane=16.0 * per_area * design.uncovered / log1p(design.uncovered / mc),
        settlement_at_strain_cap=settlement_at_strain_cap,
    )
    return cell, survey.least_overburden


@inlined
def pile_load(cell: Cell, stress: Lanes) -> Lanes:
    """m·σp: the pile's force per unit area of the cell."""
    return cell.pile_load_at_datum - cell.soil_share * stress
