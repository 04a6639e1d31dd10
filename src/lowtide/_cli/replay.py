"""`lowtide replay`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lowtide._cli import console
from lowtide._cli.check import IgnoreFingerprint, PlanFile, overridden, read_for_plan
from lowtide._cli.console import Json
from lowtide._cli.inputs import Inputs
from lowtide._cli.options import PolicyOptions, PowerName, RoutingName
from lowtide._cli.report import ReportOptions
from lowtide._operations.controllers.table import CONTROLLERS

if TYPE_CHECKING:
    from lowtide._model.replay import Outage
    from lowtide._operations.controllers.protocol import ControllerTuning


def _option(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Controller")


@dataclass(frozen=True)
class ControllerOptions:
    controller: Annotated[str, _option(f"One of {', '.join(CONTROLLERS)}.", "NAME")] = "adaptive"
    wake_time: Annotated[
        str, _option("How long a woken link needs before it carries traffic.", "SPAN")
    ] = "60s"
    headroom: Annotated[
        float, _option("Wake links once traffic this much higher would not fit.", "SHARE")
    ] = 0.1
    hysteresis: Annotated[
        float, _option("Sleep them again only with this much more to spare.", "SHARE")
    ] = 0.1
    dwell: Annotated[str, _option("The least time that a woken link stays awake.", "SPAN")] = "1h"

    def tuning(self) -> ControllerTuning:
        from lowtide._formats import units
        from lowtide._operations.controllers.protocol import ControllerTuning

        return ControllerTuning(
            wake_time=units.seconds(self.wake_time, "--wake-time"),
            headroom=self.headroom,
            hysteresis=self.hysteresis,
            dwell=units.seconds(self.dwell, "--dwell"),
        )


@dataclass(frozen=True)
class ReplayJob:
    fail: Annotated[
        list[str] | None,
        typer.Option(help="Take a link down, for good or up to ..TIME.", metavar="LINK@TIME"),
    ] = None
    csv: Annotated[
        Path | None, typer.Option(help="Save one row for each interval.", metavar="FILE")
    ] = None
    routing: RoutingName = None
    power: PowerName = None
    ignore_fingerprint: IgnoreFingerprint = False
    json: Json = False


def replay(
    inputs: Inputs,
    plan_file: PlanFile,
    job: ReplayJob,
    control: ControllerOptions,
    rules: PolicyOptions,
    page: ReportOptions,
) -> None:
    """Run a plan or schedule against a series: what it saves, and when it breaks its policy."""
    import lowtide
    from lowtide._formats.intervals_file import write_intervals
    from lowtide._formats.output import require_writable
    from lowtide._formats.schedule_file import read_plan_or_schedule
    from lowtide._model.schedule import with_plans
    from lowtide._report.replay_text import replay_text

    if job.csv:
        require_writable(job.csv, inputs=[plan_file, *inputs.files])
    page.prepare(plan_file, *inputs.files, beside=job.csv)
    tuning, outages = control.tuning(), [_outage(written) for written in job.fail or ()]
    plan = read_plan_or_schedule(plan_file)
    network, traffic = read_for_plan(inputs, plan, plan_file, job.ignore_fingerprint)
    plan = overridden(plan, network, rules, job.routing)
    if job.power:
        power = lowtide.read_power(job.power)
        plan = with_plans(plan, lambda one: replace(one, power=power))
    with console.progress_bar() as progress:
        result = lowtide.replay(
            network,
            traffic,
            plan,
            controller=control.controller,
            tuning=tuning,
            outages=outages,
            ignore_fingerprint=True,
            progress=progress,
        )
    if job.csv:
        write_intervals(result, job.csv)
    if job.json:
        console.show_json(result)
    else:
        console.show(replay_text(result))
    if job.csv:
        console.tell(f"Saved the intervals as {job.csv}.")
    page.save(network, traffic, result)


def _outage(written: str) -> Outage:
    from lowtide._formats import units
    from lowtide._model.errors import InputError
    from lowtide._model.replay import Outage

    link, _, times = written.rpartition("@")
    if not link:
        raise InputError(f"--fail is {written!r}", "Write it like ams-lon@2025-03-01T14:30.")
    start, _, end = times.partition("..")
    return Outage(link, units.time(start), units.time(end) if end else None)
