"""The share of each pair's traffic on each direction, as a sparse matrix."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.traffic import Readings
from lowtide._routing.igp.area_kernels import AreaRoutes, Topology
from lowtide._routing.igp.areas import spf_for_all

_FIRST_ROOM = 8  # entries for each pair


class Shares(NamedTuple):
    """Row `r` has the `values[first[r]:first[r + 1]]`, in those `columns`."""

    first: Ints
    columns: Ints
    values: Floats


class _Entries(NamedTuple):
    """By pair, which is `target * routers + source`. `total` and `seen` are by direction."""

    start: Ints
    end: Ints
    direction: Ints
    share: Floats
    total: Floats
    seen: Ints


class PairShares:
    """For any adjacencies that are up. Only the pairs that are `wanted` count."""

    def __init__(self, network: Network, ecmp: bool) -> None:
        self.network, self.ecmp, self._spf = network, ecmp, spf_for_all(network, ecmp)
        self.wanted = self._spf.routes(network.bundling.is_hop, network.metric).arrives.ravel()
        self._entries, self._work = self._room(_FIRST_ROOM * len(self.wanted)), 0

    @property
    def work(self) -> int:
        return self._work + self._spf.work

    def _room(self, size: int) -> _Entries:
        start, end = np.zeros((2, len(self.wanted)), np.int64)
        directions = len(self.network.tail)
        seen = np.zeros(directions, np.int64)
        return _Entries(
            start, end, np.zeros(size, np.int64), np.zeros(size), np.zeros(directions), seen
        )

    def by_direction(self, up: Bools, metric: Ints) -> Shares:
        routes = self._spf.routes(up, metric)
        while (size := _follow(self._spf.topology, routes, self._entries)) < 0:
            self._entries = self._room(2 * len(self._entries.share))
        shares = Shares(np.zeros(len(up) + 2, np.int64), np.empty(size, np.int64), np.empty(size))
        _sort(self._entries, self.wanted, shares)
        self._work += 150 + size // 8
        return shares

    def matrix(self, up: Bools, metric: Ints) -> csr_array:
        """Indexed `[direction, pair]`."""
        first, columns, values = self.by_direction(up, metric)
        size = first[len(up)]
        return csr_array((values[:size], columns[:size], first[:-1]), (len(up), len(self.wanted)))


@inlined
def _add(entries: _Entries, count: int, direction: int, share: float) -> int:
    if entries.total[direction] == 0:
        entries.seen[count] = direction
        count += 1
    entries.total[direction] += share
    return count


@kernel
def _follow(topology: Topology, routes: AreaRoutes, entries: _Entries) -> int:
    """A router's shares are the mean of its next hops'. Returns their number, or -1 if too many."""
    routers, graph, size = len(topology.transit), topology.graph, 0
    for target in range(routers):
        base, hops = target * routers, routes.hops[target]
        for source in range(routers):
            entries.start[base + source] = entries.end[base + source] = 0
        for router in routes.order[target]:
            if router < 0:
                break
            count = fanout = 0
            for slot in range(
                graph.first[topology.nodes[router]], graph.first[topology.nodes[router + 1]]
            ):
                arc = graph.out[slot]
                if hops[arc]:
                    fanout += 1
                    for direction in topology.over[arc]:
                        if direction >= 0:
                            count = _add(entries, count, direction, 1.0)
                    onward = base + topology.router[graph.neighbour[slot]]
                    for entry in range(entries.start[onward], entries.end[onward]):
                        count = _add(entries, count, entries.direction[entry], entries.share[entry])
            if size + count > len(entries.share):
                return -1
            entries.start[base + router], entries.end[base + router] = size, size + count
            for place in range(count):
                direction = entries.seen[place]
                entries.direction[size] = direction
                entries.share[size] = entries.total[direction] / fanout
                entries.total[direction] = 0.0
                size += 1
    return size


@kernel
def _sort(entries: _Entries, wanted: Bools, shares: Shares) -> None:
    """A counting sort. `first` has a spare place, so that it can serve as the cursors too."""
    first = shares.first
    for pair in range(len(wanted)):
        for entry in range(entries.start[pair], entries.end[pair] if wanted[pair] else 0):
            first[entries.direction[entry] + 2] += 1
    for direction in range(2, len(first)):
        first[direction] += first[direction - 1]
    for pair in range(len(wanted)):
        for entry in range(entries.start[pair], entries.end[pair] if wanted[pair] else 0):
            place = first[entries.direction[entry] + 1]
            shares.columns[place], shares.values[place] = pair, entries.share[entry]
            first[entries.direction[entry] + 1] += 1


def seen_by_counters(shares: PairShares, readings: Readings) -> csr_array:
    """The share of each pair that each counter sees: `[counter, pair]`."""
    network, loads = readings.network, readings.loads
    shares = shares if shares.network is network else PairShares(network, shares.ecmp)
    seen = shares.matrix(network.bundling.hops(readings.awake), readings.metric)
    if loads.entering is None and loads.leaving is None:
        return seen
    size, pairs = len(network.routers), np.unique(seen.indices)
    entries = np.concatenate([pairs % size, size + pairs // size]), np.tile(pairs, 2)
    edges = csr_array((np.ones(2 * len(pairs)), entries), (2 * size, seen.shape[1]))
    return vstack([seen, edges], format="csr")
