"""The most that link counters let some pairs put on one direction: a packing program.

A search asks for hundreds of thousands of these, each of a few dozen rows. A call to HiGHS costs
more than solving one here, by the revised simplex method. The checker does use HiGHS.
"""

import math
from typing import NamedTuple

import numpy as np

from lowtide._kernels.jit import inlined, kernel, nested
from lowtide._model.arrays import Floats, Ints
from lowtide._routing.igp.shares import Shares

_PIVOT = 1e-9  # the smallest entry to pivot on, and the smallest gain worth a step
_LEEWAY = 1e-13  # of the largest counter, on the row whose bound is zero, against cycling


class Counted(NamedTuple):
    """What counters see of each pair, and their bounds `[interval, counter]`, at most `highest`.

    `tightest[pair]` is the entry of `seen` that limits the pair most.
    """

    seen: Shares
    tightest: Ints
    bounds: Floats
    highest: Floats


class Tableau(NamedTuple):
    """Working space. The first `size[0]` of `pairs` are the columns; the rest is by pair or row."""

    size: Ints
    pairs: Ints
    planned: Floats
    today: Floats
    rates: Floats
    prices: Floats  # by counter: the dual solution
    earlier: (
        Floats  # by direction and counter: the prices that last proved it, which often still do
    )
    row_of: Ints
    counter_of: Ints
    inverse: Floats
    values: Floats
    duals: Floats
    column: Floats
    basis: Ints
    most: Floats  # by interval: the best bound so far


def new_tableau(counted: Counted) -> Tableau:
    pairs, (intervals, counters) = len(counted.tightest), counted.bounds.shape
    planned, today, rates = np.zeros((3, pairs))
    values, duals, column = np.zeros((3, counters + 1))
    counter_of, basis = np.zeros((2, counters + 1), np.int64)
    return Tableau(
        size=np.zeros(2, np.int64),
        pairs=np.zeros(pairs, np.int64),
        planned=planned,
        today=today,
        rates=rates,
        prices=np.zeros(counters),
        earlier=np.eye(counters),
        row_of=np.zeros(counters, np.int64),
        counter_of=counter_of,
        inverse=np.zeros((counters + 1, counters + 1)),
        values=values,
        duals=duals,
        column=column,
        basis=basis,
        most=np.zeros(intervals),
    )


@nested
def _cover(counted: Counted, work: Tableau) -> None:
    """Raise `prices` until they cover every pair, each on its tightest counter."""
    seen = counted.seen
    for pair in work.pairs[: work.size[0]]:
        lacking = work.planned[pair]
        for entry in range(seen.first[pair], seen.first[pair + 1]):
            lacking -= work.prices[seen.columns[entry]] * seen.values[entry]
        if lacking > 0:
            entry = counted.tightest[pair]
            work.prices[seen.columns[entry]] += lacking / seen.values[entry]
    work.size[1] += work.size[0] // 8


@nested
def _tighten(counted: Counted, limit: float, work: Tableau) -> int:
    """Lower `most` by what `prices` prove. Returns the worst interval above the limit, or -1."""
    rows, envelope = 0, 0.0
    for counter in range(len(work.prices)):
        if work.prices[counter] > 0:
            work.counter_of[rows] = counter
            envelope += work.prices[counter] * counted.highest[counter]
            rows += 1
    if envelope <= limit:
        return -1
    worst = -1
    for interval in range(len(work.most)):
        if work.most[interval] > limit:
            bound = 0.0
            for counter in work.counter_of[:rows]:
                bound += work.prices[counter] * counted.bounds[interval, counter]
            work.most[interval] = bound = min(bound, work.most[interval])
            if bound > limit and (worst < 0 or bound > work.most[worst]):
                worst = interval
    work.size[1] += len(work.most) * rows // 60
    return worst


@nested
def _start(counted: Counted, interval: int, work: Tableau) -> int:
    """Row 0 keeps the load at or above today's. Returns the number of rows."""
    seen, rows = counted.seen, 1
    for counter in range(len(work.row_of)):
        work.row_of[counter], work.prices[counter] = 0, 0.0
    for pair in work.pairs[: work.size[0]]:
        work.rates[pair] = 0.0
        for counter in seen.columns[seen.first[pair] : seen.first[pair + 1]]:
            if work.row_of[counter] == 0:
                work.row_of[counter], work.counter_of[rows] = rows, counter
                work.values[rows] = counted.bounds[interval, counter]
                rows += 1
    work.values[0] = 0.0
    for row in range(rows):
        work.values[0] = max(work.values[0], _LEEWAY * work.values[row])
        work.basis[row], work.duals[row] = -1, 0.0
        for other in range(rows):
            work.inverse[row, other] = row == other
    return rows


@nested
def _entering(counted: Counted, rows: int, work: Tableau) -> tuple[int, float]:
    """The pair, or for a row's slack `-1 - row`, that gains most. Fills `column` with its own."""
    seen, best, most = counted.seen, 0, _PIVOT
    for row in range(rows):
        if -work.duals[row] > most:
            best, most = -1 - row, -work.duals[row]
    for pair in work.pairs[: work.size[0]]:
        gain = work.planned[pair] - work.duals[0] * (work.today[pair] - work.planned[pair])
        for entry in range(seen.first[pair], seen.first[pair + 1]):
            gain -= work.duals[work.row_of[seen.columns[entry]]] * seen.values[entry]
        if gain > most:
            best, most = pair, gain
    for row in range(rows if most > _PIVOT else 0):
        if best < 0:
            work.column[row] = work.inverse[row, -1 - best]
            continue
        work.column[row] = work.inverse[row, 0] * (work.today[best] - work.planned[best])
        for entry in range(seen.first[best], seen.first[best + 1]):
            inverse = work.inverse[row, work.row_of[seen.columns[entry]]]
            work.column[row] += inverse * seen.values[entry]
    return best, most


@nested
def _solve(counted: Counted, interval: int, work: Tableau) -> float:
    """The highest load that is no lower than today's. Fills `rates` and `prices`."""
    rows, load = _start(counted, interval, work), 0.0
    for _ in range(200 + 20 * rows):
        entering, gain = _entering(counted, rows, work)
        work.size[1] += 2 + work.size[0] // 12 + rows // 4
        if gain <= _PIVOT:
            for row in range(rows):
                if work.basis[row] >= 0:
                    work.rates[work.basis[row]] = max(0.0, work.values[row])
                if row:
                    work.prices[work.counter_of[row]] = max(0.0, work.duals[row])
            return load
        leaving, step = -1, math.inf
        for row in range(rows):
            if work.column[row] > _PIVOT and work.values[row] < step * work.column[row]:
                leaving, step = row, max(0.0, work.values[row] / work.column[row])
        if leaving < 0:
            break
        pivot = work.inverse[leaving]
        for other in range(rows):
            pivot[other] /= work.column[leaving]
            work.duals[other] += gain * pivot[other]
        for row in range(rows):
            factor = work.column[row]
            if row != leaving and factor != 0:
                work.values[row] -= step * factor
                for other in range(rows):
                    work.inverse[row, other] -= factor * pivot[other]
        work.values[leaving], work.basis[leaving] = step, entering
        load += gain * step
    return math.inf  # nothing is proved


@inlined
def _gather(shares: Shares, direction: int, factor: float, is_planned: bool, work: Tableau) -> None:
    for entry in range(shares.first[direction], shares.first[direction + 1] if factor else 0):
        pair = shares.columns[entry]
        if not is_planned:
            work.today[pair] += factor * shares.values[entry]
        elif work.planned[pair] > 0:
            work.planned[pair] += factor * shares.values[entry]
        else:
            work.pairs[work.size[0]] = pair
            work.planned[pair], work.today[pair] = factor * shares.values[entry], 0.0
            work.size[0] += 1


@kernel
def worst_cases(
    counted: Counted,
    planned: Shares,
    today: Shares,
    factors: Floats,
    limits: Floats,
    cutoff: float,
    loads: Floats,
    intervals: Ints,
    work: Tableau,
) -> int:
    """For each direction that can pass its limit, a load above that, and its interval.

    `factors[direction]` has the weights on its `planned` shares and its reverse's, and then the
    same for `today`: a load counts only where it is above today's. It stops once loads pass their
    limits by more than `cutoff` in all, in shares of those. With a negative `cutoff` it finds the
    highest load of each direction instead. Returns the work.
    """
    work.size[1], excess = 0, 0.0
    for direction in range(len(limits)):
        for pair in work.pairs[: work.size[0]]:
            work.planned[pair] = 0.0
        work.size[0], limit, gains = 0, limits[direction], False
        for side in range(4):
            shares = planned if side < 2 else today
            _gather(shares, direction ^ (side & 1), factors[direction, side], side < 2, work)
        for pair in work.pairs[: work.size[0]]:
            gains |= work.planned[pair] > work.today[pair] + 1e-12
        if not gains:
            continue
        for counter in range(len(work.prices)):
            work.prices[counter] = work.earlier[direction, counter]
        for interval in range(len(work.most)):
            work.most[interval] = math.inf
        _cover(counted, work)
        if _tighten(counted, limit, work) < 0:
            continue
        for counter in range(len(work.prices)):
            work.prices[counter] = factors[direction, 0] * (counter == direction)
        _cover(counted, work)
        for _ in range(len(work.most)):
            interval = _tighten(counted, limit, work)
            if interval < 0:
                break
            load = _solve(counted, interval, work)
            work.most[interval] = load
            for counter in range(len(work.prices)):
                work.earlier[direction, counter] = work.prices[counter]
            if load > limit:
                loads[direction], intervals[direction] = load, interval
                if cutoff >= 0 or load == math.inf:
                    excess += load / (limit + _PIVOT) - 1
                    break
                limit = load
        if excess > cutoff >= 0:
            break
    return work.size[1] + len(limits)
