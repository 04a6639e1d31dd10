"""`lowtide export`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import lowtide
from lowtide._cli import console
from lowtide._cli.controller import CardWakeTime
from lowtide._cli.flags import Json, option
from lowtide._cli.inputs import Inputs
from lowtide._cli.outputs import require_places
from lowtide._cli.policy import PolicyOptions
from lowtide._cli.saved_plan import (
    overridden,
    read_for_plan,
    read_one_plan,
    require_known_names,
    require_made_for,
)
from lowtide._model import text
from lowtide._model.errors import InputError, unknown

device_option = partial(option, section="Devices")

IgpName = Annotated[str, device_option("ospf or isis.", "NAME")]
NetworkInstance = Annotated[str, device_option("For netconf: where the IGP runs.", "NAME")]


@dataclass(frozen=True)
class TargetOptions:
    to: Annotated[str, device_option("frr, iosxr, junos, netconf, openflow or json.", "TARGET")]
    igp: IgpName = "ospf"
    card_wake_time: CardWakeTime = 300.0
    ipv6: Annotated[
        bool, device_option("Drain OSPFv3 or the IPv6 topology too.", name="--ipv6")
    ] = False
    network_instance: NetworkInstance = "default"


def export(
    inputs: Inputs,
    plan_file: Annotated[Path, option("The plan or schedule to apply.", "FILE", name="--plan")],
    target: TargetOptions,
    policy: PolicyOptions,
    period: Annotated[
        str | None, option("Of a schedule: one period, or its number.", "NAME")
    ] = None,
    current: Annotated[Path | None, option("The plan in force, if there is one.", "FILE")] = None,
    out: Annotated[Path | None, option("Save the steps.", "FILE")] = None,
    json: Json = False,
) -> None:
    """Write the steps that apply a plan, with checks and rollback.

    For a schedule, write each change between its periods, with its times.

    The plan's own policy, scale and reading options replace the defaults below. Options that you
    give override them.
    """
    from lowtide._devices.runbook import runbook_document
    from lowtide._devices.timetable import timetable_document, traffic_of
    from lowtide._formats.output import write_whole
    from lowtide._formats.schedule_file import read_plan_or_schedule
    from lowtide._model.schedule import Schedule

    require_places(out, read=[*inputs.files, plan_file, current])
    given = read_plan_or_schedule(plan_file)
    if period is not None and not isinstance(given, Schedule):
        raise InputError("--period needs a schedule, and this is a plan", file=str(plan_file))
    if current and isinstance(given, Schedule) and period is None:
        raise InputError("--current needs one plan to go to", "Give --period.")
    # The plan says which part to read. Here the two options only name it in commands.
    named = inputs.falling_back_on(Schedule.of(given).terms.inputs)
    instance, area = named.instance, named.area if target.igp == "ospf" else None
    network, traffic = read_for_plan(given, plan_file, replace(inputs, instance=None, area=None))
    given = overridden(given, network, policy, None)
    if period is not None and isinstance(given, Schedule):
        chosen = _period(given, period)
        traffic, given = traffic_of(given, chosen, traffic), chosen.plan
    in_force = None
    if current:
        in_force = read_one_plan(current)
        try:
            require_made_for(in_force, current, network)
        except InputError as error:
            remedy = "Name the plan in force."
            raise InputError(error.cause, remedy, file=error.file, line=error.line) from None
        require_known_names(in_force, current, network)
    with console.progress_bar("Checking the plan") as progress:
        options = {"instance": instance, "area": area or "0", "progress": progress, **vars(target)}
        if isinstance(given, Schedule):
            timetable = lowtide.export_schedule(network, traffic, given, **options)
            written, document = str(timetable), timetable_document(timetable)
            count = text.count(len(timetable.changes), "change")
        else:
            runbook = lowtide.export(network, traffic, given, current=in_force, **options)
            written, document = str(runbook), runbook_document(runbook)
            count = text.count(len(runbook.steps), "step")
    if out:
        write_whole(out, written)
        console.tell(f"Saved {count} as {out}.")
    if json:
        console.show_json(document)
    elif not out:
        typer.echo(written, nl=False)


def _period(schedule: lowtide.Schedule, name: str) -> lowtide.Period:
    for number, period in enumerate(schedule.periods, 1):
        if name.strip().lower() in (period.name.lower(), str(number)):
            return period
    raise unknown("period", name, [period.name for period in schedule.periods])
