"""The Optuna stage. A trial takes as long as thousands of designs, so each trial solves a whole batch."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import optuna
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage
from optuna.trial import TrialState

from pilenet.pipelines.search.front import non_dominated
from pilenet.pipelines.search.ledger import Ledger
from pilenet.pipelines.search.ranking import UNSOLVED
from pilenet.pipelines.search.space import Space, at_coordinate, bounds, combinations, shared_out, spread
from pilenet.results.files import exclusive
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array

DEFAULT_TRIALS = 60
_BATCH_AXES = 2
_MOST_IN_A_BATCH = 1600
# A design this much dearer than the best so far is not worth solving.
_HOPELESS = 0.25


def run_trials(space: Space, ledger: Ledger, count: int, seed: int, journal: Path | None) -> list[int]:
    """Let Optuna propose all but the two finest axes, and solve a lattice over those two for each proposal.

    Returns the ledger's row for each trial's best design. Trials that the journal holds count towards `count`.
    """
    finest = sorted(range(len(space.axes)), key=lambda number: -space.steps(space.axes[number]))[:_BATCH_AXES]
    counts = shared_out([space.steps(space.axes[number]) for number in finest], _MOST_IN_A_BATCH)
    lattice = {number: spread(space.axes[number], steps) for number, steps in zip(finest, counts, strict=True)}
    proposed = [axis for number, axis in enumerate(space.axes) if number not in lattice]
    count = min(count, math.prod(space.steps(axis) for axis in proposed))
    winners: list[int] = []

    def solve_batch(coordinates: dict[str, float]) -> Array:
        designs = combinations(
            [
                lattice[number] if number in lattice else at_coordinate(axis, np.array([coordinates[axis.name]]))
                for number, axis in enumerate(space.axes)
            ]
        )
        if winners and len(ledger.objectives) == 1:
            ceiling = ledger.ceiling(ledger.leader(np.array(winners)))
            prices = space.price(designs)
            designs = designs[prices <= max(ceiling + _HOPELESS * abs(ceiling), prices.min())]
        rows = ledger.solve(designs)
        winners.append(ledger.leader(rows))
        return rows

    with _quiet_optuna(), _storage(journal) as storage:
        study = optuna.create_study(
            storage=storage, study_name="search", directions=["minimize"] * len(ledger.objectives), load_if_exists=True
        )
        # Solving a stored trial's batch again takes less than proposing it did, and leaves the ledger as it was.
        for stored in study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])[:count]:
            solve_batch(stored.params)
        while len(winners) < count:
            # Seeded afresh for each trial, so that a resumed search goes on exactly as an unbroken one.
            trial_seed = int(np.random.SeedSequence([seed, len(winners)]).generate_state(1)[0])
            study.sampler = optuna.samplers.TPESampler(seed=trial_seed, constant_liar=False)
            trial = study.ask()
            for axis in proposed:
                low, high = bounds(axis)
                if axis.continuous:
                    trial.suggest_float(axis.name, low, high)
                elif axis.quantity.choices:
                    trial.suggest_categorical(axis.name, list(range(len(axis))))
                else:
                    trial.suggest_int(axis.name, int(low), int(high))
            rows = solve_batch(trial.params)
            _report(study, trial, ledger, winners[-1], rows)
    return winners


def _report(study: optuna.Study, trial: optuna.Trial, ledger: Ledger, winner: int, rows: Array) -> None:
    shortfall = ledger.shortfall(np.array([winner]))[0]
    trial.set_constraint("solved", float(shortfall == UNSOLVED))
    for requirement, margin in zip(ledger.requirements, ledger.margins[winner], strict=True):
        trial.set_constraint(requirement.label, float(max(-margin, -UNSOLVED)))
    trial.set_user_attr("design", ledger.inputs_of(winner))
    scores = ledger.scores[winner]
    if len(scores) > 1 and shortfall == 0:
        # A batch has a front of its own; its middle stands for it.
        front = non_dominated(ledger, rows)
        scores = ledger.scores[front[len(front) // 2]]
    study.tell(trial, scores.tolist())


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
    """An append-only journal: unlike SQLite, it is safe on a network file system."""
    if journal is None:
        yield None
        return
    journal.parent.mkdir(parents=True, exist_ok=True)
    with exclusive(journal.with_name(f".{journal.stem}.busy"), "search with this seed"):
        # A killed search can leave Optuna's own lock, and half a line.
        Path(f"{journal}.lock").unlink(missing_ok=True)
        if journal.exists():
            with open(journal, "r+b") as file:
                file.truncate(file.read().rfind(b"\n") + 1)
        try:
            storage = JournalStorage(JournalFileBackend(str(journal), JournalFileOpenLock(str(journal))))
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{journal} is damaged ({error}); delete it to search afresh.") from None
        yield storage
