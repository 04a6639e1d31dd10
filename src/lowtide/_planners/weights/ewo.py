"""MILP-EWO, rebuilt from the outline in Okonor et al., section IV-C."""

from __future__ import annotations

import highspy
import numpy as np
from scipy import sparse

from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._model.state import State
from lowtide._planners.draw import all_loads, utilization
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.pruning.pruner import Pruner
from lowtide._planners.run import Run
from lowtide._planners.weights.dfte import inverse_capacity
from lowtide._routing.connectivity import components
from lowtide._routing.igp import IgpRouting

_ROUNDS = 8
_INFLATION = 1.15  # of the traffic, after each round that does not fit
_MOST_NODES = 20
_SECONDS = 12.0  # for each round's integer program, whose root node alone can take minutes
_GAP = 0.03
_MOST_METRIC = 20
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
    for done in range(_ROUNDS):
        if run.stop_reason:
            break
        run.report("Solving", done / _ROUNDS)
        awake = _cheapest_links(pruner, matrices, room, _INFLATION**done, run)
        if awake is None:
            break
        awake = _connected_enough(pruner, awake)
        pruner.restart(_fitted_metrics(problem, awake, matrices, run))
        if pruner.try_keep(awake):
            return pruner.solution(run)
        if (overload := pruner.judge.overload) and overload.matrix not in matrices:
            matrices.append(overload.matrix)
    pruner.restart(problem.network.metric)
    return pruner.solution(run)


def congestion_cost(loads: Floats, capacity: Floats) -> float:
    """The cost of Fortz and Thorup, for loads indexed `[direction, matrix]`."""
    above = loads[..., None] - capacity[:, None, None] * _KNEES
    return float((np.maximum(above, 0) @ _RISES).sum())


def _cheapest_links(
    pruner: Pruner, matrices: list[int], room: Floats, inflation: float, run: Run
) -> Bools | None:
    """The parts of fewest watts that connect all routers and carry these matrices, inflated.

    The variables are one flag for each part, then one flow for each commodity and direction.
    """
    problem, network = pruner.problem, pruner.problem.network
    routers, ways, unit = len(network.routers), len(network.tail), room.max() or 1.0
    flags = sparse.kron(sparse.eye_array(ways // pruner.width), np.ones((pruner.width, 1)))
    leaves, enters = (
        sparse.csr_array((np.ones(ways), (ends, np.arange(ways))), (routers, ways))
        for ends in (network.tail, network.head)
    )
    island = components(network, problem.all_awake())
    first = np.unique(island, return_index=True)[1]
    everyone = np.ones(routers)
    everyone[first] -= np.bincount(island)  # a unit from each router to the first of its island
    groups = [(sign * everyone[None], np.full(ways, routers - 1.0)) for sign in (1, -1)]
    for matrix in matrices:
        sent = problem.traffic.select([matrix]).to_array()[0].T * (island == island[:, None]) / unit
        sent -= np.diag(sent.sum(axis=1))
        # Inflating the traffic is shrinking the room, but today's load must always fit.
        today = problem.routing.today(network, problem.traffic.select([matrix])).loads[:, 0]
        groups.append((sent, np.maximum(room[:, matrix] / inflation, today * (1 + 1e-6)) / unit))

    supply = np.concatenate([sent.ravel() for sent, _ in groups])
    conserved = sparse.kron(sparse.eye_array(len(supply) // routers), leaves - enters)
    carried = sparse.block_diag(
        [sparse.hstack([sparse.eye_array(ways)] * len(s)) for s, _ in groups]
    )
    opened = sparse.vstack([-sparse.diags_array(most) @ flags for _, most in groups])
    attached = sparse.vstack([leaves @ flags, enters @ flags])
    rows = sparse.block_array([[None, conserved], [opened, carried], [attached, None]])
    linked = np.tile(np.bincount(network.tail, minlength=routers) > 0, 2)
    least = np.r_[supply, np.full(opened.shape[0], -np.inf), linked]
    most = np.r_[supply, np.zeros(opened.shape[0]), np.full(2 * routers, np.inf)]
    watts, kept = problem.meter.direction_watts @ flags, ~problem.may_sleep[:: pruner.width]
    chosen = _solve(watts, kept, (least, rows.tocsr(), most), run)
    return None if chosen is None else chosen.repeat(pruner.width)


def _solve(
    watts: Floats, kept: Bools, rows: tuple[Floats, sparse.csr_array, Floats], run: Run
) -> Bools | None:
    """The best flags found within a number of nodes and seconds."""
    least, matrix, most = rows
    flags, size = np.arange(len(watts), dtype=np.int32), matrix.shape[1]
    highs = highspy.Highs()
    for option, value in (
        ("output_flag", False),
        ("mip_max_nodes", _MOST_NODES),
        ("mip_rel_gap", _GAP),
        ("time_limit", max(min(run.seconds_left / 2, _SECONDS), 1e-3)),
    ):
        highs.setOptionValue(option, value)
    highs.addVars(size, np.zeros(size), np.full(size, np.inf))
    highs.changeColsBounds(len(flags), flags, kept.astype(float), np.ones(len(flags)))
    highs.changeColsIntegrality(len(flags), flags, np.ones(len(flags), np.uint8))
    highs.changeColsCost(len(flags), flags, watts)
    highs.addRows(len(most), least, most, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    return np.array(highs.getSolution().col_value)[flags] > 0.5


def _connected_enough(pruner: Pruner, awake: Bools) -> Bools:
    """The set, with what more the policy's protection needs."""
    more = pruner.problem.all_awake()
    for part in np.flatnonzero(~awake[:: pruner.width]) * pruner.width:
        fewer = more.copy()
        fewer[part : part + pruner.width] = False
        more = fewer if pruner.judge.structure.holds(fewer) else more
    return more


def _fitted_metrics(problem: Problem, awake: Bools, matrices: list[int], run: Run) -> Ints:
    """Change one metric at a time, keeping each change that costs no more."""
    network, capacity = problem.network, problem.capacity * min(problem.policy.max_util, 1.0)
    metric = np.minimum(inverse_capacity(problem) + 1, _MOST_METRIC)
    start = State(awake, problem.routers_awake(awake), metric)
    traffic = problem.traffic.select(matrices)
    routing = IgpRouting(network, traffic, split=problem.routing.splits, state=start)
    least = congestion_cost(problem.drawn(routing.loads), capacity)
    for way in run.rng.choice(np.flatnonzero(awake), _TRIALS * int(awake.sum())):
        if run.stop_reason:
            break
        metric = routing.metric.copy()
        metric[way] = run.rng.integers(1, _MOST_METRIC, endpoint=True)
        routing.update(awake, metric)
        if (cost := congestion_cost(problem.drawn(routing.loads), capacity)) <= least * (1 + 1e-12):
            routing.keep()
            least = min(least, cost)
        else:
            routing.undo()
    return np.where(awake, routing.metric, network.metric)
