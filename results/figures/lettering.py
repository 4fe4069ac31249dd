"""Labels that hold what a user typed: a currency, or a product's name."""

from dataclasses import replace

from pilenet.results.figures.style import user_text
from pilenet.results.language.language import Language
from pilenet.results.language.text import number, value_text
from pilenet.solvers.quantities import Quantity


def label(language: Language, quantity: Quantity) -> str:
    return language.label(replace(quantity, unit=user_text(quantity.unit, "")))


def limit(language: Language, quantity: Quantity, value: float) -> str:
    return language(
        "Limit, {value}", value=f"{number(value, 12)} {user_text(language.unit(quantity.unit), '')}".strip()
    )


def value(language: Language, quantity: Quantity, decoded: float | str, digits: int = 4) -> str:
    text = language.render(value_text(quantity, decoded, digits))
    return user_text(text, f"#{quantity.choices.index(decoded) + 1}") if isinstance(decoded, str) else text
