import json
import os
import shutil
import signal
import subprocess
import time
from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from platforms import posix_only
from study_files import COMMAND, HIGHWAY_DESIGNS, cli, heed_ctrl_c, load, run_sweep, write_study

import pilenet
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep

# Long enough to be stopped midway: 16 parts of 61,261 designs.
LONG_SWEEP = {
    "cap_ratio": {"from": 0.3, "to": 0.6, "count": 16},
    "spacing": {"from": 1.5, "to": 3, "count": 61},
    "pile_length": {"from": 5, "to": 15, "count": 1001},
}


def sweep_in_small_parts(study, folder, rows=500, **options):
    return run_sweep(plan_sweep(study), folder, part_rows=rows, progress=False, **options)


def parts_of(folder):
    return sorted((folder / "data").glob("part-*.parquet"))


def identities(folder):
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in parts_of(folder)}


def contents(folder):
    return {path.name: path.read_bytes() for path in parts_of(folder)}


def wait_for_parts(folder, count, process):
    deadline = time.monotonic() + 240
    while len(parts_of(folder)) < count:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def study(tmp_path):
    return load(tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="module")
def long_sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    path = write_study(folder, sweep=LONG_SWEEP)
    pilenet.sweep(pilenet.load_study(path), folder / "unbroken", progress=False)
    return path, contents(folder / "unbroken")


def test_a_store_is_plain_parquet_with_the_rows_that_solve_gives(study, out):
    sweep_in_small_parts(study, out)
    rows = pd.read_parquet(out / "data")
    assert rows["design"].tolist() == list(range(HIGHWAY_DESIGNS))
    assert rows["pile_length"][:3].tolist() == [14, 15, 16]
    assert set(rows["status"]) == {"ok", "caps_overlap", "below_profile"}
    solved = pilenet.solve(study, **rows[[axis.name for axis in study.sweep]])
    for name in solved.drop_vars("wrap_return_length"):  # a detail of a check, which is stored only if targeted
        np.testing.assert_array_equal(rows[name].to_numpy(), solved[name].values, name)
    counts = f"SELECT count(settlement), count(*) FILTER (isnan(settlement)) FROM '{out}/data/*.parquet'"
    assert duckdb.execute(counts).fetchall() == [((rows["status"] == "ok").sum(), 0)]


@pytest.mark.slow
def test_rows_do_not_depend_on_chunking_or_worker_count(study, tmp_path):
    sweep_in_small_parts(study, tmp_path / "a", rows=10**6, workers=1)
    sweep_in_small_parts(study, tmp_path / "b", rows=100, workers=3)
    assert len(parts_of(tmp_path / "a")) == 1 < len(parts_of(tmp_path / "b"))
    pd.testing.assert_frame_equal(*(pd.read_parquet(tmp_path / name / "data") for name in "ab"), check_exact=True)


def flip_a_byte_of_a_page(path):
    column = pq.ParquetFile(path).metadata.row_group(0).column(8)
    content = bytearray(path.read_bytes())
    content[column.data_page_offset + column.total_compressed_size - 5] ^= 0xFF
    path.write_bytes(content)


DAMAGE = {
    "missing": lambda path: path.unlink(),
    "truncated": lambda path: os.truncate(path, path.stat().st_size // 2),
    "empty": lambda path: path.write_bytes(b""),
    "another part in its place": lambda path: shutil.copy(parts_of(path.parents[1])[0], path),
    "a flipped byte": flip_a_byte_of_a_page,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_part_and_no_other_is_solved_again(study, out, damage):
    sweep_in_small_parts(study, out)
    whole, before, victim = contents(out), identities(out), parts_of(out)[3]
    DAMAGE[damage](victim)
    (out / "data" / ".pilenet-killed.tmp").write_bytes(b"half a part")
    assert pilenet.sweep(study, out).complete
    assert contents(out) == whole
    assert [name for name, identity in identities(out).items() if identity != before[name]] == [victim.name]
    assert sorted((out / "data").iterdir()) == parts_of(out)


@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
@pytest.mark.slow
@posix_only
def test_a_stopped_sweep_resumes_to_the_same_bytes(long_sweep, out, stop):
    stop = getattr(signal, stop)
    path, unbroken = long_sweep
    command = [*COMMAND, "sweep", path, "--out", out, "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c) as process:
        wait_for_parts(out, 2, process)
        process.send_signal(stop)
        errors = process.communicate()[1]
    assert process.returncode == (130 if stop == signal.SIGINT else -stop) and "Traceback" not in errors
    finished = identities(out)
    assert len(finished) < len(unbroken)
    assert cli("info", out, "--json").json["designs_stored"] == 2 * 61 * 1001 * len(finished)
    assert cli("sweep", path, "--out", out).status == 0
    assert contents(out) == unbroken
    assert finished.items() <= identities(out).items()


@pytest.mark.slow
@posix_only
def test_a_second_sweep_at_the_same_time_is_refused(long_sweep, out):
    path, unbroken = long_sweep
    with subprocess.Popen([*COMMAND, "sweep", path, "--out", out, "--workers", "1"]) as process:
        wait_for_parts(out, 1, process)
        process.send_signal(signal.SIGSTOP)
        second = cli("sweep", path, "--out", out, "--overwrite")
        process.send_signal(signal.SIGCONT)
    assert second.status == 2 and "another sweep" in second.err
    assert process.returncode == 0 and contents(out) == unbroken


@pytest.mark.slow
@posix_only
def test_a_full_disk_stops_the_sweep_cleanly_and_it_resumes(long_sweep, out):
    path, unbroken = long_sweep
    shutil.copytree(path.parent / "unbroken", out)
    for part in parts_of(out)[6:]:
        part.unlink()

    def writes_fail_past_100_kb():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    command = [*COMMAND, "sweep", path, "--out", out]
    failed = subprocess.run(command, capture_output=True, text=True, preexec_fn=writes_fail_past_100_kb)
    assert failed.returncode == 1 and "Free some space" in failed.stderr and "Traceback" not in failed.stderr
    assert len(list((out / "data").iterdir())) == 6
    assert cli("sweep", path, "--out", out).status == 0
    assert contents(out) == unbroken


def test_a_changed_study_is_refused_unless_overwriting(tmp_path, study, out):
    sweep_in_small_parts(study, out)
    (out / "notes.txt").write_text("mine")
    (out / "report.html").write_text("of the old study")
    before, changed = contents(out), load(tmp_path, {"inputs.fill_height": 5.0})
    with pytest.raises(pilenet.InputError, match=r"inputs\.fill_height.*--overwrite"):
        pilenet.sweep(changed, out)
    assert contents(out) == before
    assert len(pilenet.sweep(changed, out, overwrite=True).to_pandas()) == HIGHWAY_DESIGNS
    assert len(pd.read_parquet(out / "data")) == HIGHWAY_DESIGNS
    assert (out / "notes.txt").exists() and not (out / "report.html").exists()


def test_reordered_axes_are_a_changed_study(tmp_path, out):
    axes = {"spacing": [2.0, 2.5], "pile_length": [20, 25]}
    pilenet.sweep(load(tmp_path, sweep=axes), out)
    with pytest.raises(pilenet.InputError, match="order of the axes"):
        pilenet.sweep(load(tmp_path, sweep=dict(reversed(axes.items()))), out)


@pytest.mark.parametrize("file", ["thesis.docx", "manifest.json", "best.json", "data/part-0-1.parquet"])
def test_a_folder_that_is_no_store_is_never_touched(study, out, file):
    (out / file).parent.mkdir(parents=True)
    (out / file).write_text('{"mine": true}')
    with pytest.raises(pilenet.InputError, match="not a pilenet store"):
        pilenet.sweep(study, out, overwrite=True)
    assert [path for path in out.rglob("*") if path.is_file()] == [out / file]


def test_a_newer_format_is_refused_by_name_and_left_alone(study, out):
    pilenet.sweep(study, out)
    manifest = json.loads((out / "manifest.json").read_text()) | {"format_version": 2, "pilenet_version": "9.0"}
    (out / "manifest.json").write_text(json.dumps(manifest))
    for attempt in (lambda: pilenet.open_results(out), lambda: pilenet.sweep(study, out, overwrite=True)):
        with pytest.raises(pilenet.InputError, match="format 2, written by pilenet 9.0"):
            attempt()
    assert parts_of(out)


def test_a_grid_too_large_is_refused_at_once_with_its_size(tmp_path, long_sweep, out, monkeypatch):
    huge = {
        name: {"from": 2, "to": 3, "count": 1001} for name in ("spacing", "pile_length", "fill_height", "surcharge")
    }
    with pytest.raises(pilenet.InputError, match="1,004,006,004,001 designs"):
        pilenet.sweep(load(tmp_path, sweep=huge), out)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=10**6))
    with pytest.raises(pilenet.InputError, match="976,976 designs need about .* MB, but .* 1.0 MB"):
        pilenet.sweep(pilenet.load_study(long_sweep[0]), out)
    assert not out.exists()


def test_the_estimate_of_disk_is_near_the_size_written(long_sweep):
    path, unbroken = long_sweep
    estimate = plan_sweep(pilenet.load_study(path)).estimate().bytes_per_design * 976_976
    assert 0.9 < estimate / sum(map(len, unbroken.values())) < 1.5


def test_chosen_columns_are_kept_with_the_inputs_and_status(study, out):
    rows = pilenet.sweep(study, out, columns=["settlement"]).to_pandas()
    assert list(rows) == ["design", *(axis.name for axis in study.sweep), "settlement", "status", "feasible"]
    with pytest.raises(pilenet.InputError, match="columns kept"):
        pilenet.sweep(study, out)
    with pytest.raises(pilenet.InputError, match='Did you mean "settlement"'):
        pilenet.sweep(study, out, columns=["setlement"])


@pytest.mark.parametrize(
    ("sweep", "expected"), [(None, "nothing to sweep"), ({"spacing": {"from": 2, "to": 3}}, "step")]
)
def test_a_study_without_a_grid_is_refused(tmp_path, out, sweep, expected):
    with pytest.raises(pilenet.InputError, match=expected):
        pilenet.sweep(load(tmp_path, sweep=sweep), out)


def test_overwriting_says_that_the_old_figures_are_stale(tmp_path, study, out):
    sweep_in_small_parts(study, out)
    (out / "figures").mkdir()
    ran = cli("sweep", write_study(tmp_path, {"inputs.fill_height": 5}), "--out", out, "--overwrite")
    assert ran.status == 0 and "figures is out of date" in ran.err
