"""Which sleep and wake steps leave the forwarding tables of all other routers as they are."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import Network
from lowtide._model.policy import Policy
from lowtide._routing.compiled import inlined, kernel
from lowtide._routing.heap import FAR, pop, push
from lowtide._routing.placement import Graph


class Distances(NamedTuple):
    """`live` is each direction's metric, or FAR if it sleeps, and `tried` the same after a step.

    `to[t, r]` is the distance from `r` to `t`; `spare` holds the rows that a step has `changed`.
    """

    metric: Ints
    live: Ints
    tried: Ints
    to: Ints
    spare: Ints
    changed: Bools
    heap: Ints
    work: Ints


class NextHops:
    """Every router's next hops, as parts sleep and wake one at a time.

    A *part* is `width` directions and goes by its first: one direction, or a whole link. A step
    is *quiet* if only the ends of its link change their tables. The reverse of a quiet step is
    quiet too.
    """

    def __init__(self, network: Network, *, width: int, split: bool = True) -> None:
        routers, ways = len(network.routers), len(network.tail)
        self._graph, self.width, self._split = Graph.of(network), width, split
        metric, live, tried = np.zeros((3, ways), dtype=np.int64)
        to, spare = np.zeros((2, routers, routers), dtype=np.int64)
        heap, work = np.zeros(ways + 2, dtype=np.int64), np.zeros(1, dtype=np.int64)
        changed = np.zeros(routers, dtype=bool)
        self._distances = Distances(metric, live, tried, to, spare, changed, heap, work)
        self.start(np.ones(ways, dtype=bool), network.metric)

    @classmethod
    def of(cls, network: Network, policy: Policy, *, split: bool) -> NextHops:
        return cls(network, width=1 if policy.sleep == "directions" else 2, split=split)

    @property
    def awake(self) -> Bools:
        return self._distances.live < FAR

    @property
    def work(self) -> int:
        return int(self._distances.work[0])

    def start(self, awake: Bools, metric: Ints) -> None:
        distances = self._distances
        distances.metric[:] = metric
        distances.live[:] = distances.tried[:] = np.where(awake, metric, FAR)
        _measure_all(self._graph, distances)

    def flip(self, parts: Iterable[int]) -> list[int]:
        """Sleep or wake each part once its step is quiet, and list those done, in their order.

        It prefers the order given, and passes over the rest again while that helps.
        """
        pending = np.fromiter(parts, dtype=np.int64)
        done = _flip_all(self._graph, self._distances, pending, self.width, self._split)
        return pending[:done].tolist()

    def reach(self, awake: Bools, hint: Iterable[int] = ()) -> list[int] | None:
        """Quiet steps to this set, one for each part that differs, or None if none are found.

        Wakes come first and sleeps next, in the order that the directions in `hint` would sleep.
        """
        differ = (awake != self.awake).reshape(-1, self.width).any(axis=1)
        hinted = (way // self.width for way in hint)
        ranked = dict.fromkeys([*hinted, *np.flatnonzero(differ).tolist()])
        parts = [index * self.width for index in ranked if differ[index]]
        wakes, sleeps = [p for p in parts[::-1] if awake[p]], [p for p in parts if not awake[p]]
        done = self.flip(wakes + sleeps)
        if len(done) == len(parts):
            return done
        self.flip(done[::-1])
        return None

    def can_reach(self, awake: Bools, hint: Iterable[int] = ()) -> bool:
        """Whether `reach` would find steps. It stays where it is."""
        steps = self.reach(awake, hint)
        self.flip(reversed(steps or ()))
        return steps is not None

    def directions(self, parts: Iterable[int]) -> tuple[int, ...]:
        return tuple(way for part in parts for way in range(part, part + self.width))

    def stub_floor(self) -> Ints:
        """For each direction, the least metric at which no other router sends anything over it.

        A shortest path that enters a direction from another router is also shortest from there
        to the direction's far end, so the distances to that end settle it. For a direction that
        others use now, the figure only shows that its metric is too low.
        """
        floor = np.ones(len(self._graph.tail), dtype=np.int64)
        _stub_floor(self._graph, self._distances, floor)
        return floor

    def stubs(self) -> Bools:
        """The directions that are stubs, or that would be if they alone woke."""
        return self._distances.metric >= self.stub_floor()

    def crossing(self, sources: Ints, destinations: Ints, directions: Bools) -> Bools:
        """Whether a shortest path of each demand takes any of these directions."""
        to, ways = self._distances.to, np.flatnonzero(directions)[:, None]
        before, after = (
            to[self._graph.tail[ways], sources],
            to[destinations, self._graph.head[ways]],
        )
        through = before + self._distances.live[ways] + after
        return ((through == to[destinations, sources]) & (through < FAR)).any(axis=0)

    def path(self, source: int, target: int) -> list[int]:
        """The directions of one shortest path, or none if there is no path."""
        graph, to, live = self._graph, self._distances.to[target], self._distances.live
        ways, onward = [], np.flatnonzero((to[graph.tail] == to[graph.head] + live) & (live < FAR))
        leaving = dict(zip(graph.tail[onward].tolist(), onward.tolist(), strict=True))
        while source in leaving:
            ways.append(leaving[source])
            source = int(graph.head[ways[-1]])
        return ways

    def detours(self) -> Ints:
        """The distance between the ends of each direction."""
        return self._distances.to[self._graph.head, self._graph.tail]


@kernel
def _measure(graph: Graph, live: Ints, target: int, distance: Ints, distances: Distances) -> None:
    """Dijkstra's method, back from one router."""
    heap = distances.heap
    distance[:] = FAR
    distance[target] = 0
    distances.work[0] += len(distance)
    size = push(heap, 0, 0, target)
    while size:
        here, router, size = pop(heap, size)
        if here == distance[router]:
            for way in graph.out[graph.first[router] : graph.first[router + 1]]:
                through = here + live[way ^ 1]
                if through < distance[graph.head[way]]:
                    distance[graph.head[way]] = through
                    size = push(heap, size, through, graph.head[way])


@kernel
def _measure_all(graph: Graph, distances: Distances) -> None:
    for target in range(len(distances.to)):
        _measure(graph, distances.live, target, distances.to[target], distances)


@kernel
def _stub_floor(graph: Graph, distances: Distances, floor: Ints) -> None:
    for way in range(len(floor)):
        router, to_far_end = graph.tail[way], distances.to[graph.head[way]]
        for back in graph.out[graph.first[router] : graph.first[router + 1]]:
            if distances.live[back ^ 1] < FAR:
                spare = to_far_end[graph.head[back]] - distances.live[back ^ 1]
                floor[way] = max(floor[way], spare + 1)


@inlined
def _is_next_hop(graph: Graph, live: Ints, distance: Ints, way: int) -> bool:
    here = distance[graph.tail[way]]
    return here < FAR and here == distance[graph.head[way]] + live[way]


@inlined
def _others_keep(graph: Graph, distances: Distances, target: int, part: int, split: bool) -> bool:
    """Whether all but the part's ends have the same next hops to the target after the step."""
    for router in range(len(distances.to)):
        if router == graph.tail[part] or router == graph.head[part]:
            continue
        for way in graph.out[graph.first[router] : graph.first[router + 1]]:
            before = _is_next_hop(graph, distances.live, distances.to[target], way)
            if before != _is_next_hop(graph, distances.tried, distances.spare[target], way):
                return False
            if before and not split:
                break
    return True


@kernel
def _flip(graph: Graph, distances: Distances, part: int, width: int, split: bool) -> bool:
    metric, live, tried, to, spare, changed = distances[:6]
    for way in range(part, part + width):
        tried[way] = FAR if live[way] < FAR else metric[way]
    quiet = True
    for offset in range(len(to)):
        target = (graph.head[part] + offset) % len(to)  # the far end is likeliest to object
        changed[target] = False
        for way in range(part, part + width):
            through = to[target, graph.head[way]] + metric[way]
            changed[target] |= through <= to[target, graph.tail[way]] and through < FAR
        if quiet and changed[target]:
            _measure(graph, tried, target, spare[target], distances)
            quiet = _others_keep(graph, distances, target, part, split)
    for way in range(part, part + width):
        live[way] = tried[way] = tried[way] if quiet else live[way]
    for target in range(len(to) if quiet else 0):
        for router in range(len(to) if changed[target] else 0):
            to[target, router] = spare[target, router]
    return quiet


@kernel
def _flip_all(graph: Graph, distances: Distances, parts: Ints, width: int, split: bool) -> int:
    """Move the parts that it flips to the front of `parts`, in order, and count them."""
    done, done_before = 0, -1
    while done > done_before:
        done_before = done
        for place in range(done, len(parts)):
            part = parts[place]
            if _flip(graph, distances, part, width, split):
                for back in range(place, done, -1):
                    parts[back] = parts[back - 1]
                parts[done] = part
                done += 1
    return done
