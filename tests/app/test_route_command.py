"""`pilenet route`, its files and its report."""

import json
import re

import pandas as pd
import pytest
from route_cases import SECTIONS, route_study
from study_files import cli

import pilenet
from pilenet.pipelines.report import route as route_report
from pilenet.results.report.page import render
from pilenet.studies.writer import study_text

pytestmark = pytest.mark.slow

BRIDGE = {"name": "=桥<b>", "from": "K1+300", "to": "K1+360", "residual_settlement": 110, "grade": 0.004}
ONE_FAILS = [SECTIONS[0], SECTIONS[1] | {"residual_settlement_max": 2}, SECTIONS[2]]


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    """The folder and the run of a route whose middle section has no design."""
    folder = tmp_path_factory.mktemp("route")
    study = route_study(folder, ONE_FAILS, {"structures": [BRIDGE], "common": ["pile_diameter"], "change_cost": 100})
    (folder / "road.toml").write_text(study_text(study), "utf-8")
    return folder, cli("route", folder / "road.toml", "--out", folder / "out", "--json")


def test_a_section_with_no_design_is_named_and_the_status_is_3(designed):
    folder, ran = designed
    assert ran.status == 3 and "no feasible design at K1+100–K1+180" in ran.err
    assert ran.json == json.loads((folder / "out" / "schedule.json").read_bytes())
    assert {"total_cost", "zones", "sections", "quantities", "proven"} <= ran.json.keys()
    assert [(zone["from"], zone["to"]) for zone in ran.json["zones"]][0] == (1000, 1100)
    assert ran.json["sections"][1]["governs"] == "residual_settlement"


def test_run_does_the_same_and_prints_the_schedule(designed):
    folder, first = designed
    ran = cli("run", folder / "road.toml", "--out", folder / "out")
    assert ran.status == 3 and f"Cost {first.json['total_cost']:,.0f} CNY for 220 m" in ran.out
    assert re.search(r"K1\+100–K1\+180 +ZK2 .* residual_settlement <= 2 mm: \d", ran.out)


def test_the_terminal_keeps_quantities_and_grades_behind_verbose(designed):
    arguments = ("route", designed[0] / "road.toml", "--out", designed[0] / "out")
    brief, verbose = cli(*arguments).out, cli(*arguments, "--verbose").out
    assert "Not checked: " in brief and "Quantities and cost" not in brief and "Quantities and cost" in verbose


def test_a_zone_that_softer_ground_would_fail_is_warned_of(tmp_path):
    answer = pilenet.route(route_study(tmp_path, [SECTIONS[0] | {"residual_settlement_max": 60}])).to_dict()
    assert answer["zones"][0]["settlement"] > 0.8 * 60
    assert any("20 % lower, this design fails residual_settlement <= 60 mm" in text for text in answer["warnings"])


def test_the_report_gives_shared_inputs_once_and_a_sections_own_with_their_row(tmp_path):
    sections = [SECTIONS[0] | {"fill_height": 3}, SECTIONS[1] | {"fill_height": 4.5}]
    study = route_study(tmp_path, sections, {"common": ["pile_diameter"], "change_cost": 0})
    page = render(route_report.compose(pilenet.route(study).schedule, "en"))
    shared, first, second = re.split(r'<section id="zone-\d" ', page)
    assert page.count("Defaults used") == shared.count("Defaults used") == 1 and shared.count(">Soil layers") == 2
    assert re.search(r"Pile diameter.*chosen for the whole route", shared)
    assert re.search(r"row 1 of ..route.sections.*fill height 3 m", first)
    assert re.search(r"row 2 of ..route.sections.*fill height 4.5 m", second) and "--at K1+140" in second


def test_a_dry_run_lists_the_sections_as_cut_and_writes_nothing(designed):
    ran = cli("route", designed[0] / "road.toml", "--out", designed[0] / "dry", "--dry-run")
    assert ran.status == 0 and "K1+290–K1+300" in ran.out and not (designed[0] / "dry").exists()


def test_the_workbook_has_the_answer_as_numbers(designed):
    folder, ran = designed
    sheets = pd.read_excel(folder / "out" / "schedule.xlsx", sheet_name=None, engine="openpyxl")
    costs = {name: sheets[name]["Cost (CNY)"].dropna().tolist() for name in ("schedule", "sections", "quantities")}
    assert costs["schedule"] == pytest.approx([zone["cost"] for zone in ran.json["zones"]])
    bill = ran.json["bill"]
    assert costs["quantities"][-3:] == pytest.approx([bill["total_cost"], ran.json["total_cost"], bill["difference"]])
    assert sum(costs["sections"]) == pytest.approx(sum(costs["schedule"]))
    assert sheets["sections"]["Limit set by"].iloc[-1] == BRIDGE["name"] and len(sheets["no design"]) == 1
    assert set(sheets["boreholes"]["Borehole"]) == {"ZK1", "ZK2", "ZK3"} and "layers" not in sheets


def test_the_report_opens_on_the_long_section_and_every_link_has_its_anchor(designed):
    folder, ran = designed
    page = (folder / "out" / "report.html").read_text("utf-8")
    assert re.search(r'<figure id="([^"]*)', page)[1] == "figure-long-section" and "<b>" not in page
    anchors = re.findall(r'<(?:section|h\d|figure) id="([^"]*)"', page)
    assert len(anchors) == len(set(anchors)) and set(re.findall(r'<a href="#([^"]*)"', page)) <= set(anchors)
    assert all(f"zone-{zone['zone']}" in anchors for zone in ran.json["zones"])


@pytest.mark.parametrize(
    "sections", [ONE_FAILS, ONE_FAILS[1:2], [SECTIONS[0], SECTIONS[1] | {"borehole": "ZK3", "fill_height": 5}]]
)
def test_a_chinese_report_has_nothing_untranslated(tmp_path, monkeypatch, sections):
    monkeypatch.setitem(route_report._ROOM, route_report.FULL_WIDTH, (1, 1))
    study = route_study(
        tmp_path, sections, {"structures": [BRIDGE | {"grade": 1e-5, "step": 50}], "common": ["pile_diameter"]}
    )
    document = route_report.compose(pilenet.route(study).schedule, "zh")
    assert "桩端" in render(document) and document.language.untranslated == set()
