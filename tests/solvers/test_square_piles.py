"""Square piles, against hand calculations and the round pile that they must equal."""

import math

import numpy as np
import pytest
from route_cases import route_study

import pilenet
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.report.specification import specification
from pilenet.solvers.piles import pile_section

SIDE = 0.35
CONCRETE = {"pile_strength": 20, "cap_thickness": 0.3, "cap_tensile_strength": 1.43, "cap_steel_area": 1000}
LAYER = {"thickness": 50, "unit_weight": 18, "modulus": 5, "friction_angle": 25, "undrained_strength": 40, "cv": 3}


def study_of(folder, layer=None, **inputs):
    study = route_study(folder, search=None, checks={"slope": False}).updated(route=None)
    return study.updated(inputs={"pile_width": SIDE} | CONCRETE | inputs, site={"layers": [LAYER | (layer or {})]})


def test_the_section_of_a_square_pile_with_a_round_hollow(tmp_path):
    section = pile_section(study_of(tmp_path, pile_wall=0.075).batch({}))
    found = [each.item() for each in (section.perimeter, section.outline_area, section.area, section.second_moment)]
    # The hollow is 0.35 − 2 × 0.075 = 0.2 m across.
    hollow = math.pi * 0.2**2 / 4, math.pi * 0.2**4 / 64
    assert found == pytest.approx([4 * SIDE, SIDE**2, SIDE**2 - hollow[0], SIDE**4 / 12 - hollow[1]])


@pytest.mark.parametrize("friction", [{}, {"beta": 0.2}, {"qsik": 12}])
def test_it_settles_as_the_round_pile_of_its_area_whose_shaft_is_as_strong(tmp_path, friction):
    ratio, angle = 2 / math.sqrt(math.pi), math.radians(25)
    ((name, value),) = (friction or {"beta": (1 - math.sin(angle)) * math.tan(angle)}).items()
    square = pilenet.solve(study_of(tmp_path, friction))
    rounded = pilenet.solve(study_of(tmp_path, {name: ratio * value}), pile_diameter=ratio * SIDE)
    for output in ("settlement", "residual_settlement", "max_axial_force", "pile_capacity_utilisation"):
        assert square[output].item() == pytest.approx(rounded[output].item(), rel=1e-4)
    assert square.replacement_ratio.item() == pytest.approx(SIDE**2 / 2.2**2)


def test_the_friction_on_its_four_faces_is_limited_by_qsik_and_gives_the_axial_force(tmp_path):
    profiles = {key.name: curve for key, curve in Design(study_of(tmp_path, {"qsik": 12}), {}).profiles().items()}
    assert np.abs(profiles["friction"]).max() == pytest.approx(12, rel=1e-3)
    carried = 4 * SIDE * np.trapezoid(profiles["friction"], profiles["depth"])
    assert carried == pytest.approx(profiles["axial_force"][-1] - profiles["axial_force"][0], rel=0.02)


@pytest.mark.parametrize("inputs", [{}, {"pile_wall": 0.08, "cap_diameter": 1.3}])
def test_each_hand_calculation_uses_the_side_and_ends_at_the_utilisation(tmp_path, inputs):
    design = Design(study_of(tmp_path, {"qsik": 30, "qpk": 900}, **inputs), {})
    steps = {check.name: design.steps(check)[1] for check in design.evaluator.checks}
    for name, each in steps.items():
        assert each[-1].value == pytest.approx(design.values[f"{name}_utilisation"], rel=1e-5)
        assert "d" not in {step.symbol for step in each}
    values = {step.symbol: step.value for each in steps.values() for step in each}
    assert [values[symbol] for symbol in ("up", "Rb", "um")] == pytest.approx([1.4, 900 * SIDE**2, 4 * (SIDE + 0.25)])


def test_it_is_priced_and_specified_by_its_side(tmp_path):
    study = study_of(tmp_path).updated(costs={"pile_per_m": [[0.3, 40], [0.35, 50]]})
    design, piles_per_m2 = Design(study, {}), 1 / 2.2**2
    assert design.breakdown("cost")["piles"] == pytest.approx(piles_per_m2 * (150 + 18 * (50 + 1100 * SIDE**2)))
    assert dict(specification(design, ()))["Piles"].startswith("0.35 m square, 18 m long")
    with pytest.raises(pilenet.InputError, match="listed for pile_width 0.3 to 0.35"):
        pilenet.solve(study, pile_width=0.4)
    with pytest.raises(pilenet.InputError, match="pile_diameter and pile_width say the same thing"):
        pilenet.solve(study, pile_width=0.3, pile_diameter=0.3)
