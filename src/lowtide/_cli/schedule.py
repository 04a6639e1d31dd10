"""`lowtide schedule`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lowtide._cli import console
from lowtide._cli.console import Json
from lowtide._cli.inputs import Inputs
from lowtide._cli.options import PlanningOptions, PolicyOptions
from lowtide._cli.report import ReportOptions
from lowtide._cli.sweep import SweepOptions

if TYPE_CHECKING:
    from lowtide._operations.scheduling.calendar import Calendar


def _option(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Schedule")


@dataclass(frozen=True)
class CalendarOptions:
    periods: Annotated[
        str | None,
        _option("The most in a day (4), or their starts, such as 06:00,22:00.", "N|TIMES"),
    ] = None
    weekend: Annotated[str, _option("Days with periods of their own, or none.", "DAYS")] = "sat,sun"
    timezone: Annotated[
        str, _option("The periods' clock. Traffic times without a zone are UTC.", "ZONE")
    ] = "UTC"

    def calendar(self) -> Calendar:
        from lowtide._operations.scheduling.calendar import Calendar

        periods: int | list[str] | None = None
        if self.periods is not None:
            periods = int(self.periods) if self.periods.isdecimal() else self.periods.split(",")
        days = [day.strip().lower() for day in self.weekend.split(",")]
        weekend = [] if days == ["none"] else days
        return Calendar(periods=periods, weekend=weekend, timezone=self.timezone)


def schedule(
    inputs: Inputs,
    week: CalendarOptions,
    rules: PolicyOptions,
    planning: PlanningOptions,
    page: ReportOptions,
    running: SweepOptions,
    headroom: Annotated[float, _option("Plan for traffic this much higher.", "SHARE")] = 0.1,
    method: Annotated[
        str, _option("See `lowtide methods`; or profiles, or profiles:METHOD.", "NAME")
    ] = "search",
    out: Annotated[Path | None, typer.Option(help="Save it as JSON.", metavar="FILE")] = None,
    json: Json = False,
) -> None:
    """From history, divide the week into periods, each with a safe plan of its own."""
    import lowtide
    from lowtide._formats.output import require_writable
    from lowtide._formats.schedule_file import schedule_document
    from lowtide._model.schedule import with_plans
    from lowtide._report.schedule_text import schedule_text

    if out:
        require_writable(out, inputs=inputs.files)
    calendar, sweep = week.calendar(), running.sweep()
    page.prepare(*inputs.files, beside=out)
    network, traffic = inputs.read()
    with console.progress_bar() as progress:
        made = lowtide.schedule(
            network,
            traffic,
            calendar=calendar,
            headroom=headroom,
            method=method,
            sweep=sweep,
            progress=progress,
            **planning.arguments(rules, network),
        )
    made = with_plans(made, lambda plan: replace(plan, inputs=inputs.saved()))
    if out:
        lowtide.write_schedule(made, out)
    if json:
        console.show_json(schedule_document(made))
    else:
        console.show(schedule_text(made))
    if out:
        console.tell(f"Saved the schedule as {out}.")
    page.save(network, traffic, made)
