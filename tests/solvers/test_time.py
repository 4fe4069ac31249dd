"""Settlement against time in `piled_embankment`: known values, limits, and what must always hold."""

import numpy as np
import piled_cases
import pytest
import time_oracle
from time_cases import CREEP, LONG_PILES, STAGES, error, errors_against_oracle, outputs, published, random_batch, timed
from unit_cell_cases import PUBLISHED_DESIGN, PUBLISHED_LAYERS

from pilenet.solvers.consolidation import column, history, inversion
from pilenet.solvers.ground import Ground
from pilenet.solvers.model import Batch
from pilenet.solvers.status import is_solved

RATIOS = piled_cases.SOFT_LAYERS["ratios"]
SAND_SEAM = {
    **{name: [*values[:3], *values[2:3] * 2, values[3]] for name, values in PUBLISHED_LAYERS.items()},
    "thickness": [2.75, 2.95, 10.3, 0.5, 4.95, 12.6],
    "cv": [4, 1, 1.5, None, 1.5, 6],
    "free_draining": [0, 0, 0, 1, 0, 0],
}


# From an independent program, which meets geotecha 0.2.2 within 0.1 %: the total, then the settlements at and after
# opening [mm] with sideways drainage and without.
@pytest.mark.parametrize(
    ("layers", "inputs", "expected"),
    [
        ({}, {}, (541.3, 22.2, 136.9, 15.5, 63.2)),
        ({}, {"drainage": "both"}, (541.3, 46.0, 197.5, 39.8, 153.5)),
        ({}, {"filling_time": 1.5, "filling_stages": STAGES}, (541.3, 23.0, 137.1, 15.6, 63.6)),
        ({}, {"surcharge": 20}, (683.9, 22.4, 176.6, 15.6, 84.1)),
        (SAND_SEAM, {}, (541.3, 156.1, 295.6, 150.1, 270.1)),
        ({}, LONG_PILES, (122.5, 26.9, 70.7, 19.8, 45.1)),
        (CREEP, LONG_PILES, (122.5, 27.0, 80.8, 19.8, 54.2)),
        (RATIOS, LONG_PILES, (120.9, 25.7, 59.9, 21.3, 26.7)),
        (RATIOS | CREEP, LONG_PILES, (120.9, 25.8, 77.3, 21.3, 42.0)),
    ],
)
def test_the_reference_values_are_met_within_half_a_per_cent(layers, inputs, expected):
    batch = published(layers, **inputs, sideways_drainage=["true", "false"])
    assert [batch["settlement"].item(), *outputs(batch).T.ravel()] == pytest.approx(expected, rel=0.005)


def unpiled(thickness, modulus, cv, **settings):
    """A wide load, on piles too short and too few to matter."""
    layers = {
        "thickness": thickness,
        "modulus": modulus,
        "unit_weight": [18] * len(cv),
        "friction_angle": [25] * len(cv),
    }
    stubs = {"pile_length": 0.5, "pile_diameter": 0.1, "spacing": 10, "cap_ratio": 1, "geogrid_stiffness": 0}
    return timed(
        piled_cases.make_batch(layers, PUBLISHED_DESIGN | stubs | {"crest_width": np.inf}), {"cv": cv}, **settings
    )


def degree(design, times):
    return column.settlement_at(design, np.array(times, float)[:, None])[:, 0] / design["settlement"]


def test_schiffman_and_steins_four_layers_are_met():
    moduli = 10 / np.array([3.07, 1.95, 0.974, 1.95])
    design = unpiled([10, 20, 30, 20], moduli, [0.0411, 0.1918, 0.0548, 0.0686], drainage="both")
    assert degree(design, [740, 2930, 7195]) == pytest.approx([0.2524, 0.5066, 0.7578], abs=2e-4)


@pytest.mark.parametrize(("drainage", "path"), [("top", 20), ("both", 10)])
def test_one_layer_follows_terzaghi(drainage, path):
    factors = np.geomspace(1e-7, 10, 40)
    found = degree(unpiled([20], [3], [2], drainage=drainage), factors * path**2 / 2)
    roots = np.pi * (np.arange(20_000)[:, None] + 0.5)
    assert found == pytest.approx(1 - (2 / roots**2 * np.exp(-(roots**2) * factors)).sum(axis=0), abs=2e-4)


@pytest.mark.parametrize("filling", [0.01, 0.2, 1.0])
def test_a_steady_filling_follows_olsons_ramp(filling):
    # With these numbers Tv is the time since filling began, over 50.
    factors, roots = (
        filling * np.array([0.01, 0.5, 1, 1.2, 1.49, 1.51, 3, 30]),
        np.pi * (np.arange(2000)[:, None] + 0.5),
    )
    rising = np.minimum(factors, filling)
    left = (2 / roots**4 * -np.expm1(-(roots**2) * rising) * np.exp(-(roots**2) * (factors - rising))).sum(axis=0)
    found = degree(unpiled([10], [3], [2], filling_time=50 * filling), 50 * (factors - filling / 2))
    assert found == pytest.approx((rising - left) / filling, abs=2e-4)


def test_free_draining_ground_follows_the_load_and_creeps_by_the_logarithm():
    sand = {"cv": [None], "free_draining": [1], "secondary_strain": [0.001]}
    design = timed(unpiled([20], [30], [1]), sand, filling_time=1, waiting_time=2, design_life=48)
    # 88 kPa on 20 m at 30 MPa is 58.7 mm. Creep starts when the fill ends, and is 20 mm for each tenfold time.
    expected = [0, 58.67 / 2, 58.67, 58.67 + 20, 58.67 + 40]
    assert column.settlement_at(design, np.array([[-0.5], [0], [0.5], [5], [50]]))[:, 0] == pytest.approx(
        expected, abs=0.02
    )


def test_the_inversion_meets_its_stated_accuracy():
    x = np.geomspace(1e-6, 1e8, 2000)
    modes = inversion.POLES / (inversion.POLES + x[:, None])
    for width in np.linspace(1e-6, inversion.WIDEST_RAMP, 11):
        exact = -np.exp(-x * (1 - width)) * np.expm1(-2 * width * x) / (2 * width * x)
        assert (modes @ (width ** np.arange(0, 8, 2) @ inversion.WEIGHTS[:4])).real == pytest.approx(exact, abs=4e-5)
    assert (modes @ inversion.WEIGHTS[4]).real == pytest.approx(-np.expm1(-x) / x, abs=4e-5)
    for offset in np.linspace(-1, 1, 11) * inversion.NEARLY_ONE_AGE:
        weights = offset ** np.arange(4) @ inversion.WEIGHTS[[0, 5, 6, 7]]
        assert (modes @ weights).real == pytest.approx(np.exp(-x * (1 + offset)), abs=6e-5)


@pytest.mark.slow
@pytest.mark.parametrize("wild", [False, True])
@pytest.mark.parametrize("law", piled_cases.LAWS)
def test_random_sites_meet_the_oracle(law, wild):
    batches = [random_batch(np.random.default_rng(seed), 3, law, wild) for seed in range(4)]
    errors = np.concatenate([errors_against_oracle(batch) for batch in batches])
    assert len(errors) >= 8 and errors.max() < 1


@pytest.mark.parametrize("seed", range(8))
def test_settlement_never_falls_and_tends_to_the_total_without_creep(seed):
    batch = random_batch(np.random.default_rng(seed), 20, piled_cases.LAWS[seed % 4], wild=seed > 3, creep=False)
    times = np.array([-10, *-np.geomspace(5, 1e-3, 15), 0, *np.geomspace(1e-4, 1e10, 80), np.inf])
    shares = (column.settlement_at(batch, times[:, None]) / batch["settlement"])[:, is_solved(batch["status"])]
    assert not shares[0].any() and shares[-2:] == pytest.approx(1, abs=1e-5)
    assert np.diff(shares, axis=0).min() > -1e-4


@pytest.mark.parametrize("seed", range(8))
def test_splitting_a_layer_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    batch = random_batch(rng, 6, piled_cases.LAWS[seed % 4])
    ground, split, share = batch.layers, rng.integers(len(batch.layers)), rng.uniform(0.05, 0.95)
    rows = np.insert(np.arange(len(ground)), split, split)
    columns = {name: values[rows] for name, values in ground.columns.items()}
    columns["thickness"][split : split + 2] *= [[share], [1 - share]]
    halves = outputs(Batch(batch.values, Ground(columns, None if ground.curves is None else ground.curves[rows])))
    for index in np.flatnonzero(is_solved(batch["status"])):
        assert error(piled_cases.take(batch, [index]), halves[:, index], outputs(batch)[:, index]) < 0.5


@pytest.mark.parametrize("cv", [1e-2, 1e9, 1e30])
def test_the_slowest_and_the_fastest_ground_meet_the_oracle(cv):
    layers = {"cv": [0.01, cv, 0.01, cv], "ch": [0.01, 1e8, 0.01, cv], **CREEP}
    batch = published(layers, crest_width=5000, waiting_time=0.1, cv_factor=[0.001, 1, 1000])
    assert max(errors_against_oracle(batch)) < 0.5


def test_a_tip_on_a_boundary_is_between_its_neighbours():
    found = outputs(published(CREEP, pile_length=21.45 + np.array([-1e-4, -1e-7, 0, 1e-7, 1e-4])))
    assert found == pytest.approx(np.broadcast_to(found[:, 2:3], found.shape), rel=2e-3)


def test_cv_factor_only_stretches_time():
    faster = published(cv_factor=4, filling_time=0.25, waiting_time=0.25, design_life=3.75, surcharge=10)
    assert outputs(faster) == pytest.approx(outputs(published(filling_time=1, surcharge=10)), rel=1e-5)


def test_with_no_design_life_all_that_is_left_counts():
    design = published(design_life=np.inf, surcharge=15)
    assert outputs(design).sum() == pytest.approx(design["settlement"].item(), rel=1e-6)


@pytest.mark.parametrize("kind", ["random", "grid", "timing"])
def test_a_result_does_not_depend_on_its_batch(kind, monkeypatch):
    rng = np.random.default_rng(1)
    if kind == "random":
        batch = random_batch(rng, 200, "mixed", wild=True)
    elif kind == "grid":  # Some of its designs cannot be built.
        length, spacing = (axis.ravel() for axis in np.meshgrid([5.7, 14, 30, 40], np.linspace(0.9, 3, 50)))
        batch = published(CREEP, pile_length=length, spacing=spacing, filling_time=1.5, surcharge=10)
    else:
        batch = published(CREEP, waiting_time=np.repeat([0.1, 0.3, 1, 2], 50), filling_time=0.5)
    together, order = outputs(batch), rng.permutation(200)
    assert np.isfinite(together).all(axis=0).tolist() == is_solved(batch["status"]).tolist()
    for index in order[:12]:
        np.testing.assert_array_equal(outputs(piled_cases.take(batch, [index]))[:, 0], together[:, index])
    monkeypatch.setattr(column, "_CHUNK", 70 * len(batch.layers))
    np.testing.assert_array_equal(outputs(piled_cases.take(batch, order)), together[:, order])


def test_the_history_and_the_table_by_layer_agree_with_the_outputs_and_the_oracle():
    design = published(CREEP, **LONG_PILES, filling_time=1.5, filling_stages=STAGES, surcharge=10)
    curves, parts, (at_opening, residual) = history.curves(design), history.by_layer(design), outputs(design)[:, 0]
    times, settled = curves["time"], curves["settlement"]
    assert (times[0], times[curves["opened"]][0], times[-1]) == (-0.75, 1, 16)
    assert np.interp([-0.75, -0.6, 0.6, 0.75, 16], times, curves["fill_level"]) == pytest.approx([0, 2.4, 2.4, 4, 4])
    assert settled[times >= 1][[0, -1]] == pytest.approx([at_opening, at_opening + residual], rel=1e-5)
    assert settled[::9] == pytest.approx(time_oracle.settlement_at(design, times[::9]), rel=0.003, abs=0.02)
    assert curves["creep"].sum(axis=0) == pytest.approx(curves["creep_settlement"])
    assert parts["layer"].tolist() == [1, 2, 3, 4, 4] and parts["top"][-1] == parts["base"][-2] == 30.5
    assert parts["compression"][-1] == pytest.approx(design["substratum_settlement"].item(), rel=1e-3)
    assert parts["consolidation"][:3, 1] == pytest.approx(curves["consolidation"][:3, -1], abs=1e-5)
    by_hand = parts["compression"] @ np.diff(parts["consolidation"]) + np.diff(parts["creep"]).sum()
    assert [by_hand.item(), parts["residual"].sum()] == pytest.approx([residual, residual], rel=1e-5)


def test_a_history_with_no_design_life_runs_until_nearly_all_has_settled():
    design = published(design_life=np.inf)
    assert 0.99 < history.curves(design)["settlement"][-1] / design["settlement"].item() < 0.9995
