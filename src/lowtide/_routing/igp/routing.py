"""OSPF and IS-IS routing with ECMP, updated incrementally as links sleep, wake and fail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, product, starmap

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from lowtide._kernels.graph import Graph
from lowtide._kernels.heap import FAR
from lowtide._kernels.threads import cores, in_parallel
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import State
from lowtide._model.traffic import Traffic
from lowtide._routing.failures import Failures
from lowtide._routing.igp import ecmp as kernels
from lowtide._routing.igp import incremental, sweep
from lowtide._routing.protocol import PathLengths

_REPAIR_LIMIT = 48  # with more directions changed than this, routing from scratch is faster
_THREAD_WORTH = 15_000  # the least work that repays handing some to another thread
_SCRATCH_PARTS = 8
_REPAIR_PARTS = 2
# A sweep repays listing next hops, and compiling, with this many failures and routers, and up to
# this many matrices: it takes them one by one.
_SWEEP_FAILURES, _SWEEP_ROUTERS, _SWEEP_MATRICES = 24, 200, 2
_SWEEP_RUNS = 24  # of nearby destinations, dealt to the two halves so that both take as long


class IgpRouting:
    """Incremental shortest-path routing of many matrices at once.

    Each parallel link is a next hop of its own. Without `ecmp`, a router uses the first
    equal-cost link in the network's order.
    """

    shortfall = 0.0

    def __init__(
        self, network: Network, traffic: Traffic, *, ecmp: bool = True, state: State | None = None
    ) -> None:
        state = state or State.today(network)
        self._network, self._traffic = network, traffic
        self._whole, self._graph = Graph.of(network, ecmp=ecmp), Graph.of(network, ecmp=ecmp)
        receives = np.bincount(traffic.destinations, minlength=len(network.routers)) > 0
        destinations = np.flatnonzero(receives)
        self._row = (receives.cumsum() - 1)[traffic.destinations]
        shape = (len(destinations), len(network.routers))
        self._routes, self._kept_routes = (
            kernels.Routes(
                destinations,
                np.zeros(shape, dtype=np.int64),
                np.zeros(shape, dtype=np.int64),
                np.zeros((*shape, len(traffic))),
            )
            for _ in range(2)
        )
        self._demand = np.zeros((*shape, len(traffic)))
        self._demand[self._row, traffic.sources] = traffic.rates.T
        self._saved = np.zeros(len(destinations), dtype=bool)
        self._scratch = [_scratch(network, len(traffic)) for _ in range(cores())]
        self._step_cost = 1 + len(traffic) / 8
        self._ranked_for: Ints | None = None
        self.work = 0
        self.awake, self.metric = state.awake.copy(), state.metric.copy()
        self._live = np.where(self.awake, self.metric, FAR)
        self.loads: Floats = self._from_scratch()
        self.keep()

    def update(self, awake: Bools, metric: Ints | None = None) -> None:
        """Try other directions awake and, if given, other metrics."""
        self.awake = awake.copy()
        if metric is not None:
            self.metric = metric.copy()
        before, self._live = self._live, np.where(awake, self.metric, FAR)
        changed = (before != self._live).nonzero()[0]
        if len(changed) > _REPAIR_LIMIT:
            self.refresh()
        elif len(changed):
            kernels.list_live(self._whole, before, self._live, self._graph)
            change = incremental.MetricUpdate(before, self._live, changed)

            def repair(stride: tuple[int, int], loads: Floats, work: kernels.Scratch) -> int:
                routes, kept, saved = self._routes, self._kept_routes, self._saved
                return incremental.apply_change(
                    self._graph, change, routes, kept, saved, stride, loads, work
                )

            self.loads = self.loads + self._in_parts(repair, _REPAIR_PARTS)

    def refresh(self) -> None:
        """Route from scratch, which also drops the rounding that repairs gather."""
        for current, kept in zip(self._routes[1:], self._kept_routes[1:], strict=True):
            kept[~self._saved] = current[~self._saved]
        self._saved[:] = True
        self.loads = self._from_scratch()

    def keep(self) -> None:
        self._saved[:] = False
        self._kept = (self.awake, self.metric, self._live, self.loads)

    def undo(self) -> None:
        incremental.restore(self._kept_routes, self._routes, self._saved)
        self.awake, self.metric, self._live, self.loads = self._kept

    def failure_loads(self, failures: Failures, cases: Ints) -> Floats:
        graph = self._live_graph()
        is_large = len(cases) >= _SWEEP_FAILURES and len(self._network.routers) >= _SWEEP_ROUTERS
        if is_large and len(self._traffic) <= _SWEEP_MATRICES:
            return self._swept(graph, failures, cases)
        worth = len(cases) * self._routes.distance.size * self._step_cost > 8 * _THREAD_WORTH
        threads = min(len(self._scratch), len(cases)) if worth else 1
        loads = np.empty((len(cases), *self.loads.shape))

        def part(thread: int) -> int:
            loads[thread::threads] = self.loads
            work, failed = self._scratch[thread], (failures.first, failures.directions)
            return incremental.apply_failures(
                graph, self._live, self._routes, failed, cases, (thread, threads), loads, work
            )

        self._count(in_parallel(part, threads))
        return loads

    def added_at_most(self, failures: Failures) -> Floats:
        """In one flat area, only the traffic that crossed a failure moves."""
        return failures.traffic_hit(self.loads)

    def path_lengths(self) -> PathLengths:
        length = np.ones((len(self.awake), 2))
        length[:, 0] = 0 if self._network.delay is None else self._network.delay
        longest = np.zeros((*self._routes.distance.shape, 2))
        self.work += kernels.longest_paths(
            self._live_graph(), self._live, self._routes, length, longest, self._scratch[0]
        )
        return PathLengths(*longest[self._row, self._traffic.sources].T)

    def record(self, state: State) -> State:
        return replace(state, metric=self.metric)

    def _swept(self, graph: Graph, failures: Failures, cases: Ints) -> Floats:
        """Two halves of the destinations, whatever the cores, so that sums round alike anywhere."""
        distance, failed = self._routes.distance, (failures.first, failures.directions)
        if self._ranked_for is not self._live:
            self._ranked, self._ranked_for = sweep.by_rank(distance), self._live
        runs = np.array_split(self._nearby_rows, _SWEEP_RUNS)
        halves = np.concatenate(runs[::2]), np.concatenate(runs[1::2])
        added = np.zeros((2, len(self._traffic), len(cases), len(self.awake)))
        ends = np.linspace(0, len(cases), max(1, cores() // 2) + 1).astype(int)
        tasks = list(product(range(2), range(len(self._traffic)), starmap(slice, pairwise(ends))))

        def share(thread: int) -> int:
            handled, work = 0, sweep.new_sweep(distance.shape[1], len(self.awake))
            for half, matrix, some in tasks[thread :: cores()]:
                flow = np.ascontiguousarray(self._routes.flow[:, :, matrix])
                routes, loads = (halves[half], self._ranked, distance, flow), added[half, matrix]
                handled += sweep.sweep_failures(
                    graph, self._live, routes, failed, cases[some], loads[some], work
                )
            return handled

        self.work += (in_parallel(share, cores()) + distance.size * len(self._traffic)) // 3
        added[0] += added[1]
        added[0] += self.loads.T[:, None]
        return added[0].transpose(1, 2, 0)

    @cached_property
    def _nearby_rows(self) -> Ints:
        """Neighbours one after another, as their failures touch the same loads."""
        network, shape = self._network, (len(self._network.routers),) * 2
        tree = minimum_spanning_tree(
            csr_array((network.metric, (network.tail, network.head)), shape)
        )
        walk = depth_first_order(tree, 0, directed=False, return_predecessors=False)
        place = np.zeros(len(network.routers), dtype=np.int64)
        place[walk] = np.arange(len(walk))
        return np.argsort(place[self._routes.destination], kind="stable")

    def _live_graph(self) -> Graph:
        kernels.list_live(self._whole, self._live, self._live, self._graph)
        return self._graph

    def _count(self, routers_handled: int) -> None:
        self.work += int(routers_handled * self._step_cost)

    def _from_scratch(self) -> Floats:
        graph = self._live_graph()
        np.copyto(self._routes.flow, self._demand)

        def route(stride: tuple[int, int], loads: Floats, work: kernels.Scratch) -> int:
            return kernels.route(graph, self._live, self._routes, stride, loads, work)

        return self._in_parts(route, _SCRATCH_PARTS)

    def _in_parts(
        self, task: Callable[[tuple[int, int], Floats, kernels.Scratch], int], parts: int
    ) -> Floats:
        """The loads that a task adds over all destinations, on several threads if that pays.

        The parts do not depend on the cores, so neither does the rounding of their sum.
        """
        if self._routes.distance.size * self._step_cost < _THREAD_WORTH:
            parts = 1
        threads = min(parts, len(self._scratch))
        loads = np.zeros((parts, len(self.awake), len(self._traffic)))

        def share(thread: int) -> int:
            mine, work = range(thread, parts, threads), self._scratch[thread]
            return sum(task((part, parts), loads[part], work) for part in mine)

        self._count(in_parallel(share, threads))
        return loads[0] if parts == 1 else loads.sum(axis=0)


def _scratch(network: Network, matrices: int) -> kernels.Scratch:
    routers, directions = len(network.routers), len(network.tail)

    def zeros(size: int) -> Ints:
        return np.zeros(size, dtype=np.int64)

    return kernels.Scratch(
        heap=zeros(2 * directions + routers + 1),
        order=np.zeros(routers, dtype=np.uint32),
        touched=np.zeros(routers, dtype=np.uint32),
        hops=np.zeros(directions + 1, dtype=np.uint32),
        distance=zeros(routers),
        fanout=zeros(routers),
        lost=zeros(routers),
        mark=zeros(routers),
        extra=np.zeros((routers, matrices)),
        metric=zeros(directions),
    )
