"""Loads after a failure in a single area, found by moving only the traffic that crossed it.

A router whose paths to a destination avoid the failure keeps them: they are still shortest, and no
other path has become shorter. As in `ShortestPaths`, a place is a router and a destination.
"""

import numpy as np
from scipy.sparse import csr_array

from lowtide._check.forwarding import distances
from lowtide._check.shortest import ShortestPaths
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic

_MAX_ROUTERS = 1500  # above which every pair's shares need gigabytes


def can_reroute(network: Network) -> bool:
    return network.domain.is_flat and 1 < len(network.routers) <= _MAX_ROUTERS


class Rerouting:
    """From the adjacencies that are `up`. Its sums round otherwise than `ShortestPaths`'s."""

    def __init__(
        self, network: Network, traffic: Traffic, up: Bools, live: Bools, metric: Ints, ecmp: bool
    ) -> None:
        self._network, self._up, self._metric, self._ecmp = network, up, metric, ecmp
        size = len(network.routers)
        targets, sources = np.nonzero(~np.eye(size, dtype=bool))
        every = Traffic(network.router_names, sources, targets, np.ones((1, len(sources))))
        shares = ShortestPaths(network, every, live, metric, ecmp=ecmp).shares().tocsr()
        places = (targets * size + sources)[shares.indices]
        self._crossing = csr_array((shares.data, places, shares.indptr), (len(up), size * size))
        self._crossed = self._crossing.T.tocsr()
        self._distance = np.nan_to_num(distances(network, live, metric).ravel(), nan=np.inf)
        self._demand = np.full(size * size, -1)
        self._demand[traffic.destinations * size + traffic.sources] = range(len(traffic.sources))
        self._rates = traffic.rates.T
        self._leaving = np.flatnonzero(up)[np.argsort(network.tail[up], kind="stable")]

    def added(self, still_up: Bools) -> tuple[Floats, bool]:
        """What each direction gains or loses, `[direction, matrix]`, and if every route is left."""
        hit = np.unique(self._crossing[np.flatnonzero(self._up & ~still_up)].indices)
        sender, over, to = self._exits(hit, still_up)
        receiver = np.searchsorted(hit, to).clip(max=len(hit) - 1)
        inside = hit[receiver] == to

        distance, onward = np.full(len(hit), np.inf), np.where(inside, np.inf, self._distance[to])
        while ((through := self._metric[over] + onward) < distance[sender]).any():  # Bellman-Ford
            np.minimum.at(distance, sender, through)
            onward[inside] = distance[receiver[inside]]
        taken = np.flatnonzero(np.isfinite(through) & (through == distance[sender]))
        if not self._ecmp:
            taken = taken[np.unique(sender[taken], return_index=True)[1]]
        sender, over, to, receiver, inside = (
            x[taken] for x in (sender, over, to, receiver, inside)
        )
        share = 1 / np.bincount(sender, minlength=len(hit))[sender]

        own, demand = np.zeros((len(hit), self._rates.shape[1])), self._demand[hit]
        own[demand >= 0] = self._rates[demand[demand >= 0]]
        advance = csr_array((share[inside], (receiver[inside], sender[inside])), (len(hit),) * 2)
        held, moving = own.copy(), own
        while (moving := advance @ moving).any():
            held += moving
        sent = held[sender] * share[:, None]

        # Traffic that reaches a place which was not hit goes on from there as it did before.
        places, amounts = np.append(to[~inside], hit), np.vstack([sent[~inside], -own])
        added: Floats = self._crossed[places].T @ amounts
        np.add.at(added, over, sent)
        return added, bool(np.isfinite(distance).all())

    def _exits(self, places: Ints, up: Bools) -> tuple[Ints, Ints, Ints]:
        """Each adjacency out of each place: the place's position, the direction, the next place."""
        network, leaving = self._network, self._leaving[up[self._leaving]]
        routers = places % len(network.routers)
        first, end = (np.searchsorted(network.tail[leaving], routers + past) for past in (0, 1))
        sender = np.repeat(np.arange(len(places)), end - first)
        over = leaving[(end - np.cumsum(end - first))[sender] + np.arange(len(sender))]
        return sender, over, (places - routers)[sender] + network.head[over]
