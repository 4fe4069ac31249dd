"""Jiang et al. (2019): the embankment of their first example, and their parameter study of it."""

from dataclasses import replace

import numpy as np

from pilenet.pipelines.validation.example import Example
from pilenet.pipelines.validation.rows import REFERENCE, Paper, PaperValue, Tolerance
from pilenet.results.figures.validation import Curve, Panel, ValidationChart
from pilenet.solvers.embankment.jiang2019.model import JIANG_2019
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT

_PILE_LENGTH, _FILL_MODULUS = 14.0, 20.0
_INPUTS: dict[str, float | str] = {
    "fill_height": 4.0,
    "fill_unit_weight": 22.0,
    "fill_modulus": _FILL_MODULUS,
    "fill_friction_angle": 35.0,
    "pile_length": _PILE_LENGTH,
    "pile_diameter": 0.4,
    "spacing": 2.0,
    "pattern": "triangular",
    "cap_ratio": 0.4,
    "geogrid_stiffness": 1500.0,
    "pile_modulus": 30_000.0,
    "water_depth": 1.0,
    "crest_width": 26.0,
}
_LAYERS = [
    dict(zip(("thickness", "unit_weight", "modulus", "friction_angle"), layer, strict=True))
    for layer in ((2.75, 19.1, 5.30, 24), (2.95, 17.3, 1.47, 20), (15.75, 17.1, 2.07, 22), (12.6, 18.9, 6.91, 25))
]
_EXAMPLES = {model.name: Example(model.name, _INPUTS, _LAYERS) for model in (JIANG_2019, PILED_EMBANKMENT)}

_ASSUMED = "cap_ratio 0.4, the geogrid's stiffness, pile_modulus 30000 MPa, water_depth 1 m and crest_width 26 m."
_REMARKS = {
    JIANG_2019.name: "The paper prints no cap, geogrid, pile modulus, water table or width, so its values cannot be "
    "rerun exactly. Nothing is tuned towards them.",
    PILED_EMBANKMENT.name: "piled_embankment is no nearer to this site. With the printed moduli, the ground below the "
    "tips alone settles more in the long term than was measured in all. Nothing is tuned.",
}
_SUBSTRATUM_FINDING = (
    "In the paper's Fig. 5, n rises with the substratum's modulus and levels off. In jiang2019 it falls, "
    "through the shaft spring and the geogrid."
)
_CAP_FINDING = "In the paper's Fig. 7, n peaks at a cap_ratio of 0.5. By its equations, n rises throughout."
_ARCHING_FINDING = (
    "In the paper's Fig. 8, ne rises ever more slowly with the differential settlement. By its equations that holds "
    "only until arching has halved the stress between the caps, here at ne = 5.4; beyond, ne rises ever faster."
)
# Output: measured, printed, and the tolerance on the reference.
_OUTPUTS = {
    "settlement": (265.0, 283.8, 0.005),
    "stress_ratio": (9.73, 10.37, 0.01),
    "tip_stress_ratio": (None, 2.31, 0.01),
}
# Model, geogrid stiffness, and the first of the outputs above, on 1500 elements.
_REFERENCES = (
    (JIANG_2019.name, 0, (316.0, 10.94, 2.37)),
    (JIANG_2019.name, 1500, (314.0, 14.42, 2.37)),
    (PILED_EMBANKMENT.name, 1500, (541.3, 13.6)),
)


def _rows() -> list[PaperValue]:
    return [
        PaperValue(
            f"{model}, geogrid {stiffness} kN/m",
            output,
            _EXAMPLES[model].unit(output),
            _EXAMPLES[model].value(output, geogrid_stiffness=stiffness),
            (Tolerance(REFERENCE, reference, allowed, relative=True),),
            printed=printed,
            measured=measured,
            assumed=_ASSUMED,
            remark=_REMARKS[model],
        )
        for model, stiffness, references in _REFERENCES
        for (output, (measured, printed, allowed)), reference in zip(_OUTPUTS.items(), references, strict=False)
    ]


def _substratum_chart() -> ValidationChart:
    # The tips lie in the third layer, so it is cut there and everything below is given one modulus.
    above_tips = _PILE_LENGTH - _LAYERS[0]["thickness"] - _LAYERS[1]["thickness"]
    cut = [_LAYERS[2] | {"thickness": part} for part in (above_tips, _LAYERS[2]["thickness"] - above_tips)]
    ratio = np.geomspace(0.1, 10, 41)
    moduli = dict.fromkeys(("layer4_modulus", "layer5_modulus"), ratio * _FILL_MODULUS)
    layers = [*_LAYERS[:2], *cut, _LAYERS[3]]
    curves = (
        Curve(name, ratio, replace(example, layers=layers).solve(**moduli)["stress_ratio"])
        for name, example in _EXAMPLES.items()
    )
    return ValidationChart(
        "embankment-substratum",
        "Jiang et al., Fig. 5: stress ratio against the substratum's modulus",
        _SUBSTRATUM_FINDING,
        (Panel("modulus below the tips / fill modulus", "stress ratio n", tuple(curves), log_x=True),),
    )


def _geogrid_chart() -> ValidationChart:
    stiffness = np.linspace(0, 3000, 31)
    solved = {name: example.solve(geogrid_stiffness=stiffness) for name, example in _EXAMPLES.items()}
    return ValidationChart(
        "embankment-geogrid",
        "Jiang et al., Fig. 6: stress ratios against the geogrid's stiffness",
        "As in the paper, a stiffer geogrid raises the ratio below it and lowers the ratio above it.",
        tuple(
            Panel(
                "geogrid stiffness, kN/m", label, tuple(Curve(name, stiffness, solved[name][output]) for name in solved)
            )
            for output, label in (("stress_ratio", "n, below the geogrid"), ("stress_ratio_above", "ne, above it"))
        ),
    )


def _cap_chart() -> ValidationChart:
    ratio = np.linspace(0.25, 1.0, 31)
    curves = (Curve(name, ratio, example.solve(cap_ratio=ratio)["stress_ratio"]) for name, example in _EXAMPLES.items())
    return ValidationChart(
        "embankment-cap",
        "Jiang et al., Fig. 7: stress ratio against cap ratio",
        _CAP_FINDING,
        (Panel("pile diameter / cap diameter", "stress ratio n", tuple(curves)),),
    )


def _arching_chart() -> ValidationChart:
    solved = _EXAMPLES[JIANG_2019.name].solve(modulus_factor=np.geomspace(100, 0.2, 61), geogrid_stiffness=0)
    curve = Curve("the paper's arching law", solved["differential_settlement"], solved["stress_ratio_above"])
    return ValidationChart(
        "embankment-arching",
        "Jiang et al., Fig. 8: arching against differential settlement",
        f"{_ARCHING_FINDING} The ground's moduli run from 100 to 0.2 times the site's, with no geogrid.",
        (Panel("differential settlement, mm", "ne, above the geogrid", (curve,)),),
    )


PAPER = Paper(
    JIANG_2019.name,
    JIANG_2019.source,
    _rows,
    lambda: [_substratum_chart(), _geogrid_chart(), _cap_chart(), _arching_chart()],
    findings=(
        "The second example prints no inputs, so it cannot be rerun.",
        _SUBSTRATUM_FINDING,
        _CAP_FINDING,
        _ARCHING_FINDING,
        "Misprints, mended in jiang2019: eq. 43 has Kp for K0, eqs. 9 and 15 reverse an inequality, and eq. 20 has "
        "the soil's stress for the pile's.",
    ),
)
