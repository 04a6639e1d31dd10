"""Sequential link elimination: Sabahi Aziz et al., algorithm 1."""

from __future__ import annotations

import math

from lowtide._planners.loads import utilization
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.pruning.pruner import Pruner
from lowtide._planners.run import Run


def sle(problem: Problem, run: Run) -> Solution:
    """Sleep the part whose loss leaves the lowest peak, and repeat until none can go.

    Routes the traffic about n * n / 2 times for n parts.
    """
    pruner = Pruner(problem)
    while not run.stop_reason:
        peaks = {
            part: _peak_without(pruner, part) for part in pruner.parts() if not run.stop_reason
        }
        ranked = sorted((peak, part) for part, peak in peaks.items() if peak < math.inf)
        if not any(pruner.try_keep(pruner.without(p)) for _, p in ranked if not run.stop_reason):
            break
        pruner.report(run, 1 - len(ranked) * pruner.width / len(pruner.awake))
    return pruner.solution(run)


def _peak_without(pruner: Pruner, part: int) -> float:
    judge, fewer = pruner.judge, pruner.without(part)
    if not judge.structure.holds(fewer):
        return math.inf
    judge.routing.update(fewer)
    peak = float(utilization(pruner.problem, judge.routing.loads).max())
    carried = not judge.routing.shortfall
    judge.undo()
    return peak if carried else math.inf
