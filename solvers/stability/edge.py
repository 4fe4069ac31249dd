"""The fill's edge: its sliding on the geogrid, the reach of the piles towards the toe, and what both do to quantities.

x runs inwards from the toe [m].
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.common import NO_OR_YES, infinite_unless, round_off, setting
from pilenet.solvers.checks.geogrid import FILL_FACTOR, SURCHARGE_FACTOR, factored_cell
from pilenet.solvers.checks.reinforcement import is_reinforced
from pilenet.solvers.codes.cell import write_load
from pilenet.solvers.codes.membrane import spreading_tension
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Check, PricedItem, Step
from pilenet.solvers.quantities import Array, Quantity

EDGE_DISTANCE = Quantity(
    "edge_distance",
    "m",
    "from the toe to the outer cap's outer edge",
    default=0.0,
    at_least=0,
    at_most=1000,
)
INTERACTION = setting(
    "interaction_coefficient",
    "-",
    "friction between fill and geogrid, over the fill's own",
    default=0.8,
    above=0,
    at_most=1.2,
)
WRAPPED = setting(
    "geogrid_wrapped", "", "the geogrid is wrapped back round the fill's edges", default="true", choices=NO_OR_YES
)
SLIDING_FACTOR = setting(
    "sliding_factor", "-", "factor of safety required against sliding and pull-out", default=1.3, at_least=1, at_most=5
)
SETTINGS = (EDGE_DISTANCE, INTERACTION, WRAPPED, SLIDING_FACTOR)

# A wrap rises by one lift of fill, and runs back this far at least [m].
WRAP_RISE, LEAST_WRAP_RETURN = 0.5, 2.0


def slope_width(batch: Batch) -> Array:
    return np.asarray(batch["side_slope"] * batch["fill_height"])


def base_width(batch: Batch) -> Array:
    return np.asarray(batch["crest_width"] + 2 * slope_width(batch))


def _wedge_width(batch: Batch) -> Array:
    """H·tan(45° − φ/2) [m], the width of the fill's active wedge."""
    return np.asarray(batch["fill_height"] * np.tan(np.radians(45 - batch["fill_friction_angle"] / 2)))


def bond_per_area(batch: Batch) -> Array:
    """α′·tan φ·γ [kN/m³]: the bond on the geogrid's upper face, for each m² of the section that lies on it."""
    friction = np.tan(np.radians(batch["fill_friction_angle"]))
    return np.asarray(batch[INTERACTION.name] * friction * batch["fill_unit_weight"])


def area_from_toe(distance: Array, height: Array, run: Array) -> Array:
    """The fill's section [m²] within a distance of the toe, where the slope is `run` wide."""
    on_slope = np.minimum(distance, run)
    return np.asarray(height * (on_slope**2 / (2 * np.maximum(run, 1e-12)) + distance - on_slope))


def bond(batch: Batch, distance: Array) -> Array:
    """Tb [kN/m], the most that the fill within a distance of the toe can anchor."""
    return np.asarray(bond_per_area(batch) * area_from_toe(distance, batch["fill_height"], slope_width(batch)))


def wrap_cover(batch: Batch) -> Array:
    """The height of fill on a wrap's return [m]. The return lies in the fill, so both of its faces grip."""
    return np.asarray(np.maximum(batch["fill_height"] - WRAP_RISE, batch["fill_height"] / 2))


def wrap_bond(batch: Batch) -> Array:
    """The most that a wrap can anchor [kN/m]. Its return may run as far as the crest's other edge."""
    cover, grip = wrap_cover(batch), bond_per_area(batch)
    return np.asarray(2 * grip * cover * np.where(grip > 0, batch["side_slope"] * cover / 2 + batch["crest_width"], 0))


def unwrapped(batch: Batch) -> Array:
    """Which designs have a geogrid that ends at the toe. It is one value for all, where all have a geogrid."""
    reinforced = is_reinforced(batch)
    return np.asarray(batch.chosen(WRAPPED, "false") & (reinforced.all() or reinforced))


def _sliding(batch: Batch) -> Array:
    """The factored thrust over the slope's bond, after BS 8006 (unconfirmed). It is 0 if nothing can slide."""
    if not (is_unwrapped := unwrapped(batch)).any():
        return np.zeros(1)
    thrust = spreading_tension(factored_cell(batch))
    with np.errstate(divide="ignore"):
        utilisation = batch[SLIDING_FACTOR.name] * thrust / bond(batch, slope_width(batch))
    return np.where(is_unwrapped, utilisation, 0.0)


def _sliding_steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    if not is_reinforced(batch).item():
        return sheet.conclude("there is no geogrid to slide on", 0.0)
    if batch.chosen(WRAPPED, "true").item():
        return sheet.conclude("the geogrid is wrapped round the fill, which cannot slide off it", 0.0)
    write_load(sheet)
    _write_slope(sheet)
    sheet.read(αg=INTERACTION, ffs=FILL_FACTOR, fq=SURCHARGE_FACTOR, Fsl=SLIDING_FACTOR)
    sheet.work("Pa", "tan(θa)²·H·(ffs·γ·H/2 + fq·q)", "kN/m", "under factored loads")
    sheet.work("Tbs", "αg·tan(φ)·γ·nf·H²/2", "kN/m")
    return sheet.utilisation("Fsl·Pa/Tbs")


def _on_sliding(design: Batch) -> tuple[str, ...]:
    if not (utilisation := _sliding(design).item()) > 1:
        return ()
    if np.isinf(utilisation):
        return (Message("A vertical edge has no slope to grip the geogrid: set {key:geogrid_wrapped = true}."),)
    text = (
        "The fill slides on the geogrid (utilisation {utilisation:.2f}), whatever the piles. Flatten {key:side_slope} "
        "to {slope:.2f} or more, or set {key:geogrid_wrapped = true}."
    )
    slope = np.ceil(100 * utilisation * design["side_slope"].item()) / 100
    return (Message(text, utilisation=utilisation, slope=float(slope)),)


def _on_dropping_the_geogrid(winner: Batch) -> tuple[str, ...]:
    text = (
        "This design has no geogrid only because the fill would slide on one: a design with a geogrid is better "
        "and meets all else. Flatten {key:side_slope}, or set {key:geogrid_wrapped = true}, and search again."
    )
    return () if is_reinforced(winner).item() else (Message(text),)


def _extent(batch: Batch) -> Array:
    """The width of the active wedge over the width of slope that has piles, after BS 8006 (unconfirmed)."""
    reach = slope_width(batch) - batch[EDGE_DISTANCE.name]
    with np.errstate(divide="ignore"):
        return infinite_unless(round_off(reach) > 0, round_off(_wedge_width(batch) / reach))


def _extent_steps(batch: Batch) -> list[Step]:
    sheet = Worksheet(batch)
    if not slope_width(batch).item():
        return sheet.conclude("outside the range: a vertical side has no slope; set {key:pile_extent = false}")
    if np.isinf(_extent(batch)).item():
        return sheet.conclude("outside the range: the piles stop short of the slope; reduce {key:edge_distance}")
    sheet.read(H=piles.FILL_HEIGHT)
    _write_slope(sheet)
    sheet.read(xp=EDGE_DISTANCE)
    sheet.work("Lp", "H·(nf − tan(θa))", "m")
    return sheet.utilisation("H·tan(θa)/(nf·H − xp)")


def _on_extent(design: Batch) -> tuple[str, ...]:
    if not 1 < _extent(design).item() < np.inf:
        return ()
    if (most := np.floor(100 * round_off(slope_width(design) - _wedge_width(design)).item()) / 100) < 0:
        return (Message("The slope is too narrow for the piles that it needs: flatten {key:side_slope}."),)
    return (
        Message("The piles stop too far from the toe: reduce {key:edge_distance} to {most:g} m.", most=float(most)),
    )


def _write_slope(sheet: Worksheet) -> None:
    sheet.state("nf", Name("side_slope"), sheet.batch["side_slope"])
    sheet.read(φ=piles.FILL_FRICTION_ANGLE)
    sheet.work("θa", "45 − φ/2", "°")


SLIDING = Check(
    "sliding",
    "The fill's outward thrust over its grip on the geogrid",
    _sliding,
    _sliding_steps,
    advise=_on_sliding,
    advise_if_governing=_on_dropping_the_geogrid,
)
PILE_EXTENT = Check(
    "pile_extent",
    "The width of slope that needs piles over the width that has them",
    _extent,
    _extent_steps,
    advise=_on_extent,
)


def leaves_no_piles(batch: Batch) -> Array:
    """The designs whose unpiled edges meet. The cell is still solved with a pile, though none is priced."""
    return np.asarray(2 * batch[EDGE_DISTANCE.name] >= base_width(batch))


def _piled_share(batch: Batch) -> Array | float:
    if not batch[EDGE_DISTANCE.name].any():
        return 1.0
    return np.asarray(np.maximum(1 - 2 * batch[EDGE_DISTANCE.name] / base_width(batch), 0.0))


def priced_wrap(batch: Batch) -> Array:
    """The length of sheet that is paid for at each edge [m]: the rise, and a return to the crest."""
    return np.asarray(WRAP_RISE + np.maximum(slope_width(batch), LEAST_WRAP_RETURN))


def _wrapped_share(batch: Batch) -> Array | float:
    if not (is_wrapped := batch.chosen(WRAPPED, "true")).any():
        return 1.0
    return np.asarray(1 + is_wrapped * 2 * priced_wrap(batch) / base_width(batch))


def _scaled(amount: Callable[[Batch], Array], share: Callable[[Batch], Array | float], batch: Batch) -> Array:
    factor = share(batch)
    return amount(batch) if isinstance(factor, float) else np.asarray(amount(batch) * factor)


def over_the_section(items: Iterable[PricedItem]) -> tuple[PricedItem, ...]:
    """Amounts per m² from toe to toe: piles and caps cover only the piled width, and a wrapped geogrid is longer."""
    shares = {"piles": _piled_share, "caps": _piled_share, "geogrid": _wrapped_share}
    return tuple(
        replace(item, amount=partial(_scaled, item.amount, shares[item.part])) if item.part in shares else item
        for item in items
    )
