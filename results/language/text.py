"""Text with no language yet. Each piece reads as the terminal prints it; `Language.render` words it for a report.

These join `Message`, `Name` and `Listed` of `solvers/messages.py`. Any other string is shown as it is.
"""

import math
from collections.abc import Iterable
from typing import Self

import numpy as np

from pilenet.results.plain import format_number
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.quantities import Quantity

_DECIMALS = {"mm": 1, "m": 2, "kN": 0, "kN/m": 1, "kPa": 1}
_MOST_DECIMALS = 11


class CheckName(str):
    """The key of a check."""


class Unit(str):
    """A unit. `unit` makes one."""


class _OfQuantity(str):
    quantity: Quantity

    def __new__(cls, text: str, quantity: Quantity) -> Self:
        piece = super().__new__(cls, text)
        piece.quantity = quantity
        return piece

    def __getnewargs__(self) -> tuple[str, Quantity]:  # type: ignore[override]
        return str(self), self.quantity


class Choice(_OfQuantity):
    """One of a quantity's choices. One that a user named, such as a product, stays as typed."""


class Meaning(_OfQuantity):
    """What a quantity means. A report leaves it out where the name says it all."""


class BriefMeaning(Meaning):
    """A meaning that a report cuts at its first semicolon."""


def translatable(text: str) -> Message:
    """Text that a model declares, such as a check's title."""
    return text if isinstance(text, Message) else Message(text)


def sentences(*items: str) -> Listed:
    return Listed(filter(None, items), " ")


def unit(symbol: str) -> Unit:
    return Unit("" if symbol == "-" else symbol)


def label(quantity: Quantity) -> str:
    """For an axis or a column: the name and the unit."""
    name, symbol = Name(quantity.name), unit(quantity.unit)
    return Message("{name} ({unit})", name=name, unit=symbol) if symbol else name


def with_unit(value: str, symbol: str) -> str:
    if not unit(symbol):
        return value
    return Message("{value}{unit}" if symbol == "°" else "{value} {unit}", value=value, unit=unit(symbol))


def value_text(quantity: Quantity, value: float | str, digits: int = 4) -> str:
    if isinstance(value, bool | np.bool_):
        return Choice(str(value).lower(), quantity)
    return Choice(value, quantity) if isinstance(value, str) else number(value, digits)


def amount(quantity: Quantity, value: float | str, digits: int = 4) -> str:
    return with_unit(value_text(quantity, value, digits), quantity.unit)


def named_values(values: Iterable[tuple[Quantity, float | str]], digits: int = 7) -> Listed:
    """Each quantity's name, value and unit, as in "spacing 2.5 m, pile_length 20 m"."""
    return Listed(
        Message("{name} {value}", name=Name(quantity.name), value=amount(quantity, value, digits))
        for quantity, value in values
    )


def number(value: float, digits: int = 4) -> str:
    """Never with an exponent. What is too small for these digits and two more decimals is 0.

    >>> number(-0.123456), number(math.inf), number(math.nan), number(17100000.0), number(2.5e-5), number(3.4e-13)
    ('−0.1235', '∞', '–', '17100000', '0.000025', '0')
    """
    if math.isnan(value):
        return "–"
    text = format_number(float(value) + 0.0, digits)
    if "e-" in text:
        text = f"{value:z.{digits + 2}f}".rstrip("0").rstrip(".")
    return text.replace("inf", "∞").replace("-", "−")


def to_decimals(value: float, decimals: int) -> str:
    """
    >>> to_decimals(-3.4e-13, 1), to_decimals(-20003.4, 0)
    ('0.0', '−20,003')
    """
    if not math.isfinite(value):
        return number(value)
    return f"{value:z{',' if abs(value) >= 1e4 else ''}.{decimals}f}".replace("-", "−")


def decimals_for(value: float, symbol: str, limits: Iterable[float] = (), decimals: int | None = None) -> int:
    """The decimals that a result in this unit deserves, or else three figures; more where a limit is close.

    >>> decimals_for(147.412, "mm"), decimals_for(0.011425, "-"), decimals_for(149.996, "mm", [150])
    (1, 4, 3)
    """
    if decimals is None:
        three_figures = 2 - math.floor(math.log10(abs(value))) if 1e-6 <= abs(value) < math.inf else 0
        decimals = _DECIMALS.get(symbol, max(three_figures, 0))
    sides = [(limit, value > limit, value < limit) for limit in limits]
    for more in range(decimals, _MOST_DECIMALS):
        shown = round(value, more)
        if all((shown > limit, shown < limit) == (above, below) for limit, above, below in sides):
            return more
    return decimals


def result_amount(value: float, symbol: str, limits: Iterable[float] = (), decimals: int | None = None) -> str:
    return with_unit(to_decimals(value, decimals_for(value, symbol, limits, decimals)), symbol)


def digits_against(value: float, limit: float) -> int:
    """Enough digits that a value which is not at its limit does not seem to be, or to be on its other side.

    >>> number(100.004, digits_against(100.004, 100))
    '100.004'
    """
    for digits in range(4, 17):
        shown = float(f"{value:.{digits}g}")
        if (shown > limit, shown < limit) == (value > limit, value < limit):
            return digits
    return 17
