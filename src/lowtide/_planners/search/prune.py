"""A greedy pass: put links to sleep, least loaded for their watts first."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Floats
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run
from lowtide._planners.search.best import Best


def prune(judge: Judge, best: Best, run: Run) -> None:
    """From the safe set that the judge holds, sleep whatever can, one at a time.

    Only the watched cases are tried for each link. The full verification comes once for a batch
    of them, which grows while batches pass and is redone in smaller ones when one fails.
    """
    safe = judge.routing.awake.copy()
    untried = judge.structure.loose(safe)
    batch = 1
    while untried.any() and not (best.proved or run.stop_reason):
        awake = safe
        slept: list[int] = []
        for way in np.argsort(load_per_watt(judge), kind="stable").tolist():
            if len(slept) == batch or run.stop_reason:
                break
            if not untried[way]:
                continue
            fewer = judge.structure.without(awake, way)
            untried[[way, way ^ 1] if not fewer[way ^ 1] else way] = False
            if not awake[way] or not judge.structure.holds(fewer):
                continue
            if judge.excess(fewer, 0.0) == 0:
                judge.keep()
                awake = fewer
                slept.append(way)
            else:
                judge.undo()
        if not slept:
            continue
        if judge.verify():
            best.note()
            best.report("Pruning")
            safe, batch = awake, batch + 1 + batch // 2
        else:
            untried[slept] = len(slept) > 1
            judge.move_to(safe)
            batch = max(1, batch // 2)
        untried &= judge.structure.loose(safe)


def load_per_watt(judge: Judge) -> Floats:
    """For each direction, the traffic that sleeping would move over the watts it would save."""
    problem = judge.problem
    load = judge.routing.loads.max(axis=1)
    if problem.policy.sleep != "directions":
        load = load + load[np.arange(len(load)) ^ 1]
    load = np.maximum(load, 1e-6 * load.max() or 1.0)  # so that watts rank the idle ones
    return load / (problem.meter.direction_watts + 1e-9)
