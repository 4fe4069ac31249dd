import io

import pandas as pd
import pytest
from study_files import LAYERS, cli, load, write_study

import pilenet
from pilenet.solvers.embankment import unit_cell

NEW_TERMS = {
    "prices and targets": ({"costs.pile_per_m": 200, "targets.settlement": {"max": 120}}, {}),
    "a new target and carbon": ({"targets.max_axial_force": {"max": 400}}, {"carbon": {"pile_per_m": 50}}),
    "a check turned off": ({"checks.pile_capacity": False}, {}),
    "a check given its data": ({"inputs.pile_strength": 5, "costs.cap_thickness": 0.3}, {}),
    "no prices": ({}, {"costs": None}),
}


def rows(*arguments):
    ran = cli("query", *arguments, "--format", "csv")
    assert ran.status == 0, ran.err
    return pd.read_csv(io.StringIO(ran.out))


@pytest.fixture
def stored(tmp_path):
    pilenet.sweep(load(tmp_path), tmp_path / "old")
    return tmp_path / "old"


@pytest.mark.parametrize("terms", NEW_TERMS)
def test_repriced_rows_equal_a_new_sweep(tmp_path, stored, terms):
    changes, tables = NEW_TERMS[terms]
    path = write_study(tmp_path, changes, **tables)
    pilenet.sweep(pilenet.load_study(path), tmp_path / "new")
    pd.testing.assert_frame_equal(rows(stored, "--study", path), rows(tmp_path / "new"), check_like=True)


def test_a_file_of_prices_alone_reprices_without_solving(tmp_path, stored, monkeypatch):
    (tmp_path / "prices.toml").write_text("[costs]\npile_each = 100\n")
    monkeypatch.delattr(unit_cell, "np")
    cheapest = "SELECT cost, spacing FROM results WHERE cost = (SELECT min(cost) FROM results)"
    found = rows(stored, "--study", tmp_path / "prices.toml", "--sql", cheapest)
    assert set(found["spacing"]) == {3.0} and found["cost"][0] == pytest.approx(100 / (9 * 3**0.5 / 2))


@pytest.mark.parametrize("changes", [{"inputs.fill_height": 5}, {"site.layers": LAYERS[:3]}])
def test_other_ground_or_loads_need_a_new_sweep(tmp_path, stored, changes):
    ran = cli("query", stored, "--study", write_study(tmp_path, changes))
    assert ran.status == 2 and next(iter(changes)).split(".")[1] in ran.err and "new sweep" in ran.err


def test_several_stores_each_keep_their_own_site(tmp_path, stored):
    pilenet.sweep(load(tmp_path, {"inputs.fill_height": 3}, name="low"), tmp_path / "low")
    path = write_study(tmp_path, {"targets.settlement": {"max": 90}})
    sql = "SELECT study, max(settlement) AS most, count(*) AS n FROM results WHERE feasible GROUP BY 1 ORDER BY 1"
    found = rows(stored, tmp_path / "low", "--study", path, "--sql", sql)
    assert found["study"].tolist() == ["highway", "low"] and (found["most"] <= 90).all()
    assert found["n"][1] > found["n"][0]


def test_a_target_on_a_column_that_was_not_kept_is_refused(tmp_path):
    pilenet.sweep(load(tmp_path), tmp_path / "few", columns=["settlement"])
    ran = cli("query", tmp_path / "few", "--study", write_study(tmp_path))
    assert ran.status == 2 and "stress_ratio" in ran.err and "did not keep" in ran.err


@pytest.mark.slow
def test_an_envelope_is_judged_again_on_its_worst_case(tmp_path):
    envelope = {"fill_height": [3, 4.5]}
    pilenet.sweep(load(tmp_path, envelope=envelope), tmp_path / "old")
    path = write_study(tmp_path, {"targets.settlement": {"max": 120}, "costs.pile_each": 9}, envelope=envelope)
    expected = pilenet.sweep(pilenet.load_study(path), tmp_path / "new").to_pandas()
    found = rows(tmp_path / "old", "--study", path)
    assert found["feasible"].tolist() == expected["feasible"].tolist() and found["feasible"].any()
    assert found["cost"].to_numpy() == pytest.approx(expected["cost"].to_numpy(), nan_ok=True)


def test_new_geogrid_strengths_are_checked_on_the_stored_rows(tmp_path):
    def study(strength):
        changes = {"inputs.geogrid_stiffness": None, "sweep.geogrid_stiffness": None, "inputs.geogrid": "A"}
        products = [{"name": "A", "stiffness": 6000, "strength": strength, "price": 9}]
        return write_study(
            tmp_path, changes | {"costs.geogrid_per_m2": None, "costs.geogrid_per_stiffness": None}, geogrids=products
        )

    old = pilenet.sweep(pilenet.load_study(study(1200)), tmp_path / "old").to_pandas()
    found = rows(tmp_path / "old", "--study", study(300))
    # A quarter of the strength is four times the utilisation.
    expected = 4 * old["geogrid_rupture_utilisation"].to_numpy()
    assert found["geogrid_rupture_utilisation"].to_numpy() == pytest.approx(expected, rel=1e-5, nan_ok=True)
    assert found["feasible"].sum() < old["feasible"].sum()
