"""The checker's own CSPF: largest demand first, each on the shortest path with room."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._check.bundles import adjacencies
from lowtide._check.capacity import Capacity
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import Policy
from lowtide._model.traffic import Traffic


def cspf(
    network: Network,
    traffic: Traffic,
    policy: Policy,
    live: Bools,
    loads: Floats,
    demands: Ints,
) -> dict[int, list[int]]:
    """Paths for these demands after a failure, on top of the loads given.

    Where no path has room within the limit, the shortest is taken, and so overloaded.
    """
    capacity, loads, paths = Capacity(network, traffic, policy), loads.copy(), {}
    up = adjacencies(network, live)

    @lru_cache(len(network.routers))
    def tree(usable: bytes, source: int) -> Ints:
        return _arrivals(network, np.frombuffer(usable, dtype=bool), source)

    def shortest(usable: Bools, demand: int) -> list[int]:
        arrival = tree(usable.tobytes(), traffic.sources[demand])
        path, router = [], traffic.destinations[demand]
        while arrival[router] >= 0:
            path.append(int(arrival[router]))
            router = network.tail[path[-1]]
        return path[::-1]

    for demand in sorted(demands.tolist(), key=lambda d: -traffic.rates[:, d].max()):
        room = capacity.has_room(loads, traffic.rates[:, demand], policy.max_util_failure, live)
        path = shortest(up, demand)
        paths[demand] = path if room[path].all() else shortest(up & room, demand) or path
        loads[paths[demand]] += traffic.rates[:, demand]
    return paths


def _arrivals(network: Network, usable: Bools, source: int) -> Ints:
    """The last direction of a shortest path to each router, or -1 if there is none.

    Each direction is a node of its own in the graph, which keeps parallel links apart.
    """
    routers, directions = len(network.routers), np.flatnonzero(usable)
    starts = np.concatenate([network.tail[directions], routers + directions])
    ends = np.concatenate([routers + directions, network.head[directions]])
    size = routers + len(usable)
    graph = csr_array(
        (np.tile(network.metric[directions], 2).astype(float), (starts, ends)), (size, size)
    )
    before = dijkstra(graph, indices=source, return_predecessors=True)[1][:routers]
    return np.maximum(before - routers, -1)
