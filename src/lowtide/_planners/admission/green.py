"""The method `green`: the cheapest path, where a hop, scarce room and waking all have a price."""

from __future__ import annotations

from lowtide._planners.admission.book import Ask, Book, fits, is_short
from lowtide._routing.compiled import inlined, kernel
from lowtide._routing.heap import FAR, pop, push

# Prices on a direction, where the hop itself costs 1.
WAKING = 5.0
TAKING_ALL = 50.0  # times the share that the request takes, so that large ones go straight
FILLING = 4.0  # times the fourth power of how full it then is

_TICKS = 4096  # to a unit of price, or to a millisecond, since the heap holds whole numbers
_BY_PRICE, _BY_DELAY, _BY_HOPS = range(3)


@inlined
def _length(book: Book, way: int, rate: float, measure: int) -> float:
    if measure == _BY_PRICE:
        per_limit = 1 / max(book.limit[way], 1e-9)
        taken, full = rate * per_limit, (book.load[way] + rate) * per_limit
        return 1 + TAKING_ALL * taken + FILLING * full**4 + WAKING * (book.holds[way] == 0)
    return 1e3 * book.delay[way] if measure == _BY_DELAY else 1.0


@kernel
def cheapest_path(book: Book, ask: Ask) -> int:
    """Leave the path in `book.path`, and return its hops: zero if none has room.

    Where the cheapest is too long for the policy, it tries the quickest and then the fewest hops.
    """
    for measure in range(3):
        _search(book, ask, measure)
        hops, way = 0, book.onward[ask.source]
        while way >= 0:
            book.path[hops] = way
            hops, way = hops + 1, book.onward[book.graph.head[way]]
        if is_short(book, ask, book.path, 0, hops):
            return hops
    return 0


@inlined
def _search(book: Book, ask: Ask, measure: int) -> None:
    """Dijkstra's method over the directions with room, back from the destination."""
    graph, distance = book.graph, book.distance
    least = 0 if measure == _BY_DELAY else _TICKS  # of any one hop
    distance[:] = FAR
    book.onward[:] = -1
    distance[ask.target] = 0
    size = push(book.heap, 0, 0, ask.target)
    while size:
        reached, router, size = pop(book.heap, size)
        if reached + least >= distance[ask.source]:
            return
        if reached > distance[router]:
            continue
        for slot in range(graph.first[router], graph.first[router + 1]):
            way, before = graph.out[slot] ^ 1, graph.head[graph.out[slot]]
            if reached + least < distance[before] and fits(book, way, ask.rate):
                further = reached + 1 + int(_TICKS * _length(book, way, ask.rate, measure))
                if further < distance[before]:
                    distance[before], book.onward[before] = further, way
                    size = push(book.heap, size, further, before)
