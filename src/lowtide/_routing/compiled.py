"""Compiling kernels, telling the user about it, and running them on several cores."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ANY_ORDER = {"reassoc", "nsz", "nnan"}

_log = logging.getLogger("lowtide")
_ALL_CORES = int(numba.config.NUMBA_NUM_THREADS)
_cores = _ALL_CORES


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates nothing: callers pass in all the scratch space.

    Without Numba's runtime there is no reference counting, which would otherwise cost more
    than the small kernels themselves whenever one passes a tuple of arrays to another.
    """
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(_Function, numba.njit(**_OPTIONS)(function))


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


class _CompileWatch(event.Listener):  # type: ignore[misc]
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


_watch = _CompileWatch()
event.register("numba:compile", _watch)


def working_clock() -> float:
    """Seconds on a clock that stands still during compilation, which time limits leave out."""
    return time.monotonic() - _watch.seconds


def cores() -> int:
    """The threads that kernels may use: all cores, unless NUMBA_NUM_THREADS says fewer."""
    return _cores


@contextmanager
def using_cores(most: int) -> Iterator[None]:
    """Leave the other cores to the other processes of a sweep."""
    global _cores
    before, _cores = _cores, min(most, _ALL_CORES)
    try:
        yield
    finally:
        _cores = before


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(max(1, _ALL_CORES - 1), thread_name_prefix=f"lowtide-{process}")


def in_parallel(task: Callable[[int], int], parts: int) -> int:
    """Run `task(0)` to `task(parts - 1)` at once, and add up what they return."""
    others = [_pool(os.getpid()).submit(task, part) for part in range(1, parts)]
    try:
        first = task(0)
    finally:
        rest = sum(other.result() for other in others)
    return first + rest
