"""How the geogrid's tension is held at the edge: by the fill beyond the outer piles, or by the return of a wrap."""

from collections.abc import Iterable

import numpy as np

from pilenet.solvers import piles
from pilenet.solvers.checks.geogrid import FILL_FACTOR, SURCHARGE_FACTOR, factored_cell, tension_at_the_edge
from pilenet.solvers.checks.reinforcement import available_tension, is_reinforced
from pilenet.solvers.codes.cell import write_load
from pilenet.solvers.codes.membrane import spreading_tension
from pilenet.solvers.codes.worksheet import Worksheet
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Check, DerivedOutput, Step
from pilenet.solvers.quantities import Array, Quantity
from pilenet.solvers.stability import edge

RETURN_LENGTH = Quantity("wrap_return_length", "m", "how far each wrap must run back into the fill; 0 with no wrap")


def _pull(batch: Batch) -> Array:
    return np.asarray(batch[edge.SLIDING_FACTOR.name] * tension_at_the_edge(batch))


def _pull_on_a_slip(batch: Batch) -> Array:
    """What the slope check counts on the wrap to hold [kN/m]."""
    return np.asarray(np.minimum(available_tension(batch), edge.wrap_bond(batch)))


def return_length(batch: Batch) -> Array:
    """From the fill's face, rounded up to 0.1 m."""
    cover, pull = edge.wrap_cover(batch), np.maximum(_pull(batch), _pull_on_a_slip(batch))
    area, run = pull / (2 * edge.bond_per_area(batch)), batch["side_slope"] * cover
    length = np.where(area < run * cover / 2, np.sqrt(2 * area * batch["side_slope"]), area / cover + run / 2)
    length = np.maximum(np.ceil(10 * length) / 10, edge.LEAST_WRAP_RETURN)
    return np.where(is_reinforced(batch) & batch.chosen(edge.WRAPPED, "true"), length, 0.0)


def longest_return(cases: Iterable[Batch]) -> float:
    """The return [m] that anchors one design's wrap in all of its cases. It is 0 where there is none to give."""
    with np.errstate(all="ignore"):
        return max(float(np.nan_to_num(return_length(case).item())) for case in cases)


def _utilisation(batch: Batch) -> Array:
    """The pull over the most that can be anchored."""
    of_fill = edge.bond(batch, batch[edge.EDGE_DISTANCE.name])
    held = np.where(batch.chosen(edge.WRAPPED, "true"), edge.wrap_bond(batch), of_fill)
    with np.errstate(divide="ignore"):
        return np.where(is_reinforced(batch), _pull(batch) / held, 0.0)


def _of_spreading(batch: Batch) -> Array:
    """The utilisation of an unwrapped geogrid from the lateral spreading alone, which no pile changes."""
    pull = batch[edge.SLIDING_FACTOR.name] * spreading_tension(factored_cell(batch))
    return np.where(edge.unwrapped(batch), pull / edge.bond(batch, batch[edge.EDGE_DISTANCE.name]), 0.0)


def _steps(batch: Batch) -> list[Step]:
    sheet, is_wrapped = Worksheet(batch), batch.chosen(edge.WRAPPED, "true").item()
    if not is_reinforced(batch).item():
        return sheet.conclude("there is no geogrid to anchor", 0.0)
    sheet.read(H=piles.FILL_HEIGHT, γ=piles.FILL_UNIT_WEIGHT, φ=piles.FILL_FRICTION_ANGLE)
    sheet.state("nf", Name("side_slope"), batch["side_slope"])
    sheet.read(αg=edge.INTERACTION, Fsl=edge.SLIDING_FACTOR)
    write_load(sheet)
    sheet.read(ffs=FILL_FACTOR, fq=SURCHARGE_FACTOR)
    sheet.work("Pa", "tan(45 − φ/2)²·H·(ffs·γ·H/2 + fq·q)", "kN/m", "under factored loads")
    sagging = tension_at_the_edge(batch) - spreading_tension(factored_cell(batch))
    sheet.state("Tx", "as for rupture: the code's under factored loads, or else the model's", sagging, "kN/m")
    sheet.work("Te", "Tx + Pa", "kN/m")
    if not is_wrapped:
        sheet.read(xp=edge.EDGE_DISTANCE)
        is_under_slope = sheet["xp"] < edge.slope_width(batch).item()
        area = "xp²/(2·nf)" if is_under_slope else "H·(xp − nf·H/2)"
        sheet.work("Tbe", f"αg·tan(φ)·γ·{area}", "kN/m")
        return sheet.utilisation("Fsl·Te/Tbe")
    sheet.work("Hr", f"max(H − {edge.WRAP_RISE:g}, H/2)", "m")
    sheet.work("Ar", "Fsl·Te/(2·αg·tan(φ)·γ)", "m²", "both faces grip")
    area = "Ar"
    if _pull_on_a_slip(batch) > _pull(batch):
        sheet.state("Tg", "as for a slip, which pulls harder than the design tension", _pull_on_a_slip(batch), "kN/m")
        sheet.work(area := "Arg", "Tg/(2·αg·tan(φ)·γ)", "m²")
    is_under_slope = sheet[area] < sheet["nf"] * sheet["Hr"] ** 2 / 2
    sheet.work("Lr", f"√(2·nf·{area})" if is_under_slope else f"{area}/Hr + nf·Hr/2", "m")
    if np.isinf(batch["crest_width"]).item():
        return sheet.conclude("an endless crest has room for any return", 0.0)
    sheet.state("B", Name("crest_width"), batch["crest_width"], "m")
    return sheet.utilisation("Ar/(Hr·(nf·Hr/2 + B))")


def _advise(design: Batch) -> tuple[str, ...]:
    if not (utilisation := _utilisation(design).item()) > 1:
        return ()
    if design.chosen(edge.WRAPPED, "true").item():
        return (Message("The fill is too low and narrow to anchor the wrap. Use closer piles or wider caps."),)
    text = (
        "Beyond the outer piles the fill anchors only {bond:.0f} kN/m of the {pull:.0f} kN/m required. Wrap the "
        "geogrid back at the edges, with {key:geogrid_wrapped = true}."
    )
    pull = _pull(design).item()
    return (Message(text, bond=pull / utilisation, pull=pull),)


ANCHORAGE = Check(
    "anchorage",
    "The geogrid's pull at the edge over the fill's grip on it",
    _utilisation,
    _steps,
    advise=_advise,
    least=_of_spreading,
)
OUTPUTS = (DerivedOutput(RETURN_LENGTH, return_length, detail_of=ANCHORAGE.name),)
