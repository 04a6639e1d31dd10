"""Starting points from the integer program: connected enough, and cheaper than the best plan."""

from __future__ import annotations

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._planners.bound import Relaxation
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run

_ROUNDS = 20
_SHARE = 0.2  # of the time left
_WORK = 15_000  # what finding a seed costs, for each link


def seed_near(judge: Judge, relaxation: Relaxation, run: Run, near: Bools, watts: float) -> Bools:
    """A set of at most these watts that keeps the busy links of `near`, and favours fast ones."""
    judge.move_to(near)
    judge.charge(_WORK * len(near) // 2)
    load, capacity = np.maximum(judge.routing.loads.max(axis=1), 0), judge.problem.capacity
    liking = near * (0.3 + np.sqrt(load / (load.max() or 1)))
    liking += 0.3 * capacity / (capacity.max() or 1)
    liking += 0.3 * np.repeat(run.rng.random(len(near) // 2), 2)
    seed = relaxation.network_within(run, watts, liking, _ROUNDS, _SHARE * run.seconds_left)
    return near if seed is None else _connected(judge, seed)


def _connected(judge: Judge, awake: Bools) -> Bools:
    """The set with as few more links awake as it takes, greedily, to be connected enough."""
    structure = judge.structure
    if structure.holds(awake):
        return awake
    more = judge.problem.all_awake()
    for way in np.flatnonzero(~awake).tolist():
        fewer = structure.without(more, way)
        if more[way] and structure.holds(fewer):
            more = fewer
    return more
