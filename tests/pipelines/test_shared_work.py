"""Work that is kept for a site, done on a mesh or shared among threads gives what it would give design by design."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from soft_studies import soft_study

import pilenet
from pilenet.results.grids import as_mesh, flattened
from pilenet.solvers import threads
from pilenet.solvers.model import once_a_site


@pytest.fixture
def three_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


@pytest.mark.parametrize(("limit", "cores"), [("1", 1), ("2", 2), ("64", 3), ("0", 1), ("", 3), ("many", 3)])
def test_a_batch_systems_limit_on_threads_is_kept(three_cores, monkeypatch, limit, cores):
    monkeypatch.setenv("OMP_NUM_THREADS", limit)
    assert threads.free_cores() == cores


def test_a_task_on_a_thread_starts_no_more(three_cores):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(threads.free_cores).result() == 1


@pytest.mark.parametrize("size", [0, 1, 7, 8, 29, 30, 31, 1000])
def test_pieces_hold_every_row_once(three_cores, size):
    pieces = [range(size)[each] for each in threads.pieces_of(size, least=4, most=10)]
    assert [row for piece in pieces for row in piece] == list(range(size))
    assert all(0 < len(piece) <= 10 for piece in pieces)


def test_threads_keep_the_callers_handling_of_errors(three_cores):
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        threads.map_on_threads(np.log, [1.0, 0.0, 2.0])


def test_an_interruption_stops_the_other_threads_at_their_next_piece(three_cores):
    has_begun, done = threading.Event(), []

    def piece(number):
        has_begun.set()
        time.sleep(0.01)
        done.append(number)

    def task(is_interrupted):
        if is_interrupted and has_begun.wait():
            raise KeyboardInterrupt
        threads.map_on_threads(piece, range(3000))

    with pytest.raises(KeyboardInterrupt):
        threads.map_on_threads(task, [True, False])
    assert 0 < len(done) < 3000


@pytest.mark.slow
@pytest.mark.parametrize("is_grid", [False, True])
def test_threads_change_no_result(three_cores, monkeypatch, is_grid):
    layers = {number: {"cv": 2} for number in range(1, 5)}
    study, random = soft_study(layers, inputs={"waiting_time": 1, "design_life": 15}), np.random.default_rng(0)
    lengths = random.uniform(6, 30, (1000, 1) if is_grid else 20_000)
    inputs = {"pile_length": lengths, "cap_width": random.uniform(0.6, 1.6, 200 if is_grid else 20_000)}
    shared = pilenet.solve(study, **inputs)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert shared.identical(pilenet.solve(study, **inputs))


def test_what_a_site_fixes_is_worked_out_again_when_an_input_or_a_layer_changes():
    study, calls = soft_study(), []

    @once_a_site("water_depth")
    def dry_thickness(batch):
        calls.append(set(batch.values))
        return np.minimum(batch.layers["thickness"][0], batch["water_depth"])

    def found(**columns):
        return dry_thickness(study.batch({name: np.array(each, float) for name, each in columns.items()})).tolist()

    assert found(pile_length=[10, 20]) == found(spacing=[2]) == [1] and calls == [{"water_depth"}]
    assert found(water_depth=[1.5]) == [1.5] and found(water_depth=[0.5, 3]) == [0.5, 2]
    assert found(layer1_thickness=[0.25]) == [0.25] and found(layer1_thickness=[0.75]) == [0.75] and found() == [1]


@pytest.mark.parametrize("seed", range(40))
def test_a_mesh_gives_back_any_columns(seed):
    """They are boxes of a grid with repeated values, cut short or with one value changed."""
    random = np.random.default_rng(seed)
    axes = [random.integers(0, 4, size).astype(float) for size in random.integers(1, 5, 4)]
    columns = {str(place): each.flatten() for place, each in enumerate(np.meshgrid(*axes, indexing="ij"))}
    size = len(columns["0"])
    if seed % 3 == 1:
        columns = {name: each[seed % size :] for name, each in columns.items()}
    if seed % 3 == 2:
        columns["2"][random.integers(size)] = 9
    mesh, shape = as_mesh(columns | {"one": np.ones(1)})
    for name, column in columns.items():
        assert (flattened(mesh[name], shape) == column).all()
