"""Every scheduler and worker here is started by the test, on loopback."""

import logging
import os
import re
import signal
import socket
import stat
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster, Security, rpc
from platforms import posix_only
from study_files import COMMAND, cli, heed_ctrl_c, load, run_sweep, write_study

import pilenet
from pilenet.pipelines.parallel import cluster as cluster_module
from pilenet.pipelines.parallel import jobqueue
from pilenet.pipelines.parallel.tasks import run_tasks
from pilenet.pipelines.sweeps.sweep_plan import plan_sweep
from pilenet.pipelines.uncertainty.sensitivity import sensitivity
from pilenet.solvers.errors import JobError

LOOPBACK = "127.0.0.1"
LOOPBACK_INTERFACE = "lo0" if sys.platform == "darwin" else "lo"
QUEUE = {"queue": "short", "cores": 1, "memory": "2GB", "walltime": "00:20:00", "interface": LOOPBACK_INTERFACE}


def local_cluster(**options):
    addresses = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0", "worker_dashboard_address": f"{LOOPBACK}:0"}
    return LocalCluster(threads_per_worker=1, silence_logs=50, **addresses, **options)


@pytest.fixture(scope="module")
def key_file(tmp_path_factory):
    return tmp_path_factory.mktemp("keys") / "key.pem"


@pytest.fixture(scope="module")
def client(key_file):
    with (
        local_cluster(n_workers=2, processes=True, security=jobqueue._throwaway_key(key_file)) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.slow
@posix_only
def test_a_sweep_outlives_a_killed_worker_and_gives_the_same_rows(tmp_path, client):
    study, out = load(tmp_path), tmp_path / "out"
    client.wait_for_workers(2)
    victim = next(iter(client.run(os.getpid).values()))
    written_at_kill = []

    def kill_midway():
        while len(written := list(out.glob("data/part-*"))) < 10:
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        written_at_kill.append(len(written))

    threading.Thread(target=kill_midway, daemon=True).start()
    store = run_sweep(plan_sweep(study), out, lambda: client.as_current(), part_rows=21, progress=False)
    assert written_at_kill[0] < len(store.survey.finished) == 192
    assert victim not in client.run(os.getpid).values()
    expected = pilenet.sweep(study, tmp_path / "local").to_pandas()
    pd.testing.assert_frame_equal(pd.read_parquet(out / "data"), expected, check_exact=True)


@pytest.mark.slow
def test_the_command_line_sweeps_on_a_secured_scheduler(tmp_path, client, key_file):
    address, out = client.scheduler.address, tmp_path / "out"
    command = ("sweep", write_study(tmp_path), "--out", out, "--scheduler")
    keys = ("--tls-ca-file", key_file, "--tls-cert", key_file)
    for flags, expected in [
        ((address,), "is secured; give --tls-ca-file"),
        ((address.replace("tls:", "tcp:"), *keys), "would not be encrypted"),
        ((address, *keys, "--tls-key", tmp_path / "absent.pem"), "files for TLS cannot be used"),
    ]:
        ran = cli(*command, *flags)
        assert ran.status == 2 and expected in ran.err
    assert cli(*command, address, *keys).status == 0 and address.startswith("tls://")
    assert pilenet.open_results(out).complete


@pytest.mark.slow
def test_losing_every_worker_is_said_and_the_work_goes_on_when_one_joins(monkeypatch, caplog):
    monkeypatch.setattr(cluster_module, "_WATCH_SECONDS", 0.05)
    done = []
    with local_cluster(n_workers=1, processes=False, protocol="tcp") as cluster, Client(cluster) as client:

        class Replacing(logging.Handler):
            def emit(self, record):
                cluster.scale(1)

        def lose_the_worker(item, result):
            done.append(result)
            if len(done) == 1:
                cluster.scale(0)

        monkeypatch.setattr(cluster_module.logger, "handlers", [Replacing(logging.WARNING)])
        run_tasks(abs, range(50), lose_the_worker, client=client)
    assert sorted(done) == list(range(50)) and "Every worker is lost" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_late_worker_with_a_folder_of_its_own_is_named_and_writes_nothing(tmp_path, client, monkeypatch):
    study, own = load(tmp_path), tmp_path / "node"
    (own / "out" / "data").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    # As if it had joined after the check.
    monkeypatch.setattr("pilenet.pipelines.sweeps.sweep.check_workers", lambda *_: None)
    before = next(iter(client.run(os.getcwd).values()))
    client.run(os.chdir, own)
    try:
        with pytest.raises(JobError, match=r"worker tls://.*joined late.* cannot see or write the store"):
            pilenet.sweep(study, "/proc/self/cwd/out", client)
    finally:
        client.run(os.chdir, before)
    assert not list(own.glob("out/data/*"))


@pytest.mark.parametrize("unfit", ["tcp://127.0.0.1:1", object(), ThreadPoolExecutor(1)], ids=type)
def test_an_unfit_client_is_bad_input_to_every_job(tmp_path, unfit):
    study = load(tmp_path, sweep={"spacing": [2, 3], "layer3_modulus": [1, 4]})
    for job in (lambda: pilenet.sweep(study, tmp_path / "out", unfit), lambda: sensitivity(study, client=unfit)):
        with pytest.raises(pilenet.InputError, match="dask.distributed.Client"):
            job()


@pytest.mark.slow
def test_a_scheduler_needs_no_pilenet(tmp_path):
    code = f"""
import asyncio, sys
sys.modules["pilenet"] = None
from distributed import Scheduler
async def main():
    async with Scheduler(host="{LOOPBACK}", port=0, dashboard_address="{LOOPBACK}:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
    with ExitStack() as stack:

        def start(*arguments):
            process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE))
            stack.callback(process.kill)
            return process

        address = start("-c", code).stdout.readline().decode().strip()
        on_loopback = ("--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0")
        start("-m", "distributed.cli.dask_worker", address, "--no-nanny", "--nthreads", "1", *on_loopback)
        ran = cli("sweep", write_study(tmp_path), "--out", tmp_path / "out", "--scheduler", address)
    assert ran.status == 0 and pilenet.open_results(tmp_path / "out").complete


@pytest.mark.slow
def test_sensitivity_on_a_cluster_equals_the_local_one(tmp_path, client):
    study = load(tmp_path, sweep={"spacing": [2, 3], "layer3_modulus": [1, 4]})
    assert sensitivity(study, samples=1024, client=client) == sensitivity(study, samples=1024)


@pytest.mark.slow
def test_the_scheduler_holds_only_a_window_of_tasks(client):
    held = []

    def count_tasks(item, result):
        held.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))

    run_tasks(abs, range(100), count_tasks, client=client)
    assert len(held) == 100 and max(held) <= 15


def test_a_worker_of_another_version_is_reported_before_any_work(tmp_path, client, monkeypatch):
    out = tmp_path / "out"
    pilenet.sweep(load(tmp_path), out)
    monkeypatch.setattr(cluster_module, "pilenet_version", lambda: "99.0")
    with pytest.raises(pilenet.InputError, match=r"worker tls://127\.0\.0\.1:\d+ on .* runs pilenet .*, not 99.0"):
        pilenet.sweep(load(tmp_path, {"inputs.surcharge": 5}), out, client, overwrite=True)
    assert pilenet.open_results(out).complete


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_worker_that_cannot_see_the_store_is_reported(tmp_path, client, monkeypatch):
    # This path leads each process to its own working folder, as /tmp does each node to its own disk.
    study = load(tmp_path)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(pilenet.InputError, match="cannot see or write the store"):
        pilenet.sweep(study, "/proc/self/cwd/only-here", client)
    assert not (tmp_path / "only-here" / "manifest.json").exists()


@pytest.mark.slow
def test_an_address_with_no_scheduler_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{closed.getsockname()[1]}"
        ran = cli("sweep", write_study(tmp_path), "--out", tmp_path / "out", "--scheduler", address)
    assert ran.status == 2 and "no dask scheduler answers" in ran.err


@pytest.mark.parametrize(
    ("kind", "directive"), [("slurm", "#SBATCH -p short"), ("pbs", "#PBS -q short"), ("sge", "#$ -q")]
)
@posix_only
def test_a_dry_run_prints_the_script_and_estimates_and_writes_nothing(tmp_path, kind, directive):
    path = write_study(tmp_path, cluster=QUEUE | {"kind": kind})
    ran = cli("sweep", path, "--out", tmp_path / "out", "--dry-run", "--cores", 8, "--jobs", 5)
    for text in (directive, "00:20:00", sys.executable, "4,032", "disk", "40 core(s)", str(tmp_path / "out")):
        assert text in ran.out
    assert ran.status == 0 and not (tmp_path / "out").exists()


@pytest.mark.parametrize(("lacking", "expected"), [("interface", "needs interface"), ("memory", "needs memory")])
def test_a_queue_needs_its_interface_and_size(tmp_path, lacking, expected):
    path = write_study(tmp_path, {f"cluster.{lacking}": None}, cluster=QUEUE)
    ran = cli("sweep", path, "--out", tmp_path / "out")
    assert ran.status == 2 and expected in ran.err
    assert cli("sweep", path, "--out", tmp_path / "out", "--local").status == 0


def fake_queue(folder, sbatch):
    """The environment of a machine whose Slurm commands are these scripts."""
    for name, body in (("sbatch", sbatch), ("scancel", f'echo "$1" >> {folder}/cancelled')):
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(stat.S_IRWXU)
    return os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


@pytest.mark.slow
@posix_only
def test_the_job_script_starts_a_worker_that_does_the_work_on_the_named_interface(tmp_path):
    # dask-jobqueue deletes the script once it is submitted, so the queue keeps a copy.
    sbatch = f'cd {tmp_path}; cp "$1" job.sh; bash job.sh > job.log 2>&1 & echo $! > pid; echo 7'
    command = [*COMMAND, "sweep", write_study(tmp_path, cluster=QUEUE), "--out", tmp_path / "out"]
    listening, processes = set(), set()
    try:
        with psutil.Popen(command, env=fake_queue(tmp_path, sbatch)) as driver:
            while driver.poll() is None:
                with suppress(psutil.Error, OSError, ValueError):
                    job = psutil.Process(int((tmp_path / "pid").read_text()))
                    processes |= {job, *job.children(recursive=True)}
                    for process in (driver, *processes):
                        listening |= {link.laddr for link in process.net_connections() if link.status == "LISTEN"}
                time.sleep(0.05)
    finally:
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
    assert driver.returncode == 0 and pilenet.open_results(tmp_path / "out").complete
    assert re.search("Registered to: +tls://", (tmp_path / "job.log").read_text())
    assert (tmp_path / "cancelled").read_text().split() == ["7"]
    assert len(listening) >= 4 and {address.ip for address in listening} == {LOOPBACK}


@pytest.mark.slow
@posix_only
def test_a_queues_cluster_admits_only_the_holder_of_its_throwaway_key(tmp_path, monkeypatch):
    sbatch = f'cd {tmp_path}; cp "$1" job.sh; bash job.sh > job.log 2>&1 & echo $! > pid; echo 7'
    monkeypatch.setenv("PATH", fake_queue(tmp_path, sbatch)["PATH"])
    logs, stranger = tmp_path / "the user's logs", Security.temporary()
    with ExitStack() as stack:
        client = stack.enter_context(jobqueue.start_jobs(load(tmp_path, cluster=QUEUE).cluster, logs))
        job = psutil.Process(int((tmp_path / "pid").read_text()))
        for process in (job, *job.children(recursive=True)):
            stack.callback(process.kill)
        (key,) = logs.glob("*/key.pem")
        assert [stat.S_IMODE(path.stat().st_mode) for path in (key.parent, key)] == [0o700, 0o600]
        assert key.read_text().splitlines()[1] not in (tmp_path / "job.sh").read_text()
        # The stranger trusts the cluster, so it is the cluster that refuses.
        stranger.tls_ca_file = str(key)
        for address in (client.scheduler.address, *client.nthreads()):
            assert client.sync(identity, address, client.security)["type"] in ("Scheduler", "Worker")
            for way in ((address.replace("tls:", "tcp:"), Security()), (address, stranger)):
                with pytest.raises(OSError):
                    client.sync(identity, *way)
    assert not list(logs.iterdir())


async def identity(address, security):
    async with rpc(address, connection_args=security.get_connection_args("client"), timeout=0.5) as server:
        return await server.identity()


@pytest.mark.slow
@posix_only
def test_a_refused_job_is_reported_in_the_queues_words(tmp_path):
    environment = fake_queue(tmp_path, "echo 'sbatch: error: invalid partition specified: short' >&2; exit 1")
    command = [*COMMAND, "sweep", write_study(tmp_path, cluster=QUEUE), "--out", tmp_path / "out"]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert ran.returncode == 2 and "invalid partition" in ran.stderr and "Traceback" not in ran.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs setsid")
@pytest.mark.slow
def test_a_job_that_reaches_its_time_limit_is_replaced(tmp_path, monkeypatch):
    sbatch = f'cd {tmp_path}; cp "$1" job-$$.sh; setsid bash job-$$.sh > job.log 2>&1 & echo $! >> pids; echo $!'
    monkeypatch.setenv("PATH", fake_queue(tmp_path, sbatch)["PATH"])
    monkeypatch.setattr(jobqueue, "_SILENT_SECONDS", 0.5)
    two_processes = load(tmp_path, cluster=QUEUE | {"cores": 2}).cluster

    def jobs():
        return [int(pid) for pid in (tmp_path / "pids").read_text().split()]

    try:
        with jobqueue.start_jobs(two_processes, tmp_path / "logs") as client:
            time.sleep(3 * jobqueue._POLL_SECONDS)
            os.killpg(jobs()[0], signal.SIGKILL)
            assert client.submit(os.getpgid, 0).result(timeout=120) == jobs()[1]
    finally:
        for job in jobs():
            with suppress(ProcessLookupError):
                os.killpg(job, signal.SIGKILL)
    assert len(jobs()) == 2


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
@posix_only
def test_stopping_cancels_the_queued_job_and_is_no_success(tmp_path, stop):
    environment = fake_queue(tmp_path, f"echo 7; touch {tmp_path}/queued")
    command = [*COMMAND, "sweep", write_study(tmp_path, cluster=QUEUE), "--out", tmp_path / "out"]
    with subprocess.Popen(command, env=environment, preexec_fn=heed_ctrl_c) as driver:
        while driver.poll() is None and not (tmp_path / "queued").exists():
            time.sleep(0.05)
        driver.send_signal(stop)
    assert driver.returncode == 130 and (tmp_path / "cancelled").read_text().split() == ["7"]
