"""One pile's share of the embankment, in the terms that the codes use."""

import math
from collections.abc import Callable
from functools import cached_property, wraps

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array
from pilenet.solvers.stiffness import Stiffness


def independent_of_load(compute: Callable[["PileCell"], Array]) -> Callable[["PileCell"], Array]:
    """Mark a property that does not depend on the load, so that factored and unfactored cells work it out once."""

    @wraps(compute)
    def shared(cell: "PileCell") -> Array:
        return cell.batch.once(compute, lambda: compute(cell))

    return shared


class PileCell:
    """Designs of a piled embankment, with any partial `load_factors` on the fill's weight and on the surcharge.

    Lengths are in m and stresses in kPa. A method for square grids and square caps gets those of equal area.
    """

    def __init__(self, batch: Batch, load_factors: tuple[Array, Array] | None = None) -> None:
        self.batch = batch
        self.height, self.friction_angle = batch["fill_height"], batch["fill_friction_angle"]
        self.unit_weight, self.surcharge = batch["fill_unit_weight"], batch["surcharge"] + batch[piles.TRAFFIC.name]
        if load_factors:
            self.unit_weight, self.surcharge = load_factors[0] * self.unit_weight, load_factors[1] * self.surcharge

    # These are read only when needed, so that a check that does without them is seen not to depend on them.
    @property
    def area(self) -> Array:
        return self.batch["cell_area"]

    @property
    def cap_diameter(self) -> Array:
        return self.batch["cap_diameter"]

    @cached_property
    def stress(self) -> Array:
        """γH + q, the mean vertical stress at the base of the fill, traffic included. All checks take it from here."""
        return np.asarray(self.unit_weight * self.height + self.surcharge)

    @cached_property
    def permanent_stress(self) -> Array:
        """The unfactored stress without the traffic: the load that the model solves for, which settles the ground."""
        return np.asarray(self.batch["fill_unit_weight"] * self.height + self.batch["surcharge"])

    @property
    @independent_of_load
    def passive_coefficient(self) -> Array:
        """Rankine's Kp = tan²(45° + φ/2) of the fill [-]."""
        sine = np.sin(np.radians(self.friction_angle))
        return np.asarray((1 + sine) / (1 - sine))

    @property
    @independent_of_load
    def square_spacing(self) -> Array:
        return np.asarray(np.sqrt(self.area))

    @property
    @independent_of_load
    def cap_width(self) -> Array:
        return piles.WIDTH_PER_DIAMETER * self.cap_diameter

    @property
    @independent_of_load
    def clear_span(self) -> Array:
        return np.asarray(self.square_spacing - self.cap_width)

    @property
    @independent_of_load
    def soil_area(self) -> Array:
        return np.asarray(self.area - self.cap_width**2)

    @cached_property
    def diagonal(self) -> Array:
        return math.sqrt(2) * self.square_spacing

    @cached_property
    def diagonal_gap(self) -> Array:
        return np.asarray(self.diagonal - self.cap_diameter)

    @cached_property
    def subgrade_modulus(self) -> Array:
        """The stress per settlement of the ground beside the pile [kN/m³]."""
        return Stiffness(self.batch).subgrade_modulus(self.batch["pile_length"])

    def soil_stress(self, efficacy: Array) -> Array:
        """The mean stress between the caps [kPa], where they take the share `efficacy` of the load."""
        return np.asarray((1 - efficacy) * self.stress * self.area / self.soil_area)

    def efficacy(self, soil_stress: Array) -> Array:
        """The caps' share of the load [-], where the mean stress between them is `soil_stress` [kPa]."""
        return np.asarray(1 - soil_stress * self.soil_area / (self.stress * self.area))


def has_traffic(design: Batch) -> bool:
    return bool(design[piles.TRAFFIC.name].item() > 0)


def write_load(sheet: Worksheet) -> None:
    """Write the parts of `PileCell.stress`: γ, H and q."""
    parts = {"γ": piles.FILL_UNIT_WEIGHT, "H": piles.FILL_HEIGHT}
    sheet.read(**{symbol: quantity for symbol, quantity in parts.items() if symbol not in sheet})
    if "q" in sheet:
        return
    if has_traffic(sheet.batch):
        sheet.read(qp=piles.SURCHARGE, qt=piles.TRAFFIC)
        sheet.work("q", "qp + qt", "kPa")
    else:
        sheet.read(q=piles.SURCHARGE)


def write_geometry(sheet: Worksheet) -> None:
    """Write the steps for H, A, s, D and a."""
    sheet.read(H=piles.FILL_HEIGHT)
    write_cell_area(sheet)
    sheet.read(D=piles.CAP_DIAMETER)
    write_squares(sheet)


def write_squares(sheet: Worksheet) -> None:
    """Write the square cap and grid of equal area. In later formulas s is that grid's spacing, and s0 the one built."""
    sheet.work("a", "D·√(π)/2", "m")
    if piles.is_triangular(sheet.batch.values).item():
        sheet.work("se", "√(A)", "m")
        sheet.substitute(s="se")
    sheet.substitute(s0="s")


def write_cell_area(sheet: Worksheet) -> None:
    """Write the steps for s and A."""
    sheet.read(s=piles.SPACING)
    sheet.work("A", "s²·√(3)/2" if piles.is_triangular(sheet.batch.values).item() else "s²", "m²")
