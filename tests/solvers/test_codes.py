import math

import numpy as np
import pytest
from check_cases import TABLES_P, designs, one_of, worked
from scipy.integrate import dblquad, quad, solve_bvp
from scipy.optimize import brentq

from pilenet.solvers.codes import bs8006, cur226, ebgeo, fhwa, membrane
from pilenet.solvers.codes.cell import PileCell
from pilenet.solvers.codes.composite import composite_settlement
from pilenet.solvers.codes.influence import influence, influence_integral
from pilenet.solvers.codes.registry import METHODS

K = PileCell(designs())
STIFFNESS = K.batch["geogrid_stiffness"]
each_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


def printed(text):
    """A value that rounds to this text."""
    return pytest.approx(float(text), abs=0.5 * 10.0 ** -len(text.partition(".")[2]))


def test_case_k_has_its_stress_and_passive_coefficient():
    assert K.stress == 90
    assert K.passive_coefficient == printed("3.6902")
    assert K.cap_diameter == printed("1.1284")


@pytest.mark.parametrize(
    ("support", "coefficient", "efficacy", "line_load"),
    [(bs8006.END_BEARING, "7.62", "0.5806", "52.42"), (bs8006.FRICTION, "5.93", "0.3516", "81.04")],
)
def test_marston_on_case_k(support, coefficient, efficacy, line_load):
    assert bs8006.marston_coefficient(K, support) == printed(coefficient)
    assert bs8006.marston_efficacy(K, support) == printed(efficacy)
    assert bs8006.marston_line_load(K, support) == printed(line_load)


def test_marston_drops_the_surcharge_once_the_arch_is_complete():
    loads = bs8006.marston_line_load(PileCell(designs(fill_height=[2.0, 2.1, 2.100001])), bs8006.END_BEARING)
    assert loads[0] == printed("66.44")
    assert loads[2] / loads[1] == pytest.approx(42 / 52, rel=1e-6)


def test_hewlett_and_randolph_on_case_k():
    crown, cap = bs8006.crown_and_cap_efficacies(K)
    assert (crown, cap) == (printed("0.7018"), printed("0.8221"))
    assert bs8006.hewlett_randolph_line_load(K) == printed("79.87")


def test_hewlett_and_randolph_agree_with_their_form_in_stresses():
    # Han (2015), equations 10.21 and 10.22, give the stress on the soil and not the efficacy.
    rng = np.random.default_rng(0)
    a, height, angle = rng.uniform(0.4, 2.3, 500), rng.uniform(2, 9, 500), rng.uniform(25, 50, 500)
    cell = PileCell(designs(cap_width=a, fill_height=height, fill_friction_angle=angle))
    kp, r = np.tan(np.radians(45 + angle / 2)) ** 2, a / 2.5
    k = (2 * kp - 2) / (2 * kp - 3) / (math.sqrt(2) * height)
    crown = (1 - r) ** (2 * kp - 2) * (1 - 2.5 * k) + (2.5 - a) * k
    cap = 1 / (2 * kp / (kp + 1) * ((1 - r) ** (1 - kp) - (1 - r) * (1 + r * kp)) + 1 - r**2)
    expected = 1 - np.maximum(crown, cap) * (1 - r**2)
    assert bs8006.hewlett_randolph_efficacy(cell) == pytest.approx(expected, abs=1e-6)


def test_a_very_low_fill_gives_the_caps_their_own_area_and_no_less():
    assert bs8006.hewlett_randolph_efficacy(PileCell(designs(fill_height=0.3))) == pytest.approx(1 / 6.25)


@pytest.mark.parametrize(
    ("method", "at_five_per_cent", "compatible"),
    [(bs8006.MARSTON_END_BEARING, "81.84", "97.38"), (bs8006.HEWLETT_RANDOLPH, "124.70", "131.33")],
)
def test_bs8006_tension_on_case_k(method, at_five_per_cent, compatible):
    assert membrane.tension_at_strain(method.edge_load(K), 0.05) == printed(at_five_per_cent)
    assert membrane.tension(method.edge_load(K), STIFFNESS) == printed(compatible)


def test_bs8006_loads_the_geogrid_however_well_the_fill_arches():
    assert bs8006.least_line_load(K) == pytest.approx(33.75)
    wide_caps = PileCell(designs(cap_width=1.5))
    assert bs8006.marston_efficacy(wide_caps, bs8006.END_BEARING) == 1
    assert bs8006.MARSTON_END_BEARING.edge_load(wide_caps) == pytest.approx(33.75 * 1.0 / 3.0)


def test_the_edge_of_the_embankment_on_case_k():
    assert membrane.spreading_tension(K) == printed("54.20")
    assert bs8006.bond_length(K) == printed("2.42")
    assert bs8006.unpiled_toe(K) == printed("3.918")


@pytest.mark.parametrize("shape", [membrane.UNIFORM, membrane.TRIANGULAR])
def test_the_tension_solves_its_cubic_at_any_stiffness(shape):
    stiffness = np.logspace(-6, 9, 400)
    tension = membrane.tension(np.array([20.0]), stiffness, shape)
    assert tension == pytest.approx(membrane.tension_at_strain(20.0, tension / stiffness, shape), rel=1e-12)


def test_ebgeo_on_case_k():
    assert ebgeo.soil_stress(K) == printed("30.06")
    assert ebgeo.EBGEO.efficacy(K) == printed("0.7194")
    assert 2 * K.cap_width * ebgeo.edge_load(K) == printed("78.91")
    assert ebgeo.cable_tension(K, STIFFNESS, 0.0) == printed("111.3")
    assert ebgeo.cable_tension(K, STIFFNESS, 500.0) == printed("47.9")


@pytest.mark.parametrize("subgrade", [0.0, 100.0, 5000.0])
def test_ebgeos_cable_agrees_with_a_numerical_solution(subgrade):
    x, peak = np.linspace(0, 0.75, 1001), 2 * ebgeo.edge_load(K).item() / 0.75

    def secants(horizontal):
        def rates(x, z):
            return np.array([z[1], (subgrade * z[0] - peak * x / 0.75) / horizontal])

        shape = solve_bvp(rates, lambda edge, middle: [edge[0], middle[1]], x, np.zeros((2, x.size)), tol=1e-6)
        return np.hypot(1, shape.sol(x)[1])

    def slack(horizontal):
        secant = secants(horizontal)
        return np.trapezoid(secant - 1 - horizontal / 3000 * secant**2, x)

    horizontal = brentq(slack, 1, 300)
    assert ebgeo.cable_tension(K, STIFFNESS, subgrade) == pytest.approx(horizontal * secants(horizontal)[0], rel=1e-5)


def test_the_checks_shallow_cable_is_a_little_above_ebgeos_exact_one():
    stiffness = np.array([1500.0, 3000.0, 10_000.0, 50_000.0])
    ratio = membrane.tension(ebgeo.edge_load(K), stiffness, membrane.TRIANGULAR) / ebgeo.cable_tension(K, stiffness, 0)
    assert ((ratio > 1) & (ratio < 1.02)).all()


def test_concentric_arches_on_case_k():
    assert cur226.square_and_strip_loads(K) == (printed("23.73"), printed("109.30"))
    assert cur226.residual_load(K) == printed("149.67")
    assert cur226.CUR_226.efficacy(K) == printed("0.7339")
    assert 2 * cur226.CUR_226.edge_load(K) / K.clear_span == printed("49.89")
    assert cur226.CUR_226.efficacy(PileCell(designs(fill_height=1.0))) == printed("0.5098")


def test_concentric_arches_at_woerden():
    fill = {"fill_height": 1.86, "fill_unit_weight": 18.3, "surcharge": 6, "fill_friction_angle": 43}
    cell = PileCell(designs(spacing=2.25, cap_diameter=0.85, **fill))
    assert cur226.square_and_strip_loads(cell) == (printed("16.40"), printed("35.97"))
    assert cur226.residual_load(cell) == printed("61.61")
    assert cur226.CUR_226.efficacy(cell) * cell.stress * cell.area == printed("141.09")
    assert 2 * cur226.CUR_226.edge_load(cell) / cell.clear_span == printed("27.32")


def test_the_load_on_the_square_is_the_integral_of_the_domes_stress():
    kp, dome = K.passive_coefficient.item(), 2.5 / math.sqrt(2)
    p, q = 20 * kp * dome ** (2 - 2 * kp) * (4 - dome * (2 * kp - 2) / (2 * kp - 3)), 20 * kp / (2 * kp - 3)
    quarter, _ = dblquad(lambda x, y: p * math.hypot(x, y) ** (2 * kp - 2) + q * math.hypot(x, y), 0, 0.75, 0, 0.75)
    assert cur226.square_and_strip_loads(K)[0] == pytest.approx(4 * quarter, rel=1e-7)


@pytest.mark.parametrize(("coefficient", "stress", "tension"), [(0.75, "41.92", "123.58"), (1.0, "34.24", "107.02")])
def test_adapted_terzaghi_over_the_whole_fill_on_case_k(coefficient, stress, tension):
    found = fhwa.soil_stress(K, K.height, coefficient)
    assert found == printed(stress)
    assert membrane.tension(fhwa.edge_load(K, found), STIFFNESS) == printed(tension)


def test_adapted_terzaghis_steps_on_case_k():
    assert fhwa.shear_rate(K) == printed("0.40012")
    assert fhwa.WHOLE_FILL.efficacy(K) == printed("0.6088")
    assert fhwa.WHOLE_FILL.edge_load(K) == printed("55.01")


def test_fhwa_shears_only_the_fill_below_the_critical_height():
    # 20/0.40012·(1 − 0.3000) + (10 + 20·0.991)·0.3000, where 0.3000 = exp(−0.40012·3.009).
    assert K.soil_stress(fhwa.FHWA.efficacy(K)) == printed("43.9")
    low = PileCell(designs(fill_height=2.0))
    assert fhwa.FHWA.efficacy(low) == fhwa.WHOLE_FILL.efficacy(low)


def test_hans_example():
    # Han (2015), example 10.3, takes its 1 m round column as the square of equal area.
    cell = PileCell(designs(cap_width=math.sqrt(math.pi) / 2, fill_friction_angle=38))
    assert fhwa.shear_rate(cell) == printed("0.38")
    strain = 8 / 3 * (0.15 / cell.clear_span) ** 2
    assert 100 * strain == printed("2.3")
    assert membrane.tension_at_strain(fhwa.edge_load(cell, 34.1), strain) == printed("151")


def test_a_round_cap_has_a_shorter_perimeter_than_the_square_of_its_area():
    assert fhwa.cap_perimeter(PileCell(designs(cap_diameter=K.cap_diameter))) == pytest.approx(2 * math.sqrt(math.pi))


def test_least_heights_on_case_k():
    heights = {method.name: method.least_height(K).item() for method in METHODS}
    assert heights["bs8006"] == printed("1.050")
    assert bs8006.full_arching_height(K) == printed("2.100")
    assert heights["ebgeo"] == printed("1.926")
    assert heights["cur226"] == printed("1.589")
    assert heights["fhwa"] == printed("3.009")


def test_fhwas_critical_height_on_a_triangular_grid_is_that_of_the_manuals_example():
    # GEC-13's first example, in feet: 3 ft columns at 7 ft give s′ = 2.54 and 1.5·(2·2.54) = 7.62, printed as 7.64.
    design = designs(pattern="triangular", spacing=7.0, cap_diameter=3.0, code="fhwa")
    assert fhwa.least_height(PileCell(design)) == printed("7.62")
    assert worked("fill_height", design)["Hmin"] == pytest.approx(7.624, abs=5e-4)


@each_method
def test_a_triangular_grid_arches_as_the_square_of_equal_area(method):
    # The fill is below FHWA's critical height, which alone depends on the pattern.
    square = PileCell(designs(fill_height=2.5))
    triangular = PileCell(designs(fill_height=2.5, pattern="triangular", spacing=2.5 / (3 / 4) ** 0.25))
    assert method.edge_load(triangular) == pytest.approx(method.edge_load(square), rel=1e-6)


@each_method
def test_wider_caps_take_more_of_the_load(method):
    efficacy = method.efficacy(PileCell(designs(cap_width=np.linspace(0.5, 1.3, 30))))
    assert (np.diff(efficacy) > 0).all()
    assert ((efficacy > 0) & (efficacy < 1)).all()


@each_method
def test_many_designs_give_what_each_gives_alone(method):
    batch = designs(cap_width=np.linspace(0.5, 1.9, 19), fill_friction_angle=np.linspace(45, 25, 19))
    alone = [method.edge_load(PileCell(one_of(batch, index))).item() for index in range(19)]
    assert method.edge_load(PileCell(batch)).tolist() == alone


@pytest.mark.parametrize(
    ("method", "changes", "rule"),
    [
        (bs8006.HEWLETT_RANDOLPH, {"fill_friction_angle": 11}, "φ > 11.5°"),
        (bs8006.HEWLETT_RANDOLPH, {"fill_height": 1.7}, "H ≥ s/√2, a whole dome"),
        (bs8006.MARSTON_FRICTION, {"fill_height": 1.0}, "H ≥ 0.7(s − a)"),
        (ebgeo.EBGEO, {"fill_height": 1.9}, "H ≥ 0.8(sd − D)"),
        (ebgeo.EBGEO, {"spacing": 2.0, "cap_diameter": 0.42}, "D/sd ≥ 0.15"),
        (ebgeo.EBGEO, {"spacing": 3.0}, "sd − D ≤ 3 m"),
        (ebgeo.EBGEO, {"fill_friction_angle": 29}, "φ ≥ 30°"),
        (ebgeo.EBGEO, {"pile_modulus": 200}, "piles over 75 times as stiff as the ground"),
        (cur226.CUR_226, {"fill_height": 10}, "0.5 ≤ H/(sd − D) ≤ 4"),
        (cur226.CUR_226, {"spacing": 2.6}, "s ≤ 2.5 m"),
        (cur226.CUR_226, {"cap_diameter": 0.41}, "a/s ≥ 0.15"),
        (cur226.CUR_226, {"fill_friction_angle": 34}, "φ ≥ 35°"),
        (fhwa.FHWA, {"fill_height": 3.0}, "H ≥ the critical height"),
    ],
)
def test_a_method_names_the_limit_that_a_design_breaks(method, changes, rule):
    assert method.broken_limits(K) == []
    assert [limit.rule for limit in method.broken_limits(PileCell(designs(**changes)))] == [rule]


def test_composite_settlement_of_pile_p():
    result = composite_settlement(designs(TABLES_P | {"fak": [60, 150, 150]}), np.array([917.345 / 2]))
    assert result.bearing_value == printed("118.96")
    assert result.modulus_gain == printed("1.9827")
    assert result.layer_sum == printed("338.2")
    assert result.equivalent_modulus == printed("5.915")
    assert result.empirical_factor == printed("0.8085")
    assert result.settlement == printed("273.5")


@pytest.mark.parametrize("shape", [{}, {"side_slope": 0}, {"crest_width": math.inf}])
def test_the_influence_integral_integrates_the_influence(shape):
    batch = designs(**shape)
    expected, _ = quad(lambda depth: influence(batch, np.array([depth])).item(), 0, 30)
    assert influence_integral(batch, np.array([30.0])) == pytest.approx(expected, rel=1e-7)


def test_vertical_sides_give_the_strip_loads_influence():
    # At a depth of half the width, (α + sin α)/π with α = π/2.
    assert influence(designs(side_slope=0), np.array([13.0])) == pytest.approx(0.5 + 1 / math.pi, rel=1e-6)
