"""What several checks share: how a setting is declared, and the load on a pile."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.codes.cell import PileCell, write_cell_area, write_load
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Name
from pilenet.solvers.model import Batch
from pilenet.solvers.quantities import Array, Quantity

NO_OR_YES = ("false", "true")

# An input that [checks] may give, as well as [inputs] or [sweep].
setting = partial(Quantity, table="checks")

PILE_LOAD = setting(
    "pile_load",
    "",
    "the pile carries the whole of its cell's load, as BS 8006 asks, or the share that the model gives it",
    default="whole",
    choices=("whole", "shared"),
)
STRUCTURAL_LOAD_FACTOR = setting(
    "structural_load_factor", "-", "factor on the load, for pile and cap sections", default=1.35, at_least=1, at_most=5
)


def needing(*inputs: Quantity) -> Callable[[Batch], tuple[str, ...]]:
    """Make a check's `lacks`: a function that names those of these optional inputs that a batch does not have."""
    return lambda batch: tuple(Name(quantity.name) for quantity in inputs if quantity.name not in batch)


def round_off(utilisation: Array) -> Array:
    """Round a length or a utilisation, so that 3 × 0.4 m does not fail a limit of 1.2 m by rounding error."""
    return np.round(utilisation, 10)


def infinite_unless(in_range: Array, utilisation: Array) -> Array:
    """The utilisation, made infinite outside the method's range."""
    return utilisation if in_range.all() else np.where(in_range, utilisation, np.inf)


def head_load(batch: Batch) -> Array:
    """Q = (γH + q)·A [kN], the unfactored load on one pile, after BS 8006; or the model's share of that."""
    whole = PileCell(batch).stress * batch["cell_area"]
    shared = batch.chosen(PILE_LOAD, "shared")
    return np.asarray(np.where(shared, batch["efficacy"] * whole, whole) if shared.any() else whole)


def write_head_load(sheet: Worksheet) -> None:
    """Write the steps for Q and d."""
    write_load(sheet)
    write_cell_area(sheet)
    if sheet.batch.chosen(PILE_LOAD, "shared").item():
        sheet.read(E=piles.EFFICACY)
        sheet.work("Q", "E·(γ·H + q)·A", "kN", "the model's share")
    else:
        sheet.work("Q", "(γ·H + q)·A", "kN", "all on the pile")
    write_pile_size(sheet)


def is_square(batch: Batch) -> bool:
    return piles.PILE_WIDTH.name in batch


def write_pile_size(sheet: Worksheet) -> None:
    """Write the step for d. For a square pile, later formulas have its side in place of d."""
    if is_square(sheet.batch):
        sheet.read(bp=piles.PILE_WIDTH)
        sheet.substitute(d="bp")
    else:
        sheet.read(d=piles.PILE_DIAMETER)


def outline_area(sheet: Worksheet) -> str:
    """The formula for the area inside a pile's outline."""
    return "d²" if is_square(sheet.batch) else "π·d²/4"
