"""The cheapest design that is feasible at the mean values and meets its targets with a given probability."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.parallel.cluster import check_workers
from pilenet.pipelines.search.ledger import Ledger
from pilenet.pipelines.search.outcome import Search, edge_warnings
from pilenet.pipelines.search.proof import Candidates
from pilenet.pipelines.search.screening import Screen
from pilenet.pipelines.search.space import Space, bounds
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
# The refinement: the most designs drawn a round and screened, and their moves as shares of each range.
_DRAWN, _SCREENED, _MOST_ROUNDS = 60_000, 600, 40
_SHORTEST_MOVE, _LONGEST_MOVE = 3e-4, 0.3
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
    space = Space(study)
    ledger = Ledger(study, space.example)
    ledger.evaluator.check_uncertain()
    objective = ledger.objectives[0]
    if client is not None:
        check_workers(client)
    exhaustive = space.size is not None and space.size <= _MOST_EXHAUSTED
    finder = _Finder(space, probability, seed, exhaustive, client, workers)
    screen = finder.screen
    plain = None if exhaustive else deterministic()
    known = np.array([list(plain.design.inputs.values())] if plain and plain.best else []).reshape(-1, len(space.axes))

    winner = finder.first_confirmed(*screen.feasible(known))
    if winner is None:
        for designs in _by_rising_price(space, _MOST_EXHAUSTED if exhaustive else _THINNED_GRID, screen):
            if winner := finder.first_confirmed(*screen.feasible(designs)):
                break
        if winner and not exhaustive:
            winner = finder.refine(winner)
    tried, objectives = map(np.concatenate, zip(*finder.tried, strict=True))
    by_objective = (tried[place] for place in np.argsort(objectives, kind="stable"))
    at_means = next((design for design in by_objective if screen.passes_expensive(design[None])[0]), None)
    if at_means is None:
        return plain or deterministic()
    confirmed = winner.confirmed if winner else finder.confirm(screen.most_reliable_in_full(tried))

    # The most reliable design may yet be confirmed, though the common samples stopped it and others like it.
    in_order = winner is not None or not _reaches(confirmed, probability)
    search = ReliableSearch(
        design=confirmed.design,
        objective=objective,
        proven=exhaustive and in_order and finder.failures <= _PATIENCE,
        grid_size=space.size,
        designs_solved=screen.solved + (plain.designs_solved if plain else 0),
        trials=plain.trials if plain else 0,
        warnings=confirmed.warnings,
        required=probability,
        confirmed=confirmed,
        deterministic=finder.design(at_means),
        samples_common=screen.samples.size,
        failed_confirmation=finder.failures,
    )
    search.warnings += edge_warnings(search.design, space.axes)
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
    space = Space(study)
    is_whole = space.size is not None and space.size <= _MOST_WALKED
    finders = [_Finder(space, level, seed, is_whole) for level in levels]
    found: list[Reliability] = []
    for piece in _by_rising_price(space, _MOST_WALKED if is_whole else _THINNED_WALK, finders[0].screen):
        designs, objectives = finders[0].screen.feasible(piece)
        while len(found) < len(levels) and (winner := finders[len(found)].first_confirmed(designs, objectives)):
            found.append(winner.confirmed)
            start = int((designs == winner.design).all(axis=1).argmax())
            designs, objectives = designs[start:], objectives[start:]
        if len(found) == len(levels):
            break
    return found, is_whole


def _reaches(answer: Reliability, probability: float) -> bool:
    return answer.overall is not None and answer.overall.low >= probability


def _too_close_to_call(answer: Reliability, objective: Quantity) -> str:
    values = answer.design.values
    inputs = [
        Message("{name} = {value}", name=Name(name), value=value if isinstance(value, str) else f"{value:g}")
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


def _by_rising_price(space: Space, most_designs: int, screen: Screen) -> Iterator[Array]:
    """The grid in pieces, cheapest first; or whole, where only solving can tell the objective."""
    values = space.lattice(most_designs)
    candidates = Candidates(values, space.price_grid(values, [space.study.minimize]))
    while len(candidates):
        yield candidates.take(screen.round_size, candidates.prices[0], with_ties=True)


class _Finder:
    def __init__(
        self,
        space: Space,
        probability: float,
        seed: int,
        exhaustive: bool,
        client: "Client | None" = None,
        workers: int | None = None,
    ) -> None:
        self.space, self.probability, self.seed = space, probability, seed
        self.screen = Screen(space.study, list(space.example), probability, seed, client, workers)
        self.failures, self.patience = 0, _PATIENCE if exhaustive else 0
        self.close_call: Reliability | None = None  # the first whose interval holds the aim
        self.tried: list[tuple[Array, Array]] = []  # designs, and their objective

    def design(self, row: Array) -> Design:
        return Design(self.space.study, dict(zip(self.screen.names, row.tolist(), strict=True)))

    def confirm(self, row: Array) -> Reliability:
        screen = self.screen
        samples = max(DEFAULT_SAMPLES, _FRESH_PER_COMMON * screen.samples.size)
        screen.solved += samples
        return reliability_of(self.design(row), samples, self.seed, client=screen.client, workers=screen.workers)

    def first_confirmed(self, designs: Array, objectives: Array) -> _Winner | None:
        """The first that passes on the common samples, and whose whole interval on fresh ones reaches the aim."""
        screen = self.screen
        self.tried.append((designs, objectives))
        for passed in screen.passing(designs):
            confirmed = self.confirm(passed.design)
            assert confirmed.overall
            allowed = passed.misses + math.floor((confirmed.overall.low - self.probability) * screen.samples.size)
            if _reaches(confirmed, self.probability):
                return _Winner(passed.design, confirmed.design.values[self.space.study.minimize], confirmed, allowed)
            if self.close_call is None and confirmed.overall.high >= self.probability:
                self.close_call = confirmed
            self.failures += 1
            if self.failures > self.patience:
                screen.allowed = max(allowed, 0)
        return None

    def refine(self, winner: _Winner) -> _Winner:
        """Draw designs about the winner and move to the cheapest that is confirmed, until the gains fade."""
        random, idle = np.random.default_rng(self.seed), 0
        for _ in range(_MOST_ROUNDS):
            designs = self._around(winner.design, random)
            designs, objectives = self.screen.feasible(designs[self.space.price(designs) < winner.objective])
            cheaper = np.count_nonzero(objectives < winner.objective)
            # The dearest are the likeliest to pass.
            chosen = np.unique((cheaper * (1 - np.linspace(1, 0, _SCREENED, endpoint=False) ** 2)).astype(np.intp))
            chosen = chosen[chosen < cheaper]
            self.screen.allowed = winner.allowed
            better = self.first_confirmed(designs[chosen], objectives[chosen])
            gained = better and winner.objective - better.objective >= _WORTHWHILE * abs(winner.objective)
            winner, idle = better or winner, 0 if gained else idle + 1
            if idle == _IDLE_ROUNDS:
                break
        return winner

    def _around(self, design: Array, random: np.random.Generator) -> Array:
        space = self.space
        spans = np.array([high - low for low, high in map(bounds, space.axes)])
        count = min(_DRAWN, _SCREENED * 4 ** (len(spans) - 1))
        # Each move has a scale of its own, so that some go far in a free input and barely at all in those that govern.
        shares = np.exp(random.uniform(math.log(_SHORTEST_MOVE), math.log(_LONGEST_MOVE), (count, len(spans))))
        least = [0.0 if axis.continuous else 0.4 for axis in space.axes]
        moves = np.maximum(shares * spans, least) * random.normal(size=shares.shape)
        designs = space.from_coordinates(space.to_coordinates(design[None]) + moves)
        return np.unique(designs, axis=0) if space.is_stepped else designs
