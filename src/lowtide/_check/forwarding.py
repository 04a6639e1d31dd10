"""IGP forwarding tables (FIBs), worked out from scratch, and how two sets of them differ."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._check.areas import Hops, area_hops
from lowtide._check.bundles import adjacencies
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.state import State


def distances(
    network: Network, up: Bools, metric: Ints, targets: Ints | None = None, limit: float = np.inf
) -> Floats:
    """Indexed `[destination, router]`, for the `targets` given or else all.

    NaN if there is no path, or none within the `limit`.
    """
    routers, directions = len(network.routers), np.flatnonzero(adjacencies(network, up))
    directions = directions[np.argsort(metric[directions], kind="stable")]
    ends = network.head[directions] * routers + network.tail[directions]
    directions = directions[np.unique(ends, return_index=True)[1]]  # the cheapest of parallel links
    backwards = csr_array(
        (metric[directions].astype(float), (network.head[directions], network.tail[directions])),
        (routers, routers),
    )
    distance: Floats = dijkstra(backwards, indices=targets, limit=limit)
    distance[np.isinf(distance)] = np.nan  # which equals nothing
    return distance


def next_hops(
    network: Network, up: Bools, metric: Ints, distance: Floats, *, ecmp: bool = True
) -> tuple[Ints, Ints]:
    """Each next hop, as a row of `distance` and a direction.

    Without `ecmp`, a router keeps the first of its equal-cost directions. A bundle is one next
    hop, and goes by its first member.
    """
    directions = np.flatnonzero(adjacencies(network, up))
    onward = distance.take(network.head[directions], axis=1)
    onward += metric[directions]
    shortest = np.flatnonzero(distance.take(network.tail[directions], axis=1) == onward)
    rows, directions = shortest // len(directions), directions[shortest % len(directions)]
    if not ecmp:
        entries = rows * len(network.routers) + network.tail[directions]
        first = np.unique(entries, return_index=True)[1]
        rows, directions = rows[first], directions[first]
    return rows, directions


def all_hops(network: Network, up: Bools, metric: Ints, targets: Ints, *, ecmp: bool) -> Hops:
    if not network.domain.is_flat:
        return area_hops(network, up, metric, targets, ecmp=ecmp)
    distance = distances(network, up, metric, targets)
    rows, over = next_hops(network, up, metric, distance, ecmp=ecmp)
    return Hops(
        rows, network.tail[over], network.head[over], over, np.full(len(over), -1), distance
    )


def forwarding_tables(network: Network, state: State, *, ecmp: bool = True) -> Bools:
    """Whether each direction is a next hop of the router it leaves: `[destination, direction]`."""
    hops = all_hops(network, state.awake, state.metric, np.arange(len(network.routers)), ecmp=ecmp)
    table = np.zeros((len(network.routers), len(state.awake) + 1), dtype=bool)
    table[hops.row, hops.over] = table[hops.row, hops.onward] = True  # -1 is the spare column
    table[network.domain.is_segment] = False
    return table[:, :-1]


def changed_entries(network: Network, before: Bools, after: Bools) -> Bools:
    """Whose next hops differ between two sets of tables, indexed `[router, destination]`."""
    changed = np.zeros((len(network.routers),) * 2, dtype=bool)
    destinations, directions = np.nonzero(before != after)
    changed[network.tail[directions], destinations] = True
    changed[network.domain.is_segment] = False
    return changed


def remote_changes(network: Network, before: State, after: State, *, ecmp: bool = True) -> int:
    """The entries that change at routers which are no end of a link that changes.

    An entry is one router's next hops towards one destination.
    """
    tables = (forwarding_tables(network, state, ecmp=ecmp) for state in (before, after))
    changed = changed_entries(network, *tables)
    switched = adjacencies(network, before.awake) != adjacencies(network, after.awake)
    touched = switched | (before.metric != after.metric)
    changed[network.tail[touched]] = changed[network.head[touched]] = False
    return int(changed.sum())
