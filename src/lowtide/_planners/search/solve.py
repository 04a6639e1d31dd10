"""The method `search`."""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import NamedTuple

from lowtide._model.arrays import Bools
from lowtide._planners.bound import BOUND_ROUNDS, Relaxation
from lowtide._planners.flows.starts import head_start
from lowtide._planners.judge import Judge
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.run import Run
from lowtide._planners.search.anneal import BRISK, DOGGED, PATIENT, annealer
from lowtide._planners.search.anneal_kernels import Temper
from lowtide._planners.search.best import Best
from lowtide._planners.search.exhaust import exhaust
from lowtide._planners.search.prune import prune
from lowtide._planners.search.rebuild import Rebuilder
from lowtide._planners.search.seeds import seed_near

_BOUND_SHARE = 0.25  # of the time left
_WALK_PATIENCE = 200  # work without a gain, for each link squared
_MOST_WALK_PATIENCE = 30_000_000
_LOST_SHARE = 50


class _Turn(NamedTuple):
    temper: Temper | None  # or else the rebuilder
    reach: float | None  # how far the seed lies from the best plan towards the bound
    share: float  # of the patience


_TURNS = (
    _Turn(BRISK, 1, 0.3),
    _Turn(PATIENT, 0, 1),
    _Turn(DOGGED, 0, 5),
    _Turn(None, None, 0.1),
    _Turn(PATIENT, 0.5, 1),
    _Turn(DOGGED, 0, 5),
)
# Where loads must fit after failures too, the bound's networks are far from safe.
_FAILURE_TURNS = (
    _Turn(BRISK, None, 1),
    _Turn(None, None, 2),
    _Turn(BRISK, 0, 1),
    _Turn(PATIENT, None, 1),
)


def search(problem: Problem, run: Run) -> Solution:
    """The safe plan of fewest watts that can be found, with a lower bound.

    If none is found, the answer is today's network, whose faults the checker then names.
    """
    judge = Judge(problem)
    best = Best(judge, run)
    if best.offer(problem.all_awake()):
        prune(judge, best, run)
    if problem.routing.name in ("sdn", "mpls") and not (best.proved or run.stop_reason):
        head_start(problem, best, run)
    if not (best.proved or run.stop_reason):
        _improve(judge, best, run)
    if best.state is None:
        judge.move_to(problem.all_awake())
    state = best.state or judge.routing.record(problem.state(problem.all_awake()))
    reason = "infeasible" if best.bound == math.inf else best.stop_reason or "converged"
    return Solution(state, best.bound, reason)


def _improve(judge: Judge, best: Best, run: Run) -> None:
    problem, policy = judge.problem, judge.problem.policy
    best.report("Bounding")
    if exhaust(judge, best, run):
        if problem.routing.follows_metrics:
            best.bound = best.watts
        if best.proved or best.state is None:
            return
    relaxation = Relaxation(problem, judge.structure)
    # Cuts close in on a spanning tree slowly, and the forest bound already has it.
    tree = policy.protect == "none" and policy.sleep != "directions"
    rounds = 1 if tree and not problem.router_may_sleep.any() else BOUND_ROUNDS
    cheapest = relaxation.tighten(run, rounds, _BOUND_SHARE * run.seconds_left, best.watts)
    best.bound = max(best.bound, relaxation.watts)
    if cheapest is not None and best.is_beaten_by(problem.watts(cheapest)):
        best.offer(cheapest)
    _walk(judge, best, run, None if rounds == 1 else relaxation)


def _walk(judge: Judge, best: Best, run: Run, relaxation: Relaxation | None) -> None:
    """Take turns among the kinds of walk, and stay with one as long as it gains."""
    problem = judge.problem
    walker, rebuilder = annealer(judge, best, run), Rebuilder(judge, best, run)
    patience = min(_WALK_PATIENCE * len(problem.network.links) ** 2, _MOST_WALK_PATIENCE)

    def start(reach: float | None) -> Bools:
        if best.state is None:
            return problem.all_awake()
        if reach is None or relaxation is None:
            return best.state.awake
        watts = min(best.watts - reach * (best.watts - best.bound), best.watts * (1 - 1e-6))
        return seed_near(judge, relaxation, run, best.state.awake, watts + 1e-9 * best.watts)

    turns = _FAILURE_TURNS if problem.policy.protect in ("link", "node") else _TURNS
    for temper, reach, share in itertools.cycle(turns):
        if best.stop_reason:
            return
        if best.state is None:  # each walk then starts from today, and must get far from it
            share *= _LOST_SHARE
        if temper is None:
            rebuilder.walk(start(reach), int(patience * share))
        elif walker.knows_links or not temper.pressure:
            walker.walk(temper, partial(start, reach), int(patience * share))
