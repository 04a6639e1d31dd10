"""Running kernels on several cores."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache

import numba

_ALL_CORES = int(numba.config.NUMBA_NUM_THREADS)
_cores = _ALL_CORES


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
