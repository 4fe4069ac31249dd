"""Where no design passes: the one that fails the fewest requirements, and the requirements that no design meets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.route.families import FamilyGrid, RouteGrid
from pilenet.pipelines.search.cheapest_first import FINALISTS, by_rising_price
from pilenet.pipelines.search.stages import Stages, misses, shortfall
from pilenet.results.language.text import number, sentences, with_unit
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import SectionGroup

_MOST_IN_FULL = 512  # designs; among more, the slope is screened
_LEAST_GAIN = 0.005  # the share of a value by which one step of an input must improve it, to be named as a cure


@dataclass(frozen=True)
class Unmet:
    """A requirement that no design meets, and the `best` value that any reaches.

    That design is at the end of some ranges, beyond which it would do better: `edges` has their names, with True for
    an upper end, the most useful first.
    """

    requirement: Requirement
    best: float
    edges: Sequence[tuple[str, bool]]


@dataclass(frozen=True)
class Miss:
    """`distance` ranks misses. `unmet` is keyed by a requirement's name and bound."""

    inputs: Mapping[str, float]
    distance: float
    unmet: Mapping[tuple[str, str], Unmet]


def nearest_misses(grids: RouteGrid, family: int | None, wanted: tuple[SectionGroup, set[int]]) -> dict[int, Miss]:
    """The miss for some of a group's sets of limits, in one family or in any. Among equals it is the cheapest."""
    group, numbers = wanted
    grid = grids.types[group.pile_type]
    among = range(grid.size) if family is None else grid.members(int(grids.own_families[group.pile_type][family]))
    stages, prices = Stages(group.study, grid.axes), grid.prices(group.study)[among.start : among.stop]
    evaluators = stages.bulk if len(among) > _MOST_IN_FULL else stages.full
    limit_sets = {each: stages.limits_with(group.limit_sets[each]) for each in numbers}

    def values_of(designs: Array, *, in_full: bool = False) -> Array:
        return stages.values(stages.rows(grid.columns(designs)), stages.full if in_full else evaluators)

    # The designs that are still in the running: each set's nearest, and each requirement's best.
    kept, values = np.empty(0, np.intp), np.empty((len(stages.limits), 0))
    for places in by_rising_price(prices):
        kept, values = np.append(kept, among.start + places), np.hstack([values, values_of(among.start + places)])
        nearest = [_nearest(values, limits) for limits in limit_sets.values()]
        running = np.unique(np.concatenate([*nearest, _of_solved(values).argmin(axis=1)]))
        kept, values = kept[running], values[:, running]

    found, least = {}, _of_solved(values)
    for each, limits in limit_sets.items():
        finalists = kept[np.sort(_nearest(values, limits))]
        distances = _distances(values_of(finalists, in_full=True), limits)
        unmet = {}
        for row in np.flatnonzero(least.min(axis=1)[:-1] > limits[:-1]) if (values[-1] <= 0).any() else ():
            requirement, best = stages.requirements[row], int(kept[least[row].argmin()])
            ends = list(_steps_inward(grid, best, among))
            own, *inward = values_of(np.array([best, *(design for *_, design in ends)]), in_full=True)[row]
            gains = sorted(zip(inward, ends, strict=True), reverse=True)
            edges = [end[:2] for value, end in gains if value > own + _LEAST_GAIN * abs(own)]
            unmet[requirement.name, requirement.bound] = Unmet(requirement, requirement.sign * own, edges[:2])
        found[each] = Miss(grid.inputs(finalists[distances.argmin()]), distances.min(), unmet)
    return found


def unmet_by_all(found: Sequence[Miss]) -> list[Unmet]:
    """The requirements that none of several pile types meets, each as the type that comes closest has it."""
    keys = (key for key in found[0].unmet if all(key in miss.unmet for miss in found))
    return [
        min((miss.unmet[key] for miss in found), key=lambda each: each.requirement.sign * each.best) for key in keys
    ]


def cures(unmet: Sequence[Unmet], nearest: Design) -> Iterator[str]:
    """A remark for each requirement that no design meets."""
    if not unmet and nearest.is_solved:
        yield Message(
            "Each requirement can be met, but no design meets them all. Ease what the nearest miss fails, or widen "
            "the ranges."
        )
    labels = {(each.name, each.bound): each.label for each in nearest.evaluator.requirements}
    for each in unmet:
        requirement = each.requirement
        best = with_unit(number(each.best, 3), requirement.unit) if np.isfinite(each.best) else Message("out of range")
        ranges = [
            Message("a greater {input}" if is_upper else "a smaller {input}", input=Name(name))
            for name, is_upper in each.edges
        ]
        checks = [
            check for check in nearest.evaluator.checks if requirement.is_check and check.name == requirement.name
        ]
        advice = [text for check in checks if nearest.is_solved for text in check.advise(nearest.batch)]
        if ranges:
            advice.append(Message("Extend the ranges to {inputs}.", inputs=Listed(ranges, " or ")))
        if not requirement.is_check:
            advice.append(
                Message("Or ease that limit, or lower the fill." if ranges else "Ease that limit, or lower the fill.")
            )
        label = labels.get((requirement.name, requirement.bound), requirement.label)
        yield Message(
            "No design meets the {requirement}; the best is {best}. {cures}"
            if requirement.is_check
            else "No design meets {requirement}; the best is {best}. {cures}",
            requirement=label,
            best=best,
            cures=sentences(*advice) or Message("Change the fixed inputs that this check reads, or add a pile type."),
        )


def _distances(values: Array, limits: Array) -> Array:
    """The number of requirements that each design fails, and less than 1 more for the size of its worst miss."""
    count = np.where(values[-1] > 0, len(limits), (misses(values, limits) > 0).sum(axis=0))
    return np.asarray(count + 1 - 1 / (1 + shortfall(values, limits)))


def _nearest(values: Array, limits: Array) -> Array:
    return np.argsort(_distances(values, limits), kind="stable")[:FINALISTS]


def _of_solved(values: Array) -> Array:
    return np.where((values[-1] > 0) | np.isnan(values), np.inf, values)


def _steps_inward(grid: FamilyGrid, design: int, among: range) -> Iterator[tuple[str, bool, int]]:
    """For each range that a design is at an end of: its name, whether the end is the upper, and the next design in."""
    inputs, stride = grid.inputs(design), grid.size
    for axis in grid.axes:
        stride //= len(axis)
        is_upper = inputs[axis.name] == axis.high
        inward = design + (-stride if is_upper else stride)
        if len(axis) > 1 and not axis.quantity.choices and inputs[axis.name] in (axis.low, axis.high):
            if inward in among:
                yield axis.name, is_upper, inward
