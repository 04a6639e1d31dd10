"""IGP forwarding tables, worked out from scratch, and how two sets of them differ."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.state import State


def distances(
    network: Network, up: Bools, metric: Ints, destinations: Ints | None = None
) -> Floats:
    """Indexed `[destination, router]`, for the destinations given or else all. NaN if no path."""
    routers, ways = len(network.routers), np.flatnonzero(up)
    ways = ways[np.argsort(metric[ways], kind="stable")]  # of parallel links, the cheapest is first
    ways = ways[np.unique(network.head[ways] * routers + network.tail[ways], return_index=True)[1]]
    backwards = csr_array(
        (metric[ways].astype(float), (network.head[ways], network.tail[ways])), (routers, routers)
    )
    distance: Floats = dijkstra(backwards, indices=destinations)
    distance[np.isinf(distance)] = np.nan  # which equals nothing
    return distance


def next_hops(
    network: Network, up: Bools, metric: Ints, distance: Floats, *, split: bool = True
) -> tuple[Ints, Ints]:
    """Each next hop, as a row of `distance` and a direction.

    Without `split`, a router keeps the first of its equal-cost directions.
    """
    ways = np.flatnonzero(up)
    onward = distance.take(network.head[ways], axis=1)
    onward += metric[ways]
    shortest = np.flatnonzero(distance.take(network.tail[ways], axis=1) == onward)
    rows, ways = shortest // len(ways), ways[shortest % len(ways)]
    if not split:
        first = np.unique(rows * len(network.routers) + network.tail[ways], return_index=True)[1]
        rows, ways = rows[first], ways[first]
    return rows, ways


def forwarding_tables(network: Network, state: State, *, split: bool = True) -> Bools:
    """Whether each direction is a next hop of the router it leaves: `[destination, direction]`."""
    distance = distances(network, state.awake, state.metric)
    hops = np.zeros((len(distance), len(state.awake)), dtype=bool)
    hops[next_hops(network, state.awake, state.metric, distance, split=split)] = True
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
