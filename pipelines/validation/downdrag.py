"""Ma et al.: a coated and an uncoated pile in Bangkok clay, and a pile in layered ground."""

from pilenet.pipelines.validation.example import Example, profile_panels
from pilenet.pipelines.validation.rows import PRINTED, REFERENCE, Paper, PaperValue, Tolerance
from pilenet.results.figures.validation import Curve, ValidationChart
from pilenet.solvers.single_pile.negative_friction import NEGATIVE_FRICTION

_BANGKOK = {"pile_length": 25, "pile_diameter": 0.5, "pile_modulus": 30_000, "unit_weight": 17, "water_depth": 0.5}
_COATED = Example(NEGATIVE_FRICTION.name, _BANGKOK | {"beta": 0.1, "surface_slip": 8, "tip_slip": 4})
_UNCOATED = Example(NEGATIVE_FRICTION.name, _BANGKOK | {"beta": 0.25, "surface_slip": 12, "tip_slip": 5})

# Thickness, unit weight, and the printed range of β.
_LAYERS = ((6, 16.5, 0.37, 0.39), (4.9, 15.74, 0.25, 0.27), (3, 19.1, 0.33, 0.36), (9.5, 19.03, 0.05, 0.10))
_MEASURED_FORCE, _MEASURED_DEPTH = 978.5, 13.5
_PRINTED_FORCE, _PRINTED_FORCE_DEPTH = 1197.0, 16.0
_ASSUMED = "dry ground, since no water table is printed; each β at the middle of its range; pile_modulus 30000 MPa."


def _layered(share_of_range: float = 0.5) -> Example:
    return Example(
        NEGATIVE_FRICTION.name,
        {"pile_length": 18, "pile_diameter": 1, "pile_modulus": 30_000, "surface_slip": 59, "tip_slip": 5},
        [
            {"thickness": thickness, "unit_weight": weight, "beta": low + share_of_range * (high - low)}
            for thickness, weight, low, high in _LAYERS
        ],
    )


def _rows() -> list[PaperValue]:
    layered = _layered()
    rows = [
        PaperValue(
            case,
            output,
            example.unit(output),
            example.value(output),
            (Tolerance(PRINTED, printed, 0.1 if example is layered else 0.01),),
            printed=printed,
            measured=_MEASURED_DEPTH if example is layered and output == "neutral_depth" else None,
            assumed=_ASSUMED if example is layered else "",
        )
        for case, example, depths in (
            ("Bangkok, coated", _COATED, (6.25, 16.67)),
            ("Bangkok, uncoated", _UNCOATED, (10.29, 17.65)),
            ("layered", layered, (15.1, 16.6)),
        )
        for output, printed in zip(("upper_plastic_depth", "neutral_depth"), depths, strict=True)
    ]
    output = "max_axial_force"
    least, most = (_layered(share).value(output) for share in (0.0, 1.0))
    remark = (
        f"The printed force does not follow from the printed inputs: the ends of the β ranges give {least:.0f} to "
        f"{most:.0f} kN in dry ground. A water table at 4 m would give {layered.value(output, water_depth=4):.0f} kN, "
        "but the paper gives none."
    )
    tolerances = (Tolerance(REFERENCE, 1689.72, 0.01),)
    force = layered.value(output)
    return [
        *rows,
        PaperValue("layered", output, "kN", force, tolerances, _PRINTED_FORCE, _MEASURED_FORCE, _ASSUMED, remark),
    ]


def _charts() -> list[ValidationChart]:
    return [
        ValidationChart(
            "negative-friction-bangkok",
            "Ma et al.: the coated and the uncoated pile in Bangkok clay",
            "As in the paper, friction grows with depth while it is at its limit, then follows a parabola through zero "
            "at the neutral plane, where the force is greatest. The coat removes most of it.",
            profile_panels({"uncoated": _UNCOATED.profile(), "coated": _COATED.profile()}),
        ),
        ValidationChart(
            "negative-friction-layered",
            "Ma et al.: the pile in layered ground",
            "The paper's greatest force does not follow from its inputs. It prints no water table, and the ground here "
            "is dry.",
            profile_panels(
                {"pilenet": _layered().profile()},
                Curve("greatest, printed", [_PRINTED_FORCE], [_PRINTED_FORCE_DEPTH], "printed"),
                Curve("greatest, measured", [_MEASURED_FORCE], [_MEASURED_DEPTH], "measured"),
            ),
        ),
    ]


PAPER = Paper(
    NEGATIVE_FRICTION.name,
    NEGATIVE_FRICTION.source,
    _rows,
    _charts,
    findings=(
        "The depths follow from the given slips alone, so their agreement says nothing about the friction.",
        "Eq. 15 misprints the length of the lower plastic zone, and eqs. 9, 14 and 16 are dimensionally inconsistent. "
        "We integrate the friction directly.",
    ),
)
