"""Routing and safety in the most obvious way, on NetworkX, to hold the real ones against."""

import itertools
from collections import defaultdict

import networkx as nx
import numpy as np


def graph_of(network, up, metric=None):
    metric = network.metric if metric is None else metric
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(network.routers)))
    for direction in np.flatnonzero(up):
        graph.add_edge(
            int(network.tail[direction]),
            int(network.head[direction]),
            int(direction),
            weight=int(metric[direction]),
        )
    return graph


def paths(network, traffic, up, metric=None, ecmp=True):
    """For each demand, every path as (share of the demand, directions)."""
    graph = graph_of(network, up, metric)
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))

    def onward(router, target):
        if router == target:
            return [(1.0, [])]
        hops = sorted(
            (direction, neighbour)
            for _, neighbour, direction, weight in graph.out_edges(router, keys=True, data="weight")
            if target in distance[neighbour]
            and distance[neighbour][target] + weight == distance[router][target]
        )[: None if ecmp else 1]
        return [
            (share / len(hops), [direction, *rest])
            for direction, neighbour in hops
            for share, rest in onward(neighbour, target)
        ]

    return [
        onward(int(s), int(t)) for s, t in zip(traffic.sources, traffic.destinations, strict=True)
    ]


def loads(network, traffic, up, metric=None, ecmp=True):
    total = np.zeros((len(up), len(traffic)))
    for demand, routes in enumerate(paths(network, traffic, up, metric, ecmp)):
        for share, directions in routes:
            total[directions] += share * traffic.rates[:, demand]
    return total


def longest(network, traffic, up, length, metric=None, ecmp=True):
    every = paths(network, traffic, up, metric, ecmp)
    return np.array(
        [max((length[directions].sum() for _, directions in routes), default=0) for routes in every]
    )


def is_safe(network, traffic, policy, awake, routers_awake, ecmp=True):
    """The rules of docs/concepts/safety.md, word for word."""
    directions = np.arange(len(awake))
    groups = defaultdict(set)
    for index, link in enumerate(network.links):
        for group in (index, *link.srlgs):
            groups[group].add(index)
    failures = [np.isin(directions // 2, list(members)) for members in groups.values()]
    if policy.protect == "node":
        failures += [(network.tail == r) | (network.head == r) for r in range(len(network.routers))]

    def drawn(up):
        load = loads(network, traffic, up, ecmp=ecmp)
        return load + load[directions ^ 1] if policy.shared_capacity else load

    capacity = network.capacity
    if policy.shared_capacity:
        capacity = np.minimum(capacity, capacity[directions ^ 1])
    for failed in [directions < 0, *(failures if policy.protect != "none" else [])]:
        today, planned = graph_of(network, ~failed), graph_of(network, awake & ~failed)
        for one, other in itertools.permutations(np.flatnonzero(routers_awake).tolist(), 2):
            if nx.has_path(today, one, other) and not nx.has_path(planned, one, other):
                return False
        if not failed.any() or policy.protect != "connectivity":
            share = policy.max_util_failure if failed.any() else policy.max_util
            limit = np.maximum(share * capacity[:, None], drawn(~failed))
            if (drawn(awake & ~failed) > limit * (1 + 1e-9)).any():
                return False

    delay = longest(network, traffic, awake, network.delay, ecmp=ecmp)
    delay_today = longest(network, traffic, directions >= 0, network.delay, ecmp=ecmp)
    hops = longest(network, traffic, awake, np.ones(len(awake)), ecmp=ecmp)
    return not (
        (policy.max_delay and (delay > policy.max_delay * (1 + 1e-9)).any())
        or (policy.max_stretch and (delay > delay_today * policy.max_stretch * (1 + 1e-9)).any())
        or (policy.max_hops and (hops > policy.max_hops).any())
    )
