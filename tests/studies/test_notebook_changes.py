"""What a notebook hands to `updated`: keys to remove, and layers as a DataFrame."""

import numpy as np
import pytest
from soil_files import INPUTS, write

import pilenet

TABLE = "Soil,h,γ,φ,c,Eoed,CR,su\nclay,6,16,22,,2,0.2,15\nsand,14,19,33,0,30,,\n"


@pytest.fixture
def path(tmp_path):
    return write(tmp_path, TABLE)


def study_of(layers, model="piled_embankment"):
    tables = {"site": {"layers": layers}, "inputs": INPUTS, "targets": {"settlement": {"max": 200}}}
    return pilenet.load_study({"model": model, **tables})


@pytest.mark.parametrize(
    ("title", "typed", "meant"),
    [
        ("targets", "setlement", "settlement"),
        ("checks", "least_spacin", "least_spacing"),
        ("costs", "pile_eac", "pile_each"),
        ("site", "borehol", "borehole"),
        ("report", "autor", "author"),
        ("envelope", "fill_heigt", "fill_height"),
        ("uncertainty", "modulus_facter", "modulus_factor"),
    ],
)
def test_a_misspelt_key_cannot_be_removed_but_an_absent_one_can(path, title, typed, meant):
    study = study_of(path)
    with pytest.raises(pilenet.InputError, match=f'Did you mean "{meant}"'):
        study.updated(**{title: {typed: None}})
    twice = study.updated(**{title: {meant: None}}).updated(**{title: {meant: None}})
    assert meant not in twice.to_dict().get(title, {})


@pytest.mark.parametrize("model", ["piled_embankment", "jiang2019"])
def test_a_frame_of_layers_has_the_defaults_of_its_file(path, model):
    frame = pilenet.read_layers(path)
    from_file, from_frame = study_of(path, model), study_of(frame, model)
    assert from_frame.site.layers == from_file.site.layers
    assert from_frame.provenance.defaults == from_file.provenance.defaults
    assert [f"layer{number}_cohesion" in from_frame.provenance.defaults for number in (1, 2)] == [True, False]
    frame.loc[0, "cohesion"] = 5
    assert study_of(frame, model).site.layers[0]["cohesion"] == 5


def test_free_draining_may_be_one_or_empty_in_a_frame(path):
    study = study_of(pilenet.read_layers(path).assign(free_draining=[np.nan, 1]))
    assert [layer.get("free_draining") for layer in study.site.layers] == [None, True]
