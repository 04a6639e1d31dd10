"""DAMOTE's choice of paths, with the objective in equation 4 of Sabahi Aziz et al.

Over the utilisations u of the awake directions, that is the sum of (u - mean)^2 + alpha u^2.
"""

from typing import NamedTuple

import numpy as np

from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import State
from lowtide._routing.explicit.cspf import Cspf
from lowtide._routing.explicit.path_limits import PathLimits
from lowtide._routing.explicit.placement import (
    Placement,
    PlacementInput,
    is_full,
    overflow,
    set_path,
)
from lowtide._routing.explicit.routing import ExplicitRouting
from lowtide._routing.protocol import RoutingInput

DEFAULT_ALPHA = 2.0


def start(given: RoutingInput, state: State | None) -> ExplicitRouting:
    _, network, traffic, policy, options = given
    rule = Damote(network, options.alpha, PathLimits.of(network, traffic, policy))
    return ExplicitRouting(network, traffic, policy, rule, state)


class Labels(NamedTuple):
    """The best path so far to each router, and the scratch space for finding it.

    A path ends with step `last[router]`; a step goes over `direction[step]`, after `before[step]`.
    `overflows` is its overflow, `cost` what it adds to the objective, and `added` what it adds to
    the sum of utilisations. `used` is each direction's utilisation in its busiest matrix.
    """

    last: Ints
    overflows: Floats
    cost: Floats
    added: Floats
    fresh: Bools
    direction: Ints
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

    def __init__(self, network: Network, alpha: float | None, limits: PathLimits) -> None:
        routers, directions = len(network.routers), len(network.tail)
        self._alpha, self._limits = float(DEFAULT_ALPHA if alpha is None else alpha), limits
        self._constrained = Cspf(network, network.metric, limits)
        self._labels = Labels(
            last=np.zeros(routers, dtype=np.int64),
            overflows=np.zeros(routers),
            cost=np.zeros(routers),
            added=np.zeros(routers),
            fresh=np.zeros(routers, dtype=bool),
            direction=np.empty(routers * directions, dtype=np.int64),
            before=np.empty(routers * directions, dtype=np.int64),
            path=np.zeros(routers, dtype=np.int64),
            used=np.zeros(directions),
            per_bit=1 / np.where(network.capacity > 0, network.capacity, np.inf),
            delay=np.zeros(directions) if network.delay is None else network.delay.copy(),
            work=np.zeros(1, dtype=np.int64),
        )

    def place(self, given: PlacementInput, placed: Placement, demands: Ints) -> tuple[int, int]:
        labels, done, work = self._labels, 0, 0
        labels.work[0] = 0
        while True:
            done += _place(given, placed, demands[done:], self._alpha, self._limits, labels)
            if done == len(demands) or len(placed.pool) - placed.end[0] < len(given.graph.first):
                return done, work + int(labels.work[0]) * (8 + given.rates.shape[1]) // 24
            work += self._constrained.place(given, placed, demands[done : done + 1])[1]
            done += 1


@inlined
def extension_cost(used: float, share: float, total: float, directions: int, alpha: float) -> float:
    """What the objective gains when a direction's utilisation goes from `used` up by `share`.

    `total` is the sum of all utilisations, with the path so far. The gain can be negative.
    """
    return (1 + alpha) * (2 * used + share) * share - (2 * total + share) * share / directions


@inlined
def _visits(given: PlacementInput, labels: Labels, step: int, router: int) -> bool:
    while step >= 0:
        if given.graph.tail[labels.direction[step]] == router:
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
    given: PlacementInput,
    placed: Placement,
    demand: int,
    total: float,
    directions: int,
    alpha: float,
    labels: Labels,
) -> None:
    """Bellman-Kalaba rounds, since a step's cost depends on the path before it, and may be < 0."""
    graph, source, rate = given.graph, given.sources[demand], _busiest(given.rates, demand)
    last, overflows, cost, added, fresh = labels[:5]
    for router in range(len(last)):
        last[router], overflows[router], fresh[router] = -1, np.inf, router == source
    overflows[source] = cost[source] = added[source] = 0.0
    steps = 0
    for _ in range(len(last)):
        steps_before = steps
        for router in range(len(last)):
            if not fresh[router] or router == given.destinations[demand]:
                continue
            fresh[router] = False
            labels.work[0] += 1 + graph.first[router + 1] - graph.first[router]
            for slot in range(graph.first[router], graph.first[router + 1]):
                direction = graph.out[slot]
                if not given.up[direction]:
                    continue
                onward, share = graph.neighbour[slot], rate * labels.per_bit[direction]
                over = overflows[router] + max(overflow(given, placed, demand, direction), 0.0)
                further = cost[router] + extension_cost(
                    labels.used[direction], share, total + added[router], directions, alpha
                )
                better = further < cost[onward] if over == overflows[onward] else False
                if (better or over < overflows[onward]) and not _visits(
                    given, labels, last[router], onward
                ):
                    labels.direction[steps], labels.before[steps] = direction, last[router]
                    last[onward], overflows[onward], cost[onward] = steps, over, further
                    added[onward], fresh[onward] = added[router] + share, True
                    steps += 1
        if steps == steps_before:
            break


@kernel
def _place(
    given: PlacementInput,
    placed: Placement,
    demands: Ints,
    alpha: float,
    limits: PathLimits,
    labels: Labels,
) -> int:
    """Place demands until the pool is full or a path is too long, and count them."""
    total, directions = 0.0, 0
    for direction in range(len(given.up)):
        labels.used[direction] = _busiest(placed.loads, direction) * labels.per_bit[direction]
        total += labels.used[direction]
        directions += given.up[direction]
    for done in range(len(demands)):
        demand = demands[done]
        if is_full(given, placed):
            return done
        _search(given, placed, demand, total, directions, alpha, labels)
        hops, delay, step = 0, 0.0, labels.last[given.destinations[demand]]
        while step >= 0:  # from the end of `path` backwards
            hops += 1
            labels.path[-hops] = labels.direction[step]
            delay += labels.delay[labels.direction[step]]
            step = labels.before[step]
        limited = given.intact and len(limits.delay_limits) > 0
        if limited and (hops > limits.max_hops or delay > limits.delay_limits[demand]):
            return done
        path = labels.path[len(labels.path) - hops :]
        set_path(given, placed, demand, path, hops)
        for direction in path:
            used = _busiest(placed.loads, direction) * labels.per_bit[direction]
            total += used - labels.used[direction]
            labels.used[direction] = used
    return len(demands)
