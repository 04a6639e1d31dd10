"""Dijkstra's algorithm, for every kernel that needs it. The checker uses SciPy's instead."""

from collections.abc import Callable
from typing import Any

from lowtide._kernels.graph import Graph, Indices
from lowtide._kernels.heap import pop, push
from lowtide._kernels.jit import inlined, nested
from lowtide._model.arrays import Ints


@nested
def dijkstra(
    graph: Graph,
    length: Callable[[Any, int, int], int],
    costs: Any,
    target: int,
    distance: Ints,
    heap: Ints,
    settled: Indices,
    onward: Ints | None,
    stop: tuple[int, int] | None,
) -> int:
    """Lower each router's `distance` to `target`, which on entry is the value for unreachable.

    `length(costs, direction, bound)` is a direction's length. If that is `bound` or more, or the
    direction is unusable, it may return `bound`. `onward` receives each router's next direction.
    `stop` is a source and the least length of any direction: the search ends once the source's
    path is final. Returns the number of routers listed in `settled`, nearest first.
    """
    distance[target] = count = 0
    size = push(heap, 0, 0, target)
    while size:
        here, router, size = pop(heap, size)
        if here > distance[router]:
            continue
        if stop is not None and (router == stop[0] or here + stop[1] > distance[stop[0]]):
            break
        settled[count] = router
        count += 1
        for slot in range(graph.first[router], graph.first[router + 1]):
            sender, direction = graph.neighbour[slot], graph.out[slot] ^ 1
            through = here + length(costs, direction, distance[sender] - here)
            if through < distance[sender]:
                distance[sender] = through
                size = push(heap, size, through, sender)
                if onward is not None:
                    onward[sender] = direction
    return count


@inlined
def trace(graph: Graph, onward: Ints, source: int, path: Ints) -> int:
    """Follow `onward` from a source until it is negative. Fills `path`, and returns its hops."""
    hops, direction = 0, onward[source]
    while direction >= 0:
        path[hops] = direction
        hops, direction = hops + 1, onward[graph.tail[direction ^ 1]]
    return hops
