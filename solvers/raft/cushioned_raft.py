"""The `cushioned_raft` model: load sharing under a rigid raft whose piles punch into a cushion and into their base."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pilenet.solvers import ground, piles
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch, Drawing, Model, PricedItem
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.status import Status

_HIGH_PRESSURE = 280.0  # kPa: in the paper's test, the pile's load is underestimated from here up

LIMIT_SLIP = Quantity("limit_slip", "mm", "slip that mobilises the full friction", default=2.0, above=0, at_most=1000)

_PROFILE_POINTS = 201
# Two ratios closer than this are one number, rounded differently.
_ROUNDING = 1e-14
# Below this replacement ratio, the pile's load is lost in the rounding of the soil's.
_LEAST_PILE_SHARE = 1e-10


def _difference(first: Array, second: Array) -> Array:
    """Subtract, giving exactly 0 for equal terms. Otherwise a rounding error would place the neutral plane."""
    difference = first - second
    return np.where(np.abs(difference) > _ROUNDING * first, difference, 0.0)


class _RaftCell:
    """The constants of each design's unit cell, in m, kN and kPa."""

    def __init__(self, batch: Batch) -> None:
        self.pressure, self.length = batch["pressure"], batch["pile_length"]
        self.pile_area = piles.circle_area(batch["pile_diameter"])
        self.pile_share = self.pile_area / batch["cell_area"]
        self.soil_share = 1 - self.pile_share
        self.pile_modulus = batch["pile_modulus"] * piles.KPA_PER_MPA
        self.soil_modulus = batch["soil_modulus"] * piles.KPA_PER_MPA
        self.cushion_compliance = batch["cushion_thickness"] / (batch["cushion_modulus"] * piles.KPA_PER_MPA)
        self.pile_spring, self.soil_spring = batch["pile_tip_stiffness"], batch["soil_tip_stiffness"]
        self.limit_slip = batch["limit_slip"] / piles.MM_PER_M
        self.cohesion, self.unit_weight = batch["cohesion"], batch["unit_weight"]
        self.friction_coefficient = batch["earth_pressure_coefficient"] * np.tan(np.radians(batch["friction_angle"]))
        self.shaft_per_soil_volume = 4 * self.pile_share / (batch["pile_diameter"] * self.soil_share)
        # The slip's slope is `compliance` times the amount by which the soil's stress falls short of `bonded_stress`.
        self.compliance = self.soil_share / (self.pile_share * self.pile_modulus) + 1 / self.soil_modulus
        self.bonded_stress = self.pressure / (self.pile_share * self.pile_modulus * self.compliance)

    def shaft(self) -> tuple[Array, ...]:
        """The coefficients of the equation for the slip, in the order of the kernel's `Shaft`."""
        curvature = self.shaft_per_soil_volume * self.compliance / self.limit_slip
        base_stiffness = self.pile_share * self.pile_spring + self.soil_share * self.soil_spring
        load = self.pressure / self.limit_slip
        tip_strain = _difference(self.pile_spring / self.pile_modulus, self.soil_spring / self.soil_modulus)
        return (
            self.length,
            curvature * (self.cohesion + self.friction_coefficient * self.bonded_stress),
            curvature * self.friction_coefficient * self.unit_weight,
            self.shaft_per_soil_volume * self.friction_coefficient,
            self.compliance * self.pile_share / self.cushion_compliance,
            self.compliance * self.pile_share * self.pile_spring * self.soil_spring / base_stiffness,
            load * _difference(1 / self.soil_modulus, 1 / self.pile_modulus),
            load * tip_strain / base_stiffness,
        )

    def soil_stress(self, slope: Array) -> Array:
        """The added stress in the soil [kPa], from the slope of the slip over its limit [1/m]."""
        return np.asarray(self.bonded_stress - slope * self.limit_slip / self.compliance)

    def pile_stress(self, soil_stress: Array) -> Array:
        return np.asarray((self.pressure - self.soil_share * soil_stress) / self.pile_share)


def _piles_overlap(batch: Batch) -> Array:
    return np.asarray(batch["spacing"] <= batch["pile_diameter"])


def _outputs(cell: _RaftCell) -> dict[str, Array]:
    """The outputs in their declared units, after Qi et al. (2009). docs/methods/cushioned-raft.md has the equations."""
    from pilenet.solvers.raft.kernel import solve_shafts

    shafts = np.array(np.broadcast_arrays(*cell.shaft()))
    head_slip, head_slope, tip_slip, tip_slope, waist_slope, upper, neutral, lower = solve_shafts(shafts)
    head_slip, tip_slip = head_slip * cell.limit_slip, tip_slip * cell.limit_slip

    soil_head, soil_tip = cell.soil_stress(head_slope), cell.soil_stress(tip_slope)
    pile_head = soil_head + head_slip / cell.cushion_compliance
    base_settlement = soil_tip / cell.soil_spring
    # Each form is a small difference of large numbers where the other is not: under a soft tip, and a rigid one.
    pile_tip = np.where(tip_slip < 0, cell.pile_spring * (base_settlement - tip_slip), cell.pile_stress(soil_tip))
    pile_waist = cell.pile_stress(cell.soil_stress(waist_slope))
    compression = (cell.bonded_stress * cell.length + (head_slip - tip_slip) / cell.compliance) / cell.soil_modulus
    return {
        "settlement": piles.MM_PER_M * (cell.cushion_compliance * soil_head + compression + base_settlement),
        "pile_head_stress": pile_head,
        "soil_head_stress": soil_head,
        "stress_ratio": pile_head / soil_head,
        "tip_stress_ratio": pile_tip / soil_tip,
        "upper_plastic_depth": upper,
        "neutral_depth": neutral,
        "lower_plastic_depth": lower,
        "max_axial_force": cell.pile_area * np.maximum(np.maximum(pile_head, pile_tip), pile_waist),
    }


def _is_crushed(solved: Batch) -> Array:
    """Where the cushion, the soil or the pile would be compressed by more than its own height."""
    pile_stress, soil_stress = solved["pile_head_stress"], solved["soil_head_stress"]
    in_cushion = np.maximum(pile_stress, soil_stress) / solved["cushion_modulus"]
    in_pile = solved["max_axial_force"] / (piles.circle_area(solved["pile_diameter"]) * solved["pile_modulus"])
    strain = np.maximum(np.maximum(in_cushion, in_pile), soil_stress / solved["soil_modulus"]) / piles.KPA_PER_MPA
    return np.asarray(strain >= 1)


def _solve(batch: Batch) -> dict[str, Array]:
    overlap = _piles_overlap(batch)
    with np.errstate(all="ignore"):
        outputs = _outputs(
            _RaftCell(Batch({**batch.values, "cell_area": np.where(overlap, np.nan, batch["cell_area"])}))
        )
        # Every stress is positive in theory. Inputs near the ends of floating point can lose that to rounding.
        least = np.minimum.reduce([outputs[name] for name in ("soil_head_stress", "stress_ratio", "tip_stress_ratio")])
        solved = (least > 0) & np.isfinite(sum(outputs.values())) & (batch["replacement_ratio"] > _LEAST_PILE_SHARE)
    if not solved.all():
        outputs = {name: np.where(solved, column, np.nan) for name, column in outputs.items()}
    status = np.where(overlap, Status.CAPS_OVERLAP, np.where(solved, Status.OK, Status.NOT_CONVERGED))
    return outputs | {"status": status.astype(np.uint8)}


def _profile(batch: Batch) -> dict[str, Array]:
    from pilenet.solvers.raft.kernel import trace_shaft

    cell = _RaftCell(batch)
    depth = np.linspace(0.0, cell.length.item(), _PROFILE_POINTS)
    slip, slope = trace_shaft(np.concatenate(cell.shaft()), _PROFILE_POINTS)
    soil_stress = cell.soil_stress(slope)
    pile_stress = cell.pile_stress(soil_stress)
    limiting_friction = cell.cohesion + cell.friction_coefficient * (soil_stress + cell.unit_weight * depth)
    return {
        "depth": depth,
        "slip": slip * batch["limit_slip"],
        "friction": limiting_friction * np.clip(slip, -1.0, 1.0),
        "pile_stress": pile_stress,
        "soil_stress": soil_stress,
        "axial_force": cell.pile_area * pile_stress,
    }


def _advise(batch: Batch) -> Iterator[str]:
    if _piles_overlap(batch).item():
        text = (
            "Piles {diameter:g} m across do not fit at a spacing of {spacing:.4g} m. "
            "Widen the spacing, or lower {key:replacement_ratio}."
        )
        yield Message(text, diameter=batch["pile_diameter"].item(), spacing=batch["spacing"].item())
        return
    if batch["pressure"].item() > _HIGH_PRESSURE:
        yield Message(
            "The pile's load is underestimated at high pressure, because cushion and soil never yield: "
            "in the paper's test, by 30 % at 612 kPa."
        )
    if batch["pile_modulus"].item() <= batch["soil_modulus"].item():
        yield Message(
            "{key:pile_modulus} is no more than {key:soil_modulus}, so the piles do not stiffen the ground. Both are "
            "MPa."
        )


_TIP_STIFFNESS = Quantity("pile_tip_stiffness", "kN/m³", "stress under the tip per metre that it settles", above=0)

CUSHIONED_RAFT = Model(
    name="cushioned_raft",
    summary="one pile and its soil under a rigid raft on a cushion",
    source=Message("after Qi et al. (2009), Journal of Yangtze River Scientific Research Institute, no. 4"),
    inputs=(
        Quantity("pressure", "kPa", "mean pressure under the raft", above=0, at_most=10_000),
        replace(
            piles.PILE_LENGTH,
            meaning="pile length, and thickness of the soil above the tip springs",
            why_not_optimised="it is also the thickness of the soft stratum, so a shorter pile only seems to do better",
        ),
        piles.PILE_DIAMETER,
        piles.PILE_MODULUS,
        piles.SPACING,
        piles.REPLACEMENT_RATIO,
        piles.PATTERN,
        Quantity("cushion_thickness", "m", "thickness of the cushion", above=0, at_most=10),
        replace(ground.MODULUS, name="cushion_modulus", meaning="modulus of the cushion", at_most=50_000),
        replace(ground.MODULUS, name="soil_modulus", meaning="constrained modulus of the soil between the piles"),
        replace(ground.FRICTION_ANGLE, meaning="friction angle between pile and soil", at_most=None, below=90),
        replace(ground.COHESION, meaning="adhesion between pile and soil", default=None),
        replace(ground.UNIT_WEIGHT, meaning="effective unit weight of the soil", at_least=0),
        Quantity("earth_pressure_coefficient", "-", "horizontal over vertical stress", at_least=0, at_most=10),
        _TIP_STIFFNESS,
        replace(_TIP_STIFFNESS, name="soil_tip_stiffness", meaning="the same for the soil, at the level of the tips"),
        LIMIT_SLIP,
    ),
    outputs=(
        replace(piles.SETTLEMENT, meaning="settlement of the raft, the cushion's compression included"),
        Quantity("pile_head_stress", "kPa", "stress on the pile head"),
        Quantity("soil_head_stress", "kPa", "stress on the soil between the pile heads"),
        replace(piles.STRESS_RATIO, meaning="stress on the pile head over that on the soil"),
        piles.TIP_STRESS_RATIO,
        Quantity("upper_plastic_depth", "m", "depth down to which the drag is at its limit"),
        piles.NEUTRAL_DEPTH,
        Quantity("lower_plastic_depth", "m", "depth below which the support is at its limit"),
        piles.MAX_AXIAL_FORCE,
    ),
    solve=_solve,
    is_impossible=_is_crushed,
    revision=2,
    alternatives=(("spacing", "replacement_ratio"),),
    reported_inputs=("spacing", "replacement_ratio"),
    derive=piles.derive_grid,
    profiles=(
        piles.DEPTH,
        piles.SLIP,
        piles.FRICTION,
        Quantity("pile_stress", "kPa", "added vertical stress in the pile"),
        piles.SOIL_STRESS,
        piles.AXIAL_FORCE,
    ),
    profile=_profile,
    priced=(
        *piles.PRICED_PILES,
        PricedItem("cushion_per_m3", "cushion", "m³", lambda batch: batch["cushion_thickness"]),
    ),
    never_checked=(
        "the bearing capacity of piles and soil",
        "whether the tip springs suit this pile length",
        "the strength of pile and raft",
        "edge piles",
    ),
    limits=(
        "One interior cell in uniform ground, under one rising load. No consolidation.",
        "Cushion, soil and base never yield. In the paper's test, the pile's head stress is 23 % high at the lowest "
        "pressure and 30 % low at the highest.",
        "The tip springs stand for all the ground below the tips. A longer pile on the same springs is a thicker soft "
        "stratum and settles more, so the model cannot choose a pile's length.",
    ),
    drawing=Drawing(
        cover="cushion_thickness",
        load="pressure",
        dimensions=("pile_diameter", "pile_length", "spacing", "cushion_thickness"),
    ),
    chart_axes=piles.CHART_AXES,
    advisers=(_advise,),
)
