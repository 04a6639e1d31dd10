"""Hypnos: sleeping from link loads alone, without ever simulating the rerouting."""

import math
from collections import defaultdict

import numpy as np

from lowtide._evaluate.loads import all_loads
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.pruner import Pruner
from lowtide._model.arrays import Bools, Floats
from lowtide._solve.run import Run

_LIMIT = 0.8  # the method's own, whatever the policy's
_BUDGET = 4e-7


def hypnos(problem: Problem, run: Run) -> Solution:
    """Shut members of bundles, then the quietest links until the traffic moved uses up a budget.

    It keeps the policy's connectivity. Only the checker finds out whether the loads still fit.
    """
    pruner = Pruner(problem)
    load = all_loads(problem).max(axis=1).round(3)
    capacity = problem.network.capacity
    budget = _BUDGET * capacity.sum() ** 3 / load.sum() ** 2 if load.any() else math.inf
    awake = _shut_members(pruner, load)
    link_load = load.reshape(-1, 2).sum(axis=1)
    for link in sorted(_candidates(problem, awake, load), key=link_load.__getitem__):
        if (fewer := _without(pruner, awake, link)) is None:
            continue
        if link_load[link] > budget:
            break
        awake, budget = fewer, budget - link_load[link]
    pruner.move_to(awake)
    return pruner.solution(run)


def _without(pruner: Pruner, awake: Bools, link: int) -> Bools | None:
    connectivity = pruner.evaluator.connectivity
    fewer = connectivity.without(connectivity.without(awake, 2 * link), 2 * link + 1)
    return fewer if pruner.problem.may_sleep[2 * link] and connectivity.holds(fewer) else None


def _shut_members(pruner: Pruner, load: Floats) -> Bools:
    """Sleep parallel links of equal metric, moving their `load` evenly to the members left."""
    network, awake = pruner.problem.network, pruner.awake
    bundles: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for direction in np.flatnonzero(network.tail < network.head).tolist():
        ends = network.tail[direction], network.head[direction]
        bundles[*ends, network.metric[direction], network.metric[direction ^ 1]].append(direction)
    for members in bundles.values():
        for direction in sorted(members, key=network.capacity.__getitem__):
            rest = np.array([[m, m ^ 1] for m in members if m != direction and awake[m]])
            if not len(rest):
                break
            moved = load[rest] + load[[direction, direction ^ 1]] / len(rest)
            fits = (moved < _LIMIT * network.capacity[rest]).all()
            if fits and (fewer := _without(pruner, awake, direction // 2)) is not None:
                awake, load[rest], load[[direction, direction ^ 1]] = fewer, moved, 0.0
    return awake


def _candidates(problem: Problem, awake: Bools, load: Floats) -> list[int]:
    """Links under the limit whose load, at each end, would fit on any link of that router."""
    network = problem.network
    headroom = _LIMIT * network.capacity - load
    least = np.full(len(network.routers), np.inf)
    np.minimum.at(least, network.tail[awake], headroom[awake])
    quiet = awake & (headroom > 0) & (load < least[network.tail])
    return np.flatnonzero(quiet.reshape(-1, 2).all(axis=1)).tolist()
