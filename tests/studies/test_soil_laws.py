"""How a study gives a layer's compression, and what the older models make of the columns of soft ground."""

import pickle
import tomllib

import numpy as np
import pandas as pd
import pytest
from soft_studies import CURVE, INPUTS, LAYERS, soft_study
from study_files import HIGHWAY

import pilenet
from pilenet.pipelines.sweeps.stored_study import fingerprint
from pilenet.solvers.errors import InputError
from pilenet.solvers.stiffness import laws_given
from pilenet.studies.writer import study_text

SCATTER = {"distribution": "lognormal", "cov": 0.2}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"compression_curve": [[0, 1.3], [50, 1.35], [100, 1.1]]}, "it must fall as the pressure rises"),
        ({"compression_curve": [[0, 1.3], [100, 1.2], [50, 1.1]]}, "the pressure must rise"),
        ({"compression_curve": [[0, 1.3], [100, 1.2]]}, "has 2 points"),
        ({"compression_curve": [[0, 1.3], [0.05, 1.2], [0.1, 1.1]]}, "in kPa and not MPa"),
        ({"compression_curve": [[1.3, 0], [1.2, 50], [1.1, 100]]}, "in that order"),
        ({"compression_curve": [1.3, 1.2, 1.1]}, "pairs, as in"),
        ({"compression_curve": [[0, 1.3], [50, "x"], [100, 1.1]]}, "must be a number"),
        ({"ocr": 0.8}, "ocr is 0.8; it must be at least 1"),
        ({"compression_ratio": 0.85}, "If that is Cc, divide it by 1 . e0"),
        ({"recompression_ratio": 0.25}, "not swapped"),
        ({"Cc": 0.6}, "Give compression_ratio, which is Cc/"),
        ({"compression_ratio": None}, "give modulus, compression_ratio or compression_curve"),
        ({"free_draining": "perhaps"}, "free_draining cannot be"),
    ],
)
def test_a_bad_layer_is_refused_with_its_cause(change, words):
    with pytest.raises(InputError, match=f'layer 2 ."mud".*{words}'):
        soft_study({2: change})


def test_curves_and_switches_survive_every_way_of_copying_a_study():
    study = soft_study({4: {"free_draining": True}})
    frame = pd.DataFrame(study.to_dict()["site"]["layers"])
    copies = [
        pickle.loads(pickle.dumps(study)),
        pilenet.load_study(study.resolved()),
        pilenet.load_study(tomllib.loads(study_text(study))),
        study.updated(site={"layers": frame}),
    ]
    for copy in copies:
        ground = copy.batch({}).layers
        assert fingerprint(copy) == fingerprint(study)
        assert ground.curves[2].tolist() == CURVE and ground.filled("free_draining", 0).ravel().tolist() == [0, 0, 0, 1]


def test_soil_law_insists_on_the_moduli():
    study = soft_study({2: {"modulus": 1.5}, 3: {"modulus": 3}})
    assert [laws[0] for laws in laws_given(study.batch({}).layers)][1:3] == ["compression_ratio", "compression_curve"]
    assert laws_given(study.updated(site={"soil_law": "modulus"}).batch({}).layers) == [["modulus"]] * 4
    with pytest.raises(InputError, match="one value at a time"):
        study.updated(sweep={"soil_law": ["auto", "modulus"]})
    with pytest.raises(InputError, match="layer 2 has no modulus"):
        soft_study(site={"soil_law": "modulus"})


@pytest.mark.parametrize("name", ["layer2_modulus", "layer3_compression_ratio", "layer1_pop"])
def test_a_property_that_the_layers_law_passes_over_cannot_be_varied(name):
    with pytest.raises(InputError, match=f"{name} would have no effect"):
        soft_study(sweep={name: [0.2, 0.3]})


def test_a_line_for_all_layers_scatters_those_that_settle_by_it():
    study = soft_study({2: {"modulus": 1.5}}, uncertainty={"modulus": SCATTER, "compression_ratio": SCATTER})
    names = [variable.name for variable in study.uncertainty.variables]
    assert names == ["layer1_modulus", "layer4_modulus", "layer2_compression_ratio"]


@pytest.mark.parametrize("name", ["geogrid_layers", "free_draining", "compression_curve", "layer3_compression_curve"])
def test_a_count_a_switch_and_a_curve_have_no_distribution(name):
    with pytest.raises(InputError, match="no distribution"):
        soft_study({4: {"free_draining": True}}, uncertainty={name: SCATTER})


def test_sheets_of_geogrid_are_whole():
    assert soft_study(sweep={"geogrid_layers": {"from": 1, "to": 3}}).sweep[0].values.tolist() == [1, 2, 3]
    for change in (
        {"inputs": {"geogrid_layers": 1.5}},
        {"sweep": {"geogrid_layers": {"from": 1, "to": 2, "count": 3}}},
    ):
        with pytest.raises(InputError, match=r"geogrid_layers is 1\.5; it must be a whole number"):
            soft_study(**change)
    with pytest.raises(InputError, match="whole number"):
        pilenet.solve(soft_study(), geogrid_layers=np.array([1, 1.5, 2]))


def test_jiang2019_neither_keeps_nor_checks_the_compression_laws(caplog):
    study = pilenet.load_study(HIGHWAY | {"model": "jiang2019"})
    layers = [layer | {"ocr": 0.5, "compression_curve": "?"} for layer in HIGHWAY["site"]["layers"]]
    assert fingerprint(study.updated(site={"layers": layers})) == fingerprint(study) and not caplog.records
    with pytest.raises(InputError, match="jiang2019 does not use ocr"):
        study.updated(sweep={"layer2_ocr": [1, 2]})


def test_jiang2019_needs_every_modulus():
    with pytest.raises(InputError, match="modulus is missing"):
        pilenet.load_study({"model": "jiang2019", "site": {"layers": LAYERS}, "inputs": INPUTS})


def test_a_study_with_no_model_gets_piled_embankment():
    study = pilenet.load_study(HIGHWAY)
    assert study.model.name == "piled_embankment" and study.provenance.warnings == ()


@pytest.mark.parametrize(
    ("change", "step"),
    [
        ({"model": "unit_cell"}, 'has been removed.*Write model = "piled_embankment"'),
        ({"inputs": {"consolidation_method": "layered"}}, "consolidation_method has been removed.*Delete it"),
        ({"sweep": {"piled_zone": ["settled"]}}, "piled_zone has been removed.*Delete it"),
        ({"model": "jiang2019", "inputs": {"waiting_time": 1}}, "no settlement against time. Delete waiting_time"),
        ({"model": "jiang2019", "site": {"drainage": "both"}}, "no settlement against time. Delete drainage"),
    ],
)
def test_what_has_been_removed_is_refused_with_the_step_to_take(change, step):
    with pytest.raises(InputError, match=step):
        pilenet.load_study(HIGHWAY).updated(**change)


def test_both_embankment_models_have_the_same_checks():
    study = soft_study(site={"layers": [layer | {"undrained_strength": 20} for layer in HIGHWAY["site"]["layers"]]})
    study = study.updated(checks={"slope": None})
    ours, papers = (
        {name for name in pilenet.solve(study.updated(model=model)) if name.endswith("_utilisation")}
        for model in ("piled_embankment", "jiang2019")
    )
    assert ours == papers > {"slope_utilisation", "cap_cover_utilisation", "full_arching_utilisation"}


def test_a_switch_takes_a_bool_from_python():
    found = pilenet.solve(soft_study(), geogrid_wrapped=[False, True])
    assert found["sliding_utilisation"].values[0] > found["sliding_utilisation"].values[1] == 0
