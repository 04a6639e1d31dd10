"""A schedule: which plan is in force at each time of the week."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import cached_property
from typing import Any, TypeVar, cast
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from lowtide._model import text
from lowtide._model.arrays import Ints, frozen
from lowtide._model.errors import InputError, suggest, unknown
from lowtide._model.plan.plan import Plan
from lowtide._model.tabular import Tabular, flat
from lowtide._model.traffic import in_utc

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MINUTES_A_DAY = 24 * 60
MINUTES_A_WEEK = 7 * MINUTES_A_DAY
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True, kw_only=True)
class Period:
    """A plan for the hours from `start` up to `end` on the wall clock, on each of `days`.

    If `end` is not after `start`, the period is both the evening from `start` and the morning
    up to `end` of each of its days, and so the whole day if the two are equal.
    """

    days: tuple[str, ...] = DAYS
    start: time = time()
    end: time = time()
    plan: Plan = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "days", tuple(self.days))
        if not self.days:
            raise InputError("a period has no days", f"Choose from: {', '.join(DAYS)}.")
        for day in self.days:
            if day not in DAYS:
                raise unknown("day", day, DAYS)
        for edge in (self.start, self.end):
            if edge.second or edge.microsecond or edge.tzinfo:
                raise InputError(f"a period has the time {edge}", "Write it like 06:30.")

    @property
    def name(self) -> str:
        """The days and hours in a few characters.

        >>> Period(days=DAYS[:5], start=time(6), end=time(22, 30), plan=Plan()).name
        'Mon-Fri 06:00-22:30'
        """
        numbers = sorted({DAYS.index(day) for day in self.days})
        days = [DAYS[number].title() for number in numbers]
        in_a_row = len(days) > 1 and numbers[-1] - numbers[0] == len(days) - 1
        hours = "all day" if self.start == self.end else f"{self.start:%H:%M}-{self.end:%H:%M}"
        return f"{f'{days[0]}-{days[-1]}' if in_a_row else ','.join(days)} {hours}"

    @property
    def minutes(self) -> Ints:
        """The minutes of the week that it covers, counted from Monday 00:00."""
        start, end = (60 * edge.hour + edge.minute for edge in (self.start, self.end))
        of_day = (start + np.arange((end - start - 1) % MINUTES_A_DAY + 1)) % MINUTES_A_DAY
        days = np.unique([DAYS.index(day) for day in self.days])
        return (MINUTES_A_DAY * days[:, None] + of_day).ravel()


@dataclass(frozen=True, kw_only=True)
class ScheduleSummary:
    """What a schedule achieves over a week; docs/how-to/schedule.md defines each field."""

    links: int = 0
    matrices: int = 0
    periods: int = 0
    mean_links_asleep: float = 0.0
    changes_per_link_per_day: float = 0.0
    power_model: str = ""
    watts_before: float = 0.0
    watts_after: float = 0.0
    saved_percent: float = 0.0
    link_saved_percent: float = 0.0
    kwh_saved_per_year: float = 0.0
    proved_for: str = "matrices"
    coverage: float = 1.0
    matrices_not_covered: int = 0
    money_saved_per_year: float | None = None
    co2_kg_saved_per_year: float | None = None
    currency: str = ""


@dataclass(frozen=True, kw_only=True)
class Schedule(Tabular):
    """Periods that cover each minute of the week once, on the wall clock of `timezone`.

    All their plans share one network, policy, routing, power model and scale. Each was made safe
    for its period's matrices times `1 + headroom`. A time without a zone is read as UTC.

    With a `coverage` below 1 it needs a controller, since the matrices named in `not_covered` were
    left out. For each hour of the week, `forecast` has the usual traffic and `weights` how much a
    kWh counts for the `objective`. Either may be empty.

    >>> night = Period(start=time(22), end=time(6), plan=Plan())
    >>> day = Period(start=time(6), end=time(22), plan=Plan())
    >>> schedule = Schedule(periods=(night, day), timezone="Europe/Berlin")
    >>> schedule.period_at(datetime(2025, 7, 1, 4, 30, tzinfo=UTC)).name
    'Mon-Sun 06:00-22:00'
    """

    method: str = "manual"
    timezone: str = "UTC"
    headroom: float = 0.0
    coverage: float = 1.0
    not_covered: tuple[str, ...] = field(default=(), repr=False)
    forecast: tuple[float, ...] = field(default=(), repr=False)
    objective: str = "energy"
    weights: tuple[float, ...] = field(default=(), repr=False)
    summary: ScheduleSummary = field(default_factory=ScheduleSummary)
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    periods: tuple[Period, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "periods", tuple(self.periods))
        zone(self.timezone)
        for name in ("forecast", "weights"):
            hours = getattr(self, name)
            if hours and not (len(hours) == 7 * 24 and 0 <= min(hours) <= max(hours) < np.inf):
                raise InputError(
                    f"the {name} needs a number for each hour of the week", "Remove it."
                )
        covered = np.zeros(MINUTES_A_WEEK, dtype=np.int64)
        for period in self.periods:
            covered[period.minutes] += 1
        if (wrong := np.flatnonzero(covered != 1)).size:
            day, minute = divmod(int(wrong[0]), MINUTES_A_DAY)
            raise InputError(
                f"{'several periods cover' if covered[wrong[0]] else 'no period covers'} "
                f"{DAYS[day].title()} {minute // 60:02}:{minute % 60:02}",
                "Let each period end where the next starts.",
            )
        for period in self.periods:
            for name in ("fingerprint", "policy", "routing", "power", "scale", "inputs"):
                if getattr(period.plan, name) != getattr(self.terms, name):
                    raise InputError(
                        f"the plans of {self.periods[0].name} and {period.name} differ in {name}",
                        "Make them for one network, with the same options.",
                    )

    @classmethod
    def of(cls, given: Plan | Schedule) -> Schedule:
        """A schedule as it is, or one in which a plan is always in force."""
        return given if isinstance(given, Schedule) else cls(periods=(Period(plan=given),))

    @property
    def terms(self) -> Plan:
        """A plan from which to read what all share: policy, routing, power model and scale."""
        return self.periods[0].plan

    @cached_property
    def week(self) -> Ints:
        """The position of the period in force in each minute of the week."""
        week = np.zeros(MINUTES_A_WEEK, dtype=np.int64)
        for index, period in enumerate(self.periods):
            week[period.minutes] = index
        return frozen(week)

    @cached_property
    def turns(self) -> Ints:
        """The minutes of the week at which another period begins."""
        return frozen(np.flatnonzero(self.week != np.roll(self.week, 1)))

    def index_at(self, moment: datetime) -> int:
        """The position of the period in force at a moment."""
        return int(self.week[minute_of_week(moment, zone(self.timezone))])

    def period_at(self, moment: datetime) -> Period:
        """The period in force at a moment."""
        return self.periods[self.index_at(moment)]

    def switches(self, start: datetime, end: datetime) -> Iterator[datetime]:
        """Each moment after `start` and up to `end`, in UTC, at which another period begins."""
        if len(self.periods) == 1:
            return
        clock, turns = zone(self.timezone), self.turns
        moment = in_utc(start).replace(second=0, microsecond=0)
        while True:
            ahead = int(((turns - minute_of_week(moment, clock) - 1) % MINUTES_A_WEEK).min()) + 1
            # A clock change may skip or repeat a boundary, so it is neared in ever smaller steps.
            while ahead > 1 and _offset(moment, clock) != _offset(moment + ahead * _MINUTE, clock):
                ahead //= 2
            index, moment = self.index_at(moment), moment + ahead * _MINUTE
            if moment > in_utc(end):
                return
            if self.index_at(moment) != index:
                yield moment

    def _rows(self) -> Iterable[Any]:
        return ({"period": period.name, **flat(period.plan.summary)} for period in self.periods)


_Planned = TypeVar("_Planned", bound=Plan | Schedule)


def with_plans(given: _Planned, change: Callable[[Plan], Plan]) -> _Planned:
    """A plan after a change, or a schedule after that change to each of its plans."""
    if isinstance(given, Plan):
        return cast(_Planned, change(given))
    periods = (replace(period, plan=change(period.plan)) for period in Schedule.of(given).periods)
    return cast(_Planned, replace(Schedule.of(given), periods=tuple(periods)))


def zone(name: str) -> tzinfo:
    if name == "UTC":
        return UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        near = suggest(name, sorted(available_timezones()))
        raise InputError(
            f"unknown time zone {name!r}", f"{near}Give a name such as Europe/Berlin or UTC."
        ) from None


def _offset(moment: datetime, clock: tzinfo) -> timedelta | None:
    return moment.astimezone(clock).utcoffset()


def minute_of_week(moment: datetime, clock: tzinfo) -> int:
    """Minutes since Monday 00:00 on a wall clock."""
    local = in_utc(moment).astimezone(clock)
    return MINUTES_A_DAY * local.weekday() + 60 * local.hour + local.minute


def clock_notes(timezone: str, times: Sequence[datetime] | None) -> list[str]:
    """What a reader must know about how these times were set against a schedule's clock."""
    if timezone == "UTC" or not times or times[0].tzinfo is not None:
        return []
    return [
        f"The traffic's times have no zone, so they are read as UTC, not as {timezone} time. "
        "If they are local, give --input-timezone."
    ]


def coverage_notes(schedule: Schedule) -> list[str]:
    """What a schedule has not been proved for."""
    if schedule.coverage == 1:
        return []
    left = text.count(len(schedule.not_covered), "matrix", "matrices")
    named = f": {text.some(schedule.not_covered, 3)}" if schedule.not_covered else ""
    return [
        f"This schedule covers {schedule.coverage * 100:g}% of its history, and needs a controller "
        f"(--coverage). It is not proved for {left}{named}."
    ]
