"""docs/parametric.md, followed to the letter."""

import json
import re
import shlex
from contextlib import chdir
from pathlib import Path

import pytest
import xarray as xr
from study_files import cli

PAGE = (Path(__file__).parents[2] / "docs" / "parametric.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_tutorial_gives_its_figures_and_they_show_the_optima_of_the_run(tmp_path):
    names = {}
    with chdir(tmp_path):
        for kind, block in re.findall(r"^```(\w+)\n(.*?)^```$", PAGE, re.DOTALL | re.MULTILINE):
            if kind == "sh":
                for line in block.splitlines():
                    ran = cli(*shlex.split(line)[1:])
                    assert ran.status == 0, ran.err
            elif kind == "python":
                exec(block, names)
            else:
                assert block in ran.out
    assert all((tmp_path / name).stat().st_size > 5000 for name in re.findall(r"--(?:out|export) (\S+)", PAGE))
    answer = json.loads((tmp_path / "runs" / "parametric" / "best.json").read_bytes())
    optima = {each["conditions"]["fill_height"]: each["best"]["cost"] for each in answer["optima"]}
    drawn = dict(names["figure"].axes[0].lines[0].get_xydata())
    assert drawn.pop(2.5) < optima[3] and drawn == pytest.approx(optima, rel=1e-12)
    assert answer["buildable"]["feasible"]
    assert xr.load_dataset(tmp_path / "all.nc").fill_height.values.tolist() == [2.5, *optima]
