"""The grid that every section chooses from. A design is its index in that grid."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from pilenet.pipelines.evaluation.evaluator import Evaluator
from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.search.stages import COST
from pilenet.results.grids import index_of, places_of
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study


@dataclass(frozen=True, eq=False)
class FamilyGrid(Grid):
    """A family is the designs that agree in the route's common inputs. Its indices are consecutive."""

    families: int

    @staticmethod
    def of(axes: Sequence[Axis], common: Collection[str]) -> "FamilyGrid":
        families = math.prod(len(axis) for axis in axes if axis.name in common)
        return FamilyGrid(Grid.in_order(axes, first=common).axes, families)

    @property
    def family_size(self) -> int:
        return self.size // self.families

    def family(self, designs: Array) -> Array:
        return np.asarray(designs // self.family_size)

    def members(self, family: int) -> range:
        return range(family * self.family_size, (family + 1) * self.family_size)

    def neighbours(self, design: int) -> Array:
        """The designs of the same family that differ from this one by one step of one input, or by one choice."""
        places, found = [place.item() for place in places_of(np.array([design]), self.shape)], []
        for number, (axis, place) in enumerate(zip(self.axes, places, strict=True)):
            others = range(len(axis)) if axis.quantity.choices else (place - 1, place + 1)
            for other in others:
                if 0 <= other < len(axis) and other != place:
                    found.append(index_of([*places[:number], other, *places[number + 1 :]], self.shape))
        return np.array([other for other in found if other in self.members(design // self.family_size)], np.intp)

    def prices(self, study: Study, designs: Array | None = None) -> Array:
        """What a metre of route costs with each design, or with some. It needs no solving."""
        evaluator, width = Evaluator(study, self.example, ()), study.model.treated_width
        assert width
        prices = np.empty(self.size if designs is None else len(designs))
        for block in self.blocks():
            rows = slice(block.start, block.stop)
            if block.start < len(prices):
                with np.errstate(all="ignore"):  # A design that cannot be built may have any geometry.
                    batch = study.batch(self.columns(block if designs is None else designs[rows]))
                    prices[rows] = evaluator.total(COST, batch) * width(batch)
        prices[np.isnan(prices)] = np.inf
        return prices

    def least_in_each_family(self, designs: Array, prices: Array) -> Array:
        """The least of the `prices` of some designs in each family, or infinity. The designs are in order."""
        least = np.full(self.families, np.inf)
        if len(designs):
            families = self.family(designs)
            starts = np.flatnonzero(np.diff(families, prepend=-1))
            least[families[starts]] = np.minimum.reduceat(prices, starts)
        return least
