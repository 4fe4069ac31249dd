"""Digests of all that a module's kernels can take code or constants from."""

import ast
import sys
from collections.abc import Iterator
from enum import EnumType
from functools import cache
from hashlib import sha256
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np


def digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def source_digest(module: str) -> str:
    """The files of a module and of those in its top package that it imports, directly or not, and however late."""
    return digest([(name, _read(name)[0]) for name in _reached(module, late=True)])


def value_digest(module: str) -> str:
    """The constants and functions that those modules hold now.

    The files do not tell these where a constant comes from a data file or another package, or where pilenet was
    upgraded under a running notebook.
    """
    held = [vars(sys.modules[name]) for name in _reached(module, late=False) if name in sys.modules]
    named = [(name, _described(value)) for names in held for name, value in names.items() if not name.startswith("__")]
    return digest([pair for pair in named if pair[1] is not None])


def _reached(module: str, *, late: bool) -> list[str]:
    found, pending = set(), [module]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += [imported for imported, is_late in _read(name)[1] if late or not is_late]
    return sorted(found)


@cache
def _read(module: str) -> tuple[str, list[tuple[str, bool]]]:
    """The digest of a module's file, and the modules that it imports, each with whether a function does so."""
    spec = find_spec(module)
    if not (spec and spec.origin and spec.has_location):
        return "", []
    source = Path(spec.origin).read_bytes()
    imports = []
    for statement, is_late in _import_statements(ast.parse(source).body, False) if spec.origin.endswith(".py") else ():
        names = [alias.name for alias in statement.names]
        origin = None
        if isinstance(statement, ast.ImportFrom):
            origin = resolve_name("." * statement.level + (statement.module or ""), spec.parent)
        for name in [origin] if origin else names:
            if name.partition(".")[0] == module.partition(".")[0] and (found := find_spec(name)):
                inside = [f"{name}.{each}" for each in names] if origin and found.submodule_search_locations else []
                imports += [(each, is_late) for each in (name, *filter(find_spec, inside))]
    return sha256(source).hexdigest(), imports


def _import_statements(body: list[Any], is_late: bool) -> Iterator[tuple[ast.Import | ast.ImportFrom, bool]]:
    for node in body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield node, is_late
        for block in ("body", "orelse", "handlers", "finalbody", "cases"):
            if not (block == "body" and getattr(getattr(node, "test", None), "id", "") == "TYPE_CHECKING"):
                yield from _import_statements(getattr(node, block, []), is_late or isinstance(node, ast.FunctionDef))


def _described(value: object) -> object:
    """What numba would compile in of a value, in terms that are alike in every process; None for anything else."""
    if isinstance(value, int | float | complex | str | bytes | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.dtype.str, value.shape, sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple):
        return list(map(_described, value))
    if isinstance(value, EnumType):
        return [(name, _described(member.value)) for name, member in dict[str, Any](value.__members__).items()]
    if isinstance(value, type):
        return _described(vars(value).get("_fields"))
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _described(value.co_consts)
    if isinstance(function := getattr(value, "__dict__", {}).get("__wrapped__", value), FunctionType):
        return _described((function.__code__, function.__defaults__))
    return None
