"""`lowtide check`."""

from __future__ import annotations

from dataclasses import replace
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
    from lowtide._model.traffic import Traffic

IgnoreFingerprint = Annotated[
    bool,
    typer.Option("--ignore-fingerprint", help="Accept a network that has changed since planning."),
]


def check(
    inputs: Inputs,
    plan_file: Annotated[Path, typer.Option("--plan", help="The plan to verify.", metavar="FILE")],
    rules: PolicyOptions,
    routing: RoutingName = None,
    explain: Annotated[
        str | None, typer.Option(help="Also show why this link stays awake.", metavar="LINK")
    ] = None,
    ignore_fingerprint: IgnoreFingerprint = False,
    json: Json = False,
) -> None:
    """Verify a plan from scratch. Its own policy and scale apply, unless options override them."""
    from lowtide._check.explain import explain as explain_link
    from lowtide._check.verify import check as verify
    from lowtide._formats.plan_file import read_plan
    from lowtide._report.check_text import check_text, explanation_text

    plan = read_plan(plan_file)
    network, traffic = read_for_plan(inputs, plan, plan_file, ignore_fingerprint)
    plan = replace(plan, policy=rules.over(plan.policy, network), routing=routing or plan.routing)
    result = verify(network, traffic, plan, ignore_fingerprint=True)
    added = None
    if explain is not None:
        added = explain_link(network, traffic, plan, explain, ignore_fingerprint=True)
    if json:
        more = {} if explain is None else {"explain": {"link": explain, "violations": added}}
        console.show_json(check_document(result) | more)
    else:
        console.show(check_text(result, plan.routing))
        if explain is not None and added is not None:
            asleep = any(link.id == explain for link in plan.asleep.links)
            console.show(explanation_text(explain, asleep, added))
    raise typer.Exit(0 if result.safe else 1)


def read_for_plan(
    inputs: Inputs, plan: Plan, plan_file: Path, ignore_fingerprint: bool
) -> tuple[Network, Traffic]:
    """Read as the plan did, unless options say otherwise, and refuse another network."""
    from lowtide._check.verify import require_same_network
    from lowtide._formats.plan_file import locate_names
    from lowtide._formats.schema import line_at
    from lowtide._formats.source import Source
    from lowtide._model.errors import InputError

    inputs = inputs.falling_back_on(plan.inputs)
    network = inputs.read_network()
    if not ignore_fingerprint and plan.fingerprint not in (None, network.fingerprint):
        as_planned = network
        if inputs.capacity != plan.inputs.get("capacity"):  # a what-if is the same network
            as_planned = replace(inputs, capacity=None).falling_back_on(plan.inputs).read_network()
        try:
            require_same_network(plan, as_planned)
        except InputError as error:
            line = line_at(Source.read(plan_file), ["fingerprint"])
            raise error.at(str(plan_file), line) from None
    locate_names(plan, network, plan_file)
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
