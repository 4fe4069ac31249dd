"""Wang, Peng, Yang and He: the effective length of cement–soil columns."""

import numpy as np

from pilenet.pipelines.validation.example import Example, profile_panels
from pilenet.pipelines.validation.rows import PRINTED, REFERENCE, Paper, PaperValue, Tolerance
from pilenet.results.figures.validation import Curve, Panel, ValidationChart
from pilenet.solvers.single_pile.effective_length import COEFFICIENTS, EFFECTIVE_LENGTH

_SOIL_MODULUS = 2.5
_EXAMPLE = Example(EFFECTIVE_LENGTH.name, {"pile_diameter": 0.5, "pile_modulus": 78.1, "soil_modulus": _SOIL_MODULUS})

# Ep/Es, then length over diameter: Duan's estimate as the paper quotes it, printed, and with the derived coefficient.
_RATIOS = ((10, 8, 8.96, 5.273), (50, 20, 20.04, 11.792), (100, 25, 28.35, 16.676), (200, 33, 40.09, 23.583))
_WRONG_COEFFICIENT = (
    "The printed coefficient, 5.67, does not follow from the paper's premises: Mindlin's solution under its triangular "
    "friction gives 3.335. The printed one gives the longer pile, and is the default."
)


def _rows() -> list[PaperValue]:
    cases = [("d 0.5 m, Ep 78.1 MPa, Es 2.5 MPa", "effective_length", 78.1, 7.92, 4.660)]
    for ratio, _, printed, derived in _RATIOS:
        cases.append((f"Ep/Es {ratio}", "length_ratio", ratio * _SOIL_MODULUS, printed, derived))
    rows = []
    for coefficient in COEFFICIENTS:
        for case, output, modulus, printed, derived in cases:
            as_printed = coefficient == "published"
            rows.append(
                PaperValue(
                    f"{case}, {coefficient}",
                    output,
                    _EXAMPLE.unit(output),
                    _EXAMPLE.value(output, pile_modulus=modulus, coefficient=coefficient),
                    (Tolerance(PRINTED, printed, 0.01) if as_printed else Tolerance(REFERENCE, derived, 0.001),),
                    printed=printed,
                    remark="" if as_printed else _WRONG_COEFFICIENT,
                )
            )
    return rows


def _charts() -> list[ValidationChart]:
    ratio = np.linspace(5, 210, 83)
    lengths = [
        Curve(
            f"{name}, K = {value:.4g}",
            ratio,
            _EXAMPLE.solve(pile_modulus=ratio * _SOIL_MODULUS, coefficient=name)["length_ratio"],
        )
        for name, value in COEFFICIENTS.items()
    ]
    duan = Curve("Duan's estimate", [row[0] for row in _RATIOS], [row[1] for row in _RATIOS], "printed")
    return [
        ValidationChart(
            "effective-length-friction",
            "Wang et al., Fig. 1: friction along a flexible pile",
            "The friction is assumed, not solved for: zero at the head, greatest at a third of the effective length, "
            "and zero at its end. The head load of 100 kN only sets the scale.",
            profile_panels({"pilenet": _EXAMPLE.profile(head_load=100)}),
        ),
        ValidationChart(
            "effective-length-modulus",
            "Wang et al.: effective length against the modulus ratio",
            "The published coefficient is close to Duan's estimates up to a ratio of 50, and above them beyond.",
            (Panel("pile modulus / soil modulus", "effective length / diameter", (*lengths, duan)),),
        ),
    ]


PAPER = Paper(
    EFFECTIVE_LENGTH.name,
    EFFECTIVE_LENGTH.source,
    _rows,
    _charts,
    findings=(
        "The paper has no measurement. It quotes other estimates: 6.3 m by Fei et al. for the first case, and "
        f"{', '.join(str(row[1]) for row in _RATIOS)} by Duan for the four ratios.",
        "Eq. 12, for any Poisson's ratio, is illegible in our copy. Our factor is derived, and is 1 at 0.5.",
    ),
)
