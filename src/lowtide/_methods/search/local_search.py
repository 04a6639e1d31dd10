"""The method `search`."""

import itertools
import math
from functools import partial

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.search.anneal import annealer
from lowtide._methods.search.exhaustive import try_all_sets
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.parameters import REFUTING, STAGES
from lowtide._methods.search.prune import prune
from lowtide._methods.search.ruin_recreate import RuinAndRecreate
from lowtide._methods.search.starts import start_from_heuristics, start_near
from lowtide._model.arrays import Bools
from lowtide._solve.bound import BOUND_ROUNDS, Relaxation
from lowtide._solve.run import Run


def search(problem: Problem, run: Run) -> Solution:
    """The safe plan of fewest watts that can be found, with a lower bound.

    If none is found, the answer is today's network, whose faults the checker then names.
    """
    evaluator = Evaluator(problem)
    best = Incumbent(evaluator, run)
    if best.offer(problem.all_awake()):
        prune(evaluator, best, run)
    if problem.routing.any_path and not (best.proved or run.stop_reason):
        start_from_heuristics(problem, best, run)
    if not (best.proved or run.stop_reason):
        _improve(evaluator, best, run)
    if best.state is None:
        evaluator.move_to(problem.all_awake())
    state = best.state or evaluator.routing.record(problem.state(problem.all_awake()))
    reason = "infeasible" if best.bound == math.inf else best.stop_reason or "converged"
    return Solution(state, best.bound, reason)


def _improve(evaluator: Evaluator, best: Incumbent, run: Run) -> None:
    problem, policy = evaluator.problem, evaluator.problem.policy
    best.report("Bounding")
    if try_all_sets(evaluator, best, run):
        has_refused_a_split = evaluator.routes and evaluator.routes.has_refused_a_split
        if best.tactics.is_exact and not has_refused_a_split:
            best.bound = best.watts
        if best.proved or best.state is None:
            return
    relaxation = Relaxation(problem, evaluator.connectivity)
    # Cuts close in on a spanning tree slowly, and the forest bound already has it.
    tree = policy.protect == "none" and policy.sleep != "directions"
    rounds = 1 if tree and not problem.router_may_sleep.any() else BOUND_ROUNDS
    cheapest = relaxation.tighten(run, rounds, STAGES.bound_share * run.seconds_left, best.watts)
    best.bound = max(best.bound, relaxation.watts)
    if cheapest is not None and best.is_beaten_by(problem.watts(cheapest)):
        best.offer(cheapest)
    _walk(evaluator, best, run, None if rounds == 1 else relaxation)


def _raise_bound(evaluator: Evaluator, best: Incumbent, run: Run, relaxation: Relaxation) -> None:
    """Rule out the bound's networks one by one. Where few links may sleep, that can settle it."""
    problem = evaluator.problem
    is_small = evaluator.connectivity.removable(problem.all_awake()).sum() <= 2 * REFUTING.few_links
    part = run.part(REFUTING.time_share * run.seconds_left, fill=False)
    timed_effort = REFUTING.timed_effort if is_small else REFUTING.large_effort
    most = timed_effort if run.time_limit else REFUTING.effort
    relaxation.heed_capacity(part)
    refutable = best.tactics.is_plain and problem.policy.sleep == "links"
    for done in range(REFUTING.rounds if refutable else 1):
        left = most - relaxation.iterations - done * len(problem.capacity) // 4
        if left <= 0 or part.stop_reason:
            return
        best.report("Bounding")
        awake = relaxation.tighten(part, BOUND_ROUNDS, part.seconds_left, best.watts, left)
        best.bound = max(best.bound, min(relaxation.watts, best.watts))
        if best.proved or awake is None or not evaluator.connectivity.holds(awake):
            return
        if evaluator.is_safe(awake):
            evaluator.keep()
            best.record()
            return
        if refutable:
            relaxation.refute(evaluator, awake)
        evaluator.undo()


def _walk(evaluator: Evaluator, best: Incumbent, run: Run, relaxation: Relaxation | None) -> None:
    """Take turns among the kinds of walk, and stay with one as long as it gains."""
    problem = evaluator.problem
    walker, recreating = annealer(evaluator, best, run), RuinAndRecreate(evaluator, best, run)
    links = len(problem.network.links)
    patience = min(STAGES.phase_patience * links**2, STAGES.max_phase_patience)
    patience *= best.tactics.phase_patience

    def start(reach: float | None) -> Bools:
        if best.state is None:
            return problem.all_awake()
        if reach is None or relaxation is None:
            return best.state.awake
        watts = min(best.watts - reach * (best.watts - best.bound), best.watts * (1 - 1e-6))
        return start_near(evaluator, relaxation, run, best.state.awake, watts + 1e-9 * best.watts)

    phases = best.tactics.phases if best.state else best.tactics.phases_without_plan
    is_solvable = links <= REFUTING.max_links
    for turn, (temperature, reach, share) in enumerate(itertools.cycle(phases)):
        if turn == REFUTING.after_phases and is_solvable and relaxation and not run.stop_reason:
            _raise_bound(evaluator, best, run, relaxation.copy())  # its rows would slow each start
        if best.stop_reason:
            return
        if best.state is None:
            share *= STAGES.no_plan_phases
        if temperature is None:
            recreating.walk(start(reach), int(patience * share))
        elif walker.can_reweigh or not temperature.reweigh:
            walker.walk(temperature, partial(start, reach), int(patience * share))
