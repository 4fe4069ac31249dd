"""Inputs that all the designs of a study share: a list of points, or a date."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array, Quantity


@dataclass(frozen=True)
class Shared(Quantity):
    """An input that travels as text, in a column of one value, so that stores and exports hold it as they do a choice.

    `form` describes a valid value.
    """

    form: str = ""

    @property
    def valid_range(self) -> str:
        return self.form

    @property
    def why_not_varied(self) -> str:
        return f"{self.name} is a value that every design shares, so it cannot be varied; give it in [inputs]."

    def as_text(self, written: object) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class Day(Shared):
    form: str = "a date with the year first, such as 2024-03-05"

    def as_text(self, written: object) -> str:
        with suppress(ValueError, TypeError, OverflowError):
            day = date(*map(int, re.findall(r"\d+", str(written))[:3]))
            if 1900 <= day.year < 2200:
                return day.isoformat()
        raise InputError(f"{self.name} is {written!r}; it must be {self.form}.")


@dataclass(frozen=True)
class Points(Shared):
    """A list of pairs of numbers, as JSON text. `check` raises InputError for a list that is not valid."""

    check: Callable[[Array], None] | None = field(default=None, compare=False)

    def as_text(self, written: object) -> str:
        """The checked points, from a list or from the text that this returns.

        >>> Points("stages", "-", "an example").as_text([[0, 0], (0.5, 1.0)])
        '[[0, 0], [0.5, 1]]'
        """
        pairs = written
        if isinstance(written, str):
            with suppress(ValueError):
                pairs = json.loads(written)
        if not isinstance(pairs, list | tuple) or not pairs or not all(map(_is_pair, pairs)):
            raise InputError(f"{self.name} is {written!r}; it must be {self.form}.")
        points = np.array(pairs, dtype=np.float64) + 0.0
        if self.check:
            self.check(points)
        return json.dumps([[int(value) if value.is_integer() else value for value in pair] for pair in points.tolist()])

    def from_column(self, column: Array) -> Array:
        """The points, with shape (points, 2)."""
        return np.array(json.loads(column.item()), dtype=np.float64)


def _is_pair(pair: object) -> bool:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        return False
    return all(isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300 for value in pair)
