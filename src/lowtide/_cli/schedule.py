"""`lowtide schedule`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import lowtide
from lowtide._cli import console
from lowtide._cli.flags import Json, option, share, spare
from lowtide._cli.help import AMBIGUOUS
from lowtide._cli.inputs import InputOptions
from lowtide._cli.network_inputs import INPUT_ZONE
from lowtide._cli.outputs import ReportOptions, warn_unless
from lowtide._cli.planning import PlanningOptions, choice
from lowtide._cli.sweep import SweepOptions
from lowtide._cli.tariff import Objective, TariffOptions

_dividing = partial(option, section="Schedule")


@dataclass(frozen=True)
class CalendarOptions:
    periods: Annotated[
        str | None,
        _dividing("The most in a day, or starts such as 06:00,22:00.", "N|TIMES", default="4"),
    ] = None
    weekend: Annotated[str, _dividing("Days planned apart, or none.", "DAYS")] = "sat,sun"
    clock: Annotated[
        str | None,
        _dividing(
            "The periods' clock.", "ZONE", name="--timezone", default="that of the input, or UTC"
        ),
    ] = None

    def calendar(self, input_zone: str | None) -> lowtide.Calendar:
        from lowtide._operations.scheduling.calendar import Calendar

        periods: int | list[str] | None = None
        if self.periods is not None:
            periods = int(self.periods) if self.periods.isdecimal() else self.periods.split(",")
        days = [day.strip().lower() for day in self.weekend.split(",")]
        weekend = [] if days == ["none"] else days
        return Calendar(
            periods=periods, weekend=weekend, timezone=self.clock or input_zone or "UTC"
        )


@dataclass(frozen=True, kw_only=True)
class HistoryOptions(InputOptions):
    """Here --timezone is the periods' clock, so the input's zone has its longer name only."""

    timezone: Annotated[
        str | None, option(INPUT_ZONE, "ZONE", name="--input-timezone", section=AMBIGUOUS)
    ] = None


def schedule(
    *,
    inputs: HistoryOptions,
    out: Annotated[Path | None, option("Save the schedule as JSON.", "FILE")] = None,
    page: ReportOptions,
    json: Json = False,
    week: CalendarOptions,
    headroom: Annotated[
        float, _dividing("Plan for traffic this much higher.", "SHARE", parser=spare)
    ] = 0.1,
    method: Annotated[
        str, choice("One of `lowtide methods`, profiles, or profiles:METHOD.", "NAME")
    ] = "search",
    coverage: Annotated[
        float,
        _dividing("Plan for this share of the history, for a controller.", "SHARE", parser=share),
    ] = 1.0,
    costs: TariffOptions,
    objective: Objective = None,
    planning: PlanningOptions,
    running: SweepOptions,
) -> None:
    """Divide the week into periods, each with a safe plan.

    The traffic is its history, and needs times. --time-limit is for all periods together: they
    get equal shares, even when they run side by side.
    """
    from lowtide._formats.native.schedule_file import schedule_document
    from lowtide._report.terminal.schedule import schedule_text

    calendar, sweep = week.calendar(inputs.timezone), running.sweep()
    warn_unless("JSON", out)
    page.prepare(out, read=[*inputs.files, planning.power, *costs.files])
    network, traffic = inputs.model().read(planning.routing_of(method))
    with console.progress_bar() as progress:
        made = lowtide.schedule(
            network,
            traffic,
            calendar=calendar,
            headroom=headroom,
            coverage=coverage,
            tariff=costs.tariff(inputs.timezone),
            objective=objective or "energy",
            method=method,
            sweep=sweep,
            progress=progress,
            **planning.arguments(network),
        )
    if out:
        lowtide.write_schedule(made, out)
    if json:
        console.show_json(schedule_document(made))
    else:
        console.show(schedule_text(made))
    if out:
        console.tell(f"Saved the schedule as {out}.")
    page.save(network, traffic, made)
