"""The check against a circular slip through the fill and the ground, with the piles and the geogrid."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilenet.solvers import ground
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Listed, Message, Name, Severity
from pilenet.solvers.model import Batch, Check, DerivedOutput, Screening, Step
from pilenet.solvers.piles import pile_section
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.stability import kept_circles, section
from pilenet.solvers.stability.circles import Circles, circles_of, worst
from pilenet.solvers.stability.slices import Slices, cut_slices, geogrid_cut
from pilenet.solvers.stability.support_steps import write_pull

SAFETY_FACTOR = Quantity("slope_safety_factor", "-", "least factor of safety against a circular slip")
EXIT = Quantity("slip_exit", "m", "where that circle leaves the ground, inwards from the toe")
ENTRY = Quantity("slip_entry", "m", "where it enters the fill's surface, inwards from the toe")
DEPTH = Quantity("slip_depth", "m", "how far it reaches into the ground")
CENTRE_X = Quantity("slip_centre_x", "m", "its centre, inwards from the toe")
CENTRE_Y = Quantity("slip_centre_y", "m", "its centre, above the ground")
RADIUS = Quantity("slip_radius", "m", "its radius")

_FINE_SLICES = 1000


@dataclass(frozen=True)
class Slip:
    """One design's worst circle. `ratio` is as `circles.local_worst` gives it."""

    fill: Array
    bands: Array
    support: section.Support
    circle: Circles
    ratio: float
    perimeter: float  # of a pile [m]

    @classmethod
    def of(cls, design: Batch, *, to_root: bool) -> "Slip":
        fill, bands, support = section.outline(design), section.bands(design), section.support(design)
        found = worst(fill, bands, support, to_root=to_root)
        return cls(
            fill, bands, support, circles_of(found), found["ratio"].item(), pile_section(design).perimeter.item()
        )

    @cached_property
    def geometry(self) -> dict[Quantity, float]:
        return {quantity: column.item() for quantity, column in _geometry(self.fill, self.circle).items()}

    @property
    def tension(self) -> float:
        """The reinforcement's pull on the slip, min(J·ε, Tal, Tb) [kN/m]."""
        _, area, _ = geogrid_cut(self.fill, self.circle)
        return float(np.minimum(self.support.pull, self.support.anchorage + self.support.bond * area).item())

    @property
    def geogrid_moment(self) -> float:
        """Tg·yc/R [kN/m]."""
        return self.tension * self.geometry[CENTRE_Y] / self.geometry[RADIUS]

    @cached_property
    def integrals(self) -> tuple[float, float]:
        """The soil's resistance and what drives, along the arc [kN/m]. They give back exactly the search's ratio."""
        slices = self.slices(_FINE_SLICES)
        driving = float(slices.driving(slices.carried(self.support)).sum())
        return self.ratio * driving - self.geogrid_moment, driving

    def slices(self, count: int) -> Slices:
        return cut_slices(self.fill, self.bands, self.circle, count, self.support.length.item())


def _geometry(fill: Array, circles: Circles) -> dict[Quantity, Array]:
    centre, radius = circles.centre_and_radius(fill)
    ends = {EXIT: circles.toe, ENTRY: circles.entry, DEPTH: circles.depth}
    return ends | {CENTRE_X: centre, CENTRE_Y: radius - circles.depth, RADIUS: radius}


def _lacks(batch: Batch) -> tuple[str, ...]:
    return () if ground.UNDRAINED_STRENGTH.name in batch.layers else (Name(ground.UNDRAINED_STRENGTH.name),)


def _utilisation(batch: Batch) -> Array:
    """The required factor F* over the least ratio of resisting to driving moment, by Bishop's simplified method.

    The piles' part is unconfirmed: see docs/stability.md.
    """
    fill, support = section.outline(batch), section.support(batch)
    ratio = worst(fill, section.bands(batch), support)["ratio"]
    return np.where(np.isnan(support.capacity), np.inf, fill["factor"] / ratio)


def _worst_circle(batch: Batch) -> dict[str, Array]:
    fill = section.outline(batch)
    found = worst(fill, section.bands(batch), section.support(batch), to_root=True)
    results = {SAFETY_FACTOR: found["ratio"]} | _geometry(fill, circles_of(found))
    return {quantity.name: np.where(np.isinf(found["ratio"]), np.nan, column) for quantity, column in results.items()}


def _steps(batch: Batch) -> list[Step]:
    sheet, slip = Worksheet(batch), Slip.of(batch, to_root=False)
    if np.isnan(slip.support.capacity).item():
        return sheet.conclude(
            "outside the range: the pile's resistance is unknown; see {key:shaft_method} and {key:tip_method}"
        )
    if np.isinf(slip.ratio):
        return sheet.conclude("no circle has a driving moment", 0.0)
    sheet.read(Freq=section.SLOPE_FACTOR)
    for symbol, quantity in (("x1", EXIT), ("x2", ENTRY), ("zs", DEPTH), ("xc", CENTRE_X), ("R", RADIUS)):
        sheet.state(
            symbol, "the worst circle at the required factor, by search", slip.geometry[quantity], quantity.unit
        )
    sheet.work("yc", "R − zs", "m")
    write_pull(sheet, slip.fill, slip.circle)
    for symbol, force in zip(("Sr", "Sd"), slip.integrals, strict=True):
        sheet.state(symbol, "integrated along this circle; the section on the edge lists its slices", force, "kN/m")
    return sheet.utilisation("Freq·Sd/(Sr + Tg·yc/R)")


def _advise(design: Batch) -> Iterator[str]:
    layers = design.layers
    is_blank = np.isnan(layers.filled(ground.UNDRAINED_STRENGTH.name, np.nan))
    if len(unused := np.flatnonzero(is_blank & (layers.filled(ground.STRENGTH_GRADIENT.name, 0.0) > 0))):
        names = (Name(ground.layer_input_name(int(layer) + 1, ground.STRENGTH_GRADIENT.name)) for layer in unused)
        yield Message("Without an undrained strength to start from, {names} is not used.", names=Listed(names))
    if design[section.LEAST_SLIP_DEPTH.name].item() > (total := layers.bases[-1].item()):
        text = (
            "{key:least_slip_depth} is below the last layer, so every slip circle reaches just its base, at {depth:g} "
            "m."
        )
        yield Message(text, depth=total, severity=Severity.MINOR)


SLOPE = Check(
    "slope",
    "The driving moment on the worst circle, times the factor required, over the resisting moment",
    _utilisation,
    _steps,
    _lacks,
    expensive=True,
    screening=Screening(
        section.SECTION_INPUTS,
        section.SECTION_LAYER_COLUMNS,
        kept_circles.prepare,
        kept_circles.SEARCHED,
        # The full search can stop just short of the worst circle. In 100,000 designs the screen was 1.1 % over at most.
        benefit_of_doubt=0.02,
        # A stiffer geogrid pulls no less, and changes nothing else but the efficacy.
        spanned_output="efficacy",
    ),
    advise=_advise,
)
OUTPUTS = tuple(
    DerivedOutput(quantity, _worst_circle, _lacks, expensive=True, detail_of=SLOPE.name)
    for quantity in (SAFETY_FACTOR, EXIT, ENTRY, DEPTH, CENTRE_X, CENTRE_Y, RADIUS)
)
