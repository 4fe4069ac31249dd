"""A route's schedule: its zones, its totals, its changes of grade and its warnings."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from pilenet.pipelines.answers.design import total_unit
from pilenet.pipelines.answers.warnings import by_severity
from pilenet.pipelines.route.bill import BillItem, bill_of
from pilenet.pipelines.route.grades import GradeLimit
from pilenet.pipelines.route.layout import Rows, lay_out
from pilenet.pipelines.route.nearest_miss import cures
from pilenet.pipelines.route.zones import SolvedSection, Zone, runs_of, zones_of
from pilenet.pipelines.search.analyses import NOT_PROVEN
from pilenet.pipelines.search.outcome import edge_warnings, softer_ground_warnings
from pilenet.pipelines.search.stages import COST
from pilenet.results.language.text import named_values
from pilenet.solvers.messages import Listed, Message, Name, Severity
from pilenet.solvers.piles import MM_PER_M
from pilenet.solvers.quantities import Quantity
from pilenet.studies.route.sections import Route, SectionGroup
from pilenet.studies.route.structures import SETTLEMENTS

_MOST_LISTED = 6
_RAISED = Message(
    "the change of grade governs; without it, the schedule would cost less here.", severity=Severity.ECONOMY
)


@dataclass(frozen=True)
class Joint:
    """Where two sections touch. Its `step` [mm] in a `settlement` is spread over the distance between their middles."""

    before: SolvedSection
    after: SolvedSection
    settlement: str
    limit: GradeLimit | None

    @property
    def step(self) -> float:
        return self.after.settlement(self.settlement) - self.before.settlement(self.settlement)

    @property
    def distance(self) -> float:
        return (self.before.section.length + self.after.section.length) / 2

    @property
    def grade(self) -> float:
        return abs(self.step) / MM_PER_M / self.distance

    @property
    def is_change(self) -> bool:
        return not self.before.is_built_as(self.after)

    @property
    def is_too_steep(self) -> bool:
        settlements = self.before.settlement(self.settlement), self.after.settlement(self.settlement)
        return self.limit is not None and not self.limit.is_met(*settlements)


def joints_of(designed: Mapping[int, SolvedSection], limits: Mapping[int, GradeLimit]) -> list[Joint]:
    """The joints that are held to a grade, between some sections that are keyed by their numbers."""
    return [
        Joint(designed[number - 1], designed[number], limit.settlement, limit)
        for number, limit in limits.items()
        if number in designed and number - 1 in designed
    ]


@dataclass(frozen=True)
class OneDesign:
    """The cheapest design that passes in every section that has a design. Its `inputs` are in users' units."""

    pile_type: str
    inputs: Mapping[str, float | str]
    cost: float


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    route: Route
    sections: Sequence[SolvedSection]
    one_design: OneDesign | None
    designs_solved: int  # summed over the groups of sections, earlier runs included
    fixed_failures: Mapping[SectionGroup, Sequence[str]]  # why a check fails every design
    grade_limits: Mapping[int, GradeLimit]
    proven: bool = True
    raised_by_grade: Collection[SolvedSection] = ()

    @property
    def grid_size(self) -> int:
        return self.route.designs

    @property
    def has_pile_types(self) -> bool:
        return "" not in self.route.pile_types

    @cached_property
    def zones(self) -> list[Zone]:
        return zones_of(self.sections)

    @cached_property
    def zone_of(self) -> dict[SolvedSection, Zone]:
        return {solved: zone for zone in self.zones for solved in zone.sections}

    @property
    def without_design(self) -> list[SolvedSection]:
        return [solved for solved in self.sections if not solved.has_design]

    @property
    def was_searched(self) -> bool:
        return not all(self.fixed_failures.values())

    @property
    def axes(self) -> list[Quantity]:
        """The inputs that any pile type varies. A zone's design may lack some of them."""
        return list(
            {axis.name: axis.quantity for each in self.route.pile_types.values() for axis in each.search}.values()
        )

    @property
    def common(self) -> list[tuple[Quantity, float | str]]:
        """The inputs that take one value along the route, with those values."""
        common = (axis for axis in self.axes if axis.name in self.route.common)
        values = [(axis, {zone.given(axis.name) for zone in self.zones}) for axis in common]
        return [(axis, value) for axis, found in values if len(found) == 1 for value in found if value is not None]

    @property
    def totals(self) -> list[str]:
        """The names "cost" and, if it has rates, "carbon"."""
        return list(self.sections[0].design.study.totals)

    @property
    def currency(self) -> str:
        return total_unit(self.sections[0].design, COST)

    @cached_property
    def settlements(self) -> list[Quantity]:
        """The settlements to show: each that is limited or, if none is, the first that is worked out everywhere."""
        outputs = self.route.study.model.results
        limited = [name for name in SETTLEMENTS if any(each.limit(name) is not None for each in self.sections)]
        worked_out = [name for name in SETTLEMENTS if all(name in each.design.quantities for each in self.sections)]
        return [outputs[name] for name in limited or worked_out[:1]]

    @property
    def settlement(self) -> Quantity:
        """The first of those, which is that after opening if it is limited."""
        return self.settlements[0]

    @cached_property
    def joints(self) -> list[Joint]:
        """Where two zones meet, and wherever else a grade is held and the settlement has a step."""
        joints = []
        for number in filter(self.route.touches, range(len(self.sections))):
            before, after, limit = self.sections[number - 1], self.sections[number], self.grade_limits.get(number)
            joint = Joint(before, after, limit.settlement if limit else self.settlement.name, limit)
            if before.has_design and after.has_design and (joint.is_change or (limit and joint.step)):
                joints.append(joint)
        return joints

    @property
    def too_steep(self) -> list[Joint]:
        return [joint for joint in self.joints if joint.is_too_steep]

    @property
    def changes(self) -> int:
        return sum(joint.is_change for joint in self.joints)

    @property
    def cost_of_changes(self) -> float:
        return self.route.change_cost * self.changes

    def total(self, name: str) -> float:
        """The cost, with its changes, or the carbon, of the sections that have a design."""
        return math.fsum(zone.total(name) for zone in self.zones) + (self.cost_of_changes if name == COST else 0.0)

    @property
    def saving(self) -> float | None:
        if self.one_design is None:
            return None
        saving = self.one_design.cost - self.total(COST)
        return 0.0 if abs(saving) < 1e-12 * self.one_design.cost else saving  # the same design, summed in another order

    @cached_property
    def layout(self) -> dict[SolvedSection, Rows]:
        return lay_out(self.sections)

    def piles(self, sections: Iterable[SolvedSection]) -> int:
        return sum(self.layout[solved].piles for solved in sections if solved.has_design)

    @cached_property
    def items(self) -> list[BillItem]:
        return bill_of(self.zones, self.layout)

    def billed(self, name: str) -> float:
        """The same total, from the bill of quantities."""
        return math.fsum(item.totals[name] for item in self.items) + (self.cost_of_changes if name == COST else 0.0)

    @cached_property
    def not_checked(self) -> dict[str, str]:
        """What is not checked in one section or more, and why."""
        by_name: dict[str, list[SolvedSection]] = {}
        for solved in self.sections:
            for name in solved.design.not_checked:
                by_name.setdefault(name, []).append(solved)
        return {name: self._with_chainages(where[0].design.not_checked[name], where) for name, where in by_name.items()}

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings, the most serious first. A warning that several sections have is given once."""
        alike: dict[str, dict[SolvedSection, str]] = {}
        for solved in self.sections:
            design = solved.design
            ranges = [axis for axis in design.study.search if len(axis) > 2]  # of two sizes, each is an edge
            warnings = [*self.fixed_failures[solved.section.group], *design.study.provenance.warnings]
            if solved.has_design:
                warnings[:0] = [*design.warnings, *edge_warnings(design, ranges), *softer_ground_warnings(design)]
                warnings += [_RAISED] * (solved in self.raised_by_grade)
            elif self.was_searched and not self.fixed_failures[solved.section.group]:
                warnings[:0] = cures(solved.unmet, design)
            for warning in warnings:
                alike.setdefault(_kind(warning), {}).setdefault(solved, warning)
        of_sections = []
        for found in alike.values():
            first, *others = found
            if len(set(found.values())) == 1:
                of_sections.append(self._with_chainages(found[first], list(found)))
            else:
                text = "At {first}: {remark} Likewise at {spans}."
                of_sections.append(
                    Message(text, remark=found[first], first=self.spans([first]), spans=self.spans(others))
                )
        of_route = [*self._common_warnings(), *self.route.warnings, *[NOT_PROVEN] * (not self.proven)]
        serious, minor = by_severity([*of_route, *of_sections])
        return [*serious, *minor]

    def spans(self, sections: Sequence[SolvedSection]) -> str:
        """The chainages of some sections. Those that touch are joined."""
        runs = [(run[0].section, run[-1].section) for run in runs_of(sections)]
        listed = Listed(first.alignment.span(first.start, last.end) for first, last in runs[:_MOST_LISTED])
        more = len(runs) - _MOST_LISTED
        return Message("{spans} and {count} more", spans=listed, count=more) if more > 0 else listed

    def _with_chainages(self, text: str, sections: Sequence[SolvedSection]) -> str:
        if len(sections) == len(self.sections):
            return text
        return Message("At {spans}: {remark}", spans=self.spans(sections), remark=text)

    def _common_warnings(self) -> Iterator[str]:
        if self.without_design and self.common:
            yield Message(
                "No choice of the common inputs serves every section. With {common}, the least length is left without "
                "a design, and each nearest miss has these values.",
                common=named_values(self.common),
            )


def _kind(warning: str) -> str:
    """A key that is equal for warnings that differ only in their numbers."""
    if not isinstance(warning, Message):
        return warning
    inner = (field for field in warning.fields.values() if isinstance(field, Message | Name))
    return " ".join([warning.template, *map(_kind, inner)])
