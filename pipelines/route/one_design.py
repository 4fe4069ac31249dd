"""The cheapest single design for a whole route, against which a schedule's saving is measured."""

from collections.abc import Iterable, Sequence

import numpy as np

from pilenet.pipelines.route.findings import has
from pilenet.pipelines.route.knowledge import Knowledge
from pilenet.solvers.quantities import Array
from pilenet.studies.route.sections import Section, Setting

_FIRST_TRIED, _FIRST_SIFTED = 64, 4096


def cheapest_throughout(knowledge: Knowledge, sections: Sequence[Section]) -> tuple[int, float] | None:
    """The design that passes in all these sections at the least cost, and that cost; None if none does.

    Designs are tried cheapest first. The settings that have failed the most sift them before the others are asked.
    """
    variants: dict[Setting, set[int]] = {}
    lengths: dict[Setting, float] = {}
    for section in sections:
        variants.setdefault(section.setting, set()).add(section.variant)
        lengths[section.setting] = lengths.get(section.setting, 0.0) + section.length

    def failing(setting: Setting) -> Array:
        return np.asarray(np.bitwise_or.reduce(knowledge.findings[setting].failing[sorted(variants[setting])]))

    def left(designs: Array, settings: Iterable[Setting]) -> Array:
        failed = np.zeros(-(-knowledge.designs.size // 8), np.uint8)
        for setting in settings:
            failed |= failing(setting)
        return designs[~has(failed, designs)]

    def lacking(settings: Iterable[Setting], examine: Array, confirm: Array) -> list[Setting]:
        findings = knowledge.findings
        return [
            setting
            for setting in settings
            if not (has(findings[setting].examined, examine).all() and has(findings[setting].confirmed, confirm).all())
        ]

    def ask(settings: Iterable[Setting], examine: Array, confirm: Array) -> None:
        wanted = {"examine": np.sort(examine), "confirm": np.sort(confirm)}
        knowledge.learn([knowledge.enquiry(setting, **wanted) for setting in lacking(settings, examine, confirm)])

    hopeful = left(np.arange(knowledge.designs.size), variants)
    costs = np.zeros(knowledge.designs.size)
    costs[hopeful] = sum(
        length * knowledge.designs.prices(setting.study, hopeful) for setting, length in lengths.items()
    )
    hopeful = hopeful[np.argsort(costs[hopeful], kind="stable")]
    hardest = [max(variants, key=lambda setting: np.count_nonzero(np.unpackbits(failing(setting))))]
    tried, sifted, confirmed = _FIRST_TRIED, _FIRST_SIFTED, 1
    while lacking(variants, hopeful[:1], hopeful[:1]):
        if lacking(hardest, hopeful[:tried], hopeful[:0]):
            ask(hardest, hopeful[:sifted], hopeful[:0])
            hopeful, sifted = left(hopeful, hardest), sifted + sifted // 2
        elif lacking(hardest, hopeful[:0], hopeful[:1]):
            ask(hardest, hopeful[:0], hopeful[:confirmed])
            hopeful, confirmed = left(hopeful, hardest), min(2 * confirmed, tried)
        else:
            leaders = hopeful[:tried]
            ask(variants, leaders, leaders[:1])
            worst = max(
                variants, key=lambda setting: (has(failing(setting), leaders) / np.arange(1, len(leaders) + 1)).sum()
            )
            hardest, hopeful, tried = list(dict.fromkeys([*hardest, worst])), left(hopeful, variants), 2 * tried
    return (int(hopeful[0]), float(costs[hopeful[0]])) if len(hopeful) else None
