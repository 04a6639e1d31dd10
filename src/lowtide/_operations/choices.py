"""Which links to wake, and which can sleep again, for some matrices."""

from __future__ import annotations

from itertools import combinations
from math import comb

import numpy as np

from lowtide._model.arrays import Bools
from lowtide._planners.judge import Judge

TRICKLE = 1e-6  # bit/s that earn a silent demand a path, and take no room

_MOST_SETS = 1500  # sets of sleeping links tried one by one, smallest first


def _units(judge: Judge, directions: Bools) -> list[list[int]]:
    """These directions in the groups that wake and sleep together, fewest watts first."""
    ways = np.flatnonzero(directions).tolist()
    groups = [[way] for way in ways]
    if judge.problem.policy.sleep != "directions":
        groups = [[2 * link, 2 * link + 1] for link in sorted({way // 2 for way in ways})]
    return sorted(groups, key=lambda group: judge.problem.meter.direction_watts[group].sum())


def fewest_woken(judge: Judge, awake: Bools, most_sets: int = _MOST_SETS) -> Bools | None:
    """The safe set that adds the fewest links to this one, or None if none is found.

    Waking a link can overload another, so sets are tried in order of size. Where there are too
    many, everything wakes and whatever can sleeps again, which leaves no single link to spare.
    """
    asleep, tried = _units(judge, ~awake), 0
    for size in range(len(asleep) + 1):
        tried += comb(len(asleep), size)
        if tried > most_sets:
            everything = np.ones_like(awake)
            return most_slept(judge, everything, ~awake) if judge.try_keep(everything) else None
        for groups in combinations(asleep, size):
            more = awake.copy()
            more[[way for group in groups for way in group]] = True
            if judge.try_keep(more):
                return more
    return None


def most_slept(judge: Judge, awake: Bools, free: Bools) -> Bools:
    """The set without as many of the `free` directions as can safely sleep, dearest first."""
    if judge.try_keep(awake & ~free):
        return awake & ~free
    left = _units(judge, awake & free)[::-1]
    while True:
        held = []
        for group in left:
            fewer = awake.copy()
            fewer[group] = False
            if judge.try_keep(fewer):
                awake = fewer
            else:
                held.append(group)
        if len(held) == len(left):
            return awake
        left = held
