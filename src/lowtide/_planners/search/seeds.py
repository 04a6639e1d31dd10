"""Starting points from the integer program: connected enough, and cheaper than the best plan."""

from __future__ import annotations

import math

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._planners.bound import Relaxation
from lowtide._planners.judge import Judge
from lowtide._planners.run import Run

_ROUNDS = 20
_DRAWS = 4
_NEARLY_SAFE = 1.0  # an excess that a walk can be expected to repair
_SHARE = 0.1  # of the time left
_WORK = 4_000  # what finding a seed costs, for each link


def seed_near(judge: Judge, relaxation: Relaxation, run: Run, near: Bools, watts: float) -> Bools:
    """A set of at most these watts that keeps the busy links of `near`, and favours fast ones.

    The program knows nothing of routing, so of a few draws the least overloaded is taken.
    """
    judge.move_to(near)
    load, capacity = np.maximum(judge.routing.loads.max(axis=1), 0), judge.problem.capacity
    liking = near * (0.3 + np.sqrt(load / (load.max() or 1)))
    liking += 0.3 * capacity / (capacity.max() or 1)
    chosen, least = near, math.inf
    for _ in range(_DRAWS):
        judge.charge(_WORK * len(near) // 2)
        noise = 0.6 * np.repeat(run.rng.random(len(near) // 2), 2)
        seed = relaxation.network_within(
            run, watts, liking + noise, _ROUNDS, _SHARE * run.seconds_left
        )
        if seed is None:
            break
        seed = judge.structure.connected(seed)
        if (excess := judge.excess(seed, least)) < least:
            chosen, least = seed, excess
        if least < _NEARLY_SAFE:
            break
    return chosen
