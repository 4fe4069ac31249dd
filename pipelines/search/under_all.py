"""The best design that passes under every combination of the conditions, by its greatest cost.

That is an ordinary search with an envelope. The envelope starts as the hardest combination alone, and gains each one
under which the answer then fails. So few are searched under, and the answer is solved under all.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.search.conditions import Groups
from pilenet.pipelines.search.optima import Searcher
from pilenet.pipelines.search.outcome import Search
from pilenet.pipelines.search.stages import Stages, misses, shortfall
from pilenet.solvers.quantities import Array
from pilenet.studies.envelope import MAX_CASES
from pilenet.studies.study import Study

_SAME = 1e-6  # objectives that differ by less than this share are equal


def under_all(groups: Groups, search: Searcher, hardest: int, *, whole: bool = False) -> Search:
    """Combinations go by their numbers. `whole` searches under all of them at once, as a probability must be."""
    if not groups.conditions:
        return search(groups.study_at({}) if groups.by else groups.study)
    taken = set(range(groups.combinations.size)) if whole else {hardest}
    found, judge = _passing(groups, search, hardest, taken)
    if not found.best:
        return found
    inputs, base = found.design.inputs, judge.costliest(found.design.inputs, hardest)
    # The search ranked by the cost in its base case. Where the winner costs more elsewhere, another may be better.
    if judge.greatest(inputs) > _raised(found.design.values[found.objective.name], _SAME):
        found, _ = _passing(groups, search, base, taken)
        rival = found
        while rival.best and judge.greatest(rival.design.inputs) > _raised(rival.best[found.objective.name], _SAME):
            inputs = min(inputs, rival.design.inputs, key=judge.greatest)
            taken.add(judge.costliest(rival.design.inputs, base))
            rival, _ = _passing(groups, search, base, taken, _raised(judge.greatest(inputs), -_SAME))
        inputs = rival.design.inputs if rival.best else inputs
        if inputs != found.design.inputs:
            found = replace(found, alternatives=[], target_prices=[])
        base = judge.costliest(inputs, base)
    if whole and inputs == found.design.inputs:
        return found
    return _moved(found, inputs, _study_under(groups, base, taken | judge.worst(inputs, taken)))


class _Judge:
    """Solves a design under every combination."""

    def __init__(self, groups: Groups, inputs: Mapping[str, float]) -> None:
        grid = groups.combinations
        self.conditions = grid.columns(np.arange(grid.size))
        self.stages = Stages(groups.study, (), grid.example | {name: np.array([inputs[name]]) for name in inputs})
        self._known: dict[tuple[float, ...], Array] = {}

    def _rows(self, inputs: Mapping[str, float]) -> Array:
        return self.stages.rows(self.conditions | {name: np.array([value]) for name, value in inputs.items()})

    def values(self, inputs: Mapping[str, float]) -> Array:
        if (key := tuple(inputs[name] for name in sorted(inputs))) not in self._known:
            stages, rows = self.stages, self._rows(inputs)
            self._known[key] = values = stages.values(rows, stages.full)
            if stages.analyses.column and not shortfall(values, stages.limits).any():
                values[stages.analyses.number] = stages.analyses.in_full(rows)
        return self._known[key]

    def objective(self, inputs: Mapping[str, float]) -> Array:
        return self.stages.price(self.stages.columns(self._rows(inputs)), self.stages.study.minimize)

    def greatest(self, inputs: Mapping[str, float]) -> float:
        return float(self.objective(inputs).max())

    def costliest(self, inputs: Mapping[str, float], preferred: int) -> int:
        objective = self.objective(inputs)
        return preferred if objective.max() <= _raised(objective[preferred], _SAME) else int(objective.argmax())

    def failing(self, inputs: Mapping[str, float], targets: Mapping[tuple[str, str], float]) -> set[int]:
        """The combination under which the design fails worst, if it fails."""
        missed = shortfall(self.values(inputs), self.stages.limits_with(targets))
        return {int(missed.argmax())} if missed.any() else set()

    def worst(self, inputs: Mapping[str, float], taken: Iterable[int]) -> set[int]:
        """The combinations, beside those taken, at which some target or check has its least margin."""
        found = list(taken)
        for shares in misses(self.values(inputs), self.stages.limits):
            found += [int(shares.argmax())] * bool(shares.max() > shares[found].max())
        return set(found)


def _passing(
    groups: Groups, search: Searcher, base: int, taken: set[int], most: float | None = None
) -> tuple[Search, _Judge]:
    """Search, and add to `taken`, until every design of the answer holds under all. `most` limits the objective."""
    judge = None
    while True:
        study = _study_under(groups, base, taken)
        if most is not None:
            limits = {target.bound: target.limit for target in study.targets if target.name == study.minimize}
            study = study.updated(targets={study.minimize: limits | {"max": most}})
        found = search(study)
        judge = judge or _Judge(groups, found.design.inputs)
        if not found.best:
            return found, judge
        if not (failing := judge.failing(found.design.inputs, {}) - taken):
            for other in found.alternatives:
                failing |= judge.failing(other.inputs, {})
            for row in found.front or ():
                failing |= judge.failing(
                    {name: float(study.names[name].encode(row[name])) for name in found.design.inputs}, {}
                )
            for price in found.target_prices:
                moved = {(price.requirement.name, price.requirement.bound): price.limit}
                failing |= judge.failing(price.design.inputs, moved) if price.design else set()
        if failing <= taken:
            return found, judge
        taken |= failing


def _study_under(groups: Groups, base: int, taken: Iterable[int]) -> Study:
    """The study at one combination, with an envelope of every value that it and the others have."""
    grid, names = groups.combinations, groups.study.names
    study = groups.study_at(grid.inputs(base))
    columns = grid.columns(np.array([base, *taken]))
    lists = {name: names[name].decode(np.unique(column)).tolist() for name, column in columns.items() if np.ptp(column)}
    if not lists:
        return study
    if len(lists) == 1 and not study.envelope:  # The base case is solved anyway.
        ((name, values),) = lists.items()
        values.remove(names.as_written(grid.inputs(base))[name])
    # The study's own envelope leaves out its base values, which the other combinations must have too.
    for axis in study.envelope_axes:
        if (value := study.inputs.get(axis.name)) is not None and np.isfinite(value):
            lists[axis.name] = axis.quantity.decode(np.union1d(axis.values, [value])).tolist()
    if np.prod([len(values) for values in lists.values()]) * (1 + len(study.envelope_sites)) > MAX_CASES:
        raise study.refusal(
            f"one design would have to be searched for under more than {MAX_CASES} combinations of "
            f"{', '.join(lists)} at once. Take fewer values."
        )
    return study.updated(envelope=lists)


def _moved(search: Search, inputs: Mapping[str, float], study: Study) -> Search:
    """The answer with this winner, and with each of its designs solved in another study."""
    design = Design(study, inputs)
    same = {(each.name, each.bound, each.is_check): each for each in design.evaluator.requirements}

    def moved(requirements: Sequence[Requirement]) -> list[Requirement]:
        return [same[each.name, each.bound, each.is_check] for each in requirements]

    prices = [
        replace(
            price, requirement=moved([price.requirement])[0], design=price.design and Design(study, price.design.inputs)
        )
        for price in search.target_prices
    ]
    return Search(
        **{
            name: getattr(search, name)
            for name in ("objective", "proven", "grid_size", "designs_solved", "trials", "front")
        },
        design=design,
        binding=moved(search.binding),
        target_prices=prices,
        alternatives=[Design(study, other.inputs) for other in search.alternatives],
        warnings=search.warnings_for(design),
    )


def _raised(value: float, share: float) -> float:
    return value + share * abs(value)
