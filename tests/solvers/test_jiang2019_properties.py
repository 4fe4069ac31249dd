"""Laws that jiang2019 obeys on any site, tried on seeded random ones; and its profiles."""

import numpy as np
import pytest
import unit_cell_oracle as oracle
from unit_cell_cases import PUBLISHED_LAYERS, ordinary_batch, published, take, wild_batch, worst_error

from pilenet.solvers.embankment.jiang2019.model import JIANG_2019
from pilenet.solvers.ground import Ground
from pilenet.solvers.model import Batch
from pilenet.solvers.status import Status

any_site = pytest.mark.parametrize("make", [ordinary_batch, wild_batch])


def assert_identical(found, expected):
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


def load_of(batch):
    return batch["fill_unit_weight"] * batch["fill_height"] + batch["surcharge"]


@any_site
def test_caps_and_soil_together_carry_the_load(make):
    for seed in range(10):
        batch = make(np.random.default_rng(seed), 100)
        found = JIANG_2019.solve(batch)
        cover = np.pi / 4 * batch["cap_diameter"] ** 2 / batch["cell_area"]
        on_soil = found["efficacy"] / (cover * found["stress_ratio"]) * (1 - cover)
        np.testing.assert_allclose(found["efficacy"] + on_soil, 1, rtol=1e-5)
        force = found["max_axial_force"] / (load_of(batch) * batch["cell_area"])
        assert (force <= 1.005).all()
        assert (force >= found["efficacy"] * (1 - 1e-5))[found["status"] == Status.OK].all()


@any_site
def test_splitting_a_layer_changes_nothing(make):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        batch = make(rng, 100)
        layer, share = rng.integers(len(batch.layers)), rng.choice([1e-6, rng.random()])
        columns = {name: np.insert(column, layer, column[layer], 0) for name, column in batch.layers.columns.items()}
        columns["thickness"][layer : layer + 2] *= [[share], [1 - share]]
        whole, split = JIANG_2019.solve(batch), JIANG_2019.solve(Batch(batch.values, Ground(columns)))
        assert worst_error(split, whole) <= 1, seed


def test_results_are_continuous_as_the_tip_crosses_a_boundary():
    crossings = 0
    for seed in range(20):
        batch = ordinary_batch(np.random.default_rng(seed), 50)
        for boundary in batch.layers.bases[:-1, 0]:
            above, on, below = (
                JIANG_2019.solve(Batch({**batch.values, "pile_length": np.array([length])}, batch.layers))
                for length in (boundary - 1e-7, boundary, boundary + 1e-7)
            )
            assert max(worst_error(above, on), worst_error(below, on)) <= 0.5, seed
            crossings += 1
    assert crossings > 20


def test_a_change_of_mesh_between_neighbours_is_well_within_tolerance():
    # Steps of 0.1 mm in length, so that whatever is visible is a jump.
    found = JIANG_2019.solve(published(pile_length=np.linspace(10, 25, 150_001)))
    shorter, longer = ({name: values[part] for name, values in found.items()} for part in (np.s_[:-1], np.s_[1:]))
    assert worst_error(longer, shorter) <= 0.3


@any_site
def test_a_result_does_not_depend_on_its_batch(make):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        batch = make(rng, 203)
        batch["pile_length"][::7] *= 3  # Some neighbours cannot be built.
        whole = JIANG_2019.solve(batch)
        for designs in (rng.permutation(203), np.arange(5, 42), *rng.integers(203, size=(10, 1))):
            found = JIANG_2019.solve(take(batch, designs))
            assert_identical(found, {name: values[designs] for name, values in whole.items()})


@pytest.mark.parametrize("varied", [[name] for name in PUBLISHED_LAYERS] + [["cohesion", "poisson", "thickness"]])
def test_layer_columns_may_differ_between_designs(varied):
    rng = np.random.default_rng(0)
    site = PUBLISHED_LAYERS | {"cohesion": [5, 0, 8, 10], "poisson": [0.3, 0.35, 0.3, 0.25]}
    batch = published(site | {name: np.c_[site[name]] * rng.uniform(0.7, 1.3, (4, 19)) for name in varied})
    together = JIANG_2019.solve(batch)
    assert np.ptp(together["settlement"]) > 0.1
    for design in range(19):
        alone = JIANG_2019.solve(take(batch, [design]))
        assert_identical(alone, {name: values[design] for name, values in together.items()})


def test_modulus_factor_scales_every_layer():
    scaled = published({"modulus": 1.7 * np.array(PUBLISHED_LAYERS["modulus"])})
    assert worst_error(JIANG_2019.solve(published(modulus_factor=1.7)), JIANG_2019.solve(scaled)) < 0.05


@any_site
def test_profiles_agree_with_the_outputs_and_conserve_load(make):
    for seed in range(30):
        batch = make(np.random.default_rng(seed), 1)
        found = {name: float(values[0]) for name, values in JIANG_2019.solve(batch).items()}
        profile = JIANG_2019.profile(batch)
        assert list(profile) == [quantity.name for quantity in JIANG_2019.profiles]
        depth, force, stress = profile["depth"], profile["axial_force"], profile["soil_stress"]
        assert depth[0] == 0 and depth[-1] == batch["pile_length"][0] and (np.diff(depth) > 0).all()
        assert profile["soil_settlement"][0] == pytest.approx(found["settlement"], rel=0.005)
        base = pytest.approx(found["substratum_settlement"], rel=0.005, abs=1e-4 * found["settlement"])
        assert profile["soil_settlement"][-1] == base
        assert profile["slip"][0] == pytest.approx(found["differential_settlement"], rel=0.01, abs=0.05)
        assert force.max() == pytest.approx(found["max_axial_force"], rel=0.005)
        column = np.pi / 4 * batch["cap_diameter"][0] ** 2
        assert force[-1] / column / stress[-1] == pytest.approx(found["tip_stress_ratio"], rel=0.01)
        area = batch["cell_area"][0]
        np.testing.assert_allclose(force + stress * (area - column), load_of(batch)[0] * area, rtol=1e-5)


def test_profiles_obey_the_equations_along_the_pile():
    batch = published()
    profile, exact = JIANG_2019.profile(batch), oracle.solve_one(batch, 0)
    depth, force = profile["depth"], profile["axial_force"]
    np.testing.assert_allclose(profile["slip"], np.interp(depth, exact["depth"], exact["slip"]), atol=0.05)
    perimeter = np.pi * 1.0
    drag = perimeter * np.cumsum(np.diff(depth) * (profile["friction"][1:] + profile["friction"][:-1]) / 2)
    np.testing.assert_allclose(force[1:] - force[0], drag, atol=0.005 * force.max())
    shortening = 1000 * np.trapezoid(force, depth) / (30e6 * np.pi * 0.2**2)
    assert profile["pile_settlement"][0] - profile["pile_settlement"][-1] == pytest.approx(shortening, rel=0.005)
    neutral_depth = JIANG_2019.solve(batch)["neutral_depth"][0]
    assert neutral_depth == pytest.approx(np.interp(0, -exact["slip"], exact["depth"]), abs=0.05)


def test_a_design_that_cannot_be_built_has_empty_profiles():
    assert {len(values) for values in JIANG_2019.profile(published(spacing=0.9)).values()} == {0}
