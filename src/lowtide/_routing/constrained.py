"""Constrained shortest paths: the shortest with room on its links and in its flow tables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.policy import UNLIMITED
from lowtide._routing.compiled import inlined, kernel
from lowtide._routing.flow_tables import Counts, FlowTables, count_path, recount, rules_with
from lowtide._routing.heap import pop, push
from lowtide._routing.placement import Job, Placement, carry, is_full, lay, overflow

_NO_ROOM = 1 << 30  # the least cost of a direction that lacks room; longer than any sane path
_UNREACHED = 1 << 46
_TICKS = 1e7  # in a second, where delay is the length to minimise


class Bounds(NamedTuple):
    """What limits a demand's path while nothing has failed.

    If each demand must take one of its own candidates, the last three hold those, as `packed`.
    """

    most_delay: Floats
    most_hops: int
    first: Ints
    start: Ints
    ways: Ints

    @classmethod
    def none(cls) -> Bounds:
        empty = np.zeros(0, dtype=np.int64)
        return Bounds(np.zeros(0), UNLIMITED, empty, empty, empty)


class Space(NamedTuple):
    """`lengths` has three rows: the usual length of each direction, its delay, and ones.

    `onward[t, r]` is the next direction from `r` to `t` whatever the room, once `t` is `known`.
    Its last row is for one demand's own search.
    """

    lengths: Ints
    delay: Floats
    onward: Ints
    known: Bools
    distance: Ints
    heap: Ints
    path: Ints
    work: Ints


class ShortestWithRoom:
    """Gives each demand the shortest path that fits, or else the one that overflows least."""

    repairs = True

    def __init__(
        self,
        network: Network,
        length: Ints,
        bounds: Bounds | None = None,
        tables: FlowTables | None = None,
    ) -> None:
        routers, ways = len(network.routers), len(network.tail)
        delay = np.zeros(ways) if network.delay is None else network.delay.copy()
        self._bounds = bounds or Bounds.none()
        self._uncounted = FlowTables(np.full(routers, UNLIMITED), ways, wildcard=False).counts
        self._counts = tables.counts if tables else self._uncounted
        self._space = Space(
            lengths=np.array([length, 1 + delay * _TICKS, np.ones(ways)], dtype=np.int64),
            delay=delay,
            onward=np.zeros((routers + 1, routers), dtype=np.int64),
            known=np.zeros(routers, dtype=bool),
            distance=np.zeros(routers, dtype=np.int64),
            heap=np.zeros(ways + 2, dtype=np.int64),
            path=np.zeros(routers, dtype=np.int64),
            work=np.zeros(1, dtype=np.int64),
        )

    def place(self, job: Job, placed: Placement, demands: Ints) -> tuple[int, int]:
        counts, space = self._counts if job.intact else self._uncounted, self._space
        space.known[:], space.work[0] = False, 0
        if counts.limited:
            recount(job, placed, counts)
        done = _place(job, placed, demands, self._bounds, counts, space)
        return done, int(space.work[0]) * (8 + job.rates.shape[1] + 8 * counts.limited) // 16


@kernel
def _penalty(job: Job, placed: Placement, counts: Counts, demand: int, way: int) -> int:
    """Zero if the demand fits on this direction and in the table before it."""
    penalty, over = 0, overflow(job, placed, demand, way)
    if over > 0:
        penalty = _NO_ROOM + int(15 * _NO_ROOM * over / (over + job.capacity[way]))
    router = job.graph.tail[way]
    if counts.limited and counts.used[router] >= counts.size[router]:
        rules = rules_with(job.graph, counts, way, job.destinations[demand], 1, False)
        if rules > max(counts.size[router], counts.used[router] * (counts.size[router] > 0)):
            penalty += 8 * _NO_ROOM
    return penalty


@kernel
def _search(
    job: Job, placed: Placement, counts: Counts, space: Space, demand: int, measure: int, row: int
) -> None:
    """Dijkstra's method, back from the destination. Only the last row takes room into account."""
    graph, distance, target = job.graph, space.distance, job.destinations[demand]
    own = row == len(distance)
    distance[:] = _UNREACHED
    space.onward[row, :] = -1
    distance[target] = 0
    size = push(space.heap, 0, 0, target)
    while size:
        reached, router, size = pop(space.heap, size)
        if reached > distance[router]:
            continue
        if own and router == job.sources[demand]:
            return
        space.work[0] += 2 + (graph.first[router + 1] - graph.first[router]) // 2
        for slot in range(graph.first[router], graph.first[router + 1]):
            way = graph.out[slot] ^ 1
            before, further = graph.tail[way], reached + space.lengths[measure, way]
            if job.up[way] and further < distance[before]:
                if own:
                    further += _penalty(job, placed, counts, demand, way)
                if further < distance[before]:
                    distance[before], space.onward[row, before] = further, way
                    size = push(space.heap, size, further, before)


@inlined
def _trace(job: Job, space: Space, demand: int, row: int) -> int:
    """Copy the path that a search found into `space.path`, and return its hops."""
    hops, way = 0, space.onward[row, job.sources[demand]]
    while way >= 0:
        space.path[hops] = way
        hops, way = hops + 1, space.onward[row, job.graph.head[way]]
    return hops


@inlined
def _copy(ways: Ints, start: int, hops: int, space: Space) -> int:
    for step in range(hops):
        space.path[step] = ways[start + step]
    return hops


@kernel
def _too_long(job: Job, bounds: Bounds, space: Space, demand: int, hops: int) -> bool:
    if not job.intact or not len(bounds.most_delay):
        return False
    delay = 0.0
    for step in range(hops):
        delay += space.delay[space.path[step]]
    return hops > bounds.most_hops or delay > bounds.most_delay[demand]


@kernel
def _path_penalty(
    job: Job, placed: Placement, counts: Counts, space: Space, demand: int, hops: int
) -> int:
    penalty = 0
    space.work[0] += 1 + hops
    for step in range(hops):
        if not job.up[space.path[step]]:
            return _UNREACHED
        penalty += _penalty(job, placed, counts, demand, space.path[step])
    return penalty


@inlined
def _best_candidate(
    job: Job, placed: Placement, bounds: Bounds, counts: Counts, space: Space, demand: int
) -> int:
    best, least = -1, _UNREACHED
    for path in range(bounds.first[demand], bounds.first[demand + 1]):
        start = bounds.start[path]
        hops = _copy(bounds.ways, start, bounds.start[path + 1] - start, space)
        penalty = _path_penalty(job, placed, counts, space, demand, hops)
        if penalty < least and not _too_long(job, bounds, space, demand, hops):
            best, least = path, penalty
    if best < 0:
        return 0
    start = bounds.start[best]
    return _copy(bounds.ways, start, bounds.start[best + 1] - start, space)


@inlined
def _best_path(
    job: Job, placed: Placement, bounds: Bounds, counts: Counts, space: Space, demand: int
) -> int:
    """Try the plain shortest path, then with room: the shortest, the quickest, the fewest hops."""
    target = job.destinations[demand]
    if not space.known[target]:
        _search(job, placed, counts, space, demand, 0, target)
        space.known[target] = True
    hops = _trace(job, space, demand, target)
    fits = not _path_penalty(job, placed, counts, space, demand, hops)
    for measure in range(3):
        if (fits or measure > 0) and not _too_long(job, bounds, space, demand, hops):
            break
        _search(job, placed, counts, space, demand, measure, len(space.known))
        hops = _trace(job, space, demand, len(space.known))
    return hops


@kernel
def _place(
    job: Job, placed: Placement, demands: Ints, bounds: Bounds, counts: Counts, space: Space
) -> int:
    for done in range(len(demands)):
        demand = demands[done]
        if is_full(job, placed):
            return done
        carry(job, placed, demand, -1.0)
        count_path(job, placed, counts, demand, -1)
        hops = _copy(placed.pool, placed.start[demand], placed.hops[demand], space)
        if not hops or _path_penalty(job, placed, counts, space, demand, hops):
            if job.intact and len(bounds.first):
                hops = _best_candidate(job, placed, bounds, counts, space, demand)
            else:
                hops = _best_path(job, placed, bounds, counts, space, demand)
        lay(job, placed, demand, space.path, hops)
        count_path(job, placed, counts, demand, 1)
    return len(demands)
