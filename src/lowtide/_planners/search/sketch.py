"""A judge's excess under IGP routing, estimated in compiled code, many times as fast.

An estimate only steers the search: the judge verifies each set that looks safe.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._planners.judge import Judge
from lowtide._planners.limits import INTACT
from lowtide._routing.compiled import inlined, kernel
from lowtide._routing.heap import FAR
from lowtide._routing.igp import adjacency
from lowtide._routing.igp_elimination import JOINS, UPS, Elimination, eliminate, new_elimination
from lowtide._routing.igp_kernels import Graph, list_live
from lowtide._routing.igp_lanes import BEYOND, Blocks, Lanes, in_blocks, new_lanes, route_lanes

_ROUNDING = 1 + 2e-6  # lest a load that equals its limit seem above it
_MOST_ROUTERS = 3000  # the working space grows with their square


class Watch(NamedTuple):
    """The matrices and failures that a judge watches. Case 0 has nothing failed."""

    whole: Graph
    metric: Ints
    blocks: Blocks
    failed: Bools  # [case, direction]
    allowed: Floats  # [case, matrix, direction]
    per_capacity: Floats
    shared_capacity: bool


class Sketch(NamedTuple):
    """One thread's working space. `over` is each direction's part in the last estimate."""

    watch: Watch
    over: Floats
    cases: Ints  # in the order of trying
    graph: Graph
    order: Elimination
    lanes: Lanes
    metric: Ints
    intact: Floats
    loads: Floats


def can_sketch(judge: Judge, awake: Bools) -> bool:
    """Whether loads are all that the judge limits, and sets like this one are sparse enough."""
    network = judge.problem.network
    if not judge.problem.routing.follows_metrics or judge.limits_paths:
        return False
    if network.metric.sum() >= BEYOND or len(network.routers) > _MOST_ROUTERS:
        return False
    sketch = new_sketch(watch_of(judge))
    return estimate(sketch, awake, np.ones(len(network.links)), 0.0)[0] < math.inf


def watch_of(judge: Judge) -> Watch:
    problem, limits = judge.problem, judge.limits
    cases = [INTACT, *judge.watched_failures]
    failed = np.zeros((len(cases), len(problem.capacity)), dtype=bool)
    for case, failure in enumerate(judge.watched_failures, 1):
        failed[case, problem.failures[failure]] = True
    return Watch(
        whole=adjacency(problem.network, split=problem.routing.splits),
        metric=problem.network.metric.copy(),
        blocks=in_blocks(limits.traffic, len(problem.network.routers)),
        failed=failed,
        allowed=np.ascontiguousarray([limits.allowed(case).T for case in cases]) * _ROUNDING,
        per_capacity=limits.per_capacity,
        shared_capacity=problem.policy.shared_capacity,
    )


def new_sketch(watch: Watch) -> Sketch:
    whole, order = watch.whole, new_elimination(watch.whole)
    return Sketch(
        watch=watch,
        over=np.zeros(len(watch.metric)),
        cases=np.arange(len(watch.failed)),
        graph=whole._replace(
            first=whole.first.copy(), out=whole.out.copy(), neighbour=whole.neighbour.copy()
        ),
        order=order,
        lanes=new_lanes(order, watch.blocks),
        metric=watch.metric.copy(),
        intact=np.zeros(watch.allowed.shape[1:]),
        loads=np.zeros(watch.allowed.shape[1:]),
    )


@inlined
def _add_excess(watch: Watch, case: int, loads: Floats, weight: Floats, over: Floats) -> float:
    excess = 0.0
    for way in range(len(over)):
        most = 0.0
        for matrix in range(len(loads)):
            load = loads[matrix, way] + watch.shared_capacity * loads[matrix, way ^ 1]
            most = max(most, load - watch.allowed[case, matrix, way])
        over[way] += most * watch.per_capacity[way]
        excess += most * watch.per_capacity[way] * weight[way >> 1]
    return excess


@kernel
def estimate(sketch: Sketch, awake: Bools, weight: Floats, ceiling: float) -> tuple[float, int]:
    """As `Judge.excess`, with a weight for each link. Also returns the work.

    The excess is infinite if the set is too dense to sketch.
    """
    watch, order, metric = sketch.watch, sketch.order, sketch.metric
    for way in range(len(awake)):
        metric[way] = watch.metric[way] if awake[way] else FAR
        sketch.over[way] = 0.0
    list_live(watch.whole, metric, metric, sketch.graph)
    if not eliminate(sketch.graph, order):
        return math.inf, len(awake)
    excess, routed = 0.0, 0
    for place in range(len(sketch.cases)):
        case, felt = sketch.cases[place], place == 0
        for way in range(len(awake)):
            felt |= watch.failed[case, way] & awake[way]
            metric[way] = watch.metric[way] if awake[way] & ~watch.failed[case, way] else FAR
        loads = sketch.loads if felt and place else sketch.intact
        if felt:
            route_lanes(sketch.graph, metric, order, watch.blocks, loads, sketch.lanes)
            routed += 1
        added = _add_excess(watch, case, loads, weight, sketch.over)
        if added and place:  # a failure that binds is tried sooner next time
            sketch.cases[place], sketch.cases[(place + 1) // 2] = (
                sketch.cases[(place + 1) // 2],
                case,
            )
        excess += added
        if excess > ceiling:
            break
    steps = order.sizes[JOINS] + 2 * order.sizes[UPS] * (2 + len(sketch.loads))
    return excess, len(awake) // 8 + routed * steps * (watch.blocks.targets.size + 32) // 450
