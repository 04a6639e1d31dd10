"""What can happen to packets while some devices have made a step and others have not."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

from lowtide._check.result import Violation
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.change import Config, Pair
from lowtide._model.network import Network
from lowtide._model.paths import ANY


def distances(network: Network, up: Bools, metric: Ints) -> Floats:
    graph = np.full((len(network.routers),) * 2, np.inf)
    np.minimum.at(graph, (network.tail[up], network.head[up]), metric[up])
    return floyd_warshall(graph)


def _next_hops(network: Network, up: Bools, metric: Ints) -> Bools:
    """Whether each direction is on a shortest path, indexed `[direction, destination]`."""
    cost, distance = np.where(up, metric, np.inf), distances(network, up, metric)
    here = distance[network.tail]
    return (here == cost[:, None] + distance[network.head]) & np.isfinite(here)


def igp_faults(
    network: Network, before: Config, after: Config, steady: Bools
) -> Iterator[Violation]:
    """Loops and losses, whatever order the routers update in.

    A step may change the metric of one direction that is up. Each router then forwards by the old
    metrics or the new, so no loop can form if both sets of next hops together hold no cycle. Or it
    may switch links that lie on no shortest path between `steady` routers, which are those that
    are awake both before and after the whole change.
    """
    switched = before.up != after.up
    changed = np.flatnonzero((before.metric != after.metric) & before.up & after.up)
    if len(changed) + switched.any() > 1:
        yield Violation(rule="loop", message="the step makes several changes that could interact")
    elif switched.any():
        metric = np.where(before.up, before.metric, after.metric)
        used = _next_hops(network, before.up | after.up, metric)[:, steady].any(axis=1)
        for way in np.flatnonzero(used & switched & steady[network.tail]):
            link = network.links[way // 2].id
            message = f"link {link} is on a shortest path, at metric {metric[way]}, as it switches"
            yield Violation(rule="drain", message=message, link=link)
    elif len(changed):
        old, new = (_next_hops(network, side.up, side.metric) for side in (before, after))
        for target in np.flatnonzero((old != new).any(axis=0)):
            ways = np.flatnonzero(old[:, target] | new[:, target]).tolist()
            if cycle := _cycle(network, ways):
                name = network.router_names[target]
                message = f"packets for {name} could loop through {cycle}"
                yield Violation(rule="loop", message=message, target=name)


def _cycle(network: Network, ways: list[int]) -> str | None:
    order: TopologicalSorter[str] = TopologicalSorter()
    for way in ways:
        order.add(*(network.router_names[end[way]] for end in (network.head, network.tail)))
    try:
        order.prepare()
    except CycleError as error:
        return " -> ".join(error.args[1])
    return None


class TableWalk:
    """Follows a demand through switches, each of which may hold any of the configs' tables."""

    def __init__(self, network: Network, *configs: Config) -> None:
        self._network = network
        self._up = np.logical_and.reduce([config.up for config in configs])
        self._ranked: list[dict[tuple[int, int, int], tuple[int, int]]] = [
            {
                (router, rule.source, rule.destination): (rank, rule.link)
                for router, rules in config.tables.items()
                for rank, rule in reversed(list(enumerate(rules)))
            }
            for config in configs
        ]

    def follow(self, pair: Pair) -> tuple[list[int], str | None]:
        """Every direction that its packets could cross, and what could stop them."""
        network, (source, target) = self._network, pair
        ways, seen, waiting = list[int](), {source, target}, [source]
        forks = False
        while waiting:
            router = waiting.pop()
            keys = [(router, s, t) for s in (source, ANY) for t in (target, ANY)]
            links = {
                min((ranked[key] for key in keys if key in ranked), default=(0, -1))[1]
                for ranked in self._ranked
            }
            for link in links:
                way = 2 * link + int(network.tail[2 * link] != router)
                if link < 0 or network.tail[way] != router or not self._up[way]:
                    return ways, f"could be dropped at {network.router_names[router]}"
                ways.append(way)
                if (onward := int(network.head[way])) in seen:
                    forks |= onward != target
                else:
                    seen.add(onward)
                    waiting.append(onward)
        cycle = _cycle(network, ways) if forks else None
        return ways, cycle and f"could loop through {cycle}"
