import io
from dataclasses import replace

import pandas as pd
import pytest
from study_files import LAYERS, cli, load, write_study

import pilenet
from pilenet.solvers.embankment.piled import solver
from pilenet.solvers.model import DerivedOutput
from pilenet.solvers.models import MODELS
from pilenet.solvers.quantities import Quantity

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
    (tmp_path / "prices.toml").write_text("[costs]\npile_each = 100\ncap_per_m3 = 0\ngeogrid_per_m2 = 0\n")
    monkeypatch.delattr(solver, "np")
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
        products = [{"name": "A", "stiffness": 6000, "strength": strength, "price": 9, "biaxial": True}]
        return write_study(
            tmp_path, changes | {"costs.geogrid_per_m2": None, "costs.geogrid_per_stiffness": None}, geogrids=products
        )

    old = pilenet.sweep(pilenet.load_study(study(1200)), tmp_path / "old").to_pandas()
    found = rows(tmp_path / "old", "--study", study(300))
    # A quarter of the strength is four times the utilisation.
    expected = 4 * old["geogrid_rupture_utilisation"].to_numpy()
    assert found["geogrid_rupture_utilisation"].to_numpy() == pytest.approx(expected, rel=1e-5, nan_ok=True)
    assert found["feasible"].sum() < old["feasible"].sum()


SMALL = {"spacing": [2.0, 2.5], "pile_length": [24, 28]}


@pytest.mark.parametrize(
    ("sweep", "named"),
    [
        (SMALL | {"fill_height": [5, 6]}, "fill_height"),
        (SMALL | {"pattern": ["square"]}, "pattern"),
        (SMALL | {"capacity_factor": [2, 3]}, "capacity_factor"),
        (SMALL | {"layer2_modulus": [1, 2]}, "layer2_modulus"),
        (SMALL | {"spacing": [2.5]}, "spacing"),
        ({"spacing": [2.0, 2.5]}, "pile_length"),
    ],
)
def test_a_study_that_sweeps_other_designs_needs_a_new_sweep(tmp_path, sweep, named):
    pilenet.sweep(load(tmp_path, sweep=SMALL), tmp_path / "old")
    ran = cli("query", tmp_path / "old", "--study", write_study(tmp_path, sweep=sweep))
    assert ran.status == 2 and named in ran.err and "new sweep" in ran.err and not ran.out


@pytest.mark.parametrize("sweep", [None, {"pile_length": [28, 24], "spacing": [2.5, 2]}, SMALL | {"fill_height": [4]}])
def test_the_same_designs_written_otherwise_are_repriced(tmp_path, sweep):
    pilenet.sweep(load(tmp_path, sweep=SMALL), tmp_path / "old")
    found = rows(tmp_path / "old", "--study", write_study(tmp_path, sweep=sweep))
    pd.testing.assert_frame_equal(found, rows(tmp_path / "old"))


def test_another_sample_needs_a_new_sweep(tmp_path):
    pilenet.sweep(load(tmp_path, sweep=SMALL, sample={"method": "sobol", "count": 8}), tmp_path / "old")
    for count, status in ((8, 0), (16, 2)):
        path = write_study(tmp_path, sweep=SMALL, sample={"method": "sobol", "count": count})
        assert cli("query", tmp_path / "old", "--study", path).status == status


def test_one_value_for_a_swept_input_is_not_dropped_unseen(tmp_path):
    pilenet.sweep(load(tmp_path, sweep=SMALL | {"capacity_factor": [2, 3]}), tmp_path / "old")
    (tmp_path / "terms.toml").write_text("[checks]\ncapacity_factor = 2.5\n")
    ran = cli("query", tmp_path / "old", "--study", tmp_path / "terms.toml")
    assert ran.status == 2 and "capacity_factor varies" in ran.err


def test_a_derived_output_that_is_newer_than_the_store_is_worked_out(tmp_path, monkeypatch):
    pilenet.sweep(load(tmp_path, sweep=SMALL), tmp_path / "old")
    model = MODELS["piled_embankment"]
    half = DerivedOutput(Quantity("half", "mm", "half the settlement"), lambda batch: batch["settlement"] / 2)
    monkeypatch.setitem(MODELS, model.name, replace(model, derived_outputs=(*model.derived_outputs, half)))
    (tmp_path / "terms.toml").write_text("[targets]\nhalf = { max = 0.001 }\n")
    found = rows(tmp_path / "old", "--study", tmp_path / "terms.toml")
    assert found["half"].to_numpy() == pytest.approx(found["settlement"].to_numpy() / 2)
    assert not found["feasible"].any()
