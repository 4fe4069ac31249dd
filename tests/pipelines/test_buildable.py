"""Designs that an engineer would build: the bases, the sheet across and the limit on caps, on an invented road."""

import io
import json

import pandas as pd
import pytest
from study_files import cli

import pilenet
from pilenet.pipelines.answers.design import basis_settings
from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.sweeps.stored_study import stored_study
from pilenet.results.store.reader import Store
from pilenet.studies.writer import study_text

COLUMNS = ("thickness", "unit_weight", "modulus", "friction_angle", "qsik", "qpk")
LAYERS = [
    (1.5, 18.5, 4.5, 24, 30, 0),
    (10, 16.8, 2.0, 20, 13, 0),
    (8, 17.8, 3.5, 23, 24, 400),
    (10, 19.3, 8, 26, 55, 1600),
    (27, 19.6, 16, 32, 65, 3500),
]
EXPRESSWAY = {
    "model": "piled_embankment",
    "site": {"water_depth": 1.0, "layers": [dict(zip(COLUMNS, layer, strict=True)) for layer in LAYERS]},
    "inputs": {
        "fill_height": 3.0,
        "fill_unit_weight": 20,
        "fill_modulus": 25,
        "fill_friction_angle": 35,
        "crest_width": 26,
        "traffic": 12,
        "pile_diameter": 0.4,
        "pile_length": 27,
        "spacing": 2.2,
        "pattern": "square",
        "cap_width": 1.1,
        "geogrid_stiffness": 3000,
    },
    "targets": {"settlement": {"max": 300}},
    "checks": {"slope": False, "face": False},
    "costs": {"pile_per_m": 140, "cap_per_m3": 0, "geogrid_per_m2": 6, "geogrid_per_stiffness": 0.01},
}
SOIL_CEMENT = {"pile_diameter": 0.5, "spacing": 1.3, "pile_length": 14, "pile_modulus": 120, "pile_strength": 1.2}
SOIL_CEMENT |= {"pattern": "triangular", "cap_width": None, "geogrid_stiffness": 0}
PRODUCTS = [
    {"name": f"PET {strength}", "stiffness": 7 * strength, "strength": strength, "price": 6 + strength / 10}
    | {"biaxial": True}
    for strength in (200, 400, 600)
]
WRAPPED = 1 + 2 * (0.5 + 4.5) / 35  # the wrap rises 0.5 m, and is priced back to the crest
SHARED = {"pile_load": "shared", "drag_depth": 0, "geogrid_load": "shared"}


@pytest.fixture(scope="module")
def study():
    return pilenet.load_study(EXPRESSWAY)


@pytest.fixture(scope="module")
def with_catalogue(study):
    costs = {"geogrid_per_m2": None, "geogrid_per_stiffness": None}
    return study.updated(geogrids=PRODUCTS, inputs={"geogrid_stiffness": None, "geogrid": "PET 400"}, costs=costs)


def set_by_basis(study, **inputs):
    return basis_settings(Design.of(study, inputs))


def saved(study, path):
    path.write_text(study_text(study), "utf-8")
    return path


def rows(*arguments):
    ran = cli("query", *arguments, "--format", "csv")
    assert ran.status == 0, ran.err
    return pd.read_csv(io.StringIO(ran.out))


@pytest.mark.parametrize(
    ("basis", "inputs"),
    [
        ("piles_carry_all", {}),
        ("shared", {"pile_length": 21, "geogrid_stiffness": 0}),
        ("soil_cement", SOIL_CEMENT),
    ],
)
def test_an_ordinary_design_passes_under_its_basis_and_under_no_stricter_one(study, basis, inputs):
    ordinary = study.updated(checks={"basis": basis}, inputs=inputs)
    assert pilenet.solve(ordinary).feasible
    if basis != "piles_carry_all":
        stricter = "shared" if basis == "soil_cement" else "piles_carry_all"
        caps = {"cap_ratio": 1} if basis == "soil_cement" else {}
        assert not pilenet.solve(ordinary.updated(checks={"basis": stricter}, inputs=caps)).feasible


def test_weak_columns_fail_on_their_share(study):
    columns = study.updated(checks={"basis": "soil_cement"}, inputs=SOIL_CEMENT | {"pile_strength": 0.5})
    found = pilenet.solve(columns)
    force = found.max_axial_force + 12 * 1.3**2 * 3**0.5 / 2
    assert found.pile_stress_utilisation.item() == pytest.approx(2 * force.item() / (500 * 0.19635), rel=1e-4)
    assert not found.feasible


def test_a_basis_is_no_more_than_the_settings_that_it_lists(study):
    bundled = study.updated(checks={"basis": "shared"})
    assert set_by_basis(bundled) == SHARED
    assert pilenet.solve(bundled).equals(pilenet.solve(study.updated(checks=SHARED)))


def test_what_is_typed_swept_or_set_wins_over_the_bundle(study):
    typed = study.updated(checks={"basis": "soil_cement", "geogrid": True}, inputs={"drag_depth": 9})
    design = Design.of(typed, {"spacing_diameters": 4})
    assert set(basis_settings(design)) == {"pile_load", "geogrid_load", "structural_load_factor", "workmanship_factor"}
    assert [design.values[name] for name in ("drag_depth", "cap_width", "spacing_diameters")] == [9, 1.1, 4]
    assert design.values["geogrid_load"] == "whole"


def test_a_basis_survives_a_copy_and_leaves_nothing_behind(study):
    shared = study.updated(checks={"basis": "shared"})
    assert set_by_basis(pilenet.load_study(shared.updated(inputs={"fill_height": 4}).to_dict())) == SHARED
    assert shared.updated(checks={"basis": None}).inputs == study.inputs


def test_a_basis_is_not_varied(study):
    with pytest.raises(pilenet.InputError, match=r"only one\. Put it under \[checks\]"):
        study.updated(sweep={"basis": ["shared"]})
    with pytest.raises(pilenet.InputError, match='Did you mean "shared"'):
        study.updated(checks={"basis": "share"})


@pytest.mark.slow
def test_every_answer_lists_what_the_basis_set_and_the_checks_neutral_plane(study, tmp_path):
    shared = study.updated(checks={"basis": "shared", "drag_depth": 9}, sweep={"pile_length": [24, 27]})
    path, listed = saved(shared, tmp_path / "shared.toml"), {"pile_load": "shared", "geogrid_load": "shared"}
    for command, *flags in (["solve"], ["optimize", "--verbose"]):
        text, answer = cli(command, path, *flags).out, json.loads(cli(command, path, "--json").out)
        assert "Set by the basis shared" in text and "neutral plane, at 9 m" in text
        assert (answer["basis_settings"], answer["capacity_neutral_depth"]) == (listed, 9)
    pilenet.sweep(shared, tmp_path / "store")
    assert cli("report", tmp_path / "store").status == 0
    page = (tmp_path / "store" / "report.html").read_text("utf-8")
    assert "Set by the design basis: shared" in page and "9.00 m" in page.partition("Depth of the neutral plane")[2]


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new"), [("piles_carry_all", "shared"), ("soil_cement", "piles_carry_all")])
def test_a_store_keeps_its_basis_and_can_be_judged_under_another(study, tmp_path, old, new):
    swept = study.updated(checks={"basis": old, "capacity_factor": 2.2}, sweep={"pile_length": [16, 21, 27]})
    swept = swept.updated(inputs={"pile_modulus": 120}) if old == "soil_cement" else swept
    other = swept.updated(checks={"basis": new})
    pilenet.sweep(swept, tmp_path / "old"), pilenet.sweep(other, tmp_path / "new")
    stored = stored_study(Store(tmp_path / "old").manifest)
    assert set_by_basis(stored) == set_by_basis(swept)
    assert stored.updated(checks={"basis": new}).inputs == other.inputs
    (tmp_path / "basis.toml").write_text(f'[checks]\nbasis = "{new}"\nslope = false\nface = false\n')
    for terms in (tmp_path / "basis.toml", saved(other, tmp_path / "whole.toml")):
        pd.testing.assert_frame_equal(rows(tmp_path / "old", "--study", terms), rows(tmp_path / "new"), check_like=True)


def test_a_sheet_across_costs_what_the_geogrid_does_unless_it_has_rates_of_its_own(study):
    def added_cost(study):
        costs = pilenet.solve(study, transverse_geogrid_stiffness=[0, 2000]).cost.values
        assert costs[0] == pilenet.solve(study).cost
        return costs[1] - costs[0]

    assert added_cost(study) == pytest.approx(WRAPPED * (6 + 0.01 * 2000))
    assert added_cost(study.updated(inputs={"geogrid_layers": 2})) == pytest.approx(WRAPPED * 26)
    assert added_cost(study.updated(costs={"transverse_geogrid_per_m2": 11})) == pytest.approx(WRAPPED * 11)


def test_a_sheet_from_the_catalogue_has_its_products_stiffness_strength_and_price(with_catalogue):
    found = pilenet.solve(with_catalogue, transverse_geogrid=["none", "PET 200"])
    assert found.transverse_geogrid_stiffness.values.tolist() == [0, 1400]
    assert found.transverse_geogrid_strength.values.tolist() == [0, 200]
    assert (found.cost - pilenet.solve(with_catalogue).cost).values == pytest.approx([0, WRAPPED * 26])
    with pytest.raises(pilenet.InputError, match='name a product instead, as in transverse_geogrid = "PET 200"'):
        with_catalogue.updated(inputs={"transverse_geogrid_stiffness": 900})


@pytest.mark.slow
def test_a_high_fill_needs_no_crowded_caps_once_it_has_a_sheet_across(with_catalogue):
    grid = {
        "pile_length": [28, 32, 36, 40],
        "spacing": {"from": 1.6, "to": 2.8, "step": 0.2},
        "cap_width": {"from": 0.8, "to": 1.8, "step": 0.2},
        "geogrid": [product["name"] for product in PRODUCTS],
    }
    high = with_catalogue.updated(inputs={"fill_height": 7.5, "side_slope": 2}, sweep=grid, targets=None)
    assert pilenet.optimize(high.updated(checks={"max_cap_cover": 0.9})).best["cap_cover"] > 0.4
    assert pilenet.optimize(high).best is None
    best = pilenet.optimize(high.updated(sweep={"transverse_geogrid": ["none", "PET 600"]})).best
    assert best["transverse_geogrid"] == "PET 600" and best["cap_cover"] <= 0.4


@pytest.mark.slow
def test_sharing_the_load_shortens_the_piles_under_a_low_fill_and_keeps_the_arch_whole(study):
    grid = {"pile_length": {"from": 10, "to": 36, "step": 2}, "spacing": {"from": 1.8, "to": 3.6, "step": 0.2}}
    low = study.updated(inputs={"fill_height": 2.5}, sweep=grid)
    whole, shared = (
        pilenet.optimize(low.updated(checks={"basis": name})).best for name in ("piles_carry_all", "shared")
    )
    assert shared["pile_length"] < whole["pile_length"] and shared["cost"] < whole["cost"]
    assert 1.4 * (shared["spacing"] - 1.1) <= 2.5
    assert pilenet.optimize(low.updated(checks={"basis": "shared", "full_arching": False})).best["spacing"] > 3


def test_compare_gives_the_codes_the_traffic_and_every_layer(study):
    found = pilenet.compare(study, geogrid_layers=2, geogrid_stiffness=1500)
    permanent = pilenet.compare(study, traffic=0)
    assert found.methods[0].soil_stress == permanent.methods[0].soil_stress
    assert found.methods[0].efficacy == permanent.methods[0].efficacy
    assert found.methods[1:] == pilenet.compare(study, traffic=0, surcharge=12).methods[1:]
    assert any("traffic (12 kPa)" in note for note in found.notes) and not any("a fit" in note for note in found.notes)
