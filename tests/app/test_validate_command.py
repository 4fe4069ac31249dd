import json

import pytest
from matplotlib.image import imread

from pilenet.cli import main
from pilenet.solvers.single_pile import effective_length


@pytest.mark.slow
def test_validate_prints_each_paper_with_its_assumptions_and_faults(capsys):
    assert main(["validate"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for model in ("jiang2019", "cushioned_raft", "effective_length", "tip_resistance", "negative_friction"):
        assert f"{model}: " in text
    assert "layered max_axial_force kN 978.5 1197 1689.7 +72.7 % +41.2 %" in text
    assert "piled_embankment, geogrid 1500 kN/m settlement mm 265 283.8" in text
    assert "settlement piled_embankment 89 1.02 0.91 1.09 1" in text
    assert "Assumed: cap_ratio 0.4" in text
    assert "103.92 kPa too high" in text
    assert "give 1591 to 1789 kN" in text
    assert text.endswith("Every value is within its tolerance.")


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
    assert "Outside tolerance: effective_length (d 0.5 m" in capsys.readouterr().out
    assert main(["validate", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["passed"] is False


@pytest.mark.slow
def test_a_file_in_place_of_the_folder_is_refused(capsys, tmp_path):
    (tmp_path / "taken").touch()
    assert main(["validate", "--out", str(tmp_path / "taken")]) == 2
    assert "is a file; name a folder" in capsys.readouterr().err
