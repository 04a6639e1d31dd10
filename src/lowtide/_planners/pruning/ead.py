"""Energy-aware DAMOTE: Sabahi Aziz et al., algorithm 3."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._planners.loads import all_loads, utilization
from lowtide._planners.problem import Problem, Solution
from lowtide._planners.pruning.pruner import Pruner
from lowtide._planners.run import Run


def ead(problem: Problem, run: Run) -> Solution:
    """Try each part once: the idle ones, then the rest by the sum of two ranks.

    One rank puts the least utilised first, and the other the part that draws most.
    """
    pruner = Pruner(problem)
    parts = np.array(pruner.parts(), dtype=np.int64)
    used = pruner.of_part(utilization(problem, all_loads(problem)).max(axis=1))[parts]
    watts = pruner.of_part(problem.meter.direction_watts)[parts]
    order = parts[np.lexsort((used, _rank(used) + _rank(-watts), used > 0))]
    for done, part in enumerate(order.tolist()):
        if run.stop_reason:
            break
        if pruner.awake[part] and pruner.try_keep(pruner.without(part)):
            pruner.report(run, done / len(order))
    return pruner.solution(run)


def _rank(values: Floats) -> Floats:
    """Places in ascending order, where equal values share the mean of theirs."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2
