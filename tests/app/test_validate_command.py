import json

import pytest
from matplotlib.image import imread

from pilenet.cli import main
from pilenet.solvers.single_pile import effective_length


@pytest.mark.slow
def test_each_paper_is_given_with_its_assumptions_and_faults(capsys):
    assert main(["validate", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    models = [paper["model"] for paper in report["papers"]]
    assert models == ["jiang2019", "cushioned_raft", "effective_length", "tip_resistance", "negative_friction"]
    rows = {(row["case"], row["quantity"]): row for paper in report["papers"] for row in paper["rows"]}

    force = rows["layered", "max_axial_force"]
    assert (force["measured"], force["printed"], round(force["ours"], 1)) == (978.5, 1197, 1689.7)
    assert [round(force[f"percent_above_{other}"], 1) for other in ("measured", "printed")] == [72.7, 41.2]
    site = rows["piled_embankment, geogrid 1500 kN/m", "settlement"]
    assert (site["measured"], site["printed"]) == (265, 283.8)
    smooth_tip = rows["δ 0°", "tip_resistance"]
    # The paper's value is too high by 2·c·cot φ.
    assert smooth_tip["printed"] - smooth_tip["tolerances"][0]["value"] == pytest.approx(103.92, abs=0.005)
    for row in (force, site, smooth_tip):
        assert row["verdict"] == "not reproduced" and row["assumed"] and row["remark"]

    (ratios,) = (row for row in report["finite_elements"]["unseen"] if row["output"] == "settlement")
    keys = ("cases", "median", "p10", "p90", "over_20_percent_low")
    assert [round(ratios[key], 2) for key in keys] == [89, 1.02, 0.91, 1.09, 1]

    assert main(["validate"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert all(row[key] in text for row in (force, site, smooth_tip) for key in ("case", "assumed", "remark"))


@pytest.mark.slow
def test_json_has_the_rows_and_names_the_figures_drawn(capsys, tmp_path):
    folder = tmp_path / "new" / "figures"
    assert main(["validate", "--json", "--out", str(folder)]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["passed"] and len(report["papers"]) == 5
    first = report["papers"][0]["rows"][0]
    assert (first["measured"], first["printed"], round(first["percent_above_measured"])) == (265, 283.8, 19)
    medians = {(row["model"], row["output"]): row["median"] for row in report["finite_elements"]["unseen"]}
    # From a separate float64 solution of the model.
    assert medians["piled_embankment", "stress_ratio"] == pytest.approx(1.01, abs=0.01)
    assert medians["piled_embankment", "geogrid_tension"] == pytest.approx(1.28, abs=0.01)
    assert sorted(report["figures"]) == sorted(map(str, folder.iterdir()))
    assert len(report["figures"]) == 12
    assert all(imread(path).std() > 0.05 for path in report["figures"])


@pytest.mark.slow
def test_a_model_that_drifts_fails_the_validation(capsys, monkeypatch):
    monkeypatch.setitem(effective_length.COEFFICIENTS, "published", 5.7)
    assert main(["validate"]) == 1
    capsys.readouterr()
    assert main(["validate", "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    failed = {paper["model"] for paper in report["papers"] for row in paper["rows"] if not row["passed"]}
    assert report["passed"] is False and failed == {"effective_length"}


@pytest.mark.slow
def test_a_file_in_place_of_the_folder_is_refused(capsys, tmp_path):
    (tmp_path / "taken").touch()
    assert main(["validate", "--out", str(tmp_path / "taken")]) == 2
    assert "is a file; name a folder" in capsys.readouterr().err
