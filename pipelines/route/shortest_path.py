"""The cheapest way along the sections, for each family of designs at once.

With C(i, d) the least cost up to section i if it takes design d, and K the cost of a change,
C(i, d) = cost(i, d) + min(C(i − 1, d), K + the least C(i − 1, ·) in d's family). K is not due across a gap.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pilenet.pipelines.route.families import FamilyGrid
from pilenet.solvers.quantities import Array

NO_DESIGN = -1


@dataclass(frozen=True)
class SectionOptions:
    """The `designs` that one section may take, in order of index, and what it `costs` with each."""

    designs: Array
    costs: Array
    length: float
    touches_previous: bool


@dataclass(frozen=True)
class ShortestPaths:
    """For each family, the length [mm] where it has no design, and its least cost elsewhere.

    `designs` has a row for each family that was traced: a design for each section, or NO_DESIGN.
    """

    length_missed: Array
    costs: Array
    designs: Array

    @property
    def ranked(self) -> Array:
        """The families, best first."""
        return np.lexsort((self.costs, self.length_missed))


def shortest_paths(
    sections: Iterable[SectionOptions], grid: FamilyGrid, change_cost: float, traced: Array
) -> ShortestPaths:
    """Traces the paths of some families. Among equal costs, keeping a design wins, and then the least index."""
    length_missed, least = np.zeros(grid.families, np.int64), np.zeros(grid.families)
    had_design = np.zeros(grid.families, bool)
    # For each design: C in the section before, and the section at which its zone begins.
    held, since, previous = np.full(grid.size, np.inf), np.zeros(grid.size, np.int32), np.empty(0, np.intp)
    leaders, beginnings = [], []
    for number, section in enumerate(sections):
        designs, families = section.designs, grid.family(section.designs)
        fresh = (least + change_cost * (had_design & section.touches_previous))[families]
        kept = held[designs] if section.touches_previous else np.inf
        totals = np.minimum(kept, fresh) + section.costs
        since[designs[fresh < kept]] = number
        held[previous] = np.inf
        held[designs], previous = totals, designs
        best = grid.least_in_each_family(designs, totals)
        had_design = best < np.inf
        least = np.where(had_design, best, least)
        length_missed += ~had_design * round(1000 * section.length)
        if len(traced):
            winners = np.append(designs[totals == best[families]], NO_DESIGN)
            first = winners[np.searchsorted(winners[:-1], traced * grid.family_size)]
            leaders.append(np.where(had_design[traced], first, NO_DESIGN))
            beginnings.append(np.where(had_design[traced], since[first], number))
    paths = np.empty((len(traced), len(leaders)), np.intp)
    for row, path in enumerate(paths):
        last = len(leaders) - 1
        while last >= 0:
            first_section = beginnings[last][row]
            path[first_section : last + 1] = leaders[last][row]
            last = first_section - 1
    return ShortestPaths(length_missed, least, paths)
