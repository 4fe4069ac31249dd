"""One input's range in [sweep] or [search]."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from pilenet.solvers.errors import InputError
from pilenet.solvers.messages import Message
from pilenet.solvers.quantities import Array, Quantity
from pilenet.studies.frozen import read_only
from pilenet.studies.schema import Range, validate

MAX_AXES = 500
MAX_AXIS_VALUES = 1_000_000


@dataclass(frozen=True, eq=False)
class Axis:
    """The values that an input takes, encoded as for a column. A continuous axis holds only its two ends."""

    quantity: Quantity
    values: Array
    continuous: bool = False
    warning: Message | None = None

    def __post_init__(self) -> None:
        read_only(self.values)

    @property
    def name(self) -> str:
        return self.quantity.name

    @property
    def low(self) -> float:
        return float(self.values.min())

    @property
    def high(self) -> float:
        return float(self.values.max())

    def __len__(self) -> int:
        return len(self.values)

    def as_written(self) -> object:
        """The axis in a study file's terms, with every step spelt out."""
        if self.continuous:
            return {"from": self.low, "to": self.high}
        return self.quantity.decode(self.values).tolist()


def read_axis(quantity: Quantity, written: object, place: str = "") -> Axis:
    """A value, a list or a range as an axis. `place` names the file and the key, for the warning."""
    if isinstance(written, dict):
        if quantity.choices:
            raise InputError(f"{quantity.name} has no range; list its values, from {quantity.valid_range}.")
        return _read_range(quantity, validate(Range, written), place)
    listed = written if isinstance(written, list) else [written]
    if not listed:
        raise InputError("the list is empty; give at least one value.")
    values = np.array([encode_one(quantity, value) for value in listed])
    if not np.isfinite(values).all():
        raise InputError("the values must be finite.")
    repeated, times = Counter(values.tolist()).most_common(1)[0]
    if times > 1:
        raise InputError(f"{listed[values.tolist().index(repeated)]!r} is listed more than once; list it once.")
    return Axis(quantity, values)


def encode_one(quantity: Quantity, written: object) -> float:
    """One value of a study file, checked and encoded."""
    if isinstance(written, bool) and quantity.choices:
        written = str(written).lower()
    if not isinstance(written, int | float | str):
        raise InputError(f"{quantity.name} is {written!r}; it must be one value, {quantity.valid_range}.")
    return float(quantity.encode(written))


def _read_range(quantity: Quantity, span: Range, place: str) -> Axis:
    ends = quantity.encode([span.low, span.high])
    if span.low > span.high:
        raise InputError(f"from ({span.low:g}) is above to ({span.high:g}); swap them.")
    if span.step is not None and span.count is not None:
        raise InputError("give step or count, not both.")
    if span.low == span.high and span.count in (None, 1):
        return Axis(quantity, ends[:1])
    if span.step is not None or (quantity.whole and span.count is None):
        step = span.step or 1.0
        count = math.floor(min((span.high - span.low) / step + 1e-9, 1e18)) + 1
    elif span.count is None:
        return Axis(quantity, ends, continuous=True)
    elif span.count == 1:
        raise InputError("count = 1 cannot include both ends; give 2 or more, or list the one value.")
    else:
        step, count = (span.high - span.low) / (span.count - 1), span.count
    if count > MAX_AXIS_VALUES:
        raise InputError(f"{count:,} values are too many for one input; the limit is {MAX_AXIS_VALUES:,}.")
    # Rounded in decimal, so that the value which a user knows as 2.1 is the float 2.1.
    values = np.array([float(f"{span.low + step * index:.12g}") for index in range(count)]).clip(*ends)
    quantity.encode(values)  # A count's steps must be whole too.
    if (np.diff(values) <= 0).any():
        raise InputError("the values are too close together to tell apart; widen the range or the step.")
    if not math.isclose(values[-1], span.high, rel_tol=1e-9):
        warning = Message(
            "{place}: steps of {step:g} from {low:g} do not land on {high:g}; the last value is {last:g}.",
            place=place,
            step=step,
            low=span.low,
            high=span.high,
            last=float(values[-1]),
        )
        return Axis(quantity, values, warning=warning)
    return Axis(quantity, values)
