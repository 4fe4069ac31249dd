"""Checks on the grid: a fill high enough to arch over it, piles far enough apart, and caps that leave a span."""

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import PILE_LOAD, infinite_unless, round_off, setting, write_pile_size
from pilenet.solvers.codes import bs8006
from pilenet.solvers.codes.cell import PileCell, write_cell_area, write_geometry
from pilenet.solvers.codes.registry import by_code, method_of
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.model import Batch, Check, Step
from pilenet.solvers.quantities import Array

SPACING_DIAMETERS = setting(
    "spacing_diameters", "-", "least spacing, in pile diameters", default=3.0, at_least=1, at_most=20
)
MAX_CAP_COVER = setting(
    "max_cap_cover", "-", "greatest share of the ground that the caps may cover", default=0.4, above=0, at_most=1
)

_MOST_SLIP_PER_SPAN = 0.1


def _fill_height(batch: Batch) -> Array:
    cell = PileCell(batch)
    return round_off(by_code(batch, lambda method: method.least_height(cell)) / cell.height)


def _fill_height_steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    write_geometry(sheet)
    method_of(batch).write_least_height(sheet)
    return sheet.utilisation("Hmin/H")


def _full_arching(batch: Batch) -> Array:
    """1.4(s − a)/H, after BS 8006, where the soil shares the load.

    The codes' least heights presume a geogrid that could carry the whole span. Where the design counts on the soil
    instead, that soil settles between the caps, and only a complete arch keeps this from the crest. An arch may
    break down once the soil has sunk a tenth of the clear span, which the models do not follow.
    """
    shared = batch.chosen(PILE_LOAD, "shared")
    if not shared.any():
        return np.zeros(1)
    cell = PileCell(batch)
    utilisation = shared * round_off(bs8006.full_arching_height(cell) / cell.height)
    return infinite_unless(~(shared & may_break_the_arch(batch)), utilisation)


def may_break_the_arch(batch: Batch) -> Array:
    slip = batch.values.get("differential_settlement", np.zeros(1))
    return np.asarray(slip > _MOST_SLIP_PER_SPAN * piles.MM_PER_M * PileCell(batch).clear_span)


def _full_arching_steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    if not batch.chosen(PILE_LOAD, "shared").item():
        return sheet.conclude("not required where the piles carry the whole load", 0.0)
    if may_break_the_arch(batch).item():
        return sheet.conclude("outside the range: the soil sinks past the caps by over a tenth of the clear span")
    write_geometry(sheet)
    sheet.work("Harch", f"{bs8006.FULL_ARCHING_HEIGHT}·(s − a)", "m", "after BS 8006")
    return sheet.utilisation("Harch/H")


def _least_spacing(batch: Batch) -> Array:
    return round_off(batch[SPACING_DIAMETERS.name] * piles.pile_section(batch).width / batch["spacing"])


def _least_spacing_steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    sheet.read(ns=SPACING_DIAMETERS)
    write_pile_size(sheet)
    sheet.read(s=piles.SPACING)
    return sheet.utilisation("ns·d/s")


def _cap_cover(batch: Batch) -> Array:
    return round_off(piles.cap_cover(batch) / batch[MAX_CAP_COVER.name])


def _cap_cover_steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    write_cell_area(sheet)
    sheet.read(D=piles.CAP_DIAMETER)
    sheet.work("mc", "π·D²/(4·A)")
    sheet.read(mmax=MAX_CAP_COVER)
    return sheet.utilisation("mc/mmax")


CHECKS = (
    Check("fill_height", "Height of fill needed for arching", _fill_height, _fill_height_steps),
    Check("full_arching", "Height of fill needed for a complete arch", _full_arching, _full_arching_steps),
    Check("least_spacing", "Least spacing of the piles", _least_spacing, _least_spacing_steps),
    Check("cap_cover", "Share of the ground that the caps cover", _cap_cover, _cap_cover_steps),
)
