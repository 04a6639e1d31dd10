"""From a schedule to the commands for each change between its periods."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lowtide._devices.export import export, traffic_of
from lowtide._devices.runbook import Runbook, comment, runbook_document
from lowtide._formats.decode.schema import to_json
from lowtide._inputs.given import as_planned
from lowtide._model import plan as model
from lowtide._model.errors import InputError, NoPlanError
from lowtide._model.network import Network
from lowtide._model.plan import DAYS, MINUTES_A_DAY, MINUTES_A_WEEK, Period, Schedule
from lowtide._model.traffic import Traffic, series
from lowtide._operations.check import check

_AROUND = 60  # minutes on either side of a boundary, in which a change is made


@dataclass(frozen=True, kw_only=True)
class TimedChange:
    """The steps from one period to the next, at each of `times`, such as `Mon 06:00`.

    They are checked for the hour after those times and, if `may_be_early`, for the hour before.
    """

    times: tuple[str, ...]
    before: str
    after: str
    may_be_early: bool
    runbook: Runbook = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """Every change of a week. `str` gives what `lowtide export` prints."""

    target: str
    timezone: str
    changes: tuple[TimedChange, ...]

    def __str__(self) -> str:
        if self.target == "json":
            return to_json(timetable_document(self))
        return "".join(_lines(self))


def export_schedule(
    network: Network,
    traffic: Traffic | ArrayLike | None,
    schedule: Schedule,
    *,
    to: str,
    **options: Any,
) -> Timetable:
    """Each change between the periods of a schedule, with its times. `options` are `export`'s.

    To enter a schedule, `export` the plan of the period in force.
    """
    if schedule.coverage < 1:
        cause = "this schedule leaves some traffic to a controller"
        raise InputError(cause, "Follow it with `control`, or make one without --coverage.")
    if len(schedule.periods) == 1:
        raise InputError("this schedule has one period, so it never changes", "Give --period 1.")
    (network, traffic), week = as_planned(network, traffic, schedule), schedule.week
    turns: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for minute in schedule.turns.tolist():
        turns[week[minute - 1], week[minute]].append(minute)
    changes = []
    for (old, new), minutes in turns.items():
        before, after = schedule.periods[old], schedule.periods[new]
        at, early = _around(schedule, traffic, after, minutes)
        policy = replace(after.plan.policy, plan_for="all")  # as `export` checks it
        fits = early is not None and check(network, early, after.plan, policy=policy).safe
        at = early if early is not None and fits else at
        try:
            runbook = export(network, at, after.plan, to=to, current=before.plan, **options)
        except NoPlanError as error:
            raise type(error)(f"from {before.name} to {after.name}, {error}") from None
        if at.times and not any(schedule.period_at(time) is after for time in at.times):
            note = f"No matrix given is in {after.name}, so those of other hours stood in."
            runbook = replace(runbook, assumptions=(*runbook.assumptions, note))
        times = tuple(map(_clock, minutes))
        change = TimedChange(
            times=times, before=before.name, after=after.name, may_be_early=fits, runbook=runbook
        )
        changes.append(change)
    return Timetable(target=to, timezone=schedule.timezone, changes=tuple(changes))


def _around(
    schedule: Schedule, traffic: Traffic, period: Period, minutes: list[int]
) -> tuple[Traffic, Traffic | None]:
    """The period's first hour after these minutes, and that with the hour before, if known."""
    if not traffic.times:
        return traffic, None
    clock, times = model.zone(schedule.timezone), series.times_of(traffic, "export")
    moments = np.array([model.minute_of_week(time, clock) for time in times])
    since = (moments[:, None] - minutes) % MINUTES_A_WEEK
    first = (since < _AROUND).any(axis=1) & np.isin(moments, period.minutes)
    last = (since >= MINUTES_A_WEEK - _AROUND).any(axis=1)
    if not first.any():
        return traffic_of(schedule, period, traffic), None
    both = traffic.select(np.flatnonzero(first | last)) if last.any() else None
    return traffic.select(np.flatnonzero(first)), both


def _clock(minute_of_the_week: int) -> str:
    day, minute = divmod(minute_of_the_week, MINUTES_A_DAY)
    return f"{DAYS[day].title()} {minute // 60:02}:{minute % 60:02}"


def timetable_document(timetable: Timetable) -> dict[str, Any]:
    changes = [vars(x) | {"runbook": runbook_document(x.runbook)} for x in timetable.changes]
    head = {"format": "lowtide-timetable/1", "summary": {"changes": len(changes)}}
    return head | vars(timetable) | {"changes": changes}


def _lines(timetable: Timetable) -> Iterator[str]:
    for change in timetable.changes:
        when = "Start up to an hour before" if change.may_be_early else "Start no sooner than"
        words = (
            f"======== From {change.before} to {change.after}. {when} {', '.join(change.times)} "
            f"({timetable.timezone}), and end within the hour that follows."
        )
        yield from (f"{line}\n" for line in comment(timetable.target, words))
        yield f"{change.runbook}\n"
