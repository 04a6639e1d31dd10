"""ECMP loads from scratch: SPF towards each destination, then an even split at each hop.

Towards each destination a router has a distance, a number of next hops (its `fanout`) and a flow:
its own demand plus all that it receives, for each matrix.

Direction `d` and direction `d ^ 1` are the two ways along one link. A direction that sleeps or
has failed has the metric FAR. Kernels return their work, as a count of routers handled, so that
a search can stop after the same amount on any machine.
"""

from typing import NamedTuple

from lowtide._kernels.dijkstra import dijkstra
from lowtide._kernels.graph import Graph, Indices
from lowtide._kernels.heap import FAR
from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Floats, Ints


class Routes(NamedTuple):
    """Indexed `[row, router]`, with one row for each destination; `flow` adds `[matrix]`."""

    destination: Ints
    distance: Ints
    fanout: Ints
    flow: Floats


class Scratch(NamedTuple):
    """One thread's working space. `lost`, `mark` and `extra` are all zero between calls."""

    heap: Ints
    order: Indices
    touched: Indices
    hops: Indices
    distance: Ints
    fanout: Ints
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
            direction, back = whole.out[slot], whole.out[slot] ^ 1
            if min(before[direction], before[back], after[direction], after[back]) < FAR:
                graph.out[size] = direction
                graph.neighbour[size] = whole.neighbour[slot]
                size += 1
    graph.first[len(whole.first) - 1] = size


@inlined
def next_hops(graph: Graph, metric: Ints, distance: Ints, router: int, hops: Indices) -> int:
    """Put the slots of a router's next hops into `hops`, and count them."""
    here = distance[router]
    if here >= FAR:
        return 0
    fanout = 0
    for slot in range(graph.first[router], graph.first[router + 1]):
        hops[fanout] = slot
        fanout += distance[graph.neighbour[slot]] + metric[graph.out[slot]] == here
    return fanout if graph.ecmp else min(fanout, 1)


@inlined
def _metric_of(metric: Ints, direction: int, bound: int) -> int:
    return metric[direction]


@kernel
def shortest_paths(
    graph: Graph, metric: Ints, target: int, distance: Ints, heap: Ints, order: Indices
) -> int:
    """SPF towards one router. Lists those reached in `order`, nearest first, and counts them."""
    for router in range(len(distance)):
        distance[router] = FAR
    return dijkstra(graph, _metric_of, metric, target, distance, heap, order, None, None)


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
        distance, fanouts, flow = routes.distance[row], routes.fanout[row], routes.flow[row]
        target = routes.destination[row]
        reached = shortest_paths(graph, metric, target, distance, work.heap, work.order)
        for router in range(len(fanouts)):
            fanouts[router] = 0
        for place in range(reached - 1, 0, -1):
            router = work.order[place]
            fanout = fanouts[router] = next_hops(graph, metric, distance, router, work.hops)
            share = 1.0 / fanout
            for hop in range(fanout):
                direction, receiver = graph.out[work.hops[hop]], graph.neighbour[work.hops[hop]]
                for matrix in range(flow.shape[1]):
                    amount = flow[router, matrix] * share
                    loads[direction, matrix] += amount
                    flow[receiver, matrix] += amount
    return len(rows) * routes.distance.shape[1]


@kernel
def longest_paths(
    graph: Graph, metric: Ints, routes: Routes, length: Floats, longest: Floats, work: Scratch
) -> int:
    """Fill `longest[row, router, k]` with the most `length[direction, k]` on any path used."""
    for row in range(len(routes.destination)):
        target = routes.destination[row]
        reached = shortest_paths(graph, metric, target, work.distance, work.heap, work.order)
        for place in range(1, reached):
            router = work.order[place]
            for hop in range(next_hops(graph, metric, work.distance, router, work.hops)):
                direction, receiver = graph.out[work.hops[hop]], graph.neighbour[work.hops[hop]]
                for kind in range(length.shape[1]):
                    through = longest[row, receiver, kind] + length[direction, kind]
                    longest[row, router, kind] = max(longest[row, router, kind], through)
    return routes.distance.size
