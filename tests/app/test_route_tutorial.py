"""docs/route-tutorial.md, followed to the letter: its commands and its Python are run, and what it shows is checked."""

import io
import json
import re
import shlex
from contextlib import chdir, redirect_stdout
from pathlib import Path

import pytest
from study_files import cli

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[2] / "docs" / "route-tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The answer, and each block of output on the page with what the step before it printed."""
    folder, outputs, printed = tmp_path_factory.mktemp("route"), [], ""
    with chdir(folder):
        for kind, block in re.findall(r"^```(\w+)\n(.*?)^```$", PAGE, re.DOTALL | re.MULTILINE):
            if kind == "sh":
                ran = cli(*shlex.split(block)[1:])
                assert ran.status == 0, ran.err
                printed = ran.out
            elif kind == "python":
                with redirect_stdout(io.StringIO()) as text:
                    exec(block, {})
                printed = text.getvalue()
            else:
                outputs.append((block, printed))
    return json.loads((folder / "runs" / "route" / "schedule.json").read_bytes()), outputs


def test_each_step_prints_the_lines_shown(followed):
    assert len(followed[1]) == 3
    for shown, printed in followed[1]:
        lines = [line.split() for line in printed.splitlines()]
        assert [line for line in shown.splitlines() if line.split() not in lines] == [], printed


def test_the_schedule_is_as_the_page_says(followed):
    answer = followed[0]
    rows = [
        (zone["zone"], zone["chainage"], *(f"{zone['design'][name]:g}" for name in ("pile_length", "spacing")))
        + (round(zone["settlement"]), round(zone["settlement_limit"]), zone["governs"][0])
        for zone in answer["zones"]
    ]
    shown = re.findall(r"^\| (\d.*) \|$", PAGE, re.MULTILINE)
    assert len(shown) == 3 and set(shown) <= {" | ".join(map(str, row)) for row in rows}
    assert f"{answer['saving'] / 1e6:.1f} million CNY more" in PAGE
    assert f"came to {(answer['total_cost'] - answer['cost_of_changes']) / 1e6:.1f} million" in PAGE
    assert not any("edge of its range" in warning for warning in answer["warnings"])
