"""Whether any spanning tree can carry the traffic within its links and flow tables.

On a tree each demand has only one path. A link's load then depends only on the routers behind it,
and a router's rules only on how the others divide among its links. So a dynamic program over sets
of routers settles all trees at once, however many there are. Sets are bits of an integer.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lowtide._evaluate.limits import SLACK
from lowtide._evaluate.problem import Problem
from lowtide._methods.search.parameters import STAGES
from lowtide._model.arrays import Bools
from lowtide._model.plan import UNLIMITED, table_sizes
from lowtide._routing.reachability import components
from lowtide._solve.bound import forest_bound
from lowtide._solve.run import Run

_Links = tuple[int, ...]


class Verdict(NamedTuple):
    """A `tree` that fits, limits on delay and hops aside, and watts that no plan goes below."""

    tree: Bools | None
    bound: float


class _TooLongError(Exception):
    pass


def find_spanning_tree(problem: Problem, run: Run) -> Verdict:
    """Gives neither a tree nor a better bound if the question does not arise, or is too hard."""
    network, policy, bound = problem.network, problem.policy, forest_bound(problem)
    if (
        len(network.routers) > STAGES.max_tree_routers
        or policy.protect != "none"
        or policy.sleep == "directions"
        or problem.router_may_sleep.any()
        or not problem.may_sleep.all()
        or components(network, problem.all_awake()).any()
    ):
        return Verdict(None, bound)
    try:
        links = _Trees(problem, run).below((1 << len(network.routers)) - 1, 0)
    except _TooLongError:
        return Verdict(None, bound)
    if links is None:
        return Verdict(None, bound + problem.meter.direction_watts.reshape(-1, 2).sum(axis=1).min())
    return Verdict(np.repeat(np.isin(np.arange(len(network.links)), links), 2), bound)


class _Trees:
    """Trees hang from router 0. A *branch* is the set of routers below one link."""

    def __init__(self, problem: Problem, run: Run) -> None:
        network, self._problem, self._run, self._steps = problem.network, problem, run, 0
        self._size = len(network.routers)
        self._everyone = (1 << self._size) - 1
        self._out: list[list[tuple[int, int]]] = [[] for _ in network.routers]
        for direction in np.argsort(problem.meter.direction_watts, kind="stable").tolist():
            self._out[network.tail[direction]].append((direction, int(network.head[direction])))
        self._near = [sum({1 << head for _, head in out}) for out in self._out]
        self._limit = (problem.policy.max_util * problem.capacity * SLACK**2).tolist()
        self._tables = [UNLIMITED] * self._size
        if problem.routing.flow_tables:
            self._tables = table_sizes(problem.policy, network, problem.traffic).tolist()
        self._active = problem.traffic.rates.any(axis=0)
        self._entering: dict[int, tuple[float, int]] = {}
        self._known: dict[tuple[int, int], _Links | None] = {}
        self._by_lowest = [
            np.array(list(self._branches(1 << low, (1 << low) - 1)) if low else [], dtype=np.int64)
            for low in range(self._size)
        ]

    def _step(self) -> None:
        self._steps += 1
        stopped = self._steps % 1024 == 0 and self._run.stop_reason
        if stopped or self._steps > STAGES.max_tree_steps:
            raise _TooLongError

    def _neighbours(self, routers: int) -> int:
        near = 0
        while routers:
            near |= self._near[(routers & -routers).bit_length() - 1]
            routers &= routers - 1
        return near

    def _branches(self, inside: int, outside: int) -> Iterator[int]:
        """The connected sets round `inside` that leave the rest, with `outside`, connected too."""
        self._step()
        rest = fresh = 1
        while fresh := self._neighbours(fresh) & ~inside & ~rest:
            rest |= fresh
        if outside & ~rest:
            return
        inside = self._everyone & ~rest  # what it cuts off from router 0 must join it
        yield inside
        undecided = self._neighbours(inside) & ~inside & ~outside
        while router := undecided & -undecided:
            yield from self._branches(inside | router, outside)
            undecided, outside = undecided & ~router, outside | router

    def _into(self, side: int) -> tuple[float, int]:
        """What draws on the one direction into a set, and its rules unless it is the default."""
        if side not in self._entering:
            traffic, policy = self._problem.traffic, self._problem.policy
            starts, ends = ((side >> end) & 1 for end in (traffic.sources, traffic.destinations))
            enters = (starts < ends) & self._active
            load = (traffic.rates @ (starts != ends if policy.shared_capacity else enters)).max()
            rules = traffic.destinations[enters].tolist()
            self._entering[side] = load, len(rules if policy.rule_match == "pair" else set(rules))
            self._steps += 2 + traffic.rates.size // 10_000
        return self._entering[side]

    def below(self, branch: int, top: int) -> _Links | None:
        """The links of a tree that fits, over a branch whose uppermost router is `top`."""
        if (branch, top) not in self._known:
            upward = self._into(self._everyone & ~branch)[1]
            self._known[branch, top] = self._divide(branch & ~(1 << top), top, upward, upward)
        return self._known[branch, top]

    def _divide(self, left: int, top: int, rules: int, most: int) -> _Links | None:
        """Hang these routers from `top`, whose other links need `rules`, and one of them `most`."""
        self._step()
        if rules - most + (rules > 0) > self._tables[top]:
            return None
        if not left:
            return ()
        options = self._by_lowest[(left & -left).bit_length() - 1]
        self._steps += len(options) // 2000
        for branch in options[(options & ~left == 0) & (options & self._near[top] != 0)].tolist():
            self._step()
            (down, needed), (up, _) = self._into(branch), self._into(self._everyone & ~branch)
            directions = [
                (d, head)
                for d, head in self._out[top]
                if branch >> head & 1 and down <= self._limit[d] and up <= self._limit[d ^ 1]
            ]
            if not directions:
                continue
            others = self._divide(left & ~branch, top, rules + needed, max(most, needed))
            for direction, head in () if others is None else directions:
                if (links := self.below(branch, head)) is not None:
                    return (direction // 2, *links, *(others or ()))
        return None
