"""Optuna's trials. A trial takes as long as thousands of designs, so each one solves a whole batch."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import optuna
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage
from optuna.trial import TrialState

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.search.continuous import TriedDesigns
from pilenet.pipelines.search.front import non_dominated
from pilenet.pipelines.search.stages import misses, passes, shortfall
from pilenet.results.files import exclusive
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array

_BATCH_AXES, _MOST_IN_A_BATCH = 2, 900
_STALE_LOCK_SECONDS = 10  # the lock is held only while a line is added


def run_trials(tried: TriedDesigns, count: int, seed: int, journal: Path | None, second: str | None) -> Array:
    """Let Optuna propose all but the two finest inputs, and solve a lattice over those two for each proposal.

    Returns the best design of each trial, best first. Trials that the journal holds count towards `count`. For a
    front, `second` names the second objective.
    """
    grid, stages = tried.grid, tried.stages
    by_steps = np.argsort([-steps for steps in grid.steps], kind="stable").tolist()
    finest, proposed = by_steps[:_BATCH_AXES], sorted(by_steps[_BATCH_AXES:])
    lattice = Grid([grid.axes[number] for number in finest]).thinned(_MOST_IN_A_BATCH)
    count = min(count, math.prod(grid.steps[number] for number in proposed))
    winners: list[list[float]] = []  # the shortfall, the objective and the inputs

    def solve_batch(coordinates: dict[str, float]) -> tuple[Array, Array, list[float]]:
        """The best design of a proposal, its misses, and the scores that stand for the trial."""
        designs = grid.rows_at(np.array([[coordinates.get(axis.name, 0) for axis in grid.axes]])).repeat(
            lattice.size, 0
        )
        designs[:, finest] = lattice.rows(range(lattice.size))
        values, objective = tried.solve(designs)
        best = np.lexsort((objective, shortfalls := shortfall(values, stages.limits)))[0]
        winners.append([shortfalls[best], objective[best], *designs[best]])
        scores = [objective[best]]
        if second:
            # A batch has a front of its own, and the middle of that stands for it.
            places = np.union1d(np.flatnonzero(passes(values, stages.limits)), [best])
            x, y = non_dominated([(objective[places], stages.price(stages.columns(designs[places]), second))])
            scores = [x[len(x) // 2], y[len(x) // 2]] if len(x) else [np.inf, np.inf]
        return designs[best], misses(values[:, [best]], stages.limits)[:, 0].clip(-1), scores

    with _quiet_optuna(), _storage(journal) as storage:
        directions = [optuna.study.StudyDirection.MINIMIZE] * (2 if second else 1)
        study = optuna.create_study(storage=storage, study_name="search", directions=directions, load_if_exists=True)
        # Solving a stored trial's batch again takes less time than proposing it did.
        for stored in study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])[:count]:
            solve_batch(stored.params)
        while len(winners) < count:
            # Seeded afresh for each trial, so that a resumed search goes on exactly as an unbroken one.
            trial_seed = int(np.random.SeedSequence([seed, len(winners)]).generate_state(1)[0])
            study.sampler = optuna.samplers.TPESampler(seed=trial_seed, constant_liar=False)
            trial = study.ask()
            for axis in (grid.axes[number] for number in proposed):
                if axis.continuous:
                    trial.suggest_float(axis.name, axis.low, axis.high)
                elif axis.quantity.choices:
                    trial.suggest_categorical(axis.name, list(range(len(axis))))
                else:
                    trial.suggest_int(axis.name, 0, len(axis) - 1)
            design, missed, scores = solve_batch(trial.params)
            for label, miss in zip([*(each.label for each in stages.requirements), "solved"], missed, strict=True):
                trial.set_constraint(label, float(miss))
            trial.set_user_attr("design", stages.inputs(design))
            study.tell(trial, list(map(float, scores)))
    return np.array(sorted(winners))[:, 2:]


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)


@contextmanager
def _storage(journal: Path | None) -> Iterator[JournalStorage | None]:
    """An append-only journal: unlike SQLite, it needs no lock that network disks lack."""
    if journal is None:
        yield None
        return
    journal.parent.mkdir(parents=True, exist_ok=True)
    with exclusive(journal.with_name(f".{journal.stem}.busy"), "search with this seed"):
        # A killed search can leave half a line, and Optuna's lock, which Optuna takes over once it is stale.
        lock = JournalFileOpenLock(str(journal), _STALE_LOCK_SECONDS)
        lock.acquire()
        try:
            with open(journal, "a+b") as file:
                file.seek(0)
                file.truncate(file.read().rfind(b"\n") + 1)
        finally:
            lock.release()
        try:
            storage = JournalStorage(JournalFileBackend(str(journal), lock))
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{journal} is damaged ({error}); delete it to search afresh.") from None
        yield storage
