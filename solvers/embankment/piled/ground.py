"""The layers as the kernel of `piled_embankment` sees them, and how any part of one compresses. In m, kN and kPa."""

from typing import NamedTuple

from pilenet.solvers.embankment import laws
from pilenet.solvers.embankment.cell import UNBOUNDED
from pilenet.solvers.embankment.piled import soil_laws
from pilenet.solvers.embankment.piled.soil_laws import Line, Strain
from pilenet.solvers.ground import WATER_UNIT_WEIGHT
from pilenet.solvers.kernels.compiling import inlined, subroutine
from pilenet.solvers.kernels.lane_math import clip
from pilenet.solvers.kernels.lanes import Lanes, any_lane, broadcast, maximum, minimum, read, select
from pilenet.solvers.piles import KPA_PER_MPA
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import LEAST_STRESS_AT_REST

BY_MODULUS, BY_RATIOS, BY_CURVE = range(3)
# A recompression ratio of 0 would otherwise make the springs rigid [1/kPa].
LEAST_COMPLIANCE = 1e-9
# The most that a sub-layer below the tips may span: shares of the load's width and of the stress at rest.
_SPREAD_STEP, _STRESS_STEP = 0.125, 0.7
# A curve's 1 + e(σ0) is taken at its mean, so it may change by only this share along any piece of the curve.
_VOLUME_STEP = 0.008
# No sub-layer need span a smaller share of the stress at rest, so a nearly vertical piece is soon passed.
_LEAST_STRESS_STEP = 1e-3


class SoilColumns(NamedTuple):
    """A layer's columns, in the units that users give, and NaN where it lacks one."""

    thickness: Lanes
    top: Lanes
    top_remainder: Lanes  # What rounding to float32 lost.
    unit_weight: Lanes
    saturated_unit_weight: Lanes
    friction_angle: Lanes
    cohesion: Lanes
    poisson_margin: Lanes  # 1/2 - ν
    beta: Lanes
    qsik: Lanes
    qpk: Lanes
    modulus: Lanes
    compression_ratio: Lanes
    recompression_ratio: Lanes
    ocr: Lanes
    pop: Lanes
    first_void_ratio: Lanes  # These three are as in `strain_by_curve`.
    tail: Lanes
    tail_from: Lanes
    voidless_pressure: Lanes  # where the curve, carried on, reaches e = 0


class SoilConstants(NamedTuple):
    """What follows from a layer's columns alone."""

    compliance: Lanes  # 1/Es before `modulus_factor`, where that is the law
    shear_ratio: Lanes  # G/Es
    punch_ratio: Lanes  # (1 - ν)·Es/G
    beta: Lanes
    overburden_factor: Lanes  # qnet = overburden_factor·σ'v0(L) + fixed_bearing
    fixed_bearing: Lanes


class Passage(NamedTuple):
    """The part of a layer that one design's pile passes through. Depths are measured from the layer's top."""

    tip: Lanes
    shaft: Lanes  # the length of pile in it
    water: Lanes  # within the layer
    stress_at_top: Lanes  # σ'v0
    softening: Lanes  # 1/modulus_factor


class Strata(NamedTuple):
    """Tables with a row for each layer."""

    columns: Array  # SoilColumns
    constants: Array  # SoilConstants
    passages: Array  # Passage
    laws: Array  # BY_MODULUS, BY_RATIOS or BY_CURVE
    stress_dependent: bool  # whether any is not BY_MODULUS
    bends: Array  # as in `strain_by_curve`
    ends: Array  # the number of elements down to the layer's base


class Load(NamedTuple):
    """An embankment's load, with Osterberg's a and b; b is infinite for a wide load."""

    pressure: Lanes
    slope_width: Lanes
    half_crest: Lanes


class LoadAtDepth(NamedTuple):
    """A depth below the level from which a load spreads, with I there and its integral."""

    depth: Lanes
    influence: Lanes
    integral: Lanes


@subroutine
def describe_soil(soil: SoilColumns) -> SoilConstants:
    beta, overburden_factor, cohesive_bearing = laws.strength_factors(soil.friction_angle, soil.cohesion)
    shear_ratio = laws.shear_modulus(broadcast(1.0), soil.poisson_margin)
    has_qpk = soil.qpk >= 0.0
    return SoilConstants(
        compliance=1.0 / (KPA_PER_MPA * soil.modulus),
        shear_ratio=shear_ratio,
        punch_ratio=(0.5 + soil.poisson_margin) / shear_ratio,
        beta=select(soil.beta >= 0.0, soil.beta, beta),
        overburden_factor=select(has_qpk, 0.0, overburden_factor),
        fixed_bearing=select(has_qpk, soil.qpk, cohesive_bearing),
    )


@inlined
def effective_unit_weights(strata: Strata, layer: int) -> tuple[Lanes, Lanes]:
    """A layer's effective unit weight above the water table, and below it [kN/m³]."""
    soil = read(strata.columns, layer, SoilColumns)
    return soil.unit_weight, soil.saturated_unit_weight - WATER_UNIT_WEIGHT


@inlined
def stress_at_rest(strata: Strata, layer: int, depth: Lanes) -> Lanes:
    """σ'v0 at a depth below the layer's top."""
    passage = read(strata.passages, layer, Passage)
    above_water, below_water = effective_unit_weights(strata, layer)
    dry = minimum(depth, passage.water)
    return passage.stress_at_top + dry * above_water + (depth - dry) * below_water


@inlined
def inlined_mean_strain(strata: Strata, layer: int, upper: Lanes, lower: Lanes, added: Line) -> Strain:
    """The mean strain of a sub-layer whose σ'v0 runs from `upper` to `lower`, with `modulus_factor`."""
    softening = read(strata.passages, layer, Passage).softening
    if strata.laws[layer] == BY_MODULUS:
        compliance = read(strata.constants, layer, SoilConstants).compliance * softening
        return Strain(compliance * added.middle, compliance, broadcast(0.0))
    soil = read(strata.columns, layer, SoilColumns)
    upper, lower = maximum(upper, LEAST_STRESS_AT_REST), maximum(lower, LEAST_STRESS_AT_REST)
    rest = Line(0.5 * (upper + lower), lower - upper)
    # No solution unloads the soil, but an iteration may: the law then goes on along its slope.
    middle = maximum(added.middle, 0.0)
    loading = Line(middle, clip(added.rise, middle + middle))
    if strata.laws[layer] == BY_RATIOS:
        cr, rr = soil.compression_ratio, soil.recompression_ratio
        strain, slope, by_rest = soil_laws.strain_by_ratios(rest, loading, cr, rr, soil.ocr, soil.pop)
    else:
        first, tail, tail_from = soil.first_void_ratio, soil.tail, soil.tail_from
        strain, slope, by_rest = soil_laws.strain_by_curve(rest, loading, strata.bends, layer, first, tail, tail_from)
    strain += slope * (added.middle - middle)
    return Strain(strain * softening, maximum(slope, LEAST_COMPLIANCE) * softening, by_rest * softening)


@subroutine
def mean_strain(strata: Strata, layer: int, upper: Lanes, lower: Lanes, added: Line) -> Strain:
    """`inlined_mean_strain`, compiled once for all its uses outside the hot loops."""
    return inlined_mean_strain(strata, layer, upper, lower, added)


@inlined
def spread_to(depth: Lanes, load: Load) -> LoadAtDepth:
    has_crest = load.half_crest < UNBOUNDED
    if not any_lane(has_crest):
        return LoadAtDepth(depth, broadcast(1.0), depth)
    influence, integral = laws.influence(depth, load.slope_width, load.half_crest)
    return LoadAtDepth(depth, select(has_crest, influence, 1.0), select(has_crest, integral, depth))


@inlined
def _greatest_rise(strata: Strata, layer: int, rest: Lanes) -> Lanes:
    """How far σ'v0 may rise from `rest` across one sub-layer of stress-dependent soil."""
    # The laws have a corner at the least stress at rest, so a sub-layer ends there.
    lack, rest = LEAST_STRESS_AT_REST - rest, maximum(rest, LEAST_STRESS_AT_REST)
    rise = select(lack > _LEAST_STRESS_STEP, lack, _STRESS_STEP * rest)
    if strata.laws[layer] == BY_CURVE:
        soil = read(strata.columns, layer, SoilColumns)
        first, tail, tail_from = soil.first_void_ratio, soil.tail, soil.tail_from
        along = soil_laws.rise_along_curve(rest, _VOLUME_STEP, strata.bends, layer, first, tail, tail_from)
        rise = minimum(rise, along)
    return maximum(rise, _LEAST_STRESS_STEP * rest)


@subroutine
def compress(
    strata: Strata, layer: int, top: Lanes, thickness: Lanes, load: Load, upper: LoadAtDepth
) -> tuple[Lanes, Lanes, LoadAtDepth]:
    """∫q dz and ∫ε dz over part of a layer under a load, and the spread at its base. `upper` is that at its top."""
    stress = compression = broadcast(0.0)
    water = read(strata.passages, layer, Passage).water
    above_water, below_water = effective_unit_weights(strata, layer)
    rest = stress_at_rest(strata, layer, top)
    left = thickness
    while any_lane(left > 0.0):
        h = left
        weight = select(top < water, above_water, below_water)
        if strata.laws[layer] != BY_MODULUS:
            longest = minimum(
                _SPREAD_STEP * (upper.depth + load.half_crest + 0.2 * load.slope_width),
                _greatest_rise(strata, layer, rest) / abs(weight),
            )
            h = minimum(minimum(longest, select(top < water, water - top, UNBOUNDED)), left)
        lower = spread_to(upper.depth + h, load)
        # Across a thin sub-layer the integrals cancel, and the trapezium rule is the more accurate.
        exact = (h > 0.02 * lower.depth) & (load.half_crest < UNBOUNDED)
        mean = select(exact, (lower.integral - upper.integral) / h, 0.5 * (upper.influence + lower.influence))
        added = Line(load.pressure * mean, load.pressure * (lower.influence - upper.influence))
        strain = mean_strain(strata, layer, rest, rest + h * weight, added).mean
        stress += select(h > 0.0, h * added.middle, 0.0)
        compression += select(h > 0.0, h * strain, 0.0)
        top = select((top < water) & (h >= water - top), water, top + h)
        upper, rest, left = lower, rest + h * weight, left - h
    return stress, compression, upper
