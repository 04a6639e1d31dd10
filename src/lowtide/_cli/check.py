"""`lowtide check`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lowtide._cli import console
from lowtide._cli.console import Json
from lowtide._cli.inputs import Inputs
from lowtide._cli.options import PolicyOptions, RoutingName

if TYPE_CHECKING:
    from lowtide._check.result import CheckResult
    from lowtide._model.network import Network
    from lowtide._model.plan import Plan
    from lowtide._model.schedule import Schedule
    from lowtide._model.traffic import Traffic

PlanFile = Annotated[Path, typer.Option("--plan", help="A plan or a schedule.", metavar="FILE")]
IgnoreFingerprint = Annotated[
    bool,
    typer.Option("--ignore-fingerprint", help="Accept a network that has changed since planning."),
]


def check(
    inputs: Inputs,
    plan_file: PlanFile,
    rules: PolicyOptions,
    routing: RoutingName = None,
    explain: Annotated[
        str | None, typer.Option(help="Also show why this link stays awake.", metavar="LINK")
    ] = None,
    ignore_fingerprint: IgnoreFingerprint = False,
    json: Json = False,
) -> None:
    """Verify a plan or schedule from scratch, under its own policy unless options override it."""
    from lowtide._check.explain import explain as explain_link
    from lowtide._check.periods import period_violations
    from lowtide._check.verify import check as verify
    from lowtide._formats.schedule_file import read_plan_or_schedule
    from lowtide._model.schedule import Schedule
    from lowtide._report.check_text import check_text, explanation_text

    plan = read_plan_or_schedule(plan_file)
    network, traffic = read_for_plan(inputs, plan, plan_file, ignore_fingerprint)
    plan = overridden(plan, network, rules, routing)
    result = verify(network, traffic, plan, ignore_fingerprint=True)
    added = None
    if explain is not None:
        added = period_violations(
            plan, traffic, partial(explain_link, network, link=explain, ignore_fingerprint=True)
        )
    if json:
        more = {} if explain is None else {"explain": {"link": explain, "violations": added}}
        console.show_json(check_document(result) | more)
    else:
        schedule = Schedule.of(plan)
        kind = "schedule" if plan is schedule else "plan"
        console.show(check_text(result, schedule.terms.routing, kind))
        if explain is not None and added is not None:
            asleep = all(explain in (x.id for x in p.plan.asleep.links) for p in schedule.periods)
            console.show(explanation_text(explain, asleep, added))
    raise typer.Exit(0 if result.safe else 1)


def overridden(
    given: Plan | Schedule, network: Network, rules: PolicyOptions, routing: str | None
) -> Plan | Schedule:
    """A plan or schedule with the policy options and the routing that were given."""
    from lowtide._model.schedule import with_plans

    def change(plan: Plan) -> Plan:
        policy = rules.over(plan.policy, network)
        return replace(plan, policy=policy, routing=routing or plan.routing)

    return with_plans(given, change)


def read_for_plan(
    inputs: Inputs, given: Plan | Schedule, plan_file: Path, ignore_fingerprint: bool
) -> tuple[Network, Traffic]:
    """Read as the plan did, unless options say otherwise, and refuse another network."""
    from lowtide._check.verify import require_same_network
    from lowtide._formats.plan_file import locate_names
    from lowtide._formats.schedule_file import locate_period_names
    from lowtide._formats.schema import line_at
    from lowtide._formats.source import Source
    from lowtide._model.errors import InputError
    from lowtide._model.schedule import Schedule

    plan = Schedule.of(given).terms
    inputs = inputs.falling_back_on(plan.inputs)
    network = inputs.read_network()
    if not ignore_fingerprint and plan.fingerprint not in (None, network.fingerprint):
        as_planned = network
        if inputs.capacity != plan.inputs.get("capacity"):  # a what-if is the same network
            as_planned = replace(inputs, capacity=None).falling_back_on(plan.inputs).read_network()
        try:
            require_same_network(plan, as_planned)
        except InputError as error:
            within: list[str | int] = [] if plan is given else ["periods", 0, "plan"]
            line = line_at(Source.read(plan_file), [*within, "fingerprint"])
            raise error.at(str(plan_file), line) from None
    if isinstance(given, Schedule):
        locate_period_names(given, network, plan_file)
    else:
        locate_names(given, network, plan_file)
    return network, inputs.read_traffic(network)


def check_document(result: CheckResult) -> dict[str, Any]:
    return {
        "summary": {
            "safe": result.safe,
            "violations": len(result.violations),
            "matrices": result.matrices,
            "failures": result.failures,
            "max_utilization": result.peak and result.peak.utilization,
            "peak": result.peak,
            "worst_failure": result.worst_failure,
        },
        "violations": result.violations,
        "policy": result.policy,
        "assumptions": result.assumptions,
    }
