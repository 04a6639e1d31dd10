"""How a week is to be divided, and which matrices of the history speak for each slot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import time

import numpy as np

from lowtide._evaluate.problem import Problem
from lowtide._formats.native.schedule_file import time_of_day
from lowtide._model.arrays import Ints
from lowtide._model.errors import InputError, unknown
from lowtide._model.plan import DAYS, MINUTES_A_DAY, Period, Plan, minute_of_week, zone
from lowtide._model.traffic import Traffic, series

MAX_PERIODS = 12


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """How to divide the week, on the wall clock of `timezone`.

    periods: the most periods in a day, with boundaries chosen from the data, or the times at
        which periods start, such as `["06:00", "22:00"]`. The default is 4.
    weekend: the days that get periods of their own. With none, all days are alike.

    >>> Calendar(periods=["22:00", "6:30"]).starts
    (390, 1320)
    """

    periods: int | Sequence[time | str] | None = None
    weekend: Sequence[str] = ("sat", "sun")
    timezone: str = "UTC"

    def __post_init__(self) -> None:
        zone(self.timezone)
        for name in ("periods", "weekend"):  # a string would be read letter by letter
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, (value,))
        for day in self.weekend:
            if day not in DAYS:
                raise unknown("day", day, DAYS)
        if isinstance(self.periods, int) and not 1 <= self.periods <= MAX_PERIODS:
            remedy = f"Give a count from 1 to {MAX_PERIODS}, or starting times such as 06:00,22:00."
            raise InputError(f"--periods is {self.periods}", remedy)
        if self.starts == ():
            raise InputError("--periods names no time", "Give times such as 06:00,22:00.")

    @property
    def starts(self) -> tuple[int, ...] | None:
        """The minutes of the day at which periods start, if they are given."""
        if self.periods is None or isinstance(self.periods, int):
            return None
        times = (time_of_day(start) if isinstance(start, str) else start for start in self.periods)
        return tuple(sorted({60 * start.hour + start.minute for start in times}))


@dataclass(frozen=True, eq=False)
class TimeSlot:
    """The minutes of the day from `start` up to `end` on some days, and their matrices."""

    days: tuple[str, ...]
    start: int
    end: int
    matrices: Ints

    def joined(self, later: "TimeSlot") -> "TimeSlot":
        return TimeSlot(self.days, self.start, later.end, np.union1d(self.matrices, later.matrices))

    def of(self, problem: Problem) -> Problem:
        """The same question, for this slot's matrices alone."""
        return replace(problem, traffic=problem.traffic.select(self.matrices))

    def period(self, plan: Plan) -> Period:
        start, end = (time(*divmod(minute, 60)) for minute in (self.start, self.end))
        return Period(days=self.days, start=start, end=end, plan=plan)


def with_every_demand(problem: Problem, slots: Sequence[TimeSlot]) -> Problem:
    """With explicit routing, a demand that is silent throughout a slot needs a path there too."""
    rates, idle = problem.traffic.rates.copy(), problem.routing.idle_rate
    known = rates.any(axis=0)
    for slot in slots:
        rates[np.ix_(slot.matrices, known & ~rates[slot.matrices].any(axis=0))] = idle
    return replace(problem, traffic=replace(problem.traffic, rates=rates))


class History:
    """The matrices by day and time of day. `notes` say where it fell short."""

    def __init__(self, traffic: Traffic, timezone: str) -> None:
        clock = zone(timezone)
        minutes = [minute_of_week(time, clock) for time in series.times_of(traffic, "schedule")]
        self._day, self._minute = np.divmod(minutes, MINUTES_A_DAY)
        self._measured = (traffic.totals > 0) | ~traffic.totals.any()  # an empty one proves nothing
        self.notes: dict[str, None] = {}
        self.narrow: Callable[[Ints], Ints] = lambda matrices: matrices
        """Which of a slot's matrices its plan must fit."""

    def day_groups(self, weekend: Sequence[str]) -> list[tuple[str, ...]]:
        """Weekdays and weekend, or all days as one unless the history has both."""
        groups = [tuple(day for day in DAYS if (day in weekend) == rest) for rest in (False, True)]
        seen = {DAYS[day] for day in self._day[self._measured].tolist()}
        if all(seen.intersection(group) for group in groups):
            return groups
        if all(groups):
            lacking = "weekday" if seen <= set(weekend) else "weekend"
            self.notes[f"The history has no {lacking}, so all days are planned alike."] = None
        return [DAYS]

    def slots(self, days: tuple[str, ...], starts: Sequence[int]) -> list[TimeSlot]:
        """These days, cut at these minutes. A slot with no matrix gets those of both neighbours."""
        on_days = np.isin(self._day, [DAYS.index(day) for day in days]) & self._measured
        position = (np.searchsorted(starts, self._minute, side="right") - 1) % len(starts)
        filled = np.unique(position[on_days])
        slots = []
        for index, start in enumerate(starts):
            sources = [index]
            if index not in filled:
                later = int(np.searchsorted(filled, index))
                sources = [filled[later - 1], filled[later % len(filled)]]
                note = "Hours with no matrix are planned for the matrices before and after them."
                self.notes[note] = None
            matrices = np.flatnonzero(on_days & np.isin(position, sources))
            end = starts[(index + 1) % len(starts)]
            slots.append(TimeSlot(days, start, end, self.narrow(matrices)))
        return slots
