"""What a route keeps in its folder, and what it resumes."""

import json
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from route_cases import SECTIONS, route_study

import pilenet
from pilenet.pipelines import route_job as job
from pilenet.pipelines.route import group_search
from pilenet.solvers.models import MODELS

pytestmark = pytest.mark.slow

ROUTE = {"common": ["pile_diameter"], "change_cost": 2e4}
# Written by the first release with routes. Never regenerate it.
FORMAT_1 = Path(__file__).parents[1] / "data" / "route-format-1"
KILLED_AFTER_TWO_SAVES = """
import os, pickle, sys
import pilenet
from pilenet.pipelines.route.folder import RouteFolder
save, saved = RouteFolder.save, []
def save_then_die(*arguments):
    saved.append(save(*arguments))
    if len(saved) == 2:
        os._exit(9)
RouteFolder.save = save_then_die
pilenet.route(pickle.loads(sys.stdin.buffer.read()), sys.argv[1], workers=1)
"""


@pytest.fixture
def solved(monkeypatch):
    """The fill height of each group of sections that is solved in bulk. No report is written, which saves seconds."""
    heights, evaluate = set(), group_search.GroupSearch._evaluate

    def noting(self, designs, stages):
        if stages is not self.stages.full:
            heights.add(self.group.study.inputs["fill_height"])
        evaluate(self, designs, stages)

    monkeypatch.setattr(group_search.GroupSearch, "_evaluate", noting)
    monkeypatch.setattr("pilenet.pipelines.report.route.write_route_report", lambda *_: None)
    return heights


def test_a_killed_run_resumes_to_the_same_schedule(tmp_path, solved):
    study, out = route_study(tmp_path, route=ROUTE), tmp_path / "out"
    killed = subprocess.run([sys.executable, "-c", KILLED_AFTER_TWO_SAVES, out], input=pickle.dumps(study), check=False)
    assert killed.returncode == 9 and not (out / "schedule.json").exists()
    resumed = pilenet.route(study, out).to_dict()
    assert len(solved) == 1
    assert resumed == pilenet.route(study).to_dict() == json.loads((out / "schedule.json").read_bytes())


def test_only_the_sections_that_changed_are_solved_again(tmp_path, solved):
    study, out = route_study(tmp_path, route=ROUTE), tmp_path / "out"
    pilenet.route(study, out)
    holes = tmp_path / "holes.csv"
    holes.write_text(holes.read_text().replace("ZK2,mud,8,16.5,2,", "ZK2,mud,8,16.5,1.2,"))
    for changes, expected in (
        ({"route": {"change_cost": 1e6}}, {3.5}),  # ZK2's section
        ({"route": {"sections": [SECTIONS[0] | {"residual_settlement_max": 70}, *SECTIONS[1:]]}}, {3}),
        ({"inputs": {"surcharge": 10}}, {3, 3.5, 4}),
        ({"search": {"spacing": [1.9, 2.2, 2.4]}}, {3, 3.5, 4}),
        ({"checks": {"pile_capacity": False}}, {3, 3.5, 4}),
    ):
        solved.clear()
        study = study.updated(**changes)
        answer = pilenet.route(study, out).to_dict()
        assert solved == expected and answer == pilenet.route(study).to_dict()
        assert len(list((out / "findings").glob("*.npz"))) == 3


def test_another_revision_of_the_model_resumes_nothing(tmp_path, solved, monkeypatch):
    pilenet.route(route_study(tmp_path), tmp_path / "out")
    model = MODELS["piled_embankment"]
    monkeypatch.setitem(MODELS, model.name, replace(model, revision=model.revision + 1))
    solved.clear()
    pilenet.route(route_study(tmp_path), tmp_path / "out")
    assert len(solved) == 3


def test_damaged_or_swapped_findings_are_solved_again(tmp_path, solved, caplog):
    study, out = route_study(tmp_path), tmp_path / "out"
    answer = pilenet.route(study, out).to_dict()
    first, second, third = sorted((out / "findings").glob("*.npz"))
    first.write_bytes(first.read_bytes()[:-40])
    shutil.copy(third, second)
    solved.clear()
    assert pilenet.route(study, out).to_dict() == answer
    assert len(solved) == caplog.text.count("is damaged") == 2


def test_a_stored_pass_that_fails_alone_is_not_believed(tmp_path, solved):
    study, out = route_study(tmp_path), tmp_path / "out"
    answer = pilenet.route(study, out).to_dict()
    for file in (out / "findings").glob("*.npz"):
        stored = dict(np.load(file))
        np.savez(file, **stored | {"confirmed": stored["solved"], "failing": 0 * stored["failing"]})
    assert pilenet.route(study, out).to_dict()["zones"] == answer["zones"]


def test_the_folder_of_an_earlier_release_is_solved_again(tmp_path, solved, caplog):
    shutil.copytree(FORMAT_1, tmp_path / "job")
    study = pilenet.load_study(tmp_path / "job" / "route.toml").updated(costs={"cap_per_m3": 0})
    answer = pilenet.route(study, tmp_path / "job").to_dict()
    assert solved and "damaged" not in caplog.text and answer == pilenet.route(study).to_dict()
    assert not (tmp_path / "job" / next(FORMAT_1.rglob("*.npz")).relative_to(FORMAT_1)).exists()


def test_an_answer_to_another_question_does_not_outlast_a_failed_run(tmp_path, solved, monkeypatch):
    study, out = route_study(tmp_path), tmp_path / "out"
    pilenet.route(study, out)
    monkeypatch.setattr(job, "find_schedule", lambda _: 1 / 0)
    for changed, stays in ((study, True), (study.updated(route={"change_cost": 5}), False)):
        with pytest.raises(ZeroDivisionError):
            pilenet.route(changed, out)
        assert (out / "schedule.json").exists() == (out / "schedule.xlsx").exists() == stays


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("schedule.xlsx", "the user's", "is not the answer of a route"),
        ("manifest.json", "{}", "holds a sweep"),
        ("findings/route.json", '{"format": 2}', "a later pilenet"),
    ],
)
def test_a_folder_that_is_not_a_routes_is_left_alone(tmp_path, name, content, cause):
    (file := tmp_path / "out" / name).parent.mkdir(parents=True)
    file.write_text(content)
    with pytest.raises(pilenet.InputError, match=cause):
        pilenet.route(route_study(tmp_path), tmp_path / "out")
    assert [path for path in (tmp_path / "out").rglob("*") if path.is_file()] == [file] and file.read_text() == content


def test_a_dask_cluster_gives_the_same_schedule_without_the_studys_files(tmp_path):
    from distributed import Client

    study = route_study(tmp_path, [*SECTIONS[:2], SECTIONS[2] | {"residual_settlement_max": 1}], ROUTE)
    expected, route = pilenet.route(study).to_dict(), job.route_of(study)
    (tmp_path / "holes.csv").unlink()
    with Client(
        processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None, protocol="inproc"
    ) as client:
        answer = job.design_route(route, None, "en", lambda: job.nullcontext(client), None, progress=False)
    assert answer.to_dict() == expected
