"""Compiling kernels, telling the user about it, and running them on several cores."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from lowtide._kernels.cache import remove_outdated, source_digest

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ANY_ORDER = {"reassoc", "nsz", "nnan"}

_log = logging.getLogger("lowtide")


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates nothing: callers pass in all the scratch space.

    Without Numba's runtime there is no reference counting, which would otherwise cost more
    than the small kernels themselves whenever one passes a tuple of arrays to another.
    """
    function.__qualname__ += f"_{source_digest(function.__module__)}"
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write the cache
        return cast(_Function, numba.njit(**_OPTIONS)(function))
    if hasattr(compiled, "stats"):  # not under NUMBA_DISABLE_JIT
        remove_outdated(compiled.stats.cache_path, function.__module__)
    return cast(_Function, compiled)


def awaits_caching(compiled: Any) -> bool:
    """Whether a kernel has a cache, and is not in it yet."""
    folder = compiled.stats.cache_path if hasattr(compiled, "stats") else None
    return bool(folder) and not any(Path(str(folder)).glob(f"*.{compiled.__qualname__}-*.nbi"))


def nested(function: _Function) -> _Function:
    """A function for kernels to call. It compiles sooner, as from Python it runs uncompiled."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """As `nested`, for a small one that is copied into each kernel that calls it."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def spliced(function: _Function) -> _Function:
    """For a few lines that call large kernels: compiled apart, they would compile those again."""
    return cast(_Function, register_jitable(inline="always", **_OPTIONS)(function))


def vectorised(function: _Function) -> _Function:
    """As `nested`, and free to add numbers up in any order, as vector instructions do."""
    return cast(_Function, register_jitable(fastmath=_ANY_ORDER, **_OPTIONS)(function))


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """Says once that kernels are compiling, and adds up how long that takes."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._started: float | None = None

    def on_start(self, compilation: Any) -> None:
        if self._started is None and self._is_ours(compilation):
            _log.info("Compiling kernels. This happens once, and takes some seconds.")
        if self._depth == 0 and self._is_ours(compilation):
            self._started = time.monotonic()
        self._depth += self._is_ours(compilation)

    def on_end(self, compilation: Any) -> None:
        self._depth -= self._is_ours(compilation)
        if self._depth == 0 and self._started is not None and self._is_ours(compilation):
            self.seconds += time.monotonic() - self._started

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith("lowtide.")


_timer = _CompileTimer()
event.register("numba:compile", _timer)


def working_clock() -> float:
    """Seconds on a clock that stands still during compilation, which time limits leave out."""
    return time.monotonic() - _timer.seconds
