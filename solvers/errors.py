"""The errors that users see."""

import math
import re
from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches
from numbers import Integral

_MOST_LISTED = 10


class InputError(ValueError):
    """Input that cannot be used. The message says where, what is wrong and how to correct it."""


class JobError(RuntimeError):
    """A job stopped for a reason outside its input, such as a full disk. The message says how to go on."""


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the known name nearest to a mistyped one. Failing that, it lists them all if they are few,
    or else the nearest few. `otherwise` says where to find them all.

    >>> suggest("spaceing", ["spacing", "pattern"])
    'Did you mean "spacing"?'
    >>> suggest("length_of_pile", ["pile_wall", "pile_length", *"abcdefghijklm"])
    'The nearest names are "pile_length", "pile_wall".'
    """
    names = list(known)
    if nearest := get_close_matches(name, names, n=1, cutoff=0.7):
        return f'Did you mean "{nearest[0]}"?'
    if len(names) <= _MOST_LISTED:
        return otherwise or (f"Choose from: {', '.join(names)}." if names else "There are none to choose from.")
    words = set(re.split(r"[\W_]+", name.lower()))

    def likeness(other: str) -> float:
        return len(words & set(other.lower().split("_"))) + SequenceMatcher(None, name.lower(), other.lower()).ratio()

    if nearest := [f'"{each}"' for each in sorted(names, key=likeness, reverse=True)[:3] if likeness(each) >= 0.5]:
        return f"The nearest names are {', '.join(nearest)}. {otherwise}".strip()
    return otherwise or f"None of the {len(names)} names is like it; they begin {', '.join(names[:_MOST_LISTED])}."


def require_whole_number(name: str, value: object, least: int, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"{least} or more" if most == math.inf else f"{least} to {most}"
        raise InputError(f"{name} is {value!r}; it must be a whole number, {bounds}.")
