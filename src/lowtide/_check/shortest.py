"""Shortest-path forwarding, worked out from scratch in the plainest way."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic


class ShortestPaths:
    """Every router's next hops towards every destination, with some directions up.

    A *place* is a router seen on the way to one destination. Each *step* leads from one place
    to another over one direction, and takes an even share of the traffic there.
    """

    def __init__(
        self, network: Network, traffic: Traffic, up: Bools, metric: Ints, *, split: bool = True
    ) -> None:
        routers = len(network.routers)
        ways = np.flatnonzero(up)
        tail, head, cost = network.tail[ways], network.head[ways], metric[ways]
        wanted = np.bincount(traffic.destinations, minlength=routers) > 0
        destinations, row = np.flatnonzero(wanted), np.cumsum(wanted)[traffic.destinations] - 1

        by_cost = np.argsort(cost, kind="stable")  # of parallel links, SciPy gets the cheapest
        cheapest = by_cost[np.unique((head * routers + tail)[by_cost], return_index=True)[1]]
        backwards = csr_array(
            (cost[cheapest].astype(float), (head[cheapest], tail[cheapest])), (routers, routers)
        )
        distance = dijkstra(backwards, indices=destinations)
        distance[np.isinf(distance)] = np.nan  # which equals nothing
        rows, used = np.nonzero(distance.take(tail, axis=1) == distance.take(head, axis=1) + cost)
        if not split:
            first = np.unique(rows * routers + tail[used], return_index=True)[1]
            rows, used = rows[first], used[first]

        self._traffic, self._directions, self._places = traffic, len(up), distance.size
        self._start = row * routers + traffic.sources
        self._from, self._to = rows * routers + tail[used], rows * routers + head[used]
        self._over, self._distance = ways[used], distance

    def loads(self) -> Floats:
        """Bit/s indexed `[direction, matrix]`. A demand with no path adds nothing."""
        share = 1.0 / np.bincount(self._from, minlength=self._places)[self._from]
        few = len(self._traffic) <= 1 + self._distance.shape[1] // 10
        return self._by_matrix(share) if few else self._by_demand(share)

    def _by_matrix(self, share: Floats) -> Floats:
        """For each matrix, let the routers pass on what they hold, farthest first."""
        routers = self._distance.shape[1]
        turn = np.empty(self._distance.shape, dtype=np.uint16)
        np.put_along_axis(turn, np.argsort(-self._distance, axis=1), np.arange(routers), axis=1)
        turns = turn.ravel()[self._from]
        order = np.argsort(turns, kind="stable")
        ends = np.cumsum(np.bincount(turns, minlength=routers))[:-1]
        steps = [np.split(column[order], ends) for column in (self._from, self._to, share)]

        loads = np.zeros((self._directions, len(self._traffic)))
        for matrix, rates in enumerate(self._traffic.rates):
            held = np.zeros(self._places)
            held[self._start] = rates
            for senders, receivers, shares in zip(*steps, strict=True):
                np.add.at(held, receivers, held[senders] * shares)
            loads[:, matrix] = np.bincount(self._over, held[self._from] * share, self._directions)
        return loads

    def _by_demand(self, share: Floats) -> Floats:
        """Follow one unit of each demand hop by hop, and multiply by all the matrices at once."""
        places, demands = self._places, len(self._start)
        advance = csr_array((share, (self._to, self._from)), (places, places))
        cross = csr_array((share, (self._over, self._from)), (self._directions, places))
        moving = csr_array((np.ones(demands), (self._start, np.arange(demands))), (places, demands))
        crossed = cross @ moving
        while (moving := advance @ moving).nnz:
            crossed = crossed + cross @ moving
        loads: Floats = crossed @ self._traffic.rates.T
        return loads

    def longest(self, length: Floats) -> Floats:
        """The greatest total `length` on any path of each demand."""
        longest = np.zeros(self._places)
        while True:
            longer = longest.copy()
            np.maximum.at(longer, self._from, longest[self._to] + length[self._over])
            if np.array_equal(longer, longest):
                return longest[self._start]
            longest = longer
