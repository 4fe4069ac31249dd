"""Labels, which may hold what a user typed: a currency, or a product's name."""

import re
from dataclasses import replace

import numpy as np
from matplotlib.axis import Axis
from wcwidth import wcswidth

from pilenet.results.figures.chart import Series
from pilenet.results.figures.style import user_text
from pilenet.results.language.language import Language
from pilenet.results.language.text import number, value_text
from pilenet.solvers.quantities import Quantity

_LETTERS_AN_INCH = 15.5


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


def wrapped(text: str, inches: float) -> list[str]:
    """Lines of small print. NUL stands for a space at which no line may end."""
    lines = [""]
    for word in re.findall(r"[^ ，。：]*[ ，。：]*", text):
        word = word.replace("\0", " ")
        if lines[-1] and wcswidth(lines[-1] + word.rstrip()) > _LETTERS_AN_INCH * inches:
            lines.append("")
        lines[-1] += word
    return [line.strip() for line in lines if line]
