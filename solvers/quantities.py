"""A named quantity with its unit, default and valid range."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from operator import ge, gt, le, lt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pilenet.solvers.errors import InputError, suggest

Array = NDArray[Any]
# One column per name, each of shape (1,) where every design shares it, or (n,).
Values = Mapping[str, Array]

DAYS_A_YEAR = 365.25

# For each unit, the units that people type by mistake, and the factor that converts each.
_MISTAKEN_UNITS = {
    "MPa": (("kPa", 1e-3), ("Pa", 1e-6), ("GPa", 1e3)),
    "kPa": (("Pa", 1e-3),),
    "m": (("mm", 1e-3),),
    "kN/m³": (("t/m³ (a density)", 9.81), ("kg/m³ (a density)", 9.81e-3)),
    "m²/year": (("cm²/s", 3155.76), ("m²/s", 3.15576e7)),
    "-": (("per cent", 1e-2),),
}


def kernel_arguments(*columns: Array) -> tuple[Any, ...]:
    """The number of designs, then the columns in the one layout that a kernel is compiled for."""
    (size,) = np.broadcast_shapes(*{column.shape[-1:] for column in columns})
    return size, *(np.require(column, np.float64, ("C", "W")) for column in columns)


@dataclass(frozen=True)
class Quantity:
    """An input, layer column, output or profile.

    An input with no default is required, unless `optional`. One with `choices` is typed as text and travels in
    columns as the index of its choice. `table` names a table of the study file, besides [inputs], that may give it.
    An output's range is where its method can be trusted: a result outside it comes with a warning.
    """

    name: str
    unit: str
    meaning: str
    default: float | str | None = None
    optional: bool = False
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    table: str | None = None
    whole: bool = False  # a count
    hint: str = ""  # what a value out of range most often is
    why_not_optimised: str = ""  # for an input that may be swept, but that no search may choose

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional

    @property
    def is_switch(self) -> bool:
        """Users see a switch as a boolean."""
        return self.choices == ("false", "true")

    def narrowed_to(self, column: Array) -> "Quantity":
        """A switch that has a third choice is a plain switch where that is not among its values."""
        has_third = self.choices[:2] == ("false", "true") and not self.is_switch
        return replace(self, choices=self.choices[:2]) if has_third and (column < 2).all() else self

    @property
    def valid_range(self) -> str:
        """The range in words.

        >>> Quantity("spacing", "m", "centre to centre", above=0, at_most=20).valid_range
        'above 0 and at most 20 m'
        """
        if self.is_switch:
            return "false or true"
        if self.choices:
            return " or ".join(f'"{choice}"' for choice in self.choices)
        bounds = {"above": self.above, "at least": self.at_least, "below": self.below, "at most": self.at_most}
        words = " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None)
        if self.whole:
            return f"a whole number, {words}"
        return self.with_unit(words) if words else "a finite number"

    def with_unit(self, text: str) -> str:
        return text if self.unit in ("-", "") else f"{text} {self.unit}"

    def admits(self, values: ArrayLike) -> NDArray[np.bool_]:
        """Where numbers are in range. NaN never is; infinity is only where it is the default."""
        return np.asarray(self._admits(np.asarray(values, dtype=np.float64)))

    def _admits(self, numbers: Any) -> Any:
        """For an array, or far sooner for a plain number."""
        valid = (abs(numbers) < math.inf) & (numbers == np.round(numbers) if self.whole else True)
        for bound, holds in ((self.above, gt), (self.at_least, ge), (self.below, lt), (self.at_most, le)):
            if bound is not None:
                valid = valid & holds(numbers, bound)
        return valid | (numbers == math.inf) if self.default == math.inf else valid

    def encode(self, values: ArrayLike) -> Array:
        """What a user gave, as checked float64 of the same shape. Raises InputError for the first bad value."""
        if type(values) is float and not self.choices and self._admits(values):
            return np.array(values)
        try:
            given = np.asarray(values)
        except ValueError as error:
            raise InputError(f"{self.name} must be a value or a regular array of values: {error}") from None
        if self.choices:
            return self._encode_choices(given)
        if given.dtype.kind not in "iuf" and given.size:
            for value in given.ravel().tolist():
                if isinstance(value, bool) or not isinstance(value, int | float):
                    raise InputError(f"{self.name} is {value!r}; it must be a number, {self.valid_range}.")
        if np.ma.is_masked(values):
            raise InputError(f"{self.name} has masked values; fill or drop them.")
        try:
            numbers = given.astype(np.float64, copy=False)
        except OverflowError:
            raise InputError(f"{self.name} is far too large; it must be {self.valid_range}.") from None
        # The ranges are intervals and NaN spreads to both extremes, so two values stand for all.
        if numbers.size and not self.admits(numbers if self.whole else [numbers.min(), numbers.max()]).all():
            raise InputError(self._refusal(float(numbers[~self.admits(numbers)].flat[0])))
        return numbers

    def decode(self, column: Array) -> Array:
        """A column as users see it: choices become text or booleans, and None where a design is not solved."""
        if not self.choices:
            return column
        if self.narrowed_to(column).is_switch and not np.isnan(column).any():
            return np.asarray(column == 1)
        codes = np.fmin(column, len(self.choices)) if column.dtype.kind == "f" else column
        shown = (False, True) if self.is_switch else self.choices
        return np.array([*shown, None], dtype=object)[codes.astype(np.intp)]

    @cached_property
    def _sorted_choices(self) -> tuple[Array, Array]:
        """The choices in alphabetical order, and the code of each."""
        names, codes = np.unique(self.choices, return_index=True)
        codes = codes.astype(np.float64)
        names.flags.writeable = codes.flags.writeable = False
        return names, codes

    @cached_property
    def _choices_of_one_number(self) -> tuple[tuple[float, str, str], ...]:
        """Each number that two choices spell, as "3.1" and "3.10" do."""
        found: dict[float, list[str]] = {}
        for choice in self.choices:
            with suppress(ValueError):
                found.setdefault(float(choice), []).append(choice)
        return tuple((number, alike[0], alike[1]) for number, alike in found.items() if len(alike) > 1)

    def _encode_choices(self, given: Array) -> Array:
        for number, one, other in self._choices_of_one_number if given.dtype.kind == "f" else ():
            if (given == number).any():
                raise InputError(f'{self.name} {number} could be "{one}" or "{other}"; give the name as text.')
        text = np.where(given, "true", "false") if given.dtype.kind == "b" else given.astype(str)
        if self.choices[:2] == ("false", "true"):
            text = np.asarray(np.strings.lower(text))  # booleans among other objects are spelt with a capital
        names, codes = self._sorted_choices
        places = np.searchsorted(names[:-1], text)
        if (unknown := np.asarray(names[places] != text)).any():
            wrong = str(text[unknown].flat[0])
            raise InputError(f'{self.name} cannot be "{wrong}". {suggest(wrong, self.choices)}')
        return np.asarray(codes[places])

    def _refusal(self, value: float) -> str:
        message = f"{self.name} is {self.with_unit(f'{value:.10g}')}; it must be {self.valid_range}."
        message = f"{message} {self.hint}".rstrip()
        for unit, factor in _MISTAKEN_UNITS.get(self.unit, ()):
            # A ratio just past its bound is a wrong value, not a percentage.
            if math.isfinite(value) and self.admits(value * factor) and (self.unit != "-" or value >= 2):
                return f"{message} If that is in {unit}, write {value * factor:.6g}."
        return message
