"""A store that the first release wrote. Every release must open it whole; it is never regenerated."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from study_files import cli

import pilenet
from pilenet.solvers.models import MODELS
from pilenet.solvers.quantities import Quantity

FIXTURE = Path(__file__).parents[1] / "data" / "store-format-1"


@pytest.fixture
def store(tmp_path):
    return Path(shutil.copytree(FIXTURE / "store", tmp_path / "moved"))


def test_it_opens_with_every_row_and_column(store):
    assert json.loads((store / "manifest.json").read_text("utf-8"))["format_version"] == 1
    results = pilenet.open_results(store)
    pd.testing.assert_frame_equal(results.to_pandas(), pd.read_parquet(store / "data"))
    dataset = results.to_xarray()
    assert dict(dataset.sizes) == {"pattern": 2, "geogrid_stiffness": 3, "spacing": 2, "pile_length": 4}
    published = dataset.sel(pattern="triangular", geogrid_stiffness=1500, spacing=2, pile_length=14).compute()
    assert published["settlement"].item() == pytest.approx(446.8, rel=0.005)
    assert published["settlement"].attrs["units"] == "mm"
    # The 34 m piles pass the last layer.
    assert cli("info", store, "--json").json["status"] == {"ok": 36, "below_profile": 12}


@pytest.mark.slow
def test_it_is_repriced_and_reported(store, tmp_path):
    (prices := tmp_path / "prices.toml").write_text("[costs]\npile_each = 100\n")
    where = "spacing = 2 and pattern = 'triangular' and pile_length = 14"
    rows = cli("query", store, "--study", prices, "--where", where, "--format", "json").json
    assert [row["cost"] for row in rows] == pytest.approx([100 / (2 * math.sqrt(3))] * 3)
    page = pilenet.report(store).read_text("utf-8")
    assert "Recommended design" in page and "淤泥" in page


@pytest.mark.parametrize("new_inputs", [(), (Quantity("of_a_later_release", "-", "has a default", default=1.0),)])
def test_its_study_resumes_it(store, monkeypatch, new_inputs):
    model = MODELS["unit_cell"]
    monkeypatch.setitem(MODELS, model.name, replace(model, assessment_inputs=(*model.assessment_inputs, *new_inputs)))
    kept, lost = sorted((store / "data").iterdir())
    lost.unlink()
    rows = pilenet.sweep(pilenet.load_study(FIXTURE / "study.toml"), store, progress=False).to_pandas()
    assert kept.read_bytes() == (FIXTURE / "store" / "data" / kept.name).read_bytes()
    # The neutral depth has no stated accuracy.
    expected = pd.read_parquet(FIXTURE / "store" / "data").drop(columns="neutral_depth")
    pd.testing.assert_frame_equal(rows[expected.columns], expected, rtol=0.01)
