"""Files that are handed on name no folder, and inputs stay protected without one."""

import json
import tomllib
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest
import tomli_w
from platforms import posix_only
from study_files import cli, write_study

import pilenet
from pilenet.results.store.fingerprints import digest
from pilenet.studies.examples import write_example
from pilenet.studies.writer import study_text

USER = "li-wei"
CASES = {"sweep": None, "sample": {"method": "table", "file": "cases.csv"}}
OFF_ITS_STEPS = {"spacing": {"from": 2, "to": 2.5, "step": 0.3}}  # draws a warning that names the study's file


@pytest.fixture
def home(tmp_path):
    (home := tmp_path / USER).mkdir()
    (home / "cases.csv").write_text("spacing,pile_length\n2,20\n2.2,22\n")
    return home


def naming_the_user(folder):
    def content(file):
        if not zipfile.is_zipfile(file):
            return file.read_bytes()
        with zipfile.ZipFile(file) as archive:
            return b"".join(map(archive.read, archive.namelist()))

    return [file.name for file in folder.rglob("*") if file.is_file() and USER.encode() in content(file)]


def export_and_report(store, out):
    for name in ("a.xlsx", "a.nc") if find_spec("h5py") else ("a.xlsx",):
        assert cli("query", store, "--export", out / name).status == 0
    assert cli("report", store, "--out", out, "--figures", "svg").status == 0
    assert USER not in str(pilenet.open_results(store).to_xarray().attrs)


@pytest.mark.slow
def test_a_store_and_all_that_is_made_of_it_name_no_folder(home):
    cluster = {"prologue": [f"source /home/{USER}/env"]}
    study, out = write_study(home, **CASES, search=OFF_ITS_STEPS, cluster=cluster), home / "out"
    assert cli("sweep", study, "--out", out, "--local").status == 0
    export_and_report(out, out)
    assert cli("optimize", study, "--out", out, "--export", out / "best.xlsx").status in (0, 3)
    assert "study.toml, [search] spacing: steps" in (out / "manifest.json").read_text("utf-8")
    assert not naming_the_user(out)


@pytest.mark.slow
def test_the_folders_in_an_earlier_releases_store_are_not_passed_on(home, tmp_path):
    store, out = home / "store", tmp_path / "out"
    pilenet.sweep(pilenet.load_study(write_study(home, **CASES, search=OFF_ITS_STEPS)), store)
    text = (store / "manifest.json").read_text("utf-8")
    for name in ("study.toml", "cases.csv"):
        text = text.replace(name, rf"C:\\Users\\{USER}\\{name}")
    content = {key: value for key, value in json.loads(text).items() if key != "checksum"}
    (store / "manifest.json").write_text(json.dumps(content | {"checksum": digest(content)}))
    out.mkdir()
    export_and_report(store, out)
    assert "do not land on" in (out / "report.html").read_text("utf-8") and not naming_the_user(out)
    assert "may be an input" in cli("query", store, "--export", home / "cases.csv").err


@pytest.mark.slow
def test_a_routes_folder_names_no_other(home):
    study = write_example("route", home)[0]
    tables = tomllib.loads(study.read_text("utf-8"))
    tables["route"].pop("structures", None)
    study.write_text(tomli_w.dumps(tables), "utf-8")
    sections = home / "route-sections.csv"
    sections.write_text("\n".join(sections.read_text("utf-8").splitlines()[:2]), "utf-8")
    assert cli("route", study, "--out", home / "out").status == 0 and not naming_the_user(home / "out")


@pytest.mark.slow
def test_a_calibrated_study_names_no_folder(home):
    study, measured, _ = write_example("calibration", home)
    tables = tomllib.loads(study.read_text("utf-8"))
    tables.pop("sweep", None)
    study.write_text(tomli_w.dumps(tables | {"sample": CASES["sample"]}), "utf-8")
    measured.write_text("settlement,settlement_error\n400,0.1\n")
    assert cli("calibrate", study, measured, "--out", home / "out" / "new.toml").status == 0
    text = (home / "out" / "new.toml").read_text("utf-8")
    assert '"../cases.csv"' in text and measured.name + "," in text and USER not in text


def test_a_study_written_outside_the_home_folder_finds_its_files_without_naming_it(home, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    (copy := tmp_path / "copy.toml").write_text(
        study_text(pilenet.load_study(write_study(home, **CASES)), (), tmp_path)
    )
    assert USER not in copy.read_text() and Path(pilenet.load_study(copy).sample.file) == home / "cases.csv"


@posix_only
def test_an_input_is_protected_from_any_folder_and_behind_a_link(home, tmp_path):
    (home / "cases.csv").rename(real := tmp_path / "real.csv")
    (home / "cases.csv").symlink_to(real)
    pilenet.sweep(pilenet.load_study(write_study(home, **CASES)), home / "out")
    (home / "study.toml").unlink()
    for path in (real, home / "cases.csv"):
        assert "may be an input" in cli("query", home / "out", "--export", path).err
