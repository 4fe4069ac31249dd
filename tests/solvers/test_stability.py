"""The edge's checks on one design: published slopes, reference values, and an oracle. docs/stability.md lists them."""

import numpy as np
import pytest
from slope_cases import Oracle, edge_study, random_study, site_layers, solved

import pilenet
from pilenet.pipelines.evaluation.design import Design
from pilenet.solvers.stability import edge, face
from pilenet.solvers.stability.slope import SLOPE, Slip

LONG = {"pile_length": 30.5, "pile_diameter": 0.6, "spacing": 3.4, "geogrid_stiffness": 4500}
# The reference values are for an unwrapped geogrid, and piles that stop as far from the toe as BS 8006 allows.
REFERENCE = {"geogrid_wrapped": False, "edge_distance": 4 * (1.5 - np.tan(np.radians(27.5)))}


def one_soil(height, slope, unit_weight, cohesion, angle, depth):
    layer = {"thickness": depth, "unit_weight": unit_weight, "modulus": 10, "friction_angle": angle}
    fill = {"fill_height": height, "side_slope": slope, "fill_unit_weight": unit_weight, "fill_cohesion": cohesion}
    fill |= {"fill_friction_angle": max(angle, 5), "crest_width": None, "geogrid_stiffness": 0, "least_slip_depth": 0}
    fill |= {"tension_crack": False}  # as they were published
    design = solved(edge_study(layers=[layer | {"cohesion": cohesion}], water_depth=1000, inputs=fill), efficacy=0.0)
    design.values["fill_friction_angle"] = np.array([float(angle)])  # a study admits no fill without friction
    return design


@pytest.mark.parametrize(
    ("slope", "published"),
    [
        ((10, 3**-0.5, 20, 40, 0, 30), 1.049),  # Taylor's chart gives 1.047
        ((10, 1.5, 20, 40, 0, 400), 1.104),  # and 1.105
        ((10, 2, 20, 3, 19.6, 30), 0.985),  # ACADS 1(a): Slide gives 0.987
        ((20, 1.5, 18.82, 41.65, 15, 30), 1.404),  # Arai and Tagyo 1: SLOPE/W gives 1.417
    ],
)
def test_published_slopes_have_their_factors_of_safety(slope, published):
    assert Slip.of(one_soil(*slope), to_root=True).ratio == pytest.approx(published, rel=0.003)


def test_tandjirias_embankment_needs_the_published_tension():
    clay = {"thickness": 3, "unit_weight": 20, "modulus": 5, "friction_angle": 20, "undrained_strength": 20}
    fill = {"fill_height": 6, "side_slope": 5 / 3, "crest_width": 20, "fill_unit_weight": 17, "fill_friction_angle": 37}
    study = edge_study(layers=[clay], water_depth=100, inputs=fill | {"pile_length": 2, "geogrid_stiffness": 0})
    slip = Slip.of(solved(study, efficacy=0.0), to_root=True)
    assert slip.ratio == pytest.approx(1.217, rel=0.003)
    slices, lever = slip.slices(200), 1 - slip.circle.depth / slip.circle.centre_and_radius(slip.fill)[1]
    assert (slices.resisting(1.35).sum() + 60.7 * lever) / slices.driving().sum() == pytest.approx(1.35, rel=0.003)


TABLE = [
    ({"geogrid_stiffness": 0}, 0.0, {"low": (0.643, 1.884), "middle": (0.991, 1.285), "high": (1.413, 0.924)}),
    ({"geogrid_stiffness": 4500}, 0.0, {"low": (0.905, 1.411), "middle": (1.275, 1.019), "high": (1.734, 0.757)}),
    (LONG, 0.789, {"low": (2.013, 0.681), "middle": (2.634, 0.525), "high": (3.235, 0.428)}),
    ({"layer3_qpk": 922.6}, 0.830, {"low": (1.558, 0.838), "middle": (2.143, 0.612)}),
    (
        {"pile_length": 6, "layer2_qpk": 381.7, "layer3_qpk": 466.4},
        0.641,
        {"low": (0.857, 1.480), "middle": (1.250, 1.038)},
    ),
]


@pytest.mark.parametrize(("inputs", "efficacy", "expected"), TABLE)
def test_the_published_site_meets_the_reference_values(inputs, efficacy, expected):
    for strength, values in expected.items():
        design = solved(edge_study(strength, inputs=REFERENCE | inputs), efficacy)
        found = Slip.of(design, to_root=True).ratio, SLOPE.utilisation(design).item()
        assert found == pytest.approx(values, rel=0.004), strength


@pytest.mark.parametrize(("strength", "expected"), [("low", 1.99), ("middle", 2.44)])
def test_long_piles_leave_a_small_circle_at_the_toe(strength, expected):
    slip = Slip.of(
        solved(edge_study(strength, inputs=REFERENCE | LONG | {"least_slip_depth": 0.5}), 0.789), to_root=True
    )
    assert slip.ratio == pytest.approx(expected, rel=0.005)
    assert slip.circle.depth.item() < 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_differential_evolution_on_plain_slices_finds_no_worse_circle_than_the_search(seed):
    design = solved(random_study(seed))
    slip = Slip.of(design, to_root=False)
    on_that_circle = Oracle(design, 20_000).ratio(*(column.item() for column in slip.circle), 1.3)
    assert slip.ratio == pytest.approx(on_that_circle, rel=0.002)
    assert slip.ratio < 1.005 * Oracle(design, 1500).least_ratio(1.3)


@pytest.mark.parametrize("seed", range(12))
def test_the_factor_of_safety_is_the_root_on_its_circle_and_its_slices_sum_to_it(seed):
    design = solved(random_study(seed))
    slip = Slip.of(design, to_root=True)
    circle = [column.item() for column in slip.circle]
    assert Oracle(design, 20_000).ratio(*circle, slip.ratio) == pytest.approx(slip.ratio, rel=0.002)
    assert (slip.ratio >= 1.3) == (SLOPE.utilisation(design).item() <= 1)
    assert SLOPE.steps(design)[-1].value == pytest.approx(SLOPE.utilisation(design).item(), rel=1e-9)


def test_a_designs_result_does_not_depend_on_its_batch():
    study, random = random_study(1), np.random.default_rng(0)
    ranges = {"pile_length": (3, 9), "fill_height": (2, 6), "layer2_undrained_strength": (8, 30), "water_depth": (0, 9)}
    inputs = {name: random.uniform(*ends, 5) for name, ends in ranges.items()}
    together = pilenet.solve(study, **inputs)
    for row in range(5):
        alone = pilenet.solve(study, **{name: column[row] for name, column in inputs.items()})
        assert all(alone[name] == together[name][row] for name in ("slope_utilisation", "slope_safety_factor"))


def test_cutting_the_layers_into_a_long_log_changes_nothing():
    thin = [
        layer
        | {"thickness": layer["thickness"] / 10}
        | ({"undrained_strength": 10 + part * 1.575} if "strength_gradient" in layer else {})
        for layer in site_layers()
        for part in range(10)
    ]
    for inputs in ({"pile_length": 6}, LONG):
        whole, cut = (solved(edge_study(layers=layers, inputs=inputs), 0.7) for layers in (site_layers(), thin))
        assert SLOPE.utilisation(cut) == pytest.approx(SLOPE.utilisation(whole), rel=0.001)


def test_sliding_meets_the_reference_values_and_is_nil_without_a_geogrid_or_with_a_wrap():
    def sliding(**inputs):
        return Design(edge_study(inputs=REFERENCE | inputs), {}).values["sliding_utilisation"]

    assert (sliding(), sliding(surcharge=20), sliding(traffic=20)) == pytest.approx((0.545, 0.793, 0.793), rel=1e-3)
    assert sliding(geogrid_stiffness=0) == sliding(geogrid_wrapped=True) == 0
    assert sliding(side_slope=0) == np.inf


def test_a_sliding_fill_is_told_the_slope_that_cures_it():
    fill = {"fill_height": 3, "fill_friction_angle": 30, "fill_unit_weight": 20, "surcharge": 10}
    design = Design(edge_study(inputs=fill | {"geogrid_wrapped": False}), {})
    assert design.values["sliding_utilisation"] == pytest.approx(1.08, abs=0.005)
    assert any("side_slope to 1.63" in warning and "geogrid_wrapped" in warning for warning in design.warnings)
    assert Design(design.study, {"side_slope": 1.63}).values["sliding_utilisation"] <= 1


def test_piles_that_reach_exactly_lp_pass_and_those_behind_the_crest_are_out_of_range():
    study = edge_study()
    limit = 4 * (1.5 - np.tan(np.radians(27.5)))
    assert limit == pytest.approx(3.918, rel=1e-3)
    found = pilenet.solve(study, edge_distance=[0, limit, limit + 0.01, 6])["pile_extent_utilisation"].values
    assert found[0] == pytest.approx(0.347, rel=1e-3)
    assert found[1] == 1 < found[2] < found[3] == np.inf


@pytest.mark.parametrize("check", [edge.SLIDING, edge.PILE_EXTENT])
def test_the_steps_end_at_the_utilisation(check):
    design = solved(edge_study(inputs={"edge_distance": 2, "traffic": 12, "surcharge": 5, "geogrid_wrapped": False}))
    assert check.steps(design)[-1].value == pytest.approx(check.utilisation(design).item())


def test_piles_are_counted_over_the_piled_width_and_a_wrap_is_priced():
    def per_100_m(**inputs):
        return {line.item: line.per_100_m for line in Design(edge_study(inputs=inputs), {}).bill}

    cell = 3**0.5 / 2 * 2**2
    assert per_100_m()["pile_each"] == pytest.approx(38 * 100 / cell)
    inset = per_100_m(edge_distance=3, geogrid_wrapped=False)
    assert (inset["pile_each"], inset["geogrid_per_m2"]) == pytest.approx((32 * 100 / cell, 3800))
    assert per_100_m()["geogrid_per_m2"] == pytest.approx((38 + 2 * 6.5) * 100)


def test_the_slope_is_not_checked_until_some_layer_has_an_undrained_strength():
    drained = [{key: value for key, value in layer.items() if "strength" not in key} for layer in site_layers()]
    design = Design(edge_study(layers=drained), {})
    assert design.not_checked["slope"] == "needs undrained_strength"
    assert "pile_bending" in design.not_checked
    assert "slope_safety_factor" not in design.values
    assert "slope_safety_factor" not in Design(edge_study(checks={"slope": False}), {}).values
    partly = Design(edge_study(layers=[site_layers()[0], *drained[1:]]), {})
    assert not partly.feasible and "undrained_strength in layer 2, layer 3," in partly.missing[0]


def test_a_gradient_without_a_strength_is_said_to_be_unused():
    design = Design(edge_study(), {"layer4_strength_gradient": 2.0})
    assert any("layer4_strength_gradient is not used" in warning for warning in design.warnings)


def test_a_cohesive_face_is_judged_by_its_own_circles():
    assert face.safety_factor(one_soil(10, 2, 20, 3, 19.6, 30)) == pytest.approx(0.985, rel=0.003)  # ACADS 1(a)


def test_an_unknown_pile_resistance_is_out_of_range_and_not_a_pass():
    design = Design(edge_study(checks={"shaft_method": "table"}), {})
    assert design.values["slope_utilisation"] == np.inf
    assert any("resistance is unknown" in warning for warning in design.warnings)
