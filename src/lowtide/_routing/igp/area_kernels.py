"""Routing towards one destination through areas or levels, in three shortest-path computations.

First come the destination's own areas. Then the backbone, towards the border routers that have a
route by then. Last come all other areas, towards their border routers: under OSPF at the cost
that each advertises, and under IS-IS to the nearest. A router keeps the first route that it gets.
"""

from typing import NamedTuple

import numpy as np

from lowtide._kernels.dijkstra import dijkstra
from lowtide._kernels.graph import Graph, Indices
from lowtide._kernels.heap import FAR
from lowtide._kernels.jit import inlined, kernel, nested
from lowtide._model.arrays import Bools, Floats, Ints


class Topology(NamedTuple):
    """A node for each router in each of its areas, and an arc for each next hop there.

    Router `r` has the nodes `nodes[r]` to `nodes[r + 1]`. Arc `a` crosses the directions `over[a]`:
    two on a broadcast segment, and else the second is -1. After all those, each node has an arc to
    one last node, whose length is the cost that its router advertises.
    """

    graph: Graph
    nodes: Ints
    router: Ints
    in_backbone: Bools
    is_home: Bools
    over: Ints
    transit: Bools
    advertises: Bools
    max_paths: Ints
    has_levels: bool
    has_areas: bool


class AreaRoutes(NamedTuple):
    """By destination. `hops` marks arcs, and `counts` the directions on any shortest path."""

    hops: Bools
    counts: Bools
    arrives: Bools
    loads: Floats
    longest: Floats
    order: Ints  # the routers that have a route, each after all its next hops, and then -1


class Scratch(NamedTuple):
    length: Ints
    distance: Ints
    heap: Ints
    settled: Indices
    stage: Ints
    cost: Ints
    fanout: Ints
    order: Ints  # the routers that have a route, each after all its next hops
    flow: Floats
    onward: Floats
    most: Floats
    least: Floats
    behind_choice: Bools
    same: Bools
    unsure: Bools


def new_scratch(topology: Topology, directions: int, matrices: int) -> Scratch:
    routers, nodes, arcs = len(topology.transit), len(topology.router), len(topology.graph.tail)
    stage, cost, fanout, order = np.zeros((4, routers), np.int64)
    return Scratch(
        length=np.full(arcs, FAR),
        distance=np.zeros(nodes, np.int64),
        heap=np.zeros(2 * arcs + nodes + 1, np.int64),
        settled=np.zeros(nodes, np.uint32),
        stage=stage,
        cost=cost,
        fanout=fanout,
        order=order,
        flow=np.zeros((routers, matrices)),
        onward=np.zeros(arcs),
        most=np.zeros(routers),
        least=np.zeros(routers),
        behind_choice=np.zeros(routers, bool),
        same=np.zeros(routers, bool),
        unsure=np.zeros(directions, bool),
    )


@inlined
def _length(length: Ints, arc: int, bound: int) -> int:
    return int(length[arc])


@inlined
def _head(topology: Topology, arc: int) -> int:
    return int(topology.router[topology.graph.tail[arc ^ 1]])


@inlined
def _slots(topology: Topology, router: int) -> range:
    """Where a router's arcs stand in `graph.out`."""
    first = topology.graph.first
    return range(int(first[topology.nodes[router]]), int(first[topology.nodes[router + 1]]))


@nested
def _advertise(topology: Topology, target: int, stage: int, joined: Bools, work: Scratch) -> None:
    """Set the cost at which each node offers the destination in this stage."""
    for node in range(len(topology.in_backbone)):
        router, backbone, cost = topology.router[node], topology.in_backbone[node], FAR
        known = work.cost[router] if topology.transit[router] or router == target else FAR
        if stage == 0:
            cost = 0 if router == target and topology.is_home[node] else FAR
        elif stage == 1:
            cost = known if backbone and (topology.advertises[router] or router == target) else FAR
        elif topology.has_levels:
            cost = 0 if joined[router] and topology.transit[router] and not backbone else FAR
        elif not backbone:
            first = topology.nodes[router]  # that in the backbone, if it has one
            at_home = topology.in_backbone[first] and topology.is_home[first]
            cost = known if joined[router] or at_home else FAR
        work.length[len(topology.over) + 2 * node] = cost


@nested
def _next_hops(
    topology: Topology, target: int, joined: Bools, hops: Bools, counts: Bools, work: Scratch
) -> int:
    """Returns how many routers have a route."""
    graph, last, routed = topology.graph, len(topology.in_backbone), 1
    for router in range(len(work.stage)):
        work.stage[router], work.cost[router], work.fanout[router] = -1, FAR, 0
    work.order[0], work.stage[target], work.cost[target] = target, 0, 0
    for stage in range(3 if topology.has_areas else 1):
        _advertise(topology, target, stage, joined, work)
        for node in range(last + 1):
            work.distance[node] = FAR
        found = dijkstra(
            graph, _length, work.length, last, work.distance, work.heap, work.settled, None, None
        )
        for node in work.settled[1:found]:
            router, distance = topology.router[node], work.distance[node]
            if work.stage[router] < 0 and not (stage == 2 and joined[router]):
                work.order[routed], work.stage[router], work.cost[router] = router, stage, distance
                routed += 1
            best = (
                router != target and work.stage[router] == stage and work.cost[router] == distance
            )
            for slot in range(graph.first[node], graph.first[node + 1] - 1):
                arc = graph.out[slot]
                if work.distance[graph.neighbour[slot]] + work.length[arc] == distance:
                    for direction in topology.over[arc]:
                        counts[max(direction, 0)] |= direction >= 0
                    hops[arc] |= best
                    work.fanout[router] += best
    return routed


@nested
def _keep_first_hops(topology: Topology, hops: Bools, work: Scratch) -> None:
    for router in range(len(work.fanout)):
        first = -1
        for slot in _slots(topology, router):
            arc = topology.graph.out[slot]
            if hops[arc] and (first < 0 or topology.over[arc, 0] < topology.over[first, 0]):
                first = np.int64(arc)  # type: ignore[assignment]
            hops[arc] = False
        if first >= 0:
            hops[first], work.fanout[router] = True, 1


@nested
def _extreme_share(
    topology: Topology, order: Ints, hops: Bools, direction: int, sign: float, work: Scratch
) -> None:
    """The most of each router's traffic that crosses a direction, or with `sign` -1 the least."""
    share, onward = work.most if sign > 0 else work.least, work.onward
    for router in order:
        count, share[router] = 0, 0.0
        for slot in _slots(topology, router):
            arc = topology.graph.out[slot]
            if hops[arc]:
                crosses = topology.over[arc, 0] == direction or topology.over[arc, 1] == direction
                onward[count] = sign * (share[_head(topology, arc)] + crosses)
                count += 1
        used = min(count, topology.max_paths[router])
        for place in range(used):
            chosen = place
            for other in range(place + 1, count):
                chosen = other if onward[other] > onward[chosen] else chosen
            share[router] += sign * onward[chosen] / used
            onward[chosen] = onward[place]


@nested
def _bound_loads(
    topology: Topology,
    order: Ints,
    hops: Bools,
    other: Bools,
    demand: Floats,
    loads: Floats,
    work: Scratch,
) -> None:
    """Where routers choose among next hops, replace the even loads by the highest.

    A source whose next hops differ anywhere from those in `other` counts with its lowest instead.
    """
    behind_choice, same, unsure, all_same = work.behind_choice, work.same, work.unsure, True
    for router in range(len(same)):  # one with no route may yet be a next hop, and drop packets
        behind_choice[router], same[router] = work.fanout[router] > topology.max_paths[router], True
        work.most[router] = work.least[router] = 0.0
    for router in order:
        for slot in _slots(topology, router):
            arc = topology.graph.out[slot]
            kept = not hops[arc] or same[_head(topology, arc)]
            same[router] &= hops[arc] == other[arc] and kept
        all_same &= same[router]
    for router in order[::-1]:
        for slot in _slots(topology, router):
            arc = topology.graph.out[slot]
            if hops[arc] and behind_choice[router]:
                behind_choice[_head(topology, arc)] = True
                for direction in topology.over[arc]:
                    unsure[max(direction, 0)] |= direction >= 0
    for direction in range(len(unsure)):
        if not unsure[direction]:
            continue
        unsure[direction] = False
        for case in range(1 if all_same else 2):
            _extreme_share(topology, order, hops, direction, 1.0 - 2 * case, work)
        for matrix in range(loads.shape[1]):
            loads[direction, matrix] = 0
            for router in order:
                share = work.most[router] if same[router] else work.least[router]
                loads[direction, matrix] += demand[router, matrix] * share


@kernel
def route(
    topology: Topology,
    metric: Ints,
    joined: Bools,
    targets: Ints,
    demand: Floats,
    delay: Floats,
    other: Bools,
    routes: AreaRoutes,
    work: Scratch,
) -> None:
    """Fill in `routes`, which starts as zeros, for arcs of these metrics.

    `joined` marks the routers with an adjacency in the backbone. `other` has the next hops of
    another routing to compare with, or is `routes.hops`.
    """
    flow = work.flow
    for row, target in enumerate(targets):
        for arc in range(len(metric)):
            head = _head(topology, arc)
            work.length[arc] = metric[arc] if topology.transit[head] or head == target else FAR
        hops, loads, longest = routes.hops[row], routes.loads[row], routes.longest[row]
        order = work.order[: _next_hops(topology, target, joined, hops, routes.counts[row], work)]
        if not topology.graph.ecmp:
            _keep_first_hops(topology, hops, work)
        for place in range(routes.order.shape[1]):
            routes.order[row, place] = order[place] if place < len(order) else -1
        chooses = False
        for router in order:
            arrives = router == target or work.fanout[router] > 0
            for slot in _slots(topology, router):
                arc = topology.graph.out[slot]
                if hops[arc]:
                    head = _head(topology, arc)
                    arrives &= routes.arrives[row, head]
                    longest[router, 0] = max(longest[router, 0], longest[head, 0] + delay[arc])
                    longest[router, 1] = max(longest[router, 1], longest[head, 1] + 1)
            routes.arrives[row, router] = arrives
            for matrix in range(flow.shape[1]):
                flow[router, matrix] = demand[row, router, matrix]
            chooses |= work.fanout[router] > topology.max_paths[router]
        for router in order[::-1]:
            for slot in _slots(topology, router):
                arc = topology.graph.out[slot]
                for matrix in range(flow.shape[1] if hops[arc] else 0):
                    part = flow[router, matrix] / work.fanout[router]
                    flow[_head(topology, arc), matrix] += part
                    for direction in topology.over[arc]:
                        loads[max(direction, 0), matrix] += part * (direction >= 0)
        if flow.shape[1] and chooses:
            _bound_loads(topology, order, hops, other[row], demand[row], loads, work)
