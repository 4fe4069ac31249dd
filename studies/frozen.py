"""Containers that refuse to be changed, for everything that a study holds."""

from typing import Any, NoReturn, TypeVar

from pilenet.solvers.quantities import Array

Key = TypeVar("Key")
Value = TypeVar("Value")


class FrozenDict(dict[Key, Value]):
    """A dict that is read-only. Unlike a mapping proxy, it can be pickled and written as JSON."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("A study cannot be changed in place; study.updated(...) makes another.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def frozen(value: Any) -> Any:
    """A read-only copy of nested tables and lists."""
    if isinstance(value, dict):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value
