"""Labels that hold what a user typed: a currency, or a product's name."""

from dataclasses import replace

import numpy as np
from matplotlib.axis import Axis

from pilenet.results.figures.chart import Series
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


def decoded(language: Language, quantity: Quantity, code: float) -> str:
    """An input's encoded value."""
    return value(language, quantity, quantity.decode(np.array([code])).item(), 7)


def amount(language: Language, quantity: Quantity, decoded: float | str) -> str:
    """An input's value, with its unit."""
    unit = language.unit(quantity.unit)
    return value(language, quantity, decoded, 7) + (unit if unit in ("", "°") else f" {unit}")


def label_axis(axis: Axis, series: Series, language: Language) -> None:
    quantity = series.quantity
    axis.set_label_text(label(language, quantity))
    if quantity.choices:
        codes = np.unique(series.values[np.isfinite(series.values)])
        axis.set_ticks(codes, [decoded(language, quantity, code) for code in codes], parse_math=False)
