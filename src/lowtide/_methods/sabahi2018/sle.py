"""Sequential link elimination: Sabahi Aziz et al., algorithm 1."""

import math

from lowtide._evaluate.loads import utilization
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.pruner import Pruner
from lowtide._solve.run import Run


def sle(problem: Problem, run: Run) -> Solution:
    """Sleep the unit whose loss leaves the lowest peak, and repeat until none can go.

    Routes the traffic about n * n / 2 times for n units.
    """
    pruner = Pruner(problem)
    while not run.stop_reason:
        peaks = {u: _peak_without(pruner, u) for u in run.until_stopped(pruner.units())}
        ranked = sorted((peak, unit) for unit, peak in peaks.items() if peak < math.inf)
        if not any(pruner.try_keep(pruner.without(p)) for _, p in run.until_stopped(ranked)):
            break
        pruner.report(run, 1 - len(ranked) * pruner.unit_size / len(pruner.awake))
    return pruner.solution(run)


def _peak_without(pruner: Pruner, unit: int) -> float:
    evaluator, fewer = pruner.evaluator, pruner.without(unit)
    if not evaluator.connectivity.holds(fewer):
        return math.inf
    evaluator.routing.update(fewer)
    peak = float(utilization(pruner.problem, evaluator.routing.loads).max())
    carried = not evaluator.routing.shortfall
    evaluator.undo()
    return peak if carried else math.inf
