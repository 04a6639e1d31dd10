"""The method `search`, with the stages that some policies, options and power models add."""

from __future__ import annotations

from lowtide._model.state import State
from lowtide._planners.bound import BOUND_ROUNDS, Relaxation, forest_bound, meets
from lowtide._planners.draw import load_watts
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.run import Run
from lowtide._planners.search import solve
from lowtide._planners.search.polish import polish
from lowtide._planners.structure import Structure
from lowtide._planners.weights.quiet import quiet_search
from lowtide._planners.weights.tune import no_worse, tuned, tuned_quietly

_QUIET_STARTS = 3  # what one start finds differs by several links from seed to seed


def search(problem: Problem, run: Run) -> Solution:
    """Tuning starts only once the search without it has ended, so it is never the worse."""
    if not problem.options.tune_metrics:
        return _with_todays_metrics(problem, run)
    found = _with_todays_metrics(problem, run.part(0.4 * run.seconds_left))
    bound = _bound(problem, run)  # the one found may hold for today's metrics only
    state = found.state
    for _ in range(_QUIET_STARTS if problem.policy.disruption_free else 1):
        if run.stop_reason or meets(problem.watts(state.awake), bound):
            break
        if problem.policy.disruption_free:
            other = _tuned_quietly(problem, bound, run.retry()) or state
        else:
            other = tuned(problem, state, bound, run)
        state = state if meets(_watts(problem, state), _watts(problem, other)) else other
    return Solution(state, bound, run.stop_reason or "converged")


def _with_todays_metrics(problem: Problem, run: Run) -> Solution:
    if problem.policy.disruption_free:
        bound = _bound(problem, run)
        state = quiet_search(problem, State.today(problem.network), bound, run)
        return Solution(state, bound, run.stop_reason or "converged")
    if not problem.meter.follows_load:
        return solve.search(problem, run)
    return polish(problem, solve.search(problem, run.part(0.6 * run.seconds_left)), run)


def _tuned_quietly(problem: Problem, bound: float, run: Run) -> State | None:
    """First what can sleep whatever the matrix and at no cost to the peak, then all the rest."""
    lasting = no_worse(problem)
    start = solve.search(lasting, run.part(0.25 * run.seconds_left)).state
    state = tuned_quietly(lasting, start, bound, run.part(0.6 * run.seconds_left))
    return state and quiet_search(problem, state, bound, run)


def _bound(problem: Problem, run: Run) -> float:
    """Watts that no safe plan goes below, whatever its metrics and its order."""
    if problem.policy.protect == "none" and problem.policy.sleep == "links":
        return forest_bound(problem)  # cuts close in on it only slowly
    relaxation = Relaxation(problem, Structure(problem))
    everything = problem.watts(problem.all_awake())
    relaxation.tighten(run, BOUND_ROUNDS, 0.2 * run.seconds_left, everything)
    return relaxation.watts


def _watts(problem: Problem, state: State) -> float:
    return problem.watts(state.awake) + load_watts(problem, state)
