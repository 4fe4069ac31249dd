"""How a column says that it was screened. Its meaning carries that into a store, and from there to every export."""

from collections.abc import Mapping
from dataclasses import replace

from pilenet.solvers.quantities import Quantity

_MARK = "; screened, so it "


def as_screened(utilisation: Quantity, shortfall: float) -> Quantity:
    return replace(utilisation, meaning=f"{utilisation.meaning}{_MARK}may be up to {100 * shortfall:g} % low")


def screening_notes(columns: Mapping[str, Quantity]) -> list[str]:
    """What whoever picks a row from these columns should know."""
    return [
        f"The stored {name} {caveat}, so a feasible row may just fail. Confirm one with `pilenet solve`."
        for name, quantity in columns.items()
        if (caveat := quantity.meaning.partition(_MARK)[2])
    ]
