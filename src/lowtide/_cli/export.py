"""`lowtide export`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import lowtide
from lowtide._cli import console
from lowtide._cli.controller import CardWakeTime
from lowtide._cli.flags import Json, option
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import require_places
from lowtide._cli.policy import PolicyOptions
from lowtide._cli.saved_plan import at_fingerprint, overridden, read_for_plan, read_one_plan
from lowtide._model import text
from lowtide._model.defaults import OSPF
from lowtide._model.errors import InputError

device_option = partial(option, section="Devices")

IgpName = Annotated[
    str | None,
    device_option("ospf or isis, where the network does not say.", "NAME", default="ospf"),
]
NetworkInstance = Annotated[str, device_option("For netconf: where the IGP runs.", "NAME")]


@dataclass(frozen=True)
class TargetOptions:
    to: Annotated[str, device_option("frr, iosxr, junos, netconf, openflow or json.", "TARGET")]
    igp: IgpName = None
    card_wake_time: CardWakeTime = 300.0
    ipv6: Annotated[
        bool, device_option("Drain OSPFv3 or the IPv6 topology too.", name="--ipv6")
    ] = False
    network_instance: NetworkInstance = "default"


def export(
    inputs: InputOptions,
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
    from lowtide._devices.timetable import timetable_document
    from lowtide._formats.decode.output import write_whole
    from lowtide._formats.native.plan_file import locate_names
    from lowtide._formats.native.schedule_file import read_plan_or_schedule
    from lowtide._model.network import fingerprints
    from lowtide._model.plan import Schedule

    require_places(out, read=[*inputs.files, plan_file, current])
    given = read_plan_or_schedule(plan_file)
    if period is not None and not isinstance(given, Schedule):
        raise InputError("--period needs a schedule, and this is a plan", file=str(plan_file))
    if current and isinstance(given, Schedule) and period is None:
        raise InputError("--current needs one plan to go to", "Give --period.")
    # The plan says which part to read. Here the two options only name it in commands.
    network, traffic = read_for_plan(given, plan_file, inputs.model(instance=None, area=None))
    given, in_force = overridden(given, network, policy, None), None
    if current:
        if (in_force := read_one_plan(current)).fingerprint not in fingerprints(network):
            cause = "the plan was made for another network"
            raise at_fingerprint(InputError(cause, "Name the plan in force."), in_force, current)
        locate_names(in_force, network, current)

    with console.progress_bar("Checking the plan") as progress:
        options: dict[str, Any] = vars(target) | {"igp": target.igp or OSPF, "progress": progress}
        options |= {
            name: value for name in ("instance", "area") if (value := getattr(inputs, name))
        }
        if isinstance(given, Schedule) and period is None:
            timetable = lowtide.export_schedule(network, traffic, given, **options)
            written, document = str(timetable), timetable_document(timetable)
            count = text.count(len(timetable.changes), "change")
        else:
            options |= {"current": in_force, "period": period}
            runbook = lowtide.export(network, traffic, given, **options)
            written, document = str(runbook), runbook_document(runbook)
            count = text.count(len(runbook.steps), "step")
    if out:
        write_whole(out, written)
        console.tell(f"Saved {count} as {out}.")
    if json:
        console.show_json(document)
    elif not out:
        typer.echo(written, nl=False)
