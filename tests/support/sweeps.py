"""What the tests of sweeps share."""

import time
from dataclasses import replace

import lowtide
from tests.support.networks import EXAMPLES

FILES = (EXAMPLES / "network.csv", EXAMPLES / "traffic.csv")


def small():
    network = lowtide.read_network(FILES[0])
    return network, lowtide.read_traffic(FILES[1], network)


def fortnight():
    network = lowtide.read_network(FILES[0])
    return network, lowtide.read_traffic(EXAMPLES / "fortnight.csv", network)


def timeless(found):
    return [replace(result, seconds=0) for result in found.results]


def until(condition, seconds=120):
    """Wait for a condition to hold, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def ignore(_share):
    """For the report of a sweep that nobody watches."""
