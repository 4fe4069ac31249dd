"""`optimize`, and the design that `run` recommends. Each picks its candidates, and the same walk follows."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.answers.optima import Optima
from pilenet.pipelines.evaluation.fixed_failures import fixed_failures
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.input_ranges import at_shares
from pilenet.pipelines.parallel.tasks import require_workers
from pilenet.pipelines.search import front
from pilenet.pipelines.search.analyses import FEW_FAILURES
from pilenet.pipelines.search.buildable import axes_near, is_on_steps, steps_of
from pilenet.pipelines.search.candidates import GridCandidates
from pilenet.pipelines.search.conditions import MOST_GROUPS, Groups, named_as_choices, swept_conditions, with_search
from pilenet.pipelines.search.continuous import TriedDesigns, improve
from pilenet.pipelines.search.grid_tree import TooManyDesigns
from pilenet.pipelines.search.leaders import find_leaders
from pilenet.pipelines.search.optima import (
    Searcher,
    better_of,
    can_share_a_walk,
    first_passing,
    searched_optima,
    stored_optima,
    walked_optima,
)
from pilenet.pipelines.search.outcome import Search, conclude, mark_proven
from pilenet.pipelines.search.stages import (
    COST,
    OUT_OF_RANGE,
    UNSOLVED,
    Stages,
    misses,
    not_optimisable,
    require_optimisable,
)
from pilenet.pipelines.search.stored import StoredCandidates, has_objective
from pilenet.pipelines.search.under_all import under_all
from pilenet.pipelines.sweeps.answer_files import require_same_study, save_answer
from pilenet.pipelines.sweeps.stored_study import example_design, fingerprint, stored_study
from pilenet.results.store.manifest import MANIFEST_FILE
from pilenet.results.store.queries import TABLE, fetch, quoted
from pilenet.results.store.reader import Store
from pilenet.results.store.writer import BEST_FILE, SEARCH_FOLDER
from pilenet.solvers.arguments import require_kind, require_path
from pilenet.solvers.conditions import is_condition
from pilenet.solvers.errors import InputError, require_whole_number
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Array
from pilenet.studies.missing_data import require_data, spanning
from pilenet.studies.study import Study, require_study

if TYPE_CHECKING:
    from distributed import Client

DEFAULT_TRIALS = 60
# A proof may take as long as solving this many designs. Past that, a grid is searched as a continuous range is.
MOST_WALKED = 20_000_000
_LARGEST_GRID = 10**13
_FEW, _MOST_CORRECTIONS = 256, 4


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
    by: str | Sequence[str] | None = None,
    limits: Mapping[str, Any] | None = None,
    **inputs: Any,
) -> Search:
    """Find the cheapest feasible design within the study's [search] ranges, or else its [sweep].

    Where [sweep] varies conditions, such as the fill or the ground, `optima` has an optimum for each combination, and
    `best` passes under all of them.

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
    by
        Choices, such as "spacing": `optima` has an optimum for each of their values too.
    limits
        Limits on results, such as {"settlement": [50, 100]}: `optima` has an optimum at each. `best` keeps the study's.
    **inputs
        Replace inputs of the base design. One that has a range is held at this value.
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
        raise InputError("only a search for a reliability uses workers; any other takes seconds on this machine.")
    if reliability is not None and pareto:
        raise InputError("a front is found at the mean values only; ask for pareto or for reliability, not both.")
    study = study.holding(inputs)
    groups = Groups.of(study, by, limits)
    require_optimisable(study, [axis for axis in groups.choices if axis not in groups.by])
    require_data(study, spanning([*groups.conditions, *groups.choices]))
    if folder:
        require_same_study(folder, study)
        _require_own_answer(folder)
    store = _store_in(folder) if folder else None

    def searcher(one: Study, pareto: str | None = None) -> Search:
        journal = folder and _journal_path(one, folder, seed, pareto)
        at_means = partial(_search_at_means, one, seed, journal, store if one is study else None, trials, pareto)
        if reliability is None:
            return at_means()
        from pilenet.pipelines.search.reliable import reliable_optimum

        return reliable_optimum(one, reliability, seed, at_means, client, workers)

    optima = None
    if groups.axes:
        is_stored = store and store.complete and _has_searched_ranges(study, store) and not groups.limits
        if reliability is not None or not_optimisable(groups.by):
            optima = searched_optima(groups, searcher)
        else:
            optima = stored_optima(groups, store) if store and is_stored else _optima_of(groups, searcher)
    search = _answer(groups, optima, partial(searcher, pareto=pareto), is_reliable=reliability is not None)
    _add_buildable(search, groups, searcher if reliability else None)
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

    def searcher(one: Study) -> Search:
        return _search_at_means(one, seed, out and _journal_path(one, out, seed, None), None)

    answers = []
    if not drawn_conditions(study, store):
        groups = Groups.of(study, ranges=study.sweep)
        if groups.conditions:
            answers.append((_answer(groups, stored_optima(groups, store), searcher), groups))
        else:
            answers.append((StoredCandidates(study, store).search(), groups))
    if study.search and not (answers and _has_searched_ranges(study, store)):
        groups = Groups.of(study)
        answers.append((_answer(groups, _optima_of(groups, searcher) if groups.axes else None, searcher), groups))
    found, groups = min(answers, key=lambda answer: _rank(answer[0]))
    if optima := [search.groups for search, _ in answers if search.groups]:
        found.groups = reduce(better_of, optima)
    _add_buildable(found, groups)
    return found


def drawn_conditions(study: Study, store: Store) -> list[str]:
    """The conditions that differ among the rows of a sample or a table, which therefore cannot be ranked."""
    if store.manifest.axes:
        return []
    names = [
        name
        for name in example_design(study, store.manifest)
        if is_condition(name, named_as_choices(study)) or study.names[name].why_not_optimised
    ]
    differ = ", ".join(f"min({quoted(name)}) != max({quoted(name)})" for name in names)
    found = fetch([store.rows], f"SELECT {differ} FROM {TABLE}").columns if names else []
    return [name for name, column in zip(names, found, strict=True) if column[0].as_py()]


def why_none_is_chosen(study: Study, store: Store) -> str:
    """Why no design can be recommended from a store, or else an empty text."""
    if not has_objective(study):
        return Message("No design is chosen, because the study has no prices and names nothing to minimise.")
    if study.minimize not in store.rows.schema.names:
        return Message("No design is chosen, because the store did not keep {name}.", name=Name(study.minimize))
    if study.search is study.sweep and (names := drawn_conditions(study, store)):
        return Message(
            "No design is chosen, because the rows of this sample or table differ in {names}, and the cheapest would "
            "win by its conditions. They can show how results scatter, what share passes and which inputs matter. "
            "They cannot give an optimum: for that, sweep a grid with a few values of each condition.",
            names=Listed(map(Name, names)),
        )
    if (count := Grid(swept_conditions(study)).size) > MOST_GROUPS:
        text = "No design is chosen, because {count:,} combinations of conditions are past the limit of {most:,}."
        return Message(text, count=count, most=MOST_GROUPS)
    return ""


def _optima_of(groups: Groups, searcher: Searcher) -> Optima:
    return walked_optima(groups) if can_share_a_walk(groups) else searched_optima(groups, searcher)


def _answer(groups: Groups, optima: Optima | None, searcher: Searcher, *, is_reliable: bool = False) -> Search:
    """The design that passes under all the conditions, with the optimum of each group."""
    if unranked := not_optimisable(groups.by):
        search = searcher(groups.study_at(groups.cells.inputs(0)))
        name, reason = unranked[0].name, unranked[0].quantity.why_not_optimised
        why = f"No one design is best, as {name} cannot be optimised: {reason}."
        return Search(search.design, search.objective, groups=optima, why_no_best=why)
    search = under_all(groups, searcher, int(np.argmax(optima.least)) if optima else 0, whole=is_reliable)
    search.groups = optima
    if names := [axis.name for axis in swept_conditions(groups.study) if not groups.conditions]:
        text = "{names}: a sweep with no steps gives no optimum for each value, so the search is at the base design's."
        search.warnings.append(Message(text, names=Listed(map(Name, names))))
    return search


def _add_buildable(search: Search, groups: Groups, reliable: Searcher | None = None) -> None:
    """Search the steps near the winner. `reliable` is the search that they too must satisfy, if it asks more."""
    if not search.best or is_on_steps(design := search.design):
        return
    near, base = axes_near(design, groups.choices), groups.combination_of(design.values)
    search.steps = steps_of(design)
    search.rounded = under_all(
        groups,
        lambda study: reliable(with_search(study, near)) if reliable else first_passing(study, near),
        base,
        whole=bool(reliable),
    )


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
    stored = store and store.complete and _has_searched_ranges(study, store) and StoredCandidates(study, store)
    search = stored.search() if stored and stored.has_margins else _proven(stages, grid)
    tried, starts = TriedDesigns(stages, grid), np.empty((0, len(grid.axes)))
    if pareto or not search:
        from pilenet.pipelines.search.trials import run_trials

        starts = run_trials(tried, trials, seed, journal, second)
    search = search or _best_found(tried, starts, np.random.default_rng(seed))
    search.grid_size, search.trials = grid.size if grid.is_stepped else None, len(starts)
    search.designs_solved += tried.solved
    if pareto:
        _add_front(search, tried, pareto, seed)
    return search


def _proven(stages: Stages, grid: Grid) -> Search | None:
    """The best of a whole grid, or None if a range is continuous or the proof would take too long."""
    if not grid.is_stepped or grid.size > _LARGEST_GRID:
        return None
    try:
        search = conclude(candidates := GridCandidates(stages, grid, MOST_WALKED))
    except TooManyDesigns:
        return None
    search.designs_solved = candidates.solved
    mark_proven(search, stages)
    return search


def _best_found(tried: TriedDesigns, starts: Array, random: np.random.Generator) -> Search:
    stages = tried.stages
    stages.analyses.patience = FEW_FAILURES
    # A slow check steers the search only once it has failed some designs, and each failure corrects its screen.
    for _ in range(_MOST_CORRECTIONS):
        failures = stages.analyses.failures
        improve(tried, starts, [stages.limits], random)
        if stages.analyses.column:
            next(tried.shortlists(())).first(stages.limits)
        if stages.analyses.failures == failures:
            break
    leaders = find_leaders(tried)
    if leaders.ranked and (questions := leaders.target_questions(stages)):
        improve(tried, np.array(leaders.ranked), [stages.eased(*question) for question in questions], random)
        leaders = find_leaders(tried)
    return conclude(tried, leaders)


def _add_front(search: Search, tried: TriedDesigns, second: str, seed: int) -> None:
    stages, grid = tried.stages, tried.grid
    winner = stages.rows({name: np.array([value]) for name, value in search.design.inputs.items()})
    stages.analyses.best_passed_over = np.inf
    if stages.analyses.column and search.best:
        stages.analyses.in_full(winner)
    designs, solved = front.search_front(stages, grid, second, np.vstack([winner, tried.ranked()[0]]), seed)
    search.front, search.designs_solved = [], search.designs_solved + solved
    if len(designs):
        results = stages.whole.without(stages.whole.slow)(stages.columns(designs))
        results |= {name: stages.analyses.bounds(designs) for name in stages.whole.slow}
        decoded = {name: quantity.decode(results[name]).tolist() for name, quantity in stages.whole.quantities.items()}
        search.front = [dict(zip(decoded, row, strict=True)) for row in zip(*decoded.values(), strict=True)]
    if not front.is_solved_whole(grid) or stages.analyses.best_passed_over < np.inf:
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


def _require_own_answer(folder: Path) -> None:
    if (folder / BEST_FILE).exists() and not ((folder / SEARCH_FOLDER).is_dir() or (folder / MANIFEST_FILE).exists()):
        raise InputError(f"{folder / BEST_FILE} was not written by pilenet and would be replaced; name another folder.")


def _journal_path(study: Study, folder: Path, seed: int, pareto: str | None) -> Path:
    """A changed study or seed gets a journal of its own, so old trials are neither misread nor lost."""
    ranges = [(axis.name, axis.as_written()) for axis in study.search]
    return folder / SEARCH_FOLDER / f"trials-{fingerprint(study, ranges, study.minimize, pareto)[:12]}-seed{seed}.jsonl"
