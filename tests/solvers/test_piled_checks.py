"""Traffic, caps and sheets in the checks. Case K and pile P are in check_cases.py; values are worked by hand."""

import math

import numpy as np
import pytest
from check_cases import BETAS_P, CHECKS, NAN, designs, one_of, piled, utilisation, worked

from pilenet.results.language.language import Language
from pilenet.solvers.checks import capacity, geogrid, reinforcement, resistance
from pilenet.solvers.checks.advice import ADVISERS
from pilenet.solvers.checks.geogrid_checks import RUPTURE
from pilenet.solvers.codes.registry import CODE
from pilenet.solvers.model import Batch

DATA = {
    "geogrid_strength": 400,
    "geogrid_creep_ratio": 1.5,
    "pile_strength": 14.3,
    "base_stress_ratio": 0.2,
    "cap_thickness": 0.3,
    "cap_tensile_strength": 1.43,
    "cap_steel_area": 700,
}
SHEET = {"transverse_geogrid_stiffness": 2000, "transverse_geogrid_strength": 200}
BOTH_WAYS = {"geogrid_biaxial": True}
REDUCTION = 1.6 * 1.1 * 1.3
each_check = pytest.mark.parametrize("name", CHECKS)


@pytest.mark.parametrize("name", sorted(CHECKS.keys() - {"pile_stress", "compressible_depth"}))
def test_traffic_is_a_surcharge_to_the_checks(name):
    assert utilisation(name, piled(**DATA, traffic=15)) == utilisation(name, piled(**DATA, surcharge=25))


def test_traffic_settles_nothing_so_it_needs_no_deeper_log():
    open_base = {"rigid_base": "false", "crest_width": 20}
    found = utilisation("compressible_depth", piled(**open_base, traffic=15))
    assert found == utilisation("compressible_depth", piled(**open_base)) > 0


def test_the_pile_section_takes_the_cells_traffic_on_top_of_the_models_force():
    # Q = 105·6.25 = 656.25 kN, and Nmax + traffic·A = 600 + 93.75 kN.
    expected = 1.35 * 693.75 / (0.75 * 14_300 * math.pi * 0.04)
    assert utilisation("pile_stress", piled(**DATA, traffic=15)) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["geogrid", "geogrid_rupture", "geogrid_creep"])
def test_two_layers_check_as_one_of_twice_the_stiffness_and_strength(name):
    doubled = piled(**DATA | {"geogrid_strength": 800}, geogrid_stiffness=6000)
    assert utilisation(name, piled(**DATA, geogrid_layers=2)) == utilisation(name, doubled)


def test_the_design_tensions_on_case_k():
    # Unfactored, Trp = J·ε is 131.33 kN/m and Tds 54.20. Factored, Trp solves T = V·√(1 + J/(6T)), V = 1.3·59.90.
    tensions = geogrid.design_tensions(piled(fill_factor=1, surcharge_factor=1))
    assert [column.item() for column in tensions.values()] == pytest.approx([131.33, 185.53], abs=0.01)
    along, across = (column.item() for column in geogrid.design_tensions(piled()).values())
    assert along == pytest.approx(1.3 * 59.90 * math.sqrt(1 + 3000 / (6 * along)), rel=2e-4)
    assert across - along == pytest.approx(1.3 * 54.20, abs=0.01)
    assert across / (400 / REDUCTION) == pytest.approx(utilisation("geogrid_rupture", piled(**DATA)), rel=1e-6)


def test_a_design_outside_its_codes_range_has_no_finite_tension():
    tensions = geogrid.design_tensions(piled(code="cur226", spacing=[2.5, 2.6]))
    assert [np.isinf(column).tolist() for column in tensions.values()] == [[False, True]] * 2


def test_a_sheet_across_a_biaxial_geogrid_takes_the_spreading_and_the_worse_of_the_two_governs():
    # At 5 % strain Trp is 124.70 kN/m and Tds 54.20.
    stiffnesses = [0, 2000, 500]
    found = utilisation("geogrid", piled(strain_limit=0.05, transverse_geogrid_stiffness=stiffnesses, **BOTH_WAYS))
    assert found == pytest.approx([(124.70 + 54.20) / 150, 124.70 / 150, 54.20 / 25], rel=2e-4)
    weak = piled(**DATA, **SHEET | {"transverse_geogrid_strength": 100}, **BOTH_WAYS)
    assert utilisation("geogrid_rupture", weak) == pytest.approx(1.3 * 54.20 * REDUCTION / 100, rel=2e-4)


def test_a_sheet_across_does_not_stand_in_for_the_geogrid():
    assert utilisation("geogrid", piled(geogrid_stiffness=0, **SHEET)) == math.inf


def test_a_sheet_across_a_uniaxial_geogrid_takes_the_span_as_well():
    found = utilisation("geogrid", piled(strain_limit=0.05, transverse_geogrid_stiffness=[2000, 9000]))
    assert found == pytest.approx([(124.70 + 54.20) / 100, 124.70 / 150], rel=2e-4)


def test_each_sheet_that_has_a_strength_is_checked_whatever_the_other_has():
    along, across = (column.item() for column in geogrid.design_tensions(piled(**SHEET)).values())
    for given, tension in (({"geogrid_strength": 200, "transverse_geogrid_stiffness": 2000}, along), (SHEET, across)):
        assert not RUPTURE.lacks(piled(**given))
        assert utilisation("geogrid_rupture", piled(**given)) == pytest.approx(tension * REDUCTION / 200)
    assert RUPTURE.lacks(piled(transverse_geogrid_strength=200)) == ("geogrid_strength",)


def test_the_tension_available_across_adds_each_products_lesser_limit():
    # The two layers are held by strength, 800/2.288 < 0.06·6000, and the sheet by strain, 0.06·1000 < 200/2.288.
    batch = piled(
        **DATA, **SHEET | {"transverse_geogrid_stiffness": 1000}, geogrid_layers=2, geogrid_biaxial=[True, False]
    )
    assert reinforcement.available_tension(batch) == pytest.approx([800 / REDUCTION + 60, 60])
    assert reinforcement.available_tension(piled(geogrid_stiffness=[0, 1000], code="fhwa")) == pytest.approx([0, 50])


def test_caps_pass_up_to_their_limit_of_cover():
    # 1.8 m caps at 2 m cover 81 %, and 1 m caps at 2 m exactly 25 %.
    assert utilisation("cap_cover", piled(cap_width=1.8, spacing=2.0)) == pytest.approx(0.81 / 0.4)
    assert utilisation("cap_cover", piled(spacing=2.0, max_cap_cover=0.25)) == 1


def test_the_arch_must_be_complete_only_where_the_soil_shares_the_load():
    # 1.4·(2.5 − 1) = 2.1 m.
    found = utilisation("full_arching", piled(fill_height=[1.5, 1.5, 2.1], pile_load=["whole", "shared", "shared"]))
    assert found.tolist() == [0, 1.4, 1]


def test_pile_ps_neutral_plane():
    # The downdrag program of docs/codes.md gives 13.43 m.
    assert worked("pile_capacity", designs(BETAS_P, tip_bearing_factor=40))["zn"] == pytest.approx(13.43, abs=0.005)
    changes = {"tip_bearing_factor": 400}, {"tip_method": "none"}, {"drag_depth": 7}, {"drag_depth": 30}
    assert [capacity.neutral_plane(designs(BETAS_P, **change)) for change in changes] == [16, 0, 7, 16]
    assert math.isnan(capacity.neutral_plane(designs(shaft_method="table")))


def test_a_saturated_unit_weight_acts_as_a_heavier_layer_below_the_water():
    two_weights = piled({"saturated_unit_weight": [19.0, NAN, 22.0]}, water_depth=5)
    split = {name: np.insert(column[:, 0], 0, column[0, 0]) for name, column in piled().layers.columns.items()}
    split["thickness"][:2], split["unit_weight"][1], split["unit_weight"][3] = (5, 7), 19, 22
    expected = np.ravel(resistance.ultimate_resistance(piled(split, water_depth=5)))
    assert np.ravel(resistance.ultimate_resistance(two_weights)) == pytest.approx(expected, rel=1e-12)
    steps = worked("pile_capacity", two_weights)
    assert [steps["Rs"], steps["Rb"]] == pytest.approx(expected, rel=1e-9)


def test_a_weak_layer_is_found_by_its_compression_ratio():
    # At 21 m σ0 is 174 kPa, so Es = 50/(CR·log10(224/174)) is 1.5 MPa with CR = 0.3, and 9.1 MPa with 0.05.
    layers = {"modulus": [2.5, 8, NAN], "compression_ratio": [[NAN, NAN], [NAN, NAN], [0.3, 0.05]]}
    assert utilisation("weak_layer", piled(layers, pile_length=15)) == pytest.approx([1.2, 0])


@each_check
def test_the_hand_calculation_ends_in_the_utilisation_and_is_translated(name):
    rng, size, language = np.random.default_rng(3), 24, Language("zh")
    batch = piled(
        {"saturated_unit_weight": [18.0, 21.0, NAN]},
        **DATA,
        code=rng.choice(CODE.choices, size),
        pattern=rng.choice(["square", "triangular"], size),
        pile_load=rng.choice(["whole", "shared"], size),
        traffic=rng.choice([0, 18], size),
        geogrid_layers=rng.integers(1, 4, size),
        transverse_geogrid_stiffness=rng.choice([0, 300, 5000], size),
        transverse_geogrid_strength=rng.uniform(50, 600, size),
        water_depth=rng.uniform(0, 15, size),
        pile_length=rng.uniform(8, 22, size),
        spacing=rng.uniform(1.8, 2.6, size),
    )
    found = np.broadcast_to(utilisation(name, batch), size)
    steps = [CHECKS[name].steps(one_of(batch, row)) for row in range(size)]
    assert np.isfinite(found).sum() > 20
    assert [each[-1].value for each in steps] == pytest.approx(found.tolist(), rel=1e-5)
    for step in (step for each in steps for step in each):
        language.render(step.formula), language.render(step.note)
    assert language.untranslated == set()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geogrid_stiffness": 0}, ['basis = "shared"']),
        ({"geogrid_stiffness": 0, "basis": "shared"}, []),
        ({"cap_width": 1.5}, []),
        ({"transverse_geogrid_strength": 200}, ["no sheet is laid"]),
        ({"basis": "soil_cement"}, ["too stiff for soil-cement"]),
    ],
)
def test_the_advice_follows_the_basis(changes, words):
    batch, language = piled(rigid_base="true", **changes), Language("zh")
    design = Batch({**batch.values, "geogrid_tension": np.array([30.0])}, batch.ground)
    advice = [remark for adviser in ADVISERS for remark in adviser(design)]
    assert len(advice) == len(words) and all(word in remark for word, remark in zip(words, advice, strict=True))
    assert all(language.render(remark) != remark for remark in advice)
