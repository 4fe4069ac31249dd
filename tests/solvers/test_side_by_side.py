"""Work that other processes share gives the same results, and is not lost if they fail."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import pilenet
from pilenet.solvers import forks, rehearsal
from pilenet.studies.examples import MAIN_EXAMPLE, write_example

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def three_cores(monkeypatch):
    monkeypatch.setattr(forks, "are_allowed", True)
    monkeypatch.setattr(forks.os, "sched_getaffinity", lambda _: {0, 1, 2})


def processes_used():
    return len(set(forks.map_on_cores(lambda _: os.getpid(), range(7))))


@pytest.fixture
def alone(three_cores, monkeypatch):
    # Other tests leave idle pools behind.
    monkeypatch.setattr(forks.threading, "enumerate", list)


@on_linux
def test_copies_share_the_items_and_keep_their_order(alone):
    assert processes_used() == 3
    assert forks.map_on_cores(lambda item: "x" * item, [10**6, 2, 10**6 + 1, 3]) == [
        "x" * item for item in (10**6, 2, 10**6 + 1, 3)
    ]
    assert forks.map_on_cores(str, []) == []


@on_linux
def test_what_a_copy_fails_at_is_done_here(alone):
    here = os.getpid()
    assert forks.map_on_cores(lambda item: item if os.getpid() == here else os._exit(1), range(5)) == [0, 1, 2, 3, 4]
    with pytest.raises(ZeroDivisionError):
        forks.map_on_cores(lambda item: 1 / item, [1, 0, 2])


@on_linux
def test_no_copy_is_made_beside_another_thread(three_cores):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(processes_used).result() == 1


def test_a_python_call_makes_no_copy():
    assert processes_used() == 1


@pytest.mark.slow
def test_a_rehearsal_reaches_the_kernels_of_its_job_but_not_the_solver(tmp_path, monkeypatch):
    monkeypatch.setattr(rehearsal, "jobs", {})
    study = pilenet.load_study(write_example(MAIN_EXAMPLE, tmp_path)[0])
    from pilenet.pipelines.sweeps.sweep_plan import plan_sweep

    plan_sweep(study)
    code = """
from pilenet.solvers.kernels.compiling import _announcer
print(*(each.__name__ for each in _announcer.messages if each.signatures))"""
    orders = pickle.dumps(sys.path) + pickle.dumps([*rehearsal.jobs.values()])
    ran = subprocess.run([sys.executable, "-c", rehearsal._PROGRAM + code], input=orders, capture_output=True)
    reached = set(ran.stdout.decode().split())
    assert {"consolidate_packs", "look_up_packs", "search"} <= reached and "solve_packs" not in reached
