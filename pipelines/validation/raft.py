"""Qi et al. (2009): a loading test on a cushioned raft."""

import numpy as np

from pilenet.pipelines.validation.example import Example, profile_panels
from pilenet.pipelines.validation.rows import MEASURED, REFERENCE, Paper, PaperValue, Tolerance
from pilenet.results.figures.validation import Curve, Panel, ValidationChart
from pilenet.solvers.raft.cushioned_raft import CUSHIONED_RAFT

_PRESSURES = (146, 281, 351, 487, 554, 612)
_EXAMPLE = Example(
    CUSHIONED_RAFT.name,
    {
        "pressure": _PRESSURES[0],
        "pile_length": 2.5,
        "pile_diameter": 0.15,
        "replacement_ratio": 0.0176 / 0.2756,
        "pile_modulus": 20_000,
        "soil_modulus": 15,
        "cushion_modulus": 16.1,
        "cushion_thickness": 0.15,
        "friction_angle": 17.4,
        "cohesion": 30,
        "unit_weight": 20,
        "earth_pressure_coefficient": 0.6,
        "pile_tip_stiffness": 93_764,
        "soil_tip_stiffness": 26_790,
        "limit_slip": 2,
    },
)
# At each pressure: measured, printed, and by finite differences on a fine mesh.
_HEAD_STRESSES = {
    "pile_head_stress": (
        (552, 1463, 2062, 3448, 4154, 4782),
        (800, 1980, 2621, 3816, 4387, 4806),
        (677.19, 1432.52, 1832.93, 2613.61, 2998.59, 3331.91),
    ),
    "soil_head_stress": (
        (118, 200, 234, 284, 307, 326),
        (101, 165, 196, 260, 293, 326),
        (109.76, 202.45, 249.91, 341.93, 387.24, 426.46),
    ),
}
_ILL_POSED = (
    "The paper's five equations do not fix its five unknowns: eq. 35 says nothing at a true neutral point, and pile "
    "and soil are never made compatible between the plastic zones. We solve the boundary-value problem instead."
)


def _rows() -> list[PaperValue]:
    return [
        PaperValue(
            f"{pressure} kPa",
            output,
            _EXAMPLE.unit(output),
            _EXAMPLE.value(output, pressure=pressure),
            (Tolerance(REFERENCE, reference, 0.001, relative=True), Tolerance(MEASURED, measured, 0.35, relative=True)),
            printed=printed,
            measured=measured,
            remark=_ILL_POSED,
        )
        for output, columns in _HEAD_STRESSES.items()
        for pressure, measured, printed, reference in zip(_PRESSURES, *columns, strict=True)
    ]


def _charts() -> list[ValidationChart]:
    profiles = {f"{pressure} kPa": _EXAMPLE.profile(pressure=pressure) for pressure in (146, 351, 612)}
    pressure = np.linspace(20, 650, 64)
    solved = _EXAMPLE.solve(pressure=pressure)
    return [
        ValidationChart(
            "raft-friction",
            "Qi et al., Figs. 2 and 6: friction along the pile",
            "Four zones, as in the paper: limiting drag, elastic drag down to the neutral plane, elastic support, and "
            "limiting support down to the tip.",
            profile_panels(profiles),
        ),
        ValidationChart(
            "raft-head-stresses",
            "Qi et al.: head stresses against the raft's pressure",
            "Cushion and soil never yield in the model, so at high pressure it gives the pile too little load and the "
            "soil too much.",
            tuple(
                Panel(
                    "pressure under the raft, kPa",
                    f"{output.replace('_', ' ')}, kPa",
                    (
                        Curve("pilenet", pressure, solved[output]),
                        Curve("printed", _PRESSURES, printed, "printed"),
                        Curve("measured", _PRESSURES, measured, "measured"),
                    ),
                )
                for output, (measured, printed, _) in _HEAD_STRESSES.items()
            ),
        ),
    ]


PAPER = Paper(
    CUSHIONED_RAFT.name,
    CUSHIONED_RAFT.source.removeprefix("after "),
    _rows,
    _charts,
    findings=(
        "The measured stress ratio climbs with pressure far more than ours: the pile's load is underestimated at high "
        "pressure.",
        "Eqs. 5 to 7 print a growing exponential where eq. 4 gives a decaying one.",
    ),
)
