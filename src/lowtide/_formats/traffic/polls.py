"""Which rows of a traffic table form one matrix, where their times alone do not tell."""

import math

import numpy as np

from lowtide._model.arrays import Bools, Floats, Ints

_LONGEST_ROUND = 300.0  # seconds that one round of polls may take
_LONE_ROUND = 120.0  # the same, where no pair is polled twice


def rounds(seconds: Floats, matrix: Ints, pair: Ints) -> Ints:
    """For each matrix, the first of its round of polls.

    `seconds` is by matrix, and the others by row. A poller stamps each router's rows as it gets to
    them, so matrices that follow closely and share no pair are parts of one.
    """
    first = np.arange(len(seconds))
    by_pair = np.lexsort((seconds[matrix], pair))
    steps = np.diff(seconds[matrix][by_pair])[np.diff(pair[by_pair]) == 0]
    steps = steps[steps > 0]
    span = min(_LONGEST_ROUND, float(np.median(steps))) if len(steps) else _LONE_ROUND
    order = np.argsort(matrix, kind="stable")
    starts = np.searchsorted(matrix[order], np.arange(len(seconds) + 1))
    head, last, seen = -1, -math.inf, set[int]()
    for index in np.argsort(seconds, kind="stable").tolist():
        pairs = pair[order[starts[index] : starts[index + 1]]].tolist()
        near = seconds[index] - last <= span / 2 and seconds[index] - seconds[head] < span
        if not (near and seen.isdisjoint(pairs)):
            head, seen = index, set()
        first[index], last = head, seconds[index]
        seen.update(pairs)
    return first


def second_readings(keys: Ints) -> Bools:
    """The later half of the rows with each key, where there are an even number."""
    order = np.argsort(keys, kind="stable")
    _, starts, group, sizes = np.unique(keys[order], True, True, True)
    later = np.zeros(len(keys), dtype=bool)
    half = np.where(sizes % 2, sizes, sizes // 2)
    later[order] = np.arange(len(keys)) - starts[group] >= half[group]
    return later
