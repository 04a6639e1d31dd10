"""Trying every connected set, where there are few. It settles small networks for good."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run
from lowtide._planners.search.best import Best

_MOST_SETS = 5000


def exhaust(judge: Judge, best: Best, run: Run) -> bool:
    """Try all that could beat the best, cheapest first. False if there are too many, or no time.

    Sleeping a link can relieve another, so only connectivity may rule out a set's subsets.
    """
    if best.state is not None and not judge.problem.router_may_sleep.any():
        links_asleep = int((~best.state.awake[::2]).sum())
        if 2**links_asleep > _MOST_SETS:  # waking any of those gives a connected set
            return False
    sets = _connected_sets(judge)
    if sets is None:
        return False
    for awake in sorted(sets, key=judge.problem.watts):
        if run.stop_reason:
            return False
        if not best.is_beaten_by(judge.problem.watts(awake)) or best.offer(awake):
            break
    return True


def _connected_sets(judge: Judge) -> list[Bools] | None:
    structure, everything = judge.structure, judge.problem.all_awake()
    step = judge.problem.width
    found = {everything.tobytes(): everything}
    pending = [everything]
    while pending:
        awake = pending.pop()
        for way in np.flatnonzero(structure.loose(awake)[::step]) * step:
            fewer = structure.without(awake, int(way))
            if (key := fewer.tobytes()) not in found and structure.holds(fewer):
                found[key] = fewer
                pending.append(fewer)
        if len(found) > _MOST_SETS:
            return None
    return list(found.values())
