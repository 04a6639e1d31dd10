"""Loads after each of many failures in a large network, for one matrix.

`incremental` repairs one change at a time, and searches for each router's next hops. Here a
destination's next hops are listed once for all the failures. A failure only takes next hops away,
but from *orphans*, which lose them all. So every other router keeps its *rank* by distance, and a
bit for each rank serves as the queue in which they pass on a change of flow.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from lowtide._kernels.graph import Graph, Indices
from lowtide._kernels.heap import FAR, ROUTER_BITS, ROUTER_MASK, pop, push
from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Floats, Ints

_NONE, _ONE, _WORD_BITS, _IN_WORD = np.uint64(0), np.uint64(1), np.uint64(6), np.uint64(63)
_NO_DIRECTION = np.uint32(2**32 - 1)


class Hops(NamedTuple):
    """Towards one destination, with routers by rank, farthest first.

    Router `r` sends over `direction[first[r]:end[r]]`, to each `receiver`. The next hops that a
    failure has taken away lie from there to `first[r + 1]`. The directions over which it receives
    form a list: its `last_inbound`, and the `inbound_before` each.
    """

    rank: Indices
    first: Indices
    end: Indices
    direction: Indices
    receiver: Indices
    last_inbound: Indices
    inbound_before: Indices


class FailureSweep(NamedTuple):
    """One thread's working space. `extra` and `pending` are all zero between failures."""

    hops: Hops
    metric: Ints
    distance: Ints
    extra: Floats  # by rank: what a router has yet to pass on
    pending: NDArray[np.uint64]  # a bit for each rank that has some
    losers: Indices  # the ranks that have lost a next hop
    orphans: Indices
    lost: Indices  # directions
    heap: Ints
    detours: Indices  # the orphans' new next hops
    first_detour: Indices


def new_sweep(routers: int, directions: int) -> FailureSweep:
    def indices(size: int) -> Indices:
        return np.zeros(size + 1, dtype=np.uint32)

    sizes = routers, routers, routers, directions, directions, routers, directions
    return FailureSweep(
        hops=Hops(*map(indices, sizes)),
        metric=np.zeros(directions, dtype=np.int64),
        distance=np.zeros(routers, dtype=np.int64),
        extra=np.zeros(routers),
        pending=np.zeros(routers // 64 + 1, dtype=np.uint64),
        losers=indices(routers),
        orphans=indices(routers),
        lost=indices(2 * directions),
        heap=np.zeros(directions + routers + 1, dtype=np.int64),
        detours=indices(directions),
        first_detour=indices(routers),
    )


def by_rank(distances: Ints) -> Indices:
    """For each row, the routers from the farthest to the nearest."""
    keys = (FAR - distances) << ROUTER_BITS | np.arange(distances.shape[1])
    return (np.sort(keys, axis=1) & ROUTER_MASK).astype(np.uint32)


@inlined
def _list_hops(graph: Graph, distance: Ints, order: Indices, work: FailureSweep) -> None:
    """In plain loops over directions, as one for each router would mispredict its end."""
    hops, shortest, size = work.hops, work.detours, _NONE
    for rank in range(len(order)):
        hops.rank[order[rank]], hops.end[rank], hops.last_inbound[rank] = rank, 0, _NO_DIRECTION
    for slot in range(graph.first[-1]):
        direction = shortest[size] = graph.out[slot]
        through = distance[graph.neighbour[slot]] + work.metric[direction]
        size += np.uint64((through == distance[graph.tail[direction]]) & (through < FAR))
    for place in range(size):
        sender = hops.rank[graph.tail[shortest[place]]]
        hops.end[sender] = hops.end[sender] * graph.ecmp + 1
    for rank in range(len(order)):
        hops.first[rank + 1] = hops.first[rank] + hops.end[rank]
        hops.end[rank] = hops.first[rank]
    for place in range(size):
        direction = shortest[place]
        sender, receiver = hops.rank[graph.tail[direction]], hops.rank[graph.tail[direction ^ _ONE]]
        hop = hops.end[sender]
        if hop < hops.first[sender + _ONE]:
            hops.direction[hop], hops.receiver[hop], hops.end[sender] = direction, receiver, hop + 1
            hops.inbound_before[direction] = hops.last_inbound[receiver]
            hops.last_inbound[receiver] = direction


@inlined
def _add(work: FailureSweep, rank: Any, amount: float) -> int:
    """Give a router more to pass on. Returns 1 if it had none pending."""
    word, bit = rank >> _WORD_BITS, _ONE << (rank & _IN_WORD)
    before = work.pending[word]
    work.pending[word] = before | bit
    work.extra[rank] += amount
    return int((before & bit) == _NONE)


@inlined
def _send(work: FailureSweep, rank: Any, amount: float, loads: Floats) -> int:
    """Share an amount among a router's next hops. Returns how many more routers are pending."""
    hops, added = work.hops, 0
    first, end = hops.first[rank], hops.end[rank]
    if end == first + 1:
        loads[hops.direction[first]] += amount
        return _add(work, hops.receiver[first], amount)
    for hop in range(first, end):
        loads[hops.direction[hop]] += amount / (end - first)
        added += _add(work, hops.receiver[hop], amount / (end - first))
    return added


@inlined
def _find_orphans(
    graph: Graph, failed: Ints, flow: Floats, loads: Floats, work: FailureSweep
) -> tuple[int, int, int]:
    """Take away each next hop that has failed or leads to an orphan.

    A router that loses one takes back all that it sent. Counts losers, orphans and those pending.
    """
    hops, losers, orphans, pending, size, done = work.hops, 0, 0, 0, 0, 0
    for direction in failed:
        work.lost[size] = direction
        size += 1
    while done < size:
        direction, done = work.lost[done], done + 1
        router = graph.tail[direction]
        rank = hops.rank[router]
        hop, end = np.uint64(hops.first[rank]), hops.end[rank]
        while hop < end and hops.direction[hop] != direction:
            hop += _ONE
        if hop == end:
            continue
        if end == hops.first[rank + _ONE]:
            pending += _send(work, rank, -flow[router], loads) + _add(work, rank, flow[router])
            work.losers[losers] = rank
            losers += 1
        last = hops.end[rank] = end - _ONE
        hops.direction[hop], hops.direction[last] = hops.direction[last], direction
        hops.receiver[hop], hops.receiver[last] = hops.receiver[last], hops.receiver[hop]
        if last == hops.first[rank]:
            work.orphans[orphans], work.distance[router] = router, FAR
            orphans += 1
            inbound = hops.last_inbound[rank]
            while inbound != _NO_DIRECTION:
                work.lost[size], inbound = inbound, hops.inbound_before[inbound]
                size += 1
    return losers, orphans, pending


@inlined
def _slots(graph: Graph, router: Any) -> range:
    """Unsigned, as a range otherwise is not."""
    return range(np.uint64(graph.first[router]), np.uint64(graph.first[router + _ONE]))


@inlined
def _find_detours(graph: Graph, orphans: int, work: FailureSweep) -> int:
    """Dijkstra among the orphans. Lists the `detours` of those it reaches, and counts those."""
    distance, metric, size, reached, listed = work.distance, work.metric, 0, 0, _NONE
    for place in range(orphans):
        orphan, best = work.orphans[place], FAR
        for slot in _slots(graph, orphan):
            best = min(best, distance[graph.neighbour[slot]] + metric[graph.out[slot]])
        if best < FAR:
            distance[orphan] = best
            size = push(work.heap, size, best, orphan)
    while size and reached < orphans:
        here, nearest, size = pop(work.heap, size)
        router = np.uint64(nearest)
        if here > distance[router]:
            continue
        start = listed
        for slot in _slots(graph, router):
            direction, other = graph.out[slot], graph.neighbour[slot]
            work.detours[listed] = direction
            listed += np.uint64(distance[other] + metric[direction] == here)
            through = here + metric[direction ^ _ONE]
            if through < distance[other]:
                distance[other] = through
                size = push(work.heap, size, through, other)
        reached += 1
        listed = work.first_detour[reached] = listed if graph.ecmp else start + _ONE
    return reached


@inlined
def _take(work: FailureSweep, rank: Any) -> float:
    """What a pending router has to pass on, which it then no longer has."""
    amount, work.extra[rank] = work.extra[rank], 0.0
    work.pending[rank >> _WORD_BITS] ^= _ONE << (rank & _IN_WORD)
    return float(amount)


@inlined
def _pass_on(pending: int, conserved: bool, loads: Floats, work: FailureSweep) -> int:
    """Farthest first, until all that was moved has met again. Counts the routers handled."""
    word, handled = _NONE, 0
    while pending:
        while work.pending[word] == _NONE:
            word += _ONE
        rank = word << _WORD_BITS | trailing_zeros(work.pending[word])
        amount, pending, handled = _take(work, rank), pending - 1, handled + 1
        if pending or not conserved:
            pending += _send(work, rank, amount, loads)
    return handled


@inlined
def _fail(
    graph: Graph, failed: Ints, distance: Ints, flow: Floats, loads: Floats, work: FailureSweep
) -> int:
    hops = work.hops
    losers, orphans, pending = _find_orphans(graph, failed, flow, loads, work)
    reached = _find_detours(graph, orphans, work)
    for place in range(reached, 0, -1):
        first, end = work.first_detour[place - 1], work.first_detour[place]
        amount = _take(work, hops.rank[graph.tail[work.detours[first]]]) / (end - first)
        for detour in range(first, end):
            direction = work.detours[detour]
            loads[direction] += amount
            pending += _add(work, hops.rank[graph.tail[direction ^ _ONE]], amount)
    handled = _pass_on(pending - reached, reached == orphans, loads, work)
    for place in range(losers):
        hops.end[work.losers[place]] = hops.first[work.losers[place] + _ONE]
    for place in range(orphans):
        work.distance[work.orphans[place]] = distance[work.orphans[place]]
    return handled + 4 * orphans


@kernel
def sweep_failures(
    graph: Graph,
    metric: Ints,
    routes: tuple[Ints, Indices, Ints, Floats],
    failures: tuple[Ints, Ints],
    cases: Ints,
    loads: Floats,
    work: FailureSweep,
) -> int:
    """Adjust `loads[i]` to the failure of `directions[first[f]:first[f + 1]]`, `f = cases[i]`.

    `routes` has the rows to take, and for each row the routers by rank, their distances and their
    flows. Returns a count of the routers handled.
    """
    (rows, orders, distances, flows), (first, directions), handled = routes, failures, 0
    for direction in range(len(metric)):
        work.metric[direction] = metric[direction]
    for row in rows:
        distance = distances[row]
        _list_hops(graph, distance, orders[row], work)
        for router in range(len(distance)):
            work.distance[router] = distance[router]
        for place in range(len(cases)):
            failed, is_used = directions[first[cases[place]] : first[cases[place] + 1]], False
            for direction in failed:
                through = distance[graph.tail[np.uint64(direction ^ 1)]] + metric[direction]
                is_used |= through == distance[graph.tail[np.uint64(direction)]]
            if is_used:
                for direction in failed:
                    work.metric[direction] = FAR
                handled += _fail(graph, failed, distance, flows[row], loads[place], work)
                for direction in failed:
                    work.metric[direction] = metric[direction]
    return handled
