"""Metric steps that cannot form a microloop.

The idea is that of Francois, Shand and Bonaventure, "Disruption-Free Topology Reconfiguration in
OSPF Networks": a step of one never loops, and most steps can be far longer.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import Config
from lowtide._routing.igp.forwarding import SpfForwarding


def next_metric(network: Network, config: Config, direction: int, goal: int) -> int:
    """The furthest metric towards the goal that one direction can take in one step.

    Takes one all-pairs shortest-path computation, and a binary search.
    """
    if not network.domain.is_flat:
        return _by_tables(network, config, direction, goal)
    tail, head = network.tail, network.head
    cost = np.where(network.bundling.hops(config.up), config.metric, np.inf)
    cost[direction] = np.inf
    around = _distances(network, cost)
    now = int(config.metric[direction])

    # A router reaches a destination through the direction while its metric is at most `tie`, and
    # around it while its metric is at least that. Neither way depends on the metric otherwise.
    through = around[:, [tail[direction]]] + around[[head[direction]], :]
    tie = np.subtract(around, through, out=np.zeros_like(around), where=np.isfinite(through))
    moved = ((min(now, goal) <= tie) & (tie <= max(now, goal))).any(axis=0)
    if not moved.any():
        return goal
    tie = tie[:, moved][tail]
    shortest = np.isfinite(around[tail]) & (around[tail] == cost[:, None] + around[head])
    leads_around, leads_through = shortest[:, moved], shortest[:, [tail[direction]]]
    leads_through[direction] = True

    def loops(metric: int) -> bool:
        either = leads_through & (tie >= min(now, metric))
        either |= leads_around & (tie <= max(now, metric))
        return _has_cycle(network, either)

    return _furthest(now, goal, loops)


def pairs_crossing(network: Network, config: Config, directions: list[int], goal: Ints) -> Bools:
    """Which pairs of routers cross each direction, now or if it alone fell to its goal."""
    cost = np.where(network.bundling.hops(config.up), config.metric, np.inf)
    distance, tail, head = _distances(network, cost), network.tail, network.head
    low = np.minimum(cost, goal)
    through = (distance[:, [tail[d]]] + low[d] + distance[head[d]] for d in directions)
    return np.array([((each <= distance) & np.isfinite(each)).ravel() for each in through])


def _distances(network: Network, cost: Floats) -> Floats:
    graph = np.full((len(network.routers),) * 2, np.inf)
    np.minimum.at(graph, (network.tail, network.head), cost)
    return np.asarray(dijkstra(graph))


def _by_tables(network: Network, config: Config, direction: int, goal: int) -> int:
    """With areas or segments, each metric that is tried needs the whole FIBs."""

    def tables(value: int) -> Bools:
        metric = np.where(network.bundling.hop == direction, value, config.metric)
        return present.at(replace(config, metric=metric).state(network)).tables().T

    now, present = int(config.metric[direction]), SpfForwarding(network, config.state(network))
    before = tables(now)
    return _furthest(now, goal, lambda metric: _has_cycle(network, before | tables(metric)))


def _furthest(now: int, goal: int, loops: Callable[[int], bool]) -> int:
    if not loops(goal):
        return goal
    metrics = range(now, goal, 1 if goal > now else -1)
    return metrics[max(0, bisect_left(metrics, True, key=loops) - 1)]


def _has_cycle(network: Network, hops: Bools) -> bool:
    """Whether next hops, indexed `[direction, destination]`, lead in a circle."""
    size = len(network.routers)
    directions, copies = np.nonzero(hops)  # a copy of the network for each destination
    nodes = size * hops.shape[1]
    edges = (copies * size + network.tail[directions], copies * size + network.head[directions])
    union = csr_array((np.ones(len(directions)), edges), (nodes, nodes))
    return bool(connected_components(union, connection="strong")[0] < nodes)
