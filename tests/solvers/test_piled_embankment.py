"""The solver of `piled_embankment`, against its reference cases, an independent solution and hand calculations."""

import math

import numpy as np
import piled_oracle as oracle
import pytest
from piled_cases import (
    LAWS,
    SOFT_LAYERS,
    make_batch,
    ordinary_batch,
    published,
    reference_cases,
    take,
    wild_batch,
    worst_error,
)
from unit_cell_cases import PUBLISHED_DESIGN

from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT
from pilenet.solvers.model import Batch
from pilenet.solvers.status import Status, is_solved

MAKERS = (ordinary_batch, wild_batch)


def changed(batch, **values):
    return Batch(batch.values | {name: np.atleast_1d(value) for name, value in values.items()}, batch.ground)


def test_every_reference_case_is_within_tolerance():
    cases = list(reference_cases())
    assert sum(batch.size for batch, _ in cases) == 360
    assert max(worst_error(batch, solver.solve(batch), expected) for batch, expected in cases) <= 1


@pytest.mark.slow
def test_the_independent_solution_meets_the_reference_twenty_times_over():
    for batch, expected in list(reference_cases())[::8]:
        assert worst_error(batch, oracle.solve(batch), expected) < 0.05


def test_the_published_site_gives_the_figures_of_the_manual():
    found = solver.solve(published(load_depth_ratio=[2 / 3, 0]))
    assert found["settlement"] == pytest.approx([541, 463], rel=0.003)
    assert found["stress_ratio"][0] == pytest.approx(13.6, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("law", LAWS)
def test_random_sites_match_the_independent_solution(make, law):
    rng = np.random.default_rng(11)
    for _ in range(6):
        batch = make(rng, 4, law)
        assert worst_error(batch, solver.solve(batch), oracle.solve(batch)) <= 1


RARE_CASES = {
    "a square cap": {"cap_ratio": None, "cap_width": 1.2},
    "a modulus factor": {"modulus_factor": [0.4, 2.5]},
    "an infinite crest": {"crest_width": math.inf},
    "vertical sides, loaded at the tips": {"side_slope": 0, "load_depth_ratio": 1},
    "no arching": {"pile_modulus": 1, "cap_ratio": 1},
    "a hollow pile": {"pile_wall": 0.02, "pile_modulus": 3000},
    "a fill too low to arch fully": {"fill_height": 0.5, "spacing": 3.5},
}


@pytest.mark.parametrize("law", SOFT_LAYERS)
@pytest.mark.parametrize("case", RARE_CASES)
def test_what_the_reference_seldom_has_matches_the_independent_solution(case, law):
    batch = published(SOFT_LAYERS[law], **RARE_CASES[case])
    found = solver.solve(batch)
    assert worst_error(batch, found, oracle.solve(batch, fineness=8)) <= 1
    assert (found["status"] == (Status.NO_ARCHING if case == "no arching" else Status.OK)).all()


@pytest.mark.slow
def test_five_hundred_layers_of_mixed_laws_match_the_independent_solution():
    batch = wild_batch(np.random.default_rng(3), 1, "mixed", layer_count=500)
    assert worst_error(batch, solver.solve(batch), oracle.solve(batch, fineness=8)) <= 1


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("make", MAKERS)
def test_every_buildable_design_is_solved_with_finite_outputs(make, law):
    rng = np.random.default_rng(12)
    for _ in range(10):
        found = solver.solve(make(rng, 64, law))
        assert is_solved(found["status"]).all()
        assert all(np.isfinite(column).all() for column in found.values())


def test_outputs_are_those_declared():
    assert set(solver.solve(published())) == {output.name for output in PILED_EMBANKMENT.outputs} | {"status"}


STEEP_CURVE = {"compression_curve": [None, None, None, [[0, 1.0], [25, 0.6], [50, 0.2]]]}
UNSOLVABLE = {
    "caps that meet": (published(cap_ratio=0.2), Status.CAPS_OVERLAP),
    "a tip zone below the log": (published(pile_length=33), Status.BELOW_PROFILE),
    "a loose fill": (published(fill_friction_angle=21.9), Status.OUT_OF_RANGE),
    "ground lighter than water": (published({"unit_weight": [3, 3, 3, 3]}), Status.OUT_OF_RANGE),
    "a curve that runs out of voids": (published(STEEP_CURVE), Status.OUT_OF_RANGE),
}


@pytest.mark.parametrize("size", [1, 40])
@pytest.mark.parametrize("case", UNSOLVABLE)
def test_designs_past_a_limit_have_their_status_and_no_numbers(case, size):
    single, status = UNSOLVABLE[case]
    batch = changed(single, surcharge=np.linspace(0, 10, size))
    found = solver.solve(batch)
    assert found.pop("status").tolist() == [status] * size
    numbers = (*found.values(), *solver.balance(batch).values(), *solver.sublayers(batch, [0, 0.5, 1]))
    assert all(np.isnan(column).all() for column in numbers)
    assert not len(solver.profile(single)["depth"])


def test_the_arching_limit_is_that_of_concentric_arches():
    # By hand for s 2.5, a 1, H 4, 35°: B + C = 149.67 kN of 90 kPa. With H 1 the caps' share is 0.5098.
    batch = published(pattern="square", spacing=2.5, cap_ratio=None, cap_width=1.0, fill_height=[4, 1])
    expected = [149.67 / (90 * 5.25), (1 - 0.5098) * 6.25 / 5.25]
    assert solver.balance(batch)["arching_limit"] == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("law", LAWS)
def test_load_is_conserved_at_the_head(law):
    batch = ordinary_batch(np.random.default_rng(13), 100, law)
    found, terms = solver.solve(batch), solver.balance(batch)
    load, cover = batch["fill_unit_weight"] * batch["fill_height"] + batch["surcharge"], found["cap_cover"]
    for stress, ratio in (("stress_below_geogrid", "stress_ratio"), ("stress_above_geogrid", "stress_ratio_above")):
        assert terms[stress] * (1 - cover + cover * found[ratio]) == pytest.approx(load, rel=1e-4)
    # What the geogrid lifts off the soil is what its law says.
    qs, slip = terms["stress_above_geogrid"], found["differential_settlement"] / 1000
    assert (np.abs(terms["stress_below_geogrid"] - qs * (1 - slip / terms["unsupported_sag"])) < 1e-3 * qs).all()


@pytest.mark.parametrize("law", LAWS)
def test_profiles_conserve_load_and_agree_with_the_independent_solution(law):
    batch = ordinary_batch(np.random.default_rng(14), 1, law)
    found, profile, exact = solver.solve(batch), solver.profile(batch), oracle.solve_one(batch, 0, fineness=8)
    cell = oracle.describe(batch, 0)
    assert profile["axial_force"] / cell.area + (1 - cell.m) * profile["soil_stress"] == pytest.approx(
        cell.p0, rel=1e-5
    )
    slip = np.interp(profile["depth"], exact["depth"], exact["slip"])
    assert profile["slip"] == pytest.approx(slip, abs=0.005 * np.abs(slip).max())
    ends = [found["settlement"][0], found["substratum_settlement"][0]]
    assert profile["soil_settlement"][[0, -1]] == pytest.approx(ends, abs=0.003 * float(ends[0]))


@pytest.mark.parametrize("law", LAWS)
def test_splitting_every_layer_changes_nothing(law):
    batch = ordinary_batch(np.random.default_rng(15), 100, law)
    ground = batch.layers
    columns = {name: column.repeat(2, axis=0) for name, column in ground.columns.items()}
    columns["thickness"] = columns["thickness"] * np.tile([[0.3], [0.7]], (len(ground), 1))
    split = type(ground)(columns, None if ground.curves is None else ground.curves.repeat(2, axis=0))
    assert worst_error(batch, solver.solve(Batch(batch.values, split)), solver.solve(batch)) < 0.7


def everything(batch):
    return [*solver.solve(batch).values(), *solver.balance(batch).values(), *solver.sublayers(batch, [0, 0.2, 1])]


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("make", MAKERS)
def test_a_result_does_not_depend_on_its_batch(make, law):
    rng = np.random.default_rng(16)
    batch = make(rng, 120, law)
    whole = everything(batch)
    for designs in (rng.permutation(120)[:50], [7], [3, 90]):
        for part, column in zip(everything(take(batch, designs)), whole, strict=True):
            np.testing.assert_array_equal(part, column[..., designs])


SHARED_WORK = {
    "pile_length": 15.0,
    "fill_height": 5.0,
    "surcharge": 10.0,
    "crest_width": math.inf,
    "side_slope": 2.0,
    "load_depth_ratio": 0.5,
    "water_depth": 2.0,
    "modulus_factor": 2.0,
    "fill_friction_angle": 30.0,
}


@pytest.mark.parametrize("name", SHARED_WORK)
def test_work_is_shared_between_packs_only_where_they_are_alike(name):
    batch = published(SOFT_LAYERS["ratios"])
    found = solver.solve(changed(batch, **{name: np.repeat([batch[name][0], SHARED_WORK[name]], 32)}))
    for output, column in solver.solve(changed(batch, **{name: SHARED_WORK[name]})).items():
        assert (found[output][32:] == column).all()


@pytest.mark.parametrize("name", ["thickness", "compression_ratio", "ocr", "qsik", "saturated_unit_weight"])
def test_layer_columns_may_differ_between_designs(name):
    given = {"qsik": [30, 10, 15, None], "saturated_unit_weight": [20, 18, 18, 19]}
    batch = published(SOFT_LAYERS["ratios"] | given)
    columns = batch.layers.columns | {name: batch.layers[name] * np.linspace(1, 1.3, 20)}
    varied = Batch(batch.values, type(batch.layers)(columns))
    settlement = solver.solve(varied)["settlement"]
    assert settlement[0] != settlement[19]
    assert settlement[[0, 19]].tolist() == [solver.solve(take(varied, [index]))["settlement"][0] for index in (0, 19)]


@pytest.mark.parametrize("law", LAWS)
def test_settlement_never_rises_with_a_stiffer_geogrid(law):
    batch = ordinary_batch(np.random.default_rng(17), 200, law)
    settlements = np.array(
        [
            solver.solve(changed(batch, geogrid_stiffness=stiffness))["settlement"]
            for stiffness in (0, 500, 3000, 20_000)
        ]
    )
    # Two designs can get different meshes: a fifth of the tolerance allows for that.
    assert (np.diff(settlements, axis=0) < 1e-3 * settlements[1:]).all()
    assert np.mean(settlements[-1] < settlements[0]) > 0.9


def test_with_no_subsoil_the_tension_tends_to_the_unsupported_membranes():
    layers = {"thickness": [10, 10], "unit_weight": [11, 20], "friction_angle": [0, 40], "qpk": [None, 50_000]}
    layers["modulus"] = [[5, 0.1, 0.001], [500] * 3]
    grid = {"pile_length": 11, "pattern": "square", "spacing": 2.5, "cap_ratio": None, "cap_width": 1.0}
    batch = make_batch(layers, PUBLISHED_DESIGN | grid | {"geogrid_stiffness": 3000})
    # At the arching limit, B + C = 149.67 kN of 90 kPa, here of 88 kPa, hangs on 4 m of the cap's edge.
    edge_load = 149.67 * 88 / 90 / 4
    unsupported = math.hypot((3000 * edge_load**2 / 6) ** (1 / 3), edge_load)
    shares = solver.solve(batch)["geogrid_tension"] / unsupported
    assert shares[0] < shares[1] < shares[2] == pytest.approx(1, abs=0.003)


def test_piles_through_peat_settle_tens_of_millimetres_once_they_have_their_resistances():
    layers = {"thickness": [8, 12], "unit_weight": [10.5, 20], "modulus": [0.3, 60], "friction_angle": [15, 30]}
    design = PUBLISHED_DESIGN | {"pile_length": 10.5, "pile_diameter": 0.3, "cap_ratio": 0.25, "spacing": 2.4}
    design |= {"water_depth": 0, "geogrid_stiffness": 6000}
    without = solver.solve(make_batch(layers, design))
    found = solver.solve(make_batch(layers | {"qsik": [8, 90], "qpk": [None, 9000]}, design))
    assert without["settlement"] > 1000
    assert 10 < found["pile_settlement"] < found["settlement"] < 100


@pytest.mark.parametrize("law", LAWS)
def test_sublayers_have_the_means_of_the_independent_solution(law):
    batch, shares = ordinary_batch(np.random.default_rng(18), 1, law), np.array([0, 0.1, 0.5, 1])
    means, parts = solver.sublayers(batch, shares), solver.by_layer(batch)
    exact, cell = oracle.solve_one(batch, 0, fineness=16), oracle.describe(batch, 0)
    edges = parts.top[..., None] + parts.thickness[..., None] * shares
    integrands = (
        (means.added_stress, exact["stress"] * np.diff(exact["depth"]), cell.spread_load),
        (means.strain, exact["compression"] / 1000, lambda z: cell.site.strain(z, cell.spread_load(z))),
    )
    for mean, by_element, below_tips in integrands:
        found = mean[..., 0] * np.diff(edges)
        above = np.diff(np.interp(edges[:, 0], exact["depth"], np.append(0, np.cumsum(by_element))))
        below = [
            [cell.site.integral(below_tips, *ends) for ends in zip(row, row[1:], strict=False)] for row in edges[:, 1]
        ]
        assert found[:, 0] == pytest.approx(above, rel=0.02, abs=1e-3 * above.sum())
        assert found[:, 1] == pytest.approx(np.array(below), rel=0.005, abs=1e-9)


def test_the_layers_sum_to_the_settlement_and_can_be_checked_by_hand():
    batch = published({"saturated_unit_weight": [20.1, None, None, None]})
    parts, found = solver.by_layer(batch), solver.solve(batch)
    assert parts.compression.sum() == pytest.approx(found["settlement"][0], rel=1e-7)
    assert parts.compression[:, 1].sum() == pytest.approx(found["substratum_settlement"][0], rel=1e-7)
    assert parts.compression == pytest.approx(parts.added_stress * parts.thickness / batch.layers["modulus"], rel=1e-3)
    # The first layer has 1 m above the water, to 19.1 kPa, and 1.75 m below it at 20.1 - 9.81 kN/m³.
    assert parts.stress_at_rest[0, 0] == pytest.approx((19.1 / 2 + 1.75 * (19.1 + 1.75 / 2 * 10.29)) / 2.75)


def test_soil_that_sits_at_its_preconsolidation_stress_converges():
    # Found at random: Newton's steps swing across the bend of the law by 2 %, on every mesh.
    layers = {"thickness": [9.7254], "unit_weight": [22.4861], "friction_angle": [23.1867], "poisson": [0.3057]}
    layers |= {
        "compression_ratio": [0.0063],
        "recompression_ratio": [0.0003],
        "pop": [2.5968],
        "qsik": [164],
        "qpk": [0],
    }
    pile = {
        "pile_length": 7.5839,
        "pile_diameter": 0.17388,
        "pile_modulus": 1562.7,
        "spacing": 0.21,
        "cap_ratio": 0.8787,
    }
    fill = {"fill_height": 32, "fill_unit_weight": 14.6, "fill_modulus": 100, "fill_friction_angle": 46.6}
    batch = make_batch(layers, pile | fill | {"pattern": "square", "surcharge": 945, "geogrid_stiffness": 4668})
    assert worst_error(batch, solver.solve(batch), oracle.solve(batch)) <= 1
