"""Shortest-path forwarding, worked out from scratch in the plainest way."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic

_FEW_MATRICES = 8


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
        destinations, row = np.unique(traffic.destinations, return_inverse=True)

        by_cost = np.argsort(cost, kind="stable")  # of parallel links, SciPy gets the cheapest
        cheapest = by_cost[np.unique((head * routers + tail)[by_cost], return_index=True)[1]]
        backwards = csr_array(
            (cost[cheapest].astype(float), (head[cheapest], tail[cheapest])), (routers, routers)
        )
        distance = dijkstra(backwards, indices=destinations)
        here = distance[:, tail]
        rows, used = np.nonzero((here == distance[:, head] + cost) & np.isfinite(here))
        if not split:
            first = np.unique(rows * routers + tail[used], return_index=True)[1]
            rows, used = rows[first], used[first]

        self._traffic, self._directions, self._places = traffic, len(up), distance.size
        self._start = row * routers + traffic.sources
        self._from, self._to = rows * routers + tail[used], rows * routers + head[used]
        self._over = ways[used]

    def loads(self) -> Floats:
        """Bit/s indexed `[direction, matrix]`. A demand with no path adds nothing."""
        places, demands = self._places, len(self._start)
        share = 1.0 / np.bincount(self._from, minlength=places)[self._from]
        advance = csr_array((share, (self._to, self._from)), (places, places))
        cross = csr_array((share, (self._over, self._from)), (self._directions, places))
        enter = csr_array((np.ones(demands), (self._start, np.arange(demands))), (places, demands))

        # With many matrices it is cheaper to follow one unit of each demand, and multiply last.
        few = len(self._traffic) <= _FEW_MATRICES
        passed = moving = enter @ self._traffic.rates.T if few else enter
        while (moving := advance @ moving).sum() > 0:
            passed = passed + moving
        loads: Floats = cross @ passed if few else (self._traffic.rates @ (cross @ passed).T).T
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
