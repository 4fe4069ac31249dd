"""A folder's files agree with each other, whatever its name and whatever ran in it before."""

import errno
import json
import logging
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import filelock
import pytest
from study_files import NO_CHECKS, cli, write_study

import pilenet
from pilenet.pipelines.report import build

OTHER_COSTS = {"pile_each": 1, "cap_per_m3": 0}
TABLES = {"sweep": {"spacing": [2.0, 2.5], "pile_length": [28, 32]}, "checks": NO_CHECKS, "targets": None}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def quick_report(monkeypatch):
    """A report that is only its design."""
    monkeypatch.setattr(build, "compose", lambda subject, lang: subject.design.inputs)
    monkeypatch.setattr(build, "render", json.dumps)


def study(**tables):
    return write_study(Path(), **(TABLES | tables))


def answer():
    return json.loads(Path("out/best.json").read_text("utf-8"))


def answer_files():
    return [name for name in ("best.json", "report.html") if Path("out", name).exists()]


def test_a_change_of_what_is_minimised_removes_the_old_answer(quick_report):
    cli("run", study(), "--out", "out")
    assert cli("sweep", study(), "--out", "out").status == 0 and len(answer_files()) == 2
    ran = cli("sweep", study(minimize="settlement"), "--out", "out")
    assert ran.status == 0 and "Removed" in ran.err and not answer_files()


def test_an_infeasible_run_leaves_no_old_winner(quick_report):
    assert cli("optimize", study(), "--out", "out").status == 0
    assert cli("run", study(targets={"settlement": {"max": 1}}), "--out", "out").status == 3
    assert answer()["best"] is None


@pytest.mark.parametrize(("tables", "left"), [({}, ["best.json"]), ({"costs": OTHER_COSTS}, [])])
def test_a_sweep_keeps_a_searchs_answer_only_to_its_own_study(tables, left):
    cli("optimize", study(), "--out", "out")
    assert cli("sweep", study(**tables), "--out", "out").status == 0 and answer_files() == left


@pytest.mark.parametrize("tables", [{"costs": OTHER_COSTS}, {"minimize": "settlement"}])
def test_a_search_of_another_study_is_kept_out_of_a_store(quick_report, tables):
    cli("run", study(), "--out", "out")
    before = answer()
    ran = cli("optimize", study(**tables), "--out", "out")
    assert ran.status == 2 and "different study" in ran.err and answer() == before


def test_best_json_and_the_report_never_name_two_designs(quick_report):
    cli("run", study(), "--out", "out")
    assert cli("optimize", study(), "--out", "out").status == 0 and len(answer_files()) == 2
    cli("optimize", study(search={"spacing": [2.2], "pile_length": [30]}), "--out", "out")
    assert answer_files() == ["best.json"] and answer()["best"]["spacing"] == 2.2
    cli("report", "out")
    assert answer()["best"]["spacing"] == json.loads(Path("out/report.html").read_text())["spacing"] == 2.5


def test_run_holds_its_folder_until_it_has_reported(quick_report, monkeypatch):
    other = study(file="other.toml", costs=OTHER_COSTS)
    monkeypatch.setattr(build, "render", lambda _: cli("sweep", other, "--out", "out", "--overwrite").err)
    assert cli("run", study(), "--out", "out").status == 0
    assert "another sweep is running" in Path("out/report.html").read_text()


def test_a_store_that_is_replaced_during_its_report_gets_none(quick_report, monkeypatch):
    cli("sweep", study(), "--out", "out")
    other = study(costs=OTHER_COSTS)
    monkeypatch.setattr(build, "render", lambda _: cli("sweep", other, "--out", "out", "--overwrite").err)
    assert cli("report", "out").status == 2 and not answer_files()


def test_a_tilde_is_the_home_folder_unless_a_folder_has_that_name(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert cli("sweep", study(), "--out=~/x").status == 0 and pilenet.open_results("~/x").complete
    Path("home").rename("~")
    assert "already holds 4" in cli("sweep", study(), "--out=~/x").err
    assert pilenet.open_results("~/x").to_xarray()["settlement"].notnull().all()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
@pytest.mark.slow
def test_a_name_that_is_not_utf8_harms_no_store(monkeypatch):
    # pytest-xdist cannot send a captured log that holds such a name.
    monkeypatch.setattr(logging.getLogger("pilenet"), "propagate", False)
    folder = Path(os.fsdecode(b"caf\xe9"))
    folder.mkdir()
    path, out = write_study(folder, file=f"{folder}.toml", name=None, **TABLES), folder / "out"
    assert cli("run", path, "--out", out).status == 0
    assert "already holds 4" in cli("sweep", path, "--out", out).err
    assert len(cli("query", out, "--study", path, "--format", "json").json) == 4
    for name in ("a.xlsx", "a.nc") if find_spec("h5py") else ("a.xlsx",):
        assert cli("query", out, "--export", folder / name).status == 0
    assert pilenet.open_results(out).to_xarray()["settlement"].notnull().all()


def test_a_nul_in_a_path_is_bad_input():
    for ran in (cli("sweep", study(), "--out", "a\0b"), cli("query", "a\0b"), cli("solve", "a\0b")):
        assert ran.status == 2 and "NUL" in ran.err
    assert cli("sweep", study(sweep=None, sample={"method": "table", "file": "a\0b"})).status == 2
    with pytest.raises(pilenet.InputError, match="NUL"):
        pilenet.open_results("a\0b")


def test_a_nul_in_a_studys_name_does_no_harm(quick_report):
    assert cli("run", study(name="a\0b")).status == 0
    assert cli("query", "runs/a_b", "--export", "a.xlsx").status == 0


@pytest.mark.parametrize("name", ["desktop.ini", "Desktop.ini", "Thumbs.db", ".DS_Store", "._out", ".directory"])
def test_what_a_file_manager_leaves_does_not_make_a_folder_foreign(name):
    Path("out").mkdir()
    Path("out", name).write_text("kept")
    assert cli("sweep", study(), "--out", "out").status == 0 and Path("out", name).read_text() == "kept"


@pytest.mark.filterwarnings("ignore:flock not supported")
def test_a_lock_left_on_a_disk_without_locks_is_named(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    Path("out").mkdir()
    with filelock.SoftFileLock("out/.lock"):
        ran = cli("sweep", study(), "--out", "out")
    assert ran.status == 2 and re.search(r"delete \S*out/\.lock", ran.err)
    assert cli("sweep", study(), "--out", "out").status == 0
