"""What a figure of a parametric study shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.artist import Artist

from pilenet.results.figures.chart import Series
from pilenet.results.language.language import Language
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array, Quantity

Keys = dict[str, Artist]  # of a legend, by their labels


@dataclass(frozen=True)
class Panel:
    """Curves have the shape (by, x), and a map (y, x). A value is NaN where there is none."""

    kind: str  # "curves", "map" or "points"
    output: Series
    x: Series
    y: Series | None
    by: Series | None
    feasible: Array
    limits: Mapping[str, float]  # the "min" and the "max" of its target
    starred: Array | None = None  # where the best design is

    def only(self, place: int) -> "Panel":
        """The panel at one value of `by`."""
        series = {name: getattr(self, name) for name in ("output", "x", "y", "by")}
        taken: Any = {name: each and Series(each.quantity, each.values[place]) for name, each in series.items()}
        starred = None if self.starred is None else self.starred[place]
        return replace(self, **taken, feasible=self.feasible[place], starred=starred)


@dataclass(frozen=True)
class Note:
    """A sentence above the panels, since a figure that is pasted elsewhere is true only with it."""

    sentence: Message
    values: Sequence[tuple[Quantity, float | str]] = ()  # for its field of that name


@dataclass(frozen=True)
class Plot:
    panels: Sequence[Panel]  # output by output
    inputs: int  # how many of them are across the panels of one output
    notes: Sequence[Note]
    of_optima: bool
    is_checked: bool  # whether a feasible design has passed design checks

    def feasible_label(self, language: Language) -> str:
        return language("Feasible") if self.is_checked else language("Within the targets; no checks")

    def blank_label(self, language: Language) -> str:
        return language("No feasible design") if self.of_optima else language("No result")
