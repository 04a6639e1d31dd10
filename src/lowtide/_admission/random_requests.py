"""Random requests."""

from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Floats, Ints
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.results import Request
from lowtide._solve.run import Run

_MBPS = 1e6
_MAX_REQUESTS = 1_000_000


class RequestArrays(NamedTuple):
    sources: Ints
    targets: Ints
    rates: Floats


def draw(routers: int, count: int, max_rate: float, rng: np.random.Generator) -> RequestArrays:
    sources = rng.integers(routers, size=count)
    targets = (sources + rng.integers(1, routers, count)) % routers
    mbps = rng.integers(1, int(max_rate // _MBPS) + 1, count)
    return RequestArrays(sources, targets, mbps.astype(np.float64) * _MBPS)


def random_requests(
    network: Network, count: int, max_rate: float, *, seed: int = 0
) -> tuple[Request, ...]:
    """Requests as Ruiz-Rivera et al. draw them: any two routers, and whole Mbit/s to `max_rate`.

    >>> import lowtide
    >>> len(lowtide.random_requests(lowtide.example()[0], 50, 400e6))
    50
    """
    if not 1 <= count <= _MAX_REQUESTS:
        raise InputError(f"--random is {count}", f"Give a number from 1 to {_MAX_REQUESTS:,}.")
    if not _MBPS <= max_rate <= 1e18:
        raise InputError(f"--max-rate is {max_rate:g} bit/s", "Give 1 Mbit/s or more.")
    names = network.router_names
    drawn = (column.tolist() for column in draw(len(names), count, max_rate, Run(seed).rng))
    return tuple(Request(names[s], names[t], rate) for s, t, rate in zip(*drawn, strict=True))
