"""Repairing routes after a change of metrics (incremental SPF), on the arrays of `ecmp`.

Only the routers behind the change get new distances, and only their flow moves.
"""

from typing import NamedTuple

import numpy as np

from lowtide._kernels.graph import Graph
from lowtide._kernels.heap import FAR, pop, push
from lowtide._kernels.jit import inlined, kernel, nested
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._routing.igp.ecmp import Routes, Scratch, next_hops

REROUTED = 1  # a router whose next hops may have changed
QUEUED = 2  # a router whose flow may have changed


class MetricUpdate(NamedTuple):
    """Metrics before and after, and the directions in which they differ."""

    before: Ints
    after: Ints
    directions: Ints


@inlined
def is_affected(graph: Graph, change: MetricUpdate, distance: Ints) -> bool:
    """Whether a changed direction was on a shortest path, or now is."""
    for direction in change.directions:
        metric = min(change.before[direction], change.after[direction])
        through = distance[graph.tail[direction ^ 1]] + metric
        if through <= distance[graph.tail[direction]] and through < FAR:
            return True
    return False


@inlined
def _touch(work: Scratch, router: int, mark: int, touched: int) -> int:
    """Mark a router and list it in `work.touched`, unless it already is. Returns the count."""
    if work.mark[router]:
        return touched
    work.mark[router] = mark
    work.touched[touched] = router
    return touched + 1


@nested
def _find_orphans(
    graph: Graph, change: MetricUpdate, old: Ints, fanout: Ints, work: Scratch
) -> tuple[int, int]:
    """List in `work.order` the routers that lose every next hop.

    Returns their count, and that of the routers in `work.touched`, which lose at least one.
    Without splitting, losing any shortest path counts: a few more routers are then repaired.
    """
    orphans = touched = 0
    for direction in change.directions:
        sender = graph.tail[direction]
        on_path = old[sender] == old[graph.tail[direction ^ 1]] + change.before[direction]
        if change.after[direction] > change.before[direction] and on_path and old[sender] < FAR:
            touched = _touch(work, sender, REROUTED, touched)
            work.lost[sender] += 1
            if work.lost[sender] == fanout[sender]:
                work.order[orphans] = sender
                orphans += 1
    done = 0
    while done < orphans:
        router = work.order[done]
        done += 1
        work.distance[router] = FAR
        for slot in range(graph.first[router], graph.first[router + 1]):
            sender, direction = graph.neighbour[slot], graph.out[slot] ^ 1
            if old[sender] == old[router] + change.before[direction] and old[sender] < FAR:
                if change.after[direction] > change.before[direction]:
                    continue  # counted above
                touched = _touch(work, sender, REROUTED, touched)
                work.lost[sender] += 1
                if work.lost[sender] == fanout[sender]:
                    work.order[orphans] = sender
                    orphans += 1
    return orphans, touched


@nested
def _find_distances(
    graph: Graph, change: MetricUpdate, old: Ints, fanout: Ints, work: Scratch
) -> int:
    """Turn `work.distance` from the old distances into the new, and count the rerouted."""
    new, metric = work.distance, change.after
    orphans, touched = _find_orphans(graph, change, old, fanout, work)
    size = 0
    for place in range(orphans):
        router = work.order[place]
        best = FAR
        for slot in range(graph.first[router], graph.first[router + 1]):
            receiver = graph.neighbour[slot]
            if not work.lost[receiver] or work.lost[receiver] < fanout[receiver]:
                best = min(best, old[receiver] + metric[graph.out[slot]])
        if best < FAR:
            new[router] = best
            size = push(work.heap, size, best, router)
    for direction in change.directions:
        receiver = graph.tail[direction ^ 1]
        if metric[direction] < change.before[direction] and new[receiver] < FAR:
            size = push(work.heap, size, new[receiver], receiver)
    while size:
        here, router, size = pop(work.heap, size)
        if here > new[router]:
            continue
        for slot in range(graph.first[router], graph.first[router + 1]):
            sender, direction = graph.neighbour[slot], graph.out[slot] ^ 1
            through = here + metric[direction]
            if through > new[sender] or through >= FAR:
                continue
            touched = _touch(work, sender, REROUTED, touched)
            if through < new[sender]:
                new[sender] = through
                size = push(work.heap, size, through, sender)
    return touched


@nested
def _move_flow(
    graph: Graph,
    change: MetricUpdate,
    routes: Routes,
    row: int,
    touched: int,
    loads: Floats,
    work: Scratch,
) -> int:
    """Take the rerouted routers' flow off their old next hops and send it over the new.

    Leaves each router's change of flow in `work.extra`, and returns how many routers
    `work.touched` now lists.
    """
    old, flow, extra = routes.distance[row], routes.flow[row], work.extra
    size, rerouted, withdrawn, conserved = 0, touched, 0, True
    while withdrawn < rerouted or size:  # one loop for both, which compiles sooner than two
        if withdrawn < rerouted:
            router, withdrawn = int(np.int64(work.touched[withdrawn])), withdrawn + 1
            size = push(work.heap, size, FAR - work.distance[router], router)
            conserved &= max(old[router], work.distance[router]) < FAR
            metric, distance, of_extra, of_flow = change.before, old, 0.0, -1.0
        else:
            _, router, size = pop(work.heap, size)  # farthest first
            if size == 0 and conserved and work.mark[router] == QUEUED:
                # The old paths and the new have all met here, so nothing changes further on.
                work.fanout[router] = routes.fanout[row, router]
                break
            metric, distance, of_extra = change.after, work.distance, 1.0
            of_flow = 1.0 if work.mark[router] == REROUTED else 0.0
        fanout = work.fanout[router] = next_hops(graph, metric, distance, router, work.hops)
        for hop in range(fanout):
            direction, receiver = graph.out[work.hops[hop]], graph.neighbour[work.hops[hop]]
            share = 1.0 / fanout
            for matrix in range(flow.shape[1]):
                amount = (of_extra * extra[router, matrix] + of_flow * flow[router, matrix]) * share
                loads[direction, matrix] += amount
                extra[receiver, matrix] += amount
            if not work.mark[receiver]:
                touched = _touch(work, receiver, QUEUED, touched)
                size = push(work.heap, size, FAR - work.distance[receiver], receiver)
    return touched


@kernel
def repair(
    graph: Graph,
    change: MetricUpdate,
    routes: Routes,
    row: int,
    loads: Floats,
    work: Scratch,
    store: np.bool_,  # a plain True or False would be compiled once for each value
) -> int:
    """Adjust `loads` to a change, for one destination. `routes` changes only if `store`.

    Before and after, `work.distance` is a copy of that destination's distances.
    """
    touched = _find_distances(graph, change, routes.distance[row], routes.fanout[row], work)
    touched = _move_flow(graph, change, routes, row, touched, loads, work)
    for place in range(touched):
        router = work.touched[place]
        if store:
            routes.distance[row, router] = work.distance[router]
            routes.fanout[row, router] = work.fanout[router]
            for matrix in range(loads.shape[1]):
                routes.flow[row, router, matrix] += work.extra[router, matrix]
        work.mark[router] = work.lost[router] = 0
        work.distance[router] = routes.distance[row, router]
        for matrix in range(loads.shape[1]):
            work.extra[router, matrix] = 0.0
    return touched


@inlined
def _load_distances(routes: Routes, row: int, work: Scratch) -> None:
    distance = routes.distance[row]
    for router in range(len(distance)):
        work.distance[router] = distance[router]


@nested
def copy_row(source: Routes, target: Routes, row: int) -> None:
    distance, fanout, flow = target.distance[row], target.fanout[row], target.flow[row]
    for router in range(len(distance)):
        distance[router] = source.distance[row, router]
        fanout[router] = source.fanout[row, router]
    for router in range(len(distance)):
        for matrix in range(flow.shape[1]):
            flow[router, matrix] = source.flow[row, router, matrix]


@kernel
def restore(kept: Routes, routes: Routes, saved: Bools) -> None:
    """Bring back the rows that `apply_change` saved."""
    for row in range(len(saved)):
        if saved[row]:
            copy_row(kept, routes, row)
            saved[row] = False


@kernel
def apply_change(
    graph: Graph,
    change: MetricUpdate,
    routes: Routes,
    kept: Routes,
    saved: Bools,
    stride: tuple[int, int],
    loads: Floats,
    work: Scratch,
) -> int:
    """Repair each affected destination in a stride of rows, first saving its row in `kept`."""
    effort = 0
    for row in range(stride[0], len(saved), stride[1]):
        if is_affected(graph, change, routes.distance[row]):
            if not saved[row]:
                copy_row(routes, kept, row)
                saved[row] = True
            _load_distances(routes, row, work)
            effort += repair(graph, change, routes, row, loads, work, np.bool_(True))
    return effort


@kernel
def apply_failures(
    graph: Graph,
    metric: Ints,
    routes: Routes,
    failures: tuple[Ints, Ints],
    cases: Ints,
    stride: tuple[int, int],
    loads: Floats,
    work: Scratch,
) -> int:
    """Adjust `loads[i]` to the failure of `directions[first[f]:first[f + 1]]`, `f = cases[i]`.

    Handles the cases from `stride[0]` on, in steps of `stride[1]`: one thread's share.
    """
    first, directions = failures
    effort = 0
    for direction in range(len(metric)):
        work.metric[direction] = metric[direction]
    for row in range(len(routes.destination)):  # outermost, so that its arrays stay in the cache
        loaded = False
        for place in range(stride[0], len(cases), stride[1]):
            failed = directions[first[cases[place]] : first[cases[place] + 1]]
            change = MetricUpdate(metric, work.metric, failed)
            if not is_affected(graph, change, routes.distance[row]):
                continue
            if not loaded:
                _load_distances(routes, row, work)
                loaded = True
            for direction in failed:
                work.metric[direction] = FAR
            effort += repair(graph, change, routes, row, loads[place], work, np.bool_(False))
            for direction in failed:
                work.metric[direction] = metric[direction]
    return effort
