"""Trying every connected set, where there are few. It settles small networks for good."""

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._methods.search.incumbent import Incumbent
from lowtide._methods.search.parameters import STAGES
from lowtide._model.arrays import Bools
from lowtide._solve.run import Run


def try_all_sets(evaluator: Evaluator, best: Incumbent, run: Run) -> bool:
    """Try all that could beat the best, cheapest first. False if there are too many, or no time.

    Sleeping a link can relieve another, so only connectivity may rule out a set's subsets.
    """
    if best.state is not None and not evaluator.problem.router_may_sleep.any():
        links_asleep = int((~best.state.awake[::2]).sum())
        if 2**links_asleep > STAGES.max_enumerated:  # waking any of those gives a connected set
            return False
    if (sets := connected_sets(evaluator, STAGES.max_enumerated)) is None:
        return False
    for awake in sorted(sets, key=evaluator.problem.watts):
        if run.stop_reason:
            return False
        if not best.is_beaten_by(evaluator.problem.watts(awake)) or best.offer(awake):
            break
    return True


def connected_sets(evaluator: Evaluator, most: int) -> list[Bools] | None:
    """Every set that is connected enough, or None if there are more than `most`."""
    connectivity, everything = evaluator.connectivity, evaluator.problem.all_awake()
    step = evaluator.problem.unit_size
    found = {everything.tobytes(): everything}
    pending = [everything]
    while pending:
        awake = pending.pop()
        for direction in np.flatnonzero(connectivity.removable(awake)[::step]) * step:
            fewer = connectivity.without(awake, int(direction))
            if (key := fewer.tobytes()) not in found and connectivity.holds(fewer):
                found[key] = fewer
                pending.append(fewer)
        if len(found) > most:
            return None
    return list(found.values())
