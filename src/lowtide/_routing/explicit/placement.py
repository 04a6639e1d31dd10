"""Explicit paths as arrays, and the kernels that lay and lift them."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from lowtide._kernels.graph import Graph
from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import Policy

FIT_SLACK = 1 + 2e-10  # less than the evaluator allows, so that what fits here fits there


def usable_capacity(network: Network, policy: Policy) -> Floats:
    """What each direction draws on: its own capacity or, if shared, the smaller of its link's."""
    if policy.shared_capacity:
        return network.capacity.reshape(-1, 2).min(axis=1).repeat(2)
    return network.capacity.copy()


class PlacementInput(NamedTuple):
    """The demands, and the network on which to place them.

    `rates` is indexed `[demand, matrix]`. `limit` is the most load on each direction, or on both
    directions together if capacity is `shared`. `intact` is false after a failure.
    """

    graph: Graph
    sources: Ints
    destinations: Ints
    rates: Floats
    up: Bools
    capacity: Floats
    limit: Floats
    shared: bool
    intact: bool


class Placement(NamedTuple):
    """Demand `d` takes the directions `pool[start[d]:start[d] + hops[d]]`, or none if not placed.

    The pool is in use up to `end[0]`. It is only ever added to, so forks can share it. `loads` is
    indexed `[direction, matrix]`.
    """

    start: Ints
    hops: Ints
    pool: Ints
    end: Ints
    loads: Floats

    @classmethod
    def empty(cls, given: PlacementInput) -> Placement:
        demands, matrices = given.rates.shape
        start, hops = np.zeros((2, demands), dtype=np.int64)
        pool = np.empty(8 * demands + len(given.graph.first), dtype=np.int64)
        loads = np.zeros((len(given.up), matrices))
        return Placement(start, hops, pool, np.zeros(1, np.int64), loads)

    def fork(self) -> Placement:
        """A copy to change. It is valid until this placement, or an older one, is forked again."""
        start, hops, pool, end, loads = self
        return Placement(start.copy(), hops.copy(), pool, end.copy(), loads.copy())

    def steps(self) -> tuple[Ints, Ints]:
        """The demand and the direction of every hop, in the order of demands and then of hops."""
        demands = np.repeat(np.arange(len(self.hops)), self.hops)
        offset = self.start - (np.cumsum(self.hops) - self.hops)
        return demands, self.pool[np.arange(len(demands)) + offset[demands]]


class PathRule(Protocol):
    """A way of choosing paths, which must depend on nothing but its arguments."""

    @property
    def repairs(self) -> bool:
        """Whether it may start from paths already placed, and be asked to improve on them.

        If not, every change places all demands afresh, so what is awake settles the paths.
        """

    def place(self, given: PlacementInput, placed: Placement, demands: Ints) -> tuple[int, int]:
        """`set_path` these demands in turn, skipping any for which it finds no path.

        It stops early when the pool `is_full`, and is then called again for the rest. Returns
        how many demands it dealt with, and its work.
        """


@inlined
def is_full(given: PlacementInput, placed: Placement) -> bool:
    return len(placed.pool) - placed.end[0] < len(given.graph.first)


@inlined
def overflow(given: PlacementInput, placed: Placement, demand: int, direction: int) -> float:
    """How far a direction would be above its limit with this demand too; not above 0 if it fits."""
    most = 0.0
    for matrix in range(given.rates.shape[1]):
        load = placed.loads[direction, matrix] + given.rates[demand, matrix]
        most = max(most, load + placed.loads[direction ^ 1, matrix] if given.shared else load)
    return most - given.limit[direction]


@inlined
def add_load(given: PlacementInput, placed: Placement, demand: int, sign: float) -> None:
    """Add a demand's rates to the loads along its path, or take them off."""
    for step in range(placed.start[demand], placed.start[demand] + placed.hops[demand]):
        for matrix in range(given.rates.shape[1]):
            placed.loads[placed.pool[step], matrix] += sign * given.rates[demand, matrix]


@inlined
def set_path(given: PlacementInput, placed: Placement, demand: int, path: Ints, hops: int) -> None:
    """Put a demand that has no path on the directions `path[:hops]`."""
    placed.start[demand], placed.hops[demand] = placed.end[0], hops
    for step in range(hops):
        placed.pool[placed.end[0] + step] = path[step]
    placed.end[0] += hops
    add_load(given, placed, demand, 1.0)


@kernel
def add_loads(given: PlacementInput, placed: Placement, demands: Ints, sign: float) -> None:
    for demand in demands:
        add_load(given, placed, demand, sign)
