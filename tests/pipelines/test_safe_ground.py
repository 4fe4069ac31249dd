"""Defaults that keep the ground from flattering a design, and from failing a sound one."""

import math

import numpy as np
import pytest

import pilenet
from pilenet.pipelines.answers.design import capacity_neutral_depth
from pilenet.pipelines.evaluation.design import Design
from pilenet.solvers.checks.capacity import PILE_CAPACITY
from pilenet.solvers.stability import section

FILL = {"fill_height": 3.5, "fill_unit_weight": 20, "fill_modulus": 25, "fill_friction_angle": 35, "crest_width": 26}
PILES = {"pile_diameter": 0.4, "pile_length": 22, "spacing": 2.2, "cap_ratio": 0.4, "geogrid_stiffness": 3000}


def layer(thickness, unit_weight, friction_angle, **properties):
    return {"thickness": thickness, "unit_weight": unit_weight, "friction_angle": friction_angle, **properties}


def study(layers, water_depth=1.0, checks=None, **inputs):
    site = {"layers": layers, "water_depth": water_depth}
    return pilenet.load_study(
        {"site": site, "inputs": FILL | PILES | inputs, "checks": {"slope": False, **(checks or {})}}
    )


def capacity_steps(design):
    return {step.symbol: step.value for step in design.steps(PILE_CAPACITY)[1]}


SHALLOW_LOG = [
    layer(1.8, 18.6, 26, modulus=4.5),
    layer(7.2, 16.2, 20, compression_ratio=0.24, ocr=1.2),
    layer(8.0, 17.4, 23, compression_ratio=0.17, ocr=1.2),
    layer(9.0, 19.2, 26, modulus=9),
]


def test_a_log_that_ends_where_the_fill_adds_over_a_fifth_fails():
    # At 26 m, σ′v0 = 462.12 − 25·9.81 = 216.87 kPa. Osterberg's factor for half-widths of 13 and 20 m is 0.6420.
    influence = 2 / math.pi * (20 * math.atan(20 / 26) - 13 * math.atan(13 / 26)) / 7
    shallow = study(SHALLOW_LOG, surcharge=10, side_slope=2, traffic=15)
    design = Design(shallow, {})
    assert design.values["compressible_depth_utilisation"] == pytest.approx(80 * influence / 216.87 / 0.2, rel=1e-5)
    assert not design.feasible and "still adds 24%" in " ".join(design.warnings)
    assert "crest_width" not in " ".join(design.warnings)
    assert pilenet.solve(shallow, rigid_base="true").compressible_depth_utilisation == 0


def test_a_crest_width_is_named_as_a_cure_for_a_short_log():
    deeper = [*SHALLOW_LOG, layer(8, 19.6, 32, modulus=22)]
    endless, real = (Design(study(deeper, crest_width=width), {}) for width in (None, 26))
    assert endless.values["compressible_depth_utilisation"] > 1 > real.values["compressible_depth_utilisation"]
    assert "Give crest_width" in " ".join(endless.warnings) and "still adds" not in " ".join(real.warnings)


CLAY = layer(45, 17, 28, modulus=3, undrained_strength=12, strength_gradient=1.3)
FLOATING = {"pattern": "square", "pile_diameter": 0.6, "pile_length": 14, "spacing": 2.8}
TIP_AREA = math.pi * 0.09


@pytest.mark.parametrize(
    ("layers", "pressure"),
    [
        ([CLAY], 9 * (12 + 1.3 * 14)),  # 77 kN
        ([CLAY | {"qpk": 900}], 900),
        # Nq is 1.568 at 5°, and σ′v0 is 14·17 − 13·9.81 = 110.47 kPa.
        ([CLAY | {"friction_angle": 5}], 173.2),
        # The zone reaches 1.8 m below the tip and 1.2 m above it. Each layer counts at its point nearest the tip.
        ([layer(15, 19, 35, modulus=30), CLAY], 9 * 12),
        ([CLAY | {"thickness": 13.5}, layer(30, 19, 35, modulus=30)], 9 * (12 + 1.3 * 13.5)),
    ],
)
def test_a_tip_in_clay_bears_at_most_nine_times_its_strength(layers, pressure):
    design = Design(study(layers, **FLOATING), {})
    steps = capacity_steps(design)
    assert steps["Rb"] == pytest.approx(pressure * TIP_AREA, rel=1e-3)
    assert design.values["pile_capacity_utilisation"] == pytest.approx(steps["utilisation"], rel=1e-6)
    assert section.support(design.batch).capacity == pytest.approx((steps["Rs"] + steps["Rb"]) / (2 * 2.8**2))


PEAT = [
    layer(0.6, 15.5, 22.5, compression_ratio=0.18, pop=20),
    layer(5.2, 10.3, 15, compression_ratio=0.48, pop=6),
    layer(3.0, 14.5, 17.5, compression_ratio=0.25, pop=10),
    layer(16.4, 20, 32.5, modulus=40, qsik=100, qpk=7000),
]
ON_SAND = {"fill_height": 4, "fill_unit_weight": 19, "surcharge": 4, "traffic": 20, "capacity_factor": 2.1}
ON_SAND |= {"pile_diameter": 0.327, "pile_length": 13, "spacing": 2.0, "pattern": "square"}


def test_a_pile_in_dense_sand_is_dragged_by_the_soft_ground_alone():
    design = Design(study(PEAT, 0.4, **ON_SAND), {})
    steps = capacity_steps(design)
    support = math.pi * 0.327 * 4.2 * 100 + 7000 * math.pi * 0.327**2 / 4
    assert steps["Rs"] - steps["Fn"] + steps["Rb"] == pytest.approx(support)
    assert steps["utilisation"] == pytest.approx(2.1 * (400 + steps["Fn"]) / support)
    assert design.values["pile_capacity_utilisation"] == pytest.approx(0.868, abs=1e-3)
    assert capacity_neutral_depth(design) == steps["zn"] == pytest.approx(8.8)


def test_firm_ground_above_a_soft_layer_drags_too():
    lens = [PEAT[0], layer(2, 19, 32, modulus=20, qsik=40), *PEAT[1:]]
    design = Design(study(lens, 0.4, **ON_SAND | {"pile_length": 17}), {})
    assert capacity_neutral_depth(design) == pytest.approx(10.8)
    assert capacity_steps(design)["Fn"] > math.pi * 0.327 * 2 * 40


def test_the_end_bearing_case_needs_firm_ground_and_yields_to_a_typed_drag_depth():
    soft_base = study(PEAT, 0.4, **ON_SAND, layer4_modulus=5.9)
    steps = capacity_steps(Design(soft_base, {}))
    assert steps["Fn"] == pytest.approx((steps["Rs"] + steps["Rb"] - 400) / 2)
    assert pilenet.solve(soft_base, layer4_modulus=[5.9, 6]).pile_capacity_utilisation.values == pytest.approx(
        np.array([1.17, 0.868]), abs=5e-3
    )
    typed = Design(study(PEAT, 0.4, **ON_SAND, drag_depth=12), {})
    assert capacity_neutral_depth(typed) == 12 and typed.values["pile_capacity_utilisation"] > 1
