"""The fewest links to wake, and the most that can sleep again, for some traffic matrices."""

from itertools import combinations
from math import comb

import numpy as np

from lowtide._evaluate.evaluator import Evaluator
from lowtide._model.arrays import Bools

_MAX_SETS = 1500  # sets of sleeping links tried one by one, smallest first
_MANY = 40  # links, which are tried by halves


def _units(evaluator: Evaluator, among: Bools, awake: Bools) -> list[list[int]]:
    """The directions in `among`, in the groups that wake and sleep together, fewest watts first."""
    directions = np.flatnonzero(among).tolist()
    groups = [[direction] for direction in directions]
    if evaluator.problem.policy.sleep != "directions":
        groups = [[2 * link, 2 * link + 1] for link in sorted({d // 2 for d in directions})]
    meter = evaluator.problem.meter
    watts = meter.direction_watts.copy()
    for card in (group for group in meter.groups if group.depth):
        if not (awake & ~among).reshape(-1, 2)[card.links].any():  # it wakes with any of these
            watts.reshape(-1, 2)[card.links] += card.watts / 2
    return sorted(groups, key=lambda group: watts[group].sum())


def fewest_woken(evaluator: Evaluator, awake: Bools, max_sets: int = _MAX_SETS) -> Bools | None:
    """The safe set that adds the fewest links to this one, or None if none is found.

    Waking a link can overload another, so sets are tried in order of size. Where there are too
    many, everything wakes and whatever can sleeps again, which leaves no single link to spare.
    """
    asleep, tried = _units(evaluator, ~awake, awake), 0
    for size in range(len(asleep) + 1):
        tried += comb(len(asleep), size)
        if tried > max_sets:
            whole = np.ones_like(awake)
            return most_slept(evaluator, whole, ~awake) if evaluator.try_keep(whole) else None
        for groups in combinations(asleep, size):
            more = awake.copy()
            more[[direction for group in groups for direction in group]] = True
            if evaluator.try_keep(more):
                return more
    return None


def most_slept(evaluator: Evaluator, awake: Bools, free: Bools) -> Bools:
    """The set without as many of the `free` directions as can safely sleep, most watts first."""
    if evaluator.try_keep(awake & ~free):
        return awake & ~free
    left = _units(evaluator, awake & free, awake)[::-1]
    while True:
        held, pending = [], [left] if len(left) > _MANY else [[group] for group in left[::-1]]
        while pending:
            groups, fewer = pending.pop(), awake.copy()
            fewer[[direction for group in groups for direction in group]] = False
            if evaluator.try_keep(fewer):
                awake = fewer
            elif half := len(groups) // 2:
                pending += [groups[half:], groups[:half]]
            else:
                held += groups
        if len(held) == len(left):
            return awake
        left = held
