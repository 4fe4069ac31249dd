"""The constants of `piled_embankment`, from a pack of designs and their layers. In m, kN and kPa."""

import math
from typing import NamedTuple

import numpy as np

from pilenet.solvers.embankment import laws
from pilenet.solvers.embankment.cell import UNBOUNDED, CellConstants
from pilenet.solvers.embankment.geometry import TIP_ZONE_DIAMETERS
from pilenet.solvers.embankment.piled import laws as piled_laws
from pilenet.solvers.embankment.piled.ground import (
    BY_MODULUS,
    LEAST_COMPLIANCE,
    Load,
    Passage,
    SoilColumns,
    SoilConstants,
    Strata,
    compress,
    describe_soil,
    mean_strain,
    spread_to,
    stress_at_rest,
)
from pilenet.solvers.embankment.piled.soil_laws import Line
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import inverse_cube_root
from pilenet.solvers.kernels.lanes import Lanes, any_lane, broadcast, maximum, minimum, read, select, sqrt, write
from pilenet.solvers.kernels.packs import load_pack
from pilenet.solvers.piles import KPA_PER_MPA, WIDTH_PER_DIAMETER
from pilenet.solvers.quantities import Array
from pilenet.solvers.status import Status
from pilenet.solvers.stiffness import REFERENCE_STRESS

_OUT_OF_RANGE = float(Status.OUT_OF_RANGE)


class PiledColumns(NamedTuple):
    """A design's columns, in the units that users give."""

    pile_length: Lanes
    pile_length_remainder: Lanes  # What rounding to float32 lost.
    pile_diameter: Lanes
    pile_modulus: Lanes  # of a solid pile that is as stiff
    cell_area: Lanes
    cap_diameter: Lanes
    uncovered: Lanes  # 1 - mc
    geogrid_stiffness: Lanes  # of all the sheets
    load: Lanes  # p0
    fill_height: Lanes
    fill_modulus: Lanes
    fill_friction_angle: Lanes
    crest_width: Lanes
    side_slope: Lanes
    load_depth_ratio: Lanes
    water_depth: Lanes
    modulus_factor: Lanes


_DESIGN_COLUMNS = len(PiledColumns._fields)


class HeadColumns(NamedTuple):
    """The columns that the fill's and the geogrid's laws read."""

    cell_area: Lanes
    cap_diameter: Lanes
    uncovered: Lanes
    geogrid_stiffness: Lanes
    load: Lanes
    fill_height: Lanes
    fill_modulus: Lanes
    fill_friction_angle: Lanes


class FillConstants(NamedTuple):
    """The constants of the fill's and the geogrid's laws. The last three are at qs = p0."""

    limit: Lanes  # r
    per_slip: Lanes  # 1/D
    edge_load: Lanes  # V
    pull: Lanes  # H0
    per_sag: Lanes  # 1/w


class Arch(NamedTuple):
    """The fill and the geogrid at some slip."""

    unarched: Lanes  # qs/p0
    edge_load: Lanes  # V
    pull: Lanes  # H0
    per_sag: Lanes  # 1/w
    tension: Lanes  # T
    stress_ratio: Lanes  # above the geogrid


@inlined
def load_next_pack(columns: Array, layout: Array, first: int, start: int, strata: Strata, design: Array) -> bool:
    """Load the pack at `first` into `design`, and its layers into `strata` if they change. Returns whether they do."""
    design_layout, soil_layout = layout[:_DESIGN_COLUMNS], layout[_DESIGN_COLUMNS:]
    new_layers = first == start
    for row in range(len(soil_layout)):
        new_layers |= soil_layout[row, 1] > 1
    for layer in range(len(strata.laws) if new_layers else 0):
        load_pack(columns, soil_layout, layer, first, strata.columns[layer:])
        write(strata.constants, layer, describe_soil(read(strata.columns, layer, SoilColumns)))
    load_pack(columns, design_layout, np.intp(0), first, design)  # A literal 0 would compile a second copy.
    return new_layers


@inlined
def pass_layers(design: PiledColumns, strata: Strata) -> tuple[Lanes, Lanes, Lanes]:
    """Fill `strata.passages`. Returns σ'v0 at the tip, its least value along the shaft, and a status."""
    at_top = at_tip = least = status = broadcast(0.0)
    softening = 1.0 / design.modulus_factor
    for layer in range(len(strata.laws)):
        soil = read(strata.columns, layer, SoilColumns)
        # A rounding's worth of soft ground under a tip that stands on rock would show in the results.
        tip = (design.pile_length - soil.top) + (design.pile_length_remainder - soil.top_remainder)
        shaft = minimum(maximum(tip, 0.0), soil.thickness)
        water = minimum(maximum(design.water_depth - soil.top, 0.0), soil.thickness)
        write(strata.passages, layer, Passage(tip, shaft, water, at_top, softening))
        at_tip = select(tip > 0.0, stress_at_rest(strata, layer, shaft), at_tip)
        least = minimum(least, at_tip)
        at_top = stress_at_rest(strata, layer, soil.thickness)
        status = select(at_top > soil.voidless_pressure, _OUT_OF_RANGE, status)
    return at_tip, least, status


@inlined
def spreading_load(design: PiledColumns) -> tuple[Load, Lanes]:
    """The load on the ground below the tips, and how far above the tips it starts to spread."""
    load = Load(design.load, design.side_slope * design.fill_height, maximum(0.5 * design.crest_width, 1e-9))
    return load, (1.0 - design.load_depth_ratio) * design.pile_length


@inlined
def substratum_differs(one: PiledColumns, other: PiledColumns) -> bool:
    """Whether two packs differ in anything but the layers that Sb depends on."""
    differs = abs(one.crest_width - other.crest_width) > 0.0  # Two infinite crests give NaN, and so do not differ.
    differs |= abs(one.water_depth - other.water_depth) > 0.0
    change = abs(one.pile_length - other.pile_length) + abs(one.pile_length_remainder - other.pile_length_remainder)
    change += (
        abs(one.load - other.load) + abs(one.fill_height - other.fill_height) + abs(one.side_slope - other.side_slope)
    )
    change += abs(one.load_depth_ratio - other.load_depth_ratio) + abs(one.modulus_factor - other.modulus_factor)
    return any_lane(differs | ~(change <= 0.0))


@subroutine
def substratum_settlement(design: PiledColumns, strata: Strata) -> Lanes:
    load, depth = spreading_load(design)
    upper, total = spread_to(depth, load), broadcast(0.0)
    for layer in range(len(strata.laws)):
        shaft = read(strata.passages, layer, Passage).shaft
        below = read(strata.columns, layer, SoilColumns).thickness - shaft
        if any_lane(below > 0.0):
            _, compression, upper = compress(strata, layer, shaft, below, load, upper)
            total += compression
    return total


@inlined
def secant_compliance(strata: Strata, layer: int, upper: Lanes, lower: Lanes) -> Lanes:
    """The mean 1/Es that the springs use, in a sub-layer whose σ'v0 runs from `upper` to `lower`."""
    if strata.laws[layer] == BY_MODULUS:
        return read(strata.constants, layer, SoilConstants).compliance * read(strata.passages, layer, Passage).softening
    strain = mean_strain(strata, layer, upper, lower, Line(broadcast(REFERENCE_STRESS), broadcast(0.0)))
    return maximum(strain.mean * (1 / REFERENCE_STRESS), LEAST_COMPLIANCE)


@inlined
def part_in_tip_zone(thickness: Lanes, tip: Lanes, zone: Lanes) -> Lanes:
    """How much of a layer lies within `zone` below a tip that is at the depth `tip` below the layer's top."""
    return maximum(minimum(minimum(thickness, zone), minimum(thickness - tip, tip + zone)), 0.0)


@inlined
def _tip_zone(design: PiledColumns, strata: Strata, overburden: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """⟨(1 - ν)/G⟩tip and qnet; then roughly the least and the greatest 1/Es along the shaft."""
    zone = TIP_ZONE_DIAMETERS * design.pile_diameter
    in_zone = punch = bearing = greatest = broadcast(0.0)
    least = broadcast(UNBOUNDED)
    reference = Load(broadcast(REFERENCE_STRESS), broadcast(0.0), broadcast(UNBOUNDED))
    for layer in range(len(strata.laws)):
        tip, shaft, _, at_top, _ = read(strata.passages, layer, Passage)
        if not any_lane(tip + zone > 0.0):
            break
        soil, thickness = (
            read(strata.constants, layer, SoilConstants),
            read(strata.columns, layer, SoilColumns).thickness,
        )
        compliance = secant_compliance(strata, layer, at_top, stress_at_rest(strata, layer, shaft))
        least = minimum(least, select(tip > 0.0, compliance, UNBOUNDED))
        greatest = maximum(greatest, select(tip > 0.0, compliance, 0.0))

        part = part_in_tip_zone(thickness, tip, zone)
        in_zone += part
        bearing += part * (overburden * soil.overburden_factor + soil.fixed_bearing)
        if strata.laws[layer] == BY_MODULUS:
            punch += part * compliance * soil.punch_ratio
        elif any_lane(part > 0.0):
            _, compression, _ = compress(strata, layer, shaft, part, reference, spread_to(part, reference))
            punch += compression * (1 / REFERENCE_STRESS) * soil.punch_ratio
    per_metre = 1.0 / in_zone
    return punch * per_metre, bearing * per_metre, least, greatest


@inlined
def pile_share(design: PiledColumns) -> Lanes:
    """m, the pile's share of the cell's area."""
    return design.pile_diameter * design.pile_diameter * ((math.pi / 4) / design.cell_area)


@inlined
def describe_cell(
    design: PiledColumns, strata: Strata, soil_share: Lanes, overburden: Lanes, substratum: Lanes, per_stress: Lanes
) -> CellConstants:
    """The constants of a pack's equations. `overburden` is σ'v0 at the tip; Sb is `substratum` + `per_stress`·σs(L)."""
    p0, radius, per_area = design.load, 0.5 * design.pile_diameter, (math.pi / 4) / design.cell_area
    m = pile_share(design)
    pile_compliance = 1.0 / (m * design.pile_modulus * KPA_PER_MPA)
    punch, bearing, least_compliance, greatest_compliance = _tip_zone(design, strata, maximum(overburden, 0.0))
    # Roughly the smallest shares of the load that pile and soil can be left with.
    pile_is_lighter = minimum(m, least_compliance / pile_compliance) * greatest_compliance < pile_compliance
    per_soil_share = 1.0 / soil_share
    datum = select(pile_is_lighter, p0 * per_soil_share, 0.0)
    return CellConstants(
        load=p0,
        area=design.cell_area,
        pile_share=m,
        soil_share=soil_share,
        cap_share=design.cap_diameter * design.cap_diameter * per_area,
        uncovered=design.uncovered,
        datum=datum,
        pile_load_at_datum=select(pile_is_lighter, 0.0, p0),
        transfer=2.0 * m * per_soil_share / radius,
        pile_compliance=pile_compliance,
        even_stress=select(pile_is_lighter, -m * p0 * per_soil_share, p0),
        tip_stiffness=laws.punch_stiffness(m, radius, punch),
        tip_capacity=m * bearing,
        substratum_at_datum=substratum + per_stress * datum,
        substratum_compliance=per_stress,
    )


@inlined
def describe_fill(design: PiledColumns | HeadColumns, mc: Lanes, arch_shape: tuple[Lanes, Lanes]) -> FillConstants:
    side, cap = sqrt(design.cell_area), WIDTH_PER_DIAMETER * design.cap_diameter
    span = design.cell_area * design.uncovered / (side + cap)
    limit = piled_laws.arching_limit(design.fill_height, side, cap, span, arch_shape[0], arch_shape[1])
    # The curve starts at the stiffness of a rigid punch in the cell; span/side is 1 - √mc.
    per_slip = (
        mc * design.fill_modulus * KPA_PER_MPA * side / ((1.0 - limit) * design.load * design.cap_diameter * span)
    )
    edge_load = design.load * design.cell_area * design.uncovered / (4.0 * cap)
    pull, per_sag = piled_laws.unsupported_membrane(edge_load, design.geogrid_stiffness, span)
    return FillConstants(limit, per_slip, edge_load, pull, per_sag)


@inlined
def describe_arch(fill: FillConstants, mc: Lanes, slip: Lanes) -> Arch:
    unarched, shed, _ = piled_laws.arching(slip, fill.limit, fill.per_slip)
    scale = inverse_cube_root(unarched)
    edge_load, pull, per_sag = fill.edge_load * unarched, fill.pull * unarched * scale, fill.per_sag * scale
    tension = slip * per_sag * sqrt(pull * pull + edge_load * edge_load)
    return Arch(unarched, edge_load, pull, per_sag, tension, 1.0 + shed / (mc * unarched))
