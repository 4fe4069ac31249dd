"""docs/tutorial.md, followed to the letter: its files are saved, its commands run, and what it shows is checked."""

import re
import shlex
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from study_files import cli

import pilenet

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The folder, and each block of output on the page with what the command before it printed."""
    folder, outputs, ran = tmp_path_factory.mktemp("tutorial"), [], None
    with chdir(folder):
        for before, kind, block in re.findall(r"(.*?)^```(\w+)\n(.*?)^```$", PAGE, re.DOTALL | re.MULTILINE):
            if kind == "sh":
                for program, *arguments in map(shlex.split, block.splitlines()):
                    ran = cli(*arguments)
                    assert (program, ran.status) == ("pilenet", 0), ran.err
            elif kind == "text":
                outputs.append((block, ran.out + ran.err))
            else:
                Path(re.search(r"Save \w+ as `(.+?)`", before)[1]).write_text(block, encoding="utf-8")
    return folder, outputs


def words_by_line(text):
    return [line.split() for line in text.splitlines()]


def test_the_commands_print_every_line_shown(followed):
    _, outputs = followed
    assert len(outputs) == PAGE.count("```text") > 0
    for shown, printed in outputs:
        assert [line for line in words_by_line(shown) if line not in words_by_line(printed)] == [], printed


def test_the_first_guess_fails_on_settlement_capacity_and_slope(followed):
    guess = cli("solve", followed[0] / "approach.toml", "--json").json
    assert guess["pile_length"] == 15 and guess["highest_settlement"] > 75 and guess["highest_residual_settlement"] > 20
    assert guess["pile_capacity_utilisation"] > 1 and guess["slope_utilisation"] > 1


def test_the_best_design_settles_as_the_page_says(followed):
    best = ("solve", followed[0] / "approach.toml", "--json", "--set", "pile_length=22.5", "--set", "spacing=2.4")
    best += ("--set", "geogrid_stiffness=3000")
    found, rows = cli(*best).json, cli(*best, "--by-layer").json
    settlements = [found[name] for name in ("highest_settlement", "highest_residual_settlement", "settlement")]
    assert [*map(round, (*settlements, rows[1]["compression"], rows[-1]["compression"]))] == [72, 11, 56, 32, 30]
    assert cli(*best, "--set", "modulus_factor=0.8").json["highest_settlement"] > 75


def test_the_report_has_the_steps_shown(followed):
    report = (followed[0] / "runs" / "approach" / "report.html").read_text(encoding="utf-8")
    steps = re.search('id="check-pile_capacity".*?</table>', report, re.DOTALL)[0]
    cells = [re.findall("<td.*?</td>", row) for row in steps.split("<tr>")[2:]]
    rows = [
        [re.sub("<[^>]*>", "", cell) for cell in (symbol, source.partition("<small>")[2], value)]
        for symbol, _, source, value in cells
    ]
    rows[-1][0] = "Utilisation"
    shown = [line.strip("| ").split(" | ") for line in PAGE.splitlines() if line.startswith("| ")][1:]
    assert shown and [row for row in shown if row not in rows] == []
    assert "Governing case: BH2" in steps and 'id="limit"' in report


def test_the_workbook_has_the_feasible_designs(followed):
    feasible = pilenet.open_results(followed[0] / "runs" / "approach").query("feasible", sort="cost")
    assert pd.read_excel(followed[0] / "feasible.xlsx")["design"].tolist() == feasible["design"].tolist() != []
