"""Refusing a network that the memory at hand cannot hold, before minutes are spent on it."""

import math
import os
from contextlib import suppress
from pathlib import Path

from lowtide._model.errors import InputError

_BYTES_A_PAIR = 48  # of routers: the least that routing and its summary need
_ALWAYS_FITS = 2000  # routers


def require_memory(routers: int) -> None:
    needed = _BYTES_A_PAIR * routers**2
    if routers > _ALWAYS_FITS and needed > (available := _available()):
        raise InputError(
            f"{routers:,} routers need at least {needed / 1e9:.1f} GB of memory, and "
            f"{available / 1e9:.1f} GB are available",
            "Use a larger machine, or plan a part: --area, --level.",
        )


def _available() -> float:
    """The lowest of the limits that this system tells of."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError, OSError, ValueError):
        import resource

        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            limits.append(cap - pages * resource.getpagesize())
    return min(limits)
