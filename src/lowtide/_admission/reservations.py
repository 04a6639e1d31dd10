"""What is reserved on each direction, and the paths that a request may choose from."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from lowtide._kernels.graph import Graph, Indices
from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import UNLIMITED, Policy
from lowtide._routing.explicit.k_shortest import packed
from lowtide._routing.explicit.placement import FIT_SLACK, usable_capacity


class Reservations(NamedTuple):
    """`holds` counts what keeps each direction awake, and `load` what draws on its capacity.

    If `paired`, a path holds both directions of its links awake. If `shared`, it loads both.
    The last five are scratch space: a chosen path is left in `path`.
    """

    graph: Graph
    capacity: Floats
    limit: Floats
    delay: Floats
    max_hops: int
    paired: bool
    shared: bool
    load: Floats
    holds: Ints
    path: Ints
    onward: Ints
    distance: Ints
    heap: Ints
    settled: Indices

    @classmethod
    def of(cls, network: Network, policy: Policy) -> Self:
        directions, routers = len(network.tail), len(network.routers)
        capacity = usable_capacity(network, policy)
        kept = [int(link.keep or link.id in policy.keep) for link in network.links]
        return cls(
            Graph.of(network),
            capacity,
            capacity * policy.max_util * FIT_SLACK,
            np.zeros(directions) if network.delay is None else network.delay.copy(),
            int(policy.max_hops or UNLIMITED),
            policy.sleep != "directions",
            policy.shared_capacity,
            np.zeros(directions),
            np.repeat(kept, 2),
            path=np.zeros(routers, dtype=np.int64),
            onward=np.zeros(routers, dtype=np.int64),
            distance=np.zeros(routers, dtype=np.int64),
            heap=np.zeros(directions + 2, dtype=np.int64),
            settled=np.zeros(routers, dtype=np.uint32),
        )

    @property
    def asleep(self) -> Bools:
        return self.holds == 0

    @property
    def utilization(self) -> Floats:
        return self.load / np.where(self.capacity > 0, self.capacity, np.inf)


class Choices(NamedTuple):
    """The paths of each pair of routers, as `packed`.

    `wanted` counts, for each direction, the paths of all requests that cross it.
    """

    first: Ints
    start: Ints
    directions: Ints
    wanted: Ints

    @classmethod
    def of(cls, pairs: Sequence[Sequence[Sequence[int]]], wanted: Ints) -> Self:
        return cls(*packed(pairs), wanted)


class LspRequest(NamedTuple):
    """One request. `pair` finds its choices, and `uniform` is a random number from 0 to 1."""

    source: int
    target: int
    pair: int
    rate: float
    max_delay: float
    uniform: float


@inlined
def fits(reserved: Reservations, direction: int, rate: float) -> bool:
    return reserved.load[direction] + rate <= reserved.limit[direction]


@kernel
def is_short(
    reserved: Reservations, lsp: LspRequest, directions: Ints, start: int, stop: int
) -> bool:
    delay = 0.0
    for step in range(start, stop):
        delay += reserved.delay[directions[step]]
    return stop - start <= reserved.max_hops and delay <= lsp.max_delay


@kernel
def reserve(reserved: Reservations, hops: int, rate: float, sign: int) -> None:
    """Reserve a rate along `reserved.path[:hops]`, or with a sign of -1 release it."""
    for step in range(hops):
        direction = reserved.path[step]
        reserved.holds[direction] += sign
        reserved.holds[direction ^ 1] += sign * reserved.paired
        # An emptied direction is set to nothing, so that rounding cannot build up.
        held = reserved.holds[direction] or (reserved.shared and reserved.holds[direction ^ 1])
        reserved.load[direction] = max(0.0, reserved.load[direction] + sign * rate) if held else 0.0
        if reserved.shared:
            reserved.load[direction ^ 1] = reserved.load[direction]
