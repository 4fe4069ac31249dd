"""A group's targets and checks in the order of what they cost to work out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.evaluation.requirements import Requirement
from pilenet.pipelines.evaluation.spread import spread_over
from pilenet.pipelines.route.designs import Designs
from pilenet.studies.route.sections import Limits, SectionGroup


class Stages:
    """A design that fails at one stage fails in `full`, so it need not go on to the next."""

    def __init__(self, group: SectionGroup, designs: Designs) -> None:
        self._study, self._designs = group.study, designs
        whole = Evaluator(self._study, designs.example)
        self._needed = {requirement.result for requirement in whole.requirements}
        self._expensive = whole.expensive & self._needed
        searching = {check.name: check.output.name for check in whole.checks if check.screening}
        details = {output.quantity.name for output in whole.derived_outputs if output.detail_of in searching}
        self._screened = set(searching.values())
        self._searched = self._screened | details

    @cached_property
    def bulk(self) -> list[Evaluator]:
        """The cheap requirements, then those that cost several solves. The checks that search are left out."""
        expensive = self._expensive - self._searched
        return [self._evaluator(self._needed - self._expensive), *([self._evaluator(expensive)] if expensive else [])]

    @cached_property
    def screens(self) -> list[Evaluator]:
        """A stand-in for the checks that search, where they have one. Its first use costs about a hundred searches."""
        if not self._screened:
            return []
        screen = self._evaluator(self._screened).in_bulk(spread_over(self._study, self._designs.axes))
        return [screen.without(screen.expensive) if screen.expensive else screen] if screen.screens else []

    @cached_property
    def full(self) -> Evaluator:
        return self._evaluator(self._needed)

    def _evaluator(self, wanted: set[str]) -> Evaluator:
        return Evaluator(self._study, self._designs.example, wanted)


def targets_under(requirements: Sequence[Requirement], limits: Limits) -> Iterator[Requirement]:
    """The targets among a group's requirements, with one section's limits in place of the loosest."""
    for requirement in requirements:
        if not requirement.is_check and (key := (requirement.name, requirement.bound)) in limits:
            yield replace(requirement, limit=limits[key])
