"""The method `exact`: the integer program of Maaloul et al. on HiGHS, started from `search`."""

import math
from dataclasses import replace

from lowtide._evaluate.evaluator import Evaluator
from lowtide._evaluate.problem import Problem, Solution, TooLargeError
from lowtide._methods.exact.formulation import Formulation
from lowtide._methods.search.local_search import search
from lowtide._solve.bound import forest_bound, meets
from lowtide._solve.cuts import Cuts
from lowtide._solve.run import Run

_MAX_FLOWS = 250_000  # variables, one for each demand and direction
_MAX_LOAD_ENTRIES = 5_000_000
_DEFAULT_SECONDS = 60.0
_START_SHARE = 0.5  # of the time, at most, for the warm start


def exact(problem: Problem, run: Run) -> Solution:
    """The plan of fewest watts, or the best found in the time, with a bound.

    The program holds the intact network, and gains cuts until its answer is connected enough.
    Loads after a failure are only tested. A set that fails that test is left out from then on,
    but since other paths might have passed, the bound no longer rises.
    """
    _require_small(problem)
    run = run.part(run.time_limit or _DEFAULT_SECONDS, fill=False)
    first = search(problem, run.part(_START_SHARE * run.seconds_left, fill=False))
    best, bound = first.state, first.lower_bound or forest_bound(problem)
    evaluator = Evaluator(problem, best)
    watts = problem.watts(best.awake) if evaluator.is_safe(best.awake) else math.inf
    if meets(watts, bound):
        return first

    model, cuts = Formulation(problem, run), Cuts(problem, evaluator.connectivity)
    bound_holds = True
    model.add_cuts([*cuts.around_routers(), *cuts.for_capacity()])
    while not (meets(watts, bound) or run.stop_reason):
        run.report("Solving")
        found = model.program.solve(model.cost, model.values(best) if watts < math.inf else None)
        if bound_holds:
            bound = max(bound, min(found.bound, watts))
        if found.values is None:
            break
        awake = found.values[model.awake] > 0.5
        if meets(watts, problem.watts(awake)):
            break
        if not evaluator.connectivity.holds(awake):
            model.add_cuts(cuts.short(awake))
            model.forbid(awake)
            continue
        paths = model.paths(found.values)
        evaluator = Evaluator(problem, replace(problem.state(awake), paths=paths))
        if evaluator.is_safe(awake):
            best, watts = evaluator.routing.record(problem.state(awake)), problem.watts(awake)
            break
        model.forbid(awake)
        bound_holds = False
    reason = "infeasible" if bound == math.inf else run.stop_reason or "finished"
    return Solution(best, bound, reason)


def _require_small(problem: Problem) -> None:
    demands, directions = int(problem.carried.sum()), len(problem.network.tail)
    remedy = "Use --method search, which also gives a lower bound."
    if demands * directions > _MAX_FLOWS:
        raise TooLargeError(
            f"the integer program is too large: {demands:,} demands on {directions:,} directions "
            f"make {demands * directions:,} flow variables; exact builds at most {_MAX_FLOWS:,}",
            remedy,
        )
    if demands * directions * len(problem.traffic) > _MAX_LOAD_ENTRIES:
        raise TooLargeError(
            f"the integer program is too large for {len(problem.traffic):,} matrices: exact builds "
            f"it for at most {_MAX_LOAD_ENTRIES // (demands * directions):,} on this network",
            remedy,
        )
