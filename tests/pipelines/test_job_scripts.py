"""A job's script holds each setting as one value, in the queue's own form. Nothing here is submitted."""

import shlex
import sys

import pytest
from platforms import posix_only

import pilenet
from pilenet.pipelines.parallel.job_scripts import job_script
from pilenet.studies.schema import Cluster

pytestmark = [posix_only, pytest.mark.filterwarnings("ignore:OAR Job memory")]
KINDS = ("slurm", "pbs", "sge", "lsf", "oar", "moab")


def script(folder, **settings):
    return job_script(Cluster(**{"cores": 8, "memory": "32GiB"} | settings), folder)


def header(text):
    return [shlex.split(line)[1:] for line in text.splitlines()[1:] if line.startswith("#")]


@pytest.mark.parametrize("kind", KINDS)
def test_a_space_splits_no_path_or_name(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(sys, "executable", "/opt/my env/python")
    folder = tmp_path / "St John's ring road; 二期"
    text = script(folder, kind=kind, account="soft ground")
    assert all(len(words) <= 2 for words in header(text) if words[0] != "-pe")
    assert "soft ground" in [words[-1] for words in header(text)]
    logs = [words[1] for words in header(text) if words[0] in ("-e", "-o")]
    assert len(logs) == (0 if kind == "oar" else 2) and all(log.startswith(f"{folder}/") for log in logs)
    assert shlex.split(text.splitlines()[-1])[:2] == ["/opt/my env/python", "-m"]
    assert not folder.exists()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("queue", "short\necho done"),
        ("account", 'geo"x'),
        ("interface", "ib0; echo done"),
        ("worker_interface", "$(echo ib0)"),
        ("walltime", "1:00\n"),
        ("directives", ("--qos=long\necho done",)),
        *(("memory", size) for size in ("32", "0GB", "lots", "1e999GB", "")),
    ],
)
def test_a_setting_that_would_break_the_script_is_refused_by_name(tmp_path, key, value):
    with pytest.raises(pilenet.InputError, match=rf"\[cluster\] {key} "):
        script(tmp_path, **{key: value})


@pytest.mark.parametrize("name", ["two\nlines", 'a "b"', "50%j"])
def test_a_folder_that_the_queue_would_misread_is_refused(tmp_path, name):
    with pytest.raises(pilenet.InputError, match="give another --out"):
        script(tmp_path / name)


def test_lsf_is_given_hours_and_minutes(tmp_path):
    assert ["-W", "01:00"] in header(script(tmp_path, kind="lsf"))
    assert ["-W", "90"] in header(script(tmp_path, kind="lsf", walltime="90"))


def test_sge_is_asked_for_cores_and_for_memory_per_core_unless_the_site_has_its_own_names(tmp_path):
    usual = header(script(tmp_path, kind="sge"))
    assert ["-pe", "smp", "8"] in usual and ["-l", "mem_free=4096M"] in usual
    text = script(tmp_path, kind="sge", directives=("-pe threads 8", "-l h_vmem=4G"))
    assert "-pe threads 8" in text and "-pe smp" not in text and "mem_free" not in text
