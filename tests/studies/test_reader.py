import pickle

import numpy as np
import pytest
from study_files import LAYERS, cli, load, write_study

import pilenet
from pilenet.pipelines.sweeps.stored_study import fingerprint


def layers_with(**changes):
    return [LAYERS[0], LAYERS[1] | {"name": "mud"} | changes, *LAYERS[2:]]


GEOGRID = {"name": "G1", "stiffness": 2000, "strength": 200, "price": 20}
BAD_STUDIES = [
    ({"inputs.pile_lenght": 14}, {}, ['"pile_lenght"', 'Did you mean "pile_length"']),
    ({}, {"target": {}}, ['unknown key "target"', '"targets"']),
    ({}, {"model": "piled_embankmant"}, ["piled_embankmant", '"piled_embankment"']),
    ({}, {"name": 3}, ["name is 3"]),
    ({}, {"inputs": 3}, ["inputs", "table"]),
    ({"inputs.fill_modulus": 20000}, {}, ["[inputs]", "fill_modulus", "kPa, write 20."]),
    ({"inputs.pile_modulus": 3e7}, {}, ["pile_modulus", "kPa, write 30000."]),
    ({"inputs.pile_diameter": 400}, {}, ["pile_diameter", "mm, write 0.4."]),
    ({"site.layers": layers_with(modulus=2800)}, {}, ['layer 2 ("mud")', "kPa, write 2.8."]),
    ({"site.layers": layers_with(unit_weight=1.73)}, {}, ["layer 2", "density"]),
    ({"site.layers": layers_with(poisson=0.5)}, {}, ["poisson", "below 0.5"]),
    ({"site.layers": layers_with(modulos=2)}, {}, ['"modulos"', '"modulus"']),
    ({"site.layers": [{"thickness": 40}]}, {}, ["layer 1", "unit_weight is missing"]),
    ({"site.layers": []}, {}, ["[site]", "layers"]),
    ({"site.layers": LAYERS * 200}, {}, ["800 layers", "500"]),
    ({"site.layers": "absent.csv"}, {}, ["absent.csv"]),
    ({"site.borehole": "BH1"}, {}, ["borehole", "file"]),
    ({"site.fill_height": 3}, {}, ["belongs in [inputs]"]),
    ({"inputs.water_depth": 2}, {}, ["water_depth", "once"]),
    ({}, {"site": None}, ["needs layers"]),
    ({"inputs.fill_height": None}, {}, ["no fill_height"]),
    ({"inputs.fill_height": -1}, {}, ["fill_height is -1 m", "above 0"]),
    ({"inputs.fill_height": float("nan")}, {}, ["fill_height is nan"]),
    ({"inputs.fill_height": float("inf")}, {}, ["fill_height is inf"]),
    ({"inputs.fill_height": "4"}, {}, ["fill_height is '4'", "number"]),
    ({"inputs.fill_height": True}, {}, ["fill_height is True"]),
    ({"inputs.fill_height": 10**400}, {}, ["fill_height"]),
    ({"inputs.fill_height": [3, 4]}, {}, ["belongs in [sweep]"]),
    ({"inputs.pattern": "triangle"}, {}, ['"triangular"']),
    ({"inputs.replacement_ratio": 0.03}, {}, ["spacing and replacement_ratio", "only one"]),
    ({"sweep.cap_width": [1.0]}, {}, ["[sweep]", "cap_ratio and cap_width"]),
    ({"sweep.layer9_modulus": [2]}, {}, ["layer 9", "1 to 4"]),
    ({"sweep.layer0_modulus": [2]}, {}, ["layer 0"]),
    ({"sweep.modulus": [2]}, {}, ["layer1_modulus"]),
    ({"sweep.layer2_modulus": [2, 2000]}, {}, ["layer2_modulus", "kPa"]),
    ({"sweep.spacing": []}, {}, ["empty"]),
    ({"sweep.spacing": [2, 2.0]}, {}, ["more than once"]),
    ({"sweep.spacing": {"from": 3, "to": 2, "step": 0.1}}, {}, ["swap"]),
    ({"sweep.spacing": {"from": 2, "to": 3, "step": 0}}, {}, ["[sweep] spacing", "step"]),
    ({"sweep.spacing": {"from": 2, "to": 3, "stp": 1}}, {}, ['"step"']),
    ({"sweep.spacing": {"from": 2, "to": 3, "step": 1e-300}}, {}, ["too many"]),
    ({"sweep.spacing": {"from": 2, "to": 3, "step": 1, "count": 2}}, {}, ["not both"]),
    ({"sweep.spacing": {"from": 2, "to": 3, "count": 1}}, {}, ["both ends"]),
    ({"sweep.spacing": {"to": 3, "count": 2}}, {}, ['"from" is missing']),
    ({"search.spacing": {"from": 0, "to": 3}}, {}, ["[search] spacing", "above 0"]),
    ({"targets.setlement": {"max": 1}}, {}, ["[targets]", '"settlement"']),
    ({"targets.settlement": 200}, {}, ["{ max = 200 }"]),
    ({"targets.settlement": {"maximum": 200}}, {}, ['"maximum"']),
    ({"targets.settlement": {"min": 3, "max": 2}}, {}, ["above max"]),
    ({"targets.residual_settlement": {"max": 100}}, {}, ["residual_settlement needs", "cv"]),
    ({"targets.cost": {"max": 100}}, {"costs": None}, ["no cost", "[costs]"]),
    ({}, {"minimize": "setlement"}, ["minimize", '"settlement"']),
    ({"costs.pile_per_meter": 3}, {}, ["[costs]", '"pile_per_m"']),
    ({"costs.pile_each": -3}, {}, ["pile_each", "0 or more"]),
    ({"costs.cap_thickness": None}, {}, ["cap_per_m3 needs cap_thickness"]),
    ({"costs.pile_per_m": [[0.5, 170], [0.6, 200]]}, {}, ["0.5 to 0.6", "0.4"]),
    ({"checks.geogird": False}, {}, ["[checks]", '"geogrid"']),
    ({"checks.geogrid": 0}, {}, ["true or false"]),
    ({}, {"geogrids": [GEOGRID]}, ["geogrid_stiffness comes from [[geogrids]]", "geogrid_per_m2"]),
    ({}, {"geogrids": [GEOGRID, GEOGRID]}, ["used twice"]),
    ({"envelope.spacing": [2, 3]}, {}, ["[sweep] spacing", "[envelope]"]),
    ({"envelope.borehole": ["BH2"]}, {}, ["[envelope]", "names none"]),
    ({"sample.method": "sobol"}, {}, ["[sample]", "count"]),
    ({"cluster.core": 4}, {}, ["[cluster]", '"cores"']),
]


@pytest.mark.parametrize(("changes", "tables", "expected"), BAD_STUDIES, ids=[row[2][0] for row in BAD_STUDIES])
def test_a_bad_study_is_refused_with_its_file_key_and_mend(tmp_path, changes, tables, expected):
    ran = cli("solve", write_study(tmp_path, changes, **tables))
    assert (ran.status, ran.out) == (2, "")
    for text in ["study.toml", *expected]:
        assert text in ran.err


def test_all_faults_are_listed_at_once(tmp_path):
    with pytest.raises(pilenet.InputError) as refusal:
        load(tmp_path, {"inputs.fill_height": -1, "sweep.spacing": [], "costs.pile_each": "x"})
    assert len(str(refusal.value).splitlines()) == 3


@pytest.mark.parametrize(
    ("content", "expected"), [(b"[inputs\n", "line 1"), (b"", "needs layers"), (None, "study.toml")]
)
def test_a_file_that_is_no_study_is_refused(tmp_path, content, expected):
    if content is not None:
        (tmp_path / "study.toml").write_bytes(content)
    with pytest.raises(pilenet.InputError, match=expected):
        pilenet.load_study(tmp_path / "study.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_a_study_saved_on_windows_is_the_same_study(tmp_path, encoding):
    path = write_study(tmp_path, name="沿海高速公路")
    plain = pilenet.load_study(path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert pilenet.load_study(path).resolved() == plain.resolved()


def test_a_layer_file_is_found_beside_the_study_and_equals_inline_layers(tmp_path):
    (tmp_path / "soil").mkdir()
    lines = [",".join(LAYERS[0]), *(",".join(map(str, layer.values())) for layer in LAYERS)]
    (tmp_path / "soil" / "layers.csv").write_text("\n".join(lines))
    from_file = load(tmp_path, {"site.layers": "soil\\layers.csv"})
    assert fingerprint(from_file) == fingerprint(load(tmp_path))
    assert "layers.csv" in from_file.provenance.layer_origins[3]
    assert {"layer4_poisson", "pile_modulus"} <= set(from_file.provenance.defaults)


def test_steps_are_the_decimals_that_a_user_would_type(tmp_path):
    study = load(tmp_path, sweep={"spacing": {"from": 1.5, "to": 3.4, "step": 0.1}})
    assert study.sweep[0].values.tolist() == [float(f"{tenths // 10}.{tenths % 10}") for tenths in range(15, 35)]


def test_steps_that_miss_the_end_stop_short_and_say_so(tmp_path, caplog):
    study = load(tmp_path, sweep={"pile_length": {"from": 10, "to": 20, "step": 3}})
    assert study.sweep[0].values.tolist() == [10, 13, 16, 19]
    assert "the last value is 19" in caplog.text


def test_a_study_survives_pickling_whole(tmp_path):
    changes = {"inputs.modulus_factor": 2.0, "site.rigid_base": True, "inputs.crest_width": None}
    study = load(tmp_path, changes, envelope={"fill_height": [3, 5], "sites": [{"name": "BH2", "layers": LAYERS[2:]}]})
    copy = pickle.loads(pickle.dumps(study))
    assert (copy.resolved(), copy.inputs, copy.provenance) == (study.resolved(), study.inputs, study.provenance)
    assert np.isinf(copy.inputs["crest_width"])
    assert [case.name for case in copy.envelope] == [case.name for case in study.envelope]


def test_the_fingerprint_follows_the_results_and_not_the_wording(tmp_path):
    original = fingerprint(load(tmp_path))
    reworded = {"targets.settlement": {"max": 200.0}, "inputs.pile_modulus": 30000, "search.spacing": [2]}
    assert fingerprint(load(tmp_path, reworded, name="renamed")) == original
    for change in (
        {"inputs.surcharge": 1},
        {"costs.pile_each": 151},
        {"checks.geogrid": False},
        {"site.water_depth": 0},
    ):
        assert fingerprint(load(tmp_path, change)) != original


def test_an_empty_search_table_means_the_sweeps_ranges(tmp_path):
    study = load(tmp_path, search={})
    assert study.search and study.search == study.sweep
