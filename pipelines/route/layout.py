"""Sets out whole piles in rows, on the grid that each zone was checked with."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilenet.pipelines.route.zones import SolvedSection, runs_of
from pilenet.solvers.quantities import Array

_TOLERANCE = 1e-6  # m


@dataclass(frozen=True)
class PileGrid:
    """A section's grid, which is symmetrical about the centre line. `reach` [m] is the offset that was checked for the
    outer piles, and `cap` the width of a cap."""

    spacing: float
    is_triangular: bool
    reach: float
    cap: float

    @staticmethod
    def of(solved: SolvedSection) -> "PileGrid":
        values = solved.design.values
        cap = values.get("cap_width") or values["cap_diameter"]
        cap = values.get("pile_width", cap) if values["cap_ratio"] >= 1 else cap
        reach = (solved.design.treated_width or 0.0) / 2 - values["edge_distance"] - cap / 2
        return PileGrid(values["spacing"], values["pattern"] == "triangular", max(reach, 0.0), cap)

    @property
    def pitch(self) -> float:
        """The distance between rows [m]."""
        return self.spacing * (math.sqrt(3) / 2 if self.is_triangular else 1.0)

    def offsets(self, row: int) -> Array:
        """The offsets [m] in a row. The grid is not stretched, so it ends at the first line that is far enough out."""
        last = math.ceil((self.reach - _TOLERANCE) / (self.spacing / 2))
        outer = last - (last + row) % 2 if self.is_triangular else last
        return np.arange(-outer, outer + 1, 2) * (self.spacing / 2)


@dataclass(frozen=True)
class Rows:
    """A section's rows of piles. The first is at the distance `first` [m], and is row `number` of its run."""

    grid: PileGrid
    first: float
    count: int
    number: int

    @cached_property
    def piles(self) -> int:
        return sum(len(self.grid.offsets(self.number + odd)) * ((self.count + 1 - odd) // 2) for odd in (0, 1))

    @property
    def last(self) -> float:
        return self.first + (self.count - 1) * self.grid.pitch

    def places(self) -> tuple[Array, Array]:
        """Each pile's distance along the alignment and its offset [m], row by row from the left."""
        pair = [self.grid.offsets(self.number + odd) for odd in (0, 1)]
        rows = np.repeat(np.arange(self.count), np.resize([len(each) for each in pair], self.count))
        return self.first + rows * self.grid.pitch, np.resize(np.concatenate(pair), len(rows))


def lay_out(sections: Iterable[SolvedSection]) -> dict[SolvedSection, Rows]:
    """The rows of each section that has a design."""
    layout: dict[SolvedSection, Rows] = {}
    for run in runs_of(each for each in sections if each.has_design):
        distance = run[0].section.alignment.distance
        ends = [distance(each) for each in (run[0].section.start, *(solved.section.end for solved in run))]
        layout |= zip(run, _centred([PileGrid.of(solved) for solved in run], ends), strict=True)
    return layout


def _centred(grids: Sequence[PileGrid], ends: Sequence[float]) -> list[Rows]:
    """The rows of sections that touch, with about as much left at each end, and if possible half a pitch at most."""

    def margins(rows: Sequence[Rows]) -> tuple[float, float]:
        """In pitches."""
        placed = [each for each in rows if each.count]
        if not placed:
            return math.inf, math.inf
        return (placed[0].first - ends[0]) / placed[0].grid.pitch, (ends[-1] - placed[-1].last) / placed[-1].grid.pitch

    def unevenness(rows: Sequence[Rows]) -> tuple[float, float]:
        return round(max(*margins(rows), 0.5), 6), -min(margins(rows))

    flush, half = _march(grids, ends, 0.0), grids[0].pitch / 2
    left_over = min(margins(flush)[1] * grids[-1].pitch, 2 * half)
    return min([flush, *(_march(grids, ends, inset) for inset in (left_over / 2, half / 2, half))], key=unevenness)


def _march(grids: Sequence[PileGrid], ends: Sequence[float], inset: float) -> list[Rows]:
    found, before = [], None
    for grid, start, end in zip(grids, ends, ends[1:], strict=False):
        number = before.number + before.count if before else 0
        first = max(before.last + _joint(before.grid, grid, number) if before else ends[0] + inset, start)
        found.append(Rows(grid, first, max(math.ceil((end - first - _TOLERANCE) / grid.pitch), 0), number))
        before = found[-1] if found[-1].count else before
    return found


def _joint(before: PileGrid, after: PileGrid, row: int) -> float:
    """The least distance [m] from one grid's last row to the next's first, which is `row`.

    No two piles come closer than the smaller spacing, and no caps overlap.
    """
    closest = max(min(before.spacing, after.spacing), (before.cap + after.cap) / 2)
    across = np.abs(before.offsets(row - 1)[:, None] - after.offsets(row)).min(initial=closest)
    return max(min(before.pitch, after.pitch), math.sqrt(closest**2 - across**2))
