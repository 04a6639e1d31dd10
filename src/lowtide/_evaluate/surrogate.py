"""An evaluator's excess under IGP routing, estimated in compiled code, many times as fast.

An estimate only steers the search: the evaluator verifies each set that looks safe.
"""

import math
from typing import NamedTuple

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._kernels.graph import Graph
from lowtide._kernels.heap import FAR
from lowtide._kernels.jit import inlined, kernel
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._routing.failures import INTACT
from lowtide._routing.igp.ecmp import list_live
from lowtide._routing.igp.elimination import JOINS, UPS, Elimination, eliminate, new_elimination
from lowtide._routing.igp.simd import BEYOND, Blocks, Lanes, in_blocks, new_lanes, route_lanes

_ROUNDING = 1 + 2e-6  # lest a load that equals its limit seem above it
_MAX_ROUTERS = 3000  # the working space grows with their square


class ActiveSet(NamedTuple):
    """The matrices and failures in an evaluator's active set. Case 0 has nothing failed."""

    whole: Graph
    metric: Ints
    blocks: Blocks
    failures: Ints  # [case]
    failed: Bools  # [case, direction]
    allowed: Floats  # [case, matrix, direction]
    per_capacity: Floats
    shared_capacity: bool


class Surrogate(NamedTuple):
    """One thread's working space. `over` is each direction's part in the last estimate."""

    active: ActiveSet
    over: Floats
    cases: Ints  # in the order of trying
    graph: Graph
    order: Elimination
    lanes: Lanes
    metric: Ints
    intact: Floats
    loads: Floats


def can_estimate(evaluator: Evaluator, awake: Bools) -> bool:
    """Under plain shortest paths, whether only loads are limited, and this set is sparse enough."""
    network = evaluator.problem.network
    too_large = network.metric.sum() >= BEYOND or len(network.routers) > _MAX_ROUTERS
    if too_large or evaluator.limits_paths:
        return False
    surrogate = new_surrogate(active_set(evaluator))
    return estimate(surrogate, awake, np.ones(len(network.links)), 0.0)[0] < math.inf


def active_set(evaluator: Evaluator) -> ActiveSet:
    problem, limits = evaluator.problem, evaluator.limits
    cases = [INTACT, *evaluator.active_failures]
    failed = np.zeros((len(cases), len(problem.capacity)), dtype=bool)
    for case, failure in enumerate(evaluator.active_failures, 1):
        failed[case, problem.failures[failure]] = True
    allowed = [limits.allowed(case).T * problem.capacity_left(case) for case in cases]
    return ActiveSet(
        whole=Graph.of(problem.network, ecmp=problem.routing.ecmp),
        metric=problem.network.metric.copy(),
        blocks=in_blocks(limits.traffic, len(problem.network.routers)),
        failures=np.array(cases),
        failed=failed,
        allowed=np.ascontiguousarray(allowed) * _ROUNDING,
        per_capacity=limits.per_capacity,
        shared_capacity=problem.policy.shared_capacity,
    )


def new_surrogate(active: ActiveSet) -> Surrogate:
    whole, order = active.whole, new_elimination(active.whole)
    return Surrogate(
        active=active,
        over=np.zeros(len(active.metric)),
        cases=np.arange(len(active.failed)),
        graph=whole._replace(
            first=whole.first.copy(), out=whole.out.copy(), neighbour=whole.neighbour.copy()
        ),
        order=order,
        lanes=new_lanes(order, active.blocks),
        metric=active.metric.copy(),
        intact=np.zeros(active.allowed.shape[1:]),
        loads=np.zeros(active.allowed.shape[1:]),
    )


@inlined
def _add_excess(active: ActiveSet, case: int, loads: Floats, weight: Floats, over: Floats) -> float:
    excess = 0.0
    for direction in range(len(over)):
        most = 0.0
        for matrix in range(len(loads)):
            load = loads[matrix, direction] + active.shared_capacity * loads[matrix, direction ^ 1]
            most = max(most, load - active.allowed[case, matrix, direction])
        over[direction] += most * active.per_capacity[direction]
        excess += most * active.per_capacity[direction] * weight[direction >> 1]
    return excess


@kernel
def estimate(
    surrogate: Surrogate, awake: Bools, weight: Floats, cutoff: float
) -> tuple[float, int]:
    """As `Evaluator.excess`, with a weight for each link. Also returns the work.

    The excess is infinite if the set is too dense for the surrogate.
    """
    active, order, metric = surrogate.active, surrogate.order, surrogate.metric
    for direction in range(len(awake)):
        metric[direction] = active.metric[direction] if awake[direction] else FAR
        surrogate.over[direction] = 0.0
    list_live(active.whole, metric, metric, surrogate.graph)
    if not eliminate(surrogate.graph, order):
        return math.inf, len(awake)
    excess, routed, has_intact = 0.0, 0, False
    for place in range(len(surrogate.cases)):
        case, felt = surrogate.cases[place], False
        for direction in range(len(awake)):
            felt |= active.failed[case, direction] & awake[direction]
            up = awake[direction] & ~active.failed[case, direction]
            metric[direction] = active.metric[direction] if up else FAR
        loads = surrogate.loads if felt else surrogate.intact
        if felt or not has_intact:
            route_lanes(surrogate.graph, metric, order, active.blocks, loads, surrogate.lanes)
            routed, has_intact = routed + 1, has_intact or not felt
        added = _add_excess(active, case, loads, weight, surrogate.over)
        if added:  # a case that binds is tried sooner next time
            for later in range(place, place // 3, -1):
                surrogate.cases[later] = surrogate.cases[later - 1]
            surrogate.cases[place // 3] = case
        excess += added
        if excess > cutoff:
            break
    steps = order.sizes[JOINS] + 2 * order.sizes[UPS] * (2 + len(surrogate.loads))
    return excess, len(awake) // 8 + routed * steps * (active.blocks.targets.size + 32) // 450
