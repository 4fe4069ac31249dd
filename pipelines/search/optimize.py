"""`optimize`, and the design that `run` recommends. Each picks its candidates, and the same walk follows."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pilenet.pipelines.evaluation.fixed_failures import fixed_failures
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.input_ranges import at_shares
from pilenet.pipelines.parallel.tasks import require_workers
from pilenet.pipelines.search import front
from pilenet.pipelines.search.candidates import GridCandidates
from pilenet.pipelines.search.continuous import TriedDesigns, improve
from pilenet.pipelines.search.leaders import find_leaders
from pilenet.pipelines.search.outcome import Search, conclude
from pilenet.pipelines.search.stages import COST, OUT_OF_RANGE, UNSOLVED, Stages, misses
from pilenet.pipelines.search.stored import StoredCandidates
from pilenet.pipelines.sweeps.answer_files import require_same_study, save_answer
from pilenet.pipelines.sweeps.stored_study import fingerprint, stored_study
from pilenet.results.store.manifest import MANIFEST_FILE
from pilenet.results.store.reader import Store
from pilenet.results.store.writer import BEST_FILE, SEARCH_FOLDER
from pilenet.solvers.arguments import require_kind, require_path
from pilenet.solvers.errors import InputError, require_whole_number
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array
from pilenet.studies.missing_data import require_data, spanning
from pilenet.studies.study import Study, require_study

if TYPE_CHECKING:
    from distributed import Client

DEFAULT_TRIALS = 60
# A stepped grid of up to this many designs is walked, in seconds. A larger one is searched as a continuous range is.
MOST_WALKED = 20_000_000
_FEW = 256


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
        If the folder holds a whole sweep of the same ranges, its rows are read in place of solving.
    trials
        The most Optuna trials, where a range is continuous or a front is asked for. Each solves a batch of designs.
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
    require_data(study, spanning(study.search))
    if folder:
        require_same_study(folder, study)
    journal = folder and _journal_path(study, folder, seed, pareto)
    store = _store_in(folder) if folder else None
    at_means = partial(_search_at_means, study, seed, journal, store, trials, pareto)
    if reliability is None:
        search = at_means()
    else:
        from pilenet.pipelines.search.reliable import reliable_optimum

        search = reliable_optimum(study, reliability, seed, at_means, client, workers)
    if folder:
        # The folder marks the answer as pilenet's own, though a walk of a grid stores no trials in it.
        (folder / SEARCH_FOLDER).mkdir(parents=True, exist_ok=True)
        save_answer(folder, study, search.to_dict())
    return search


def ruled_out(study: Study) -> Search | None:
    """The answer where a check fails whatever is chosen, so that there is nothing to search for."""
    stages = Stages.of_search(study)
    if not (failures := fixed_failures(study, study.search)):
        return None
    grid, shares = Grid.in_order(study.search), np.random.default_rng(0).random((len(study.search), _FEW))
    rows = stages.rows({axis.name: at_shares(axis, each) for axis, each in zip(study.search, shares, strict=True)})
    nearest = misses(stages.values(rows, stages.quick), stages.limits).clip(0).sum(axis=0).argmin()
    return Search(
        stages.design(rows[nearest]),
        stages.objective(study.minimize),
        proven=True,
        grid_size=grid.size if grid.is_stepped else None,
        designs_solved=_FEW,
        warnings=list(failures.values()),
        fixed_failures=failures,
    )


def recommend(store: Store, seed: int = 0, out: Path | None = None) -> Search:
    """The store's best design or, where [search] has other ranges and they hold a better one, that."""
    study = stored_study(store.manifest)
    found = StoredCandidates(study, store).search()
    if study.search and not _has_searched_ranges(study, store):
        searched = _search_at_means(study, seed, out and _journal_path(study, out, seed, None), None)
        found = min(found, searched, key=_rank)
    return found


def _search_at_means(
    study: Study,
    seed: int,
    journal: Path | None,
    store: Store | None,
    trials: int = DEFAULT_TRIALS,
    pareto: str | None = None,
) -> Search:
    stages, grid = Stages.of_search(study), Grid.in_order(study.search)
    second = pareto and stages.objective(pareto).name
    if search := ruled_out(study):
        return replace(search, front=[] if pareto else None)
    is_walked = grid.is_stepped and grid.size <= MOST_WALKED
    tried, starts = TriedDesigns(stages, grid), np.empty((0, len(grid.axes)))
    if pareto or not is_walked:
        from pilenet.pipelines.search.trials import run_trials

        starts = run_trials(tried, trials, seed, journal, second)
    stored = store and store.complete and _has_searched_ranges(study, store) and StoredCandidates(study, store)
    if stored and stored.has_margins:
        search = stored.search()
    elif is_walked:
        search = conclude(candidates := GridCandidates(stages, grid))
        search.proven, search.designs_solved = True, candidates.solved
    else:
        search = _best_found(tried, starts, np.random.default_rng(seed))
    search.grid_size, search.trials = grid.size if grid.is_stepped else None, len(starts)
    search.designs_solved += tried.solved
    if pareto:
        _add_front(search, tried, pareto, seed)
    return search


def _best_found(tried: TriedDesigns, starts: Array, random: np.random.Generator) -> Search:
    stages = tried.stages
    improve(tried, starts, [stages.limits], random)
    leaders = find_leaders(tried)
    if leaders.ranked and (questions := leaders.target_questions(stages)):
        improve(tried, np.array(leaders.ranked), [stages.eased(*question) for question in questions], random)
        leaders = find_leaders(tried)
    return conclude(tried, leaders)


def _add_front(search: Search, tried: TriedDesigns, second: str, seed: int) -> None:
    stages, grid = tried.stages, tried.grid
    winner = stages.rows({name: np.array([value]) for name, value in search.design.inputs.items()})
    designs, solved = front.search_front(stages, grid, second, np.vstack([winner, tried.ranked()[0]]), seed)
    search.front, search.designs_solved = [], search.designs_solved + solved
    if len(designs):
        results = stages.whole(stages.columns(designs))
        decoded = {name: quantity.decode(results[name]).tolist() for name, quantity in stages.whole.quantities.items()}
        search.front = [dict(zip(decoded, row, strict=True)) for row in zip(*decoded.values(), strict=True)]
    if not front.is_solved_whole(grid):
        search.warnings.append(Message("the front is the best found, not proven whole."))


def _has_searched_ranges(study: Study, store: Store) -> bool:
    """Whether the store is a grid over the very ranges that a search would take."""
    search, sweep = (
        {axis.name: (axis.continuous, sorted(axis.values)) for axis in axes} for axes in (study.search, study.sweep)
    )
    return bool(store.manifest.axes) and search == sweep


def _rank(search: Search) -> list[float]:
    design = search.design
    shortfall = min(max([0.0, *(-each.margin for each in design.margins)]), OUT_OF_RANGE)
    return [
        shortfall if design.is_solved else UNSOLVED,
        design.values[search.objective.name],
        design.values.get(COST, 0),
    ]


def _store_in(folder: Path) -> Store | None:
    """Its damaged parts are named and left out; the search solves their designs itself."""
    if not (folder / MANIFEST_FILE).exists():
        return None
    store = Store(folder)
    if store.survey.damaged:
        store.warn_of_problems()
    return store


def _journal_path(study: Study, folder: Path, seed: int, pareto: str | None) -> Path:
    """A changed study or seed gets a journal of its own, so old trials are neither misread nor lost."""
    if (folder / BEST_FILE).exists() and not ((folder / SEARCH_FOLDER).is_dir() or (folder / MANIFEST_FILE).exists()):
        raise InputError(f"{folder / BEST_FILE} was not written by pilenet and would be replaced; name another folder.")
    ranges = [(axis.name, axis.as_written()) for axis in study.search]
    return folder / SEARCH_FOLDER / f"trials-{fingerprint(study, ranges, study.minimize, pareto)[:12]}-seed{seed}.jsonl"
