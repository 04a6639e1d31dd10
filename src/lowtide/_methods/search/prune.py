"""A greedy pass: put links to sleep, least loaded for their watts first."""

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search.incumbent import Incumbent
from lowtide._model.arrays import Floats
from lowtide._solve.run import Run


def prune(evaluator: Evaluator, best: Incumbent, run: Run) -> None:
    """From the safe set that the evaluator holds, sleep whatever can, one at a time.

    Only the active cases are tried for each link. The full verification comes once for a batch
    of them, which grows while batches pass and is redone in smaller ones when one fails.
    """
    safe = evaluator.routing.awake.copy()
    untried = evaluator.connectivity.removable(safe)
    batch = 1
    while untried.any() and not (best.proved or run.stop_reason):
        awake = safe
        slept: list[int] = []
        for direction in np.argsort(load_per_watt(evaluator), kind="stable").tolist():
            if len(slept) == batch or run.stop_reason:
                break
            if not untried[direction]:
                continue
            fewer = evaluator.connectivity.without(awake, direction)
            untried[[direction, direction ^ 1] if not fewer[direction ^ 1] else direction] = False
            if not awake[direction] or not evaluator.connectivity.holds(fewer):
                continue
            if evaluator.excess(fewer, 0.0) == 0:
                evaluator.keep()
                awake = fewer
                slept.append(direction)
            else:
                evaluator.undo()
        if not slept:
            continue
        if evaluator.verify():
            best.record()
            best.report("Pruning")
            safe, batch = awake, batch + 1 + batch // 2
        else:
            untried[slept] = len(slept) > 1
            evaluator.move_to(safe)
            batch = max(1, batch // 2)
        untried &= evaluator.connectivity.removable(safe)


def load_per_watt(evaluator: Evaluator) -> Floats:
    """For each direction, the traffic that sleeping would move over the watts it would save."""
    problem = evaluator.problem
    load = evaluator.routing.loads.max(axis=1)
    if problem.policy.sleep != "directions":
        load = load + load[np.arange(len(load)) ^ 1]
    load = np.maximum(load, 1e-6 * load.max() or 1.0)  # so that watts rank the idle ones
    return load / (problem.meter.direction_watts + 1e-9)
