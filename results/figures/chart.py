"""The designs of a design chart, as both the printed figure and the page's script take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pilenet.results.grids import places_of
from pilenet.solvers.quantities import Array, Quantity

MEETS_THE_REST = 0
# From the least of the objective to the greatest: the better, the stronger.
FEASIBLE_COLOURS = ("#1b9786", "#33a88a", "#52b78c", "#71c48e", "#8fd092", "#abda98", "#c4e3a0", "#daeba9")
MISSES_LIMIT_COLOUR = "#f6dfd7"
FAILS_OTHER_COLOUR = "#dfe2e6"
GOLD = "#ffd23f"


@dataclass(frozen=True)
class Series:
    quantity: Quantity
    values: Array  # encoded


@dataclass(frozen=True)
class Listing:
    """Designs that the page must be able to show, though a thinned chart may not hold them."""

    values: Mapping[str, Array]  # a column for each of the chart's series
    states: Array
    names: Sequence[str]  # of the first few, which the report's tables have
    has_every_best: bool  # whether the best stored design at any limit is among them


@dataclass(frozen=True)
class Chart:
    """`kind` is "plane" or "line" for a grid, and "points" for a table of cases.

    A grid's `inputs` are its axes, each ascending, and the results run over it with the last axis fastest. A table's
    have a value per design. The last input runs across the chart, and the one before it up, unless `output` does.
    """

    kind: str
    inputs: tuple[Series, ...]
    output: Series  # what is contoured, and held against the limit that the reader can move
    bound: str  # "min" or "max"
    limit: float | None
    objective: Series | None
    others: tuple[Series, ...]
    states: Array  # MEETS_THE_REST, or else the number of the reason why no limit would make a design feasible
    start: int  # the design that the chart opens at
    marks_start: bool  # whether that is the report's own design
    listed: Listing | None = None
    # The sizes to build that follow from the inputs. On a grid, each is cut to one value along an axis that it ignores.
    sizes: tuple[Series, ...] = ()

    @property
    def size_across(self) -> Series | None:
        """A size that follows from the input that runs across, and so can be a second scale for it."""
        if self.kind == "points" or self.inputs[-1].quantity.choices:
            return None
        following = (size for size in self.sizes if size.values.shape[-1] > 1)
        return next((size for size in following if self.kind == "line" or size.values.shape[-2] == 1), None)

    def in_opening_view(self, size: Series) -> Array:
        return np.broadcast_to(size.values, [len(each.values) for each in self.inputs]).ravel()[self.opening_view]

    @property
    def plots_output(self) -> bool:
        return self.kind == "line" or len(self.inputs) == 1

    @property
    def feasible(self) -> Array:
        """At the study's own limit."""
        rest = self.states == MEETS_THE_REST
        if self.limit is None:
            return np.asarray(rest)
        values = self.output.values.astype(np.float64)
        return np.asarray(rest & (values <= self.limit if self.bound == "max" else values >= self.limit))

    @property
    def star_colour(self) -> str:
        """The star is gold only for a feasible design."""
        return GOLD if self.feasible[self.start] else "white"

    @property
    def opening_view(self) -> slice:
        """The designs in view at first."""
        if self.kind == "points":
            return slice(0, len(self.states))
        size = len(self.inputs[-1].values) * (len(self.inputs[-2].values) if self.kind == "plane" else 1)
        first = self.start - self.start % size
        return slice(first, first + size)

    def inputs_at(self, designs: Array) -> list[Array]:
        if self.kind == "points":
            return [series.values[designs] for series in self.inputs]
        places = places_of(designs, [len(series.values) for series in self.inputs])
        return [series.values[place] for series, place in zip(self.inputs, places, strict=True)]
