"""Timed traffic for small networks."""

from datetime import datetime, timedelta

import numpy as np

from lowtide import Traffic

MONDAY = datetime(2025, 3, 17)


def series(network, minutes=15, start=MONDAY, **rates):
    """Matrices at even steps, from keywords such as `AB=[10, 90, 10]`."""
    size, length = len(network.routers), len(next(iter(rates.values())))
    cube = np.zeros((length, size, size))
    for (source, destination), values in rates.items():
        cube[:, network.router_index[source], network.router_index[destination]] = values
    return timed(network, cube, minutes, start)


def timed(network, cube, minutes=15, start=MONDAY):
    times = [start + index * timedelta(minutes=minutes) for index in range(len(cube))]
    return Traffic.from_array(network, cube, times)


def wandering(network, traffic, seed, length, minutes=15):
    """A series that swells and shrinks at random round a first matrix."""
    rng = np.random.default_rng(seed)
    first = traffic.to_array()[0]
    level = np.exp(np.cumsum(rng.normal(0, 0.3, length)).clip(-1.5, 1.5))
    cube = level[:, None, None] * first * rng.uniform(0.5, 1.5, (length, *first.shape))
    return timed(network, cube, minutes)
