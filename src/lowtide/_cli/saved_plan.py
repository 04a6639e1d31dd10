"""For the commands that take `--plan`: reading as the plan did, and overriding its settings."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import lowtide
from lowtide._cli.flags import option
from lowtide._cli.inputs import Inputs
from lowtide._cli.policy import PolicyOptions
from lowtide._model.errors import InputError

PlanFile = Annotated[Path, option("A plan or a schedule.", "FILE", name="--plan")]
IgnoreFingerprint = Annotated[
    bool, option("Accept a network that has changed since planning.", name="--ignore-fingerprint")
]


def read_one_plan(path: Path) -> lowtide.Plan:
    """For a command that cannot use a schedule."""
    from lowtide._formats.schedule_file import read_plan_or_schedule
    from lowtide._model.plan import Plan

    if not isinstance(plan := read_plan_or_schedule(path), Plan):
        raise InputError(
            "this is a schedule, and this command takes one plan",
            "Save one period's `plan` object as a file, or follow it with `lowtide control`.",
            file=str(path),
        )
    return plan


def read_for_plan(
    given: lowtide.Plan | lowtide.Schedule,
    path: Path,
    inputs: Inputs,
    *,
    ignore_fingerprint: bool = False,
    as_matrices: bool = False,
    routing: str | None = None,
) -> tuple[lowtide.Network, lowtide.Traffic]:
    """Read as the plan in this file did, unless options say otherwise. Refuse another network."""
    from lowtide._model.network import fingerprints
    from lowtide._model.schedule import Schedule

    plan = Schedule.of(given).terms
    reading = inputs.falling_back_on(plan.inputs)
    reading = reading.as_matrices() if as_matrices else reading.for_routing(routing or plan.routing)
    network = planned_on = reading.read_network()
    if reading.failed:
        network, traffic = reading.without_failed(network, reading.read_traffic(network))
        if not ignore_fingerprint:
            require_made_for(given, path, network)
        require_known_names(given, path, network)
        return network, traffic
    if not ignore_fingerprint:
        if inputs.capacity and plan.fingerprint not in fingerprints(network):
            without_what_if = replace(inputs, capacity=None)
            planned_on = without_what_if.falling_back_on(plan.inputs).read_network()
        require_made_for(given, path, planned_on)
    require_known_names(given, path, network)
    return network, reading.read_traffic(network)


def require_made_for(
    given: lowtide.Plan | lowtide.Schedule, path: Path, network: lowtide.Network
) -> None:
    from lowtide._check.verify import require_same_network
    from lowtide._formats.schema import line_at
    from lowtide._formats.source import Source
    from lowtide._model.schedule import Schedule

    plan = Schedule.of(given).terms
    try:
        require_same_network(plan, network)
    except InputError as error:
        within: list[str | int] = [] if plan is given else ["periods", 0, "plan"]
        raise error.at(str(path), line_at(Source.read(path), [*within, "fingerprint"])) from None


def require_known_names(
    given: lowtide.Plan | lowtide.Schedule, path: Path, network: lowtide.Network
) -> None:
    from lowtide._formats.plan_file import locate_names
    from lowtide._formats.schedule_file import locate_period_names
    from lowtide._model.schedule import Schedule

    if isinstance(given, Schedule):
        locate_period_names(given, network, path)
    else:
        locate_names(given, network, path)


def overridden(
    given: lowtide.Plan | lowtide.Schedule,
    network: lowtide.Network,
    policy: PolicyOptions,
    routing: str | None,
) -> lowtide.Plan | lowtide.Schedule:
    """A plan or schedule with the policy options and the routing that were given."""
    from lowtide._model.schedule import with_plans

    def change(plan: lowtide.Plan) -> lowtide.Plan:
        terms = policy.over(plan.policy, network)
        return replace(plan, policy=terms, routing=routing or plan.routing)

    return with_plans(given, change)
