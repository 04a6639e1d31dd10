"""Connectivity of the awake network, with and without each failure."""

from typing import NamedTuple

from lowtide._kernels.graph import Graph
from lowtide._kernels.jit import inlined, kernel, nested
from lowtide._model.arrays import Bools, Ints

HOLDS = -2
BROKEN_INTACT = -1
ADJACENCY_DOWN = -3


class Requirements(NamedTuple):
    """What must stay connected.

    `component[f, router]` labels today's components after failure `f`, and its last row those with
    nothing failed. Failures before `by_label` are single links that `label_cuts` decides.
    """

    component: Ints
    first: Ints
    directions: Ints
    by_label: int
    bridge_today: Bools
    may_sleep: Bools
    router_may_sleep: Bools
    routers_sleep: bool
    one_way: bool
    salt: Ints
    hop: Ints  # as in `Bundling`, and empty where there are no bundles
    min_links: Ints
    adjacencies_stay: bool


class Scratch(NamedTuple):
    """Scratch space; `label` holds the result of `label_cuts`."""

    up: Bools
    needed: Bools
    seen: Ints
    component_seen: Bools
    queue: Ints
    arrived_by: Ints
    pending: Ints
    label: Ints
    live_members: Ints
    table: Ints  # an open hash table whose size is a power of two, above twice the links


@nested
def _spread(graph: Graph, start: int, backwards: int, stamp: int, scratch: Scratch) -> None:
    """Set the bit `stamp` in `scratch.seen` for all that `start` reaches, or is reached by."""
    scratch.queue[0] = start
    scratch.seen[start] |= stamp
    done, size = 0, 1
    while done < size:
        router = scratch.queue[done]
        done += 1
        for slot in range(graph.first[router], graph.first[router + 1]):
            other = graph.neighbour[slot]
            if scratch.up[graph.out[slot] ^ backwards] and not scratch.seen[other] & stamp:
                scratch.seen[other] |= stamp
                scratch.queue[size] = other
                size += 1


@nested
def _is_connected(graph: Graph, component: Ints, one_way: bool, scratch: Scratch) -> bool:
    """Whether the needed routers of each component reach each other over `scratch.up`."""
    for router in range(len(component)):
        scratch.seen[router] = 0
        scratch.component_seen[router] = False
    for router in range(len(component)):
        if not scratch.needed[router]:
            continue
        if not scratch.component_seen[component[router]]:
            scratch.component_seen[component[router]] = True
            for backwards in range(2 if one_way else 1):
                _spread(graph, router, backwards, 1 + backwards if one_way else 3, scratch)
        elif scratch.seen[router] != 3:
            return False
    return True


@kernel
def label_cuts(graph: Graph, awake: Bools, salt: Ints, scratch: Scratch) -> None:
    """Label each awake link so that bridges get 0, and two links that form a cut get the same.

    Links outside a spanning forest keep their random `salt`, and each link inside gets the XOR
    of those that span it (Pritchard and Thurimella, "Fast computation of small cuts via cycle
    space sampling"). A false match has a chance of one in 2**63, and only withholds a move.
    """
    routers = len(scratch.seen)
    for router in range(routers):
        scratch.seen[router] = scratch.pending[router] = 0
    done = size = 0
    for root in range(routers):
        if not scratch.seen[root]:
            scratch.seen[root], scratch.arrived_by[root], scratch.queue[size] = 1, -1, root
            size += 1
        while done < size:
            router = scratch.queue[done]
            done += 1
            for slot in range(graph.first[router], graph.first[router + 1]):
                direction, other = graph.out[slot], graph.neighbour[slot]
                live = awake[direction] or awake[direction ^ 1]
                if not live or direction ^ 1 == scratch.arrived_by[router]:
                    continue
                if scratch.seen[other]:
                    scratch.label[direction >> 1] = salt[direction >> 1]
                    scratch.pending[router] ^= salt[direction >> 1]
                else:
                    scratch.seen[other], scratch.arrived_by[other] = 1, direction
                    scratch.queue[size] = other
                    size += 1
    for place in range(routers - 1, -1, -1):
        router = scratch.queue[place]
        direction = scratch.arrived_by[router]
        if direction >= 0:
            scratch.label[direction >> 1] = scratch.pending[router]
            scratch.pending[graph.tail[direction]] ^= scratch.pending[router]


@inlined
def _drop_short_bundles(required: Requirements, scratch: Scratch) -> bool:
    """Take bundles below their `min_links` out of `scratch.up`, and say if one must stay up."""
    short = False
    for direction in range(len(required.hop)):
        scratch.live_members[direction] = 0
    for direction in range(len(required.hop)):
        scratch.live_members[required.hop[direction]] += scratch.up[direction]
    for direction in range(len(required.hop)):
        if scratch.live_members[required.hop[direction]] < required.min_links[direction]:
            scratch.up[direction] = False
            short |= required.adjacencies_stay or not required.may_sleep[direction]
    return short


@kernel
def first_break(graph: Graph, required: Requirements, awake: Bools, scratch: Scratch) -> int:
    """HOLDS, BROKEN_INTACT, ADJACENCY_DOWN, or the first failure that cuts off more than today."""
    for router in range(len(scratch.needed)):
        scratch.needed[router] = not required.router_may_sleep[router]
    for direction in range(len(awake)):
        scratch.up[direction] = awake[direction]
        if awake[direction]:
            scratch.needed[graph.tail[direction]] = scratch.needed[graph.tail[direction ^ 1]] = True
    failures, bundled = len(required.component) - 1, len(required.hop) > 0
    if bundled and _drop_short_bundles(required, scratch):
        return ADJACENCY_DOWN
    if not _is_connected(graph, required.component[failures], required.one_way, scratch):
        return BROKEN_INTACT
    if required.by_label:
        label_cuts(graph, awake, required.salt, scratch)
    for link in range(required.by_label):
        if awake[2 * link] and scratch.label[link] == 0 and not required.bridge_today[link]:
            return link
    for failure in range(required.by_label, failures):
        failed = required.directions[required.first[failure] : required.first[failure + 1]]
        felt = False
        for direction in failed:
            felt |= awake[direction]
            scratch.up[direction] = False
        if felt and bundled:
            _drop_short_bundles(required, scratch)
        component = required.component[failure]
        if felt and not _is_connected(graph, component, required.one_way, scratch):
            return failure
        for direction in failed:
            scratch.up[direction] = awake[direction]
        for direction in range(len(required.hop) if felt else 0):
            scratch.up[direction] = awake[direction]
    return HOLDS


@nested
def _drop_dead_ends(graph: Graph, router_may_sleep: Bools, awake: Bools) -> None:
    """Put to sleep each router that may, and that no traffic can pass through."""
    changed = True
    while changed:
        changed = False
        for router in range(len(router_may_sleep)):
            if not router_may_sleep[router]:
                continue
            sends = receives = several = False
            last = -1
            for slot in range(graph.first[router], graph.first[router + 1]):
                direction = graph.out[slot]
                if awake[direction] or awake[direction ^ 1]:
                    sends |= awake[direction]
                    receives |= awake[direction ^ 1]
                    several |= last >= 0 and last != graph.neighbour[slot]
                    last = graph.neighbour[slot]
            if last >= 0 and not (sends and receives and several):
                for slot in range(graph.first[router], graph.first[router + 1]):
                    awake[graph.out[slot]] = awake[graph.out[slot] ^ 1] = False
                changed = True


@kernel
def put_to_sleep(graph: Graph, required: Requirements, awake: Bools, direction: int) -> None:
    """Sleep a link or direction, and any routers that this leaves useless."""
    awake[direction] = False
    if not required.one_way:
        awake[direction ^ 1] = False
    if required.routers_sleep:
        _drop_dead_ends(graph, required.router_may_sleep, awake)


@kernel
def mark_removable(
    graph: Graph, required: Requirements, awake: Bools, removable: Bools, scratch: Scratch
) -> None:
    """Mark the awake directions that may sleep, unless a cut too small to spare them has them."""
    label_cuts(graph, awake, required.salt, scratch)
    table = scratch.table
    for place in range(len(table)):
        table[place] = -1
    for link in range(len(scratch.label)):
        label = scratch.label[link]
        spare = (awake[2 * link] or awake[2 * link + 1]) and label != 0
        if spare and len(required.component) > 1:
            place = label & (len(table) - 1)
            while table[place] >= 0 and scratch.label[table[place]] != label:
                place = (place + 1) & (len(table) - 1)
            if table[place] >= 0:
                spare = removable[2 * table[place]] = removable[2 * table[place] + 1] = False
            table[place] = link
        removable[2 * link] = removable[2 * link + 1] = spare
    free = required.router_may_sleep
    for direction in range(len(awake) if required.routers_sleep else 0):
        removable[direction] |= free[graph.tail[direction]] or free[graph.tail[direction ^ 1]]
    for direction in range(len(awake)):
        removable[direction] &= awake[direction] & required.may_sleep[direction]
