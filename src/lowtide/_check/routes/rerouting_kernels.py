"""The loops of `Rerouting`, compiled. They share nothing with those that route for a planner.

Each takes one destination at a time. A router is *hit* if any of its shortest paths crosses the
failure. All others keep their paths: those are still shortest, and no other has become shorter.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from lowtide._model.arrays import Bools, Floats, Ints

Indices = NDArray[np.uint32]  # unsigned, which spares Numba the test for negative indices
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(function, nogil=True, error_model="numpy", cache=True))
    except RuntimeError:  # nowhere to write the cache
        return cast(_Function, numba.njit(function, nogil=True, error_model="numpy"))


def _inlined(function: _Function) -> _Function:
    """For a function that allocates nothing, and so needs no reference counts."""
    return cast(_Function, numba.extending.register_jitable(_nrt=False, forceinline=True)(function))


class Graph(NamedTuple):
    """Router `r` is left by `leaving[first[r]:first[r + 1]]`, and entered by their reverses."""

    first: Indices
    leaving: Indices
    head: Indices
    ecmp: bool


class Tree(NamedTuple):
    """Each direction's metric, infinite if it is down, and each router's distance."""

    metric: Floats
    distance: Floats


class Queue(NamedTuple):
    """A binary heap, from place 1 on. With `heapq`, rerouting takes nearly twice as long."""

    key: Floats
    router: Indices
    size: Ints  # one number


@_inlined
def _push(queue: Queue, key: float, router: int) -> None:
    place = queue.size[0] = queue.size[0] + 1
    while place > 1 and queue.key[place >> 1] > key:
        queue.key[place], queue.router[place] = queue.key[place >> 1], queue.router[place >> 1]
        place >>= 1
    queue.key[place], queue.router[place] = key, router


@_inlined
def _pop(queue: Queue) -> tuple[float, int]:
    """The least key and its router. The last entry sinks from the top to its place."""
    least, last, place = (queue.key[1], queue.router[1]), queue.size[0], 1
    while 2 * place < last:
        child = 2 * place + (queue.key[2 * place + 1] < queue.key[2 * place])
        if queue.key[child] >= queue.key[last]:
            break
        queue.key[place], queue.router[place], place = queue.key[child], queue.router[child], child
    queue.key[place], queue.router[place] = queue.key[last], queue.router[last]
    queue.size[0] = last - 1
    return least


@_inlined
def _is_shortest(graph: Graph, tree: Tree, direction: int) -> bool:
    through = tree.metric[direction] + tree.distance[graph.head[direction]]
    return bool(through == tree.distance[graph.head[direction ^ 1]] and through < np.inf)


@_inlined
def _next_hops(graph: Graph, tree: Tree, router: int, hops: Indices) -> int:
    """List a router's next hops in `hops`, and count them."""
    count = 0
    for slot in range(graph.first[router], graph.first[router + 1]):
        if _is_shortest(graph, tree, graph.leaving[slot]) and (graph.ecmp or not count):
            hops[count] = graph.leaving[slot]
            count += 1
    return count


@_inlined
def _send(
    graph: Graph, hops: Indices, count: int, sent: Floats, sign: float, held: Floats, loads: Floats
) -> None:
    """Share what a router sends among its next hops, in each matrix."""
    for hop in range(count):
        direction, receiver = hops[hop], graph.head[hops[hop]]
        for matrix in range(len(sent)):
            share = sign * sent[matrix] / count
            held[receiver, matrix] += share
            loads[direction, matrix] += share


@_inlined
def _longest(graph: Graph, hops: Indices, count: int, delay: Floats, longest: Floats) -> float:
    most = 0.0
    for hop in range(count):
        most = max(most, delay[hops[hop]] + longest[graph.head[hops[hop]]])
    return most


@_inlined
def _find_hit(graph: Graph, old: Tree, failed: Ints, is_hit: Bools, hit: Indices) -> int:
    """List and mark the routers that are hit, and count them."""
    count = done = 0
    for direction in failed:
        sender = graph.head[direction ^ 1]
        if _is_shortest(graph, old, direction) and not is_hit[sender]:
            is_hit[sender], hit[count], count = True, sender, count + 1
    while done < count:
        for slot in range(graph.first[hit[done]], graph.first[hit[done] + 1]):
            sender = graph.head[graph.leaving[slot]]
            if not is_hit[sender] and _is_shortest(graph, old, graph.leaving[slot] ^ 1):
                is_hit[sender], hit[count], count = True, sender, count + 1
        done += 1
    return count


@_compiled
def reroute(
    graph: Graph,
    metric: Floats,
    delay: Floats,
    distances: Floats,
    nearest_first: Indices,
    demands: Ints,
    rates: Floats,
    failures: tuple[Ints, Ints],
    added: Floats,
    cuts_off: Bools,
    slowest: Floats,
    slowest_in: Ints,
) -> None:
    """Failure `f` takes down `directions[first[f]:first[f + 1]]`, of `first, directions`.

    `distances`, `nearest_first` and the numbers of the `demands` are indexed
    `[destination, router]`, and `rates` `[demand, matrix]`. It adds to
    `added[failure, direction, matrix]`, marks each failure that `cuts_off` a route, and raises each
    demand's `slowest` delay, noting the failure in `slowest_in`.
    """
    (first, directions), size, matrices = failures, len(graph.first) - 1, rates.shape[1]
    held, moved = np.zeros((size, matrices)), np.zeros((size, matrices))
    unused, longest, longer = np.zeros(added.shape[1:]), np.zeros(size), np.zeros(size)
    is_hit, is_queued = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    hit, settled = np.zeros(size, np.uint32), np.zeros(size, np.uint32)
    hops, room = np.zeros(len(metric), np.uint32), 1 + size + len(metric)
    queue = Queue(np.zeros(room), np.zeros(room, np.uint32), np.zeros(1, np.int64))
    new = Tree(metric.copy(), np.zeros(size))
    for row in range(len(distances)):
        old, demand = Tree(metric, distances[row]), demands[row]
        for router in nearest_first[row]:
            count = _next_hops(graph, old, router, hops)
            longer[router] = longest[router] = _longest(graph, hops, count, delay, longest)
            new.distance[router] = old.distance[router]
            for matrix in range(matrices):
                held[router, matrix] = rates[demand[router], matrix] if demand[router] >= 0 else 0
        for router in nearest_first[row, ::-1]:
            _send(graph, hops, _next_hops(graph, old, router, hops), held[router], 1, held, unused)

        for failure in range(len(first) - 1):
            failed, loads = directions[first[failure] : first[failure + 1]], added[failure]
            hit_count = _find_hit(graph, old, failed, is_hit, hit)
            if hit_count == 0:
                continue
            for direction in failed:
                new.metric[direction] = np.inf

            # Dijkstra among the routers that are hit, starting from their other neighbours.
            for router in hit[:hit_count]:
                best = np.inf
                for slot in range(graph.first[router], graph.first[router + 1]):
                    receiver = graph.head[graph.leaving[slot]]
                    if not is_hit[receiver]:
                        best = min(best, new.metric[graph.leaving[slot]] + old.distance[receiver])
                new.distance[router] = best
                if best < np.inf:
                    _push(queue, best, router)
            reached = 0
            while queue.size[0]:
                distance, router = _pop(queue)
                if distance > new.distance[router]:
                    continue
                settled[reached], reached = router, reached + 1
                for slot in range(graph.first[router], graph.first[router + 1]):
                    sender = graph.head[graph.leaving[slot]]
                    through = distance + new.metric[graph.leaving[slot] ^ 1]
                    if through < new.distance[sender]:
                        new.distance[sender] = through
                        _push(queue, through, sender)
            cuts_off[failure] |= reached < hit_count

            for router in settled[: reached if len(slowest) else 0]:
                count = _next_hops(graph, new, router, hops)
                longer[router] = _longest(graph, hops, count, delay, longer)
                if demand[router] >= 0 and longer[router] > slowest[demand[router]]:
                    slowest[demand[router]], slowest_in[demand[router]] = longer[router], failure

            # They take back all that they sent, and send all that they then hold. The others pass
            # on the difference. Either way the farthest goes first.
            for place in range(hit_count + reached if matrices else 0):
                is_old = place < hit_count
                router = hit[place] if is_old else settled[hit_count + reached - 1 - place]
                if is_old:
                    count = _next_hops(graph, old, router, hops)
                    _send(graph, hops, count, held[router], -1, moved, loads)
                else:
                    count = _next_hops(graph, new, router, hops)
                    for matrix in range(matrices):
                        moved[router, matrix] += held[router, matrix]
                    _send(graph, hops, count, moved[router], 1, moved, loads)
                for hop in range(count):
                    receiver = graph.head[hops[hop]]
                    if not (is_hit[receiver] or is_queued[receiver]):
                        is_queued[receiver] = True
                        _push(queue, -old.distance[receiver], receiver)
            while queue.size[0]:
                router = _pop(queue)[1]
                # Where all that was moved has met again, the difference is zero.
                has_met = queue.size[0] == 0 and reached == hit_count
                count = 0 if has_met else _next_hops(graph, old, router, hops)
                _send(graph, hops, count, moved[router], 1, moved, loads)
                is_queued[router] = False
                for matrix in range(matrices):
                    moved[router, matrix] = 0
                for hop in range(count):
                    receiver = graph.head[hops[hop]]
                    if not is_queued[receiver]:
                        is_queued[receiver] = True
                        _push(queue, -old.distance[receiver], receiver)

            for router in hit[:hit_count]:
                is_hit[router], longer[router] = False, longest[router]
                new.distance[router] = old.distance[router]
                for matrix in range(matrices):
                    moved[router, matrix] = 0
            for direction in failed:
                new.metric[direction] = metric[direction]
