"""Shortest-path routing, one destination at a time, from scratch.

Towards each destination a router has a distance, a number of next hops (its fan) and a flow:
its own demand plus all that it receives, for each matrix.

Direction `d` and direction `d ^ 1` are the two ways along one link. A direction that sleeps or
has failed has the metric FAR. Kernels return their work, as a count of routers handled, so that
a search can stop after the same amount on any machine.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowtide._model.arrays import Floats, Ints
from lowtide._routing.compiled import inlined, kernel
from lowtide._routing.heap import FAR, pop, push

Indices = NDArray[np.uint32]  # unsigned, which spares Numba the test for negative indices


class Graph(NamedTuple):
    """Router `r` sends over `out[first[r]:first[r + 1]]`, to the matching `neighbour`."""

    first: Indices
    out: Indices
    neighbour: Indices
    tail: Indices
    split: bool  # over all equal-cost next hops, or else the first alone


class Routes(NamedTuple):
    """Indexed `[row, router]`, with one row for each destination; `flow` adds `[matrix]`."""

    destination: Ints
    distance: Ints
    fan: Ints
    flow: Floats


class Scratch(NamedTuple):
    """One thread's working space. `lost`, `mark` and `extra` are all zero between calls."""

    heap: Ints
    order: Indices
    touched: Indices
    hops: Indices
    distance: Ints
    fan: Ints
    lost: Ints
    mark: Ints
    extra: Floats
    metric: Ints


@kernel
def list_live(whole: Graph, before: Ints, after: Ints, graph: Graph) -> None:
    """Fill `graph` with the links that are awake before or after, so that loops skip the rest."""
    size = 0
    for router in range(len(whole.first) - 1):
        graph.first[router] = size
        for slot in range(whole.first[router], whole.first[router + 1]):
            way = whole.out[slot]
            if min(before[way], before[way ^ 1], after[way], after[way ^ 1]) < FAR:
                graph.out[size] = way
                graph.neighbour[size] = whole.neighbour[slot]
                size += 1
    graph.first[len(whole.first) - 1] = size


@inlined
def next_hops(graph: Graph, metric: Ints, distance: Ints, router: int, hops: Indices) -> int:
    """Put the slots of a router's next hops into `hops`, and count them."""
    here = distance[router]
    if here >= FAR:
        return 0
    fan = 0
    for slot in range(graph.first[router], graph.first[router + 1]):
        hops[fan] = slot
        fan += distance[graph.neighbour[slot]] + metric[graph.out[slot]] == here
    return fan if graph.split else min(fan, 1)


@kernel
def shortest_paths(graph: Graph, metric: Ints, target: int, distance: Ints, work: Scratch) -> int:
    """Dijkstra towards one router. Lists those reached in `work.order`, nearest first."""
    for router in range(len(distance)):
        distance[router] = FAR
    distance[target] = 0
    size = push(work.heap, 0, 0, target)
    reached = 0
    while size:
        here, router, size = pop(work.heap, size)
        if here > distance[router]:
            continue
        work.order[reached] = router
        reached += 1
        for slot in range(graph.first[router], graph.first[router + 1]):
            sender = graph.neighbour[slot]
            through = here + metric[graph.out[slot] ^ 1]
            if through < distance[sender]:
                distance[sender] = through
                size = push(work.heap, size, through, sender)
    return reached


@kernel
def route(
    graph: Graph,
    metric: Ints,
    routes: Routes,
    stride: tuple[int, int],
    loads: Floats,
    work: Scratch,
) -> int:
    """Route a stride of rows afresh, adding to `loads`. On entry `routes.flow` is the demand."""
    rows = range(stride[0], len(routes.destination), stride[1])
    for row in rows:
        distance, fans, flow = routes.distance[row], routes.fan[row], routes.flow[row]
        reached = shortest_paths(graph, metric, routes.destination[row], distance, work)
        for router in range(len(fans)):
            fans[router] = 0
        for place in range(reached - 1, 0, -1):
            router = work.order[place]
            fan = fans[router] = next_hops(graph, metric, distance, router, work.hops)
            share = 1.0 / fan
            for hop in range(fan):
                way, receiver = graph.out[work.hops[hop]], graph.neighbour[work.hops[hop]]
                for matrix in range(flow.shape[1]):
                    amount = flow[router, matrix] * share
                    loads[way, matrix] += amount
                    flow[receiver, matrix] += amount
    return len(rows) * routes.distance.shape[1]


@kernel
def longest_paths(
    graph: Graph, metric: Ints, routes: Routes, length: Floats, longest: Floats, work: Scratch
) -> int:
    """Fill `longest[row, router, k]` with the most `length[direction, k]` on any path used."""
    for row in range(len(routes.destination)):
        reached = shortest_paths(graph, metric, routes.destination[row], work.distance, work)
        for place in range(1, reached):
            router = work.order[place]
            for hop in range(next_hops(graph, metric, work.distance, router, work.hops)):
                way, receiver = graph.out[work.hops[hop]], graph.neighbour[work.hops[hop]]
                for kind in range(length.shape[1]):
                    through = longest[row, receiver, kind] + length[way, kind]
                    longest[row, router, kind] = max(longest[row, router, kind], through)
    return routes.distance.size
