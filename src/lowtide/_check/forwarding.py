"""IGP forwarding tables, worked out from scratch, and how two sets of them differ."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from lowtide._model.arrays import Bools
from lowtide._model.network import Network
from lowtide._model.state import State


def forwarding_tables(network: Network, state: State, *, split: bool = True) -> Bools:
    """Whether each direction is a next hop of the router it leaves: `[destination, direction]`.

    Without `split`, a router keeps the first of its equal-cost directions.
    """
    routers = len(network.routers)
    tail, head = network.tail, network.head
    cost = np.where(state.awake, state.metric, np.inf)
    backwards = np.full((routers, routers), np.inf)
    np.minimum.at(backwards, (head, tail), cost)
    distance = dijkstra(backwards)
    hops: Bools = (distance[:, tail] == distance[:, head] + cost) & np.isfinite(distance[:, tail])
    if not split:
        destinations, ways = np.nonzero(hops)
        first = np.unique(destinations * routers + tail[ways], return_index=True)[1]
        hops[:] = False
        hops[destinations[first], ways[first]] = True
    return hops


def changed_entries(network: Network, before: Bools, after: Bools) -> Bools:
    """Whose next hops differ between two sets of tables, indexed `[router, destination]`."""
    changed = np.zeros((len(network.routers),) * 2, dtype=bool)
    destinations, ways = np.nonzero(before != after)
    changed[network.tail[ways], destinations] = True
    return changed


def remote_changes(network: Network, before: State, after: State, *, split: bool = True) -> int:
    """The entries that change at routers which are no end of a link that changes.

    An entry is one router's next hops towards one destination.
    """
    tables = (forwarding_tables(network, state, split=split) for state in (before, after))
    changed = changed_entries(network, *tables)
    touched = (before.awake != after.awake) | (before.metric != after.metric)
    changed[network.tail[touched]] = changed[network.head[touched]] = False
    return int(changed.sum())
