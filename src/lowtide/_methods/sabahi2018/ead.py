"""Energy-aware DAMOTE: Sabahi Aziz et al., algorithm 3."""

import numpy as np

from lowtide._evaluate.loads import all_loads, utilization
from lowtide._evaluate.problem import Problem, Solution
from lowtide._methods.pruner import Pruner
from lowtide._model.arrays import Floats
from lowtide._solve.run import Run


def ead(problem: Problem, run: Run) -> Solution:
    """Try each unit once: the idle ones, then the rest by the sum of two ranks.

    One rank puts the least utilised first, and the other the unit that draws most.
    """
    pruner = Pruner(problem)
    units = np.array(pruner.units(), dtype=np.int64)
    used = pruner.max_in_unit(utilization(problem, all_loads(problem)).max(axis=1))[units]
    watts = pruner.max_in_unit(problem.meter.direction_watts)[units]
    order = units[np.lexsort((used, _rank(used) + _rank(-watts), used > 0))]
    for done, unit in enumerate(run.until_stopped(order.tolist())):
        if pruner.awake[unit] and pruner.try_keep(pruner.without(unit)):
            pruner.report(run, done / len(order))
    return pruner.solution(run)


def _rank(values: Floats) -> Floats:
    """Places in ascending order, where equal values share the mean of theirs."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")) / 2
