"""IGP routing with areas or levels, broadcast segments, overload and limits on next hops."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from lowtide._kernels.graph import Graph
from lowtide._kernels.heap import FAR
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import BACKBONE, Network
from lowtide._model.plan import State
from lowtide._model.traffic import Traffic
from lowtide._routing.failures import Failures
from lowtide._routing.igp.area_kernels import AreaRoutes, Topology, new_scratch, route
from lowtide._routing.protocol import PathLengths


class Spf:
    """The routes towards some destinations, for any adjacencies that are up."""

    def __init__(self, network: Network, targets: Ints, demand: Floats, ecmp: bool) -> None:
        self._network, self._targets, self._demand = network, targets, demand
        self.topology, self._area = _topology(network, ecmp)
        over = self.topology.over
        self._first, self._last = (
            over[:, 0].copy(),
            np.where(over[:, 1] < 0, over[:, 0], over[:, 1]),
        )
        self._lengths: tuple[bytes, Ints] = b"", self._first
        self._delay = np.zeros(len(over))
        if network.delay is not None:
            self._delay = (network.delay[over] * (over >= 0)).sum(axis=1)
        self._scratch = new_scratch(self.topology, len(network.tail), demand.shape[2])
        self.work = 0

    def routes(
        self, up: Bools, metric: Ints, rows: Ints | None = None, other: AreaRoutes | None = None
    ) -> AreaRoutes:
        """For these `rows` of the destinations, or else all."""
        topology = self.topology
        chosen = slice(None) if rows is None else rows
        targets, demand = self._targets[chosen], self._demand[chosen]
        count, (routers, matrices) = len(targets), demand.shape[1:]
        lengths = np.where(self._usable(up), self._lengths_for(metric), FAR)
        found = AreaRoutes(
            np.zeros((count, len(topology.graph.tail)), bool),
            np.zeros((count, len(up)), bool),
            np.zeros((count, routers), bool),
            np.zeros((count, len(up), matrices)),
            np.zeros((count, routers, 2)),
            np.empty((count, routers), np.int64),
        )
        compared, joined = (other or found).hops, self._joined(up)
        route(
            topology, lengths, joined, targets, demand, self._delay, compared, found, self._scratch
        )
        self.work += 600 + count * len(topology.graph.tail) * (8 + matrices) // 16
        return found

    def _lengths_for(self, metric: Ints) -> Ints:
        if (key := metric.tobytes()) != self._lengths[0]:
            network, areas = self._network, range(len(self._network.domain.links))
            metrics = np.array([network.domain.metric_in(a, metric, network.metric) for a in areas])
            lengths = metrics[self._area, self._first]
            self._lengths = key, np.where(lengths < network.domain.unusable_metric, lengths, FAR)
        return self._lengths[1]

    def tables(self, routes: AreaRoutes) -> Bools:
        """Whether each direction is a next hop of its router: `[destination, direction]`."""
        tables = np.zeros((len(routes.hops), len(self._network.tail)), dtype=bool)
        rows, arcs = np.nonzero(routes.hops[:, : len(self._first)])
        tables[rows, self._first[arcs]] = tables[rows, self._last[arcs]] = True
        return tables & ~self._network.domain.is_segment[self._targets, None]

    def affected(self, routes: AreaRoutes, before: Bools, after: Bools) -> Ints:
        """The rows whose routes may change as adjacencies go down."""
        changes = routes.counts[:, before & ~after].any(axis=1)
        return np.flatnonzero(changes | (self._joined(before) != self._joined(after)).any())

    def _usable(self, up: Bools) -> Bools:
        return up[self._first] & up[self._last]

    def _joined(self, up: Bools) -> Bools:
        """The routers in the backbone. Under IS-IS, those that set the attached bit."""
        network, joined = self._network, np.zeros(len(self._network.routers), dtype=bool)
        if self.topology.has_areas:
            arcs = self._usable(up) & (self._area == BACKBONE)
            joined[network.tail[self._first[arcs]]] = True
        if network._strict:
            joined &= ~(np.isin(network.router_names, network._strict) & self.unsure(up))
        return joined

    def unsure(self, up: Bools) -> Bools:
        """The IS-IS border routers that have a level 2 adjacency, but reach no other area by it."""
        network, domain = self._network, self._network.domain
        arcs = self._usable(up) & (self._area == BACKBONE)
        joined = np.isin(np.arange(len(network.routers)), network.tail[self._first[arcs]])
        arcs &= network.metric[self._first] < domain.unusable_metric
        sender, receiver = network.tail[self._first[arcs]], network.head[self._last[arcs]]
        reaches, more = (
            np.zeros_like(joined),
            domain.isis_area[sender] != domain.isis_area[receiver],
        )
        while more.any():
            reaches[sender[more]] = True
            more = reaches[receiver] & domain.transit[receiver] & ~reaches[sender]
        return domain.is_border & joined & ~reaches


def _topology(network: Network, ecmp: bool) -> tuple[Topology, Ints]:
    """Also the area of each arc."""
    domain, tail = network.domain, network.tail
    arcs: list[tuple[Any, ...]] = []
    for area, within in enumerate(domain.links):
        hops = np.repeat(within, 2) & network.bundling.is_hop
        arcs += [(area, d, -1) for d in np.flatnonzero(hops & ~np.repeat(domain.is_port, 2))]
        for segment in np.flatnonzero(domain.is_segment):
            for one, other in combinations(np.flatnonzero(hops & (network.head == segment)), 2):
                if tail[one] != tail[other]:
                    arcs += [(area, one, other ^ 1), (area, other, one ^ 1)]
    areas, over = np.split(np.array(arcs, dtype=np.int64).reshape(-1, 3), [1], axis=1)
    present = domain.home.T.copy()
    present[tail[over[:, 0]], areas[:, 0]] = True
    router, area_of = np.nonzero(present)
    node = np.cumsum(present).reshape(present.shape) - 1
    last = np.column_stack([np.arange(len(router)), np.full(len(router), len(router))])
    tails = np.append(node[tail[over[:, 0]], areas[:, 0]], last)
    topology = Topology(
        Graph.of_directions(tails, len(router) + 1, ecmp),
        np.searchsorted(router, np.arange(len(network.routers) + 1)),
        np.append(router, 0),
        area_of == BACKBONE,
        domain.home[area_of, router],
        over.copy(),
        domain.transit,
        domain.advertises | (not domain.has_levels),
        domain.max_paths,
        domain.has_levels,
        len(domain.links) > 1,
    )
    return topology, areas[:, 0]


class AreaRouting:
    """Routes from scratch, and after a failure only the destinations that it touches.

    Where a router uses only some of its equal-cost next hops, each load is the highest that any
    choice gives. Traffic with no route loads the links up to the router that drops it.
    """

    shortfall = 0.0

    def __init__(
        self, network: Network, traffic: Traffic, *, ecmp: bool = True, state: State | None = None
    ) -> None:
        state, self._sources = state or State.today(network), traffic.sources
        targets, self._row = np.unique(traffic.destinations, return_inverse=True)
        demand = np.zeros((len(targets), len(network.routers), len(traffic)))
        demand[self._row, traffic.sources] = traffic.rates.T
        self._spf = Spf(network, targets.astype(np.int64), demand, ecmp)
        self._route(state.awake, state.metric)
        self.keep()

    @property
    def work(self) -> int:
        return self._spf.work

    def _route(self, awake: Bools, metric: Ints) -> None:
        self.awake, self.metric = awake.copy(), metric.copy()
        self._routes = self._spf.routes(awake, metric)
        self.loads: Floats = self._routes.loads.sum(axis=0)

    def update(self, awake: Bools, metric: Ints | None = None) -> None:
        metric = self.metric if metric is None else metric
        if (awake != self.awake).any() or (metric != self.metric).any():
            self._route(awake, metric)

    def keep(self) -> None:
        self._kept = self.awake, self.metric, self._routes, self.loads

    def undo(self) -> None:
        self.awake, self.metric, self._routes, self.loads = self._kept

    def failure_loads(self, failures: Failures, cases: Ints) -> Floats:
        loads = np.repeat(self.loads[None], len(cases), axis=0)
        for place, failed in enumerate(failures.masks(cases, len(self.awake))):
            if len(rows := self._spf.affected(self._routes, self.awake, self.awake & ~failed)):
                after = self._spf.routes(self.awake & ~failed, self.metric, rows).loads
                loads[place] += (after - self._routes.loads[rows]).sum(axis=0)
        return loads

    def assured_loads(self, today: Bools, planned: Bools) -> Floats:
        """Loads up to which `planned` is no worse than `today`, whichever next hops are chosen."""
        other = self._spf.routes(planned, self.metric)
        loads: Floats = self._spf.routes(today, self.metric, other=other).loads.sum(axis=0)
        return loads

    def added_at_most(self, failures: Failures) -> None:
        return None

    def path_lengths(self) -> PathLengths:
        return PathLengths(*self._routes.longest[self._row, self._sources].T)

    def record(self, state: State) -> State:
        return replace(state, metric=self.metric)


def spf_for_all(network: Network, ecmp: bool = True) -> Spf:
    """Towards every router, with no traffic."""
    routers = len(network.routers)
    return Spf(network, np.arange(routers), np.zeros((routers, routers, 0)), ecmp)
