import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from study_files import LAYERS, NO_CHECKS, load, random_layers

import pilenet
from pilenet.pipelines.evaluation import evaluator as evaluate

CATALOGUE = [
    {"name": "none", "stiffness": 0, "strength": 0, "price": 0, "carbon": 0},
    {"name": "PET 400", "stiffness": 4000, "strength": 400, "price": 38, "carbon": 3.5},
]
WITH_CATALOGUE = dict.fromkeys(
    ["inputs.geogrid_stiffness", "sweep.geogrid_stiffness", "costs.geogrid_per_m2", "costs.geogrid_per_stiffness"]
)


@pytest.fixture
def study(tmp_path):
    return load(tmp_path)


def test_the_base_design_gives_the_published_sites_values(study):
    # The fine-mesh values for this site: 541.3 mm and a stress ratio of 13.6.
    result = pilenet.solve(study)
    assert result["settlement"].item() == pytest.approx(541.3, rel=0.005)
    assert result["stress_ratio"].item() == pytest.approx(13.6, rel=0.01)
    assert (result["status"].item(), result["settlement"].attrs["units"]) == ("ok", "mm")


def test_cost_matches_hand_calculation(tmp_path):
    cell, pile, cap = 2**2 * math.sqrt(3) / 2, math.pi * 0.2**2, math.pi * 0.5**2
    piles = (150 + 120 * 14 + 50 * 14 * pile) / cell
    study = load(tmp_path, {"costs.pile_per_m3": 50})
    geogrid = (8 + 0.006 * 1500) * (38 + 2 * 6.5) / 38  # with its wrap
    assert pilenet.solve(study)["cost"].item() == pytest.approx(piles + 900 * 0.35 * cap / cell + geogrid)
    assert pilenet.solve(study, cap_ratio=1, geogrid_stiffness=0)["cost"].item() == pytest.approx(piles)


def test_a_price_by_diameter_is_linear_between_its_points_and_refused_beyond(tmp_path):
    study = load(tmp_path, costs={"pile_per_m": [[0.5, 200], [0.3, 100]]})
    result = pilenet.solve(study, pile_diameter=[0.3, 0.4, 0.5], pattern="square")
    assert result["cost"].values == pytest.approx(np.array([100, 150, 200]) * 14 / 4)
    with pytest.raises(pilenet.InputError, match="0.6"):
        pilenet.solve(study, pile_diameter=0.6)


def test_a_catalogue_sets_stiffness_strength_price_and_carbon(tmp_path, study):
    changes = WITH_CATALOGUE | {"inputs.geogrid": "none", "checks.geogrid_wrapped": False}
    listed = load(
        tmp_path, changes, geogrids=[each | {"biaxial": True} for each in CATALOGUE], carbon={"pile_per_m": 50}
    )
    result = pilenet.solve(listed, geogrid=["none", "PET 400"])
    assert result["geogrid_strength"].values.tolist() == [0, 400]
    assert np.diff(result["cost"]) == pytest.approx([38])
    assert np.diff(result["carbon"]) == pytest.approx([3.5])
    assert np.isfinite(result["geogrid_rupture_utilisation"][1])
    np.testing.assert_array_equal(result["settlement"], pilenet.solve(study, geogrid_stiffness=[0, 4000])["settlement"])


def test_alternative_inputs_replace_the_base_designs_and_agree(study):
    by_spacing = pilenet.solve(study, spacing=2.5, cap_diameter=1.25)
    by_ratio = pilenet.solve(study, replacement_ratio=by_spacing["replacement_ratio"].item(), cap_ratio=0.32)
    by_width = pilenet.solve(study, spacing=2.5, cap_width=1.25 * math.sqrt(math.pi) / 2)
    for name in ("spacing", "cap_ratio", "cap_diameter", "settlement", "cost"):
        assert by_ratio[name].item() == pytest.approx(by_spacing[name].item(), rel=1e-5)
        assert by_width[name].item() == pytest.approx(by_spacing[name].item(), rel=1e-5)


def test_a_layers_property_as_a_column_equals_editing_the_layer(tmp_path, study):
    varied = pilenet.solve(study, layer3_modulus=[2.07, 4.0], layer1_thickness=[2.75, 1.0], layer2_modulus=1.47)
    edited = [LAYERS[0] | {"thickness": 1.0}, LAYERS[1], LAYERS[2] | {"modulus": 4.0}, LAYERS[3]]
    expected = [pilenet.solve(own)["settlement"].item() for own in (study, load(tmp_path, {"site.layers": edited}))]
    assert varied["settlement"].values.tolist() == expected


def test_plain_arrays_broadcast_by_position_and_data_arrays_by_name(study):
    lengths, spacings = np.array([14.0, 20.0, 26.0]), np.array([2.0, 2.5])
    plain = pilenet.solve(study, pile_length=lengths[:, None], spacing=spacings)
    named = pilenet.solve(
        study, pile_length=xr.DataArray(lengths, dims="pile_length"), spacing=xr.DataArray(spacings, dims="spacing")
    )
    np.testing.assert_array_equal(plain["settlement"], named["settlement"].transpose("pile_length", "spacing"))
    one = pilenet.solve(study, pile_length=20, spacing=2.5)["settlement"].item()
    assert named["settlement"].sel(pile_length=20, spacing=2.5).item() == one
    assert pilenet.solve(study, pile_length=pd.Series([20]), spacing=[2.5])["settlement"].item() == one


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ({"pile_length": [10, np.nan]}, "pile_length is nan"),
        ({"pile_length": [10, None]}, "pile_length is None"),
        ({"pile_length": [[10], [11, 12]]}, "regular array"),
        ({"pile_length": np.ma.masked_equal([10, 12], 12)}, "masked"),
        ({"pile_length": [10, 12], "spacing": [2, 2.5, 3]}, "do not broadcast"),
        ({"spacing": 2, "replacement_ratio": 0.03}, "only one"),
        ({"lenght": 10}, "not an input"),
        ({"pattern": ["square", "hex"]}, "hex"),
        ({"pile_length": []}, "no design"),
    ],
)
def test_bad_keywords_are_refused(study, inputs, expected):
    with pytest.raises(pilenet.InputError, match=expected):
        pilenet.solve(study, **inputs)


def test_an_unbuildable_design_has_a_status_no_numbers_and_is_not_feasible(tmp_path):
    result = pilenet.solve(load(tmp_path, targets={}, checks=NO_CHECKS), pile_length=[20, 33.5, 20], spacing=[2, 2, 1])
    assert result["status"].values.tolist() == ["ok", "below_profile", "caps_overlap"]
    assert result["feasible"].values.tolist() == [True, False, False]
    assert np.isnan(result[["settlement", "cost"]].to_array()[:, 1:]).all()


def test_a_limit_is_met_exactly_at_it_and_not_a_hair_beyond(tmp_path, study):
    settlement = pilenet.solve(study)["settlement"].item()
    for limit, expected in ((settlement, True), (np.nextafter(settlement, 0), False)):
        limited = load(tmp_path, targets={"settlement": {"max": float(limit)}}, checks=NO_CHECKS)
        assert pilenet.solve(limited)["feasible"].item() is expected


def test_results_do_not_depend_on_the_block_size(study, monkeypatch):
    random = np.random.default_rng(1)
    inputs = {"pile_length": random.uniform(5, 34, 500), "spacing": random.uniform(0.9, 4, 500)}
    whole = pilenet.solve(study, **inputs)
    monkeypatch.setattr(evaluate, "BLOCK_SIZE", 37)
    xr.testing.assert_identical(pilenet.solve(study, **inputs), whole)


def test_an_envelope_is_feasible_only_where_every_borehole_and_fill_is(tmp_path):
    # This log is shorter than the longest piles, and ends above the depth that the fill compresses.
    other = [*random_layers(3)[:-1], LAYERS[3] | {"thickness": 14}]
    waived = {"checks.compressible_depth": False}
    envelope = {"fill_height": [1.2, 4.5], "sites": [{"name": "BH2", "layers": other, "water_depth": 0.5}]}
    inputs = {"pile_length": np.arange(16, 33.0)[:, None], "spacing": np.arange(1.4, 3, 0.1), "geogrid_stiffness": 4000}
    result = pilenet.solve(load(tmp_path, waived, envelope=envelope), **inputs)
    sites = [load(tmp_path, waived), load(tmp_path, waived, site={"layers": other, "water_depth": 0.5})]
    cases = [pilenet.solve(site, fill_height=height, **inputs) for site in sites for height in (1.2, 4.5)]
    each = xr.concat([base := pilenet.solve(sites[0], **inputs), *cases], "case")

    np.testing.assert_array_equal(result["feasible"], each["feasible"].all("case"))
    assert 0 < result["feasible"].sum() < base["feasible"].sum()
    np.testing.assert_array_equal(result["settlement"], base["settlement"])
    np.testing.assert_array_equal(result["highest_settlement"], each["settlement"].max("case", skipna=False))
    np.testing.assert_array_equal(result["lowest_stress_ratio"], each["stress_ratio"].min("case", skipna=False))
    low_fill = each["fill_height_utilisation"].max("case", skipna=False)
    np.testing.assert_array_equal(result["fill_height_utilisation"], low_fill)
    assert set(result["governing_case"].values[np.isnan(low_fill)]) == {"BH2, fill_height = 1.2"}


def test_boreholes_in_an_envelope_come_from_the_sites_file(tmp_path):
    rows = ["borehole,thickness,unit_weight,modulus,friction_angle", "A,40,18,6,25", "B,40,18,3,25"]
    (tmp_path / "holes.csv").write_text("\n".join(rows))
    site = {"layers": "holes.csv", "borehole": "A"}
    both = pilenet.solve(load(tmp_path, site=site, envelope={"borehole": ["A", "B"]}))
    softer = pilenet.solve(load(tmp_path, site=site | {"borehole": "B"}))
    assert both["highest_settlement"].item() == softer["settlement"].item() > both["settlement"].item()


def test_profiles_and_history_are_labelled_and_agree_with_the_outputs(tmp_path):
    study = load(tmp_path, {"site.layers": [layer | {"cv": 3} for layer in LAYERS], "inputs.waiting_time": 1})
    result, profile = pilenet.solve(study, pile_length=20), pilenet.profile(study, pile_length=20)
    assert profile["depth"][-1] == pytest.approx(20)
    assert profile["axial_force"].max() == pytest.approx(result["max_axial_force"].item(), rel=0.005)
    history = pilenet.settlement_history(study, pile_length=20)
    assert history["settlement"][-1] == pytest.approx(result["settlement"].item(), rel=0.01)
    with pytest.raises(pilenet.InputError, match="cv"):
        pilenet.settlement_history(load(tmp_path))
    with pytest.raises(pilenet.InputError, match="below_profile"):
        pilenet.profile(study, pile_length=40)


def test_a_site_of_an_envelope_has_its_own_base(tmp_path):
    def logged_ground(**settings):
        envelope = {"sites": [{"name": "BH2", "layers": LAYERS} | settings]}
        study = pickle.loads(pickle.dumps(load(tmp_path, {"site.rigid_base": True}, envelope=envelope)))
        return pilenet.solve(study, pile_length=30)["logged_ground_utilisation"].item()

    assert logged_ground() == 0
    assert logged_ground(rigid_base=False) == pytest.approx(5 * 0.4 / (34.05 - 30))


def test_turning_off_the_geogrid_check_turns_off_its_parts_unless_they_are_named(tmp_path):
    data = {"inputs.geogrid_strength": 400, "inputs.geogrid_creep_ratio": 1.5}
    result = pilenet.solve(load(tmp_path, data, checks={"geogrid": False, "geogrid_creep": True}))
    assert [name for name in result if re.fullmatch("geogrid.*_utilisation", name)] == ["geogrid_creep_utilisation"]
    assert "geogrid_rupture (turned off)" in result.attrs["not_checked"]


def test_a_cv_in_square_centimetres_a_second_is_refused_with_its_mend(study):
    with pytest.raises(pilenet.InputError, match=r"If that is in cm²/s, write 3\.15576"):
        pilenet.solve(study, layer2_cv=1e-3)
