"""Who reaches whom."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import NO_FAILURE, Network
from lowtide._model.plan import State, all_awake
from lowtide._model.traffic import Traffic
from lowtide._routing.igp.forwarding import SpfForwarding


def components(network: Network, up: Bools) -> Ints:
    """A label for each router, equal for those that reach each other both ways."""
    size, up = len(network.routers), up & network.bundling.is_up(up)
    pairs = np.unique(network.tail[up] * size + network.head[up])
    starts = np.searchsorted(pairs, size * np.arange(size + 1)).astype(np.int32)
    graph = csr_array((np.ones(len(pairs)), (pairs % size).astype(np.int32), starts), (size, size))
    labels: Ints = connected_components(graph, connection="strong")[1].astype(np.int64)
    return labels


def carried(network: Network, traffic: Traffic, up: Bools | None = None) -> Bools:
    """The demands with a rate in some matrix, and a path with everything awake or else `up`."""
    up = all_awake(network) if up is None else up
    component = components(network, up)
    connected = component[traffic.sources] == component[traffic.destinations]
    if not network.domain.is_flat:
        today = SpfForwarding(network, replace(State.today(network), awake=up))
        connected = today.delivered(NO_FAILURE)[traffic.destinations, traffic.sources]
    return traffic.rates.any(axis=0) & connected


def cheapest_arcs(network: Network, up: Bools, metric: Ints) -> csr_array:
    """The lowest metric from each router to each neighbour, as SciPy's graph routines take it."""
    size, directions = len(network.routers), np.flatnonzero(up)
    directions = directions[np.argsort(metric[directions], kind="stable")]
    pairs, first = np.unique((network.tail * size + network.head)[directions], return_index=True)
    return csr_array(
        (metric[directions[first]].astype(float), np.divmod(pairs, size)), (size, size)
    )
