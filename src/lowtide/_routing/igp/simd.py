"""Shortest-path loads of a sparse network, for many destinations at once, in single precision.

Destinations lie side by side in lanes, so that each step along an `Elimination` is one loop that
the processor runs on whole vectors. Distances are exact, and loads right to about six digits.
As in `ecmp`, a direction that is down has the metric FAR.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowtide._kernels.graph import Graph, Indices
from lowtide._kernels.jit import inlined, nested, spliced, vectorised
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.traffic import Traffic
from lowtide._routing.igp.elimination import ARCS, JOINS, UPS, Elimination

Singles = NDArray[np.float32]
Lengths = NDArray[np.int32]

BEYOND = (1 << 30) - 1  # the distance of what cannot be reached; twice it still fits
ZEROS, ONES, FAN, SLOTS = range(4)  # rows of `Lanes.share`
_MAX_LANES = 160  # more would leave the processor's cache
_VECTOR = 16  # lanes in the widest instructions


class Blocks(NamedTuple):
    """Traffic, with its destinations dealt into blocks of lanes. Spare lanes have no rates."""

    targets: Ints  # [block, lane]
    rates: Singles  # [block, matrix, source, lane]


class Lanes(NamedTuple):
    """One thread's working space.

    Each row of `share` says, lane by lane, what part of a router's flow goes one way. Row
    `SLOTS + slot` is for that slot of the graph, and later ones are for arcs that replace several.
    """

    length: Lengths  # by arc
    row: Indices  # by arc
    reached: Bools  # by router
    distance: Lengths  # [router, lane]
    flow: Singles  # [router, lane]
    share: Singles


def in_blocks(traffic: Traffic, routers: int) -> Blocks:
    destinations, place = np.unique(traffic.destinations, return_inverse=True)
    blocks = max(1, math.ceil(len(destinations) / _MAX_LANES))
    width = _VECTOR * max(1, math.ceil(len(destinations) / blocks / _VECTOR))
    targets = np.zeros(blocks * width, dtype=np.int64)
    targets[: len(destinations)] = destinations
    rates = _aligned(np.float32, blocks, len(traffic), routers, width)
    rates[place // width, :, traffic.sources, place % width] = traffic.rates.T
    return Blocks(targets.reshape(blocks, width), rates)


def new_lanes(order: Elimination, blocks: Blocks) -> Lanes:
    arcs, (routers, width) = len(order.head), blocks.rates.shape[2:]
    share = _aligned(np.float32, SLOTS + len(order.arc) + arcs, width)
    share[ONES] = 1
    return Lanes(
        length=np.zeros(arcs, dtype=np.int32),
        row=np.zeros(arcs, dtype=np.uint32),
        reached=np.zeros(routers, dtype=bool),
        distance=_aligned(np.int32, routers, width),
        flow=_aligned(np.float32, routers, width),
        share=share,
    )


def _aligned(kind: type[np.int32 | np.float32], *shape: int) -> NDArray[Any]:
    """Zeros that start where a vector does in memory."""
    room = np.zeros(math.prod(shape) + _VECTOR, dtype=kind)
    start = -(room.ctypes.data // room.itemsize) % _VECTOR
    return room[start : start + math.prod(shape)].reshape(shape)


@nested
def _measure_arcs(graph: Graph, metric: Ints, order: Elimination, length: Lengths) -> None:
    for arc in range(order.sizes[ARCS]):
        length[arc] = BEYOND
    for direction in graph.out[: graph.first[-1]]:
        length[order.arc[direction]] = min(length[order.arc[direction]], metric[direction])
    for join in range(order.sizes[JOINS]):
        into, onward, arc = order.joins[join, 0], order.joins[join, 1], order.joins[join, 2]
        length[arc] = min(length[arc], length[into] + length[onward])


@inlined
def _relax(distance: Lengths, router: int, through: int, length: np.int32) -> None:
    for lane in range(distance.shape[1]):
        further = np.int32(distance[through, lane] + length)
        distance[router, lane] = min(distance[router, lane], further)


@vectorised
def _find_distances(order: Elimination, targets: Ints, lanes: Lanes) -> None:
    distance = lanes.distance
    for router in range(len(distance)):
        lanes.reached[router] = False
        for lane in range(distance.shape[1]):
            distance[router, lane] = BEYOND
    for lane in range(len(targets)):
        distance[targets[lane], lane] = 0
        lanes.reached[targets[lane]] = True
    ups = order.sizes[UPS]
    for place in range(ups):
        arc = order.up[place]
        if lanes.reached[order.head[arc ^ 1]]:
            _relax(distance, order.head[arc], order.head[arc ^ 1], lanes.length[arc ^ 1])
            lanes.reached[order.head[arc]] = True
    for place in range(ups):
        arc = order.up[ups - 1 - place]
        _relax(distance, order.head[arc ^ 1], order.head[arc], lanes.length[arc])


@inlined
def _is_next(distance: Lengths, router: int, receiver: int, step: np.int32, lane: int) -> bool:
    return bool(np.int32(distance[receiver, lane] + step) == distance[router, lane])


@inlined
def _step(graph: Graph, metric: Ints, slot: int) -> np.int32:
    """A slot's metric, or if it is down, one that no shortest path can have."""
    return np.int32(min(metric[graph.out[slot]], BEYOND + 1))


@vectorised
def _split_two_ways(graph: Graph, metric: Ints, router: int, lanes: Lanes) -> None:
    """As `_split`, in one loop: most routers of a pruned network have just two links."""
    distance, share, slot = lanes.distance, lanes.share, int(np.int64(graph.first[router]))
    left, left_step = graph.neighbour[slot], _step(graph, metric, slot)
    right, right_step = graph.neighbour[slot + 1], _step(graph, metric, slot + 1)
    none, whole, tie = np.float32(0), np.float32(1), np.float32(0.5 if graph.ecmp else 1)
    for lane in range(share.shape[1]):
        goes_left = _is_next(distance, router, left, left_step, lane)
        goes_right = _is_next(distance, router, right, right_step, lane)
        part = (tie if goes_right else whole) if goes_left else none
        share[SLOTS + slot, lane] = part
        share[SLOTS + slot + 1, lane] = whole - part if goes_right else none


@vectorised
def _split(graph: Graph, metric: Ints, router: int, lanes: Lanes) -> None:
    """Fill the rows of a router's slots."""
    distance, share = lanes.distance, lanes.share
    none, whole = np.float32(0), np.float32(1)
    slots = range(np.int64(graph.first[router]), np.int64(graph.first[router + 1]))
    for lane in range(share.shape[1]):
        share[FAN, lane] = none
    for slot in slots:
        receiver, step = graph.neighbour[slot], _step(graph, metric, slot)
        for lane in range(share.shape[1] if graph.ecmp else 0):
            share[FAN, lane] += whole if _is_next(distance, router, receiver, step, lane) else none
    for lane in range(share.shape[1]):
        share[FAN, lane] = whole / max(share[FAN, lane], whole)
    taken = none if graph.ecmp else whole  # without splitting, the first next hop takes all
    for slot in slots:
        receiver, step = graph.neighbour[slot], _step(graph, metric, slot)
        for lane in range(share.shape[1]):
            each = share[FAN, lane]
            part = each if _is_next(distance, router, receiver, step, lane) else none
            share[SLOTS + slot, lane] = part
            share[FAN, lane] = each - taken * part


@inlined
def _widen(lanes: Lanes, arc: int, one: int, other: int, row: int) -> None:
    """Give an arc a new row: its old one, plus the product of two others."""
    share, old = lanes.share, lanes.row[arc]
    for lane in range(share.shape[1]):
        share[row, lane] = share[old, lane] + share[one, lane] * share[other, lane]
    lanes.row[arc] = row


@vectorised
def _join_shares(graph: Graph, order: Elimination, lanes: Lanes) -> None:
    """Give each arc the row for all the directions and paths that it replaces."""
    for arc in range(order.sizes[ARCS]):
        lanes.row[arc] = ZEROS
    row = SLOTS + graph.first[-1]
    for slot in range(graph.first[-1]):
        arc = order.arc[graph.out[slot]]
        if lanes.row[arc] == ZEROS:
            lanes.row[arc] = SLOTS + slot
        else:  # a parallel link
            _widen(lanes, arc, SLOTS + slot, ONES, row)
            row += 1
    for join in range(order.sizes[JOINS]):
        into, onward, arc = order.joins[join, 0], order.joins[join, 1], order.joins[join, 2]
        _widen(lanes, arc, lanes.row[into], lanes.row[onward], row + join)


@inlined
def _send(order: Elimination, arc: int, lanes: Lanes) -> None:
    flow, sender, receiver, row = lanes.flow, order.head[arc ^ 1], order.head[arc], lanes.row[arc]
    for lane in range(flow.shape[1]):
        flow[receiver, lane] += flow[sender, lane] * lanes.share[row, lane]


@vectorised
def _add_loads(
    graph: Graph, order: Elimination, demand: Singles, loads: Floats, lanes: Lanes
) -> None:
    flow, ups = lanes.flow, order.sizes[UPS]
    for router in range(len(flow)):
        for lane in range(flow.shape[1]):
            flow[router, lane] = demand[router, lane]
    for place in range(ups):
        _send(order, order.up[place], lanes)
    for place in range(ups):
        _send(order, order.up[ups - 1 - place] ^ 1, lanes)
    for slot in range(graph.first[-1]):
        # In double precision, so that the order of adding, which is the processor's, hardly counts.
        router, load = graph.tail[graph.out[slot]], 0.0
        for lane in range(flow.shape[1]):
            load += flow[router, lane] * lanes.share[SLOTS + slot, lane]
        loads[graph.out[slot]] += load


@spliced
def route_lanes(
    graph: Graph, metric: Ints, order: Elimination, blocks: Blocks, loads: Floats, lanes: Lanes
) -> None:
    """Fill `loads[matrix, direction]`, for the links of `graph` as eliminated in `order`."""
    targets, rates = blocks
    for matrix in range(len(loads)):
        for direction in range(loads.shape[1]):
            loads[matrix, direction] = 0.0
    _measure_arcs(graph, metric, order, lanes.length)
    for block in range(len(targets)):
        _find_distances(order, targets[block], lanes)
        for router in range(len(lanes.distance)):
            if graph.first[router + 1] - graph.first[router] == 2:
                _split_two_ways(graph, metric, router, lanes)
            else:
                _split(graph, metric, router, lanes)
        _join_shares(graph, order, lanes)
        for matrix in range(len(loads)):
            _add_loads(graph, order, rates[block, matrix], loads[matrix], lanes)
