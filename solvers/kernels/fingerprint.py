"""A digest of the code and constants that numba compiles into a kernel.

It is taken from the objects in memory, so it is right after an upgrade under a running notebook, and for a constant
that comes from a data file. A hash of the solvers' files would miss both, and any edit would recompile every kernel.
"""

from enum import EnumType
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Kernels do not refer to numba's extensions by name, so these are all kept in this folder, whose files are hashed.
_EXTENSIONS = sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()


def digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:16]


def kernel_digest(kernel: FunctionType) -> str:
    package = kernel.__module__.partition(".")[0]
    seen: dict[FunctionType, int] = {}

    def describe(value: Any, names: frozenset[str] = frozenset()) -> object:
        """A value in terms that are the same in every process. Of a module, only the attributes in `names` count."""
        if hasattr(value, "py_func"):  # A compiled function
            return sorted(value.targetoptions.items()), describe(value.py_func)
        if isinstance(value, FunctionType) and value.__module__.partition(".")[0] == package:
            if value in seen:
                return seen[value]
            seen[value], names = len(seen), _names(value.__code__)
            used = [value.__globals__[name] for name in sorted(names & value.__globals__.keys())]
            used += [cell.cell_contents for cell in value.__closure__ or ()]
            return [describe(each, names) for each in (value.__code__, value.__defaults__, *used)]
        if isinstance(value, ModuleType):
            return [describe(vars(value)[name], names - {name}) for name in sorted(names & vars(value).keys())]
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, value.co_varnames, describe(value.co_consts)
        if isinstance(value, np.ndarray):
            return value.dtype.str, value.shape, sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple):
            return describe(type(value)), [describe(each) for each in value]
        if isinstance(value, EnumType):
            return repr(value.__members__)
        if callable(value) and hasattr(value, "__qualname__"):  # A class, or another package's function
            return value.__qualname__, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        return repr(value)

    return digest(_EXTENSIONS, describe(kernel))


def _names(code: CodeType) -> frozenset[str]:
    """The globals and attributes that a function names, in its nested functions too."""
    nested = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return frozenset(code.co_names).union(*nested)
