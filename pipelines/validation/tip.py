"""Huang and Wang (2014): the resistance of a pile tip of rising roughness."""

import math

import numpy as np

from pilenet.pipelines.validation.example import Example
from pilenet.pipelines.validation.rows import PRINTED, REFERENCE, Paper, PaperValue, Tolerance
from pilenet.results.figures.validation import Curve, Panel, ValidationChart
from pilenet.solvers.single_pile.tip_resistance import TIP_RESISTANCE

_FRICTION_ANGLE, _COHESION = 30, 30
_EXAMPLE = Example(
    TIP_RESISTANCE.name,
    {
        "pile_length": 5.7,
        "pile_diameter": 1,
        "friction_angle": _FRICTION_ANGLE,
        "cohesion": _COHESION,
        "unit_weight": 18,
    },
)
# The tip's friction angle, θ and the resistance as printed in Table 2, and the resistance from the equations.
_TABLE = (
    (30, -60.00, 4712.41, 4713.05),
    (25, -41.28, 4688.83, 4588.04),
    (20, -31.60, 4444.54, 4340.01),
    (15, -23.10, 4115.14, 4012.88),
    (10, -15.17, 3735.38, 3632.49),
    (5, -7.52, 3322.67, 3219.72),
    (0, 0.00, 2895.49, 2792.14),
)
_PRINTED_PRANDTL = 2794.50
_SIGN_SLIP = 2 * _COHESION / math.tan(math.radians(_FRICTION_ANGLE))

_ASSUMED = (
    "every input (5.7 m deep, 30°, 30 kPa, 18 kN/m³). Our copy of the paper lacks them and the formula for θ, so both "
    "are reconstructed from its Table 2, and agreement with that table is not independent evidence."
)
_TOO_HIGH = (
    f"The printed value is 2·c·cot φ = {_SIGN_SLIP:.2f} kPa too high, as if c·cot φ were added at the last step and "
    "not subtracted. The paper says that a smooth tip gives Prandtl's value, yet prints another."
)


def _row(case: str, output: str, angle: float, printed: float, *tolerances: Tolerance, remark: str = "") -> PaperValue:
    ours = _EXAMPLE.value(output, tip_friction_angle=angle)
    return PaperValue(
        case, output, _EXAMPLE.unit(output), ours, tolerances, printed=printed, assumed=_ASSUMED, remark=remark
    )


def _rows() -> list[PaperValue]:
    rows = [_row(f"δ {angle}°", "theta", angle, theta, Tolerance(PRINTED, theta, 0.1)) for angle, theta, _, _ in _TABLE]
    for angle, _, printed, reference in _TABLE:
        is_right = angle == _FRICTION_ANGLE
        against, value = (PRINTED, printed) if is_right else (f"printed − {_SIGN_SLIP:.2f}", printed - _SIGN_SLIP)
        tolerances = Tolerance(against, value, 0.001, relative=True), Tolerance(REFERENCE, reference, 0.01)
        rows.append(
            _row(f"δ {angle}°", "tip_resistance", angle, printed, *tolerances, remark="" if is_right else _TOO_HIGH)
        )
    prandtl = Tolerance(PRINTED, _PRINTED_PRANDTL, 0.001, relative=True)
    return [*rows, _row("Prandtl", "prandtl_resistance", 0, _PRINTED_PRANDTL, prandtl)]


def _charts() -> list[ValidationChart]:
    angle, weight = np.linspace(0, _FRICTION_ANGLE, 121), np.linspace(0, 1, 41)
    by_angle = [
        Curve(
            f"b = {b}", angle, _EXAMPLE.solve(tip_friction_angle=angle, intermediate_stress_weight=b)["tip_resistance"]
        )
        for b in (0, 0.5, 1)
    ]
    by_weight = [
        Curve(
            f"δ = {delta}°",
            weight,
            _EXAMPLE.solve(tip_friction_angle=delta, intermediate_stress_weight=weight)["tip_resistance"],
        )
        for delta in (0, 15, 30)
    ]
    printed = Curve("printed, b = 0", [row[0] for row in _TABLE], [row[2] for row in _TABLE], "printed")
    return [
        ValidationChart(
            "tip-resistance",
            "Huang and Wang: tip resistance against roughness and the intermediate stress",
            "As the paper reports, the resistance rises with δ, flattening towards δ = φ, and rises with b. Six of the "
            f"seven printed points are {_SIGN_SLIP:.0f} kPa too high.",
            (
                Panel("tip friction angle δ, degrees", "tip resistance, kPa", (*by_angle, printed)),
                Panel("intermediate stress weight b", "tip resistance, kPa", tuple(by_weight)),
            ),
        )
    ]


PAPER = Paper(
    TIP_RESISTANCE.name,
    TIP_RESISTANCE.source,
    _rows,
    _charts,
    findings=("The paper has no load test, and our copy has no value with intermediate_stress_weight above 0.",),
)
