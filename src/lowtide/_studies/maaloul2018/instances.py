"""The nine networks of Maaloul et al., with their two kinds of traffic."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from lowtide._formats.network_reading import read_network
from lowtide._formats.reading import read_traffic
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic
from lowtide._studies.reproduce import ABILENE, data_file

# The top of each range in Table V, in SNDlib's units, which are read as Mbit/s.
_CAPACITY = {
    "Atlanta": 3_200_000,
    "Di-yuan": 159_300,
    "France": 2500,
    "Germany50": 4150,
    "Nobel-germany": 600,
    "Nobel-us": 20_350,
    "Pdh": 1920,
    "Polska": 6804,
}
NETWORKS = ("Abilene", *_CAPACITY)
FRANCE_SCALE = 0.05

# How many routers have no traffic of their own in TM2, as Tables VI and IX imply.
_TRANSIT = dict(zip(NETWORKS, (1, 1, 1, 2, 5, 2, 2, 1, 2), strict=True))


def files(data: Path, name: str) -> tuple[Path, Path]:
    """The network's and the traffic's."""
    if name == "Abilene":
        matrix = "abilene-2004/totem/samples/TM-2004-09-04-0600.xml"
        return data_file(data, ABILENE), data_file(data, matrix)
    return (data_file(data, f"sndlib/native/{name.lower()}.txt"),) * 2


@cache
def stated(data: Path, name: str) -> tuple[Network, Traffic]:
    """An instance as the paper states it."""
    network_file, traffic_file = files(data, name)
    capacity = f"{_CAPACITY[name]}M" if name in _CAPACITY else None
    network = read_network(network_file, capacity=capacity)
    return network, replace(read_traffic(traffic_file, network), local_routers=frozenset())


@cache
def instance(data: Path, name: str, matrix: str = "tm1") -> tuple[Network, Traffic]:
    """An instance that can be routed: France's demands are scaled down."""
    network, traffic = stated(data, name)
    traffic = traffic.scaled(FRANCE_SCALE) if name == "France" else traffic
    return network, traffic if matrix == "tm1" else _with_transit(network, traffic, _TRANSIT[name])


def _with_transit(network: Network, traffic: Traffic, count: int) -> Traffic:
    """TM2: the demands of some random routers move to random pairs of the others.

    Pairs that have no demand come first. Where those run out, rates add up.
    """
    rng, size = np.random.default_rng(2018), len(network.routers)
    busy = np.ones(size, dtype=bool)
    busy[rng.choice(size, count, replace=False)] = False
    allowed = np.outer(busy, busy) & ~np.eye(size, dtype=bool)
    matrix = traffic.to_array()[0].ravel()
    moving = matrix[~allowed.ravel() & (matrix > 0)]
    pairs = rng.permutation(np.flatnonzero(allowed))
    pairs = pairs[np.argsort(matrix[pairs] > 0, kind="stable")]
    matrix[~allowed.ravel()] = 0
    np.add.at(matrix, np.resize(pairs, len(moving)), moving)
    return Traffic.from_array(network, matrix.reshape(size, size))
