"""Loads and delays after failures in a single area, found by rerouting only what crossed each."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from lowtide._check.bundles import adjacencies
from lowtide._check.routes.fib import distances
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import State
from lowtide._model.traffic import Traffic

MIN_ROUTERS = 45  # fewer are routed from scratch sooner than the loops compile
_PARTS = 2  # of the destinations, each on a thread; fixed, so that sums round alike anywhere
_MAX_LOADS = 8_000_000  # held at once by each


def can_reroute(network: Network) -> bool:
    return network.domain.is_flat and len(network.routers) >= MIN_ROUTERS


class Rerouting:
    """A failure is given as the directions that survive it. Sums round otherwise than elsewhere."""

    def __init__(self, network: Network, traffic: Traffic, state: State, ecmp: bool) -> None:
        self._network, self._traffic, self._state, self._ecmp = network, traffic, state, ecmp
        self._up = adjacencies(network, state.awake)

    @cached_property
    def _tables(self) -> tuple[Floats, Any, Ints]:
        """By destination: each router's distance, the routers from the nearest, and the demands."""
        traffic, size = self._traffic, len(self._network.routers)
        distance = distances(self._network, self._state.awake, self._state.metric)
        distance[np.isnan(distance)] = np.inf
        demands = np.full((size, size), -1)
        demands[traffic.destinations, traffic.sources] = np.arange(len(traffic.sources))
        return distance, np.argsort(distance, axis=1).astype(np.uint32), demands

    def loads(self, failures: Iterable[Bools]) -> Iterator[tuple[Floats, bool]]:
        """For each, the change in loads, `[direction, matrix]`, and whether all routes are left."""
        rates, pending = np.array(self._traffic.rates.T, order="C"), iter(failures)
        size = max(1, _MAX_LOADS // (len(self._up) * rates.shape[1]))
        while batch := [self._failed(surviving) for surviving in islice(pending, size)]:
            added, cuts_off = self._run(batch, rates, np.zeros(0), np.zeros(0, np.int64))
            yield from zip(added, (~cuts_off).tolist(), strict=True)

    def raise_delays(self, failures: Iterable[Bools], slowest: Floats, slowest_in: Ints) -> None:
        """Where a failure makes a demand slower than `slowest`, note that and its position."""
        none = np.zeros((len(slowest), 0))
        self._run([self._failed(surviving) for surviving in failures], none, slowest, slowest_in)

    def _failed(self, surviving: Bools) -> Ints:
        return np.flatnonzero(self._up & ~adjacencies(self._network, self._state.awake & surviving))

    def _run(
        self, failed: list[Ints], rates: Floats, slowest: Floats, slowest_in: Ints
    ) -> tuple[Floats, Bools]:
        from lowtide._check.routes.rerouting_kernels import Graph, reroute

        network, up, tables = self._network, self._up, self._tables
        either = np.flatnonzero(up | up[np.arange(len(up)) ^ 1])
        leaving = either[np.argsort(network.tail[either], kind="stable")]
        first = np.searchsorted(network.tail[leaving], np.arange(len(network.routers) + 1))
        indices = [each.astype(np.uint32) for each in (first, leaving, network.head)]
        graph = Graph(indices[0], indices[1], indices[2], self._ecmp)
        metric = np.where(up, self._state.metric, np.inf)
        failures = np.cumsum([0, *map(len, failed)]), np.concatenate(failed)
        delay = np.zeros(len(self._up)) + (self._network.delay if len(slowest) else 0)  # type: ignore[operator]
        added = np.zeros((_PARTS, len(failed), len(self._up), rates.shape[1]))
        cuts_off = np.zeros((_PARTS, len(failed)), dtype=bool)

        def run(part: int) -> None:
            distance, order, demands = (np.array_split(each, _PARTS)[part] for each in tables)
            given = graph, metric, delay, distance, order, demands, rates, failures
            reroute(*given, added[part], cuts_off[part], slowest, slowest_in)

        with ThreadPoolExecutor(_PARTS) as pool:
            list(pool.map(run, range(_PARTS)))
        return added.sum(axis=0), np.asarray(cuts_off.any(axis=0))
