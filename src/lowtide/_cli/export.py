"""`lowtide export`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from lowtide._cli import console
from lowtide._cli.check import read_for_plan
from lowtide._cli.console import Json
from lowtide._cli.inputs import Inputs
from lowtide._cli.options import PolicyOptions


def device_option(*names: str, help: str, metavar: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Devices")


IgpName = Annotated[str, device_option(help="ospf or isis.", metavar="NAME")]


@dataclass(frozen=True)
class Target:
    to: Annotated[str, device_option(help="frr, iosxr, junos, openflow or json.", metavar="TARGET")]
    igp: IgpName = "ospf"
    instance: Annotated[
        str | None, device_option(help="The name of the IGP's process, for iosxr.", metavar="NAME")
    ] = None
    area: Annotated[
        str, device_option(help="The OSPF area, for iosxr and junos.", metavar="ID")
    ] = "0"


def export(
    inputs: Inputs,
    plan_file: Annotated[Path, typer.Option("--plan", help="The plan to apply.", metavar="FILE")],
    target: Target,
    rules: PolicyOptions,
    current: Annotated[
        Path | None, typer.Option(help="The plan in force, if there is one.", metavar="FILE")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Save the steps.", metavar="FILE")] = None,
    json: Json = False,
) -> None:
    """Write the steps that apply a plan safely: for each device, with checks and rollback."""
    import lowtide
    from lowtide._check.verify import require_same_network
    from lowtide._devices.runbook import runbook_document
    from lowtide._formats.output import require_writable, write_whole
    from lowtide._formats.plan_file import locate_names
    from lowtide._model import text
    from lowtide._model.errors import InputError

    if out:
        require_writable(out, inputs=filter(None, [*inputs.files, plan_file, current]))
    plan = lowtide.read_plan(plan_file)
    network, traffic = read_for_plan(inputs, plan, plan_file, ignore_fingerprint=False)
    plan = replace(plan, policy=rules.over(plan.policy, network))
    in_force = None
    if current:
        in_force = lowtide.read_plan(current)
        try:
            require_same_network(in_force, network)
        except InputError as error:
            raise InputError(error.cause, "Name the plan in force.", file=str(current)) from None
        locate_names(in_force, network, current)
    runbook = lowtide.export(network, traffic, plan, current=in_force, **vars(target))
    if out:
        write_whole(out, str(runbook))
        console.tell(f"Saved {text.count(len(runbook.steps), 'step')} as {out}.")
    if json:
        console.show_json(runbook_document(runbook))
    elif not out:
        typer.echo(str(runbook), nl=False)
