"""The groups that each get an optimum: every combination of the swept conditions, and of `by` and `limits`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.solvers.arguments import require_kind, require_names
from pilenet.solvers.conditions import is_condition
from pilenet.solvers.errors import InputError, suggest
from pilenet.solvers.quantities import Array, Quantity, Values
from pilenet.studies.axes import Axis, read_axis
from pilenet.studies.documents import plain
from pilenet.studies.faults import blaming
from pilenet.studies.scope import Scope
from pilenet.studies.study import Study, Target

MOST_GROUPS = 1000


@dataclass(frozen=True)
class Limits:
    """The limits that one bound of a target takes in turn. The axis is named as `settlement_max` is."""

    name: str
    bound: str
    axis: Axis


@dataclass(frozen=True, eq=False)
class Groups:
    """`by` are among the `choices`. A group is a cell of `cells`, under one of the `limit_sets`."""

    study: Study
    choices: Sequence[Axis]
    conditions: Sequence[Axis] = ()
    by: Sequence[Axis] = ()
    limits: Sequence[Limits] = ()

    @staticmethod
    def of(study: Study, by: Any = None, limits: Any = None, ranges: Sequence[Axis] | None = None) -> "Groups":
        """The choices are those of `ranges`, by default the search's. Raises InputError for groups that cannot be."""
        conditions = swept_conditions(study)
        if study.search is not study.sweep and any(axis.continuous for axis in conditions):
            conditions = []
        for axis in conditions:
            if axis.continuous:
                raise study.refusal(
                    f"{axis.name} is a condition, which no design may choose, and its range has no steps. Add a step "
                    "or a count, for an optimum at each value. If the designer does choose it, name it in [search]."
                )
        choices = [axis for axis in (study.search if ranges is None else ranges) if axis not in conditions]
        if conditions and not choices:
            # The base design is then the only one.
            fixed = study.inputs.keys() - {*study.names.reserved, *(axis.name for axis in conditions)}
            name = min(sorted(fixed), key=is_condition)
            choices = [Axis(study.names[name], np.array([study.inputs[name]]))]
        named = [_axis_named(study, name) for name in dict.fromkeys(require_names("by", [] if by is None else by))]
        named = [axis for axis in named if axis not in conditions]
        replaced = study.names.replaced_by([axis.name for axis in named])
        choices = [*named, *(axis for axis in choices if axis.name not in replaced)]
        groups = Groups(study, choices, conditions, named, _read_limits(study, [*conditions, *choices], limits))
        if (count := math.prod(map(len, groups.axes))) > MOST_GROUPS:
            sizes = " x ".join(f"{len(axis)} of {axis.name}" for axis in groups.axes)
            raise study.refusal(
                f"an optimum for each of {count:,} groups ({sizes}) is past the limit of {MOST_GROUPS:,}. Take fewer "
                "values, or use `pilenet sweep`, and then `pilenet plot --best` or `pilenet sensitivity`."
            )
        return groups

    @property
    def axes(self) -> list[Axis]:
        """What tells the groups apart. There is nothing where a search has only one answer."""
        return [*self.cells.axes, *(each.axis for each in self.limits)]

    @cached_property
    def cells(self) -> Grid:
        return Grid([replace(axis, values=np.sort(axis.values)) for axis in (*self.conditions, *self.by)])

    @property
    def combinations(self) -> Grid:
        return Grid(self.cells.axes[: len(self.conditions)])

    @property
    def limit_sets(self) -> list[list[Target]]:
        each = ([Target(one.name, one.bound, limit) for limit in one.axis.values.tolist()] for one in self.limits)
        return list(map(list, product(*each)))

    @cached_property
    def loosest(self) -> Study:
        """The study, with each target of `limits` at its loosest."""
        ends = (
            Target(one.name, one.bound, one.axis.high if one.bound == "max" else one.axis.low) for one in self.limits
        )
        return self.study.updated(targets=self._target_tables(ends)) if self.limits else self.study

    def cell_of(self, designs: Values) -> Array:
        numbers = np.zeros(max(map(len, designs.values())), np.intp)
        for axis in self.cells.axes:
            numbers = numbers * len(axis) + np.searchsorted(axis.values, designs[axis.name])
        return numbers

    def combination_of(self, values: Mapping[str, Any]) -> int:
        """The number of the combination of conditions that a design's `values` have."""
        grid = self.combinations
        places = [int(np.searchsorted(axis.values, axis.quantity.encode(values[axis.name]))) for axis in grid.axes]
        return int(np.ravel_multi_index(places, grid.shape)) if places else 0

    def study_at(self, cell: Mapping[str, float], targets: Iterable[Target] = ()) -> Study:
        """The study that has only the choices left to search, with some of them and the conditions held."""
        choices = [
            replace(each, values=np.array([cell[each.name]])) if each.name in cell else each for each in self.choices
        ]
        held = self.study.names.as_written({axis.name: cell[axis.name] for axis in self.conditions})
        return with_search(self.study, choices, inputs=held, targets=self._target_tables(targets))

    def _target_tables(self, targets: Iterable[Target]) -> dict[str, dict[str, float]]:
        given = list(targets)
        tables: dict[str, dict[str, float]] = {target.name: {} for target in given}
        for target in (*self.study.targets, *given):
            tables.get(target.name, {})[target.bound] = target.limit
        return tables


def swept_conditions(study: Study) -> list[Axis]:
    """The axes of [sweep] that are conditions. One that has a single value matters only beside a written [search]."""
    conditions = [axis for axis in study.sweep if is_condition(axis.name, named_as_choices(study))]
    return [axis for axis in conditions if len(axis) > 1 or study.search is not study.sweep]


def named_as_choices(study: Study) -> list[str]:
    """What a written [search] names, and what is minimised."""
    return [study.minimize, *(axis.name for axis in study.search if study.search is not study.sweep)]


def with_search(study: Study, axes: Sequence[Axis], **changes: Any) -> Study:
    """The study with these ranges as its [search], and no others."""
    bare = dict.fromkeys(study.to_dict().get("search", ()))
    search = bare | {axis.name: axis.as_written() for axis in axes}
    return study.updated(sweep=None, sample=None, search=search, **changes)


def _axis_named(study: Study, name: str) -> Axis:
    axes = {axis.name: axis for axis in (*study.sweep, *study.search)}
    if name not in axes:
        if others := study.names.replaced_by([name]) & axes.keys():
            remedy = f"Group by {others.pop()}, or vary {name} in its place."
        else:
            remedy = suggest(name, axes)
        raise study.refusal(f'cannot group by "{name}", which the study does not vary. {remedy}')
    if axes[name].continuous:
        raise study.refusal(f"cannot group by {name}, whose range has no steps; add a step or a count.")
    return axes[name]


def _read_limits(study: Study, axes: Sequence[Axis], written: Any) -> list[Limits]:
    require_kind("limits", written, Mapping, 'a dict, such as {"settlement": [50, 100]}', optional=True)
    found: dict[str, Limits] = {}
    for key, values in plain(written or {}).items():
        with blaming(f"the limits on {key}"):
            name, _, bound = key.rpartition("_")
            if bound not in ("min", "max"):
                name, bounds = key, [target.bound for target in study.targets if target.name == key]
                if len(bounds) > 1:
                    raise InputError(f"its target has a min and a max; name {key}_min or {key}_max.")
                bound = bounds[0] if bounds else "max"
            result = Scope(study, study.batch({axis.name: axis.values[:1] for axis in axes})).number(name)
            axis = read_axis(Quantity(f"{name}_{bound}", result.unit, ""), values)
            if axis.continuous or axis.name in found:
                raise InputError("give one list of them, such as [50, 100].")
            found[axis.name] = Limits(name, bound, axis)
    return list(found.values())
