"""A sweep of 10^7 designs against its two unavoidable parts, and on two workers. With --large, 10^8 too."""

import re
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from distributed import Client, LocalCluster
from large_grid import MB_PER_KIB, measure, write_grid

import pilenet
from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE
from pilenet.pipelines.sweeps.sources import source_of
from pilenet.results.store.parts import write_rows
from pilenet.studies.examples import write_example

ROUNDS = 5
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}


def timed(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def kernel_seconds(study, size):
    source = source_of(study)
    blocks = (range(start, min(start + BLOCK_SIZE, size)) for start in range(0, size, BLOCK_SIZE))
    return sum(timed(study.model.solve, study.batch(source.columns(block))) for block in blocks)


def writing_seconds(store, scratch):
    """pyarrow alone, writing the same columns with the same encodings, from tables that are ready."""
    seconds = 0.0
    inputs = [*pilenet.open_results(store).to_xarray().dims, "replacement_ratio", "cap_diameter"]
    for path in sorted((store / "data").iterdir()):
        part = pq.ParquetFile(path, read_dictionary=["status"])
        groups = [part.read_row_group(group).combine_chunks() for group in range(part.num_row_groups)]
        with pa.OSFile(str(scratch), "wb") as file:
            seconds += timed(write_rows, file, iter(groups), inputs, "")
    return seconds


def peak_mb():
    """Of this process alone: getrusage would count its parent's too."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * MB_PER_KIB


def on_cluster(study, out, workers):
    """Seconds for the sweep on warm worker processes, and the greatest peak memory among them."""
    example = pilenet.load_study(write_example("paper_site", out.parent)[0])
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, security=True, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        pilenet.sweep(example, out, client, overwrite=True, progress=False)
        shutil.rmtree(out)
        return timed(pilenet.sweep, study, out, client, progress=False), max(client.run(peak_mb).values())


def against_its_parts(title, study, out):
    """They take turns, so that a busy machine slows them alike."""
    rounds = []
    for _ in range(ROUNDS):
        one = timed(pilenet.sweep, study, out, workers=1, progress=False)
        kernel, writing = kernel_seconds(study, 10**7), writing_seconds(out, out.with_name("scratch"))
        size = sum(part.stat().st_size for part in (out / "data").iterdir())
        shutil.rmtree(out)
        rounds.append((one, kernel, writing, timed(pilenet.sweep, study, out, workers=2, progress=False)))
        shutil.rmtree(out)
    one, kernel, writing, two = map(statistics.median, zip(*rounds, strict=True))
    print(f"10^7 {title}, one thread: {one:.2f} s; {one / (kernel + writing):.2f} times the kernel and pyarrow")
    print(f"  kernel {kernel:.2f} s, pyarrow {writing:.2f} s; {size / 1e7:.1f} bytes a design")
    print(f"  two threads: {two:.2f} s; {one / two:.2f} times one")


def main(folder):
    path, out = write_grid(folder, 7), folder / "out"
    study = pilenet.load_study(path)
    pilenet.solve(study)

    against_its_parts("without checks", pilenet.load_study(write_grid(folder, 7, checks=False)), out)
    against_its_parts("with checks", study, out)
    command = measure("sweep", path, "--out", out)
    print(f"10^7, `pilenet sweep`: {command.seconds:.2f} s, peak {command.peak_mb:.0f} MB")
    seconds, rounds = {}, [{workers: on_cluster(study, out, workers) for workers in (1, 2)} for _ in range(ROUNDS)]
    for workers in (1, 2):
        times, peaks = zip(*(each[workers] for each in rounds), strict=True)
        seconds[workers], peak = statistics.median(times), max(peaks)
        print(f"10^7, {workers} worker process(es): {seconds[workers]:.2f} s, peak {peak:.0f} MB a worker")
    print(f"  two are {seconds[1] / seconds[2]:.2f} times one")
    if "--large" not in sys.argv:
        return

    large, peak = on_cluster(pilenet.load_study(write_grid(folder, 8)), out, 2)
    size = sum(part.stat().st_size for part in (out / "data").iterdir())
    print(f"10^8, 2 worker processes: {large:.1f} s, peak {peak:.0f} MB a worker, {size / 1e9:.2f} GB")
    print(f"  time a design is {large / 10 / seconds[2]:.2f} times that at 10^7")
    query = measure("query", out, "--where", "feasible", "--sort", "cost", "--limit", 1)
    print(f"10^8, cheapest feasible row: {query.seconds:.2f} s, peak {query.peak_mb:.0f} MB")
    settlement = pilenet.open_results(out).to_xarray()["settlement"]
    chart = timed(settlement.sel(pile_diameter=0.4, cap_ratio=0.6, geogrid_stiffness=6000).compute)
    whole = timed(settlement.max().compute)
    print(f"10^8, one length-by-spacing slice: {chart:.3f} s, {chart / whole:.3f} of reading that column whole")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch_folder:
        main(Path(scratch_folder))
