"""Starting points from the integer program: connected enough, and cheaper than the best plan."""

import math

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem
from lowtide._methods.maaloul2018.first_fit import safe_first_fits
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.parameters import STARTS
from lowtide._methods.search.spanning_trees import find_spanning_tree
from lowtide._model.arrays import Bools
from lowtide._solve.bound import Relaxation
from lowtide._solve.run import Run


def start_near(
    evaluator: Evaluator, relaxation: Relaxation, run: Run, near: Bools, watts: float
) -> Bools:
    """A set of at most these watts that keeps the busy links of `near`, and favours fast ones.

    The program knows nothing of routing, so of a few draws the least overloaded is taken.
    """
    evaluator.move_to(near)
    load, capacity = np.maximum(evaluator.routing.loads.max(axis=1), 0), evaluator.problem.capacity
    preference = near * (STARTS.if_awake + np.sqrt(load / (load.max() or 1)))
    preference += STARTS.for_capacity * capacity / (capacity.max() or 1)
    chosen, least = near, math.inf
    last = math.inf if run.time_limit else relaxation.iterations + STARTS.effort
    for _ in range(STARTS.draws):
        evaluator.charge(STARTS.work * len(near) // 2)
        noise = STARTS.noise * np.repeat(run.rng.random(len(near) // 2), 2)
        seconds, effort = STARTS.time_share * run.seconds_left, last - relaxation.iterations
        noisy = preference + noise
        seed = relaxation.network_within(run, watts, noisy, STARTS.rounds, seconds, effort)
        if seed is None:
            break
        seed = evaluator.connectivity.connected(seed)
        if (excess := evaluator.excess(seed, least)) < least:
            chosen, least = seed, excess
        if least < STARTS.nearly_safe:
            break
    return chosen


def start_from_heuristics(problem: Problem, best: Incumbent, run: Run) -> None:
    """Take the best of the first-fit methods, and then settle whether a spanning tree fits."""
    for state in safe_first_fits(problem, run):
        best.take(state)
        if best.proved:
            return
    tree, bound = find_spanning_tree(problem, run)
    best.bound = max(best.bound, bound)
    if tree is not None:
        best.offer(tree)
