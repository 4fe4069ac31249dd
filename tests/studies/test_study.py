"""Studies made and changed in Python."""

import copy
import dataclasses
import json
import pickle
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

import pilenet
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.studies.study import Study

EXAMPLES = Path(str(files("pilenet.studies.examples") / "embankment.toml")).parent
HOLES = """borehole,name,thickness,unit_weight,modulus,friction_angle
ZK1,clay,10,17,2.5,15
ZK1,sand,30,19,20,30
ZK2,clay,12,16,1.5,12
ZK2,sand,30,19,25,32
"""


@pytest.fixture(scope="module")
def study():
    return pilenet.load_study(EXAMPLES / "paper_site.toml")


@pytest.fixture
def on_boreholes(study, tmp_path, monkeypatch):
    (tmp_path / "holes.csv").write_text(HOLES)
    monkeypatch.chdir(tmp_path)
    tables = {"site": {"layers": Path("holes.csv"), "borehole": "ZK1"}, "inputs": study.to_dict()["inputs"]}
    loaded = pilenet.load_study(tables)
    monkeypatch.chdir(EXAMPLES)
    return loaded


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.toml")))
def test_a_round_trip_through_plain_tables_gives_the_same_study(name):
    study = pilenet.load_study(EXAMPLES / name)
    for again in (pilenet.load_study(json.loads(json.dumps(study.to_dict()))), study.updated()):
        assert again.resolved() == study.resolved()
        assert again.provenance.defaults == study.provenance.defaults
    assert Study(study.resolved(), study.provenance).resolved() == study.resolved()


def test_a_round_trip_keeps_the_fingerprint_and_a_change_does_not(study):
    fingerprint = plan_sweep(study).fingerprint
    assert plan_sweep(pilenet.load_study(study.to_dict())).fingerprint == fingerprint
    assert plan_sweep(study.updated(targets=None)).fingerprint != fingerprint
    assert pickle.loads(pickle.dumps(study.updated(targets=None))).targets == ()


def test_notebook_values_are_copied_in_as_a_file_would_give_them(study):
    tables = study.to_dict()
    frame = pd.DataFrame(tables["site"]["layers"]).set_index("name")
    frame["beta"] = np.nan
    lengths = np.array([12, 14])
    tables["site"]["layers"] = frame
    tables["inputs"] |= {"fill_height": np.float32(4.1), "pattern": np.str_("square")}
    tables["sweep"] = {"pile_length": lengths, "spacing": (2, 2.5), "surcharge": range(0, 20, 10)}
    before = frame.copy()
    made = pilenet.load_study(tables)
    assert tables["site"]["layers"] is frame
    assert frame.equals(before)
    lengths[0], frame["modulus"] = 1, 99.0
    assert made.site.layers == study.site.layers
    assert made.inputs["fill_height"] == 4.1
    assert made.to_dict()["sweep"] == {"pile_length": [12, 14], "spacing": [2, 2.5], "surcharge": [0, 10]}


def test_updating_merges_key_by_key_and_none_removes(study):
    before = study.to_dict()
    changed = study.updated(inputs={"fill_height": 6}, sweep={"spacing": None}, targets=None).to_dict()
    assert changed["inputs"] == before["inputs"] | {"fill_height": 6}
    assert list(changed["sweep"]) == [name for name in before["sweep"] if name != "spacing"]
    assert "targets" not in changed
    assert study.to_dict() == before


def test_an_input_takes_the_place_of_its_alternative_and_of_itself_in_any_table(study):
    changed = study.updated(inputs={"replacement_ratio": 0.04, "water_depth": 2}, sweep={"replacement_ratio": [0.03]})
    assert "spacing" not in {*changed.inputs, *(axis.name for axis in changed.sweep)}
    assert changed.inputs["water_depth"] == 2
    assert changed.updated(site={"water_depth": 3}).inputs["water_depth"] == 3
    assert "water_depth" in study.updated(inputs={"water_depth": None}).provenance.defaults


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"inputs": {"fill_hieght": 6}}, 'Did you mean "fill_height"'),
        ({"inputs": {"fill_height": "6"}}, "must be a number"),
        ({"inputs": {"fill_hieght": None}}, 'Did you mean "fill_height"'),
        ({"target": None}, 'Did you mean "targets"'),
        ({"inputs": {"spacing": 2, "replacement_ratio": 0.04}}, "give only one"),
        ({"inputs": 6}, "must be a table"),
        ({"inputs": {6: 6}}, "is not text"),
        ({"fill_height": 6}, "inputs="),
    ],
)
def test_an_update_is_checked_as_a_file_is(study, changes, text):
    with pytest.raises(pilenet.InputError, match=text):
        study.updated(**changes)


def test_provenance_survives_an_update_until_what_it_describes_changes(study):
    for start in (study, Study(study.resolved(), study.provenance)):
        changed = start.updated(inputs={"side_slope": 2})
        assert set(study.provenance.defaults) - set(changed.provenance.defaults) == {"side_slope"}
        assert changed.provenance.layer_origins == study.provenance.layer_origins != ()
        relaid = changed.updated(site={"layers": pd.DataFrame(study.to_dict()["site"]["layers"])})
        assert relaid.provenance.layer_origins == relaid.provenance.notes == ()


def test_an_update_chooses_another_borehole_of_the_same_file(on_boreholes):
    other = pickle.loads(pickle.dumps(on_boreholes)).updated(site={"borehole": "ZK2"})
    assert [layer["modulus"] for layer in other.site.layers] == [1.5, 25]
    assert "row 4" in other.provenance.layer_origins[0]
    with pytest.raises(pilenet.InputError, match="no borehole"):
        on_boreholes.updated(site={"borehole": "ZK9"})


def test_other_updates_and_copies_read_no_file(on_boreholes, tmp_path):
    (tmp_path / "holes.csv").unlink()
    assert copy.deepcopy(on_boreholes.updated(inputs={"fill_height": 3})).site == on_boreholes.site


def test_nothing_in_a_study_can_be_changed_in_place(study):
    with pytest.raises(TypeError, match="updated"):
        study.inputs["fill_height"] = 6
    with pytest.raises(TypeError):
        dataclasses.replace(study, targets=())
    with pytest.raises(dataclasses.FrozenInstanceError, match="updated"):
        study.name = "other"
    study.to_dict()["inputs"].clear()
    assert study.to_dict()["inputs"]


def changeable(value, path):
    """The paths of the lists, dicts, arrays and records under a value that could be changed in place."""
    if isinstance(value, np.ndarray):
        return [path] if value.flags.writeable else []
    if type(value) in (dict, list, set):
        return [path]
    if isinstance(value, dict | tuple):
        items = value.items() if isinstance(value, dict) else enumerate(value)
    elif dataclasses.is_dataclass(value) or isinstance(value, BaseModel):
        if not (value.model_config["frozen"] if isinstance(value, BaseModel) else value.__dataclass_params__.frozen):
            return [path]
        items = vars(value).items()
    else:
        items = ()
    return [found for key, item in items for found in changeable(item, f"{path}.{key}")]


def test_everything_that_a_study_holds_is_read_only(study):
    full = study.updated(
        inputs={"geogrid_stiffness": None, "geogrid": "A"},
        sweep={"geogrid_stiffness": None},
        costs={"geogrid_per_m2": None, "geogrid_per_stiffness": None},
        carbon=None,
        checks={"geogrid": False},
        geogrids=[{"name": "A", "stiffness": 1500, "strength": 200, "price": 15}],
        envelope={"fill_height": [3], "sites": [{"layers": study.to_dict()["site"]["layers"], "water_depth": 2}]},
        uncertainty={"modulus_factor": {"distribution": "lognormal", "cov": 0.2}},
        cluster={"prologue": ["module load python"]},
    )
    # The model is a declaration that all studies share.
    assert [path for path in changeable(full, "study") if ".model." not in path] == []
    # The input and the check share a name, but are not the same thing.
    assert full.updated(inputs={"geogrid": "A"}).checks_off == full.checks_off != set()
