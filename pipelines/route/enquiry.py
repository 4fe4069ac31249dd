"""A route's unit of work: finding out more about the designs in one group.

What is looked at here decides only how soon the schedule is found. That it is the cheapest rests on `planner.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.parallel.cluster import require_version
from pilenet.pipelines.route.designs import Designs, cheapest
from pilenet.pipelines.route.findings import Findings, has
from pilenet.pipelines.route.stages import Stages, targets_under
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import SectionGroup

# A step of the walk up the prices takes this share of the grid: a call of an evaluator costs about 2,000 designs.
_STEPS, _LEAST_STEP, _MOST_STEP = 12, 8192, 2**18
# A family that nobody has asked about is left once its designs cost this much more than the group's cheapest.
_OUTPRICED = 1.15
_FAILURES_BEFORE_SCREENING = 8


def _none() -> Array:
    return np.empty(0, np.intp)


@dataclass(frozen=True, eq=False)
class Enquiry:
    """Examine some designs, and confirm some. With `leeway`, first look for the cheapest designs that pass.

    `leeway` has, for each of the group's limits, how much dearer a metre than the cheapest a design may be and still
    be worth it to save changes. Those of `families` are followed to the end. A design that fails to be confirmed brings
    on this many `rivals`.
    """

    group: SectionGroup
    findings: Findings
    leeway: Array | None = None
    families: Array = field(default_factory=_none)
    examine: Array = field(default_factory=_none)
    confirm: Array = field(default_factory=_none)
    rivals: int = 0


def answer(designs: Designs, version: str, enquiry: Enquiry) -> Findings:
    require_version(version)
    examiner = _Examiner(designs, enquiry)
    examiner.walk()
    examiner.examine(enquiry.examine)
    failed = examiner.confirm(enquiry.confirm)
    if len(failed) and enquiry.leeway is not None:
        examiner.confirm_cheapest(np.unique(designs.family(failed)))
        examiner.confirm_rivals(failed)
        examiner.walk()
    return examiner.findings


class _Examiner:
    def __init__(self, designs: Designs, enquiry: Enquiry) -> None:
        self.designs, self.enquiry, self.findings = designs, enquiry, enquiry.findings.copy()
        self.stages = Stages(enquiry.group, designs)

    @cached_property
    def prices(self) -> Array:
        return self.designs.prices(self.enquiry.group.study)

    def walk(self) -> None:
        """Examine designs, cheapest first, until all that a schedule is likely to want are known."""
        if self.enquiry.leeway is None:
            return
        by_family = self.prices.reshape(self.designs.families, -1)
        step = int(np.clip(self.designs.size // _STEPS, _LEAST_STEP, _MOST_STEP))
        while True:
            is_wanted = (by_family <= self._ceilings(self.enquiry.leeway)[:, None]).ravel()
            if not len(wanted := np.flatnonzero(is_wanted & self.findings.mask(~self.findings.examined))):
                return
            self.examine(cheapest(wanted, self.prices, step))

    def examine(self, designs: Array) -> None:
        if len(designs := designs[~has(self.findings.examined, designs)]):
            self._judge(designs, [*self.stages.bulk, *(self.stages.screens if self._is_screening else ())])
            self.findings.add(self.findings.examined, designs)

    def confirm(self, designs: Array) -> Array:
        """Work out designs in full, but for those that are known. Returns the ones that fail only now."""
        findings, was_screening = self.findings, self._is_screening
        if not len(designs := designs[~has(findings.confirmed | findings.failing_all, designs)]):
            return designs
        self._judge(designs, [self.stages.full])
        findings.add(findings.examined, designs)
        findings.add(findings.confirmed, designs)
        if self._is_screening and not was_screening:
            self._judge(
                findings.members(findings.examined & ~findings.confirmed & ~findings.failing_all), self.stages.screens
            )
        return designs[has(findings.failing_all, designs)]

    def confirm_cheapest(self, families: Array) -> None:
        """Until, in each of these families, the cheapest design that is not known to fail is confirmed."""
        count = _FAILURES_BEFORE_SCREENING
        while True:
            self.walk()
            wanted = []
            for failing in self.findings.failing:
                floors = self._floors(self.findings.confirmed & ~failing)
                hopeful = self.findings.members(self.findings.examined & ~self.findings.confirmed & ~failing)
                hopeful = hopeful[self.prices[hopeful] < floors[self.designs.family(hopeful)]]
                wanted += [cheapest(self._within(hopeful, family), self.prices, count) for family in families]
            if not len(designs := np.unique(np.concatenate(wanted))):
                return
            self.confirm(designs)
            count += count // 2

    def confirm_rivals(self, failed: Array) -> None:
        """The designs that are next dearer than some that failed."""
        findings, rivals = self.findings, []
        hopeful = findings.members(findings.examined & ~findings.confirmed & ~findings.failing_all)
        for design in failed:
            kin = self._within(hopeful, design // self.designs.family_size)
            rivals.append(cheapest(kin[self.prices[kin] >= self.prices[design]], self.prices, self.enquiry.rivals))
        self.confirm(np.unique(np.concatenate(rivals)))

    @property
    def _is_screening(self) -> bool:
        """Whether the checks that search have failed so many designs that their screen will pay for itself."""
        findings = self.findings
        return bool(
            np.count_nonzero(findings.mask(findings.confirmed & findings.failing_all)) >= _FAILURES_BEFORE_SCREENING
        )

    def _judge(self, designs: Array, stages: Sequence[Evaluator]) -> None:
        limit_sets = self.enquiry.group.limit_sets
        fails, hopeful = np.zeros((len(limit_sets), len(designs)), bool), np.arange(len(designs))
        for evaluator in stages:
            if len(hopeful):
                results = evaluator(self.designs.columns(designs[hopeful]))
                may_pass = evaluator.may_be_feasible(results)
                for row, limits in zip(fails, limit_sets, strict=True):
                    passes = may_pass
                    for target in targets_under(evaluator.requirements, limits):
                        passes = passes & target.is_met(results)
                    row[hopeful[~passes]] = True
                hopeful = np.flatnonzero(~fails.all(axis=0))
        for failing, row in zip(self.findings.failing, fails, strict=True):
            self.findings.add(failing, designs[row])

    def _floors(self, passing: Array) -> Array:
        designs = self.findings.members(passing)
        return self.designs.least_in_each_family(designs, self.prices[designs])

    def _ceilings(self, leeway: Array) -> Array:
        """For each family, the price up to which its designs are wanted."""
        ceilings = np.full(self.designs.families, -np.inf)
        for failing, extra in zip(self.findings.failing, leeway, strict=True):
            floors = self._floors(self.findings.examined & ~failing)
            wanted = np.minimum(floors, _OUTPRICED * floors.min())
            wanted[self.enquiry.families] = floors[self.enquiry.families]
            ceilings = np.maximum(ceilings, wanted + extra)
        return ceilings

    def _within(self, designs: Array, family: int) -> Array:
        members = self.designs.members(family)
        return designs[slice(*np.searchsorted(designs, [members.start, members.stop]))]
