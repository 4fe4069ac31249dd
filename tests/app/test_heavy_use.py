"""Threads, killed jobs, odd names and files that would swell in memory."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import matplotlib
import pytest
from platforms import posix_only
from study_files import cli, load, write_study

import pilenet
from pilenet.pipelines.search import trials
from pilenet.results.figures.style import drawing
from pilenet.results.files import private_folder

SMALL = {"spacing": [2.0, 2.5], "pile_length": [20, 28]}


@pytest.mark.parametrize(
    "text",
    [
        "a" + ".a" * 40_000 + " = 1",
        '"a"' + ' . \'b\' . "c\\""' * 20_000 + " = 1",
        "[a" + ".a" * 3000 + "]",
        "a = " + "{ a.a.a.a.a.a.a.a = " * 150 + "1" + "}" * 150,
        "a = " + "[" * 3000 + "]" * 3000,
    ],
    ids=["key", "quoted key", "header", "inline tables", "lists"],
)
def test_a_study_that_is_nested_without_end_is_refused(tmp_path, text):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(pilenet.InputError, match="nested too deeply"):
        pilenet.load_study(tmp_path / "deep.toml")


def test_threads_that_draw_keep_their_own_settings_and_leave_the_callers():
    before, both_inside = dict(matplotlib.rcParams.copy()), threading.Barrier(2)

    def draw(salt):
        with drawing(text_stays_text=True), matplotlib.rc_context({"svg.hashsalt": salt}):
            with suppress(threading.BrokenBarrierError):
                both_inside.wait(0.1)
            return matplotlib.rcParams["svg.hashsalt"]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(draw, "ab")) == ["a", "b"]
    assert dict(matplotlib.rcParams.copy()) == before


@pytest.mark.slow
def test_reports_written_in_threads_equal_one_written_alone_under_the_names_asked_for(tmp_path):
    study = load(tmp_path, sweep=SMALL)
    alone = pilenet.report(study, tmp_path / "alone").read_bytes()
    pages = [tmp_path / "a.html", tmp_path / "new" / "b.html"]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda page: pilenet.report(study, page), pages)) == pages
    assert [page.read_bytes() == alone for page in pages] == [True, True]


@pytest.mark.parametrize(("command", "name"), [("report", "a.pdf"), ("optimize", "best.json"), ("run", "a.html")])
def test_a_files_name_does_not_become_a_folder(tmp_path, command, name):
    ran = cli(command, write_study(tmp_path), "--out", tmp_path / name)
    assert ran.status == 2 and "looks like a file" in ran.err and not (tmp_path / name).exists()


@pytest.mark.slow
def test_a_killed_jobs_temporary_files_go_with_the_next_job_and_a_running_jobs_stay(tmp_path, monkeypatch):
    pilenet.sweep(load(tmp_path, sweep=SMALL), tmp_path / "store")
    for folder in (spills := tmp_path / "tmp", exports := tmp_path / "exports"):
        folder.mkdir()
    code = """
import os, pathlib
from pilenet.results.files import private_folder, write_atomically
with private_folder(pathlib.Path("tmp")) as spill, write_atomically(pathlib.Path("exports/a.csv")):
    (spill / "rows").touch()
    os._exit(1)
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path)
    assert len(os.listdir(spills)) == len(os.listdir(exports)) == 1
    for name in ("elsewhere", "long-ago"):
        (exports / f".pilenet-{name}.tmp").touch()
    os.utime(exports / ".pilenet-long-ago.tmp", (0, 0))
    monkeypatch.setattr(tempfile, "tempdir", str(spills))
    with private_folder(spills) as running:
        assert cli("query", tmp_path / "store", "--export", exports / "b.csv").status == 0
        assert list(spills.iterdir()) == [running]
    assert sorted(os.listdir(exports)) == [".pilenet-elsewhere.tmp", "b.csv"]


@posix_only
@pytest.mark.parametrize("name", [r"a[1]\b", "a\\", "{a,b}*?", "a]['\""])
def test_a_store_is_queried_in_a_folder_of_any_name(tmp_path, name):
    assert len(pilenet.sweep(load(tmp_path, sweep=SMALL), tmp_path / name).query()) == 4


def test_optunas_lock_is_waited_for_while_another_holds_it(tmp_path):
    journal, lock = tmp_path / "trials.jsonl", Path(tmp_path, "trials.jsonl.lock")
    journal.write_text("half a line")
    lock.touch()
    seen = []
    threading.Timer(0.1, lambda: (seen.append(journal.read_text()), lock.unlink())).start()
    with trials._storage(journal):
        assert seen == ["half a line"] and journal.read_text() == ""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The value of `grace_period`")
def test_the_lock_of_a_killed_search_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr(trials, "_STALE_LOCK_SECONDS", 0.1)
    Path(tmp_path, "trials.jsonl.lock").touch()
    with trials._storage(tmp_path / "trials.jsonl") as storage:
        assert storage.get_all_studies() == []


@pytest.mark.slow
def test_a_searchs_result_pickles_whole(tmp_path):
    search = pilenet.optimize(load(tmp_path), pareto="settlement", trials=2)
    answer, copy = search.to_dict(), pickle.loads(pickle.dumps(search))
    assert copy.to_dict() == answer and copy.best == search.best and copy._repr_html_() == search._repr_html_()


def test_a_long_table_is_printed_in_blocks_that_read_as_one(tmp_path, monkeypatch):
    pilenet.sweep(load(tmp_path, sweep=SMALL), tmp_path / "out")
    sql = "SELECT '软土' AS soil, design, spacing, NULL::DOUBLE AS none FROM results"
    monkeypatch.setattr("pilenet.commands.query._BLOCK_ROWS", 2)
    assert cli("query", tmp_path / "out", "--sql", sql, "--limit", 3).out.splitlines() == [
        "soil  design  spacing  none",
        "软土       0        2     -",
        "软土       1        2     -",
        "软土       2      2.5     -",
    ]
