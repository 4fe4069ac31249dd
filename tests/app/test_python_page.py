"""The Python of docs/interface.md, run as a notebook would run it."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "interface.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_page_runs_and_gives_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    figure, made = plt.figure(), {}
    for block in re.findall(r"^```python\n(.*?)^```$", PAGE, re.DOTALL | re.MULTILINE):
        exec(block, made)
    plt.close(figure)
    assert [list(line.get_xdata()) for line in figure.axes[0].lines] == [list(range(18, 31))] * 3
    assert 0 < len(made["within"]) == int((made["settlement"] < 200).sum())
    assert made["solved"]["settlement"].sizes == {"pile_length": 3, "spacing": 2}
    assert made["extra"] > 0
    assert made["same"].to_dict() == made["higher"].to_dict()
    assert made["ranked"] == ["pile_length", "spacing"]
    for name in ("study", "results", "codes", "effects"):
        assert "<table" in made[name]._repr_html_()
    assert "settlement to pile_length" in repr(made["effects"])
    assert "bs8006" in repr(made["codes"])
