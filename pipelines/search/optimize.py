"""The search: Optuna's trials, then a polish, then the price of each governing target."""

import math
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.evaluation.evaluator import as_columns
from pilenet.pipelines.parallel.tasks import require_workers
from pilenet.pipelines.search.front import complete_front, non_dominated
from pilenet.pipelines.search.ledger import Ledger
from pilenet.pipelines.search.outcome import Search, conclude, easings
from pilenet.pipelines.search.polish import Polisher
from pilenet.pipelines.search.space import Space
from pilenet.pipelines.search.stored_rows import Lookup, StoredRows
from pilenet.pipelines.search.trials import DEFAULT_TRIALS, run_trials
from pilenet.pipelines.sweeps.answer_files import require_same_study, save_answer
from pilenet.pipelines.sweeps.stored_study import example_design, fingerprint
from pilenet.results.store.manifest import MANIFEST_FILE
from pilenet.results.store.reader import Store
from pilenet.results.store.writer import BEST_FILE, SEARCH_FOLDER
from pilenet.solvers.arguments import require_kind, require_path
from pilenet.solvers.errors import InputError, require_whole_number
from pilenet.solvers.messages import Message
from pilenet.studies.study import Study, require_study

if TYPE_CHECKING:
    from distributed import Client

# The polish solves this share of a grid, within these counts; the price of a target, a tenth as many.
_BUDGET_SHARE, _LEAST_BUDGET, _MOST_BUDGET = 0.02, 120_000, 500_000
_STARTS = 3
# A larger store takes longer to read than the few designs that a search looks at take to solve.
_MOST_READ = 2_000_000


def optimize(
    study: Study,
    seed: int = 0,
    *,
    out: str | os.PathLike[str] | None = None,
    trials: int = DEFAULT_TRIALS,
    pareto: str | None = None,
    reliability: float | None = None,
    client: "Client | None" = None,
    workers: int | None = None,
) -> Search:
    """Find the cheapest feasible design within the study's [search] ranges, or else its [sweep].

    Parameters
    ----------
    seed
        The same seed gives the same answer.
    out
        A folder for Optuna's trials and the answer. Called again, the search resumes from the stored trials.
        If the folder holds a sweep of this study, its rows are read in place of solving.
    trials
        The most Optuna trials. Each solves a batch of designs.
    pareto
        An output, such as "settlement" or "carbon": also find the front of cost against it.
    reliability
        The probability, such as 0.95, with which the design must also meet its targets under [uncertainty].
    client, workers
        Where a search with `reliability` runs, as for `sweep`.
    """
    require_study(study)
    require_workers(client, workers)
    require_kind("pareto", pareto, str, "an output's name", optional=True)
    folder = None if out is None else require_path("out", out, "a folder's path")
    require_whole_number("seed", seed, 0)
    require_whole_number("trials", trials, 1)
    if pareto == study.minimize:
        raise InputError(f"a front needs a second output beside {study.minimize}, such as settlement or carbon.")
    if reliability is None and (client is not None or workers is not None):
        raise InputError("only a search for a reliability uses workers; any other takes seconds on one core.")
    if reliability is not None and pareto:
        raise InputError("a front is found at the mean values only; ask for pareto or for reliability, not both.")
    if folder:
        require_same_study(folder, study)
    journal = folder and journal_path(study, folder, seed, pareto)
    store = _store_in(folder) if folder else None
    at_means = partial(search_at_means, study, seed, journal, store, trials, pareto)
    if reliability is None:
        search = at_means()
    else:
        from pilenet.pipelines.search.reliable import reliable_optimum

        search = reliable_optimum(study, reliability, seed, at_means, client, workers)
    if folder:
        # The folder marks the answer as pilenet's own, though a search of a whole grid stores no trials in it.
        (folder / SEARCH_FOLDER).mkdir(parents=True, exist_ok=True)
        save_answer(folder, study, search.to_dict())
    return search


def search_at_means(
    study: Study,
    seed: int,
    journal: Path | None,
    store: Store | None,
    trials: int = DEFAULT_TRIALS,
    pareto: str | None = None,
) -> Search:
    """`store` holds a sweep of this study. Its rows save solving, and the search takes the same path without them."""
    space = Space(study)
    ledger = Ledger(study, space.example, [pareto] if pareto else [])
    if store and store.stored <= _MOST_READ and example_design(study, store.manifest).keys() == set(ledger.names):
        stored = StoredRows(store, study, ledger.names, ledger.results)
        ledger.stored = Lookup(stored, stored.on(space.axes)) if stored.has_results else None
    winners = run_trials(space, ledger, trials, seed, journal)

    budget = int(np.clip(_BUDGET_SHARE * min(space.size or 0, 10**18), _LEAST_BUDGET, _MOST_BUDGET))
    polisher = Polisher(space, ledger, seed)
    proven = polisher.polish(ledger.ranked(np.unique(winners))[:_STARTS].tolist(), budget)
    whole_front = complete_front(space, ledger, 2 * budget, seed) if pareto else True
    winner = ledger.best()
    if study.targets and math.isfinite(ledger.ceiling(winner)):
        for _, _, easing in easings(ledger, ledger.governing(winner)):
            polisher.polish([ledger.best(easing)], budget if proven else budget // 10, easing)

    search = conclude(ledger, space.axes, proven=proven, grid_size=space.size, solved=len(ledger))
    search.trials = len(winners)
    if pareto:
        search.front = _front(ledger)
        search.warnings += [] if whole_front else [Message("the front is the best found, not proven whole.")]
    return search


def _store_in(folder: Path) -> Store | None:
    """Its damaged parts are named and left out; the search solves their designs itself."""
    if not (folder / MANIFEST_FILE).exists():
        return None
    store = Store(folder)
    if store.survey.damaged:
        store.warn_if_unfinished()
    return store


def journal_path(study: Study, folder: Path, seed: int, pareto: str | None) -> Path:
    """A changed study or seed gets a journal of its own, so old trials are neither misread nor lost."""
    if (folder / BEST_FILE).exists() and not ((folder / SEARCH_FOLDER).is_dir() or (folder / MANIFEST_FILE).exists()):
        raise InputError(f"{folder / BEST_FILE} was not written by pilenet and would be replaced; name another folder.")
    ranges = [(axis.name, axis.as_written()) for axis in study.search]
    return folder / SEARCH_FOLDER / f"trials-{fingerprint(study, ranges, study.minimize, pareto)[:12]}-seed{seed}.jsonl"


def _front(ledger: Ledger) -> list[dict[str, Any]]:
    rows = non_dominated(ledger, np.arange(len(ledger)))
    if not len(rows):
        return []
    columns = as_columns(ledger.names, ledger.inputs[rows])
    results = ledger.evaluator(columns)
    decoded = {name: quantity.decode(results[name]).tolist() for name, quantity in ledger.evaluator.quantities.items()}
    return [dict(zip(decoded, row, strict=True)) for row in zip(*decoded.values(), strict=True)]
