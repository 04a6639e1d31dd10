"""`lowtide export`."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

import lowtide
from lowtide._cli import console
from lowtide._cli.controller import CardWakeTime
from lowtide._cli.flags import File, Option, PlanFile, Switch
from lowtide._cli.help import DEVICES
from lowtide._cli.inputs import InputOptions
from lowtide._cli.outputs import require_places
from lowtide._cli.policy import PolicyOptions
from lowtide._cli.saved_plan import at_fingerprint, overridden, read_for_plan, read_one_plan
from lowtide._model import text
from lowtide._model.defaults import OSPF
from lowtide._model.errors import InputError

IgpName = Annotated[str | None, Option("NAME", DEVICES, default="ospf")]
NetworkInstance = Annotated[str, Option("NAME", DEVICES)]


@dataclass(frozen=True)
class TargetOptions:
    """The devices for which steps are written.

    to: Configuration format to write: frr, iosxr, junos, netconf, openflow or json.
    ipv6: Also change the OSPFv3 or IS-IS IPv6 metrics, so that IPv6 is drained along with IPv4.
    """

    to: Annotated[str, Option("TARGET", DEVICES)]
    igp: IgpName = None
    card_wake_time: CardWakeTime = 300.0
    ipv6: Annotated[bool, Option(section=DEVICES)] = False
    network_instance: NetworkInstance = "default"


def export(
    inputs: InputOptions,
    plan_file: PlanFile,
    target: TargetOptions,
    policy: PolicyOptions,
    period: Annotated[str | None, Option("NAME")] = None,
    current: File = None,
    out: File = None,
    json: Switch = False,
) -> None:
    """Write the configuration steps for a plan, with checks and rollback.

    No device is changed. For a schedule, it writes the steps for each change of period, with the
    times at which to apply them.

    The policy, traffic scale and input options saved in the plan replace the defaults shown below.
    Options that you give override the saved ones.

    period: Export only this period of a schedule, given by its name or number.
    current: The plan that is in force now. Without it, the steps start with every link awake.
    out: Save the configuration steps to this file instead of printing them.
    """
    from lowtide._devices.runbook import runbook_document
    from lowtide._devices.timetable import timetable_document
    from lowtide._formats.decode.output import write_whole
    from lowtide._formats.native.plan_file import locate_names
    from lowtide._formats.native.schedule_file import read_plan_or_schedule
    from lowtide._model.network import fingerprints

    require_places(out, read=[*inputs.files, plan_file, current])
    given = read_plan_or_schedule(plan_file)
    if period is not None and not isinstance(given, lowtide.Schedule):
        raise InputError("--period needs a schedule, and this is a plan", file=str(plan_file))
    if current and isinstance(given, lowtide.Schedule) and period is None:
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
        if isinstance(given, lowtide.Schedule) and period is None:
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
        console.tell_saved(count, out)
    if json:
        console.show_json(document)
    elif not out:
        typer.echo(written, nl=False)
