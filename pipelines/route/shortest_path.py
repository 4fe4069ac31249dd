"""The cheapest way along the sections, for each family of designs at once.

With C(i, d) the least cost up to section i if it takes design d, and K the cost of a change,
C(i, d) = cost(i, d) + min(C(i − 1, d), K + the least C(i − 1, ·) in d's family). K is not due across a gap.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pilenet.pipelines.route.designs import Designs
from pilenet.solvers.quantities import Array

NO_DESIGN = -1


@dataclass(frozen=True)
class Choices:
    """The `designs` that one section may take, in order of index, and what it `costs` with each."""

    designs: Array
    costs: Array
    length: float
    touches_previous: bool


@dataclass(frozen=True)
class Paths:
    """For each family, the `unserved` length [mm] where it has no design, and its least cost elsewhere.

    `designs` has a row for each family that was traced: a design for each section, or NO_DESIGN.
    """

    unserved: Array
    costs: Array
    designs: Array

    @property
    def ranked(self) -> Array:
        """The families, best first."""
        return np.lexsort((self.costs, self.unserved))


def shortest_paths(sections: Iterable[Choices], grid: Designs, change_cost: float, traced: Array) -> Paths:
    """Among equal costs, a design is kept rather than changed, and then the least index wins."""
    unserved, least = np.zeros(grid.families, np.int64), np.zeros(grid.families)
    was_served = np.zeros(grid.families, bool)
    # Of the section before: C, and the section at which the design's zone begins.
    held, since, previous = np.full(grid.size, np.inf), np.zeros(grid.size, np.int32), np.empty(0, np.intp)
    leaders, beginnings = [], []
    for number, section in enumerate(sections):
        designs, families = section.designs, grid.family(section.designs)
        fresh = (least + change_cost * (was_served & section.touches_previous))[families]
        kept = held[designs] if section.touches_previous else np.inf
        totals = np.minimum(kept, fresh) + section.costs
        since[designs[fresh < kept]] = number
        held[previous] = np.inf
        held[designs], previous = totals, designs
        best = grid.least_in_each_family(designs, totals)
        was_served = best < np.inf
        least = np.where(was_served, best, least)
        unserved += ~was_served * round(1000 * section.length)
        if len(traced):
            winners = np.append(designs[totals == best[families]], NO_DESIGN)
            first = winners[np.searchsorted(winners[:-1], traced * grid.family_size)]
            leaders.append(np.where(was_served[traced], first, NO_DESIGN))
            beginnings.append(np.where(was_served[traced], since[first], number))
    paths = np.empty((len(traced), len(leaders)), np.intp)
    for row, path in enumerate(paths):
        last = len(leaders) - 1
        while last >= 0:
            first_section = beginnings[last][row]
            path[first_section : last + 1] = leaders[last][row]
            last = first_section - 1
    return Paths(unserved, least, paths)
