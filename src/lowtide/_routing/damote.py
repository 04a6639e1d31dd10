"""DAMOTE's choice of paths, with the objective in equation 4 of Sabahi Aziz et al.

Over the utilisations u of the awake directions, that is the sum of (u - mean)^2 + alpha u^2.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._routing.compiled import inlined, kernel
from lowtide._routing.constrained import Bounds, ShortestWithRoom
from lowtide._routing.placement import Job, Placement, is_full, lay, overflow

DEFAULT_ALPHA = 2.0


class Labels(NamedTuple):
    """The best path so far to each router, and the scratch space for finding it.

    A path ends with step `last[router]`; a step goes over `way[step]`, after `before[step]`.
    `crowding` is its overflow, `cost` what it adds to the objective, and `added` what it adds to
    the sum of utilisations. `used` is each direction's utilisation in its busiest matrix.
    """

    last: Ints
    crowding: Floats
    cost: Floats
    added: Floats
    fresh: Bools
    way: Ints
    before: Ints
    path: Ints
    used: Floats
    per_bit: Floats
    delay: Floats
    work: Ints


class Damote:
    """Gives each demand the loop-free path with room that adds least to the objective.

    Where none has room it takes the one that overflows least, so that the overload shows. Where
    that path breaks a limit on delay or hops, the demand takes a constrained shortest path.
    """

    repairs = False

    def __init__(self, network: Network, alpha: float | None, bounds: Bounds) -> None:
        routers, ways = len(network.routers), len(network.tail)
        self._alpha, self._bounds = float(DEFAULT_ALPHA if alpha is None else alpha), bounds
        self._constrained = ShortestWithRoom(network, network.metric, bounds)
        self._labels = Labels(
            last=np.zeros(routers, dtype=np.int64),
            crowding=np.zeros(routers),
            cost=np.zeros(routers),
            added=np.zeros(routers),
            fresh=np.zeros(routers, dtype=bool),
            way=np.empty(routers * ways, dtype=np.int64),
            before=np.empty(routers * ways, dtype=np.int64),
            path=np.zeros(routers, dtype=np.int64),
            used=np.zeros(ways),
            per_bit=1 / np.where(network.capacity > 0, network.capacity, np.inf),
            delay=np.zeros(ways) if network.delay is None else network.delay.copy(),
            work=np.zeros(1, dtype=np.int64),
        )

    def place(self, job: Job, placed: Placement, demands: Ints) -> tuple[int, int]:
        labels, done, work = self._labels, 0, 0
        labels.work[0] = 0
        while True:
            done += _place(job, placed, demands[done:], self._alpha, self._bounds, labels)
            if done == len(demands) or len(placed.pool) - placed.end[0] < len(job.graph.first):
                return done, work + int(labels.work[0]) * (8 + job.rates.shape[1]) // 24
            work += self._constrained.place(job, placed, demands[done : done + 1])[1]
            done += 1


@inlined
def extension_cost(used: float, share: float, total: float, ways: int, alpha: float) -> float:
    """What the objective gains when a direction's utilisation goes from `used` up by `share`.

    `total` is the sum of all utilisations, with the path so far. The gain can be negative.
    """
    return (1 + alpha) * (2 * used + share) * share - (2 * total + share) * share / ways


@inlined
def _visits(job: Job, labels: Labels, step: int, router: int) -> bool:
    while step >= 0:
        if job.graph.tail[labels.way[step]] == router:
            return True
        step = labels.before[step]
    return False


@inlined
def _busiest(values: Floats, row: int) -> float:
    most = 0.0
    for matrix in range(values.shape[1]):
        most = max(most, values[row, matrix])
    return most


@inlined
def _search(
    job: Job, placed: Placement, demand: int, total: float, ways: int, alpha: float, labels: Labels
) -> None:
    """Bellman-Kalaba rounds, since a step's cost depends on the path before it, and may be < 0."""
    graph, source, rate = job.graph, job.sources[demand], _busiest(job.rates, demand)
    last, crowding, cost, added, fresh = labels[:5]
    for router in range(len(last)):
        last[router], crowding[router], fresh[router] = -1, np.inf, router == source
    crowding[source] = cost[source] = added[source] = 0.0
    steps = 0
    for _ in range(len(last)):
        steps_before = steps
        for router in range(len(last)):
            if not fresh[router] or router == job.destinations[demand]:
                continue
            fresh[router] = False
            labels.work[0] += 1 + graph.first[router + 1] - graph.first[router]
            for slot in range(graph.first[router], graph.first[router + 1]):
                way = graph.out[slot]
                if not job.up[way]:
                    continue
                onward, share = graph.head[way], rate * labels.per_bit[way]
                over = crowding[router] + max(overflow(job, placed, demand, way), 0.0)
                further = cost[router] + extension_cost(
                    labels.used[way], share, total + added[router], ways, alpha
                )
                better = further < cost[onward] if over == crowding[onward] else False
                if (better or over < crowding[onward]) and not _visits(
                    job, labels, last[router], onward
                ):
                    labels.way[steps], labels.before[steps] = way, last[router]
                    last[onward], crowding[onward], cost[onward] = steps, over, further
                    added[onward], fresh[onward] = added[router] + share, True
                    steps += 1
        if steps == steps_before:
            break


@kernel
def _place(
    job: Job, placed: Placement, demands: Ints, alpha: float, bounds: Bounds, labels: Labels
) -> int:
    """Place demands until the pool is full or a path is too long, and count them."""
    total, ways = 0.0, 0
    for way in range(len(job.up)):
        labels.used[way] = _busiest(placed.loads, way) * labels.per_bit[way]
        total += labels.used[way]
        ways += job.up[way]
    for done in range(len(demands)):
        demand = demands[done]
        if is_full(job, placed):
            return done
        _search(job, placed, demand, total, ways, alpha, labels)
        hops, delay, step = 0, 0.0, labels.last[job.destinations[demand]]
        while step >= 0:  # from the end of `path` backwards
            hops += 1
            labels.path[-hops] = labels.way[step]
            delay += labels.delay[labels.way[step]]
            step = labels.before[step]
        limited = job.intact and len(bounds.most_delay) > 0
        if limited and (hops > bounds.most_hops or delay > bounds.most_delay[demand]):
            return done
        path = labels.path[len(labels.path) - hops :]
        lay(job, placed, demand, path, hops)
        for way in path:
            used = _busiest(placed.loads, way) * labels.per_bit[way]
            total += used - labels.used[way]
            labels.used[way] = used
    return len(demands)
