"""`lowtide export`."""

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
    read_for_plan,
    read_one_plan,
    require_known_names,
    require_made_for,
)
from lowtide._model import text
from lowtide._model.errors import InputError

device_option = partial(option, section="Devices")

IgpName = Annotated[str, device_option("ospf or isis.", "NAME")]


@dataclass(frozen=True)
class TargetOptions:
    to: Annotated[str, device_option("frr, iosxr, junos, openflow or json.", "TARGET")]
    igp: IgpName = "ospf"
    card_wake_time: CardWakeTime = 300.0


def export(
    inputs: Inputs,
    plan_file: Annotated[Path, option("The plan to apply.", "FILE", name="--plan")],
    target: TargetOptions,
    policy: PolicyOptions,
    current: Annotated[Path | None, option("The plan in force, if there is one.", "FILE")] = None,
    out: Annotated[Path | None, option("Save the steps.", "FILE")] = None,
    json: Json = False,
) -> None:
    """Write the steps that apply a plan, with checks and rollback.

    The plan's own policy, scale and reading options replace the defaults below. Options that you
    give override them.
    """
    from lowtide._devices.runbook import runbook_document
    from lowtide._formats.output import write_whole

    require_places(out, read=[*inputs.files, plan_file, current])
    plan = read_one_plan(plan_file)
    # The plan says which part to read. Here the two options only name it in commands.
    named = inputs.falling_back_on(plan.inputs)
    instance, area = named.instance, named.area if target.igp == "ospf" else None
    network, traffic = read_for_plan(plan, plan_file, replace(inputs, instance=None, area=None))
    plan = replace(plan, policy=policy.over(plan.policy, network))
    in_force = None
    if current:
        in_force = read_one_plan(current)
        try:
            require_made_for(in_force, current, network)
        except InputError as error:
            remedy = "Name the plan in force."
            raise InputError(error.cause, remedy, file=error.file, line=error.line) from None
        require_known_names(in_force, current, network)
    runbook = lowtide.export(
        network,
        traffic,
        plan,
        current=in_force,
        instance=instance,
        area=area or "0",
        **vars(target),
    )
    if out:
        write_whole(out, str(runbook))
        console.tell(f"Saved {text.count(len(runbook.steps), 'step')} as {out}.")
    if json:
        console.show_json(runbook_document(runbook))
    elif not out:
        typer.echo(str(runbook), nl=False)
