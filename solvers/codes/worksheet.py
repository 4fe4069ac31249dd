"""A hand calculation whose values come from the formulas that it prints, so that the two cannot disagree."""

import math
import re
from collections.abc import Mapping

import numpy as np

from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Step
from pilenet.solvers.quantities import Array, Quantity

_SYMBOL = re.compile(r"(?<![0-9])[A-Za-zΑ-ω][A-Za-zΑ-ω0-9_]*")
_OPERATORS = str.maketrans({"·": "*", "−": "-", "^": "**", "²": "**2", "³": "**3", "√": "sqrt"})
_FUNCTIONS = {
    "__builtins__": {},
    "π": math.pi,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "min": min,
    "max": max,
    "sin": lambda degrees: np.sin(np.radians(degrees)),
    "cos": lambda degrees: np.cos(np.radians(degrees)),
    "asin": lambda sine: np.degrees(np.arcsin(sine)),
    "tan": lambda degrees: np.tan(np.radians(degrees)),
}


def evaluate(formula: str, symbols: Mapping[str, np.float64]) -> float:
    """The value of a formula as printed, with angles in degrees. Formulas are pilenet's own text, never a user's.

    >>> evaluate("√(3² + b²) − 1", {"b": np.float64(4)})
    4.0
    """
    with np.errstate(all="ignore"):
        return float(eval(formula.translate(_OPERATORS), dict(_FUNCTIONS), dict(symbols)))


def _printed(value: float) -> str:
    return f"({value:.5g})" if value < 0 else f"{value:.5g}"


def _worded(text: str) -> Message:
    return text if isinstance(text, Message) else Message(text)


class Worksheet:
    """The steps for one design.

    A step's `formula` is a Name where the value is read, a Message where words give its origin, and otherwise algebra.
    """

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.steps: list[Step] = []
        self._symbols: dict[str, np.float64] = {}

    def __getitem__(self, symbol: str) -> float:
        return float(self._symbols[symbol])

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._symbols

    def state(self, symbol: str, origin: str, value: Array | float, unit: str = "-") -> None:
        """Write a value that is read, or found by a method that `origin` names."""
        number = float(np.asarray(value).item())
        self._add(Step(symbol, origin if isinstance(origin, Name) else _worded(origin), _printed(number), number, unit))

    def read(self, **quantities: Quantity) -> None:
        """Write inputs or outputs of the design, by their symbols."""
        for symbol, quantity in quantities.items():
            self.state(symbol, Name(quantity.name), self.batch[quantity.name], quantity.unit)

    def work(self, symbol: str, formula: str, unit: str = "-", note: str = "", /, **values: float) -> None:
        """Work out a value from earlier ones, and from `values` that need no steps of their own, such as a layer's."""
        self._symbols.update({name: np.float64(value) for name, value in values.items()})
        numbers = _SYMBOL.sub(lambda name: _printed(self[name[0]]) if name[0] in self._symbols else name[0], formula)
        self._add(Step(symbol, formula, numbers, evaluate(formula, self._symbols), unit, _worded(note)))

    def utilisation(self, formula: str) -> list[Step]:
        """End with the utilisation's formula, and return the steps."""
        self.work("utilisation", formula)
        if math.isinf(self["utilisation"]):
            self.steps.pop()
            return self.conclude("outside the range: there is no resistance")
        return self.steps

    def conclude(self, reason: str, utilisation: float = math.inf) -> list[Step]:
        """End without a formula: by default, outside the method's range."""
        self.state("utilisation", reason, utilisation)
        return self.steps

    def _add(self, step: Step) -> None:
        self._symbols[step.symbol] = np.float64(step.value)
        self.steps.append(step)
