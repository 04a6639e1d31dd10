"""Stronger forms of a row `weights @ awake >= 1`, which use that a link is awake or not."""

from collections.abc import Iterator

import numpy as np

from lowtide._model.arrays import Floats

_MAX_DIVISORS = 3
_SMALLEST_DIVISOR = 1e-3
_TOLERANCE = 1e-6  # in links: traffic that just fills three must not ask for four


def rounded(weights: Floats) -> Iterator[Floats]:
    """Rows that together imply this one. Traffic for 2.1 links, for one, takes three.

    This is mixed-integer rounding, by each of the weights in turn: Marchand and Wolsey,
    "Aggregation and Mixed Integer Rounding to Solve MIPs".
    """
    partial = np.unique(weights[weights < 1])
    divisors = partial[partial > _SMALLEST_DIVISOR][-_MAX_DIVISORS:]
    if len(partial) != 1 or not len(divisors):
        yield weights
    for divisor in divisors.tolist():
        needed = 1 / divisor - _TOLERANCE
        whole = np.ceil(needed)
        rest, links = np.modf(weights / divisor)
        yield np.minimum((links + np.minimum(rest / (needed - whole + 1), 1)) / whole, 1)


def with_a_spare(weights: Floats) -> Floats:
    """One row for all the links, where this one holds without any single one of them.

    With `w` the largest weight awake, the awake weights reach `1 + w`. So each can count over
    one more than itself, which is no less than it counts over `1 + w`.
    """
    return weights / (1 + weights)
