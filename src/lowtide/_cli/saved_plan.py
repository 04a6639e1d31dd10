"""For the commands that take `--plan`: reading as the plan did, and overriding its settings."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import lowtide
from lowtide._cli.policy import PolicyOptions
from lowtide._model.errors import InputError, OtherNetworkError


def read_one_plan(path: Path) -> lowtide.Plan:
    """For a command that cannot use a schedule."""
    from lowtide._formats.native.schedule_file import read_plan_or_schedule
    from lowtide._model.plan import Plan

    if not isinstance(plan := read_plan_or_schedule(path), Plan):
        raise InputError(
            "this is a schedule, and this command takes one plan",
            "Save one period's `plan` object as a file, or follow it with `lowtide control`.",
            file=str(path),
        )
    return plan


def read_for_plan(
    given: lowtide.Plan | lowtide.Schedule, path: Path, inputs: lowtide.Inputs, **how: Any
) -> tuple[lowtide.Network, lowtide.Traffic]:
    """`Inputs.read_for`, with each fault of the plan placed at its line in the file."""
    from lowtide._formats.native.plan_file import locate_names
    from lowtide._formats.native.schedule_file import locate_period_names
    from lowtide._model.plan import Schedule

    try:
        network, traffic = inputs.read_for(given, **how)
    except OtherNetworkError as error:
        raise at_fingerprint(error, given, path) from None
    if isinstance(given, Schedule):
        locate_period_names(given, network, path)
    else:
        locate_names(given, network, path)
    return network, traffic


def at_fingerprint(error: InputError, given: object, path: Path) -> InputError:
    from lowtide._formats.decode.schema import line_at
    from lowtide._formats.decode.source import Source
    from lowtide._model.plan import Plan

    within: list[str | int] = [] if isinstance(given, Plan) else ["periods", 0, "plan"]
    return error.at(str(path), line_at(Source.read(path), [*within, "fingerprint"]))


def overridden(
    given: lowtide.Plan | lowtide.Schedule,
    network: lowtide.Network,
    policy: PolicyOptions,
    routing: str | None,
) -> lowtide.Plan | lowtide.Schedule:
    """A plan or schedule with the policy options and the routing that were given."""
    from lowtide._model.plan import with_plans

    def change(plan: lowtide.Plan) -> lowtide.Plan:
        terms = policy.over(plan.policy, network)
        proof = plan.proof if routing in (None, plan.routing) else None
        return replace(plan, policy=terms, routing=routing or plan.routing, proof=proof)

    return with_plans(given, change)
