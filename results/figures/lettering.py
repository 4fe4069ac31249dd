"""Labels that hold what a user typed: a currency, or a product's name."""

from dataclasses import replace

from pilenet.results.figures.style import typed
from pilenet.results.language.language import Language, number
from pilenet.solvers.quantities import Quantity


def label(say: Language, quantity: Quantity) -> str:
    return say.label(replace(quantity, unit=typed(quantity.unit, "")))


def limit(say: Language, quantity: Quantity, value: float) -> str:
    return say("Limit, {value}", value=f"{number(value, 12)} {typed(say.unit(quantity.unit), '')}".strip())


def value(say: Language, quantity: Quantity, decoded: float | str, digits: int = 4) -> str:
    text = say.value(quantity, decoded, digits)
    return typed(text, f"#{quantity.choices.index(decoded) + 1}") if isinstance(decoded, str) else text
