"""The check on the piles' bending, from the cross-section's finite elements."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pilenet.solvers import ground, piles
from pilenet.solvers.checks.common import STRUCTURAL_LOAD_FACTOR
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.consolidation import timing
from pilenet.solvers.consolidation.column import opening_and_residual
from pilenet.solvers.cross_section import moment_screen
from pilenet.solvers.cross_section.analysis import lacks
from pilenet.solvers.cross_section.remembered import analysed, analysed_rows
from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Check, Screen, Screening, Step
from pilenet.solvers.points import Points
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.status import Status, is_solved

_MOST_MOMENT = 1e6
# In nine sections of ten, the unit cell's settlement is over this share of the elements'. Less than 5 mm is no matter.
_USUAL_SHARE, _NEGLIGIBLE = 0.8, 5.0
_HEAD_SHORTFALL = 2.0  # Directly under a cap, three-dimensional slices gave this many times the elements' moment.


def _check_pairs(pairs: Array) -> None:
    if not ((pairs > 0).all() and (np.diff(pairs[:, 0]) > 0).all() and (pairs[:, 1] <= _MOST_MOMENT).all()):
        raise InputError(f"{CAPACITY.name} must be one value, or {BY_DIAMETER.form}.")


CAPACITY = Quantity(
    "pile_moment_capacity",
    "kN·m",
    "design bending resistance of a pile; one value, or pairs by pile diameter",
    optional=True,
    above=0,
    at_most=_MOST_MOMENT,
)
BY_DIAMETER = Points(
    "pile_moment_capacities",
    "kN·m",
    "that resistance, where it is given as pairs",
    optional=True,
    form="[pile_diameter, capacity] pairs of positive numbers, by rising diameter",
    check=_check_pairs,
)
SETTINGS = (CAPACITY, BY_DIAMETER)

_SECTION_INPUTS = (
    *("fill_height", "fill_unit_weight", "fill_modulus", "fill_friction_angle", "surcharge", "traffic"),
    *("crest_width", "side_slope", "edge_distance", "water_depth", "modulus_factor", "soil_law", "load_depth_ratio"),
    *(setting.name for setting in timing.SETTINGS),
)


def capacity(batch: Batch) -> Array:
    """Linear between the diameters that are listed. A single value takes the place of the list."""
    if CAPACITY.name in batch:
        return batch[CAPACITY.name]
    listed, capacities = BY_DIAMETER.from_column(batch[BY_DIAMETER.name]).T
    widths = piles.pile_section(batch).width
    if len(outside := widths[(widths < listed[0]) | (widths > listed[-1])]):
        raise InputError(
            f"{CAPACITY.name} is listed for {piles.pile_size(batch.values).name} {listed[0]:g} to {listed[-1]:g}, "
            f"but a design has {outside[0]:g}; add a capacity for it."
        )
    return np.asarray(np.interp(widths, listed, capacities))


def _lacks(batch: Batch) -> tuple[str, ...]:
    return lacks(batch) or (() if any(each.name in batch for each in SETTINGS) else (Name(CAPACITY.name),))


def _per_moment(batch: Batch) -> Array:
    """The utilisation that each kN·m of unfactored moment adds."""
    return np.asarray(batch[STRUCTURAL_LOAD_FACTOR.name] / capacity(batch))


def _utilisation(batch: Batch) -> Array:
    """f·M/MR, with the greatest moment in any row during the design life. It is infinite without an equilibrium."""
    per_moment = _per_moment(batch)
    moments = np.array([each.pile_moment for each in analysed_rows(batch, range(batch.size)).values()])
    return np.asarray(per_moment * np.fmin(moments, np.inf))


def _prepare(spread: Batch) -> Screen | None:
    fit = moment_screen.fit(spread)
    return partial(_screen, fit) if fit else None


def _screen(fit: moment_screen.Fit, batch: Batch) -> tuple[Array, Array]:
    per_moment = _per_moment(batch).astype(np.float32)
    estimate, at_most = fit.moments(batch)
    return per_moment * estimate, per_moment * at_most


def _steps(batch: Batch) -> list[Step]:
    sheet, result = Worksheet(batch), analysed(batch)
    if result.status != Status.OK:
        return sheet.conclude("outside the range: the finite elements found no equilibrium")
    sheet.state("Mp", "the greatest in any row, by finite elements", result.pile_moment, "kN·m")
    sheet.read(f=STRUCTURAL_LOAD_FACTOR)
    sheet.state("MRp", Name(CAPACITY.name), capacity(batch), "kN·m")
    return sheet.utilisation("f·Mp/MRp")


def advise(design: Batch) -> Iterator[str]:
    """Where a pile's head may be too weak, or the cross-section settles unusually much more than the unit cell."""
    if lacks(design) or not is_solved(design["status"]).item():
        return
    if (result := analysed(design)).status != Status.OK:
        yield Message("The finite elements found no equilibrium for this section, so its bending is not known.")
        return
    if not _lacks(design):
        per_moment, at_cap = _per_moment(design).item(), _HEAD_SHORTFALL * float(np.abs(result.moments[:, 0]).max())
        if per_moment * result.pile_moment <= 1 < per_moment * at_cap:
            text = (
                "Directly under its cap a pile may have to resist {moment:.0f} kN·m, which is over its capacity. That "
                "is twice what the finite elements give there, as they read low at that joint. Design it separately."
            )
            yield Message(text, moment=at_cap * design[STRUCTURAL_LOAD_FACTOR.name].item())
    cell = {"settlement": design["settlement"].item()}
    if not timing.lacks(design):
        cell["residual_settlement"] = opening_and_residual(design)["residual_settlement"].item()
    for name, value in cell.items():
        if _is_unusually_low(value, elements := getattr(result, name)):
            text = (
                "By finite elements of the whole section, {name} is {elements:.0f} mm, where the unit cell gives "
                "{cell:.0f} mm. That is beyond their usual scatter, and the targets are judged on the unit cell."
            )
            yield Message(text, name=Name(name), elements=elements, cell=value)
    if _is_unusually_low(max(cell["settlement"], result.settlement), result.greatest_settlement):
        text = (
            "By finite elements, the ground settles {greatest:.0f} mm off the centre line, where the unit cell gives "
            "{cell:.0f} mm on it. Piles nearer the toe ({key:edge_distance}) usually cure that."
        )
        yield Message(text, greatest=result.greatest_settlement, cell=cell["settlement"])


def _is_unusually_low(settlement: float, by_elements: float) -> bool:
    return settlement < min(_USUAL_SHARE * by_elements, by_elements - _NEGLIGIBLE)


PILE_BENDING = Check(
    "pile_bending",
    "Moment in the piles against their capacity",
    _utilisation,
    _steps,
    _lacks,
    expensive=True,
    screening=Screening(
        _SECTION_INPUTS,
        tuple(ground.LAYER_COLUMNS),
        _prepare,
        moment_screen.ANALYSED,
        benefit_of_doubt=0.0,
        is_slow=True,
    ),
)
