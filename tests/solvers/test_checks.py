import math

import numpy as np
import pytest
from check_cases import BETAS_P, CHECKS, NAN, QUANTITIES, TABLES_P, designs, one_of, solved, utilisation, worked

from pilenet.solvers.checks import resistance
from pilenet.solvers.checks.advice import ADVISERS
from pilenet.solvers.codes.worksheet import evaluate
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT
from pilenet.solvers.status import is_solved

AREA = math.pi * 0.04  # of pile P
each_check = pytest.mark.parametrize("name", CHECKS)


def random_designs(seed, size=150):
    """Designs that vary in every input, choice and layer column, with some values blank and some tips on a boundary."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return rng.uniform(low, high, size)

    def by_layer(low, high, blank=0.0):
        values = rng.uniform(low, high, (6, size if seed % 2 else 1))
        return np.where(rng.random((6, 1)) < blank, NAN, values)

    layers = {
        "thickness": np.round(by_layer(0.3, 9), 1),
        "unit_weight": by_layer(14, 21),
        "modulus": np.exp(by_layer(0, 3.5)),
        "friction_angle": by_layer(0, 38),
        "cohesion": by_layer(0, 20),
        "poisson": by_layer(0.2, 0.4),
        "beta": by_layer(0.1, 0.6, blank=0.5),
        "qsik": by_layer(10, 80, blank=0.3),
        "qpk": by_layer(500, 4000, blank=0.4),
    }
    clay = np.random.default_rng(seed + 10)
    layers["undrained_strength"] = np.where(clay.random((6, 1)) < 0.4, NAN, clay.uniform(8, 150, layers["qpk"].shape))
    layers["strength_gradient"] = clay.choice([NAN, 1.5, 4], (6, 1))
    bases = np.cumsum(layers["thickness"], axis=0)
    inputs = {name: rng.choice(quantity.choices, size) for name, quantity in QUANTITIES.items() if quantity.choices}
    inputs |= {
        "pile_length": np.where(rng.random(size) < 0.2, bases[2].round(1), between(0.1, 0.95) * bases[-1]),
        "pile_diameter": between(0.25, 0.6),
        "spacing": between(1.2, 3.2),
        "fill_height": between(0.5, 8),
        "fill_friction_angle": between(10, 55),
        "surcharge": between(0, 30),
        "geogrid_stiffness": np.maximum(between(-1000, 8000), 0),
        "geogrid_strength": between(50, 900),
        "geogrid_creep_ratio": between(1, 3),
        "pile_strength": between(5, 36),
        "cap_thickness": between(0, 1.2),
        "cap_tensile_strength": between(1, 2),
        "cap_steel_area": np.maximum(between(-100, 2000), 0),
        "base_stress_ratio": between(0.1, 0.2),
    }
    if seed % 2:
        inputs |= {
            "cap_width": between(0.5, 1.8),
            "water_depth": between(0, 9),
            "drag_depth": between(0, 25),
            "tip_bearing_factor": between(3, 60),
            "pile_wall": between(0.05, 0.3),
            "strain_limit": between(0.02, 0.08),
            "weak_layer_ratio": between(0.2, 1),
        }
    else:
        inputs |= {"cap_ratio": np.minimum(between(0.2, 1.1), 1), "water_depth": 2.0}
    if seed >= 2:
        inputs |= {"tip_roughness": between(0, 1), "tip_embedment": np.maximum(between(-1, 4), 0)}
    batch = solved(designs(layers, **inputs))
    return batch, np.flatnonzero(is_solved(batch["status"]))


@pytest.fixture(scope="module", params=range(4))
def sample(request):
    return random_designs(request.param)


@each_check
@pytest.mark.slow
def test_the_hand_calculation_ends_in_the_utilisation(name, sample):
    batch, rows = sample
    with np.errstate(all="ignore"):
        found = np.broadcast_to(CHECKS[name].utilisation(batch), batch.size)[rows]
    by_hand = [CHECKS[name].steps(one_of(batch, row))[-1] for row in rows]
    assert np.isfinite(found).sum() > 30
    assert {step.symbol for step in by_hand} == {"utilisation"}
    assert (found >= 0).all()
    assert [step.value for step in by_hand] == pytest.approx(found.tolist(), rel=1e-5)


@each_check
@pytest.mark.slow
def test_a_utilisation_does_not_depend_on_its_batch(name, sample):
    batch, rows = sample
    with np.errstate(all="ignore"):
        together = np.broadcast_to(CHECKS[name].utilisation(batch), batch.size)[rows]
        assert [utilisation(name, one_of(batch, row)) for row in rows] == together.tolist()


@pytest.mark.parametrize("angle", [0, 12, 35])
@pytest.mark.parametrize("roughness", [0, 0.5, 1])
def test_the_steps_of_capacity_derive_beta_stress_and_the_tips_factors(angle, roughness):
    layers = {"friction_angle": [20, angle, 30], "cohesion": [0, 20, 0]}
    batch = designs(layers, pile_length=14, water_depth=3, tip_roughness=roughness)
    steps = worked("pile_capacity", batch)
    assert steps["β1"] == pytest.approx(0.2395, abs=5e-5)  # (1 − sin 20°)·tan 20°
    assert steps["σL"] == pytest.approx(batch.layers.effective_stress(14.0, 3.0).item())
    assert [steps["Rs"], steps["Rb"]] == pytest.approx(np.ravel(resistance.ultimate_resistance(batch)), rel=1e-9)


@each_check
@pytest.mark.parametrize("code", QUANTITIES["code"].choices)
def test_the_printed_numbers_give_the_printed_value(name, code):
    data = {"geogrid_strength": 400, "geogrid_creep_ratio": 1.5, "pile_strength": 14.3, "base_stress_ratio": 0.2}
    cap = {"cap_thickness": 0.3, "cap_tensile_strength": 1.43, "cap_steel_area": 700}
    steps = CHECKS[name].steps(solved(designs({"modulus": [2.5, 8, 3]}, code=code, pile_length=14, **data, **cap)))
    # Five digits a number, less what a difference of two loses.
    assert [evaluate(step.numbers, {}) for step in steps] == pytest.approx([step.value for step in steps], rel=1e-3)


def test_nine_checks_need_no_further_input_and_the_rest_name_theirs():
    assert {name: check.lacks(designs()) for name, check in CHECKS.items()} == {
        "fill_height": (),
        "full_arching": (),
        "cap_cover": (),
        "least_spacing": (),
        "pile_capacity": (),
        "geogrid": (),
        "weak_layer": (),
        "logged_ground": (),
        "pile_stress": ("pile_strength",),
        "cap_punching": ("cap_thickness", "cap_tensile_strength"),
        "cap_bending": ("cap_thickness", "cap_steel_area"),
        "geogrid_rupture": ("geogrid_strength",),
        "geogrid_creep": ("geogrid_creep_ratio",),
        "compressible_depth": (),
    }


def test_no_input_shares_a_name_with_a_check_or_another_input():
    assert not set(CHECKS) & {quantity.name for quantity in PILED_EMBANKMENT.assessment_inputs}
    assert len(QUANTITIES) == len(PILED_EMBANKMENT.inputs) + len(PILED_EMBANKMENT.assessment_inputs)


def test_fill_height_follows_the_code_that_each_design_names():
    found = utilisation("fill_height", designs(code=["bs8006", "ebgeo", "cur226", "fhwa"]))
    assert 4 * found == pytest.approx([1.050, 1.926, 1.589, 3.009], abs=5e-4)


def test_a_design_exactly_on_a_limit_passes():
    assert utilisation("least_spacing", designs(spacing=1.2)) == 1
    assert utilisation("fill_height", designs(fill_height=1.05)) == 1
    assert utilisation("logged_ground", designs({"thickness": [12.1, 4.05, 9.9]}, pile_length=24.05)) == 1
    assert utilisation("weak_layer", designs({"modulus": [2.5, 8, 3]}, pile_length=14.8)) == 1


def test_pile_p_by_tables():
    batch = designs(TABLES_P, drag_depth=0)
    assert sum(resistance.ultimate_resistance(batch)) == pytest.approx(917.3, abs=0.05)
    assert utilisation("pile_capacity", batch) == pytest.approx(562.5 / 458.67, rel=1e-5)


def test_pile_p_by_effective_stress():
    steps = worked("pile_capacity", designs(BETAS_P, tip_bearing_factor=40))
    assert [steps[symbol] for symbol in ("Q", "Rs", "Rb", "Fn")] == pytest.approx(
        [562.5, 419.7, 623.3, 240.3], abs=0.05
    )
    assert steps["utilisation"] == pytest.approx(2 * 562.5 / 802.76, rel=1e-5)


def test_pile_ps_drag_is_the_friction_above_its_neutral_plane_at_13_43_m():
    steps = worked("pile_capacity", designs(BETAS_P, tip_bearing_factor=40, drag_depth=[13.43]))
    # Friction there is 62 kN a metre, and the depth is rounded to 5 mm.
    assert steps["Fn"] == pytest.approx(240.3, abs=0.35)


def test_a_floating_pile_needs_three_times_its_load_in_all():
    # Q ≤ (Ru − Fn)/2 with Fn = (Ru − Q)/2.
    ultimate = sum(resistance.ultimate_resistance(designs(BETAS_P, tip_method="none"))).item()
    spacing = math.sqrt(ultimate / 3 / 90)
    assert utilisation("pile_capacity", designs(BETAS_P, tip_method="none", spacing=spacing)) == pytest.approx(1)


def test_an_end_bearing_pile_can_carry_its_drag_as_load():
    drag, below = math.pi * 0.4 * 20 * 12, math.pi * 0.4 * 60 * 4 + 2500 * AREA
    found = utilisation("pile_capacity", designs(TABLES_P, drag_depth=12, drag_as_load=["false", "true"]))
    assert found == pytest.approx([2 * 562.5 / below, 2 * (562.5 + drag) / below])


def test_the_soil_may_share_the_load():
    batch = designs(TABLES_P, {"efficacy": 0.8}, drag_depth=0, pile_load=["whole", "shared"])
    whole, shared = utilisation("pile_capacity", batch)
    assert shared == pytest.approx(0.8 * whole)


def test_each_tip_method_gives_its_resistance():
    # The effective stress at the tip is 124 kPa. Prandtl's Nq and Nc at 30° are 18.401 and 30.140.
    layers = TABLES_P | {"friction_angle": [22, 30, 30], "cohesion": [0, 5, 5]}
    methods = ["auto", "table", "bearing_factor", "slip_line", "none"]
    _, tip = resistance.ultimate_resistance(designs(layers, tip_method=methods, tip_bearing_factor=40))
    assert tip / AREA == pytest.approx([2500, 2500, 4960, 18.401 * 124 + 30.140 * 5, 0], rel=1e-4)


def test_a_rough_tip_gives_the_slip_line_papers_factor():
    _, tip = resistance.ultimate_resistance(designs({"friction_angle": [22, 30, 30]}, tip_roughness=0.5))
    assert tip / AREA / 124 == pytest.approx(26.299, abs=5e-4)


def test_a_tip_bears_on_a_layer_only_two_diameters_in_and_three_from_its_base():
    lengths = [11.9, 12.0, 12.7, 12.8, 14.8, 14.9, 16.0]
    _, tip = resistance.ultimate_resistance(designs({"qpk": [400, 2500, 700]}, pile_length=lengths))
    assert tip / AREA == pytest.approx([400, 400, 400, 2500, 2500, 700, 700])


@pytest.mark.parametrize(
    ("layers", "settings", "reason"),
    [
        (TABLES_P, {"tip_method": "table", "pile_length": 12.5}, "qpk"),
        ({}, {"tip_method": "bearing_factor"}, "tip_bearing_factor"),
        ({"qsik": [20, NAN, 60]}, {"shaft_method": "table"}, "qsik"),
    ],
)
def test_a_method_that_lacks_its_values_is_out_of_range_and_says_which(layers, settings, reason):
    batch = designs(layers, **settings)
    assert utilisation("pile_capacity", batch) == math.inf
    assert reason in CHECKS["pile_capacity"].steps(batch)[-1].formula


def test_a_blank_below_the_pile_does_not_matter():
    batch = designs({"qsik": [20, 60, NAN]}, shaft_method="table")
    assert resistance.ultimate_resistance(batch)[0] == pytest.approx(math.pi * 0.4 * (20 * 12 + 60 * 4))


def test_cutting_the_ground_into_500_layers_changes_nothing():
    inputs = {"pile_length": np.linspace(3, 24, 50), "water_depth": 3.3}
    coarse = designs({"modulus": [2.5, 8, 3]}, **inputs)
    counts = [240, 60, 200]
    layers = {name: np.repeat(column[:, 0], counts) for name, column in coarse.layers.columns.items()}
    fine = designs(layers | {"thickness": layers["thickness"] / np.repeat(counts, counts)}, **inputs)
    for name in ("pile_capacity", "weak_layer", "logged_ground"):
        assert utilisation(name, fine) == pytest.approx(utilisation(name, coarse), rel=1e-8)


def test_pile_ps_section():
    batch = designs(outputs={"max_axial_force": 802.76}, pile_strength=14.3)
    steps = worked("pile_stress", batch)
    assert (steps["N"], steps["Rp"]) == pytest.approx((1083.7, 1347.7), abs=0.05)
    assert utilisation("pile_stress", batch) == pytest.approx(1083.7 / 1347.7, rel=1e-4)


def test_a_pipe_pile_bears_on_its_ring_and_carries_at_least_its_head_load():
    batch = designs(outputs={"max_axial_force": 100}, pile_strength=35.9, pile_wall=0.095, workmanship_factor=0.85)
    ring = math.pi * (0.4 - 0.095) * 0.095
    assert utilisation("pile_stress", batch) == pytest.approx(1.35 * 562.5 / (0.85 * 35_900 * ring))


def test_pile_ps_cap():
    batch = designs(cap_thickness=0.3, cap_tensile_strength=1.43, cap_steel_area=500)
    punching = worked("cap_punching", batch)
    assert (punching["Fl"], punching["Rl"]) == pytest.approx((276.3, 511.0), abs=0.05)
    assert worked("cap_bending", batch)["M"] == pytest.approx(34.17, abs=0.005)
    assert utilisation("cap_bending", batch) == pytest.approx(34.172 / (0.9 * 0.25 * 180), rel=1e-4)


def test_heavy_steel_gains_no_more_than_the_concrete_can_balance():
    # With h0 = 0.1 m, 1430 mm²/m compresses 36 mm of C30. From 1986 mm²/m on, half of h0 is all that counts.
    batch = designs(cap_thickness=0.15, cap_steel_area=[1430, 2000, 20_000])
    resistances = [514.8 * (0.1 - 0.018), 715 * 0.075, 715 * 0.075]
    assert utilisation("cap_bending", batch) == pytest.approx(34.172 / np.array(resistances), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "layers", "changes"),
    [
        ("pile_capacity", {"friction_angle": [0, 0, 0]}, {"tip_method": "none"}),
        ("geogrid_rupture", None, {"geogrid_strength": 0}),
    ],
)
def test_a_check_with_no_resistance_says_so(name, layers, changes):
    last = CHECKS[name].steps(designs(layers, **changes))[-1]
    assert (last.formula, last.value) == ("outside the range: there is no resistance", math.inf)


@pytest.mark.parametrize("name", ["cap_punching", "cap_bending"])
def test_no_cap_passes_and_a_cap_with_no_depth_is_out_of_range(name):
    batch = designs(cap_ratio=[1, 0.4], cap_thickness=0.05, cap_tensile_strength=1.43, cap_steel_area=500)
    assert utilisation(name, batch).tolist() == [0, math.inf]


def test_geogrid_strain_on_case_k_includes_lateral_spreading():
    assert utilisation("geogrid", designs(strain_limit=0.05)) == pytest.approx((124.70 + 54.20) / 150, rel=1e-4)


def test_the_strain_limit_is_the_codes_unless_given():
    assert worked("geogrid", designs())["ε"] == 0.06
    assert worked("geogrid", designs(code="fhwa"))["ε"] == 0.05


def test_geogrid_rupture_on_case_k():
    batch = designs(geogrid_strength=200, fill_factor=1, surcharge_factor=1)
    assert worked("geogrid_rupture", batch)["Tal"] == pytest.approx(87.41, abs=0.005)
    assert utilisation("geogrid_rupture", batch) == pytest.approx((131.33 + 54.20) / 87.41, rel=1e-4)


def test_a_soft_geogrid_gets_no_credit_for_sagging_past_the_strain_limit():
    # At a fixed strain the tension is proportional to the load, so the factors of 1.3 come straight through.
    found = utilisation("geogrid_rupture", designs(geogrid_strength=200, geogrid_stiffness=500, strain_limit=0.05))
    assert found == pytest.approx(1.3 * (124.70 + 54.20) / 87.41, rel=1e-4)


def test_creep_is_the_strain_that_the_loss_of_stiffness_adds():
    initial = max(np.roots([6, 0, -6 * 59.905**2, -6000 * 59.905**2]).real)
    creep = (131.33 + 54.20) / 3000 - (initial + 54.20) / 6000
    assert utilisation("geogrid_creep", designs(geogrid_creep_ratio=[1, 2])) == pytest.approx(
        [0, creep / 0.02], rel=1e-3
    )


@pytest.mark.parametrize("name", ["geogrid", "geogrid_rupture", "geogrid_creep"])
def test_no_geogrid_passes_no_geogrid_check(name):
    batch = designs(geogrid_stiffness=0, geogrid_strength=5000, geogrid_creep_ratio=1)
    assert utilisation(name, batch) == math.inf
    assert "no geogrid" in CHECKS[name].steps(batch)[-1].formula


def test_a_geogrid_outside_its_codes_range_does_not_pass():
    batch = designs(code="cur226", spacing=2.6, geogrid_stiffness=50_000)
    assert utilisation("geogrid", batch) == math.inf
    assert "s ≤ 2.5 m" in CHECKS["geogrid"].steps(batch)[-1].formula


def test_a_weak_layer_counts_only_below_a_layer_over_twice_as_stiff():
    lengths = [11.0, 14.0, 15.4, 16.0, 16.1]
    found = utilisation("weak_layer", designs({"modulus": [2.5, 8, 3]}, pile_length=lengths))
    assert found == pytest.approx([0, 1.2 / 2, 1.2 / 0.6, math.inf, 0])
    assert not utilisation("weak_layer", designs({"modulus": [2.5, 8, 4]}, pile_length=lengths)).any()


def test_the_log_must_go_on_below_the_tips_unless_its_base_is_rigid():
    batch = designs(pile_length=24.5, rigid_base=["false", "true"], base_stress_ratio=0.2, crest_width=math.inf)
    assert utilisation("logged_ground", batch) == pytest.approx([2 / 1.5, 0])
    assert utilisation("compressible_depth", batch) == pytest.approx([90 / (84 + 140) / 0.2, 0])


def advice(layers=None, **changes):
    design = solved(designs(layers, **{"rigid_base": "true"} | changes))
    return " ".join(remark for adviser in ADVISERS for remark in adviser(design))


def test_a_sound_design_draws_no_advice():
    assert advice() == ""


def test_a_flexible_pile_longer_than_its_effective_length_draws_advice():
    # The paper's first case: 0.5 m across, 78.1 MPa in soil of 2.5 MPa, is 8.08 m at a Poisson's ratio of 0.3.
    column = {"pile_diameter": 0.5, "pile_modulus": 78.1}
    assert "effective length is about 8.1 m" in advice(pile_length=10, **column)
    assert advice(pile_length=8, **column) == ""


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geogrid_stiffness": 0}, "no geogrid"),
        ({"pattern": "triangular"}, "square of equal area"),
        ({"fill_height": 1.5}, "a whole dome"),
        ({"drag_as_load": "true"}, "give drag_depth"),
    ],
)
def test_advice_names_what_the_checks_take_for_granted(changes, words):
    assert words in advice(**changes)


def test_a_design_that_cannot_be_built_still_gets_its_advice():
    assert "no geogrid" in advice({"cv": [1, 1, 1]}, pile_length=99, spacing=0.9, geogrid_stiffness=0, waiting_time=1)
