"""The change of grade: where it is limited, and the settlement that it is taken on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Array, Values
from pilenet.studies.route.sections import NO_LIMIT, Route, Section, SectionGroup
from pilenet.studies.route.structures import SETTLEMENTS
from pilenet.studies.study import Study


@dataclass(frozen=True)
class GradeLimit:
    """The `grade` allowed between two sections, whose middles are `distance` [m] apart. With no `structure`, it is
    that of [route]."""

    settlement: str
    grade: float
    distance: float
    structure: str

    @property
    def step(self) -> float:
        """The greatest step in settlement [mm]."""
        return MM_PER_M * self.grade * self.distance

    def is_met(self, before: Array | float, after: Array | float) -> Array:
        return np.asarray((after - self.step <= before) & (before <= after + self.step))


def grade_limits(route: Route) -> dict[int, GradeLimit]:
    """The joints that are held to a grade, each by the number of the section after it."""

    @cache
    def outputs(group: SectionGroup) -> Collection[str]:
        return Evaluator(group.study, {axis.name: axis.values[:1] for axis in group.study.search}).outputs

    def settlement(sections: list[Section]) -> str:
        limited = [name for name in SETTLEMENTS if any((name, "max") in each.limits for each in sections)]
        return next(
            name
            for name in (*limited, *SETTLEMENTS)
            if all((name, "max") in each.limits or name in outputs(each.group) for each in sections)
        )

    limits = {}
    for number in filter(route.touches, range(len(route.sections))):
        pair = route.sections[number - 1 : number + 1]
        grades = [(each.grade, each.structure) for each in pair] + [(route.grade, "")]
        if held := [(grade, structure) for grade, structure in grades if grade is not None]:
            (grade, structure), distance = min(held), (pair[0].length + pair[1].length) / 2
            name = settlement([*route.choices[number - 1], *route.choices[number]])
            limits[number] = GradeLimit(name, grade, distance, structure)
    return limits


def highest_settlements(study: Study, names: Collection[str], columns: Values) -> Mapping[str, Array]:
    """Some settlements [mm] of some designs, solved directly. Each is the highest over an envelope's cases."""
    limited = {target.name for target in study.targets if target.bound == "max"}
    if study.envelope and (unlimited := set(names) - limited):
        study = study.updated(targets={name: {"max": NO_LIMIT["max"]} for name in unlimited})
    results = Evaluator(study, columns, names)(columns)
    return {name: results[f"highest_{name}" if study.envelope else name].astype(np.float64) for name in names}
