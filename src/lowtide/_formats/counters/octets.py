"""Running counts of octets as rates, through wraps, resets, failed polls and stale values."""

import math
from typing import NamedTuple

import numpy as np

from lowtide._model.arrays import Bools, Floats
from lowtide._model.errors import InputError

_WRAP = 2.0**32
IMPOSSIBLE = 3  # times capacity: stated capacities are sometimes too low, but not by this much
_CATCHES_UP = 1.5  # times the rates around it, above which a leap after a pause may be a burst
_STALE = "Polls that wrote 0 or an old value are skipped, and the mean rate across them is taken."
_WRAPPED = "A 32-bit count that falls is read as a wrap, wherever the link could carry that."
_RESET = "An interval in which a count is reset, stands still or leaps is read as not measured."


class OctetRates(NamedTuple):
    """Bit/s up to each reading from the one before, or NaN. `wrapped` is where they assume so."""

    rates: Floats
    wrapped: Bools
    fell: Bools
    notes: list[str]


def rates_of(seconds: Floats, counts: Floats, capacity: float, bits: int | None) -> OctetRates:
    """For rising `seconds`. `capacity` is 0 and `bits` None where unknown."""
    narrow = counts.max() < _WRAP and (bits == 32 or (bits is None and counts.max() >= _WRAP / 2))
    kept = _believable(seconds, counts, narrow)
    elapsed, counted = np.diff(seconds[kept]), np.diff(counts[kept])
    fell = counted < 0
    rates = 8 * np.where(fell, counted + _WRAP, counted) / elapsed
    wrapped = fell & narrow & (rates <= (1.05 * capacity or math.inf))
    may_wrap_twice = wrapped.any() and capacity * np.median(elapsed) > 8 * _WRAP
    unsure = fell if may_wrap_twice else fell & ~wrapped
    if unsure.sum() > max(1, 0.2 * len(counted)):
        cause = "a count of octets often falls, so it wraps too fast or is no running count"
        remedy = "Use 64-bit counters. For rates, give --traffic-unit or a header such as out_bps."
        raise InputError(cause, remedy)
    leaps = (rates > (IMPOSSIBLE * capacity or math.inf)) & ~fell
    busy = len(rates) > 1 and 2 * (counted > 0).sum() >= len(rates)
    leaps &= 2 * leaps.sum() <= len(rates)  # or else it is the capacity that is wrong
    stuck = (counted > 0).any() & (np.cumsum(counted[::-1] != 0)[::-1] == 0)  # to the very end
    unknown = (fell & ~wrapped) | leaps | (busy & (counted == 0)) | stuck
    rates[unknown] = np.nan
    said = ((_STALE, ~kept), (_WRAPPED, wrapped), (_RESET, unknown))
    # Each skipped reading gets the rate of the span that it lies in.
    span = np.cumsum(kept)[:-1] - 1
    span[(span < 0) | (span >= len(rates))] = -1
    wrapped, fell = (np.append(marks, False)[span] for marks in (wrapped, fell))
    notes = [note for note, marks in said if marks.any()]
    return OctetRates(np.append(rates, np.nan)[span], wrapped, fell, notes)


def falls_often(values: Floats) -> bool:
    """More often than resets, glitches and failed polls would explain."""
    steps = np.diff(values[values > 0])
    return bool((steps < 0).sum() > max(1, 0.2 * len(steps)))


def may_wrap_unseen(seconds: Floats, counts: Floats, capacity: float) -> bool:
    """Whether a link can carry more between polls than 32 bits count."""
    step = np.median(np.diff(seconds)) if len(seconds) > 1 else 0
    return bool(counts.max() < _WRAP and capacity * step > 8 * _WRAP)


def may_be_amounts(seconds: Floats, counts: Floats, capacity: float) -> bool:
    """Whether each could be the octets of its own interval, which a running count soon outgrows."""
    step = np.median(np.diff(seconds)) if len(seconds) > 1 else 0
    return bool(_WRAP <= counts.max() <= min(capacity * step / 8, 4 * counts.min()))


def _believable(seconds: Floats, counts: Floats, narrow: bool) -> Bools:
    """Without readings that dip below what comes before and after, or that only repeat the last."""
    places = np.arange(len(counts))
    before = np.maximum.accumulate(np.where(counts > 0, places, 0))
    after = np.minimum.accumulate(np.where(counts > 0, places, places[-1])[::-1])[::-1]
    goes_on = (counts[after] >= counts[before]) | narrow
    kept = ~((counts == 0) & (counts[before] > 0) & goes_on)
    if not narrow:
        kept[1:-1] &= ~((counts[1:-1] < counts[:-2]) & (counts[2:] >= counts[:-2]))
    places = np.flatnonzero(kept)
    times, steps = seconds[places], np.diff(counts[places])
    rates = np.where(steps < 0, steps + _WRAP, steps) / np.diff(times)
    moves = np.flatnonzero(steps != 0)
    for index in np.flatnonzero(np.diff(moves, prepend=-1) > 1).tolist():
        # A count that was stale catches up. One that stood still goes on at its usual rate.
        start, end = moves[index - 1] + 1 if index else 0, moves[index]
        around = [rates[moves[i]] for i in (index - 1, index + 1) if 0 <= i < len(moves)]
        mean = rates[end] * (times[end + 1] - times[end]) / (times[end + 1] - times[start])
        if around and min(around) ** 2 < mean * rates[end] and mean < _CATCHES_UP * max(around):
            kept[places[start + 1 : end + 1]] = False
    return kept
