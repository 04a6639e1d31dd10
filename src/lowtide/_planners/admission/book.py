"""What is reserved on each direction, and the paths that a request may choose from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.policy import UNLIMITED, Policy
from lowtide._routing.candidates import packed
from lowtide._routing.compiled import inlined, kernel
from lowtide._routing.placement import FIT_SLACK, Graph, usable_capacity


class Book(NamedTuple):
    """`holds` counts what keeps each direction awake, and `load` what draws on its capacity.

    If `paired`, a path holds both directions of its links awake. If `shared`, it loads both.
    The last four are scratch space: a chosen path is left in `path`.
    """

    graph: Graph
    capacity: Floats
    limit: Floats
    delay: Floats
    most_hops: int
    paired: bool
    shared: bool
    load: Floats
    holds: Ints
    path: Ints
    onward: Ints
    distance: Ints
    heap: Ints

    @classmethod
    def of(cls, network: Network, policy: Policy) -> Book:
        ways, routers = len(network.tail), len(network.routers)
        capacity = usable_capacity(network, policy)
        kept = [int(link.keep or link.id in policy.keep) for link in network.links]
        return Book(
            Graph.of(network),
            capacity,
            capacity * policy.max_util * FIT_SLACK,
            np.zeros(ways) if network.delay is None else network.delay.copy(),
            int(policy.max_hops or UNLIMITED),
            policy.sleep != "directions",
            policy.shared_capacity,
            np.zeros(ways),
            np.repeat(kept, 2),
            *(np.zeros(size, dtype=np.int64) for size in (routers, routers, routers, ways + 2)),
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
    ways: Ints
    wanted: Ints

    @classmethod
    def of(cls, pairs: Sequence[Sequence[Sequence[int]]], wanted: Ints) -> Choices:
        return Choices(*packed(pairs), wanted)


class Ask(NamedTuple):
    """One request. `pair` finds its choices, and `luck` is a random number from 0 to 1."""

    source: int
    target: int
    pair: int
    rate: float
    most_delay: float
    luck: float


@inlined
def fits(book: Book, way: int, rate: float) -> bool:
    return book.load[way] + rate <= book.limit[way]


@kernel
def is_short(book: Book, ask: Ask, ways: Ints, start: int, stop: int) -> bool:
    delay = 0.0
    for step in range(start, stop):
        delay += book.delay[ways[step]]
    return stop - start <= book.most_hops and delay <= ask.most_delay


@kernel
def reserve(book: Book, hops: int, rate: float, sign: int) -> None:
    """Reserve a rate along `book.path[:hops]`, or with a sign of -1 release it."""
    for step in range(hops):
        way = book.path[step]
        book.holds[way] += sign
        book.holds[way ^ 1] += sign * book.paired
        # An emptied direction is set to nothing, so that rounding cannot build up.
        empty = book.holds[way] == 0 and not (book.shared and book.holds[way ^ 1])
        book.load[way] = 0.0 if empty else max(0.0, book.load[way] + sign * rate)
        if book.shared:
            book.load[way ^ 1] = book.load[way]
