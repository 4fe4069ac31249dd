"""`--at`: every section of a route, done again by the command that the route gives."""

import shlex

import pytest
from route_cases import SECTIONS, route_study
from study_files import cli

from pilenet.studies.writer import study_text

pytestmark = pytest.mark.slow

TYPES = [
    {"name": "square 350", "inputs": {"pile_width": 0.35}, "checks": {"basis": "piles_carry_all"}},
    {"name": "PHC", "inputs": {"pile_wall": 0.095}, "costs": {"pile_per_m": 90}},
]


@pytest.fixture
def road(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [SECTIONS[0] | {"pile_type": "square 350"}, SECTIONS[1], SECTIONS[2] | {"pile_type": "PHC"}]
    bridge = {"from": "K1+300", "to": "K1+360", "residual_settlement": 70, "grade": 0.004}
    study = route_study(tmp_path, rows, {"pile_types": TYPES, "structures": [bridge]}, checks={"slope": False})
    (tmp_path / "my road.toml").write_text(study_text(study))
    return "my road.toml"


def test_every_section_is_reproduced_by_its_command(road):
    run = cli("route", road, "--json")
    answer = run.json
    assert run.status == 0 and len(answer["sections"]) == 5
    assert {zone["pile_type"] for zone in answer["zones"]} == {"square 350", "PHC"}
    for section in answer["sections"]:
        solved = cli(*shlex.split(section["command"])[1:], "--json").json
        assert {name: solved[name] for name in section["results"]} == section["results"]
        assert solved["borehole"] == section["borehole"]
    printed, commands = cli("route", road).out, [section["command"] for section in answer["sections"]]
    assert all(zone["command"] in printed and zone["command"] in commands for zone in answer["zones"])


def test_the_report_and_the_cross_section_take_the_section_too(road, tmp_path):
    assert cli("report", road, "--at", "K1+295", "--out", "one.html").status == 0
    page = (tmp_path / "one.html").read_text()
    assert "K1+290–K1+300, PHC" in page and "70 mm" in page
    here, there = (cli("cross-section", road, "--at", at, "--json").json for at in ("K1+050", "1200"))
    assert here["unit_cell"]["settlement"] == cli("solve", road, "--at", "K1+000", "--json").json["settlement"]
    assert there["settlement"] > here["settlement"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--at", "K1+400"], "the nearest is K1+290–K1+300"),
        (["--at", "here"], "is not a chainage"),
        (["--at", "K1+100"], "may take any of the pile types square 350, PHC"),
        (["--at", "K1+100", "--set", "pile_type=PCH"], 'no pile type "PCH"'),
        (["--at", "K1+000", "--set", "pile_type=phc"], 'row 1 gives this section the pile type "square 350"'),
        (["--set", "pile_type=PHC"], "add --at"),
    ],
)
def test_a_place_or_type_that_is_in_doubt_is_refused(road, arguments, cause):
    run = cli("solve", road, *arguments)
    assert run.status == 2 and cause in run.err
