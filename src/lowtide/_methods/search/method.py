"""The method `search`, with the stages that some policies, options and power models add."""

from lowtide._evaluate.power import load_watts
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.search import local_search
from lowtide._methods.search.disruption_free import disruption_free_search
from lowtide._methods.search.equipment.stages import has_equipment, search_equipment
from lowtide._methods.search.load_aware import search_load_aware
from lowtide._methods.search.metrics.tune import no_worse, tuned, tuned_disruption_free
from lowtide._methods.search.parameters import STAGES, TUNING
from lowtide._model.plan import State
from lowtide._solve.bound import forest_bound, meets, relaxed_bound
from lowtide._solve.run import Run


def search(problem: Problem, run: Run) -> Solution:
    """Tuning starts only once the search without it has ended, so it is never the worse."""
    if has_equipment(problem):
        return search_equipment(problem, run, search)
    if not problem.options.tune_metrics:
        return _with_todays_metrics(problem, run)
    found = _with_todays_metrics(problem, run.part(STAGES.untuned_share * run.seconds_left))
    bound = _bound(problem, run)  # the one found may hold for today's metrics only
    state = found.state
    for _ in range(TUNING.starts if problem.policy.disruption_free else 1):
        if run.stop_reason or meets(problem.watts(state.awake), bound):
            break
        if problem.policy.disruption_free:
            other = _tuned_disruption_free(problem, bound, run.retry()) or state
        else:
            other = tuned(problem, state, bound, run)
        state = state if meets(_watts(problem, state), _watts(problem, other)) else other
    return Solution(state, bound, run.stop_reason or "converged")


def _with_todays_metrics(problem: Problem, run: Run) -> Solution:
    if problem.policy.disruption_free:
        bound = _bound(problem, run)
        state = disruption_free_search(problem, State.today(problem.network), bound, run)
        return Solution(state, bound, run.stop_reason or "converged")
    if not problem.meter.follows_load:
        return local_search.search(problem, run)
    idle = local_search.search(problem, run.part(STAGES.idle_power_share * run.seconds_left))
    return search_load_aware(problem, idle, run)


def _tuned_disruption_free(problem: Problem, bound: float, run: Run) -> State | None:
    """First what can sleep whatever the matrix and at no cost to the peak, then all the rest."""
    lasting = no_worse(problem)
    start = local_search.search(lasting, run.part(TUNING.start_share * run.seconds_left)).state
    tuning = run.part(TUNING.tuning_share * run.seconds_left)
    state = tuned_disruption_free(lasting, start, bound, tuning)
    return state and disruption_free_search(problem, state, bound, run)


def _bound(problem: Problem, run: Run) -> float:
    """Watts that no safe plan goes below, whatever its metrics and its order."""
    if problem.policy.protect == "none" and problem.policy.sleep == "links":
        return forest_bound(problem)  # cuts close in on it only slowly
    return relaxed_bound(problem, run, problem.watts(problem.all_awake()), STAGES.bound_only_share)


def _watts(problem: Problem, state: State) -> float:
    return problem.watts(state.awake) + load_watts(problem, state)
