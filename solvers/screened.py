"""The note that marks a column as a quick estimate. It is part of the column's meaning, so every export has it."""

from collections.abc import Mapping
from dataclasses import replace

from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Quantity

TOO_MANY_SECTIONS = Message("too many sections for a sweep; its winner is checked")
_MARK = "; screened, so it "


def as_screened(utilisation: Quantity, shortfall: float) -> Quantity:
    return replace(utilisation, meaning=f"{utilisation.meaning}{_MARK}may be up to {100 * shortfall:g} % low")


def screening_notes(columns: Mapping[str, Quantity], not_checked: Mapping[str, str] | None = None) -> list[str]:
    """What whoever picks a row from these columns should know."""
    return [
        f"The stored {name} {caveat}, so a feasible row may just fail. Confirm one with `pilenet solve`."
        for name, quantity in columns.items()
        if (caveat := quantity.meaning.partition(_MARK)[2])
    ] + [
        f"The stored rows have had no {check} check, as their sections are too many. Confirm one with `pilenet solve`."
        for check, why in (not_checked or {}).items()
        if why == TOO_MANY_SECTIONS
    ]
