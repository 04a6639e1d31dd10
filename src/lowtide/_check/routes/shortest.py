"""ECMP forwarding, worked out from scratch in the plainest way."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from lowtide._check.routes.choices import bounded_loads
from lowtide._check.routes.fib import all_hops
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.traffic import Traffic

_PARTS = "data", "row", "col"  # of a sparse matrix


class ShortestPaths:
    """Every router's next hops towards every destination, with some directions up.

    A *place* is a router seen on the way to one destination. Each *step* leads from one place
    to another over one direction, and takes an even share of the traffic there.
    """

    def __init__(
        self,
        network: Network,
        traffic: Traffic,
        up: Bools,
        metric: Ints,
        *,
        ecmp: bool = True,
        strict: Sequence[str] = (),
    ) -> None:
        routers = len(network.routers)
        wanted = np.bincount(traffic.destinations, minlength=routers) > 0
        destinations, row = np.flatnonzero(wanted), np.cumsum(wanted)[traffic.destinations] - 1
        self._network, self._hops = (
            network,
            all_hops(network, up, metric, destinations, ecmp=ecmp, strict=strict),
        )
        rows, senders, receivers, directions, onward, distance = self._hops

        self._traffic, self._directions, self._places = traffic, len(up), distance.size
        self._start = row * routers + traffic.sources
        self._from = rows * routers + senders
        self._to = rows * routers + receivers
        self._distance = distance
        self._share = 1.0 / np.bincount(self._from, minlength=self._places)[self._from]
        # A step across a broadcast segment loads two directions.
        self._steps = np.append(np.arange(len(rows)), np.flatnonzero(onward >= 0))
        self._over = np.append(directions, onward[onward >= 0])

    def assured_loads(self, planned: "ShortestPaths") -> Floats:
        """Loads up to which a plan is no worse than this routing."""
        return bounded_loads(self._network, self._traffic, self._hops, planned._hops)

    def loads(self) -> Floats:
        """Bit/s indexed `[direction, matrix]`. A bundle's load is all on its first member."""
        if self._network.domain.has_choices:
            return self.assured_loads(self)
        few = len(self._traffic) <= 1 + self._distance.shape[1] // 10
        return self._by_matrix() if few else self._by_demand()

    def _by_matrix(self) -> Floats:
        """For each matrix, let the routers pass on what they hold, farthest first."""
        share, routers = self._share, self._distance.shape[1]
        turn = np.empty(self._distance.shape, dtype=np.uint16)
        farthest_first = np.argsort(np.fmin(-self._distance, 0), axis=1)  # NaN sorts slowly
        np.put_along_axis(turn, farthest_first, np.arange(routers), axis=1)
        turns = turn.ravel()[self._from]
        order = np.argsort(turns, kind="stable")
        senders, receivers, shares = self._from[order], self._to[order], share[order]
        ends = np.cumsum(np.bincount(turns)).tolist()

        loads = np.zeros((self._directions, len(self._traffic)))
        for matrix, rates in enumerate(self._traffic.rates):
            held = np.zeros(self._places)
            held[self._start] = rates
            for start, end in pairwise([0, *ends]):
                np.add.at(held, receivers[start:end], held[senders[start:end]] * shares[start:end])
            sent = held[self._from] * share
            sent = sent[self._steps] if len(self._steps) > len(sent) else sent
            loads[:, matrix] = np.bincount(self._over, sent, self._directions)
        return loads

    def _by_demand(self) -> Floats:
        loads: Floats = self.shares() @ self._traffic.rates.T
        return loads

    def shares(self) -> csr_array:
        """Follow one unit of each demand hop by hop: `[direction, demand]`."""
        share, places, demands = self._share, self._places, len(self._start)
        advance = csr_array((share, (self._to, self._from)), (places, places))
        crossings = share[self._steps], (self._over, self._from[self._steps])
        cross = csr_array(crossings, (self._directions, places))
        moving = csr_array((np.ones(demands), (self._start, np.arange(demands))), (places, demands))
        visited = [moving.tocoo()]
        while (moving := advance @ moving).nnz:
            visited.append(moving.tocoo())
        amounts, *at = (np.concatenate([getattr(x, part) for x in visited]) for part in _PARTS)
        return cross @ csr_array((amounts, tuple(at)), (places, demands))

    def longest(self, length: Floats) -> Floats:
        """The greatest total `length` on any path of each demand."""
        longest = np.zeros(self._places)
        by_step = np.bincount(self._steps, length[self._over], len(self._from))
        while True:
            longer = longest.copy()
            np.maximum.at(longer, self._from, longest[self._to] + by_step)
            if np.array_equal(longer, longest):
                return longest[self._start]
            longest = longer
