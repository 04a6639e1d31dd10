"""Connectivity of the awake network, with and without each failure."""

from typing import NamedTuple

from lowtide._model.arrays import Bools, Ints
from lowtide._routing.compiled import kernel
from lowtide._routing.igp_kernels import Graph

HOLDS = -2
BROKEN_INTACT = -1


class Demands(NamedTuple):
    """What must stay connected.

    `island[f, router]` labels today's components after failure `f`, and its last row those with
    nothing failed. Failures before `by_label` are single links that `label_cuts` can judge.
    """

    island: Ints
    first: Ints
    directions: Ints
    by_label: int
    bridge_today: Bools
    may_sleep: Bools
    router_may_sleep: Bools
    routers_sleep: bool
    one_way: bool
    salt: Ints


class Space(NamedTuple):
    """Scratch space; `label` holds the result of `label_cuts`."""

    up: Bools
    needed: Bools
    seen: Ints
    island_seen: Bools
    queue: Ints
    arrived_by: Ints
    pending: Ints
    label: Ints
    table: Ints  # an open hash table whose size is a power of two, above twice the links


@kernel
def _spread(graph: Graph, start: int, backwards: int, stamp: int, space: Space) -> None:
    """Set the bit `stamp` in `space.seen` for all that `start` reaches, or is reached by."""
    space.queue[0] = start
    space.seen[start] |= stamp
    done, size = 0, 1
    while done < size:
        router = space.queue[done]
        done += 1
        for slot in range(graph.first[router], graph.first[router + 1]):
            other = graph.neighbour[slot]
            if space.up[graph.out[slot] ^ backwards] and not space.seen[other] & stamp:
                space.seen[other] |= stamp
                space.queue[size] = other
                size += 1


@kernel
def _is_connected(graph: Graph, island: Ints, one_way: bool, space: Space) -> bool:
    """Whether the needed routers of each island reach each other over `space.up`."""
    for router in range(len(island)):
        space.seen[router] = 0
        space.island_seen[router] = False
    for router in range(len(island)):
        if not space.needed[router]:
            continue
        if not space.island_seen[island[router]]:
            space.island_seen[island[router]] = True
            for backwards in range(2 if one_way else 1):
                _spread(graph, router, backwards, 1 + backwards if one_way else 3, space)
        elif space.seen[router] != 3:
            return False
    return True


@kernel
def label_cuts(graph: Graph, awake: Bools, salt: Ints, space: Space) -> None:
    """Label each awake link so that bridges get 0, and two links that form a cut get the same.

    Links outside a spanning forest keep their random `salt`, and each link inside gets the XOR
    of those that span it (Pritchard and Thurimella, "Fast computation of small cuts via cycle
    space sampling"). A false match has a chance of one in 2**63, and only withholds a move.
    """
    routers = len(space.seen)
    for router in range(routers):
        space.seen[router] = space.pending[router] = 0
    done = size = 0
    for root in range(routers):
        if not space.seen[root]:
            space.seen[root], space.arrived_by[root], space.queue[size] = 1, -1, root
            size += 1
        while done < size:
            router = space.queue[done]
            done += 1
            for slot in range(graph.first[router], graph.first[router + 1]):
                way, other = graph.out[slot], graph.neighbour[slot]
                if not (awake[way] or awake[way ^ 1]) or way ^ 1 == space.arrived_by[router]:
                    continue
                if space.seen[other]:
                    space.label[way >> 1] = salt[way >> 1]
                    space.pending[router] ^= salt[way >> 1]
                else:
                    space.seen[other], space.arrived_by[other], space.queue[size] = 1, way, other
                    size += 1
    for place in range(routers - 1, -1, -1):
        router = space.queue[place]
        way = space.arrived_by[router]
        if way >= 0:
            space.label[way >> 1] = space.pending[router]
            space.pending[graph.tail[way]] ^= space.pending[router]


@kernel
def first_break(graph: Graph, demands: Demands, awake: Bools, space: Space) -> int:
    """HOLDS, BROKEN_INTACT, or the first failure that parts routers which today it would not."""
    for router in range(len(space.needed)):
        space.needed[router] = not demands.router_may_sleep[router]
    for way in range(len(awake)):
        space.up[way] = awake[way]
        if awake[way]:
            space.needed[graph.tail[way]] = space.needed[graph.tail[way ^ 1]] = True
    failures = len(demands.island) - 1
    if not _is_connected(graph, demands.island[failures], demands.one_way, space):
        return BROKEN_INTACT
    if demands.by_label:
        label_cuts(graph, awake, demands.salt, space)
    for link in range(demands.by_label):
        if awake[2 * link] and space.label[link] == 0 and not demands.bridge_today[link]:
            return link
    for failure in range(demands.by_label, failures):
        failed = demands.directions[demands.first[failure] : demands.first[failure + 1]]
        felt = False
        for way in failed:
            felt |= awake[way]
            space.up[way] = False
        if felt and not _is_connected(graph, demands.island[failure], demands.one_way, space):
            return failure
        for way in failed:
            space.up[way] = awake[way]
    return HOLDS


@kernel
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
                way = graph.out[slot]
                if awake[way] or awake[way ^ 1]:
                    sends |= awake[way]
                    receives |= awake[way ^ 1]
                    several |= last >= 0 and last != graph.neighbour[slot]
                    last = graph.neighbour[slot]
            if last >= 0 and not (sends and receives and several):
                for slot in range(graph.first[router], graph.first[router + 1]):
                    awake[graph.out[slot]] = awake[graph.out[slot] ^ 1] = False
                changed = True


@kernel
def put_to_sleep(graph: Graph, demands: Demands, awake: Bools, way: int) -> None:
    """Sleep a link or direction, and any routers that this leaves useless."""
    awake[way] = False
    if not demands.one_way:
        awake[way ^ 1] = False
    if demands.routers_sleep:
        _drop_dead_ends(graph, demands.router_may_sleep, awake)


@kernel
def mark_loose(graph: Graph, demands: Demands, awake: Bools, loose: Bools, space: Space) -> None:
    """Mark the awake directions that may sleep, unless a cut too small to spare them has them."""
    label_cuts(graph, awake, demands.salt, space)
    table = space.table
    for place in range(len(table)):
        table[place] = -1
    for link in range(len(space.label)):
        label = space.label[link]
        spare = (awake[2 * link] or awake[2 * link + 1]) and label != 0
        if spare and len(demands.island) > 1:
            place = label & (len(table) - 1)
            while table[place] >= 0 and space.label[table[place]] != label:
                place = (place + 1) & (len(table) - 1)
            if table[place] >= 0:
                spare = loose[2 * table[place]] = loose[2 * table[place] + 1] = False
            table[place] = link
        loose[2 * link] = loose[2 * link + 1] = spare
    free = demands.router_may_sleep
    for way in range(len(awake) if demands.routers_sleep else 0):
        loose[way] |= free[graph.tail[way]] or free[graph.tail[way ^ 1]]
    for way in range(len(awake)):
        loose[way] &= awake[way] & demands.may_sleep[way]
