"""The public functions: those that mirror a command, and every one given an argument of the wrong kind."""

import inspect
import json
import re
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest
from study_files import cli

import pilenet

EXAMPLE = Path(str(files("pilenet.studies.examples") / "paper_site.toml"))
LAYERS = EXAMPLE.with_name("paper_site-layers.csv")
FUNCTIONS = [name for name in pilenet.__all__ if name != "InputError"]
# Any value is true or false.
SWITCHES = {"overwrite", "progress", "verify", "descending"}


@pytest.fixture(scope="module")
def study():
    tables = pilenet.load_study(EXAMPLE).to_dict() | {"sweep": {"spacing": [2, 2.5], "pile_length": [24, 28]}}
    return pilenet.load_study(tables | {"uncertainty": {"modulus_factor": {"distribution": "lognormal", "cov": 0.2}}})


@pytest.fixture(scope="module")
def store(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    pilenet.sweep(study, folder, progress=False)
    return folder


def wrong_calls(function, study):
    """Each parameter with each value that none of its kind can take."""
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            yield from (("spacing", value) for value in ("2", EXAMPLE, study, None))
        elif name == "study":
            yield from ((name, value) for value in (EXAMPLE, str(EXAMPLE), study.to_dict(), None))
        elif name not in SWITCHES:
            if function not in (pilenet.report, pilenet.figures) or name != "folder":
                yield name, study
            yield name, "2" if re.search("int|float|complex", str(parameter.annotation)) else 2


def refusal(function, arguments):
    first = [arguments.pop("study")] if "study" in arguments else []
    try:
        function(*first, **arguments)
    except pilenet.InputError as error:
        return str(error)
    except Exception as error:
        return f"raised {type(error).__name__}"
    return "taken"


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FUNCTIONS, "query", "to_pandas"])
def test_an_argument_of_the_wrong_kind_is_refused_by_name(name, study, store, tmp_path):
    function = getattr(pilenet if name in FUNCTIONS else pilenet.open_results(store), name)
    usable = {
        "study": study,
        "path": LAYERS,
        "folder": store,
        "out": tmp_path / "out",
        "measurements": EXAMPLE.with_name("calibration-measurements.csv"),
        "friction_angle": 25,
        "interface_friction_angle": 20,
    }
    parameters = inspect.signature(function).parameters
    required = {key: value for key, value in usable.items() if key in parameters}
    answers = [(key, refusal(function, required | {key: value})) for key, value in wrong_calls(function, study)]
    assert answers
    assert [(key, text) for key, text in answers if key not in text] == []
    assert not usable["out"].exists()


def test_a_path_in_place_of_a_study_says_how_to_load_it():
    with pytest.raises(pilenet.InputError, match=r"study is 'a\.toml'; it must be a study, as pilenet\.load_study"):
        pilenet.solve("a.toml")


def test_compare_gives_the_json_of_its_command():
    printed = json.loads(cli("compare", EXAMPLE, "--set", "spacing=2.4", "--json").out)
    assert pilenet.compare(pilenet.load_study(EXAMPLE), spacing=2.4).to_dict() == printed


@pytest.mark.slow
def test_sensitivity_gives_the_json_of_its_command():
    printed = json.loads(cli("sensitivity", EXAMPLE, "--samples", "512", "--json").out)
    assert pilenet.sensitivity(pilenet.load_study(EXAMPLE), samples=512).to_dict() == printed


def test_read_layers_gives_the_layers_of_its_command_and_a_study_takes_them_back(study):
    frame = pilenet.read_layers(LAYERS)
    assert frame.equals(pd.DataFrame(json.loads(cli("layers", LAYERS, "--json").out)))
    assert frame.attrs["units"]["modulus"] == "MPa"
    assert frame.attrs["origins"][0] == "paper_site-layers.csv, row 2"
    assert any("default" in note for note in frame.attrs["notes"])
    assert study.updated(site={"layers": frame}).resolved() == study.resolved()


def test_a_notebook_shows_a_name_as_typed(study):
    assert "ch. &lt;12 km" in study.updated(name="ch. <12 km")._repr_html_()
