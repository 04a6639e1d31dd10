"""Real series: cutting them to a span, and finding their gaps and outliers."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Bools, Floats
from lowtide._model.errors import InputError
from lowtide._model.traffic.link_loads import LinkLoads
from lowtide._model.traffic.traffic import Traffic, time_label

OUTLIER_FACTOR = 10  # times the median total; a day's swing is a factor of two to five
GAP_FACTOR = 1.5  # times the usual step
_LONE_SECONDS = 3600.0  # the duration of a series of one matrix


def in_utc(moment: datetime) -> datetime:
    return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)


def times_of(traffic: Traffic, needed_by: str) -> tuple[datetime, ...]:
    if traffic.times is None and not len(traffic.sources):
        raise InputError(f"{needed_by} needs traffic", "Give a series of matrices with times.")
    if traffic.times is None:
        raise InputError(
            f"{needed_by} needs the time of each matrix",
            "Add a time column, or put the time in each file's name, as in tm-2025-03-01-1200.csv.",
        )
    return traffic.times


def shifted(traffic: Traffic, shift: timedelta) -> Traffic:
    times = tuple(time + shift for time in times_of(traffic, "--time-shift"))
    note = f"Times are shifted by {shift.total_seconds() / 3600:g} hours."
    return replace(traffic, times=times, labels=(), notes=(*traffic.notes, note))


def between(traffic: Traffic, start: datetime | None, end: datetime | None) -> Traffic:
    """The matrices from `start` up to, but not including, `end`."""
    return traffic.select(_inside(times_of(traffic, "--from or --until"), start, end))


def loads_between(loads: LinkLoads, start: datetime | None, end: datetime | None) -> LinkLoads:
    """As `between`, for the intervals of link loads."""
    if not (start or end):
        return loads
    if loads.times is None:
        raise InputError("--from or --until needs the time of each load", "Add a time column.")
    return loads.select(_inside(loads.times, start, end))


def _inside(times: Sequence[datetime], start: datetime | None, end: datetime | None) -> list[bool]:
    inside = [
        (start is None or _comparable(start, time) <= time)
        and (end is None or time < _comparable(end, time))
        for time in times
    ]
    if not any(inside):
        raise InputError(
            "no matrix lies between --from and --until",
            f"The traffic runs from {time_label(times[0])} to {time_label(times[-1])}.",
        )
    return inside


def _comparable(limit: datetime, time: datetime) -> datetime:
    """Where only one of the two has a zone, the limit is read on the traffic's clock."""
    same = (limit.tzinfo is None) == (time.tzinfo is None)
    return limit if same else limit.replace(tzinfo=time.tzinfo)


def outliers(traffic: Traffic) -> Bools:
    totals = traffic.totals
    if len(traffic) < 3 or not totals.any():
        return np.zeros(len(traffic), dtype=bool)
    high: Bools = totals > OUTLIER_FACTOR * np.median(totals[totals > 0])
    return high


def without_outliers(traffic: Traffic) -> Traffic:
    """The series without its outliers and its empty matrices."""
    odd = outliers(traffic) | (traffic.totals == 0)
    if not odd.any() or odd.all():
        return traffic
    note = f"Dropped as outliers or empty: {_named(traffic, odd)}."
    return replace(traffic.select(~odd), notes=(*traffic.notes, note))


def series_warnings(traffic: Traffic) -> list[str]:
    """A warning for each kind of flaw in a series."""
    found = []
    if (high := outliers(traffic)).any():
        factor = traffic.totals.max() / np.median(traffic.totals[traffic.totals > 0])
        found.append(
            f"Outliers, up to {factor:,.0f} times the usual total: {_named(traffic, high)}. "
            "They count like any other matrix; --drop-outliers leaves them out."
        )
    if (empty := traffic.totals == 0).any() and not empty.all():
        found.append(f"Empty matrices: {_named(traffic, empty)}. --drop-outliers leaves them out.")
    if traffic.times and len(traffic) > 2:
        times = traffic.times
        steps = _steps(times)
        gaps = np.flatnonzero(steps > GAP_FACTOR * _usual(steps))
        if len(gaps):
            spans = [f"{time_label(times[gap])} to {time_label(times[gap + 1])}" for gap in gaps]
            found.append(f"The series has {text.count(len(spans), 'gap')}: {text.some(spans)}.")
        if repeats := [time_label(times[step]) for step in np.flatnonzero(steps == 0)]:
            found.append(f"Several matrices share a time, and each counts: {text.some(repeats)}.")
    return found


def _named(traffic: Traffic, chosen: Bools) -> str:
    return text.some([traffic.labels[index] for index in np.flatnonzero(chosen)])


def durations(traffic: Traffic, needed_by: str) -> list[float]:
    """The seconds that each matrix lasts: up to the next, or the usual step before a gap."""
    times = times_of(traffic, needed_by)
    steps = _steps(times)
    if (steps <= 0).any():
        again = time_label(times[np.argmax(steps <= 0) + 1])
        raise InputError(
            f"{needed_by} needs times that rise, but {again} appears twice or out of order",
            "Give each matrix once. If the clocks went back then, write the times with their zone.",
        )
    usual = _usual(steps)
    return [*np.where(steps > GAP_FACTOR * usual, usual, steps).tolist(), usual]


def _steps(times: tuple[datetime, ...]) -> Floats:
    return np.diff([in_utc(time).timestamp() for time in times])


def _usual(steps: Floats) -> float:
    """The median step, or the shorter of the two in the middle."""
    rising = np.sort(steps[steps > 0])
    return float(rising[(len(rising) - 1) // 2]) if len(rising) else _LONE_SECONDS
