"""The decorator that compiles a kernel. It imports numba, so import kernels inside the functions that call them."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast, overload

from numba import njit
from numba.core import config, event

from pilenet.solvers import rehearsal
from pilenet.solvers.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_USUAL_SECONDS = 5
# Without entry points from Python or reference counts on arrays, a function compiles sooner and is cheaper to call.
_SUBROUTINE = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, once per module of kernels. numba raises its event for a compile, never for a cache load."""

    def __init__(self) -> None:
        self.messages: dict[Any, str] = {}
        self.announced: set[str] = set()
        self.with_stand_ins: set[Any] = set()

    def on_start(self, compiling: Any) -> None:
        dispatcher = compiling.data["dispatcher"]
        if dispatcher in self.messages and dispatcher.py_func.__module__ not in self.announced:
            self.announced.add(dispatcher.py_func.__module__)
            logging.getLogger("pilenet").warning(self.messages[dispatcher])
            if dispatcher in self.with_stand_ins:
                rehearsal.start(config.CACHE_DIR)

    def on_end(self, compiling: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, seconds: int, subject: str = ..., stand_in: Any = ...) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, seconds: int = _USUAL_SECONDS, subject: str = "", stand_in: Any = None) -> Any:
    """Compile a function on first use, and cache it. It releases the GIL, and divides by zero as numpy does.

    Write `@kernel`, or `@kernel(seconds=15, subject="slope search")` to tell users what they wait for, and how long.
    One with a `stand_in` starts a `rehearsal` when it compiles, and is replaced by the stand-in there.
    """
    if function is None:
        return partial(cast(Any, kernel), seconds=seconds, subject=subject, stand_in=stand_in)
    if stand_in and rehearsal.is_under_way:
        return stand_in
    dispatcher = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set.
        return function
    try:
        dispatcher._cache = KernelCache(function)
        outlook = "once; it is then cached"
        if stand_in:
            _announcer.with_stand_ins.add(dispatcher)
    except RuntimeError:  # No cache folder is writable.
        outlook = "on every run; set NUMBA_CACHE_DIR to a writable folder to cache it"
    subject = subject or " ".join(function.__module__.split(".")[-2:]).replace("_", " ")
    _announcer.messages[dispatcher] = f"Compiling the {subject} (about {seconds} s, {outlook})"
    return dispatcher


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them, and cannot allocate arrays."""
    return cast(Function, njit(**_SUBROUTINE)(function))


def inlined(function: Function) -> Function:
    """A subroutine that is copied into each of its callers."""
    return cast(Function, njit(**_SUBROUTINE, forceinline=True)(function))
