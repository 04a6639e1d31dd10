"""Removing routers one by one, fewest neighbours first, as in sparse Gaussian elimination.

Each removal joins the router's neighbours to one another by arcs. A network pruned almost to a
ring needs few new arcs, and both distances and flows then follow from one pass through the order
and one back. Arcs `a` and `a ^ 1` join the same two routers, in opposite senses.
"""

from typing import NamedTuple

import numpy as np

from lowtide._kernels.graph import Graph, Indices
from lowtide._kernels.jit import inlined, nested

ARCS, JOINS, UPS = range(3)  # places in `Elimination.sizes`
_JOINS_PER_ROUTER = 32  # pruned backbones need about two


class Elimination(NamedTuple):
    """`up` lists the arcs out of each router at its removal, in the order of removal.

    Each row of `joins` has an arc into a removed router, one out of it, and the arc that then
    replaces the two.
    """

    up: Indices
    joins: Indices
    head: Indices  # by arc
    arc: Indices  # by direction
    sizes: Indices
    # Scratch: each router's arcs, and one more than the arc between two, or zero between calls.
    degree: Indices
    arcs: Indices
    between: Indices
    waiting: Indices


def new_elimination(whole: Graph) -> Elimination:
    """Room for any sparse part of a network."""
    routers, directions = len(whole.first) - 1, len(whole.tail)
    joins = _JOINS_PER_ROUTER * routers

    def zeros(*shape: int) -> Indices:
        return np.zeros(shape, dtype=np.uint32)

    return Elimination(
        up=zeros(directions + joins),
        joins=zeros(joins, 3),
        head=zeros(directions + joins),
        arc=zeros(directions),
        sizes=zeros(3),
        degree=zeros(routers),
        arcs=zeros(routers, routers),
        between=zeros(routers, routers),
        waiting=zeros(routers),
    )


@inlined
def _add_arc(order: Elimination, tail: int, head: int) -> None:
    order.head[order.sizes[ARCS]] = head
    order.arcs[tail, order.degree[tail]] = order.sizes[ARCS]
    order.degree[tail] += 1
    order.sizes[ARCS] += 1
    order.between[tail, head] = order.sizes[ARCS]


@inlined
def _arc_between(order: Elimination, tail: int, head: int) -> int:
    if not order.between[tail, head]:
        _add_arc(order, tail, head)
        _add_arc(order, head, tail)
    return int(order.between[tail, head] - 1)


@inlined
def _remove(order: Elimination, router: int) -> None:
    for slot in range(order.degree[router]):
        onward = order.up[order.sizes[UPS]] = order.arcs[router, slot]
        order.sizes[UPS] += 1
        neighbour = order.head[onward]
        order.degree[neighbour] -= 1
        for other in range(order.degree[neighbour]):
            if order.arcs[neighbour, other] == onward ^ 1:
                order.arcs[neighbour, other] = order.arcs[neighbour, order.degree[neighbour]]
        for earlier in range(slot):
            back, join = order.arcs[router, earlier], order.joins[order.sizes[JOINS] :]
            arc = _arc_between(order, order.head[back], neighbour)
            join[0, 0], join[0, 1], join[0, 2] = back ^ 1, onward, arc
            join[1, 0], join[1, 1], join[1, 2] = onward ^ 1, back, arc ^ 1
            order.sizes[JOINS] += 2


@nested
def eliminate(graph: Graph, order: Elimination) -> bool:
    """Fill `order` for a graph. False if it is too dense for the room in `order.joins`."""
    waiting = len(order.waiting)
    order.sizes[ARCS] = order.sizes[JOINS] = order.sizes[UPS] = 0
    for router in range(waiting):
        order.degree[router], order.waiting[router] = 0, router
    for direction in graph.out[: graph.first[-1]]:
        order.arc[direction] = _arc_between(order, graph.tail[direction], graph.tail[direction ^ 1])
    most = 1
    while waiting:
        listed, waiting, least = waiting, 0, waiting
        for router in order.waiting[:listed]:
            degree = int(np.int64(order.degree[router]))
            if degree <= most and order.sizes[JOINS] + degree * degree <= len(order.joins):
                _remove(order, router)
            else:
                order.waiting[waiting], least = router, min(least, degree)
                waiting += 1
        if waiting == listed and least <= most:
            break
        most = max(most, least)
    for arc in range(order.sizes[ARCS]):
        order.between[order.head[arc ^ 1], order.head[arc]] = 0
    return waiting == 0
