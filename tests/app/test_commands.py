import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from study_files import COMMAND, cli, write_study

import pilenet
from pilenet.cli import COMMANDS
from pilenet.solvers import models
from pilenet.solvers.model import Model
from pilenet.solvers.quantities import Quantity
from pilenet.studies.examples import example_summaries


def test_help_lists_every_command_and_imports_nothing_heavy():
    code = "import sys; from pilenet.cli import build_parser; build_parser().print_help(); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert all(command in printed for command in COMMANDS)
    assert not {"numpy", "pydantic", "numba", "pyarrow", "dask"} & set(printed.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command):
    ran = cli(command, "--help")
    assert ran.status == 0 and f"pilenet {command}" in ran.out


def test_every_public_name_loads():
    assert all(callable(getattr(pilenet, name)) for name in pilenet.__all__)
    assert cli("--version").out == f"pilenet {pilenet.__version__}\n"


@pytest.mark.slow
def test_the_main_example_has_a_million_designs_and_an_optimum_inside_its_ranges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init").status == 0
    ran = cli("run", "embankment.toml")
    results = pilenet.open_results("runs/embankment")
    dataset, best = results.to_xarray(), results.query("feasible", sort="cost", limit=1).iloc[0]
    assert ran.status == 0 and f"cost {best['cost']:.5g} CNY/m², proven cheapest" in ran.out
    assert dataset["cost"].size >= 10**6
    assert set(dataset.dims) == {"pile_length", "cap_ratio", "geogrid_stiffness", "replacement_ratio"}
    for name in dataset.dims:
        assert dataset[name].min() < best[name] < dataset[name].max()
    answer = cli("optimize", "embankment.toml", "--json").json
    assert answer["best"]["cost"] == best["cost"] and set(answer["not_checked"].values()) == {"outside the model"}


@pytest.mark.parametrize("example", example_summaries())
def test_each_example_is_written_whole_and_solves(tmp_path, example):
    assert cli("init", tmp_path / "new", "--example", example).status == 0
    assert cli("solve", tmp_path / "new" / f"{example}.toml", "--json").json["status"] == "ok"


def test_init_never_replaces_an_edited_file(tmp_path):
    assert cli("init", tmp_path).status == cli("init", tmp_path).status == 0
    (tmp_path / "embankment.toml").write_text("edited")
    assert cli("init", tmp_path).status == 2 and (tmp_path / "embankment.toml").read_text() == "edited"
    assert 'Did you mean "embankment"' in cli("init", tmp_path, "--example", "embankmnt").err


def test_solve_prints_one_flat_object_of_inputs_and_outputs(tmp_path):
    path = write_study(tmp_path, {"inputs.crest_width": None})
    design = cli("solve", path, "--json", "--set", "replacement_ratio=0.03", "--set", "pattern=square").json
    expected = pilenet.solve(pilenet.load_study(path), replacement_ratio=0.03, pattern="square")
    assert {name: design[name] for name in expected} == {name: expected[name].item() for name in expected}
    assert (design["fill_height"], design["crest_width"]) == (4, None)
    nested = [name for name, value in design.items() if isinstance(value, dict | list)]
    assert nested == ["needed_strengths", "basis_settings"]
    assert "pile_bending" in design["not_checked"]


def test_an_unbuildable_design_is_an_answer_with_its_reason(tmp_path):
    ran = cli("solve", write_study(tmp_path), "--json", "--set", "spacing=0.9")
    assert (ran.status, ran.json["status"], ran.json["settlement"]) == (0, "caps_overlap", None)
    assert "widen the spacing" in ran.err


@pytest.mark.parametrize("setting", ["spacing", "spacing=", "spacing=wide", "spacing=nan", "spacng=2", "spacing=-2"])
def test_a_bad_setting_is_named(tmp_path, setting):
    ran = cli("solve", write_study(tmp_path), "--set", setting)
    assert ran.status == 2 and f"--set {setting}:" in ran.err


def test_profiles_print_as_csv(tmp_path):
    header, *_, tip = cli("solve", write_study(tmp_path), "--profile").out.splitlines()
    assert header.startswith("depth,slip,friction") and float(tip.split(",")[0]) == pytest.approx(14)


def test_a_studys_name_cannot_lead_out_of_the_runs_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("sweep", write_study(tmp_path, name="../K12+300/左幅")).status == 0
    assert [path.parent.parent for path in Path().rglob("manifest.json")] == [Path("runs")]


def test_an_out_folder_below_a_file_is_bad_input(tmp_path):
    path = write_study(tmp_path)
    ran = cli("sweep", path, "--out", path / "out")
    assert ran.status == 2 and "study.toml" in ran.err


@pytest.mark.slow
def test_output_survives_an_ascii_locale_and_a_closed_pipe(tmp_path):
    cli("sweep", write_study(tmp_path), "--out", tmp_path / "out")
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    sql = "SELECT chr(26729) AS name, * FROM results"
    command = [*COMMAND, "query", tmp_path / "out", "--sql", sql, "--format", "json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment) as process:
        assert "桩".encode() in process.stdout.read(100)
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.slow
def test_a_new_model_needs_only_its_declaration(tmp_path, monkeypatch):
    def solve(batch):
        return {"sag": batch["span"] ** 2 / batch["depth_of_beam"], "status": (0 * batch["span"]).astype("uint8")}

    inputs = (Quantity("span", "m", "span", above=0), Quantity("depth_of_beam", "m", "depth", above=0))
    beam = Model("beam", "a beam", "a test", inputs, (Quantity("sag", "mm", "sag"),), solve)
    monkeypatch.setitem(models.MODELS, "beam", beam)
    path = tmp_path / "beam.toml"
    path.write_text(
        'model = "beam"\nminimize = "depth_of_beam"\ninputs.span = 4\n'
        "sweep.depth_of_beam = { from = 0.1, to = 2, step = 0.1 }\ntargets.sag = { max = 21 }\n"
    )
    assert cli("optimize", path, "--json").json["best"]["depth_of_beam"] == 0.8
    assert cli("run", path, "--out", tmp_path / "out").status == 0
    assert pilenet.open_results(tmp_path / "out").to_xarray()["sag"].sel(depth_of_beam=2).values == 8
    assert "| `sag` | mm | sag |" in cli("models", "beam").out


@pytest.mark.slow
def test_the_answer_fits_one_screen_and_verbose_has_the_rest(tmp_path):
    assert cli("init", tmp_path).status == 0
    path = tmp_path / "embankment.toml"
    path.write_text(
        re.sub(r"(?s)\[sweep\].*?\n\n", "[sweep]\npile_length = [28, 31, 34]\n\n", path.read_text("utf-8")), "utf-8"
    )
    brief, full = cli("run", path, "--out", tmp_path / "out"), cli("optimize", path, "--verbose")
    assert (brief.out + brief.err).count("\n") <= 24  # A progress bar redraws one line.
    for words in ("pile_length", "100 m of route costs", "What governs", "Not checked", "report.html"):
        assert words in brief.out
    assert "Quantities and cost" in full.out and "Quantities and cost" not in brief.out


def test_a_wrong_name_suggests_only_the_nearest_few(tmp_path):
    cli("init", tmp_path)
    error = cli("solve", tmp_path / "embankment.toml", "--set", "length_of_pile=20").err
    assert '"pile_length"' in error and len(error) < 250
