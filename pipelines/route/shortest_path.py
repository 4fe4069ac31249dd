"""The cheapest way along the sections, for each family of designs at once.

With C(i, d) the least cost up to section i if it takes design d, and K the cost of a change,
C(i, d) = cost(i, d) + min(C(i − 1, d), K + the least C(i − 1, ·) in d's family). K is not due across a gap.
Where a joint is held to a grade, a step in settlement past it costs more than any schedule does. So the best path
breaks the grade at as few joints as it can.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pilenet.pipelines.route.families import Families
from pilenet.pipelines.route.grades import GradeLimit
from pilenet.solvers.quantities import Array

NO_DESIGN, UNTRIED = -1, -2
_LEADER = -3  # in place of a design: the one that is cheapest up to its section


@dataclass(frozen=True)
class SectionOptions:
    """The `designs` that one section may take, in order of index, and what it `costs` with each.

    Beside a joint that is held, `at_start` or `at_end` has their settlements, and `grade` is that of the start.
    `untried` then has each family's least cost among the designs whose settlement is not known. It stands for them all,
    so it meets any grade and pays for no change.
    """

    designs: Array
    costs: Array
    length: float
    touches_previous: bool
    grade: GradeLimit | None = None
    at_start: Array | None = None
    at_end: Array | None = None
    untried: Array | None = None


@dataclass(frozen=True)
class ShortestPaths:
    """For each family, the length [mm] where it has no design, and its least cost elsewhere.

    `designs` has a row for each family that was traced: a design for each section, or NO_DESIGN or UNTRIED.
    """

    length_missed: Array
    costs: Array
    designs: Array

    @property
    def ranked(self) -> Array:
        """The families, best first."""
        return np.lexsort((self.costs, self.length_missed))


def shortest_paths(
    sections: Iterable[SectionOptions], grid: Families, change_cost: float, traced: Array, breach_cost: float = 0.0
) -> ShortestPaths:
    """Traces the paths of some families. Among equal costs, keeping a design wins, and then the least index."""
    length_missed, least = np.zeros(grid.families, np.int64), np.zeros(grid.families)
    had_design, untried = np.zeros(grid.families, bool), None
    # For each design: C in the section before, the section at which its zone begins, and the design before that.
    held, since, after = np.full(grid.size, np.inf), np.zeros(grid.size, np.int32), np.zeros(grid.size, np.int32)
    previous = SectionOptions(np.empty(0, np.intp), np.empty(0), 0.0, False)
    leaders, zones = [], []
    for number, section in enumerate(sections):
        designs, families = section.designs, grid.family(section.designs)
        joined = had_design & section.touches_previous
        fresh, sources = (least + change_cost * joined)[families], np.full(len(designs), _LEADER, np.int32)
        kept = held[designs] if section.touches_previous else np.inf
        if section.grade:
            fresh += breach_cost * joined[families]
        if section.grade and len(previous.designs):
            assert previous.at_end is not None and section.at_start is not None
            same = np.searchsorted(previous.designs, designs).clip(max=len(previous.designs) - 1)
            kept = kept + breach_cost * ~section.grade.is_met(previous.at_end[same], section.at_start)
            # Complex numbers sort by family and then by settlement.
            before, here = grid.family(previous.designs) + 1j * previous.at_end, families + 1j * section.at_start
            totals, places = _least_within(before, held[previous.designs], here, 1j * section.grade.step)
            sources = np.where(totals + change_cost < fresh, previous.designs[places], sources)
            fresh = np.minimum(fresh, totals + change_cost)
        if untried is not None:
            sources = np.where(untried[families] < fresh, UNTRIED, sources)
            fresh = np.minimum(fresh, untried[families])
        totals, begins = np.minimum(kept, fresh) + section.costs, fresh < kept
        since[designs[begins]], after[designs[begins]] = number, sources[begins]
        held[previous.designs] = np.inf
        held[designs], previous = totals, section
        of_tried = grid.least_in_each_family(designs, totals)
        untried = None if section.untried is None else least + section.untried
        best = of_tried if untried is None else np.minimum(of_tried, untried)
        had_design = best < np.inf
        least = np.where(had_design, best, least)
        length_missed += ~had_design * round(1000 * section.length)

        winners = np.append(designs[totals == best[families]], NO_DESIGN)
        first = winners[np.searchsorted(winners[:-1], traced * grid.family_size)]
        leaders.append(np.where(had_design[traced], np.where((best < of_tried)[traced], UNTRIED, first), NO_DESIGN))
        ends = np.sort(first) if section.at_end is None else designs[np.isin(families, traced)]
        zones.append((ends, since[ends], after[ends]))
    paths = np.empty((len(traced), len(leaders)), np.intp)
    for row, path in enumerate(paths):
        last, source = len(leaders) - 1, _LEADER
        while last >= 0:
            design, start, source = leaders[last][row] if source == _LEADER else source, last, _LEADER
            if design >= 0:
                ends, starts, sources = zones[last]
                start, source = (each[np.searchsorted(ends, design)] for each in (starts, sources))
            path[start : last + 1], last = design, start - 1
    return ShortestPaths(length_missed, least, paths)


def _least_within(keys: Array, costs: Array, centres: Array, reach: complex) -> tuple[Array, Array]:
    """For each centre, the least cost among the keys within reach of it, or infinity; and that cost's place.

    >>> [each.tolist() for each in _least_within(np.array([3, 1, 2]), np.array([5, 7, 6]), np.array([1, 9]), 1)]
    [[6.0, inf], [2, 0]]
    """
    by_key, by_cost = np.argsort(keys), np.argsort(costs, kind="stable")
    low = np.searchsorted(keys[by_key], centres - reach, "left")
    count = np.searchsorted(keys[by_key], centres + reach, "right") - low
    # `ranks` has the least rank in each run of `width` keys. Two such runs cover a span of up to twice that.
    ranks, found, width = np.argsort(by_cost)[by_key], np.zeros(len(centres), np.intp), 1
    while len(rows := np.flatnonzero(count >= width)):
        found[rows] = np.minimum(ranks[low[rows]], ranks[low[rows] + count[rows] - width])
        ranks, width = np.minimum(ranks[:-width], ranks[width:]), 2 * width
    return np.where(count > 0, costs[by_cost[found]], np.inf), by_cost[found]
