"""A greedy pass: put links to sleep, least loaded for their watts first."""

from bisect import bisect_left

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.parameters import PRUNING
from lowtide._model.arrays import Bools, Floats, Ints
from lowtide._solve.run import Run


def prune(evaluator: Evaluator, best: Incumbent, run: Run) -> None:
    """From the safe set that the evaluator holds, sleep whatever can.

    Only the active cases are tried for each link, or in a large network for each group of links.
    The full verification comes once for a batch of them. Groups and batches grow while they pass,
    and are redone in smaller ones when one fails.
    """
    safe = evaluator.routing.awake.copy()
    untried = evaluator.connectivity.removable(safe)
    is_large = untried.sum() > 2 * PRUNING.singly_up_to
    batch = group = int(untried.sum()) // (2 * PRUNING.groups) if is_large else 1
    batch *= 3 if is_large else 1
    while untried.any() and not (best.proved or run.stop_reason):
        awake, slept, steps = safe, list[int](), [safe]
        order = np.argsort(load_per_watt(evaluator), kind="stable")
        while len(slept) < batch and untried.any() and not run.stop_reason:
            if group > 1:
                order = np.argsort(load_per_watt(evaluator), kind="stable")
            fewer, taken = _take(evaluator, awake, order, untried, min(group, batch - len(slept)))
            if taken and evaluator.excess(fewer, 0.0) == 0:
                evaluator.keep()
                awake, slept, steps = fewer, slept + taken, [*steps, fewer]
                most = int(untried.sum()) // (2 * PRUNING.groups) if is_large else 1
                group = max(1, min(2 * group, most))
            elif taken:
                evaluator.undo()
                untried[taken], group = len(taken) > 1, max(1, len(taken) // 4)
        if not slept:
            continue
        if evaluator.verify():
            best.record()
            best.report("Pruning")
            safe, batch = awake, batch + 1 + batch // 2
        elif is_large and len(steps) > 2:
            safe, batch = _last_safe(evaluator, best, run, steps[:-1]), max(1, len(slept) // 2)
            untried[slept] = safe[slept]
        else:
            untried[slept] = len(slept) > 1
            evaluator.move_to(safe)
            batch = max(1, (len(slept) if is_large else batch) // 2)
        untried &= evaluator.connectivity.removable(safe)


def _last_safe(evaluator: Evaluator, best: Incumbent, run: Run, steps: list[Bools]) -> Bools:
    """Go back to a late one of these sets that is safe, by bisection. The first one is."""

    def has_excess(awake: Bools) -> bool:
        return bool(run.stop_reason) or evaluator.excess(awake, 0.0) > 0

    while (end := bisect_left(steps, True, 1, key=has_excess)) > 1 and not run.stop_reason:
        *steps, last = steps[:end]
        if best.offer(last):
            return last
    evaluator.move_to(steps[0])
    return steps[0]


def _take(
    evaluator: Evaluator, awake: Bools, order: Ints, untried: Bools, count: int
) -> tuple[Bools, list[int]]:
    """The set without the first few untried links that connectivity spares. They count as tried."""
    taken: list[int] = []
    for direction in order[untried[order]].tolist():
        if not untried[direction]:
            continue
        fewer = evaluator.connectivity.without(awake, direction)
        untried[[direction, direction ^ 1] if not fewer[direction ^ 1] else direction] = False
        if awake[direction] and evaluator.connectivity.holds(fewer):
            awake = fewer
            taken.append(direction)
        if len(taken) == count:
            break
    return awake, taken


def load_per_watt(evaluator: Evaluator) -> Floats:
    """For each direction, the traffic that sleeping would move over the watts it would save."""
    problem = evaluator.problem
    load = evaluator.routing.loads.max(axis=1)
    if problem.policy.sleep != "directions":
        load = load + load[np.arange(len(load)) ^ 1]
    load = np.maximum(load, 1e-6 * load.max() or 1.0)  # so that watts rank the idle ones
    return load / (problem.meter.direction_watts + 1e-9)
