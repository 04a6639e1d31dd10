"""The schedule file, `lowtide-schedule`, as docs/how-to/schedule.md describes it."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import time
from typing import Any

from lowtide._formats.decode import schema
from lowtide._formats.decode.output import write_whole
from lowtide._formats.decode.source import PathLike, Source
from lowtide._formats.native.plan_file import locate_names, plan_document, plan_from
from lowtide._model.errors import InputError
from lowtide._model.network import Network
from lowtide._model.plan import DAYS, Period, Plan, Schedule, ScheduleSummary, zone

FORMAT = "lowtide-schedule/2"
_HOURLY = ("not_covered", "forecast", "weights")


@dataclass(frozen=True, kw_only=True)
class _Entry:
    start: str
    end: str
    plan: dict[str, Any]
    days: tuple[str, ...] = DAYS


@dataclass(frozen=True, kw_only=True)
class _Frame:
    timezone: str
    periods: tuple[_Entry, ...]
    method: str = "manual"
    headroom: float = 0.0
    coverage: float = 1.0
    not_covered: tuple[str, ...] = ()
    forecast: tuple[float, ...] = ()
    objective: str = "energy"
    weights: tuple[float, ...] = ()
    assumptions: tuple[str, ...] = ()


def schedule_document(schedule: Schedule) -> dict[str, Any]:
    periods = []
    for period in schedule.periods:
        hours = {"start": f"{period.start:%H:%M}", "end": f"{period.end:%H:%M}"}
        periods.append({"days": list(period.days), **hours, "plan": plan_document(period.plan)})
    keys = ("method", "timezone", "headroom", "coverage", "objective", "summary", "assumptions")
    head = {key: schema.plain(getattr(schedule, key)) for key in keys}
    hourly = {key: schema.plain(getattr(schedule, key)) for key in _HOURLY}
    version = schema.oldest_fit(FORMAT, schedule.coverage < 1)
    return {"format": version, **head, "periods": periods, **hourly}


def write_schedule(schedule: Schedule, path: PathLike) -> None:
    """Save a schedule as JSON. If that fails, any file already there is left as it was."""
    write_whole(path, schema.to_json(schedule_document(schedule)))


def read_schedule(path: PathLike) -> Schedule:
    """Read a schedule. A plan's file gives a schedule in which that plan is always in force."""
    return Schedule.of(read_plan_or_schedule(path))


def read_plan_or_schedule(path: PathLike) -> Plan | Schedule:
    source = Source.read(path)
    document = schema.parse_json(source)
    if not str(document.get("format")).startswith("lowtide-schedule/"):
        return plan_from(document, source)
    schema.require_format(document, FORMAT, source, "Make one with `lowtide schedule --out FILE`.")
    frame = schema.validated(_Frame, document, source)
    written = document["periods"]
    periods = tuple(_period(entry, written[i], source, i) for i, entry in enumerate(frame.periods))
    given: dict[str, Any] = {**vars(frame), "periods": periods}
    place = "timezone"
    try:
        zone(frame.timezone)
        place = "periods"
        schedule = Schedule(**given)
    except InputError as error:
        raise error.at(source.name, schema.line_at(source, [place])) from None
    with suppress(InputError):  # nothing rests on the summary, so a spoilt one is dropped
        summary = schema.validated(ScheduleSummary, document.get("summary", {}), source)
        schedule = replace(schedule, summary=summary)
    return schedule


def locate_period_names(schedule: Schedule, network: Network, path: PathLike) -> None:
    """Raise an error at the line of the first link or router that the network lacks."""
    for index, period in enumerate(schedule.periods):
        locate_names(period.plan, network, path, ["periods", index, "plan"])


def _period(entry: _Entry, written: dict[str, Any], source: Source, index: int) -> Period:
    place: schema.Place = ["periods", index]
    # A misspelt `days` would mean every day.
    schema.require_known(written, vars(entry), source, place)
    plan = plan_from(written["plan"], source, [*place, "plan"])
    try:
        start, end = time_of_day(entry.start), time_of_day(entry.end)
        return Period(days=entry.days, start=start, end=end, plan=plan)
    except InputError as error:
        raise error.at(source.name, schema.line_at(source, place)) from None


def time_of_day(written: str) -> time:
    """Hours, or hours and minutes, on a 24-hour clock.

    >>> time_of_day("6:30"), time_of_day("24")
    (datetime.time(6, 30), datetime.time(0, 0))
    """
    match = re.fullmatch(r"\s*([01]?\d|2[0-3])(?::([0-5]\d))?\s*|\s*24(?::00)?\s*", written)
    if match is None:
        raise InputError(f"{written!r} is not a time of day", "Write it like 06:30.")
    return time(int(match[1] or 0), int(match[2] or 0))
