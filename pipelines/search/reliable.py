"""The cheapest design that is feasible at the mean values and meets its targets with a given probability."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.fixed_failures import fixed_failures
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.parallel.cluster import check_workers
from pilenet.pipelines.search.analyses import NOT_PROVEN
from pilenet.pipelines.search.candidates import GridCandidates
from pilenet.pipelines.search.cheapest_first import Stage, cheapest_first
from pilenet.pipelines.search.common_samples import CommonSamples
from pilenet.pipelines.search.outcome import Search, edge_warnings
from pilenet.pipelines.search.stages import Stages, passes
from pilenet.pipelines.uncertainty.reliability import (
    DEFAULT_SAMPLES,
    Probability,
    Reliability,
    reliability_of,
    require_uncertainty,
)
from pilenet.results.plain import format_number
from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.study import Study

if TYPE_CHECKING:
    from distributed import Client

LEAST_PROBABILITY, MOST_PROBABILITY = 0.5, 0.9999
_MOST_EXHAUSTED, _THINNED_GRID = 5_000_000, 600_000
_MOST_WALKED, _THINNED_WALK = 1_500_000, 200_000  # for several levels at once
_FRESH_PER_COMMON = 4
# After this many designs have failed on the fresh samples, the common ones are held to a stricter count. A search that
# can prove nothing does so at once.
_PATIENCE = 32
# The refinement: the most designs that a round draws, and that it tries on the common samples.
_DRAWN, _SAMPLED, _MOST_ROUNDS = 60_000, 600, 40
# It ends after this many rounds in a row that gain less than this share.
_IDLE_ROUNDS, _WORTHWHILE = 4, 2e-4


@dataclass(repr=False, kw_only=True)
class ReliableSearch(Search):
    """A `Search` whose `best` also has its `probability`, on samples other than those that screened the designs."""

    required: float
    confirmed: Reliability
    deterministic: Design  # the optimum at the mean values
    samples_common: int
    failed_confirmation: int

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.confirmed._repr_html_()

    @property
    def probability(self) -> Probability:
        assert self.confirmed.overall
        return self.confirmed.overall

    @property
    def best(self) -> dict[str, Any] | None:
        return self._values if self.probability.low >= self.required else None

    @property
    def premium(self) -> float:
        """What the objective gains over the deterministic optimum's."""
        return float(self.design.values[self.objective.name] - self.deterministic.values[self.objective.name])

    @property
    def standing(self) -> str:
        reaching = f"a probability of {100 * self.required:g} %"
        if self.proven and self.best:
            return f"the {self._superlative} of all {self.grid_size:,} designs that is shown to reach {reaching}"
        if self.proven:
            return f"none of the {self.grid_size:,} designs is shown to reach {reaching}"
        if self.best:
            return f"the best found that reaches {reaching}; not proven {self._superlative}"
        return f"none was found that reaches {reaching}; that is not proof that none exists"

    @property
    def misses(self) -> list[str]:
        return [] if self.best else [f"probability >= {100 * self.required:g} %: {self.probability}"]

    def to_dict(self) -> dict[str, Any]:
        before = self.deterministic.values[self.objective.name]
        return super().to_dict() | {
            "nearest_miss": None if self.best else self._values,
            "required_probability": self.required,
            **self.probability.to_dict(),
            "deterministic": self.deterministic.values,
            "over_deterministic": self.premium if self.best else None,
            "over_deterministic_share": self.premium / abs(before) if self.best and before else None,
            "samples_common": self.samples_common,
            "failed_confirmation": self.failed_confirmation,
            "reliability": self.confirmed.to_dict(),
        }

    @property
    def _values(self) -> dict[str, Any]:
        return self.design.values | {"probability": self.probability.value}


@dataclass(frozen=True)
class _Winner:
    design: Array
    objective: float
    confirmed: Reliability
    allowed: int  # the misses in the common samples at which a design like this would just be confirmed


def reliable_optimum(
    study: Study,
    probability: float,
    seed: int,
    deterministic: Callable[[], Search],
    client: "Client | None" = None,
    workers: int | None = None,
) -> Search:
    """Where nothing is feasible even at the mean values, the answer is that of `deterministic`."""
    _check_request(study, probability)
    stages, grid = Stages.of_search(study), Grid.in_order(study.search)
    stages.whole.check_uncertain()
    objective = stages.objective(study.minimize)
    if fixed_failures(study, study.search):
        return deterministic()
    if client is not None:
        check_workers(client)
    exhaustive = grid.is_stepped and grid.size <= _MOST_EXHAUSTED
    finder = _Finder(stages, probability, seed, exhaustive, client, workers)
    plain = None if exhaustive else deterministic()
    known = [np.array([[plain.design.inputs[name] for name in stages.names]])] if plain and plain.best else []

    winner = finder.first_confirmed(finder.feasible(known))
    if winner is None:
        candidates = GridCandidates(stages, grid if exhaustive else grid.thinned(_THINNED_GRID))
        winner = finder.first_confirmed(finder.feasible(candidates.batches()))
        if winner and not exhaustive:
            winner = finder.refine(winner, grid)
    is_screened = stages.analyses.best_passed_over < (winner.objective if winner else np.inf)
    tried = np.vstack(finder.tried)
    tried = tried[stages.ranked(tried, finder.price(tried))]
    at_means = next(cheapest_first([tried], finder.confirming()), None)
    if at_means is None:
        return plain or deterministic()
    confirmed = winner.confirmed if winner else finder.confirm(finder.most_reliable(tried))

    # The most reliable design may yet be confirmed, though the common samples stopped it and others like it.
    in_order = winner is not None or not _reaches(confirmed, probability)
    search = ReliableSearch(
        design=confirmed.design,
        objective=objective,
        proven=exhaustive and in_order and finder.failures <= _PATIENCE and not is_screened,
        grid_size=grid.size if grid.is_stepped else None,
        designs_solved=finder.common.solved + (plain.designs_solved if plain else 0),
        trials=plain.trials if plain else 0,
        warnings=confirmed.warnings,
        required=probability,
        confirmed=confirmed,
        deterministic=stages.design(at_means[0]),
        samples_common=finder.common.samples.size,
        failed_confirmation=finder.failures,
    )
    search.warnings += [*edge_warnings(search.design, stages.axes), *[NOT_PROVEN] * is_screened]
    if exhaustive and finder.close_call and finder.close_call.design.inputs != search.design.inputs:
        search.warnings.append(_too_close_to_call(finder.close_call, objective))
    if search.best and not search.premium:
        search.warnings.append(
            Message("the deterministic optimum reaches this probability already: the mean values govern.")
        )
    return search


def best_at_each_level(study: Study, levels: Sequence[float], seed: int) -> tuple[list[Reliability], bool]:
    """The best design for each of some rising probabilities, as far as any reaches them, in one walk up the grid.

    Also returns whether that was the whole grid. A thinned one is not refined.
    """
    stages, grid = Stages.of_search(study), Grid.in_order(study.search)
    is_whole = grid.is_stepped and grid.size <= _MOST_WALKED
    finders = [_Finder(stages, level, seed, is_whole) for level in levels]
    found: list[Reliability] = []
    for designs in finders[0].feasible(
        GridCandidates(stages, grid if is_whole else grid.thinned(_THINNED_WALK)).batches()
    ):
        while len(found) < len(levels) and (winner := finders[len(found)].first_confirmed([designs])):
            found.append(winner.confirmed)
            designs = designs[(designs == winner.design).all(axis=1).argmax() :]
        if len(found) == len(levels):
            break
    return found, is_whole


def _reaches(answer: Reliability, probability: float) -> bool:
    return answer.overall is not None and answer.overall.low >= probability


def _too_close_to_call(answer: Reliability, objective: Quantity) -> str:
    values = answer.design.values
    inputs = [
        Message("{name} = {value}", name=Name(name), value=format_number(value, 6))
        for name, value in ((name, values[name]) for name in answer.design.inputs)
    ]
    return Message(
        "a design with {objective} {value} was passed over as too close to call, at {probability}: {inputs}. "
        "`pilenet reliability` with more --samples can settle it.",
        objective=Name(objective.name),
        value=objective.with_unit(format_number(values[objective.name])),
        probability=str(answer.overall),
        inputs=Listed(inputs),
    )


def _check_request(study: Study, probability: float) -> None:
    is_number = isinstance(probability, int | float | np.floating) and not isinstance(probability, bool)
    if not (is_number and LEAST_PROBABILITY <= probability <= MOST_PROBABILITY):
        in_per_cent = is_number and LEAST_PROBABILITY <= probability / 100 <= MOST_PROBABILITY
        hint = f" If that is in per cent, write {probability / 100:g}." if in_per_cent else ""
        raise InputError(f"reliability is {probability!r}; it must be {LEAST_PROBABILITY} to {MOST_PROBABILITY}.{hint}")
    require_uncertainty(study)
    if not study.targets:
        raise study.refusal("reliability is the probability of meeting the targets, and there are none; add [targets].")


class _Finder:
    """The walk with reliability as its last stages: first the common samples, and then fresh ones."""

    def __init__(
        self,
        stages: Stages,
        probability: float,
        seed: int,
        exhaustive: bool,
        client: "Client | None" = None,
        workers: int | None = None,
    ) -> None:
        self.stages, self.probability, self.seed = stages, probability, seed
        self.common = CommonSamples(stages, probability, seed, client, workers)
        self.failures, self.patience = 0, _PATIENCE if exhaustive else 0
        self.close_call: Reliability | None = None  # the first whose interval holds the aim
        self.tried = [np.empty((0, len(stages.names)))]  # the designs that `feasible` has given

    def price(self, designs: Array) -> Array:
        return self.stages.price(self.stages.columns(designs), self.stages.study.minimize)

    def feasible(self, candidates: Iterable[Array]) -> Iterator[Array]:
        """The candidates that pass at the mean values, with the slope check screened."""
        stages = self.stages
        for designs in candidates:
            self.common.solved += len(designs)
            self.tried.append(designs[passes(stages.values(designs, stages.bulk, [stages.limits]), stages.limits)])
            yield self.tried[-1]

    def passes_in_full(self, designs: Array) -> Array:
        return passes(self.stages.values(designs, self.stages.confirming), self.stages.limits)

    def confirming(self, *between: Stage) -> list[Stage]:
        """The stages that confirm designs at the mean values. Any others come before the slowest."""
        analyses, limits = self.stages.analyses, self.stages.limits
        hopeful, analysed = (partial(keeps, limits=limits) for keeps in (analyses.hopeful, analyses.passes))
        return [Stage(hopeful, 1), Stage(self.passes_in_full, 1), *between, Stage(analysed, 1, 1)]

    def most_reliable(self, designs: Array) -> Array:
        """The most reliable of the designs that pass in full. One of them must."""
        best = self.common.most_reliable(designs)
        if next(cheapest_first([best[None]], self.confirming()), None) is not None:
            return best
        designs = designs[self.stages.analyses.cleared(designs)]
        return self.common.most_reliable(designs[self.passes_in_full(designs)])

    def confirm(self, row: Array) -> Reliability:
        common = self.common
        samples = max(DEFAULT_SAMPLES, _FRESH_PER_COMMON * common.samples.size)
        common.solved += samples
        return reliability_of(self.stages.design(row), samples, self.seed, client=common.client, workers=common.workers)

    def first_confirmed(self, feasible: Iterable[Array]) -> _Winner | None:
        """The first that passes on the common samples, and whose whole interval on fresh ones reaches the aim."""
        common = self.common
        for (design,) in cheapest_first(feasible, [*common.sifting(), *self.confirming(common.whole_set())]):
            confirmed = self.confirm(design)
            assert confirmed.overall
            allowed = common.last_misses + math.floor((confirmed.overall.low - self.probability) * common.samples.size)
            if _reaches(confirmed, self.probability):
                return _Winner(design, confirmed.design.values[self.stages.study.minimize], confirmed, allowed)
            if self.close_call is None and confirmed.overall.high >= self.probability:
                self.close_call = confirmed
            self.failures += 1
            if self.failures > self.patience:
                common.allowed = max(allowed, 0)
        return None

    def refine(self, winner: _Winner, grid: Grid) -> _Winner:
        """Draw designs about the winner and move to the cheapest that is confirmed, until the gains fade."""
        random, idle = np.random.default_rng(self.seed), 0
        for _ in range(_MOST_ROUNDS):
            drawn = grid.scattered(winner.design[None], min(_DRAWN, _SAMPLED * 4 ** (len(grid.axes) - 1)), random)
            (designs,) = self.feasible([drawn[self.price(drawn) < winner.objective]])
            designs = designs[self.stages.ranked(designs, self.price(designs))]
            # Those that cost the most are the likeliest to pass, so more of them are tried.
            chosen = np.unique((len(designs) * (1 - np.linspace(1, 0, _SAMPLED, endpoint=False) ** 2)).astype(np.intp))
            self.common.allowed = winner.allowed
            better = self.first_confirmed([designs[chosen[chosen < len(designs)]]])
            gained = better and winner.objective - better.objective >= _WORTHWHILE * abs(winner.objective)
            winner, idle = better or winner, 0 if gained else idle + 1
            if idle == _IDLE_ROUNDS:
                break
        return winner
