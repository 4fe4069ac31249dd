"""A hand calculation whose values come from the formulas that it prints, so that the two cannot disagree."""

import math
from collections.abc import Mapping

import numpy as np

from pilenet.solvers.messages import Message, Name
from pilenet.solvers.model import Batch, Step
from pilenet.solvers.notation import SYMBOL
from pilenet.solvers.quantities import Array, Quantity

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
    text = np.format_float_positional(value, 5, fractional=False, trim="-") if abs(value) < 1e5 else f"{value:.0f}"
    return f"({text})" if value < 0 else text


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
        self._stand_ins: dict[str, str] = {}
        self._mark, self._marked = "", set[str]()

    def __getitem__(self, symbol: str) -> float:
        return float(self._symbols[self._stand_ins.get(symbol, symbol)])

    def __contains__(self, symbol: str) -> bool:
        return self._stand_ins.get(symbol, symbol) in self._symbols

    def substitute(self, mark: str = "", /, **stand_ins: str) -> None:
        """From here on, formulas take these other symbols in place of the ones that they are written with.

        With a `mark`, a force or stress that follows from them gains it too, so that no symbol has two values.
        """
        self._stand_ins |= stand_ins
        if mark:
            self._mark, self._marked = mark, set(stand_ins.values())

    def stop_marking(self) -> None:
        self._marked = set()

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
        if unit != "-" and self._marked.intersection(SYMBOL.findall(self._lettered(formula))):
            self._stand_ins[symbol] = f"{symbol}_{self._mark}"
            self._marked.add(self._lettered(symbol))
        symbol, formula, known = self._lettered(symbol), self._lettered(formula), self._symbols
        known.update({self._lettered(name): np.float64(value) for name, value in values.items()})
        numbers = SYMBOL.sub(lambda name: _printed(known[name[0]]) if name[0] in known else name[0], formula)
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

    def _lettered(self, formula: str) -> str:
        return SYMBOL.sub(lambda name: self._stand_ins.get(name[0], name[0]), formula)

    def _add(self, step: Step) -> None:
        self._symbols[step.symbol] = np.float64(step.value)
        self.steps.append(step)
