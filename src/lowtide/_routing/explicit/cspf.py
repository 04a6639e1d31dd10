"""CSPF: the shortest path with room on its links and in its flow tables."""

from typing import NamedTuple

import numpy as np

from lowtide._kernels.dijkstra import dijkstra, trace
from lowtide._kernels.graph import Indices
from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.network import Network
from lowtide._model.plan import UNLIMITED
from lowtide._routing.explicit.flow_tables import (
    Counts,
    FlowTables,
    count_path,
    recount,
    rules_with,
)
from lowtide._routing.explicit.path_limits import PathLimits
from lowtide._routing.explicit.placement import (
    Placement,
    PlacementInput,
    add_load,
    is_full,
    overflow,
    set_path,
)

_NO_ROOM = 1 << 30  # the least cost of a direction that lacks room; longer than any sane path
_UNREACHED = 1 << 46
_TICKS = 1e7  # in a second, where delay is the length to minimise


_Costs = tuple[PlacementInput, Placement, Counts, Ints, int]


class Scratch(NamedTuple):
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
    settled: Indices
    path: Ints
    work: Ints
    limits: PathLimits
    counts: Counts


class Cspf:
    """Gives each demand the shortest path that fits, or else the one that overflows least."""

    repairs = True

    def __init__(
        self,
        network: Network,
        length: Ints,
        limits: PathLimits | None = None,
        tables: FlowTables | None = None,
    ) -> None:
        routers, directions = len(network.routers), len(network.tail)
        delay = np.zeros(directions) if network.delay is None else network.delay.copy()
        self._after_failure = Scratch(
            lengths=np.array([length, 1 + delay * _TICKS, np.ones(directions)], dtype=np.int64),
            delay=delay,
            onward=np.zeros((routers + 1, routers), dtype=np.int64),
            known=np.zeros(routers, dtype=bool),
            distance=np.zeros(routers, dtype=np.int64),
            heap=np.zeros(directions + 2, dtype=np.int64),
            settled=np.zeros(routers, dtype=np.uint32),
            path=np.zeros(routers, dtype=np.int64),
            work=np.zeros(1, dtype=np.int64),
            limits=limits or PathLimits.none(),
            counts=FlowTables(np.full(routers, UNLIMITED), directions, wildcard=False).counts,
        )
        self._intact = self._after_failure
        if tables:  # their sizes count only while nothing has failed
            self._intact = self._intact._replace(counts=tables.counts)

    def place(self, given: PlacementInput, placed: Placement, demands: Ints) -> tuple[int, int]:
        scratch = self._intact if given.intact else self._after_failure
        counts, scratch.known[:], scratch.work[0] = scratch.counts, False, 0
        if counts.limited:
            recount(given, placed, counts)
        done = _place(given, placed, demands, scratch)
        return done, int(scratch.work[0]) * (8 + given.rates.shape[1] + 8 * counts.limited) // 16


@kernel
def _penalty(
    given: PlacementInput, placed: Placement, counts: Counts, demand: int, direction: int
) -> int:
    """Zero if the demand fits on this direction and in the table before it."""
    penalty, over = 0, overflow(given, placed, demand, direction)
    if over > 0:
        penalty = _NO_ROOM + int(15 * _NO_ROOM * over / (over + given.capacity[direction]))
    router = given.graph.tail[direction]
    if counts.limited and counts.used[router] >= counts.size[router]:
        rules = rules_with(given.graph, counts, direction, given.destinations[demand], 1, False)
        if rules > max(counts.size[router], counts.used[router] * (counts.size[router] > 0)):
            penalty += 8 * _NO_ROOM
    return penalty


@inlined
def _plain_length(costs: tuple[Bools, Ints], direction: int, bound: int) -> int:
    up, length = costs
    return length[direction] if up[direction] else bound


@inlined
def _length_with_room(costs: _Costs, direction: int, bound: int) -> int:
    given, placed, counts, length, demand = costs
    if not given.up[direction] or length[direction] >= bound:
        return bound
    return length[direction] + _penalty(given, placed, counts, demand, direction)


@kernel
def _search(
    given: PlacementInput, placed: Placement, scratch: Scratch, demand: int, measure: int, row: int
) -> None:
    """Fill a row of `scratch.onward`. Only the last row takes capacity and tables into account."""
    graph, target, length = given.graph, given.destinations[demand], scratch.lengths[measure]
    distance, heap = scratch.distance, scratch.heap
    settled, onward = scratch.settled, scratch.onward[row]
    distance[:] = _UNREACHED
    onward[:] = -1
    if row == len(distance):
        costs, stop = (given, placed, scratch.counts, length, demand), (given.sources[demand], 0)
        count = dijkstra(
            graph, _length_with_room, costs, target, distance, heap, settled, onward, stop
        )
    else:
        plain = given.up, length
        count = dijkstra(graph, _plain_length, plain, target, distance, heap, settled, onward, None)
    for router in settled[:count]:
        scratch.work[0] += 2 + (graph.first[router + 1] - graph.first[router]) // 2


@inlined
def _copy(directions: Ints, start: int, hops: int, scratch: Scratch) -> int:
    for step in range(hops):
        scratch.path[step] = directions[start + step]
    return hops


@kernel
def _too_long(given: PlacementInput, scratch: Scratch, demand: int, hops: int) -> bool:
    limits = scratch.limits
    if not given.intact or not len(limits.delay_limits):
        return False
    delay = 0.0
    for step in range(hops):
        delay += scratch.delay[scratch.path[step]]
    return hops > limits.max_hops or delay > limits.delay_limits[demand]


@kernel
def _path_penalty(
    given: PlacementInput, placed: Placement, scratch: Scratch, demand: int, hops: int
) -> int:
    penalty = 0
    scratch.work[0] += 1 + hops
    for step in range(hops):
        if not given.up[scratch.path[step]]:
            return _UNREACHED
        penalty += _penalty(given, placed, scratch.counts, demand, scratch.path[step])
    return penalty


@inlined
def _best_candidate(given: PlacementInput, placed: Placement, scratch: Scratch, demand: int) -> int:
    limits, best, least = scratch.limits, -1, _UNREACHED
    for path in range(limits.first[demand], limits.first[demand + 1]):
        start = limits.start[path]
        hops = _copy(limits.directions, start, limits.start[path + 1] - start, scratch)
        penalty = _path_penalty(given, placed, scratch, demand, hops)
        if penalty < least and not _too_long(given, scratch, demand, hops):
            best, least = path, penalty
    if best < 0:
        return 0
    start = limits.start[best]
    return _copy(limits.directions, start, limits.start[best + 1] - start, scratch)


@inlined
def _best_path(given: PlacementInput, placed: Placement, scratch: Scratch, demand: int) -> int:
    """Try the plain shortest path, then with room: the shortest, the quickest, the fewest hops."""
    target = given.destinations[demand]
    if not scratch.known[target]:
        _search(given, placed, scratch, demand, 0, target)
        scratch.known[target] = True
    hops = trace(given.graph, scratch.onward[target], given.sources[demand], scratch.path)
    fits = not _path_penalty(given, placed, scratch, demand, hops)
    for measure in range(3):
        if (fits or measure > 0) and not _too_long(given, scratch, demand, hops):
            break
        _search(given, placed, scratch, demand, measure, len(scratch.known))
        hops = trace(given.graph, scratch.onward[-1], given.sources[demand], scratch.path)
    return hops


@kernel
def _place(given: PlacementInput, placed: Placement, demands: Ints, scratch: Scratch) -> int:
    limits, counts = scratch.limits, scratch.counts
    for done in range(len(demands)):
        demand = demands[done]
        if is_full(given, placed):
            return done
        add_load(given, placed, demand, -1.0)
        count_path(given, placed, counts, demand, -1)
        hops = _copy(placed.pool, placed.start[demand], placed.hops[demand], scratch)
        if not hops or _path_penalty(given, placed, scratch, demand, hops):
            if given.intact and len(limits.first):
                hops = _best_candidate(given, placed, scratch, demand)
            else:
                hops = _best_path(given, placed, scratch, demand)
        set_path(given, placed, demand, scratch.path, hops)
        count_path(given, placed, counts, demand, 1)
    return len(demands)
