"""MILP-EWO, rebuilt from the outline in Okonor et al., section IV-C."""

from collections.abc import Iterator

import numpy as np

from lowtide._evaluate.loads import all_loads, utilization
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.okonor2017.dfte import inverse_capacity
from lowtide._methods.pruner import Pruner
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.plan import State
from lowtide._routing.igp.routing import IgpRouting
from lowtide._routing.reachability import components
from lowtide._solve.program import Program
from lowtide._solve.run import Run

_ROUNDS = 8
_INFLATION = 1.15  # of the traffic, after each round that does not fit
_MAX_NODES = 20
_SECONDS = 12.0  # for each round's integer program, whose root node alone can take minutes
_GAP = 0.03
_MAX_METRIC = 20
_TRIALS = 40  # metric changes, for each awake direction

# The cost of Fortz and Thorup: its slope rises by so much at each of these utilisations.
_KNEES = np.array([0, 1 / 3, 2 / 3, 0.9, 1.0, 1.1])
_RISES = np.diff([0, 1, 3, 10, 70, 500, 5000])


def milp_ewo(problem: Problem, run: Run) -> Solution:
    """Pick links as if flow could split freely, then fit the metrics; if that fails, inflate.

    It starts with the matrix of highest peak, and adds each that the IGP then overloads.
    """
    pruner, today = Pruner(problem), all_loads(problem)
    room = np.maximum(problem.policy.max_util * problem.capacity[:, None], today)
    matrices = [int(utilization(problem, today).max(axis=0).argmax())]
    for done in run.until_stopped(range(_ROUNDS)):
        run.report("Solving", done / _ROUNDS)
        awake = _cheapest_links(problem, matrices, room, _INFLATION**done, run)
        if awake is None:
            break
        awake = pruner.evaluator.connectivity.connected(awake)
        pruner.restart(_fitted_metrics(problem, awake, matrices, run))
        if pruner.try_keep(awake):
            return pruner.solution(run)
        if (overload := pruner.evaluator.overload) and overload.matrix not in matrices:
            matrices.append(overload.matrix)
    pruner.restart(problem.network.metric)
    return pruner.solution(run)


def congestion_cost(loads: Floats, capacity: Floats) -> float:
    """The cost of Fortz and Thorup, for loads indexed `[direction, matrix]`."""
    above = loads[..., None] - capacity[:, None, None] * _KNEES
    return float((np.maximum(above, 0) @ _RISES).sum())


def _cheapest_links(
    problem: Problem, matrices: list[int], room: Floats, inflation: float, run: Run
) -> Bools | None:
    """The units of fewest watts that connect all routers and carry these matrices, inflated."""
    network, program = problem.network, Program(run, gap=_GAP, max_nodes=_MAX_NODES)
    routers, directions = len(network.routers), np.arange(len(network.tail))
    kept = ~problem.may_sleep[:: problem.unit_size]
    awake = program.variables(len(kept), least=kept).repeat(problem.unit_size)
    groups = list(_commodities(problem, matrices, room, inflation))
    shapes = [(len(supply), len(directions)) for supply, _ in groups]
    flows = [program.variables(shape, most=np.inf, whole=False) for shape in shapes]
    for flow, (supply, _) in zip(flows, groups, strict=True):
        rows = routers * np.arange(len(flow))[:, None]
        leaves, enters = (rows + network.tail, flow, 1), (rows + network.head, flow, -1)
        program.require(supply.size, leaves, enters, least=supply.ravel(), most=supply.ravel())
    for flow, (_, most) in zip(flows, groups, strict=True):
        program.require(len(directions), (directions, flow, 1), (directions, awake, -most), most=0)
    linked = np.bincount(network.tail, minlength=routers) > 0
    for end in (network.tail, network.head):
        program.require(routers, (end, awake, 1), least=linked)
    cost = np.bincount(awake, problem.meter.direction_watts, program.size).astype(float)
    found = program.solve(cost, seconds=min(run.seconds_left / 2, _SECONDS))
    return None if found.values is None else found.values[awake] > 0.5


def _commodities(
    problem: Problem, matrices: list[int], room: Floats, inflation: float
) -> Iterator[tuple[Floats, Floats]]:
    """Groups of flows: their supply by `[flow, router]`, and the room they share on each direction.

    The first two keep the routers connected, by a unit from each to the first of its component and
    back. Then each matrix has one flow for each destination.
    """
    network, scale = problem.network, room.max() or 1.0
    component = components(network, problem.all_awake())
    everyone = np.ones(len(component))
    everyone[np.unique(component, return_index=True)[1]] -= np.bincount(component)
    for sign in (1, -1):
        yield sign * everyone[None], np.full(len(network.tail), len(component) - 1.0)
    for matrix in matrices:
        traffic = problem.traffic.select([matrix])
        sent = traffic.to_array()[0].T * (component == component[:, None]) / scale
        sent -= np.diag(sent.sum(axis=1))
        # Inflating the traffic is shrinking the room, but today's load must always fit.
        today = problem.route_today(traffic).loads[:, 0]
        yield sent, np.maximum(room[:, matrix] / inflation, today * (1 + 1e-6)) / scale


def _fitted_metrics(problem: Problem, awake: Bools, matrices: list[int], run: Run) -> Ints:
    """Change one metric at a time, keeping each change that costs no more."""
    network, capacity = problem.network, problem.capacity * min(problem.policy.max_util, 1.0)
    metric = np.minimum(inverse_capacity(problem) + 1, _MAX_METRIC)
    start = State(awake, problem.routers_awake(awake), metric)
    traffic = problem.traffic.select(matrices)
    routing = IgpRouting(network, traffic, ecmp=problem.routing.ecmp, state=start)
    least = congestion_cost(problem.drawn(routing.loads), capacity)
    trials = run.rng.choice(np.flatnonzero(awake), _TRIALS * int(awake.sum()))
    for direction in run.until_stopped(trials):
        metric = routing.metric.copy()
        metric[direction] = run.rng.integers(1, _MAX_METRIC, endpoint=True)
        routing.update(awake, metric)
        if (cost := congestion_cost(problem.drawn(routing.loads), capacity)) <= least * (1 + 1e-12):
            routing.keep()
            least = min(least, cost)
        else:
            routing.undo()
    return np.where(awake, routing.metric, network.metric)
