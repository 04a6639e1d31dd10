"""IGP forwarding tables (FIBs), worked out from scratch."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._check.bundles import adjacencies
from lowtide._check.routes.areas import Hops, area_hops
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import State


def distances(network: Network, up: Bools, metric: Ints, targets: Ints | None = None) -> Floats:
    """Indexed `[destination, router]`, for the `targets` given or else all. NaN if no path."""
    routers, directions = len(network.routers), np.flatnonzero(adjacencies(network, up))
    directions = directions[np.argsort(metric[directions], kind="stable")]
    ends = network.head[directions] * routers + network.tail[directions]
    directions = directions[np.unique(ends, return_index=True)[1]]  # the cheapest of parallel links
    backwards = csr_array(
        (metric[directions].astype(float), (network.head[directions], network.tail[directions])),
        (routers, routers),
    )
    distance: Floats = dijkstra(backwards, indices=targets)
    distance[np.isinf(distance)] = np.nan  # which equals nothing
    return distance


def next_hops(
    network: Network, up: Bools, metric: Ints, distance: Floats, *, ecmp: bool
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


def all_hops(
    network: Network,
    up: Bools,
    metric: Ints,
    targets: Ints,
    *,
    ecmp: bool,
    strict: Sequence[str] = (),
) -> Hops:
    if not network.domain.is_flat:
        return area_hops(network, up, metric, targets, ecmp, strict)
    distance = distances(network, up, metric, targets)
    rows, over = next_hops(network, up, metric, distance, ecmp=ecmp)
    return Hops(
        rows, network.tail[over], network.head[over], over, np.full(len(over), -1), distance
    )


def fibs(network: Network, state: State, *, ecmp: bool = True) -> Bools:
    """Whether each direction is a next hop of the router it leaves: `[destination, direction]`."""
    hops = all_hops(network, state.awake, state.metric, np.arange(len(network.routers)), ecmp=ecmp)
    table = np.zeros((len(network.routers), len(state.awake) + 1), dtype=bool)
    table[hops.row, hops.over] = table[hops.row, hops.onward] = True  # -1 is the spare column
    table[network.domain.is_segment] = False
    return table[:, :-1]
