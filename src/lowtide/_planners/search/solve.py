"""The method `search`."""

from __future__ import annotations

import math

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._planners.bound import Relaxation
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.run import Run
from lowtide._planners.search.anneal import Annealer
from lowtide._planners.search.best import Best
from lowtide._planners.search.exhaust import exhaust
from lowtide._planners.search.prune import prune

_BOUND_ROUNDS = 60
_SEED_ROUNDS = 12
_SOLVER_SHARE = 0.25  # of the time left, for each call to the integer solver
_WALK_PATIENCE = 40  # attempts without a gain, for each link


def search(problem: Problem, run: Run) -> Solution:
    """The safe plan of fewest watts that can be found, with a lower bound.

    If none is found, the answer is today's network, whose faults the checker then names.
    """
    judge = Judge(problem)
    best = Best(judge, run)
    if best.offer(problem.all_awake()):
        prune(judge, best, run)
    if not (best.proved or run.stop_reason):
        _improve(judge, best, run)
    if best.state is None:
        judge.move_to(problem.all_awake())
    state = best.state or judge.routing.record(problem.state(problem.all_awake()))
    reason = "infeasible" if best.bound == math.inf else best.stop_reason or "converged"
    return Solution(state, best.bound, reason)


def _improve(judge: Judge, best: Best, run: Run) -> None:
    problem = judge.problem
    best.report("Bounding")
    if exhaust(judge, best, run) and problem.routing.follows_metrics:
        best.bound = best.watts
        return
    relaxation = Relaxation(problem, judge.structure)
    rounds = (
        1 if problem.policy.protect == "none" and problem.policy.sleep == "links" else _BOUND_ROUNDS
    )
    cheapest = relaxation.tighten(run, rounds, _SOLVER_SHARE * run.seconds_left, best.watts)
    best.bound = relaxation.watts
    if cheapest is not None and best.is_beaten_by(problem.watts(cheapest)):
        best.offer(cheapest)

    annealer = Annealer(judge, best, run)
    patience = int(_WALK_PATIENCE * len(problem.network.links))
    walks = 0
    while not best.stop_reason:
        start = problem.all_awake() if best.state is None else best.state.awake
        if walks % 2 == 0 and rounds > 1:
            liking = _liking(judge, start, run)
            seed = relaxation.cheap_network(
                run, liking, _SEED_ROUNDS, _SOLVER_SHARE * run.seconds_left
            )
            start = start if seed is None else _connected(judge, seed)
        annealer.walk(start, patience)
        walks += 1


def _liking(judge: Judge, awake: Bools, run: Run) -> Floats:
    """From 0 to 1 for each direction: high where it carries much in this set, with some noise."""
    judge.move_to(awake)
    load = judge.routing.loads.max(axis=1)
    liking: Floats = 0.6 * np.sqrt(np.maximum(load, 0) / (load.max() or 1)) + 0.2 * awake
    return liking + 0.2 * np.repeat(run.rng.random(len(load) // 2), 2)


def _connected(judge: Judge, awake: Bools) -> Bools:
    """The set with as few more links awake as it takes, greedily, to be connected enough."""
    structure = judge.structure
    if structure.holds(awake):
        return awake
    more = judge.problem.all_awake()
    for way in np.flatnonzero(~awake).tolist():
        fewer = structure.without(more, way)
        if more[way] and structure.holds(fewer):
            more = fewer
    return more
