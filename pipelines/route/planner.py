"""Finds the cheapest schedule, and solves little more than it takes to prove it.

Costs need no solving. So the shortest path is taken over every design that is not yet known to fail, which no true
schedule can beat. If each design on it is confirmed, it is the answer. If not, those designs and their near rivals
are solved, and the path is taken again. Nothing assumes that a longer or a closer pile is a safer one.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pilenet.pipelines.route.findings import has
from pilenet.pipelines.route.knowledge import Knowledge
from pilenet.pipelines.route.shortest_path import NO_DESIGN, Choices, shortest_paths
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import SectionGroup

_MOST_CHOICES_KEPT = 2**23  # 16 bytes each; past that, a section's are priced again for each path
_MOST_TRACED = 256
_FIRST_RIVALS, _MOST_RIVALS = 4, 512
_ROUNDING = 1 + 1e-9


class Planner:
    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge, self.route, self.designs = knowledge, knowledge.route, knowledge.designs
        self._prices = lru_cache(maxsize=2)(lambda group: self.designs.prices(group.study))
        self._kept: dict[int, tuple[Array, Choices]] = {}
        self._kept_count = 0
        self._dearest: dict[int, float] = {}
        self._leeway = {group: np.zeros(len(group.limit_sets)) for group in self.route.groups}
        for number, section in enumerate(self.route.sections):
            leeway = self._leeway[section.group]
            leeway[section.limit_set] = max(leeway[section.limit_set], self._leeway_of(number) * _ROUNDING)

    def survey(self) -> None:
        """Find roughly each group's cheapest designs, where nothing is known yet."""
        knowledge, settings = self.knowledge, self.route.groups
        unknown = [group for group in settings if not knowledge.findings[group].examined.any()]
        with knowledge.progress("solving", len(settings), len(settings) - len(unknown)):
            knowledge.learn([knowledge.enquiry(group, leeway=self._leeway[group]) for group in unknown])

    def cheapest(self) -> tuple[int, Array]:
        """The best family, and each section's design in it: NO_DESIGN where none passes.

        The best family leaves the least length without a design, and then costs the least.
        """
        count, rivals, traced = 1, _FIRST_RIVALS, np.zeros(1, np.intp)
        asked: set[int] = set()
        change_cost = self._change_cost()
        while True:
            paths = shortest_paths(self._sections(), self.designs, change_cost, traced)
            ranked = paths.ranked
            # Where one family after another falls, more are looked into at a time.
            count = min(2 * count, _MOST_TRACED) if asked and ranked[0] not in asked else count
            if not np.array_equal(ranked[:count], traced):
                traced = ranked[:count]
                paths = shortest_paths(self._sections(), self.designs, change_cost, traced)
            doubtful = []
            for path in paths.designs:
                if not (on_path := self._unconfirmed(path)):
                    break  # no family after this one can win
                doubtful += on_path
            if not doubtful:
                return int(traced[0]), paths.designs[0]
            asked.update(traced.tolist())
            self._confirm(doubtful, rivals)
            rivals = min(rivals + rivals // 2, _MOST_RIVALS)

    def reject(self, number: int, design: int) -> None:
        """Record that a design fails in a section."""
        section = self.route.sections[number]
        findings = self.knowledge.findings[section.group].copy()
        findings.add(findings.failing[section.limit_set], np.array([design]))
        self.knowledge.record(section.group, findings)

    def _unconfirmed(self, path: Array) -> list[tuple[SectionGroup, int]]:
        findings = self.knowledge.findings
        return [
            (section.group, design)
            for section, design in zip(self.route.sections, path, strict=True)
            if design != NO_DESIGN and not has(findings[section.group].confirmed, design)
        ]

    def _confirm(self, doubtful: list[tuple[SectionGroup, int]], rivals: int) -> None:
        by_setting: dict[SectionGroup, list[int]] = {}
        for group, design in doubtful:
            by_setting.setdefault(group, []).append(design)
        enquiries = []
        for group, listed in by_setting.items():
            designs, leeway = np.unique(listed), self._leeway[group]
            families = np.unique(self.designs.family(designs))
            enquiries.append(
                self.knowledge.enquiry(group, leeway=leeway, families=families, confirm=designs, rivals=rivals)
            )
        self.knowledge.learn(enquiries)

    def _leeway_of(self, number: int) -> float:
        """How much dearer a metre than its family's cheapest a section's design can be, on a shortest path.

        Any dearer, and the cheapest would pay for a change at each end.
        """
        ends = self.route.touches(number) + self.route.touches(number + 1)
        return ends * self.route.change_cost / self.route.sections[number].length

    def _change_cost(self) -> float:
        """Any cost above the dearest schedule's gives the same path, and a far greater one would round costs away."""
        for _ in self._sections():
            pass
        return min(self.route.change_cost, 2 * sum(self._dearest.values()) + 1)

    def _sections(self) -> Iterator[Choices]:
        for number, section in enumerate(self.route.sections):
            failing = self.knowledge.findings[section.group].failing[section.limit_set]
            if number in self._kept:
                known, choices = self._kept[number]
                if np.array_equal(known, failing):
                    self._kept[number] = failing, choices
                    yield choices
                    continue
                self._kept_count -= len(self._kept.pop(number)[1].designs)
            choices = self._choices(number, failing)
            if self._kept_count + len(choices.designs) <= _MOST_CHOICES_KEPT:
                self._kept[number] = failing, choices
                self._kept_count += len(choices.designs)
            yield choices

    def _choices(self, number: int, failing: Array) -> Choices:
        section = self.route.sections[number]
        prices = self._prices(section.group)
        is_possible = self.knowledge.findings[section.group].mask(~failing) & (prices < np.inf)
        self._dearest.setdefault(number, float(prices.max(initial=0.0, where=is_possible)) * section.length)
        by_family = np.where(is_possible, prices, np.inf).reshape(self.designs.families, -1)
        ceilings = by_family.min(axis=1, keepdims=True) + self._leeway_of(number)
        designs = np.flatnonzero(is_possible & (by_family <= ceilings + np.abs(ceilings) * (_ROUNDING - 1)).ravel())
        return Choices(designs, prices[designs] * section.length, section.length, self.route.touches(number))
