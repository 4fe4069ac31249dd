"""The grid of designs that every section chooses from. A design is its index in that grid."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilenet.pipelines.evaluation.evaluator import BLOCK_SIZE, Evaluator
from pilenet.pipelines.search.ranking import COST
from pilenet.pipelines.sweeps.sources import Grid
from pilenet.results.grids import index_of, places_of
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis
from pilenet.studies.study import Study


@dataclass(frozen=True, eq=False)
class Designs:
    """The common axes come first, so the designs that agree in them, a family, have consecutive indices.

    Otherwise the axes are in the order that breaks a search's ties: by name, and each from its least value.
    """

    axes: Sequence[Axis]
    families: int

    @staticmethod
    def of(axes: Sequence[Axis], common: Collection[str]) -> "Designs":
        ordered = sorted(axes, key=lambda axis: (axis.name not in common, axis.name))
        families = math.prod(len(axis) for axis in axes if axis.name in common)
        return Designs([replace(axis, values=np.sort(axis.values)) for axis in ordered], families)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def family_size(self) -> int:
        return self.size // self.families

    @property
    def example(self) -> dict[str, Array]:
        return {axis.name: axis.values[:1] for axis in self.axes}

    def family(self, designs: Array) -> Array:
        return np.asarray(designs // self.family_size)

    def members(self, family: int) -> range:
        return range(family * self.family_size, (family + 1) * self.family_size)

    def columns(self, designs: Array) -> dict[str, Array]:
        places = places_of(designs, self.shape)
        return {axis.name: axis.values[place] for axis, place in zip(self.axes, places, strict=True)}

    def inputs(self, design: int) -> Mapping[str, float]:
        return {name: column.item() for name, column in self.columns(np.array([design])).items()}

    def neighbours(self, design: int) -> Array:
        """The designs of its family that differ from it by one step of one input, or by one choice."""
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
        for start in range(0, len(prices), BLOCK_SIZE):
            stop = min(start + BLOCK_SIZE, len(prices))
            block = (
                Grid(self.axes).columns(range(start, stop)) if designs is None else self.columns(designs[start:stop])
            )
            # A design that cannot be built may have any geometry.
            with np.errstate(all="ignore"):
                batch = study.batch(block)
                prices[start:stop] = evaluator.total(COST, batch) * width(batch)
        prices[np.isnan(prices)] = np.inf
        return prices

    def least_in_each_family(self, designs: Array, prices: Array) -> Array:
        """The least of the `prices` of some designs, which are in order, by family; else infinity."""
        least = np.full(self.families, np.inf)
        if len(designs):
            families = self.family(designs)
            starts = np.flatnonzero(np.diff(families, prepend=-1))
            least[families[starts]] = np.minimum.reduceat(prices, starts)
        return least


def cheapest(designs: Array, prices: Array, count: int) -> Array:
    """The `count` cheapest of some designs, in the order of their indices. `prices` has every design's."""
    if len(designs) <= count:
        return designs
    return np.sort(designs[np.argpartition(prices[designs], count)[:count]])
