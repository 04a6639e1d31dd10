"""Which sleep and wake steps leave the FIBs of all other routers as they are."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lowtide._kernels.graph import Graph, Indices
from lowtide._kernels.heap import FAR
from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Bools, Ints
from lowtide._model.network import Network
from lowtide._routing.igp.ecmp import shortest_paths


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
    order: Indices
    work: Ints


class NextHops:
    """Every router's next hops, as units sleep and wake one at a time.

    A *unit* is `unit_size` directions and goes by its first: one direction, or a whole link. A step
    is *disruption-free* if only the ends of its link change their tables. The reverse of such a
    step is one too.
    """

    def __init__(self, network: Network, *, unit_size: int, ecmp: bool = True) -> None:
        routers, directions = len(network.routers), len(network.tail)
        self._network, self._graph = network, Graph.of(network, ecmp=ecmp)
        self.unit_size = unit_size
        metric, live, tried = np.zeros((3, directions), dtype=np.int64)
        to, spare = np.zeros((2, routers, routers), dtype=np.int64)
        heap, work = np.zeros(directions + 2, dtype=np.int64), np.zeros(1, dtype=np.int64)
        changed, order = np.zeros(routers, dtype=bool), np.zeros(routers, dtype=np.uint32)
        self._distances = Distances(metric, live, tried, to, spare, changed, heap, order, work)
        self.start(np.ones(directions, dtype=bool), network.metric)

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

    def flip(self, units: Iterable[int]) -> list[int]:
        """Sleep or wake each unit once that disrupts nothing, and list those done, in their order.

        It prefers the order given, and tries the rest again while that helps.
        """
        pending = np.fromiter(units, dtype=np.int64)
        done = _flip_all(self._graph, self._distances, pending, self.unit_size)
        return pending[:done].tolist()

    def reach(self, awake: Bools, hint: Iterable[int] = ()) -> list[int] | None:
        """Disruption-free steps to this set, one for each unit that differs, or else None.

        Wakes come first and sleeps next, in the order that the directions in `hint` would sleep.
        """
        differ = (awake != self.awake).reshape(-1, self.unit_size).any(axis=1)
        hinted = (direction // self.unit_size for direction in hint)
        ranked = dict.fromkeys([*hinted, *np.flatnonzero(differ).tolist()])
        units = [index * self.unit_size for index in ranked if differ[index]]
        wakes, sleeps = [p for p in units[::-1] if awake[p]], [p for p in units if not awake[p]]
        done = self.flip(wakes + sleeps)
        if len(done) == len(units):
            return done
        self.flip(done[::-1])
        return None

    def can_reach(self, awake: Bools, hint: Iterable[int] = ()) -> bool:
        """Whether `reach` would find steps. It stays where it is."""
        steps = self.reach(awake, hint)
        self.flip(reversed(steps or ()))
        return steps is not None

    def directions(self, units: Iterable[int]) -> tuple[int, ...]:
        return tuple(d for unit in units for d in range(unit, unit + self.unit_size))

    def stub_floor(self) -> Ints:
        """For each direction, the least metric at which no other router sends anything over it.

        A shortest path that enters a direction from another router is also shortest from there
        to the direction's far end, so the distances to that end settle it. For a direction that
        others use now, the figure only shows that its metric is too low.
        """
        floor = np.ones(len(self._network.tail), dtype=np.int64)
        _stub_floor(self._graph, self._distances, floor)
        return floor

    def stubs(self) -> Bools:
        """The directions that are stubs, or that would be if they alone woke."""
        return self._distances.metric >= self.stub_floor()

    def crossing(self, sources: Ints, destinations: Ints, among: Bools) -> Bools:
        """Whether a shortest path of each demand takes any direction in `among`."""
        to, directions = self._distances.to, np.flatnonzero(among)[:, None]
        before = to[self._network.tail[directions], sources]
        after = to[destinations, self._network.head[directions]]
        through = before + self._distances.live[directions] + after
        return ((through == to[destinations, sources]) & (through < FAR)).any(axis=0)

    def path(self, source: int, target: int) -> list[int]:
        """The directions of one shortest path, or none if there is no path."""
        graph, to, live = self._network, self._distances.to[target], self._distances.live
        directions = []
        onward = np.flatnonzero((to[graph.tail] == to[graph.head] + live) & (live < FAR))
        leaving = dict(zip(graph.tail[onward].tolist(), onward.tolist(), strict=True))
        while source in leaving:
            directions.append(leaving[source])
            source = int(graph.head[directions[-1]])
        return directions

    def detours(self) -> Ints:
        """The distance between the ends of each direction."""
        return self._distances.to[self._network.head, self._network.tail]


@inlined
def _measure(graph: Graph, live: Ints, target: int, distance: Ints, distances: Distances) -> None:
    distances.work[0] += len(distance)
    shortest_paths(graph, live, target, distance, distances.heap, distances.order)


@kernel
def _measure_all(graph: Graph, distances: Distances) -> None:
    for target in range(len(distances.to)):
        _measure(graph, distances.live, target, distances.to[target], distances)


@kernel
def _stub_floor(graph: Graph, distances: Distances, floor: Ints) -> None:
    for direction in range(len(floor)):
        router, to_far_end = graph.tail[direction], distances.to[graph.tail[direction ^ 1]]
        for back in graph.out[graph.first[router] : graph.first[router + 1]]:
            if distances.live[back ^ 1] < FAR:
                spare = to_far_end[graph.tail[back ^ 1]] - distances.live[back ^ 1]
                floor[direction] = max(floor[direction], spare + 1)


@inlined
def _is_next_hop(graph: Graph, live: Ints, distance: Ints, direction: int) -> bool:
    here = distance[graph.tail[direction]]
    return here < FAR and here == distance[graph.tail[direction ^ 1]] + live[direction]


@inlined
def _others_keep(graph: Graph, distances: Distances, target: int, unit: int) -> bool:
    """Whether all but the unit's ends have the same next hops to the target after the step."""
    for router in range(len(distances.to)):
        if router == graph.tail[unit] or router == graph.tail[unit ^ 1]:
            continue
        for direction in graph.out[graph.first[router] : graph.first[router + 1]]:
            before = _is_next_hop(graph, distances.live, distances.to[target], direction)
            if before != _is_next_hop(graph, distances.tried, distances.spare[target], direction):
                return False
            if before and not graph.ecmp:
                break
    return True


@kernel
def _flip(graph: Graph, distances: Distances, unit: int, unit_size: int) -> bool:
    metric, live, tried, to, spare, changed = distances[:6]
    for direction in range(unit, unit + unit_size):
        tried[direction] = FAR if live[direction] < FAR else metric[direction]
    local = True
    for offset in range(len(to)):
        target = (graph.tail[unit ^ 1] + offset) % len(to)  # the far end is likeliest to object
        changed[target] = False
        for direction in range(unit, unit + unit_size):
            through = to[target, graph.tail[direction ^ 1]] + metric[direction]
            changed[target] |= through <= to[target, graph.tail[direction]] and through < FAR
        if local and changed[target]:
            _measure(graph, tried, target, spare[target], distances)
            local = _others_keep(graph, distances, target, unit)
    for direction in range(unit, unit + unit_size):
        live[direction] = tried[direction] = tried[direction] if local else live[direction]
    for target in range(len(to) if local else 0):
        for router in range(len(to) if changed[target] else 0):
            to[target, router] = spare[target, router]
    return local


@kernel
def _flip_all(graph: Graph, distances: Distances, units: Ints, unit_size: int) -> int:
    """Move the units that it flips to the front of `units`, in order, and count them."""
    done, done_before = 0, -1
    while done > done_before:
        done_before = done
        for place in range(done, len(units)):
            unit = units[place]
            if _flip(graph, distances, unit, unit_size):
                for back in range(place, done, -1):
                    units[back] = units[back - 1]
                units[done] = unit
                done += 1
    return done
