"""`lowtide schedule`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import File, Option, Switch, share, spare
from lowtide._cli.help import AMBIGUOUS, PERIODS
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import ReportOptions, warn_unless
from lowtide._cli.planning import MethodName, Objective, PlanningOptions, SweepOptions


@dataclass(frozen=True)
class CalendarOptions:
    """How the week is divided.

    periods: Maximum number of periods per day, with start times chosen from the traffic, or a list
        of fixed start times such as 06:00,22:00.
    weekend: Weekend days, which get periods of their own. Give none to treat all days alike.
    clock: Time zone in which the periods start and end, such as Europe/Berlin. It does not affect
        how timestamps in the input are read: use --input-timezone for that.
    """

    periods: Annotated[str | None, Option("N|TIMES", PERIODS, default="4")] = None
    weekend: Annotated[str, Option("DAYS", PERIODS)] = "sat,sun"
    clock: Annotated[
        str | None, Option("ZONE", PERIODS, name="--timezone", default="that of the input, or UTC")
    ] = None

    def calendar(self, input_zone: str | None) -> lowtide.Calendar:
        periods: int | list[str] | None = None
        if self.periods is not None:
            periods = int(self.periods) if self.periods.isdecimal() else self.periods.split(",")
        days = [day.strip().lower() for day in self.weekend.split(",")]
        weekend = [] if days == ["none"] else days
        zone = self.clock or input_zone or "UTC"
        return lowtide.Calendar(periods=periods, weekend=weekend, timezone=zone)


@dataclass(frozen=True, kw_only=True)
class HistoryOptions(InputOptions):
    """Here --timezone is the periods' clock, so the input's zone has its longer name only."""

    timezone: Annotated[str | None, Option("ZONE", AMBIGUOUS, name="--input-timezone")] = None


def schedule(
    *,
    inputs: HistoryOptions,
    out: File = None,
    page: ReportOptions,
    json: Switch = False,
    week: CalendarOptions,
    headroom: Annotated[float, Option("SHARE", PERIODS, parser=spare)] = 0.1,
    method: MethodName = "search",
    coverage: Annotated[float, Option("SHARE", PERIODS, parser=share)] = 1.0,
    planning: PlanningOptions,
    objective: Objective = None,
    running: SweepOptions,
) -> None:
    """Make a weekly schedule, with a safe plan for each time of day.

    Give a history of traffic with timestamps. --time-limit is the total for the schedule: it is
    divided equally among the periods, even when they are planned in parallel.

    out: Save the schedule to this file as JSON, for use with check, replay, export and control.
    method: Planning algorithm for each period. Run `lowtide methods` for the list. Give profiles or
        profiles:METHOD for the three eight-hour profiles of Sabahi Aziz et al.
    coverage: Plan each hour for only this share of its traffic matrices, such as 95%, leaving out
        the busiest. Below 100%, the schedule needs a controller to wake links during peaks.
    """
    from lowtide._formats.native.schedule_file import schedule_document
    from lowtide._report.terminal.schedule import schedule_text

    calendar, sweep = week.calendar(inputs.timezone), running.sweep()
    warn_unless("JSON", out)
    page.prepare(out, read=[*inputs.files, *planning.files])
    network, traffic = inputs.model().read(planning.routing_of(method))
    with console.progress_bar() as progress:
        made = lowtide.schedule(
            network,
            traffic,
            calendar=calendar,
            headroom=headroom,
            coverage=coverage,
            objective=objective or "energy",
            method=method,
            sweep=sweep,
            progress=progress,
            **planning.arguments(network, inputs.timezone),
        )
    if out:
        lowtide.write_schedule(made, out)
    console.show_result(json, schedule_document(made), lambda: schedule_text(made))
    console.tell_saved("the schedule", out)
    page.save(network, traffic, made)
