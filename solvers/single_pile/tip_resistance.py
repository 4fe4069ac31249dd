"""The `tip_resistance` model: slip-line end bearing of a rough pile tip, by the unified strength theory."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pilenet.solvers import ground, piles
from pilenet.solvers.messages import Message
from pilenet.solvers.model import Batch, Drawing, Model
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.status import Status

# Below this tanφ, Nc equals its frictionless limit to every digit, and dividing by tanφ could underflow.
_FRICTIONLESS = 1e-100


@dataclass(frozen=True)
class SlipLineField:
    """The bearing factors [-] of a slip-line field, and what they were worked out from.

    `theta` [°] is the angle of the major principal stress from the vertical, under the tip. The unified strength has
    the angle `unified_friction_angle` [°] and `cohesion_factor` [-] times the soil's cohesion.
    """

    nq: Array
    nc: Array
    theta: Array
    unified_friction_angle: Array
    cohesion_factor: Array

    def resistance(self, overburden: Array | float, cohesion: Array | float) -> Array:
        """Ultimate pressure under the tip [kPa], from the vertical stress beside it and the cohesion [kPa]."""
        return np.asarray(overburden * self.nq + cohesion * self.nc)


def slip_line_field(
    friction_angle: Array | float,
    tip_friction_angle: Array | float = 0.0,
    intermediate_stress_weight: Array | float = 0.0,
) -> SlipLineField:
    """The plane-strain field under a tip in weightless soil, after Huang and Wang (2014). Arguments broadcast.

    Angles are in degrees, and the caller keeps 0 ≤ `tip_friction_angle` ≤ `friction_angle`. The defaults, a smooth tip
    and Mohr–Coulomb strength, give Prandtl's factors.

    >>> field = slip_line_field(30.0)
    >>> print(f"{field.nq:.2f} {field.nc:.2f} {field.resistance(overburden=100.0, cohesion=0.0):.0f}")
    18.40 30.14 1840
    """
    b = intermediate_stress_weight
    delta = np.radians(tip_friction_angle)
    sin_phi = np.sin(np.radians(friction_angle))
    cos_phi = np.sqrt(1 - sin_phi**2)
    gain = 2 * (1 + b) / (2 + b * (1 + sin_phi))
    sin_unified = gain * sin_phi
    cos_unified = np.sqrt(1 - sin_unified**2)

    roughness = np.minimum(np.sin(delta) / np.maximum(sin_unified, _FRICTIONLESS), 1.0)
    rotation = delta + np.arcsin(roughness)  # -2θ
    wedge, fan = np.cos(rotation), math.pi + rotation
    log_nq = np.log1p(sin_unified * (1 + wedge) / (1 - sin_unified)) + fan * sin_unified / cos_unified
    nq_less_one = np.expm1(log_nq)
    nc = np.where(
        sin_phi < _FRICTIONLESS, gain * (1 + wedge + fan), nq_less_one * cos_phi / np.maximum(sin_phi, _FRICTIONLESS)
    )
    return SlipLineField(
        nq=nq_less_one + 1,
        nc=nc,
        theta=0.0 - np.degrees(rotation) / 2,  # A plain minus would print a smooth tip's as -0.
        unified_friction_angle=np.degrees(np.arcsin(sin_unified)),
        cohesion_factor=gain * cos_phi / cos_unified,
    )


def _too_rough(batch: Batch) -> Array:
    return np.asarray(batch["tip_friction_angle"] > batch["friction_angle"])


def _solve(batch: Batch) -> dict[str, Array]:
    too_rough = _too_rough(batch)
    # Every output depends on this angle, so its NaN reaches them all.
    friction_angle = np.where(too_rough, np.nan, batch["friction_angle"])
    field = slip_line_field(friction_angle, batch["tip_friction_angle"], batch["intermediate_stress_weight"])
    overburden = batch["unit_weight"] * batch["pile_length"]
    resistance = field.resistance(overburden, batch["cohesion"])
    return {
        "tip_resistance": resistance,
        "tip_capacity": resistance * piles.circle_area(batch["pile_diameter"]),
        "nq": field.nq,
        "nc": field.nc,
        "theta": field.theta,
        "unified_friction_angle": field.unified_friction_angle,
        "unified_cohesion": field.cohesion_factor * batch["cohesion"],
        "prandtl_resistance": slip_line_field(friction_angle).resistance(overburden, batch["cohesion"]),
        "status": np.where(too_rough, Status.OUT_OF_RANGE, Status.OK).astype(np.uint8),
    }


def _advise(batch: Batch) -> tuple[str, ...]:
    if _too_rough(batch).item():
        text = (
            "{key:tip_friction_angle} ({tip:g}°) exceeds {key:friction_angle} ({soil:g}°): the soil would shear before "
            "the tip slid. For a fully rough tip, make them equal."
        )
        return (Message(text, tip=batch["tip_friction_angle"].item(), soil=batch["friction_angle"].item()),)
    text = "{key:intermediate_stress_weight} above 0 raises the resistance, and no printed value confirms by how much."
    return (Message(text),) if batch["intermediate_stress_weight"].item() > 0 else ()


TIP_RESISTANCE = Model(
    name="tip_resistance",
    summary="ultimate end bearing of one pile with a rough tip, by slip lines",
    source="Huang and Wang (2014), doi:10.3969/j.issn.1673-9833.2014.05.006",
    inputs=(
        replace(piles.PILE_LENGTH, meaning="depth of the tip"),
        piles.PILE_DIAMETER,
        replace(ground.FRICTION_ANGLE, meaning="friction angle of the soil at the tip"),
        replace(ground.COHESION, meaning="cohesion of the soil at the tip", default=None),
        replace(ground.UNIT_WEIGHT, meaning="mean above the tip; effective for a drained check", at_least=0),
        replace(
            ground.FRICTION_ANGLE,
            name="tip_friction_angle",
            meaning="friction between tip and soil: 0 is smooth, friction_angle fully rough",
            default=0.0,
        ),
        Quantity(
            "intermediate_stress_weight",
            "-",
            "b of the unified strength theory; 0 is Mohr–Coulomb",
            default=0.0,
            at_least=0,
            at_most=1,
        ),
    ),
    outputs=(
        Quantity("tip_resistance", "kPa", "ultimate, unfactored pressure under the tip"),
        Quantity("tip_capacity", "kN", "that pressure times the tip's area"),
        Quantity("nq", "-", "bearing factor on the overburden"),
        Quantity("nc", "-", "bearing factor on the cohesion"),
        Quantity("theta", "°", "major principal stress under the tip, from the vertical"),
        Quantity("unified_friction_angle", "°", "friction angle with the intermediate stress allowed for"),
        Quantity("unified_cohesion", "kPa", "cohesion with the intermediate stress allowed for"),
        Quantity("prandtl_resistance", "kPa", "the resistance of a smooth tip in Mohr–Coulomb soil"),
    ),
    solve=_solve,
    never_checked=("a factor of safety", "shaft friction", "settlement", "weaker ground below the tip"),
    limits=(
        "Ultimate and unfactored. Plane strain in uniform, weightless soil, with no shape or depth factor.",
        Message(
            "The paper has no load test, and nothing checks the values for {key:intermediate_stress_weight} above 0."
        ),
    ),
    drawing=Drawing(dimensions=("pile_diameter", "pile_length")),
    chart_axes=("pile_length",),
    advisers=(_advise,),
)
