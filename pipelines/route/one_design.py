"""The cheapest single design for a whole route, against which a schedule's saving is measured."""

from collections.abc import Iterable, Sequence

import numpy as np

from pilenet.pipelines.route.findings import has
from pilenet.pipelines.route.knowledge import Knowledge
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import Section, SectionGroup

_FIRST_TRIED, _FIRST_SIFTED = 64, 4096


def cheapest_throughout(knowledge: Knowledge, sections: Sequence[Section]) -> tuple[int, float] | None:
    """The design that passes in all these sections at the least cost, and that cost; None if none does.

    Designs are tried cheapest first. The settings that have failed the most sift them before the others are asked.
    """
    limit_sets: dict[SectionGroup, set[int]] = {}
    lengths: dict[SectionGroup, float] = {}
    for section in sections:
        limit_sets.setdefault(section.group, set()).add(section.limit_set)
        lengths[section.group] = lengths.get(section.group, 0.0) + section.length

    def failing(group: SectionGroup) -> Array:
        return np.asarray(np.bitwise_or.reduce(knowledge.findings[group].failing[sorted(limit_sets[group])]))

    def left(designs: Array, settings: Iterable[SectionGroup]) -> Array:
        failed = np.zeros(-(-knowledge.designs.size // 8), np.uint8)
        for group in settings:
            failed |= failing(group)
        return designs[~has(failed, designs)]

    def lacking(settings: Iterable[SectionGroup], examine: Array, confirm: Array) -> list[SectionGroup]:
        findings = knowledge.findings
        return [
            group
            for group in settings
            if not (has(findings[group].examined, examine).all() and has(findings[group].confirmed, confirm).all())
        ]

    def ask(settings: Iterable[SectionGroup], examine: Array, confirm: Array) -> None:
        wanted = {"examine": np.sort(examine), "confirm": np.sort(confirm)}
        knowledge.learn([knowledge.enquiry(group, **wanted) for group in lacking(settings, examine, confirm)])

    hopeful = left(np.arange(knowledge.designs.size), limit_sets)
    costs = np.zeros(knowledge.designs.size)
    costs[hopeful] = sum(length * knowledge.designs.prices(group.study, hopeful) for group, length in lengths.items())
    hopeful = hopeful[np.argsort(costs[hopeful], kind="stable")]
    hardest = [max(limit_sets, key=lambda group: np.count_nonzero(np.unpackbits(failing(group))))]
    tried, sifted, confirmed = _FIRST_TRIED, _FIRST_SIFTED, 1
    while lacking(limit_sets, hopeful[:1], hopeful[:1]):
        if lacking(hardest, hopeful[:tried], hopeful[:0]):
            ask(hardest, hopeful[:sifted], hopeful[:0])
            hopeful, sifted = left(hopeful, hardest), sifted + sifted // 2
        elif lacking(hardest, hopeful[:0], hopeful[:1]):
            ask(hardest, hopeful[:0], hopeful[:confirmed])
            hopeful, confirmed = left(hopeful, hardest), min(2 * confirmed, tried)
        else:
            leaders = hopeful[:tried]
            ask(limit_sets, leaders, leaders[:1])
            worst = max(
                limit_sets, key=lambda group: (has(failing(group), leaders) / np.arange(1, len(leaders) + 1)).sum()
            )
            hardest, hopeful, tried = list(dict.fromkeys([*hardest, worst])), left(hopeful, limit_sets), 2 * tried
    return (int(hopeful[0]), float(costs[hopeful[0]])) if len(hopeful) else None
