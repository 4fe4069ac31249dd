"""The errors that users see."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """Input that cannot be used. The message says where, what is wrong and how to correct it."""


class JobError(RuntimeError):
    """A job stopped for a reason outside its input, such as a full disk. The message says how to go on."""


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the known name nearest to a mistyped one, or else `otherwise`, or a list of them all.

    >>> suggest("spaceing", ["spacing", "pattern"])
    'Did you mean "spacing"?'
    """
    names = list(known)
    if nearest := get_close_matches(name, names, n=1, cutoff=0.7):
        return f'Did you mean "{nearest[0]}"?'
    return otherwise or (f"Choose from: {', '.join(names)}." if names else "There are none to choose from.")


def require_whole_number(name: str, value: object, least: int, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"{least} or more" if most == math.inf else f"{least} to {most}"
        raise InputError(f"{name} is {value!r}; it must be a whole number, {bounds}.")
