"""The grids that the sections choose from. A design is its index in its pile type's grid."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pilenet.pipelines.evaluation.grid import Grid
from pilenet.pipelines.evaluation.own_axes import terms_of
from pilenet.pipelines.search.stages import COST
from pilenet.results.grids import index_of, places_of
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.studies.axes import Axis
from pilenet.studies.route.sections import MAX_DESIGNS, Route
from pilenet.studies.study import Study


class Families(ABC):
    """A family is the designs that agree in the route's common inputs. Its indices are consecutive."""

    families: int

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    def family_size(self) -> int:
        return self.size // self.families

    def family(self, designs: Array) -> Array:
        return np.asarray(designs // self.family_size)

    def least_in_each_family(self, designs: Array, prices: Array) -> Array:
        """The least of the `prices` of some designs in each family, or infinity. The designs are in order."""
        least = np.full(self.families, np.inf)
        if len(designs):
            families = self.family(designs)
            starts = np.flatnonzero(np.diff(families, prepend=-1))
            least[families[starts]] = np.minimum.reduceat(prices, starts)
        return least


@dataclass(frozen=True, eq=False)
class FamilyGrid(Grid, Families):
    """The designs of one pile type."""

    families: int

    @staticmethod
    def of(axes: Sequence[Axis], common: Collection[str]) -> "FamilyGrid":
        families = math.prod(len(axis) for axis in axes if axis.name in common)
        return FamilyGrid(Grid.in_order(axes, first=common).axes, families)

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
        assert study.model.treated_width
        # Over a mesh, each term is worked out on its own axes.
        batch = Batch(study.inputs_of(self.mesh if designs is None else self.columns(designs)))
        with np.errstate(all="ignore"):  # A design that cannot be built may have any geometry.
            cost = sum((term(batch) for term in terms_of(study, COST).values()), np.zeros(1))
            prices = np.fmin(cost * study.model.treated_width(batch), np.inf)
        shape = [size for size in self.shape if size > 1] or 1 if designs is None else len(designs)
        return np.broadcast_to(prices, shape).ravel()

    @property
    def mesh(self) -> dict[str, Array]:
        """Every design, as arrays that broadcast. They have a dimension for each axis that varies."""
        varying = {axis.name: axis.values for axis in self.axes if len(axis) > 1}
        return self.example | dict(zip(varying, np.ix_(*varying.values()), strict=True))


@dataclass(frozen=True, eq=False)
class RouteGrid(Families):
    """The designs of every pile type. Types with the same range of a common input share its value.

    A family of the route is made of one family of each type, which `own_families` gives.
    """

    types: Mapping[str, FamilyGrid]
    own_families: Mapping[str, Array]
    families: int

    @staticmethod
    def of(route: Route) -> "RouteGrid":
        types = {name: FamilyGrid.of(study.search, route.common) for name, study in route.pile_types.items()}
        common = {
            name: [(axis.name, tuple(axis.values)) for axis in grid.axes if axis.name in route.common]
            for name, grid in types.items()
        }
        ranges = sorted({each for own in common.values() for each in own})
        shape = [len(values) for _, values in ranges]
        if (size := math.prod(shape) * sum(grid.family_size for grid in types.values())) > MAX_DESIGNS:
            raise route.study.refusal(
                f"the pile types and their common inputs combine into {size:,} designs; the limit is {MAX_DESIGNS:,}. "
                "Take longer steps, or make fewer inputs common."
            )
        families = np.arange(math.prod(shape))
        places, own = dict(zip(ranges, places_of(families, shape), strict=True)), {}
        for name, axes in common.items():
            own[name] = np.zeros_like(families)
            for axis in axes:
                own[name] = own[name] * len(axis[1]) + places[axis]
        return RouteGrid(types, own, len(families))

    @property
    def size(self) -> int:
        return self.families * sum(grid.family_size for grid in self.types.values())

    def by_family(self, values: Mapping[str, Array], elsewhere: float) -> Array:
        """A value for each design of some types, laid out with a row for each family of the route."""
        parts = [
            values[name].reshape(grid.families, -1)[self.own_families[name] if len(self.types) > 1 else slice(None)]
            if name in values
            else np.full((self.families, grid.family_size), elsewhere)
            for name, grid in self.types.items()
        ]
        return np.hstack(parts) if len(parts) > 1 else parts[0]

    def locate(self, index: int) -> tuple[str, int]:
        """The pile type at one of the route's indices, and the design in that type's grid."""
        family, place = divmod(index, self.family_size)
        for name, grid in self.types.items():
            if place < grid.family_size:
                return name, grid.members(int(self.own_families[name][family]))[place]
            place -= grid.family_size
        raise IndexError(index)
