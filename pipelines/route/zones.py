"""Sections solved with their designs, and the zones that neighbouring sections with one design make."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilenet.pipelines.answers.needed import Needs, greatest, needs_of
from pilenet.pipelines.evaluation.design import Design, Margin
from pilenet.pipelines.evaluation.evaluator import STATUS, Evaluator
from pilenet.pipelines.route.families import FamilyGrid
from pilenet.pipelines.route.grades import highest_settlements
from pilenet.pipelines.route.nearest_miss import Unmet
from pilenet.pipelines.route.shortest_path import NO_DESIGN
from pilenet.solvers.stability.anchorage import longest_return
from pilenet.solvers.status import is_solved
from pilenet.studies.route.chainage import Alignment, rounded
from pilenet.studies.route.sections import Section
from pilenet.studies.route.structures import SETTLEMENTS

_MOST_GOVERNING = 2


@dataclass(frozen=True, eq=False)
class SolvedSection:
    """A section with its zone's design or, where no design passes, with the one that comes closest.

    `blocking` has the targets and checks that a design one step cheaper fails here, least margin first.
    """

    section: Section
    index: int  # of the design in its pile type's grid, or NO_DESIGN
    design: Design
    blocking: Sequence[Margin]
    unmet: Sequence[Unmet] = ()  # by every design

    @staticmethod
    def of(section: Section, grid: FamilyGrid, index: int) -> "SolvedSection":
        design = Design(section.study(), grid.inputs(index))
        return SolvedSection(section, index, design, _blocking(design, grid, index))

    @property
    def has_design(self) -> bool:
        return self.index != NO_DESIGN

    def is_built_as(self, other: "SolvedSection") -> bool:
        return (self.section.pile_type, self.index) == (other.section.pile_type, other.index)

    @property
    def governing(self) -> Margin | None:
        """The tightest of `blocking` or, if that is empty, of all the requirements."""
        return min(self.blocking or self.design.margins, key=_size, default=None)

    @property
    def area(self) -> float:
        """The area of the treated ground [m²]."""
        return (self.design.treated_width or math.nan) * self.section.length

    def total(self, name: str) -> float:
        """The section's whole cost, or carbon."""
        return float(self.design.values[name] * self.area)

    @property
    def structure(self) -> str:
        """The name of the one that sets the limit it comes nearest to, of those limits that structures set."""
        set_by = self.section.set_by
        nearest = max(set_by, key=lambda name: self.settlement(name) / self.section.limits[name, "max"], default=None)
        return set_by[nearest].name if nearest else ""

    def settlement(self, name: str) -> float:
        """The settlement [mm], or NaN if it is unknown. It is the highest over an envelope's cases."""
        return self._settlements.get(name, math.nan)

    @cached_property
    def _settlements(self) -> dict[str, float]:
        design, values = self.design, self.design.values
        found = {name: values.get(f"highest_{name}", values[name]) for name in SETTLEMENTS if name in values}
        if design.study.envelope and (unlimited := [name for name in found if f"highest_{name}" not in values]):
            columns = {name: np.array([value]) for name, value in design.inputs.items()}
            found |= {name: each.item() for name, each in highest_settlements(design.study, unlimited, columns).items()}
        return found

    def limit(self, name: str) -> float | None:
        return self.section.limits.get((name, "max"))


@dataclass(frozen=True, eq=False)
class Zone:
    """Sections that touch and share a design. `number` counts from 1."""

    number: int
    sections: Sequence[SolvedSection]

    @property
    def start(self) -> float:
        return self.sections[0].section.start

    @property
    def end(self) -> float:
        return self.sections[-1].section.end

    @property
    def alignment(self) -> Alignment:
        return self.sections[0].section.alignment

    @property
    def span(self) -> str:
        return self.alignment.span(self.start, self.end)

    @property
    def length(self) -> float:
        return rounded(math.fsum(solved.section.length for solved in self.sections))

    @property
    def pile_type(self) -> str:
        """Empty if the route lists no pile types."""
        return self.sections[0].section.pile_type

    @cached_property
    def tightest(self) -> SolvedSection:
        """The section that is nearest to one of its limits or, among equals, to failing a check."""

        def margins(solved: SolvedSection) -> tuple[list[float], ...]:
            sizes = sorted(solved.design.margins, key=_size)
            targets = [each.margin for each in sizes if not each.requirement.is_check]
            return targets or [math.inf], [each.margin for each in sizes]

        return min(self.sections, key=margins)

    @property
    def design(self) -> Design:
        """The design, as solved in the tightest section."""
        return self.tightest.design

    def given(self, name: str) -> float | str | None:
        """An input of its design. It is None if the pile type does not take it, as a square pile takes no diameter."""
        return None if name in self.design.derived_inputs else self.design.values.get(name)

    @property
    def boreholes(self) -> list[str]:
        return list(filter(None, dict.fromkeys(solved.section.group.borehole for solved in self.sections)))

    @cached_property
    def needs(self) -> Needs:
        """The strengths that are needed in the worst of its sections."""
        return greatest(needs_of(solved.design) for solved in self.sections)

    def total(self, name: str) -> float:
        return math.fsum(solved.total(name) for solved in self.sections)

    @cached_property
    def return_length(self) -> float | None:
        """The return [m] that anchors the wrap in every section, if there is a wrap."""
        return longest_return(case for solved in self.sections for case in solved.design.cases.values()) or None

    @cached_property
    def governing(self) -> list[tuple[Margin, SolvedSection]]:
        """What governs the zone, least margin first, each with the section where it is least."""
        found = [(margin, solved) for solved in self.sections for margin in solved.blocking]
        if not found:
            found = [(solved.governing, solved) for solved in self.sections if solved.governing]
            found = sorted(found, key=lambda pair: _size(pair[0]))[:1]
        governing = {_key(margin) for margin, _ in found}
        found = [(margin, solved) for solved in (self.tightest, *self.sections) for margin in solved.design.margins]
        least: dict[tuple[str, str], tuple[Margin, SolvedSection]] = {}
        for margin, solved in sorted(found, key=lambda pair: _size(pair[0])):
            if _key(margin) in governing:
                least.setdefault(_key(margin), (margin, solved))
        return list(least.values())[:_MOST_GOVERNING]


def runs_of(
    sections: Iterable[SolvedSection], alike: Callable[[SolvedSection, SolvedSection], bool] = lambda *_: True
) -> list[list[SolvedSection]]:
    """The sections, in runs of those that touch and are alike."""
    runs: list[list[SolvedSection]] = []
    for solved in sections:
        if runs and solved.section.follows(runs[-1][-1].section) and alike(runs[-1][-1], solved):
            runs[-1].append(solved)
        else:
            runs.append([solved])
    return runs


def zones_of(sections: Sequence[SolvedSection]) -> list[Zone]:
    runs = runs_of((each for each in sections if each.has_design), SolvedSection.is_built_as)
    return [Zone(number, run) for number, run in enumerate(runs, 1)]


def _key(margin: Margin) -> tuple[str, str]:
    return margin.requirement.name, margin.requirement.bound


def _size(margin: Margin) -> float:
    return margin.margin


def _blocking(design: Design, grid: FamilyGrid, index: int) -> list[Margin]:
    """The requirements that rule out the designs one step cheaper. Each such design counts its tightest only."""
    neighbours, margins = grid.neighbours(index), sorted(design.margins, key=_size)
    prices = grid.prices(design.study, np.append(neighbours, index))
    neighbours = neighbours[prices[:-1] < prices[-1]]
    margins = [margin for margin in margins if margin.requirement.column not in design.slow_and_slack]
    if not (len(neighbours) and margins):
        return []
    wanted = {margin.requirement.result for margin in margins}
    results = Evaluator(design.study, grid.example, wanted)(grid.columns(neighbours))
    fails = np.array([~margin.requirement.is_met(results) for margin in margins]) & is_solved(results[STATUS.name])
    return [margins[place] for place in np.unique(fails.argmax(axis=0)[fails.any(axis=0)])]
