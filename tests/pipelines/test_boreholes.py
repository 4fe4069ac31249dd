"""`borehole` as an input: set, swept and named."""

import json

import numpy as np
import pandas as pd
import pytest
from study_files import NO_CHECKS, cli, write_study

import pilenet

pytestmark = pytest.mark.slow

# Two, three and two layers. BH2's sand has no shaft friction where `blank` is used.
LOGS = """borehole,thickness (m),unit_weight (kN/m3),modulus (MPa),friction_angle,su (kPa),qsik (kPa),qpk (kPa)
BH1,14,17.5,3,20,25,25,0
BH1,36,19.5,25,33,,70,3500
BH2,3,18.5,5,22,35,30,0
BH2,17,17,2,18,22,20,0
BH2,30,19.5,20,32,,{blank},3000
BH3,10,17.5,3.5,20,30,25,0
BH3,40,19.5,30,34,,75,4000
"""
HOLES = ["BH2", "BH1", "BH3"]
CHOICES = {"cap_width": [1.0, 1.4], "spacing": [1.8, 2.2, 2.6], "pile_length": [14, 18, 22, 26, 30]}


def study_file(folder, changes=None, blank=65, **tables):
    (folder / "logs.csv").write_text(LOGS.format(blank=blank))
    site = {"layers": "logs.csv", "borehole": "BH1", "water_depth": 1.0}
    given = {"site": site, "sweep": CHOICES, "targets": {"settlement": {"max": 100}}, "checks": {"face": False}}
    return write_study(folder, changes, **given | tables)


def test_a_borehole_that_is_set_is_read_and_named(tmp_path):
    path = study_file(tmp_path)
    study = pilenet.load_study(path)
    alone = [pilenet.solve(study.updated(site={"borehole": hole}))["settlement"].item() for hole in HOLES]
    together = pilenet.solve(study, borehole=HOLES)
    assert together["settlement"].values.tolist() == alone and together["borehole"].values.tolist() == HOLES
    assert len(set(alone)) == 3 and pilenet.solve(study, borehole="BH3")["borehole"] == "BH3"
    answer = cli("solve", path, "--set", "borehole=BH2", "--json").json
    assert (answer["borehole"], answer["settlement"]) == ("BH2", pytest.approx(alone[0]))
    assert cli("solve", path, "--json").json["borehole"] == "BH1"
    assert "BH3" in cli("optimize", path, "--set", "borehole=BH3").out
    assert "BH9" in (ran := cli("solve", path, "--set", "borehole=BH9")).err and ran.status == 2


def test_a_sweep_of_boreholes_needs_no_file_and_gives_each_its_own_optimum(tmp_path):
    path = study_file(tmp_path, sweep=CHOICES | {"borehole": HOLES})
    study, ran = pilenet.load_study(path), cli("run", path, "--out", tmp_path / "out")
    saved = json.loads((tmp_path / "out" / "best.json").read_text("utf-8"))
    assert ran.status == 0 and [each["conditions"]["borehole"] for each in saved["optima"]] == HOLES
    for each in saved["optima"]:
        alone = pilenet.optimize(study, **each["conditions"]).best
        assert each["best"] == {name: None if value == np.inf else value for name, value in alone.items()}
    assert pilenet.optimize(study).optima["cost"].tolist() == [each["best"]["cost"] for each in saved["optima"]]
    rows = pilenet.open_results(tmp_path / "out").query()
    assert (
        saved["best"]["cost"] == rows.groupby(list(CHOICES)).filter(lambda each: each["feasible"].all())["cost"].min()
    )
    for hole, part in rows.groupby("borehole", observed=True):
        solved = pilenet.solve(study, borehole=hole, **{name: part[name].to_numpy() for name in CHOICES})
        assert part["feasible"].tolist() == solved["feasible"].values.tolist()
        assert part["settlement"].to_numpy() == pytest.approx(solved["settlement"].values, rel=1e-5)
    dearer = study_file(
        tmp_path, {"costs.pile_each": 300, "checks.workmanship_factor": 0.7}, sweep=CHOICES | {"borehole": HOLES}
    )
    assert cli("query", tmp_path / "out", "--study", dearer, "--export", tmp_path / "rows.parquet").status == 0
    repriced = pd.read_parquet(tmp_path / "rows.parquet")
    fresh = pilenet.sweep(pilenet.load_study(dearer), tmp_path / "fresh", progress=False).query()
    assert repriced["pile_capacity_utilisation"].tolist() == pytest.approx(fresh["pile_capacity_utilisation"].tolist())
    (tmp_path / "logs.csv").unlink()
    assert cli("report", tmp_path / "out", "--lang", "zh").status == 0
    assert cli("report", tmp_path / "out", "--set", "borehole=BH3", "--out", tmp_path / "one").status == 0


def test_a_sweep_by_ground_tables_keeps_the_boreholes_apart(tmp_path):
    sweep = {"geogrid_stiffness": {"from": 500, "to": 6000, "count": 60}, "borehole": HOLES}
    sweep |= {"cap_width": {"from": 0.7, "to": 1.4, "count": 60}}
    study = pilenet.load_study(study_file(tmp_path, sweep=sweep, checks=NO_CHECKS))
    rows = pilenet.sweep(study, tmp_path / "out", progress=False).query()[::97]
    solved = pilenet.solve(study, **{name: rows[name].tolist() for name in sweep})
    assert rows["settlement"].to_numpy() == pytest.approx(solved["settlement"].values, rel=2e-3)


def test_missing_data_is_found_in_each_borehole(tmp_path):
    study = pilenet.load_study(study_file(tmp_path, blank="", sweep=CHOICES | {"borehole": ["BH1", "BH2", "BH3"]}))
    with pytest.raises(pilenet.InputError, match="In BH2: .*layer 3"):
        pilenet.optimize(study)
    design = {"borehole": HOLES, "pile_length": 30, "spacing": 2.6, "cap_width": 1.4}
    assert pilenet.solve(study, **design)["feasible"].values.tolist() == [False, True, True]
    assert pilenet.solve(pilenet.load_study(study_file(tmp_path)), **design)["feasible"].all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sweep.borehole": HOLES, "inputs.layer2_qsik": 40}, "layer2_qsik names a layer"),
        ({"sweep.borehole": HOLES, "sweep.layer2_modulus": [2, 3]}, "layer2_modulus names a layer"),
        ({"envelope.borehole": HOLES, "inputs.layer2_qsik": 40}, "layer2_qsik names a layer"),
        ({"sweep.borehole": HOLES, "uncertainty.layer2_modulus": {"distribution": "normal", "cov": 0.1}}, "their own"),
        ({"sweep.borehole": HOLES, "envelope.borehole": HOLES}, "in one place"),
        ({"search.borehole": HOLES}, "no design can choose its borehole"),
        ({"sweep.borehole": ["BH1", "BH9"]}, "BH9"),
        ({"sweep.borehole": [1, 2]}, "IDs in quotes"),
        ({"inputs.borehole": "BH2"}, "give it once"),
    ],
)
def test_what_would_mix_up_boreholes_is_refused(tmp_path, changes, message):
    with pytest.raises(pilenet.InputError, match=message):
        pilenet.load_study(study_file(tmp_path, changes))


def test_a_layers_input_does_not_follow_a_study_to_another_borehole(tmp_path):
    (tmp_path / "sections.csv").write_text("from,to,borehole\n0,50,BH1\n50,100,BH2\n")
    path = study_file(tmp_path, {"inputs.layer2_qsik": 40}, route={"sections": "sections.csv"})
    for arguments in (["route", "--out", tmp_path / "out"], ["solve", "--set", "borehole=BH2"]):
        ran = cli(arguments[0], path, *arguments[1:])
        assert ran.status == 2 and "layer2_qsik names a layer" in ran.err
    assert cli("solve", study_file(tmp_path), "--set", "borehole=BH2", "--set", "layer3_qsik=40").status == 0
